"""Solvers by name, and the choice of one for a problem."""

from __future__ import annotations

from typing import Any

from simfront._errors import InputError, suggest
from simfront.problem.problem import Model
from simfront.solvers.auto import Auto
from simfront.solvers.base import Solver
from simfront.solvers.direct_search.dms import DMS
from simfront.solvers.direct_search.smops import SMOPS
from simfront.solvers.front_search.method import FrontSearch
from simfront.solvers.lattice.compass import MOCompass
from simfront.solvers.lattice.methods import RPE, RPERLE, RSPLINE, RMinRLE
from simfront.solvers.selection.mocba import MOCBA
from simfront.solvers.trust_region.methods import MHT, RBFTR
from simfront.solvers.trust_region.saa import SAATR

_SOLVERS: dict[str, type[Solver]] = {
    solver.name: solver
    for solver in (
        Auto,
        FrontSearch,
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


def resolve(
    solver: str | Solver, model: Model, budget: int, steered: bool = False
) -> tuple[Solver, str]:
    """The configured solver for a run, and why ``auto`` chose it, if it did.

    Raises InputError if it does not suit the problem. ``steered`` says that there are preferences.
    """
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
            if kind is not type(solver) and not kind()._misfit(model)
        ]
        advice = f"Use {' or '.join(map(repr, suitable))}."
        raise InputError(f"The solver {solver.name!r} {misfit}. {advice}")
    return solver._choose(model, budget, steered) if isinstance(solver, Auto) else (solver, "")


def _value(text: str) -> Any:
    for convert in (int, float):
        try:
            return convert(text)
        except ValueError:
            pass
    return {"true": True, "false": False, "none": None}.get(text.lower(), text)
