"""A problem of pymoo as a `Problem`. pymoo itself is never imported."""

from __future__ import annotations

import inspect
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from simfront._errors import InputError, is_finite
from simfront.problem import Categorical, Integer, Limit, Problem, Real
from simfront.problem.variables import Variable


def problem_of(problem: Any, tolerance: float, **options: Any) -> Problem:
    """See `Problem.from_pymoo`."""
    needed = ("evaluate", "n_var", "n_obj", "n_ieq_constr", "n_eq_constr")
    if isinstance(problem, type) or not all(hasattr(problem, name) for name in needed):
        hint = "Add () to make one." if isinstance(problem, type) else "Try get_problem('zdt1')."
        raise InputError(f"from_pymoo takes a problem of pymoo 0.6, not {problem!r}. {hint}")
    if not is_finite(tolerance) or tolerance <= 0:
        raise InputError(f"tolerance must be a number above 0, not {tolerance!r}.")
    limits = [Limit(name, upper=0) for name in _names("g", problem.n_ieq_constr)]
    limits += [Limit(name, -tolerance, tolerance) for name in _names("h", problem.n_eq_constr)]
    objectives = dict.fromkeys(_names("f", problem.n_obj), "min")
    return Problem(_Simulator(problem), _variables(problem), objectives, limits, **options)


def _names(letter: str, count: int) -> list[str]:
    return [f"{letter}{number + 1}" for number in range(count)]


def _variables(problem: Any) -> dict[str, Variable]:
    if mixed := getattr(problem, "vars", None):
        return {name: _mixed(name, variable) for name, variable in mixed.items()}
    if problem.n_var < 1:
        raise InputError(f"{type(problem).__name__} declares no variables. Give it n_var or vars.")
    lows, highs = (
        np.broadcast_to(np.array(bounds, dtype=object), problem.n_var).tolist()
        for bounds in (problem.xl, problem.xu)
    )
    kind, names = _dtype(problem).kind, _names("x", problem.n_var)
    return {name: _ranged(kind, *pair) for name, *pair in zip(names, lows, highs, strict=True)}


def _dtype(problem: Any) -> np.dtype[Any]:
    dtype = np.dtype(getattr(problem, "vtype", None) or float)
    return dtype if dtype.kind in "biu" else np.dtype(float)


def _mixed(name: str, variable: Any) -> Variable:
    classes = {base.__name__ for base in type(variable).__mro__}
    if "Choice" in classes:
        return Categorical(list(variable.options))
    if "Binary" in classes:
        return Categorical([False, True])
    if classes & {"Integer", "Real"}:
        return _ranged("i" if "Integer" in classes else "f", *variable.bounds)
    raise InputError(
        f"The variable {name!r} is {variable!r}. Use pymoo's Real, Integer, Binary or Choice."
    )


def _ranged(kind: str, low: Any, high: Any) -> Variable:
    """The variable for one of numpy's kinds of number. An infinite bound is none."""
    if kind == "b":
        return Integer(0, 1)
    low, high = (float(bound) if is_finite(bound) else None for bound in (low, high))
    if kind == "f":
        return Real(low, high)
    return Integer(None if low is None else math.ceil(low), None if high is None else high // 1)


class _Simulator:
    """One evaluation gives the objectives and every constraint."""

    # Without it, the signature would be that of __wrapped__.
    __signature__ = inspect.signature(lambda x: None)

    def __init__(self, problem: Any) -> None:
        self._problem = problem
        counts = {"F": problem.n_obj, "G": problem.n_ieq_constr, "H": problem.n_eq_constr}
        self._outputs = {key: _names(key.lower(), n) for key, n in counts.items() if n}

    def __call__(self, x: Mapping[str, Any]) -> dict[str, float]:
        problem = self._problem
        if getattr(problem, "vars", None):
            rows = np.array([dict(x)], dtype=object)
        else:
            rows = np.array([list(x.values())], dtype=_dtype(problem))
        out = problem.evaluate(rows, return_values_of=[*self._outputs], return_as_dictionary=True)
        return {
            name: value
            for key, names in self._outputs.items()
            for name, value in zip(names, np.ravel(out[key]).tolist(), strict=True)
        }

    @property
    def __wrapped__(self) -> type:
        """Leads a store to the problem's source."""
        return type(self._problem)
