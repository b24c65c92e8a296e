"""SMOPS on Viennet 4 and ZDT, the worth of its second stage, and a change of category.

python benchmarks/smops.py --figure docs/smops-viennet4.png
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from common import over_seeds, parser, print_table

import simfront as sf
from simfront import testbed

NOISE = 0.02
NEAR = 0.05
DESIGNS = ["box-behnken", "central-composite", "factorial"]
PARTS = ["viennet", "stages", "categories", "zdt"]


class Case(NamedTuple):
    problem: str
    options: str
    budget: int


class Run(NamedTuple):
    missed: float
    near: float
    broken: int
    design: str
    kinds: set[str]
    values: np.ndarray


def run(case: Case, seed: int) -> Run:
    """One confirmed run, judged by its designs' true means."""
    test = testbed.get(case.problem, noise=NOISE)
    problem = test.problem(vectorized=True)
    simulated = []

    def simulate(x, rng, n):
        simulated.append(x)
        return test.simulate_many(x, rng, n)

    watched = sf.Problem(
        simulate, problem.variables, problem.objectives, problem.constraints, vectorized=True
    )
    result = sf.solve(watched, case.budget, solver=f"smops:{case.options}", seed=seed)
    near = [design for design in result.front if test.distance(design) <= NEAR]
    return Run(
        missed=test.score(result.front),
        near=len(near) / len(result.front),
        broken=sum(
            sum(weight * x[name] for name, weight in rule.coefficients.items()) > rule.upper + 1e-9
            for rule in problem.constraints
            for x in simulated
        ),
        design=f"{result.details['design']}, {result.details['design_searches']}",
        kinds={design.x.get("kind") for design in near},
        values=np.array([list(test.true_means(design).values()) for design in result.front]),
    )


def print_fronts(title: str, results: dict[Case, list[Run]]) -> None:
    header = ["Problem", "Design, searches", "Runs", "Missed hypervolume: median (worst)"]
    header += [f"Within {NEAR:.0%}: mean (worst)", "Broken constraints"]
    rows = []
    for case, runs in results.items():
        missed, near = [r.missed for r in runs], [r.near for r in runs]
        designs = [r.design for r in runs]
        rows.append(
            [
                case.problem,
                max(designs, key=designs.count),
                len(runs),
                f"{np.median(missed):.1%} ({max(missed):.1%})",
                f"{np.mean(near):.1%} ({min(near):.1%})",
                sum(r.broken for r in runs),
            ]
        )
    print_table(title, header, rows)


def draw(results: dict[Case, list[Run]], path: str) -> None:
    """Each design's first run over the true front, in the three pairs of objectives."""
    import matplotlib.pyplot as plt

    front = testbed.get("viennet4").front
    figure, rows = plt.subplots(3, 3, figsize=(8, 6.5), layout="constrained")
    for axes, name, runs in zip(rows.T, DESIGNS, results.values(), strict=True):
        axes[0].set_title(name)
        for axis, pair in zip(axes, [(0, 1), (0, 2), (1, 2)], strict=True):
            axis.plot(*front[:, pair].T, ".", color="0.85", markersize=2, label="true front")
            axis.plot(*runs[0].values[:, pair].T, ".", markersize=4, label="returned")
            axis.set(xlabel=f"f{pair[0] + 1}", ylabel=f"f{pair[1] + 1}")
    rows[0, 0].legend(markerscale=2)
    figure.savefig(path, dpi=80)


def main() -> None:
    flags = parser(__doc__, runs=20, budget=27_000)
    flags.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    flags.add_argument("--figure", help="a PNG file for the fronts of Viennet 4")
    options = flags.parse_args()
    budget, half, fifth = options.budget, max(options.runs // 2, 1), options.budget // 5

    def over(cases: list[Case], runs: int = options.runs) -> dict[Case, list[Run]]:
        return over_seeds(run, cases, runs, options.processes)

    if "viennet" in options.parts:
        first, *others = [Case("viennet4", f"design={name}", budget) for name in DESIGNS]
        results = over([first]) | over(others, half)
        print_fronts(f"Viennet 4, {budget:,} calls", results)
        if options.figure:
            draw(results, options.figure)
    if "stages" in options.parts:
        rows = []
        for name in "zdt3", "mixed-islands", "kursawe":
            results = over([Case(name, option, fifth) for option in ("", "stage_two=0")])
            both, first = np.array([[r.missed for r in runs] for runs in results.values()])
            error = np.std(first - both, ddof=1) / np.sqrt(len(both))
            gain = f"{np.mean(first - both):.1%} ± {error:.1%}"
            rows.append([name, f"{first.mean():.1%}", f"{both.mean():.1%}", gain])
        header = ["Problem", "Stage one alone", "Both stages", "Gain ± standard error"]
        print_table(f"Mean missed hypervolume, {fifth:,} calls", header, rows)
    if "categories" in options.parts:
        results = over([Case("mixed-switch", option, fifth) for option in ("", "trigger=0")])
        rows = [
            [name, f"{sum(r.kinds >= {'a', 'b'} for r in runs)} of {len(runs)}"]
            for name, runs in zip(["on", "off"], results.values(), strict=True)
        ]
        header = ["Extended poll", f"Both categories within {NEAR:.0%} of the front"]
        print_table(f"mixed-switch, {fifth:,} calls", header, rows)
    if "zdt" in options.parts:
        cases = [Case(f"zdt{number}", "", budget) for number in (1, 2, 3)]
        print_fronts(f"ZDT, {budget:,} calls", over(cases, half))


if __name__ == "__main__":
    main()
