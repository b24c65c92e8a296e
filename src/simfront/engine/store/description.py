"""A problem as JSON data: enough to read its results, and to tell when it has changed."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from simfront.engine.export import plain
from simfront.engine.store.sources import fingerprints, name_of
from simfront.problem import Categorical, Integer, Limit, Problem, Real
from simfront.problem.goals import Goals
from simfront.problem.space import Space
from simfront.problem.variables import Variable

Description = dict[str, Any]

#: The parts on which the meaning of stored points and values depends.
DECLARATION = ("variables", "objectives", "limits", "linear", "rules", "noisy", "vectorized")


def describe(problem: Problem) -> Description:
    """The problem's description. Lists keep the order of variables and objectives."""
    model = problem._model
    functions = [model.simulator.function] if problem.simulate else []
    functions += [formula.function for formula in model.formulas.values()]
    return {
        "variables": [[name, _variable(kind)] for name, kind in problem.variables.items()],
        "objectives": [
            [name, {"direction": direction, "formula": name in model.formulas}]
            for name, direction in model.goals.directions.items()
        ],
        "limits": plain(model.goals.limits),
        "linear": plain(model.region.linear),
        "rules": len(model.region.rules),
        "noisy": model.noisy,
        "vectorized": problem.vectorized,
        "version": plain(problem.version),
        "simulator": name_of(problem.simulate) if problem.simulate else None,
        "files": fingerprints(
            [*functions, *model.region.rules], [*problem.files, *model.simulator.files]
        ),
    }


def space_of(description: Description) -> Space:
    """The space, with each choice that is not JSON data as its text."""
    kinds: dict[str, Any] = {"real": Real, "integer": Integer, "categorical": Categorical}
    return Space(
        {
            name: kinds[fields["type"]](**{k: v for k, v in fields.items() if k != "type"})
            for name, fields in description["variables"]
        }
    )


def goals_of(description: Description) -> Goals:
    """The objectives and limits."""
    objectives = dict(description["objectives"])
    return Goals(
        {name: goal["direction"] for name, goal in objectives.items()},
        [name for name, goal in objectives.items() if goal["formula"]],
        [Limit(**limit) for limit in description["limits"]],
    )


def differences(old: Description, new: Description) -> Iterator[str]:
    """Each change from ``old`` to ``new``, in a few words."""
    for part, noun in (("variables", "variable"), ("objectives", "objective")):
        before, after = dict(old[part]), dict(new[part])
        for name in before | after:
            if name not in before or name not in after:
                yield f"the {noun} {name!r} is {'new' if name in after else 'gone'}"
            elif before[name] != after[name]:
                yield f"the {noun} {name!r} {_change(before[name], after[name])}"
        if before == after and list(before) != list(after):
            yield f"the {part} are in another order"
    for part, noun in (("limits", "Limits"), ("linear", "Linear constraints")):
        if old[part] != new[part]:
            yield f"the {noun} were {old[part]} and are now {new[part]}"
    for part in ("rules", "noisy", "vectorized", "version", "simulator"):
        if old[part] != new[part]:
            noun = "the number of rules" if part == "rules" else part
            yield f"{noun} was {old[part]!r} and is now {new[part]!r}"
    before, after = old["files"], new["files"]
    for name in before | after:
        if before.get(name) != after.get(name):
            event = (
                "is new" if name not in before else "has changed" if name in after else "is gone"
            )
            yield f"{name} {event}"


def _change(before: dict[str, Any], after: dict[str, Any]) -> str:
    keys = ["type"] if before.get("type") != after.get("type") else list(before)
    changed = [key for key in keys if before[key] != after[key]]
    return " and ".join(f"had {key}={before[key]!r}, now {after[key]!r}" for key in changed)


def _variable(variable: Variable) -> dict[str, Any]:
    fields = plain(variable)
    if isinstance(variable, Categorical):
        texts = list(map(repr, fields["choices"]))
        for index, text in enumerate(texts):
            if text in texts[:index]:  # Two objects that read alike must stay two.
                fields["choices"][index] = f"{fields['choices'][index]} ({index + 1})"
    return {"type": type(variable).__name__.lower(), **fields}
