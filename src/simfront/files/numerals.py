"""Numbers as programs and spreadsheets write them. A text is a number as a whole, or not at all."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

#: Fortran writes D or Q for E, and drops the letter before an exponent of three digits.
_NUMBER = re.compile(
    r"([+-]?)([0-9.,][0-9.,' ]*)(?:[eEdDqQ]([+-]?[0-9]+)|([+-][0-9]{3}))?", re.ASCII
)
_SPECIAL = re.compile(r"([+-]?)(?:(inf(?:inity)?|1\.#inf0*)|nan(?:\(\w*\))?|1\.#(?:ind|qnan)0*)")
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019", "--   '")
_TYPOGRAPHY |= {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # Full-width forms.


def _form(mark: str, other: str) -> re.Pattern[str]:
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}([{other}' ])[0-9]{{3}}(?:\1[0-9]{{3}})*"
    end = "*" if mark == "." else "+"
    return re.compile(rf"(?:{whole})(?:[{mark}][0-9]{end})?|[{mark}][0-9]+")


_FORMS = {".": _form(".", ","), ",": _form(",", ".")}


class Readings(NamedTuple):
    """A text's value if the decimal mark is a point, and if it is a comma; None if it has none."""

    point: float | None
    comma: float | None

    @property
    def ambiguous(self) -> bool:
        """Whether it takes the decimal mark to tell, as for 1,234."""
        point, comma = self
        return point is not None and comma is not None and point != comma and point == point

    def value(self, mark: str = ".") -> float | None:
        """The only reading, or else the one for this decimal mark."""
        first, second = self if mark == "." else self[::-1]
        return second if first is None else first


def readings(text: str) -> Readings:
    """What the whole text may mean.

    >>> readings("1.5D+03").value(), readings("0.25-120").value(), readings("1,5").value()
    (1500.0, 2.5e-121, 1.5)
    >>> readings("1,234"), readings("1.5x").value()
    (Readings(point=1234.0, comma=1.234), None)
    """
    text = (text if text.isascii() else text.translate(_TYPOGRAPHY)).strip()
    if match := _NUMBER.fullmatch(text):
        sign, digits, lettered, bare = match.groups()
        exponent, values = lettered or bare, list[float | None]()
        for mark, form in _FORMS.items():
            found = form.fullmatch(digits)
            if not found or (exponent and found[1]) or (bare and mark not in digits):
                values.append(None)
                continue
            plain = digits.replace(found[1], "") if found[1] else digits
            values.append(float(f"{sign}{plain.replace(',', '.')}e{exponent or 0}"))
        return Readings(*values)
    if match := _SPECIAL.fullmatch(text.lower()):
        value = float(f"{match[1]}inf") if match[2] else math.nan
        return Readings(value, value)
    return Readings(None, None)


def marks_shown(numbers: Iterable[Readings]) -> set[str]:
    """The decimal marks that these numbers give away."""
    return {"." if c is None else "," for p, c in numbers if (p is None) != (c is None)}
