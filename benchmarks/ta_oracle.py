"""T_A as a user of PyMOSO writes it. `from_pymoso.py` runs this one file under both tools."""

from pymoso.chnbase import Oracle


class TA_Oracle(Oracle):
    def __init__(self, rng):
        self.num_obj = 2
        self.dim = 2
        super().__init__(rng)

    def g(self, x, rng):
        for value in x:
            if value not in range(51):
                return False, (None, None)
        xi = [rng.normalvariate(0, 1) ** 2 for _ in range(3)]
        first = (x[0] / 10 - 2 * xi[0]) ** 2 + (x[1] / 10 - xi[1]) ** 2
        second = (x[0] / 10) ** 2 + (x[1] / 10 - 2 * xi[2]) ** 2
        return True, (first, second)
