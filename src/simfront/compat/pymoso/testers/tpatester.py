"""The tester of T_A."""

import random
from collections.abc import Iterable
from functools import cached_property
from typing import Any

from simfront.compat.pymoso.problems.probtpa import VALUES, ProbTPA
from simfront.problem.space import Point
from simfront.testbed.cooper import TA_TRUTH, ta_means


def true_g(x: Point) -> tuple[float, ...]:
    """The expected objectives."""
    return tuple(ta_means(_design(x)).values())


def get_ranx0(rng: random.Random) -> Point:
    """A uniform random start."""
    return tuple(rng.choice(VALUES) for _ in range(2))


def _design(x: Point) -> dict[str, float]:
    return {"x1": x[0], "x2": x[1]}


class TPATester:
    """Scores a set by its Hausdorff distance to the true front."""

    def __init__(self) -> None:
        self.ranorc = ProbTPA
        self.true_g = true_g
        self.get_ranx0 = get_ranx0

    @cached_property
    def soln(self) -> Any:
        """The true front, as a set of objectives."""
        lattice = TA_TRUTH.lattice
        return lattice.image(lattice.efficient_set)

    def metric(self, eles: Iterable[Point]) -> float:
        """The coverage error of the points."""
        return TA_TRUTH.error([_design(x) for x in eles])


def __getattr__(name: str) -> Any:
    """The module's ``soln`` is the tester's, and is computed only when it is asked for."""
    if name == "soln":
        return TPATester().soln
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
