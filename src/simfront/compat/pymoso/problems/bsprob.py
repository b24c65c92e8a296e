"""Bus scheduling."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import Any

from simfront.compat.pymoso.chnbase import Oracle
from simfront.compat.pymoso.prng import MRG32k3a


class BSProb(Oracle):
    """Bus scheduling: nine departure times from 0 to 100, for cost and total wait.

    Attributes:
        tau: The day's length. A last bus leaves then; equal times are one bus, and 0 is none.
        lambd: The rate of the passengers' Poisson arrivals.
        c0, gamma: A bus costs ``c0``, plus its passengers to the power ``gamma``.
    """

    tau, lambd, c0, gamma = 100, 10, 100, 0.5

    def __init__(self, rng: MRG32k3a) -> None:
        self.num_obj = 2
        self.dim = 9
        super().__init__(rng)

    def g(self, x: Any, rng: MRG32k3a) -> tuple[bool, Sequence[Any]]:
        if not all(0 <= time <= self.tau for time in x):
            return False, (None, None)
        departures = sorted({*x, self.tau} - {0})
        loads, clock, wait = [0] * len(departures), 0.0, 0.0
        while (clock := clock + rng.expovariate(self.lambd)) <= self.tau:
            bus = bisect_left(departures, clock)
            loads[bus] += 1
            wait += departures[bus] - clock
        return True, (sum(self.c0 + load**self.gamma for load in loads), wait)
