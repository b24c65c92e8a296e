"""SMOPS: stochastic multi-objective pattern search (Walston, 2007)."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from simfront._errors import InputError
from simfront.pareto.achievement import achievement
from simfront.problem.cube import Array
from simfront.problem.preferences import Levels
from simfront.solvers.base import Scope, Solver
from simfront.solvers.direct_search.levels import DESIGNS, Agent, explored, planned
from simfront.solvers.direct_search.mesh import FINEST, Mesh, Neighbours
from simfront.solvers.direct_search.pattern import PROCEDURES, PatternSearch, Setting
from simfront.solvers.direct_search.pool import Pool
from simfront.solvers.direct_search.refinement import Refinement
from simfront.solvers.protocol import Search, Task, together

# The pilot's most of stage one's calls, and the agent's of what the pilot leaves.
_PILOT, _AGENT = 0.4, 0.35
# A search is not worth starting with calls for fewer polls than this.
_POLLS = 3
# A search for one objective's best gives the others this weight, to end on the front.
_OTHERS = 0.05
# The search for a point that can be simulated ends after this many samples without a new point.
_FRUITLESS = 100
# A noisy front has a design for this many of the search's calls, within these bounds.
_CALLS_A_DESIGN, _FEWEST, _MOST = 40, 5, 100


@dataclass(frozen=True, kw_only=True)
class SMOPS(Solver):
    """Pattern searches for many aspiration and reservation levels, then MOCBA around their front.

    Attributes:
        design: The design over the levels: ``"box-behnken"``, ``"central-composite"``,
            ``"factorial"`` or ``"space-filling"``. By default the first, if it fits the budget.
        agent: How further levels are set, in the front's gaps: ``"bold"``, ``"cautious"`` or None.
        stage_two: The share of the calls that stage one leaves to MOCBA on the mesh; 0 for none.
        poll: ``"pattern"`` or ``"mads"``. By default MADS if there is a nonlinear rule or a
            `Limit`, or once the simulator has refused a point.
        neighbours: A function from a design to its discrete neighbours, each a dict of the
            variables that change.
        trigger: A neighbour is tuned if it trails by less than this many of the objectives' ranges,
            a margin that shrinks with the step. 0 for no extended poll.
        procedure: ``"kim-nelson"`` or ``"rinott"``.
        sample_size: A selection's first sample; by default 5, or 3 on a tight budget.
        decay: Each selection multiplies the error rate and the indifference zone by this.
        tolerance: Differences below this share of an objective's range are not worth resolving.
        initial_step: The first and longest step, as a share of each variable's range.
    """

    scope = Scope(limits=True, preferences=True)

    design: str | None = None
    agent: str | None = "bold"
    stage_two: float = 0.5
    poll: str | None = None
    neighbours: Neighbours | None = None
    trigger: float = 2.0
    procedure: str = "kim-nelson"
    sample_size: int | None = None
    decay: float = 0.95
    tolerance: float = 0.005
    initial_step: float = 0.25

    def __post_init__(self) -> None:
        self._check_choice("design", *DESIGNS, None)
        self._check_choice("agent", "bold", "cautious", None)
        self._check_number("stage_two", least=0, most=0.95)
        self._check_choice("poll", "pattern", "mads", None)
        if not (self.neighbours is None or callable(self.neighbours)):
            raise InputError(
                "smops's neighbours must be a function of the design, such as "
                f"lambda x: [{{'engine': 'jet'}}], not {self.neighbours!r}."
            )
        self._check_number("trigger", least=0, most=1e6)
        self._check_choice("procedure", *PROCEDURES)
        if self.sample_size is not None:
            self._check_whole("sample_size", 2)
        self._check_number("decay", above=0, most=1)
        self._check_number("tolerance", above=0, most=1)
        self._check_number("initial_step", least=FINEST, most=1)

    def search(self, task: Task) -> Search[None]:
        nonlinear = bool(task.region.rules or task._model.goals.limits)
        mesh = Mesh(task, self.neighbours, self.poll == "mads" or (not self.poll and nonlinear))
        designs = min(max(task.budget // _CALLS_A_DESIGN, _FEWEST), _MOST) if task.noisy else _MOST
        pool = Pool(task, independent=self.procedure == "rinott", size=designs)
        calls = (task.budget - task.spent()) * (1 - self.stage_two)
        end, width = task.spent() + calls, 2 * mesh.cube.size + 1
        size = (self.sample_size or (5 if calls > 500 * width else 3)) if task.noisy else 1

        yield from _survey(mesh, pool, size, int(min(4 * width, calls / (10 * size))))
        if not len(pool.usable):
            return
        setting = Setting(
            mesh=mesh,
            pool=pool,
            scale=_spread(pool.means[pool.usable]),
            procedure=self.procedure,
            sample_size=size,
            decay=self.decay,
            trigger=self.trigger,
            tolerance=self.tolerance,
            initial_step=self.initial_step,
            adaptive=not self.poll,
        )
        setting, levels = yield from _pilot(setting, _PILOT * calls)
        yield from self._stage_one(setting, levels, end, _POLLS * width * size)
        pool.publish()
        if len(rows := pool.members()) and pool.shortfall(rows).min() > 0:
            task.note(
                "Stage one found no design within all the reservation levels, so the search kept "
                "to those that come nearest. Loosen a level to see more of the front."
            )
        if self.stage_two:
            yield from Refinement(setting).run()

    def _stage_one(self, setting: Setting, levels: Levels, end: float, least: int) -> Search[None]:
        """Search for the design's levels, then the agent's, until ``end`` calls have been made."""
        pool, task = setting.pool, setting.pool.task
        calls = (end - task.spent()) * (1 - _AGENT if self.agent else 1)
        room = max(int(calls // least), 1)
        design, plan = planned(levels, self.design or DESIGNS[0], room, task.rng)
        if self.design not in (None, design):
            task.note(
                f"The budget has room for {room:,} searches, too few for a {self.design} design, "
                "so a space-filling one took its place."
            )
        task.details.update(design=design, design_searches=len(plan), agent_searches=0)
        yield from _achieve(setting, plan, self.initial_step, calls / len(plan))

        agent, count = Agent(self.agent == "bold", self.tolerance), task.objectives
        step = self.initial_step / (1 if self.agent == "bold" else 4)
        while self.agent and (left := end - task.spent()) > 0 and len(rows := pool.members()):
            searches = min(max(int(left // (4 * least)), 1), 4 * count)
            plan = agent.propose(pool.means[rows, :count], setting.scale[:count], searches)
            if not plan:
                return
            task.details["agent_searches"] += len(plan)
            yield from _achieve(setting, plan, step, min(left, max(2 * least, left / 20)))


def _survey(mesh: Mesh, pool: Pool, size: int, count: int) -> Search[None]:
    """Sample the starts and a spread of points, and more until one can be simulated."""
    given, fruitless = pool.task.given, 0
    if given:
        yield from pool.sample(dict.fromkeys(given, size))
    while fruitless < _FRUITLESS:
        known = len(pool.samples)
        yield from pool.sample(dict.fromkeys(mesh.spread(max(count, 2)), size))
        if len(pool.usable):
            return
        fruitless = fruitless + 1 if len(pool.samples) == known else 0
        count = max(count, pool.task.batch, 8 * fruitless)


def _pilot(setting: Setting, calls: float) -> Search[tuple[Setting, Levels]]:
    """The levels to explore, and the setting with the objectives' ranges as its scale.

    Where the user's levels do not give them, they come from a search for a compromise, and one from
    there for the best of each objective.
    """
    pool, task = setting.pool, setting.pool.task
    count, given = task.objectives, task.levels
    ideal, ranges = np.zeros(count), setting.scale[:count]
    if given is None or np.isnan(given).any():

        def weighted(weights: Array, allowance: float) -> PatternSearch:
            rates = weights / setting.scale[:count]
            return PatternSearch(setting, lambda means: (means - origin) @ rates, allowance)

        origin, before = pool.means[pool.usable[0], :count].copy(), task.spent()
        middle = yield from weighted(np.ones(count), calls / 2).run(setting.initial_step)
        share = (calls - (task.spent() - before)) / count
        ends = yield from together(
            weighted(np.maximum(weights, _OTHERS), share).run(setting.initial_step, middle)
            for weights in np.eye(count)
        )
        table = pool.means[[pool.places[point] for point in (middle, *ends)], :count]
        ideal, ranges = table.min(axis=0), np.maximum(np.ptp(table, axis=0), _OTHERS * ranges)
    levels = explored(given, ideal, ranges)
    if given is not None:
        ranges = np.where(np.isnan(given.aspiration[:, 0]), ranges, np.ptp(given, axis=(0, 2)))
    return dataclasses.replace(setting, scale=np.append(ranges, setting.scale[count:])), levels


def _achieve(
    setting: Setting, plan: Sequence[tuple[Array, Array]], step: float, allowance: float
) -> Search[None]:
    """One search for each pair of aspiration and reservation levels, side by side."""

    def goal(aspiration: Array, reservation: Array, unit: float, means: Array) -> Array:
        return -unit * achievement(means, aspiration, reservation)

    searches = []
    for aspiration, reservation in plan if len(setting.pool.usable) else ():
        # However narrow the levels, the goal stays less steep than the penalty of a limit.
        unit = ((reservation - aspiration) / setting.scale[: len(aspiration)]).min()
        search = PatternSearch(setting, partial(goal, aspiration, reservation, unit), allowance)
        searches.append(search.run(step))
    yield from together(searches)


def _spread(means: Array) -> Array:
    """A positive scale for each column, which a few huge values do not sway."""
    spread = 4 * np.median(np.abs(means - np.median(means, axis=0)), axis=0)
    for fallback in np.ptp(means, axis=0), np.abs(means[0]), 1.0:
        spread = np.where(spread > 0, spread, fallback)
    return np.asarray(spread)
