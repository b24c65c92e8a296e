"""Draw a comparison of solvers with matplotlib: errors against calls, and the two profiles."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np

from simfront._errors import InputError, SimfrontError, install
from simfront.testbed import performance_profile, quantiles
from simfront.testbed.comparison import Comparison
from simfront.testbed.fronts import Values
from simfront.testbed.profiles import cost_ratios, data_profile, simplex_gradients

_SUFFIXES = (".png", ".svg", ".pdf")
# Okabe and Ito's colours, which stay apart under colour blindness; the dashes do so in grey.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES = ("-", "--", "-.", ":")


def check_drawable(path: Path) -> None:
    """Refuse, before any run is made, a figure that could not be written."""
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"A figure's name must end in {', '.join(_SUFFIXES)}, unlike {path}.")
    if not path.parent.is_dir():
        raise InputError(f"There is no folder {path.parent} for the figure. Make it first.")
    try:
        import matplotlib.figure  # noqa: F401
    except ImportError:
        raise SimfrontError(f"A figure needs matplotlib. {install('figures')}") from None


def draw(comparison: Comparison, tolerance: float | None, path: Path) -> None:
    """Write a panel for each problem's fronts, and with a ``tolerance`` one for each profile."""
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

    problems = [] if comparison.settings.descent else comparison.problems
    count = len(problems) + 2 * (tolerance is not None)
    columns = count if count < 4 else min(4, math.ceil(math.sqrt(count)))
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(4.6 * columns, 3.4 * rows + 0.5), layout="constrained")
    panels = [figure.add_subplot(rows, columns, number + 1) for number in range(count)]
    for axes, problem in zip(panels, problems, strict=False):
        _draw_errors(axes, comparison, problem)
    if tolerance is not None:
        _draw_profiles(panels[-2], panels[-1], *comparison.instances(tolerance))
    for axes in panels:
        axes.grid(color="0.9")
        axes.spines[["top", "right"]].set_visible(False)
    lines = [Line2D([], [], **_style(number)) for number in range(len(comparison.solvers))]
    labels = [solver.replace("$", r"\$") for solver in comparison.solvers]
    figure.legend(lines, labels, loc="outside lower center", ncols=columns + 1, frameon=False)
    try:
        figure.savefig(path, dpi=150)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Name another file.") from None


def _draw_errors(axes: Any, comparison: Comparison, problem: str) -> None:
    """The median over the runs, in a band between the quartiles."""
    calls = comparison.settings.ladder
    for number, solver in enumerate(comparison.solvers):
        quartiles = quantiles(comparison.scores(problem, solver, calls))
        lower, median, upper = np.where(np.isfinite(quartiles), quartiles, np.nan)
        style = _style(number)
        # The dot shows a run whose only front is its last.
        axes.plot(calls, median, drawstyle="steps-post", marker="o", markevery=[-1], **style)
        axes.fill_between(calls, lower, upper, step="post", color=style["color"], alpha=0.15, lw=0)
    axes.set(title=problem, xlabel="calls", ylabel=comparison.metric(problem))
    if axes.dataLim.ymin >= 0:  # A user's own metric may be negative.
        axes.set_ylim(bottom=0)
    _log_scale(axes, 10)


def _draw_profiles(left: Any, right: Any, costs: Values, variables: Values) -> None:
    ratios = _corners(cost_ratios(costs))
    budgets = _corners(simplex_gradients(costs, variables))
    for axes, levels, shares, base in (
        (left, ratios, performance_profile(costs, ratios), 2),
        (right, budgets, data_profile(costs, budgets, variables), 10),
    ):
        for number, row in enumerate(shares):
            axes.step(levels, 100 * row, where="post", **_style(number))
        axes.set(ylabel=f"% solved of {len(costs):,}", ylim=(-2, 102), xlim=levels[[0, -1]])
        _log_scale(axes, base)
    left.set(title="Performance profile", xlabel="calls, as a multiple of the fewest")
    right.set(title="Data profile", xlabel="calls / (variables + 1)")


def _corners(measures: Values) -> Values:
    """Where a profile steps, from 1 or less to somewhat beyond its last step."""
    steps = np.union1d(measures[np.isfinite(measures)], 1.0)
    return np.append(steps, 2 * steps[-1])


def _log_scale(axes: Any, base: int) -> None:
    axes.set_xscale("log", base=base)
    axes.xaxis.set_major_formatter("{x:,g}")
    low, high = axes.get_xlim()
    axes.xaxis.set_minor_formatter("{x:,g}" if high < 10 * low else "")


def _style(number: int) -> dict[str, Any]:
    return {"color": _COLOURS[number % len(_COLOURS)], "linestyle": _DASHES[number % len(_DASHES)]}
