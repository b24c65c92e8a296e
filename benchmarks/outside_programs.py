"""What simfront adds to a call of a trivial program.

python benchmarks/outside_programs.py
"""

from __future__ import annotations

import os
import shutil
import subprocess
from dataclasses import dataclass
from statistics import median
from time import perf_counter

from common import parser, print_table

import simfront as sf
from simfront.solvers import Request, Solver

ECHO = shutil.which("echo")


@dataclass(frozen=True)
class Sweep(Solver):
    """Asks for one call a design, and takes no time to think."""

    def search(self, task):
        yield [Request(point) for point in task.space.points()]


def bare(calls: int) -> None:
    for a in range(calls):
        subprocess.run([ECHO, f"f = {a}, g = 1"], capture_output=True, check=True)


def solved(calls: int) -> None:
    command = sf.Command([ECHO, "f = {a}, g = {seed}"], timeout=60)
    problem = sf.Problem(command, {"a": sf.Integer(1, calls)}, {"f": "min", "g": "min"})
    result = sf.solve(problem, calls, solver=Sweep(), seed=1, confirm=0, progress=False)
    assert (result.calls, result.failures) == (calls, 0)


def milliseconds(run, calls: int) -> tuple[float, float]:
    """A call's time on the clock, and on the processor with its program's."""
    began, used = perf_counter(), sum(os.times()[:4])
    run(calls)
    return 1000 * (perf_counter() - began) / calls, 1000 * (sum(os.times()[:4]) - used) / calls


def main() -> None:
    options = parser(__doc__, runs=7, budget=300, parallel=False).parse_args()
    solved(10)
    rounds = [
        [milliseconds(f, options.budget) for f in (bare, solved)] for _ in range(options.runs)
    ]
    rows = []
    for index, title in enumerate(["Clock", "Processor"]):
        figures = [(one[index], other[index], other[index] - one[index]) for one, other in rounds]
        rows.append([title, *(f"{median(column):.2f}" for column in zip(*figures, strict=True))])
    title = f"Milliseconds a call of echo, medians of {options.runs} runs of {options.budget} calls"
    print_table(title, ["Time", "subprocess.run", "simfront", "Added"], rows)


if __name__ == "__main__":
    main()
