"""The retrospective loop: solve ever larger samples, each from the answer to the last."""

from __future__ import annotations

import dataclasses
import itertools
import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from simfront.problem.problem import Model
from simfront.problem.space import Point
from simfront.solvers.base import Solver
from simfront.solvers.lattice.sample_path import Neighbourhoods, SamplePath
from simfront.solvers.protocol import Sample, Search, Task, together

# Without noise, restarts end once this many iterations in a row have met no new point.
_FRUITLESS = 100


@dataclass(frozen=True, kw_only=True)
class RetrospectiveSolver(Solver):
    """Algorithms 2 and 7, less the sample-path solver.

    Attributes:
        sample_size, sample_growth: Iteration ν takes ⌈sample_size·sample_growth^ν⌉ replications.
        search_limit, limit_growth: A search times out after ⌈search_limit·limit_growth^ν⌉ calls.
            The default is the thesis's 8, times the number of variables less one.
        radius: Neighbours lie within this Euclidean distance, in steps.
        restarts: How many random starts each iteration also solves from.
        reuse: Extend the last iteration's samples, where the thesis draws new ones.
    """

    sample_size: float = 2.0
    sample_growth: float = 1.1
    search_limit: float | None = None
    limit_growth: float = 1.2
    radius: float = 1.0
    restarts: int = 0
    reuse: bool = False

    def __post_init__(self) -> None:
        self._check_number("sample_size", above=0)
        self._check_number("sample_growth", above=1)
        if self.search_limit is not None:
            self._check_number("search_limit", above=0, most=math.inf)
        self._check_number("limit_growth", least=1)
        self._check_number("radius", least=1, most=1000)
        self._check_whole("restarts", 0)
        self._check_choice("reuse", True, False)

    def _misfit(self, model: Model) -> str | None:
        if self.restarts and not model.space.bounded:
            return "draws its restarts at random, which needs both bounds of every variable"
        return super()._misfit(model)

    @abstractmethod
    def improve(self, path: SamplePath, previous: Sequence[Point]) -> Search[list[Point]]:
        """Solve one sample path, starting from the ``previous`` iteration's answer."""

    def search(self, task: Task) -> Search[None]:
        neighbours = Neighbourhoods(task.region, self.radius)
        front = task.given or [task.region.draw(task.rng)]
        start = front[0]
        if task.space.free and not neighbours[start]:
            task.note(
                "The constraints leave the start no neighbour, so the search could hardly move. "
                "Give the solver a larger radius, or restarts."
            )
        size = self.sample_size
        limit = self.search_limit or 8.0 * max(len(task.space.free) - 1, 1)
        samples: dict[Point, Sample] = {}
        fruitless = 0
        for iteration in itertools.count():
            size, limit = size * self.sample_growth, limit * self.limit_growth
            if task.noisy:
                samples = {}
            path = SamplePath(
                task=task,
                neighbours=neighbours,
                size=math.ceil(size) if task.noisy else 1,
                stream=0 if self.reuse else iteration,
                limit=math.ceil(limit) if limit < 1e18 else math.inf,
                start=start,
                samples=samples,
            )
            known = len(samples)
            previous = yield from _feasible(path, front)
            if not previous:
                return
            start = path.start
            starts = list(task.starts) if iteration == 0 and len(previous) > 1 else []
            starts += [task.region.draw(task.rng, previous) for _ in range(self.restarts)]
            front = yield from self.improve(path, previous + (yield from self._each(path, starts)))
            task.publish(samples[point] for point in front)

            if not task.noisy:  # A larger sample would tell nothing new.
                fruitless = fruitless + 1 if len(samples) == known else 0
                settled = fruitless or (set(front) == set(previous) and not path.timed_out)
                if fruitless >= _FRUITLESS if self.restarts else settled:
                    return

    def _each(self, path: SamplePath, starts: Sequence[Point]) -> Search[list[Point]]:
        """Solve the sample path from each of the starts on its own, side by side."""
        yield from path.estimate(starts)
        fronts = yield from together(
            self.improve(dataclasses.replace(path, start=start), [start])
            for start in starts
            if path.samples[start].count
        )
        return [point for front in fronts for point in front]


def _feasible(path: SamplePath, points: Sequence[Point]) -> Search[list[Point]]:
    """The points that the simulator accepts. If it accepts none, look for a new start."""
    task, samples = path.task, path.samples
    yield from path.estimate([*points, path.start])
    feasible = [point for point in points if samples[point].count]
    misses = 0
    while not feasible and not samples[path.start].count:
        if not task.space.bounded or misses > 20 * min(task.space.size, len(samples)) + _FRUITLESS:
            return []
        path.start = task.region.draw(task.rng, points)
        misses = 0 if (yield from path.estimate([path.start])) else misses + 1
    return feasible or [path.start]
