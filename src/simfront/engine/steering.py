"""Spend further calls on a stored run."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from simfront._errors import InputError, StoreError, whole_number
from simfront.engine.store.archive import Archive
from simfront.engine.store.file import read_records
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


def stored_run(store: str | os.PathLike[str]) -> Archive:
    """The legs of a store that must already hold a run."""
    if not isinstance(store, str | os.PathLike):
        raise InputError(f"store must be a path, such as 'run.simfront', not {store!r}.")
    path = Path(store).expanduser()
    archive = Archive.of(path, read_records(path))
    if not archive.legs:
        raise StoreError(f"{path} holds no run yet. Wait for one to begin, or start one.")
    return archive


def _calls_in(archive: Archive) -> int:
    if result := archive.legs[-1].result:
        return int(result["calls"])
    return sum(block.size for block in archive.blocks())
