"""The CPU time that rbf-tr takes for each call: beside COBYQA's, and as its stored calls grow.

python benchmarks/trust_region_speed.py
"""

from __future__ import annotations

import time
from collections.abc import Mapping

import numpy as np
from common import parser, print_table
from scipy.optimize import minimize

import simfront as sf
from simfront import testbed

VARIABLES = (10, 50)


class Stopwatch:
    """Calls a test problem, and keeps the CPU time that passes between one call and the next."""

    def __init__(self, known: testbed.TestProblem) -> None:
        self.known = known
        self.gaps: list[float] = []
        self._last = time.process_time()

    def __call__(self, x: Mapping[str, float]) -> dict[str, float]:
        self.gaps.append(time.process_time() - self._last)
        values = self.known.means(x)
        self._last = time.process_time()
        return values


def ours(known: testbed.TestProblem, budget: int, start: dict[str, float] | None) -> list[float]:
    """The time before each call of rbf-tr, the engine's included."""
    watch = Stopwatch(known)
    problem = sf.Problem(watch, known.variables, known.objectives, noisy=False)
    sf.solve(problem, budget, solver="rbf-tr", start=start, seed=0, progress=False)
    return watch.gaps


def cobyqa(known: testbed.TestProblem, budget: int, start: dict[str, float]) -> list[float]:
    """The time before each call of COBYQA on the sum of the objectives."""
    watch = Stopwatch(known)
    minimize(
        lambda x: sum(watch(dict(zip(start, x, strict=True))).values()),
        list(start.values()),
        method="COBYQA",
        bounds=[(variable.low, variable.high) for variable in known.variables.values()],
        options={"maxfev": budget, "scale": True, "initial_tr_radius": 0.2},
    )
    return watch.gaps


def main() -> None:
    options = parser(__doc__, runs=3, budget=5000, parallel=False).parse_args()
    budget, beside, growth = options.budget, [], []
    for variables in VARIABLES:
        known = testbed.get("t4", variables=variables, cheap=None)
        starts = known.starts(options.runs)
        for method in (ours, cobyqa):  # The first run pays for the imports.
            method(known, variables + 5, starts[0])
        mine, theirs = (
            1000 * np.concatenate([method(known, 10 * variables, s) for s in starts]).mean()
            for method in (ours, cobyqa)
        )
        beside.append([variables, f"{mine:.2f}", f"{theirs:.2f}", f"{mine / theirs:.2f}"])
        gaps = 1000 * np.array(ours(known, budget, None))
        early, late = (gaps[end // 2 : end].mean() for end in (budget // 10, budget))
        growth.append([variables, f"{early:.2f}", f"{late:.2f}", f"{late / early:.2f}"])
    title = f"Milliseconds a call on t4, {options.runs} descents of up to 10 calls a variable"
    print_table(title, ["Variables", "rbf-tr", "COBYQA", "Ratio"], beside)
    spans = [f"Calls {end // 2:,} to {end:,}" for end in (budget // 10, budget)]
    print_table("Milliseconds a call with restarts", ["Variables", *spans, "Ratio"], growth)


if __name__ == "__main__":
    main()
