"""The tester of bus scheduling."""

import math
import random
from itertools import pairwise

from simfront.compat.pymoso.problems.bsprob import BSProb
from simfront.problem.space import Point


def true_g(x: Point) -> tuple[float, ...]:
    """The expected cost and total wait."""
    gaps = [late - early for early, late in pairwise(sorted({0, *x, BSProb.tau}))]
    cost = sum(BSProb.c0 + _poisson_moment(BSProb.lambd * gap, BSProb.gamma) for gap in gaps)
    return cost, BSProb.lambd * sum(gap**2 for gap in gaps) / 2


def get_ranx0(rng: random.Random) -> Point:
    """A uniform random start."""
    return tuple(rng.choice(range(BSProb.tau)) for _ in range(9))


def _poisson_moment(mean: float, power: float) -> float:
    counts = range(1, int(mean + 10 * math.sqrt(mean)) + 20)
    return sum(
        math.exp(power * math.log(n) + n * math.log(mean) - mean - math.lgamma(n + 1))
        for n in counts
    )


class BSTester:
    """Draws starts. The true front is unknown, so there is no metric."""

    def __init__(self) -> None:
        self.ranorc = BSProb
        self.true_g = true_g
        self.get_ranx0 = get_ranx0
