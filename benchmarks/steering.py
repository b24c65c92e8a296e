"""Whether further calls that preferences steer meet them better than unsteered ones.

python benchmarks/steering.py
"""

from __future__ import annotations

import shutil
import tempfile
from pathlib import Path

import numpy as np
from common import over_seeds, parser, print_table

import simfront as sf
from simfront import testbed
from simfront.pareto.achievement import achievement


def pair(case: tuple[str, int], seed: int) -> list[float]:
    """The true achievement of the pick: at first, then after unsteered and after steered calls."""
    name, calls = case
    truth = testbed.get(name)
    problem, names = truth.problem(), list(truth.objectives)
    # Each pair wants another part of the front, which is a part of the unit sphere.
    centre = np.random.default_rng(seed).uniform(0.2, 1, len(names))
    centre /= np.linalg.norm(centre)
    hope, worst = centre - 0.1, centre + 0.1
    wishes = dict(zip(names, zip(hope, worst, strict=True), strict=True))

    def score(result: sf.Result) -> float:
        means = truth.true_means(result.pick(wishes).x)
        return float(achievement([means[name] for name in names], hope, worst))

    with tempfile.TemporaryDirectory() as folder:
        plain, steered = Path(folder, "plain.simfront"), Path(folder, "steered.simfront")
        first = sf.solve(problem, calls, seed=seed, store=plain, progress=False)
        shutil.copy(plain, steered)
        return [
            score(first),
            score(sf.steer(problem, calls, None, store=plain, progress=False)),
            score(sf.steer(problem, calls, wishes, store=steered, progress=False)),
        ]


def main() -> None:
    options = parser(__doc__, runs=10, budget=100).parse_args()
    case = "dtlz2", options.budget
    scores = np.array(over_seeds(pair, [case], options.runs, options.processes)[case])
    rows = [[seed, *(f"{score:.3f}" for score in row)] for seed, row in enumerate(scores)]
    rows.append(["Median", *(f"{score:.3f}" for score in np.median(scores, axis=0))])
    title = f"DTLZ2: true achievement after {options.budget} calls, and after as many more"
    print_table(f"{title} (the best is 0.50)", ["Seed", "At first", "Unsteered", "Steered"], rows)
    print(f"Steered is better in {(scores[:, 2] > scores[:, 1]).sum()} of {options.runs} pairs.")


if __name__ == "__main__":
    main()
