"""R-MinRLE."""

from simfront.compat.pymoso.chnbase import RLESolver
from simfront.problem.space import Point


class RMINRLE(RLESolver):
    """R-MinRLE, for any number of objectives on an integer lattice."""

    def accel(self, warm_start: set[Point]) -> set[Point]:
        return self.get_min(warm_start)
