"""``simfront bench``: score solvers on test problems, over independent runs."""

from __future__ import annotations

import json
import shutil
from pathlib import Path
from typing import Annotated

import typer

from simfront._errors import InputError, whole_number


def bench(
    problems: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="PROBLEM",
            help="Test problems, with any options (zdt1:variables=10), or your own FILE.py. "
            "By default, ta, tb and tc.",
        ),
    ] = None,
    suite: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Add the problems of a suite, such as mht or fronts."),
    ] = None,
    solver: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SPEC",
            help="A solver or your own FILE.py, and any options: rperle:radius=2. "
            "Repeat it to compare.",
        ),
    ] = None,
    descent: Annotated[
        bool,
        typer.Option("--descent", help="Judge one descent from a fixed start, and not a front."),
    ] = False,
    budget: Annotated[
        str | None,
        typer.Option(metavar="CALLS", help="The calls of one run: 40000, or 2000 for a descent."),
    ] = None,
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
        str | None,
        typer.Option(
            metavar="NAME", help="A metric or your own FILE.py. By default, the problem's."
        ),
    ] = None,
    crn: Annotated[bool, typer.Option(help="Give every design the same random numbers.")] = True,
    confirm: Annotated[
        float,
        typer.Option(metavar="SHARE", help="The share of the budget that measures the front anew."),
    ] = 0.0,
    profiles: Annotated[
        bool, typer.Option("--profiles", help="Add performance and data profiles.")
    ] = False,
    tolerance: Annotated[
        float | None,
        typer.Option(
            metavar="SHARE",
            help="In a profile, how near the best error a front must come. By default, 0.1.",
        ),
    ] = None,
    figure: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the results: .png, .svg or .pdf.")
    ] = None,
    workers: Annotated[int, typer.Option(help="How many runs are made side by side.")] = 1,
    store: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Keep each finished run here, and make none twice."),
    ] = None,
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
    """Compare solvers on test problems: errors against calls, or descents solved."""
    from simfront import testbed
    from simfront.cli.signals import exit_on_interrupt
    from simfront.cli.streams import prints_to_stderr
    from simfront.testbed import own
    from simfront.testbed.comparison import Comparison, Settings
    from simfront.views.comparison import records, report
    from simfront.views.comparison_figure import check_drawable, draw
    from simfront.views.progress import watching

    if descent:
        _refuse_for_descents(at=at, metric=metric, confirm=confirm or None, tolerance=tolerance)
    tolerance = _tolerance(tolerance, profiles or descent)
    first = whole_number("--seed", seed, least=0)
    seeds = range(first, first + whole_number("--runs", runs, least=1))
    most = _calls("--budget", budget or ("2000" if descent else "40000"))
    calls = tuple(sorted(set(_checkpoints(most, at))))
    settings = Settings(
        descent=descent, budget=most, at=calls, metric=metric, crn=crn, confirm=confirm
    )
    names = [*(problems or []), *(name for one in suite or [] for name in testbed.names(one))]
    names = names or testbed.names("mht" if descent else "cooper")
    with own.files_open():
        with exit_on_interrupt(), prints_to_stderr():
            comparison = Comparison(names, solver or ["auto"], seeds, settings)
            if figure:
                check_drawable(figure)
            with watching(progress) as watch:
                comparison.run(whole_number("--workers", workers, least=1), store, watch)
        if as_json:
            print(json.dumps(records(comparison, tolerance), indent=2))
        else:
            print(report(comparison, tolerance, shutil.get_terminal_size().columns))
        if figure:
            draw(comparison, tolerance, figure)


def _refuse_for_descents(**flags: object) -> None:
    for name, value in flags.items():
        if value is not None:
            raise InputError(f"--{name} is for whole fronts. Leave it out, or leave out --descent.")


def _tolerance(given: float | None, profiles: bool) -> float | None:
    """The tolerance of the profiles, or None for no profiles."""
    if given is None:
        return 0.1 if profiles else None
    if not profiles:
        raise InputError("--tolerance is for the profiles. Add --profiles.")
    if not 0 <= given < 1:
        raise InputError(f"--tolerance is a share from 0 to below 1, such as 0.1, not {given}.")
    return given


def _checkpoints(most: int, at: str | None) -> list[int]:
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
