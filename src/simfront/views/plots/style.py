"""Colours, axes and text for plotly."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simfront.views.plots.scene import Variable
from simfront.views.text import printable

Json = dict[str, Any]

# From Okabe and Ito's palette, which colour-blind readers can tell apart. Shapes differ as well.
BLUE, VERMILION, PURPLE = "#0072b2", "#d55e00", "#b0558c"
PALE_BLUE, FAINT = "rgba(0,114,178,0.32)", "rgba(110,120,132,0.3)"
INK, MUTED, GRID = "#1b2430", "#566170", "#e9ecf0"

LAYOUT: Json = {
    "font": {"family": "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif", "color": INK},
    "paper_bgcolor": "white",
    "plot_bgcolor": "white",
    "hovermode": "closest",
    "hoverlabel": {"bgcolor": "white", "font": {"color": INK}, "align": "left"},
}

_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": "&#36;"})


def text(words: str) -> str:
    """The words as plotly must be given them, since it reads tags, and TeX between dollars."""
    return printable(words).translate(_ENTITIES)


def floats(values: ArrayLike) -> list[float | None]:
    """Coordinates as JSON data."""
    return [v if math.isfinite(v) else None for v in np.asarray(values, dtype=float).tolist()]


def axis(title: str, **more: Any) -> Json:
    """An axis whose title is already safe."""
    return {
        "title": {"text": title, "standoff": 8, "font": {"size": 13}},
        "type": "linear",
        "gridcolor": GRID,
        "linecolor": "#c5ccd5",
        "showline": True,
        "zeroline": False,
        "automargin": True,
        "exponentformat": "power",
        "minexponent": 5,
        "separatethousands": True,
        "tickfont": {"size": 11, "color": MUTED},
        **more,
    }


def objective_axis(name: str, direction: str, **more: Any) -> Json:
    """An objective's axis, which says which way is better."""
    return axis(f'{text(name)} <span style="color:{MUTED}">({direction}imize)</span>', **more)


def variable_axis(variable: Variable, positions: ArrayLike) -> Json:
    """A variable's axis, with ticks only at values that it can take."""
    title, labels = text(variable.name), variable.labels
    if labels:
        ticks = {"tickvals": list(range(len(labels))), "ticktext": list(map(text, labels))}
        return axis(title, range=[-0.5, len(labels) - 0.5], **ticks)
    if variable.log:
        return axis(title, type="log")
    few = variable.whole and np.size(positions) and np.ptp(np.asarray(positions)) <= 6
    return axis(title, **({"dtick": 1} if few else {}))


def marks(name: str, x: ArrayLike, y: ArrayLike, hover: list[str] | None, **marker: Any) -> Json:
    """A trace of points, which ignores the pointer unless they have ``hover`` texts."""
    return {
        "type": "scatter",
        "mode": "markers",
        "name": name,
        "x": floats(x),
        "y": floats(y),
        "marker": marker,
        **({"hoverinfo": "skip"} if hover is None else {"hoverinfo": "text", "hovertext": hover}),
    }
