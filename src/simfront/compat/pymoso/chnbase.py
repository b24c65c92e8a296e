"""The base classes of oracles and solvers."""

from simfront.compat.pymoso._oracle import Oracle
from simfront.compat.pymoso._solvers import MOSOSolver, RASolver, RLESolver

__all__ = ["MOSOSolver", "Oracle", "RASolver", "RLESolver"]
