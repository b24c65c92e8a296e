"""Make the calls in this process."""

from __future__ import annotations

from collections.abc import Callable, Generator, Sequence
from time import monotonic

from simfront.engine.blocks import Block, Job
from simfront.engine.runners.base import BEAT, Recipe, Runner


class Inline(Runner):
    """No overhead, and no protection: a call cannot be timed out, nor its crash survived."""

    def __init__(self, recipe: Recipe) -> None:
        self._caller = recipe.caller()
        self._blocks: list[Block] = []

    def run(
        self, jobs: Sequence[Job], closing: Callable[[], bool]
    ) -> Generator[list[Block], None, None]:
        run, deadline = self._caller.run, monotonic() + BEAT
        for job in jobs:
            rest: Job | None = job
            while rest:
                if monotonic() > deadline:
                    yield self.close()
                    if closing():
                        return
                    deadline = monotonic() + BEAT
                rest = run(rest, self._blocks, deadline)
        yield self.close()

    def close(self) -> list[Block]:
        blocks, self._blocks = self._blocks, []
        return blocks
