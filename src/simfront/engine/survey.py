"""Every simulated design and every published front as arrays, for drawing a whole run."""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simfront.engine.history import History
from simfront.engine.ledger import Ledger
from simfront.problem.goals import Goals
from simfront.problem.space import Point, Space
from simfront.solvers.protocol import Prediction

Array = NDArray[np.float64]
Flags = NDArray[np.bool_]

#: A survey keeps about this many of the published fronts.
_FRONTS = 40


class Survey(NamedTuple):
    """A row for each design that was simulated or is in the earlier data, in the points' order.

    Attributes:
        means: The minimized objectives over all of a design's calls; NaN if it has no value.
        counts: The calls that gave values.
        feasible: Whether it can be simulated, and its means meet every limit.
        impossible: Whether the simulator raised `Infeasible` for it.
        earlier: Whether it was on the front from which the last leg began.
        simulated: How many of the designs had a call.
        fronts: The calls spent, and the minimized means of the front that the search then held.
            They are the latest estimates of its designs, so that early luck does not count.
    """

    space: Space
    points: list[Point]
    means: Array
    counts: NDArray[np.int64]
    feasible: Flags
    impossible: Flags
    earlier: Flags
    simulated: int
    fronts: list[tuple[int, Array]]


class _Seen(NamedTuple):
    point: Point
    formulas: tuple[float, ...]
    usable: bool
    impossible: bool
    called: bool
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
            bool(entry.successes or entry.strikes),
            [track.values for _, track in sorted(entry.tracks.items()) if track.good],
        )
        for point, entry in ledger.entries.items()
        if entry.strikes or any(track.good for track in entry.tracks.values())
    ]
    published = history.whole()
    spent = [calls for calls, _ in published]
    marks = np.linspace(spent[0], spent[-1], _FRONTS) if spent else np.empty(0)
    kept = [published[i] for i in np.unique(np.searchsorted(spent, marks, side="right") - 1)]
    fronts = [(calls, [s.point for s in front if s.feasible]) for calls, front in kept]
    modelled = {s.point: s.mean for _, front in kept for s in front if isinstance(s, Prediction)}
    return functools.partial(_survey, space, ledger.goals, seen, fronts, modelled, set(earlier))


def _survey(
    space: Space,
    goals: Goals,
    seen: Sequence[_Seen],
    fronts: Sequence[tuple[int, list[Point]]],
    modelled: Mapping[Point, tuple[float, ...]],
    earlier: Collection[Point],
) -> Survey:
    seen = sorted(seen, key=lambda design: design.point)
    simulated, objectives = len(goals.simulated), len(goals.directions)
    columns = np.full((len(seen), simulated + len(goals.formulas)), np.nan)
    counts = np.zeros(len(seen), dtype=np.int64)
    for row, design in enumerate(seen):
        if design.values:
            # In one layout, a stored run's sums round as a live one's do.
            values = np.ascontiguousarray(np.concatenate(design.values, axis=1))
            counts[row] = values.shape[1]
            columns[row] = *(values.sum(axis=1) / counts[row]), *design.formulas
    minimized = goals.minimized(columns)
    usable = np.array([design.usable for design in seen], dtype=bool) & (counts > 0)
    latest = dict(zip((design.point for design in seen), minimized[:, :objectives], strict=True))
    latest |= modelled
    return Survey(
        space=space,
        points=[design.point for design in seen],
        means=minimized[:, :objectives],
        counts=counts,
        feasible=usable & (minimized[:, objectives:] <= 0).all(axis=1),
        impossible=np.array([design.impossible for design in seen], dtype=bool),
        earlier=np.array([design.point in earlier for design in seen], dtype=bool),
        simulated=sum(design.called for design in seen),
        fronts=[(calls, np.array([latest[p] for p in front])) for calls, front in fronts if front],
    )
