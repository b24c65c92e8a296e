"""What the user hopes for and can live with."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simfront._errors import Declaration, InputError, is_finite, suggest

Level = float | Sequence[float]
Array = NDArray[np.float64]

_EXAMPLE = "{'wait': (10, 30)}, or with ranges {'wait': ((5, 10), (20, 30))}"


@dataclass(frozen=True)
class Preferences(Declaration):
    """An aspiration and a reservation level by objective name, in the user's signs and units.

    The aspiration is what would satisfy, and the reservation the worst that is acceptable. Either
    may be a range (low, high) to explore. An objective may be left out.

    >>> Preferences({"wait": (10, 30), "served": ((180, 200), 150)}).levels["served"]
    ((180.0, 200.0), 150.0)
    """

    levels: Mapping[str, Sequence[Level]]

    def __post_init__(self) -> None:
        if not isinstance(self.levels, Mapping) or not self.levels:
            raise InputError(
                "Preferences takes (aspiration, reservation) by objective, such as "
                f"{_EXAMPLE}, not {self.levels!r}."
            )
        levels = {name: _pair(name, pair) for name, pair in self.levels.items()}
        object.__setattr__(self, "levels", levels)


class Levels(NamedTuple):
    """Preferences for objectives that are all minimized: a row (lowest, highest) an objective.

    The rows of an objective that the user left out are NaN.
    """

    aspiration: Array
    reservation: Array

    def completed(self, ideal: ArrayLike, nadir: ArrayLike) -> Levels:
        """The levels, with these in place of the missing ones."""
        best, worst = np.asarray(ideal, dtype=float), np.asarray(nadir, dtype=float)
        worst = np.where(worst > best, worst, best + np.where(best != 0, np.abs(best), 1.0))
        missing = np.isnan(self.aspiration)
        return Levels(
            np.where(missing, best[:, None], self.aspiration),
            np.where(missing, worst[:, None], self.reservation),
        )

    def at(self, shares: ArrayLike = 0.5) -> tuple[Array, Array]:
        """One aspiration and one reservation an objective, at these shares of their ranges.

        ``shares`` is a number, or has a row for the aspirations and a row for the reservations.
        """
        ends = np.array(self)
        aspiration, reservation = ends[..., 0] + np.asarray(shares) * np.diff(ends)[..., 0]
        return aspiration, reservation


def as_preferences(given: Preferences | Mapping[str, Any]) -> Preferences:
    """The user's preferences, for which a plain dict will do."""
    return given if isinstance(given, Preferences) else Preferences(given)


def levels_of(preferences: Preferences, directions: Mapping[str, str]) -> Levels:
    """The levels for these objectives. Raises InputError if they do not fit them."""
    ends = np.full((2, len(directions), 2), math.nan)
    for name, pair in preferences.levels.items():
        if name not in directions:
            raise InputError(f"Preferences name no objective {name!r}. {suggest(name, directions)}")
        sign, way = (1, "below") if directions[name] == "min" else (-1, "above")
        hope, worst = (np.sort(sign * np.broadcast_to(level, 2)) for level in pair)
        if hope[1] >= worst[0]:
            raise InputError(
                f"{name} is {directions[name]}imized, so its aspiration, {pair[0]}, must lie "
                f"{way} its reservation, {pair[1]}. Give what you hope for first, then the worst "
                "that you would accept."
            )
        ends[:, list(directions).index(name)] = hope, worst
    return Levels(*ends)


def _pair(name: str, given: Any) -> tuple[Level, ...]:
    def two(value: Any) -> list[Any]:
        listed = isinstance(value, Iterable) and not isinstance(value, str | Mapping)
        if not listed or len(items := list(value)) != 2:
            refuse()
        return items

    def number(value: Any) -> float:
        if not is_finite(value):
            refuse()
        return float(value)

    def refuse() -> None:
        raise InputError(
            f"The preference for {name!r} must be (aspiration, reservation), each a finite number "
            f"or a range, as in {_EXAMPLE}, not {given!r}."
        )

    return tuple(
        float(level) if is_finite(level) else tuple(sorted(map(number, two(level))))
        for level in two(given)
    )
