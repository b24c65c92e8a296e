"""Coverage error against the two beta parameters: section 3.10.2 of Cooper's thesis.

python benchmarks/beta_sweep.py --figure beta-sweep.png

Every setting runs on the same seeds. The thesis used 1,000 runs a setting.
"""

from __future__ import annotations

import importlib.util

import numpy as np
from common import Case, coverage_errors, over_seeds, parser, print_table, with_quartiles

from simfront import testbed

PROBLEMS = ["ta", "tb", "tc"]
BETAS = [0.1, 0.2, 0.3, 0.4, 0.5, 0.75, 1.0, 1.5]

Panel = tuple[str, str, str]
Scores = dict[tuple[str, Panel], np.ndarray]


def panels(held: float) -> list[Panel]:
    """The thesis's three panels: a title, the option that varies, and a pattern for the solver."""
    return [
        ("rpe", "beta_epsilon", "rpe:beta_epsilon={}"),
        (
            f"rperle, beta_delta={held}",
            "beta_epsilon",
            f"rperle:beta_epsilon={{}},beta_delta={held}",
        ),
        (
            f"rperle, beta_epsilon={held}",
            "beta_delta",
            f"rperle:beta_epsilon={held},beta_delta={{}}",
        ),
    ]


def draw(scores: Scores, betas: list[float], path: str) -> None:
    """A row of panels for each problem: the median, within a band between the quartiles."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 8.5), layout="constrained")
    grid = figure.subplots(len(PROBLEMS), 3, sharex=True, sharey="row")
    for axes, ((name, (title, option, _)), runs) in zip(grid.flat, scores.items(), strict=True):
        lower, median, upper = testbed.quantiles(runs)
        axes.fill_between(betas, lower, upper, alpha=0.25, linewidth=0)
        axes.plot(betas, median, marker="o")
        axes.set(title=f"{name}: {title}", xlabel=option)
    for name, axes in zip(PROBLEMS, grid[:, 0], strict=True):
        axes.set(ylabel=f"{testbed.get(name).metric_name()} error", ylim=(0, None))
    figure.savefig(path, dpi=120)


def main() -> None:
    flags = parser(__doc__, runs=30, budget=400_000)
    flags.add_argument("--betas", type=float, nargs="+", default=BETAS, help="the values to try")
    flags.add_argument("--held", type=float, default=0.5, help="the value of the other beta")
    flags.add_argument("--figure", metavar="FILE", help="also draw the panels")
    options = flags.parse_args()
    if options.figure and importlib.util.find_spec("matplotlib") is None:
        flags.error("--figure needs matplotlib: pip install -e '.[benchmarks]'")
    betas, layout = sorted(options.betas), panels(options.held)
    scores: Scores = {}
    for name in PROBLEMS:
        cases = {
            (panel, beta): Case(name, panel[2].format(beta), (options.budget,))
            for panel in layout
            for beta in betas
        }
        distinct = list(dict.fromkeys(cases.values()))
        results = over_seeds(coverage_errors, distinct, options.runs, options.processes)
        for panel in layout:
            scores[name, panel] = np.hstack([results[cases[panel, beta]] for beta in betas])
        print_table(
            f"{name}: median {testbed.get(name).metric_name()} error (quartiles) at "
            f"{options.budget:,} calls, {options.runs} runs",
            ["Beta", *(f"{option} of {title}" for title, option, _ in layout)],
            [
                [beta, *(with_quartiles(scores[name, panel][:, column]) for panel in layout)]
                for column, beta in enumerate(betas)
            ],
        )
    if options.figure:
        draw(scores, betas, options.figure)


if __name__ == "__main__":
    main()
