"""The samples that SMOPS's searches share, and the filter that finds the efficient ones."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from simfront.pareto.dominance import nondominated, spread_out
from simfront.problem.cube import Array
from simfront.problem.space import Point
from simfront.solvers.protocol import Request, Sample, Search, Task
from simfront.solvers.selection.mocba import moments
from simfront.solvers.selection.rules import Indices

#: A difference of this many standard errors is significant.
SIGNIFICANT = 2.0
# A loss that noise can explain is no trade-off for a significant gain this many times as large.
_LOPSIDED = 10.0
# The front is published whenever the calls have grown by this factor.
_PUBLISHING = 1.1
# With no design inside the reservation levels, those count that are within this of the nearest.
_NEARLY = 0.1
_BLOCK = 32


class Pool:
    """What is known of each point, as a row of ``means`` and one of their ``errors``.

    A row holds the objectives, then the excesses over limits. It pools the point's samples on
    common and on independent random numbers.

    Attributes:
        samples: The larger of those for each point; an empty one if the point has failed.
        barred: Whether the simulator has refused a point.
    """

    def __init__(self, task: Task, independent: bool, size: int) -> None:
        self.task, self.size = task, size
        self._independent = task.noisy and (independent or not task.crn)
        self.samples: dict[Point, Sample] = {}
        self.points: list[Point] = []
        self.places: dict[Point, int] = {}
        self.barred = False
        self._asked: dict[Point, int] = {}
        self._streams: dict[Point, dict[bool, Sample]] = {}
        self._members: Indices | None = None
        self._table = np.empty((0, 2, 0))
        self._usable = np.empty(0, dtype=bool)
        self._published = task.spent()
        self.add(s for s in task.known() if s.request.stream == 0 and s.count > task.noisy)

    @property
    def means(self) -> Array:
        """A row for each of ``points``."""
        return self._table[: len(self.points), 0]

    @property
    def errors(self) -> Array:
        """The standard errors of ``means``."""
        return self._table[: len(self.points), 1]

    @property
    def usable(self) -> Indices:
        """The rows of the points that have not failed."""
        return np.flatnonzero(self._usable[: len(self.points)])

    def charge(self, counts: Mapping[Point, int]) -> int:
        """The calls that these counts add to those already asked for, by any search."""
        calls = 0
        for point, count in counts.items():
            if (more := count - self._asked.get(point, 0)) > 0:
                calls, self._asked[point] = calls + more, count
        return calls

    def sample(self, counts: Mapping[Point, int]) -> Search[list[Sample]]:
        """The first so many replications of each point."""
        samples = yield [Request(p, count, 0, self._independent) for p, count in counts.items()]
        self.add(samples)
        if self.task.spent() > _PUBLISHING * self._published:
            self.publish()
        return samples

    def add(self, samples: Iterable[Sample]) -> None:
        """Keep those that are larger than the ones held, and give up the points that failed."""
        for sample in samples:
            point, independent = sample.point, sample.request.independent
            streams = self._streams.setdefault(point, {})
            old = streams.get(independent)
            if old and (not old.count or 0 < sample.count <= old.count):
                continue
            streams[independent], self._members = sample, None
            if independent == self._independent:
                self._asked[point] = max(sample.count, self._asked.get(point, 0))
            self.samples[point] = max(streams.values(), key=lambda s: s.count or math.inf)
            if self.samples[point].count:
                row = _pooled(list(streams.values()))
                if point not in self.places:
                    self._enter(point, len(row[0]))
                self._table[self.places[point]] = row
            else:
                self.barred = True
                if point in self.places:
                    self._usable[self.places[point]] = False

    def held(self, points: Iterable[Point]) -> list[Sample]:
        """Every sample of these points."""
        return [sample for point in points for sample in self._streams.get(point, {}).values()]

    def _enter(self, point: Point, width: int) -> None:
        place = self.places[point] = len(self.points)
        self.points.append(point)
        if place == len(self._table):
            self._table = np.resize(self._table, (2 * place + 64, 2, width))
            self._usable = np.resize(self._usable, len(self._table))
        self._usable[place] = True

    def best(self, merit: Callable[[Array], Array], rows: Indices | None = None) -> Point:
        """The point of least merit, among the given rows or all usable ones."""
        rows = self.usable if rows is None else rows
        return self.points[int(rows[merit(self.means[rows]).argmin()])]

    def members(self) -> Indices:
        """At most ``size`` efficient rows: the ends first, then those in the widest gaps."""
        if self._members is None:
            rows = self._efficient()
            if len(rows):
                rows = rows[spread_out(self.means[rows, : self.task.objectives], self.size)]
            self._members = rows
        return self._members

    def _efficient(self) -> Indices:
        """The rows that pass the filter and lie in the region of interest; perhaps none."""
        rows, count = self.usable, self.task.objectives
        if not len(rows):
            return rows
        # A design that meets a limit only by luck would oust sound ones, then fail confirmation.
        safe = ((self.means + self.errors)[rows, count:] <= 0).all(axis=1)
        rows = rows[safe if safe.any() else (self.means[rows, count:] <= 0).all(axis=1)]
        rows = rows[nondominated(self.means[rows, :count])]
        if len(rows):
            shortfall = self.shortfall(rows)
            rows = rows[shortfall <= (0 if shortfall.min() <= 0 else shortfall.min() + _NEARLY)]
        if self.task.noisy and len(rows):
            rows = rows[unbeaten(self.means[rows, :count], self.errors[rows, :count])]
        return rows

    def shortfall(self, rows: Indices) -> Array:
        """How far each row lies beyond the user's reservation levels, in their own ranges."""
        if self.task.levels is None:
            return np.zeros(len(rows))
        best, worst = self.task.levels.aspiration[:, 0], self.task.levels.reservation[:, 1]
        return np.asarray(
            np.nanmax((self.means[rows, : len(best)] - worst) / (worst - best), axis=1)
        )

    def publish(self) -> None:
        """Offer the efficient set; with noise, no more of it than confirmation can measure."""
        rows = self.members() if self.task.noisy else self._efficient()
        self._published = self.task.spent()
        if len(rows):
            self.task.publish(self.samples[self.points[row]] for row in rows)


def _pooled(samples: list[Sample]) -> Array:
    """The means and the standard errors of a point's samples taken together."""
    table = np.array([moments(sample) for sample in samples])
    if len(samples) == 1:
        return np.asarray(table[0])
    shares = np.array([sample.count for sample in samples]) / sum(s.count for s in samples)
    means, errors = table.swapaxes(0, 1)
    return np.array([means[0] + shares @ (means - means[0]), np.sqrt(shares**2 @ errors**2)])


def unbeaten(means: Array, errors: Array) -> Indices:
    """The rows that no kept row dominates statistically.

    One does if it gains significantly in an objective, and what it loses in any other is both
    within a standard error and small beside that gain. Rows are admitted in order of their scaled
    sums, so a chain of such near ties cannot wear a front away.
    """
    ranges = np.ptp(means, axis=0)
    ranges = np.where(ranges > 0, ranges, 1.0)
    order = np.argsort((means / ranges).sum(axis=1), kind="stable")
    values, variances = (means / ranges)[order].T.copy(), (errors / ranges)[order].T.copy() ** 2
    kept = np.ones(len(order), dtype=bool)
    for start in range(0, len(order), _BLOCK):
        block = slice(start, start + _BLOCK)
        gains = values[:, None, start:] - values[:, block, None]
        noise = np.sqrt(variances[:, None, start:] + variances[:, block, None])
        clear = (gains * (gains > SIGNIFICANT * noise)).max(axis=0)
        beats = (-gains <= np.minimum(noise, clear / _LOPSIDED)).all(axis=0) & (clear > 0)
        for row in np.flatnonzero(beats.any(axis=1)):
            if kept[start + row]:
                kept[start:] &= ~beats[row]
    return np.sort(order[kept])
