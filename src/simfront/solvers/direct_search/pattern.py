"""Mixed-variable pattern search with ranking and selection (Sriver; Walston's Figures 1 and 2)."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from simfront.problem.cube import Array
from simfront.problem.space import Point
from simfront.solvers.direct_search.mesh import Mesh
from simfront.solvers.direct_search.pool import SIGNIFICANT, Pool
from simfront.solvers.protocol import Sample, Search
from simfront.solvers.selection.procedures import kim_nelson, rinott

#: Objectives, on the last axis, to a number of which less is better.
Goal = Callable[[Array], Array]

PROCEDURES = {"kim-nelson": kim_nelson, "rinott": rinott}

# The first selection's error rate, and its indifference zone in deviations of one observation.
_RISK, _ZONE = 0.4, 2.0
_LEAST_RISK = 1e-6
# The price of passing a limit by its scale. With noise, a steeper one would drown the goal.
_PENALTY, _EXACT_PENALTY = 100.0, 1e6
# The extended poll's trigger shrinks with the step, down to this share of its first value.
_LEAST_TRIGGER = 1 / 32
_COMBINATIONS = 64


@dataclass(frozen=True, kw_only=True)
class Setting:
    """What the searches of a run have in common. See `SMOPS` for the options.

    Attributes:
        scale: The range of each objective, then the spread of each excess.
        adaptive: Whether polls turn to MADS once the simulator refuses a point.
    """

    mesh: Mesh
    pool: Pool
    scale: Array
    procedure: str
    sample_size: int
    decay: float
    trigger: float
    tolerance: float
    initial_step: float
    adaptive: bool


class PatternSearch:
    """One search for the point of least merit: the ``goal``, plus a penalty beyond the limits.

    It ends when the poll's differences are not worth resolving, or after about ``allowance`` calls.
    """

    def __init__(self, setting: Setting, goal: Goal, allowance: float) -> None:
        self._setting, self._goal = setting, goal
        self._mesh, self._pool, self._task = setting.mesh, setting.pool, setting.pool.task
        self._allowance = self._left = allowance
        self._selections = 0
        self._seen: dict[tuple[Point, int], tuple[Array, Array]] = {}

    def merit(self, rows: Array) -> Array:
        """Of means: the objectives and then the excesses, on the last axis."""
        count = self._task.objectives
        merit = self._goal(rows[..., :count])
        if rows.shape[-1] == count:
            return merit
        breach = np.maximum(rows[..., count:] / self._setting.scale[count:], 0.0).sum(axis=-1)
        return np.asarray(merit + (_PENALTY if self._task.noisy else _EXACT_PENALTY) * breach)

    def run(self, step: float, start: Point | None = None) -> Search[Point]:
        """Search from the ``start``; without one, follow the best point of all searches."""
        mesh, pool = self._mesh, self._pool
        point, moved = start or pool.best(self.merit), False
        while self._left > 0 and len(pool.usable):
            others = mesh.neighbours(point) + ([] if start else [pool.best(self.merit)])
            best, settled = yield from self._poll(point, step, others)
            if best != point and not settled:
                step = min(2 * step, self._setting.initial_step) if moved else step
                point, moved = best, True
                continue
            point, moved = (yield from self._extended_poll(best, step)), False
            if point == best:
                if settled or mesh.is_finest(point, step):
                    break
                step /= 2
        return point

    def _poll(
        self, centre: Point, step: float, others: list[Point], hold: bool = False
    ) -> Search[tuple[Point, bool]]:
        """The best of the poll and the ``others``, and whether the search has settled there."""
        self._mesh.dense |= self._setting.adaptive and self._pool.barred
        polled, size = self._mesh.poll(centre, step, hold), self._setting.sample_size
        seen = yield from self._observe(dict.fromkeys([centre, *polled, *others], size))
        polled = [point for point in polled if point in seen]
        if centre not in seen or not polled:
            return (yield from self._select([*seen] or [centre])), False
        leaps = self._leap(centre, polled)
        best = yield from self._select([*seen, *leaps])
        # Section 6.5: no difference in the poll exceeds both the tolerance and the noise.
        differences = np.array([seen[point] for point in polled]) - seen[centre]
        noise = differences.std(axis=1, ddof=1) / math.sqrt(size) if size > 1 else 0.0
        worthwhile = np.maximum(self._tolerance(centre), SIGNIFICANT * noise)
        flat = bool((np.abs(differences.mean(axis=1)) <= worthwhile).all())
        return best, flat and (best == centre or best in polled)

    def _leap(self, centre: Point, polled: list[Point]) -> list[Point]:
        """The search step: the sum of poll moves that would be best if their effects added up.

        The achievement function has a ridge wherever two objectives are equally satisfied, on which
        each single move can fail although a sum of them would not.
        """
        size, rng = self._setting.sample_size, self._task.rng
        base = self._seen[centre, size][0]
        effects = np.array([self._seen[point, size][0] for point in polled]) - base
        singles, shape = np.eye(len(polled)), (_COMBINATIONS, len(polled))
        sparse = rng.integers(1, 3, shape) / 2 * (rng.random(shape) < 2.5 / len(polled))
        trials, weights, least = np.vstack([singles, sparse]), singles[0], math.inf
        while (merits := self.merit(base + trials @ effects)).min() < least:
            weights, least = trials[merits.argmin()], merits.min()
            trials = np.clip(weights + np.vstack([singles, singles / 2, -singles / 2]), 0, 1)
        if np.count_nonzero(weights) < 2 or least >= self.merit(base):
            return []
        return self._mesh.combined(centre, polled, weights)

    def _extended_poll(self, incumbent: Point, step: float) -> Search[Point]:
        """Tune each promising discrete neighbour, until one beats the incumbent."""
        setting, pool = self._setting, self._pool
        origins = self._origins(incumbent) if setting.trigger else []
        reach = setting.trigger * max(step / setting.initial_step, _LEAST_TRIGGER) * setting.scale
        for point in origins:
            hope = self.merit(pool.means[pool.places[point]] - reach)
            if self._left <= 0 or hope >= self.merit(pool.means[pool.places[incumbent]]):
                continue
            while self._left > 0:
                best, settled = yield from self._poll(point, step, [], hold=True)
                point, last = best, point
                if settled or best == last:
                    break
            if (yield from self._select([incumbent, point])) != incumbent:
                return point
        return incumbent

    def _origins(self, incumbent: Point) -> list[Point]:
        """For each discrete neighbour, the best point known with its discrete part; best first."""
        mesh, pool = self._mesh, self._pool
        parts = {mesh.part(point) for point in mesh.neighbours(incumbent)} - {mesh.part(incumbent)}
        origins: list[Point] = []
        if parts and incumbent in pool.places and not mesh.held.all():
            rows = pool.usable
            for row in rows[np.argsort(self.merit(pool.means[rows]), kind="stable")].tolist():
                if (part := mesh.part(pool.points[row])) in parts:
                    parts.remove(part)
                    origins.append(pool.points[row])
                    if not parts:
                        break
        return origins

    def _select(self, candidates: list[Point]) -> Search[Point]:
        """The best candidate, with an error rate and an indifference zone that shrink each time."""
        setting, size = self._setting, self._setting.sample_size
        shrink = setting.decay**self._selections
        self._selections += 1
        self._left -= 1  # Even a search that meets only known points must end.
        seen = yield from self._observe(dict.fromkeys(candidates, size))
        if not self._task.noisy or len(seen) < 2:
            return min(seen, key=lambda point: seen[point][0], default=candidates[0])
        values, leader = np.array(list(seen.values())), next(iter(seen))
        deviation = np.median((values[1:] - values[0]).std(axis=1, ddof=1)) / math.sqrt(2)
        zone = max(_ZONE * float(deviation) * shrink, self._tolerance(leader), 1e-100)
        risk, most = max(_RISK * shrink, _LEAST_RISK), max(size, self._allowance // (3 * len(seen)))
        procedure = PROCEDURES[setting.procedure]
        return (yield from procedure(self._observe, list(seen), risk, zone, size, most))

    def _tolerance(self, point: Point) -> float:
        """What the user's tolerance in every objective is worth in merit, at a point."""
        count, setting = self._task.objectives, self._setting
        means = self._seen[point, setting.sample_size][0][:count]
        better, worse = self._goal(
            means + np.outer([-1, 1], setting.tolerance * setting.scale[:count])
        )
        return float(worse - better) / 2

    def _observe(self, counts: Mapping[Point, int]) -> Search[dict[Point, Array]]:
        """Observations of the merit at each point that does not fail."""
        if new := {p: count for p, count in counts.items() if (p, count) not in self._seen}:
            self._left -= self._pool.charge(new)
            samples = [s for s in (yield from self._pool.sample(new)) if s.count]
            for count in {sample.count for sample in samples}:
                self._record([sample for sample in samples if sample.count == count])
        held = self._pool.samples
        return {p: self._seen[p, count][1] for p, count in counts.items() if held[p].count}

    def _record(self, samples: list[Sample]) -> None:
        """Turn samples of one size into observations whose mean is the merit of their means.

        The merit of single replications would be biased against noisy points, as it is convex. So
        each replication moves the means only by its share of their error, and is scaled back up.
        """
        count, means = samples[0].count, np.array([s.mean + s.excess for s in samples])
        values = self.merit(means)[:, None]
        if count > 1:
            deviations = np.array([sample.values for sample in samples]) - means[:, None]
            swings = self.merit(means[:, None] + deviations / math.sqrt(count))
            values = values + math.sqrt(count) * (swings - swings.mean(axis=1, keepdims=True))
        for sample, mean, observations in zip(samples, means, values, strict=True):
            self._seen[sample.point, count] = mean, observations
