"""The test problems by name, their options, and the suites that papers use."""

from __future__ import annotations

import dataclasses
import inspect
from functools import cache
from typing import Any

from simfront._errors import InputError, check_keywords, is_finite, suggest, whole_number
from simfront.solvers.registry import split
from simfront.testbed import classics, cooper, mixed, scalable, thomann
from simfront.testbed.analytic import Analytic
from simfront.testbed.definition import TestProblem, plain_name
from simfront.testbed.exact import with_formulas, with_noise

_BUILT = {problem.name: problem for problem in (*cooper.PROBLEMS, *mixed.PROBLEMS)}
_FIXED = {"kim-ryu": classics.KIM_RYU, **classics.PROBLEMS, **thomann.PROBLEMS}

#: The names under the headings that ``simfront list`` gives them.
GROUPS = {
    "Noisy": [*(problem.name for problem in cooper.PROBLEMS), "kim-ryu"],
    "Exact, of mixed variables": [problem.name for problem in mixed.PROBLEMS],
    "Exact, of any size": list(scalable.FAMILIES),
    "Exact, of fixed size": list(classics.PROBLEMS),
    "Exact, from the suite of Thomann and Eichfelder": list(thomann.PROBLEMS),
}

SUITES = {
    "cooper": [problem.name for problem in cooper.PROBLEMS],
    "fronts": ["zdt1", "zdt3", "dtlz2", "fonseca", "branin-currin", "kursawe"],
    "mht": thomann.SUITE,
    "mht-scalable": thomann.SCALABLE,
}


def names(suite: str | None = None) -> list[str]:
    """The names of the test problems; or the texts, options included, of a suite's.

    >>> len(names("mht"))
    78
    """
    if suite is None:
        return [name for group in GROUPS.values() for name in group]
    if suite not in SUITES:
        raise InputError(f"There is no suite {suite!r}. {suggest(suite, SUITES)}")
    return list(SUITES[suite])


def get(name: str, /, **options: Any) -> TestProblem:
    """The named test problem. Case, ``_`` and ``-`` do not matter: ``"T_A"`` finds ``"ta"``.

    >>> get("ff", variables=10) is get("ff:variables=10")
    True

    Args:
        variables, objectives: The size of a scalable problem.
        bounded: Whether the box is a constraint, for a problem that is also posed without it.
        cheap: The objectives that are a `Formula`, such as ``"f1"`` or ``"f1+f2"``, or None.
        noise: The deviation of normal noise, as a share of each objective's range on the front.
            With it, no objective is cheap unless ``cheap`` says so.
    """
    text, written = split(str(name))
    family = {plain_name(known): known for known in names()}.get(plain_name(text))
    if family is None:
        raise InputError(f"There is no test problem {text!r}. {suggest(plain_name(text), names())}")
    given, usual = written | options, defaults(family)
    check_keywords(family, given, usual)
    chosen = {option: _checked(option, value) for option, value in given.items()}
    if chosen.get("noise"):
        usual["cheap"] = None
    settings = usual | chosen
    changed = ",".join(f"{o}={value}" for o, value in settings.items() if value != usual[o])
    return _configured(f"{family}:{changed}".rstrip(":").lower(), family, **settings)


def defaults(family: str) -> dict[str, Any]:
    """The options that a problem takes, with their defaults."""
    if family in _BUILT:
        return {} if _BUILT[family].noisy else {"cheap": None, "noise": 0}
    options = {}
    if family in scalable.FAMILIES:
        parameters = inspect.signature(scalable.FAMILIES[family]).parameters
        options = {option: parameter.default for option, parameter in parameters.items()}
    analytic = _analytic(family)
    if analytic.bounded is not None:
        options["bounded"] = analytic.bounded
    if analytic is not classics.KIM_RYU:
        options |= {"cheap": analytic.cheap, "noise": 0}
    return options


def _checked(option: str, value: Any) -> Any:
    if option == "noise":
        if not is_finite(value) or value < 0:
            raise InputError(f"noise is a share of the front's range, such as 0.2, not {value!r}.")
        return float(value)
    if option == "bounded":
        if not isinstance(value, bool):
            raise InputError(f"bounded must be true or false, not {value!r}.")
        return value
    if option == "cheap":
        if not (value is None or isinstance(value, str)):
            raise InputError(f"cheap names objectives, as 'f1+f2', or is None, not {value!r}.")
        return "+".join(sorted(set(value.lower().split("+")))) if value else None
    return whole_number(option, value, least=2)


def _analytic(family: str, **size: int) -> Analytic:
    return _FIXED[family] if family in _FIXED else scalable.FAMILIES[family](**size)


@cache
def _plain(family: str, bounded: bool | None = None, **size: int) -> TestProblem:
    """A problem without formulas or added noise. Its variants share its true front."""
    if family in _BUILT:
        return _BUILT[family]
    analytic = _analytic(family, **size)
    problem = dataclasses.replace(analytic, bounded=bounded).build(family)
    return classics.with_kim_ryu_noise(problem) if analytic is classics.KIM_RYU else problem


@cache
def _configured(
    name: str, family: str, cheap: str | None = None, noise: float = 0, **shape: Any
) -> TestProblem:
    problem = dataclasses.replace(_plain(family, **shape), name=name)
    if cheap:
        formulas = set(cheap.split("+"))
        if not formulas < problem.objectives.keys():
            raise InputError(
                f"cheap={cheap} must name some, and not all, of {family}'s objectives: "
                f"{', '.join(problem.objectives)}. Join them with +."
            )
        problem = with_formulas(problem, formulas)
    return with_noise(problem, noise) if noise else problem
