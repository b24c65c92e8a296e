"""All that the page shows of a result: pieces of HTML, and data for its script."""

from __future__ import annotations

import dataclasses
import json
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from simfront.engine.export import csv_cell
from simfront.engine.result import Result
from simfront.problem.preferences import Levels, levels_of
from simfront.views import failures, numbers, story
from simfront.views.outlook import Trend, trend_of
from simfront.views.page.templates import template
from simfront.views.plots import course, front, style
from simfront.views.plots.scene import Scene, label
from simfront.views.plots.style import Json
from simfront.views.table import summary, tabulate
from simfront.views.text import Column

#: How many causes of failure, and how many designs that failed, are listed.
_CAUSES, _FAILED = 10, 8
#: A slider has at least this many steps, and reaches this share of the front's range beyond it.
_STEPS, _OVERHANG = 200, 0.2


class _Pool:
    """Columns of a value a design. Each is sent once, however many parts of the page need it."""

    def __init__(self) -> None:
        self.columns: list[list[Any]] = []
        self._places: dict[str, int] = {}

    def add(self, values: list[Any]) -> int:
        place = self._places.setdefault(json.dumps(values), len(self.columns))
        if place == len(self.columns):
            self.columns.append(values)
        return place


def content(result: Result) -> Json:
    """The page's content. ``parts`` is HTML by the id of its element, with users' text escaped."""
    scene, pool = Scene(result), _Pool()
    trend = trend_of(scene)
    plots: dict[str, Sequence[Json | None]] = {
        "parallel": [front.parallel_plot(scene)],
        "front": front.objective_plots(scene),
        "variables": front.variable_plots(scene),
        "progress": [course.progress_plot(scene, trend) if trend else None],
        "failures": [course.failure_plot(scene)],
    }
    drawn = {name: [plot for plot in group if plot] for name, group in plots.items()}
    for plot in (*drawn["front"], *drawn["variables"]):
        plot |= {
            key: {"column": pool.add(plot[key])} for key in "xy" if isinstance(plot[key], list)
        }
    rows = dataclasses.replace(result, front=scene.designs)._rows()
    columns, legend = table_of(result)
    return {
        "parts": _parts(scene, trend, drawn, legend),
        "calls": result.calls,
        "budget": result.budget,
        "size": len(scene.designs),
        "pickable": bool(result.front),
        "objectives": list(_objectives(scene, pool)),
        "table": columns,
        "variables": len(scene.variables),
        "csv": [
            [csv_cell(name), pool.add([csv_cell(row.get(name)) for row in rows.rows])]
            for name in rows.columns
        ],
        "columns": pool.columns,
        "plots": drawn,
        "hover": front.hover_texts(scene),
        "layout": style.LAYOUT,
    }


def table_of(result: Result) -> tuple[list[Json], str]:
    """The columns that the terminal's table has, and the sentences that explain them."""
    if not (designs := result.front or result.nearest):
        return [], ""
    groups, legend = tabulate(result, designs, [limit.output for limit in result.limits])
    return [_column(*group) for group in groups], legend


def _column(column: Column, intervals: Column | None = None) -> Json:
    def cells(of: Column) -> list[str]:
        return list(of.cells if of.left else map(str.strip, of.cells))

    return {
        "header": list(column.header),
        "cells": cells(column) if column.left or intervals else _shortened(cells(column)),
        "intervals": intervals and cells(intervals),
        "words": column.left,
    }


def _shortened(cells: list[str]) -> list[str]:
    """The terminal tells any two floats apart. A page has no room to show rounding errors."""
    if "-" in cells or not any(len(cell) > 12 and "." in cell for cell in cells):
        return cells
    values = [float(cell) for cell in cells]
    return numbers.distinct([float(f"{v:.8g}") if abs(v) < 1e6 else v for v in values])


def _objectives(scene: Scene, pool: _Pool) -> Iterator[Json]:
    result, count = scene.result, len(scene.names)
    given = Levels(*np.full((2, count, 2), np.nan))
    if result.preferences:
        given = levels_of(result.preferences, result.objectives)
    minimized = scene.means * scene.signs if scene.designs else np.zeros((1, count))
    levels = np.array(given.completed(minimized.min(axis=0), minimized.max(axis=0)).at())
    for k, name in enumerate(scene.names):
        sign, missing = float(scene.signs[k]), bool(np.isnan(given.aspiration[k, 0]))
        hope, worst = sign * levels[:, k]
        yield {
            "name": name,
            "sign": sign,
            "mean": pool.add(style.floats(scene.means[:, k])),
            "stderr": pool.add(style.floats([design.stderr[name] for design in scene.designs])),
            **_slider([hope, worst, *scene.means[:, k]], hope, worst, rounded=missing),
        }


def _slider(values: list[float], aspiration: float, reservation: float, rounded: bool) -> Json:
    """A scale of round numbers that holds the ``values``, and where its two handles begin."""
    low, high = min(values), max(values)
    span = max(high - low, 1e-9 * abs(high), 1e-290)
    power = 10.0 ** math.floor(math.log10(span / _STEPS))
    step = max(size * power for size in (1, 2, 5) if size == 1 or size * power * _STEPS <= span)

    def on_scale(value: float, up: bool) -> float:
        steps = round(value / step, 6)
        return float(f"{step * (math.ceil(steps) if up else math.floor(steps)):.14g}")

    if rounded:
        rising = aspiration < reservation
        aspiration, reservation = on_scale(aspiration, not rising), on_scale(reservation, rising)
        if aspiration == reservation:
            reservation += step if rising else -step
    return {
        "low": on_scale(low - _OVERHANG * span, False),
        "high": on_scale(high + _OVERHANG * span, True),
        "step": float(f"{step:.1g}"),
        "aspiration": float(aspiration),
        "reservation": float(reservation),
    }


def _parts(
    scene: Scene, trend: Trend | None, plots: dict[str, list[Json]], legend: str
) -> dict[str, str]:
    result = scene.result
    macros: Any = template("parts.html").module
    worst = result.failed_designs[:_FAILED]
    traces = [trace for plot in plots["front"][:1] for trace in plot["data"] if trace["x"]]
    steady = [
        f"{name} is {label(value)}"
        for name, value in (scene.rows[0] if len(scene.rows) > 1 and scene.pairs else {}).items()
        if all(label(row[name]) == label(value) for row in scene.rows[1:])
    ]
    parts = {
        "overview": macros.overview(
            story.headline(result), story.paragraphs(scene, trend), story.notes(result)
        ),
        "front-head": macros.front_head(scene, traces),
        "front-note": macros.front_note(scene, traces),
        "table-note": macros.sentences(legend),
        "variables-head": macros.variables_head(scene, steady, len(plots["variables"])),
        "progress-head": macros.progress_head(scene, trend),
        "failures-head": macros.failures_head(
            result,
            [
                (cause, calls, failures.in_full(result.failed_designs, cause))
                for cause, calls in failures.by_cause(result.failed_designs, _CAUSES)
            ],
            int(scene.survey.impossible.sum()) if scene.survey else 0,
            numbers.count,
        ),
        "failures-list": macros.failures_list(result, worst and failures.by_design(worst)),
        "run": macros.sentences(summary(result)),
    }
    return {name: str(part) for name, part in parts.items()}
