"""``simfront show``: print a stored run, without its simulator."""

from __future__ import annotations

import dataclasses
import itertools
import json
import shutil
import sys
from typing import TYPE_CHECKING, Annotated

import typer

from simfront._errors import InputError
from simfront.cli.messages import tell
from simfront.cli.options import AsCsv, AsJson, Form, Prefer, StoreFile, form_of, store_path
from simfront.cli.wishes import parse_levels, parse_limits, parse_weights

if TYPE_CHECKING:
    from simfront.engine.result import Choice, Result


def show(
    file: StoreFile,
    calls: Annotated[
        bool, typer.Option("--calls", help="Print every call instead of the front.")
    ] = False,
    pick: Annotated[
        bool,
        typer.Option("--pick", help="Choose one design: by the next three flags, or at the knee."),
    ] = False,
    prefer: Prefer = None,
    weight: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=NUMBER", help="How much an objective matters. Repeatable."),
    ] = None,
    limit: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=WORST",
            help="A limit on a mean: cost=500, or a range such as queue=..5. Repeatable.",
        ),
    ] = None,
    as_json: AsJson = False,
    as_csv: AsCsv = False,
) -> None:
    """Print the front of a stored run, which may still be going."""
    from simfront.engine.store.archive import load

    form = form_of(as_json, as_csv)
    levels, weights, limits = parse_levels(prefer), parse_weights(weight), parse_limits(limit)
    pick = bool(pick or levels or weights or limits)
    if pick and calls:
        raise InputError("--calls prints every call, and --pick one design. Choose one.")
    result = load(store_path(file))
    if pick:
        _print_choice(result, result.pick(levels, weights, limits), form, list(limits or ()))
    else:
        (_print_calls if calls else print_result)(result, form)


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


def _print_choice(result: Result, choice: Choice, form: Form, limited: list[str]) -> None:
    from simfront.engine.export import write_csv
    from simfront.views.table import format_choice, remarks

    width = shutil.get_terminal_size().columns
    if form == "json":
        print(json.dumps(result.to_dict() | {"pick": choice.to_dict()}, indent=2))
    elif form == "csv":
        write_csv(dataclasses.replace(result, front=[choice, *choice.tied])._rows(), sys.stdout)
        sys.stdout.flush()
        tell(remarks(result, width))
    else:
        outputs = [*(limit.output for limit in result.limits), *limited]
        print(format_choice(result, choice, width, outputs))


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
