"""Whether a descent has solved a problem."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from simfront.testbed.fronts import Values

#: An infinite slope, as of a root at 0, counts as this. The linear program loses steeper ones.
_STEEPEST = 1e9


class Verdict(NamedTuple):
    """How a descent ended.

    Attributes:
        criticality, start_criticality: At its end and at its start. 0 at a Pareto critical point.
        distance: From its end to the true front, as a share of the front's ranges. Infinite if the
            problem has no bounded front.
    """

    criticality: float
    start_criticality: float
    distance: float

    @property
    def solved(self) -> bool:
        """`plainly_solved`, where a criticality counts only if it fell tenfold or below 0.001."""
        fell = self.criticality <= self.start_criticality / 10 or self.criticality < 0.001
        return self.distance <= 0.01 or (self.criticality <= 0.1 and fell)

    @property
    def plainly_solved(self) -> bool:
        """Within 1% of the front, or under Thomann and Eichfelder's criticality of 0.1."""
        return self.distance <= 0.01 or self.criticality <= 0.1


def criticality(gradients: Values, down: Values, up: Values, rows: Values, slack: Values) -> float:
    """The most that a step d lowers every linearized objective (Berkemeier and Peitz, 2021).

    The step keeps to ``-down <= d <= up`` and ``rows @ d <= slack``.
    """
    from scipy.optimize import linprog

    if np.isnan(gradients).any():
        return math.inf
    count, size = gradients.shape
    slopes = np.vstack([np.clip(gradients, -_STEEPEST, _STEEPEST), rows])
    answer = linprog(
        np.append(np.zeros(size), -1),
        A_ub=np.column_stack([slopes, np.arange(len(slopes)) < count]),
        b_ub=np.append(np.zeros(count), slack),
        bounds=[*zip(-down, up, strict=True), (0, None)],
    )
    return max(0.0, -float(answer.fun)) if answer.success else math.inf
