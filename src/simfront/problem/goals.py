"""Objectives and limits, and their mapping to numbers that are all minimized."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simfront._errors import Declaration, InputError, suggest
from simfront.problem.constraints import Limit

_SIGNS = {"min": 1.0, "max": -1.0}


@dataclass(frozen=True)
class Formula(Declaration):
    """A cheap objective, ``function(x)``: computed exactly, never modelled, free of budget.

    ``gradient(x)``, if given, returns the derivatives as a dict by variable name or as a flat
    sequence in the variables' order.
    """

    function: Callable[[dict[str, Any]], float]
    direction: str
    gradient: Callable[[dict[str, Any]], Any] | None = None

    def __post_init__(self) -> None:
        if not callable(self.function) or not (self.gradient is None or callable(self.gradient)):
            raise InputError(
                "Formula takes functions of the design, as in Formula(lambda x: 3 * x['a'], 'min')."
            )
        check_direction("a Formula", self.direction)


def check_direction(owner: str, direction: object) -> None:
    """Refuse a direction other than "min" and "max"."""
    if not isinstance(direction, str) or direction not in _SIGNS:
        hint = "Wrap a function in Formula." if callable(direction) else suggest(direction, _SIGNS)
        raise InputError(
            f"The direction of {owner} must be 'min' or 'max', not {direction!r}. {hint}"
        )


class Side(NamedTuple):
    """One side of a limit. It is met when ``sign * (output - bound) <= 0``."""

    output: str
    sign: float
    bound: float


class Goals:
    """What is sought, as plain data: ``directions`` by objective name, and the limits' ``sides``.

    A design has a column for each of ``simulated`` (objectives first, then other limited outputs)
    and then one for each of ``formulas``. A solver sees them `minimized`.
    """

    def __init__(
        self, directions: Mapping[str, str], formulas: Collection[str], limits: Sequence[Limit]
    ) -> None:
        self.directions = dict(directions)
        self.limits = tuple(limits)
        self.formulas = tuple(name for name in directions if name in formulas)
        self.sides = tuple(
            Side(limit.output, sign, float(bound))
            for limit in limits
            for sign, bound in ((-1.0, limit.lower), (1.0, limit.upper))
            if bound is not None
        )
        names = [*directions, *(side.output for side in self.sides)]
        self.simulated = tuple(dict.fromkeys(name for name in names if name not in formulas))
        columns = self.simulated + self.formulas
        self.order = [columns.index(name) for name in names]
        self.signs = np.array(
            [_SIGNS[way] for way in directions.values()] + [side.sign for side in self.sides]
        )
        self.shifts = np.array([0.0] * len(directions) + [side.bound for side in self.sides])

    def minimized(self, columns: NDArray[np.float64]) -> NDArray[np.float64]:
        """For each row, the objectives, all minimized, then each side's excess over its bound."""
        return np.asarray((columns[:, self.order] - self.shifts) * self.signs)
