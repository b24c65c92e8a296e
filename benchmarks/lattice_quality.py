"""Coverage errors of the lattice solvers on T_A, T_B and T_C, beside PyMOSO's.

python benchmarks/lattice_quality.py
"""

from __future__ import annotations

import numpy as np
from common import Case, coverage_errors, over_seeds, parser, print_table, with_quartiles

from simfront import testbed

# PyMOSO 1.1.0 (Cooper and Hunter), measured with its own solvers and true sets: the median and
# quartiles over 100 runs from uniform starts, at the last iteration completed within the calls.
# Keys are (problem, solver, common random numbers).
PYMOSO_CALLS = (4_000, 40_000, 400_000)
PYMOSO = {
    ("ta", "rperle", True): [(2.72,), (1.36, 0.90, 2.09), (0.52, 0.35, 0.76)],
    ("ta", "rminrle", True): [(2.73,), (1.51, 1.22, 1.80), (0.50, 0.41, 0.62)],
    ("ta", "rperle", False): [(5.34,), (4.70,), (4.07,)],
    ("tb", "rperle", True): [(0.52,), (0.10, 0, 0.20), (0.04, 0, 0.08)],
    ("tb", "rminrle", True): [(1.62,), (1.08, 0.46, 2.00), (0.25, 0, 0.50)],
    ("tb", "rperle", False): [(3.27,), (2.78,), (2.10,)],
    ("tc", "rperle", True): [(1.78,), (0.65, 0.65, 1.10), (0.43, 0, 0.43)],
    ("tc", "rminrle", True): [(2.68,), (0.65, 0.65, 1.08), (0.43, 0, 0.43)],
    ("tc", "rperle", False): [(9.33,), (5.95,), (1.78,)],
}
SOLVERS = [("rperle", True), ("rminrle", True), ("rperle:reuse=true", True), ("rperle", False)]
HEADER = ["Solver", "CRN", "Calls", "simfront", "95% for its median", "PyMOSO", "simfront is"]


def median_interval(scores: np.ndarray) -> tuple[float, float]:
    """A 95% percentile bootstrap interval for the median."""
    resamples = np.random.default_rng(0).choice(scores, (len(scores), 10_000))
    low, high = testbed.quantiles(testbed.quantiles(resamples, [0.5])[0], [0.025, 0.975])
    return low, high


def compare(case: Case, calls: int, scores: np.ndarray) -> list[str]:
    """One row of the table."""
    low, high = (round(end, 2) for end in median_interval(scores))
    row = [case.solver, "yes" if case.crn else "no", f"{calls:,}", with_quartiles(scores)]
    row.append(f"{low:.2f} to {high:.2f}")
    peer = PYMOSO.get((case.problem, case.solver.partition(":")[0], case.crn))
    if peer is None or calls not in PYMOSO_CALLS:
        return [*row, "", ""]
    median, *quartiles = peer[PYMOSO_CALLS.index(calls)]
    spread = " ({:.2f}, {:.2f})".format(*quartiles) if quartiles else ""
    verdict = "better" if high < median else "worse" if low > median else "level"
    return [*row, f"{median:.2f}{spread}", verdict]


def main() -> None:
    flags = parser(__doc__, runs=100, budget=400_000)
    flags.add_argument(
        "--problems", nargs="+", choices=["ta", "tb", "tc"], default=["ta", "tb", "tc"]
    )
    flags.add_argument("--solvers", nargs="+", help="other solvers to run, with CRN")
    options = flags.parse_args()
    calls = (*(count for count in PYMOSO_CALLS if count < options.budget), options.budget)
    solvers = [(solver, True) for solver in options.solvers] if options.solvers else SOLVERS
    for name in options.problems:
        cases = [Case(name, solver, calls, crn) for solver, crn in solvers]
        results = over_seeds(coverage_errors, cases, options.runs, options.processes)
        rows = [
            compare(case, count, column)
            for case, scores in results.items()
            for count, column in zip(calls, np.transpose(scores), strict=True)
        ]
        metric = testbed.get(name).metric_name()
        print_table(f"{name}: median {metric} error (quartiles), {options.runs} runs", HEADER, rows)
    print(
        '"level" means that the interval holds PyMOSO\'s median. That median has a sampling error'
    )
    print("of its own, which the interval leaves out.")


if __name__ == "__main__":
    main()
