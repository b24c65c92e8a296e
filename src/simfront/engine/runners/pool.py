"""Make the calls in local worker processes, which `keeper` starts and watches."""

from __future__ import annotations

import json
import multiprocessing
import os
import subprocess
import sys
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from typing import Any

from simfront._errors import InputError, SimfrontError, SimulatorError
from simfront.engine.blocks import Block, Failure, Job
from simfront.engine.runners.base import BEAT, Recipe, Runner
from simfront.engine.runners.keeper import Report
from simfront.engine.runners.processes import end_families, ending
from simfront.engine.runners.shipping import pack
from simfront.engine.runners.worker import Setup

_THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMEXPR_NUM_THREADS",
    "NUMBA_NUM_THREADS",
)
# The user's folders come last here, so that a model named queue.py hides nothing from the keeper.
_START = (
    "import json, sys; sys.path += json.loads(sys.argv[2]); "
    "from simfront.engine.runners.keeper import main; main(int(sys.argv[1]))"
)
#: The seconds that the keeper gets to close, after which it is killed.
_PATIENCE = 10.0


class Unsendable(InputError):
    """The model cannot be pickled, or cannot be loaded in a worker. No call has been made."""


class Pool(Runner):
    """Workers that start with the first wave. One that crashes or times out is replaced."""

    def __init__(self, recipe: Recipe, workers: int, timeout: float | None) -> None:
        try:
            packed = pack(recipe)
        except Exception as error:
            raise Unsendable(
                f"The model cannot be sent to a worker process: {type(error).__name__}: {error}. "
                "Create open files, locks and connections inside the simulator or in a module "
                "that it imports, or run with one worker and no timeout."
            ) from error
        path = [entry for entry in sys.path if isinstance(entry, str)]
        self._setup = Setup(packed, path, list(sys.argv), recipe.simulator.vectorized)
        self._workers = workers
        self._timeout = timeout
        self._keeper: subprocess.Popen[bytes] | None = None
        self._connection: Any = None
        self._pids: list[int] = []
        self._called = False

    def run(
        self, jobs: Sequence[Job], closing: Callable[[], bool]
    ) -> Generator[list[Block], None, None]:
        if not jobs or closing():
            return
        keeper = self._keeper or self._start()
        self._send(list(jobs))
        dropped = False
        while True:
            try:
                report = self._receive(BEAT)
            except (EOFError, OSError):
                self.close()
                raise SimulatorError(
                    f"The process that runs the workers {ending(keeper.returncode)}. "
                    "Repeat the run: with a store, it goes on from where it was."
                ) from None
            blocks = report.blocks if report else []
            self._called = self._called or bool(blocks)
            yield blocks
            if report and report.trouble:
                self.close()
                raise self._error(report.trouble)
            if report and report.done:
                return
            if not dropped and closing():
                dropped = True
                self._send([])

    def close(self) -> list[Block]:
        keeper, self._keeper = self._keeper, None
        blocks: list[Block] = []
        if keeper is None:
            return blocks
        try:
            self._send(None)
            with suppress(EOFError, OSError):
                while report := self._receive(_PATIENCE):
                    blocks += report.blocks
        finally:
            self._connection.close()
            # A keeper that has reported its workers' end has nothing left to do.
            with suppress(subprocess.TimeoutExpired):
                keeper.wait(_PATIENCE if self._pids else 0)
            end_families(self._pids + ([keeper.pid] if keeper.returncode is None else []))
            keeper.wait()
        return blocks

    def _start(self) -> subprocess.Popen[bytes]:
        self._connection, theirs = multiprocessing.Pipe()
        with theirs:
            handle, path = theirs.fileno(), json.dumps(self._setup.path)
            self._keeper = subprocess.Popen(
                [sys.executable, "-P", "-c", _START, str(handle), path],
                stdin=subprocess.DEVNULL,
                stdout=_descriptor(sys.stdout),
                stderr=_descriptor(sys.stderr),
                env=_environment(self._workers),
                **_apart(handle),
            )
        self._send((self._setup, self._workers, self._timeout))
        return self._keeper

    def _send(self, message: object) -> None:
        try:
            self._connection.send(message)
        except OSError:
            pass  # The keeper has gone, and its last report may say why.
        except BaseException:  # Nothing can follow half a message.
            self._connection.close()
            raise

    def _receive(self, patience: float) -> Report | None:
        if not self._connection.poll(patience):
            return None
        try:
            report: Report = self._connection.recv()
        except BaseException:
            self._connection.close()
            raise
        self._pids = report.workers
        return report

    def _error(self, trouble: Failure) -> SimfrontError:
        detail = f"\n\n{trouble.detail.rstrip()}" if trouble.detail else ""
        if self._called:
            return SimulatorError(
                f"A new worker could not load the model: {trouble.cause}. "
                f"Leave the model's files as they are during a run, and repeat it.{detail}"
            )
        return Unsendable(
            f"The model cannot be loaded in a worker process: {trouble.cause}. Make sure that a "
            "new Python process can import its modules, or run with one worker and no timeout."
            f"{detail}"
        )


def _environment(workers: int) -> dict[str, str]:
    """This process's environment, with the cores divided unless the user has limited threads."""
    environment = dict(os.environ)
    if workers > 1 and not any(map(environment.get, _THREAD_LIMITS)):
        cores = os.cpu_count() or 1
        if sys.platform == "linux":  # A scheduler may have granted only some.
            cores = len(os.sched_getaffinity(0))
        environment |= dict.fromkeys(_THREAD_LIMITS, str(max(1, cores // workers)))
    return environment


def _descriptor(stream: Any) -> int | None:
    """Where a stream leads, so that the workers' prints follow a redirection."""
    try:
        stream.flush()
        return int(stream.fileno())
    except (AttributeError, OSError, ValueError):
        return None


def _apart(handle: int) -> dict[str, Any]:
    """The options for a process that inherits the handle, and not the terminal's Ctrl-C."""
    if sys.platform == "win32":
        os.set_handle_inheritable(handle, True)
        inherit = subprocess.STARTUPINFO(lpAttributeList={"handle_list": [handle]})
        return {"startupinfo": inherit, "creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"pass_fds": [handle], "start_new_session": True}
