"""``simfront explore``: serve a run's page live, and search where its sliders point."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from simfront._errors import InputError, SimfrontError, StoreError, install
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
    workers: Workers = None,
    timeout: Timeout = None,
) -> None:
    """Follow a run in the browser, and steer further calls with its sliders."""
    if not (find_spec("starlette") and find_spec("uvicorn")):
        raise SimfrontError(
            "The explorer needs starlette and uvicorn, though simfront report does not. "
            + install("explore")
        )
    from simfront.views.explorer.server import serving
    from simfront.views.explorer.station import Station

    path = store_path(file)
    if (workers is not None and workers < 1) or (
        timeout is not None and not 0 < timeout < float("inf")
    ):
        raise InputError("--workers takes 1 or more, and --timeout a number of seconds above 0.")
    searching = nullcontext() if model is None else _searching(model, path, workers, timeout)
    with exit_on_interrupt(), searching as search:
        station = Station(path, search)
        with serving(station, port) as address:
            tell(f"Following {path} until Ctrl-C. Open this address, and keep it to yourself:")
            print(address, flush=True)
            station.run()


@contextmanager
def _searching(
    model: str, path: Path, workers: int | None, timeout: float | None
) -> Iterator[Search]:
    """Load the model. Of a study file's options, only those that say how to make calls apply."""
    from simfront import engine
    from simfront.cli.target import is_file, open_problem, run_options
    from simfront.engine.runners.executor import connect
    from simfront.engine.steering import further

    given = run_options(model, workers=workers, timeout=timeout)
    options = {name: given.get(name) for name in ("workers", "timeout")}

    def search(calls: int, preferences: Preferences | None, watcher: Watcher) -> Result:
        cluster = connect(given["scheduler"]) if "scheduler" in given else nullcontext()
        with prints_to_stderr(), cluster as executor:
            return engine.run(
                problem,
                preferences=preferences,
                store=path,
                executor=executor,
                isolate=is_file(model),
                watcher=watcher,
                **further(problem, calls, path, options),
            )

    with ExitStack() as stack:
        with prints_to_stderr():
            problem = stack.enter_context(open_problem(model))
        _check_model(problem, model, path)
        yield search


def _check_model(problem: Problem, model: str, path: Path) -> None:
    from simfront.engine.store.archive import stored_run
    from simfront.engine.store.description import describe, differences

    if changes := list(differences(stored_run(path).legs[-1].problem, describe(problem))):
        listed = "".join(f"\n  - {change}" for change in changes)
        raise StoreError(
            f"{model} is not the model that {path} holds:{listed}\nName the run's own model. If "
            "this one still gives the same outputs, first repeat simfront run with --unchanged."
        )
