"""Arguments and options that several commands share."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Literal

import typer

from simfront._errors import InputError, whole_number

Form = Literal["table", "json", "csv"]

Target = Annotated[
    str,
    typer.Argument(
        metavar="TARGET",
        help="A study file (.toml), a Python file that defines `problem`, or a test problem.",
    ),
]
StoreFile = Annotated[str, typer.Argument(metavar="FILE", help="A store, such as model.simfront.")]
Starts = Annotated[
    list[str] | None,
    typer.Option(metavar="DESIGN", help="A design to start from: a=1,b=2 or JSON. Repeatable."),
]
Workers = Annotated[
    int | None, typer.Option(metavar="N", help="How many local processes make the calls.")
]
Timeout = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="End a call that takes longer, as a failure."),
]
Prefer = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=HOPE:WORST",
        help="An objective's aspiration and reservation: wait=10:30 or wait=5..10:30. Repeatable.",
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
AsCsv = Annotated[bool, typer.Option("--csv", help="Print CSV.")]


def form_of(as_json: bool, as_csv: bool) -> Form:
    """The form of output that the flags ask for."""
    if as_json and as_csv:
        raise InputError("--json and --csv both go to standard output. Choose one.")
    return "json" if as_json else "csv" if as_csv else "table"


def store_path(file: str) -> Path:
    """The store that a command names, unless it names the model by mistake."""
    path = Path(file).expanduser()
    store = Path(f"{path.stem}.simfront")
    if (path.suffix in (".py", ".toml") or not (path.suffix or path.exists())) and store.is_file():
        raise InputError(f"{file} is not a store. Did you mean '{store}'?")
    return path


def parse_budget(text: str) -> int:
    """A number of calls, which may be written as 1e5."""
    try:
        number = float(text)
    except ValueError:
        raise InputError(f"--budget takes a number, such as 2000 or 1e5, not {text!r}.") from None
    return whole_number("--budget", int(number) if number.is_integer() else number, least=1)
