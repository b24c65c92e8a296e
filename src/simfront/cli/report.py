"""``simfront report``: write a stored run as one HTML file."""

from __future__ import annotations

from typing import Annotated

import typer

from simfront.cli.options import StoreFile, store_path


def report(
    file: StoreFile,
    output: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="PATH", help="By default, FILE with .html."),
    ] = None,
    title: Annotated[
        str | None, typer.Option(metavar="TEXT", help="By default, the report's file name.")
    ] = None,
) -> None:
    """Write a stored run as one HTML file, which needs no network."""
    from simfront.engine.store.archive import load
    from simfront.views.page.document import write_report
    from simfront.views.text import printable

    path = store_path(file)
    written = write_report(load(path), output or path.with_suffix(".html"), title)
    print(printable(str(written)))
