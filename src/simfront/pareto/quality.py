"""Wu and Azarm's measures of a front (2001), which need no true front."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simfront.pareto.dominance import nondominated

_CELLS = 10
# The exact hypervolume's cost grows exponentially; beyond this many objectives it is estimated.
_EXACT_OBJECTIVES = 5


@dataclass(frozen=True, kw_only=True)
class Quality:
    """A front, measured in the box from a good value of each objective (0) to a bad one (1).

    Attributes:
        hyperarea_difference: The share of the box that no design dominates. Less is better.
        spread: The product of the front's ranges. More is better.
        accuracy: One over the share of the box that neither dominates a design nor is dominated by
            one. More is better.
        distinct_choices: How many cells of a grid of tenths hold a design. More is better.
        cluster: The designs to such a cell. 1 is ideal.
    """

    hyperarea_difference: float
    spread: float
    accuracy: float
    distinct_choices: int
    cluster: float


def quality(values: ArrayLike, good: ArrayLike, bad: ArrayLike) -> Quality | None:
    """The measures of minimized ``values``, a row a design; None if all lie beyond ``bad``.

    A value better than ``good`` counts as good.

    >>> quality([[1, 3], [3, 1]], good=[0, 0], bad=[4, 4]).hyperarea_difference
    0.6875
    """
    scaled = np.maximum(np.subtract(values, good) / np.subtract(bad, good), 0.0)
    scaled = scaled[nondominated(scaled) & (scaled <= 1).all(axis=1)]
    if not len(scaled):
        return None
    dominated, dominating = _volume(scaled), _volume(1 - scaled)
    unknown = 1 - dominated - dominating
    cells = len(np.unique(np.minimum(np.floor(scaled * _CELLS + 1e-9), _CELLS - 1), axis=0))
    return Quality(
        hyperarea_difference=1 - dominated,
        spread=float(np.ptp(scaled, axis=0).prod()),
        accuracy=1 / unknown if unknown > 1e-12 else math.inf,
        distinct_choices=cells,
        cluster=len(scaled) / cells,
    )


def _volume(scaled: NDArray[np.float64]) -> float:
    """The part of the unit cube that the rows dominate."""
    import moocore

    inside, size = scaled[(scaled < 1).all(axis=1)], scaled.shape[1]
    if size == 1 or len(inside) < 2:
        return float((1 - inside).prod(axis=1).max(initial=0.0))
    measure = moocore.hypervolume if size <= _EXACT_OBJECTIVES else moocore.hv_approx
    return float(measure(inside, ref=np.ones(size)))
