"""The constraints that a user declares."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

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


@dataclass(frozen=True, repr=False)
class Nonlinear(Declaration):
    """The rule ``lower <= function(x) <= upper``, for a cheap and smooth ``function``.

    Designs that break it never run. Unlike a function ``x -> bool``, it tells a solver where its
    boundary lies, so that a descent can slide along it. ``gradient(x)`` is as for a `Formula`.

    >>> disc = Nonlinear(lambda x: x["a"] ** 2 + x["b"] ** 2, upper=1)
    >>> disc({"a": 0.6, "b": 0.7}), disc({"a": 0.8, "b": 0.7})
    (True, False)
    """

    function: Callable[[dict[str, Any]], float]
    lower: float | None = None
    upper: float | None = None
    gradient: Callable[[dict[str, Any]], Any] | None = None

    def __post_init__(self) -> None:
        if not callable(self.function) or not (self.gradient is None or callable(self.gradient)):
            raise InputError(
                "Nonlinear takes functions of the design, as in "
                "Nonlinear(lambda x: x['a'] * x['b'], upper=4)."
            )
        _check_sides(self)
        if self.lower == self.upper:
            raise InputError(
                f"{self} is an equality, which rounding would break. Solve it for one variable "
                "inside the simulator, or set lower and upper apart."
            )

    def __call__(self, x: dict[str, Any]) -> bool:
        value = self.function(x)
        if isinstance(value, bool | np.bool_):
            raise TypeError("Nonlinear's function must return a number, not a comparison")
        too_low = self.lower is not None and value < self.lower
        too_high = self.upper is not None and value > self.upper
        return not (too_low or too_high or math.isnan(value))

    def __repr__(self) -> str:
        name = getattr(self.function, "__name__", type(self.function).__name__)
        return f"Nonlinear({name}, lower={self.lower!r}, upper={self.upper!r})"

    @property
    def __wrapped__(self) -> Callable[[dict[str, Any]], float]:
        """Leads a store to the source that the rule depends on."""
        return self.function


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


def _check_sides(constraint: Linear | Nonlinear | Limit) -> None:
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
