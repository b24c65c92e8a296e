"""The achievement function of aspiration and reservation levels (Walston, equations 6 and 7)."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

#: The slope beyond the aspiration level and beyond the reservation level; between them it is 1.
_SURPLUS, _SHORTFALL = 0.1, 10.0
#: The weight of the sum, which keeps a weakly dominated point from tying with its dominator.
_AUGMENT = 1e-3


def achievement(
    values: ArrayLike, aspiration: ArrayLike, reservation: ArrayLike
) -> NDArray[np.float64]:
    """How well minimized ``values`` (objectives on the last axis) meet the levels; more is better.

    It is about 1 when the least satisfied objective is at its aspiration; 0 at its reservation.
    """
    worst = np.asarray(reservation, dtype=float)
    share = (worst - values) / (worst - aspiration)
    parts = np.minimum(np.minimum(share, 1 + _SURPLUS * (share - 1)), _SHORTFALL * share)
    return np.asarray(parts.min(axis=-1) + _AUGMENT * parts.sum(axis=-1))
