"""Spend further calls on a stored run."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from simfront._errors import InputError, StoreError, whole_number
from simfront.engine.store.archive import Archive
from simfront.engine.store.file import read_records
from simfront.problem import Problem


def further(problem: Problem, calls: int, store: str | os.PathLike[str]) -> dict[str, Any]:
    """The options of a leg that adds ``calls`` to a store, and samples as the last leg did."""
    calls = whole_number("calls", calls, least=1)
    archive = stored_run(store)
    settings = archive.legs[-1].settings
    options: dict[str, Any] = {"budget": calls_in(archive) + calls, "crn": settings.crn}
    if isinstance(problem, Problem) and not (space := problem._model.space).bounded:
        starts = [p for p in settings.starts if len(p) == len(space.axes) and space.contains(p)]
        options["start"] = list(map(space.decode, starts))
    return options | {"confirm": settings.confirm, "store": store}


def stored_run(store: str | os.PathLike[str]) -> Archive:
    """The legs of a store that must already hold a run."""
    if not isinstance(store, str | os.PathLike):
        raise InputError(f"store must be a path, such as 'run.simfront', not {store!r}.")
    path = Path(store).expanduser()
    archive = Archive.of(path, read_records(path))
    if not archive.legs:
        raise StoreError(f"{path} holds no run yet. Wait for one to begin, or start one.")
    return archive


def calls_in(archive: Archive) -> int:
    """The calls of all the legs."""
    if result := archive.legs[-1].result:
        return int(result["calls"])
    return sum(block.size for block in archive.blocks())
