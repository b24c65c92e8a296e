"""The default solver beside pymoo, Optuna, NOMAD and BoTorch: whole fronts on a small budget.

python benchmarks/fronts.py
python benchmarks/fronts.py --noisy
python benchmarks/fronts.py --problems held-out --peers nsga2 optuna-tpe nomad optuna-gp
"""

from __future__ import annotations

import time
from typing import NamedTuple

import numpy as np
import own_problems
import peers
from common import over_seeds, parser, positive, print_table

import simfront as sf

NOISE, NOISY_BUDGET = 0.2, 2000
SIX = ["zdt1", "zdt3", "dtlz2", "fonseca", "branin-currin", "kursawe"]
SUITES = {"six": SIX, "tuning": own_problems.TUNING, "held-out": own_problems.HELD_OUT}
# The least median of 3 seeds that BoTorch 0.18, Optuna 5.1, NOMAD 4.6 or pymoo 0.6.2 has reached on
# each of the six, exact and noisy: Optuna GP's on exact Fonseca and Kursawe, and else BoTorch's.
BEST_PEER = {
    False: [0.019, 0.013, 0.130, 0.020, 0.014, 0.218],
    True: [0.012, 0.014, 0.219, 0.099, 0.018, 0.187],
}
OURS = {"simfront": 0.2, "simfront, confirm=0": 0.0}


class Case(NamedTuple):
    solver: str
    problem: str
    noisy: bool
    budget: int


def run(case: Case, seed: int) -> tuple[float, float]:
    """The share of the hypervolume that the returned designs miss, and the CPU seconds."""
    test = own_problems.get(case.problem, NOISE * case.noisy)
    low, high = test.front.min(axis=0), test.front.max(axis=0)
    began = time.process_time()
    if case.solver in OURS:
        problem = test.problem(vectorized=case.noisy)
        result = sf.solve(problem, case.budget, seed=seed, confirm=OURS[case.solver])
        designs, reported = result.front, None
    else:
        peer, replications = peers.PEERS[case.solver]
        box = peers.Box(test.problem(), case.budget, replications if case.noisy else 1, seed)
        told = [high + 0.1 * (high - low)] if case.solver == "botorch" else []
        designs, reported = peer(box, *told)
    seconds = time.process_time() - began
    return min(test.score(designs, reported=reported), 1.0), seconds


def warmed_up(case: Case, seed: int, done: set[str] = set()) -> tuple[float, float]:  # noqa: B006
    """A run whose time leaves out the imports."""
    if case.solver not in done:
        done.add(case.solver)
        run(case._replace(noisy=False, budget=20 if case.solver == "botorch" else 12), seed)
    return run(case, seed)


def main() -> None:
    flags = parser(__doc__, runs=10, budget=100)
    flags.add_argument("--noisy", action="store_true", help=f"{NOISY_BUDGET} noisy calls")
    flags.add_argument("--problems", nargs="+", default=["six"], help=f"names, or {list(SUITES)}")
    flags.add_argument("--peers", nargs="*", choices=list(peers.PEERS), default=[])
    flags.add_argument("--slow-runs", type=positive, default=3, help=f"runs of {peers.SLOW}")
    options = flags.parse_args()
    names = [name for given in options.problems for name in SUITES.get(given, [given])]
    budget = NOISY_BUDGET * options.budget // 100 if options.noisy else options.budget
    ours = list(OURS)[: 1 + options.noisy]

    medians, rows = {}, []
    for solver in ours + options.peers:
        runs = options.slow_runs if solver in peers.SLOW else options.runs
        cases = [Case(solver, name, options.noisy, budget) for name in names]
        results = np.array(list(over_seeds(warmed_up, cases, runs, options.processes).values()))
        medians[solver] = np.median(results[:, :, 0], axis=1)
        scores = [f"{score:.3f}" for score in medians[solver]]
        rows.append([solver, runs, *scores, f"{results[:, :, 1].mean():.1f}"])
    best = [medians[peer] for peer in options.peers]
    if names == SIX and options.budget == 100:
        best = [BEST_PEER[options.noisy]]
        rows.append(["best peer on record", 3, *(f"{score:.3f}" for score in best[0]), ""])
    header = ["Solver", "Runs", *names, "CPU s a run"]
    print_table(f"Median missed hypervolume, {budget:,} calls", header, rows)
    for solver in ours if best else []:
        ratios = medians[solver] / np.min(best, axis=0)
        print(
            f"{solver} over the best peer: {np.exp(np.log(ratios).mean()):.2f} (geometric mean), "
            f"at worst {ratios.max():.2f} on {names[ratios.argmax()]}"
        )


if __name__ == "__main__":
    main()
