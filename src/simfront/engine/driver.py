"""Serve a session's waves with a runner, until the leg, the time or the user ends it."""

from __future__ import annotations

import contextlib
import math
from time import monotonic
from typing import Any

from simfront._errors import InputError, SimfrontError, StoreError, is_finite
from simfront.engine.blocks import Block, Job
from simfront.engine.interrupts import Interrupt, interrupts
from simfront.engine.progress import Watcher
from simfront.engine.result import Result, StopReason
from simfront.engine.runners.base import BEAT, Recipe, Runner
from simfront.engine.runners.choice import runner_for
from simfront.engine.session import Session
from simfront.problem.problem import Problem


def run(
    problem: Problem,
    budget: int,
    *,
    workers: int = 1,
    executor: Any = None,
    timeout: float | None = None,
    max_time: float | None = None,
    isolate: bool = False,
    watcher: Watcher | None = None,
    **options: Any,
) -> Result:
    """Run a solver on a problem. ``options`` are those of `Session`."""
    began = monotonic()
    for name, seconds in (("timeout", timeout), ("max_time", max_time)):
        if seconds is not None and not (is_finite(seconds) and seconds > 0):
            raise InputError(f"{name} must be a number of seconds above 0, not {seconds!r}.")
    if isinstance(problem, Problem) and problem.simulate is None:
        raise InputError("The problem has no simulator. Give it one, or run it with a Study.")
    session = Session(problem, budget, workers=workers, **options)
    with contextlib.closing(session), interrupts() as interrupt:
        recipe = Recipe.of(session.model, session.leg.settings.seed)
        runner = runner_for(recipe, int(workers), executor, timeout, isolate)
        driver = _Driver(session, runner, interrupt, watcher, began, max_time or math.inf)
        try:
            reason = driver.drive()
        except BaseException as error:
            result = None
            with contextlib.suppress(StoreError):
                result = session.finish(StopReason.ERROR)
            if isinstance(error, SimfrontError):
                error.result = result or session.result(StopReason.ERROR)
            raise
        result = session.finish(reason)
    if watcher:
        state = session.progress()
        watcher(state._replace(calls=result.calls, front_size=len(result.front)))
    return result


class _Driver:
    def __init__(
        self,
        session: Session,
        runner: Runner,
        interrupt: Interrupt,
        watcher: Watcher | None,
        began: float,
        max_time: float,
    ) -> None:
        self._session = session
        self._runner = runner
        self._interrupt = interrupt
        self._watcher = watcher
        self._began = began
        self._max_time = max_time
        self._report_at = 0.0
        self._made = 0

    def drive(self) -> StopReason | None:
        """Serve every wave. Returns a reason if it stopped before the leg had ended."""
        session, interrupt = self._session, self._interrupt
        try:
            while not interrupt.signals and (jobs := session.advance()):
                if not self._closing():
                    self._serve(jobs)
                if session.missing:
                    session.leg.cut_short()
        except KeyboardInterrupt:
            if interrupt.signals < 2:  # It broke into a call here, so earlier failures are real.
                session.record(self._runner.close())
            return StopReason.INTERRUPTED
        finally:
            self._record(self._runner.close())
        return StopReason.INTERRUPTED if interrupt.signals else None

    def _serve(self, jobs: list[Job]) -> None:
        for blocks in self._runner.run(jobs, self._closing):
            self._record(blocks)
            now = monotonic()
            if self._watcher and now >= self._report_at:
                self._watcher(self._session.progress())
                self._report_at = now + BEAT
            if self._interrupt.signals or now >= self._began + self._max_time:
                self._record(self._runner.close())
                return

    def _record(self, blocks: list[Block]) -> None:
        if self._interrupt.signals:  # The signal may have reached a call's own child processes.
            blocks = [block for block in blocks if not block.failure]
        missing = self._session.missing
        self._session.record(blocks)
        self._made += missing - self._session.missing

    def _closing(self) -> bool:
        """Whether it is too late to start another call of this stage."""
        if self._interrupt.signals or self._max_time == math.inf:
            return self._interrupt.signals > 0
        spent = monotonic() - self._began
        pace = spent / self._made if self._made else 0.0
        return spent >= self._max_time * (1 - self._session.leg.time_to_keep(pace / self._max_time))
