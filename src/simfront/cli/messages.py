"""Word errors and warnings for standard error."""

from __future__ import annotations

import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from simfront._errors import SimfrontError, SimfrontWarning

_PACKAGE = Path(__file__).parents[1]


def tell(message: str) -> None:
    """Write a message to standard error, with any terminal escapes in it spelt out."""
    from simfront.views.text import printable

    print(*map(printable, message.splitlines()), sep="\n", file=sys.stderr)


def explain(error: SimfrontError) -> str:
    """The error's message, after the traceback of the user's own code if that was the cause."""
    cause = error.__cause__
    trace = ""
    if isinstance(cause, SyntaxError) or (cause is not None and users_frames(cause)):
        trace = _users_traceback(cause)
    return f"{trace}Error: {error}"


def users_frames(error: BaseException) -> list[traceback.FrameSummary]:
    """The frames of the user's code in a traceback, and of the libraries that it called."""
    frames = []
    called_by_user = False
    for frame in traceback.extract_tb(error.__traceback__):
        path = Path(frame.filename)
        if path.is_relative_to(_PACKAGE):
            called_by_user = False
        elif not frame.filename.startswith("<"):
            called_by_user = called_by_user or not _is_installed(frame.filename)
            if called_by_user:
                frames.append(frame)
    return frames


def _is_installed(filename: str) -> bool:
    """Whether this is a library's file: the standard library's or an installed package's."""
    path = Path(filename)
    return (
        not path.is_absolute()
        or path.is_relative_to(Path(traceback.__file__).parent)
        or not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    )


def _users_traceback(error: BaseException) -> str:
    lines = traceback.format_list(users_frames(error))
    if isinstance(error, SimfrontError):  # Its message follows, without the name of its class.
        return "".join(lines)
    if lines:
        lines.insert(0, "Traceback (most recent call last):\n")
    return "".join(lines + traceback.format_exception_only(error))


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Show simfront's warnings as sentences, with no file name or source line."""
    show_others = warnings.showwarning

    def show(
        message: Warning | str,
        category: type[Warning],
        filename: str,
        lineno: int,
        file: TextIO | None = None,
        line: str | None = None,
    ) -> None:
        if not issubclass(category, SimfrontWarning):
            show_others(message, category, filename, lineno, file, line)
            return
        if sys.stderr.isatty():
            sys.stderr.write("\r\x1b[K")  # Take over the progress bar's line.
        tell(f"Warning: {message}")

    with warnings.catch_warnings():
        warnings.simplefilter("default", SimfrontWarning)
        warnings.showwarning = show
        yield
