"""Find the problem that a command names: in a Python file, or among the test problems."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

from simfront._errors import InputError, SimfrontError, suggest
from simfront.problem import Problem


def is_file(target: str) -> bool:
    """Whether the target names a model's file, and not a test problem."""
    return Path(target).suffix == ".py"


@contextmanager
def open_problem(target: str) -> Iterator[Problem]:
    """The problem that ``target`` names. Meanwhile a file's siblings can be imported."""
    path = Path(target)
    if not is_file(target):
        yield _test_problem(target)
        return

    source = _read(path)
    location = path.resolve()
    # Under its own name the model can be pickled and imported by its siblings, but it must not
    # displace a module that is in use.
    taken = path.stem in sys.modules or path.stem in sys.stdlib_module_names or "." in path.stem
    module = ModuleType("_simfront_model" if taken else path.stem)
    module.__file__ = str(location)
    name, folder, arguments = module.__name__, str(location.parent), sys.argv
    sys.modules[name] = module
    sys.path.insert(0, folder)
    sys.argv = [target]  # A model that parses its command line must not be given ours.
    try:
        _execute(source, module, path)
        yield _problem_in(module, path)
    finally:
        sys.argv = arguments
        sys.modules.pop(name, None)
        if folder in sys.path:
            sys.path.remove(folder)


def default_start(target: str) -> dict[str, Any] | None:
    """The start of a test problem that has no bounds to draw one from."""
    from simfront import testbed

    return None if is_file(target) else testbed.get(target).needed_start()


def _test_problem(name: str) -> Problem:
    from simfront import testbed

    try:
        return testbed.get(name).problem()
    except InputError:
        if ":" in name and not Path(name).exists() and not Path(name).drive:
            raise
        if Path(f"{name}.py").is_file():
            remedy = f"Did you mean '{name}.py'?"
        elif Path(name).exists() or Path(name).suffix:
            remedy = "Name a file that ends in .py and defines `problem`."
        else:
            remedy = suggest(name, testbed.names())
    raise InputError(f"{name!r} is neither a Python file nor a test problem. {remedy}")


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        others = sorted(str(other) for other in path.parent.glob("*.py"))
        remedy = suggest(path, others) if others else "Check the path."
        raise InputError(f"There is no file {path}. {remedy}") from None
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror}. Name a readable Python file."
        ) from None


def _execute(source: bytes, module: ModuleType, path: Path) -> None:
    try:
        exec(compile(source, str(module.__file__), "exec", dont_inherit=True), vars(module))
    except SimfrontError as error:
        raise InputError(str(error)) from error
    except SystemExit as error:
        raise InputError(
            f"{path} exited while it was being loaded. "
            'Put its script part under `if __name__ == "__main__":`.'
        ) from error
    except Exception as error:
        raise InputError(f"Could not load {path}. Mend the error above.") from error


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
    value = others[0] if others else "sf.Problem(simulate, variables, objectives)"
    raise InputError(
        f"{path} does not define `problem`. Add `problem = {value}` at its top level, "
        'outside any `if __name__ == "__main__":` block.'
    )
