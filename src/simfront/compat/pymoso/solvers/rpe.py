"""R-Pε."""

from collections.abc import Iterable
from typing import Any

from simfront._errors import InputError
from simfront.compat.pymoso._checks import parameter
from simfront.compat.pymoso._solvers import AS_GIVEN
from simfront.compat.pymoso.chnbase import Oracle, RASolver
from simfront.problem.space import Point
from simfront.solvers.lattice.epsilon import p_epsilon


class EpsilonSolver(RASolver):
    """What R-Pε and R-PεRLE share.

    Attributes:
        betaeps: The power of `fse`. It is simfront's ``beta_epsilon`` less 0.5.
    """

    def __init__(self, orc: Oracle, **kwargs: Any) -> None:
        self.betaeps = parameter(kwargs, "betaeps", 0.5, finite=False)
        super().__init__(orc, **kwargs)
        if self.num_obj != 2:
            raise InputError(
                f"{type(self).__name__} takes 2 objectives, and this oracle has {self.num_obj}. "
                f"Use {'RSPLINE' if self.num_obj == 1 else 'RMINRLE'}."
            )

    def pe(self, aold: Iterable[Point]) -> set[Point]:
        """Fill the front by ε-constraint searches between its known points."""
        starts = self._starts(aold)
        return set(self._drive(lambda path: p_epsilon(path, starts, AS_GIVEN), self.fse))

    def fse(self, se: float) -> float:
        """How near an ε may come to an estimate with this standard error."""
        return float(se * self.m**-self.betaeps)


class RPE(EpsilonSolver):
    """R-Pe, for two objectives on an integer lattice; its front may be incomplete."""

    def spsolve(self, warm_start: set[Point]) -> set[Point]:
        return self.pe(warm_start)
