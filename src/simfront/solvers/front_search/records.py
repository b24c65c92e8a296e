"""The samples that the search holds, as arrays."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from simfront.problem.cube import Array, Cube
from simfront.problem.space import Point
from simfront.solvers.protocol import Sample, Task


class Records:
    """A row for each sample: its place in the cube, then its objectives and excesses.

    ``own`` marks the samples on the search's stream. The others, from earlier legs or the user's
    data, inform the models too, but share no random numbers with them and cannot grow.
    """

    def __init__(self, task: Task, cube: Cube) -> None:
        self._cube = cube
        self._stream = (0, not task.crn)
        self._noisy = task.noisy
        self._places: dict[Point, int] = {}
        width = task.objectives + len(task._model.goals.sides)
        self.samples: list[Sample] = []
        self.rows = np.empty((0, cube.size))
        self.means = np.empty((0, width))
        #: The deviation of one replication; 0 where there is only one.
        self.deviations = np.empty((0, width))
        self.counts = np.empty(0, dtype=np.intp)
        self.own = np.empty(0, dtype=bool)
        #: The points that were infeasible or kept failing.
        self.failed: dict[Point, None] = {}

    def __len__(self) -> int:
        return len(self.samples)

    def count(self, point: Point) -> int:
        """The replications that the search has of a point."""
        place = self._places.get(point)
        return 0 if place is None else self.samples[place].count

    def add(self, samples: Iterable[Sample]) -> None:
        """Take new samples, and larger ones in place of those held."""
        new, lost = [], False
        for sample in samples:
            if not sample.count:
                lost |= sample.point in self._places
                self.failed[sample.point] = None
            elif self._is_own(sample) and sample.point in self._places:
                self._set(self._places[sample.point], sample)
            else:
                new.append(sample)
        if lost:
            new = [sample for sample in self.samples + new if sample.point not in self.failed]
            self.samples, self._places = [], {}
        held = len(self.samples)
        self.samples += new
        self.rows = np.vstack([self.rows[:held], self._cube.rows([s.point for s in new])])
        self.means, self.deviations = (
            _lengthened(self.means[:held], len(new)),
            _lengthened(self.deviations[:held], len(new)),
        )
        self.counts = np.r_[self.counts[:held], np.zeros(len(new), dtype=np.intp)]
        self.own = np.r_[self.own[:held], np.array([self._is_own(s) for s in new], dtype=bool)]
        for place, sample in enumerate(new, held):
            self._set(place, sample)

    def _is_own(self, sample: Sample) -> bool:
        return not self._noisy or sample.request[2:] == self._stream

    def _set(self, place: int, sample: Sample) -> None:
        if self.own[place]:
            self._places[sample.point] = place
        self.samples[place], self.counts[place] = sample, sample.count
        self.means[place] = sample.mean + sample.excess
        if sample.count > 1:
            values = sample.values
            self.deviations[place] = (values - values[0]).std(axis=0, ddof=1)


def _lengthened(array: Array, rows: int) -> Array:
    return np.vstack([array, np.zeros((rows, array.shape[1]))])
