"""The iterations of `saa-tr` on the sample-average problem of one sample size."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simfront.pareto.dominance import nondominated, spread_out
from simfront.problem.cube import Array
from simfront.problem.space import Point
from simfront.solvers.protocol import Request, Sample, Search, Task
from simfront.solvers.trust_region.domain import Domain
from simfront.solvers.trust_region.saa_region import Ball, Models
from simfront.surrogates import regression

Numbers = NDArray[np.intp]

# The paper's η and τ: the share of a predicted gain that makes a success, and a radius's shrinkage.
_SUCCESS, _SHRINK = 0.5, 0.7
_EXPAND, LARGEST_RADIUS = 1.5, 0.5
# Stored points within this many radii join a regression, and spare it the design points that they
# predict with at most this many times one observation's variance.
_REACH, _VARIANCE = 2.0, 2.0
# A radius is at most this many times the distance to a neighbour on the front, so that the models
# sharpen as the front fills.
_NEIGHBOURS = 4.0
# A step is not worth its calls if it gains less than this share of the gaps beside its centre; or,
# beyond an end, of the front's range.
_LEAST_GAIN, _LEAST_EXTENSION = 0.02, 0.005
# Noise hides an objective that varies within a region by fewer standard errors than this.
_VISIBLE = 3.0
# What is left of a point's claim to be a centre after a fruitless visit, and of an end's after any.
_MISS_SHARE, _END_SHARE = 0.5, 0.125
# Noise is judged from this many points.
_WITNESSES = 8


class Centre(NamedTuple):
    """A point by its place on the front, and the width of its gaps as a share of the front's."""

    place: int
    gap: float


class _Trial(NamedTuple):
    reference: Array
    predicted: float
    at_edge: bool


class Stage:
    """The points sampled at one size. Means of different sizes are never compared.

    Attributes:
        paid: The largest sample of each point, at this size and the earlier ones.
        front: The nondominated samples, by their first objective.
    """

    def __init__(self, task: Task, domain: Domain, size: int, paid: dict[Point, int]) -> None:
        self.domain = domain
        self.size = size
        self.paid = paid
        self.front: list[Sample] = []
        self._task = task
        model = task._model
        self._formulas = {
            index: (float(model.goals.signs[index]), domain.cheap(repr(name), model.formulas[name]))
            for index, name in enumerate(model.goals.directions)
            if name in model.formulas
        }
        # A point that could be simulated has a number, which indexes the rest.
        self._numbers: dict[Point, int | None] = {}
        self._samples: list[Sample] = []
        self._positions, self._means = np.empty((0, domain.size)), np.empty((0, 2))
        self._radii, self._misses, self._visits = np.empty((3, 0))
        self._front: Numbers = np.empty(0, dtype=np.intp)
        self._regressed = self._front

    def begin(self, radii: dict[Point, float]) -> Search[None]:
        """Sample the starts, each with its radius. While all are refused, try others."""
        task, domain = self._task, self.domain
        yield from self._evaluate(radii)
        first, radius = next(iter(radii.items()))
        ball = Ball(domain, domain.position(first), radius)
        while not self.front and domain.size:
            if task.space.bounded:
                draws = [task.region.draw(task.rng, list(radii)) for _ in range(task.batch)]
            else:
                offsets = ball.allowed(task.rng.standard_cauchy((task.batch, domain.size)))
                draws = [ball.point(offset) for offset in offsets]
            yield from self._evaluate(dict.fromkeys(draws, radius))

    def most_isolated(self, tolerance: float) -> Centre | None:
        """The unfinished point with the widest gaps: equation 7, on the front's own scale.

        Fruitless visits weaken a point's claim, or a true break in the front would take them all.
        """
        front, ends = self._front, [0, -1]
        gaps = np.linalg.norm(np.diff(self._means[front] / self._ranges(front), axis=0), axis=1)
        gaps = np.concatenate([gaps[:1], gaps, gaps[-1:]]) if len(gaps) else np.zeros(2)
        claims = (gaps[:-1] + gaps[1:]) / 2 * _MISS_SHARE ** self._misses[front]
        # Beyond an end lies a gap of unknown width.
        claims[ends] = np.maximum(claims[ends], _END_SHARE ** self._visits[front[ends]])
        claims[self._radii[front] < tolerance] = -1.0
        place = int(claims.argmax())
        return Centre(place, float(claims[place])) if claims[place] >= 0 else None

    def iterate(self, place: int) -> Search[None]:
        """Steps 2 to 7, around one point of the front."""
        centre, known = self._front[place], len(self._numbers)
        around, first_new = self._front[max(place - 1, 0) : place + 2], len(self._samples)
        radius = self._radii[centre]
        if len(around) == 3:
            distances = np.linalg.norm(self._positions[around] - self._positions[centre], axis=1)
            radius = min(radius, _NEIGHBOURS * distances.max())
        ball = Ball(self.domain, self._positions[centre], radius)
        models = yield from self._model(ball, centre)
        trials = self._propose(ball, models, centre, around)
        yield from self._evaluate(dict.fromkeys(trials, radius))

        wider, after_failure = min(_EXPAND * radius, LARGEST_RADIUS), _SHRINK * radius
        hidden = (models.spans < _VISIBLE * self._errors(self._regressed)).any()
        if hidden and len(self._numbers) > known:  # A smaller region would only hide more.
            self._radii[first_new:] = after_failure = wider
        self._visits[centre] += 1
        fruitful = False
        for point, trial in trials.items():
            if (number := self._numbers[point]) is None:
                continue
            gain = _gain(trial.reference, self._means[number] - self._means[centre])
            if gain >= _SUCCESS * trial.predicted:
                self._radii[number] = wider if trial.at_edge else radius
                fruitful |= number in self._front and bool(np.isfinite(trial.reference).all())
            else:
                self._radii[number] = after_failure
                self._misses[number] = self._misses[centre]
                self._visits[number] = self._visits[centre]
        self._radii[centre] = radius if fruitful else after_failure
        self._misses[centre] += not fruitful

    def noise(self) -> float:
        """The standard error of the differences along the front, as a share of its ranges.

        A front too small to tell is judged with the points of the latest regression.
        """
        numbers = self._front if len(self._front) > 2 else np.union1d(self._front, self._regressed)
        return float(np.linalg.norm(self._errors(numbers) / self._ranges(numbers)))

    def spread(self, count: int) -> list[tuple[Point, float]]:
        """Up to ``count`` points that span the front, each with its radius."""
        kept = self._front[spread_out(self._means[self._front], count)]
        return [(self._samples[number].point, self._radii[number]) for number in kept]

    def _model(self, ball: Ball, centre: np.intp) -> Search[Models]:
        """Simulate as much of the design as the stored points leave unknown, and regress on all."""

        def nearby() -> Array:
            offsets = ball.offsets(self._positions)
            self._regressed = np.flatnonzero((offsets**2).sum(axis=1) <= _REACH**2)
            return np.asarray(offsets[self._regressed])

        design = ball.design()
        points = map(ball.point, design[regression.lacking(nearby(), design, _VARIANCE)])
        yield from self._evaluate({p: ball.radius for p in points if p not in self._numbers})
        offsets = nearby()
        changes = self._means[self._regressed] - self._means[centre]
        return Models(ball, offsets, changes, self._formulas)

    def _propose(
        self, ball: Ball, models: Models, centre: np.intp, around: Numbers
    ) -> dict[Point, _Trial]:
        """The three subproblems: into the gap on each side, or past an end; and past the centre."""
        before, after = self._means[around[[0, -1]]] - self._means[centre]
        references = [[0, before[1] or math.inf], [after[0] or math.inf, 0], [0, 0]]
        least_inside = _LEAST_GAIN * np.abs(after - before)
        least_beyond = _LEAST_EXTENSION * np.maximum(
            np.ptp(self._means[self._front], 0), models.spans
        )
        trials = {}
        for reference in np.array(references, dtype=float):
            offset, free = models.best(reference), np.isinf(reference)
            gain, point = _gain(reference, models.changes(offset)), ball.point(offset)
            least = np.where(free, math.inf, least_beyond) if free.any() else least_inside
            if gain > _gain(least, np.zeros(2)) and point not in self._numbers:
                trials[point] = _Trial(reference, gain, at_edge=bool(offset @ offset > 0.9))
        return trials

    def _evaluate(self, radii: dict[Point, float]) -> Search[None]:
        """Sample new points, give each its radius, and merge them into the front."""
        if not radii:
            return
        samples = yield [Request(point, self.size) for point in radii]
        self._numbers |= dict.fromkeys(radii)
        self.paid |= dict.fromkeys(radii, self.size)
        good = {point: sample for point, sample in zip(radii, samples, strict=True) if sample.count}
        if not good:
            return
        numbers = np.arange(len(good)) + len(self._samples)
        self._numbers.update(zip(good, numbers.tolist(), strict=True))
        self._samples += good.values()
        self._positions = np.vstack([self._positions, *map(self.domain.position, good)])
        self._means = np.vstack([self._means, [sample.mean for sample in good.values()]])
        self._radii = np.append(self._radii, [radii[point] for point in good])
        self._misses = np.append(self._misses, np.zeros(len(good)))
        self._visits = np.append(self._visits, np.zeros(len(good)))
        rivals = np.append(self._front, numbers)
        rivals = rivals[nondominated(self._means[rivals])]
        # Of points that tie, the oldest stays: a plateau would otherwise be explored for ever.
        self._front = rivals[np.unique(self._means[rivals, 0], return_index=True)[1]]
        self.front = [self._samples[number] for number in self._front.tolist()]

    def _errors(self, numbers: Numbers) -> Array:
        """Each objective's standard error at these points, less the noise that they all share."""
        if len(numbers) < 2 or self.size < 2:
            return np.zeros(2)
        places = np.linspace(0, len(numbers) - 1, min(len(numbers), _WITNESSES)).astype(int)
        values = np.array([self._samples[number].values for number in numbers[places]])
        variances = (values - values.mean(axis=0)).var(axis=1, ddof=1).sum(axis=0)
        return np.asarray(np.sqrt(variances / (len(places) - 1) / self.size))

    def _ranges(self, numbers: Numbers) -> Array:
        ranges = np.ptp(self._means[numbers], axis=0)
        return np.where(ranges > 0, ranges, 1.0)


def _gain(reference: Array, changes: Array) -> float:
    """The geometric mean of the gains over the finite parts of a reference; 0 if one is a loss."""
    gains = [max(gain, 0.0) for gain in (reference - changes).tolist() if gain < math.inf]
    return math.sqrt(gains[0]) * math.sqrt(gains[-1])
