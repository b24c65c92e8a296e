"""What the benchmarks share: flags, worker processes and tables."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from simfront import testbed


def positive(text: str) -> int:
    """A flag's value as a whole number of at least 1; ``4e5`` counts."""
    value = float(text)
    if not value.is_integer() or value < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number of at least 1, not {text}")
    return int(value)


def parser(about: str, runs: int, budget: int, parallel: bool = True) -> argparse.ArgumentParser:
    """A parser with the flags that every benchmark takes."""
    flags = argparse.ArgumentParser(
        description=about.splitlines()[0], formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    flags.add_argument("--runs", type=positive, default=runs, help="independent runs a figure")
    flags.add_argument("--budget", type=positive, default=budget, help="calls a run")
    if parallel:
        flags.add_argument("--processes", type=positive, default=2, help="worker processes")
    return flags


def over_seeds(
    function: Callable[[Any, int], Any], cases: Sequence[Any], runs: int, processes: int
) -> dict[Any, list[Any]]:
    """``function(case, seed)`` for each case and the seeds below ``runs``, by case."""
    results = {}
    with ProcessPoolExecutor(processes) as pool:
        for number, case in enumerate(cases, 1):
            print(f"{number} of {len(cases)}: {case}", file=sys.stderr, flush=True)
            results[case] = list(pool.map(function, [case] * runs, range(runs)))
    return results


class Case(NamedTuple):
    """An experiment by name, so that each worker computes a problem's true sets only once."""

    problem: str
    solver: str
    calls: tuple[int, ...]
    crn: bool = True


def coverage_errors(case: Case, seed: int) -> list[float]:
    """One unconfirmed run's error at each of the case's calls."""
    experiment = testbed.Experiment(
        testbed.get(case.problem), case.solver, case.calls, crn=case.crn
    )
    return experiment.score(experiment.run(seed))


def with_quartiles(scores: np.ndarray) -> str:
    """The median, then the quartiles in brackets."""
    lower, median, upper = testbed.quantiles(scores)
    return f"{median:.2f} ({lower:.2f}, {upper:.2f})"


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table in Markdown, aligned so that it also reads well in a terminal."""
    cells = [list(header), *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    print(title, end="\n\n")
    for row in cells:
        print(f"| {' | '.join(map(str.ljust, row, widths))} |")
    print(flush=True)
