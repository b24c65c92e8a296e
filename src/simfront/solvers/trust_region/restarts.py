"""Descents side by side that share their calls: from given starts, or into the front's gaps."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from simfront.pareto.dominance import nondominated
from simfront.problem.cube import Array
from simfront.problem.space import Point
from simfront.solvers.protocol import Search, Task, front_of, together
from simfront.solvers.trust_region.descent import Aim, Descent, Parts
from simfront.solvers.trust_region.models import Modeller

#: The shares of the calls that go to each purpose, while it has something to do.
_SHARES = {"end": 0.25, "gap": 0.6, "explore": 0.15}
#: Each objective is mixed with this much of the others, so that a descent does not rest at a
#: design that is only weakly efficient.
_MIX = 0.01
#: A descent into a gap stops when it could gain no more than this share of the gap's width.
_PRECISION = 0.01
#: A descent from a random start stops when it could gain no more than this share of the front.
_ROUGH = 0.002
_CANDIDATES = 10
_NEIGHBOURS = 8


def from_starts(task: Task, modeller: Modeller, parts: Parts) -> Search[None]:
    """One descent from each of the user's starts. The front is the best of their ends."""
    samples, mix = modeller.archive.samples, np.eye(task.objectives)
    descents = [
        Descent(task, modeller, parts, Aim(p, mix, parts.initial_radius)) for p in task.starts
    ]

    def publish() -> None:
        ends = dict.fromkeys(d.index for d in descents if d.index is not None)
        task.publish(front_of(samples[index] for index in ends))

    yield from together(descent.run(publish) for descent in descents)


class Restarts:
    """Keeps ``task.batch`` descents going: to the front's ends, into its gaps, and from afar."""

    def __init__(self, task: Task, modeller: Modeller, parts: Parts) -> None:
        self._task = task
        self._modeller = modeller
        self._archive = modeller.archive
        self._parts = parts
        self._front = np.empty(0, dtype=np.intp)
        self._seen = self._published = 0
        self._spent: Counter[str] = Counter()
        self._running: list[tuple[str, Descent]] = []
        #: For each objective, where the last descent to its minimum ended; None while one runs.
        self._ends: dict[int, int | None] = {}
        self._gaps: list[tuple[int, int]] = []
        self._aimed: list[Array] = []

    def search(self) -> Search[None]:
        """Descend for ever, unless the rules leave one design alone."""
        if not self._archive.samples or not self._archive.domain.size:
            yield from self._archive.simulate(self._draw(self._task.batch))
        self._publish()
        if self._archive.domain.size:
            yield from together(self._lane() for _ in range(self._task.batch))

    def _lane(self) -> Search[None]:
        while True:
            purpose, objective, aim = self._choose()
            descent = Descent(self._task, self._modeller, self._parts, aim)
            self._running.append((purpose, descent))
            yield from descent.run(self._publish)
            self._running.remove((purpose, descent))
            self._spent[purpose] += max(descent.record["calls"], 1)
            if objective is not None:
                self._ends[objective] = descent.index

    def _publish(self) -> None:
        """Publish the front, each time that the calls have grown by a hundredth."""
        if len(self._archive) > 1.01 * self._published:
            self._published = len(self._archive)
            self._task.publish(self._archive.samples[index] for index in self._update().tolist())

    def _update(self) -> NDArray[np.intp]:
        values = self._archive.values
        if self._seen < len(values):
            rivals = np.append(self._front, np.arange(self._seen, len(values)))
            self._front, self._seen = rivals[nondominated(values[rivals])], len(values)
        return self._front

    def _choose(self) -> tuple[str, int | None, Aim]:
        """The purpose furthest behind its share that has a task, its objective, and the aim."""
        spent = self._spent.copy()
        for purpose, descent in self._running:
            spent[purpose] += descent.record["calls"] + 1
        if not self._gaps:
            self._survey()
        for purpose in sorted(_SHARES, key=lambda name: spent[name] / _SHARES[name]):
            if purpose == "gap" and self._gaps:
                return purpose, None, self._into_gap(*self._gaps.pop())
            if purpose == "end" and (end := self._to_an_end()):
                return purpose, *end
            if purpose == "explore" and spent[purpose] <= _SHARES[purpose] * spent.total():
                break
        return "explore", None, self._from_afar()

    def _survey(self) -> None:
        """Measure the front, and queue its widest gaps."""
        front, values = self._update(), self._archive.values
        self._units = np.ones(self._task.objectives)
        if not len(front):
            return
        spread, ranges = np.ptp(values, axis=0), np.ptp(values[front], axis=0)
        self._units = np.where(ranges > 1e-9 * spread, ranges, np.where(spread > 0, spread, 1.0))
        aimed = np.reshape(self._aimed, (-1, len(ranges))) / self._units
        count = max(1, len(front) // 20)
        pairs = widest_gaps(values[front] / self._units, aimed, count)
        self._gaps = [(int(front[a]), int(front[b])) for a, b in reversed(pairs)]

    @property
    def _mix(self) -> Array:
        return (np.eye(len(self._units)) + _MIX) / self._units

    def _into_gap(self, first: int, second: int) -> Aim:
        archive, parts = self._archive, self._parts
        values, (here, there) = archive.values[[first, second]], archive.positions[[first, second]]
        self._aimed.append(values.mean(axis=0))
        share = self._task.rng.uniform(0.4, 0.6)
        start = archive.domain.allowed(here, (here + share * (there - here))[None])[0]
        radius = np.clip(
            np.abs(there - here).max() / 2, parts.critical_radius, parts.initial_radius
        )
        width = float(np.linalg.norm((values[0] - values[1]) / self._units))
        return Aim(archive.domain.point(start), self._mix, float(radius), _PRECISION * width)

    def _to_an_end(self) -> tuple[int, Aim] | None:
        """A descent on one objective from its best design, if that beats the last one's end."""
        values, mix = self._archive.values, self._mix
        if not len(self._front):
            return None
        for objective, row in enumerate(mix):
            scores = values[self._front] @ row
            if objective in self._ends:
                end = self._ends[objective]
                if end is None or values[end] @ row <= scores.min() + self._least_gain:
                    continue
            self._ends[objective] = None
            start = self._archive.samples[self._front[scores.argmin()]].point
            return objective, Aim(
                start, mix[[objective]], self._parts.initial_radius, self._least_gain
            )
        return None

    @property
    def _least_gain(self) -> float:
        """With one objective the best design is the whole answer, so it is polished."""
        return 0.0 if self._task.objectives == 1 else _ROUGH / 10

    def _from_afar(self) -> Aim:
        """A descent from the emptiest of a few random places."""
        archive, starts = self._archive, self._draw(_CANDIDATES)
        visited = np.vstack([archive.positions[-1000:], archive.failed[-1000:]])
        emptiness = [
            np.abs(visited - archive.domain.position(start)).max(axis=1).min() for start in starts
        ]
        return Aim(starts[int(np.argmax(emptiness))], self._mix, self._parts.initial_radius, _ROUGH)

    def _draw(self, count: int) -> list[Point]:
        task = self._task
        return [task.region.draw(task.rng, [self._archive.domain.anchor]) for _ in range(count)]


def widest_gaps(front: Array, aimed: Array, count: int) -> Sequence[tuple[int, int]]:
    """Up to ``count`` pairs of rows with no other between them, the most promising first.

    A gap's promise is its width, halved for each earlier aim that fell into it: a true break in
    the front is tried again only once the other gaps are narrower.
    """
    from scipy.spatial import KDTree

    if len(front) < 2:
        return []
    tree = KDTree(front)
    neighbours = tree.query(front, min(len(front), _NEIGHBOURS * (front.shape[1] - 1)))[1]
    ranks = front.argsort(axis=0, kind="stable")
    first = np.append(np.arange(len(front)).repeat(neighbours.size // len(front)), ranks[:-1])
    second = np.append(neighbours, ranks[1:])
    codes = np.unique(np.minimum(first, second) * len(front) + np.maximum(first, second))
    pairs = np.column_stack(np.divmod(codes, len(front)))
    middles = front[pairs].mean(axis=1)
    radii = np.linalg.norm(front[pairs[:, 0]] - middles, axis=1)
    empty = (radii > 0) & (tree.query(middles)[0] >= 0.99 * radii)
    pairs, middles, radii = pairs[empty], middles[empty], radii[empty]
    tries = KDTree(aimed).query_ball_point(middles, radii / 2, return_length=True)
    chosen: list[int] = []
    for index in np.argsort(tries - np.log2(radii), kind="stable").tolist():
        if (np.linalg.norm(middles[chosen] - middles[index], axis=1) > radii[index]).all():
            chosen.append(index)
        if len(chosen) == count:
            break
    return [(first, second) for first, second in pairs[chosen].tolist()]
