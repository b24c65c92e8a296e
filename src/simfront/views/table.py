"""A result as text: its front in a table, and the sentences that qualify it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from simfront.engine.export import flatten
from simfront.engine.result import Choice, Design, Result
from simfront.views import numbers
from simfront.views.failures import format_failures
from simfront.views.text import Column, numbered_table, paragraph, squeezed_table

_ESTIMATES = {
    "exact": "The values are exact: the simulator has no noise.",
    "fresh": "The estimates are fresh: they come from replications that the search never saw, "
    "so choosing these designs has not flattered them.",
    "search": "The estimates come from the search: the same replications chose these designs, "
    "so they tend to look better than they are.",
    "model": "The estimates come from a model: they are predictions and not measurements.",
}
_SHORT = {"(minimize)": "(min)", "(maximize)": "(max)"}


def format_result(result: Result, width: int = 80, outputs: Iterable[str] = ()) -> str:
    """The result as plain text, in lines of at most ``width`` wherever a column fits in that.

    The table holds the variables, the objectives and any other ``outputs`` named. An empty front
    gives way to the nearest designs, with all their outputs.
    """
    designs = result.front or result.nearest
    if not result.front:
        outputs = [name for design in designs for name in design.mean]
    return _page(result, _title(result), designs, outputs, width)


def format_choice(result: Result, choice: Choice, width: int, outputs: Iterable[str]) -> str:
    """A design picked from the result's front, above those that are tied with it."""
    title = f"Picked from {numbers.count(len(result.front), 'design')}: row 1 {choice.reason}."
    if choice.tied:
        others = "row 2" if len(choice.tied) == 1 else f"rows 2 to {len(choice.tied) + 1}"
        title += f" The data cannot tell {others} from it by that rule."
    return _page(result, title, [choice, *choice.tied], outputs, width)


def _page(
    result: Result, title: str, designs: Sequence[Design], outputs: Iterable[str], width: int
) -> str:
    parts = [paragraph(title, width)]
    if designs:
        groups, legend = tabulate(result, designs, outputs)
        parts.append(_fitted(groups, len(flatten(designs[0].x)), width))
        if legend:
            parts.append(paragraph(legend, width))
    return "\n\n".join([*parts, remarks(result, width)])


def _fitted(groups: Sequence[Sequence[Column]], variables: int, width: int) -> str:
    """One table, squeezed if need be; or else the variables, above the objectives together."""
    if "\n\n" not in (roomy := numbered_table(groups, width)):
        return roomy
    short = [
        column._replace(header=[column.header[0], *(_SHORT.get(h, h) for h in column.header[1:])])
        for group in groups
        for column in group
    ]
    if (squeezed := squeezed_table(short, width)) or not variables:
        return squeezed or roomy
    return f"{numbered_table(groups[:variables], width)}\n\n{_fitted(groups[variables:], 0, width)}"


def tabulate(
    result: Result, designs: Sequence[Design], outputs: Iterable[str]
) -> tuple[list[list[Column]], str]:
    """The columns of some designs, each interval grouped with its mean, and what they mean."""
    names = list(dict.fromkeys([*result.objectives, *outputs]))
    groups = [
        *([column] for column in _variables(designs)),
        *(_output(designs, name, result.objectives.get(name)) for name in names),
        *([column] for column in _evidence(designs)),
    ]
    return groups, " ".join(_legend(designs, names, " ".join(result.notes)))


def remarks(result: Result, width: int = 80) -> str:
    """All that follows the front: the failures, the notes, its quality and the summary."""
    parts, notes = [], result.notes
    if result.failed_designs:
        parts.append(format_failures(result.failed_designs, width))
        notes = [note for note in notes if "calls failed, most often with" not in note]
    parts.extend(paragraph(f"Note: {note}", width) for note in notes)
    parts.extend(paragraph(line, width) for line in _quality(result))
    return "\n\n".join([*parts, paragraph(summary(result), width)])


def _quality(result: Result) -> Iterator[str]:
    """Wu and Azarm's measures in words. Over the front's own ranges, the spread is always 1."""
    if len(result.objectives) > 1 and len(result.front) > 2 and (found := result.quality()):
        box = "within the preferences" if result.preferences else "over the front's own ranges"
        spread = f", spread {found.spread:.0%}" if result.preferences else ""
        yield (
            f"Quality {box}: {numbers.count(found.distinct_choices, 'distinct choice')} "
            f"({found.cluster:.1f} designs each), {found.hyperarea_difference:.0%} left "
            f"undominated{spread}, accuracy {found.accuracy:.1f}."
        )


def _title(result: Result) -> str:
    if not result.front:
        if result.nearest:
            return "The front is empty: no design met the limits. These came nearest."
        return "The front is empty."
    kind = "Best found" if len(result.objectives) == 1 else "Pareto front"
    return f"{kind}: {numbers.count(len(result.front), 'design')}"


def summary(result: Result) -> str:
    """The solver, the seed, the calls spent and why the run stopped."""
    failed = f" ({result.failures:,} failed)" if result.failures else ""
    why = f" The solver was chosen because {result.solver_reason}." if result.solver_reason else ""
    return (
        f"Solver {result.solver}, seed {result.seed}, "
        f"{result.calls:,} of {numbers.count(result.budget, 'call')}{failed}. "
        f"Stopped because {result.stop_reason.sentence}.{why}"
    )


def _variables(designs: Sequence[Design]) -> Iterator[Column]:
    noisy = _is_noisy(designs)
    for name in designs[0].x:
        values = [design.x[name] for design in designs]
        if all(
            isinstance(value, np.ndarray) and value.shape == values[0].shape for value in values
        ):
            for index, entries in enumerate(
                zip(*(v.ravel().tolist() for v in values), strict=True)
            ):
                yield _variable(f"{name}[{index}]", entries, noisy)
        else:
            yield _variable(name, values, noisy)


def _variable(name: str, values: Sequence[Any], noisy: bool) -> Column:
    if all(isinstance(value, float) for value in values):
        digits = numbers.enough_digits(values) if noisy else 6
        return Column([name], numbers.align_points(numbers.distinct(values, digits)))
    texts = [str(getattr(value, "__name__", value)) for value in values]
    return Column([name], texts, left=not all(type(value) is int for value in values))


def _output(designs: Sequence[Design], name: str, direction: str | None) -> list[Column]:
    """The column of means and, if any of them is uncertain, the column of intervals."""
    header = [name, f"({direction}imize)"] if direction else [name]
    means = [design.mean.get(name, math.nan) for design in designs]
    errors = [design.stderr.get(name, 0.0) for design in designs]
    digits = numbers.enough_digits(means) if _is_noisy(designs) else 6
    # One noisy call has no error bar to round by; four digits do not pretend to be exact.
    texts = numbers.distinct(means, 4 if any(map(math.isnan, errors)) else digits)
    intervals = []
    for row, (design, error) in enumerate(zip(designs, errors, strict=True)):
        if math.isnan(means[row]):
            texts[row] = "-"
            intervals.append("")
        elif error > 0:
            texts[row], low, high = numbers.estimate(means[row], *design.interval(name))
            intervals.append(f"{low} to {high}")
        else:
            intervals.append("unknown" if math.isnan(error) else "")
    # Common random numbers can rank designs more finely than they measure any one of them.
    tied = Counter(dict(zip(means, texts, strict=True)).values())
    for row, design in enumerate(designs):
        if errors[row] > 0 and tied[texts[row]] > 1:
            texts[row] = numbers.estimate(means[row], *design.interval(name), extra=1)[0]
    columns = [Column(header, numbers.align_points(texts))]
    if any(intervals):
        columns.append(Column(["95% interval"], _align_ranges(intervals)))
    return columns


def _align_ranges(texts: Sequence[str]) -> list[str]:
    after = max(len(text.partition(" to ")[2]) for text in texts)
    return [
        text + " " * (after - len(text.partition(" to ")[2])) if " to " in text else text
        for text in texts
    ]


def _evidence(designs: Sequence[Design]) -> Iterator[Column]:
    if _is_noisy(designs):
        yield Column(["reps"], [f"{design.replications:,}" for design in designs])
    if any(design.failures for design in designs):
        yield Column(["failed"], [f"{design.failures:,}" for design in designs])
    if _may_be_infeasible(designs):
        yield Column(
            ["feasible", "chance"], [numbers.percent(d.feasible_probability) for d in designs]
        )
    if _may_be_dominated(designs):
        yield Column(["Pareto", "chance"], [_pareto_chance(design) for design in designs])
    if len({design.estimate for design in designs}) > 1:
        yield Column(["estimate"], [design.estimate for design in designs], left=True)


def _pareto_chance(design: Design) -> str:
    if design.pareto_probability is None:
        return "-"
    # The chance is the share of some random draws, which cannot show certainty either way.
    return numbers.percent(min(max(design.pareto_probability, 0.001), 0.999))


def _legend(designs: Sequence[Design], names: Sequence[str], notes: str) -> Iterator[str]:
    """What the columns mean, less what the ``notes`` say."""
    kinds = dict.fromkeys(design.estimate for design in designs)
    for kind in kinds:
        if kind == "search" and "come from the search" in notes:
            continue
        sentence = _ESTIMATES[kind]
        yield sentence if len(kinds) == 1 else f"Where marked {kind!r}, t{sentence[1:]}"
    if _is_noisy(designs):
        yield "Reps counts the replications behind each mean."
    if any(design.failures for design in designs) and "leave out failed calls" not in notes:
        yield "The means leave out failed calls."
    if any(math.isnan(design.stderr.get(name, 0.0)) for design in designs for name in names):
        yield "One replication gives no interval."
    if _may_be_infeasible(designs):
        yield "Feasible chance is the probability that a design meets the limits."
    if _may_be_dominated(designs):
        yield "Pareto chance is the probability that no other confirmed design dominates this one."


def _is_noisy(designs: Sequence[Design]) -> bool:
    return any(design.estimate != "exact" for design in designs)


def _may_be_infeasible(designs: Sequence[Design]) -> bool:
    return _is_noisy(designs) and any(design.feasible_probability < 1 for design in designs)


def _may_be_dominated(designs: Sequence[Design]) -> bool:
    return _is_noisy(designs) and any(design.pareto_probability is not None for design in designs)
