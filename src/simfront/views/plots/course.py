"""How a run went: its progress against calls, and where calls failed."""

from __future__ import annotations

import numpy as np

from simfront.engine.export import flatten
from simfront.views import numbers
from simfront.views.outlook import Trend
from simfront.views.plots import style
from simfront.views.plots.scene import Array, Scene, evenly, label
from simfront.views.plots.style import Json

#: The most marks of each kind in the plot of failures.
_MARKS = 1500


def progress_plot(scene: Scene, trend: Trend) -> Json:
    """The measure of the front that the search held, against the calls spent."""
    calls, values = [*trend.calls, scene.result.calls], [*trend.values, trend.values[-1]]
    share = trend.kind == "hypervolume"
    hover = [
        f"{numbers.count(spent, 'call')}: {value:{'.1%' if share else '.4g'}}"
        for spent, value in zip(calls, values, strict=True)
    ]
    line = style.marks("Progress", calls, values, hover)
    line |= {"line": {"color": style.BLUE, "width": 2.5, "shape": "hv"}, "cliponaxis": False}
    line["mode"] = "lines" if len(trend.calls) > 1 else "lines+markers"
    if share:
        upright = style.axis("hypervolume", tickformat=".0%", range=[0, 1.03])
        line |= {"fill": "tozeroy", "fillcolor": "rgba(0,114,178,0.08)"}
    elif trend.kind == "achievement":
        # A shortfall counts tenfold, so the first fronts would dwarf the later gains.
        floor = max(min(*values, 0), min(values[-1], 0) - 1)
        upright = style.axis("best achievement", range=[floor - 0.05, max(*values, 1) + 0.05])
    else:
        # The axis reaches to a middling design, so that a small wobble looks small.
        name, reach = scene.names[0], {"include": values[-1] - trend.scale}
        upright = style.objective_axis(name, scene.result.objectives[name], autorangeoptions=reach)
    across = style.axis("simulator calls", range=[0, 1.01 * scene.result.calls])
    return {
        "title": "Progress against calls",
        "data": [line],
        "layout": {"xaxis": across, "yaxis": upright},
    }


def failure_plot(scene: Scene) -> Json | None:
    """The designs that gave trouble among the rest, by the two variables that best part them."""
    survey, failures = scene.survey, scene.result.failed_designs
    if not survey or not (failures or survey.impossible.any()):
        return None
    failures = [failures[i] for i in evenly(np.arange(len(failures)), _MARKS)]
    failed = [flatten(design.x) for design in failures]
    impossible = scene.rows_at(evenly(np.flatnonzero(survey.impossible), _MARKS))
    working = scene.rows_at(evenly(np.flatnonzero(survey.counts > 0), _MARKS))
    variables = sorted(
        scene.variables,
        key=lambda v: -_apart(v.positions(failed + impossible), v.positions(working)),
    )[:2]
    hover = [
        f"{design.failures:,} of {numbers.count(design.failures + design.successes, 'call')} failed"
        + "".join(f"<br>{style.text(f'{v.name} = {label(row[v.name])}')}" for v in variables)
        for design, row in zip(failures, failed, strict=True)
    ]
    sizes = [4 + 7 * design.failures / (design.failures + design.successes) for design in failures]
    cross = {"symbol": "x-thin", "size": sizes, "line": {"color": style.VERMILION, "width": 2}}
    kinds: list[tuple[str, list[Json], list[str] | None, Json]] = [
        ("Gave values", working, None, {"color": style.FAINT, "size": 7}),
        ("Failed (larger: more often)", failed, hover, cross),
        ("Raised Infeasible", impossible, None, {"color": style.PURPLE, "symbol": "square"}),
    ]
    data = []
    for level, (name, rows, texts, look) in enumerate(kinds):
        if rows:
            x, y, *_ = *(v.positions(rows) for v in variables), np.full(len(rows), level)
            data.append(style.marks(name, x, y, texts, **look))
    rows = working + failed + impossible
    axes = [style.variable_axis(variable, variable.positions(rows)) for variable in variables]
    axes.append(style.axis("", visible=False, range=[-1, 3]))
    return {
        "title": f"Where calls failed, by {' and '.join(v.name for v in variables)}",
        "data": data,
        "layout": {"xaxis": axes[0], "yaxis": axes[1], "showlegend": True},
    }


def _apart(one: Array, other: Array) -> float:
    """The largest gap between two samples' distribution functions."""
    if not len(other):
        return float(np.ptp(one) > 0)
    both = np.r_[one, other]
    first, second = (np.searchsorted(np.sort(s), both, "right") / len(s) for s in (one, other))
    return float(abs(first - second).max())
