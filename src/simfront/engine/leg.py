"""One solver on one budget: search, confirm, conclude. It makes no call itself."""

from __future__ import annotations

import dataclasses
import math
import warnings
from collections.abc import Iterable
from typing import Any

from simfront._errors import InputError, SimfrontWarning
from simfront.engine import checks, conclusion
from simfront.engine.blocks import Block, Waves
from simfront.engine.export import plain
from simfront.engine.progress import Progress, Stage
from simfront.engine.result import Result, StopReason
from simfront.engine.sampler import Sampler
from simfront.engine.settings import Settings
from simfront.engine.streams import channel_of, solver_rng
from simfront.engine.summary import track_of
from simfront.pareto.dominance import spread_out
from simfront.problem.preferences import Levels, Preferences, levels_of
from simfront.problem.problem import Model
from simfront.solvers.base import Solver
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

    def __init__(
        self,
        model: Model,
        settings: Settings,
        solver: Solver,
        evidence: conclusion.Evidence,
        number: int,
    ) -> None:
        self.model = model
        self.settings = settings
        self.number = number
        self.ledger = evidence.ledger
        self.history = evidence.history
        self.stage: Stage = "search"
        self._solver = solver
        self._evidence = evidence
        self._sampler = Sampler(model, self.ledger, settings.crn, settings.batch)
        # Earlier data may hold the confirmation of a run with this seed, which is no longer fresh.
        shift = int(settings.data[:8], 16) << 16 if settings.data else 0
        self._channel = channel_of(-2 - number - shift, not settings.crn)
        # A small addition to a stored run still leaves half of itself to the search.
        most = max(settings.confirm, 0.5) * (settings.budget - self.ledger.calls)
        self._reserve = math.floor(min(settings.confirm * settings.budget, most))
        if not model.noisy or self._reserve < LEAST_REPLICATIONS:
            self._reserve = 0
        self._reason = StopReason.INTERRUPTED
        self._candidates: list[Sample] | None = None
        self._notes: dict[str, None] = {}
        self._details: dict[str, Any] = {}
        self._checked = self._warned = False

    def waves(self) -> Waves[None]:
        """Search, then confirm. Afterwards `result` gives the outcome."""
        reason = yield from self._search()
        if self.ledger.failures and not self.ledger.successes:
            raise checks.all_failed(self.model, self.ledger)
        self._candidates = conclusion.candidates(self._evidence, self.settings, reason)
        if self._reserve:
            self.stage, self._sampler.halted = "confirm", False
            spare = self.settings.budget - self.ledger.calls
            finished = reason in (StopReason.CONVERGED, StopReason.STALLED)
            yield from self._confirm(min(self._reserve, spare) if finished else spare)
        self._reason = StopReason.MAX_TIME if self._sampler.halted else reason

    def cut_short(self) -> None:
        """End the current stage with the wave under way, which may lack calls: time is up."""
        self._sampler.halted = True

    def time_to_keep(self, call_share: float) -> float:
        """The share of the run's time to leave for confirmation, given the share a call takes."""
        if self.stage == "confirm" or not self._reserve:
            return 0.0
        needed = (LEAST_REPLICATIONS + 1) * (len(self.history.latest) + 1) * call_share
        return max(self.settings.confirm, min(needed, 0.5))

    def progress(self, pending: list[Block]) -> Progress:
        """The state of the run, with the ``pending`` blocks of an unfinished wave."""
        calls = self.ledger.calls + sum(block.size for block in pending)
        failed = sum(b.size for b in pending if b.failure and b.failure.kind != "infeasible")
        size = len(self.history.latest)
        return Progress(
            calls, self.settings.budget, self.ledger.failures + failed, size, self.stage
        )

    def result(self, pending: list[Block], early: StopReason | None) -> Result:
        """The outcome; or for an ``early`` end, the search's best, with the ``pending`` blocks."""
        evidence, reason = self._evidence, early or self._reason
        if pending:
            evidence = evidence._replace(ledger=self.ledger.plus(pending))
        chosen = self._candidates
        if chosen is None:
            chosen = conclusion.candidates(evidence, self.settings, reason)
        notes = list(self._notes)
        if self.model.noisy and not early and (noise := self._judge_noise(early=False)):
            notes.append(noise)
        channel = None if early else self._channel
        result = conclusion.conclude(evidence, self.settings, chosen, channel, reason, notes)
        return dataclasses.replace(result, details=plain(self._details))

    def _search(self) -> Waves[StopReason]:
        settings, ledger, sampler = self.settings, self.ledger, self._sampler
        limit = settings.budget - self._reserve
        search = self._solver.search(
            Task(
                _model=self.model,
                starts=settings.starts,
                earlier=settings.earlier,
                rng=solver_rng(settings.seed),
                batch=settings.batch,
                budget=limit,
                publish=self._publish,
                note=self._notes.setdefault,
                details=self._details,
                levels=self._levels(),
                crn=settings.crn,
                known=ledger.everything,
                spent=lambda: ledger.calls,
                _reserve=self._reserve,
            )
        )
        if not hasattr(search, "send"):
            raise InputError(f"{settings.solver}'s search must yield lists of requests.")
        samples, idle = None, 0
        while idle <= _IDLE_ROUNDS + ledger.calls:
            try:
                wanted = sampler.wanted(search.send(samples))  # type: ignore[arg-type]
            except StopIteration:
                return StopReason.CONVERGED
            before = ledger.calls
            # A long first batch must not be paid for before the simulator is known to be exact.
            unproven = not self._checked and self.model.presumed_exact
            head = wanted[: settings.batch] if unproven and len(wanted) > 8 * settings.batch else []
            if head and (yield from sampler.fill(head, limit)):
                yield from self._check_simulator(ledger.samples(head), limit)
            # Calls that cannot finish a batch do more good in confirmation.
            partly = not (self._reserve and self.history.latest)
            filled = yield from sampler.fill(wanted, limit, partly)
            if not ledger.successes:
                checks.check_starts(self.model, ledger, settings.starts)
            if not filled:
                return StopReason.MAX_TIME if sampler.halted else StopReason.BUDGET
            samples = ledger.samples(wanted)
            if not self._checked:
                yield from self._check_simulator(samples, limit)
            idle = idle + 1 if ledger.calls == before else 0
        return StopReason.STALLED

    def _levels(self) -> Levels | None:
        if not self.settings.preferences:
            return None
        if not self._solver.scope.preferences:
            self._notes.setdefault(
                f"Preferences do not steer {self.settings.solver}, which sought the whole front. "
                "They can still pick from it."
            )
        return levels_of(Preferences(self.settings.preferences), self.model.goals.directions)

    def _publish(self, front: Iterable[Sample]) -> None:
        self.history.add(self.ledger.calls, [sample for sample in front if sample.count])

    def _check_simulator(self, samples: list[Sample], limit: int) -> Waves[None]:
        """Early in the run, see that the simulator is as exact or as noisy as it is declared."""
        if self.model.noisy:
            if self.ledger.successes >= _EARLY_CALLS:
                self._checked = True
                self._judge_noise(early=True)
            return
        tracks = (track_of(sample) for sample in samples if sample.count)
        first = next((track for track in tracks if not track.given), None)
        self._checked = first is not None
        if first and self.model.presumed_exact:
            for entry in self.ledger.entries.values():  # An earlier leg may have made the call.
                if _REPEAT_CHANNEL in entry.tracks and entry.usable:
                    first = entry.tracks[0]
            second = self.ledger.track(first.entry, _REPEAT_CHANNEL)
            yield from self._sampler.fill([(second, 1)], limit)
            if second.good:
                checks.check_repeat(self.model, first, second)

    def _judge_noise(self, early: bool) -> str | None:
        message = checks.noise_warning(self.model, self.ledger, early)
        if message and not self._warned:
            self._warned = True
            warnings.warn(message, SimfrontWarning, stacklevel=2)
        return message

    def _confirm(self, calls: int) -> Waves[None]:
        """Share ``calls`` equally among the candidates, or among a spread of them if too few.

        The shares grow by rounds, so that they are still much alike if time runs out.
        """
        ledger, chosen = self.ledger, self._candidates
        if not chosen:
            return
        order = spread_out([sample.mean for sample in chosen], calls // LEAST_REPLICATIONS)
        tracks = [ledger.track(track_of(chosen[index]).entry, self._channel) for index in order]
        along = {track_of(sample).entry.point: tuple(sample.mean) for sample in chosen}
        limit, step = ledger.calls + calls, LEAST_REPLICATIONS
        while ledger.calls < limit and (tracks := [t for t in tracks if t.entry.usable]):
            if limit - ledger.calls < len(tracks):
                # One more common replication shifts every mean that gets it. Given to a single
                # stretch of the front, it cannot make neighbours zigzag.
                tracks.sort(key=lambda track: along[track.entry.point])
            share = max(1, min(step, (limit - ledger.calls) // len(tracks)))
            if not (yield from self._sampler.fill([(t, t.good + share) for t in tracks], limit)):
                return
            step *= 3
