"""The solvers, and what is needed to write another."""

from simfront.solvers.base import Scope, Solver
from simfront.solvers.direct_search.dms import DMS
from simfront.solvers.direct_search.smops import SMOPS
from simfront.solvers.front_search.method import FrontSearch
from simfront.solvers.lattice.compass import MOCompass
from simfront.solvers.lattice.methods import RPE, RPERLE, RSPLINE, RLESolver, RMinRLE
from simfront.solvers.lattice.sample_path import SamplePath
from simfront.solvers.lattice.spline import get_min, spline
from simfront.solvers.protocol import Request, Sample, Search, Task, front_of, together
from simfront.solvers.registry import get, names, parse
from simfront.solvers.selection.mocba import MOCBA
from simfront.solvers.trust_region.methods import MHT, RBFTR
from simfront.solvers.trust_region.saa import SAATR

__all__ = [
    "DMS",
    "MHT",
    "MOCBA",
    "RBFTR",
    "RPE",
    "RPERLE",
    "RSPLINE",
    "SAATR",
    "SMOPS",
    "FrontSearch",
    "MOCompass",
    "RLESolver",
    "RMinRLE",
    "Request",
    "Sample",
    "SamplePath",
    "Scope",
    "Search",
    "Solver",
    "Task",
    "front_of",
    "get",
    "get_min",
    "names",
    "parse",
    "spline",
    "together",
]
