"""How much faster a run is on several workers, starting them included.

python benchmarks/workers.py
"""

from __future__ import annotations

import itertools
import sys
from dataclasses import dataclass
from statistics import median
from time import perf_counter, sleep, thread_time

from common import parser, print_table

import simfront as sf
from simfront.solvers import Request, Solver, front_of

BATCH = 16


@dataclass(frozen=True)
class FullBatches(Solver):
    """Asks for one call at each of `BATCH` designs, again and again."""

    def search(self, task):
        points = list(task.space.points())
        for count in itertools.count(1):
            task.publish(front_of((yield [Request(point, count) for point in points])))


def instant(x, rng):
    return [x["a"] + rng.random(), -x["a"] + rng.random()]


def computing(x, rng):
    end = thread_time() + 0.05  # Processor time, so that sharing a core shows.
    while thread_time() < end:
        sum(range(1000))
    return instant(x, rng)


def sleeping(x, rng):
    sleep(0.2)
    return instant(x, rng)


CASES = [("50 ms of computing", computing, 2, 1.8), ("200 ms of sleep", sleeping, 16, 12)]


def seconds(simulate, budget: int, workers: int) -> float:
    problem = sf.Problem(simulate, {"a": sf.Integer(1, BATCH)}, {"f": "min", "g": "min"})
    options = {"solver": FullBatches(), "seed": 1, "confirm": 0, "batch": BATCH, "progress": False}
    began = perf_counter()
    result = sf.solve(problem, budget, workers=workers, **options)
    spent = perf_counter() - began
    if result.calls != budget or result.failures:
        sys.exit(f"The run made {result.calls} calls of {budget}, and {result.failures} failed.")
    return spent


def main() -> None:
    flags = parser(__doc__, runs=1, budget=480, parallel=False)
    options = flags.parse_args()
    if options.budget % BATCH:
        flags.error(f"--budget must be a multiple of {BATCH}, so that every batch is full")
    seconds(instant, BATCH, 1)  # The first run of a process pays for imports.
    rows = []
    for name, simulate, workers, target in CASES:
        one, many = (
            median(seconds(simulate, options.budget, count) for _ in range(options.runs))
            for count in (1, workers)
        )
        rows.append([name, workers, f"{one:.2f}", f"{many:.2f}", f"{one / many:.2f}", target])
    header = ["Call", "Workers", "One worker (s)", "All (s)", "Speed-up", "Target"]
    print_table(f"{options.budget} calls in batches of {BATCH}", header, rows)


if __name__ == "__main__":
    main()
