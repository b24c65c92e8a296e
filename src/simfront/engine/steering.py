"""Spend further calls on a stored run."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

from simfront._errors import InputError, whole_number
from simfront.engine.store.archive import Archive, stored_run
from simfront.problem import Problem


def further(
    problem: Problem, calls: int, store: str | os.PathLike[str], given: Mapping[str, Any]
) -> dict[str, Any]:
    """The options of a leg that adds ``calls`` to a store: those ``given``, or the last leg's."""
    if given.get("fresh"):
        raise InputError("Further calls add to a stored run, and fresh sets it aside. Choose one.")
    calls = whole_number("calls", calls, least=1)
    archive = stored_run(store)
    settings = archive.legs[-1].settings
    options: dict[str, Any] = {"crn": settings.crn, "confirm": settings.confirm}
    if isinstance(problem, Problem) and not (space := problem._model.space).bounded:
        starts = [p for p in settings.starts if len(p) == len(space.axes) and space.contains(p)]
        options["start"] = list(map(space.decode, starts))
    options |= {name: value for name, value in given.items() if value is not None}
    return options | {"budget": _calls_in(archive) + calls}


def _calls_in(archive: Archive) -> int:
    if result := archive.legs[-1].result:
        return int(result["calls"])
    return sum(block.size for block in archive.blocks())
