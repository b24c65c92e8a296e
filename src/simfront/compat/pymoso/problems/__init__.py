"""PyMOSO's test problems, as oracles."""

from simfront.compat.pymoso.problems.bsprob import BSProb
from simfront.compat.pymoso.problems.probsimpleso import ProbSimpleSO
from simfront.compat.pymoso.problems.probtpa import ProbTPA
from simfront.compat.pymoso.problems.probtpb import ProbTPB
from simfront.compat.pymoso.problems.probtpc import ProbTPC

__all__ = ["BSProb", "ProbSimpleSO", "ProbTPA", "ProbTPB", "ProbTPC"]
