"""Calls that were made before the run, which inform it and cost it nothing."""

from __future__ import annotations

import gc
import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simfront.engine.blocks import differ
from simfront.engine.streams import channel_of
from simfront.pareto.dominance import nondominated, spread_out
from simfront.problem.goals import Goals
from simfront.problem.problem import Model
from simfront.problem.space import Point, Space

Array = NDArray[np.float64]
Indices = NDArray[np.intp]

#: Noisy rows lie here: closed to a search, and with random numbers that no call shares.
DATA_CHANNEL = channel_of(-1, True)
#: A solver is shown at most this many of the designs, which bounds the cost of its rounds.
MOST_SHOWN = 2000
#: A noisy search must simulate its starting front again, so it gets at most this many designs.
_NOISY_STARTS = 12


@dataclass(frozen=True, eq=False)
class Earlier:
    """Rows of outputs, grouped by design.

    ``codes`` and ``formulas`` have a row a design. ``values`` has a row a call and a column for
    each of ``names``: first the ``counts[0]`` calls of the first design, and so on.
    """

    codes: Array
    formulas: Array
    counts: Indices
    names: tuple[str, ...]
    values: Array
    points: list[Point]
    noisy: bool
    #: Where the rows came from and which were set aside, for the result's notes.
    notes: tuple[str, ...] = ()

    @cached_property
    def digest(self) -> str:
        """A hash of the numbers, which the form of their file does not change."""
        digest = hashlib.sha256(repr((self.names, self.noisy)).encode())
        for array in (self.codes, self.formulas, self.counts, self.values):
            digest.update(array.astype("<f8").tobytes())
        return digest.hexdigest()[:16]

    def front(self, goals: Goals) -> tuple[Point, ...]:
        """The designs to start from: a spread of those that no other dominates."""
        objectives, feasible = self._judged(goals)
        best = feasible[nondominated(objectives[feasible])]
        most = _NOISY_STARTS if self.noisy else MOST_SHOWN // 2
        if len(best) > most:
            best = best[spread_out(objectives[best], most)] if self.noisy else _thinned(best, most)
        return tuple(self.points[index] for index in best.tolist())

    def hidden(self, goals: Goals) -> set[Point]:
        """The designs beyond `MOST_SHOWN`. The best half of that many stay, and a sample."""
        if len(self.points) <= MOST_SHOWN:
            return set()
        objectives, left = self._judged(goals)
        shown = np.zeros(len(self.points), dtype=bool)
        for _ in range(20):
            layer = nondominated(objectives[left])
            shown[_thinned(left[layer], MOST_SHOWN // 2 - int(shown.sum()))] = True
            left = left[~layer]
        shown[_thinned(np.flatnonzero(~shown), MOST_SHOWN - int(shown.sum()))] = True
        return {self.points[index] for index in np.flatnonzero(~shown).tolist()}

    def _judged(self, goals: Goals) -> tuple[Array, Indices]:
        """Each design's minimized objectives, and the designs whose means meet the limits."""
        sums = np.add.reduceat(self.values, np.cumsum(self.counts) - self.counts)
        columns = np.hstack([sums / self.counts[:, None], self.formulas])
        means, count = goals.minimized(columns), len(goals.directions)
        return means[:, :count], np.flatnonzero((means[:, count:] <= 0).all(axis=1))


def gather(model: Model, codes: Array, values: Array) -> tuple[Earlier | None, Indices, Indices]:
    """Group rows of the box by design; ``values`` has a column for each simulated output.

    Also returns the rows that are left out: those that break a rule, and those that give an exact
    design other values than its first row does.
    """
    order = np.lexsort(codes.T[::-1])
    codes, values = codes[order] + 0.0, values[order]
    opens = np.r_[True, (codes[1:] != codes[:-1]).any(axis=1)][: len(codes)]
    design = np.cumsum(opens) - 1
    codes = codes[opens]
    points = points_of(model.space, codes)
    designs = _designs(model, points)
    allowed = _allowed(model, codes, points, designs)
    kept, differs = allowed[design], np.zeros(len(design), dtype=bool)
    if not model.noisy:
        first = values[opens][design]
        differs = kept & differ(first, values).any(axis=1)
        kept &= opens
    left_out = np.sort(order[~allowed[design]]), np.sort(order[differs])
    if not allowed.any():
        return None, *left_out
    points = list(compress(points, allowed.tolist()))
    formulas = _formulas(model, points, list(compress(designs, allowed.tolist())))
    counts, names = np.bincount(design[kept], minlength=len(codes))[allowed], model.goals.simulated
    data = Earlier(codes[allowed], formulas, counts, names, values[kept], points, model.noisy)
    return data, *left_out


def refit(data: Earlier, points: Sequence[Point | None], model: Model) -> Earlier | None:
    """The rows that a revised model can use, given each design's point in its space."""
    names = model.goals.simulated
    inside = np.array([point is not None for point in points])
    if not (set(names) <= set(data.names) and inside.any()):
        return None
    codes = np.array([point for point in points if point is not None], dtype=float)
    values = data.values[np.repeat(inside, data.counts)][:, list(map(data.names.index, names))]
    return gather(model, np.repeat(codes, data.counts[inside], axis=0), values)[0]


def points_of(space: Space, codes: Array) -> list[Point]:
    """Rows of codes in the one form that points take: an int on a grid, and a float off it."""
    columns = (
        column.tolist() if axis.kind == "continuous" else list(map(int, column.tolist()))
        for axis, column in zip(space.axes, codes.T, strict=True)
    )
    return list(zip(*columns, strict=True))


@contextmanager
def in_bulk() -> Iterator[None]:
    """Pause the collector of cycles, which would take half the time of making many objects."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _designs(model: Model, points: list[Point]) -> list[dict[str, Any]]:
    """As `Space.decode` gives them, but by columns, and only if a function will need them."""
    space = model.space
    if not (model.formulas or model.region.rules):
        return []
    if space.arrays:
        return list(map(space.decode, points))
    columns = (
        codes if axis.kind == "continuous" else map({c: axis.value(c) for c in {*codes}}.get, codes)
        for axis, codes in zip(space.axes, zip(*points, strict=True), strict=False)
    )
    return [dict(zip(space.variables, row, strict=True)) for row in zip(*columns, strict=True)]


def _allowed(
    model: Model, codes: Array, points: list[Point], designs: list[dict[str, Any]]
) -> NDArray[np.bool_]:
    """A quick pass clears most designs. The region judges the rest, and words any error."""
    region = model.region
    totals = codes @ region.matrix.T
    allowed = np.asarray(((region.lower <= totals) & (totals <= region.upper)).all(axis=1))
    for rule in region.rules:
        try:
            allowed &= np.array([rule(x.copy()) is True for x in designs], dtype=bool)
        except Exception:
            allowed[:] = False
    for index in np.flatnonzero(~allowed).tolist():
        allowed[index] = region.broken_rule(points[index]) is None
    return allowed


def _formulas(model: Model, points: list[Point], designs: list[dict[str, Any]]) -> Array:
    with suppress(Exception):  # The model words the error below.
        columns = [[float(f.function(x.copy())) for x in designs] for f in model.formulas.values()]
        if np.isfinite(values := np.array(columns).reshape(len(columns), len(points))).all():
            return values.T
    return np.array([model.formula_values(point) for point in points])


def _thinned(indices: Indices, most: int) -> Indices:
    if len(indices) <= most:
        return indices
    return indices[np.linspace(0, len(indices) - 1, most).astype(np.intp)]
