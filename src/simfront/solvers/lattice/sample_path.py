"""The deterministic problem that one retrospective iteration solves."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from operator import add

from simfront._errors import InputError
from simfront.problem.region import Region
from simfront.problem.space import Point
from simfront.solvers.protocol import Request, Sample, Search, Task, front_of

_MOST_NEIGHBOURS = 100_000


class Neighbourhoods(dict[Point, list[Point]]):
    """For each point, the other allowed points within a Euclidean ``radius``, found on demand."""

    def __init__(self, region: Region, radius: float) -> None:
        self._allows = region.allows
        self._allowed: dict[Point, bool] = {}
        self._offsets: list[Point] = []
        free = [index in region.space.free for index in range(len(region.space.axes))]
        for offset in offsets(free, radius):
            self._offsets.append(offset)
            if len(self._offsets) > _MOST_NEIGHBOURS:
                raise InputError(
                    f"radius={radius} gives every design more than {_MOST_NEIGHBOURS:,} "
                    "neighbours. Use a smaller radius."
                )

    def allows(self, point: Point) -> bool:
        """Whether the point is within the bounds and the rules."""
        allowed = self._allowed.get(point)
        if allowed is None:
            allowed = self._allowed[point] = self._allows(point)
        return allowed

    def __missing__(self, point: Point) -> list[Point]:
        around = (tuple(map(add, point, offset)) for offset in self._offsets)
        self[point] = found = [other for other in around if self.allows(other)]
        return found


def connecting_radius(region: Region, point: Point) -> float:
    """The least radius, of a few, at which the point has a neighbour. An equality needs over 1."""
    for radius in (1.0, 1.5, 2.3, 3.2, 3.7):
        # The count of offsets grows as the free axes to the power of the radius squared.
        if (2 * len(region.space.free)) ** min(int(radius**2), len(region.space.free)) > 10**6:
            break
        if Neighbourhoods(region, radius)[point]:
            return radius
    return 1.0


def offsets(free: list[bool], radius: float) -> Iterator[Point]:
    """The steps from a point to its neighbours, along the free axes."""
    # The tolerance lets a radius of math.sqrt(3) reach the corners.
    return _offsets(free, radius**2 + 1e-9)


def _offsets(free: list[bool], room: float, prefix: Point = (), first: int = 0) -> Iterator[Point]:
    """The nonzero integer vectors on the free axes whose squared length is at most ``room``."""
    for index in range(first, len(free)):
        for length in range(1, math.isqrt(int(room)) + 1 if free[index] else 0):
            for step in (-length, length):
                head = (*prefix, *[0] * (index - first), step)
                yield (*head, *[0] * (len(free) - index - 1))
                if room - length**2 >= 1:
                    yield from _offsets(free, room - length**2, head, index + 1)


@dataclass(kw_only=True)
class SamplePath:
    """Sample means of one size on one stream, each estimated once.

    Attributes:
        size: The replications at each point, the thesis's m.
        limit: The calls after which one search times out, the thesis's b.
        start: The thesis's x0, which every iteration considers again.
        samples: What has been estimated, by point. An infeasible point has infinite means.
        timed_out: Whether any search met the limit.
    """

    task: Task
    neighbours: Neighbourhoods
    size: int
    stream: int
    limit: float
    start: Point
    samples: dict[Point, Sample] = field(default_factory=dict)
    timed_out: bool = False

    def estimate(self, points: Iterable[Point]) -> Search[int]:
        """Estimate, as one batch, the points that are new to this path. Returns the calls taken."""
        samples = self.samples
        missing = {point: None for point in points if point not in samples}
        if not missing:
            return 0
        size, stream = self.size, self.stream
        answers = yield [Request(point, size, stream) for point in missing]
        samples.update(zip(missing, answers, strict=True))
        return size * len(missing)

    def over_limit(self, calls: int) -> bool:
        """Whether a search that has taken this many calls must stop."""
        if calls > self.limit:
            self.timed_out = True
        return calls > self.limit

    def best(self, points: Iterable[Point], objective: int) -> Point:
        """The first of the estimated ``points`` with the lowest mean of an objective."""
        samples = self.samples
        return min(points, key=lambda point: samples[point].mean[objective])

    def front(self, points: Iterable[Point]) -> list[Point]:
        """REMOVEDOMINATED, over the estimated ``points`` and the start."""
        samples = map(self.samples.__getitem__, dict.fromkeys([*points, self.start]))
        return [sample.point for sample in front_of(samples)]

    def relaxation(self, beta: float) -> float:
        """What turns a standard error into the thesis's f(x, β), the deviation over m to the β."""
        return 0.0 if math.isinf(beta) else float(self.size ** (0.5 - beta))
