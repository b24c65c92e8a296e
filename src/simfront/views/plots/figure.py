"""The front as one plotly figure."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from simfront.engine.result import Result
from simfront.views import story
from simfront.views.plots import front, style
from simfront.views.plots.scene import Scene

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_COLUMNS = 3


def figure(result: Result) -> Figure:
    """See `simfront.plot`."""
    from plotly.subplots import make_subplots

    scene = Scene(result)
    plots, parallel = front.objective_plots(scene), front.parallel_plot(scene)
    columns = max(min(len(plots), _COLUMNS), 1)
    rows = max(math.ceil(len(plots) / columns), 1)
    cells = [(plot, *divmod(index, columns)) for index, plot in enumerate(plots)]
    specs: list[list[Any]] = [[None] * columns for _ in range(rows)]
    for _, row, column in cells or [({}, 0, 0)]:
        specs[row][column] = {}
    if parallel:
        cells.append((parallel, rows, 0))
        specs.append([{"colspan": columns}, *[None] * (columns - 1)])
    drawing = make_subplots(
        len(specs), columns, specs=specs, horizontal_spacing=0.1, vertical_spacing=0.3 / len(specs)
    )
    hover, named = front.hover_texts(scene), set()
    for plot, row, column in cells:
        where = {"row": row + 1, "col": column + 1}
        for trace in plot["data"]:
            if "customdata" in trace:
                trace["hovertext"] = [hover[place] for place in trace["customdata"]]
            legend = {"legendgroup": trace["name"], "showlegend": trace["name"] not in named}
            drawing.add_trace(legend | trace, **where)
            named.add(trace["name"])
        drawing.update_xaxes(plot["layout"]["xaxis"], **where)
        drawing.update_yaxes(plot["layout"]["yaxis"], **where)
    drawing.update_layout(
        style.LAYOUT,
        template="none",
        title={"text": style.text(story.headline(result)), "x": 0.02},
        height=max(480, 140 + 290 * len(specs)),
    )
    return drawing
