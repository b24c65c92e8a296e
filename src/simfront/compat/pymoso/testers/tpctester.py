"""The tester of T_C."""

import random
from collections.abc import Iterable
from functools import cached_property
from typing import Any

from simfront.compat.pymoso.problems.probtpc import VALUES, ProbTPC
from simfront.problem.space import Point
from simfront.testbed.cooper import TC_TRUTH, tc_means


def true_g(x: Point) -> tuple[float, ...]:
    """The expected objectives."""
    return tuple(tc_means(_design(x)).values())


def get_ranx0(rng: random.Random) -> Point:
    """A uniform random start."""
    return tuple(rng.choice(VALUES) for _ in range(3))


def _design(x: Point) -> dict[str, float]:
    return {"x1": x[0] / 2, "x2": x[1] / 2, "x3": x[2] / 2}


class TPCTester:
    """Scores a set by its Hausdorff distance to the nearest local weak front."""

    def __init__(self) -> None:
        self.ranorc = ProbTPC
        self.true_g = true_g
        self.get_ranx0 = get_ranx0

    @cached_property
    def soln(self) -> Any:
        """The local weak fronts, each as a set of objectives."""
        lattice = TC_TRUTH.lattice
        return list(map(lattice.image, lattice.local_weakly_efficient_sets))

    def metric(self, eles: Iterable[Point]) -> float:
        """The coverage error of the points."""
        return TC_TRUTH.local_weak_error([_design(x) for x in eles])


def __getattr__(name: str) -> Any:
    """The module's ``soln`` is the tester's, and is computed only when it is asked for."""
    if name == "soln":
        return TPCTester().soln
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
