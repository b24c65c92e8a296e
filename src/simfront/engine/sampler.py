"""Turn requests into waves of jobs: no call twice, none beyond the budget, bounded retries."""

from __future__ import annotations

import itertools
from bisect import bisect_left, bisect_right
from collections.abc import Iterable

from simfront._errors import InputError
from simfront.engine.blocks import Job, Waves
from simfront.engine.checks import check_failures
from simfront.engine.ledger import STRIKES, Entry, Ledger, Track
from simfront.engine.streams import channel_of
from simfront.problem.problem import Model
from simfront.problem.space import Point
from simfront.solvers.protocol import Request

Wanted = list[tuple[Track, int]]


class Sampler:
    """Plans calls from the ledger alone, so that the plan is the same on any number of workers."""

    def __init__(self, model: Model, ledger: Ledger, crn: bool, batch: int) -> None:
        self._model = model
        self._ledger = ledger
        self._crn = crn
        self._batch = batch
        self._types = [float if axis.kind == "continuous" else int for axis in model.space.axes]
        #: For each shared channel, the numbers at which vectorized calls have ended.
        self._cuts: dict[int, list[int]] = {}
        #: Set when time is up: the current wave may lack calls, and no other is to follow.
        self.halted = False
        if model.simulator.vectorized:
            tracks = (track for entry in ledger.entries.values() for track in entry.tracks.values())
            for track in sorted(tracks, key=lambda track: (track.next, track.entry.point)):
                self._cuts[track.channel] = [0, *(b.first + b.size for b in track.blocks)]

    def wanted(self, requests: Iterable[Request]) -> Wanted:
        """The track, and the number of its replications, that answer each request."""
        entries, track = self._ledger.entries, self._ledger.track
        noisy, own_numbers = self._model.noisy, not self._crn
        wanted = []
        for point, count, stream, independent in requests:
            if count < 1 or stream < 0:
                raise InputError(
                    f"The solver asked for {count} replications on stream {stream}. "
                    "A request needs at least 1, on a stream numbered from 0."
                )
            entry = entries.get(point) or self._enter(point)
            if noisy:
                wanted.append((track(entry, channel_of(stream, independent or own_numbers)), count))
            else:
                wanted.append((track(entry, 0), 1))
        return wanted

    def fill(self, wanted: Wanted, limit: int, partly: bool = True) -> Waves[bool]:
        """Make the calls that are missing. Returns false if that would pass ``limit`` calls.

        In that case, ``partly`` says whether to make the calls that do fit.
        """
        ledger = self._ledger
        while True:
            missing: dict[Track, int] = {}
            for track, count in wanted:
                if count - track.good > missing.get(track, 0) and track.entry.usable:
                    missing[track] = count - track.good
            if not missing:
                return True
            room = limit - ledger.calls
            if room <= 0 or self.halted or (not partly and sum(missing.values()) > room):
                return False
            if ledger.troubles or not ledger.successes:
                missing = self._cautious(missing)
            known = len(ledger.troubles)
            ledger.absorb((yield self._jobs(missing, room)))
            if len(ledger.troubles) > known:
                check_failures(self._model, ledger, ledger.troubles[known:])

    def _enter(self, point: Point) -> Entry:
        model = self._model
        allowed = model.region.allows(point)
        if allowed:  # Equal points take one form: an int on a grid, and a float off it.
            point = tuple([kind(code) for kind, code in zip(self._types, point, strict=True)])
        entry = Entry(point, model.formula_values(point) if allowed else (), allowed)
        self._ledger.entries[point] = entry
        return entry

    def _cautious(self, missing: dict[Track, int]) -> dict[Track, int]:
        """Try an unproven design with a call or so before it gets many, which might all hang."""
        if not self._ledger.successes:
            missing = dict(itertools.islice(missing.items(), self._batch))
        if self._model.simulator.vectorized:
            return missing
        probe = max(1, self._batch // len(missing))
        if self._ledger.troubles:
            probe = min(probe, STRIKES if self._ledger.failures else 1)
        return {
            track: size if track.entry.successes else min(size, probe, _tries(track.entry, probe))
            for track, size in missing.items()
        }

    def _jobs(self, missing: dict[Track, int], room: int) -> list[Job]:
        jobs = []
        vectorized = self._model.simulator.vectorized
        for track, size in missing.items():
            point, channel, first = track.entry.point, track.channel, track.next
            size = min(size, room)
            if vectorized and not channel % 2:
                for cut in self._cuts_within(channel, first, first + size):
                    jobs.append(Job(point, channel, first, cut - first))
                    room, size, first = room - (cut - first), size - (cut - first), cut
            jobs.append(Job(point, channel, first, size))
            room -= size
            if not room:
                break
        return jobs

    def _cuts_within(self, channel: int, first: int, end: int) -> list[int]:
        """Where to split a vectorized call so that it shares its random numbers with earlier ones.

        Such a call draws all its replications from the generator of the first. A design sampled in
        one step of 30 would therefore share only 10 with one sampled in steps of 10 and 20.
        """
        cuts = self._cuts.setdefault(channel, [0])
        if end > cuts[-1]:
            cuts.append(end)
        if end <= cuts[1]:
            return []
        return cuts[bisect_right(cuts, first) : bisect_left(cuts, end)]


def _tries(entry: Entry, default: int) -> int:
    """How many more calls a design that has only failed is owed."""
    return max(1, STRIKES - entry.strikes) if entry.strikes else default
