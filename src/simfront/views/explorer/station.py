"""The explorer's hold on a store: it follows the file, and runs the page's searches.

Only the thread that calls `Station.run` opens the store. POSIX drops a process's locks on a file
when any of its threads closes that file, so a reader in the server's thread could unlock a commit.
"""

from __future__ import annotations

import queue
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from time import monotonic
from typing import Any, NamedTuple, NoReturn

from simfront._errors import InputError, SimfrontError, StoreError, whole_number
from simfront.engine.progress import Progress, Watcher
from simfront.engine.result import Result, StopReason
from simfront.engine.store.archive import load
from simfront.problem.preferences import Preferences, levels_of
from simfront.views.numbers import count
from simfront.views.page.content import content
from simfront.views.plots.style import Json

#: Spends so many further calls by the preferences, and reports to the watcher.
Search = Callable[[int, Preferences | None, Watcher], Result]

#: The store is read at most this often, in seconds, and for at most this share of the time.
_PAUSE, _SHARE = 1.0, 0.15
#: The store is left alone when no page has asked for this many seconds.
_UNWATCHED = 5.0
_MOST_CALLS = 10**12
_NO_MODEL = "To search from this page, start the explorer with --model and the run's model."


class Refusal(SimfrontError):
    """A sound request that cannot be met as things stand."""


class _Status(NamedTuple):
    message: str
    searching: bool = False
    failed: bool = False
    spent: int = 0
    calls: int = 0


class Station:
    """Any thread may read `content`, and call `state`, `start` and `stop`."""

    def __init__(self, path: Path, search: Search | None) -> None:
        self.path = path
        self._search = search
        self._orders: queue.Queue[tuple[int, Preferences | None]] = queue.Queue()
        self._stop = threading.Event()
        self._lock = threading.Lock()
        self._status = _Status("" if search else _NO_MODEL)
        self._trouble = ""
        self._asked = self._due = 0.0
        self._version = 0
        self._read(self._signature())

    def state(self, version: str | None) -> Json:
        """How things stand, with the content if it is newer than the page's ``version``."""
        self._asked = monotonic()
        status, shown = self._status, self.content
        return status._asdict() | {
            "can_search": self._search is not None,
            "stopping": status.searching and self._stop.is_set(),
            "trouble": self._trouble,
            "content": None if version == str(shown["version"]) else shown,
        }

    def start(self, calls: Any, levels: Any) -> None:
        """Order a search. A request gives numbers for the run's objectives, and nothing else."""
        if self._search is None:
            raise Refusal(_NO_MODEL)
        if whole_number("calls", calls, least=1) > _MOST_CALLS:
            raise InputError(f"calls must be at most {_MOST_CALLS:,}.")
        preferences = None if levels is None else Preferences(levels)
        if preferences:
            levels_of(preferences, self._objectives)
        with self._lock:
            if self._status.searching:
                raise Refusal("A search is under way. Wait for it, or stop it.")
            self._stop.clear()
            self._status = _Status("Starting.", searching=True, calls=int(calls))
            self._orders.put((int(calls), preferences))

    def stop(self) -> None:
        """End the search that is under way, with its finished calls kept."""
        self._stop.set()

    def run(self) -> NoReturn:
        """Follow the store and carry out searches, until a KeyboardInterrupt."""
        while True:
            try:
                order = self._orders.get(timeout=_PAUSE / 4)
            except queue.Empty:
                self._follow()
            else:
                status = self._carry_out(*order)
                self._follow(now=True)
                self._status = status

    def _carry_out(self, calls: int, preferences: Preferences | None) -> _Status:
        assert self._search
        stopped, spent = False, 0

        def watch(progress: Progress) -> None:
            nonlocal stopped, spent
            spent = progress.calls - (progress.budget - calls)
            stage = "Searching" if progress.stage == "search" else "Confirming"
            message = f"{stage}: {spent:,} of {count(calls, 'call')}."
            self._status = _Status(message, searching=True, spent=spent, calls=calls)
            if self._stop.is_set() and not stopped:
                stopped = True
                raise KeyboardInterrupt  # The engine ends the leg as it does for Ctrl-C.
            self._follow()

        try:
            interrupted = (
                self._search(calls, preferences, watch).stop_reason == StopReason.INTERRUPTED
            )
        except KeyboardInterrupt:  # The last report comes when the leg is already saved.
            if not stopped:
                raise
            interrupted = False
        except SimfrontError as error:
            return _Status(str(error), failed=True)
        except (Exception, SystemExit) as error:
            return _Status(f"The search ended with {type(error).__name__}: {error}", failed=True)
        if interrupted and not stopped:
            raise KeyboardInterrupt
        outcome = "Stopped" if interrupted else "Done"
        return _Status(f"{outcome}, with {count(spent, 'further call')} in the store.")

    def _follow(self, now: bool = False) -> None:
        began = monotonic()
        if not now and (began < self._due or began > self._asked + _UNWATCHED):
            return
        try:
            if (signature := self._signature()) != self._seen:
                self._read(signature)
            self._trouble = ""
        except StoreError as error:
            self._trouble = str(error)
        self._due = began + max(_PAUSE, (monotonic() - began) / _SHARE)

    def _read(self, signature: object) -> None:
        result = load(self.path)
        self._version += 1
        self._objectives = result.objectives
        #: What the page shows. It is replaced, and never changed.
        self.content: Json = content(result) | {"version": self._version}
        self._seen = signature

    def _signature(self) -> object:
        """What every commit changes: SQLite counts them in the file's header."""
        with suppress(OSError), self.path.open("rb") as stream:
            return stream.read(100), self.path.stat().st_mtime_ns
        return None
