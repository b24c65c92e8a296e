"""One run of the model-based search: simulate, learn, publish, propose."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable

import numpy as np

from simfront.pareto.hypervolume import representatives
from simfront.problem.cube import Array
from simfront.problem.space import Point
from simfront.solvers.front_search.beliefs import CAPACITY, Beliefs
from simfront.solvers.front_search.domain import Domain
from simfront.solvers.front_search.noise import IN_STEP, Evidence, Indices, Noise
from simfront.solvers.front_search.plan import Plan, grown, pilot_size, rung, rungs
from simfront.solvers.front_search.proposals import Brief, Proposer
from simfront.solvers.front_search.records import Records
from simfront.solvers.protocol import Request, Sample, Search, Task

#: The published front has a design for each so many calls, so that all can be confirmed.
_CALLS_A_DESIGN = 40
#: A front of fewer designs than this has wide gaps, so up to here each gets half as many calls.
_FEW_DESIGNS = 30
#: The share of the proposals and of the published front that may go to spares.
_SPARES = 1 / 3
#: By this many exact calls, the search has turned from exploring to refining.
_MATURE = 600
#: The search keeps further from failure as failed calls near this share.
_FAILURES = 0.1
#: A model is rough if it misses by this share of the front's range.
_ROUGH = 0.01
#: Earlier data cannot show what noise designs share, so this many are simulated to see.
_PILOTS = 8


class Campaign:
    """The state of a search, and the steps that `FrontSearch` puts together."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.domain = domain = Domain(task)
        self.records = records = Records(task, domain.cube)
        self.noise = Noise(records, domain, task.crn)
        self.beliefs = Beliefs(task, domain, records)
        self._local = Beliefs(task, domain, records)
        self._proposer = Proposer(task, domain, records)
        self._wasted = 0.0
        self._rounds = 0
        #: The sample size of new designs, once a noisy stage has begun.
        self.size = 0
        self._surprises: deque[Array] = deque(maxlen=20)
        self._climbed = 0
        records.add(task.known())
        #: The exact designs that earlier data gave, and that no call paid for.
        self._given = max(len(records) - task.spent(), 0)
        if len(records):
            domain.cover(records.rows, 0)

    def open(self, horizon: int) -> Search[bool]:
        """Simulate the starts and a spread of designs. Returns whether any design works."""
        task, records = self.task, self.records
        calls = max(horizon - task.spent(), 1)
        size = pilot_size(calls) if task.noisy else 1
        wanted = 2 * self.domain.cube.size + 4 + 32 * task.noisy
        wanted = min(wanted, max(calls // (4 * size), 3))
        wanted += self.domain.choices.max(initial=0) * (calls > 8 * size * wanted)
        yield from self._simulate(dict.fromkeys(task.starts, size))
        if task.starts:
            self.domain.cover(self.domain.cube.rows(task.starts), 0)
        if not records.own.all() and (lacking := min(_PILOTS, wanted) - int(records.own.sum())) > 0:
            pilots = [point for point in task.earlier if not records.count(point)][:lacking]
            if len(pilots) < lacking:
                pilots += self._unseen(lacking - len(pilots))
            yield from self._simulate(dict.fromkeys(pilots, size))
        for _ in range(1000):
            missing = wanted - len(np.unique(records.rows, axis=0))
            if missing <= 0 or (len(records) > 2 and len(records.failed) > wanted):
                break
            points = self._unseen(task.batch * math.ceil(missing / task.batch))
            if not points:
                break
            yield from self._simulate(dict.fromkeys(points, size))
        return len(records) > 0

    def explore(self, horizon: float = math.inf) -> Search[bool]:
        """Propose exact designs until ``horizon`` calls. Returns false if none is left to try."""
        task, records = self.task, self.records
        while len(records):
            beliefs = self.beliefs
            self._learn()
            if task.spent() >= horizon:
                return True
            near = None
            self._rounds += 1
            if len(records) > CAPACITY[False] and len(beliefs.front) and self._rounds % 3:
                centre, beliefs = self._centre(), self._local
                beliefs.learn(self._evidence(), records.rows[centre])
                near = records.means[centre, : task.objectives]
            count = task.batch * max(1, min(len(records) // 40, 8) // task.batch)
            progress = (task.spent() + self._given) / min(task.budget + self._given, _MATURE)
            brief = Brief(count, progress, self._caution(), 1, near)
            points = self._propose(beliefs, brief) or self._unseen(count)
            if not points:
                return False
            yield from self._simulate(dict.fromkeys(points, 1))
        return False

    def sample(self, horizon: int) -> Search[None]:
        """Spend the calls up to ``horizon`` on new noisy designs, and on anchors."""
        task, records = self.task, self.records
        self.noise.study()
        own = self.noise.independent_share()
        plan = Plan.of(horizon - task.spent(), own, self.domain.cube.size, horizon >= task.budget)
        self.size, anchorings, made = plan.size, list(plan.anchorings), 0
        while len(records):
            self._learn()
            room = max(horizon - task.spent(), 0) // self.size
            if not room and made and horizon < task.budget:
                return
            if anchorings and made >= anchorings[0] * plan.designs:
                anchorings.pop(0)
                yield from self._anchor(plan.anchors, plan.anchor_size)
                continue
            wide = -(-task.batch // self.size)
            count = min(max(min(int(plan.designs / 30) + len(records) // 60, 10), wide), room or 1)
            # One design's replications cannot remove an error that its neighbours share.
            enough = 3 * self.size if self.shares_noise else math.inf
            enough = self.size if self.noise.independent_share() < IN_STEP else enough
            guard = self._spare_guard()
            if guard is not None and task.rng.random() > _SPARES:
                guard = None
            brief = Brief(count, made / plan.designs, self._caution(), enough, guard=guard)
            points = self._propose(self.beliefs, brief)
            if not points:  # Every design is known at this size.
                self.size = rung(2 * self.size)
                points = list(dict.fromkeys(records.samples[i].point for i in self._best()[:count]))
            made += len(points)
            expected = self.beliefs.predict(self.domain.cube.rows(points)).means
            samples = yield from self._simulate(
                {p: grown(records.count(p), self.size) for p in points}
            )
            self._note_surprises(samples, expected)
            self.noise.study()

    @property
    def shares_noise(self) -> bool:
        """Whether designs have most of their noise in common."""
        return self.noise.independent_share() < 0.5

    @property
    def is_rough(self) -> bool:
        """Whether the models often missed the latest designs by a visible share of the front."""
        front = self.beliefs.means[self.beliefs.front, : self.task.objectives]
        if not (len(front) and self._surprises):
            return False
        return bool(
            (np.quantile(self._surprises, 0.9, axis=0) > _ROUGH * np.ptp(front, axis=0)).any()
        )

    def front(self) -> list[Sample]:
        """The best designs; under noise, with the models' estimates, and no more than suit."""
        task, beliefs, samples = self.task, self.beliefs, self.records.samples
        if not task.noisy:
            return [samples[place] for place in beliefs.front]
        guard, count = self._spare_guard(), task.objectives
        spares = [] if guard is None else self._some(beliefs.clear_of(guard), _SPARES * self._room)
        spares = [place for place in spares if place not in beliefs.front.tolist()]
        places = self._some(beliefs.front, self._room - len(spares)) + spares
        errors = np.hypot(beliefs.errors, self._common)
        means = np.where(beliefs.penalized, self.records.means, beliefs.means)
        return [
            samples[i].predicted(means[i, :count], errors[i], means[i, count:])
            for i in {samples[place].point: place for place in places}.values()
        ]

    @property
    def _room(self) -> int:
        """The most designs that a noisy front may hold."""
        room = self.task.budget // _CALLS_A_DESIGN
        room = min(max(room, min(2 * room, _FEW_DESIGNS)), 200)
        if self.task._reserve:  # A small addition to a stored run has few calls to confirm with.
            room = min(room, self.task._reserve // 5)
        return max(room, 4)

    def _some(self, front: Indices, room: float) -> list[int]:
        """Those that best stand for a front. The region of the user's levels gets half, or more."""
        places = np.array([*{self.records.samples[i].point: i for i in front}.values()], dtype=int)
        values, levels = self.beliefs.means[places, : self.task.objectives], self.task.levels
        wished = ~np.asarray((values > (levels.reservation[:, 1] if levels else -np.inf)).any(1))
        others = int(min((~wished).sum(), max(room / 2, room - wished.sum())))
        return [
            int(places[group][row])
            for group, count in ((wished, int(room) - others), (~wished, others))
            if group.any()
            for row in representatives(values[group], count)
        ]

    def _spare_guard(self) -> Array | None:
        """How far inside the limits a design must be for confirmation to pass it nearly surely.

        On common random numbers, one unlucky sample fails all the designs at a limit together. So
        some spares are sought and published that keep further from it. None if they cannot help.
        """
        beliefs, reserve = self.beliefs, self.task._reserve
        if not (reserve and len(beliefs.guard) and len(beliefs.front)):
            return None
        deviation = beliefs.typical(self.noise.deviations(self.records.rows))
        replications = reserve / min(self._room, 2 * len(beliefs.front))
        guard = beliefs.guard + 2 * deviation / math.sqrt(replications)
        return guard if len(beliefs.clear_of(guard)) else None

    def _evidence(self) -> Evidence:
        means = self.records.means
        return (
            self.noise.evidence(self.size)
            if self.task.noisy
            else Evidence(means, 0 * means, 0 * means)
        )

    def _learn(self) -> None:
        evidence = self._evidence()
        self._common = evidence.common
        self.beliefs.learn(evidence)
        self.task.publish(self.front())
        best = (
            self.beliefs.front if len(self.beliefs.front) else [self.beliefs.shortfalls().argmin()]
        )
        if self.domain.cover(self.records.rows[best], 0.05):
            self.beliefs.learn(evidence)

    def _propose(self, beliefs: Beliefs, brief: Brief) -> list[Point]:
        """The models' batch; or by turns a spread, while an output that must change never has."""
        means = self.records.means
        wanted = (np.arange(means.shape[1]) < self.task.objectives) | (means[0] > 0)
        blind = (wanted & (means == means[0]).all(axis=0)).any()
        if blind and self.task.rng.random() > brief.progress**3:
            return self._unseen(brief.designs) or self._proposer.batch(beliefs, brief)
        return self._proposer.batch(beliefs, brief)

    def _simulate(self, sizes: dict[Point, int]) -> Search[list[Sample]]:
        if not sizes:
            return []
        before = self.task.spent()
        gained = -sum(map(self.records.count, sizes))
        sizes = {point: max(size, self.records.count(point)) for point, size in sizes.items()}
        if self.task._model.simulator.vectorized and self.task.noisy and self.task.crn:
            # Vectorized calls share random numbers only if they begin and end alike.
            for step in rungs(self._climbed, max(sizes.values())):
                yield [Request(point, min(size, step)) for point, size in sizes.items()]
            self._climbed = max(self._climbed, *sizes.values())
        samples = yield [Request(point, size) for point, size in sizes.items()]
        self.records.add(samples)
        calls = self.task.spent() - before
        lost = max(calls - gained - sum(sample.count for sample in samples), 0)
        if calls and self.records.failed:
            memory = 0.95 ** len(sizes)
            self._wasted = memory * self._wasted + (1 - memory) * lost / calls
        return samples

    def _caution(self) -> float:
        return 0.5 + 2.5 * min(self._wasted / _FAILURES, 1)

    def _unseen(self, count: int) -> list[Point]:
        """A spread of points that have not been tried."""
        records, space = self.records, self.task.space
        taken = np.vstack([records.rows, self.domain.cube.rows(list(records.failed))])
        points: Iterable[Point] = dict.fromkeys(self.domain.spread(count, taken))
        new = [p for p in points if not records.count(p) and p not in records.failed]
        if not new and space.size <= 100_000:
            allowed = filter(self.task.region.allows, space.points())
            new = [p for p in allowed if not records.count(p) and p not in records.failed]
        return new[:count]

    def _note_surprises(self, samples: list[Sample], expected: Array) -> None:
        for sample, means in zip(samples, expected, strict=True):
            if sample.count == self.size:
                self._surprises.append(np.abs(sample.mean - means[: self.task.objectives]))

    def _best(self) -> Indices:
        return np.argsort(self.beliefs.shortfalls(), kind="stable")

    def _anchor(self, count: int, size: int) -> Search[None]:
        records = self.records
        best = self._best()
        best = best[records.own[best] & (records.counts[best] < size)]
        held = np.flatnonzero(records.own & (records.counts >= size))
        places = self.noise.anchors(best[: len(self.beliefs.front) * 2 + 30][:300], held, count)
        yield from self._simulate({records.samples[place].point: size for place in places})

    def _centre(self) -> int:
        """A design of the front, the more likely the further it lies from its neighbours."""
        from scipy.spatial import KDTree

        front = self.beliefs.front
        values = self.records.means[front, : self.task.objectives]
        values = values / np.where(np.ptp(values, axis=0) > 0, np.ptp(values, axis=0), 1)
        gaps = np.minimum(KDTree(values).query(values, 3)[0][:, -1], 1) ** 2 + 1e-300
        return int(self.task.rng.choice(front, p=gaps / gaps.sum()))
