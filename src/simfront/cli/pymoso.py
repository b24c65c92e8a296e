"""``simfront pymoso``: PyMOSO's commands, with its arguments and its output folder."""

from __future__ import annotations

import argparse
import time
from collections.abc import Sequence
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any, NoReturn

import typer

from simfront._errors import InputError, SimfrontError, SimulatorError, suggest, whole_number
from simfront.cli.messages import explain, tell, users_frames
from simfront.cli.options import parse_budget
from simfront.cli.signals import exit_on_interrupt
from simfront.compat.aliases import as_pymoso

if TYPE_CHECKING:
    from simfront.compat.pymoso._folder import Folder

#: Options of several words, on either side of the command's name, are more than typer parses.
AS_TYPED = {"allow_extra_args": True, "ignore_unknown_options": True, "help_option_names": []}

_USAGE = """simfront pymoso listitems
       simfront pymoso solve [options] PROBLEM SOLVER X...
       simfront pymoso testsolve [options] TESTER SOLVER [X...]"""
_EPILOG = """PROBLEM, TESTER and SOLVER are names from listitems, or Python files. X is the start.

examples:
  simfront pymoso solve --budget=10000 --param radius 2 myproblem.py RPERLE 97
  simfront pymoso testsolve --isp=16 --proc=4 --metric --crn TPATester myaccel.py"""
#: The options that belong to one command.
_ONLY_FOR = {"simpar": "solve", "isp": "testsolve", "proc": "testsolve", "metric": "testsolve"}


def pymoso(context: typer.Context) -> None:
    """Run PyMOSO's oracles, testers and solvers, with its commands."""
    options = _parse(context.args)
    if options.command == "listitems":
        _list_items()
        return
    from simfront.compat.pymoso._folder import Folder
    from simfront.compat.pymoso._lookup import open_class

    solving = options.command == "solve"
    with exit_on_interrupt(), as_pymoso(), ExitStack() as files:
        subject = files.enter_context(
            open_class(options.subject, "problem" if solving else "tester")
        )
        solver = files.enter_context(open_class(options.solver, "solver"))
        folder = Folder(options.odir)
        try:
            _run(options, subject, solver, folder)
        except SimfrontError as error:
            folder.error(explain(error))
            raise


def _run(options: argparse.Namespace, subject: type, solver: type, folder: Folder) -> None:
    try:
        (_solve if options.command == "solve" else _testsolve)(options, subject, solver, folder)
    except (SimfrontError, BrokenPipeError):
        raise
    except (Exception, SystemExit) as error:
        if not users_frames(error):
            raise
        raise SimulatorError("Your code ended the run. Mend the error above.") from error
    print(f"-- The results are in the folder {folder.path}.")


def _solve(options: argparse.Namespace, problem: type, solver: type, folder: Folder) -> None:
    from simfront.compat.pymoso._runs import last_answer, single_run

    print(f"** Solving {options.subject} using {options.solver} **")
    began = _begin(options)
    results = single_run(problem, solver, options.x, simpar=options.simpar or 1, **_shared(options))
    _end(options, began, [results], results["endseed"], folder)
    folder.answer(last_answer(results))


def _testsolve(options: argparse.Namespace, tester: type, solver: type, folder: Folder) -> None:
    from simfront.compat.pymoso._runs import many_runs, par_diff, tester_of

    if options.metric and not callable(getattr(tester_of(tester), "metric", None)):
        raise InputError(
            f"{tester.__name__} has no method metric(self, eles). Write it, or leave out --metric."
        )
    print(f"** Testing {options.solver} using {options.subject} **")
    began, isp, proc = _begin(options), options.isp or 1, options.proc or 1
    runs, seed = many_runs(
        tester, solver, options.x or None, isp=isp, proc=proc, **_shared(options)
    )
    _end(options, began, list(runs.values()), seed, folder)
    for number, results in runs.items():
        folder.iterations(number, results["itersoln"])
    if options.metric:
        for number, rows in par_diff(runs, tester_of(tester), proc).items():
            folder.metrics(number, rows)


def _shared(options: argparse.Namespace) -> dict[str, Any]:
    parameters = {name: _number(text) for name, text in options.param}
    return {name: getattr(options, name) for name in ("budget", "seed", "crn")} | {
        "parameters": parameters
    }


def _begin(options: argparse.Namespace) -> float:
    print("-- using starting seed:", *options.seed, flush=True)
    return time.perf_counter()


def _end(
    options: argparse.Namespace, began: float, runs: Sequence[Any], seed: Any, folder: Folder
) -> None:
    seconds = time.perf_counter() - began
    names = options.subject, options.solver
    folder.metadata(*names, options.budget, seconds, options.param, (options.seed, seed))
    print(f"-- Run time: {seconds:.2f} seconds")
    print("-- next seed:", *seed)
    calls = [max(results["simcalls"].values()) for results in runs]
    if unmoved := calls.count(0):
        which = f"In {unmoved} of the {len(runs)} runs, no" if len(runs) > 1 else "No"
        tell(f"{which} iteration fitted the budget, so the answer is the start. Raise --budget.")
    if max(calls) > options.budget:
        tell(
            f"{options.solver} took {max(calls):,} observations on a budget of {options.budget:,}. "
            "To be stopped in time, it must keep a dict of 'itersoln' and 'simcalls' as it goes."
        )


def _list_items() -> None:
    from simfront.compat.pymoso._lookup import built_in

    def about(kind: type) -> str:
        return str(kind.__doc__).splitlines()[0]

    testers = {kind().ranorc: name for name, kind in built_in("tester").items()}
    tables = (
        [("Solver", "Description")] + [(n, about(k)) for n, k in built_in("solver").items()],
        [("Problems", "Description", "Test Name (if available)")]
        + [(n, about(k), testers[k]) for n, k in built_in("problem").items()],
    )
    for header, *rows in tables:
        widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
        print()
        for row in (header, ["*" * width for width in widths], *rows):
            print("  ".join(map(str.ljust, row, widths)).rstrip())


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[:1].upper()}{message[1:]}.\nUsage: {_USAGE}")


def _parser() -> _Parser:
    from importlib.metadata import version

    from simfront.compat.pymoso import __version__, chnutils

    parser = _Parser(
        "simfront pymoso",
        _USAGE,
        pymoso.__doc__,
        _EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("words", nargs="*", help=argparse.SUPPRESS)
    told = f"{__version__} (PyMOSO's interface, in simfront {version('simfront')})"
    add("-v", "--version", action="version", version=told)
    budget, seed = str(chnutils.DEFAULT_BUDGET), chnutils.DEFAULT_SEED
    add("--budget", default=budget, metavar="B", help=f"the most calls of a run (default {budget})")
    add("--odir", default="testrun", metavar="D", help="the output folder (default testrun)")
    add("--crn", action="store_true", help="use common random numbers")
    add("--seed", nargs=6, type=int, default=seed, metavar="S", help="default 12345 six times")
    add(
        "--param",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="a solver's parameter: mconst, bconst, radius, betadel, betaeps; repeatable",
    )
    add("--simpar", type=int, metavar="P", help="solve: processes for observations (default 1)")
    add("--isp", type=int, metavar="T", help="testsolve: independent runs (default 1)")
    add("--proc", type=int, metavar="Q", help="testsolve: processes for the runs (default 1)")
    add("--metric", action="store_true", default=None, help="testsolve: score every iteration")
    return parser


def _parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser, commands = _parser(), ("solve", "testsolve", "listitems")
    options = parser.parse_intermixed_args(arguments)
    if not options.words:
        parser.error("name a command")
    options.command, *words = options.words
    if options.command not in commands:
        raise InputError(
            f"There is no command {options.command!r}. {suggest(options.command, commands)}"
        )
    for name, command in _ONLY_FOR.items():
        if (value := getattr(options, name)) is not None:
            if command != options.command:
                raise InputError(f"--{name} is for {command}. Leave it out.")
            whole_number(f"--{name}", int(value), least=1)
    if options.command == "listitems":
        if words:
            parser.error("listitems takes no arguments")
        return options
    if options.command == "solve" and len(words) < 3:
        parser.error("solve needs a problem, a solver and a start")
    if len(words) < 2:
        parser.error("testsolve needs a tester and a solver")
    options.subject, options.solver, *start = words
    numbers = tuple(map(_number, start))
    if any(isinstance(number, str) for number in numbers):
        raise InputError(
            f"The start is numbers with spaces, such as 4 14, not {' '.join(start)!r}."
        )
    options.x, options.budget = numbers, parse_budget(options.budget)
    return options


def _number(text: str) -> float | str:
    """The number that the text spells, or else the text."""
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            pass
    return text
