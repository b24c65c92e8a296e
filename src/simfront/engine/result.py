"""What a run returns: the front, its history, and why the run stopped."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Protocol

import numpy as np

from simfront._errors import InputError, is_number, suggest
from simfront.engine import export, picking
from simfront.engine.intervals import confidence_interval
from simfront.pareto.quality import Quality, quality
from simfront.problem import Limit, Preferences
from simfront.problem.preferences import Levels, as_preferences, levels_of

if TYPE_CHECKING:
    import pandas

    from simfront.engine.survey import Survey

EstimateKind = Literal["exact", "fresh", "search", "model"]


class StopReason(StrEnum):
    """Why a run ended. Each member equals its plain string."""

    BUDGET = "budget"
    CONVERGED = "converged"
    STALLED = "stalled"
    MAX_TIME = "max_time"
    INTERRUPTED = "interrupted"
    ERROR = "error"

    @property
    def sentence(self) -> str:
        """The reason in words, to follow "stopped because"."""
        return _SENTENCES[self]


#: The reasons of a leg that ran its course, and was not cut short.
FINISHED = (StopReason.BUDGET, StopReason.CONVERGED, StopReason.STALLED)

_SENTENCES = {
    StopReason.BUDGET: "the budget is spent",
    StopReason.CONVERGED: "the solver met its stopping test",
    StopReason.STALLED: "the solver asked for nothing new",
    StopReason.MAX_TIME: "its time was up",
    StopReason.INTERRUPTED: "it was interrupted, or is still running",
    StopReason.ERROR: "an error ended it",
}


@dataclass(frozen=True, kw_only=True)
class Design:
    """One design with its estimates, by name and in the user's signs and units.

    ``mean``, ``stderr`` and ``skewness`` hold the objectives, then the simulator's other numeric
    outputs. They leave out the ``failures`` failed calls. ``stderr`` is 0 for an exact value and
    NaN for a single noisy call. ``estimate`` says where the numbers come from:

    - ``"exact"``: the simulator has no noise.
    - ``"fresh"``: replications that the search never saw, so the means are unbiased.
    - ``"search"``: the replications that chose the design, so the means look too good.
    - ``"model"``: a surrogate's prediction.

    ``pareto_probability`` is the chance that no other confirmed design dominates this one, and
    ``None`` for a design that was not confirmed.
    """

    x: dict[str, Any]
    mean: dict[str, float]
    stderr: dict[str, float]
    replications: int
    estimate: EstimateKind
    failures: int = 0
    feasible_probability: float = 1.0
    pareto_probability: float | None = None
    skewness: dict[str, float] = field(default_factory=dict, repr=False)

    def interval(self, name: str, level: float = 0.95) -> tuple[float, float]:
        """A confidence interval for the true mean of ``name``, corrected for skewness."""
        if name not in self.mean:
            raise InputError(f"There is no output {name!r}. {suggest(name, self.mean)}")
        if not is_number(level) or not 0 < level < 1:
            raise InputError(f"level must lie between 0 and 1, such as 0.95, not {level!r}.")
        count = None if self.estimate == "model" else self.replications
        skewness = self.skewness.get(name, 0.0)
        return confidence_interval(self.mean[name], self.stderr[name], skewness, count, level)

    def to_dict(self) -> dict[str, Any]:
        """Every field as plain JSON data; a number that is not finite becomes ``None``."""
        return {name: export.plain(value) for name, value in vars(self).items()}

    def __eq__(self, other: object) -> bool:
        # Field-wise equality is undefined for array variables and false for a NaN.
        return isinstance(other, Design) and all(
            export.plain(getattr(self, name)) == export.plain(getattr(other, name))
            for name in Design.__dataclass_fields__
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class Choice(Design):
    """A design picked from a front, and equal to it.

    ``tied`` lists the others that the data cannot tell from it by the same rule, best first.
    ``reason`` is the rule, in words that follow "it".
    """

    tied: list[Design] = field(repr=False)
    reason: str


class Snapshot:
    """The front that the solver held after ``calls`` calls."""

    def __init__(self, calls: int, build: Callable[[], Sequence[Design]]) -> None:
        self.calls = calls
        self._build = build

    @cached_property
    def front(self) -> list[Design]:
        """The designs, built on first use: most histories are never read."""
        return list(self._build())

    def __reduce__(self) -> tuple[Any, ...]:
        return Snapshot, (self.calls, self.front.copy)

    def __repr__(self) -> str:
        return f"Snapshot(calls={self.calls}, designs={len(self.front)})"


@dataclass(frozen=True, kw_only=True)
class FailedDesign:
    """A design at which calls failed. ``causes`` counts them by cause."""

    x: dict[str, Any]
    failures: int
    successes: int
    causes: dict[str, int]
    abandoned: bool


class Display(Protocol):
    """How a result appears in a notebook."""

    def html(self, result: Result) -> str: ...
    def show(self, result: Result) -> None: ...


@dataclass(frozen=True, kw_only=True)
class Result:
    """The outcome of a run.

    ``front`` is sorted by the first objective, best first. ``objectives`` maps each name to
    ``"min"`` or ``"max"``. ``notes`` are sentences that qualify the numbers. When no design meets
    the problem's limits, ``front`` is empty and ``nearest`` lists those that come closest.
    ``solver_reason`` says why ``auto`` chose the solver, and is empty if the user did.
    ``details`` holds what the solver has to add, such as the criticality of each descent.
    """

    front: list[Design]
    calls: int
    budget: int
    failures: int
    stop_reason: StopReason
    solver: str
    seed: int
    batch: int
    objectives: dict[str, str]
    limits: list[Limit] = field(default_factory=list, repr=False)
    preferences: Preferences | None = field(default=None, repr=False)
    solver_reason: str = field(default="", repr=False)
    solver_options: dict[str, Any] = field(default_factory=dict, repr=False)
    details: dict[str, Any] = field(default_factory=dict, repr=False)
    notes: list[str] = field(default_factory=list)
    nearest: list[Design] = field(default_factory=list, repr=False)
    failed_designs: list[FailedDesign] = field(default_factory=list, repr=False)
    history: list[Snapshot] = field(default_factory=list, repr=False, compare=False)
    _calls: Callable[[], export.Table] | None = field(default=None, repr=False, compare=False)
    _survey: Callable[[], Survey] | None = field(default=None, repr=False, compare=False)
    #: The views lie above the engine, so `simfront._api` supplies this.
    _display: ClassVar[Display]

    def pick(
        self,
        preferences: Preferences | Mapping[str, Any] | None = None,
        weights: Mapping[str, float] | None = None,
        limits: picking.Limits | None = None,
    ) -> Choice:
        """Choose one design from the front, with no new call. With no arguments, the knee.

        Args:
            preferences: Aspiration and reservation levels; the middle of a range counts. An
                objective that is left out takes the front's best and worst values.
            weights: How much each objective matters, once scaled by its range on the front.
            limits: Only designs whose means meet these are considered. A dict gives an objective's
                worst acceptable value, or any output's (lower, upper); `Limit`s do as well. Alone,
                they leave the knee, or the best, of the objectives that have no limit.
        """
        place, tied, reason = picking.pick(
            self.front, self.objectives, preferences, weights, limits
        )
        return Choice(**vars(self.front[place]), tied=[self.front[i] for i in tied], reason=reason)

    def quality(self, preferences: Preferences | Mapping[str, Any] | None = None) -> Quality | None:
        """Wu and Azarm's measures of the front; None if no design lies inside their box.

        The box runs from each objective's aspiration to its reservation level, by these
        ``preferences`` or else the run's. An objective without levels takes the front's own best
        and worst values, so give the same levels to compare two runs.
        """
        preferences = self.preferences if preferences is None else as_preferences(preferences)
        levels = Levels(*np.full((2, len(self.objectives), 2), np.nan))
        if preferences is not None:
            levels = levels_of(preferences, self.objectives)
        if not self.front:
            return None
        means = picking.minimized(self.front, self.objectives)
        box = levels.completed(means.min(axis=0), means.max(axis=0)).at([[0], [1]])
        return quality(means, *box)

    def to_dict(self) -> dict[str, Any]:
        """Every field but the history, with the front's `quality`, as plain JSON data."""
        fields = (vars(self) | {"quality": self.quality()}).items()
        return {n: export.plain(value) for n, value in fields if n != "history" and n[0] != "_"}

    def to_frame(self, *, calls: bool = False) -> pandas.DataFrame:
        """The front as a data frame, a row a design; or with ``calls``, a row a call."""
        return export.frame(self._rows(calls))

    def to_csv(self, path: str | os.PathLike[str], *, calls: bool = False) -> None:
        """Write a CSV file with the rows of :meth:`to_frame`."""
        export.save_csv(self._rows(calls), path)

    def _repr_html_(self) -> str:
        return self._display.html(self)

    def _ipython_display_(self) -> None:
        self._display.show(self)

    def _rows(self, calls: bool = False) -> export.Table:
        if calls:
            return self._calls() if self._calls else export.Table([], [])
        rows = [_row(design) for design in self.front]
        return export.Table(export.columns_of(rows) or list(self.objectives), rows)


def _row(design: Design) -> Mapping[str, Any]:
    row = export.flatten(design.x)
    for name, mean in design.mean.items():
        export.add_column(row, name, mean)
    for name, stderr in design.stderr.items():
        export.add_column(row, f"{name}_stderr", stderr)
    for name in (
        "replications",
        "failures",
        "feasible_probability",
        "pareto_probability",
        "estimate",
    ):
        export.add_column(row, name, getattr(design, name))
    return row
