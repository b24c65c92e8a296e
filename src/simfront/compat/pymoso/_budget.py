"""Stops a solver's own loop at the budget.

``solve(budget)`` shows its results only by returning them, after the iteration that overshoots. So
when an observation does not fit, the records of the complete iterations are read from its
variables, and it is unwound. A solver whose records cannot be told for certain runs on.
"""

from __future__ import annotations

import inspect
from collections.abc import Iterator
from itertools import pairwise
from numbers import Integral, Real
from typing import Any

from simfront.compat.pymoso._calls import BudgetSpent
from simfront.compat.pymoso._oracle import Oracle
from simfront.problem.space import Point


def solve_within(solver: Any, oracle: Oracle, start: Point, budget: int) -> Any:
    """What ``solver.solve(budget)`` returns, or its complete iterations if it would overshoot."""
    calls = oracle._simfront_calls
    records: dict[str, Any] = {}
    totals = {0}  # Every count that an iteration could have ended at.

    def watch(wanted: int) -> None:
        totals.update((calls.observed, getattr(solver, "num_calls", 0)))
        if calls.made + wanted <= budget or not (found := _records(solver, start, totals)):
            return
        # A solver cannot plan for calls at infeasible points, so they never cost its only answer.
        if any(found["simcalls"].values()) or calls.observed + wanted > budget:
            records.update(found, endseed=oracle.get_endseed())
            raise BudgetSpent

    calls.watch = watch
    try:
        return solver.solve(budget)
    except BudgetSpent:
        return records
    finally:
        calls.watch = None


def _records(solver: Any, start: Point, totals: set[int]) -> dict[str, Any] | None:
    """The results so far: a dict that has their keys, or else the one pair of dicts that fits."""
    held = list({id(v): v for v in _variables(solver) if isinstance(v, dict)}.values())
    found = [v for v in held if all(isinstance(v.get(k), dict) for k in ("itersoln", "simcalls"))]
    if not found:
        numbered = [v for v in held if v and all(isinstance(key, Integral) for key in v)]
        found = [
            {"itersoln": answers, "simcalls": counts}
            for counts in numbered
            if _are_counts(list(counts.values()), totals)
            for answers in numbered
            if _are_answers(list(answers.values()), len(start))
            and len(answers.keys() ^ counts.keys()) <= 1
            and (any(counts.values()) or all(points <= {start} for points in answers.values()))
        ]
    if len(found) > 1:
        found = [one for one in found if one["itersoln"].get(0) == {start}]
    if len(found) != 1:
        return None
    answers, counts = found[0]["itersoln"], found[0]["simcalls"]
    complete = [nu for nu in answers if nu in counts]
    return {
        **found[0],
        "itersoln": {nu: answers[nu] for nu in complete} or {0: {start}},
        "simcalls": {nu: counts[nu] for nu in complete} or {0: 0},
    }


def _variables(solver: Any) -> Iterator[Any]:
    """The solver's attributes, and the local variables of ``solve`` and of what it has called."""
    yield from vars(solver).values()
    frame = inspect.currentframe()
    while frame and frame.f_code is not solve_within.__code__:
        if frame.f_globals is not globals():
            yield from frame.f_locals.values()
        frame = frame.f_back


def _are_counts(values: list[Any], totals: set[int]) -> bool:
    return all(isinstance(value, Real) and value in totals for value in values) and all(
        before <= after for before, after in pairwise(values)
    )


def _are_answers(values: list[Any], dim: int) -> bool:
    return all(isinstance(points, set | frozenset) for points in values) and all(
        isinstance(x, tuple) and len(x) == dim for points in values for x in points
    )
