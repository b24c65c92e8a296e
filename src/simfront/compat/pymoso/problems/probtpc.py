"""T_C. A point counts half steps."""

from collections.abc import Sequence
from typing import Any

from simfront.compat.pymoso.chnbase import Oracle
from simfront.compat.pymoso.prng import MRG32k3a
from simfront.testbed.cooper import tc_given

VALUES = range(-10, 11)


class ProbTPC(Oracle):
    """Test problem C: three integers from -10 to 10."""

    def __init__(self, rng: MRG32k3a) -> None:
        self.num_obj = 2
        self.dim = 3
        super().__init__(rng)

    def g(self, x: Any, rng: MRG32k3a) -> tuple[bool, Sequence[Any]]:
        x1, x2, x3 = x
        if x1 not in VALUES or x2 not in VALUES or x3 not in VALUES:
            return False, (None, None)
        design, normal = {"x1": x1 / 2, "x2": x2 / 2, "x3": x3 / 2}, rng.normalvariate
        g = tc_given(design, normal() ** 2, normal() ** 2, normal() ** 2)
        return True, (g["g1"], g["g2"])
