"""The public entry points, which wire the engine to the views."""

from __future__ import annotations

from contextlib import AbstractContextManager, nullcontext

from simfront._errors import suggests_keywords
from simfront.engine import run
from simfront.engine.progress import Watcher
from simfront.engine.result import Result
from simfront.engine.settings import Start
from simfront.problem import Problem
from simfront.solvers import Solver
from simfront.views.progress import is_interactive, progress_bar


@suggests_keywords
def solve(
    problem: Problem,
    budget: int,
    *,
    solver: str | Solver = "auto",
    start: Start = None,
    seed: int | None = None,
    crn: bool = True,
    confirm: float = 0.2,
    batch: int | None = None,
    progress: bool | Watcher | None = None,
) -> Result:
    """Find the best trade-offs of a problem in at most ``budget`` simulator calls.

    Args:
        solver: A name from ``simfront.solvers.names()``, or a configured solver.
        start: A design, or a list of them. By default the solver draws its own.
        seed: Fixes every random number. By default one is drawn, and kept in the result.
        crn: Give every design the same random numbers, which sharpens their comparison.
        confirm: The share of a noisy run's budget that measures the chosen designs afresh.
        batch: How many calls a solver should propose at once, where it has the choice.
        progress: Whether to show a bar (by default, on a terminal or in a notebook), or a
            function to call with each `Progress`.
    """
    with _watcher(progress) as watcher:
        return run(
            problem,
            budget,
            solver=solver,
            start=start,
            seed=seed,
            crn=crn,
            confirm=confirm,
            batch=batch,
            watcher=watcher,
        )


def _watcher(progress: bool | Watcher | None) -> AbstractContextManager[Watcher | None]:
    if callable(progress):
        return nullcontext(progress)
    return progress_bar() if (is_interactive() if progress is None else progress) else nullcontext()
