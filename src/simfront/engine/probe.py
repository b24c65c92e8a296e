"""Make a few calls of a simulator, to learn how it behaves before a run is paid for."""

from __future__ import annotations

import contextlib
import itertools
import math
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from time import perf_counter
from typing import NamedTuple

import numpy as np

from simfront._errors import InputError, is_finite, whole_number
from simfront.engine.blocks import Block, Failure, Job, differ
from simfront.engine.caller import Caller
from simfront.engine.runners.base import Recipe, Runner
from simfront.engine.runners.choice import runner_for
from simfront.engine.settings import Start, start_points
from simfront.engine.streams import channel_of, solver_rng
from simfront.problem.problem import Model, Problem
from simfront.problem.space import Point

_CHANNEL = channel_of(0, False)
#: The fewest pairs of calls from which common random numbers are judged.
_LEAST_PAIRS = 4
#: A neighbour lies this share of a continuous axis away.
_STEP = 0.05
#: An extra output that carries a call's duration, and whether it was the first of its process.
_TIMING = "\0timing"


class Output(NamedTuple):
    """A numeric output at the first design that worked.

    ``deviation`` is NaN after one call. ``varies`` holds for any of the designs. ``variance_left``
    is the variance of the difference between two designs under common random numbers, as a share
    of what it would be under independent ones.
    """

    name: str
    required: bool
    mean: float
    deviation: float
    varies: bool
    variance_left: float | None


class Trouble(NamedTuple):
    """Calls that ended alike without values, and the first design at which one did."""

    failure: Failure
    design: str
    calls: int


@dataclass(frozen=True, kw_only=True)
class Findings:
    """What the calls showed."""

    calls: int
    seed: int
    noisy: bool
    presumed_exact: bool
    vectorized: bool
    program: bool = False
    #: The designs that gave values, in words.
    designs: list[str]
    replications: int
    outputs: list[Output]
    #: The outputs that are not numbers.
    extras: list[str]
    #: The mean duration of a call, and of the first in its process, which the mean leaves out.
    seconds: float | None
    first_seconds: float | None
    drew: bool
    #: Each needed output that changed when a call was repeated; None if none could be.
    changed: dict[str, tuple[float, float]] | None
    troubles: list[Trouble]
    starts_infeasible: bool

    @property
    def misuse(self) -> bool:
        """Whether the simulator returned something that would stop a run."""
        return any(trouble.failure.kind == "misuse" for trouble in self.troubles)

    @property
    def solvable(self) -> bool:
        """Whether a run could go ahead."""
        hidden_noise = self.presumed_exact and self.changed
        stopped = hidden_noise or self.misuse or self.starts_infeasible
        return bool(self.designs) and not stopped


class Probe:
    """A check of at most ``calls`` calls. Nothing is called until `run`."""

    def __init__(
        self,
        problem: Problem,
        *,
        calls: int = 12,
        start: Start = None,
        seed: int = 0,
        workers: int = 1,
        timeout: float | None = None,
    ) -> None:
        if problem.simulate is None:
            raise InputError("The problem has no simulator to check. Give it one.")
        if timeout is not None and not (is_finite(timeout) and timeout > 0):
            raise InputError(f"timeout must be a number of seconds above 0, not {timeout!r}.")
        self.calls = whole_number("calls", calls, 2)
        self._model = problem._model
        self._starts = start_points(self._model, start)
        self._seed = whole_number("seed", seed, 0)
        self._workers = whole_number("workers", workers, 1)
        self._timeout = timeout
        self._rng = solver_rng(self._seed)
        self._blocks: list[Block] = []

    def run(self, isolate: bool = False) -> Findings:
        """Find a design that works, replicate it and a neighbour, and repeat the first call."""
        recipe = _TimedRecipe.of(self._model, self._seed)
        runner = runner_for(recipe, self._workers, None, self._timeout, isolate)
        with contextlib.closing(runner):
            first, repeat = self._first_success(runner), None
            if first and len(self._blocks) < self.calls:
                self._call(runner, self._comparison(first))
                # It comes last, so that state which the simulator keeps has had time to show.
                (repeat,) = self._call(runner, [Job(*first[:4])])
        return self._findings(first, repeat)

    def _call(self, runner: Runner, jobs: Sequence[Job]) -> list[Block]:
        for job in jobs:
            self._model.formula_values(job.point)
        waves = runner.run(jobs, lambda: False) if jobs else ()
        blocks = sorted(itertools.chain.from_iterable(waves), key=lambda b: jobs.index(Job(*b[:4])))
        self._blocks += blocks
        return blocks

    def _first_success(self, runner: Runner) -> Block | None:
        # Each try has its own random numbers, in case it is those that fail.
        for number, point in zip(range(self.calls), self._designs(), strict=False):
            (block,) = self._call(runner, [Job(point, _CHANNEL, number, 1)])
            if not block.failure:
                return block
            if block.failure.kind in ("output", "misuse"):
                break
        return None

    def _designs(self) -> Iterator[Point]:
        yield from self._starts
        while True:
            bounded = self._model.space.bounded
            yield from [self._model.region.draw(self._rng)] if bounded else self._starts

    def _comparison(self, first: Block) -> list[Job]:
        """The same replications of two designs, leaving one call for the repeat."""
        later = (point for point in self._starts if all(point != b.point for b in self._blocks))
        other = next(later, None) or self._neighbour(first.point)
        points = [first.point, other] if other else [first.point]
        spare = self.calls - len(self._blocks) - 1
        numbers = range(first.first, first.first + (spare + 1 if self._model.noisy else 1))
        jobs = [Job(point, _CHANNEL, number, 1) for number in numbers for point in points]
        return jobs[1 : spare + 1]

    def _neighbour(self, point: Point) -> Point | None:
        for _ in range(200):
            moves = self._rng.integers(-1, 2, len(point)).tolist()
            other = tuple(
                code + move * _step(self._model, index, code)
                for index, (code, move) in enumerate(zip(point, moves, strict=True))
            )
            other = tuple(
                min(max(code, axis.low), axis.high)
                for code, axis in zip(other, self._model.space.axes, strict=True)
            )
            if other != point and self._model.region.allows(other):
                return other
        return None

    def _findings(self, first: Block | None, repeat: Block | None) -> Findings:
        model = self._model
        good = [block for block in self._blocks if not block.failure]
        samples: dict[Point, dict[int, dict[str, float]]] = {}
        for block in good:
            samples.setdefault(block.point, {}).setdefault(block.first, _values(block))
        extras = [extra for block in good for extra in block.extras or ()]
        timings = [extra[_TIMING] for extra in extras]
        warm = [seconds for seconds, cold in timings if not cold] or [s for s, _ in timings]
        impossible = {b.point for b in self._blocks if b.failure and b.failure.kind == "infeasible"}
        required, by_design = model.goals.simulated, list(samples.values())
        return Findings(
            calls=len(self._blocks),
            seed=self._seed,
            noisy=model.noisy,
            presumed_exact=model.presumed_exact,
            vectorized=model.simulator.vectorized,
            program=model.simulator.is_program,
            designs=[model.space.describe(point) for point in samples],
            replications=len(by_design[0]) if first else 0,
            outputs=[_output(n, n in required, by_design) for n in (first.names if first else ())],
            extras=list({name: None for extra in extras for name in extra if name != _TIMING}),
            seconds=statistics.fmean(warm) if warm else None,
            first_seconds=next((seconds for seconds, cold in timings if cold), None),
            drew=any(block.drew for block in good),
            changed=_changes(first, repeat, required),
            troubles=self._troubles(),
            starts_infeasible=bool(self._starts) and impossible.issuperset(self._starts),
        )

    def _troubles(self) -> list[Trouble]:
        found: dict[tuple[str, str], Trouble] = {}
        for block in self._blocks:
            if failure := block.failure:
                # Exceptions from one line are alike, whatever numbers their messages hold.
                place = failure.detail.partition(failure.cause)[0]
                key = failure.kind, place or failure.cause.partition("\n")[0]
                known = found.get(key, Trouble(failure, self._model.space.describe(block.point), 0))
                found[key] = known._replace(calls=known.calls + 1)
        return list(found.values())


class _TimedCaller(Caller):
    """Times calls where they are made, so that starting a worker and reaching it do not count."""

    _cold = True

    def run(self, job: Job, blocks: list[Block], deadline: float = math.inf) -> Job | None:
        made: list[Block] = []
        began = perf_counter()
        rest = super().run(job, made, deadline)
        timing = {_TIMING: (perf_counter() - began, self._cold)}
        self._cold = False
        blocks += [block._replace(extras=[(block.extras or [{}])[0] | timing]) for block in made]
        return rest


class _TimedRecipe(Recipe):
    def caller(self) -> Caller:
        return _TimedCaller(*self)


def _step(model: Model, index: int, code: float) -> float:
    axis = model.space.axes[index]
    if axis.kind != "continuous":
        return 1
    span = axis.high - axis.low
    return _STEP * (span if math.isfinite(span) and not axis.log else abs(code) or 1)


def _values(block: Block) -> dict[str, float]:
    return dict(zip(block.names, block.values[:, 0].tolist(), strict=True))


def _changes(
    first: Block | None, repeat: Block | None, required: Sequence[str]
) -> dict[str, tuple[float, float]] | None:
    if not first or not repeat or repeat.failure:
        return None
    one, other = _values(first), _values(repeat)
    return {name: (one[name], other[name]) for name in required if differ(one[name], other[name])}


def _output(name: str, required: bool, samples: Sequence[dict[int, dict[str, float]]]) -> Output:
    """``samples`` holds, for each design, the outputs by replication."""
    series = [
        {n: row[name] for n, row in sample.items() if math.isfinite(row.get(name, math.nan))}
        for sample in samples
    ]
    own = list(series[0].values())
    return Output(
        name,
        required,
        statistics.mean(own) if own else math.nan,
        statistics.stdev(own) if len(own) > 1 else math.nan,
        any(len(set(values.values())) > 1 for values in series),
        _variance_left(*series) if len(series) == 2 else None,
    )


def _variance_left(one: dict[int, float], other: dict[int, float]) -> float | None:
    pairs = np.array([(one[number], other[number]) for number in one if number in other])
    if len(pairs) < _LEAST_PAIRS or not np.ptp(pairs, axis=0).any():
        return None
    pairs /= np.abs(pairs).max()
    return float(np.var(pairs[:, 0] - pairs[:, 1]) / pairs.var(axis=0).sum())
