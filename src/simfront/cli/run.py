"""``simfront run``: solve a problem and print its front."""

from __future__ import annotations

import os
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from simfront._errors import InputError, SimfrontError, SimulatorError
from simfront.cli.messages import tell, users_frames
from simfront.cli.options import (
    AsCsv,
    AsJson,
    Prefer,
    Starts,
    Target,
    Timeout,
    Workers,
    form_of,
    parse_budget,
)
from simfront.cli.show import print_result
from simfront.cli.signals import exit_on_interrupt
from simfront.cli.streams import prints_to_stderr
from simfront.cli.wishes import parse_levels

if TYPE_CHECKING:
    from simfront.engine.result import Result
    from simfront.problem import Problem


def run(
    target: Target,
    budget: Annotated[
        str | None,
        typer.Option(metavar="CALLS", help="The most calls in all: 2000 or 1e5. +500 adds 500."),
    ] = None,
    solver: Annotated[
        str | None,
        typer.Option(metavar="SPEC", help="A solver and any options: rperle:radius=2."),
    ] = None,
    seed: Annotated[
        int | None, typer.Option(help="Makes the run repeat. By default one is drawn and shown.")
    ] = None,
    start: Starts = None,
    prefer: Prefer = None,
    data: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE", help="Earlier calls, as CSV or xlsx, at no cost. Repeatable."),
    ] = None,
    crn: Annotated[
        bool | None,
        typer.Option(
            "--crn/--no-crn", help="Give every design the same random numbers. By default, yes."
        ),
    ] = None,
    confirm: Annotated[
        float | None,
        typer.Option(
            metavar="SHARE",
            help="The share of the budget that measures the front anew. By default, 0.2.",
        ),
    ] = None,
    batch: Annotated[
        int | None, typer.Option(help="How many calls a solver should aim to ask for at once.")
    ] = None,
    workers: Workers = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Make the calls on this Dask scheduler's workers."),
    ] = None,
    timeout: Timeout = None,
    max_time: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="End the run by then, confirmation included."),
    ] = None,
    store: Annotated[
        str | None,
        typer.Option(metavar="PATH", help="Where to keep every call. By default, NAME.simfront."),
    ] = None,
    fresh: Annotated[
        bool,
        typer.Option("--fresh", help="Set the store aside under a numbered name; start again."),
    ] = False,
    unchanged: Annotated[
        bool,
        typer.Option("--unchanged", help="Keep the stored calls, though the model was edited."),
    ] = False,
    progress: Annotated[
        bool | None,
        typer.Option(
            "--progress/--no-progress",
            help="Show progress on standard error. By default, only on a terminal.",
        ),
    ] = None,
    as_json: AsJson = False,
    as_csv: AsCsv = False,
) -> None:
    """Solve a problem and print its Pareto front. Repeat the command to resume."""
    from simfront import solvers
    from simfront.cli.starts import parse_starts
    from simfront.cli.target import default_start, is_file, open_problem, run_options
    from simfront.engine.result import StopReason
    from simfront.engine.steering import further
    from simfront.files.data import read_earlier

    form = form_of(as_json, as_csv)
    if fresh and unchanged:
        raise InputError("--fresh sets the stored calls aside, --unchanged keeps them. Choose one.")
    options = run_options(
        target,
        budget=None if budget is None else parse_budget(budget),
        solver=None if solver is None else solvers.parse(solver),
        preferences=parse_levels(prefer),
        data=data or None,
        seed=seed,
        crn=crn,
        confirm=confirm,
        batch=batch,
        workers=workers,
        scheduler=scheduler,
        timeout=timeout,
        max_time=max_time,
        store=store or None,
        progress=progress,
        **({"fresh": fresh, "unchanged": unchanged} if fresh or unchanged else {}),
    )
    fresh, scheduler = options.get("fresh", False), options.pop("scheduler", None)
    name = Path(target).stem if is_file(target) else target.replace(":", "-")
    path = Path(options.pop("store", f"{name}.simfront"))
    with exit_on_interrupt():
        try:
            with prints_to_stderr(), open_problem(target) as problem, _executor(scheduler) as pool:
                if "budget" not in options:
                    raise InputError(
                        "The run has no budget. Give the most calls to make, as --budget 500 or, "
                        "at the top of a study file, as budget = 500."
                    )
                starts = parse_starts(start or [], problem.variables) or options.get("start")
                options["start"] = starts or default_start(target)
                options["data"] = read_earlier(problem, options.get("data"))
                if adding := (budget or "").startswith("+"):
                    options = further(problem, options["budget"], path, options)
                tell(_about_store(path, fresh))
                result = _solve(
                    problem, executor=pool, store=path, isolate=is_file(target), **options
                )
        except SimfrontError as error:
            if error.result is not None and error.result.front:
                print_result(error.result, form)
            raise
        print_result(result, form)
        if result.stop_reason in (StopReason.INTERRUPTED, StopReason.MAX_TIME):
            again = "repeat the command" + (" without --fresh" if fresh else "")
            again += f" with --budget {result.budget}" if adding else ""
            tell(f"Every finished call is in {path}. To go on, {again}.")
        if result.stop_reason == StopReason.INTERRUPTED:
            raise KeyboardInterrupt


def _about_store(path: Path, fresh: bool) -> str:
    if not os.path.isfile(os.path.expanduser(path)):
        return f"Keeping every call in {path}."
    if fresh:
        return f"Keeping every call in a new {path}; the old one gets a numbered name."
    return f"Opening {path}, whose calls count towards the budget."


def _executor(scheduler: str | None) -> AbstractContextManager[Any]:
    if scheduler is None:
        return nullcontext()
    from simfront.engine.runners.executor import connect

    return connect(scheduler)


def _solve(problem: Problem, budget: int, progress: bool | None = None, **options: Any) -> Result:
    from simfront import engine
    from simfront.views.progress import watching

    try:
        with watching(progress) as watcher:
            return engine.run(problem, budget, watcher=watcher, **options)
    except (SimfrontError, BrokenPipeError):
        raise
    except (Exception, SystemExit) as error:
        if not users_frames(error):
            raise
        raise SimulatorError("The model ended the run. Mend the error above.") from error
