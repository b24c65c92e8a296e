"""T_A."""

from collections.abc import Sequence
from typing import Any

from simfront.compat.pymoso.chnbase import Oracle
from simfront.compat.pymoso.prng import MRG32k3a
from simfront.testbed.cooper import ta_given

VALUES = range(51)


class ProbTPA(Oracle):
    """Test problem A: two integers from 0 to 50."""

    def __init__(self, rng: MRG32k3a) -> None:
        self.num_obj = 2
        self.dim = 2
        super().__init__(rng)

    def g(self, x: Any, rng: MRG32k3a) -> tuple[bool, Sequence[Any]]:
        x1, x2 = x
        if x1 not in VALUES or x2 not in VALUES:
            return False, (None, None)
        normal = rng.normalvariate
        g = ta_given({"x1": x1, "x2": x2}, normal() ** 2, normal() ** 2, normal() ** 2)
        return True, (g["g1"], g["g2"])
