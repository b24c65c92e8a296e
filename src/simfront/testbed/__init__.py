"""Test problems whose answers are known, and experiments that score solvers on them."""

from simfront.testbed.catalogue import get, names
from simfront.testbed.criticality import Verdict
from simfront.testbed.definition import TestProblem
from simfront.testbed.experiment import Experiment, quantiles

__all__ = ["Experiment", "TestProblem", "Verdict", "get", "names", "quantiles"]
