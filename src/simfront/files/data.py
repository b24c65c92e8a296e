"""Earlier calls from tables: each cell checked against the problem, and bad rows set aside."""

from __future__ import annotations

import dataclasses
import math
import os
import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simfront._errors import InputError, SimfrontWarning, is_number
from simfront.engine.earlier import MOST_SHOWN, Array, Earlier, gather, in_bulk
from simfront.engine.export import add_column, plain
from simfront.files import tables
from simfront.files.numerals import Readings, marks_shown, readings
from simfront.files.tables import Columns
from simfront.files.text import key_of, shown
from simfront.problem.problem import Model, Problem
from simfront.problem.space import Axis

#: How many rows are named for each reason, and how many reasons are given.
_ROWS_NAMED, _REASONS = 3, 8
#: As `Axis.code` allows, in steps.
_OFF_GRID = 1e-6
_DECIMAL_COMMA = re.compile(r",(?:[0-9]{1,2}|[0-9]{4,})(?![0-9])")
_BLANKS = ("", "nan", "None", "<NA>", "NaT")


def read_earlier(problem: Problem, data: Any) -> Earlier | None:
    """The rows of a file or a data frame, or of a list of them. Warns of any that are set aside."""
    sources = data if isinstance(data, list | tuple) else [data]
    if data is None or not sources or not isinstance(problem, Problem):
        return None
    model = problem._model
    with in_bulk():
        sheets = [_Sheet(_columns(source, model), model) for source in sources]
        codes = np.vstack([sheet.codes for sheet in sheets])
        earlier, broken, differing = gather(model, codes, np.vstack([s.values for s in sheets]))
    ends = np.cumsum([len(sheet.rows) for sheet in sheets])
    for sheet, end in zip(sheets, ends.tolist(), strict=True):
        start = end - len(sheet.rows)
        for rows, reason in (
            (broken, "a constraint is broken"),
            (differing, "an earlier row has other outputs for the design, though it is not noisy"),
        ):
            sheet.set_aside(sheet.rows[rows[(start <= rows) & (rows < end)] - start], reason)
    if earlier is None:
        reports = " ".join(sheet.report() for sheet in sheets)
        raise InputError(f"{reports} With no row to use, mend the table or leave it out.")
    for sheet in sheets:
        if sheet.reasons:
            warnings.warn(sheet.report(), SimfrontWarning, stacklevel=4)
    notes = [sheet.report() for sheet in sheets]
    if len(earlier.points) > MOST_SHOWN:
        notes.append(
            f"The search's models chose from {MOST_SHOWN:,} of the data's "
            f"{len(earlier.points):,} designs: the best, and a sample of the rest."
        )
    return dataclasses.replace(earlier, notes=tuple(notes))


def _columns(source: Any, model: Model) -> Columns:
    names: dict[str, Any] = {}
    for name in (*(axis.name for axis in model.space.axes), *model.goals.simulated):
        add_column(names, name, None)  # As an export does, if an output has a variable's name.
    if isinstance(source, str | os.PathLike):
        words = (str(plain(choice)) for axis in model.space.axes for choice in axis.choices)
        return tables.from_file(Path(source).expanduser(), list(names), words)
    if not hasattr(source, "columns"):
        raise InputError(
            "data must be the path of a CSV or xlsx file, a data frame, or a list of those, not "
            f"{type(source).__name__}. For a result, pass result.to_frame(calls=True)."
        )
    return tables.from_frame(source, list(names))


class _Sheet:
    """One table as numbers. ``rows`` are the places of those in ``codes`` and ``values``."""

    def __init__(self, columns: Columns, model: Model) -> None:
        self._columns = columns
        self._good = np.ones(len(columns.numbers), dtype=bool)
        self.reasons: list[tuple[str, NDArray[np.intp]]] = []
        axes, outputs = model.space.axes, model.goals.simulated
        names = [*(axis.name for axis in axes), *outputs]
        choices = {place: axis for place, axis in enumerate(axes) if axis.choices}
        numbers = self._numbers([place for place in range(len(names)) if place not in choices])
        for place, name in enumerate(names):
            cells = columns.cells[place]
            if place in choices:
                numbers[place] = _choices(choices[place], cells)
            unread = np.flatnonzero(~np.isfinite(numbers[place]))
            texts = [str(cells[row]).strip() for row in unread.tolist()]
            blank = np.array([text in _BLANKS for text in texts], dtype=bool)
            self.set_aside(unread[blank], f"{name} is blank")
            what = "one of its choices" if place in choices else "a finite number"
            self.set_aside(unread[~blank], f"{name} is not {what}", cells)
            if place < len(axes) and place not in choices:
                numbers[place] = self._codes(axes[place], numbers[place], cells)
        self.rows = np.flatnonzero(self._good)
        table = np.column_stack([numbers[place] for place in range(len(names))])[self.rows]
        self.codes, self.values = table[:, : len(axes)], table[:, len(axes) :]

    def set_aside(self, rows: NDArray[np.intp], reason: str, cells: Sequence[Any] = ()) -> None:
        """Each row is reported once, for its first fault."""
        if len(rows := rows[self._good[rows]]):
            self._good[rows] = False
            example = f", such as {shown(str(cells[rows[0]]).strip(), 30)}" if cells else ""
            self.reasons.append((f"{reason}{example}", rows))

    def report(self) -> str:
        """How many rows were used, and why the others were not."""
        source, unit, numbers, _, _ = self._columns
        used, total = int(self._good.sum()), len(numbers)
        rows = f"{total:,} row{'' if total == 1 else 's'} of {source}"
        if used == total:
            return f"Earlier data: used the {rows}." if total else f"{source} has only a header."
        parts = []
        for reason, places in self.reasons[:_REASONS]:
            named = ", ".join(str(numbers[place]) for place in places[:_ROWS_NAMED])
            more = f" and {len(places) - _ROWS_NAMED:,} more" if len(places) > _ROWS_NAMED else ""
            parts.append(f"{unit}{'s' * (len(places) > 1)} {named}{more} ({reason})")
        if others := sum(len(places) for _, places in self.reasons[_REASONS:]):
            parts.append(f"{others:,} for other reasons")
        return (
            f"Earlier data: used {used:,} of the {rows}, and set aside {total - used:,}: "
            f"{'; '.join(parts)}."
        )

    def _codes(self, axis: Axis, values: Array, cells: Sequence[Any]) -> Array:
        with np.errstate(all="ignore"):
            positions = (values - float(axis.origin)) / float(axis.step)
            codes = np.rint(positions) if axis.kind == "grid" else values
            # A spreadsheet keeps 15 digits, which can put a bound just outside itself.
            inside = np.clip(codes, axis.low, axis.high)
            outside = ~(abs(codes - inside) <= 1e-14 * abs(inside))
            off = abs(positions - codes) > _OFF_GRID
        self.set_aside(np.flatnonzero(outside), f"{axis.name} is out of bounds", cells)
        self.set_aside(np.flatnonzero(off), f"{axis.name} is not on its grid", cells)
        return np.asarray(inside)

    def _numbers(self, places: list[int]) -> dict[int, Array]:
        """The columns as floats, with NaN where a cell is no number."""
        cells = self._columns.cells
        numbers: dict[int, Array] = {}
        read: dict[int, dict[str, Readings]] = {}
        commas: set[int] = set()
        for place in places:
            if (quick := _plain_numbers(cells[place])) is not None:
                numbers[place] = quick
            elif (quick := _comma_numbers(cells[place])) is not None:
                numbers[place] = quick
                commas.add(place)
            else:
                texts = dict.fromkeys(cell for cell in cells[place] if isinstance(cell, str))
                read[place] = {text: _cell_readings(text) for text in texts}
        marks = {place: marks_shown(found.values()) for place, found in read.items()}
        overall = set("," if commas else "").union(*marks.values())
        if commas or any("," in text for found in read.values() for text in found):
            for place in numbers.keys() - commas:  # Among commas, 1.234 may be a thousand and more.
                texts = dict.fromkeys(c for c in cells[place] if isinstance(c, str) and "." in c)
                dotted = list(map(readings, texts))
                overall |= marks_shown(dotted)
                if dotted and not marks_shown(dotted):
                    others = (cell for cell in cells[place] if isinstance(cell, str))
                    read[place], marks[place] = (
                        {text: _cell_readings(text) for text in others},
                        set(),
                    )
        for place, found in read.items():
            values = {
                text: self._value(text, number, marks[place], overall, cells[place])
                for text, number in found.items()
            }
            column = [values[c] if isinstance(c, str) else _as_float(c) for c in cells[place]]
            numbers[place] = np.array(column, dtype=float)
        return numbers

    def _value(
        self, text: str, number: Readings, own: set[str], overall: set[str], cells: Sequence[Any]
    ) -> float | None:
        """An ambiguous number follows its column, else the table, else the file's delimiter."""
        if not number.ambiguous:
            return number.value()
        marks = own or overall or {self._columns.mark if "," in text else "."}
        if not own and "," in marks and "," not in text:
            marks = {".", ","} if "." not in marks else {"."}
        if len(marks) == 1 and (mark := min(marks)):
            return number.value(mark)
        source, unit, numbers, _, _ = self._columns
        row = next(row for row, cell in enumerate(cells) if isinstance(cell, str) and cell == text)
        raise InputError(
            f"{shown(text.strip())} on {unit} {numbers[row]} of {source} could be "
            f"{number.point:g} or {number.comma:g}. Save the numbers with one decimal mark and "
            "without separators of thousands, or save the table as xlsx."
        )


def _cell_readings(text: str) -> Readings:
    """A cell may be guarded by an apostrophe, or negative in an accountant's way: (5) or 5-."""
    text = text.strip().removeprefix("'")
    if text.endswith("-") or (text.startswith("(") and text.endswith(")")):
        text = f"-{text[text.endswith(')') : -1]}"
    return readings(text)


def _plain_numbers(cells: Sequence[Any]) -> Array | None:
    """The column, if it has only numbers as Python writes them, and blanks."""
    with suppress(TypeError):
        if "_" in "".join(cells):  # float would take 1_000.
            return None
    with suppress(TypeError, ValueError, OverflowError):
        return np.array([math.nan if cell == "" else float(cell) for cell in cells], dtype=float)
    return None


def _comma_numbers(cells: Sequence[Any]) -> Array | None:
    """The column, if it is as plain but for commas, and one can only be a decimal mark."""
    with suppress(TypeError):
        if "." not in (text := "\n".join(cells)) and _DECIMAL_COMMA.search(text):
            return _plain_numbers([cell.replace(",", ".") for cell in cells])
    return None


def _as_float(cell: Any) -> float:
    with suppress(TypeError, ValueError, OverflowError):
        return float(cell)
    return math.nan


def _choices(axis: Axis, cells: Sequence[Any]) -> Array:
    """Each cell's code, or NaN. Text that looks like a number matches as text."""
    choices = list(map(plain, axis.choices))
    texts = ["" if choice is None else str(choice) for choice in choices]
    keys = list(map(key_of, texts))

    def code(cell: Any) -> float:
        value = plain(cell)
        whole = isinstance(value, float) and value.is_integer()
        text = "" if value is None else str(int(value) if whole else value)
        for spelling in (text, text.strip(), text.strip().removeprefix("'")):
            if spelling in texts:
                return texts.index(spelling)
        if keys.count(key := key_of(text.strip().removeprefix("'"))) == 1:
            return keys.index(key)
        number = readings(text).value()
        if number is not None and isinstance(value, float) and str(value) in texts:
            return texts.index(str(value))
        numeric = (i for i, choice in enumerate(choices) if is_number(choice) and choice == number)
        return next(numeric, math.nan)

    known: dict[str, float] = {}
    codes = []
    for cell in cells:
        if (found := known.get(label := repr(cell))) is None:
            found = known[label] = code(cell)
        codes.append(found)
    return np.array(codes, dtype=float)
