"""R-PERLE, R-MinRLE and MO-COMPASS on T_A, T_B and T_C, as in Cooper's Figures 3.4, 3.6 and 3.8.

python benchmarks/compass.py --figure docs/lattice-compass.png
"""

from __future__ import annotations

import numpy as np
from common import Case, coverage_errors, over_seeds, parser, print_table, with_quartiles

from simfront import testbed

PROBLEMS = ["ta", "tb", "tc"]
SOLVERS = ["rperle", "rminrle", "mo-compass", "rperle:reuse=true"]


def draw(results: dict[Case, list[list[float]]], path: str) -> None:
    """The median error against calls, between dashed quartiles."""
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(1, 3, figsize=(11, 3.4), layout="constrained")
    for case, scores in results.items():
        axis, colour = axes[PROBLEMS.index(case.problem)], f"C{SOLVERS.index(case.solver)}"
        lower, median, upper = testbed.quantiles(scores)
        thousands = np.array(case.calls) / 1000
        axis.plot(thousands, median, color=colour, label=case.solver)
        axis.plot(thousands, np.transpose([lower, upper]), "--", color=colour, linewidth=0.7)
    for axis, name in zip(axes, PROBLEMS, strict=True):
        label = f"{testbed.get(name).metric_name()} error"
        axis.set(title=f"T_{name[1].upper()}", xlabel="thousands of calls", ylabel=label)
        axis.set(xlim=(0, None), ylim=(0, None))
    axes[0].legend()
    figure.savefig(path, dpi=80)


def main() -> None:
    flags = parser(__doc__, runs=20, budget=400_000)
    flags.add_argument("--figure", help="a PNG file for the curves")
    options = flags.parse_args()
    calls = tuple(options.budget * step // 20 for step in range(1, 21))
    cases = [Case(problem, solver, calls) for problem in PROBLEMS for solver in SOLVERS]
    results = over_seeds(coverage_errors, cases, options.runs, options.processes)
    rows = [
        [case.problem, case.solver, *(with_quartiles(np.array(scores)[:, i]) for i in (1, -1))]
        for case, scores in results.items()
    ]
    header = ["Problem", "Solver", f"{calls[1]:,} calls", f"{calls[-1]:,} calls"]
    print_table(f"Median error (quartiles), {options.runs} runs", header, rows)
    if options.figure:
        draw(results, options.figure)


if __name__ == "__main__":
    main()
