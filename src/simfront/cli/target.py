"""Find the problem that a command names: in a Python or study file, or among the test problems."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

from simfront._errors import InputError, suggest
from simfront.compat.aliases import as_pymoso
from simfront.engine.loading import open_module
from simfront.files.study_file import StudyFile
from simfront.problem import Problem


def is_file(target: str) -> bool:
    """Whether the target names a model's file, and not a test problem."""
    return Path(target).suffix == ".py" or _is_study(target)


def run_options(target: str, **flags: Any) -> dict[str, Any]:
    """The options that a study file gives, with the flags that are not None in their place."""
    options = StudyFile(Path(target)).options if _is_study(target) else {}
    return options | {name: value for name, value in flags.items() if value is not None}


@contextmanager
def open_problem(target: str) -> Iterator[Problem]:
    """The problem that ``target`` names. Meanwhile a file's siblings can be imported."""
    path = Path(target)
    if not is_file(target):
        yield _test_problem(target)
        return
    if _is_study(target):
        with _study_problem(StudyFile(path)) as problem:
            yield problem
        return

    with as_pymoso(), open_module(path) as module:
        yield _problem_in(module, path)


def default_start(target: str) -> dict[str, Any] | None:
    """The start of a test problem that has no bounds to draw one from."""
    from simfront import testbed

    return None if is_file(target) else testbed.get(target).needed_start()


def _is_study(target: str) -> bool:
    return Path(target).suffix.lower() == ".toml"


@contextmanager
def _study_problem(study: StudyFile) -> Iterator[Problem]:
    if study.python is None:
        yield study.problem()
        return
    path, name = study.python
    with open_module(path) as module:
        functions = {key: value for key, value in vars(module).items() if callable(value)}
        if name not in functions:
            raise InputError(f"{path} has no function {name!r}. {suggest(name, functions)}")
        yield study.problem(functions[name])


def _test_problem(name: str) -> Problem:
    from simfront import testbed

    try:
        return testbed.get(name).problem()
    except InputError:
        if ":" in name and not Path(name).exists() and not Path(name).drive:
            raise
        stem = name.removesuffix(".simfront")
        if files := [f for f in (f"{stem}.py", f"{stem}.toml") if Path(f).is_file()]:
            remedy = f"Did you mean '{files[0]}'?"
        elif Path(name).exists() or Path(name).suffix:
            remedy = "Name a file that ends in .py and defines `problem`, or a .toml study file."
        else:
            remedy = suggest(name, testbed.names())
    raise InputError(f"{name!r} is neither a Python file nor a test problem. {remedy}")


def _problem_in(module: ModuleType, path: Path) -> Problem:
    defined = vars(module)
    problem = defined.get("problem")
    if isinstance(problem, Problem):
        return problem
    if "problem" in defined:
        raise InputError(
            f"`problem` in {path} is of type {type(problem).__name__}, not a Problem. "
            "Write `problem = sf.Problem(simulate, variables, objectives)`."
        )
    others = [name for name, value in defined.items() if isinstance(value, Problem)]
    if not others and any(
        isinstance(v, type) and hasattr(v, "set_crnold") for v in defined.values()
    ):
        from simfront.compat.pymoso._lookup import class_in

        return Problem.from_pymoso(class_in(module, path, "problem"))
    value = others[0] if others else "sf.Problem(simulate, variables, objectives)"
    raise InputError(
        f"{path} does not define `problem`. Add `problem = {value}` at its top level, "
        'outside any `if __name__ == "__main__":` block.'
    )
