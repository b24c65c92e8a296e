"""The numbers that the plots of one result share, in the user's names and signs."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simfront._errors import InputError, is_finite
from simfront.engine.export import flatten, plain
from simfront.engine.result import Result
from simfront.engine.survey import Survey
from simfront.pareto.dominance import spread_out
from simfront.problem.space import Axis

Array = NDArray[np.float64]
Places = NDArray[np.intp]

#: The most marks that a browser draws briskly, of the front and of the other designs, in all the
#: plots of the objectives together.
_FRONT_MARKS, _OTHER_MARKS = 2000, 10_000
#: Up to this many objectives, each pair gets a plot. Beyond, each is set against the first.
_ALL_PAIRS = 6


class Variable(NamedTuple):
    """One scalar variable. A choice that is not a number is drawn at its place in ``labels``."""

    name: str
    labels: list[str]
    log: bool
    whole: bool

    def positions(self, rows: Sequence[Mapping[str, Any]]) -> Array:
        """Where the designs lie on its axis."""
        values = [row[self.name] for row in rows]
        if self.labels:
            values = [self.labels.index(label(value)) for value in values]
        return np.array(values, dtype=float)


def label(value: Any) -> str:
    """A variable's value as text."""
    return f"{value:.6g}" if isinstance(value, float) else str(plain(value))


class Scene:
    """A result's ``designs`` (its front, or else the nearest) and the others behind them."""

    def __init__(self, result: Result) -> None:
        if not isinstance(result, Result):
            hint = " Open a store with sf.load(path)." if not hasattr(result, "front") else ""
            raise InputError(f"Give the Result of a run, not {result!r}.{hint}")
        self.result = result
        self.survey: Survey | None = result._survey() if result._survey else None
        self.designs = result.front or result.nearest
        self.names = names = list(result.objectives)
        self.signs = np.array([1.0 if way == "min" else -1.0 for way in result.objectives.values()])
        self.rows = [flatten(design.x) for design in self.designs]
        means = [[design.mean[name] for name in names] for design in self.designs]
        self.means = np.array(means, dtype=float).reshape(-1, len(names))
        count = len(names)
        self.pairs = [(i, j) for i in range(count) for j in range(i + 1, count)]
        if count > _ALL_PAIRS:
            self.pairs = self.pairs[: count - 1]
        self._plots = max(len(self.pairs), 1)

    @cached_property
    def drawn(self) -> Places:
        """The places of the designs that get a mark: all, or a spread of a very long front."""
        room = max(_FRONT_MARKS // self._plots, 300)
        if len(self.designs) <= room:
            return np.arange(len(self.designs))
        return np.sort(spread_out(self.means * self.signs, room))

    @cached_property
    def reaches(self) -> Array:
        """How far each drawn design's 95% intervals reach, by design, objective and side."""
        ends = [[self.designs[i].interval(name) for name in self.names] for i in self.drawn]
        shaped = np.array(ends, dtype=float).reshape(-1, len(self.names), 2)
        return np.asarray(np.nan_to_num(abs(shaped - self.means[self.drawn, :, None]), posinf=0.0))

    @cached_property
    def all_others(self) -> Places:
        """The survey's rows of the other designs that have values."""
        if not self.survey:
            return np.arange(0)
        listed = {self.survey.space.encode(design.x) for design in self.designs}
        others = np.array([point not in listed for point in self.survey.points], dtype=bool)
        return np.flatnonzero(others & np.isfinite(self.survey.means).all(axis=1))

    @cached_property
    def others(self) -> Places:
        """Those of `all_others` that get a mark."""
        return evenly(self.all_others, _OTHER_MARKS // self._plots)

    @cached_property
    def other_means(self) -> Array:
        """The objectives of the `others`."""
        return self.survey.means[self.others] * self.signs if self.survey else self.means[:0]

    def rows_at(self, places: Places) -> list[dict[str, Any]]:
        """The variables of some rows of the survey."""
        survey = self.survey
        return [flatten(survey.space.decode(survey.points[i])) for i in places] if survey else []

    @cached_property
    def variables(self) -> list[Variable]:
        """Every variable, with arrays taken apart."""
        if self.survey:
            return [_variable(axis) for axis in self.survey.space.axes]
        columns = {name: [row[name] for row in self.rows] for row in self.rows[:1] for name in row}
        return [_of_values(name, values) for name, values in columns.items()]


def evenly(places: Places, most: int) -> Places:
    """At most so many of the places, at equal steps."""
    return places[:: max(math.ceil(len(places) / most), 1)]


def _variable(axis: Axis) -> Variable:
    if axis.kind == "categorical":
        return Variable(axis.name, list(dict.fromkeys(map(label, axis.choices))), False, True)
    return Variable(axis.name, [], axis.log, axis.kind == "grid" and isinstance(axis.step, int))


def _of_values(name: str, values: Sequence[Any]) -> Variable:
    labels = [] if all(map(is_finite, values)) else list(dict.fromkeys(map(label, values)))
    return Variable(name, labels, False, all(isinstance(value, int) for value in values))
