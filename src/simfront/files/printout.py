"""Find the outputs in what a program printed, amid its banners and log lines."""

from __future__ import annotations

import csv
import json
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from simfront._errors import SimulatorError, suggest
from simfront.files.numerals import marks_shown, readings
from simfront.files.text import key_of, shown, without_unit

#: At most this many outputs are kept beside those that are needed.
_EXTRAS = 100
#: The search for JSON gives up on several lines after this many false starts.
_FALSE_STARTS = 50
_LONGEST_LABEL = 200
#: Other outputs are sought only in the last lines, and short ones, so that a log reads quickly.
_LAST_LINES, _LONGEST_LINE = 1000, 2000

_COLOUR = re.compile(r"\x1b\[[0-9;?]{0,20}[A-Za-z]")
_OBJECT = re.compile(r'\{\s*"')
_SIGN = re.compile(r"=>|:=|=+|:+")
#: A value runs to a space, or to a separator that no digit follows.
_VALUE = re.compile(r"\s*((?:[^\s,;|)\]}]|,(?=[0-9])|(?<=\(ind)\)|[\u00a0\u202f](?=[0-9]))*)")
#: What follows a value, if the number goes on: more digits, an exponent or arithmetic.
_GOES_ON = re.compile(r"[\s,;]*(?:[-+.,]?[0-9]|[eEdD][-+ ]{0,2}[0-9]|[-+*/x×^·]\s*[0-9])")
_NUMERIC = re.compile(r"[-+\u2212]?[.,]?[0-9]|\*{3}|[-+]?(?:nan|inf|infinity)\b", re.IGNORECASE)
_PREFIX = re.compile(
    r"(?:.*(?:[,;|{>]|\] |\. | - |(?:^|\s)[0-9][0-9.]*\s))?[\s#*>-]*"
    r"(?:(?:final|result|results|output|info)\s+)?",
    re.IGNORECASE,
)
_NAME_THEN_NUMBER = re.compile(r"\s*([^,;\t]+?)(?:\s*[,;\t]\s*|\s+)([^\s;]+?)[\s,;]*")


class Misprint(SimulatorError):
    """The text does not hold the outputs. ``found`` names those that it does hold."""

    def __init__(self, cause: str, found: Sequence[str] = ()) -> None:
        super().__init__(cause)
        self.found = list(found)


class _Found(NamedTuple):
    """Of two with one name, the greater counts: JSON before other forms, then the later."""

    is_json: bool
    line: int
    label: str
    value: Any
    #: The decimal mark that its surroundings imply.
    mark: str = ""


def read_outputs(text: str, needed: Sequence[str], order: Sequence[str] = ()) -> dict[str, Any]:
    """The ``needed`` outputs as floats, then any others. ``order`` names bare numbers.

    >>> read_outputs("Line v2.1\\nwait = 1.5D+03 s\\nserved: 12\\n", ["served"])
    {'served': 12.0, 'wait': 1500.0}
    """
    text = _COLOUR.sub("", text) if "\x1b" in text else text
    keys = {key_of(name) for name in needed}
    found, text = _objects(text, keys)
    lines = text.split("\n")
    stems = {max(key.split("_"), key=len) for key in keys}
    naming = {number for number, line in enumerate(lines, 1) if _names_any(line, stems)}
    found += _pairs(lines, keys, naming)
    found += _tables(lines, keys, naming)
    found.sort(key=lambda item: item[:2])
    latest = {item.label: item for item in found}
    chosen = {name: item for name in needed if (item := _match(name, latest, needed))}
    if not chosen and (bare := _bare(lines, order or needed, list(latest))):
        return {name: bare[name] for name in (*needed, *bare)}
    if missing := [name for name in needed if name not in chosen]:
        spare = [label for label, item in latest.items() if item not in chosen.values()][-_EXTRAS:]
        raise Misprint(
            f"The program gave no output {missing[0]!r}. "
            + suggest(missing[0], spare, "Print it, or rename it in the problem."),
            [*chosen, *spare],
        )
    marks = marks_shown(readings(i.value) for i in latest.values() if isinstance(i.value, str))
    outputs: dict[str, Any] = {}
    for name, item in chosen.items():
        try:
            outputs[name] = _number(item, marks)
        except ValueError as error:
            raise Misprint(
                f"The output {name!r} on line {item.line} is {shown(item.value)}, {error}.",
                list(latest)[-_EXTRAS:],
            ) from None
    for label, item in latest.items():
        if len(outputs) < len(needed) + _EXTRAS and key_of(without_unit(label)) not in keys:
            if not item.is_json:
                with suppress(ValueError):
                    outputs.setdefault(label, _number(item, marks))
            elif len(str(item.value)) < 1000:
                outputs.setdefault(label, item.value)
    return outputs


def _match(name: str, latest: dict[str, _Found], needed: Sequence[str]) -> _Found | None:
    key = key_of(name)
    if sum(key_of(other) == key for other in needed) > 1:
        return latest.get(name)
    items = [item for label, item in latest.items() if key_of(label) == key]
    if not items:
        items = [item for label, item in latest.items() if key_of(without_unit(label)) == key]
        if len(items) > 1:
            places = " or ".join(f"{item.label!r} on line {item.line}" for item in items[:2])
            raise Misprint(f"The output {name!r} could be {places}. Use one of those names.")
    return max(items, key=lambda item: item[:2], default=None)


def _number(item: _Found, marks: set[str]) -> float:
    if isinstance(item.value, int | float):
        return float(item.value)
    if item.value is None:
        return math.nan
    number = readings(item.value if isinstance(item.value, str) else "")
    mark = "."
    if number.ambiguous and "," in item.value:
        if len(marks) != 1 and not item.mark:
            raise ValueError(
                f"which could be {number.point:g} or {number.comma:g}. Print it with a decimal "
                "point and without separators of thousands"
            )
        mark = min(marks) if len(marks) == 1 else item.mark
    elif number.ambiguous and marks == {","}:
        raise ValueError("though other numbers have decimal commas. Print them all alike")
    if (value := number.value(mark)) is None:
        raise ValueError("not one whole number. Print the number, and any unit after a space")
    return value


def _objects(text: str, keys: set[str]) -> tuple[list[_Found], str]:
    """The members of the JSON objects that name an output, and the text without any object."""
    decoder, found, rest = json.JSONDecoder(parse_int=float, strict=False), [], []
    done = position = counted = false_starts = 0
    line = 1
    while match := _OBJECT.search(text, position):
        start, position = match.span()
        try:
            if false_starts < _FALSE_STARTS:
                data, end = decoder.raw_decode(text, start)
            else:  # An error counts the lines before it, so many would take quadratic time.
                piece = text[start : start + 2000].partition("\n")[0]
                position = max(position, start + len(piece))
                data, length = decoder.raw_decode(piece)
                end = start + length
            members = list(_members(data, keys))
        except (ValueError, RecursionError):
            false_starts += 1
            continue
        line, counted = line + text.count("\n", counted, start), start
        wanted = [key_of(label) for label, _ in members if key_of(label) in keys]
        for label, value in members if wanted else ():
            twice = sum(other == label for other, _ in members) > 1 if label in wanted else False
            found.append(_Found(True, line, label, "several values" if twice else value))
        rest += [text[done:start], "{}", "\n" * text.count("\n", start, end)]
        done = position = end
    return found, "".join([*rest, text[done:]])


def _members(data: dict[str, Any], keys: set[str], path: str = "") -> Iterator[tuple[str, Any]]:
    """Nested members go by their path, ``queue.wait``, or by their own name if that is needed."""
    deeper = keys - set(map(key_of, data))
    for name, value in data.items():
        if isinstance(value, dict):
            yield from _members(value, deeper, f"{path}{name}.")
        else:
            yield name if key_of(name) in keys else f"{path}{name}", value


def _pairs(lines: list[str], keys: set[str], naming: set[int]) -> Iterator[_Found]:
    """``name = value`` and ``name: value``, several to a line; or a line of a name and a value."""
    last = range(max(len(lines) - _LAST_LINES, 1), len(lines) + 1)
    for number in sorted({*naming, *(n for n in last if len(lines[n - 1]) < _LONGEST_LINE)}):
        line, position, follows = lines[number - 1], 0, False
        while sign := _SIGN.search(line, position):
            before = line[max(position, sign.start() - _LONGEST_LABEL) : sign.start()]
            match = _VALUE.match(line, sign.end(), sign.end() + 1000)
            assert match
            value, end, label = match[1].strip("\"'"), match.end(), _label(before, keys, follows)
            # Words after a colon are a log's. After "=", no older value may stand in for them.
            assigned = sign[0] == "=" or value.lower() in ("null", "none", "n/a", "na")
            position, follows = sign.end(), False
            if not (_NUMERIC.match(value) or (assigned and key_of(label) in keys)):
                continue
            position, follows = end, True
            quoted = before.rstrip().endswith(('"', "'"))
            if _GOES_ON.match(line, end, end + 100) or end - sign.end() >= 1000:
                value = line[sign.end() : end + 20].strip() + "..."
            elif quoted and not line[end:].strip() and not _closes(lines, number):
                value += "..."  # An object that was cut short, perhaps within this number.
            elif readings(value).value() is None:
                value = value.removesuffix(".") if value[:-1].count(".") == 1 else value
            if (label and not label[0].isdigit()) or key_of(label) in keys:
                yield _Found(quoted and key_of(label) in keys, number, label, value)
        if not position and len(line) < _LONGEST_LABEL and number in naming:
            match = _NAME_THEN_NUMBER.fullmatch(" ".join(line.replace("\t", ";").split()))
            label, value = (part.strip('"') for part in match.groups()) if match else ("", "")
            if key_of(label) in keys and _NUMERIC.match(value):
                yield _Found(False, number, label, value)


def _closes(lines: list[str], number: int) -> bool:
    return "".join(lines[number : number + 5]).lstrip().startswith(("}", ","))


def _label(text: str, keys: set[str], follows: bool = False) -> str:
    """The name at the end of a text, less a log's prefix, quotes and leading dots."""
    label = text.rstrip(" .\t\u00a0").strip().strip("\"'")
    if key_of(without_unit(label)) in keys or key_of(label) in keys:
        return label
    prefix = _PREFIX.match(label)
    label = label[prefix.end() if prefix else 0 :].strip().strip("\"'")
    after_unit = label.partition(" ")[2]
    return after_unit if follows and text[:1] == " " and _is_unit(label, keys) else label


def _is_unit(label: str, keys: set[str]) -> bool:
    """Whether the first word is the unit of the value before, as in ``a = 1 kg b = 2``."""
    word, _, name = label.partition(" ")
    short = len(word) <= 2 or "/" in word
    return short and key_of(label) not in keys and key_of(name) in keys


def _names_any(line: str, stems: set[str]) -> bool:
    text = line.lower() if line.isascii() else key_of(line)
    return any(map(text.__contains__, stems))


def _tables(lines: list[str], keys: set[str], naming: set[int]) -> Iterator[_Found]:
    """The last row under each header that names an output."""
    header: list[str] = []
    row: list[_Found] = []
    delimiter, places = "", list[int]()
    for number, line in enumerate(lines, 1):
        if number in naming and "=" not in line and (new := _header(line, keys)):
            yield from row
            (header, delimiter, places), row = new, []
        elif header and line.strip(" \t-=+|:,;"):
            cells = _cells(line, delimiter)
            is_prose = delimiter == " " and 2 * sum(map(_is_cell, cells)) < len(cells)
            fits = len(cells) == len(header) and not is_prose and "=" not in line
            if fits and any(_is_cell(cells[place]) for place in places):
                mark = "," if delimiter == ";" else ""
                pairs = zip(header, cells, strict=True)
                row = [_Found(False, number, label, cell, mark) for label, cell in pairs if label]
            elif delimiter != " " and len(cells) > 1 and all(map(_NUMERIC.match, cells)):
                row = [_Found(False, number, header[p], f"{line}...") for p in places]
            elif delimiter == " ":  # Any sentence would pass for a row.
                header = []
    yield from row


def _is_cell(cell: str) -> bool:
    return bool(_NUMERIC.match(cell))


def _header(line: str, keys: set[str]) -> tuple[list[str], str, list[int]] | None:
    best = None
    for delimiter in ("\t", ";", ",", "|", " "):
        cells = _cells(line.lstrip("# "), delimiter)
        places = [i for i, cell in enumerate(cells) if key_of(without_unit(cell)) in keys]
        suits = (len(cells) > 1 or delimiter == " ") and not any(map(_is_cell, cells))
        if suits and len(places) > (len(best[2]) if best else 0):
            best = cells, delimiter, places
    return best


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.split()
    cells = line.split(delimiter)
    if '"' in line:
        with suppress(csv.Error):
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _bare(lines: list[str], names: Sequence[str], found: list[str]) -> dict[str, float] | None:
    """Lines of nothing but numbers. A comma may part two numbers, or be a decimal mark."""
    answers, trouble, end = list[list[float]](), None, 0
    for parting in (True, False):
        rows = {n: row for n, line in enumerate(lines, 1) if (row := _tokens(line, parting))}
        if not rows or max(rows) < end:
            continue
        if max(rows) > end:  # Only the latest numbers count, by either reading.
            answers, trouble = [], None
        end = last = first = max(rows)
        while first - 1 in rows:
            first -= 1
        block = [token for n in range(first, last + 1) for token in rows[n]]
        options = [block, [token for row in rows.values() for token in row]]
        options += [rows[last]] * (len(names) > 1)
        tokens = next((option for option in options if len(option) == len(names)), block)
        marks = marks_shown(map(readings, tokens[: len(names)]))
        try:
            if len(tokens) != len(names):
                raise ValueError(
                    f"which makes {len(tokens):,} bare numbers for {len(names)} outputs. Name "
                    "each number, in order, with the command's outputs option"
                )
            answers.append([_number(_Found(False, last, "", token), marks) for token in tokens])
        except ValueError as error:
            trouble = trouble or f"Line {last} of the output is {shown(lines[last - 1])}, {error}."
        if not any("," in line for line in lines):
            break
    if len(answers) == 2 and repr(answers[0]) != repr(answers[1]):
        raise Misprint(
            f"Line {end} of the output is {shown(lines[end - 1])}, and its comma could be a "
            "decimal mark or part two numbers. Print name = value instead."
        )
    if trouble and not answers:
        raise Misprint(trouble, found[-_EXTRAS:])
    return dict(zip(names, answers[0], strict=True)) if answers else None


def _tokens(line: str, parting: bool) -> list[str] | None:
    """The line's tokens, if all begin as numbers and one is whole. Others are then misprints."""
    line = line.strip().strip("[](),; \t")
    if not _NUMERIC.match(line):
        return None
    if parting and "," in line:
        tokens = [token.strip() for token in line.split(",")]
        if any(len(token.replace(";", " ").split()) != 1 for token in tokens):
            return None
    else:
        tokens = [token.rstrip(",") for token in re.split(r"[ \t;]+", line)]
    whole = any(readings(token).value() is not None for token in tokens)
    return tokens if whole and all(map(_NUMERIC.match, tokens)) else None
