"""Let the name ``pymoso`` import ``simfront.compat.pymoso``, whether or not PyMOSO is installed."""

from __future__ import annotations

import importlib
import importlib.util
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any


class _Finder:
    """Finds and loads ``pymoso`` and its modules as the very objects that have our names."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if _is_theirs(name) and importlib.util.find_spec(_ours(name)):
            return ModuleSpec(name, self)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        """Ask for the usual blank module, which `exec_module` replaces."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(_ours(module.__name__))


_FINDER = _Finder()


@contextmanager
def as_pymoso() -> Iterator[None]:
    """Meanwhile, ``import pymoso`` gives simfront's. Afterwards it gives what it did before."""
    if _FINDER in sys.meta_path:
        yield
        return
    theirs = _install()
    try:
        yield
    finally:
        sys.meta_path.remove(_FINDER)
        _take_modules()
        sys.modules.update(theirs)


class AliasInWorker:
    """Unpickled in another process, it sets up the alias there, for whatever follows it."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _arrive, (os.getpid(),)


def _arrive(sender: int) -> AliasInWorker:
    if os.getpid() != sender and _FINDER not in sys.meta_path:
        _install()
    return AliasInWorker()


def _install() -> dict[str, ModuleType]:
    sys.meta_path.insert(0, _FINDER)
    return _take_modules()


def _take_modules() -> dict[str, ModuleType]:
    return {name: sys.modules.pop(name) for name in list(sys.modules) if _is_theirs(name)}


def _is_theirs(name: str) -> bool:
    return name.partition(".")[0] == "pymoso"


def _ours(name: str) -> str:
    return f"simfront.compat.{name}"
