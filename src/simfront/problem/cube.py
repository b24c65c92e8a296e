"""The free axes of a space as a unit cube, in which distances and models ignore units."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simfront.problem.space import Axis, Point, Space

Array = NDArray[np.float64]


class Cube:
    """Maps points to rows with a coordinate for each free axis, from 0 to 1, and back.

    A log axis is mapped by its logarithm. A grid or categorical axis rounds to its nearest code on
    the way back. An axis that lacks a bound takes its unit from the ``anchor``, a typical point,
    and ``low`` or ``high`` is then infinite.
    """

    def __init__(self, space: Space, anchor: Point | None = None) -> None:
        self.axes = [space.axes[index] for index in space.free]
        self.size = len(self.axes)
        self.discrete = np.array([axis.kind != "continuous" for axis in self.axes], dtype=bool)
        self.categorical = np.array([axis.kind == "categorical" for axis in self.axes], dtype=bool)
        self._free = list(space.free)
        self._fixed = [axis.low for axis in space.axes]
        self._log = np.array([axis.log for axis in self.axes], dtype=bool)
        self._first, self._last, self._origin, self._step = (
            np.array([float(getattr(axis, name)) for axis in self.axes])
            for name in ("low", "high", "origin", "step")
        )
        frames = [
            _frame(axis, anchor[index] if anchor else 0.0)
            for index, axis in zip(self._free, self.axes, strict=True)
        ]
        self._zero, self._width, self.low, self.high = np.array(frames).reshape(-1, 4).T

    def rows(self, points: Sequence[Point]) -> Array:
        """The coordinates of the points, a row each."""
        codes = np.array(points, dtype=float).reshape(len(points), len(self._fixed))
        return self._units(codes[:, self._free])

    def row(self, point: Point) -> Array:
        """The coordinates of one point."""
        return np.asarray(self.rows([point])[0])

    def points(self, rows: ArrayLike) -> list[Point]:
        """The points of the box that lie nearest to the rows."""
        points = []
        for codes in self._nearest(rows).tolist():
            point = self._fixed.copy()
            for index, code, whole in zip(self._free, codes, self.discrete, strict=True):
                point[index] = int(code) if whole else code
            points.append(tuple(point))
        return points

    def point(self, row: ArrayLike) -> Point:
        """The point of the box that lies nearest to one row."""
        return self.points([row])[0]  # type: ignore[arg-type]

    def snap(self, rows: ArrayLike) -> Array:
        """The coordinates of `points`, without building them."""
        return self._units(self._nearest(rows))

    def codes(self, rows: ArrayLike) -> Array:
        """The codes of all axes, fixed ones too, neither rounded nor kept inside the bounds."""
        free = self._codes(np.asarray(rows, dtype=float))
        codes = np.empty((*free.shape[:-1], len(self._fixed)))
        codes[...] = self._fixed
        codes[..., self._free] = free
        return codes

    def stretch(self, row: ArrayLike) -> Array:
        """The derivative of each free axis's code with respect to its coordinate."""
        values = self._origin + self._step * self._codes(np.asarray(row, dtype=float))
        return np.asarray(self._width * np.where(self._log, values / self._step, 1.0))

    def _codes(self, rows: Array) -> Array:
        codes = self._zero + self._width * rows
        log = self._log
        if log.any():
            values = np.exp(np.minimum(codes[..., log], 700))
            codes[..., log] = (values - self._origin[log]) / self._step[log]
        return np.asarray(codes)

    def _nearest(self, rows: ArrayLike) -> Array:
        given = np.asarray(rows, dtype=float)
        given = given.reshape(len(given), self.size)
        codes = self._codes(given)
        codes = np.clip(np.where(self.discrete, np.rint(codes), codes), self._first, self._last)
        # A face of the cube is the very bound, whatever the rounding on the way.
        codes = np.where(given <= self.low, self._first, codes)
        return np.where(given >= self.high, self._last, codes)

    def _units(self, codes: Array) -> Array:
        log = self._log
        if log.any():
            codes = codes.copy()
            codes[:, log] = np.log(self._origin[log] + self._step[log] * codes[:, log])
        return np.asarray(np.clip((codes - self._zero) / self._width, self.low, self.high))


def _frame(axis: Axis, anchor: float) -> tuple[float, float, float, float]:
    """What lies at coordinate 0, the length of a unit, and the bounds as coordinates."""

    def level(code: float) -> float:
        return math.log(axis.value(code)) if axis.log and math.isfinite(code) else code

    low, high = level(axis.low), level(axis.high)
    if math.isfinite(high - low):
        return low, high - low, 0.0, 1.0
    # A tenth of a unit, a usual first step, is then about as large as the anchor's value.
    value = abs(float(axis.origin) + float(axis.step) * anchor) / float(axis.step)
    zero, width = level(anchor), 10.0 * (1.0 if axis.log else max(value, 1.0))
    return zero, width, (low - zero) / width, (high - zero) / width
