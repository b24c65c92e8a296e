"""Find the Pareto set of a finite list of designs, spending calls where it is in doubt."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from simfront.pareto.dominance import nondominated
from simfront.problem.cube import Array
from simfront.problem.problem import Model
from simfront.problem.space import Point
from simfront.solvers.base import Scope, Solver
from simfront.solvers.protocol import Request, Sample, Search, Task, front_of
from simfront.solvers.selection.rules import RULES, Indices, Rule, equal

_MOST_DESIGNS = 200_000
# A round adds at least this share to the calls so far, so a long run has few rounds.
_ROUND = 0.04
# A rule compares all pairs, so it is given only this many of the designs.
_CONTENDERS = 300


@dataclass(frozen=True, kw_only=True)
class MOCBA(Solver):
    """Sample every design of a finite space, then those whose place on the front is in doubt.

    Attributes:
        allocation: ``"mocba"``, ``"score"`` or ``"equal"``.
        sample_size: The replications that every design gets first; fewer if they would take over
            half of the budget.
    """

    scope = Scope(variables=("grid", "categorical"), limits=True, unbounded=False)

    allocation: str = "mocba"
    sample_size: int = 10

    def __post_init__(self) -> None:
        self._check_choice("allocation", *RULES)
        self._check_whole("sample_size", 2)

    def _misfit(self, model: Model) -> str | None:
        if _MOST_DESIGNS < model.space.size < math.inf:
            return (
                f"samples every design, so it takes at most {_MOST_DESIGNS:,}, and this problem "
                f"has {model.space.size:,}"
            )
        return super()._misfit(model)

    def search(self, task: Task) -> Search[None]:
        # The draw explains a space without an allowed design. A shuffled order makes whatever a
        # short budget reaches a fair sample.
        first = [*task.given, task.region.draw(task.rng, task.given)]
        allowed = [point for point in task.space.points() if task.region.allows(point)]
        shuffled = (allowed[index] for index in task.rng.permutation(len(allowed)))
        points = list(dict.fromkeys([*first, *shuffled]))
        if task.budget < len(points) * (2 if task.noisy else 1):
            task.note(
                f"The search's {task.budget:,} calls are too few to compare all {len(points):,} "
                "designs. Raise the budget, or use a solver that searches."
            )
        if not task.noisy:
            task.publish(front_of((yield [Request(point) for point in points])))
            task.note(
                f"The space is exhausted: each of its {len(points):,} allowed designs was tried, "
                "so no further call could change the front."
            )
            return
        if task.budget < 2 * len(points):
            task.publish(front_of((yield [Request(point, 1, 0, True) for point in points])))
        yield from allocate(
            points,
            allocation=self.allocation,
            initial=max(2, min(self.sample_size, task.budget // (2 * len(points)))),
            held=task.known(),
            batch=task.batch,
            publish=task.publish,
        )


def allocate(
    points: Sequence[Point],
    *,
    allocation: str = "mocba",
    initial: int = 10,
    calls: float = math.inf,
    stream: int = 0,
    held: Iterable[Sample] = (),
    batch: int = 1,
    publish: Callable[[list[Sample]], object] | None = None,
) -> Search[list[Sample]]:
    """Sample noisy ``points`` independently, by rounds. Returns the last sample of each.

    Args:
        initial: The replications that each gets first; at least 2.
        calls: How many more to share out after those. By default it goes on until it is closed.
        held: Samples to build on, such as ``task.known()``. Those of other streams are ignored.
        batch: The fewest calls of a round.
        publish: Is given the front after each round.
    """
    had = {s.point: s.count for s in held if s.request[2:] == (stream, True)}
    samples = yield [
        Request(point, max(initial, had.get(point, 0)), stream, True)
        for point in dict.fromkeys(points)
    ]
    table = np.array([moments(sample) for sample in samples])
    counts = np.array([sample.count for sample in samples], dtype=float)
    while True:
        if publish:
            publish(front_of(samples))
        alive = np.flatnonzero(counts)
        if calls < 1 or not len(alive):
            return samples
        size = int(min(max(len(alive), batch, _ROUND * counts.sum()), calls))
        calls -= size
        means, errors = table[alive].swapaxes(0, 1)
        extra = _round(RULES[allocation], means, errors, counts[alive], len(samples[0].mean), size)
        places = alive[extra > 0].tolist()
        grown = yield [
            Request(samples[place].point, samples[place].count + more, stream, True)
            for place, more in zip(places, extra[extra > 0].tolist(), strict=True)
        ]
        for place, sample in zip(places, grown, strict=True):
            samples[place], table[place], counts[place] = sample, moments(sample), sample.count


def moments(sample: Sample) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The means and the standard errors of the objectives, then of the excesses."""
    errors = [0.0] * len(sample.excess)
    if errors and sample.count > 1:
        excesses = sample.values[:, len(sample.mean) :]
        errors = ((excesses - excesses[0]).std(axis=0, ddof=1) / math.sqrt(sample.count)).tolist()
    return sample.mean + sample.excess, (*sample.stderr, *errors)


def _round(
    rule: Rule, means: Array, errors: Array, counts: Array, objectives: int, size: int
) -> Indices:
    """Share ``size`` calls among the designs that are below their targets, by their shortfalls."""
    weights = np.zeros(len(means))
    if rule is not equal:
        variances = _steadied(errors**2 * counts[:, None], counts)
        few = _contenders(means, variances, counts, objectives)
        weights[few] = rule(means[few], variances[few], counts[few], objectives)
    if not 0 < weights.sum() < math.inf:
        weights[:] = 1.0
    total = counts.sum() + size
    # Every count grows without bound, so that no unlucky start is final.
    targets = np.maximum(total * weights / weights.sum(), math.sqrt(total / len(counts)))
    # A target rests on estimates that more calls will change, so no sample is meant to over double.
    shortfalls = np.clip(targets - counts, 0.0, counts)
    shares = size * shortfalls / shortfalls.sum()
    extra = shares.astype(np.intp)
    extra[np.argsort(extra - shares, kind="stable")[: size - extra.sum()]] += 1
    return np.asarray(extra)


def _steadied(variances: Array, counts: Array) -> Array:
    """The variances with one typical observation added, since a few values can agree by chance."""
    typical = [np.median(column[column > 0]) if column.any() else 0.0 for column in variances.T]
    return np.asarray(variances + (typical - variances) / counts[:, None])


def _contenders(means: Array, variances: Array, counts: Array, objectives: int) -> Indices:
    """The designs that lie fewest standard errors from joining the front."""
    if len(means) <= _CONTENDERS:
        return np.arange(len(means))
    errors = np.sqrt(variances / counts[:, None])
    scales = np.maximum(errors, np.maximum(1e-12 * np.abs(means).max(axis=0), 1e-100))
    distance = (means / scales)[:, objectives:].max(axis=1, initial=0.0)
    feasible = means[distance <= 0, :objectives]
    for best in feasible[nondominated(feasible)]:
        behind = (means[:, :objectives] - best) / scales[:, :objectives]
        # Of two designs that tie in an exact objective, the other objectives decide.
        gaps = np.where(behind == 0, behind.max(axis=1, keepdims=True), behind)
        distance = np.maximum(distance, gaps.min(axis=1))
    # A design that has had many calls gives way, so that a front of any size is served in turn.
    return np.lexsort((counts, distance))[:_CONTENDERS]
