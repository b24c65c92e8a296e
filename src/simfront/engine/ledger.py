"""Every call of a run, by design and channel."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from simfront.engine.blocks import NO_VALUES, Block
from simfront.engine.earlier import DATA_CHANNEL, Earlier, in_bulk
from simfront.problem.goals import Goals
from simfront.problem.space import Point
from simfront.solvers.protocol import Sample

#: A design is abandoned when its failed attempts outnumber its successes by this many,
STRIKES = 3
#: or when this many in a row fail on one stream, however many succeeded before.
STREAK = 12

_NUMBER = attrgetter("first")
_PLACE = attrgetter("point", "channel", "first")


class Entry:
    """One design: its formulas' values, its calls, and whether more are worth making."""

    __slots__ = (
        "causes",
        "formulas",
        "impossible",
        "point",
        "strikes",
        "successes",
        "tracks",
        "usable",
    )

    def __init__(self, point: Point, formulas: tuple[float, ...], usable: bool) -> None:
        self.point = point
        self.formulas = formulas
        self.usable = usable
        self.impossible = False
        self.tracks: dict[int, Track] = {}
        self.causes: Counter[str] | None = None
        self.successes = self.strikes = 0

    @property
    def failures(self) -> int:
        """How many of its calls failed."""
        return self.causes.total() if self.causes else 0


class Track:
    """The calls of one design on one channel, in the order of their numbers.

    ``values`` has a row for each required output and a column for each of the ``good`` calls that
    succeeded. ``next`` is the number of the next replication to make. A ``given`` track holds
    earlier data, and no call of the run's.
    """

    __slots__ = ("blocks", "channel", "entry", "given", "goals", "good", "next", "streak", "values")

    def __init__(self, entry: Entry, channel: int, goals: Goals) -> None:
        self.entry = entry
        self.channel = channel
        self.goals = goals
        self.blocks: list[Block] = []
        self.values = NO_VALUES
        self.good = self.next = self.streak = 0
        self.given = False

    @property
    def stream(self) -> tuple[int, bool]:
        """The stream's number, and whether its random numbers are the design's own."""
        return self.channel // 2, bool(self.channel % 2)

    def minimized(self, count: int) -> NDArray[np.float64]:
        """The first ``count`` replications as a solver sees them, a row each."""
        goals = self.goals
        if not count:
            return np.empty((0, len(goals.order)))
        formulas = np.broadcast_to(self.entry.formulas, (count, len(goals.formulas)))
        columns = np.hstack([self.values[:, :count].T, formulas])
        return goals.minimized(columns)

    def numbers(self) -> NDArray[np.int64]:
        """The numbers of the replications that succeeded."""
        good = [block for block in self.blocks if not block.failure]
        return np.concatenate([np.arange(block.first, block.first + block.size) for block in good])


class Ledger:
    """The calls made so far. What it holds does not depend on how jobs were split or ordered."""

    def __init__(self, goals: Goals) -> None:
        self.goals = goals
        self.entries: dict[Point, Entry] = {}
        self.calls = self.successes = self.failures = 0
        #: In the order in which they finished.
        self.blocks: list[Block] = []
        #: The calls that a revised problem cannot use.
        self.aside = 0
        #: The blocks that gave no values, the simulator's `Infeasible` verdicts included.
        self.troubles: list[Block] = []
        self.data: Earlier | None = None
        self._hidden: set[Point] | None = None
        self._as_returned = goals.order == list(range(len(goals.simulated))) and bool(
            (goals.signs > 0).all() and not goals.sides
        )

    def track(self, entry: Entry, channel: int) -> Track:
        """The entry's track on a channel, made if need be."""
        track = entry.tracks.get(channel)
        if track is None:
            track = entry.tracks[channel] = Track(entry, channel, self.goals)
        return track

    def absorb(self, blocks: list[Block]) -> None:
        """Take in a wave's blocks, whose designs all have entries."""
        entries, width = self.entries, len(self.goals.simulated)
        grown: dict[Track, list[NDArray[np.float64]]] = {}
        troubles = []
        self.blocks += blocks
        for block in sorted(blocks, key=_NUMBER):
            point, channel, first, size, names, values, failure, _, _ = block
            entry = entries[point]
            track = entry.tracks.get(channel) or self.track(entry, channel)
            track.blocks.append(block)
            track.next = first + size
            self.calls += size
            if failure:
                troubles.append(block)
                entry.strikes += 1
                track.streak += 1
                continue
            if len(names) > width:
                values = values[:width]
            if track.good:
                grown.setdefault(track, [track.values]).append(values)
            else:
                track.values = values
            track.good += size
            entry.successes += size
            track.streak = 0
            self.successes += size
        for track, parts in grown.items():
            track.values = np.concatenate(parts, axis=1)
        for block in sorted(troubles, key=_PLACE):
            self._judge(entries[block.point], block)

    @in_bulk()
    def take(self, data: Earlier | None) -> None:
        """Take in earlier data, which no count of calls includes.

        An exact row answers requests as a call does, unless the run has made that call itself.
        """
        self.data = data
        if data is None:
            return
        channel, values, end = DATA_CHANNEL if data.noisy else 0, data.values.T, 0
        rows = zip(data.points, data.formulas.tolist(), data.counts.tolist(), strict=True)
        for point, formulas, count in rows:
            end += count
            entry = self.entries.get(point)
            if entry is None:
                entry = self.entries[point] = Entry(point, tuple(formulas), True)
            track = self.track(entry, channel)
            if not track.blocks:
                track.values, track.given = values[:, end - count : end], True
                track.good = track.next = count
                track.blocks.append(Block(point, channel, 0, count, data.names, track.values))

    def plus(self, blocks: list[Block]) -> Ledger:
        """A copy of the ledger that has also taken in the blocks of an unfinished wave."""
        other = Ledger(self.goals)
        other.calls = other.aside = self.aside
        for point, entry in self.entries.items():
            other.entries[point] = Entry(point, entry.formulas, entry.usable)
        other.absorb(self.blocks + blocks)
        other.take(self.data)
        return other

    def _judge(self, entry: Entry, block: Block) -> None:
        assert block.failure
        self.troubles.append(block)
        if block.failure.kind == "infeasible":
            entry.impossible = True
        else:
            self.failures += block.size
            entry.causes = entry.causes or Counter()
            entry.causes[block.failure.cause] += block.size
        streak = entry.tracks[block.channel].streak
        if entry.impossible or entry.strikes >= entry.successes + STRIKES or streak >= STREAK:
            entry.usable = False

    def varying(self) -> set[str]:
        """The required outputs that have differed between two calls of one design."""
        names = self.goals.simulated
        varied = np.zeros(len(names), dtype=bool)
        for entry in self.entries.values():
            if entry.successes > 1:
                values = np.concatenate([t.values for t in entry.tracks.values() if t.good], axis=1)
                varied |= (values != values[:, :1]).any(axis=1)
                if varied.all():
                    break
        return {name for name, flag in zip(names, varied, strict=True) if flag}

    def everything(self) -> list[Sample]:
        """A sample of each track, in an order that no run's timing changes.

        An abandoned design has one, which is empty. Of very many earlier rows, some are left out.
        """
        if self._hidden is None:
            self._hidden = self.data.hidden(self.goals) if self.data else set()
        wanted = []
        for point in sorted(
            p for p, e in self.entries.items() if e.successes or e.strikes or p not in self._hidden
        ):
            entry = self.entries[point]
            tracks = [track for _, track in sorted(entry.tracks.items()) if track.blocks]
            if entry.usable:
                wanted += [(track, track.good) for track in tracks if track.good]
            elif tracks:
                wanted.append((tracks[0], 0))
        return self.samples(wanted)

    def samples(self, wanted: Sequence[tuple[Track, int]]) -> list[Sample]:
        """A sample of the first so many replications of each track; empty if it lacks them."""
        counts = {count if track.good >= count else 0 for track, count in wanted}
        if len(counts) == 1:
            return self._samples([track for track, _ in wanted], counts.pop())
        by_count: dict[int, list[int]] = {}
        for index, (track, count) in enumerate(wanted):
            by_count.setdefault(count if track.good >= count else 0, []).append(index)
        found: dict[int, Sample] = {}
        for count, indices in by_count.items():
            tracks = [wanted[index][0] for index in indices]
            found.update(zip(indices, self._samples(tracks, count), strict=True))
        return [found[index] for index in range(len(wanted))]

    def _samples(self, tracks: list[Track], count: int) -> list[Sample]:
        """Samples of one size, computed as one array: numpy's overhead is paid once a batch."""
        goals = self.goals
        objectives = len(goals.directions)
        if not count:
            worst, none = (math.inf,) * objectives, (0.0,) * objectives
            excess = (math.inf,) * len(goals.sides)
            return [Sample(track.entry.point, 0, worst, none, excess, track) for track in tracks]
        values = np.array([t.values if t.good == count else t.values[:, :count] for t in tracks])
        mean, stderr = mean_and_stderr(values)
        if goals.formulas:
            formulas = np.array([track.entry.formulas for track in tracks])
            mean, stderr = np.hstack([mean, formulas]), np.hstack([stderr, 0 * formulas])
        if not self._as_returned:
            mean = goals.minimized(mean)
            stderr = stderr[:, goals.order[:objectives]]
        means = map(tuple, mean.tolist())
        return [
            Sample(track.entry.point, count, row[:objectives], error, row[objectives:], track)
            for track, row, error in zip(tracks, means, map(tuple, stderr.tolist()), strict=True)
        ]


def mean_and_stderr(values: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Over the last axis; 0 is the error of a single value. A constant's mean is that constant."""
    count, first = values.shape[-1], values[..., 0]
    if count == 1:
        return first, np.zeros(first.shape)
    # Measured from the first value, one pass loses no precision to a large mean.
    offsets = values - values[..., :1]
    total = np.add.reduce(offsets, axis=-1)
    shift = total / float(count)
    squares = abs(np.vecdot(offsets, offsets) - total * shift)
    return first + shift, np.sqrt(squares / (count * (count - 1.0)))
