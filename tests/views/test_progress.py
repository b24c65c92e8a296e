import io
import sys
from types import SimpleNamespace

import pytest

from simfront.engine.progress import Progress
from simfront.views import progress as view


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(view, "monotonic", lambda: clock.now)
    return clock


def test_a_log_gets_few_plain_lines(clock, capsys):
    assert not view.is_interactive()
    with view.progress_bar() as watch:
        for calls in range(1, 1000):
            clock.now = calls
            watch(Progress(calls, 1000, 0, 3, "search" if calls < 800 else "confirm"))
    out, err = capsys.readouterr()
    lines = err.splitlines()
    assert not out and "\r" not in err and "\x1b" not in err
    assert 3 <= len(lines) <= 12
    assert "confirming: 800 of 1,000 calls, 3 min left, front of 3" in lines


def test_a_terminal_gets_a_bar_and_prints_keep_their_stream(clock, capsys, monkeypatch):
    terminal = Terminal()
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setattr(sys, "stderr", terminal)
    assert view.is_interactive()
    with pytest.raises(KeyboardInterrupt), view.progress_bar() as watch:
        clock.now = 10
        watch(Progress(250, 1000, 2, 5, "search"))
        print("from the model")
        raise KeyboardInterrupt
    drawn = terminal.getvalue()
    assert "━" in drawn and "250 of 1,000 calls, 30 s left, front of 5, 2 failed" in drawn
    assert drawn.rfind("\x1b[?25h") > drawn.rfind("\x1b[?25l"), "the cursor stays hidden"
    assert capsys.readouterr().out == "from the model\n"


def test_a_notebook_gets_one_line_that_rewrites_itself(capsys, monkeypatch):
    ipython = SimpleNamespace(get_ipython=lambda: SimpleNamespace(kernel=object()))
    monkeypatch.setitem(sys.modules, "IPython", ipython)
    assert view.is_interactive()
    with view.progress_bar() as watch:
        for calls in (1, 2):
            watch(Progress(calls, 10, 0, 1, "search"))
    err = capsys.readouterr().err
    assert "\n" not in err and "2 of 10 calls" in err.split("\r")[2]
