"""An oracle in C, which has its own MRG32k3a and is given the seed."""

import ctypes
from pathlib import Path

from pymoso.chnbase import Oracle

library = ctypes.CDLL(str(Path(__file__).with_name("simulation.so")))


class Wrapper(Oracle):
    def __init__(self, rng):
        self.num_obj = 2
        self.dim = 1
        self.objectives = (ctypes.c_double * 2)()
        self.simulate = library.simulate  # This cannot be pickled.
        super().__init__(rng)

    def g(self, x, rng):
        seed = (ctypes.c_int64 * 6)(*rng.get_seed())
        return self.simulate(x[0], seed, self.objectives), self.objectives
