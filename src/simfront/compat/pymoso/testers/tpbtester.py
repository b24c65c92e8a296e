"""The tester of T_B."""

import random
from collections.abc import Iterable
from functools import cached_property
from typing import Any

from simfront.compat.pymoso.problems.probtpb import VALUES, ProbTPB
from simfront.problem.space import Point
from simfront.testbed.cooper import TB_TRUTH, tb_means


def true_g(x: Point) -> tuple[float, ...]:
    """The expected objectives."""
    return tuple(tb_means(_design(x)).values())


def get_ranx0(rng: random.Random) -> Point:
    """A uniform random start."""
    return tuple(rng.choice(VALUES) for _ in range(2))


def _design(x: Point) -> dict[str, float]:
    return {"x1": x[0], "x2": x[1]}


class TPBTester:
    """Scores a set by its Hausdorff distance to the nearest local front."""

    def __init__(self) -> None:
        self.ranorc = ProbTPB
        self.true_g = true_g
        self.get_ranx0 = get_ranx0

    @cached_property
    def soln(self) -> Any:
        """The local fronts, each as a set of objectives."""
        lattice = TB_TRUTH.lattice
        return list(map(lattice.image, lattice.local_efficient_sets))

    def metric(self, eles: Iterable[Point]) -> float:
        """The coverage error of the points."""
        return TB_TRUTH.local_error([_design(x) for x in eles])


def __getattr__(name: str) -> Any:
    """The module's ``soln`` is the tester's, and is computed only when it is asked for."""
    if name == "soln":
        return TPBTester().soln
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
