"""Read the designs given with ``--start``."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

from simfront._errors import InputError, suggest
from simfront.problem import Categorical
from simfront.problem.variables import Variable

# A comma parts two pairs only before a name and "=", so that values may hold commas.
_BETWEEN_PAIRS = re.compile(r",(?=[^,=]*=)")


def parse_starts(texts: Sequence[str], variables: Mapping[str, Variable]) -> list[dict[str, Any]]:
    """Designs from texts that each hold ``name=value`` pairs, a JSON object or a list of those.

    Only the notation is checked here: the problem judges the values.
    """
    designs = []
    for text in texts:
        if text.lstrip().startswith(("{", "[")):
            designs.extend(_from_json(text, variables))
        else:
            designs.append(_from_pairs(text, variables))
    return designs


def _from_json(text: str, variables: Mapping[str, Variable]) -> list[dict[str, Any]]:
    remedy = f"Write it as {json.dumps(dict.fromkeys(variables, 1))} or {_pairs(variables)}."
    try:
        data = json.loads(text)
    except ValueError as error:
        raise InputError(f"--start {text!r} is not valid JSON: {error}. {remedy}") from None
    designs = data if isinstance(data, list) else [data]
    if not designs or not all(isinstance(design, dict) for design in designs):
        raise InputError(f"--start {text!r} does not name its variables. {remedy}")
    return designs


def _from_pairs(text: str, variables: Mapping[str, Variable]) -> dict[str, Any]:
    design: dict[str, Any] = {}
    bare = text.replace(",", " ").split()
    if "=" not in text and list(variables) == [f"x{n + 1}" for n in range(len(bare))]:
        # Variables that have only numbers for names, as an oracle's do, may be given in order.
        pairs = zip(variables.items(), bare, strict=True)
        return {name: _value(name, value, variable) for (name, variable), value in pairs}
    for pair in _BETWEEN_PAIRS.split(text):
        name, equals, value = (part.strip() for part in pair.partition("="))
        if not equals:
            raise InputError(
                f"--start {text!r} does not name its variables. Write it as {_pairs(variables)}."
            )
        if name not in variables:
            raise InputError(f"--start: there is no variable {name!r}. {suggest(name, variables)}")
        if name in design:
            raise InputError(f"--start gives {name!r} twice. Repeat --start for a second design.")
        design[name] = _value(name, value, variables[name])
    return design


def _pairs(variables: Mapping[str, Variable]) -> str:
    return ",".join(f"{name}=..." for name in variables)


def _value(name: str, text: str, variable: Variable) -> Any:
    if variable.size is not None:
        return [_scalar(name, item.strip(), variable) for item in text.strip("[]").split(",")]
    return _scalar(name, text, variable)


def _scalar(name: str, text: str, variable: Variable) -> Any:
    if isinstance(variable, Categorical):
        choices = {str(getattr(choice, "__name__", choice)): choice for choice in variable.choices}
        if text not in choices:
            raise InputError(
                f"--start: {text!r} is no choice of {name!r}. {suggest(text, choices)}"
            )
        return choices[text]
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            pass
    raise InputError(f"--start: {name!r} takes a number, not {text!r}. Write it as {name}=1.")
