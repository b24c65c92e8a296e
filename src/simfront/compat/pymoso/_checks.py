"""Checks of what a user's solver is given and returns."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Iterable
from typing import Any

from simfront._errors import InputError, is_finite, is_number
from simfront.compat.pymoso._oracle import Oracle
from simfront.problem.space import Point


def parameter(
    given: dict[str, Any],
    name: str,
    default: float,
    *,
    least: float = -math.inf,
    above: float = -math.inf,
    finite: bool = True,
) -> float:
    """A solver's parameter, checked."""
    value = given.get(name, default)
    if not (is_finite if finite else is_number)(value) or value < least or value <= above:
        floor = f" of at least {least:g}" if least > above else f" above {above:g}"
        raise InputError(f"{name} must be a number{floor * (least != above)}, not {value!r}.")
    return value  # type: ignore[no-any-return]


def points_of(solver: Any, method: str, returned: Any) -> list[Point]:
    """What a user's method returned, if it is a collection of points."""
    points: list[Any] = list(returned) if isinstance(returned, Iterable) else [None]
    if not all(isinstance(point, tuple) and len(point) == solver.dim for point in points):
        raise InputError(
            f"{type(solver).__name__}.{method} returned {reprlib.repr(returned)}. "
            f"Return a set of points, each a tuple of length {solver.dim}."
        )
    return points


def infeasible_start(oracle: Oracle, start: Point) -> InputError:
    """The error for a start that the oracle refuses."""
    name = type(oracle._simfront_calls.observer.oracle).__name__
    return InputError(
        f"The start x0 = {start} is infeasible: {name}.g returns False there. "
        "Give a feasible start."
    )
