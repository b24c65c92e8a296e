"""The default solver on the two example models, beside peers that get three times the calls.

python benchmarks/front_examples.py

Each returned design is judged by a long run on random numbers that no solver saw. One whose long
run breaks a Limit counts for nothing. At most 50 designs of a run count, chosen by their reported
hypervolume. The objectives are scaled by the best front of all the runs.
"""

from __future__ import annotations

import functools
import runpy
from pathlib import Path
from typing import NamedTuple

import moocore
import numpy as np
import peers
from common import over_seeds, parser, positive, print_table

import simfront as sf
from simfront.pareto.dominance import nondominated
from simfront.pareto.hypervolume import representatives
from simfront.testbed.fronts import MOST_DESIGNS

EXAMPLES = Path(__file__).parents[1] / "examples"
#: For each model, the replications of a long run.
LONG = {"emergency_department": 30, "aircraft": 400}
JUDGE_SEED = 10**6


class Case(NamedTuple):
    model: str
    solver: str
    budget: int


@functools.cache
def problem_of(model: str) -> sf.Problem:
    return runpy.run_path(str(EXAMPLES / f"{model}.py"))["problem"]


def run(case: Case, seed: int) -> np.ndarray:
    """The long-run objectives of the feasible designs that one run returns."""
    problem = problem_of(case.model)
    if case.solver == "simfront":
        designs = [design.x for design in sf.solve(problem, case.budget, seed=seed).front]
    else:
        peer, replications = peers.PEERS[case.solver]
        designs, reported = peer(peers.Box(problem, case.budget, replications, seed))
        designs = [designs[row] for row in representatives(reported, MOST_DESIGNS)]
    judge = peers.Box(problem, LONG[case.model] * len(designs), LONG[case.model], JUDGE_SEED)
    for x in designs:
        judge.evaluate(x)
    return np.reshape(judge.values, (-1, 2))


def main() -> None:
    flags = parser(__doc__, runs=10, budget=1000)
    flags.add_argument("--models", nargs="+", choices=list(LONG), default=list(LONG))
    flags.add_argument("--factor", type=positive, default=3, help="the peers' calls over ours")
    options = flags.parse_args()
    for model in options.models:
        cases = [Case(model, "simfront", options.budget)]
        cases += [Case(model, p, options.factor * options.budget) for p in ("nsga2", "optuna-tpe")]
        results = over_seeds(run, cases, options.runs, options.processes)
        best = np.vstack([values for runs in results.values() for values in runs])
        best = best[nondominated(best)]
        low, high = best.min(axis=0), best.max(axis=0)
        volume = moocore.Hypervolume(ref=1.1)
        rows = []
        for case, runs in results.items():
            shares = [volume((v - low) / (high - low)) if len(v) else 0 for v in runs]
            shares = np.quantile(shares, [0.5, 0.25, 0.75]) / volume((best - low) / (high - low))
            cells = "{:.2%} ({:.2%}, {:.2%})".format(*shares), np.median([len(v) for v in runs])
            rows.append([case.solver, f"{case.budget:,}", *cells])
        header = ["Solver", "Calls", "Hypervolume: median (quartiles)", "Sound designs"]
        print_table(f"{model}: share of the best front's, {options.runs} runs", header, rows)


if __name__ == "__main__":
    main()
