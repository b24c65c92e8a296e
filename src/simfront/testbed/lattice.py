"""The efficient and local efficient sets of a lattice on which every value is known.

Definitions 7 to 10 of Cooper's thesis, with neighbours one step apart along one axis.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from simfront.pareto.dominance import nondominated

Values = NDArray[np.float64]
Mask = NDArray[np.bool_]
Points = NDArray[np.intp]
PointSet = frozenset[int]
Relation = Callable[[Values, Values], Mask]


def _dominates(first: Values, second: Values) -> Mask:
    return np.asarray((first <= second).all(axis=-1) & (first < second).any(axis=-1))


def _strictly_dominates(first: Values, second: Values) -> Mask:
    return np.asarray((first < second).all(axis=-1))


class Lattice:
    """A box of points, numbered in C order, with objectives that are all minimized.

    Args:
        values: The objectives, of shape (points, objectives).
        shape: How many points lie along each axis.
    """

    def __init__(self, values: Values, shape: Sequence[int]) -> None:
        self.values = values
        self._neighbours = _neighbours(shape)

    @cached_property
    def efficient_set(self) -> PointSet:
        """The points that no other dominates."""
        return frozenset(np.flatnonzero(nondominated(self.values)).tolist())

    @cached_property
    def local_weakly_efficient_points(self) -> PointSet:
        """The points that no neighbour beats in every objective."""
        return frozenset(np.flatnonzero(self._unbeaten(_strictly_dominates)).tolist())

    @cached_property
    def local_efficient_sets(self) -> list[PointSet]:
        """The local efficient sets that grow from a local minimizer, and their unions.

        Every such set holds a local minimizer of the first objective. Starting from those alone
        spares a crawl from each point of a plateau.
        """
        first = self.values[:, 0]
        is_minimizer = (first[self._neighbours] >= first[:, None]).all(axis=1)
        starts = np.flatnonzero(is_minimizer & self._unbeaten(_dominates))
        return self._unions(self._grow(starts.tolist(), _dominates))

    @cached_property
    def local_weakly_efficient_sets(self) -> list[PointSet]:
        """The sets that grow from a local weakly efficient point, and their unions.

        This is the construction of the thesis's section 3.10.1. It does not find every set that
        meets the definition. Points with equal values are treated alike, so a symmetric problem
        gets a symmetric collection.
        """
        return self._unions(self._grow(self.local_weakly_efficient_points, _strictly_dominates))

    def image(self, points: PointSet) -> set[tuple[float, ...]]:
        """The objectives of some points."""
        return set(map(tuple, self.values[list(points)].tolist()))

    def _unbeaten(self, beats: Relation) -> Mask:
        return np.asarray(~beats(self.values[self._neighbours], self.values[:, None]).any(axis=1))

    def _grow(self, starts: Iterable[int], beats: Relation) -> set[PointSet]:
        """Crawl from each start, as RLE does with no relaxation, until the set is complete."""
        eligible = self._unbeaten(beats)
        complete, seen = set(), set()
        for start in starts:
            members = np.array([start])
            while members.tobytes() not in seen:  # From there on, a crawl repeats an earlier one.
                seen.add(members.tobytes())
                outside = np.setdiff1d(self._neighbours[members], members)
                uncovered = self._best(outside[~self._dominated(outside, by=members)])
                if not len(uncovered):
                    complete.add(frozenset(members.tolist()))
                    break
                members = self._best(np.union1d(members, self._descend(uncovered, eligible, beats)))
        return complete

    def _descend(self, points: Points, eligible: Mask, beats: Relation) -> Points:
        """Follow chains of better neighbours, and return the first eligible points on them."""
        while not eligible[points].any():
            around = self._neighbours[points]
            points = np.unique(around[beats(self.values[around], self.values[points, None])])
        return points[eligible[points]]

    def _unions(self, sets: set[PointSet]) -> list[PointSet]:
        """The sets and all their unions, less dominated points: these too are complete."""
        everyone = np.array(sorted(frozenset[int]().union(*sets)))

        def beaten_by(points: PointSet) -> PointSet:
            return frozenset(everyone[self._dominated(everyone, np.array(list(points)))].tolist())

        beaten = {points: beaten_by(points) for points in sets}
        pending = list(sets)
        while pending:
            first = pending.pop()
            for second in sets:
                losers = beaten[first] | beaten[second]
                union = (first | second) - losers
                if union not in beaten:
                    beaten[union] = losers
                    pending.append(union)
        return sorted(beaten, key=sorted)

    def _dominated(self, points: Points, by: Points) -> Mask:
        return np.asarray(_dominates(self.values[by, None], self.values[points]).any(axis=0))

    def _best(self, points: Points) -> Points:
        return points[nondominated(self.values[points])]


def _neighbours(shape: Sequence[int]) -> Points:
    """Each point's neighbours, a row a point. Past the edge, a point is its own neighbour."""
    index = np.arange(np.prod(shape)).reshape(shape)
    shifted = [
        index.take(np.arange(length) + step, axis=axis, mode="clip").ravel()
        for axis, length in enumerate(shape)
        for step in (-1, 1)
    ]
    return np.stack(shifted, axis=1)
