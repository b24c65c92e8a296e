"""PyMOSO's random numbers."""

from simfront.compat.pymoso.prng import mrg32k3a
from simfront.compat.pymoso.prng.mrg32k3a import MRG32k3a, get_next_prnstream, jump_substream

__all__ = ["MRG32k3a", "get_next_prnstream", "jump_substream", "mrg32k3a"]
