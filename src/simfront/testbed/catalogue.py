"""The test problems by name."""

from simfront._errors import InputError, suggest
from simfront.testbed import cooper
from simfront.testbed.definition import TestProblem, plain_name

_PROBLEMS = {plain_name(problem.name): problem for problem in cooper.PROBLEMS}


def names() -> list[str]:
    """The names of the test problems."""
    return [problem.name for problem in _PROBLEMS.values()]


def get(name: str) -> TestProblem:
    """The named test problem. Case, ``_`` and ``-`` do not matter: ``"T_A"`` finds ``"ta"``."""
    key = plain_name(name)
    if key not in _PROBLEMS:
        raise InputError(f"There is no test problem {name!r}. {suggest(key, names())}")
    return _PROBLEMS[key]
