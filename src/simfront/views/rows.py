"""A table of any length as lines of text or of JSON, made as they are read."""

from __future__ import annotations

import itertools
import json
from collections.abc import Iterator, Sequence
from typing import Any

from rich.cells import cell_len

from simfront.engine.export import Table, plain
from simfront.views.text import printable

#: Column widths are fitted to this many rows at a time.
_PAGE = 2000


def text_lines(table: Table) -> Iterator[str]:
    """A header and a line a row. Where a column has to widen, the header comes again.

    The last column may hold long sentences, so it is not padded.
    """
    rows, header = iter(table.rows), [printable(name) for name in table.columns]
    widths: list[int] = []
    while page := list(itertools.islice(rows, _PAGE)):
        columns = [[_cell(row.get(name)) for row in page] for name in table.columns]
        needed = [_width([name, *cells]) for name, cells in zip(header, columns, strict=True)][:-1]
        if not widths or any(new > old for new, old in zip(needed, widths, strict=True)):
            if widths:
                yield ""
            widths = list(map(max, needed, widths or needed))
            yield "  ".join([*map(_padded, header, widths), header[-1]])
            yield "  ".join("-" * width for width in [*widths, cell_len(header[-1])])
        for index, width in enumerate(widths):
            columns[index] = [_padded(cell, width) for cell in columns[index]]
        yield from ("  ".join(cells).rstrip() for cells in zip(*columns, strict=True))


def json_lines(table: Table) -> Iterator[str]:
    """One JSON array, with an object on each line. A value that a row lacks is null."""
    line = "["
    for index, row in enumerate(table.rows):
        yield f"{line}," if index else line
        line = json.dumps({name: _plain(row.get(name)) for name in table.columns})
    yield line
    yield "]"


def _plain(value: Any) -> Any:
    return value if value is None or type(value) in (int, str) else plain(value)


def _cell(value: Any) -> str:
    if type(value) is float:
        return f"{value:.6g}"
    text = "" if value is None else str(_plain(value))
    return text if text.isprintable() else printable(text)


def _width(cells: Sequence[str]) -> int:
    return max(map(len if all(map(str.isascii, cells)) else cell_len, cells))


def _padded(text: str, width: int) -> str:
    return text.rjust(width) if text.isascii() else " " * (width - cell_len(text)) + text
