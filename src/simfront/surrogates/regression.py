"""Quadratic regression on a central composite design (Myers, Montgomery and Anderson-Cook).

Points are offsets from a centre, in units of the design's radius. Beyond four variables the design
keeps only its axial points and the model drops its cross terms,
which would cost more than they tell.
"""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.typing import NDArray

from simfront.surrogates.local import Array
from simfront.surrogates.polynomial import Polynomial, monomials

_MOST_CROSSED = 4
# Makes every fit unique. Curvature is held far more firmly than slope, so that points too few to
# tell them apart give a plane.
_SLOPE_RIDGE, _CURVATURE_RIDGE = 1e-10, 1e-7


@cache
def central_composite(size: int) -> Array:
    """The axial, then the factorial points, on the unit sphere; the centre is left out."""
    import pydoe

    parts = [pydoe.star(size)[0]]
    if 1 < size <= _MOST_CROSSED:
        parts.append(pydoe.ff2n(size) / np.sqrt(size))
    design = np.vstack(parts).astype(float)
    design.flags.writeable = False
    return design


def fit(offsets: Array, values: Array) -> Polynomial:
    """The least-squares quadratic for each column of ``values``, as its change from the centre."""
    size, terms = offsets.shape[1], _terms(offsets)
    weights = np.linalg.solve(_information(terms, size), terms.T @ (values - values.mean(axis=0)))
    kept = np.append(np.ones(size, dtype=bool), _kept(size))
    coefficients = np.zeros((len(kept), values.shape[1]))
    coefficients[kept] = weights[1:]
    return Polynomial(coefficients, size)


def lacking(known: Array, candidates: Array, variance: float) -> list[int]:
    """The candidates to add to the known offsets so that a fit predicts them all well.

    They are taken worst first, until no prediction's variance exceeds ``variance`` times that of
    one observation.
    """
    # The predictions' covariance is root @ root.T. With few points known it starts near 1e10, and
    # updating it would leave rounding errors that matter; Potter's update of the root does not.
    lower = np.linalg.cholesky(_information(_terms(known), known.shape[1]))
    root = np.linalg.solve(lower, _terms(candidates).T).T
    chosen: list[int] = []
    while len(chosen) < len(candidates):
        variances = (root**2).sum(axis=1)
        variances[chosen] = -np.inf
        worst = int(variances.argmax())
        if variances[worst] <= variance:
            break
        chosen.append(worst)
        total = 1 + variances[worst]
        root -= np.outer(root @ root[worst], root[worst]) / (total + np.sqrt(total))
    return chosen


@cache
def _kept(size: int) -> NDArray[np.bool_]:
    """Which of the products that `monomials` lists are in the model."""
    first, second = np.triu_indices(size)
    return np.asarray((first == second) | (size <= _MOST_CROSSED))


def _terms(offsets: Array) -> Array:
    crossed = offsets.shape[1] <= _MOST_CROSSED
    varying = monomials(offsets, 2) if crossed else np.hstack([offsets, offsets**2])
    return np.hstack([np.ones((len(offsets), 1)), varying])


def _information(terms: Array, size: int) -> Array:
    ridge = np.full(terms.shape[1], _CURVATURE_RIDGE)
    ridge[: size + 1] = _SLOPE_RIDGE
    return np.asarray(terms.T @ terms + max(len(terms), 1) * np.diag(ridge))
