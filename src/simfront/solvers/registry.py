"""Solvers by name, and the choice of one for a problem."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from simfront._errors import InputError, suggest
from simfront.problem.problem import Model
from simfront.solvers.base import Scope, Solver
from simfront.solvers.lattice.methods import RPE, RPERLE, RSPLINE, RMinRLE
from simfront.solvers.lattice.retrospective import RetrospectiveSolver
from simfront.solvers.protocol import Search, Task


@dataclass(frozen=True, kw_only=True)
class Auto(Solver):
    """Choose a solver, and its options, from the problem."""

    scope = Scope(variables=("grid",))

    def search(self, task: Task) -> Search[None]:
        return self.choose(task._model).search(task)

    def choose(self, model: Model) -> Solver:
        """The solver that ``auto`` stands for."""
        count = len(model.goals.directions)
        method: type[RetrospectiveSolver] = (
            RSPLINE if count == 1 else RPERLE if count == 2 else RMinRLE
        )
        # Under an equality, a step along one axis is never allowed: take two axes at once.
        has_equality = any(rule.lower == rule.upper for rule in model.region.linear)
        return method(reuse=True, radius=1.5 if has_equality else 1)


_SOLVERS: dict[str, type[Solver]] = {
    solver.name: solver for solver in (Auto, RPERLE, RMinRLE, RPE, RSPLINE)
}


def names() -> list[str]:
    """The names that ``solver=`` takes."""
    return list(_SOLVERS)


def get(name: str, /, **options: Any) -> Solver:
    """The named solver, configured."""
    if name not in _SOLVERS:
        raise InputError(f"There is no solver {name!r}. {suggest(name, _SOLVERS)}")
    return _SOLVERS[name](**options)


def parse(spec: str) -> Solver:
    """The solver of a text such as ``"rperle"`` or ``"rperle:radius=2,reuse=true"``."""
    name, _, settings = spec.partition(":")
    options = {}
    for setting in filter(str.strip, settings.split(",")):
        option, equals, text = setting.partition("=")
        if not equals:
            raise InputError(
                f"{setting.strip()!r} in {spec!r} has no value. Write NAME:OPTION=VALUE,..."
            )
        options[option.strip().replace("-", "_")] = _value(text.strip())
    return get(name.strip(), **options)


def resolve(solver: str | Solver, model: Model) -> Solver:
    """The configured solver for a run. Raises InputError if it does not suit the problem."""
    if isinstance(solver, str):
        solver = parse(solver)
    if not isinstance(solver, Solver):
        hint = "Add () to make one." if isinstance(solver, type) else suggest(solver, _SOLVERS)
        raise InputError(f"solver must be a name or a solver object, not {solver!r}. {hint}")
    misfit = solver.scope.misfit(model)
    if misfit:
        suitable = [name for name, kind in _SOLVERS.items() if not kind.scope.misfit(model)]
        advice = f"Use {' or '.join(map(repr, suitable))}." if suitable else "No built-in one fits."
        raise InputError(f"The solver {solver.name!r} {misfit}. {advice}")
    return solver.choose(model) if isinstance(solver, Auto) else solver


def _value(text: str) -> Any:
    for convert in (int, float):
        try:
            return convert(text)
        except ValueError:
            pass
    return {"true": True, "false": False, "none": None}.get(text.lower(), text)
