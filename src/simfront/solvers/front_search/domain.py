"""Candidate designs, as rows of the unit cube that meet every known rule."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from simfront.problem.cube import Array, Cube
from simfront.problem.space import Point
from simfront.solvers.protocol import Task

_REPAIRS = 6
#: A repaired row stays this share of a rule's size inside it, clear of rounding.
_CLEARANCE = 1e-10


class Domain:
    """Draws and varies rows inside a window, from ``low`` to ``high``.

    The window is the cube. On an axis that lacks a bound it is finite, and grows with the front.
    """

    def __init__(self, task: Task) -> None:
        self.cube = cube = Cube(task.space, task.starts[0] if task.starts else None)
        self.low = np.where(np.isfinite(cube.low), cube.low, -0.25)
        self.high = np.where(np.isfinite(cube.high), cube.high, 0.25)
        counts = np.array([axis.high - axis.low + 1 for axis in cube.axes])
        self.choices = np.where(cube.categorical, counts, 0).astype(np.intp)
        # Half a step beyond each bound rounds to it, so the ends are drawn as often as the rest.
        self._half_step = np.where(cube.discrete, 0.5 / np.maximum(counts - 1, 1), 0.0)
        self._region, self._rng = task.region, task.rng
        self._free, self._known = list(task.space.free), task.given

    def cover(self, rows: Array, margin: float) -> bool:
        """Widen the window, where no bound forbids, to hold the rows with a share to spare."""
        width = self.high - self.low
        least, most = rows.min(axis=0), rows.max(axis=0)
        low = np.where(least < self.low + margin * width, least - 2 * width, self.low)
        high = np.where(most > self.high - margin * width, most + 2 * width, self.high)
        before = self.low, self.high
        self.low = np.maximum(np.maximum(low, -1e12), self.cube.low)
        self.high = np.minimum(np.minimum(high, 1e12), self.cube.high)
        return not np.array_equal(before, (self.low, self.high))

    def spread(self, count: int, taken: Array) -> list[Point]:
        """Up to ``count`` allowed points that fill the window, away from the ``taken`` rows."""
        shape = count, self.cube.size
        shares = (self._rng.random(shape).argsort(axis=0) + self._rng.random(shape)) / count
        chosen = self.admit(self._placed(shares)) if not len(taken) or count > 4 else taken[:0]
        pool = self.admit(self.uniform(20 * count + 100))
        if len(chosen) + len(pool) < 2 * count and self._region.space.bounded:
            drawn = [self._region.draw(self._rng, self._known) for _ in range(min(count, 8))]
            pool = np.vstack([pool, self.cube.rows(drawn)])
        if len(pool) < 2 * count and len(seeds := np.vstack([taken, chosen, pool])):
            pool = np.vstack([pool, self.admit(self.vary(seeds, 50 * count, 0.003, 0.5))])
        gaps = self.distances(pool, np.vstack([taken, chosen])).min(axis=1, initial=np.inf)
        while len(chosen) < count and gaps.max(initial=0) > 0:
            chosen = np.vstack([chosen, pool[gaps.argmax()]])
            gaps = np.minimum(gaps, self.distances(pool, chosen[-1:])[:, 0])
        return [point for point in self.cube.points(chosen) if self._region.allows(point)]

    def distances(self, rows: Array, others: Array) -> Array:
        """From each row to each other, in windows; two choices are half a window apart."""
        from scipy.spatial.distance import cdist

        numeric = self.choices == 0
        scale = (self.high - self.low)[numeric]
        squares = cdist(rows[:, numeric] / scale, others[:, numeric] / scale, "sqeuclidean")
        for axis in np.flatnonzero(~numeric):
            squares += 0.25 * (rows[:, axis, None] != others[:, axis])
        return np.asarray(np.sqrt(squares))

    def uniform(self, count: int) -> Array:
        """Rows anywhere in the window."""
        return self._placed(self._rng.random((count, self.cube.size)))

    def vary(self, parents: Array, count: int, least: float, most: float) -> Array:
        """Rows near random parents, in steps from ``least`` to ``most`` of the window.

        A row changes all its coordinates or a few. Now and then one jumps anywhere, or to a bound.
        """
        rng, size = self._rng, self.cube.size
        rows = parents[rng.integers(len(parents), size=count)]
        scale = least * (most / least) ** rng.random((count, 1)) * (self.high - self.low)
        changed = rng.random(rows.shape) < rng.choice([0, 2 / size, 1], (count, 1))
        changed[np.arange(count), rng.integers(size, size=count)] = True
        steps = np.maximum(scale, 1.6 * self._half_step) * rng.standard_normal(rows.shape)
        chance = rng.random(rows.shape) * changed.sum(axis=1, keepdims=True)
        jumps = changed & (chance < np.where(self.choices, 0.7, min(most, 0.25)))
        moved = np.where(changed & (self.choices == 0), rows + steps, rows)
        anywhere = self._placed(rng.uniform(-0.1, 1.1, rows.shape))
        return np.clip(np.where(jumps, anywhere, moved), self.low, self.high)

    def blend(self, parents: Array, count: int) -> Array:
        """Rows on the lines through pairs of parents, mostly near ones, or mixed from a pair."""
        rng = self._rng
        first = rng.integers(len(parents), size=count)
        nearest = np.argsort(self.distances(parents, parents), axis=1)
        rank = (len(parents) ** rng.random(count)).astype(int) % len(parents)
        one, other = parents[first], parents[nearest[first, rank]]
        along = one + rng.uniform(-1, 1, (count, 1)) * (other - one)
        mixed = np.where(rng.random(one.shape) < 0.5, one, other)
        on_line = (rng.random((count, 1)) < 0.7) & (self.choices == 0)
        return np.clip(np.where(on_line, along, mixed), self.low, self.high)

    def admit(self, rows: Array) -> Array:
        """The rows, snapped to their grids and moved onto the linear rules, that break no rule."""
        rows = self.cube.snap(rows)
        if self._region.linear and len(rows):
            rows = self._repaired(rows)
        if self._region.rules:
            allowed = [self._region.allows(point) for point in self.cube.points(rows)]
            rows = rows[np.array(allowed, dtype=bool)]
        return rows

    def _placed(self, shares: Array) -> Array:
        low, high = self.low - self._half_step, self.high + self._half_step
        return np.asarray(low + shares * (high - low))

    def _repaired(self, rows: Array) -> Array:
        """Newton steps onto the broken linear rules, by the coordinates that have room to move."""
        cube, matrix = self.cube, self._region.matrix[:, self._free]
        done = []
        for attempt in range(_REPAIRS + 1):
            miss, broken = self._misses(rows)
            done.append(rows[~broken])
            rows, miss = rows[broken], miss[broken]
            if not len(rows) or attempt == _REPAIRS:
                break
            active = (miss != 0) | (self._region.lower == self._region.upper)
            normals = matrix * cube.stretch(rows)[:, None, :] * active[:, :, None]
            wish = np.einsum("rkj,rk->rj", normals, miss)
            room = ~np.where(wish > 0, rows >= self.high, rows <= self.low)
            # Rounding would undo a step shared among grid axes, so few of them take part.
            room &= ~cube.discrete | (self._rng.random(rows.shape) < 1 / (1 + attempt))
            steps = np.linalg.pinv(normals * room[:, None, :]) @ miss[:, :, None]
            rows = cube.snap(np.clip(rows + steps[:, :, 0], self.low, self.high))
        return np.vstack(done)

    def _misses(self, rows: Array) -> tuple[Array, NDArray[np.bool_]]:
        """What each linear rule's sum lacks, and which rows break any."""
        region, codes = self._region, self.cube.codes(rows)
        totals, sizes = codes @ region.matrix.T, np.abs(codes) @ np.abs(region.matrix.T)
        outside = np.abs(np.clip(totals, region.lower, region.upper) - totals) > 1e-13 * sizes
        clearance = np.minimum(_CLEARANCE * sizes, (region.upper - region.lower) / 2)
        aims = np.clip(totals, region.lower + clearance, region.upper - clearance)
        return np.where(outside, aims - totals, 0.0), outside.any(axis=1)
