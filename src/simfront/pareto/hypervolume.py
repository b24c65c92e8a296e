"""Hypervolume: what a new point may gain, and which points of a front hold most of it."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from simfront.pareto.dominance import spread_out

Array = NDArray[np.float64]

#: The reference point, where a front's ideal is 0 and its nadir 1.
REFERENCE = 1.1


def most_voluminous(scaled: Array, count: int, keep: tuple[int, ...] = ()) -> list[int]:
    """The rows that remain when the least contributor is dropped until there are ``count``."""
    import moocore

    kept, bonus = list(range(len(scaled))), np.zeros(len(scaled))
    bonus[list(keep)] = np.inf
    while len(kept) > count:
        shares = moocore.hv_contributions(scaled[kept], ref=REFERENCE) + bonus[kept]
        del kept[int(shares.argmin())]
    return kept


def representatives(front: Array, count: int) -> list[int]:
    """Up to ``count`` rows of a front: its ends, and those that keep most of its volume."""
    if front.shape[1] not in (2, 3) or len(front) <= count:  # In more, volumes cost too much.
        return spread_out(front, count)
    rows = spread_out(front, 4 * count)
    ranges = np.ptp(front, axis=0)
    scaled = (front[rows] - front.min(axis=0)) / np.where(ranges > 0, ranges, 1.0)
    return [rows[i] for i in most_voluminous(scaled, count, tuple(scaled.argmin(axis=0)))]


class OpenRegion:
    """The points below ``reference`` that no row of ``front`` dominates, as disjoint boxes.

    There is a box for each local upper bound (Lacour, Klamroth and Fonseca, 2017). Coordinates are
    kept as ranks, which breaks ties and lets boxes share the values computed at them.
    """

    def __init__(self, front: Array, reference: Array) -> None:
        inside = front[(front < reference).all(axis=1)]
        count, size = inside.shape
        order = np.argsort(inside, axis=0, kind="stable")
        #: Rank 0 is minus infinity, and rank r above it is row r - 1 of these.
        self._levels = np.vstack([np.take_along_axis(inside, order, axis=0), reference])
        ranks = np.argsort(order, axis=0) + 1
        if size == 2:
            self._lower, self._upper = _staircase(ranks, count + 1)
        else:
            self._lower, self._upper = _boxes(ranks, count + 1)

    def __len__(self) -> int:
        return len(self._upper)

    def keep_largest(self, count: int, floor: Array) -> None:
        """Forget all but ``count`` boxes, by their volume above ``floor``, to bound the cost."""
        if len(self) > count:
            levels = np.vstack([np.minimum(floor, self._levels[0]), self._levels])
            upper, lower = (np.take_along_axis(levels, r, 0) for r in (self._upper, self._lower))
            kept = np.argsort(-(upper - lower).prod(axis=1), kind="stable")[:count]
            self._lower, self._upper = self._lower[kept], self._upper[kept]

    def expected_gain(self, mean: Array, deviation: Array) -> Array:
        """The expected hypervolume that each row adds, its objectives independent and normal."""
        from scipy.special import ndtr

        volumes = np.ones((len(self), len(mean)))
        below = np.zeros((len(self._levels) + 1, len(mean)))
        for column, levels in enumerate(self._levels.T):
            # The expected amount by which the objective falls below each level.
            gap = levels[:, None] - mean[:, column]
            spread = deviation[:, column]
            if spread.any():
                z = np.clip(gap / np.maximum(spread, 1e-150), -37, 37)
                below[1:] = gap * ndtr(z) + np.exp(-0.5 * z * z) * (spread / math.sqrt(math.tau))
            else:
                below[1:] = np.maximum(gap, 0)
            volumes *= below[self._upper[:, column]] - below[self._lower[:, column]]
        return np.asarray(np.maximum(volumes.sum(axis=0), 0))


def _staircase(ranks: NDArray[np.intp], top: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    first, second = ranks[np.argsort(ranks[:, 0])].T
    upper = np.column_stack([np.r_[first, top], np.minimum.accumulate(np.r_[top, second])])
    return np.column_stack([np.r_[0, first], np.zeros(top, dtype=np.intp)]), upper


def _boxes(ranks: NDArray[np.intp], top: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    size = ranks.shape[1]
    eye = np.eye(size, dtype=bool)
    # For each bound, row k is the point that defines its k-th coordinate.
    defining = top * eye[None].astype(np.intp)
    for point in ranks:
        hit = (point < defining[:, eye]).all(axis=1)
        parents = defining[hit]
        bounds, columns = np.nonzero(point > np.where(eye, 0, parents).max(axis=1, initial=0))
        children = parents[bounds]
        children[np.arange(len(bounds)), columns] = point
        defining = np.concatenate([defining[~hit], children])
    earlier = np.triu(~eye)
    return np.where(earlier, defining, 0).max(axis=1), defining[:, eye]
