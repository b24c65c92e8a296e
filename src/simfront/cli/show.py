"""``simfront show``: print a stored run, without its simulator."""

from __future__ import annotations

import itertools
import json
import shutil
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from simfront._errors import InputError
from simfront.cli.messages import tell
from simfront.cli.options import AsCsv, AsJson, Form, form_of

if TYPE_CHECKING:
    from simfront.engine.result import Result


def show(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A store, such as model.simfront.")],
    calls: Annotated[
        bool, typer.Option("--calls", help="Print every call instead of the front.")
    ] = False,
    as_json: AsJson = False,
    as_csv: AsCsv = False,
) -> None:
    """Print the front of a stored run, which may still be going."""
    from simfront.engine.store.archive import load

    form = form_of(as_json, as_csv)
    path = Path(file).expanduser()
    store = Path(f"{path.stem}.simfront")
    if (path.suffix == ".py" or not (path.suffix or path.exists())) and store.is_file():
        raise InputError(f"{file} is not a store. Did you mean '{store}'?")
    (_print_calls if calls else print_result)(load(path), form)


def print_result(result: Result, form: Form) -> None:
    """Print the front, and what qualifies it."""
    from simfront.engine.export import write_csv
    from simfront.views.table import format_result, remarks

    width = shutil.get_terminal_size().columns
    if form == "json":
        print(json.dumps(result.to_dict(), indent=2))
    elif form == "csv":
        write_csv(result._rows(), sys.stdout)
        sys.stdout.flush()
        # CSV has no place for what qualifies the numbers, or for the seed that repeats them.
        tell(remarks(result, width))
    else:
        print(format_result(result, width, [limit.output for limit in result.limits]))
    sys.stdout.flush()


def _print_calls(result: Result, form: Form) -> None:
    from simfront.engine.export import write_csv
    from simfront.views.rows import json_lines, text_lines

    table = result._rows(calls=True)
    if form == "csv":
        write_csv(table, sys.stdout)
        return
    lines = json_lines(table) if form == "json" else text_lines(table)
    while some := list(itertools.islice(lines, 1000)):
        print("\n".join(some))
