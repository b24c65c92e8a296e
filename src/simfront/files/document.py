"""A TOML file as people save it, and errors that point into it."""

from __future__ import annotations

import re
import tomllib
import warnings
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from simfront._errors import InputError, SimfrontWarning, suggest
from simfront.files import limits
from simfront.files.text import decode, encoding_of, read_bytes, shown

#: The strings and comments, and the odd spaces outside them.
_PIECES = re.compile(
    r'''"""(?:[^\\]|\\.)*?"""|\'\'\'.*?\'\'\'|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#[^\n]*'''
    "|([\u00a0\u202f\u2009\u3000])",
    re.DOTALL,
)
_HINTS = (
    ("[\u2018-\u201e]", "Use straight quotation marks."),
    (r'"[^"]*\\[^"\\]', "Write a path with / between its parts, or in 'single quotes'."),
    (r"=\s*-?[0-9]+,[0-9]", "Write decimals with a point, and no separator of thousands."),
    (r"[=\[,]\s*-?\.[0-9]|[0-9]\.\s*(?:[,}\]]|$)", "Write digits on both sides of a point: 0.5."),
    (r"=\s*(?:True|False|TRUE|FALSE)\b", "Write true and false in small letters."),
    (r"[=\[,]\s*0[0-9]", "Put text in quotes, and write a number without leading zeros."),
    (r"^[^}]*\{[^}]*$", "A table in braces must end on the line on which it begins."),
    (r"^\s*[\w-]+\s*:", "Write = between a key and its value."),
    (r"^\s*[^\s\[\"][^=]*$", "If it is a title or a remark, begin it with #."),
    (r"^\s*[\w-]*(?:[^\x00-\x7f]| +\w)[^=\"]*=", "Put a key with spaces or accents in quotes."),
    (r"=\s*(?!true|false|inf)[A-Za-z./]", "Put text in quotes."),
)
_KINDS = {
    str: "text in quotes",
    bool: "true or false",
    int: "a number",
    float: "a number",
    list: "a list in brackets",
    dict: "a table",
}


class Document:
    """The file's ``data``. Keys are given as a path, such as ``("variables", "speed")``."""

    def __init__(self, path: Path) -> None:
        self.path = path
        content = read_bytes(path, limits.STUDY_BYTES, "study file")
        text = _PIECES.sub(lambda piece: " " if piece[1] else piece[0], decode(content))
        self._lines = text.split("\n")
        try:
            self.data: dict[str, Any] = tomllib.loads(text)
            self._check_numbers(self.data, ())
        except InputError:
            raise
        except (ValueError, RecursionError) as error:
            raise self._not_toml(error) from None
        if not (encoding := encoding_of(content)).startswith("utf"):
            self._warn_of_guess(encoding)

    def error(self, keys: tuple[str, ...], cause: str) -> InputError:
        """An error that says where the key is."""
        line = self._line_of(keys)
        place = f"{self.path}, line {line}" if line else str(self.path)
        return InputError(f"{place}, {'.'.join(keys)}: {cause}" if keys else f"{place}: {cause}")

    @contextmanager
    def at(self, *keys: str) -> Iterator[None]:
        """Put the key's place before any InputError."""
        try:
            yield
        except InputError as error:
            raise self.error(keys, str(error)) from None

    def table(
        self, keys: tuple[str, ...], kinds: Mapping[str, Collection[type]], given: Any
    ) -> dict[str, Any]:
        """A copy of a table whose keys are all known, each with a value of one of its kinds."""
        self.check_kind(keys, given, [dict])
        for key, value in given.items():
            if key not in kinds:
                raise self.error((*keys, key), f"There is no such key. {suggest(key, kinds)}")
            self.check_kind((*keys, key), value, kinds[key])
        return dict(given)

    def check_kind(self, keys: tuple[str, ...], value: Any, kinds: Collection[type]) -> None:
        """Refuse a value of another kind."""
        if type(value) not in kinds:
            wanted = " or ".join(dict.fromkeys(_KINDS[kind] for kind in kinds))
            given = f"the text {shown(value)}" if isinstance(value, str) else str(value)[:60]
            raise self.error(keys, f"It must be {wanted}, not {given}.")

    def _line_of(self, keys: tuple[str, ...]) -> int | None:
        """The parser keeps no places, so each key is sought from where the one before it stood."""
        found = None
        for key in keys:
            pattern = re.compile(rf"""(?:^|[\[{{,.])\s*["']?{re.escape(key)}["']?\s*[=\].]""")
            rest = enumerate(self._lines[(found or 1) - 1 :], found or 1)
            found = next((n for n, line in rest if pattern.search(line.partition("#")[0])), found)
        return found

    def _check_numbers(self, value: Any, keys: tuple[str, ...]) -> None:
        if isinstance(value, int) and abs(value) >= 2**63:
            raise self.error(keys, "The number is too big. TOML's integers end near 9.2e18.")
        for item in value if isinstance(value, list) else ():
            self._check_numbers(item, keys)
        for key, item in value.items() if isinstance(value, dict) else ():
            self._check_numbers(item, (*keys, key))

    def _not_toml(self, error: Exception) -> InputError:
        cause, _, place = str(error).partition(" (at ")
        if isinstance(error, RecursionError):
            cause = "It is nested too deeply"
        found = re.match(r"line (\d+)", place)
        if not (found or place):
            return InputError(f"{self.path} is not valid TOML: {cause[:200]}. Mend it.")
        last = len("\n".join(self._lines).rstrip().split("\n"))
        number = int(found[1]) if found else last
        line = self._lines[number - 1].strip()[:200]
        hints = (hint for pattern, hint in _HINTS if re.search(pattern, line.partition("#")[0]))
        hint = next(hints, "Check its quotes, commas and brackets, and those of the line before.")
        if cause.startswith("Cannot"):
            hint = "Give each key, and each [section], once."
        return InputError(
            f"{self.path}, line {number}, is not valid TOML: {cause[:200]}.\n  {line}\n{hint}"
        )

    def _warn_of_guess(self, encoding: str) -> None:
        for number, line in enumerate(self._lines, 1):
            if not (code := _PIECES.sub(lambda p: "" if p[0][0] == "#" else p[0], line)).isascii():
                warnings.warn(
                    f"{self.path} is not in UTF-8, so it was read as {encoding}, in which line "
                    f"{number} is {shown(code.strip(), 100)}. If that is wrong, save it as UTF-8.",
                    SimfrontWarning,
                    stacklevel=1,
                )
                return
