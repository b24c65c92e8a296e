"""Make the calls on a user's executor or Dask client."""

from __future__ import annotations

import contextlib
import functools
import logging
import math
import pickle
import sys
import threading
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Future, ThreadPoolExecutor
from queue import Empty, SimpleQueue
from time import monotonic, perf_counter
from typing import Any, NamedTuple

from simfront._errors import InputError, SimfrontError, install
from simfront.engine.blocks import Block, Failure, Job
from simfront.engine.runners.base import BEAT, Recipe, Runner
from simfront.engine.runners.by_value import pack_with_modules

#: A chunk holds at least this many seconds of work, since a smaller one is not worth its journey.
_WORTHWHILE = 0.005
#: The most calls in a chunk. If it is lost with its worker, each of them makes a journey alone.
_MOST_CALLS = 2000
#: A model of more bytes than this is sent only when a worker turns out to lack it.
_LIGHT = 100_000
#: How many chunks at a time go to an executor that does not say how many workers it has.
_UNKNOWN_WIDTH = 256
#: The seconds between counts of a Dask cluster's threads, and the patience for one.
_RECOUNT = 1.0

_CRASH = Failure("crash", "The call kept killing its worker, even when it ran alone")
_RESUME = "If the run has a store, every finished call is in it: repeat the run to go on."

#: Each thread's ``caller``, and the ``run`` that it serves.
_thread = threading.local()


class _Reply(NamedTuple):
    blocks: list[Block]
    unmade: list[Job]
    seconds: float


class _Chunk(NamedTuple):
    jobs: list[Job]
    #: It is one call that was lost with a worker, and nothing runs beside it.
    alone: bool


def _work(run: str, number: int, recipe: Recipe | bytes | None, jobs: list[Job]) -> _Reply | None:
    """In a worker: make the calls that start within a beat. None asks for the recipe.

    ``number`` keeps chunks distinct, for executors that answer a repeated task from a cache.
    """
    if getattr(_thread, "run", None) != run:
        if recipe is None:
            return None
        _thread.caller = (pickle.loads(recipe) if isinstance(recipe, bytes) else recipe).caller()
        _thread.run = run
    blocks: list[Block] = []
    left, began, deadline = deque(jobs), perf_counter(), monotonic() + 2 * BEAT
    while left and not (blocks and monotonic() > deadline):
        if rest := _thread.caller.run(left.popleft(), blocks, deadline):
            left.appendleft(rest)
    return _Reply(blocks, list(left), perf_counter() - began)


class OnExecutor(Runner):
    """Sends chunks of calls to workers that it neither starts nor ends.

    A lost chunk proves nothing against its calls: its worker may have run out of time, or been
    killed by a neighbour. So they wait for the end of the wave and then run alone, one by one.
    """

    def __init__(self, recipe: Recipe, executor: Any, timeout: float | None) -> None:
        self._host = _host_of(executor)
        if timeout is not None:
            raise InputError(
                "timeout cannot be used with an executor or a Dask scheduler, which cannot end a "
                "call. Use local workers, or limit the time inside the simulator, as with "
                "subprocess.run(..., timeout=...)."
            )
        here = isinstance(executor, ThreadPoolExecutor)
        self._recipe = recipe if here else pack_with_modules(recipe)
        self._light = not isinstance(self._recipe, bytes) or len(self._recipe) <= _LIGHT
        self._whole = recipe.simulator.vectorized
        self._run, self._number = uuid.uuid4().hex, 0
        self._waiting: deque[Job] = deque()
        self._suspects: deque[Job] = deque()
        self._sent: dict[Future[_Reply | None], _Chunk] = {}
        self._done: SimpleQueue[Future[_Reply | None]] = SimpleQueue()
        self._blocks: list[Block] = []
        #: The seconds that a call of the latest chunk took.
        self._pace = math.inf

    def run(
        self, jobs: Sequence[Job], closing: Callable[[], bool]
    ) -> Generator[list[Block], None, None]:
        self._waiting, self._suspects = deque(jobs), deque()
        while self._waiting or self._suspects or self._sent:
            try:
                if not closing():
                    self._hand_out()
                elif not self._recall():
                    return
                self._collect(closing)
            except SimfrontError:
                if not closing():
                    raise
                yield self.close()  # Ctrl-C reaches the workers of a local executor too.
                return
            blocks, self._blocks = self._blocks, []
            yield blocks

    def close(self) -> list[Block]:
        sent, blocks = self._sent, self._blocks
        self._sent, self._blocks = {}, []
        for future in sent:
            with contextlib.suppress(Exception):  # Whatever broke the executor is already known.
                if not future.cancel() and (reply := future.result(0)):
                    blocks += reply.blocks
        return blocks

    def _hand_out(self) -> None:
        width = self._host.width()
        if self._waiting and len(self._sent) < width + self._host.backlog:
            share = math.ceil(sum(job.size for job in self._waiting) / max(width, 1))
            size = min(max(share, _WORTHWHILE / self._pace), BEAT / self._pace, _MOST_CALLS)
            while self._waiting and len(self._sent) < width + self._host.backlog:
                self._send(_Chunk(self._take(self._waiting, max(1, int(size))), False), self._light)
        if self._suspects and not self._sent:
            self._send(_Chunk(self._take(self._suspects, 1), True), self._light)

    def _take(self, queue: deque[Job], size: int) -> list[Job]:
        """The first ``size`` calls of a queue; or more, to keep a vectorized job whole."""
        jobs: list[Job] = []
        while queue and size > 0:
            job = queue.popleft()
            if job.size > size and self._whole and jobs:
                queue.appendleft(job)
                break
            if job.size > size and not self._whole:
                queue.appendleft(job._replace(first=job.first + size, size=job.size - size))
                job = job._replace(size=size)
            jobs.append(job)
            size -= job.size
        return jobs

    def _send(self, chunk: _Chunk, with_recipe: bool) -> None:
        self._number += 1
        recipe = self._recipe if with_recipe else None
        try:
            # Dask would search arguments for futures, and rebuild the tuples among them.
            future = self._host.submit(
                functools.partial(_work, self._run, self._number, recipe, chunk.jobs)
            )
            future.add_done_callback(self._done.put)
        except Exception as error:
            raise self._host.broken(error) from None
        self._sent[future] = chunk

    def _recall(self) -> bool:
        """Withdraw the chunks that have not begun. Returns whether any are under way."""
        if self._host.can_recall:
            self._sent = {f: chunk for f, chunk in self._sent.items() if not f.cancel()}
        return bool(self._sent)

    def _collect(self, closing: Callable[[], bool]) -> None:
        """Wait a beat at most for a chunk, and take all that have come back."""
        try:
            finished = [self._done.get(timeout=BEAT)]
        except Empty:
            self._host.check()
            return
        finished += [self._done.get() for _ in range(self._done.qsize())]
        for future in finished:
            if chunk := self._sent.pop(future, None):
                self._settle(future, chunk, closing)

    def _settle(
        self, future: Future[_Reply | None], chunk: _Chunk, closing: Callable[[], bool]
    ) -> None:
        if future.cancelled():
            raise self._host.broken(CancelledError("a task was cancelled"))
        if error := future.exception():
            if not _is_loss(error):
                raise SimfrontError(
                    f"A worker could not run the model ({_describe(error)}). Every worker needs "
                    "the same versions of Python and simfront as this process, and the packages "
                    f"that the model imports. {_RESUME}"
                )
            if chunk.alone:
                self._blocks.append(Block(*chunk.jobs[0], failure=_CRASH))
            else:
                self._suspects += chunk.jobs
        elif reply := future.result():
            self._blocks += reply.blocks
            self._waiting.extendleft(reversed(reply.unmade))
            self._pace = max(reply.seconds / sum(block.size for block in reply.blocks), 1e-9)
        elif not closing():
            self._send(chunk, with_recipe=True)
        else:
            self._waiting += chunk.jobs


class _Host:
    """A ``concurrent.futures`` executor."""

    #: Whether cancelling a future leaves it alone once it has begun.
    can_recall = True
    #: How many chunks are sent beyond those that can run.
    backlog = 0

    def __init__(self, executor: Any) -> None:
        self.submit: Callable[[Callable[[], Any]], Future[Any]] = executor.submit
        # Executors have no public size, but the standard ones and loky's all keep this.
        self._width = getattr(executor, "_max_workers", None) or _UNKNOWN_WIDTH

    def width(self) -> int:
        """How many chunks can run at once."""
        return self._width

    def check(self) -> None:
        """Raise if the chunks under way will never come back."""

    def broken(self, error: BaseException) -> SimfrontError:
        """The error for an executor that takes no more work."""
        return SimfrontError(
            f"The executor has stopped working ({_describe(error)}). Make a new one, or use "
            f"workers=N, which outlives a call that crashes. {_RESUME}"
        )


class _Dask(_Host):
    """A Dask client, whose workers come and go."""

    can_recall = False
    backlog = 1  # An adaptive cluster grows only while it has more tasks than threads.

    def __init__(self, client: Any) -> None:
        if client.asynchronous:
            raise InputError("The Dask client is asynchronous. Make one with asynchronous=False.")
        super().__init__(client.get_executor(pure=False))
        self._client, self._width, self._recount_at = client, 0, 0.0

    def width(self) -> int:
        self.check()
        if monotonic() >= self._recount_at:
            with contextlib.suppress(OSError):  # A busy scheduler; `check` tells of a lost one.
                self._width = sum(self._client.nthreads(callback_timeout=_RECOUNT).values())
            self._recount_at = monotonic() + (_RECOUNT if self._width else BEAT)
        return self._width

    def check(self) -> None:
        if self._client.status != "running":
            raise self.broken(ConnectionError(f"the client is {self._client.status}"))

    def broken(self, error: BaseException) -> SimfrontError:
        return SimfrontError(
            f"The Dask scheduler is lost, or has dropped the run's work ({_describe(error)}). "
            f"Start it or connect to it again. {_RESUME}"
        )


def _host_of(executor: Any) -> _Host:
    distributed = sys.modules.get("distributed")
    if distributed and isinstance(executor, distributed.Client):
        return _Dask(executor)
    if callable(getattr(executor, "submit", None)) and not isinstance(executor, type):
        return _Host(executor)
    raise InputError(
        f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}. Pass, "
        "say, ThreadPoolExecutor(4) or Client(cluster); for local processes, use workers=4."
    )


def _is_loss(error: BaseException) -> bool:
    """Whether the error says that a worker died. The names are Dask's and pebble's."""
    named = type(error).__name__ in ("KilledWorker", "ProcessExpired")
    return named or isinstance(error, BrokenExecutor)


def _describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".rstrip(".: ")


@contextlib.contextmanager
def connect(address: str) -> Iterator[Any]:
    """A client of the Dask scheduler at an address. Leaving it closes only the client."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(f"--scheduler needs Dask. {install('dask')}") from None
    try:
        if not address.strip():  # Dask would start a cluster of its own.
            raise ValueError("the address is empty")
        client = Client(address, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address!r} ({_describe(error)}). Give the address "
            "that the scheduler printed, such as tcp://HOST:8786."
        ) from None
    try:
        yield client
    finally:
        # A client that is closed while it seeks a lost scheduler logs a traceback.
        log = logging.getLogger("distributed.client")
        disabled, log.disabled = log.disabled, True
        try:
            client.close()
        finally:
            log.disabled = disabled
