"""SMOPS's second stage: MOCBA on the mesh around the efficient set (Walston, section 4.2)."""

from __future__ import annotations

import numpy as np

from simfront.problem.cube import Array
from simfront.problem.space import Point
from simfront.solvers.direct_search.pattern import Setting
from simfront.solvers.direct_search.pool import SIGNIFICANT
from simfront.solvers.protocol import Search
from simfront.solvers.selection.mocba import allocate

# A round takes in about this many new points at most, and at most this share of the calls left.
_NEWCOMERS, _SHARE = 100, 0.25
# Most mesh points are plainly dominated, which this many replications can show.
_SCREENING = 3


class Refinement:
    """Sweeps from a coarse mesh to the finest worth resolving, and then again."""

    def __init__(self, setting: Setting) -> None:
        self._setting, self._mesh, self._pool = setting, setting.mesh, setting.pool
        self._task = setting.pool.task
        self._size = min(setting.sample_size, _SCREENING)
        #: By step and discrete part, the coordinates of the points whose mesh has been sampled.
        self._done: dict[tuple[float, Point], list[Array]] = {}

    def run(self) -> Search[None]:
        """Go on for ever if there is noise, and otherwise until no mesh has a new point."""
        setting, pool = self._setting, self._pool
        while len(pool.usable):
            before, step = self._task.spent(), setting.initial_step
            while (yield from self._sweep(step)):
                step /= 2
            pool.publish()
            if self._task.noisy:
                calls = max(self._task.spent() // 20, self._task.batch)
                yield from self._compare([], self._size, calls)
            elif self._task.spent() == before:
                return

    def _sweep(self, step: float) -> Search[bool]:
        """Sample the mesh of this step around the set as it grows. True if a finer one is due."""
        mesh, pool = self._mesh, self._pool
        while True:
            mesh.dense |= self._setting.adaptive and pool.barred
            left = (self._task.budget - self._task.spent()) / (2 * self._size)
            room = max(min(_NEWCOMERS, _SHARE * left), self._task.batch)
            centres, new = self._centres(), dict[Point, None]()
            for centre, row in zip(centres, mesh.cube.rows(centres), strict=True):
                done = self._done.setdefault((step, mesh.part(centre)), [])
                # A mesh that nearly coincides with a sampled one would show little.
                if done and np.abs(row - done).max(axis=1, initial=0).min() < 0.75 * step:
                    continue
                done.append(row)
                around = mesh.poll(centre, step) + mesh.neighbours(centre)
                new |= dict.fromkeys(point for point in around if point not in pool.samples)
                if len(new) >= room:
                    break
            if not new:
                return any(self._is_coarse(centre, step) for centre in centres)
            new |= dict.fromkeys(self._chords(centres, len(new) // 2))
            yield from self._compare(list(new), self._size, len(new) * self._size // 2)

    def _chords(self, centres: list[Point], count: int) -> list[Point]:
        """The search step: new points between two efficient ones, or beyond them on their line.

        Few of a mesh's directions run along the efficient set, and none may reach its next piece.
        """
        mesh, rng, points = self._mesh, self._task.rng, []
        for first, second in rng.integers(len(centres), size=(count, 2)).tolist():
            one, other = centres[first], centres[second]
            if first != second and mesh.part(one) == mesh.part(other):
                points += mesh.combined(one, [other], rng.integers(-16, 9, 1) / 16)
        return [point for point in points if point not in self._pool.samples]

    def _is_coarse(self, centre: Point, step: float) -> bool:
        """Whether most of a centre's mesh differs from it by more than the tolerance and noise."""
        pool, setting = self._pool, self._setting
        if self._mesh.is_finest(centre, step):
            return False
        polled = self._mesh.poll(centre, step)
        rows, own = [pool.places[p] for p in polled if p in pool.places], pool.places[centre]
        if not rows:
            return all(point in pool.samples for point in polled)
        noise = np.hypot(pool.errors[rows], pool.errors[own])
        worthwhile = np.maximum(setting.tolerance * setting.scale, SIGNIFICANT * noise)
        return bool(
            (np.abs(pool.means[rows] - pool.means[own]) > worthwhile).any(axis=1).mean() > 0.5
        )

    def _centres(self) -> list[Point]:
        """A spread of the efficient set; if it is empty, the point nearest to the limits."""
        pool = self._pool
        rows, count = pool.members(), self._task.objectives
        if len(rows) or not len(pool.usable):
            return [pool.points[row] for row in rows]
        scale = self._setting.scale[count:]
        return [pool.best(lambda means: np.maximum(means[:, count:] / scale, 0).sum(axis=1))]

    def _compare(self, new: list[Point], size: int, calls: int) -> Search[None]:
        """Sample the new points, and give ``calls`` more to those in doubt and to the set."""
        pool = self._pool
        if not self._task.noisy:
            yield from pool.sample(dict.fromkeys(new, 1))
            return
        points = new + self._centres()
        held = pool.held(points)
        batch = max(self._task.batch, calls // 3)
        if points:
            pool.add(
                (yield from allocate(points, initial=size, calls=calls, held=held, batch=batch))
            )
            pool.publish()
