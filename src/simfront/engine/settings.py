"""The checked settings of a run."""

from __future__ import annotations

import secrets
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from simfront._errors import InputError, is_finite, is_number, whole_number
from simfront.engine.earlier import Earlier
from simfront.engine.export import plain
from simfront.problem.preferences import Preferences, as_preferences, levels_of
from simfront.problem.problem import Model, Problem
from simfront.problem.region import describe_rule
from simfront.problem.space import Point
from simfront.solvers.base import Solver
from simfront.solvers.registry import resolve

Start = Mapping[str, Any] | Iterable[Any] | None


@dataclass(frozen=True, kw_only=True)
class Settings:
    """All that decides a run's result, beside the problem."""

    budget: int
    solver: str
    options: dict[str, Any]
    starts: tuple[Point, ...]
    seed: int
    crn: bool
    confirm: float
    batch: int
    #: The front that another solver, or another problem, had reached in the same store, and that
    #: of the earlier data.
    earlier: tuple[Point, ...] = ()
    #: The levels of the user's `Preferences`, as JSON data.
    preferences: dict[str, Any] | None = None
    #: The digest of the earlier data.
    data: str | None = None
    #: Why ``auto`` chose the solver.
    reason: str = field(default="", compare=False)


def settings_for(
    problem: Problem,
    budget: int,
    *,
    solver: str | Solver = "auto",
    start: Start = None,
    preferences: Preferences | Mapping[str, Any] | None = None,
    seed: int | None = None,
    crn: bool = True,
    confirm: float = 0.2,
    batch: int | None = None,
    workers: int = 1,
    data: Earlier | None = None,
) -> tuple[Settings, Solver]:
    """Check a user's options against their problem, and fill in the defaults."""
    if not isinstance(problem, Problem):
        raise InputError(
            f"The first argument must be a Problem, not {problem!r}. "
            "Make one with Problem(simulate, variables, objectives)."
        )
    if not is_number(confirm) or not 0 <= confirm < 1:
        raise InputError(
            "confirm is the share of the budget kept for confirmation: "
            f"at least 0 and below 1, such as 0.2, not {confirm!r}."
        )
    if crn not in (True, False):
        raise InputError(f"crn must be True or False, not {crn!r}.")
    earlier = data.front(problem._model.goals) if data else ()
    if data and not start and not problem._model.space.bounded:
        start = problem._model.space.decode((earlier or data.points)[0])
    starts = start_points(problem._model, start)
    workers = whole_number("workers", workers, 1)
    budget = whole_number("budget", budget, 1)
    if preferences is not None:
        preferences = as_preferences(preferences)
        levels_of(preferences, problem._model.goals.directions)
    chosen, reason = resolve(solver, problem._model, budget, preferences is not None)
    settings = Settings(
        budget=budget,
        preferences=plain(preferences.levels) if preferences else None,
        solver=chosen.name,
        reason=reason,
        options={name: _option(value) for name, value in chosen.options().items()},
        starts=starts,
        earlier=earlier,
        data=data.digest if data else None,
        seed=secrets.randbits(31) if seed is None else whole_number("seed", seed, 0),
        crn=bool(crn),
        confirm=float(confirm),
        batch=max(4, workers) if batch is None else whole_number("batch", batch, 1),
    )
    return settings, chosen


def _option(value: Any) -> Any:
    """An option as JSON data, in which infinity is text."""
    return str(value) if is_number(value) and not is_finite(value) else plain(value)


def start_points(model: Model, start: Start) -> tuple[Point, ...]:
    """The distinct points of a user's ``start``, each checked against the bounds and rules."""
    space = model.space
    designs = [start] if isinstance(start, Mapping) or not isinstance(start, Iterable) else start
    points = [] if start is None else [_start(model, design) for design in designs]
    if not points and not space.bounded:
        name = next(axis.name for axis in space.axes if axis.high - axis.low == float("inf"))
        raise InputError(
            f"The variable {name!r} lacks a bound, so there is no drawing a start at random. "
            "Give both its bounds, or pass start={...}."
        )
    return tuple(dict.fromkeys(points))


def _start(model: Model, design: Any) -> Point:
    design = getattr(design, "x", design)  # A Design of an earlier result will do.
    if not isinstance(design, Mapping):
        example = ", ".join(f"{name!r}: ..." for name in model.space.variables)
        raise InputError(f"A start is a dict such as {{{example}}}, not {design!r}.")
    try:
        point = model.space.encode(design)
    except InputError as error:
        raise InputError(f"The start is not a valid design. {error}") from None
    rule = model.region.broken_rule(point)
    if rule is not None:
        raise InputError(
            f"The start {model.space.describe(point)} is infeasible: it breaks the constraint "
            f"{describe_rule(rule)}. Give one that meets it"
            + (", or none." if model.space.bounded else ".")
        )
    return point
