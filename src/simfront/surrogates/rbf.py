"""Radial basis functions with a linear tail, on sites chosen as in ORBIT (Wild et al., 2008)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simfront.surrogates.local import Array, Plan, Reach, Span, compass, near

#: A site counts towards full linearity if it adds this much in a new direction.
_PIVOT = 0.1
#: A further site is left out if the others explain all but this share of its kernel.
_INDEPENDENCE = 1e-9
#: Berkemeier and Peitz's adaptive shape is this number over the radius.
_ADAPTIVE_SHAPE = 20.0


class Kernel(NamedTuple):
    """A radial function φ, and φ'(r)/r, as functions of r². Each is 0 at 0, to spare rounding."""

    value: Callable[[Array], Array]
    slope: Callable[[Array], Array]


KERNELS = {
    "cubic": Kernel(lambda s: s * np.sqrt(s), lambda s: 3 * np.sqrt(s)),
    "multiquadric": Kernel(lambda s: -s / (1 + np.sqrt(1 + s)), lambda s: -1 / np.sqrt(1 + s)),
    "gaussian": Kernel(lambda s: np.expm1(-s), lambda s: -2 * np.exp(-s)),
}


@dataclass(frozen=True)
class RadialBasis:
    """Interpolation by a kernel of ``shape`` times the distance; None adapts it to the radius."""

    kernel: str = "cubic"
    shape: float | None = 1.0

    def capacity(self, size: int) -> int:
        return 4 * size + 8

    def plan(self, stored: Array, reach: Reach, certify: bool) -> Plan:
        span = Span(lambda sites: sites, stored.shape[1])
        close = near(stored)
        base = close[span.take(stored[close], _PIVOT)].tolist()
        far = []
        if not certify:
            lengths = np.maximum(np.abs(stored).max(axis=1, keepdims=True), 1)
            far = span.take(stored / lengths, _PIVOT)
        new = span.complete(compass(span.missing), reach, _PIVOT)
        order = base + far
        if not len(span.missing):
            # A kernel that narrows with the radius would leave far sites to tilt the tail.
            further = close.tolist() if self.shape is None else range(len(stored))
            order = list(dict.fromkeys([*order, *further]))
        return Plan(order, new, fully_linear=not far)

    def fit(self, sites: Array, changes: Array, radius: float) -> Interpolant:
        shape = _ADAPTIVE_SHAPE if self.shape is None else self.shape * radius
        return Interpolant(KERNELS[self.kernel], shape, sites, changes)


class Interpolant:
    """Passes through the first ``size`` sites, and through the others that keep it well posed."""

    def __init__(self, kernel: Kernel, shape: float, sites: Array, changes: Array) -> None:
        from scipy.spatial.distance import cdist

        size = sites.shape[1]
        self._kernel, self._stretch = kernel, shape**2
        self._sites = np.vstack([np.zeros(size), sites])
        values = np.vstack([np.zeros(changes.shape[1]), changes])
        inverse = np.linalg.pinv(sites[:size])
        gram = kernel.value(self._stretch * cdist(self._sites, self._sites, "sqeuclidean"))
        self._weights = _weights(gram, sites[size:] @ inverse, values)
        bumps = gram[: size + 1] @ self._weights
        self._level = bumps[0]
        self._tail = inverse @ (values[1 : size + 1] - bumps[1:] + bumps[0])

    def change(self, site: Array) -> Array:
        offsets = site - self._sites
        bumps = self._kernel.value(self._stretch * (offsets * offsets).sum(axis=1))
        return np.asarray(bumps @ self._weights - self._level + site @ self._tail)

    def jacobian(self, site: Array) -> Array:
        offsets = site - self._sites
        slopes = self._kernel.slope(self._stretch * (offsets * offsets).sum(axis=1))
        return np.asarray(self._stretch * (self._weights.T * slopes) @ offsets + self._tail.T)


def _weights(gram: Array, coordinates: Array, values: Array) -> Array:
    """The kernels' weights, given each further site's ``coordinates`` in the first sites.

    The weights are orthogonal to the linear functions, and on that null space the kernel matrix
    is positive definite. A pivoted Cholesky factorization drops the sites that make it singular.
    """
    from scipy.linalg.lapack import dpotrs, dpstrf

    if not len(coordinates):
        return np.zeros_like(values)
    centre = coordinates.sum(axis=1, keepdims=True) - 1
    null = np.hstack([centre, -coordinates, np.eye(len(coordinates))])
    reduced = null @ gram @ null.T
    rounding = 1e-13 * ((np.abs(null) @ np.abs(gram)) * np.abs(null)).sum(axis=1)
    scales = 1 / np.sqrt(np.maximum(reduced.diagonal(), rounding / _INDEPENDENCE) + 1e-300)
    factor, order, rank, _ = dpstrf(scales[:, None] * reduced * scales, tol=_INDEPENDENCE)
    if not rank:
        return np.zeros_like(values)
    kept = (scales[:, None] * null)[order[:rank] - 1]
    return np.asarray(kept.T @ dpotrs(factor[:rank, :rank], kept @ values)[0])
