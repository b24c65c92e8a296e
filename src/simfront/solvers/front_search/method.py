"""The default solver."""

from __future__ import annotations

from dataclasses import dataclass

from simfront.solvers.base import Scope, Solver
from simfront.solvers.front_search import handover
from simfront.solvers.front_search.campaign import Campaign
from simfront.solvers.protocol import Request, Search, Task, front_of

#: A noisy search runs in stages, each this many times the last, from at most this many calls.
_GROWTH, _FIRST = 16, 5000
#: From this many calls, RLE's samples are large enough to tell neighbours apart without a model.
_PLENTY = 100_000
#: The models propose this many exact designs before a method that converges takes over.
_PROPOSALS = 600


@dataclass(frozen=True, kw_only=True)
class FrontSearch(Solver):
    """Gaussian processes choose each batch by its expected gain in hypervolume.

    Attributes:
        hand_over: Leave the rest of a large budget to a method that converges, where one suits.
    """

    name = "front-search"
    scope = Scope(limits=True, preferences=True)

    hand_over: bool = True

    def __post_init__(self) -> None:
        self._check_choice("hand_over", True, False)

    def search(self, task: Task) -> Search[None]:
        if not task.space.free:
            only = task.region.draw(task.rng)
            task.publish(front_of((yield [Request(only, max(task.budget // 4, 1))])))
        elif task.noisy:
            yield from self._noisy(task, Campaign(task))
        else:
            yield from self._exact(task, Campaign(task))

    def _exact(self, task: Task, campaign: Campaign) -> Search[None]:
        if not (yield from campaign.open(task.budget)):
            return
        if self.hand_over and (yield from campaign.explore(_PROPOSALS)):
            successor = handover.to_trust_regions(task, task.known())
            if successor := successor or handover.to_lattice(task, campaign.front(), 1):
                yield from successor
                campaign.records.add(task.known())
        yield from campaign.explore()

    def _noisy(self, task: Task, campaign: Campaign) -> Search[None]:
        horizons = [task.budget]
        while horizons[0] > _FIRST and horizons[0] > 4 * _GROWTH * task.spent():
            horizons.insert(0, horizons[0] // _GROWTH)
        if not (yield from campaign.open(horizons[0])):
            return
        for horizon in horizons:
            successor = None
            if self.hand_over and horizon > _FIRST and campaign.size:
                if campaign.shares_noise and (campaign.is_rough or horizon > _PLENTY):
                    successor = handover.to_lattice(task, campaign.front(), campaign.size)
                elif not campaign.shares_noise:
                    successor = handover.to_selection(task)
            yield from successor or campaign.sample(horizon)
