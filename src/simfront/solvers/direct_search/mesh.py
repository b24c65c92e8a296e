"""Where a mixed-variable pattern search looks: its polls and its discrete neighbours."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simfront._errors import InputError
from simfront.problem.cube import Array, Cube
from simfront.problem.space import Point
from simfront.solvers.protocol import Task

Neighbours = Callable[[dict[str, Any]], Iterable[Mapping[str, Any]]]
Mask = NDArray[np.bool_]

#: The finest step, as a share of a variable's range.
FINEST = 2.0**-20
# Points that agree to this share of each range are one, whatever the rounding on the way to them.
_GRAIN = 2.0**-36
# A grid of at most this many values is discrete, as a category is: a change calls for new tuning.
_FEW = 8
# At a degenerate corner, the edges are sought among this many subsets of its constraints.
_SUBSETS = 50


class Mesh:
    """The points around a point. Searches that share a mesh meet the same points.

    Attributes:
        held: The free axes that make up a point's discrete part, which an extended poll keeps.
        dense: Whether polls take MADS's ever new directions, and not the pattern's fixed ones.
    """

    def __init__(self, task: Task, neighbours: Neighbours | None, dense: bool) -> None:
        given = task.given
        self.cube = cube = Cube(task.space, given[0] if given else None)
        self.dense = dense
        self._task, self._given_neighbours = task, neighbours
        self._free = list(task.space.free)
        self._low = np.array([axis.low for axis in cube.axes], dtype=float)
        self._high = np.array([axis.high for axis in cube.axes], dtype=float)
        self.held: Mask = cube.categorical | (cube.discrete & (self._high - self._low < _FEW))
        # The linear rules, then the bounds of the axes that they weigh. Other bounds just clip.
        region = task.region
        self._ruled = region.matrix[:, self._free].any(axis=0)
        self._normals = np.vstack(
            [region.matrix, np.eye(len(task.space.axes))[self._free][self._ruled]]
        )
        self._lower = np.append(region.lower, self._low[self._ruled])
        self._upper = np.append(region.upper, self._high[self._ruled])
        self._curved = np.array([axis.log for axis in cube.axes], dtype=bool) & ~self._ruled
        self._points: dict[bytes, Point] = {}
        self._polls: dict[tuple[Point, float, bool, bool], list[Point]] = {}
        self._neighbours: dict[Point, list[Point]] = {}
        self._distinct(given)

    def spread(self, count: int) -> list[Point]:
        """Allowed points that fill the box, or the start's surroundings where it is open."""
        cube, task = self.cube, self._task
        shares = latin(task.rng, count, cube.size)
        codes = self._low + np.floor(shares * np.where(self.held, self._high - self._low + 1, 0))
        rows = np.where(np.isfinite(cube.high - cube.low), shares, (shares - 0.5) / 2)
        points = []
        # On a coarse mesh, the polls of different searches often coincide.
        for near, even in zip(cube.points(np.rint(rows * 32) / 32), codes.tolist(), strict=True):
            chosen = np.where(self.held, even, np.array(near)[self._free])
            point = self._with(near, chosen[None])[0]
            if task.region.allows(point):
                points.append(point)
            elif task.space.bounded:
                points.append(task.region.draw(task.rng, task.given))
        return self._distinct(points)

    def part(self, point: Point) -> Point:
        """The point's discrete part."""
        return tuple(itertools.compress((point[index] for index in self._free), self.held))

    def neighbours(self, point: Point) -> list[Point]:
        """The user's; or each other choice of a category, and a step each way on a short grid."""
        if point not in self._neighbours:
            found = self._users(point) if self._given_neighbours else self._usual(point)
            allowed = [p for p in found if p != point and self._task.region.allows(p)]
            self._neighbours[point] = self._distinct(allowed)
        return self._neighbours[point]

    def poll(self, point: Point, step: float, hold: bool = False) -> list[Point]:
        """The allowed points a step away. With ``hold``, they have the point's discrete part."""
        key = point, step, hold, self.dense
        if key not in self._polls:
            cube, row = self.cube, self.cube.row(point)
            stretch = cube.stretch(row)
            lengths = step * stretch
            lengths = np.where(cube.discrete, np.maximum(np.rint(lengths), 1.0), lengths)
            moves = self._moves(point, step, lengths, ~(self.held if hold else cube.categorical))
            if self._curved.any():
                bent = (cube.codes(row + moves / stretch) - point)[:, self._free]
                moves = np.where(self._curved, np.where(cube.discrete, np.rint(bent), bent), moves)
            self._polls[key] = self._reach(point, moves)
        return self._polls[key]

    def combined(self, point: Point, polled: list[Point], weights: Array) -> list[Point]:
        """The point that a weighted sum of the moves to the polled ones reaches, if allowed."""
        return self._reach(point, (weights @ np.subtract(polled, point))[None, self._free])

    def is_finest(self, point: Point, step: float) -> bool:
        """Whether a shorter step would meet no other points."""
        cube = self.cube
        if step <= FINEST or not cube.discrete.all():
            return step <= FINEST
        return bool((step * cube.stretch(cube.row(point)) < 1.5)[~cube.categorical].all())

    def _moves(self, point: Point, step: float, lengths: Array, moving: Mask) -> Array:
        """A positive spanning set of moves on the ``moving`` axes, a row each."""
        discrete = self.cube.discrete
        normals = self._normals[:, self._free] * lengths * moving
        totals, reach = self._normals @ point, np.linalg.norm(normals, axis=1)
        slacks = np.array([self._upper - totals, totals - self._lower])
        close = (slacks < reach) & (reach > 0)
        near = np.flatnonzero(close.any(axis=0))
        beside_rule = bool(close[:, : len(self._task.region.lower)].any())
        directions = np.eye(len(moving))[moving]
        if self.dense and (turning := moving & ~discrete).sum() > 1:
            turned = np.zeros((turning.sum(), len(moving)))
            turned[:, turning] = orthogonal(self._task.rng, len(turned), step)
            directions = np.vstack([turned, np.eye(len(moving))[moving & discrete]])
        directions = np.vstack([directions, -directions])
        if beside_rule:
            near = near[np.argsort(slacks.min(axis=0)[near] / reach[near], kind="stable")]
            units = normals[near] / reach[near, None]
            outward = np.vstack([units[close[0, near]], -units[close[1, near]]])
            edges = conforming(units[:, moving], outward[:, moving])
            along = np.zeros((len(edges), len(moving)))
            along[:, moving] = edges
            directions = np.vstack([along, directions]) if self.dense else along
        moves = directions * lengths
        # A move along a rule keeps to the rule only if its steps on grids are whole.
        sizes = np.where(discrete & (np.abs(directions) > 1e-9), np.abs(moves), np.inf)
        least = sizes.min(axis=1, initial=np.inf, keepdims=True)
        least[np.isinf(least)] = 1.0
        return np.asarray(moves * np.maximum(np.rint(least), 1.0) / least)

    def _reach(self, point: Point, moves: Array) -> list[Point]:
        """The allowed ends of the moves, each cut short where it meets a linear rule."""
        if self._ruled.any():
            totals, rates = self._normals @ point, moves @ self._normals[:, self._free].T
            size = np.abs(moves) @ np.abs(self._normals[:, self._free]).T
            crossing = np.abs(rates) > 1e-10 * size
            room = np.where(rates > 0, self._upper - totals, self._lower - totals)
            shares = np.where(crossing, room / np.where(crossing, rates, 1.0), 1.0)
            moves = moves * np.clip(shares.min(axis=1, keepdims=True), 0.0, 1.0)
        moves = np.where(self.cube.discrete, np.trunc(moves * (1 + 1e-9)), moves)
        codes = np.clip(np.array(point)[self._free] + moves, self._low, self._high)
        ends = self._distinct([point, *self._with(point, codes)])[1:]
        return [end for end in ends if self._task.region.allows(end)]

    def _with(self, point: Point, codes: Array) -> list[Point]:
        """The point with each row of codes on its free axes."""
        points, trial, discrete = [], list(point), self.cube.discrete.tolist()
        for row in codes.tolist():
            for index, code, whole in zip(self._free, row, discrete, strict=True):
                trial[index] = int(code) if whole else code
            points.append(tuple(trial))
        return points

    def _distinct(self, points: list[Point]) -> list[Point]:
        """The points without repeats, each in the form in which it was first met."""
        keys = np.rint(self.cube.rows(points) / _GRAIN) + 0.0
        return list(
            dict.fromkeys(map(self._points.setdefault, map(np.ndarray.tobytes, keys), points))
        )

    def _usual(self, point: Point) -> Iterable[Point]:
        for index in itertools.compress(self._free, self.held):
            axis, code = self._task.space.axes[index], point[index]
            choices = range(len(axis.choices)) if axis.choices else (code - 1, code + 1)
            yield from ((*point[:index], other, *point[index + 1 :]) for other in choices)

    def _users(self, point: Point) -> list[Point]:
        assert self._given_neighbours
        space = self._task.space
        try:
            changes = self._given_neighbours(space.decode(point))
            return [space.encode({**space.decode(point), **change}) for change in changes]
        except Exception as error:
            cause = str(error) if isinstance(error, InputError) else f"{error!r}."
            raise InputError(
                f"smops's neighbours fails at {space.describe(point)}: {cause} It must return a "
                "list of dicts, each with valid values for the variables that change."
            ) from error


def latin(rng: np.random.Generator, count: int, size: int) -> Array:
    """A Latin hypercube sample of the unit cube, without the second that scipy.stats loads in."""
    return (rng.random((count, size)).argsort(axis=0) + rng.random((count, size))) / count


def orthogonal(rng: np.random.Generator, size: int, step: float) -> Array:
    """OrthoMADS: a random, nearly orthogonal basis, on a mesh that is finer than the step."""
    fineness = max(round(1 / step), 2)
    while True:
        vector = rng.normal(size=size)
        basis = np.eye(size) - 2 * np.outer(vector, vector) / (vector @ vector)
        basis = np.rint(fineness * basis / np.abs(basis).max(axis=1, keepdims=True)) / fineness
        if np.linalg.matrix_rank(basis) == size:
            return np.asarray(basis)


def conforming(normals: Array, outward: Array) -> Array:
    """Directions that span the space, and include generators of the cone ``outward @ d <= 0``.

    ``normals`` are the cone's faces, nearest first, each once and with either sign.
    """
    size = normals.shape[1]

    def edges(faces: Array) -> Array:
        # With axes to complete them to a basis, each edge leaves one face and keeps to the rest.
        basis: list[Array] = []
        rest = np.eye(size)
        for row in (*faces, *np.eye(size)):
            if (length := np.linalg.norm(new := rest @ row)) > 1e-7:
                basis.append(row)
                rest -= np.outer(new, new) / length**2
        found = np.linalg.inv(basis).T
        found /= np.abs(found).max(axis=1, keepdims=True)
        found[np.abs(found) < 1e-13] = 0.0
        return np.vstack([found, -found])

    directions, rank = [edges(normals)], int(np.linalg.matrix_rank(normals))
    if rank < len(normals):
        for subset in itertools.islice(itertools.combinations(normals, rank), _SUBSETS):
            found = edges(np.array(subset))
            directions.append(found[(found @ outward.T <= 1e-9).all(axis=1)])
    return np.vstack(directions)
