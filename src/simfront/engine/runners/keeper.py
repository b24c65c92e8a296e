"""The process between a pool and its workers.

It imports numpy once for all of them, shares out the calls and times them. It runs none of the
user's code, so it is always free to end the workers when the pool's process is gone.

The pool sends a list of jobs for a wave, an empty list to drop the calls not yet begun, and None
to close. The keeper sends reports.
"""

from __future__ import annotations

import gc
import math
import multiprocessing.connection
import os
import signal
import sys
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from multiprocessing.connection import wait
from time import monotonic
from typing import Any, NamedTuple

from simfront.engine.blocks import Block, Failure, Job
from simfront.engine.runners.base import BEAT
from simfront.engine.runners.hand import Hand, take
from simfront.engine.runners.processes import end_families, ending
from simfront.engine.runners.worker import Setup

#: The most calls and jobs in a chunk: enough to hide the cost of a message.
_MOST_CALLS, _MOST_JOBS = 5000, 200
#: The seconds that the model's exit handlers get.
_GRACE = 2.0


class Report(NamedTuple):
    """Finished calls. ``done`` ends a wave; ``trouble``, a model that did not load, ends all."""

    blocks: list[Block]
    workers: list[int]
    done: bool
    trouble: Failure | None


def main(handle: int) -> None:
    """Serve the pool at the other end of an inherited connection."""
    for number in (signal.SIGINT, signal.SIGTERM):  # A scheduler signals every process of a job.
        signal.signal(number, lambda *_: None)
    kind = "PipeConnection" if sys.platform == "win32" else "Connection"
    pool = getattr(multiprocessing.connection, kind)(handle)
    gc.freeze()  # Collections in the workers then leave the shared pages alone.
    with suppress(EOFError, ConnectionError):
        _Keeper(pool, *pool.recv()).serve()


class _Keeper:
    def __init__(self, pool: Any, setup: Setup, workers: int, timeout: float | None) -> None:
        self._pool = pool
        self._setup = setup
        self._workers = workers
        self._timeout = timeout or math.inf
        self._hands: list[Hand] = []
        self._queue: deque[Job] = deque()
        self._queued = 0
        self._blocks: list[Block] = []
        self._in_wave = self._dropping = False
        self._report_at = 0.0
        self._stamps: dict[str, int] = {}
        self._trouble: Failure | None = None

    def serve(self) -> None:
        parent = os.getppid()  # A fork of the parent could keep its connection open.
        try:
            while not self._trouble and os.getppid() == parent:
                ready = wait([self._pool, *(hand.connection for hand in self._hands)], BEAT / 2)
                if self._pool in ready and not self._obey(self._pool.recv()):
                    break
                for hand in list(self._hands):
                    self._attend(hand, hand.connection in ready)
                self._share_out()
                done = not self._queue and not any(hand.jobs for hand in self._hands)
                if self._in_wave and (done or (self._blocks and monotonic() > self._report_at)):
                    self._in_wave = not done
                    self._report(done)
        finally:
            self._dismiss()
        self._report(False)

    def _obey(self, jobs: list[Job] | None) -> bool:
        self._queue.clear()
        self._queued, self._dropping = 0, not jobs
        if jobs:
            self._in_wave = True
            self._enqueue(jobs)
        return jobs is not None

    def _enqueue(self, jobs: Iterable[Job]) -> None:
        """Put jobs at the head of the queue."""
        if not self._dropping:
            for job in reversed(list(jobs)):
                self._queue.appendleft(job)
                self._queued += job.size

    def _report(self, done: bool) -> None:
        workers = [hand.process.pid for hand in self._hands]
        self._pool.send(Report(self._blocks, workers, done, self._trouble))
        self._blocks, self._report_at = [], monotonic() + BEAT

    def _share_out(self) -> None:
        """Give each idle worker an equal share of the queue."""
        share = min(math.ceil(self._queued / self._workers), _MOST_CALLS)
        for hand in self._hands:
            if hand.idle and self._queue:
                hand.give(self._chunk(share))
        if self._queue and len(self._hands) < self._workers:
            try:
                while len(self._hands) < self._workers:
                    others = [self._pool, *(hand.connection for hand in self._hands)]
                    self._hands.append(Hand(self._setup, others))
            except OSError as error:
                self._trouble = Failure("crash", f"{error}. Try fewer workers")
            self._report(False)

    def _chunk(self, calls: int) -> list[Job]:
        jobs: list[Job] = []
        while self._queue and calls > 0 and len(jobs) < _MOST_JOBS:
            job = self._queue.popleft() if self._setup.vectorized else take(self._queue, calls)
            jobs.append(job)
            calls -= job.size
            self._queued -= job.size
        return jobs

    def _attend(self, hand: Hand, spoke: bool) -> None:
        now, began = monotonic(), hand.slate.began
        if spoke:
            try:
                message = hand.connection.recv()
            except (EOFError, OSError):
                hand.process.join(BEAT)  # Its own exit status says more than that of a kill.
                self._bury(hand)
            else:
                self._hear(hand, message)
        elif not hand.process.is_alive():
            self._bury(hand)
        elif now - began > self._timeout:
            self._bury(hand, overdue=began)
        elif hand.jobs:
            self._blocks += hand.collect()
            self._enqueue(hand.spare(now))

    def _hear(self, hand: Hand, message: Any) -> None:
        if hand.loaded:
            self._blocks += hand.collect(message)
            self._enqueue(hand.jobs)
            hand.jobs.clear()
            hand.idle = True
        elif isinstance(message, Failure):
            self._trouble = message
        elif changed := [f for f, at in message.items() if self._stamps.setdefault(f, at) != at]:
            self._trouble = Failure("exception", f"{changed[0]} has changed since the run began")
        else:
            hand.loaded = hand.idle = True

    def _bury(self, hand: Hand, overdue: float | None = None) -> None:
        """End a worker that has died, or whose call that began at ``overdue`` is out of time."""
        self._end([hand])
        began, end = hand.slate.began, f"The worker {ending(hand.process.exitcode)}"
        if not hand.loaded:
            self._trouble = self._trouble or Failure("crash", end)
        elif began == overdue:
            cause = f"The call took longer than the timeout of {self._timeout:g} s"
            self._blocks.append(hand.blame(Failure("timeout", cause)))
        elif overdue is None and began < math.inf:
            self._blocks.append(hand.blame(Failure("crash", end)))
        self._enqueue(hand.jobs)

    def _dismiss(self) -> None:
        """End every worker, but let the idle ones tidy up first."""
        self._end([hand for hand in self._hands if not hand.idle])
        deadline = monotonic() + _GRACE
        for hand in self._hands:
            with suppress(OSError):
                hand.connection.send(None)
        for hand in self._hands:
            wait([hand.connection], max(0, deadline - monotonic()))
        self._end(list(self._hands))

    def _end(self, hands: list[Hand]) -> None:
        end_families([hand.process.pid for hand in hands])
        for hand in hands:
            hand.process.join()
            hand.connection.close()
            self._hands.remove(hand)
            self._blocks += hand.collect()
