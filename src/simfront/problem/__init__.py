"""What the user declares, and its mapping to arrays that are all minimized."""

from simfront.problem.constraints import Limit, Linear, Nonlinear
from simfront.problem.goals import Formula
from simfront.problem.preferences import Preferences
from simfront.problem.problem import Problem
from simfront.problem.variables import Categorical, Integer, Real

__all__ = [
    "Categorical",
    "Formula",
    "Integer",
    "Limit",
    "Linear",
    "Nonlinear",
    "Preferences",
    "Problem",
    "Real",
]
