"""Stop for SIGTERM as for Ctrl-C, and exit with the status that says which it was."""

from __future__ import annotations

import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import typer


@contextmanager
def exit_on_interrupt() -> Iterator[None]:
    """Turn a KeyboardInterrupt into the status 130, or 143 if SIGTERM came meanwhile.

    The engine installs handlers of its own, but Python writes the number of every signal to the
    wakeup socket, whoever handles it.
    """
    reader, writer = socket.socketpair()
    with reader, writer, ExitStack() as undo:
        reader.setblocking(False)
        writer.setblocking(False)
        if threading.current_thread() is threading.main_thread():
            previous = signal.set_wakeup_fd(writer.fileno(), warn_on_full_buffer=False)
            undo.callback(signal.set_wakeup_fd, previous)
            if signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
                signal.signal(signal.SIGTERM, signal.default_int_handler)
                undo.callback(signal.signal, signal.SIGTERM, signal.SIG_DFL)
        try:
            yield
        except KeyboardInterrupt:
            number = signal.SIGINT
            with suppress(BlockingIOError):
                if signal.SIGTERM in reader.recv(1 << 16):
                    number = signal.SIGTERM
            raise typer.Exit(128 + number) from None
