"""Choose where a run's calls are made."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Generator, Sequence
from typing import Any

from simfront.engine.blocks import Block, Job
from simfront.engine.runners.base import Recipe, Runner
from simfront.engine.runners.inline import Inline


def runner_for(
    recipe: Recipe, workers: int, executor: Any, timeout: float | None, isolate: bool = False
) -> Runner:
    """The runner for a user's options. ``isolate`` prefers a process even for one worker."""
    if timeout is not None and recipe.simulator.is_program:
        # A program ends its own call, and so can tell what it had printed by then.
        program: Any = recipe.simulator.function
        simulator = dataclasses.replace(recipe.simulator, function=program.within(timeout))
        recipe, timeout, isolate = recipe._replace(simulator=simulator), None, True
    if executor is not None:
        from simfront.engine.runners.executor import OnExecutor

        return OnExecutor(recipe, executor, timeout)
    if workers > 1 or timeout is not None:
        from simfront.engine.runners.pool import Pool

        return Pool(recipe, workers, timeout)
    return _Isolated(recipe) if isolate else Inline(recipe)


class _Isolated(Runner):
    """One worker process, or this one if the model cannot be sent to another."""

    def __init__(self, recipe: Recipe) -> None:
        self._recipe = recipe
        self._runner: Runner | None = None

    def run(
        self, jobs: Sequence[Job], closing: Callable[[], bool]
    ) -> Generator[list[Block], None, None]:
        from simfront.engine.runners.pool import Pool, Unsendable

        if self._runner is None:
            try:
                self._runner = Pool(self._recipe, 1, None)
                yield from self._runner.run(jobs, closing)
                return
            except Unsendable:
                self.close()
                self._runner = Inline(self._recipe)
        yield from self._runner.run(jobs, closing)

    def close(self) -> list[Block]:
        return self._runner.close() if self._runner else []
