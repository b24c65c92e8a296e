"""What the models make of the records: an estimate at each, and a prediction anywhere else."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simfront.pareto.dominance import nondominated, spread_out
from simfront.problem.cube import Array
from simfront.solvers.front_search.domain import Domain
from simfront.solvers.front_search.noise import Evidence, Indices
from simfront.solvers.front_search.records import Records
from simfront.solvers.protocol import Task
from simfront.surrogates.gaussian import Basis, Inputs
from simfront.surrogates.gaussian_output import Output, Warp

#: The most records in a model of an exact and of a noisy simulator. It bounds a proposal's cost.
CAPACITY = {False: 160, True: 240}
#: The kernels are tuned again when the records have grown by this share, and from scratch by this.
_RETUNE, _RESTART = 0.08, 0.6
_STEPS = 25
#: A noisy design counts as feasible if it meets each limit by this many of its own standard errors,
#: and by this many of the error that all designs share, which could undo the whole front at once.
_MARGIN, _SHARED_MARGIN = 1.0, 1.5
#: Values are a penalty if they, and all the others, span less than this share of the gap between.
_PENALTY = 1e-3


class Forecast(NamedTuple):
    """For each row: the objectives and excesses, their errors, and how surely it can be simulated.

    ``safety`` is in standard errors, and infinite while no design has failed.
    """

    means: Array
    errors: Array
    safety: Array


class Beliefs:
    """A model of each simulated output, on the records in a window. Formulas are not modelled."""

    def __init__(self, task: Task, domain: Domain, records: Records) -> None:
        self._task, self._domain, self._records = task, domain, records
        goals = task._model.goals
        self._basis = Basis(domain.choices)
        first = len(goals.simulated)
        self._formulas = {c: place - first for c, place in enumerate(goals.order) if place >= first}
        self._outputs = {c: Output(self._basis) for c, p in enumerate(goals.order) if p < first}
        self._survival = Output(self._basis)
        self._outcomes: list[Array] = []
        self._tuned = self._restarted = 0
        self._window = domain.low, domain.high
        #: The estimates and their errors at the records, and the records that are best by them.
        self.means = self.errors = records.means
        self.front: Indices = np.empty(0, dtype=np.intp)
        #: What the front keeps clear of each limit, for the error that designs share.
        self.guard = np.zeros(len(goals.sides))
        #: Where ``means`` hold a milder value in place of a penalty.
        self.penalized: NDArray[np.bool_] = np.zeros(records.means.shape, dtype=bool)

    def learn(self, evidence: Evidence, centre: Array | None = None) -> None:
        """Fit the models: to the records around ``centre``, or to a spread of them all."""
        records, domain = self._records, self._domain
        means, errors, common = evidence = evidence._replace(means=self._tamed(evidence.means))
        self.guard = _SHARED_MARGIN * self.typical(common)
        self.guard[self._floors()[self._task.objectives :]] = 0
        known = min(len(self.means), len(means)) * self._task.noisy
        self._assess(np.vstack([self.means[:known], means[known:]]), 0 * errors)
        if centre is None:
            chosen, self._window = self._spread(), (domain.low, domain.high)
        else:
            order = np.argsort(domain.distances(records.rows, centre[None])[:, 0], kind="stable")
            chosen = order[: CAPACITY[False] // 2]
            rows, least = records.rows[chosen], 1e-6 * (domain.high - domain.low)
            low = np.where(domain.choices, 0, rows.min(axis=0) - least)
            self._window = low, np.where(domain.choices, 1, rows.max(axis=0) + least)
        hopeless = self._hopeless(means, chosen)
        chosen = chosen[~hopeless[chosen]]
        size = len(records) + len(records.failed)
        due = centre is not None or size > self._tuned + _RETUNE * min(size, 200)
        anew = centre is None and due and size > self._restarted + _RESTART * min(size, 400)
        inputs = self._inputs(records.rows[chosen])
        for column, output in self._outputs.items():
            values, noise = means[chosen, column], errors[chosen, column]
            output.fit(inputs, values, noise, self._warps(column, values, noise), _STEPS * due)
            if anew and self._restarted:
                output.reconsider(inputs, 2 * _STEPS)
        self._outcomes = []
        if records.failed or hopeless.any():
            self._learn_failures(chosen, records.rows[hopeless], _STEPS * due, anew)
        self._tuned = size if due else self._tuned
        self._restarted = size if anew else self._restarted
        if self._task.noisy:
            self._assess(*self._estimates(evidence, chosen))

    @property
    def window(self) -> tuple[Array, Array]:
        """The corners of the box in which the models hold."""
        return self._window

    def predict(self, rows: Array) -> Forecast:
        """The forecast at allowed rows."""
        inputs, model = self._inputs(rows), self._task._model
        means, errors = np.zeros((2, len(rows), self.means.shape[1]))
        for column, output in self._outputs.items():
            means[:, column], errors[:, column] = output.predict(inputs)
        if self._formulas:
            values = np.array([model.formula_values(p) for p in self._domain.cube.points(rows)])
            for column, place in self._formulas.items():
                shift, sign = model.goals.shifts[column], model.goals.signs[column]
                means[:, column] = sign * (values[:, place] - shift)
        safety = np.full(len(rows), np.inf)
        if self._outcomes:
            danger, error = self._survival.predict(inputs, rough=True)
            # The model's error is too small at an edge, so nearness to a failure counts as well.
            good, bad = (self._domain.distances(rows, r).min(axis=1) for r in self._outcomes)
            safety = np.minimum(-danger / error, 6 * bad / (good + bad + 1e-300) - 2)
        return Forecast(means, errors, safety)

    def expect(self, row: Array) -> None:
        """Take in a design that is about to be simulated, so that the next goes elsewhere."""
        inputs = self._inputs(row[None])
        for output in self._outputs.values():
            output.expect(inputs)

    def shortfalls(self) -> Array:
        """How far each record lies behind the front, or beyond the limits, in typical ranges."""
        means, count, scale = self.means, self._task.objectives, scale_of(self.means)
        beyond = (np.maximum(means[:, count:], 0) / scale[count:]).sum(axis=1)
        if not len(self.front):
            return np.asarray(beyond)
        front = self.means[self.front, :count]
        front = front if len(front) <= 60 else front[spread_out(front, 60)]
        unit = np.maximum(np.ptp(front, axis=0), 0.1 * scale[:count])
        leads = [(means[:, k, None] - front[:, k]) / unit[k] for k in range(count)]
        behind = np.minimum.reduce(leads).max(axis=1)
        return np.asarray(np.maximum(behind, 0) + beyond)

    def typical(self, values: Array) -> Array:
        """For each limit, the median on the front of values that have a row a record."""
        places = self.front[self.front < len(values)]
        rows = values[places] if len(places) else values
        return np.asarray(np.median(rows[:, self._task.objectives :], axis=0))

    def clear_of(self, guard: Array, margin: float = _MARGIN) -> Indices:
        """The best records of those that meet the limits with ``guard`` to spare."""
        means, count = self.means, self._task.objectives
        excess = (means + margin * self.errors)[:, count:] + guard
        feasible = np.flatnonzero((excess <= 0).all(axis=1))
        objectives = means[feasible, :count]
        if self._task.noisy:  # The models' rounding must not break a tie.
            objectives = np.rint(objectives / (1e-7 * scale_of(means[:, :count])))
        return np.asarray(feasible[nondominated(objectives)])

    def _tamed(self, means: Array) -> Array:
        """The means, with any penalty moved down to just beyond the other values.

        A simulator may return a huge constant for a hopeless design. No scale holds both that and
        the differences that matter.
        """
        means, self.penalized = means.copy(), np.zeros(means.shape, dtype=bool)
        for column in self._outputs:
            values = means[:, column]
            huge = values > values.min() / 2 + values.max() / 2
            if huge.sum() < 2 or huge.all() or not (span := np.ptp(values[~huge])):
                continue
            least, level = values[huge].min(), values[~huge].max()
            if column >= self._task.objectives:  # A value that breaks a limit must still do so.
                level = max(level, 0)
            if max(span, np.ptp(values[huge])) < _PENALTY * (least - level):
                values[huge] = values[huge] - least + level + span
                self.penalized[:, column] = huge
        return means

    def _hopeless(self, means: Array, chosen: Indices) -> NDArray[np.bool_]:
        """The records to learn as failures: a constant penalty, and no gain in another output."""
        constant = ~(self.penalized & (means < means.max(axis=0))).any(axis=0)
        hopeless = np.asarray((self.penalized & constant).any(axis=1))
        if hopeless.any():
            gains = nondominated(means[:, list(self._outputs)])[hopeless].any()
            hopeless &= not (gains or hopeless[chosen].all())
        return hopeless

    def _floors(self) -> NDArray[np.bool_]:
        """Which columns are limits that designs reach but never clear, such as "no stock-outs"."""
        floors = np.asarray(self._records.means.min(axis=0) == 0)
        floors[: self._task.objectives] = False
        return floors

    def _assess(self, means: Array, errors: Array) -> None:
        self.means, self.errors = means, errors
        self.front = self.clear_of(self.guard)
        if not len(self.front):
            self.front = self.clear_of(0 * self.guard, 0)

    def _inputs(self, rows: Array) -> Inputs:
        low, high = self._window
        return self._basis((rows - low) / (high - low))

    def _spread(self) -> Indices:
        """All the records if they fit; else a spread of the front, the next best, and the rest."""
        records, room = self._records, CAPACITY[self._task.noisy]
        if len(records) <= room:
            return np.arange(len(records))
        front = self.front
        front = front[spread_out(self.means[front], room // 4)] if len(front) else front
        # Of noisy records, the large samples are worth most. Of exact ones, those off the front.
        merit = self.shortfalls() + 0.05
        merit[self.front] += not self._task.noisy
        near = np.argsort(merit / records.counts, kind="stable")[: room // 2]
        wide = spread_out(records.rows, room // 2)
        return np.array(list(dict.fromkeys(np.r_[front, near, wide].astype(int)))[:room])

    def _warps(self, column: int, values: Array, errors: Array) -> list[Warp]:
        """The scales to choose from. Under noise, each is linear where the front lies."""
        low, middle, high = np.quantile(values, [0, 0.5, 1]).tolist()
        span = high - low or 1.0
        knee = 0.0 if column >= self._task.objectives else low
        if column < self._task.objectives and len(self.front):
            knee = float(self.means[self.front, column].max())
        width = max(knee - low, 0.2 * (middle - low), 5 * float(np.median(errors)), 1e-12 * span)
        warps = [Warp(), Warp(max(knee, low) + 0.2 * width, width)]
        if not self._task.noisy:
            warps += [Warp(low, share * (middle - low) or span) for share in (1, 0.1)]
            warps += [Warp(high, -share * span) for share in (0.3, 0.03)]
        return warps

    def _learn_failures(self, chosen: Indices, hopeless: Array, steps: int, anew: bool) -> None:
        """Regress a danger of 1 at the failed and the hopeless designs, and of -1 at the others."""
        failed = np.vstack([self._domain.cube.rows(list(self._records.failed)), hopeless])
        nearness = self._domain.distances(failed, self._records.rows[chosen]).min(axis=1)
        failed = failed[np.argsort(nearness, kind="stable")[: CAPACITY[False] // 2]]
        self._outcomes = [self._records.rows[chosen], failed]
        inputs = self._inputs(np.vstack(self._outcomes))
        danger = np.r_[-np.ones(len(chosen)), np.ones(len(failed))]
        self._survival.fit(inputs, danger, np.full(len(danger), 0.1), [Warp()], _STEPS)
        if anew:
            self._survival.reconsider(inputs, 2 * steps)

    def _estimates(self, evidence: Evidence, chosen: Indices) -> tuple[Array, Array]:
        """A record outside the model weighs its own mean against the model's prediction."""
        means, errors = evidence.means.copy(), evidence.errors.copy()
        others = np.setdiff1d(np.arange(len(means)), chosen)
        inputs = self._inputs(self._records.rows[others]) if len(others) else None
        for column, output in self._outputs.items():
            means[chosen, column], errors[chosen, column] = output.smoothed()
            if inputs is not None:
                mean, error = output.predict(inputs, rough=True)
                total = np.hypot(error, errors[others, column])
                trust = (errors[others, column] / np.where(total > 0, total, 1)) ** 2
                means[others, column] += trust * (mean - means[others, column])
                errors[others, column] *= np.sqrt(1 - trust)
        means[self.penalized] = evidence.means[self.penalized]
        # No model can show that a design lies just on a limit, so there its own calls decide.
        raw, limits = self._records.means, np.arange(means.shape[1]) >= self._task.objectives
        own = self._floors() | (limits & (raw == 0) & (evidence.errors == 0))
        means[own], errors[own & (raw == 0)] = raw[own], 0
        return means, errors


def scale_of(values: Array) -> Array:
    """A positive scale for each column, which a few huge values do not sway."""
    low, middle, high = np.quantile(values, [0, 0.5, 1], axis=0)
    options = np.array([middle - low, high - low, np.abs(high), np.ones_like(high)])
    return np.asarray(np.take_along_axis(options, (options > 0).argmax(axis=0)[None], axis=0)[0])
