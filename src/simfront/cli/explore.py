"""``simfront explore``: serve a run's page live, and search where its sliders point."""

from __future__ import annotations

from contextlib import ExitStack
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from simfront._errors import InputError, SimfrontError, StoreError
from simfront.cli.messages import tell
from simfront.cli.options import StoreFile, Timeout, Workers, store_path
from simfront.cli.signals import exit_on_interrupt
from simfront.cli.streams import prints_to_stderr

if TYPE_CHECKING:
    from simfront.engine.progress import Watcher
    from simfront.engine.result import Result
    from simfront.problem import Preferences, Problem
    from simfront.views.explorer.station import Search


def explore(
    file: StoreFile,
    model: Annotated[
        str | None,
        typer.Option(metavar="TARGET", help="What the run was given. The page can then search."),
    ] = None,
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="On 127.0.0.1; 0 is any free one.")
    ] = 0,
    workers: Workers = 1,
    timeout: Timeout = None,
) -> None:
    """Follow a run in the browser, and steer further calls with its sliders."""
    if not (find_spec("starlette") and find_spec("uvicorn")):
        raise SimfrontError(
            "The explorer needs starlette and uvicorn. In a clone of simfront: "
            'pip install ".[explore]". simfront report works without them.'
        )
    from simfront.cli.target import is_file, open_problem
    from simfront.views.explorer.server import serving
    from simfront.views.explorer.station import Station

    path, search = store_path(file), None
    if workers < 1 or (timeout is not None and not 0 < timeout < float("inf")):
        raise InputError("--workers takes 1 or more, and --timeout a number of seconds above 0.")
    with exit_on_interrupt(), ExitStack() as stack:
        if model is not None:
            with prints_to_stderr():
                problem = stack.enter_context(open_problem(model))
            _check_model(problem, model, path)
            search = _search(
                problem, path, workers=workers, timeout=timeout, isolate=is_file(model)
            )
        station = Station(path, search)
        address = stack.enter_context(serving(station, port))
        tell(f"Following {path} until Ctrl-C. Open this address, and keep it to yourself:")
        print(address, flush=True)
        station.run()


def _check_model(problem: Problem, model: str, path: Path) -> None:
    from simfront.engine.steering import stored_run
    from simfront.engine.store.description import describe, differences

    if changes := list(differences(stored_run(path).legs[-1].problem, describe(problem))):
        listed = "".join(f"\n  - {change}" for change in changes)
        raise StoreError(
            f"{model} is not the model that {path} holds:{listed}\nName the run's own model. If "
            "this one still gives the same outputs, first repeat simfront run with --unchanged."
        )


def _search(problem: Problem, path: Path, **options: Any) -> Search:
    from simfront import engine
    from simfront.engine.steering import further

    def search(calls: int, preferences: Preferences | None, watcher: Watcher) -> Result:
        settings = further(problem, calls, path) | options
        with prints_to_stderr():
            return engine.run(problem, preferences=preferences, watcher=watcher, **settings)

    return search
