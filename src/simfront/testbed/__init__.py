"""Test problems whose answers are known, and experiments that score solvers on them."""

from simfront.testbed.catalogue import get, names
from simfront.testbed.criticality import Verdict
from simfront.testbed.definition import TestProblem
from simfront.testbed.experiment import Descent, Experiment, Outcome, quantiles
from simfront.testbed.profiles import data_profile, performance_profile

__all__ = [
    "Descent",
    "Experiment",
    "Outcome",
    "TestProblem",
    "Verdict",
    "data_profile",
    "get",
    "names",
    "performance_profile",
    "quantiles",
]
