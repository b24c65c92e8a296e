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
    causes: Counter[str] = Counter()
    for design in designs:
        for cause, calls in design.causes.items():
            causes[cause.partition("\n")[0]] += calls
    commonest = sorted(causes.items(), key=lambda item: (-item[1], item[0]))
    listed = commonest[:_LISTED]
    if rest := commonest[_LISTED:]:
        listed.append((count(len(rest), "other cause"), sum(calls for _, calls in rest)))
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
    title = "By design:"
    if len(designs) > _LISTED:
        title = f"By design, the worst {_LISTED} of {len(designs):,} (--json lists them all):"
    worst = sorted(designs, key=lambda design: -design.failures)[:_LISTED]
    return "\n".join([*lines, "", paragraph(title, width), _by_design(worst, width)])


def _by_design(designs: Sequence[FailedDesign], width: int) -> str:
    rows = [flatten(design.x) for design in designs]
    columns = [Column([name], [_value(row[name]) for row in rows]) for name in rows[0]]
    columns.append(Column(["failed"], [f"{design.failures:,}" for design in designs]))
    columns.append(Column(["succeeded"], [f"{design.successes:,}" for design in designs]))
    if any(design.abandoned for design in designs):
        verdicts = ["yes" if design.abandoned else "no" for design in designs]
        columns.append(Column(["abandoned"], verdicts, left=True))
    return numbered_table([[column] for column in columns], width)


def _value(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(getattr(value, "__name__", value))
