"""The calls that dms takes to reach one point, beside Thomann and Eichfelder's Table 5.

python benchmarks/dms.py
"""

from __future__ import annotations

from functools import partial

import numpy as np
from common import parser, print_table
from descents import add_store, descend, kept
from thomann_eichfelder import DMS, LAST_RADIUS, VARIABLES

from simfront.testbed.comparison import Case

# Mean calls of the original DMS, for each number of variables, when stopped at 2,000.
PAPER = {
    "jin1": (33.1, 49.8, 66.2, 81.7, 160.7, 321.4, 479.7, 637.2, 800.5),
    "t4": (83.8, 133.2, 212.1, 303.5, 834.1, 1998.6, 2000, 2000, 2000),
}


def main() -> None:
    flags = parser(__doc__, runs=10, budget=2000)
    add_store(flags)
    options = flags.parse_args()
    rows = []
    for name, paper in PAPER.items():
        problems = [f"{name}:variables={variables}" for variables in VARIABLES]
        cases = [Case(problem, DMS, seed) for problem in problems for seed in range(options.runs)]
        records = kept(partial(descend, last_radius=LAST_RADIUS), cases, options)
        results = [(records[case]["calls"], records[case]["solved"]) for case in cases]
        calls, solved = np.reshape(results, (len(VARIABLES), -1, 2)).mean(axis=1).T
        rows += [
            [f"`{name}`, calls", *(f"{count:.0f}" for count in calls)],
            ["Paper", *(f"{count:.0f}" for count in paper)],
            ["Solved", *(f"{share:.0%}" for share in solved)],
        ]
    print_table(f"Means of {options.runs} starts", ["Variables", *map(str, VARIABLES)], rows)


if __name__ == "__main__":
    main()
