"""MO-COMPASS (Li, Lee, Chew and Lendermann, 2015), the baseline of Cooper's thesis."""

from __future__ import annotations

import itertools
import math
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from simfront.problem.cube import Array
from simfront.problem.space import Point
from simfront.solvers.base import Scope, Solver
from simfront.solvers.protocol import Request, Sample, Search, Task, front_of

# A line of the most promising area is tried at this many places at most, then beside its centre.
_TRIES = 16
# The search for a first feasible point ends after this many draws in a row of visited ones.
_FRUITLESS = 1000


@dataclass(frozen=True, kw_only=True)
class MOCompass(Solver):
    """Sample the points that lie nearer to a nondominated point than to any dominated one.

    Attributes:
        candidates: The new points of an iteration.
        sample_size: Iteration k has at least ⌈sample_size·max(1, ln k)^1.01⌉ replications a point.
        sample_growth: The least factor by which the replications grow, when they do.
    """

    name = "mo-compass"
    scope = Scope(variables=("grid",), unbounded=False)

    candidates: int = 8
    sample_size: int = 5
    sample_growth: float = 1.2

    def __post_init__(self) -> None:
        self._check_whole("candidates", 1)
        self._check_whole("sample_size", 1)
        self._check_number("sample_growth", above=1, most=1000)

    def search(self, task: Task) -> Search[None]:
        visited: dict[Point, Sample] = {}
        new = task.given or self._anywhere(task, visited)
        size = self.sample_size
        for iteration in itertools.count(1):
            due = math.ceil(self.sample_size * max(1.0, math.log(iteration)) ** 1.01)
            if task.noisy and (due > size or not new):
                size = max(due, math.ceil(size * self.sample_growth))
                new = [*visited, *new]
            visited.update(zip(new, (yield [Request(point, size) for point in new]), strict=True))
            front = front_of(visited.values())
            task.publish(front)
            if front:
                new = self._promising(task, [sample.point for sample in front], visited)
            else:
                new = self._anywhere(task, visited)
            if not new and not (front and task.noisy):
                return

    def _anywhere(self, task: Task, visited: Container[Point]) -> list[Point]:
        draws = (task.region.draw(task.rng, task.given) for _ in range(_FRUITLESS))
        unvisited = (point for point in draws if point not in visited)
        return list(dict.fromkeys(itertools.islice(unvisited, self.candidates)))

    def _promising(
        self, task: Task, front: Sequence[Point], visited: dict[Point, Sample]
    ) -> list[Point]:
        """Unvisited points of the most promising area, each on an axis through a front point."""
        efficient, free = set(front), task.space.free
        rest = [point for point in visited if point not in efficient]
        dominated = np.array(rest, dtype=float).reshape(len(rest), len(front[0]))
        found: dict[Point, None] = {}
        for line in task.rng.permutation(len(front) * len(free)).tolist():
            centre, index = front[line // len(free)], free[line % len(free)]
            beside = (_moved(centre, index, step) for step in (-1, 1))
            if all(point in visited and point not in efficient for point in beside):
                continue
            for point in _line(task, centre, index, dominated):
                if point not in visited and point not in found and task.region.allows(point):
                    found[point] = None
                    break
            if len(found) == self.candidates:
                break
        return list(found)


def _line(task: Task, centre: Point, index: int, dominated: Array) -> Iterator[Point]:
    """In random order, points of an axis that are no nearer to a dominated point than to centre."""
    axis, offsets = task.space.axes[index], dominated - centre
    along, squares = offsets[:, index], np.einsum("ij,ij->i", offsets, offsets)
    above, below = along > 0, along < 0
    high = math.floor((squares[above] / (2 * along[above])).min(initial=axis.high - centre[index]))
    low = math.ceil((squares[below] / (2 * along[below])).max(initial=axis.low - centre[index]))
    count = high - low + 1
    if count <= _TRIES:
        steps = (low + task.rng.permutation(count)).tolist()
    else:
        steps = [low + int(share * count) for share in task.rng.random(_TRIES).tolist()] + [-1, 1]
    return (_moved(centre, index, step) for step in steps)


def _moved(point: Point, index: int, step: int) -> Point:
    return (*point[:index], point[index] + step, *point[index + 1 :])
