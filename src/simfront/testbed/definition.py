"""What a test problem is: a problem, its true means, and ways to score an answer."""

from __future__ import annotations

import math
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simfront._errors import Declaration, InputError, suggest, whole_number
from simfront.engine.result import Design
from simfront.problem import Formula, Linear, Problem
from simfront.problem.region import Region, describe_rule
from simfront.problem.space import Space
from simfront.problem.variables import Variable
from simfront.testbed.criticality import Verdict
from simfront.testbed.fronts import MOST_DESIGNS, TrueFront, Values

Means = Callable[[Mapping[str, Any]], dict[str, float]]
Metric = Callable[[Sequence[Mapping[str, Any]]], float]
Point = Mapping[str, Any] | Design

HYPERVOLUME = "missed-hypervolume"


def plain_name(name: object) -> str:
    """A name without the case, ``_`` and ``-`` that look-ups forgive."""
    return str(name).lower().replace("_", "").replace("-", "")


def front_metrics(means: Means, truth: TrueFront) -> dict[str, Metric]:
    """The metrics that any problem with a true front has."""

    def image(designs: Sequence[Mapping[str, Any]]) -> Values:
        return np.array([list(means(x).values()) for x in designs])

    return {
        HYPERVOLUME: lambda designs: truth.missed_hypervolume(image(designs)),
        "generational-distance": lambda designs: truth.generational_distance(image(designs)),
    }


@dataclass(frozen=True, kw_only=True, eq=False)
class TestProblem(Declaration):
    """A problem whose true means are known, so that an answer can be scored.

    >>> from simfront import testbed
    >>> ta = testbed.get("ta")
    >>> ta.true_means({"x1": 20, "x2": 10})
    {'g1': 10.0, 'g2': 13.0}
    >>> round(ta.score([{"x1": 20, "x2": 10}]), 2)
    7.07

    Attributes:
        name: The text that `get` takes, with any options.
        objectives: All minimized. A cheap one is a `Formula`.
        simulate: One replication, as `Problem` takes it.
        simulate_many: The same model in the vectorized form, if there is one.
        means: The expected outputs of a design.
        metrics: Functions of a list of designs, by name. Lower is better; the first is the default.
        box: Where random starts are drawn, if ``variables`` have no bounds.
        start: The start that the problem's source prescribes, if any.
    """

    __test__ = False  # pytest would take the name for a class of tests.

    name: str
    summary: str
    variables: Mapping[str, Variable] = field(repr=False)
    objectives: Mapping[str, str | Formula] = field(repr=False)
    constraints: Sequence[Linear] = field(default=(), repr=False)
    noisy: bool = field(default=True, repr=False)
    simulate: Callable[..., Any] = field(repr=False)
    simulate_many: Callable[..., Any] | None = field(default=None, repr=False)
    means: Means = field(repr=False)
    metrics: Mapping[str, Metric] = field(repr=False)
    box: Mapping[str, Variable] | None = field(default=None, repr=False)
    start: Mapping[str, Any] | None = field(default=None, repr=False)
    _truth: TrueFront | None = field(default=None, repr=False)
    _criticality: Callable[[Mapping[str, Any]], float] | None = field(default=None, repr=False)
    _gradients: Callable[[Mapping[str, Any]], Values] | None = field(default=None, repr=False)

    def problem(self, vectorized: bool = False) -> Problem:
        """The problem to solve, with the per-call or the vectorized simulator."""
        simulate = self.simulate_many if vectorized else self.simulate
        if simulate is None:
            raise InputError(f"{self.name} has no vectorized simulator. Use vectorized=False.")
        return Problem(
            simulate,
            self.variables,
            self.objectives,
            self.constraints,
            noisy=self.noisy,
            vectorized=vectorized,
            version=self.name,
        )

    @property
    def front(self) -> Values:
        """The true front, of shape (points, objectives). It is computed on first use."""
        return self._known_front().values

    def starts(self, count: int, seed: int = 0) -> list[dict[str, Any]]:
        """Uniform random feasible designs, one for each seed from ``seed`` up."""
        region = self._region()
        salt = zlib.crc32(self.name.partition(":")[0].encode())
        first = whole_number("seed", seed, least=0)
        seeds = range(first, first + whole_number("count", count, least=1))
        return [region.space.decode(region.draw(np.random.default_rng([salt, s]))) for s in seeds]

    def needed_start(self, seed: int = 0) -> dict[str, Any] | None:
        """A start for a run that has none: `start`, or a random one if there are no bounds."""
        return dict(self.start) if self.start else self.starts(1, seed)[0] if self.box else None

    def true_means(self, x: Point) -> dict[str, float]:
        """The expected value of each objective at the design ``x``."""
        return self.means(self._design(x))

    def distance(self, x: Point) -> float:
        """How far a design's true means lie from the front, as a share of the front's ranges."""
        return self._known_front().distance(np.array(list(self.true_means(x).values())))

    def criticality(self, x: Point) -> float:
        """The most that a step in the unit box lowers all objectives, by their true gradients."""
        if self._criticality is None:
            raise InputError(
                f"{self.name} has no gradients, so a descent cannot be judged on it. "
                "Choose a problem whose variables are all continuous, such as 'bk1'."
            )
        return self._criticality(self._design(x))

    def judge(self, start: Point, end: Point) -> Verdict:
        """Whether a descent from ``start`` that ended at ``end`` has solved the problem."""
        distance = self.distance(end) if self._truth else math.inf
        return Verdict(self.criticality(end), self.criticality(start), distance)

    def score(
        self,
        designs: Iterable[Point],
        metric: str | None = None,
        *,
        reported: ArrayLike | None = None,
    ) -> float:
        """A metric of the designs' true means. No designs at all score infinity.

        At most 50 designs count towards the hypervolume. They are chosen by the values that the
        solver reported: the means of each `Design`, or ``reported``, with a row for each design.
        """
        name = self.metric_name(metric)
        given = list(designs)
        xs = [self._design(x) for x in given]
        if self.constraints:
            self._check_feasible(xs)
        if name == HYPERVOLUME and len(xs) > MOST_DESIGNS:
            xs = [xs[row] for row in self._known_front().thin(self._reported(given, reported))]
        return self.metrics[name](xs) if xs else math.inf

    def metric_name(self, metric: str | None = None) -> str:
        """The metric's name as `metrics` spells it; the default metric's if none is given."""
        if not self.metrics:
            self._known_front()
        for name in self.metrics:
            if metric is None or plain_name(metric) == plain_name(name):
                return name
        raise InputError(f"{self.name} has no metric {metric!r}. {suggest(metric, self.metrics)}")

    def _known_front(self) -> TrueFront:
        if self._truth is None:
            raise InputError(
                f"{self.name} has no bounded front to measure against. "
                "Give it bounds with bounded=true, or judge single descents on it (--descent)."
            )
        return self._truth

    def _region(self) -> Region:
        return Region(Space(self.box or self.variables), self.constraints, [])

    def _check_feasible(self, designs: Iterable[Mapping[str, Any]]) -> None:
        region = self._region()
        for x in designs:
            if rule := region.broken_rule(region.space.encode(x)):
                raise InputError(f"{x} breaks {describe_rule(rule)}. Score feasible designs only.")

    def _reported(self, designs: Sequence[Point], reported: ArrayLike | None) -> Values:
        if reported is None:
            if self.noisy and not all(isinstance(x, Design) for x in designs):
                raise InputError(
                    f"Only {MOST_DESIGNS} designs count, chosen by their reported values. "
                    "Pass result.front itself, or reported= with a row of objectives a design."
                )
            means = [x.mean if isinstance(x, Design) else self.means(x) for x in designs]
            reported = [[mean[name] for name in self.objectives] for mean in means]
        values = np.asarray(reported, dtype=float)
        shape = (len(designs), len(self.objectives))
        if values.shape != shape or not np.isfinite(values).all():
            raise InputError(f"reported must be finite and of shape {shape}: a row a design.")
        return values

    def _design(self, given: object) -> Mapping[str, Any]:
        x = given.x if isinstance(given, Design) else given
        if not isinstance(x, Mapping) or x.keys() != self.variables.keys():
            raise InputError(
                f"A design of {self.name} is a dict of {', '.join(self.variables)}, not {x!r}. "
                "From a result, take result.front or [design.x for design in result.front]."
            )
        return x
