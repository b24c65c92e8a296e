"""rbf-tr in Berkemeier and Peitz's experiments: their example, surrogates, kernels and spread.

python benchmarks/berkemeier_peitz.py
"""

from __future__ import annotations

from functools import partial

import numpy as np
from common import parser, positive, print_table
from descents import Record, add_store, descend, kept

from simfront import testbed
from simfront.solvers import RBFTR
from simfront.testbed.comparison import Case

#: The early stops of their Table 3, for COBYLA too.
EARLY = "rbf-tr:max_iterations=100,step_tolerance=1e-3,value_tolerance=1e-3,min_radius=1e-6"
LAST_RADIUS = 1e-2
STEEPEST = f"{EARLY},step=steepest"
SOLVERS = {
    **{
        f"{surrogate}, {step}": f"{EARLY},surrogate={surrogate},step={step}"
        for step in ("steepest", "pascoletti-serafini")
        for surrogate in ("cubic", "linear", "quadratic", "taylor")
    },
    "cubic, cauchy": f"{EARLY},step=cauchy",
    **{
        f"{kernel} of shape {shape}, steepest": f"{STEEPEST},surrogate={kernel},shape={shape}"
        for kernel in ("multiquadric", "gaussian")
        for shape in (1, "adaptive")
    },
    "weighted sum, COBYLA": "sum:COBYLA",
}
#: The starts of the example and of the spread, and the calls that each gets.
STARTS, EXAMPLE_CALLS, SPREAD_CALLS = 10, 20, 30


def problems(variables: int) -> list[str]:
    objectives = f"objectives={max(2, variables - 4)},"
    options = {"zdt1": "", "zdt2": "", "zdt3": "", "dtlz1": objectives, "dtlz6": objectives}
    return [f"{name}:variables={variables},{more}cheap=f1" for name, more in options.items()]


def example() -> None:
    rows = []
    for solver in ("rbf-tr", "rbf-tr:step=cauchy", "rbf-tr:step=cauchy,surrogate=quadratic"):
        cases = [Case("berkemeier-peitz", solver, seed) for seed in range(STARTS)]
        records = [descend(case, EXAMPLE_CALLS, LAST_RADIUS) for case in cases]
        calls = [record["calls"] for record in records]
        arrived = sum(record["distance"] <= 0.01 for record in records)
        rows.append([solver, f"{arrived} of {STARTS}", f"{np.mean(calls):.1f}", max(calls)])
    header = ["Solver", "At the optimum", "Mean calls", "Most"]
    print_table(f"Their example, with at most {EXAMPLE_CALLS} calls", header, rows)


def comparison(sizes: list[int], cases: dict[tuple[str, int], list[Case]], records: dict) -> None:
    rows = []
    for label in SOLVERS:
        runs: list[list[Record]] = [[records[c] for c in cases[label, size]] for size in sizes]
        means = [f"{np.mean([record['calls'] for record in some]):.1f}" for some in runs]
        solved = np.mean([record["solved"] for some in runs for record in some])
        rows.append([label, *means, f"{solved:.0%}"])
    header = ["Solver", *(f"{size} variables" for size in sizes), "Solved"]
    print_table("Mean calls on ZDT1 to ZDT3, DTLZ1 and DTLZ6", header, rows)


def spread() -> None:
    methods = {
        "steepest": lambda start: "rbf-tr:step=steepest",
        "pascoletti-serafini": lambda start: "rbf-tr",
        "with references": lambda start: RBFTR(reference=[0, -10 * (start + 1)]),
        "weighted sum, COBYLA": lambda start: "sum:COBYLA",
    }
    rows = []
    for name in ("zdt1", "zdt2"):
        known = testbed.get(name, variables=2, cheap="f1")
        for label, solver in methods.items():
            cases = [Case(known.name, solver(start), start) for start in range(STARTS)]
            records = [descend(case, SPREAD_CALLS, LAST_RADIUS) for case in cases]
            ends = [record["end"] for record in records]
            places = sorted(known.true_means(end)["f1"] for end in ends)
            arrived = sum(record["distance"] <= 0.01 for record in records)
            where = " ".join(f"{place:.2f}" for place in places)
            rows.append([name, label, arrived, f"{known.score(ends):.0%}", where])
    header = ["Problem", "Step", "On the front", "Missed HV", "f1 at the ends"]
    print_table(f"Spread of {STARTS} descents of {SPREAD_CALLS} calls", header, rows)


def main() -> None:
    flags = parser(__doc__, runs=12, budget=2000)
    flags.add_argument("--variables", nargs="+", type=positive, default=[5, 10], help="sizes")
    add_store(flags)
    options = flags.parse_args()
    example()
    spread()
    cases = {
        (label, size): [
            Case(name, solver, seed) for name in problems(size) for seed in range(options.runs)
        ]
        for label, solver in SOLVERS.items()
        for size in options.variables
    }
    everything = [case for some in cases.values() for case in some]
    records = kept(partial(descend, last_radius=LAST_RADIUS), everything, options)
    comparison(options.variables, cases, records)


if __name__ == "__main__":
    main()
