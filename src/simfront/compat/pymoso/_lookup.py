"""The oracle, tester or solver that a command names: a built-in one, or a file's."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Literal

from simfront._errors import InputError, suggest
from simfront.compat.pymoso import problems, solvers, testers
from simfront.compat.pymoso.chnbase import MOSOSolver, Oracle
from simfront.engine.loading import classes_in, open_module

Role = Literal["problem", "tester", "solver"]

_BASES: dict[Role, type] = {"problem": Oracle, "tester": object, "solver": MOSOSolver}


def built_in(role: Role) -> dict[str, type]:
    """The classes that have a name on the command line."""
    package = {"problem": problems, "tester": testers, "solver": solvers}[role]
    return {name: getattr(package, name) for name in package.__all__}


@contextmanager
def open_class(name: str, role: Role) -> Iterator[type]:
    """The class that ``name`` stands for. Case does not matter."""
    if name.endswith(".py"):
        with open_module(Path(name)) as module:
            yield class_in(module, Path(name), role)
        return
    known = built_in(role)
    matches = [kind for other, kind in known.items() if other.lower() == name.lower()]
    if not matches:
        hint = f"Did you mean '{name}.py'?" if Path(f"{name}.py").is_file() else None
        raise InputError(
            f"{name!r} is neither a Python file nor a built-in {role}. "
            f"{hint or suggest(name, known)}"
        )
    yield matches[0]


def class_in(module: ModuleType, path: Path, role: Role) -> type:
    """The class that is named as its file is, or else the file's only one of the kind."""
    base = _BASES[role]
    for name, value in vars(module).items():
        if (
            name.lower() == path.stem.lower()
            and isinstance(value, type)
            and issubclass(value, base)
        ):
            return value
    found = classes_in(module, base)
    if len(found) == 1:
        return found[0]
    kind = "class" if base is object else f"subclass of {base.__name__}"
    if not found:
        raise InputError(f"{path} defines no {kind}, so it holds no {role}. Check the file's name.")
    raise InputError(
        f"{path} defines {' and '.join(one.__name__ for one in found)}. Give the {role}'s class "
        f"the file's name, {path.stem!r}, in any case."
    )
