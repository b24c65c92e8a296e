"""Text with placeholders such as ``{speed}``, ``{speed:8.3f}`` and ``{rates[0]}``."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from typing import Any

from simfront._errors import InputError
from simfront.engine.export import plain

_BRACES = re.compile(r"\{(\{)?[ \t]*([^{}:\n]{1,200}?)[ \t]*(?::([^{}\n]{0,20}))?\}(?(1)\})")
_NAME = re.compile(r"[^\W\d]\w*(?:\[\d+\])?")


class Template:
    """Only the ``known`` names are filled in, so other braces need no escape.

    ``{{name}}`` stands for ``{name}`` itself. ``strangers`` lists what looks like a placeholder,
    but names nothing. With ``known`` as None, the text stays as it is.
    """

    def __init__(self, text: str, known: Collection[str] | None) -> None:
        self._texts, self._fields = [""], list[tuple[str, str]]()
        self.strangers: list[str] = []
        done = 0
        for match in _BRACES.finditer(text) if known else ():
            assert known
            doubled, name, form = match.groups()
            if name in known and not doubled:
                self._texts[-1] += text[done : match.start()]
                self._texts.append("")
                self._fields.append((name, form or ""))
                done = match.end()
            elif doubled and (name in known or _NAME.fullmatch(name)):
                self._texts[-1] += text[done : match.start()] + match[0][1:-1]
                done = match.end()
            elif _NAME.fullmatch(name) and text[match.start() - 1 : match.start()] != "$":
                self.strangers.append(name)
        self._texts[-1] += text[done:]
        self.names = {name for name, _ in self._fields}

    def fill(self, values: Mapping[str, Any]) -> str:
        """The text. An array's elements are parted by spaces."""
        parts = [self._texts[0]]
        for (name, form), text in zip(self._fields, self._texts[1:], strict=True):
            parts += [" ".join(words(name, values[name], form)), text]
        return "".join(parts)

    def arguments(self, values: Mapping[str, Any]) -> list[str]:
        """One argument; or one an element, if the text is nothing but an array."""
        if self._texts == ["", ""]:
            ((name, form),) = self._fields
            return words(name, values[name], form)
        return [self.fill(values)]


def words(name: str, value: Any, form: str = "") -> list[str]:
    """A value as text, or each of an array's. A float has every digit, unless ``form`` says."""
    value = plain(value)
    items = value if isinstance(value, list) else [value]
    if not form:
        return [str(item).lower() if isinstance(item, bool) else str(item) for item in items]
    try:
        if re.search(r"[0-9]{4}", form):
            raise ValueError("it is too wide")
        return [format(item, form) for item in items]
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(
            f"{{{name}:{form}}} cannot show the value {value!r}: {error}. Write a format such as "
            f"{{{name}:10.4f}} for a real, {{{name}:5d}} for an integer or {{{name}:8}} for text."
        ) from None
