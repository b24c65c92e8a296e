"""``simfront check``: make a few calls, and report how the simulator behaves."""

from __future__ import annotations

import shutil
from typing import Annotated

import typer

from simfront.cli.messages import tell
from simfront.cli.options import Starts, Target, Timeout, Workers, parse_budget
from simfront.cli.signals import exit_on_interrupt
from simfront.cli.streams import prints_to_stderr


def check(
    target: Target,
    budget: Annotated[
        str | None, typer.Option(metavar="CALLS", help="Estimate the time of this many calls.")
    ] = None,
    calls: Annotated[int, typer.Option(metavar="N", help="The most calls to make now.")] = 12,
    start: Starts = None,
    seed: Annotated[int, typer.Option(help="Picks the designs and the random numbers.")] = 0,
    workers: Workers = None,
    timeout: Timeout = None,
) -> None:
    """Make a few calls, and report outputs, time, noise and failures."""
    from simfront.cli.starts import parse_starts
    from simfront.cli.target import default_start, is_file, open_problem, run_options
    from simfront.engine.probe import Probe
    from simfront.files.data import read_earlier
    from simfront.solvers.registry import resolve
    from simfront.views.findings import format_findings

    planned = None if budget is None else parse_budget(budget)
    options = run_options(target, budget=planned, workers=workers, timeout=timeout)
    planned, timeout, count = (
        options.get("budget"),
        options.get("timeout"),
        options.get("workers", 1),
    )
    with exit_on_interrupt(), prints_to_stderr(), open_problem(target) as problem:
        starts = parse_starts(start or [], problem.variables) or options.get("start")
        starts = starts or default_start(target)
        probe = Probe(problem, calls=calls, start=starts, seed=seed, workers=count, timeout=timeout)
        if earlier := read_earlier(problem, options.get("data")):
            tell("\n".join(note for note in earlier.notes if "set aside" not in note))
        if "solver" in options:
            resolve(options["solver"], problem._model, planned or 1)
        tell(f"Checking {target} with at most {probe.calls:,} calls.")
        findings = probe.run(isolate=is_file(target))
    print(format_findings(findings, shutil.get_terminal_size().columns, planned, count))
    if not findings.solvable:
        raise typer.Exit(2)
