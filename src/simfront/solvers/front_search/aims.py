"""What one proposal seeks: hypervolume, the user's levels, or a first feasible design."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from simfront.pareto.achievement import achievement
from simfront.pareto.dominance import nondominated, spread_out
from simfront.pareto.hypervolume import OpenRegion
from simfront.problem.cube import Array
from simfront.solvers.front_search.beliefs import scale_of
from simfront.solvers.protocol import Task

#: The expected gain of each row, from its objectives' means and errors.
Gain = Callable[[Array, Array], Array]

#: A design that gains less than this for each unit that it gives up does not set the front's scale.
_TRADE_OFF = 0.02
#: The reference point lies this share of the front's range beyond it, when not looking further.
_MARGIN = 0.1
#: The most designs of the front, by the number of objectives, and boxes that a gain looks at.
_DESIGNS = {1: 1, 2: 150, 3: 90, 4: 50, 5: 35, 6: 25}
_BOXES = 400
_DRAWS = 32


def aim(task: Task, front: Array, hopes: Array, seen: Array, far: bool, near: Array | None) -> Gain:
    """A gain for the next proposal.

    Args:
        front: The objectives of the best feasible designs, those about to be simulated included.
        hopes: The predicted objectives of promising candidates.
        seen: The objectives of all the designs.
        far: Whether to value designs well beyond the ends of the front.
        near: For a local proposal, the objectives of its centre.
    """
    if not len(front):
        return lambda means, errors: np.ones(len(means))
    rng, scale = task.rng, scale_of(seen)
    ideal, nadir = _extent(front, scale)
    if rng.random() < 0.5:
        ideal, nadir = _extent(np.vstack([front, hopes]), scale)
    unit = np.maximum(nadir - ideal, 1e-9 * scale)
    reference = nadir + _MARGIN * unit
    if far or len(front) <= task.objectives:
        reference = nadir + rng.uniform(0.4, 1.2) * np.maximum(
            np.maximum(unit, scale), np.minimum(seen.max(axis=0) - nadir, 10 * unit)
        )
        unit = reference - ideal
    if task.levels:
        levels = task.levels.completed(ideal, nadir)
        acceptable = levels.reservation[:, 1]
        if rng.random() < 0.5 or not (front < acceptable).all(axis=1).any():
            return _achievement_gain(front, *levels.at(rng.random((2, task.objectives))), rng)
        reference = np.where(np.isnan(task.levels.reservation[:, 1]), reference, acceptable)
    scaled = (front[(front < reference).all(axis=1)] - ideal) / unit
    room = _DESIGNS.get(task.objectives, 10)
    reference = (reference - ideal) / unit
    if len(scaled) > room and near is not None:
        distances = np.linalg.norm(scaled - (near - ideal) / unit, axis=1)
        scaled = scaled[np.argsort(distances, kind="stable")[:room]]
        reference = scaled.max(axis=0) + 1e-3 * np.ptp(scaled, axis=0)
    elif len(scaled) > room:
        scaled = scaled[spread_out(scaled, room)]
    region = OpenRegion(scaled, reference)
    region.keep_largest(_BOXES, np.full(task.objectives, -0.2))
    return lambda means, errors: region.expected_gain((means - ideal) / unit, errors / unit)


def _extent(front: Array, scale: Array) -> tuple[Array, Array]:
    """The ideal point, and the nadir of the designs whose trade-offs are not extreme."""
    front = front[nondominated(front)]
    ideal, proper = front.min(axis=0), front
    for _ in range(2):
        scaled = (front - ideal) / np.maximum(np.ptp(proper, axis=0), 1e-9 * scale)
        proper = front[nondominated(scaled + _TRADE_OFF * scaled.sum(axis=1, keepdims=True))]
    return ideal, proper.max(axis=0)


def _achievement_gain(
    front: Array, aspiration: Array, reservation: Array, rng: np.random.Generator
) -> Gain:
    best = achievement(front, aspiration, reservation).max()
    normals = rng.standard_normal((_DRAWS // 2, 1, len(aspiration)))
    normals = np.concatenate([normals, -normals])

    def gain(means: Array, errors: Array) -> Array:
        leads = achievement(means + normals * errors, aspiration, reservation) - best
        # The second term leads the way where no draw gains anything.
        return np.asarray(np.maximum(leads, 0).mean(axis=0) + 1e-9 / (1 + abs(leads.max(axis=0))))

    return gain
