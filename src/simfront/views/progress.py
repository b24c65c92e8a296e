"""Show a run's progress on standard error."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from time import monotonic

from simfront.engine.progress import Progress, Watcher
from simfront.views.numbers import duration

_STAGES = {"search": "searching", "confirm": "confirming"}

# A log gets lines at doubling intervals, so that an overnight run leaves a readable one.
_FIRST_LOG_GAP = 5.0
_LONGEST_LOG_GAP = 300.0


def watching(progress: bool | Watcher | None) -> AbstractContextManager[Watcher | None]:
    """The watcher that a ``progress`` option asks for: the user's own, a bar, or none."""
    if callable(progress):
        return nullcontext(progress)
    shown = is_interactive() if progress is None else progress
    return progress_bar() if shown else nullcontext()


def is_interactive() -> bool:
    """Whether someone is likely to be watching: standard error is a terminal or a notebook."""
    return _in_notebook() or _on_terminal()


def progress_bar() -> AbstractContextManager[Watcher]:
    """A context that yields a watcher, which draws a run's progress on standard error.

    A terminal gets a bar, a notebook one line that rewrites itself, and a log an occasional
    line. What the simulator prints stays on its own stream.
    """
    if _in_notebook():
        return _notebook_line()
    return _terminal_bar() if _on_terminal() else _log_lines()


def _on_terminal() -> bool:
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # There is no such stream, or it is closed.
        return False


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


@contextmanager
def _terminal_bar() -> Iterator[Watcher]:
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    console = Console(stderr=True)
    if console.is_dumb_terminal:
        with _log_lines() as log:
            yield log
        return

    started = monotonic()
    full, empty = ("━", "─") if console.encoding.startswith("utf") else ("#", "-")

    def draw(progress: Progress) -> None:
        status = _status(progress, monotonic() - started)
        width = max(0, min(30, console.width - len(status) - 2))
        done = width * progress.calls // progress.budget
        line = Text.assemble((full * done, "green"), (empty * (width - done), "dim"), " ", status)
        # A second line would make each redraw erase the simulator's last print.
        line.truncate(console.width - 1, overflow="crop")
        live.update(line, refresh=True)

    with Live(
        "starting",
        console=console,
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    ) as live:
        live.refresh()
        yield draw


@contextmanager
def _notebook_line() -> Iterator[Watcher]:
    # rich's live display needs ipywidgets in a notebook; a carriage return needs nothing.
    started = monotonic()
    longest = 0

    def draw(progress: Progress) -> None:
        nonlocal longest
        done = 20 * progress.calls // progress.budget
        line = f"{'━' * done:─<20} {_status(progress, monotonic() - started)}"
        longest = max(longest, len(line))
        _write(f"\r{line:<{longest}}")

    try:
        yield draw
    finally:
        if longest:
            _write(f"\r{'':<{longest}}\r")


@contextmanager
def _log_lines() -> Iterator[Watcher]:
    started = due = monotonic()
    gap = _FIRST_LOG_GAP
    stage = None

    def log(progress: Progress) -> None:
        nonlocal due, gap, stage
        now = monotonic()
        if now >= due or progress.stage != stage:
            _write(_status(progress, now - started) + "\n")
            due, gap, stage = now + gap, min(2 * gap, _LONGEST_LOG_GAP), progress.stage

    yield log


def _write(text: str) -> None:
    if sys.stderr is not None:
        sys.stderr.write(text)
        sys.stderr.flush()


def _status(progress: Progress, elapsed: float) -> str:
    parts = [f"{progress.calls:,} of {progress.budget:,} calls"]
    if 0 < progress.calls < progress.budget and elapsed >= 1:
        left = elapsed * (progress.budget - progress.calls) / progress.calls
        parts.append(f"{duration(max(1, round(left)))} left")
    parts.append(f"front of {progress.front_size:,}")
    if progress.failures:
        parts.append(f"{progress.failures:,} failed")
    return f"{_STAGES[progress.stage]}: {', '.join(parts)}"
