"""What the driver needs of whatever makes the calls."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Sequence
from typing import NamedTuple

from simfront.engine.blocks import Block, Job
from simfront.engine.caller import Caller
from simfront.problem.problem import Model, Simulator
from simfront.problem.space import Space

#: A runner reports about this often, in seconds, so that a kill loses little finished work.
BEAT = 0.1


class Recipe(NamedTuple):
    """All that is needed to make calls, here or in another process."""

    simulator: Simulator
    space: Space
    required: tuple[str, ...]
    seed: int

    @classmethod
    def of(cls, model: Model, seed: int) -> Recipe:
        """The recipe for a model's calls under a seed."""
        return cls(model.simulator, model.space, model.goals.simulated, seed)

    def caller(self) -> Caller:
        """A new caller. It holds a generator, so no two threads may share one."""
        return Caller(*self)


class Runner(ABC):
    """Makes the calls of one wave after another."""

    @abstractmethod
    def run(
        self, jobs: Sequence[Job], closing: Callable[[], bool]
    ) -> Generator[list[Block], None, None]:
        """Yield blocks as they finish, until each call of the jobs is in exactly one.

        While it waits, it yields an empty list every `BEAT`. It may split a job, unless the
        simulator is vectorized. Once ``closing()`` is true it starts no more calls, and ends when
        those under way have. If the generator is closed early, no other wave follows.
        """

    def close(self) -> list[Block]:
        """End any calls under way and every process. Returns finished blocks not yet yielded."""
        return []
