"""The choice of a solver for a problem and a budget."""

from __future__ import annotations

from dataclasses import dataclass

from simfront.problem.problem import Model
from simfront.solvers.base import Solver
from simfront.solvers.front_search.method import FrontSearch
from simfront.solvers.protocol import Search, Task
from simfront.solvers.selection.mocba import MOCBA

#: A noisy space is small if it has at most this many designs, and this many calls for each.
_FEW_DESIGNS, _CALLS_A_DESIGN = 100, 20
#: Up to this many designs, those that the rules allow are counted.
_COUNTABLE = 20_000


@dataclass(frozen=True, kw_only=True)
class Auto(Solver):
    """Choose a solver from the problem and the budget."""

    scope = FrontSearch.scope

    def search(self, task: Task) -> Search[None]:
        return self._choose(task._model, task.budget, bool(task.levels))[0].search(task)

    def _choose(self, model: Model, budget: int, steered: bool) -> tuple[Solver, str]:
        """The solver, and the reason in words that follow "because"."""
        size = model.space.size
        if size <= _COUNTABLE:
            size = sum(map(model.region.allows, model.space.points()))
        listable = not MOCBA()._misfit(model)
        if listable and not model.noisy and size + model.presumed_exact <= budget:
            return MOCBA(), f"the budget can pay for each of the {size:,} designs"
        if listable and not steered and size <= min(_FEW_DESIGNS, budget / _CALLS_A_DESIGN):
            return MOCBA(), f"there are only {size:,} designs, and calls enough to compare them all"
        if steered:
            return FrontSearch(), "its models can follow the preferences"
        return FrontSearch(), "the budget is too small to measure every design well"
