"""Calls that are asked for, and calls that are done."""

from __future__ import annotations

from collections.abc import Generator
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from simfront.problem.space import Point

T = TypeVar("T")

#: "infeasible" is the simulator's verdict on a design, and no fault. "output" is a return value
#: that cannot be read; "misuse" is one which shows that earlier ones may have been misread.
#: "told" is a failure that the user of a Study reported.
FailureKind = Literal[
    "infeasible", "exception", "nan", "output", "misuse", "crash", "timeout", "told"
]


class Job(NamedTuple):
    """``size`` consecutive replications of a point, from number ``first`` of a channel."""

    point: Point
    channel: int
    first: int
    size: int


class Failure(NamedTuple):
    """Why a call gave no values: ``cause`` in a line, and perhaps a traceback as ``detail``."""

    kind: FailureKind
    cause: str
    detail: str = ""


NO_VALUES = np.empty((0, 0))


class Block(NamedTuple):
    """Consecutive calls of one job that all returned the same outputs, or that failed as one.

    ``values`` has a row for each of ``names``, those that the problem needs first, and a column
    for each call. ``extras`` holds each call's outputs that are not numbers. ``drew`` is false
    while the simulator has never been seen to use its generator.
    """

    point: Point
    channel: int
    first: int
    size: int
    names: tuple[str, ...] = ()
    values: NDArray[np.float64] = NO_VALUES
    failure: Failure | None = None
    extras: list[dict[str, Any]] | None = None
    drew: bool = True


#: The engine is a generator too. It yields a wave of jobs, and receives their blocks in any order.
Waves = Generator[list[Job], list[Block], T]


def differ(one: Any, other: Any) -> Any:
    """Whether outputs that should repeat differ by more than the sums of a threaded library do."""
    return abs(one - other) > 1e-12 * abs(one)
