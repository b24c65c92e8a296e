"""Pack a model for another process."""

from __future__ import annotations

import functools
import io
import marshal
import os
import sys
from collections.abc import Callable
from contextlib import ExitStack
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle  # type: ignore[import-untyped,unused-ignore]

_CACHED = type(functools.cache(len))


def pack(value: object) -> bytes:
    """A pickle that holds the code itself of whatever another process could not import."""
    file = io.BytesIO()
    with ExitStack() as undo:
        _Pickler(file, undo).dump(value)
    return file.getvalue()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO, undo: ExitStack) -> None:
        super().__init__(file)
        self._undo = undo
        self._by_value = {"__main__", *cloudpickle.list_registry_pickle_by_value()}
        self._seen = set(self._by_value)

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):  # cloudpickle may drop the file name that tracebacks need.
            return marshal.loads, (marshal.dumps(value),)
        if isinstance(value, ModuleType):
            self._meet(value.__name__)
        elif isinstance(value, (FunctionType, type, _CACHED)):
            by_value = self._meet(str(value.__module__))
            cached: Any = value
            # A cached function pickles as its name, even where that cannot be looked up.
            if isinstance(value, _CACHED) and (by_value or "<" in cached.__qualname__):
                return _cache, (cached.__wrapped__, cached.cache_parameters())
        return super().reducer_override(value)

    def _meet(self, name: str) -> bool:
        """Whether the module goes by value, which is settled when it is first met."""
        if name not in self._seen:
            self._seen.add(name)
            module = sys.modules.get(name)
            if module and module.__name__ == name and _out_of_reach(module):
                cloudpickle.register_pickle_by_value(module)
                self._undo.callback(cloudpickle.unregister_pickle_by_value, module)
                self._by_value.add(name)
        return name in self._by_value


def _cache(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def _out_of_reach(module: ModuleType) -> bool:
    """Whether this is Python source that an import of its name would not find."""
    if not str(getattr(module, "__file__", "")).endswith(".py"):
        return False
    top = module.__name__.partition(".")[0]
    file = getattr(sys.modules.get(top), "__file__", None)
    for finder in sys.meta_path:
        if hasattr(finder, "find_spec") and (spec := finder.find_spec(top, None)):
            if not (file and spec.has_location and spec.origin):
                return False
            return os.path.realpath(spec.origin) != os.path.realpath(str(file))
    return True
