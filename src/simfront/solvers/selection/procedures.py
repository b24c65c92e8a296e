"""Indifference-zone procedures, which select the candidate with the smallest mean.

If observations are normal and the best mean leads by ``zone``, both select it with probability at
least 1 − ``risk``, unless ``most`` cuts a sample short.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache

import numpy as np

from simfront.problem.cube import Array
from simfront.problem.space import Point
from simfront.solvers.protocol import Search

#: Gives the first so many observations of each candidate, and leaves out one that failed.
Observe = Callable[[Mapping[Point, int]], Search[dict[Point, Array]]]

# Screening at fewer moments keeps Kim and Nelson's guarantee, and makes for wider batches.
_GROWTH = 1.25


def rinott(
    observe: Observe,
    candidates: Sequence[Point],
    risk: float,
    zone: float,
    initial: int,
    most: float = math.inf,
) -> Search[Point]:
    """Rinott's two stages (1978), for independent observations. A tie goes to the earlier."""
    seen = yield from observe(dict.fromkeys(candidates, initial))
    if len(seen) > 1:
        factor = (rinott_constant(len(seen), initial, risk) / zone) ** 2
        counts = {
            point: max(initial, math.ceil(min(factor * values.var(ddof=1), most)))
            for point, values in seen.items()
        }
        seen = yield from observe(counts)
    return min(seen, key=lambda point: seen[point].mean(), default=candidates[0])


def kim_nelson(
    observe: Observe,
    candidates: Sequence[Point],
    risk: float,
    zone: float,
    initial: int,
    most: float = math.inf,
) -> Search[Point]:
    """Kim and Nelson's sequential screening (2001), which gains from common random numbers."""
    seen = yield from observe(dict.fromkeys(candidates, initial))
    if len(seen) < 2:
        return next(iter(seen), candidates[0])
    first, places = np.array(list(seen.values())), {point: i for i, point in enumerate(seen)}
    variances = (first[:, None] - first).var(axis=2, ddof=1)
    reach = kim_nelson_constant(len(seen), initial, risk) * variances / (2 * zone)
    count = initial
    while seen:
        points, rows = list(seen), [places[point] for point in seen]
        means = np.array([values.sum() for values in seen.values()]) / count
        margins = np.maximum(reach[np.ix_(rows, rows)] / count - zone / 2, 0.0)
        alive = (means[:, None] <= means + margins).all(axis=1)
        if count >= most or not margins[np.ix_(alive, alive)].any():
            return points[int(means.argmin())]
        count = math.ceil(min(count * _GROWTH, most))
        seen = yield from observe({points[i]: count for i in np.flatnonzero(alive)})
    return candidates[0]


def kim_nelson_constant(candidates: int, initial: int, risk: float) -> float:
    """Their h².

    >>> round(kim_nelson_constant(5, 10, 0.05), 3)
    11.429
    """
    return float((initial - 1) * ((2 * risk / (candidates - 1)) ** (-2 / (initial - 1)) - 1))


@lru_cache(maxsize=4096)
def rinott_constant(candidates: int, initial: int, risk: float) -> float:
    """Rinott's h, for a risk below ½.

    >>> round(rinott_constant(5, 10, 0.05), 3)
    3.693
    """
    from scipy.optimize import brentq
    from scipy.special import chdtri, ndtr

    # Over the logarithm of a chi-squared variable the trapezoid rule converges fast, and reaches
    # the small variances that decide a small risk.
    freedom = initial - 1
    low, high = np.log(chdtri(freedom, [1 - 1e-12, 1e-12]))
    logs = np.linspace(low, high, 80)
    density = (freedom * logs - np.exp(logs)) / 2
    weights = np.exp(density - density.max())
    weights /= weights.sum()
    rates = (freedom * np.add.outer(np.exp(-logs), np.exp(-logs))) ** -0.5

    def surplus(log_h: float) -> float:
        correct = weights @ (ndtr(math.exp(log_h) * rates) @ weights) ** (candidates - 1)
        return float(correct - (1 - risk))

    return math.exp(brentq(surplus, -40, 40, xtol=1e-6))
