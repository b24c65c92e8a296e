"""Turn Ctrl-C and SIGTERM into an orderly stop."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from simfront.engine import caller


class Interrupt:
    """How often the user or a scheduler has asked the run to stop."""

    signals = 0

    def handle(self, number: int, frame: FrameType | None) -> None:
        """Break into the user's simulator, but let the engine finish its bookkeeping.

        A second signal breaks into anything.
        """
        self.signals += 1
        if self.signals > 1 or _in_simulator(frame):
            raise KeyboardInterrupt


@contextmanager
def interrupts() -> Iterator[Interrupt]:
    """Catch the signals meanwhile, unless they are ignored or this is not the main thread."""
    interrupt, previous = Interrupt(), {}
    try:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                if signal.getsignal(number) not in (signal.SIG_IGN, None):
                    previous[number] = signal.signal(number, interrupt.handle)
        yield interrupt
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def _in_simulator(frame: FrameType | None) -> bool:
    """Whether the frame is running under one of the caller's calls of the simulator."""
    callee = None
    while frame is not None:
        if frame.f_globals is vars(caller) and frame.f_code.co_name in ("run", "_run_each"):
            return callee is not None and (
                callee.f_code.co_name == "<lambda>" or not _is_engine(callee)
            )
        callee, frame = frame, frame.f_back
    return False


def _is_engine(frame: FrameType) -> bool:
    return str(frame.f_globals.get("__name__")).startswith(("simfront.engine", "namedtuple"))
