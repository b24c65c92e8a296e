"""The default solver on the problems of Cooper and of Kim and Ryu, with confirm=0.

python benchmarks/front_papers.py
"""

from __future__ import annotations

import numpy as np
from common import Case, over_seeds, parser, print_table, with_quartiles
from kim_ryu import PAPER
from lattice_quality import PYMOSO, PYMOSO_CALLS

from simfront import testbed

#: The problem, common random numbers, our calls, and those of PyMOSO's R-PERLE beside them.
LATTICES = [
    ("ta", True, 40_000, 400_000),
    ("ta", False, 4_000, 40_000),
    ("tb", True, 40_000, 40_000),
    ("tb", True, 400_000, 400_000),
    ("tc", True, 40_000, 40_000),
    ("tc", True, 400_000, 400_000),
]


def score(case: Case, seed: int) -> float:
    """The error of the front that a run returns."""
    problem = testbed.get(case.problem)
    metric = "generational-distance" if case.problem == "kim-ryu" else None
    result = testbed.Experiment(problem, case.solver, case.calls, crn=case.crn).run(seed)
    return problem.score(result.front, metric)


def main() -> None:
    options = parser(__doc__, runs=10, budget=400_000).parse_args()
    others = {}
    for name, crn, ours, theirs in LATTICES:
        error = PYMOSO[name, "rperle", crn][PYMOSO_CALLS.index(theirs)][0]
        others[Case(name, "auto", (ours,), crn)] = f"PyMOSO: {error:.2f} in {theirs:,}"
    best = min(figures[0] for (calls, _), figures in PAPER.items() if calls == 5_000)
    others[Case("kim-ryu", "auto", (5_000,))] = f"Kim and Ryu's mean: {best:.2f} in 5,000"
    cases = [case for case in others if case.calls[0] <= options.budget]
    results = over_seeds(score, cases, options.runs, options.processes)
    rows = [
        [c.problem, "yes" if c.crn else "no", f"{c.calls[0]:,}", with_quartiles(np.array(scores))]
        for c, scores in results.items()
    ]
    rows = [[*row, others[case]] for row, case in zip(rows, cases, strict=True)]
    header = ["Problem", "CRN", "Calls", "Error: median (quartiles)", "Beside"]
    print_table(f"Coverage error or generational distance, {options.runs} runs", header, rows)


if __name__ == "__main__":
    main()
