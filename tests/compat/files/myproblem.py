"""Two noisy parabolas, whose efficient set is {0, 1, 2}."""

from pymoso.chnbase import Oracle


class MyProblem(Oracle):
    def __init__(self, rng):
        self.num_obj = 2
        self.dim = 1
        super().__init__(rng)

    def g(self, x, rng):
        from pymoso.chnutils import edist  # An import that waits until a worker calls.

        if abs(x[0]) > 100:
            return False, (None, None)
        return True, tuple(edist(x, (end,)) ** 2 + rng.normalvariate(0, 1) for end in (0, 2))
