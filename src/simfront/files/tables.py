"""The named columns of a CSV file, a workbook or a data frame."""

from __future__ import annotations

import csv
import io
import itertools
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from simfront._errors import InputError, install, suggest
from simfront.files import limits
from simfront.files.text import decode, key_of, read_bytes, shown, without_unit

#: The header is sought among this many rows.
_HEAD = 200
_DELIMITERS = (",", ";", "\t", "|", " ")
_RULES = " -=:`"
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DIMENSION = re.compile(rb'<dimension ref="[A-Z]+[0-9]+:([A-Z]{1,3})([0-9]{1,9})"')


class Columns(NamedTuple):
    """The cells under each wanted name, and each row's number in its ``source``.

    ``unit`` is what such a number is called. ``mark`` is the decimal mark that the form of the
    file implies, if any.
    """

    source: str
    unit: str
    numbers: Sequence[Any]
    cells: list[Sequence[Any]]
    mark: str = ""


class _Header(NamedTuple):
    number: int
    labels: list[str]
    #: For each wanted name, the columns that go by it.
    places: list[list[int]]

    @property
    def matches(self) -> int:
        return sum(map(bool, self.places))


def from_frame(frame: Any, names: Sequence[str]) -> Columns:
    """The columns of a pandas frame, or of another kind that has ``columns``."""
    if any(name is not None for name in getattr(getattr(frame, "index", None), "names", ())):
        with suppress(ValueError):  # The index repeats a column.
            frame = frame.reset_index()
    labels, source = list(frame.columns), "the data frame"
    _check_length(source, len(frame))
    places = _places(_header(0, labels, names), names, source)
    columns = (frame.iloc[:, p] if hasattr(frame, "iloc") else frame[labels[p]] for p in places)
    numbers = list(frame.index) if hasattr(frame, "iloc") else range(len(frame))
    return Columns(source, "row", numbers, [column.to_list() for column in columns])


def from_file(path: Path, names: Sequence[str], words: Iterable[str]) -> Columns:
    """The columns of a file. ``words`` may occur in its cells, and tell its code page.

    ``runs.xlsx#March`` names a sheet.
    """
    sheet = None
    if "#" in path.name and not path.exists():
        name, _, sheet = path.name.partition("#")
        path = path.with_name(name or path.name)
    content = read_bytes(path, limits.TABLE_BYTES, "table")
    if content.startswith(_WORKBOOKS):
        return _from_workbook(path.name, content, sheet, names)
    text = decode(content, [*names, *words])
    if content.startswith(b"SQLite format"):
        raise InputError(
            f"{path.name} is a store or a database, not a table. Export its calls: "
            f"simfront show {path.name} --calls --csv > calls.csv"
        )
    if "\0" in text[:10_000]:
        raise InputError(f"{path.name} is neither text nor a workbook. Save it as CSV or xlsx.")
    return _from_text(path.name, text, names)


def _from_text(source: str, text: str, names: Sequence[str]) -> Columns:
    lines = text.split("\n", limits.ROWS + _HEAD)
    _check_length(source, len(lines) - _HEAD)
    headers = {delimiter: _best_header(_head(lines, delimiter), names) for delimiter in _DELIMITERS}
    # Spaces part the cells only if nothing else does, since a name may hold one.
    delimiter = max(headers, key=lambda d: (headers[d].matches, d != " ", len(headers[d].labels)))
    header = headers[delimiter]
    places = _places(header, names, source, "line")
    width, rows, numbers = len(header.labels), [], []
    body = lines[header.number :]
    reader = _reader((f"{line}\n" for line in body), delimiter)
    number = header.number + 1
    try:
        for row in reader:
            if len(row) > width and "".join(row[width:]).strip() and row[0].lstrip()[:1] != "#":
                raise InputError(
                    f"Line {number} of {source} has {len(row)} cells, and the header has {width}. "
                    "If its numbers have commas, save the file with semicolons between the cells."
                )
            if row and row[-1].endswith("\n") and number + 1 < header.number + reader.line_num:
                raise csv.Error("a quotation mark is never closed")
            rows.append(row if len(row) >= width else _padded(row, width, delimiter))
            numbers.append(number)
            number = header.number + reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"Cannot read line {number} of {source}: {error}. Check its quotation marks."
        ) from None
    return _picked(source, "line", numbers, rows, header, places, "," if delimiter == ";" else "")


def _reader(lines: Iterable[str], delimiter: str) -> Any:
    if delimiter == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _head(lines: list[str], delimiter: str) -> Iterator[list[str]]:
    """Each of the first lines alone, so that a quotation mark in a title swallows no header."""
    for line in lines[:_HEAD]:
        try:
            yield next(_reader([line.lstrip("# ")[:1_000_000]], delimiter), [])
        except csv.Error:
            yield []


def _padded(row: list[str], width: int, delimiter: str) -> list[str]:
    """A short row. Where spaces part the cells, there is no telling which are missing."""
    kept = [" ".join(row), *["-"] * (width - 1)] if delimiter == " " and row else row
    return kept + [""] * (width - len(kept))


def _from_workbook(source: str, content: bytes, sheet: str | None, names: Sequence[str]) -> Columns:
    try:
        from python_calamine import CalamineError, CalamineWorkbook
    except ImportError:
        raise InputError(
            f"{source} is a workbook. Save it as CSV, or add the xlsx extra. {install('xlsx')}"
        ) from None
    try:
        _check_workbook(source, content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        if sheet is not None and sheet not in book.sheet_names:
            raise InputError(f"{source} has no sheet {sheet!r}. {suggest(sheet, book.sheet_names)}")
        sheets = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in (book.sheet_names if sheet is None else [sheet])
        }
    except (CalamineError, zipfile.BadZipFile, OSError) as error:
        raise InputError(
            f"Cannot read the workbook {source}: {error}. Save it again, without a password, or "
            "as CSV."
        ) from None
    headers = {name: _best_header(rows[:_HEAD], names) for name, rows in sheets.items()}
    whole = [name for name, header in headers.items() if header.matches == len(names)]
    if len(whole) > 1:
        raise InputError(
            f"The sheets {', '.join(map(repr, whole))} of {source} all have the columns. "
            f"Name the one to use, as in '{source}#{whole[0]}'."
        )
    name = max(headers, key=lambda name: headers[name].matches, default="")
    header, rows = headers.get(name) or _header(0, [], names), sheets.get(name, [])
    source = source if len(book.sheet_names) == 1 else f"{source}#{name}"
    places = _places(header, names, source, "row")
    _check_length(source, len(rows) - header.number)
    numbers = range(header.number + 1, len(rows) + 1)
    return _picked(source, "row", numbers, rows[header.number :], header, places)


def _check_workbook(source: str, content: bytes) -> None:
    """A sheet is read as a full grid, out to its furthest cell."""
    if not content.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        large = sum(item.file_size for item in archive.infolist()) > limits.WORKBOOK_BYTES
        for name in () if large else archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                with archive.open(name) as stream:
                    if corner := _DIMENSION.search(stream.read(4000)):
                        letters = enumerate(reversed(corner[1]))
                        width = sum((letter - 64) * 26**place for place, letter in letters)
                        large |= width * int(corner[2]) > limits.WORKBOOK_CELLS
    if large:
        raise InputError(
            f"{source} is past the limit for a workbook: {limits.WORKBOOK_CELLS:,} cells a sheet, "
            f"and {limits.WORKBOOK_BYTES // limits.MEGABYTE:,} MB unpacked. Save its table as CSV."
        )


def _picked(
    source: str,
    unit: str,
    numbers: Sequence[int],
    rows: Sequence[Sequence[Any]],
    header: _Header,
    places: list[int],
    mark: str = "",
) -> Columns:
    """The wanted columns, without empty rows, ruled lines, comments and repeats of the header."""
    first, label = places[0], header.labels[places[0]]

    def is_data(row: Sequence[Any]) -> bool:
        cells = [str(cell).strip() for cell in row]
        is_remark = cells[0].startswith("#") and not all(cells[place] for place in places)
        is_header = all(cells[place] == header.labels[place] for place in places)
        return bool("".join(cells).strip(_RULES)) and not (is_remark or is_header)

    doubtful = ("", label.strip(_RULES))
    keep = [
        (str(row[first]).strip().strip(_RULES) not in doubtful and str(row[0])[:1] != "#")
        or is_data(row)
        for row in rows
    ]
    rows = list(itertools.compress(rows, keep))
    cells: list[Sequence[Any]] = [[row[place] for row in rows] for place in places]
    return Columns(source, unit, list(itertools.compress(numbers, keep)), cells, mark)


def _best_header(rows: Iterable[Sequence[Any]], names: Sequence[str]) -> _Header:
    best = _header(0, [], names)
    for number, row in enumerate(rows, 1):
        header = _header(number, row, names)
        if header.matches > best.matches or not any(best.labels):
            best = header
        if best.matches == len(names):
            break
    return best


def _header(number: int, row: Sequence[Any], names: Sequence[str]) -> _Header:
    """A name takes the columns that spell it exactly; else in any case; else with a unit."""
    labels = [str(cell).strip() for cell in row]
    indexes: list[dict[str, list[int]]] = [{}, {}, {}]
    wanted = set(names)
    for place, label in enumerate(labels):
        indexes[0].setdefault(label, []).append(place)
        if label not in wanted:
            bare = label.removeprefix("'")  # An export's guard against formulas.
            indexes[1].setdefault(key_of(bare), []).append(place)
            indexes[2].setdefault(key_of(without_unit(bare)), []).append(place)
    exact, loose, measured = indexes
    places = [exact.get(n) or loose.get(key_of(n)) or measured.get(key_of(n), []) for n in names]
    return _Header(number, labels, places)


def _places(header: _Header, names: Sequence[str], source: str, unit: str = "") -> list[int]:
    where = f" on {unit} {header.number}" if unit else ""
    if not any(header.labels):
        raise InputError(f"{source} is empty. It needs a header, then a row for each call.")
    taken = {place for places in header.places for place in places}
    for name, places in zip(names, header.places, strict=True):
        if not places:
            spare = [label for p, label in enumerate(header.labels) if label and p not in taken]
            hint = suggest(name, spare[:200], otherwise="")
            listed = ", ".join(shown(label, 30) for label in header.labels[:20] if label)
            remedy = "It needs a column for each variable, and each output that the problem uses."
            raise InputError(
                f"There is no column {name!r} in {source}, whose header{where} has {listed}. "
                + (f"{hint} Rename that column." if hint else remedy)
            )
        if len(places) > 1 or header.places.count(places) > 1:
            labels = " and ".join(repr(header.labels[place]) for place in places)
            raise InputError(
                f"The header of {source}{where} has {labels}, so the column for {name!r} is not "
                "clear. Give each name one column, spelt as in the problem."
            )
    return [places[0] for places in header.places]


def _check_length(source: str, rows: int) -> None:
    if rows > limits.ROWS:
        raise InputError(f"{source} is past the limit of {limits.ROWS:,} rows. Keep fewer.")
