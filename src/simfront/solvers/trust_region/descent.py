"""One descent to a Pareto critical point: Berkemeier and Peitz's Algorithms 1 and 2."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from simfront.problem.cube import Array
from simfront.problem.space import Point
from simfront.solvers.protocol import Search, Task
from simfront.solvers.trust_region.models import Fitted, Local, Modeller
from simfront.solvers.trust_region.steps import Subproblem, criticality, potentials

#: An objective's unit is what it could gain, but no less than this share of that at the start.
_LEAST_UNIT = 1e-3
#: After a step is taken, the radius is at most this many times its length.
_MOST_STEPS = 4.0
#: A step shorter than this share of the radius may have met a kink.
_SHORT = 1e-3
#: A probe shows a kink only if the centre is within about this share of its length.
_CLOSE = 0.01


class Ratios(NamedTuple):
    """The ratios of true to predicted gain that decide a step, and the radius's factors."""

    accept: float
    succeed: float
    after_rejection: float
    after_acceptance: float
    after_success: float


@dataclass(frozen=True, kw_only=True)
class Parts:
    """What makes the loop one method or another. The solvers' options explain the names."""

    step: Callable[[Subproblem], Array]
    strict: bool
    reuse: bool
    ratios: Ratios
    initial_radius: float
    max_radius: float
    min_radius: float
    critical_radius: float
    tolerance: float
    criticality_shrink: float
    criticality_loops: int
    step_tolerance: float
    value_tolerance: float
    max_iterations: float
    max_calls: float


class Aim(NamedTuple):
    """Where a descent starts, and what it minimizes: ``mix @ objectives``.

    With ``enough`` above 0, it stops once the models promise no more gain than that.
    """

    start: Point
    mix: Array
    radius: float
    enough: float = 0.0


class Descent:
    """A descent and its ``record`` in the result. ``index`` is its centre in the archive."""

    def __init__(self, task: Task, modeller: Modeller, parts: Parts, aim: Aim) -> None:
        self._task = task
        self._modeller = modeller
        self._archive = modeller.archive
        self._parts = parts
        self._aim = aim
        self._radius = aim.radius
        self._least_units: Array | None = None
        #: The coordinates that rest on a kink.
        self._held: tuple[int, ...] = ()
        self.index: int | None = None
        self.record: dict[str, Any] = {
            "start": task.space.decode(aim.start),
            "end": None,
            "criticality": None,
            "calls": 0,
            "iterations": 0,
            "stop": "unfinished",
        }
        task.details.setdefault("descents", []).append(self.record)

    def run(self, moved: Callable[[], None]) -> Search[None]:
        """Descend until a stopping test holds. ``moved`` is called at each new centre."""
        self._moved = moved
        index = yield from self._simulate(self._aim.start)
        if index is None:
            self.record["stop"] = "failed start"
            return
        self._move(index)
        if self._archive.domain.size:
            self.record["stop"] = yield from self._past_kinks()
        else:
            self.record.update(criticality=0.0, stop="critical")

    def _past_kinks(self) -> Search[str]:
        """Iterate. Where kinks end that, hold their coordinates and go on along the others."""
        parts, record = self._parts, self.record
        stop = yield from self._iterate()
        # A rough descent, or one that is told to stop early, has not closed in on a kink.
        precise = not self._aim.enough and parts.min_radius <= _CLOSE * parts.critical_radius
        while precise and stop == "radius" and record["calls"] < parts.max_calls:
            found, calls = yield from self._modeller.find_kinks(
                self._local.index, parts.critical_radius, self._held
            )
            record["calls"] += calls
            if not found or len(self._held + found) == self._archive.domain.size:
                break
            self._held, self._radius = self._held + found, self._aim.radius
            stop = yield from self._iterate()
        return "kinks" if self._held and stop == "critical" else stop

    def _iterate(self) -> Search[str]:
        parts, record = self._parts, self.record
        yield from self._build(self._radius, certify=False)
        while True:
            doubtful = self._omega <= parts.tolerance and not self._aim.enough
            if doubtful and (stop := (yield from self._criticality_routine())):
                return stop
            if record["iterations"] >= parts.max_iterations:
                return "iterations"
            if record["calls"] >= parts.max_calls:
                return "calls"
            record["iterations"] += 1
            before, trusted = self._local, self._fully_linear
            step = self._step()
            predicted = before.change(step)
            if self._aim.enough and -predicted.max() <= self._aim.enough and self._settled(step):
                return "small gain"
            trial, ratio = yield from self._try(step, predicted)
            length = self._length(step)
            accepted = trial is not None and ratio >= parts.ratios.accept
            self._resize(ratio, length, trusted)
            if trial is not None and accepted:
                self._move(trial)
            if accepted and parts.reuse:
                self._adopt(before.fitted._replace(fully_linear=False))
            elif accepted:
                yield from self._build(self._radius, certify=False)
            elif trusted:
                # A model that is fully linear on a small region is so on a larger (their Lemma 1).
                yield from self._build(min(self._radius, before.fitted.radius), certify=False)
            else:
                yield from self._build(self._radius, certify=True)
            if (trusted or accepted) and self._radius <= parts.min_radius:
                return "radius"
            if accepted and trusted and self._barely_moved(before, length):
                return "small step"

    def _settled(self, step: Array) -> bool:
        return self._length(step) < 0.9 * self._radius or self._radius >= self._aim.radius

    def _criticality_routine(self) -> Search[str | None]:
        """Shrink a fully linear model until it shows a way down. If it never does, say why."""
        parts = self._parts
        radius = self._radius
        for _ in range(parts.criticality_loops):
            radius = min(radius, max(parts.criticality_shrink * radius, parts.critical_radius))
            yield from self._build(radius, certify=True)
            if self._omega > parts.tolerance:
                return None
            if self._local.fitted.blind and radius <= parts.critical_radius:
                self.record["criticality"] = None
                return "failed calls"
            if radius <= parts.critical_radius:
                return None if self._on_a_long_slope() else "critical"
        return "criticality loops"

    def _on_a_long_slope(self) -> bool:
        """Whether the slopes are small only beside the start's, and lead far from here."""
        units = potentials(self._local)
        if not (units > 0).all() or criticality(self._local, units) <= self._parts.tolerance:
            return False
        return self._length(self._step()) > self._parts.critical_radius

    def _step(self) -> Array:
        """The method's step. If a formula's kink cuts it short, the step along the kink."""
        local, short = self._local, _SHORT * self._radius
        step = self._parts.step(self._subproblem(local))
        if self._length(step) < short and (held := local.kinks(10 * short)):
            along = self._parts.step(self._subproblem(replace(local, held=held + local.held)))
            return max(step, along, key=self._length)
        return step

    def _subproblem(self, local: Local) -> Subproblem:
        values, parts = local.values, self._parts
        if parts.strict:
            return Subproblem(local, self._radius, self._units, 0 * values)
        units = np.full(len(values), self._units.min())
        return Subproblem(local, self._radius, units, values - values.max())

    def _try(self, step: Array, predicted: Array) -> Search[tuple[int | None, float]]:
        """Simulate the step's end. Returns its index, and the ratio of true to predicted gain."""
        local = self._local
        lags = local.values - local.values.max()
        if not self._parts.strict:
            predicted = (lags + predicted).max(keepdims=True)
        if not (step.any() and (predicted < 0).all()):
            return None, -math.inf
        trial = yield from self._simulate(self._archive.domain.point(local.centre + step))
        if trial is None:
            return None, -math.inf
        actual = local.mix @ (self._archive.values[trial] - self._archive.values[local.index])
        if not self._parts.strict:
            actual = (lags + actual).max(keepdims=True)
        with np.errstate(over="ignore"):
            return trial, float((actual / predicted).min())

    def _resize(self, ratio: float, length: float, trusted: bool) -> None:
        parts, ratios = self._parts, self._parts.ratios
        radius = self._radius
        if ratio >= ratios.succeed:
            radius = min(max(radius, ratios.after_success * length), _MOST_STEPS * length)
        elif ratio >= ratios.accept:
            radius = min(radius * (ratios.after_acceptance if trusted else 1), _MOST_STEPS * length)
        elif trusted:
            radius = ratios.after_rejection * min(radius, length or radius / 5)
        self._radius = min(max(radius, parts.min_radius), parts.max_radius)

    def _barely_moved(self, before: Local, length: float) -> bool:
        gains = np.abs(before.values - self._local.values)
        return length <= self._parts.step_tolerance or bool(
            (gains < self._parts.value_tolerance * np.abs(before.values)).all()
        )

    def _length(self, step: Array) -> float:
        """The half-width of the box whose corners lie as far out as the step."""
        return float(np.sqrt(np.mean(step**2)))

    def _simulate(self, point: Point) -> Search[int | None]:
        (index,), calls = yield from self._archive.simulate([point])
        self.record["calls"] += calls
        return index

    def _move(self, index: int) -> None:
        self.index = index
        end = self._task.space.decode(self._archive.samples[index].point)
        self.record.update(end=end, criticality=None)
        self._moved()

    def _build(self, radius: float, certify: bool) -> Search[None]:
        assert self.index is not None
        fitted, calls = yield from self._modeller.build(self.index, radius, certify, self._held)
        self.record["calls"] += calls
        self._adopt(fitted)

    def _adopt(self, fitted: Fitted) -> None:
        """Take this model at the current centre, and measure its criticality."""
        assert self.index is not None
        self._local = Local(self._modeller, fitted, self.index, self._aim.mix, self._held)
        self._fully_linear = fitted.fully_linear
        units = potentials(self._local)
        if self._least_units is None or not self._least_units.all():
            self._least_units = _LEAST_UNIT * units
        units = np.maximum(units, self._least_units)
        self._units = np.where(units > 1e-300, units, 1.0)
        self._omega = self.record["criticality"] = criticality(self._local, self._units)
