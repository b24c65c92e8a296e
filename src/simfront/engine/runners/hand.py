"""The keeper's side of one worker: what it was given, and what it has made of it."""

from __future__ import annotations

import itertools
import math
import multiprocessing
import sys
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from time import monotonic
from typing import Any

import numpy as np

from simfront.engine.blocks import Block, Failure, Job
from simfront.engine.runners.base import BEAT
from simfront.engine.runners.worker import Setup, Slate, serve

#: The keeper holds no model and no threads, so it can fork, except where system libraries object.
START_METHOD = "fork" if sys.platform == "linux" else "spawn"


class Hand:
    """Starts a worker. ``others`` are the keeper's connections, which a fork must not hold open."""

    def __init__(self, setup: Setup, others: list[Any]) -> None:
        context: Any = multiprocessing.get_context(START_METHOD)
        memory = context.RawArray("B", Slate.SIZE)
        self.slate = Slate(memory)
        self.slate.clear()
        self.connection, theirs = context.Pipe()
        inherited = [self.connection, *others] if START_METHOD == "fork" else []
        self.process = context.Process(target=serve, args=(theirs, memory, setup, inherited))
        self.process.start()
        theirs.close()
        self.loaded = self.idle = False
        #: What is left of its chunk, the call under way first.
        self.jobs: deque[Job] = deque()
        self._vectorized = setup.vectorized
        self._deadline = math.inf

    def give(self, jobs: list[Job]) -> None:
        """Send a chunk, of which no further call starts after a `BEAT`."""
        self.slate.clear()
        self.jobs, self.idle, self._deadline = deque(jobs), False, monotonic() + BEAT
        with suppress(OSError):  # The keeper will find it dead.
            self.connection.send((jobs, self._deadline))

    def collect(self, overflow: list[Any] | None = None) -> list[Block]:
        """The calls that have finished since the last look."""
        entries = self.slate.read() + (overflow or [])
        blocks: list[Block] = []
        done = 0
        while done < len(entries):
            if self._vectorized:
                self.jobs.popleft()
                blocks += entries[done]
                done += 1
            else:
                job = take(self.jobs, len(entries) - done)
                blocks += _join(job, entries[done : done + job.size])
                done += job.size
        return blocks

    def spare(self, now: float) -> list[Job]:
        """Take back the calls that it will not start, so that none waits behind a slow one.

        ``now`` must be from before the last `collect`. If that is past the deadline, any call that
        was then unfinished is the worker's last.
        """
        if now <= self._deadline or not self.jobs:
            return []
        current = self._current()
        spare, self.jobs = list(self.jobs), deque([current])
        return spare

    def blame(self, failure: Failure) -> Block:
        """The block of the call that was under way when the worker ended."""
        return Block(*self._current(), failure=failure)

    def _current(self) -> Job:
        return self.jobs.popleft() if self._vectorized else take(self.jobs, 1)


def take(jobs: deque[Job], most: int) -> Job:
    """Remove the first job, or as much of it as makes ``most`` calls."""
    point, channel, first, size = job = jobs.popleft()
    if size <= most:
        return job
    jobs.appendleft(Job(point, channel, first + most, size - most))
    return Job(point, channel, first, most)


def _join(job: Job, entries: list[Any]) -> Iterator[Block]:
    """The blocks of a job, from an entry for each of its calls."""
    point, channel, first, _ = job
    for (names, failure, _), run in itertools.groupby(entries, lambda e: (e[0], e[1], not e[3])):
        _, _, rows, extras, drew = zip(*run, strict=True)
        size = len(rows)
        if failure:
            yield from (Block(point, channel, first + n, 1, failure=failure) for n in range(size))
        else:
            values = np.ndarray((len(names), size), float, b"".join(rows), order="F")
            others = [extra for (extra,) in extras] if extras[0] else None
            yield Block(point, channel, first, size, names, values, None, others, drew[-1])
        first += size
