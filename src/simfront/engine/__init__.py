"""Drive a solver: the budget, random streams, failures, confirmation and the result."""

from simfront.engine.driver import run

__all__ = ["run"]
