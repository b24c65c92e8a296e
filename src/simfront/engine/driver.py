"""Serve a leg's waves by calling the simulator."""

from __future__ import annotations

import time
from typing import Any

from simfront._errors import SimfrontError
from simfront.engine.blocks import Block
from simfront.engine.caller import Caller
from simfront.engine.leg import Leg
from simfront.engine.progress import Watcher
from simfront.engine.result import Result
from simfront.engine.settings import settings_for
from simfront.problem.problem import Problem

_REPORT_SECONDS = 0.1


def run(problem: Problem, budget: int, *, watcher: Watcher | None = None, **options: Any) -> Result:
    """Run a solver on a problem. ``options`` are those of `settings_for`."""
    settings = settings_for(problem, budget, **options)
    model = problem._model
    leg = Leg(model, settings)
    caller = Caller(model.simulator, model.space, model.goals.simulated, settings.seed)
    waves, blocks, report_at = leg.waves(), None, 0.0
    try:
        while True:
            try:
                jobs = waves.send(blocks)  # type: ignore[arg-type]
            except StopIteration:
                break
            blocks = list[Block]()
            for job in jobs:
                if watcher and time.monotonic() >= report_at:
                    watcher(leg.progress(sum(block.size for block in blocks)))
                    report_at = time.monotonic() + _REPORT_SECONDS
                caller.run(job, blocks)
    except SimfrontError as error:
        error.result = leg.result()
        raise
    result = leg.result()
    if watcher:
        watcher(leg.progress()._replace(front_size=len(result.front)))
    return result
