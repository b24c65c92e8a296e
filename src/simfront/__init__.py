"""Multi-objective simulation optimization, with an exact budget and honest error bars."""

from simfront import solvers
from simfront._api import Study, plot, report, solve, steer
from simfront._errors import (
    Infeasible,
    InputError,
    SimfrontError,
    SimfrontWarning,
    SimulatorError,
    StoreError,
)
from simfront.engine.progress import Progress
from simfront.engine.result import Choice, Design, FailedDesign, Result, Snapshot, StopReason
from simfront.engine.store.archive import load
from simfront.engine.study import Call
from simfront.files.command import Command
from simfront.problem import (
    Categorical,
    Formula,
    Integer,
    Limit,
    Linear,
    Nonlinear,
    Preferences,
    Problem,
    Real,
)

__all__ = [
    "Call",
    "Categorical",
    "Choice",
    "Command",
    "Design",
    "FailedDesign",
    "Formula",
    "Infeasible",
    "InputError",
    "Integer",
    "Limit",
    "Linear",
    "Nonlinear",
    "Preferences",
    "Problem",
    "Progress",
    "Real",
    "Result",
    "SimfrontError",
    "SimfrontWarning",
    "SimulatorError",
    "Snapshot",
    "StopReason",
    "StoreError",
    "Study",
    "load",
    "plot",
    "report",
    "solve",
    "solvers",
    "steer",
]
