"""Run a user's Python file as a module that its siblings, and workers, can import."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from types import ModuleType

from simfront._errors import InputError, SimfrontError, suggest

_GUARD = 'Put its script part under `if __name__ == "__main__":`.'
_loading: ContextVar[Path | None] = ContextVar("loading", default=None)


@contextmanager
def open_module(path: Path) -> Iterator[ModuleType]:
    """The file's module. Meanwhile its siblings can be imported; afterwards they are forgotten."""
    source = _read(path)
    location = path.resolve()
    # Under its own name the model can be pickled and imported by its siblings, but it must not
    # displace a module that is in use.
    name = path.stem
    if name in sys.modules or name in sys.stdlib_module_names or "." in name:
        name = "_simfront_model"
        while name in sys.modules:
            name += "_"
    module = ModuleType(name)
    module.__file__ = str(location)
    folder, arguments, before = str(location.parent), sys.argv, set(sys.modules)
    sys.modules[name] = module
    sys.path.insert(0, folder)
    sys.argv = [str(path)]  # A model that parses its command line must not be given ours.
    try:
        _execute(source, module, path)
        yield module
    finally:
        sys.argv = arguments
        sys.modules.pop(name, None)
        for other in sys.modules.keys() - before:
            file = getattr(sys.modules[other], "__dict__", {}).get("__file__")
            if file == str(location.with_name(f"{other}.py")):
                del sys.modules[other]
        if folder in sys.path:
            sys.path.remove(folder)


def check_not_loading() -> None:
    """Refuse a run that a model's file starts as it is loaded, as it would in every worker too."""
    if path := _loading.get():
        raise InputError(f"{path} starts a run of its own while it is being loaded. {_GUARD}")


def classes_in(module: ModuleType, base: type = object) -> list[type]:
    """The subclasses of ``base`` that the module itself defines."""
    classes = dict.fromkeys(value for value in vars(module).values() if isinstance(value, type))
    return [c for c in classes if c.__module__ == module.__name__ and issubclass(c, base)]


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
    outer = _loading.set(path)
    try:
        exec(compile(source, str(module.__file__), "exec", dont_inherit=True), vars(module))
    except SimfrontError as error:
        raise InputError(str(error)) from error
    except SystemExit as error:
        raise InputError(f"{path} exited while it was being loaded. {_GUARD}") from error
    except ModuleNotFoundError as error:
        raise InputError(
            f"Could not load {path}. Put the missing module beside it, or install its package "
            f"for the Python that runs simfront, {sys.executable}."
        ) from error
    except Exception as error:
        raise InputError(f"Could not load {path}. Mend the error above.") from error
    finally:
        _loading.reset(outer)
