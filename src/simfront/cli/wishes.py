"""Levels, weights and limits as they are written in flags."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from simfront._errors import InputError


def parse_levels(texts: Iterable[str] | None) -> dict[str, Any] | None:
    """``wait=10:30``, in which either level may be a range such as ``5..10``."""

    def pair(text: str) -> list[Any]:
        aspiration, reservation = text.split(":")
        return [_number_or_range(aspiration), _number_or_range(reservation)]

    form = "NAME=ASPIRATION:RESERVATION, such as wait=10:30 or wait=5..10:20..30"
    return _by_name("--prefer", texts, pair, form)


def parse_weights(texts: Iterable[str] | None) -> dict[str, Any] | None:
    """``wait=2``."""
    return _by_name("--weight", texts, float, "NAME=NUMBER, such as wait=2")


def parse_limits(texts: Iterable[str] | None) -> dict[str, Any] | None:
    """``cost=500`` for an objective's worst acceptable value, or a range with one or two ends."""
    form = "NAME=WORST or NAME=LOWER..UPPER, such as cost=500 or queue=..5"
    return _by_name("--limit", texts, _number_or_range, form)


def _number_or_range(text: str) -> float | list[float | None]:
    if ".." not in text:
        return float(text)
    if "..." in text:
        raise ValueError("0...5 could end at 5 or at 0.5")
    low, high = text.split("..")
    return [float(end) if end.strip() else None for end in (low, high)]


def _by_name(
    flag: str, texts: Iterable[str] | None, convert: Callable[[str], Any], form: str
) -> dict[str, Any] | None:
    found = {}
    for text in texts or ():
        name, _, value = (part.strip() for part in text.rpartition("="))
        try:
            converted = convert(value if name else "")
        except ValueError:
            raise InputError(
                f"{flag} takes {form}, not {text!r}. Repeat the flag for each name."
            ) from None
        if name in found:
            raise InputError(f"{flag} names {name!r} twice. Give it once.")
        found[name] = converted
    return found or None
