"""The public entry points, which wire the engine to the views."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from simfront._errors import InputError, suggests_keywords
from simfront.engine import run, study
from simfront.engine.loading import check_not_loading
from simfront.engine.progress import Watcher
from simfront.engine.result import Result
from simfront.engine.settings import Start
from simfront.engine.steering import further
from simfront.files.data import read_earlier
from simfront.problem import Preferences, Problem
from simfront.solvers import Solver
from simfront.views import notebook
from simfront.views.progress import watching

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

Result._display = notebook


@suggests_keywords
def solve(
    problem: Problem,
    budget: int,
    *,
    solver: str | Solver = "auto",
    start: Start = None,
    preferences: Preferences | Mapping[str, Any] | None = None,
    seed: int | None = None,
    crn: bool = True,
    confirm: float = 0.2,
    workers: int = 1,
    batch: int | None = None,
    executor: Any = None,
    timeout: float | None = None,
    max_time: float | None = None,
    store: str | os.PathLike[str] | None = None,
    fresh: bool = False,
    unchanged: bool = False,
    data: Any = None,
    progress: bool | Watcher | None = None,
) -> Result:
    """Find the best trade-offs of a problem in at most ``budget`` simulator calls.

    Ctrl-C or SIGTERM ends the run, and returns the best so far.

    Args:
        solver: A name from ``simfront.solvers.names()``, or a configured solver.
        start: A design, or a list of them. By default the solver draws its own.
        preferences: Aspiration and reservation levels, which steer the search to part of the front.
        seed: Fixes every random number. By default one is drawn, and kept in the result.
        crn: Give every design the same random numbers, which sharpens their comparison.
        confirm: The share of a noisy run's budget that measures the chosen designs afresh.
        workers: How many local processes make the calls.
        batch: How many calls a solver should propose at once, where it has the choice. By default
            the stored run's, or the larger of 4 and ``workers``.
        executor: A ``concurrent.futures`` executor or a Dask client to make the calls instead.
        timeout: The seconds after which a call is ended and recorded as a failure.
        max_time: The seconds after which the run ends, confirmation included.
        store: A file that keeps every call. A run that finds one resumes it, or builds on it.
        fresh: Set the store aside under a numbered name, and start again.
        unchanged: Keep the store's calls, though the model's files or declaration differ.
        data: Earlier calls, a row each: a CSV or xlsx file, a data frame, or a list of those. They
            seed the start and the models, and cost no budget. A stored run keeps them.
        progress: Whether to show a bar (by default, on a terminal or in a notebook), or a
            function to call with each `Progress`.
    """
    check_not_loading()
    earlier = read_earlier(problem, data)
    with watching(progress) as watcher:
        return run(
            problem,
            budget,
            solver=solver,
            start=start,
            preferences=preferences,
            seed=seed,
            crn=crn,
            confirm=confirm,
            workers=workers,
            batch=batch,
            executor=executor,
            timeout=timeout,
            max_time=max_time,
            store=store,
            fresh=fresh,
            unchanged=unchanged,
            data=earlier,
            watcher=watcher,
        )


def steer(
    problem: Problem,
    calls: int,
    preferences: Preferences | Mapping[str, Any] | None,
    *,
    store: str | os.PathLike[str],
    **options: Any,
) -> Result:
    """Spend ``calls`` further calls of a stored run on the region that the preferences mark.

    The work is a new leg, which keeps the run's seed, ``batch``, ``crn`` and ``confirm``. With None
    for preferences it seeks the whole front. ``options`` are any others of `solve`.
    """
    if "budget" in options:
        raise InputError("steer takes a number of further calls. To give a budget, use solve.")
    options = further(problem, calls, store, options)
    return solve(problem, preferences=preferences, store=store, **options)


def plot(result: Result) -> Figure:
    """The front as a plotly figure, with 95% intervals and the other simulated designs behind it.

    Two objectives give a scatter, and more give pairwise plots and parallel coordinates. One gives
    the designs from best to worst.
    """
    from simfront.views.plots.figure import figure

    return figure(result)


@suggests_keywords
def report(result: Result, path: str | os.PathLike[str], *, title: str | None = None) -> Path:
    """Write the run as one HTML file that needs no network, and return its path.

    The ``title`` is by default the file's name, less its suffix.
    """
    from simfront.views.page.document import write_report

    return write_report(result, path, title)


class Study(study.Study):
    __doc__ = study.Study.__doc__
    _earlier = staticmethod(read_earlier)
