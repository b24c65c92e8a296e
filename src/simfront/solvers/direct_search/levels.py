"""The levels that SMOPS searches for: by an experimental design, then by the decision agent."""

from __future__ import annotations

import numpy as np

from simfront.problem.cube import Array
from simfront.problem.preferences import Levels
from simfront.solvers.direct_search.mesh import latin

DESIGNS = ("box-behnken", "central-composite", "factorial", "space-filling")

# Where the user gives none, levels run over these shares of the way from the ideal to the nadir.
_ASPIRATION, _RESERVATION = (-0.25, 0.45), (0.55, 1.25)
# A space-filling design has at most this many points for each level that varies.
_POINTS = 10
# The bold agent aims this share of the front's range beyond an end.
_BEYOND = 0.2


def explored(given: Levels | None, ideal: Array, ranges: Array) -> Levels:
    """The user's levels, and ranges that span the front for the objectives that have none."""
    wide = np.array([ideal[:, None] + np.outer(ranges, s) for s in (_ASPIRATION, _RESERVATION)])
    return Levels(*(wide if given is None else np.where(np.isnan(given), wide, given)))


def planned(
    levels: Levels, design: str, room: int, rng: np.random.Generator
) -> tuple[str, list[tuple[Array, Array]]]:
    """The design that fits in ``room`` searches, and its aspiration and reservation levels."""
    varying = np.diff(levels)[..., 0] > 0
    factors = int(varying.sum())
    points = _classical(design, factors, room) if factors else np.zeros((1, 0))
    if points is None:
        design, points = "space-filling", latin(rng, min(room, _POINTS * factors), factors)
    shares = np.zeros((len(points), *varying.shape))
    shares[:, varying] = points
    return design, [levels.at(share) for share in shares]


def _classical(design: str, factors: int, room: int) -> Array | None:
    """The design's distinct points in the unit cube; None if they are too many."""
    steps = max((n for n in (2, 3, 4) if n**factors <= room), default=2)
    if design == "box-behnken" and factors < 3:  # It has no such form, and 9 points cost little.
        design, steps = "factorial", 3
    sizes = {
        "box-behnken": 4 * factors + 1,  # At least; its size follows no one formula.
        "central-composite": 2**factors + 2 * factors + 1,
        "factorial": steps**factors,
    }
    if design not in sizes or sizes[design] > room:
        return None
    import pydoe

    if design == "box-behnken":
        points = (pydoe.bbdesign(factors, center=1) + 1) / 2
    elif design == "central-composite" and factors > 1:
        points = (pydoe.ccdesign(factors, center=(0, 1), face="faced") + 1) / 2
    else:
        steps = steps if design == "factorial" else 3
        points = pydoe.fullfact(np.full(factors, steps)) / (steps - 1)
    points = np.unique(points, axis=0)
    return np.asarray(points, dtype=float) if len(points) <= room else None


class Agent:
    """Sets levels where the front has gaps, and never twice in one place (Walston, section 6.2).

    A cautious agent asks only for what lies between two neighbouring designs. A bold one also asks
    for more than the best of each objective.
    """

    def __init__(self, bold: bool, tolerance: float) -> None:
        self._bold, self._tolerance = bold, tolerance
        self._tried: list[Array] = []

    def propose(self, front: Array, scale: Array, count: int) -> list[tuple[Array, Array]]:
        """Up to ``count`` pairs of aspiration and reservation levels, for the widest gaps first."""
        front = front / scale
        first, second = np.triu_indices(len(front), 1)
        targets, widths = (
            (front[first] + front[second]) / 2,
            np.abs(front[first] - front[second]) / 2,
        )
        gaps = np.linalg.norm(widths, axis=1)
        # Two designs are neighbours if no third is nearer to their midpoint.
        neighbours = _distances(targets, front) >= gaps * (1 - 1e-9)
        targets, widths, gaps = targets[neighbours], widths[neighbours], gaps[neighbours]
        widths = np.maximum(widths, gaps[:, None] / 4)
        if self._bold:
            outwards = _BEYOND * (1 - 2 * np.eye(len(scale)))
            targets = np.vstack([targets, front[front.argmin(axis=0)] + outwards])
            widths = np.vstack([widths, np.abs(outwards)])
            gaps = np.append(gaps, np.full(len(scale), _BEYOND))
        if self._tried:
            gaps = np.minimum(gaps, _distances(targets, np.array(self._tried) / scale))
        proposals: list[tuple[Array, Array]] = []
        while len(proposals) < count and gaps.max(initial=0.0) > self._tolerance:
            target, width = targets[gaps.argmax()], widths[gaps.argmax()]
            gaps = np.minimum(gaps, _distances(targets, target[None]))
            self._tried.append(target * scale)
            proposals.append(((target - width) * scale, (target + width) * scale))
        return proposals


def _distances(rows: Array, others: Array) -> Array:
    """From each row to the nearest of the others."""
    nearest = np.full(len(rows), np.inf)
    for other in others:
        nearest = np.minimum(nearest, ((rows - other) ** 2).sum(axis=1))
    return np.asarray(np.sqrt(nearest))
