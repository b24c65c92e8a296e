"""The speed of rperle on T_A, as a ratio to PyMOSO's R-PERLE in the same run.

python benchmarks/lattice_speed.py

Both use common random numbers and the same starts. PyMOSO overshoots its budget, so times are
divided by the calls that were made. Imports are not timed. Needs the `benchmarks` extra, and a
system with the `resource` module (not Windows).
"""

from __future__ import annotations

import gc
import multiprocessing
import resource
import sys
from statistics import median
from time import perf_counter

import numpy as np
from common import parser, print_table
from pymoso import chnutils
from pymoso.problems.probtpa import ProbTPA
from pymoso.solvers.rperle import RPERLE

import simfront as sf
from simfront import testbed

FORMS = {"per call": False, "vectorized": True}


class CountedOracle(ProbTPA):
    """PyMOSO's own T_A. Counting adds under 1% to its time."""

    tally: list[int]

    def g(self, x, rng):
        self.tally[0] += 1
        return ProbTPA.g(self, x, rng)


def start_of(seed: int) -> dict[str, int]:
    x1, x2 = np.random.default_rng(seed).integers(0, 51, 2).tolist()
    return {"x1": x1, "x2": x2}


def start_clock() -> float:
    """The time now, with earlier runs' garbage gone so that this one does not pay for it."""
    gc.collect()
    return perf_counter()


def time_pymoso(budget: int, seed: int) -> float:
    """PyMOSO's seconds a call."""
    CountedOracle.tally = [0]
    start, state = tuple(start_of(seed).values()), (12345 + seed,) * 6
    began = start_clock()
    chnutils.solve(CountedOracle, RPERLE, start, budget=budget, seed=state, crn=True)
    return (perf_counter() - began) / CountedOracle.tally[0]


def solve(problem: sf.Problem, budget: int, seed: int) -> sf.Result:
    return sf.solve(
        problem, budget, solver="rperle", start=start_of(seed), seed=seed, confirm=0, progress=False
    )


def time_simfront(vectorized: bool, budget: int, seed: int) -> float:
    """Our seconds a call."""
    problem = testbed.get("ta").problem(vectorized)
    began = start_clock()
    calls = solve(problem, budget, seed).calls
    return (perf_counter() - began) / calls


def time_simulator(vectorized: bool, budget: int, seed: int) -> float:
    """The seconds a call of the simulator alone, given the requests of a real run."""
    plain = testbed.get("ta").problem(vectorized)
    simulate, requests = plain.simulate, []
    generator = np.random.default_rng(seed)

    def record(x, rng, *n):
        requests.append((x, generator, *n))
        return simulate(x, rng, *n)

    recorded = sf.Problem(record, plain.variables, plain.objectives, vectorized=vectorized)
    calls = solve(recorded, budget, seed).calls
    began = start_clock()
    for arguments in requests:
        simulate(*arguments)
    return (perf_counter() - began) / calls


def warm_up() -> None:
    """Trigger every import that waits for first use."""
    for vectorized in FORMS.values():
        time_simfront(vectorized, 2000, seed=0)


def scaling(vectorized: bool, budget: int, runs: int) -> list[str]:
    """Median seconds at the budget and at ten times it, their ratio, and the process's peak."""
    warm_up()
    pairs = [
        [calls * time_simfront(vectorized, calls, seed) for calls in (budget, 10 * budget)]
        for seed in range(runs)
    ]
    small, large = np.median(pairs, axis=0)
    ratio = median(large / small for small, large in pairs)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak * (1 if sys.platform == "darwin" else 1024) / 1e6
    return [f"{small:.2f}", f"{large:.2f}", f"{ratio:.1f}", f"{megabytes:.0f}"]


def report_scaling(budget: int, runs: int) -> None:
    rows = []
    for form, vectorized in FORMS.items():
        with multiprocessing.get_context("spawn").Pool(1) as fresh_process:
            rows.append([form, *fresh_process.apply(scaling, (vectorized, budget, runs))])
    header = ["Simulator", f"Seconds at {budget:,}", f"At {10 * budget:,}", "Ratio", "Peak MB"]
    print_table(f"Ten times the budget, medians of {runs} runs", header, rows)


def report_ratios(budget: int, runs: int) -> None:
    warm_up()
    time_pymoso(2000, seed=0)
    peer, ours, alone = [], {form: [] for form in FORMS}, {form: [] for form in FORMS}
    for seed in range(runs):  # In turns, so that a change in the machine's load slows all alike.
        print(f"seed {seed + 1} of {runs}", file=sys.stderr, flush=True)
        peer.append(time_pymoso(budget, seed))
        for form, vectorized in FORMS.items():
            ours[form].append(time_simfront(vectorized, budget, seed))
            alone[form].append(time_simulator(vectorized, budget, seed))
    rows = [["PyMOSO", f"{1e6 * median(peer):.1f}", "1", ""]]
    for form in FORMS:
        ratios, allowed = np.divide(peer, ours[form]), np.divide(peer, alone[form])
        ratio = f"{median(ratios):.1f} ({min(ratios):.1f} to {max(ratios):.1f})"
        rows.append([form, f"{1e6 * median(ours[form]):.2f}", ratio, f"{median(allowed):.1f}"])
    header = ["Simulator", "Microseconds a call", "Times as fast (range)", "Simulator alone allows"]
    print_table(f"rperle on T_A at {budget:,} calls, medians of {runs} runs", header, rows)


def main() -> None:
    options = parser(__doc__, runs=15, budget=100_000, parallel=False).parse_args()
    # First, while this process is small: on Linux a child's peak memory starts from its parent's.
    report_scaling(options.budget, options.runs)
    report_ratios(options.budget, options.runs)


if __name__ == "__main__":
    main()
