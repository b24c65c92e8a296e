"""``simfront bench``: score solvers on test problems, over independent runs."""

from __future__ import annotations

import json
import shutil
from contextlib import nullcontext
from typing import TYPE_CHECKING, Annotated, Any

import typer

from simfront._errors import InputError, whole_number

if TYPE_CHECKING:
    from simfront.engine.progress import Watcher
    from simfront.testbed import Experiment

Scores = list[list[float]]

_QUARTILES = {"25%": 0.25, "median": 0.5, "75%": 0.75}


def bench(
    problems: Annotated[
        list[str] | None,
        typer.Argument(metavar="PROBLEM", help="Test problems. By default, all of them."),
    ] = None,
    solver: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SPEC", help="A solver and any options: rperle:radius=2. Repeat it to compare."
        ),
    ] = None,
    budget: Annotated[str, typer.Option(metavar="CALLS", help="The calls of one run.")] = "40000",
    at: Annotated[
        str | None,
        typer.Option(
            metavar="CALLS,...",
            help="Where else to score a run. By default, at a tenth and a third of the budget.",
        ),
    ] = None,
    runs: Annotated[int, typer.Option(help="Independent runs of a solver on a problem.")] = 20,
    seed: Annotated[int, typer.Option(help="The first run's seed. The others count up.")] = 0,
    metric: Annotated[
        str | None, typer.Option(metavar="NAME", help="By default, each problem's own.")
    ] = None,
    crn: Annotated[bool, typer.Option(help="Give every design the same random numbers.")] = True,
    confirm: Annotated[
        float,
        typer.Option(metavar="SHARE", help="The share of the budget that measures the front anew."),
    ] = 0.0,
    progress: Annotated[
        bool | None,
        typer.Option(
            "--progress/--no-progress",
            help="Show progress on standard error. By default, only on a terminal.",
        ),
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print JSON, with every run's scores.")
    ] = False,
) -> None:
    """Compare solvers on test problems: quartiles of an error against calls."""
    from simfront import testbed
    from simfront.views.progress import is_interactive, progress_bar

    first = whole_number("--seed", seed, least=0)
    seeds = range(first, first + whole_number("--runs", runs, least=1))
    calls = _checkpoints(budget, at)
    experiments = [
        testbed.Experiment(problem, spec, calls, metric=metric, crn=crn, confirm=confirm)
        for problem in dict.fromkeys(map(testbed.get, problems or testbed.names("cooper")))
        for spec in dict.fromkeys(solver or ["auto"])
    ]
    shown = is_interactive() if progress is None else progress
    with progress_bar() if shown else nullcontext() as watch:
        scored = _run_all(experiments, seeds, watch)
    if as_json:
        print(json.dumps([_record(*pair, seeds) for pair in scored], indent=2))
    else:
        print(_report(scored, seeds))


def _checkpoints(budget: str, at: str | None) -> list[int]:
    most = _calls("--budget", budget)
    if at is None:
        return [max(1, most // 10), max(1, most // 3), most]
    calls = [_calls("--at", text) for text in at.split(",")]
    if max(calls) > most:
        raise InputError(f"--at {max(calls)} lies beyond the budget of {most}. Raise --budget.")
    return [*calls, most]


def _calls(flag: str, text: str) -> int:
    try:
        number = float(text)
    except ValueError:
        raise InputError(f"{flag} takes numbers such as 4000 or 4e5, not {text!r}.") from None
    return whole_number(flag, int(number) if number.is_integer() else number, least=1)


def _run_all(
    experiments: list[Experiment], seeds: range, watch: Watcher | None
) -> list[tuple[Experiment, Scores]]:
    from simfront.engine.progress import Progress

    total = len(seeds) * sum(experiment.calls[-1] for experiment in experiments)
    done = failures = 0
    scored = []
    for experiment in experiments:
        scores = []
        for seed in seeds:
            result = experiment.run(seed)
            scores.append(experiment.score(result))
            done, failures = done + result.budget, failures + result.failures
            if watch is not None:
                watch(Progress(done, total, failures, len(result.front), "search"))
        scored.append((experiment, scores))
    return scored


def _quartiles(scores: Scores) -> dict[str, list[float]]:
    from simfront.testbed import quantiles

    return dict(zip(_QUARTILES, quantiles(scores, list(_QUARTILES.values())).tolist(), strict=True))


def _record(experiment: Experiment, scores: Scores, seeds: range) -> Any:
    from simfront.engine.export import plain

    return plain(
        {
            "problem": experiment.problem.name,
            "solver": experiment.solver,
            "metric": experiment.metric,
            "crn": experiment.crn,
            "confirm": experiment.confirm,
            "calls": list(experiment.calls),
            "quantiles": {str(_QUARTILES[name]): row for name, row in _quartiles(scores).items()},
            "seeds": list(seeds),
            "scores": scores,
        }
    )


def _report(scored: list[tuple[Experiment, Scores]], seeds: range) -> str:
    from simfront.views.text import paragraph

    problems = dict.fromkeys(experiment.problem for experiment, _ in scored)
    parts = [_table([pair for pair in scored if pair[0].problem is one]) for one in problems]
    note = (
        f"Quartiles of {len(seeds)} runs, with seeds {seeds[0]} to {seeds[-1]}."
        if len(seeds) > 1
        else f"One run, with seed {seeds[0]}."
    ) + " Lower is better."
    if any(float("inf") in row for _, scores in scored for row in _quartiles(scores).values()):
        note += " A run that has no front yet scores inf."
    return "\n\n".join([*parts, paragraph(note, shutil.get_terminal_size().columns)])


def _table(scored: list[tuple[Experiment, Scores]]) -> str:
    """One problem's solvers, a row for each number of calls."""
    from simfront.views.text import printable

    rows = [["solver", "calls", *_QUARTILES]]
    for experiment, scores in scored:
        for calls, *values in zip(experiment.calls, *_quartiles(scores).values(), strict=True):
            label = printable(str(experiment.solver)) if calls == experiment.calls[0] else ""
            rows.append([label, f"{calls:,}", *(f"{value:.3f}" for value in values)])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    lines = [
        "  ".join([label.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])
        for label, *cells in rows
    ]
    experiment = scored[0][0]
    return "\n".join([f"{experiment.problem.name}: {experiment.metric}", *lines])
