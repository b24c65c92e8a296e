"""Run a program once, within limits on its time and its output, and leave no process behind."""

from __future__ import annotations

import math
import os
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from time import monotonic
from typing import IO, Any, Literal, NamedTuple

#: The seconds between looks at the clock and at the program's files.
_TICK = 0.05
#: The seconds that a program's children get to finish its output, once it has exited.
_GRACE = 1.0

Excess = Literal["time", "stream", "file", "folder"]


class Bounds(NamedTuple):
    """Seconds; bytes of each stream and of the output file; bytes of the whole folder."""

    seconds: float | None
    output: int
    folder: int


class Outcome(NamedTuple):
    """How a program ended. ``excess`` is the limit for which it was ended."""

    code: int
    stdout: bytes
    stderr: bytes
    excess: Excess | None


class _Drain(threading.Thread):
    """Reads a pipe until it closes, or has given too much."""

    def __init__(self, pipe: IO[bytes] | None, most: int) -> None:
        super().__init__(daemon=True)
        assert pipe
        self._pipe, self._most = pipe, most
        self.content = bytearray()
        self.start()

    @property
    def full(self) -> bool:
        return len(self.content) > self._most

    def run(self) -> None:
        with self._pipe, suppress(OSError):
            while not self.full and (chunk := self._pipe.read(1 << 16)):
                self.content += chunk


def run_program(
    arguments: Sequence[str],
    folder: Path,
    stdin: Path | None,
    environment: Mapping[str, str] | None,
    output: Path | None,
    bounds: Bounds,
) -> Outcome:
    """Run it in ``folder``, with no shell. Raises OSError or ValueError if it cannot start."""
    apart: dict[str, Any] = {"start_new_session": True}
    if sys.platform == "win32":
        apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    with open(stdin or os.devnull, "rb") as source:
        process = subprocess.Popen(
            arguments,
            bufsize=0,
            cwd=folder,
            env=environment,
            stdin=source,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            **apart,
        )
    drains: list[_Drain] = []
    try:
        drains += [_Drain(pipe, bounds.output) for pipe in (process.stdout, process.stderr)]
        excess = _watch(process, drains, folder, output, bounds)
    finally:
        if process.poll() is None or any(d.is_alive() for d in drains) or _has_heirs(process.pid):
            from simfront.engine.runners.processes import end_families

            end_families([process.pid])
        process.wait()
    for drain in drains:
        drain.join(_GRACE)
    excess = "stream" if any(drain.full for drain in drains) else excess
    return Outcome(process.returncode, bytes(drains[0].content), bytes(drains[1].content), excess)


def sizes(folder: Path | str) -> Iterator[tuple[str, int]]:
    """Each file under the folder, with its size. Links are not followed."""
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            with suppress(OSError):
                if entry.is_dir(follow_symlinks=False):
                    yield from sizes(entry.path)
                else:
                    yield entry.path, entry.stat(follow_symlinks=False).st_size


def _watch(
    process: subprocess.Popen[bytes],
    drains: list[_Drain],
    folder: Path,
    output: Path | None,
    bounds: Bounds,
) -> Excess | None:
    """Wait for the program's end, or for a reason to end it."""
    began = monotonic()
    deadline, survey = began + (bounds.seconds or math.inf), began + _TICK
    exited = False
    while True:
        if reading := [drain for drain in drains if drain.is_alive()]:
            reading[0].join(_TICK)
        else:
            with suppress(subprocess.TimeoutExpired):
                process.wait(_TICK)
                return None
        now = monotonic()
        if any(drain.full for drain in drains):
            return "stream"
        if not exited and process.poll() is not None:
            exited, deadline = True, min(deadline, now + _GRACE)
        if now > deadline:
            return None if exited else "time"
        if now > survey:
            files = dict(sizes(folder))
            if files.get(str(output), 0) > bounds.output:
                return "file"
            if sum(files.values()) > bounds.folder:
                return "folder"
            survey = now + max(_TICK, 50 * (monotonic() - now))


def _has_heirs(pid: int) -> bool:
    """Whether its group outlives a program. This takes microseconds, and a search milliseconds."""
    if sys.platform == "win32":
        return False
    try:
        os.killpg(pid, 0)  # Signal 0 only asks.
    except OSError:
        return False
    return True
