"""A comparison of solvers, as tables and as JSON data."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from simfront.engine.export import plain
from simfront.testbed import Outcome, data_profile, performance_profile, quantiles
from simfront.testbed.comparison import Comparison
from simfront.testbed.experiment import QUARTILES
from simfront.views.text import Column, numbered_table, paragraph, printable

_RATIOS = (1, 2, 4, 8, 16, np.inf)


def records(comparison: Comparison, tolerance: float | None) -> list[Any]:
    """A record for each problem and solver; with a ``tolerance``, also the profiles' costs."""
    record = _descent_record if comparison.settings.descent else _front_record
    found = []
    for problem in comparison.problems:
        for column, solver in enumerate(comparison.solvers):
            entry = {"problem": problem, "solver": solver, **record(comparison, problem, solver)}
            if tolerance is not None:
                entry["costs"] = comparison.costs(problem, tolerance)[:, column].tolist()
            found.append(plain(entry))
    return found


def report(comparison: Comparison, tolerance: float | None, width: int) -> str:
    """The tables; with a ``tolerance``, also those of the profiles."""
    seeds = comparison.seeds
    runs = (
        f"{len(seeds)} runs, with seeds {seeds[0]} to {seeds[-1]}."
        if len(seeds) > 1
        else f"one run, with seed {seeds[0]}."
    )
    if comparison.settings.descent:
        parts = [_by_problem(comparison, width), _by_solver(comparison)]
        note = (
            f"Each problem has {runs} Calls are means. A descent has solved it if it ends within "
            "1% of the front, or at a criticality of at most 0.1 that is also a tenth of its "
            "start's or below 0.001. The plain rule asks only for the 0.1."
        )
    else:
        parts = [_quartile_table(comparison, problem) for problem in comparison.problems]
        note = f"{f'Quartiles of {runs}' if len(seeds) > 1 else runs.capitalize()} Lower is better."
        if any(line.endswith(" inf") for part in parts for line in part.splitlines()):
            note += " A run that has no front yet scores inf."
    parts.append(paragraph(note, width))
    return "\n\n".join(parts if tolerance is None else parts + _profiles(comparison, tolerance))


def _front_record(comparison: Comparison, problem: str, solver: str) -> dict[str, Any]:
    settings = comparison.settings
    scores = comparison.scores(problem, solver, settings.at)
    return {
        "metric": comparison.metric(problem),
        "crn": settings.crn,
        "confirm": settings.confirm,
        "calls": list(settings.at),
        "quantiles": dict(zip(map(str, QUARTILES), quantiles(scores).tolist(), strict=True)),
        "seeds": list(comparison.seeds),
        "scores": scores.tolist(),
    }


def _descent_record(comparison: Comparison, problem: str, solver: str) -> dict[str, Any]:
    return {
        "budget": comparison.settings.budget,
        "seeds": list(comparison.seeds),
        "descents": [
            {
                "calls": calls,
                "solved": verdict.solved,
                "plainly_solved": verdict.plainly_solved,
                **verdict._asdict(),
                "end": end,
            }
            for calls, end, verdict in comparison.outcomes(problem, solver)
        ],
    }


def _quartile_table(comparison: Comparison, problem: str) -> str:
    """One problem's solvers, a row for each number of calls."""
    at = comparison.settings.at
    rows = [["solver", "calls", "25%", "median", "75%"]]
    for solver in comparison.solvers:
        for calls, values in zip(
            at, quantiles(comparison.scores(problem, solver, at)).T, strict=True
        ):
            label = solver if calls == at[0] else ""
            rows.append([label, f"{calls:,}", *(f"{value:.3f}" for value in values)])
    return _table(f"{problem}: {comparison.metric(problem)}", rows)


def _by_problem(comparison: Comparison, width: int) -> str:
    groups = [[Column(["problem"], comparison.problems, left=True)]]
    for solver in comparison.solvers:
        outcomes = [comparison.outcomes(problem, solver) for problem in comparison.problems]
        solved = [f"{sum(o.verdict.solved for o in runs)}/{len(runs)}" for runs in outcomes]
        calls = [_mean_calls(runs) for runs in outcomes]
        groups.append([Column([solver, "solved"], solved), Column(["calls"], calls)])
    return numbered_table(groups, width)


def _by_solver(comparison: Comparison) -> str:
    rows = [["solver", "solved", "plain rule", "calls"]]
    for solver in comparison.solvers:
        runs = [o for problem in comparison.problems for o in comparison.outcomes(problem, solver)]
        shares = np.mean([(o.verdict.solved, o.verdict.plainly_solved) for o in runs], axis=0)
        rows.append([solver, *(f"{share:.1%}" for share in shares), _mean_calls(runs)])
    return _table("All descents", rows)


def _mean_calls(outcomes: Sequence[Outcome]) -> str:
    return f"{np.mean([outcome.calls for outcome in outcomes]):,.1f}"


def _profiles(comparison: Comparison, tolerance: float) -> list[str]:
    costs, variables = comparison.instances(tolerance)
    most = comparison.settings.budget / (variables.min() + 1)
    # The round numbers up to the first that holds the whole budget.
    steps = [digit * 10**power for power in range(12) for digit in (1, 3)]
    budgets = steps[: int(np.searchsorted(steps, most)) + 1][-6:]

    def table(title: str, header: list[str], shares: Any) -> str:
        cells = [[f"{share:.1%}" for share in row] for row in shares]
        rows = [[solver, *row] for solver, row in zip(comparison.solvers, cells, strict=True)]
        return _table(title, [["solver", *header], *rows])

    return [
        table(
            "Performance profile: solved within a multiple of the fewest calls",
            [*(f"{ratio}x" for ratio in _RATIOS[:-1]), "any"],
            performance_profile(costs, _RATIOS),
        ),
        table(
            "Data profile: solved within a budget, in units of (variables + 1) calls",
            [f"{budget:,}" for budget in budgets],
            data_profile(costs, budgets, variables),
        ),
    ]


def _table(title: str, rows: list[list[str]]) -> str:
    rows = [[printable(label), *cells] for label, *cells in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    lines = [
        "  ".join([label.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])
        for label, *cells in rows
    ]
    return "\n".join([title, *lines])
