"""Continuous test problems that are given by formulas."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simfront.problem import Linear, Real
from simfront.testbed.criticality import criticality
from simfront.testbed.definition import TestProblem
from simfront.testbed.exact import exact_problem
from simfront.testbed.fronts import TrueFront, Values, trace, without_ties

#: An array whose first axis runs over the variables. It may be complex, for derivatives.
Array = Any
X = Mapping[str, Any]

#: The imaginary step. Its derivatives subtract nothing, so they are exact to rounding.
_STEP = 1e-40


@dataclass(frozen=True)
class Analytic:
    """Objectives of ``size`` variables from ``low`` to ``high``.

    Attributes:
        cheap: The objectives that its source takes as formulas, such as ``"f1+f2"``.
        efficient: Maps the unit cube of ``freedom`` dimensions onto a set that holds the efficient
            one. Without it, the whole box is searched for the front.
        bounded: Whether the box is a constraint, or only where starts are drawn. None if it is
            one and cannot be lifted.
        runs_off: Without its bounds, an objective falls for ever along the front.
        rules: Linear constraints, as rows ``(a, b)`` of ``a @ x <= b``.
        volume: The front's scaled hypervolume, if it has a closed form.
    """

    summary: str
    function: Callable[[Array], Sequence[Array]]
    low: ArrayLike
    high: ArrayLike
    size: int = 2
    _: KW_ONLY
    cheap: str | None = None
    efficient: Callable[[Array], Array] | None = None
    freedom: int = 1
    bounded: bool | None = None
    runs_off: bool = False
    rules: Sequence[tuple[Sequence[float], float]] = ()
    volume: float | None = None

    def build(self, name: str) -> TestProblem:
        """The exact problem, with every objective simulated."""
        free = self.bounded is False
        box = dict(zip(self._names, map(Real, *self._box.tolist()), strict=True))
        return exact_problem(
            self.means,
            len(self._values(self._box.mean(axis=0))),
            None if free and self.runs_off else TrueFront(self._front, self.volume),
            name=name,
            summary=self.summary,
            variables=dict.fromkeys(box, Real(None, None)) if free else box,
            box=box if free else None,
            constraints=tuple(
                Linear(dict(zip(box, row, strict=True)), upper=most) for row, most in self.rules
            ),
            _gradients=self.gradients,
            _criticality=self.criticality,
        )

    def means(self, x: X) -> dict[str, float]:
        """The objectives at a design."""
        values = self._values(self._vector(x)).tolist()
        return {f"f{number}": value for number, value in enumerate(values, 1)}

    def gradients(self, x: X) -> Values:
        """The derivatives, of shape (objectives, variables), by a complex step."""
        stepped = self._vector(x)[:, None] + 1j * _STEP * np.eye(self.size)
        with np.errstate(over="ignore"):
            return np.asarray(self._values(stepped).imag / _STEP)

    def criticality(self, x: X) -> float:
        """The criticality of a design, with the box scaled to the unit cube."""
        point, (low, high) = self._vector(x), self._box
        width = high - low
        down, up = np.clip([point - low, high - point] / width, 0, 1)
        if self.bounded is False:
            down = up = np.ones(self.size)
        rows, most = self._rules
        slack = np.maximum(most - rows @ point, 0)
        return criticality(self.gradients(x) * width, down, up, rows * width, slack)

    @cached_property
    def _names(self) -> list[str]:
        return [f"x{number + 1}" for number in range(self.size)]

    @cached_property
    def _box(self) -> Values:
        return np.array([np.broadcast_to(end, self.size) for end in (self.low, self.high)], float)

    @cached_property
    def _rules(self) -> tuple[Values, Values]:
        rows = np.array([row for row, _ in self.rules], float).reshape(-1, self.size)
        return rows, np.array([most for _, most in self.rules], float)

    def _vector(self, x: X) -> Values:
        return np.array([x[name] for name in self._names], dtype=float)

    def _values(self, x: Array) -> Array:
        with np.errstate(all="ignore"):  # An overflow or a pole is a failed call.
            return np.array(self.function(x))

    def _front(self) -> Values:
        low, high = self._box[:, :, None]
        if self.bounded is False:
            low, high = 2 * low - high, 2 * high - low
        rows, most = self._rules

        def feasible_values(cube: Values) -> Values:
            x = self.efficient(cube) if self.efficient else low + (high - low) * cube
            return np.where((rows @ x <= most[:, None]).all(axis=0), self._values(x), np.inf)

        if self.efficient is None:
            return without_ties(trace(feasible_values, self.size, rounds=30))
        # Where a closed form gives both the set and the volume, there is nothing to converge to.
        rounds = 4 if self.freedom == 1 else 10 if self.volume else 30
        return trace(feasible_values, self.freedom, rounds)


def segment(first: ArrayLike, last: ArrayLike) -> Callable[[Array], Array]:
    """The efficient set that runs straight from one design to another."""
    start, end = (np.asarray(point, dtype=float)[:, None] for point in (first, last))
    return lambda t: start * (1 - t) + end * t


def column(values: ArrayLike, x: Array) -> Array:
    """A number for each variable, shaped to combine with ``x``."""
    return np.reshape(values, (-1,) + (1,) * (x.ndim - 1))


def squares(x: Array, *centre: float) -> Array:
    """The squared distance from a centre: a number for each variable, or one for all."""
    return ((x - column(centre or 0, x)) ** 2).sum(axis=0)


def magnitude(x: Array) -> Array:
    """The absolute value, in a form that a complex step can differentiate."""
    return x * np.sign(x.real)
