"""Linear and quadratic models: by Lagrange interpolation, or by finite differences."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from simfront.surrogates.local import Array, Plan, Reach, Span, compass, near

#: By degree, how much a site must add in a new direction for the set to count as poised.
_PIVOTS = {1: 0.1, 2: 0.01}
#: A finite difference's step, in units of the radius.
_DIFFERENCE = 1e-3


def monomials(sites: Array, degree: int) -> Array:
    """The coordinates of each site and, for degree 2, their products; no constant."""
    if degree == 1:
        return sites
    first, second = np.triu_indices(sites.shape[1])
    return np.hstack([sites, sites[:, first] * sites[:, second]])


class Polynomial:
    """The polynomials that vanish at the centre, from a column of ``coefficients`` each."""

    def __init__(self, coefficients: Array, size: int) -> None:
        self._gradients = coefficients[:size].T
        self._hessians = np.zeros((coefficients.shape[1], size, size))
        if len(coefficients) > size:
            first, second = np.triu_indices(size)
            self._hessians[:, first, second] = coefficients[size:].T
            self._hessians[:, second, first] += coefficients[size:].T

    def change(self, site: Array) -> Array:
        return np.asarray((self._gradients + self._hessians @ site / 2) @ site)

    def jacobian(self, site: Array) -> Array:
        return np.asarray(self._gradients + self._hessians @ site)


@dataclass(frozen=True)
class Lagrange:
    """Interpolation on a poised set, after Conn, Scheinberg and Vicente's Algorithms 6.2 and 6.3.

    With a finite ``poisedness`` Λ, a certified set is Λ-poised on the unit ball. Its Lagrange
    polynomials are bounded on a stencil and along their own gradients, which for degree 1 and no
    constraint is exact.
    """

    degree: int
    poisedness: float = math.inf

    def capacity(self, size: int) -> int:
        return 3 * math.comb(size + self.degree, size)

    def plan(self, stored: Array, reach: Reach, certify: bool) -> Plan:
        size, pivot = stored.shape[1], _PIVOTS[self.degree]
        span = Span(lambda sites: monomials(sites, self.degree), size)
        close = near(stored)
        used = close[span.take(stored[close], pivot)].tolist()
        plan = Plan(used, span.complete(self._stencil(size), reach, pivot))
        if math.isinf(self.poisedness) or len(span.missing):
            return plan
        better = self._exchange(plan, stored, reach)
        return better if certify or better is plan else plan._replace(fully_linear=False)

    def fit(self, sites: Array, changes: Array, radius: float) -> Polynomial:
        return _least_squares(sites, changes, self.degree)

    def _stencil(self, size: int) -> Iterator[Array]:
        axes = np.eye(size)
        if self.degree == 1:
            return compass(axes)
        first, second = np.triu_indices(size, 1)
        pairs = [(axes[first] + sign * axes[second]) / math.sqrt(2) for sign in (1, -1)]
        return compass(np.vstack([axes, axes / 2, *pairs]))

    def _exchange(self, plan: Plan, stored: Array, reach: Reach) -> Plan:
        """Move a site to where its Lagrange polynomial exceeds Λ, until there is no such place.

        Each move multiplies the interpolation matrix's determinant by more than Λ, so it ends.
        """
        size = stored.shape[1]
        sites = np.vstack([stored[plan.stored], plan.new])
        indices = plan.stored + [-1] * len(plan.new)
        close = near(stored)
        fixed = np.vstack([stored[close], reach(next(self._stencil(size)))])
        moved = False
        while True:
            basis = np.linalg.pinv(monomials(sites, self.degree))
            slopes = basis[:size].T
            slopes = slopes / np.maximum(np.linalg.norm(slopes, axis=1, keepdims=True), 1e-300)
            pool = np.vstack([fixed, reach(np.vstack([slopes, -slopes]))])
            heights = np.abs(monomials(pool, self.degree) @ basis)
            if heights.max() <= self.poisedness:
                break
            if heights[: len(close)].max(initial=0) > self.poisedness:  # These cost no call.
                heights = heights[: len(close)]
            place, site = divmod(int(heights.argmax()), len(sites))
            sites[site], indices[site] = (
                pool[place],
                int(close[place]) if place < len(close) else -1,
            )
            moved = True
        if not moved:
            return plan
        return Plan([int(index) for index in indices if index >= 0], sites[np.less(indices, 0)])


@dataclass(frozen=True)
class Taylor:
    """The linear model of central differences, which are one-sided at a boundary."""

    def capacity(self, size: int) -> int:
        return 0

    def plan(self, stored: Array, reach: Reach, certify: bool) -> Plan:
        size = stored.shape[1]
        span = Span(lambda sites: sites / _DIFFERENCE, size)
        lots = (_DIFFERENCE * lot for lot in compass(np.eye(size)))
        sites = reach(next(lots))
        span.take(sites, _PIVOTS[1])
        return Plan(
            [], np.vstack([sites[sites.any(axis=1)], span.complete(lots, reach, _PIVOTS[1])])
        )

    def fit(self, sites: Array, changes: Array, radius: float) -> Polynomial:
        return _least_squares(sites, changes, 1)


def _least_squares(sites: Array, changes: Array, degree: int) -> Polynomial:
    coefficients = np.linalg.lstsq(monomials(sites, degree), changes)[0]
    return Polynomial(np.asarray(coefficients, dtype=float), sites.shape[1])
