"""The constraints that a user declares."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from simfront._errors import Declaration, InputError, is_finite, is_number

Rule = Callable[[dict[str, Any]], bool]


@dataclass(frozen=True)
class Linear(Declaration):
    """The rule ``lower <= sum(coefficient * x[name]) <= upper``. Designs that break it never run.

    An array variable takes a list of coefficients, or one number for all of its elements.
    """

    coefficients: Mapping[str, float | Sequence[float]]
    lower: float | None = None
    upper: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.coefficients, Mapping) or not self.coefficients:
            raise InputError(
                "Linear takes a dict of coefficients by variable, such as {'a': 1, 'b': 2}, "
                f"not {self.coefficients!r}."
            )
        object.__setattr__(self, "coefficients", dict(self.coefficients))
        _check_sides(self)


@dataclass(frozen=True)
class Limit(Declaration):
    """A limit on the expected value of one of the simulator's outputs."""

    output: str
    lower: float | None = None
    upper: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.output, str):
            raise InputError(f"Limit takes the name of an output, not {self.output!r}.")
        _check_sides(self)


Constraint = Linear | Limit | Rule


def _check_sides(constraint: Linear | Limit) -> None:
    for name, open_end in (("lower", -math.inf), ("upper", math.inf)):
        side = getattr(constraint, name)
        if is_number(side) and side == open_end:
            object.__setattr__(constraint, name, None)
        elif side is not None and not is_finite(side):
            raise InputError(f"{constraint}: {name} must be a finite number, or left out.")
    lower, upper = constraint.lower, constraint.upper
    if lower is None and upper is None:
        raise InputError(f"{constraint} limits nothing. Give it lower=, upper= or both.")
    if lower is not None and upper is not None and lower > upper:
        raise InputError(f"{constraint} has lower above upper, so nothing meets it. Swap them.")
