"""True fronts: how they are computed, and how far some objective values lie from one."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from simfront.pareto.dominance import nondominated
from simfront.pareto.hypervolume import REFERENCE, most_voluminous

Values = NDArray[np.float64]

#: The most designs that count towards the hypervolume.
MOST_DESIGNS = 50

#: A traced front keeps a point a cell. Cells along each objective, for a curve and for a surface.
_CURVE, _SURFACE = 4000, 200
#: With more objectives, a front is a sample of this many points.
_SAMPLE = 4000
_ROUND = 20_000


class TrueFront:
    """A Pareto front, all minimized, that is computed on first use and kept.

    Args:
        compute: Gives its points, a row each.
        volume: Its scaled hypervolume, if that has a closed form.
    """

    def __init__(self, compute: Callable[[], Values], volume: float | None = None) -> None:
        self._compute = compute
        self._volume = volume

    @cached_property
    def values(self) -> Values:
        """The points, in increasing order of the first objective. Read-only."""
        values = np.unique(self._compute(), axis=0)
        values.flags.writeable = False
        return values

    @cached_property
    def ranges(self) -> Values:
        """The nadir less the ideal; 1 for an objective that is constant on the front."""
        return _ranges(self.values)

    def scaled(self, values: Values) -> Values:
        """The values with the ideal point at 0 and the nadir at 1."""
        return np.asarray((values - self.values.min(axis=0)) / self.ranges)

    def distance(self, value: Values) -> float:
        """The Euclidean distance of one point from the front, as a share of its ranges."""
        with np.errstate(over="ignore"):
            return float(np.linalg.norm((self.values - value) / self.ranges, axis=1).min())

    def generational_distance(self, values: Values) -> float:
        """Kim and Ryu's measure: √(Σd²) over the number of points, in the objectives' units."""
        from scipy.spatial import KDTree

        distances, _ = KDTree(self.values).query(values)
        return float(np.linalg.norm(distances) / len(values))

    def missed_hypervolume(self, values: Values) -> float:
        """The share of the front's hypervolume that the values do not dominate."""
        return max(0.0, 1 - _hypervolume(self.scaled(values)) / self._whole)

    def thin(self, reported: Values) -> list[int]:
        """The rows that count: all of a few, or else the nondominated less the least useful."""
        if len(reported) <= MOST_DESIGNS:
            return list(range(len(reported)))
        rows = np.flatnonzero(nondominated(reported))
        return [int(rows[i]) for i in most_voluminous(self.scaled(reported[rows]), MOST_DESIGNS)]

    @cached_property
    def _whole(self) -> float:
        return self._volume or _hypervolume(self.scaled(self.values))


def trace(objectives: Callable[[Values], Values], dimension: int, rounds: int) -> Values:
    """The front of a function on the unit cube, by dense sampling and ``rounds`` refinements.

    ``objectives`` maps points (dimension, count) to values (objectives, count). A point with a
    value that is not finite is infeasible.
    """
    rng = np.random.default_rng(0)
    new = rng.random((_ROUND, dimension))
    # Many optima lie on a bound or at the centre, where no random point would fall.
    new[:200] = rng.integers(0, 3, (200, dimension)) / 2
    points, values = new[:0], objectives(new[:1].T).T[:0]
    count = values.shape[1]
    cells = None if count > 3 else _CURVE if count == 2 or dimension == 1 else _SURFACE
    for _ in range(rounds):
        points, values = np.vstack([points, new]), np.vstack([values, objectives(new.T).T])
        kept = _representatives(values, cells, rng)
        points, values = points[kept], values[kept]
        new = _offspring(points, values, rng)[: _ROUND if cells else _SAMPLE // 4]
    return values


def without_ties(values: Values) -> Values:
    """A searched front, less the points that lead in one objective by no more than its error.

    Of several equal minima, such as Branin's three, one would else stay and move the nadir.
    """
    scaled = values / _ranges(values)
    return values[nondominated(scaled + 1e-5 * scaled.sum(axis=1, keepdims=True))]


def _representatives(
    values: Values, cells: int | None, rng: np.random.Generator
) -> NDArray[np.intp]:
    """The nondominated rows, thinned to the best of each cell. The ends always stay."""
    rows = np.flatnonzero(np.isfinite(values).all(axis=1))
    rows = rows[nondominated(values[rows])]
    scaled = (values[rows] - values[rows].min(axis=0)) / _ranges(values[rows])
    if cells:
        order = np.argsort(scaled.sum(axis=1))
        keys = np.floor(scaled[order] * cells) @ (cells + 1.0) ** np.arange(values.shape[1])
        chosen = order[np.unique(keys, return_index=True)[1]]
    else:
        chosen = rng.permutation(len(rows))[:_SAMPLE]
    return rows[np.union1d(chosen, [scaled.argmin(axis=0), scaled.argmax(axis=0)])]


def _offspring(points: Values, values: Values, rng: np.random.Generator) -> Values:
    """Steps of every size from the points: along some axes, or towards another point."""
    parents = rng.integers(len(points), size=_ROUND)
    ends = np.concatenate([values.argmin(axis=0), values.argmax(axis=0)])
    parents[::10] = rng.choice(ends, _ROUND // 10)
    origins = points[parents]
    steps = rng.standard_normal(origins.shape) * (rng.random(origins.shape) < 0.6)
    steps[::3] = rng.permutation(origins)[::3] - origins[::3]
    return np.clip(origins + steps * 10 ** rng.uniform(-5, 0, (_ROUND, 1)), 0, 1)


def _ranges(values: Values) -> Values:
    ranges = np.ptp(values, axis=0)
    return np.where(ranges > 0, ranges, 1.0)


def _hypervolume(scaled: Values) -> float:
    import moocore

    inside = scaled[(scaled < REFERENCE).all(axis=1)]
    return float(moocore.hypervolume(inside, ref=REFERENCE)) if len(inside) else 0.0


def simplex_volume(objectives: int) -> float:
    """The hypervolume of the front on which the scaled objectives sum to 1."""
    return REFERENCE**objectives - 1 / math.factorial(objectives)


def sphere_volume(objectives: int) -> float:
    """The hypervolume of the front on which their squares sum to 1."""
    ball = math.pi ** (objectives / 2) / math.gamma(objectives / 2 + 1)
    return float(REFERENCE**objectives - ball / 2**objectives)
