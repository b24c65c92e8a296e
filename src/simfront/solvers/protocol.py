"""What passes between a solver and the engine.

A search is a generator. It yields a list of requests, receives a sample for each, and publishes
its current front to the task. It never calls the simulator, reads a clock or tests the budget:
when the budget ends, the engine closes the generator.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from simfront.pareto.dominance import nondominated
from simfront.problem.preferences import Levels
from simfront.problem.problem import Model
from simfront.problem.region import Region
from simfront.problem.space import Point, Space

T = TypeVar("T")


class Request(NamedTuple):
    """Ask for the first ``replications`` replications of a random ``stream`` at a point.

    Those that the run already holds cost nothing. Points on one stream share their random numbers,
    unless the request is ``independent`` or the run has ``crn=False``. An exact simulator is called
    once a point, whatever the request says.
    """

    point: Point
    replications: int = 1
    stream: int = 0
    independent: bool = False


class Source(Protocol):
    """Where a sample's replications are kept."""

    def minimized(self, count: int) -> NDArray[np.float64]:
        """The first ``count`` replications, a row each: objectives, then excesses."""

    @property
    def stream(self) -> tuple[int, bool]:
        """The stream's number, and whether its random numbers are the point's own."""


class Sample:
    """The answer to a request.

    ``mean`` and ``stderr`` hold a number for each objective, all minimized, formulas included.
    ``excess`` holds, for each side of each `Limit`, how far its mean lies beyond it (at most 0 if
    it is met). A point that breaks a rule, is `Infeasible` or keeps failing has ``count`` 0 and
    infinite means.
    """

    __slots__ = ("_source", "count", "excess", "mean", "point", "stderr")

    def __init__(
        self,
        point: Point,
        count: int,
        mean: tuple[float, ...],
        stderr: tuple[float, ...],
        excess: tuple[float, ...],
        source: Source,
    ) -> None:
        self.point = point
        self.count = count
        self.mean = mean
        self.stderr = stderr
        self.excess = excess
        self._source = source

    @property
    def feasible(self) -> bool:
        """Whether the point could be simulated and its means meet every limit."""
        return self.count > 0 and (not self.excess or max(self.excess) <= 0)

    @property
    def values(self) -> NDArray[np.float64]:
        """The replications, a row each: the objectives, then the excesses."""
        return self._source.minimized(self.count)

    @property
    def request(self) -> Request:
        """The request that this sample answers. Streams below 0 are closed to a search."""
        return Request(self.point, self.count, *self._source.stream)

    def predicted(
        self, mean: Iterable[float], stderr: Iterable[float], excess: Iterable[float] = ()
    ) -> Prediction:
        """The sample with a model's estimates in place of its own, to publish.

        ``stderr`` has an error for each objective, and may go on with one for each excess.
        """
        mean, stderr, excess = (tuple(map(float, part)) for part in (mean, stderr, excess))
        return Prediction(self.point, self.count, mean, stderr, excess, self._source)

    def __repr__(self) -> str:
        return f"{type(self).__name__}(point={self.point}, count={self.count}, mean={self.mean})"


class Prediction(Sample):
    """A sample whose numbers are a model's. Unconfirmed, it is reported as ``"model"``."""

    __slots__ = ()


Search = Generator[Sequence[Request], list[Sample], T]


@dataclass(frozen=True, kw_only=True)
class Task:
    """All that a solver may know of a run.

    Attributes:
        starts: The user's starting points, already checked; perhaps none.
        earlier: The front that another solver reached in the same store, and that of the user's
            data; perhaps none.
        rng: The solver's own random numbers, which no replication shares.
        batch: How many calls the user can run side by side.
        budget: The calls that the search may expect, for planning only.
        publish: Give it the samples of the current front, whenever that changes.
        note: Give it a sentence that the user should read with the result.
        details: What the solver puts here, as JSON data by name, becomes the result's ``details``.
        levels: The user's preferences, if any, for the minimized objectives.
        crn: Whether points on one stream share their random numbers.
        known: Gives every sample that the run holds, one for each point and stream. At the start,
            those are the earlier legs' and the user's data, which is on stream -1 if noisy.
        spent: Gives the calls that the run has made, earlier legs included, for planning only.
    """

    _model: Model
    starts: tuple[Point, ...]
    earlier: tuple[Point, ...]
    rng: np.random.Generator
    batch: int
    budget: int
    publish: Callable[[Iterable[Sample]], None]
    note: Callable[[str], object]
    details: dict[str, Any] = field(default_factory=dict)
    levels: Levels | None = None
    crn: bool = True
    known: Callable[[], list[Sample]] = list
    spent: Callable[[], int] = int
    #: The calls that will confirm the published front.
    _reserve: int = 0

    @property
    def given(self) -> list[Point]:
        """The points to begin from: the `starts`, then the `earlier` front; perhaps none."""
        return [*self.starts, *self.earlier]

    @property
    def space(self) -> Space:
        """The box of designs: its ``axes``, and ``decode(point)`` for the user's view of one."""
        return self._model.space

    @property
    def region(self) -> Region:
        """The known rules: ``allows(point)``, and ``draw(rng)`` for a random allowed point."""
        return self._model.region

    @property
    def objectives(self) -> int:
        """The number of objectives."""
        return len(self._model.goals.directions)

    @property
    def noisy(self) -> bool:
        """Whether replications differ."""
        return self._model.noisy


def together(searches: Iterable[Search[T]]) -> Search[list[T]]:
    """Run independent searches side by side, merging their requests. Returns what each returns."""
    running = list(searches)
    if len(running) == 1:
        return [(yield from running[0])]
    results: dict[int, T] = {}
    replies: dict[int, list[Sample] | None] = dict.fromkeys(range(len(running)))
    while True:
        batch: list[Request] = []
        ends = []
        for index, reply in replies.items():
            try:
                batch += running[index].send(reply)  # type: ignore[arg-type]
                ends.append((index, len(batch)))
            except StopIteration as stop:
                results[index] = stop.value
        if not ends:
            return [results[index] for index in range(len(running))]
        samples = yield batch
        replies, start = {}, 0
        for index, end in ends:
            replies[index], start = samples[start:end], end


def front_of(samples: Iterable[Sample]) -> list[Sample]:
    """The feasible samples whose means no other's dominate, in the order given."""
    feasible = [sample for sample in samples if sample.feasible]
    keep = nondominated([sample.mean for sample in feasible]).tolist()
    return [sample for sample, kept in zip(feasible, keep, strict=True) if kept]
