"""saa-tr on Kim and Ryu's problem, beside their Tables 1 and 2.

python benchmarks/kim_ryu.py
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from common import parser, positive, print_table
from descents import Record, add_store, kept

import simfront as sf
from simfront import testbed
from simfront.testbed.comparison import Case

# Kim and Ryu (2011), by budget and sample size: the mean generational distance of 100 runs, and how
# many of them fell below each of the levels.
LEVELS = (0.1, 0.5, 1.0)
PAPER = {
    (5_000, 5): (0.4998, 23, 81, 90),
    (5_000, 10): (0.2920, 47, 86, 91),
    (5_000, 50): (0.5108, 6, 67, 88),
    (5_000, 100): (9.6350, 0, 0, 0),
    (20_000, 5): (0.3177, 47, 83, 90),
    (20_000, 10): (0.2182, 50, 86, 97),
    (20_000, 50): (0.1532, 63, 94, 98),
    (20_000, 100): (0.1743, 56, 92, 98),
}
BELOW = "% below 0.1, 0.5, 1"
HEADER = [
    "Calls",
    "Size",
    "Runs",
    "Mean GD ± s.e.",
    "Paper",
    BELOW,
    "Paper",
    "Missed HV",
    "Designs",
]


class Setting(NamedTuple):
    budget: int
    sample_size: int | None

    def case(self, seed: int) -> Case:
        solver = f"saa-tr:sample_size={self.sample_size}" if self.sample_size else "saa-tr"
        return Case(f"kim-ryu at {self.budget}", solver, seed)


def scores(case: Case, largest_budget: int) -> Record:
    """One unconfirmed run's generational distance, missed hypervolume and number of designs."""
    name, budget = case.problem.split(" at ")
    known = testbed.get(name)
    front = sf.solve(
        known.problem(vectorized=True),
        int(budget),
        solver=case.solver,
        start=known.start,
        seed=case.seed,
        confirm=0,
        progress=False,
    ).front
    return {
        "distance": known.score(front, "generational-distance"),
        "missed": known.score(front, "missed-hypervolume"),
        "designs": len(front),
    }


def row(case: Setting, records: list[Record]) -> list[str]:
    """One row of the table. A growing sample stands beside the paper's best for the budget."""
    distances, missed, sizes = np.transpose([list(record.values()) for record in records])
    best = min((f for (budget, _), f in PAPER.items() if budget == case.budget), default=None)
    paper = PAPER.get(case) if case.sample_size else best
    return [
        f"{case.budget:,}",
        str(case.sample_size or "growing"),
        str(len(records)),
        f"{distances.mean():.3f} ± {distances.std() / np.sqrt(max(len(distances) - 1, 1)):.3f}",
        f"{paper[0]:.3f}" if paper else "",
        ", ".join(f"{100 * (distances < level).mean():.0f}" for level in LEVELS),
        ", ".join(map(str, paper[1:])) if paper else "",
        f"{missed.mean():.1%}",
        f"{sizes.mean():.0f}",
    ]


def main() -> None:
    flags = parser(__doc__, runs=100, budget=20_000)
    flags.add_argument(
        "--sizes", nargs="*", type=positive, default=[5, 10, 50, 100], help="fixed sample sizes"
    )
    flags.add_argument("--fixed-runs", type=positive, default=10, help="runs of a fixed size")
    add_store(flags)
    options = flags.parse_args()
    budgets = sorted({min(5_000, options.budget), options.budget})
    settings = [Setting(budget, size) for budget in budgets for size in [None, *options.sizes]]
    runs = {s: options.fixed_runs if s.sample_size else options.runs for s in settings}
    cases = {s: [s.case(seed) for seed in range(runs[s])] for s in settings}
    records = kept(scores, [case for some in cases.values() for case in some], options)
    rows = [row(setting, [records[case] for case in cases[setting]]) for setting in settings]
    print_table("Generational distance (GD) and hypervolume (HV), from (5, 5)", HEADER, rows)


if __name__ == "__main__":
    main()
