"""The designs that a descent may visit, in coordinates that have an interior."""

from __future__ import annotations

import copy
import dataclasses

import numpy as np

from simfront.problem.constraints import Nonlinear
from simfront.problem.cube import Array, Cube
from simfront.problem.goals import Formula
from simfront.problem.problem import Model
from simfront.problem.space import Point
from simfront.solvers.trust_region.cheap import Cheap

#: A coordinate this near to a bound is on it, and a smooth rule is met by this margin.
_ROUNDING = 1e-13
_MARGIN = 1e-11
_PROJECTIONS = 12
_HALVINGS = 8


class Domain:
    """The unit cube, or with linear equalities the flat through the ``anchor`` that they leave.

    A position has ``size`` coordinates, from ``low`` to ``high``. The rules that have a gradient
    are ``excess(position) <= 0``; on a flat, the variables' bounds are among them.
    """

    def __init__(self, model: Model, anchor: Point) -> None:
        from scipy.linalg import null_space

        self.anchor = anchor
        self._region = region = model.region
        self._space = space = copy.copy(model.space)
        # A linear rule would be curved on a log scale.
        space.axes = tuple(
            dataclasses.replace(axis, log=False) if weighed else axis
            for axis, weighed in zip(space.axes, region.matrix.any(axis=0), strict=True)
        )
        self._cube = cube = Cube(space, anchor)
        self._origin = cube.row(anchor)
        normals = region.matrix[:, list(space.free)] * cube.stretch(self._origin)
        level = region.matrix @ anchor - normals @ self._origin
        equal = region.lower == region.upper
        matrix = np.vstack([normals[~equal], -normals[~equal]])
        limits = np.concatenate([(region.upper - level)[~equal], (level - region.lower)[~equal]])
        self.low, self.high = cube.low, cube.high
        self._basis: Array | None = None
        if normals[equal].any():
            self._basis = null_space(_unit_rows(normals[equal])[0])
            eye = np.eye(cube.size)
            matrix = np.vstack([matrix, eye, -eye])
            limits = np.concatenate([limits, cube.high, -cube.low]) - matrix @ self._origin
            matrix = matrix @ self._basis
            self.high = np.full(matrix.shape[1], np.inf)
            self.low = -self.high
        self.size = len(self.low)
        matrix, lengths = _unit_rows(matrix)
        binding = np.isfinite(limits) & (lengths > _ROUNDING)
        self._matrix, self._limits = matrix[binding], limits[binding] / lengths[binding]
        self._sides = [
            (self.cheap(repr(rule), rule), sign, float(bound))
            for rule in region.rules
            if isinstance(rule, Nonlinear)
            for sign, bound in ((-1.0, rule.lower), (1.0, rule.upper))
            if bound is not None
        ]
        #: Whether any rule has a gradient, and whether there is any rule at all.
        self.walled = bool(len(self._limits) or self._sides)
        self._ruled = bool(region.linear or region.rules)

    def cheap(self, name: str, source: Formula | Nonlinear) -> Cheap:
        """A function of the user's, for `gradient`."""
        return Cheap(name, source, self._space, self._cube)

    def gradient(self, function: Cheap, position: Array) -> Array:
        """The gradient of a cheap function with respect to the position."""
        row = np.clip(self._row(position), self._cube.low, self._cube.high)
        slopes = function.gradient(row, self._cube.point(row))
        return slopes if self._basis is None else slopes @ self._basis

    def position(self, point: Point) -> Array:
        """Where a design lies."""
        row = self._cube.row(point)
        return row if self._basis is None else (row - self._origin) @ self._basis

    def point(self, position: Array) -> Point:
        """The design at a position."""
        row, cube = self._row(position), self._cube
        row = np.where(row < cube.low + _ROUNDING, cube.low, row)
        return cube.point(np.where(row > cube.high - _ROUNDING, cube.high, row))

    def excess(self, position: Array) -> Array:
        """How far the position lies beyond each rule that has a gradient."""
        linear = self._matrix @ position - self._limits
        if not self._sides:
            return np.asarray(linear)
        point = self.point(position)
        smooth = [sign * (rule.value(point) - bound) for rule, sign, bound in self._sides]
        return np.concatenate([linear, np.nan_to_num(smooth, nan=1.0)])

    def normals(self, position: Array) -> Array:
        """The gradient of each `excess`, a row each."""
        smooth = [sign * self.gradient(rule, position) for rule, sign, _ in self._sides]
        return np.vstack([self._matrix, *smooth])

    def walls(self, position: Array) -> tuple[Array, Array]:
        """The rules' tangents, as ``normals @ step <= room`` with normals of length 1."""
        normals, lengths = _unit_rows(self.normals(position))
        steep = lengths > 0
        return normals[steep], -self.excess(position)[steep] / lengths[steep]

    def allowed(self, centre: Array, targets: Array) -> Array:
        """An allowed position near each target: its projection, or one on the way to ``centre``."""
        targets = np.clip(targets, self.low, self.high)
        if not self._ruled:
            return targets
        return np.array([self._pull(centre, target) for target in targets]).reshape(targets.shape)

    def _row(self, position: Array) -> Array:
        return position if self._basis is None else self._origin + self._basis @ position

    def _allows(self, position: Array) -> bool:
        return self._region.allows(self.point(position))

    def _pull(self, centre: Array, target: Array) -> Array:
        if self.walled:
            target = self._project(target)
        step = target - centre
        if self._allows(target):
            return target
        inside, outside = 0.0, 1.0
        for _ in range(_HALVINGS):
            share = (inside + outside) / 2
            if self._allows(centre + share * step):
                inside = share
            else:
                outside = share
        return centre + inside * step

    def _project(self, position: Array) -> Array:
        """Newton's method for the nearest position inside the walls."""
        from scipy.optimize import nnls

        eye = np.eye(self.size)
        for _ in range(_PROJECTIONS):
            excess = self.excess(position)
            linear, smooth = np.split(excess, [len(self._limits)])
            if linear.max(initial=0) <= 1e-15 and smooth.max(initial=0) <= 0:
                break
            normals, room = self.walls(position)
            room[len(linear) :] -= _MARGIN
            room = np.concatenate([room, self.high - position, position - self.low])
            unit = -room.min()
            if unit <= 0:
                break
            close = room < 1e6 * unit
            # The shortest step with normals @ step <= room, by Lawson and Hanson's reduction.
            system = -np.vstack([np.vstack([normals, eye, -eye])[close].T, room[close] / unit])
            goal = np.append(np.zeros(self.size), 1.0)
            try:
                residual = system @ nnls(system, goal)[0] - goal
            except RuntimeError:
                break
            if residual[-1] > -1e-12:
                break
            position = np.clip(position - unit * residual[:-1] / residual[-1], self.low, self.high)
        return position


def _unit_rows(matrix: Array) -> tuple[Array, Array]:
    """The rows at length 1, and their lengths. A zero row stays."""
    lengths = np.linalg.norm(matrix, axis=1)
    return matrix / np.where(lengths > 0, lengths, 1.0)[:, None], lengths
