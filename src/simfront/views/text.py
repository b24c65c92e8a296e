"""Lay out plain text: paragraphs and columns that fit a width and lose nothing."""

from __future__ import annotations

import re
import textwrap
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from rich.cells import cell_len

_GAP = "  "


class Column(NamedTuple):
    """Header lines above cells. Numbers go to the right, and words to the ``left``."""

    header: Sequence[str]
    cells: Sequence[str]
    left: bool = False

    @property
    def width(self) -> int:
        return max(cell_len(printable(text)) for text in (*self.header, *self.cells))


def printable(text: str) -> str:
    """The text with control characters spelt out, so that a terminal shows and never obeys them."""
    return "".join(
        repr(character)[1:-1] if unicodedata.category(character) in ("Cc", "Cs") else character
        for character in text
    )


def paragraph(text: str, width: int, indent: str = "") -> str:
    """The text wrapped at spaces only, so that names and numbers stay whole."""
    return "\n".join(
        textwrap.fill(
            printable(line),
            width,
            initial_indent=indent,
            subsequent_indent=indent,
            break_long_words=False,
            break_on_hyphens=False,
        )
        for line in text.splitlines()
    )


def numbered_table(groups: Sequence[Sequence[Column]], width: int) -> str:
    """Numbered rows of columns. What does not fit goes on below, under the same numbers.

    The columns of a group stay side by side.
    """
    index = _index(groups[0][0])
    blocks = [[index]]
    for group in groups:
        needed = sum(column.width + len(_GAP) for column in (*blocks[-1], *group)) - len(_GAP)
        if needed > width and len(blocks[-1]) > 1:
            blocks.append([index])
        blocks[-1].extend(group)
    return "\n\n".join(map(_block, blocks))


def squeezed_table(columns: Sequence[Column], width: int) -> str | None:
    """Numbered rows under folded headers, if that lets all the columns fit side by side."""
    columns = [_index(columns[0]), *map(_folded, columns)]
    for gap in (_GAP, " "):
        if sum(column.width + len(gap) for column in columns) - len(gap) <= width:
            return _block(columns, gap)
    return None


def _index(column: Column) -> Column:
    return Column(["#"], [str(row + 1) for row in range(len(column.cells))])


def _folded(column: Column) -> Column:
    """The column with a header that is wider than its cells broken in two, between words."""
    name, *rest = column.header
    cuts = [match.end() for match in re.finditer(r"(?<=[^ _])[ _](?=[^ _])", name)]
    if not cuts or column._replace(header=rest).width == column.width:
        return column
    cut = min(cuts, key=lambda cut: abs(2 * cut - len(name)))
    return column._replace(header=[name[:cut].rstrip(), name[cut:], *rest])


def _block(columns: Sequence[Column], gap: str = _GAP) -> str:
    depth = max(len(column.header) for column in columns)
    rows = zip(*(_lines(column, depth) for column in columns), strict=True)
    return "\n".join(gap.join(row).rstrip() for row in rows)


def _lines(column: Column, depth: int) -> list[str]:
    width = column.width
    above = [""] * (depth - len(column.header))
    lines = []
    for text in map(printable, (*above, *column.header, "-" * width, *column.cells)):
        padding = " " * (width - cell_len(text))
        lines.append(text + padding if column.left else padding + text)
    return lines
