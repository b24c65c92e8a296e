"""The tester of the problem of one objective."""

import random
from collections.abc import Iterable

from simfront.compat.pymoso.chnutils import dAB
from simfront.compat.pymoso.problems.probsimpleso import VALUES, ProbSimpleSO
from simfront.problem.space import Point

soln = (0,)


def true_g(x: Point) -> tuple[float, ...]:
    """The expected objective."""
    return (x[0] ** 2,)


def get_ranx0(rng: random.Random) -> Point:
    """A uniform random start."""
    return (rng.choice(VALUES),)


class SimpleSOTester:
    """Scores a point by its distance to the minimizer, ``soln``."""

    def __init__(self) -> None:
        self.ranorc = ProbSimpleSO
        self.true_g = true_g
        self.get_ranx0 = get_ranx0
        self.soln = soln

    def metric(self, eles: Iterable[Point]) -> float:
        """The distance of the farthest point."""
        return dAB(eles, [self.soln])
