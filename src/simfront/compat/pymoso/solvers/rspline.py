"""R-SPLINE."""

from simfront.compat.pymoso.chnbase import RASolver
from simfront.problem.space import Point


class RSPLINE(RASolver):
    """R-SPLINE, for the first objective on an integer lattice."""

    def spsolve(self, warm_start: set[Point]) -> set[Point]:
        feasible = self.upsample(warm_start) or self.upsample([self.x0])
        if not feasible:
            return warm_start
        return {self.spline(min(sorted(feasible), key=lambda x: self.gbar[x][0]))[1]}
