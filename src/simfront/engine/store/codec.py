"""Calls, settings and results, to and from the JSON of a store's records."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from simfront.engine.blocks import Block, Failure
from simfront.engine.earlier import Earlier, points_of
from simfront.engine.result import Design, FailedDesign, Result, StopReason
from simfront.engine.settings import Settings
from simfront.problem import Limit, Preferences
from simfront.problem.space import Point, Space

_DOUBLE = np.dtype("<f8")


def pack_blocks(
    blocks: Iterable[Block], index_of: Callable[[Point], int]
) -> tuple[dict[str, Any], bytes]:
    """The JSON and the numbers of some blocks. Repeated names and failures are written once."""
    outcomes: dict[Any, int] = {}
    rows, numbers = [], []
    for point, channel, first, size, names, values, failure, extras, _ in blocks:
        outcome = outcomes.setdefault(failure or names, len(outcomes))
        rows.append((index_of(point), channel, first, size, outcome, extras))
        if not failure:
            numbers.append(values.astype(_DOUBLE, copy=False).tobytes("F"))
    listed = [item._asdict() if isinstance(item, Failure) else item for item in outcomes]
    return {"outcomes": listed, "blocks": rows}, b"".join(numbers)


def unpack_blocks(data: dict[str, Any], numbers: bytes, points: Sequence[Point]) -> Iterator[Block]:
    """The blocks that `pack_blocks` was given."""
    outcomes = [Failure(**o) if isinstance(o, dict) else tuple(o) for o in data["outcomes"]]
    offset = 0
    for design, channel, first, size, index, extras in data["blocks"]:
        outcome = outcomes[index]
        if isinstance(outcome, Failure):
            yield Block(points[design], channel, first, size, failure=outcome)
            continue
        values = np.ndarray((len(outcome), size), _DOUBLE, numbers, offset, order="F")
        offset += values.nbytes
        yield Block(points[design], channel, first, size, outcome, values, None, extras)


def pack_earlier(data: Earlier) -> tuple[dict[str, Any], bytes]:
    """The JSON and the numbers of earlier data."""
    arrays = data.codes, data.formulas, data.counts, data.values
    head = {"names": data.names, "noisy": data.noisy, "notes": data.notes}
    numbers = b"".join(array.astype(_DOUBLE).tobytes() for array in arrays)
    return head | {"shapes": [array.shape for array in arrays]}, numbers


def unpack_earlier(head: dict[str, Any], numbers: bytes, space: Space) -> Earlier:
    """The data that `pack_earlier` was given."""
    ends = np.cumsum([math.prod(shape) for shape in head["shapes"]])
    parts = np.split(np.frombuffer(numbers, _DOUBLE), ends[:-1])
    codes, formulas, counts, values = map(np.reshape, parts, head["shapes"])
    names, notes, points = tuple(head["names"]), tuple(head["notes"]), points_of(space, codes)
    sizes = counts.astype(np.intp)
    return Earlier(codes, formulas, sizes, names, values, points, head["noisy"], notes)


def unpack_settings(data: dict[str, Any]) -> Settings:
    """The settings that `dataclasses.asdict` was given."""
    points: dict[str, Any] = {name: tuple(map(tuple, data[name])) for name in ("starts", "earlier")}
    return Settings(**data | points)


def pack_result(result: Result, space: Space) -> dict[str, Any]:
    """A result less its history, with points in place of the designs' variables."""
    data = result.to_dict()
    del data["quality"]  # It follows from the rest.
    for name in ("front", "nearest", "failed_designs"):
        for fields, design in zip(data[name], getattr(result, name), strict=True):
            fields["x"] = space.encode(design.x)
    return data


def unpack_result(data: dict[str, Any], space: Space) -> Result:
    """The result that `pack_result` was given."""

    def design(fields: dict[str, Any]) -> Design:
        numbers: dict[str, Any] = {
            part: {name: math.nan if v is None else v for name, v in fields[part].items()}
            for part in ("mean", "stderr", "skewness")
        }
        numbers["x"] = space.decode(fields["x"])
        return Design(**fields | numbers)

    failed = [FailedDesign(**f | {"x": space.decode(f["x"])}) for f in data["failed_designs"]]
    return dataclasses.replace(
        Result(**data),
        front=list(map(design, data["front"])),
        nearest=list(map(design, data["nearest"])),
        failed_designs=failed,
        limits=[Limit(**limit) for limit in data["limits"]],
        preferences=Preferences(**wishes) if (wishes := data.get("preferences")) else None,
        stop_reason=StopReason(data["stop_reason"]),
    )
