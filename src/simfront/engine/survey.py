"""Every simulated design and every published front as arrays, for drawing a whole run."""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simfront.engine.history import History
from simfront.engine.ledger import Ledger
from simfront.problem.goals import Goals
from simfront.problem.space import Point, Space

Array = NDArray[np.float64]
Flags = NDArray[np.bool_]

#: A survey keeps about this many of the published fronts.
_FRONTS = 40


class Survey(NamedTuple):
    """A row for each design that was simulated, in the order of their points.

    Attributes:
        means: The minimized objectives over all of a design's calls; NaN if it has no value.
        counts: The calls that gave values.
        feasible: Whether it can be simulated, and its means meet every limit.
        impossible: Whether the simulator raised `Infeasible` for it.
        earlier: Whether it was on the front from which the last leg began.
        fronts: The calls spent, and the minimized means of the front that the search then held.
    """

    space: Space
    points: list[Point]
    means: Array
    counts: NDArray[np.int64]
    feasible: Flags
    impossible: Flags
    earlier: Flags
    fronts: list[tuple[int, Array]]


class _Seen(NamedTuple):
    point: Point
    formulas: tuple[float, ...]
    usable: bool
    impossible: bool
    values: list[Array]


def surveyor(
    space: Space, ledger: Ledger, history: History, earlier: Collection[Point]
) -> Callable[[], Survey]:
    """What makes the survey of the run as it stands. The sums wait until it is called."""
    seen = [
        _Seen(
            point,
            entry.formulas,
            entry.usable,
            entry.impossible,
            [track.values for _, track in sorted(entry.tracks.items()) if track.good],
        )
        for point, entry in ledger.entries.items()
        if entry.successes or entry.strikes
    ]
    published = history.whole()
    spent = [calls for calls, _ in published]
    marks = np.linspace(spent[0], spent[-1], _FRONTS) if spent else []
    kept = [published[i] for i in np.unique(np.searchsorted(spent, marks, side="right") - 1)]
    fronts = [(calls, [s.mean for s in front if s.feasible]) for calls, front in kept]
    return functools.partial(_survey, space, ledger.goals, seen, fronts, set(earlier))


def _survey(
    space: Space,
    goals: Goals,
    seen: Sequence[_Seen],
    fronts: Sequence[tuple[int, list[tuple[float, ...]]]],
    earlier: Collection[Point],
) -> Survey:
    seen = sorted(seen, key=lambda design: design.point)
    simulated, objectives = len(goals.simulated), len(goals.directions)
    columns = np.full((len(seen), simulated + len(goals.formulas)), np.nan)
    counts = np.zeros(len(seen), dtype=np.int64)
    for row, design in enumerate(seen):
        if design.values:
            values = np.concatenate(design.values, axis=1)
            counts[row] = values.shape[1]
            columns[row] = *(values.sum(axis=1) / counts[row]), *design.formulas
    minimized = (columns[:, goals.order] - goals.shifts) * goals.signs
    usable = np.array([design.usable for design in seen], dtype=bool) & (counts > 0)
    return Survey(
        space=space,
        points=[design.point for design in seen],
        means=minimized[:, :objectives],
        counts=counts,
        feasible=usable & (minimized[:, objectives:] <= 0).all(axis=1),
        impossible=np.array([design.impossible for design in seen], dtype=bool),
        earlier=np.array([design.point in earlier for design in seen], dtype=bool),
        fronts=[(calls, np.array(means)) for calls, means in fronts if means],
    )
