"""The user's cheap functions, formulas and smooth rules alike, in a solver's coordinates."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from simfront._errors import InputError
from simfront.problem.constraints import Nonlinear
from simfront.problem.cube import Array, Cube
from simfront.problem.goals import Formula
from simfront.problem.space import Point, Space

_STEP = 1e-8


class Cheap:
    """A function of the cube's rows. Where the user's function fails, its value is NaN."""

    def __init__(self, name: str, source: Formula | Nonlinear, space: Space, cube: Cube) -> None:
        self._name = name
        self._source = source
        self._space = space
        self._cube = cube

    def value(self, point: Point) -> float:
        """The function at a point of the box."""
        # A subproblem's solver strays outside the rules, where the function need not be defined.
        # The engine reports a failure at a point that is to be simulated.
        try:
            with np.errstate(all="ignore"):
                value = float(self._source.function(self._space.decode(point)))
        except Exception:
            return math.nan
        return value if math.isfinite(value) else math.nan

    def gradient(self, row: Array, point: Point) -> Array:
        """The user's gradient if it is given and finite, or else forward differences."""
        if self._source.gradient:
            given = self._given(point)[list(self._space.free)]
            if np.isfinite(given).all():
                return given * self._cube.stretch(row)
        level = self.value(point)
        steps = np.where(row + _STEP > self._cube.high, -_STEP, _STEP) * np.maximum(np.abs(row), 1)
        slopes = np.zeros(len(row))
        for index, moved in enumerate(self._cube.points(row + np.diag(steps))):
            slope = (self.value(moved) - level) / steps[index]
            if math.isnan(slope):
                back = row.copy()
                back[index] -= steps[index]
                slope = (level - self.value(self._cube.point(back))) / steps[index]
            slopes[index] = slope if math.isfinite(slope) else 0.0
        return slopes

    def _given(self, point: Point) -> Array:
        space, gradient = self._space, self._source.gradient
        assert gradient
        try:
            with np.errstate(all="ignore"):
                given = gradient(space.decode(point))
            slopes = np.zeros(len(space.axes))
            if isinstance(given, Mapping):
                for name, slope in given.items():
                    slopes[space.columns[name]] = slope
            else:
                slopes[:] = np.hstack([*np.atleast_1d(given)]).reshape(len(slopes))
        except Exception as error:
            if isinstance(error, ArithmeticError) or math.isnan(self.value(point)):
                return np.full(len(space.axes), math.nan)
            raise InputError(
                f"The gradient of {self._name} fails at {space.describe(point)}: {error!r}. It "
                f"must give a dict by variable name, or {len(space.axes)} numbers in the "
                "variables' order; mend it, or leave it out."
            ) from error
        return slopes
