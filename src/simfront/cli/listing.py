"""``simfront list``: the solvers with their options, and the test problems."""

from __future__ import annotations

import inspect
import shutil
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from simfront.solvers.base import Solver


def list_all() -> None:
    """List the solvers, with their options and defaults, and the test problems."""
    from simfront import solvers, testbed

    print("Solvers (--solver NAME, or NAME:OPTION=VALUE,OPTION=VALUE)\n")
    for name in solvers.names():
        print(_entry(name, _about(solvers.get(name))), end="\n\n")
    print("Test problems (simfront run NAME --budget CALLS)\n")
    print("\n\n".join(_entry(name, [testbed.get(name).summary]) for name in testbed.names()))


def _about(solver: Solver) -> list[str]:
    lines = (inspect.getdoc(solver) or "").splitlines()[:1]
    lines.append(f"Suits: {solver.scope.describe()}")
    options = [f"{name}={value}" for name, value in solver.options().items()]
    if options:
        lines.append(f"Options: {', '.join(options)}")
    return lines


def _entry(name: str, lines: list[str]) -> str:
    from simfront.views.text import paragraph

    body = paragraph("\n".join(lines), shutil.get_terminal_size().columns, indent=" " * 6)
    return f"  {name}\n{body}"
