"""The errors and warnings that simfront raises, and the helpers that word them."""

from __future__ import annotations

import difflib
import functools
import inspect
import math
import numbers
from collections.abc import Callable, Iterable
from typing import Any, ParamSpec, Self, TypeVar

P = ParamSpec("P")
T = TypeVar("T")


class SimfrontError(Exception):
    """Something that the user can mend. The message names the cause and the remedy.

    If a run had begun, ``result`` holds what it had found so far.
    """

    result: Any = None


class InputError(SimfrontError, ValueError):
    """A declaration, an option or a file is wrong."""


class UnknownOptionError(InputError, TypeError):
    """A keyword that does not exist; also a ``TypeError``, as Python's own would be."""


class SimulatorError(SimfrontError):
    """The simulator does not behave as declared, or fails wherever it is tried."""


class StoreError(SimfrontError):
    """A store cannot be read or written, is in use, or belongs to another model."""


class SimfrontWarning(UserWarning):
    """The run goes on, but its result may not be what the user expects."""


class Infeasible(Exception):
    """Raised by a simulator for a design that it finds impossible."""


def suggest(name: object, known: Iterable[str], otherwise: str | None = None) -> str:
    """A sentence that offers the nearest known name. If none is near: ``otherwise``, or a list."""
    by_lower = {choice.lower(): choice for choice in known}
    nearest = difflib.get_close_matches(str(name).lower(), by_lower, n=1)
    if nearest:
        return f"Did you mean {by_lower[nearest[0]]!r}?"
    if otherwise is not None:
        return otherwise
    if not by_lower:
        return "There are none to choose from."
    return f"Choose from {', '.join(map(repr, by_lower.values()))}."


def install(extra: str) -> str:
    """A sentence that ends with the command which installs an extra."""
    return f'In a clone of simfront, run: pip install ".[{extra}]"'


def check_keywords(owner: str, given: Iterable[str], known: Iterable[str]) -> None:
    """Refuse a keyword that is not known, offering the nearest one."""
    names = list(known)
    for name in given:
        if name not in names:
            raise UnknownOptionError(f"{owner} has no option {name!r}. {suggest(name, names)}")


def suggests_keywords(function: Callable[P, T]) -> Callable[P, T]:
    """Make a function or an ``__init__`` answer a misspelt keyword with the nearest valid one."""
    known = [name for name in inspect.signature(function).parameters if name != "self"]
    owner = function.__qualname__.removesuffix(".__init__")

    @functools.wraps(function)
    def checked(*args: P.args, **kwargs: P.kwargs) -> T:
        check_keywords(owner, kwargs, known)
        return function(*args, **kwargs)

    return checked


class Declaration:
    """Base of dataclasses that users construct: a misspelt keyword gets the nearest valid one."""

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        if kwargs:
            known = list(inspect.signature(cls.__init__).parameters)[1:]
            check_keywords(cls.__name__, kwargs, known)
        return super().__new__(cls)


def is_number(value: object) -> bool:
    """Whether this is a real number, other than a bool or a NaN."""
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and value == value


def is_finite(value: Any) -> bool:
    """Whether this is a finite real number."""
    return is_number(value) and math.isfinite(value)


def whole_number(name: str, value: Any, least: int | None = None) -> int:
    """``value`` as an int, if it is a whole number (``1e5`` counts) of at least ``least``."""
    if not is_finite(value) or value != int(value) or (least is not None and value < least):
        floor = "" if least is None else f" of at least {least}"
        raise InputError(f"{name} must be a whole number{floor}, not {value!r}.")
    return int(value)
