"""Solvers by name, and the choice of one for a problem."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from simfront._errors import InputError, suggest
from simfront.problem.problem import Model
from simfront.problem.space import Point
from simfront.solvers.base import Scope, Solver
from simfront.solvers.direct_search.dms import DMS
from simfront.solvers.direct_search.smops import SMOPS
from simfront.solvers.lattice.compass import MOCompass
from simfront.solvers.lattice.methods import RPE, RPERLE, RSPLINE, RMinRLE
from simfront.solvers.lattice.retrospective import RetrospectiveSolver
from simfront.solvers.lattice.sample_path import connecting_radius
from simfront.solvers.protocol import Search, Task
from simfront.solvers.selection.mocba import MOCBA
from simfront.solvers.trust_region.methods import MHT, RBFTR
from simfront.solvers.trust_region.saa import SAATR


@dataclass(frozen=True, kw_only=True)
class Auto(Solver):
    """Choose a solver, and its options, from the problem."""

    scope = Scope(variables=("grid",))

    def search(self, task: Task) -> Search[None]:
        return self.choose(task._model, task.starts).search(task)

    def choose(self, model: Model, starts: Sequence[Point]) -> Solver:
        """The solver that ``auto`` stands for."""
        count = len(model.goals.directions)
        method: type[RetrospectiveSolver] = (
            RSPLINE if count == 1 else RPERLE if count == 2 else RMinRLE
        )
        typical = starts[0] if starts else model.region.draw(np.random.default_rng(0))
        # Each top-up of a sample is a call of a vectorized simulator, so it gets fewer and larger.
        pace = 3 if model.simulator.vectorized else 1
        return method(
            reuse=True,
            radius=connecting_radius(model.region, typical),
            sample_growth=round(method.sample_growth**pace, 3),
            limit_growth=round(method.limit_growth**pace, 3),
        )


_SOLVERS: dict[str, type[Solver]] = {
    solver.name: solver
    for solver in (
        Auto,
        RPERLE,
        RMinRLE,
        RPE,
        RSPLINE,
        MOCompass,
        RBFTR,
        MHT,
        SAATR,
        SMOPS,
        MOCBA,
        DMS,
    )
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
    name, options = split(spec)
    return get(name, **options)


def split(spec: str) -> tuple[str, dict[str, Any]]:
    """The name and the options of a text ``NAME:OPTION=VALUE,...``."""
    name, _, settings = spec.partition(":")
    options = {}
    for setting in filter(str.strip, settings.split(",")):
        option, equals, text = setting.partition("=")
        if not equals:
            raise InputError(
                f"{setting.strip()!r} in {spec!r} has no value. Write NAME:OPTION=VALUE,..."
            )
        options[option.strip().replace("-", "_")] = _value(text.strip())
    return name.strip(), options


def resolve(solver: str | Solver, model: Model, starts: Sequence[Point] = ()) -> Solver:
    """The configured solver for a run. Raises InputError if it does not suit the problem."""
    if isinstance(solver, str):
        solver = parse(solver)
    if not isinstance(solver, Solver):
        hint = "Add () to make one." if isinstance(solver, type) else suggest(solver, _SOLVERS)
        raise InputError(f"solver must be a name or a solver object, not {solver!r}. {hint}")
    misfit = solver._misfit(model)
    if misfit:
        suitable = [
            name
            for name, kind in _SOLVERS.items()
            if kind is not type(solver) and not kind.scope.misfit(model)
        ]
        advice = f"Use {' or '.join(map(repr, suitable))}." if suitable else "No built-in one fits."
        raise InputError(f"The solver {solver.name!r} {misfit}. {advice}")
    return solver.choose(model, starts) if isinstance(solver, Auto) else solver


def _value(text: str) -> Any:
    for convert in (int, float):
        try:
            return convert(text)
        except ValueError:
            pass
    return {"true": True, "false": False, "none": None}.get(text.lower(), text)
