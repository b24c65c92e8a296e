"""Choose a batch: each design in turn has the best gain, given those chosen before it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simfront.pareto.dominance import nondominated, spread_out
from simfront.problem.cube import Array
from simfront.problem.space import Point
from simfront.solvers.front_search.aims import Gain, aim
from simfront.solvers.front_search.beliefs import Beliefs, Forecast, scale_of
from simfront.solvers.front_search.domain import Domain
from simfront.solvers.front_search.noise import Indices
from simfront.solvers.front_search.records import Records
from simfront.solvers.protocol import Task

#: How many candidates open a batch, stay for its later designs, and refine one design in a round.
_OPENING, _KEPT, _BROOD = 1200, 200, 80
#: The largest step of each round of refinement, in windows.
_STEPS = (0.3, 0.1, 0.03, 0.01)
#: At the outset, these shares of the designs double the models' errors, and look beyond the ends.
_SCOUTS, _FAR = 0.25, 0.5
#: A design that is meant to refine the front counts this share of the errors.
_SHY = 0.3
#: A design this many standard errors clear of failure is no risk.
_SAFE = 3.0


class Brief(NamedTuple):
    """What a batch is to be.

    Attributes:
        designs: How many, at most.
        progress: The share of the plan that is spent. Early designs explore more.
        caution: Each design must be this many standard errors clear of failure.
        enough: A design with this many replications is not proposed again.
        near: For a local batch, the objectives at its centre.
        guard: What to keep clear of each limit, if more than the front does.
    """

    designs: int
    progress: float
    caution: float
    enough: float
    near: Array | None = None
    guard: Array | None = None


@dataclass
class Proposer:
    """Searches the models with a small evolution, whose best candidates carry over to the next."""

    task: Task
    domain: Domain
    records: Records

    def __post_init__(self) -> None:
        self._kept = self.records.rows[:0]

    def batch(self, beliefs: Beliefs, brief: Brief) -> list[Point]:
        """The designs to simulate next."""
        count, progress, caution, enough, near, guard = brief
        task, domain = self.task, self.domain
        size = task.objectives
        places = beliefs.front if guard is None else beliefs.clear_of(guard)
        guard = beliefs.guard if guard is None else guard
        front, scale = beliefs.means[places, :size], scale_of(beliefs.means[:, :size])
        opening = self._opening(beliefs)
        chosen: list[Point] = []
        if not len(opening):
            return chosen
        forecast = beliefs.predict(opening)
        hopes, pool = forecast.means[_promising(forecast, size), :size], opening[:0]
        while len(chosen) < count:
            # Early on, more of the designs look beyond the front's ends and trust the models less.
            mood, early = task.rng.random(), max(1 - progress, 0.1)
            daring = 2.0 if mood < _SCOUTS * early else 1.0 if mood < early else _SHY
            gain = aim(task, front, hopes, beliefs.means[:, :size], mood < _FAR * early, near)
            rate = _Rating(beliefs, gain, size, daring, caution, scale, guard)
            best = np.argsort(-rate(opening, forecast), kind="stable")[: _KEPT // 2]
            pool = np.vstack([pool[: _KEPT // 2], opening[best]])
            steps = (
                _STEPS[:1] if daring > 1 else _STEPS[1::2] if count > 8 or task.noisy else _STEPS
            )
            pool = self._refined(pool, rate(pool), rate, steps)
            place = self._first_new(pool, chosen, enough)
            if (
                place is None
                and (place := self._first_new(pool := opening, chosen, enough)) is None
            ):
                break
            chosen.append(domain.cube.point(pool[place]))
            expected, _, safety = beliefs.predict(pool[place : place + 1])
            if safety[0] < _SAFE:  # One risk a batch, as its designs would fail together.
                caution = _SAFE
            if (expected[:, size:] + guard <= 0).all():
                front = np.vstack([front, expected[:, :size]])
                front = front[nondominated(front)]
            beliefs.expect(pool[place])
            pool = np.delete(pool, place, axis=0)
        self._kept = pool[:_KEPT]
        return chosen

    def _opening(self, beliefs: Beliefs) -> Array:
        """Candidates everywhere, and many near the best designs."""
        domain, rows = self.domain, self.records.rows
        best = np.argsort(beliefs.shortfalls(), kind="stable")[: len(beliefs.front) + 5]
        low, high = beliefs.window
        inside = best[((low <= rows[best]) & (rows[best] <= high)).all(axis=1)]
        parents = rows[self.task.rng.permutation(inside if len(inside) else best)[:100]]
        part, width = _OPENING // 6, self._width(beliefs)
        candidates = [
            self._kept,
            domain.uniform(part),
            domain.vary(parents, 3 * part, 0.01 * width, 0.4 * width),
            domain.blend(parents, part),
        ]
        return self._admitted(np.vstack(candidates), beliefs)

    def _refined(
        self, pool: Array, scores: Array, rate: _Rating, steps: tuple[float, ...]
    ) -> Array:
        """The pool, best first, with better candidates bred from its best."""
        domain, beliefs = self.domain, rate.beliefs
        width = self._width(beliefs)
        settled = len(pool)
        for step, elite in zip(steps, (10, 6, 3, 2), strict=False):
            parents = pool[np.argsort(-scores, kind="stable")[:elite]]
            brood = domain.vary(parents, _BROOD, step * width / 10, step * width)
            brood = self._admitted(np.vstack([brood, domain.blend(parents, _BROOD // 4)]), beliefs)
            if len(brood):
                pool, scores = np.vstack([pool, brood]), np.r_[scores, rate(brood)]
        order = np.argsort(-scores, kind="stable")
        return np.asarray(pool[order[(order < settled) | (np.arange(len(order)) < 5)]])

    def _admitted(self, rows: Array, beliefs: Beliefs) -> Array:
        rows = self.domain.admit(np.clip(rows, *beliefs.window))
        return np.unique(rows, axis=0) if self.domain.cube.discrete.all() else rows

    def _width(self, beliefs: Beliefs) -> float:
        low, high = beliefs.window
        return float(((high - low) / (self.domain.high - self.domain.low)).mean())

    def _first_new(self, pool: Array, chosen: list[Point], enough: float) -> int | None:
        """The first candidate that is worth a call."""
        records, task = self.records, self.task
        for place, row in enumerate(pool):
            point = self.domain.cube.point(row)
            spent = point in chosen or point in records.failed
            if not spent and records.count(point) < enough and task.region.allows(point):
                return place
        return None


@dataclass
class _Rating:
    """The log of a candidate's gain, times its chance to meet the limits and to be simulated."""

    beliefs: Beliefs
    gain: Gain
    objectives: int
    daring: float
    caution: float
    scale: Array
    guard: Array

    def __call__(self, rows: Array, forecast: Forecast | None = None) -> Array:
        from scipy.special import log_ndtr

        means, errors, safety = forecast or self.beliefs.predict(rows)
        count = self.objectives
        gain = self.gain(means[:, :count], self.daring * errors[:, :count])
        # Where nothing is to be gained, the most uncertain candidate comes first.
        scores = np.log(gain + 1e-14 * (errors[:, :count] / self.scale).sum(axis=1) + 1e-300)
        if means.shape[1] > count:
            excess, error = means[:, count:] + self.guard, errors[:, count:]
            room = -excess / np.maximum(self.daring * error, 1e-9 * abs(excess) + 1e-300)
            scores += log_ndtr(np.maximum(room, -1e4)).sum(axis=1)
        if np.isfinite(safety[0]):
            scores += log_ndtr(safety) - 30 * np.maximum(self.caution - safety, 0)
        return np.asarray(scores)


def _promising(forecast: Forecast, objectives: int) -> Indices:
    """A spread of the rows that are feasible and nondominated, by a hopeful prediction."""
    means, errors, safety = forecast
    hopes = means - 0.5 * errors
    rows = np.flatnonzero((hopes[:, objectives:] <= 0).all(axis=1) & (safety > 0))
    rows = rows[nondominated(hopes[rows, :objectives])]
    return rows[spread_out(hopes[rows, :objectives], _KEPT // 2)] if len(rows) else rows
