"""The linear program of multi-objective steepest descent (Fliege and Svaiter, 2000)."""

from __future__ import annotations

import numpy as np

from simfront.problem.cube import Array


def steepest(
    gradients: Array, low: Array, high: Array, normals: Array, room: Array
) -> tuple[float, Array]:
    """The largest ω with ``gradients @ d <= -ω``, and such a direction d.

    d lies between ``low`` and ``high``, with ``normals @ d <= room``. Zero must be such a d.
    """
    binding = np.maximum(normals * low, normals * high).sum(axis=1) > room
    if binding.any() or len(gradients) > 2:
        direction = _simplex(gradients, low, high, normals[binding], room[binding])
    else:
        direction = _of_two(gradients[0], gradients[-1], low, high)
    omega = -float((gradients @ direction).max())
    return (omega, direction) if omega > 0 else (0.0, np.zeros(len(low)))


def corner(gradients: Array, low: Array, high: Array) -> Array:
    """For each gradient, the point of the box at which its linear function is least."""
    return np.where(gradients > 0, low, np.where(gradients < 0, high, 0.0))


def _of_two(first: Array, second: Array, low: Array, high: Array) -> Array:
    """A continuous knapsack: from the best corner for the first, help the second most cheaply."""
    start = corner(np.where(first == 0, second, first), low, high)
    moves = corner(second, low, high) - start
    opposed = np.flatnonzero(first * second < 0)
    order = opposed[np.argsort(-first[opposed] / second[opposed], kind="stable")]
    closes = ((first - second) * moves)[order]
    owed = (second - first) @ start - (closes.cumsum() - closes)
    start[order] += moves[order] * np.clip(owed, 0, closes) / np.where(closes > 0, closes, 1.0)
    return start


def _simplex(gradients: Array, low: Array, high: Array, normals: Array, room: Array) -> Array:
    from scipy.optimize import milp

    # HiGHS's tolerances are absolute, so the box and every row are brought to size 1.
    width = float(np.maximum(high, -low).max())
    sizes = np.abs(gradients).max(axis=1)
    if not (width and sizes.all()):
        return np.zeros(len(low))
    rows = np.column_stack([gradients, np.full(len(sizes), sizes.min())]) / sizes[:, None]
    rows = np.vstack([rows, np.column_stack([normals, np.zeros(len(room))])])
    limits = np.append(np.zeros(len(sizes)), np.maximum(room, 0) / width)
    solution = milp(
        np.append(np.zeros(len(low)), -1.0),
        bounds=(np.append(low / width, 0.0), np.append(high / width, np.inf)),
        constraints=(rows, -np.inf, limits),
        options={"presolve": False},
    ).x
    return np.zeros(len(low)) if solution is None else np.clip(width * solution[:-1], low, high)
