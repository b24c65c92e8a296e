"""What storing a million fast calls costs, and how long the store takes to open.

python benchmarks/store.py
"""

from __future__ import annotations

import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from time import perf_counter

from common import parser, print_table

import simfront as sf
from simfront import testbed
from simfront.solvers import Request, Solver, front_of

OPEN = """
import sys, time, simfront
began = time.perf_counter()
simfront.load(sys.argv[1]).front
print(time.perf_counter() - began)
"""


@dataclass(frozen=True)
class OneAtATime(Solver):
    """The store's worst case: no two calls in one block."""

    def search(self, task):
        points = list(task.space.points())[::26]
        for count in range(1, task.budget):
            task.publish(front_of((yield [Request(point, 1, count) for point in points])))


def seconds(problem: sf.Problem, budget: int, solver, store: Path | None) -> float:
    began = perf_counter()
    sf.solve(problem, budget, solver=solver, seed=1, confirm=0, store=store, progress=False)
    return perf_counter() - began


def main() -> None:
    options = parser(__doc__, runs=3, budget=1_000_000, parallel=False).parse_args()
    ta, rows = testbed.get("ta"), []
    for title, problem, solver in [
        ("rperle, per call", ta.problem(), "rperle"),
        ("rperle, vectorized", ta.problem(vectorized=True), "rperle"),
        ("One call a request", ta.problem(), OneAtATime()),
    ]:
        seconds(problem, 1000, solver, None)
        figures = []
        for _ in range(options.runs):
            with tempfile.TemporaryDirectory() as folder:
                store = Path(folder, "run.simfront")
                bare, kept = (seconds(problem, options.budget, solver, s) for s in (None, store))
                opening = float(subprocess.check_output([sys.executable, "-c", OPEN, store]))
                figures.append((bare, kept / bare, opening, store.stat().st_size / 1e6))
        rows.append([title, *(f"{median(column):.2f}" for column in zip(*figures, strict=True))])
    header = ["Run", "Seconds without a store", "With, as a ratio", "Seconds to open", "MB"]
    print_table(f"T_A at {options.budget:,} calls, medians of {options.runs} runs", header, rows)


if __name__ == "__main__":
    main()
