"""What a trust-region method needs of a local model, and the choice of well-spread sites.

A site is a displacement from the centre, in units of the radius. A model gives each output's
change from the centre, so the centre is a site of every model and is never listed.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
#: Maps wished-for sites, a row each, to sites nearby that can be simulated; to zero if none can.
Reach = Callable[[Array], Array]

#: A stored site is near if no coordinate exceeds this: θ₁ of Wild, Regis and Shoemaker (2008).
NEAR = 2.0
#: Where the rules leave little room, a new site may add as little as this in a new direction.
_LEAST_PIVOT = 1e-6


class Plan(NamedTuple):
    """The sites of a model: the ``stored`` ones by index, and ``new`` ones to simulate."""

    stored: list[int]
    new: Array
    fully_linear: bool = True


class Fit(Protocol):
    """A fitted model of several outputs."""

    def change(self, site: Array) -> Array:
        """Each output's change from the centre."""

    def jacobian(self, site: Array) -> Array:
        """Each output's gradient, a row each."""


class Surrogate(Protocol):
    """A kind of local model."""

    def capacity(self, size: int) -> int:
        """How many of the nearest stored sites `plan` should see, in ``size`` dimensions."""

    def plan(self, stored: Array, reach: Reach, certify: bool) -> Plan:
        """Choose the sites. ``stored`` is nearest first; ``certify`` demands full linearity."""

    def fit(self, sites: Array, changes: Array, radius: float) -> Fit:
        """The model through a plan's sites, new ones first. It is flat where they span nothing."""


class Span:
    """A growing set of sites with independent ``features``, chosen by pivoted QR."""

    def __init__(self, features: Callable[[Array], Array], size: int) -> None:
        self._features = features
        self._size = size
        #: An orthonormal basis, a row each, of the features that no chosen site covers.
        self.missing = np.eye(features(np.zeros((1, size))).shape[1])

    def take(self, sites: Array, pivot: float) -> list[int]:
        """Choose, best first, the sites that each add at least ``pivot`` in a new direction."""
        from scipy.linalg import qr

        if not (len(sites) and len(self.missing)):
            return []
        parts = self.missing @ self._features(sites).T
        rotation, triangle, order = qr(parts, pivoting=True, check_finite=False)
        rank = int((np.abs(triangle.diagonal()) >= pivot).sum())
        if rank:
            self.missing = rotation[:, rank:].T @ self.missing
        return list(order[:rank].tolist())

    def complete(self, wishes: Iterable[Array], reach: Reach, pivot: float) -> Array:
        """New sites that cover what is missing, from as few of the lots of ``wishes`` as do."""
        pool = chosen = np.empty((0, self._size))
        lots = iter(wishes)
        while len(self.missing):
            lot = next(lots, None)
            if lot is None:
                return np.vstack([chosen, pool[self.take(pool, _LEAST_PIVOT)]])
            pool = np.vstack([pool, reach(lot)])
            chosen = np.vstack([chosen, pool[self.take(pool, pivot)]])
        return chosen


def near(stored: Array) -> NDArray[np.intp]:
    """The indices of the sites that may certify a model."""
    return np.flatnonzero(np.abs(stored).max(axis=1) <= NEAR * (1 + 1e-9))


def compass(directions: Array) -> Iterator[Array]:
    """Lots of sites to try in turn: both ways along the directions, then all round the centre."""
    yield np.vstack([directions, -directions])
    # At a corner of a rule that has no gradient, both ways along every axis may be closed.
    size = directions.shape[1]
    scattered = np.random.default_rng(0).normal(size=(8 * size, size))
    yield scattered / np.linalg.norm(scattered, axis=1, keepdims=True)
