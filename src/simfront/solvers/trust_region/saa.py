"""Kim and Ryu's (2011) trust-region method on sample averages, for two noisy objectives."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

from simfront.problem.space import Point
from simfront.solvers.base import Scope, Solver
from simfront.solvers.protocol import Search, Task
from simfront.solvers.trust_region.domain import Domain
from simfront.solvers.trust_region.saa_stage import LARGEST_RADIUS, Stage
from simfront.surrogates.regression import central_composite

_FIRST_SIZE, _GROWTH = 4, 4
# The iterations that a sample size gets at least, and the points that it hands to the next.
_LEAST_ITERATIONS, _KEPT = 3, 8
# A larger sample must be able to afford this many points, beyond those kept and one design.
_PLANNED = 20


@dataclass(frozen=True, kw_only=True)
class SAATR(Solver):
    """SAA-TR: model the objectives around the front's most isolated point, and fill its gaps.

    Attributes:
        sample_size: The replications of every design. By default they begin at 4, and grow
            fourfold whenever the front is resolved more finely than its noise.
        initial_radius: The first trust region's radius, as a share of each variable's range.
        tolerance: A point is finished once its radius falls below this share.
    """

    name = "saa-tr"
    scope = Scope(variables=("continuous",), objectives=(2, 2))

    sample_size: int | None = None
    initial_radius: float = 0.25
    tolerance: float = 1e-3

    def __post_init__(self) -> None:
        if self.sample_size is not None:
            self._check_whole("sample_size", 1)
        self._check_number("initial_radius", above=0, most=LARGEST_RADIUS)
        self._check_number("tolerance", least=1e-9, most=self.initial_radius)

    def search(self, task: Task) -> Search[None]:
        starts = task.given or [task.region.draw(task.rng)]
        domain = Domain(task._model, starts[0])
        size = (self.sample_size or _FIRST_SIZE) if task.noisy else 1
        radii = dict.fromkeys(starts, self.initial_radius)
        paid: dict[Point, int] = {}
        while True:
            stage = Stage(task, domain, size, paid)
            yield from stage.begin(radii)
            task.details["sample_size"] = size
            task.publish(stage.front)
            if not domain.size or not (yield from self._fill(task, stage)):
                return
            size *= _GROWTH
            # Noise may have shrunk the radii.
            radii = {p: max(radius, self.initial_radius) for p, radius in stage.spread(_KEPT)}

    def _fill(self, task: Task, stage: Stage) -> Search[bool]:
        """Iterate at one sample size. Returns whether a larger one is to follow."""
        growing = task.noisy and self.sample_size is None
        design = len(central_composite(stage.domain.size))
        rebuilding = _GROWTH * stage.size * (_KEPT + design + _PLANNED)
        iterations = itertools.count()
        while True:
            centre = stage.most_isolated(self.tolerance)
            if growing and (next(iterations) >= _LEAST_ITERATIONS or not centre):
                # The last sample size gives the answer, so it gets at least half of the calls.
                spent = sum(stage.paid.values())
                growing = spent + max(rebuilding, spent) <= task.budget
                if growing and stage.noise() > (centre.gap if centre else self.tolerance):
                    return True
            if not centre:
                return False
            yield from stage.iterate(centre.place)
            task.publish(stage.front)
