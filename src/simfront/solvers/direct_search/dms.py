"""Direct MultiSearch (Custódio, Madeira, Vaz and Vicente, 2011)."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from simfront.pareto.dominance import nondominated
from simfront.problem.cube import Array, Cube
from simfront.problem.space import Point
from simfront.solvers.base import Scope, Solver
from simfront.solvers.protocol import Request, Sample, Search, Task, front_of, together

# Coordinates are multiples of this, so that a step out and back meets the very same point.
_GRAIN = 2.0**-44
# The search for a feasible point ends after this many restarts in a row that meet no new point.
_FRUITLESS = 100


@dataclass(frozen=True, kw_only=True)
class DMS(Solver):
    """Direct MultiSearch: poll around the points of a nondominated list, each with its own step.

    Attributes:
        whole_front: If false, descend from each start to one point, by moves that dominate.
        initial_step: The first step, as a share of each variable's range.
        tolerance: A point is finished once its step falls below this share.
    """

    scope = Scope(variables=("continuous", "grid"), limits=True, noise=False)

    whole_front: bool = True
    initial_step: float = 0.25
    tolerance: float = 1e-4

    def __post_init__(self) -> None:
        self._check_choice("whole_front", True, False)
        self._check_number("initial_step", above=0, most=1)
        self._check_number("tolerance", least=1e-12, most=self.initial_step)

    def search(self, task: Task) -> Search[None]:
        given = task.given
        mesh = _Mesh(task, Cube(task.space, given[0] if given else None), self.tolerance)
        if self.whole_front:
            groups = [given or mesh.diagonal(mesh.cube.size)]
        else:
            groups = [[start] for start in task.starts or task.earlier or mesh.diagonal(1)]
        lists: list[list[_Entry]] = [[] for _ in groups]

        def publish() -> None:
            held = {entry.sample.point: entry.sample for entries in lists for entry in entries}
            task.publish(front_of(held.values()) or sorted(held.values(), key=_violation)[:1])

        yield from together(
            self._solve(mesh, starts, entries, publish)
            for starts, entries in zip(groups, lists, strict=True)
        )

    def _solve(
        self, mesh: _Mesh, starts: list[Point], entries: list[_Entry], publish: Callable[[], None]
    ) -> Search[None]:
        """Poll until every entry is finished. While none is feasible, begin again at random."""
        task, allowed, fruitless = mesh.task, starts, 0
        while fruitless < _FRUITLESS:
            known = len(mesh.samples)
            yield from mesh.evaluate(starts)
            fresh = [_Entry(mesh.samples[start], self.initial_step) for start in starts]
            if task.space.bounded:  # A draw is a better remedy than a poll around a failure.
                fresh = [entry for entry in fresh if entry.sample.count]
            entries[:] = _merge([], fresh)
            publish()
            while polls := mesh.polls(_by_promise(entries)):
                yield from mesh.evaluate(point for _, points in polls for point in points)
                if self._update(mesh, entries, polls):
                    publish()
            if any(entry.sample.feasible for entry in entries) or not task.space.bounded:
                return
            fruitless = fruitless + 1 if len(mesh.samples) == known else 0
            starts = [task.region.draw(task.rng, allowed) for _ in range(task.batch)]

    def _update(
        self, mesh: _Mesh, entries: list[_Entry], polls: list[tuple[_Entry, list[Point]]]
    ) -> bool:
        """Merge the polls into the list, and shrink those that failed. True if the list changed."""
        trials = [
            [_Entry(mesh.samples[p], centre.step) for p in points] for centre, points in polls
        ]
        was_feasible = entries[0].sample.feasible
        if was_feasible and not self.whole_front:
            trials = [_best_dominating(entries[0], trials[0])]
        merged = _merge(entries, [trial for poll in trials for trial in poll])
        kept = set(merged)
        for (centre, points), poll in zip(polls, trials, strict=True):
            if kept.isdisjoint(poll):
                mesh.shrink(centre, points)
        if merged[0].sample.feasible and not was_feasible:
            merged = merged if self.whole_front else merged[:1]
            for entry in merged:  # The way to feasibility says nothing of the objectives.
                entry.step = self.initial_step
        changed, entries[:] = merged != entries, merged
        return changed


@dataclass(eq=False)
class _Entry:
    """A point of the list. Its step is 0 once it is finished."""

    sample: Sample
    step: float
    #: The coordinate poll at this step met a barrier, so an oblique one is due.
    blocked: bool = False


class _Mesh:
    """Where polls fall, and what has been found there."""

    def __init__(self, task: Task, cube: Cube, tolerance: float) -> None:
        self.task = task
        self.cube = cube
        self.samples: dict[Point, Sample] = {}
        self._tolerance = tolerance
        self._free = list(task.space.free)
        self._codes: dict[tuple[int, float], float] = {}

    def diagonal(self, count: int) -> list[Point]:
        """Evenly spaced points on the box's diagonal; random ones in place of the forbidden."""
        shares = np.linspace(0, 1, count) if count > 1 else np.array([0.5])
        region, points = self.task.region, self.cube.points(np.outer(shares, self.cube.high))
        allowed = [point for point in points if region.allows(point)]
        for place, point in enumerate(points):
            if point not in allowed:
                points[place] = region.draw(self.task.rng, allowed)
                allowed.append(points[place])
        return points

    def evaluate(self, points: Iterable[Point]) -> Search[None]:
        """Fill `samples`, in one batch."""
        new = [point for point in dict.fromkeys(points) if point not in self.samples]
        if new:
            self.samples.update(zip(new, (yield [Request(point) for point in new]), strict=True))

    def polls(self, centres: Iterable[_Entry]) -> list[tuple[_Entry, list[Point]]]:
        """The polls of as many of the centres as it takes to fill a batch."""
        polls, new = [], set[Point]()
        for centre in centres:
            around = self._oblique if centre.blocked else self._coordinate
            points = around(centre.sample.point, centre.step)
            polls.append((centre, points))
            new.update(point for point in points if point not in self.samples)
            if len(new) >= self.task.batch:
                break
        return polls

    def shrink(self, centre: _Entry, polled: Sequence[Point]) -> None:
        """After a failed poll: turn it if it met a barrier; else halve the step, or finish."""
        barred = centre.sample.feasible and not all(self.samples[p].feasible for p in polled)
        centre.blocked = barred and not centre.blocked and self.cube.size > 1
        if centre.blocked:
            return
        point, discrete = centre.sample.point, self.cube.discrete
        moves = np.reshape(self._coordinate(point, centre.step), (-1, len(point))) - point
        on_neighbours = (np.abs(moves[:, self._free][:, discrete]) <= 1).all()
        centre.step /= 2
        if on_neighbours and (discrete.all() or centre.step < self._tolerance):
            centre.step = 0.0

    def _coordinate(self, point: Point, step: float) -> list[Point]:
        """A step each way on each axis: cut short at a bound, and at least one place on a grid."""
        cube, points = self.cube, []
        row = np.rint(cube.row(point) / _GRAIN) * _GRAIN
        for index, coordinate in zip(self._free, row.tolist(), strict=True):
            self._codes.setdefault((index, coordinate), point[index])
        mantissa, exponent = math.frexp(step)  # With ten bits, two half steps make exactly one.
        step = math.ldexp(round(mantissa * 1024), exponent - 10)
        for sign in (1, -1):
            moved = np.clip(row + sign * step, cube.low, cube.high)
            target = cube.point(moved)
            for index, axis, coordinate in zip(self._free, cube.axes, moved.tolist(), strict=True):
                code = target[index]
                if axis.kind == "continuous":
                    code = self._codes.setdefault((index, coordinate), code)
                elif code == point[index]:
                    code += sign
                if code != point[index] and axis.low <= code <= axis.high:
                    points.append((*point[:index], code, *point[index + 1 :]))
        return points

    def _oblique(self, point: Point, step: float) -> list[Point]:
        """Steps along random orthogonal directions, and along the linear rules within reach."""
        cube, region, free = self.cube, self.task.region, self._free
        lengths = step * cube.stretch(cube.row(point))
        lengths = np.where(cube.discrete, np.maximum(lengths, 1.0), lengths)
        directions = np.linalg.qr(self.task.rng.normal(size=(cube.size, cube.size)))[0]
        normals, totals = region.matrix[:, free] * lengths, region.matrix @ point
        room = np.minimum(region.upper - totals, totals - region.lower)
        near = normals[room < np.abs(normals).max(axis=1)]
        if len(near):
            # The projections of the axes, unlike those of random directions, keep to a grid.
            along = np.eye(cube.size) - np.linalg.pinv(near) @ near
            pairs = np.eye(cube.size) - np.eye(cube.size)[self.task.rng.permutation(cube.size)]
            directions = np.vstack([directions, along, pairs @ along])
        sizes = np.abs(directions).max(axis=1)
        moves = lengths * directions[sizes > 1e-9] / sizes[sizes > 1e-9, None]
        codes = np.array(point)[free] + np.vstack([moves, -moves])
        codes = np.clip(codes, *np.transpose([(axis.low, axis.high) for axis in cube.axes]))
        points = []
        for moved in codes.tolist():
            trial = list(point)
            for index, code, whole in zip(free, moved, cube.discrete, strict=True):
                trial[index] = round(code) if whole else code
            points.append(tuple(trial))
        return points


def _violation(sample: Sample) -> float:
    return sum(max(excess, 0.0) for excess in sample.excess) if sample.count else math.inf


def _merge(entries: list[_Entry], trials: list[_Entry]) -> list[_Entry]:
    """The feasible nondominated entries, the first of each tie; with none, the least infeasible."""
    distinct: dict[tuple[float, ...], _Entry] = {}
    for entry in entries + trials:
        if entry.sample.feasible:
            distinct.setdefault(entry.sample.mean, entry)
    if not distinct:
        return sorted(entries + trials, key=lambda entry: _violation(entry.sample))[:1]
    keep = nondominated(list(distinct)).tolist()
    return [entry for entry, kept in zip(distinct.values(), keep, strict=True) if kept]


def _best_dominating(centre: _Entry, trials: list[_Entry]) -> list[_Entry]:
    """Of the trials that dominate the centre, the one that gains most; perhaps none."""
    trials = [trial for trial in trials if trial.sample.feasible]
    if not trials:
        return []
    gains = np.subtract(centre.sample.mean, [trial.sample.mean for trial in trials])
    totals = np.where((gains >= 0).all(axis=1), _scaled(gains, np.abs(gains).max(axis=0)).sum(1), 0)
    return [trials[int(totals.argmax())]] if totals.max() > 0 else []


def _by_promise(entries: list[_Entry]) -> Iterable[_Entry]:
    """The unfinished entries, by their step times the widest gap beside them in any objective."""
    promise = np.array([entry.step for entry in entries])
    if len(entries) > 1:
        values = np.array([entry.sample.mean for entry in entries])
        widest = np.zeros(len(entries))
        for column in _scaled(values, np.ptp(values, axis=0)).T:
            order = column.argsort(kind="stable")
            # An objective's best point counts as beside the widest gap, since the front may go on.
            gaps = np.diff(column[order])
            beside = np.maximum(np.append(gaps.max(), gaps), np.append(gaps, 0.0))
            widest[order] = np.maximum(widest[order], beside)
        promise *= widest
    return (entries[i] for i in np.argsort(-promise, kind="stable") if entries[i].step)


def _scaled(values: Array, units: Array) -> Array:
    return np.asarray(values / np.where(units > 0, units, 1.0))
