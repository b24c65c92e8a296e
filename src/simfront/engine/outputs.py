"""Read what a simulator returns."""

from __future__ import annotations

import numbers
import reprlib
import struct
from collections.abc import Callable, Mapping, Sequence
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simfront._errors import suggest
from simfront.engine.blocks import Failure, FailureKind
from simfront.engine.export import plain


class Unreadable(Exception):
    """The return value does not hold the outputs that the problem needs."""

    def __init__(self, cause: str, kind: FailureKind = "output", detail: str = "") -> None:
        self.failure = Failure(kind, cause, detail)


class Layout(NamedTuple):
    """How to read return values like one already seen.

    ``pack`` turns one into the bytes of its ``names``, and raises for one of another shape.
    ``others`` are the keys of its outputs that are not numbers.
    """

    names: tuple[str, ...]
    others: tuple[Any, ...]
    pack: Callable[[Any], bytes]


def layout_of(output: Any, required: tuple[str, ...]) -> Layout:
    """The layout of one call's return value. Raises Unreadable if it lacks a required number."""
    named = _by_name(output, required, _is_number(output))
    for name in required:
        if not _is_number(named[name]):
            raise Unreadable(
                f"The output {name!r} is {reprlib.repr(named[name])}, not a number. "
                "Return one number for it, or raise Infeasible for a design that has none."
            )
    extra = [key for key in named if key not in required]
    names = (*required, *(key for key in extra if isinstance(key, str) and _is_number(named[key])))
    pack = struct.Struct(f"{len(names)}d").pack
    if _is_number(output):
        return Layout(names, (), pack)

    kind, size, get, several = type(output), len(output), itemgetter(*names), len(names) > 1
    others = tuple(key for key in extra if key not in names)

    def pack_sequence(values: Any) -> bytes:
        if type(values) is not kind:
            raise TypeError
        return pack(*values)

    def pack_mapping(values: Any) -> bytes:
        if type(values) is not kind or len(values) != size:
            raise TypeError
        return pack(*get(values)) if several else pack(get(values))

    def pack_mixed(values: Any) -> bytes:
        if any(_is_number(values[key]) and isinstance(key, str) for key in others):
            raise TypeError
        return pack_mapping(values)

    if not hasattr(output, "keys"):
        return Layout(names, (), pack_sequence)
    return Layout(names, others, pack_mixed if others else pack_mapping)


def read_vectors(
    output: Any, required: tuple[str, ...], size: int
) -> tuple[tuple[str, ...], NDArray[np.float64], list[dict[str, Any]] | None]:
    """The names, values and other outputs of a vectorized call of ``size`` replications."""
    try:
        if len(output) == len(required):
            rows = [output[name] for name in required] if type(output) is dict else output
            values = np.array(rows, dtype=float)
            if values.shape == (len(required), size) and not hasattr(rows, "keys"):
                return required, values, None
    except (KeyError, TypeError, ValueError):
        pass

    shape = None if hasattr(output, "keys") else getattr(_floats(output), "shape", None)
    if shape == (size, len(required)):
        raise Unreadable(
            f"The simulator returned an array of shape {shape}, a row a replication. "
            "Return a row an output (transpose it), or a dict of arrays.",
            "misuse",
        )
    named = _by_name(output, required, len(required) == 1 and shape == (size,))
    numeric, extras = {}, [dict[str, Any]() for _ in range(size)]
    for name in dict.fromkeys([*required, *named]):
        column = _floats(named[name])
        if name in required and (column is None or column.shape != (size,)):
            raise Unreadable(
                f"The output {name!r} is {reprlib.repr(named[name])}, but the call asked for "
                f"n = {size}. A vectorized simulator returns n numbers for each output."
            )
        if column is not None and column.shape in ((size,), ()):
            numeric[str(name)] = np.broadcast_to(column, size)
            continue
        value = plain(named[name])
        for index, extra in enumerate(extras):
            one_each = isinstance(value, list) and len(value) == size
            extra[str(name)] = value[index] if one_each else value
    return tuple(numeric), np.array(list(numeric.values())), extras if extras[0] else None


def _by_name(output: Any, required: tuple[str, ...], single: bool) -> Mapping[Any, Any]:
    """The outputs by name, the required ones among them. ``single`` marks one bare output."""
    if hasattr(output, "keys"):
        named = dict(output)
        for name in required:
            if name not in named:
                spare = [str(key) for key in named if key not in required]
                raise Unreadable(
                    f"The simulator returned no output {name!r}, only {list(named)}. "
                    + suggest(name, spare, "Return it, or rename it in the problem.")
                )
        return named
    listed = isinstance(output, Sequence | np.ndarray) and not isinstance(output, str | bytes)
    values = [output] if single else list(output) if listed else []
    if len(values) != len(required):
        raise Unreadable(
            f"The simulator returned {reprlib.repr(output)}, where the problem needs "
            f"{list(required)}. Return a dict with those names, or a sequence in that order."
        )
    return dict(zip(required, values, strict=True))


def _is_number(value: Any) -> bool:
    if isinstance(value, np.ndarray | np.generic):
        return value.shape == () and value.dtype.kind in "biuf"
    return isinstance(value, numbers.Real)


def _floats(value: Any) -> NDArray[np.float64] | None:
    try:
        array = np.asarray(value)
    except (TypeError, ValueError):
        return None
    return array.astype(float) if array.dtype.kind in "biuf" else None
