"""The testers of PyMOSO's problems."""

from simfront.compat.pymoso.testers.bstester import BSTester
from simfront.compat.pymoso.testers.simplesotester import SimpleSOTester
from simfront.compat.pymoso.testers.tpatester import TPATester
from simfront.compat.pymoso.testers.tpbtester import TPBTester
from simfront.compat.pymoso.testers.tpctester import TPCTester

__all__ = ["BSTester", "SimpleSOTester", "TPATester", "TPBTester", "TPCTester"]
