"""The interface of PyMOSO 1.1.0, as chapter 4 of Cooper's thesis (2019) describes it.

Put ``simfront.compat.`` before ``pymoso`` in a program's imports. A file that still imports
``pymoso`` itself can be imported inside ``with as_pymoso():``.
"""

from simfront.compat.aliases import as_pymoso
from simfront.compat.pymoso import chnbase, chnutils, prng, problems, solvers, testers

__all__ = ["as_pymoso", "chnbase", "chnutils", "prng", "problems", "solvers", "testers"]

#: The release of PyMOSO whose interface this is.
__version__ = "1.1.0"
