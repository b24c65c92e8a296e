"""PyMOSO's solvers, as the lattice solvers' routines under its class names."""

from simfront.compat.pymoso.solvers.rminrle import RMINRLE
from simfront.compat.pymoso.solvers.rpe import RPE
from simfront.compat.pymoso.solvers.rperle import RPERLE
from simfront.compat.pymoso.solvers.rspline import RSPLINE

__all__ = ["RMINRLE", "RPE", "RPERLE", "RSPLINE"]
