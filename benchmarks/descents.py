"""What the benchmarks of single descents share: weighted sums, and runs kept in a file."""

from __future__ import annotations

import argparse
import sys
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import minimize

from simfront import testbed
from simfront.testbed.comparison import Case
from simfront.testbed.logbook import Logbook

Record = dict[str, Any]
#: Begins the name of a scipy method that minimizes the sum of the objectives: ``"sum:COBYLA"``.
SUM = "sum:"


def add_store(flags: argparse.ArgumentParser) -> None:
    """Add the flag that `kept` reads."""
    flags.add_argument("--store", type=Path, help="keep each finished run, and make none twice")


def kept(
    measure: Callable[[Case, int], Record], cases: Sequence[Case], options: argparse.Namespace
) -> dict[Case, Record]:
    """``measure(case, budget)`` for each case, unless the store holds it."""
    logbook = Logbook(options.store, {"budget": options.budget}) if options.store else None
    entries = logbook.entries if logbook else []
    records = {Case(e["problem"], e["solver"], e["seed"]): e["result"] for e in entries}
    missing = [case for case in dict.fromkeys(cases) if case not in records]
    with ProcessPoolExecutor(options.processes) as pool:
        made = pool.map(measure, missing, [options.budget] * len(missing))
        for number, (case, record) in enumerate(zip(missing, made, strict=True), 1):
            records[case] = record
            if logbook:
                logbook.add({**case._asdict(), "options": "", "result": record})
            if number % 100 == 0:
                print(f"{number} of {len(missing)} runs", file=sys.stderr, flush=True)
    return records


def weighted_sum(case: Case, budget: int, last_radius: float) -> testbed.Outcome:
    """A scipy method on the sum of the objectives, in the unit box, from a radius of 0.1."""
    known, method = testbed.get(case.problem), case.solver.removeprefix(SUM)
    (start,) = known.starts(1, case.seed)
    low, high = np.array([(v.low, v.high) for v in (known.box or known.variables).values()]).T
    seen: list[tuple[float, dict[str, float]]] = []

    def total(unit: np.ndarray) -> float:
        values = low + (high - low) * unit
        # COBYLA steps outside the bounds, where an objective may have no value.
        values = values if known.box else values.clip(low, high)
        x = dict(zip(start, values.tolist(), strict=True))
        value = sum(known.means(x).values())
        seen.append((value if np.isfinite(value) else np.inf, x))
        return seen[-1][0]

    options = {
        "COBYLA": {"maxiter": budget, "rhobeg": 0.1, "tol": last_radius},
        "COBYQA": {"maxfev": budget, "initial_tr_radius": 0.1, "final_tr_radius": last_radius},
    }
    with warnings.catch_warnings(action="ignore"):  # Some sums fall until they overflow.
        minimize(
            total,
            (np.array(list(start.values())) - low) / (high - low),
            method=method,
            bounds=None if known.box else [(0, 1)] * len(low),
            options=options[method],
        )
    end = min(seen, key=lambda call: call[0])[1]
    return testbed.Outcome(len(seen), end, known.judge(start, end))


def descend(case: Case, budget: int, last_radius: float) -> Record:
    """One descent's calls, end and verdict. ``last_radius`` is for a weighted sum."""
    if str(case.solver).startswith(SUM):
        calls, end, verdict = weighted_sum(case, budget, last_radius)
    else:
        descent = testbed.Descent(testbed.get(case.problem), case.solver, budget)
        calls, end, verdict = descent.outcome(case.seed)
    return {
        "calls": calls,
        "end": end,
        "solved": bool(verdict.solved),
        "plainly": bool(verdict.plainly_solved),
        **verdict._asdict(),
    }
