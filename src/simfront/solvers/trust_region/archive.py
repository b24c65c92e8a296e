"""The calls that a run's descents share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from simfront.problem.cube import Array
from simfront.problem.space import Point
from simfront.solvers.protocol import Request, Sample, Search
from simfront.solvers.trust_region.domain import Domain

#: Coordinates that differ by no more than this are the same.
_ROUNDING = 1e-14


class Archive:
    """The ``samples`` that have values, with their ``positions`` and ``values`` a row each."""

    def __init__(self, domain: Domain, objectives: int, known: Iterable[Sample] = ()) -> None:
        self.domain = domain
        self.samples: list[Sample] = []
        #: The positions at which the simulator gave no value.
        self.failed = np.empty((0, domain.size))
        self._indices: dict[Point, int | None] = {}
        self._positions = np.empty((64, domain.size))
        self._values = np.empty((64, objectives))
        self._squares = np.empty(64)
        for sample in known:
            self._add(sample)

    def __len__(self) -> int:
        return len(self._indices)

    @property
    def positions(self) -> Array:
        return self._positions[: len(self.samples)]

    @property
    def values(self) -> Array:
        return self._values[: len(self.samples)]

    def simulate(self, points: Sequence[Point]) -> Search[tuple[list[int | None], int]]:
        """The index of each point, or None if it failed; and how many of them were new."""
        samples = yield [Request(point) for point in points]
        before = len(self)
        return [self._add(sample) for sample in samples], len(self) - before

    def nearest(self, index: int, count: int, held: Sequence[int] = ()) -> NDArray[np.intp]:
        """Up to ``count`` other samples that share the ``held`` coordinates, nearest first."""
        positions = self.positions
        centre = positions[index]
        chosen = np.arange(len(positions))
        if held:
            chosen = chosen[np.abs(positions - centre)[:, held].max(axis=1) <= _ROUNDING]
        elif len(chosen) > count + 1:
            rough = self._squares[: len(chosen)] - 2 * (positions @ centre)
            chosen = np.sort(np.argpartition(rough, count)[: count + 1])
        distances = np.linalg.norm(positions[chosen] - centre, axis=1)
        order = distances.argsort(kind="stable")
        return np.asarray(chosen[order[distances[order] > 0]][:count])

    def _add(self, sample: Sample) -> int | None:
        if sample.point in self._indices:
            return self._indices[sample.point]
        position, index = self.domain.position(sample.point), len(self.samples)
        if not sample.count:
            self.failed = np.vstack([self.failed, position])
            self._indices[sample.point] = None
            return None
        if index == len(self._squares):
            self._positions, self._values, self._squares = (
                np.concatenate([part, np.empty_like(part)])
                for part in (self._positions, self._values, self._squares)
            )
        self._positions[index], self._values[index] = position, sample.mean
        self._squares[index] = position @ position
        self.samples.append(sample)
        self._indices[sample.point] = index
        return index
