"""A problem of one objective."""

from collections.abc import Sequence
from typing import Any

from simfront.compat.pymoso.chnbase import Oracle
from simfront.compat.pymoso.prng import MRG32k3a

VALUES = range(-100, 101)


class ProbSimpleSO(Oracle):
    """x^2 plus noise: one integer from -100 to 100."""

    def __init__(self, rng: MRG32k3a) -> None:
        self.num_obj = 1
        self.dim = 1
        super().__init__(rng)

    def g(self, x: Any, rng: MRG32k3a) -> tuple[bool, Sequence[Any]]:
        if x[0] not in VALUES:
            return False, (None,)
        return True, (x[0] ** 2 + rng.normalvariate(0, 3),)
