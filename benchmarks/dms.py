"""The calls that dms takes to reach one point, beside Thomann and Eichfelder's Table 5.

python benchmarks/dms.py
"""

from __future__ import annotations

import numpy as np
from common import over_seeds, parser, print_table

from simfront import testbed

VARIABLES = (2, 3, 4, 5, 10, 20, 30, 40, 50)
# Mean calls of the original DMS, for each number of variables, when stopped at 2,000.
PAPER = {
    "jin1": (33.1, 49.8, 66.2, 81.7, 160.7, 321.4, 479.7, 637.2, 800.5),
    "t4": (83.8, 133.2, 212.1, 303.5, 834.1, 1998.6, 2000, 2000, 2000),
}


def descend(case: tuple[str, int, int], seed: int) -> tuple[int, bool]:
    """One descent's calls, and whether it solved the problem."""
    name, variables, budget = case
    known = testbed.get(name, variables=variables)
    outcome = testbed.Descent(known, "dms:whole_front=false", budget).outcome(seed)
    return outcome.calls, outcome.verdict.solved


def main() -> None:
    options = parser(__doc__, runs=10, budget=2000).parse_args()
    rows = []
    for name, paper in PAPER.items():
        cases = [(name, variables, options.budget) for variables in VARIABLES]
        results = over_seeds(descend, cases, options.runs, options.processes)
        calls, solved = np.mean(list(results.values()), axis=1).T
        rows += [
            [f"`{name}`, calls", *(f"{count:.0f}" for count in calls)],
            ["Paper", *(f"{count:.0f}" for count in paper)],
            ["Solved", *(f"{share:.0%}" for share in solved)],
        ]
    print_table(f"Means of {options.runs} starts", ["Variables", *map(str, VARIABLES)], rows)


if __name__ == "__main__":
    main()
