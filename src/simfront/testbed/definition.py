"""What a test problem is: a problem, its true means, and ways to score an answer."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from simfront._errors import Declaration, InputError, suggest
from simfront.problem import Problem
from simfront.problem.variables import Variable

Means = Callable[[Mapping[str, Any]], dict[str, float]]
Metric = Callable[[Sequence[Mapping[str, Any]]], float]


def plain_name(name: object) -> str:
    """A name without the case, ``_`` and ``-`` that look-ups forgive."""
    return str(name).lower().replace("_", "").replace("-", "")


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
        simulate: One replication, as `Problem` takes it.
        simulate_many: The same model in the vectorized form, if there is one.
        means: The expected outputs of a design.
        metrics: Functions of a list of designs, by name. Lower is better; the first is the default.
    """

    __test__ = False  # pytest would take the name for a class of tests.

    name: str
    summary: str
    variables: Mapping[str, Variable] = field(repr=False)
    objectives: Mapping[str, str] = field(repr=False)
    simulate: Callable[..., Any] = field(repr=False)
    simulate_many: Callable[..., Any] | None = field(default=None, repr=False)
    means: Means = field(repr=False)
    metrics: Mapping[str, Metric] = field(repr=False)

    def problem(self, vectorized: bool = False) -> Problem:
        """The problem to solve, with the per-call or the vectorized simulator."""
        simulate = self.simulate_many if vectorized else self.simulate
        if simulate is None:
            raise InputError(f"{self.name} has no vectorized simulator. Use vectorized=False.")
        return Problem(simulate, self.variables, self.objectives, vectorized=vectorized)

    def true_means(self, x: Mapping[str, Any]) -> dict[str, float]:
        """The expected value of each objective at the design ``x``."""
        self._check_design(x)
        return self.means(x)

    def score(self, designs: Sequence[Mapping[str, Any]], metric: str | None = None) -> float:
        """A metric of the designs' true means. No designs at all score infinity."""
        measure = self.metrics[self.metric_name(metric)]
        designs = list(designs)
        for x in designs:
            self._check_design(x)
        return measure(designs) if designs else float("inf")

    def metric_name(self, metric: str | None = None) -> str:
        """The metric's name as `metrics` spells it; the default metric's if none is given."""
        for name in self.metrics:
            if metric is None or plain_name(metric) == plain_name(name):
                return name
        raise InputError(f"{self.name} has no metric {metric!r}. {suggest(metric, self.metrics)}")

    def _check_design(self, x: object) -> None:
        if not isinstance(x, Mapping) or x.keys() != self.variables.keys():
            raise InputError(
                f"A design of {self.name} is a dict of {', '.join(self.variables)}, not {x!r}. "
                "From a result, take [design.x for design in result.front]."
            )
