"""A result in a notebook: its table and its plot."""

from __future__ import annotations

from simfront.engine.result import Result


def html(result: Result) -> str:
    """The table above the plot, for a host that shows only HTML. Plotly's script is fetched."""
    from simfront.views.page.document import notebook_table
    from simfront.views.plots.figure import figure

    plot: str = figure(result).to_html(full_html=False, include_plotlyjs="cdn")
    return notebook_table(result) + plot


def show(result: Result) -> None:
    """Display the table in IPython, and the plot by plotly's own renderer, which needs no network.

    A terminal gets the table as text.
    """
    from IPython.display import display

    from simfront.views.page.document import notebook_table
    from simfront.views.plots.figure import figure
    from simfront.views.table import format_result

    plain = format_result(result, outputs=[limit.output for limit in result.limits])
    display({"text/html": notebook_table(result), "text/plain": plain}, raw=True)
    if bundle := figure(result)._repr_mimebundle_():
        display(bundle, raw=True)
