"""Results as plain data, tables and CSV."""

from __future__ import annotations

import csv
import dataclasses
import math
import os
import re
from collections.abc import Iterable, Mapping
from enum import Enum
from typing import TYPE_CHECKING, Any, NamedTuple, TextIO

import numpy as np

from simfront._errors import InputError, SimfrontError, install

if TYPE_CHECKING:
    import pandas


class Table(NamedTuple):
    """Rows by column name. A row may lack some columns."""

    columns: list[str]
    rows: Iterable[Mapping[str, Any]]


def plain(value: Any) -> Any:
    """A value as JSON data. A number that is not finite becomes None, and an odd object text."""
    if isinstance(value, Enum):
        return value.value if isinstance(value, str | int) else value.name
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {f.name: plain(getattr(value, f.name)) for f in dataclasses.fields(value)}
    # An address would make the same choice read differently in every process.
    return getattr(value, "__name__", None) or re.sub(r" at 0x[0-9a-fA-F]+", "", repr(value))


def flatten(design: Mapping[str, Any]) -> dict[str, Any]:
    """A design with a column for each element of its arrays."""
    row: dict[str, Any] = {}
    for name, value in design.items():
        if isinstance(value, np.ndarray):
            row |= {f"{name}[{index}]": item for index, item in enumerate(value.tolist())}
        else:
            row[name] = value
    return row


def add_column(row: dict[str, Any], name: str, value: Any) -> None:
    """Add a value under a name, with underscores appended while that name is taken."""
    while name in row:
        name += "_"
    row[name] = value


def columns_of(rows: Iterable[Mapping[str, Any]]) -> list[str]:
    """Every column of the rows, in order of first appearance."""
    return list(dict.fromkeys(name for row in rows for name in row))


def frame(table: Table) -> pandas.DataFrame:
    """The table as a data frame."""
    try:
        import pandas
    except ImportError:
        raise SimfrontError(f"A data frame needs pandas. {install('pandas')}") from None
    return pandas.DataFrame(list(table.rows), columns=table.columns)


def write_csv(table: Table, stream: TextIO) -> None:
    """Write the table, with no cell that a spreadsheet would run as a formula."""
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(csv_cell, table.columns))
    writer.writerows([csv_cell(row.get(name)) for name in table.columns] for row in table.rows)


def save_csv(table: Table, path: str | os.PathLike[str]) -> None:
    """Write the table to a file, in UTF-8."""
    try:
        with open(path, "w", encoding="utf-8", newline="") as stream:
            write_csv(table, stream)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another path.") from None


def csv_cell(value: Any) -> Any:
    """A value as plain data that no spreadsheet would run as a formula."""
    value = plain(value)
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return "'" + value
    return value
