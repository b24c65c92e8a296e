"""Call the user's simulator, in this process."""

from __future__ import annotations

import functools
import math
import traceback
from collections.abc import Callable
from time import monotonic
from typing import Any

import numpy as np

from simfront._errors import Infeasible
from simfront.engine.blocks import Block, Failure, Job
from simfront.engine.export import plain
from simfront.engine.outputs import Layout, Unreadable, layout_of, read_vectors
from simfront.engine.streams import Streams
from simfront.problem.problem import Simulator
from simfront.problem.space import Point, Space


def _nothing_seen(output: Any) -> bytes:
    raise TypeError


class Caller:
    """Turns jobs into blocks. Whatever the simulator does wrong becomes a recorded failure."""

    def __init__(
        self, simulator: Simulator, space: Space, required: tuple[str, ...], seed: int
    ) -> None:
        self._streams = Streams(seed)
        self._call = _with_rng(simulator, self._streams)
        self._vectorized = simulator.vectorized
        self._copier = functools.lru_cache(maxsize=10_000)(functools.partial(_copier, space))
        self._required = required
        self._layout = Layout((), (), _nothing_seen)
        self._drew = False

    def run(self, job: Job, blocks: list[Block], deadline: float = math.inf) -> Job | None:
        """Make the job's calls and append their blocks, even if interrupted on the way.

        After the first call, none starts once ``time.monotonic()`` has passed ``deadline``.
        Returns what is then left of the job.
        """
        if not self._vectorized:
            return self._run_each(job, blocks, deadline)
        point, channel, first, size = job
        self._streams.select(point, channel, first)
        try:
            output = self._call(self._copier(point)(), self._streams.rng, size)
            names, values, extras = read_vectors(output, self._required, size)
        except (Exception, SystemExit) as error:
            blocks.append(Block(*job, failure=failure_of(error)))
            return None
        self._drew = self._drew or self._streams.was_used()
        block = Block(point, channel, first, size, names, values, None, extras, self._drew)
        self._keep(block, blocks)
        return None

    def _run_each(self, job: Job, blocks: list[Block], deadline: float) -> Job | None:
        """One call a replication. This loop is the cost of a fast simulator, so it stays bare."""
        point, channel, first, size = job
        call, design, rng = self._call, self._copier(point), self._streams.rng
        _, others, pack = self._layout
        rows: list[bytes] = []
        extras: list[dict[str, Any]] = []
        start = first  # The number of the first of the rows.
        try:
            for number in self._streams.replications(point, channel, first, first + size):
                try:
                    output = call(design(), rng)
                    try:
                        row = pack(output)
                    except Exception:
                        self._close(job, start, rows, extras, blocks)
                        start = number
                        _, others, pack = self._layout = layout_of(output, self._required)
                        row = pack(output)
                    if others:
                        extras.append({str(key): plain(output[key]) for key in others})
                    rows.append(row)
                except (Exception, SystemExit) as error:
                    self._close(job, start, rows, extras, blocks)
                    blocks.append(Block(point, channel, number, 1, failure=failure_of(error)))
                    start = number + 1
                if monotonic() > deadline and number + 1 < first + size:
                    return Job(point, channel, number + 1, first + size - number - 1)
        finally:
            self._close(job, start, rows, extras, blocks)
        return None

    def _close(
        self,
        job: Job,
        start: int,
        rows: list[bytes],
        extras: list[dict[str, Any]],
        blocks: list[Block],
    ) -> None:
        """Move the rows gathered so far, which begin at number ``start``, into a block."""
        if not rows:
            return
        size, names = len(rows), self._layout.names
        values = np.ndarray((len(names), size), float, b"".join(rows), order="F")
        self._drew = self._drew or self._streams.was_used()
        place = job.point, job.channel, start, size
        self._keep(Block(*place, names, values, None, extras.copy() or None, self._drew), blocks)
        rows.clear()
        extras.clear()

    def _keep(self, block: Block, blocks: list[Block]) -> None:
        if 0 not in np.isfinite(block.values).tobytes("A"):  # Quicker than .all().
            blocks.append(block)
        else:
            blocks += split_at_nan(block, len(self._required))


def split_at_nan(block: Block, required: int) -> list[Block]:
    """The block in pieces, with each call whose required outputs are not finite as a failure."""
    finite = np.isfinite(block.values[:required])
    pieces, start = [], 0
    for end in [*np.flatnonzero(~finite.all(axis=0)).tolist(), block.size]:
        if start < end:
            pieces.append(
                block._replace(
                    first=block.first + start,
                    size=end - start,
                    values=block.values[:, start:end],
                    extras=block.extras and block.extras[start:end],
                )
            )
        if end < block.size:
            row = int(finite[:, end].argmin())
            failure = Failure("nan", f"The output {block.names[row]!r} is {block.values[row, end]}")
            pieces.append(Block(block.point, block.channel, block.first + end, 1, failure=failure))
        start = end + 1
    return pieces


def failure_of(error: BaseException) -> Failure:
    """The record of an exception, with the traceback of the user's own frames."""
    if isinstance(error, Unreadable):
        return error.failure
    if isinstance(error, Infeasible):
        return Failure("infeasible", str(error))
    frames = error.__traceback__
    while frames and str(frames.tb_frame.f_globals.get("__name__")).startswith("simfront."):
        frames = frames.tb_next
    detail = "".join(traceback.format_exception(type(error), error, frames))
    return Failure(
        "exception", "".join(traceback.format_exception_only(error)).strip()[:500], detail
    )


def _copier(space: Space, point: Point) -> Callable[[], dict[str, Any]]:
    """Makes a design for each call, so that a simulator which alters its own harms no other."""
    design = space.decode(point)
    if not space.arrays:
        return design.copy
    return lambda: design | {name: design[name].copy() for name in space.arrays}


def _with_rng(simulator: Simulator, streams: Streams) -> Callable[..., Any]:
    """The simulator as a function of the design and the generator."""
    function = simulator.function
    if simulator.rng == "position":
        return function
    if simulator.is_program:
        return lambda x, rng: function(x, *streams.identity(simulator.rng == "seed"))
    if simulator.rng == "keyword":
        return lambda x, rng: function(x, rng=rng)
    return lambda x, rng: function(x)
