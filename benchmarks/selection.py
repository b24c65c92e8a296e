"""The chance of naming the exact Pareto set of 25 alternatives, by allocation rule and calls.

python benchmarks/selection.py
"""

from __future__ import annotations

import numpy as np
from common import over_seeds, parser, print_table

import simfront as sf

MEANS = np.array([(i + j / 2, 5 - i + j / 2) for i in range(5) for j in range(5)])
PARETO = {0, 5, 10, 15, 20}
STEP = 250


def simulate(x, rng, n):
    return MEANS[x["k"], :, None] + 2 * rng.standard_normal((2, n))


def correct(case: tuple[str, int], seed: int) -> list[bool]:
    """Whether the front held after each `STEP` calls is the true one."""
    allocation, budget = case
    problem = sf.Problem(
        simulate, {"k": sf.Categorical(range(25))}, {"f": "min", "g": "min"}, vectorized=True
    )
    solver = sf.solvers.MOCBA(allocation=allocation)
    history = sf.solve(problem, budget, solver=solver, seed=seed, confirm=0).history
    held = np.searchsorted([s.calls for s in history], range(STEP, budget + 1, STEP), "right") - 1
    return [{design.x["k"] for design in history[place].front} == PARETO for place in held]


def main() -> None:
    options = parser(__doc__, runs=600, budget=7000).parse_args()
    half = options.budget // 2
    results = {}
    # SCORE solves a program each round, so it gets fewer runs.
    for case, runs in [
        (("mocba", half), options.runs),
        (("score", half), max(options.runs // 4, 1)),
        (("equal", options.budget), options.runs),
    ]:
        results |= over_seeds(correct, [case], runs, options.processes)
    shown = [calls for calls in (1000, 1500, 2000, 2500, 3500) if calls <= half]
    rows = []
    for (allocation, budget), runs in results.items():
        chances = np.mean(runs, axis=0)
        # From here on, the chance stays at 95% or more.
        needed = STEP * (np.flatnonzero(chances < 0.95).max(initial=-1) + 2)
        cells = [f"{chances[calls // STEP - 1]:.1%}" for calls in shown]
        rows.append([allocation, len(runs), *cells, f"{needed:,}" if needed <= budget else "more"])
    header = ["Allocation", "Runs", *(f"{calls:,} calls" for calls in shown), "Calls for 95%"]
    print_table("The share of runs that hold the exact Pareto set", header, rows)


if __name__ == "__main__":
    main()
