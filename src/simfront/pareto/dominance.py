"""Dominance filters and the spread of a front."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray


def nondominated(values: ArrayLike) -> NDArray[np.bool_]:
    """Which rows of ``values`` (points, objectives) no other row dominates. Ties all stay."""
    import moocore

    rows = np.asarray(values, dtype=float)
    if len(rows) < 2:
        return np.ones(len(rows), dtype=bool)
    if rows.shape[1] == 1:
        return np.asarray(rows[:, 0] == rows.min())
    return np.asarray(moocore.is_nondominated(rows, keep_weakly=True))


def nondominated_in_each(sets: NDArray[np.float64]) -> NDArray[np.bool_]:
    """`nondominated` for each of many sets of one size, of shape (sets, points, objectives)."""
    count, size, _ = sets.shape
    if size > 40:  # Beyond this, comparing all pairs costs more than a call a set.
        return np.array([nondominated(rows) for rows in sets])
    no_worse = np.ones((size, size, count), dtype=bool)
    for values in np.ascontiguousarray(sets.T):
        no_worse &= values[:, None] <= values
    dominates = no_worse & ~no_worse.transpose(1, 0, 2)
    return np.asarray(~dominates.any(axis=0)).T


def spread_out(values: ArrayLike, count: int) -> list[int]:
    """The indices of up to ``count`` rows that span a front: its ends, then its widest gaps."""
    rows = np.asarray(values, dtype=float)
    ranges = np.ptp(rows, axis=0)
    scaled = rows / np.where(ranges > 0, ranges, 1.0)
    ends = list(dict.fromkeys(rows.argmin(axis=0).tolist()))
    chosen: list[int] = []
    distance = np.full(len(rows), np.inf)
    while len(chosen) < min(count, len(rows)):
        index = ends.pop(0) if ends else int(distance.argmax())
        chosen.append(index)
        distance = np.minimum(distance, np.linalg.norm(scaled - scaled[index], axis=1))
        distance[index] = -1.0
    return chosen
