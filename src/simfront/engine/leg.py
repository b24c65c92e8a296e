"""One solver on one budget: search, confirm, conclude. It makes no call itself."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable

from simfront._errors import InputError, SimfrontWarning
from simfront.engine import checks, conclusion
from simfront.engine.blocks import Waves
from simfront.engine.history import History
from simfront.engine.ledger import Ledger
from simfront.engine.progress import Progress, Stage
from simfront.engine.result import Result, StopReason
from simfront.engine.sampler import Sampler
from simfront.engine.settings import Settings
from simfront.engine.streams import channel_of, solver_rng
from simfront.engine.summary import track_of
from simfront.pareto.dominance import spread_out
from simfront.problem.problem import Model
from simfront.solvers.protocol import Sample, Task

#: The fewest fresh replications that make a design worth confirming.
LEAST_REPLICATIONS = 3
#: A solver has stalled after this many rounds in a row, beyond one a call, that need no new call.
_IDLE_ROUNDS = 10_000
#: The simulator's noise is first judged after this many calls.
_EARLY_CALLS = 30
#: The repeated call that checks an exact simulator stays out of the solver's sight here.
_REPEAT_CHANNEL = channel_of(-1, False)


class Leg:
    """The course of a run, as a generator of waves that any driver can serve."""

    def __init__(self, model: Model, settings: Settings) -> None:
        self.model = model
        self.settings = settings
        self.ledger = Ledger(model.goals)
        self.history = History()
        self._evidence = conclusion.Evidence(model.space, model.noisy, self.ledger, self.history)
        self._notes: dict[str, None] = {}
        self.stage: Stage = "search"
        self.reason = StopReason.ERROR
        self._sampler = Sampler(model, self.ledger, settings.crn, settings.batch)
        self._channel = channel_of(-2, not settings.crn)
        self._reserve = math.floor(settings.confirm * settings.budget) if model.noisy else 0
        if self._reserve < LEAST_REPLICATIONS:
            self._reserve = 0
        self._candidates: list[Sample] | None = None
        self._checked = self._warned = False

    def waves(self) -> Waves[None]:
        """Search, then confirm. Afterwards `result` gives the outcome."""
        reason = yield from self._search()
        if self.ledger.failures and not self.ledger.successes:
            raise checks.all_failed(self.model, self.ledger)
        self._candidates = self._choose(reason)
        if self._reserve:
            self.stage = "confirm"
            spare = self.settings.budget - self.ledger.calls
            yield from self._confirm(spare if reason == StopReason.BUDGET else self._reserve)
        self.reason = reason

    def progress(self, pending: int = 0) -> Progress:
        """The state of the run, with ``pending`` calls of an unfinished wave."""
        ledger, size = self.ledger, len(self.history.latest)
        return Progress(
            ledger.calls + pending, self.settings.budget, ledger.failures, size, self.stage
        )

    def result(self) -> Result:
        """The best that is known now."""
        candidates = self._choose(self.reason) if self._candidates is None else self._candidates
        noise = self._judge_noise(early=False) if self.model.noisy else None
        return conclusion.conclude(
            self._evidence,
            self.settings,
            candidates,
            self._channel,
            self.reason,
            [*self._notes, noise] if noise else list(self._notes),
        )

    def _search(self) -> Waves[StopReason]:
        settings, ledger, sampler = self.settings, self.ledger, self._sampler
        limit = settings.budget - self._reserve
        search = settings.solver.search(
            Task(
                _model=self.model,
                starts=settings.starts,
                rng=solver_rng(settings.seed),
                batch=settings.batch,
                budget=limit,
                publish=self._publish,
                note=self._notes.setdefault,
            )
        )
        if not hasattr(search, "send"):
            raise InputError(f"{settings.solver.name}'s search must yield lists of requests.")
        samples, idle = None, 0
        while idle <= _IDLE_ROUNDS + ledger.calls:
            try:
                wanted = sampler.wanted(search.send(samples))  # type: ignore[arg-type]
            except StopIteration:
                return StopReason.CONVERGED
            before = ledger.calls
            # Calls that cannot finish a batch do more good in confirmation.
            partly = not (self._reserve and self.history.latest)
            filled = yield from sampler.fill(wanted, limit, partly)
            if not ledger.successes:
                checks.check_starts(self.model, ledger, settings.starts)
            if not filled:
                return StopReason.BUDGET
            samples = ledger.samples(wanted)
            if not self._checked:
                yield from self._check_simulator(samples, limit)
            idle = idle + 1 if ledger.calls == before else 0
        return StopReason.STALLED

    def _publish(self, front: Iterable[Sample]) -> None:
        self.history.add(self.ledger.calls, list(front))

    def _check_simulator(self, samples: list[Sample], limit: int) -> Waves[None]:
        """Early in the run, see that the simulator is as exact or as noisy as it is declared."""
        if self.model.noisy:
            if self.ledger.successes >= _EARLY_CALLS:
                self._checked = True
                self._judge_noise(early=True)
            return
        first = next((track_of(sample) for sample in samples if sample.count), None)
        self._checked = first is not None
        if first and self.model.presumed_exact:
            second = self.ledger.track(first.entry, _REPEAT_CHANNEL)
            yield from self._sampler.fill([(second, 1)], limit)
            if second.good:
                checks.check_repeat(self.model, first, second)

    def _judge_noise(self, early: bool) -> str | None:
        message = checks.noise_warning(self.ledger, early)
        if message and not self._warned:
            self._warned = True
            warnings.warn(message, SimfrontWarning, stacklevel=2)
        return message

    def _choose(self, reason: StopReason) -> list[Sample]:
        return conclusion.candidates(self._evidence, self.settings, reason)

    def _confirm(self, calls: int) -> Waves[None]:
        """Share ``calls`` equally among the candidates, or among a spread of them if too few."""
        ledger, chosen = self.ledger, self._candidates or []
        if len(chosen) * LEAST_REPLICATIONS > calls:
            indices = spread_out([sample.mean for sample in chosen], calls // LEAST_REPLICATIONS)
            chosen = [chosen[index] for index in indices]
        tracks = [ledger.track(track_of(sample).entry, self._channel) for sample in chosen]
        limit = ledger.calls + calls
        while ledger.calls < limit and (tracks := [t for t in tracks if t.entry.usable]):
            share = max(1, (limit - ledger.calls) // len(tracks))
            yield from self._sampler.fill([(t, t.good + share) for t in tracks], limit)
