"""A study file: a problem, its simulator and the options of a run, in TOML."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

from simfront import solvers
from simfront._errors import InputError, suggest, whole_number
from simfront.files import limits
from simfront.files.command import Command
from simfront.files.conditions import constraints_of
from simfront.files.document import Document
from simfront.files.formulas import Expression, Scope
from simfront.problem import Categorical, Formula, Integer, Preferences, Problem, Real
from simfront.problem.constraints import Constraint
from simfront.problem.goals import check_direction
from simfront.problem.variables import Variable

Kinds = dict[str, Collection[type]]

_NUMBER, _TEXTS = (int, float), (str, list)
_SECTIONS = ("simulator", "variables", "objectives", "constraints")
_OPTIONS: Kinds = {
    **dict.fromkeys(["budget", "seed", "confirm", "workers", "batch"], _NUMBER),
    **dict.fromkeys(["timeout", "max_time"], _NUMBER),
    **dict.fromkeys(["crn", "fresh", "unchanged", "progress"], (bool,)),
    **dict.fromkeys(["store", "scheduler"], (str,)),
    "solver": (str, dict),
    "start": (dict, list),
    "preferences": (dict,),
    "data": _TEXTS,
}
_PROBLEM: Kinds = {"noisy": [bool], "vectorized": [bool], "version": [str, int], "files": _TEXTS}
_COMMAND: Kinds = {
    **dict.fromkeys(["command", "deck", "copy"], _TEXTS),
    **dict.fromkeys(["input", "output", "scratch"], (str,)),
    **dict.fromkeys(["infeasible", "max_output", "max_folder"], _NUMBER),
    "outputs": (list,),
    "env": (dict,),
}
_RANGE: Kinds = {"type": [str], **dict.fromkeys(["low", "high", "step", "size"], _NUMBER)}
_VARIABLES: dict[str, Kinds] = {
    "integer": _RANGE,
    "real": _RANGE | {"log": [bool]},
    "categorical": {"type": [str], "choices": [list]},
}
_OTHER_WORDS = {"int": "integer", "float": "real", "continuous": "real", "choice": "categorical"}
_EXAMPLES = {
    "simulator": 'command = ["./program", "{speed}", "{seed}"]',
    "variables": 'speed = { type = "real", low = 0.5, high = 2.0 }',
    "objectives": 'throughput = "max"',
}


class StudyFile:
    """Reads the file, and checks all that needs no simulator.

    Attributes:
        options: Those of `solve` that the file gives, and ``scheduler``.
        python: The file and the name of the simulator, if it is a Python function.
    """

    def __init__(self, path: Path) -> None:
        self._document = document = Document(path)
        self._here = path.absolute().parent
        sections: Kinds = dict.fromkeys(_SECTIONS, (dict,))
        self._check_places(document.data)
        top = document.table((), _OPTIONS | _PROBLEM | sections | {"title": [str]}, document.data)
        for name, example in _EXAMPLES.items():
            if not top.get(name):
                raise document.error((), f"It needs a section [{name}], such as:\n  {example}")
        kinds = _COMMAND | _PROBLEM | {"python": [str], "timeout": _NUMBER}
        simulator = document.table(("simulator",), kinds, top["simulator"])
        for key in (simulator.keys() & top.keys()) - {"title"}:
            raise document.error(("simulator", key), "It is also given at the top. Keep one.")
        self._given = given = top | simulator
        self.python = self._python(simulator)
        self._variables = {
            name: self._variable(name, fields) for name, fields in top["variables"].items()
        }
        if (count := sum(v.size or 1 for v in self._variables.values())) > limits.VARIABLES:
            cause = f"There are {count:,}, arrays included, and the limit is {limits.VARIABLES:,}."
            raise document.error(("variables",), f"{cause} Fix some in the simulator.")
        self._formulas: dict[str, Expression] = {}
        self._objectives = {
            name: self._objective(name, goal) for name, goal in top["objectives"].items()
        }
        self._constraints = [
            constraint
            for name, text in top.get("constraints", {}).items()
            for constraint in self._constraint(name, text)
        ]
        self.options = {key: self._option(key, given[key]) for key in _OPTIONS if key in given}

    def problem(self, simulate: Callable[..., Any] | None = None) -> Problem:
        """The problem. ``simulate`` is the function that `python` names."""
        given = self._given
        options = {key: given[key] for key in _PROBLEM if key in given}
        options["files"] = self._paths(("simulator", "files"), given.get("files", []))
        with self._document.at("simulator"):
            if simulate is None:
                settings = {key: given[key] for key in (*_COMMAND, "timeout") if key in given}
                command = Command(**settings, here=self._here)
        with self._document.at():
            parts = self._variables, self._objectives, self._constraints
            return Problem(simulate or command, *parts, **options)

    def _check_places(self, top: dict[str, Any]) -> None:
        """A key that is added at the end of a file falls into its last section."""
        for key in top.keys() & (_COMMAND.keys() | {"python"}):
            raise self._document.error((key,), "It belongs under [simulator].")
        for section in (*_SECTIONS, "preferences"):
            table = top.get(section)
            for key, value in table.items() if isinstance(table, dict) else ():
                if section == "simulator":
                    stray = key in _OPTIONS and key != "timeout"
                elif section == "constraints" and isinstance(value, str):
                    stray = key in ("solver", "store", "data") and not set("<>=") & set(value)
                else:
                    is_own = isinstance(value, list if section == "preferences" else dict)
                    is_own |= section == "objectives" and value in ("min", "max")
                    stray = key in _OPTIONS | _PROBLEM and (section == "constraints" or not is_own)
                if stray:
                    cause = f"{key} belongs at the top of the file, above every [section]."
                    raise self._document.error((section, key), cause)

    def _python(self, simulator: dict[str, Any]) -> tuple[Path, str] | None:
        error = self._document.error
        if ("python" in simulator) == ("command" in simulator):
            raise error(("simulator",), 'Give either command = [...] or python = "model.py:name".')
        if "command" in simulator:
            return None
        for key in simulator.keys() & _COMMAND.keys():
            raise error(("simulator", key), "It applies to a command, not to a Python function.")
        file, _, name = (part.strip() for part in simulator["python"].rpartition(":"))
        if not (file.endswith(".py") and name.isidentifier()):
            raise error(("simulator", "python"), 'Write it as "model.py:simulate".')
        return self._paths(("simulator", "python"), file)[0], name

    def _variable(self, name: str, given: Any) -> Variable:
        keys, document = ("variables", name), self._document
        if not isinstance(given, dict):
            raise document.error(keys, f"Declare it in the form {_EXAMPLES['variables']}.")
        kind = str(given.get("type", "categorical" if "choices" in given else "")).strip().lower()
        if kind not in _VARIABLES:
            document.table(keys, _VARIABLES["real"] | _VARIABLES["categorical"], given)
            cause = f"There is no type {given['type']!r}." if kind else "It needs a type."
            raise document.error(
                keys, f"{cause} {suggest(_OTHER_WORDS.get(kind, kind), _VARIABLES)}"
            )
        fields = document.table(keys, _VARIABLES[kind], given)
        fields.pop("type", None)
        with document.at(*keys):
            if kind == "categorical":
                return _categorical(fields.get("choices", []))
            low, high = fields.pop("low", None), fields.pop("high", None)
            bounds = None if low == -math.inf else low, None if high == math.inf else high
            return (Integer if kind == "integer" else Real)(*bounds, **fields)

    def _objective(self, name: str, given: Any) -> str | Formula:
        keys, document = ("objectives", name), self._document
        document.check_kind(keys, given, [str, dict])
        given = {"direction": given} if isinstance(given, str) else given
        fields = document.table(keys, {"formula": [str], "direction": [str]}, given)
        with document.at(*keys):
            if "direction" not in fields:
                raise InputError('It needs direction = "min" or "max".')
            direction: str = fields["direction"].strip().lower()
            if direction in ("minimize", "minimise", "maximize", "maximise"):
                direction = direction[:3]
            check_direction(repr(name), direction)
            if name in self._variables:
                fields.setdefault("formula", f"`{name}`")
            if "formula" not in fields:
                return direction
            scope = Scope(self._variables, dict(self._formulas))
            formula = Expression(fields["formula"], scope, title=f"the formula {name!r}")
        self._formulas[name] = formula
        return Formula(formula, direction)

    def _constraint(self, name: str, text: Any) -> list[Constraint]:
        self._document.check_kind(("constraints", name), text, [str])
        with self._document.at("constraints", name):
            scope = Scope(self._variables, self._formulas)
            return constraints_of(text, scope, f"the constraint {name!r}")

    def _option(self, key: str, value: Any) -> Any:
        if key in ("data", "store"):
            paths = self._paths((key,), value)
            return paths if key == "data" else paths[0]
        with self._document.at(key):
            if key in ("budget", "workers", "batch", "seed"):
                return whole_number("It", value, int(key != "seed"))
            if key == "solver":
                if isinstance(value, str):
                    return solvers.parse(value)
                options = dict(value)
                return solvers.get(str(options.pop("name", "auto")), **options)
            return Preferences(value) if key == "preferences" and value else value or _empty(value)

    def _paths(self, keys: tuple[str, ...], given: Any) -> list[Path]:
        texts = given if isinstance(given, list) else [given]
        for text in texts:
            self._document.check_kind(keys, text, [str])
            if not text.isprintable():
                cause = f"{text!r} has a backslash escape. Write / between the parts of a path."
                raise self._document.error(keys, cause)
        return [self._document.path.parent / os.path.expanduser(text.strip()) for text in texts]


def _empty(value: Any) -> Any:
    return None if isinstance(value, dict | list) else value


def _categorical(choices: list[Any]) -> Categorical:
    if len(choices) > limits.CHOICES:
        raise InputError(
            f"It has {len(choices):,} choices, and the limit is {limits.CHOICES:,}. Keep fewer."
        )
    for choice in choices:
        if not isinstance(choice, str | int | float) or choice != choice:
            raise InputError(f"A choice is text, a number, true or false, not {choice}. Quote it.")
    return Categorical(choices)
