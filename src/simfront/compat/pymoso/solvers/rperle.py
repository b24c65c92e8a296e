"""R-PεRLE."""

from simfront.compat.pymoso.chnbase import RLESolver
from simfront.compat.pymoso.solvers.rpe import EpsilonSolver
from simfront.problem.space import Point


class RPERLE(EpsilonSolver, RLESolver):
    """R-PERLE, for two objectives on an integer lattice."""

    def accel(self, warm_start: set[Point]) -> set[Point]:
        return self.pe(warm_start)
