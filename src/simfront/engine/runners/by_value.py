"""Pickle a recipe for workers that cannot import the user's own files."""

from __future__ import annotations

import contextlib
import site
import sys
import sysconfig
from types import ModuleType

import cloudpickle  # type: ignore[import-untyped,unused-ignore]

from simfront._errors import InputError
from simfront.engine.runners.base import Recipe
from simfront.engine.runners.shipping import pack


def pack_with_modules(recipe: Recipe) -> bytes:
    """The recipe with the code of the user's modules; or, failing that, with only their names.

    A worker that outlives the run would keep a module that it imported, and miss later edits.
    """
    registered = cloudpickle.list_registry_pickle_by_value()
    with contextlib.suppress(Exception), contextlib.ExitStack() as undo:
        for module in _users_modules():
            if module.__name__ not in registered:
                cloudpickle.register_pickle_by_value(module)
                undo.callback(cloudpickle.unregister_pickle_by_value, module)
        return pack(recipe)
    try:
        return pack(recipe)
    except Exception as error:
        raise InputError(
            f"The model cannot be sent to the executor's workers ({error}). Open files, "
            "connections and locks inside the simulator, or use a ThreadPoolExecutor."
        ) from None


def _users_modules() -> list[ModuleType]:
    """The imported Python files that belong neither to Python nor to an installed package."""
    installed = (sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages())
    files = {
        module: str(vars(module).get("__file__"))
        for name, module in sys.modules.copy().items()
        if type(module) is ModuleType and vars(module).get("__name__") == name
    }
    local = {module: file for module, file in files.items() if not file.startswith(installed)}
    # A package with compiled parts has to be imported.
    compiled = {_package(m) for m, file in local.items() if file.endswith((".so", ".pyd"))}
    return [
        module
        for module, file in local.items()
        if file.endswith(".py") and _package(module) not in {"simfront", *compiled}
    ]


def _package(module: ModuleType) -> str:
    return module.__name__.partition(".")[0]
