"""The commands, and what becomes of an error or a warning in any of them."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from simfront._errors import SimfrontError
from simfront.cli.bench import bench
from simfront.cli.check import check
from simfront.cli.explore import explore
from simfront.cli.listing import list_all
from simfront.cli.messages import explain, plain_warnings, tell
from simfront.cli.pymoso import AS_TYPED, pymoso
from simfront.cli.report import report
from simfront.cli.run import run
from simfront.cli.show import show

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command("run")(run)
app.command("check")(check)
app.command("show")(show)
app.command("report")(report)
app.command("explore")(explore)
app.command("list")(list_all)
app.command("bench")(bench)
app.command("pymoso", context_settings=AS_TYPED)(pymoso)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"simfront {version('simfront')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Show the version and exit."
        ),
    ] = False,
) -> None:
    """Find the best trade-offs of a simulation that is slow, noisy or both."""


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command and exit: with 0 on success, and with 2 for a mistake of the user's."""
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        # A name that the terminal cannot encode must not cost the user a finished run.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with plain_warnings():
            app(arguments, prog_name="simfront")
    except SimfrontError as error:
        tell(explain(error))
        sys.exit(2)
    finally:
        _flush_quietly()


def _flush_quietly() -> None:
    """Flush standard output now, since at exit Python would complain of a reader that has left."""
    try:
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
