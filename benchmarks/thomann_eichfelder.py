"""Single descents on Thomann and Eichfelder's 78 problems, beside their Table 6 and Figure 15.

python benchmarks/thomann_eichfelder.py
"""

from __future__ import annotations

from collections import Counter
from functools import partial

import numpy as np
from common import parser, print_table
from descents import Record, add_store, descend, kept

from simfront import testbed
from simfront.testbed.comparison import Case

DMS, SUM = "dms:whole_front=false", "sum:COBYQA"
#: By solver, the share that the paper's counterpart solved. Its weighted sum ran under EFOS.
PAPER_SOLVED = {"rbf-tr": None, "mht": 0.9813, DMS: 0.8404, SUM: 0.5798}
VARIABLES = (2, 3, 4, 5, 10, 20, 30, 40, 50)
PAPER_CALLS = {
    "mht": (16.1, 40.0, 72.6, 109.2, 129.7, 256.2, 302.0, 457.9, 706.0),
    # The paper prints 834.1 at 10 variables, which is its mean on T4 alone.
    DMS: (46.4, 79.0, 122.4, 174.5, 497.4, 1153.2, 1239.8, 1318.6, 1400.3),
}
RATIOS = (1, 1.5, 2, 4, 8, 1000)
#: The weighted sum ends at the step with which dms does.
LAST_RADIUS = 1e-4

Runs = dict[str, dict[Case, Record]]


def solved(runs: Runs) -> None:
    rows = []
    for solver, records in runs.items():
        count = sum(record["solved"] for record in records.values())
        plainly = np.mean([record["plainly"] for record in records.values()])
        paper = PAPER_SOLVED.get(solver)
        missed = Counter(case.problem for case, record in records.items() if not record["solved"])
        most = ", ".join(f"{name} ({times})" for name, times in missed.most_common(8))
        share = f"{count} of {len(records)}, {count / len(records):.1%}"
        rows.append([solver, share, f"{plainly:.1%}", f"{paper:.1%}" if paper else "", most])
    print_table("Instances", ["Solver", "Solved", "Plain rule", "Paper", "Most missed"], rows)


def calls(runs: Runs) -> None:
    sizes = {name: len(testbed.get(name).variables) for name in testbed.names("mht-scalable")}
    rows = []
    for solver, records in runs.items():
        means = [
            np.mean([r["calls"] for case, r in records.items() if sizes.get(case.problem) == size])
            for size in VARIABLES
        ]
        rows.append([solver, *(f"{mean:.1f}" for mean in means)])
        if solver in PAPER_CALLS:
            rows.append(["  paper", *PAPER_CALLS[solver]])
    print_table("Mean calls on the scalable problems", ["Variables", *map(str, VARIABLES)], rows)


def profile(runs: Runs, solvers: list[str]) -> None:
    costs = [[r["calls"] if r["solved"] else np.inf for r in runs[s].values()] for s in solvers]
    shares = testbed.performance_profile(np.transpose(costs), RATIOS)
    rows = [[s, *(f"{share:.0%}" for share in row)] for s, row in zip(solvers, shares, strict=True)]
    print_table("Solved within a multiple of the fewest calls", ["Solver", *map(str, RATIOS)], rows)


def main() -> None:
    flags = parser(__doc__, runs=10, budget=2000)
    flags.add_argument("--solvers", nargs="+", default=list(PAPER_SOLVED), help="or sum:COBYLA")
    add_store(flags)
    options = flags.parse_args()
    instances = [(name, seed) for name in testbed.names("mht") for seed in range(options.runs)]
    cases = {s: [Case(name, s, seed) for name, seed in instances] for s in options.solvers}
    everything = [case for some in cases.values() for case in some]
    records = kept(partial(descend, last_radius=LAST_RADIUS), everything, options)
    runs = {solver: {case: records[case] for case in some} for solver, some in cases.items()}
    solved(runs)
    calls(runs)
    baselines = [solver for solver in runs if solver not in ("mht", "rbf-tr")]
    for solver in runs:
        if solver not in baselines:
            profile(runs, [solver, *baselines])


if __name__ == "__main__":
    main()
