"""Decide what a run does with the store that it finds: refuse, resume, or begin a new leg."""

from __future__ import annotations

import dataclasses
from pathlib import Path

from simfront._errors import InputError, StoreError
from simfront.engine.result import StopReason
from simfront.engine.settings import Settings
from simfront.engine.store.archive import Archive, StoredLeg
from simfront.engine.store.description import DECLARATION, Description, differences
from simfront.problem.problem import Model
from simfront.problem.space import Point

_AFRESH = "To start afresh, keeping the old file under a numbered name, pass fresh=True (--fresh)."


def is_worthless(archive: Archive, problem: Description, seed: int) -> bool:
    """Whether the store holds only the failures of a model that has since stopped or changed."""
    last = archive.legs[-1]
    ended = bool(last.result and last.result["stop_reason"] == StopReason.ERROR)
    if not (ended or last.problem != problem or last.settings.seed != seed):
        return False
    return all(block.failure and block.failure.kind != "infeasible" for block in archive.blocks())


def check_unchanged(
    path: Path, last: StoredLeg, problem: Description, seed: int, declared: bool
) -> None:
    """Refuse a store whose calls may not be this model's, unless they are ``declared`` to be."""
    changes = list(differences(last.problem, problem))
    same_model, old = not changes, last.settings.seed
    if seed != old:
        changes.append(f"the seed was {old} and is now {seed}")
    same_variables = dict(last.problem["variables"]).keys() == dict(problem["variables"]).keys()
    if changes and not (declared and same_variables):
        if same_model:
            keep = (
                f"To go on with the stored run, give the seed {old}, or none. To add calls under "
                "the new seed, pass unchanged=True (--unchanged) with a larger budget."
            )
        elif same_variables:
            keep = (
                "If the simulator still gives the same outputs for a design, pass unchanged=True "
                "(--unchanged) to keep its calls."
            )
        else:
            keep = "Its calls cannot be kept (unchanged=True, --unchanged): the variables differ."
        listed = "".join(f"\n  - {change}" for change in changes)
        raise StoreError(
            f"{path} holds a run that differs from this one:{listed}\n{_AFRESH} {keep}"
        )


def is_revised(archive: Archive, problem: Description, model: Model) -> bool:
    """Whether the stored designs mean something else now: by declaration, formula or rule."""
    last = archive.legs[-1]
    if any(last.problem[part] != problem[part] for part in DECLARATION):
        return True
    if last.problem == problem:
        return False
    first = max((leg.number for leg in archive.legs if leg.revised), default=0)
    return any(
        not model.region.allows(point) or model.formula_values(point) != formulas
        for leg in archive.legs[first:]
        for point, formulas in leg.designs.items()
    )


def next_settings(
    path: Path, last: StoredLeg, wanted: Settings, front: tuple[Point, ...], calls: int, anew: bool
) -> Settings:
    """The settings of a leg that follows ``last``, which ended on ``front`` after ``calls`` calls.

    The same search is given the same beginning, so that it retraces its steps at no cost and then
    goes on. Any other, or one that must begin ``anew``, begins from the front.
    """
    other = "other settings"
    if wanted.data != last.settings.data:
        other, front = "earlier data that differs", tuple(dict.fromkeys(front + wanted.earlier))
    if wanted.budget < calls + last.complete:
        raise InputError(
            f"{path} already holds {calls:,} calls, and the budget counts them all. To go on with "
            f"{other}, give a budget above that; to see its result, use load or show. "
            f"{_AFRESH}"
        )
    retraces = not anew and _same_search(last.settings, wanted)
    return dataclasses.replace(wanted, earlier=last.settings.earlier if retraces else front)


def _same_search(one: Settings, other: Settings) -> bool:
    names = ("solver", "options", "starts", "preferences", "seed", "crn", "batch", "data")
    return all(getattr(one, name) == getattr(other, name) for name in names)
