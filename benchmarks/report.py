"""How large the report of a large run is, and how long it takes to write.

python benchmarks/report.py
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import numpy as np
from common import parser, print_table

import simfront as sf
from simfront import testbed
from simfront.solvers import Request, Solver, front_of

DESIGNS = 10_000


@dataclass(frozen=True)
class Rounds(Solver):
    """Samples the same random designs ever more, ``step`` replications a round."""

    step: int

    def search(self, task):
        points = [task.region.draw(task.rng) for _ in range(DESIGNS)]
        for count in range(self.step, task.budget, self.step):
            task.publish(front_of((yield [Request(point, count) for point in points])))
            if not task.noisy:
                return


def noisy(objectives: int) -> sf.Problem:
    """DTLZ2 with normal noise."""
    exact = testbed.get(f"dtlz2:objectives={objectives}")

    def simulate(x, rng, n):
        return {name: rng.normal(mean, 0.1, n) for name, mean in exact.true_means(x).items()}

    return sf.Problem(simulate, exact.variables, exact.objectives, vectorized=True)


def call_by_call() -> sf.Problem:
    """With one replication a round, the store's worst case: no two calls share a block."""

    def simulate(x, rng):
        return x["a"] + x["b"] + 0.1 * rng.random(), 1 - x["a"] + x["b"] + 0.1 * rng.random()

    return sf.Problem(simulate, {"a": sf.Real(0, 1), "b": sf.Real(0, 1)}, {"f": "min", "g": "min"})


def all_efficient() -> sf.Problem:
    """The page's worst case: every design is on the front."""
    variables = {f"x{i}": sf.Real(0.01, 1) for i in range(6)}

    def simulate(x):
        values = np.array(list(x.values()))[:5]
        return values / values.sum()

    return sf.Problem(simulate, variables, {f"f{k}": "min" for k in range(5)}, noisy=False)


def processor_seconds(store: Path) -> float:
    """Of the whole command, from Python's start."""
    before = os.times()
    command = [sys.executable, "-m", "simfront", "report", store]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    after = os.times()
    return sum(after[2:4]) - sum(before[2:4])


def main() -> None:
    options = parser(__doc__, runs=1, budget=1_000_000, parallel=False).parse_args()
    step, rows = max(options.budget // DESIGNS // 10, 1), []
    for title, problem, solver in [
        ("2 noisy objectives", noisy(2), Rounds(step)),
        ("5 noisy objectives", noisy(5), Rounds(step)),
        ("2 noisy objectives, one call at a time", call_by_call(), Rounds(1)),
        ("5 exact objectives", all_efficient(), Rounds(1)),
    ]:
        with tempfile.TemporaryDirectory() as folder:
            store = Path(folder, "run.simfront")
            result = sf.solve(problem, options.budget, solver=solver, seed=1, store=store)
            seconds = median(processor_seconds(store) for _ in range(options.runs))
            size = store.with_suffix(".html").stat().st_size / 1e6
        counts = f"{result.calls:,}", f"{len(result.front):,}"
        rows.append([title, *counts, f"{size:.1f}", f"{seconds:.1f}"])
    header = ["Run", "Calls", "On the front", "MB", "Processor seconds"]
    print_table(f"simfront report, for runs of {DESIGNS:,} designs", header, rows)


if __name__ == "__main__":
    main()
