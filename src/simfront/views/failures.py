"""A run's failed calls, by cause and by design."""

from __future__ import annotations

import textwrap
from collections import Counter
from collections.abc import Sequence

from simfront.engine.export import flatten
from simfront.engine.result import FailedDesign
from simfront.views.numbers import count
from simfront.views.text import Column, numbered_table, paragraph, printable

#: How many causes, and how many designs, are listed.
_LISTED = 5


def format_failures(designs: Sequence[FailedDesign], width: int = 80) -> str:
    """The commonest causes, and the designs that failed most."""
    listed = by_cause(designs, _LISTED)
    digits = max(len(f"{calls:,}") for _, calls in listed)
    lines = ["Failed calls, by cause:"]
    for cause, calls in listed:
        lines += textwrap.wrap(
            printable(cause) or "(none given)",
            width,
            initial_indent=f"  {calls:>{digits},}  ",
            subsequent_indent=" " * (digits + 4),
            break_long_words=False,
            break_on_hyphens=False,
        )
    if example := in_full(designs, listed[0][0]):
        lines += ["", "One of them in full:", *(f"  {printable(x)}" for x in example.splitlines())]
    title = "By design:"
    if len(designs) > _LISTED:
        title = f"By design, the worst {_LISTED} of {len(designs):,} (--json lists them all):"
    worst = sorted(designs, key=lambda design: -design.failures)[:_LISTED]
    table = numbered_table([[column] for column in by_design(worst)], width)
    return "\n".join([*lines, "", paragraph(title, width), table])


def by_cause(designs: Sequence[FailedDesign], most: int) -> list[tuple[str, int]]:
    """The failed calls of the ``most`` commonest causes, and then of all the rest."""
    causes: Counter[str] = Counter()
    for design in designs:
        for cause, calls in design.causes.items():
            causes[cause.partition("\n")[0]] += calls
    commonest = sorted(causes.items(), key=lambda item: (-item[1], item[0]))
    listed = commonest[:most]
    if rest := commonest[most:]:
        listed.append((count(len(rest), "other cause"), sum(calls for _, calls in rest)))
    return listed


def in_full(designs: Sequence[FailedDesign], cause: str) -> str | None:
    """A message that begins with this cause and has more lines, if there is one."""
    whole = (message for design in designs for message in design.causes)
    return next((message for message in whole if message.startswith(f"{cause}\n")), None)


def by_design(designs: Sequence[FailedDesign]) -> list[Column]:
    """The designs' variables, and how their calls went."""
    rows = [flatten(design.x) for design in designs]
    columns = [Column([name], [_value(row[name]) for row in rows]) for name in rows[0]]
    columns.append(Column(["failed"], [f"{design.failures:,}" for design in designs]))
    columns.append(Column(["succeeded"], [f"{design.successes:,}" for design in designs]))
    if any(design.abandoned for design in designs):
        verdicts = ["yes" if design.abandoned else "no" for design in designs]
        columns.append(Column(["abandoned"], verdicts, left=True))
    return columns


def _value(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(getattr(value, "__name__", value))
