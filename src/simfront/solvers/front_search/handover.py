"""The methods that converge, to which the search hands a large budget."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

from simfront.solvers.lattice.methods import RPERLE, RSPLINE, RMinRLE
from simfront.solvers.lattice.retrospective import RetrospectiveSolver
from simfront.solvers.lattice.sample_path import connecting_radius
from simfront.solvers.protocol import Sample, Search, Task
from simfront.solvers.selection.mocba import MOCBA
from simfront.solvers.trust_region.methods import RBFTR

#: MOCBA takes over when the calls that are left come to this many for every design.
_CALLS_A_DESIGN = 200


def to_lattice(task: Task, front: Sequence[Sample], size: int) -> Search[None] | None:
    """RLE from the front, on the samples so far, if the problem suits it."""
    method: type[RetrospectiveSolver] = (
        RSPLINE if task.objectives == 1 else RPERLE if task.objectives == 2 else RMinRLE
    )
    if task.levels or not front or method.scope.misfit(task._model):
        return None
    # Each top-up of a sample is a call of a vectorized simulator, so it gets fewer and larger.
    pace = 3 if task._model.simulator.vectorized else 1
    solver = method(
        reuse=True,
        sample_size=size,
        search_limit=size * 4 * len(task.space.free),
        radius=connecting_radius(task.region, front[0].point),
        sample_growth=method.sample_growth**pace,
        limit_growth=method.limit_growth**pace,
    )
    points = tuple(sample.point for sample in front)
    return _announced(task, solver.name, solver.search(_from(task, points)))


def to_selection(task: Task) -> Search[None] | None:
    """MOCBA, if the space is small for the calls that are left."""
    solver, calls = MOCBA(), task.budget - task.spent()
    if task.levels or calls < _CALLS_A_DESIGN * task.space.size or solver._misfit(task._model):
        return None
    return _announced(task, solver.name, solver.search(_from(task, ())))


def to_trust_regions(task: Task, known: Sequence[Sample]) -> Search[None] | None:
    """Descents into the front's gaps that build on the known samples, if the problem suits them."""
    solver = RBFTR()
    if task.levels or not task.space.bounded or solver._misfit(task._model):
        return None
    return _announced(task, solver.name, solver._restart(_from(task, ()), known))


def _from(task: Task, front: tuple[tuple[float, ...], ...]) -> Task:
    return dataclasses.replace(task, starts=(), earlier=front)


def _announced(task: Task, name: str, search: Search[None]) -> Search[None]:
    task.details["handover"] = {"solver": name, "calls": task.spent()}
    yield from search
