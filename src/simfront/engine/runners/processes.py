"""End processes with all that they started, and say how one ended."""

from __future__ import annotations

import os
import signal
import sys
from collections import defaultdict
from collections.abc import Collection
from contextlib import suppress

import psutil  # type: ignore[import-untyped,unused-ignore]


def end_families(leaders: Collection[int]) -> None:
    """Kill these session leaders, dead or alive, with their sessions and their descendants.

    A session holds on to a process whose parent has gone, and descent to one that has left the
    session.
    """
    ended: set[int] = set()
    # A process may start another between the search and the kill.
    while leaders and (found := _families({*leaders, *ended}) - ended):
        for pid in found:
            with suppress(psutil.Error):
                psutil.Process(pid).kill()
        ended |= found


def _families(roots: set[int]) -> set[int]:
    followers = defaultdict(list)
    for pid in psutil.pids():
        with suppress(psutil.Error, OSError):
            process = psutil.Process(pid)
            if sys.platform != "win32":
                followers[process.ppid()].append(pid)
                followers[os.getsid(pid)].append(pid)
            elif pid in roots:  # Windows keeps stale parent ids, which psutil sees through.
                followers[pid] += [child.pid for child in process.children(recursive=True)]
    found, waiting = set(), list(roots)
    while waiting:
        found.add(pid := waiting.pop())
        waiting += followers.pop(pid, [])
    return found


def ending(code: int | None) -> str:
    """How a process ended, as the rest of a sentence about it."""
    if code is None or code >= 0:
        return f"exited with status {code}"
    name = next((known.name for known in signal.Signals if known == -code), f"signal {-code}")
    return f"was killed by {name}" + (", perhaps for lack of memory" if name == "SIGKILL" else "")
