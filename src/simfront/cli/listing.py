"""``simfront list``: the solvers with their options, and the test problems."""

from __future__ import annotations

import inspect
import shutil
from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from simfront.solvers.base import Solver

_MOST_DESCRIBED = 15
_OPTIONS = (
    ("noise=0.2", "Add normal noise to an exact problem: a share of the front's range."),
    ("cheap=f1", "The objectives that are formulas, joined by +. With none, all are simulated."),
    ("bounded=true", "Bound a problem that is posed without bounds; false frees a lovison one."),
)


def list_all() -> None:
    """List the solvers, with their options and defaults, and the test problems."""
    from simfront import solvers

    print("Solvers (--solver NAME, or NAME:OPTION=VALUE,OPTION=VALUE)\n")
    for name in solvers.names():
        print(_entry(name, _about(solvers.get(name))), end="\n\n")
    print("Test problems (simfront run NAME --budget CALLS, or NAME:OPTION=VALUE,...)\n")
    print(_problems())


def _about(solver: Solver) -> list[str]:
    lines = (inspect.getdoc(solver) or "").splitlines()[:1]
    lines.append(f"Suits: {solver.scope.describe()}")
    options = [f"{name}={value}" for name, value in solver.options().items()]
    if options:
        lines.append(f"Options: {', '.join(options)}")
    return lines


def _problems() -> str:
    """A line for each problem; for the members of a large suite, only their names."""
    from simfront.testbed.catalogue import GROUPS, SUITES, defaults, get

    parts = []
    for heading, names in GROUPS.items():
        if len(names) > _MOST_DESCRIBED:
            parts.append(_entry(heading, ["  ".join(names)]))
            continue
        lines = []
        for name in names:
            sizes = [
                f"{o}={n}" for o, n in defaults(name).items() if o in ("variables", "objectives")
            ]
            lines.append((name, f"{get(name).summary} {', '.join(sizes)}"))
        parts.append(f"  {heading}\n{_beside(lines)}")
    suites = [(name, f"{len(members)} problems") for name, members in SUITES.items()]
    parts.append(f"  Options\n{_beside(_OPTIONS)}")
    parts.append(f"  Suites (simfront bench --suite NAME)\n{_beside(suites)}")
    return "\n\n".join(parts)


def _beside(pairs: Sequence[tuple[str, str]]) -> str:
    """Each name, with its text wrapped beside it."""
    from simfront.views.text import paragraph

    width, margin = shutil.get_terminal_size().columns, 8 + max(len(name) for name, _ in pairs)
    return "\n".join(
        f"      {name}".ljust(margin) + paragraph(text, width, indent=" " * margin).lstrip()
        for name, text in pairs
    )


def _entry(name: str, lines: list[str]) -> str:
    from simfront.views.text import paragraph

    body = paragraph("\n".join(lines), shutil.get_terminal_size().columns, indent=" " * 6)
    return f"  {name}\n{body}"
