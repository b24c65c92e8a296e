"""The mapping between a user's designs and the points that solvers work on.

A point is a tuple with one code an axis: the index of a grid value or of a choice, or the value
itself on a continuous axis. So points hash, compare and store exactly.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal

import numpy as np

from simfront._errors import InputError, is_finite, suggest
from simfront.problem.variables import Categorical, Integer, Real, Variable, is_same_choice

Point = tuple[float, ...]
AxisKind = Literal["continuous", "grid", "categorical"]


@dataclass(frozen=True)
class Axis:
    """One coordinate. Codes run from ``low`` to ``high``; on a grid, value = origin + step·code."""

    name: str
    kind: AxisKind
    low: float
    high: float
    log: bool = False
    origin: int | Decimal = 0
    step: int | Decimal = 1
    choices: tuple[Any, ...] = ()

    def value(self, code: float) -> Any:
        """What the simulator sees for this code."""
        if self.kind == "continuous":
            return float(code)
        if self.kind == "categorical":
            return self.choices[int(code)]
        # Decimal arithmetic gives 0.9 where floats give 0.9000000000000001.
        value = self.origin + self.step * int(code)
        return value if isinstance(value, int) else float(value)

    def code(self, value: Any) -> float:
        """The code of a user's value. Raises InputError if the axis does not hold it."""
        if self.kind == "categorical":
            return self._choice_code(value)
        if not is_finite(value):
            raise InputError(f"{self.name} must be a finite number, not {value!r}.")
        position = float(value)
        if self.kind == "grid":
            position = (value - float(self.origin)) / float(self.step)
        code = round(position) if self.kind == "grid" else position
        if not self.low <= code <= self.high:
            nearest = self.value(min(max(code, self.low), self.high))
            raise InputError(
                f"{self.name} = {value!r} is out of bounds. The nearest value is {nearest!r}."
            )
        if abs(position - code) > 1e-6:
            raise InputError(
                f"{self.name} = {value!r} is not on its grid. "
                f"The nearest value is {self.value(code)!r}."
            )
        return code

    def draw(self, share: float) -> float:
        """The code at this share, from 0 to 1, of a bounded axis, on a log scale if so set."""
        low, high = self.low, self.high
        if self.log:
            first, last = math.log(self.value(low)), math.log(self.value(high))
            value = math.exp(first + share * (last - first))
            on_grid = self.kind == "grid"
            code = round((value - float(self.origin)) / float(self.step)) if on_grid else value
        elif self.kind == "continuous":
            code = low + share * (high - low)
        else:
            code = low + math.floor(share * (high - low + 1))
        return min(max(code, low), high)

    def _choice_code(self, value: Any) -> int:
        for same in (is_same_choice, _is_equal):
            for code, choice in enumerate(self.choices):
                if same(choice, value):
                    return code
        known = [str(choice) for choice in self.choices]
        raise InputError(f"{self.name} has no choice {value!r}. {suggest(value, known)}")


class Space:
    """The box of all designs. ``axes`` lists its coordinates, array variables flattened."""

    def __init__(self, variables: Mapping[str, Variable]) -> None:
        self.variables = dict(variables)
        self.columns: dict[str, range] = {}
        axes: list[Axis] = []
        for name, variable in self.variables.items():
            size = variable.size
            labels = [name] if size is None else [f"{name}[{i}]" for i in range(size)]
            self.columns[name] = range(len(axes), len(axes) + len(labels))
            axes += [_axis(label, variable) for label in labels]
        self.axes = tuple(axes)
        self.arrays = [name for name, variable in variables.items() if variable.size is not None]
        self.bounded = all(math.isfinite(axis.high - axis.low) for axis in axes)
        #: The axes on which there is anything to choose.
        self.free = tuple(index for index, axis in enumerate(axes) if axis.low < axis.high)

    @property
    def size(self) -> float:
        """How many points the box holds; infinite if it is continuous or unbounded."""
        free = [self.axes[index] for index in self.free]
        if not self.bounded or any(axis.kind == "continuous" for axis in free):
            return math.inf
        return math.prod(axis.high - axis.low + 1 for axis in free)

    def points(self) -> Iterator[Point]:
        """Every point of a finite box."""
        codes = [
            range(int(axis.low), int(axis.high) + 1) if axis.low < axis.high else [axis.low]
            for axis in self.axes
        ]
        return itertools.product(*codes)

    def contains(self, point: Point) -> bool:
        """Whether the point is inside the bounds, and on the grid where there is one."""
        for axis, code in zip(self.axes, point, strict=True):
            if not axis.low <= code <= axis.high or math.isinf(code):
                return False
            if code % 1 and axis.kind != "continuous":
                return False
        return True

    def decode(self, point: Point) -> dict[str, Any]:
        """The design as the simulator sees it."""
        values = [axis.value(code) for axis, code in zip(self.axes, point, strict=True)]
        if not self.arrays:
            return dict(zip(self.variables, values, strict=True))
        design = {name: values[column.start] for name, column in self.columns.items()}
        for name in self.arrays:
            design[name] = np.array([values[index] for index in self.columns[name]])
        return design

    def encode(self, design: Mapping[str, Any]) -> Point:
        """The point of a user's design. Raises InputError if it is not in the box."""
        for name in design:
            if name not in self.variables:
                raise InputError(f"There is no variable {name!r}. {suggest(name, self.variables)}")
        values: list[Any] = []
        for name, variable in self.variables.items():
            if name not in design:
                raise InputError(f"{name!r} has no value. Give one for every variable.")
            if variable.size is None:
                values.append(design[name])
                continue
            elements = np.asarray(design[name], dtype=object)
            if elements.shape != (variable.size,):
                raise InputError(f"{name} needs {variable.size} values, not {design[name]!r}.")
            values += elements.tolist()
        return tuple(axis.code(value) for axis, value in zip(self.axes, values, strict=True))

    def describe(self, point: Point) -> str:
        """The design in words, for a message."""
        pairs = zip(self.axes, point, strict=True)
        return ", ".join(f"{axis.name}={axis.value(code)!r}" for axis, code in pairs)


def _is_equal(choice: Any, value: Any) -> bool:
    verdict = choice == value
    return isinstance(verdict, bool | np.bool_) and bool(verdict)


def _axis(name: str, variable: Variable) -> Axis:
    if isinstance(variable, Categorical):
        return Axis(name, "categorical", 0, len(variable.choices) - 1, choices=variable.choices)
    low, high = variable.low, variable.high
    log = isinstance(variable, Real) and variable.log
    if variable.step is None:
        first = -math.inf if low is None else float(low)
        return Axis(name, "continuous", first, math.inf if high is None else float(high), log)

    def exact(number: float) -> Any:
        return int(number) if isinstance(variable, Integer) else Decimal(repr(float(number)))

    step = exact(variable.step)
    if low is None:
        last = math.inf if high is None else 0
        return Axis(name, "grid", -math.inf, last, log, exact(high or 0), step)
    if high is None:
        return Axis(name, "grid", 0, math.inf, log, exact(low), step)
    steps, rest = divmod(exact(high) - exact(low), step)
    # A step such as 1/11 rounds up, and would leave out the upper bound by a hair.
    reaches_high = isinstance(variable, Real) and step - rest < step / 10**9
    if reaches_high:
        steps += 1
        step = (exact(high) - exact(low)) / steps
    return Axis(name, "grid", 0, int(steps), log, exact(low), step)
