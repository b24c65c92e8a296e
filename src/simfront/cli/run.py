"""``simfront run``: solve a problem and print its front."""

from __future__ import annotations

import json
import shutil
import sys
from typing import TYPE_CHECKING, Annotated, Any

import typer

from simfront._errors import InputError, SimfrontError, SimulatorError, whole_number
from simfront.cli.messages import tell, users_frames
from simfront.cli.streams import prints_to_stderr

if TYPE_CHECKING:
    from simfront.engine.result import Result
    from simfront.problem import Problem


def run(
    target: Annotated[
        str,
        typer.Argument(
            metavar="TARGET", help="A Python file that defines `problem`, or a test problem's name."
        ),
    ],
    budget: Annotated[
        str, typer.Option(metavar="CALLS", help="The most simulator calls to make: 2000 or 1e5.")
    ],
    solver: Annotated[
        str,
        typer.Option(metavar="SPEC", help="A solver and any options: rperle:radius=2."),
    ] = "auto",
    seed: Annotated[
        int | None, typer.Option(help="Makes the run repeat. By default one is drawn and shown.")
    ] = None,
    start: Annotated[
        list[str] | None,
        typer.Option(metavar="DESIGN", help="A design to start from: a=1,b=2 or JSON. Repeatable."),
    ] = None,
    crn: Annotated[bool, typer.Option(help="Give every design the same random numbers.")] = True,
    confirm: Annotated[
        float,
        typer.Option(metavar="SHARE", help="The share of the budget that measures the front anew."),
    ] = 0.2,
    batch: Annotated[
        int | None, typer.Option(help="How many calls a solver should aim to ask for at once.")
    ] = None,
    progress: Annotated[
        bool | None,
        typer.Option(
            "--progress/--no-progress",
            help="Show progress on standard error. By default, only on a terminal.",
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print the front as CSV.")] = False,
) -> None:
    """Solve a problem and print its Pareto front."""
    from simfront import solvers
    from simfront.cli.starts import parse_starts
    from simfront.cli.target import open_problem

    if as_json and as_csv:
        raise InputError("--json and --csv both go to standard output. Choose one.")
    form = "json" if as_json else "csv" if as_csv else "table"
    calls, method = _calls(budget), solvers.parse(solver)
    try:
        with prints_to_stderr(), open_problem(target) as problem:
            result = _solve(
                problem,
                calls,
                solver=method,
                start=parse_starts(start or [], problem.variables) or None,
                seed=seed,
                crn=crn,
                confirm=confirm,
                batch=batch,
                progress=progress,
            )
    except SimfrontError as error:
        if error.result is not None and error.result.front:
            _print(error.result, problem, form)
        raise
    _print(result, problem, form)


def _calls(text: str) -> int:
    try:
        number = float(text)
    except ValueError:
        raise InputError(f"--budget takes a number, such as 2000 or 1e5, not {text!r}.") from None
    return whole_number("--budget", int(number) if number.is_integer() else number, least=1)


def _solve(problem: Problem, budget: int, **options: Any) -> Result:
    from simfront._api import solve

    try:
        return solve(problem, budget, **options)
    except (SimfrontError, BrokenPipeError):
        raise
    except (Exception, SystemExit) as error:
        if not users_frames(error):
            raise
        raise SimulatorError("The model ended the run. Mend the error above.") from error


def _print(result: Result, problem: Problem, form: str) -> None:
    from simfront.engine.export import write_csv
    from simfront.problem import Limit
    from simfront.views.table import format_result, summary

    if form == "json":
        print(json.dumps(result.to_dict(), indent=2))
    elif form == "csv":
        write_csv(result._rows(), sys.stdout)
        # CSV has no place for what qualifies the numbers, or for the seed that repeats them.
        for note in result.notes:
            tell(f"Note: {note}")
        tell(summary(result))
    else:
        limited = [rule.output for rule in problem.constraints if isinstance(rule, Limit)]
        print(format_result(result, shutil.get_terminal_size().columns, limited))
    sys.stdout.flush()
