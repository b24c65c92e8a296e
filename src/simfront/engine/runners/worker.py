"""A worker process: it loads the model, then makes the calls of one chunk after another."""

from __future__ import annotations

import atexit
import gc
import io
import json
import math
import os
import pickle
import signal
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from multiprocessing.connection import Connection
from time import monotonic
from typing import Any, NamedTuple

import numpy as np

from simfront.engine.blocks import Block, Job
from simfront.engine.caller import Caller, failure_of


class Setup(NamedTuple):
    """The pickled recipe, and the surroundings in which it loads."""

    recipe: bytes
    path: list[str]
    argv: list[str]
    vectorized: bool


class Slate:
    """A chunk's results in shared memory, where they outlast a later call's crash or hang.

    It is a row of pickles, one a call, that only grows until the keeper clears it for a new chunk.
    """

    SIZE = 1 << 20

    def __init__(self, memory: Any) -> None:
        view = memoryview(memory).cast("B")
        self._head, self._body = view[:16].cast("d"), view[16:]
        self._read = 0

    @property
    def began(self) -> float:
        """When the call under way began, or infinity between calls."""
        return self._head[0]

    @began.setter
    def began(self, moment: float) -> None:
        self._head[0] = moment

    def clear(self) -> None:
        self.began, self._head[1], self._read = math.inf, 0, 0

    def write(self, entry: bytes) -> bool:
        """Add an entry, if there is room."""
        start = int(self._head[1])
        end = start + len(entry)
        if end > len(self._body):
            return False
        self._body[start:end] = entry
        self._head[1] = end
        return True

    def read(self) -> list[Any]:
        """The entries that have not been read yet."""
        start, self._read = self._read, int(self._head[1])
        file, entries = io.BytesIO(self._body[start : self._read]), []
        while file.tell() < self._read - start:
            entries.append(pickle.load(file))
        return entries


def serve(keeper: Connection, memory: Any, setup: Setup, inherited: Iterable[Connection]) -> None:
    """Answer the setup with the model's files or a `Failure`, then each chunk when it is over."""
    for connection in inherited:
        connection.close()
    _settle(keeper, setup)
    known = set(sys.modules)
    try:
        caller = pickle.loads(setup.recipe).caller()
    except (Exception, SystemExit) as error:
        keeper.send(failure_of(error))
        return
    slate = Slate(memory)
    with suppress(EOFError, ConnectionError):
        keeper.send(_stamps(set(sys.modules) - known))
        while chunk := keeper.recv():
            jobs, deadline = chunk
            keeper.send(_work(caller, jobs, deadline, slate, setup.vectorized))
        _tidy()
        keeper.send([])
        keeper.recv()  # Staying alive lets the keeper find the model's processes by descent.


def _settle(keeper: Connection, setup: Setup) -> None:
    if sys.platform != "win32":
        os.setsid()
        os.register_at_fork(after_in_child=keeper.close)
    signal.signal(signal.SIGINT, lambda *_: None)  # Programs would inherit SIG_IGN.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    np.random.seed()  # noqa: NPY002 - Forked workers would all draw the same numbers.
    sys.path[:], sys.argv = setup.path, setup.argv
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(line_buffering=True)


def _stamps(modules: Iterable[str]) -> dict[str, int]:
    """When each module's file was last changed."""
    stamps = {}
    for name in modules:
        with suppress(KeyError, OSError, TypeError):
            file = vars(sys.modules[name])["__file__"]
            stamps[file] = os.stat(file).st_mtime_ns
    return stamps


def _work(
    caller: Caller, jobs: list[Job], deadline: float, slate: Slate, vectorized: bool
) -> list[Any]:
    """Make the first call, and others until the deadline. Returns what the slate cannot hold."""
    for job in jobs if vectorized else _single_calls(jobs):
        blocks: list[Block] = []
        slate.began = monotonic()
        caller.run(job, blocks)
        slate.began = math.inf
        for index, block in enumerate(blocks):
            if block.extras:  # A model's own subclass of str would not load in the keeper.
                blocks[index] = block._replace(extras=json.loads(json.dumps(block.extras)))
        entry: Any = blocks
        if not vectorized:  # Plain types pickle ten times as fast as a block does.
            *_, names, values, failure, extras, drew = blocks[0]
            entry = names, failure, values.tobytes(), extras, drew
        if not slate.write(pickle.dumps(entry)):
            return [entry]
        # The clock is read after the entry is written: see `Hand.spare`.
        if monotonic() > deadline:
            break
    return []


def _single_calls(jobs: list[Job]) -> Iterator[Job]:
    for point, channel, first, size in jobs:
        for number in range(first, first + size):
            yield Job(point, channel, number, 1)


def _tidy() -> None:
    """Do for the model what the end of an interpreter would: exit handlers, and open files."""
    atexit._run_exitfuncs()
    for thing in [sys.stdout, *gc.get_objects()]:
        if issubclass(type(thing), (io.TextIOWrapper, io.BufferedWriter, io.BufferedRandom)):
            with suppress(OSError, ValueError):
                thing.flush()
