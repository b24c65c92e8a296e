"""Whole runs side by side, on the engine's workers, which need no main guard in a program."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Sequence
from contextlib import closing
from typing import Any, TypeVar

from simfront._errors import SimfrontError, SimulatorError, whole_number
from simfront.compat.aliases import AliasInWorker
from simfront.engine.blocks import Job
from simfront.engine.runners.base import Recipe
from simfront.engine.runners.choice import runner_for
from simfront.engine.runners.shipping import pack
from simfront.problem import Integer
from simfront.problem.problem import Simulator
from simfront.problem.space import Space

T = TypeVar("T")


def in_workers(tasks: Sequence[Callable[[], T]], processes: int) -> list[T]:
    """What each task returns. The first to fail ends them all."""
    workers = min(whole_number("proc", processes, least=1), len(tasks))
    if workers <= 1:
        return [task() for task in tasks]
    space = Space({"task": Integer(0, len(tasks) - 1)})
    recipe = Recipe(Simulator(_Tasks(tasks), "none", False), space, ("task",), 0)
    jobs = [Job((number,), 0, 0, 1) for number in range(len(tasks))]
    outcomes = {}
    with closing(runner_for(recipe, workers, None, None)) as runner:
        for blocks in runner.run(jobs, lambda: False):
            for block in blocks:
                (number,) = block.point
                if block.failure:
                    cause = (block.failure.detail or block.failure.cause).rstrip()
                    raise SimulatorError(f"Run {number} failed:\n\n{cause}\n\nMend the error.")
                assert block.extras
                outcomes[number] = pickle.loads(bytes.fromhex(block.extras[0]["outcome"]))
                if isinstance(outcomes[number], SimfrontError):
                    raise outcomes[number]
    return [outcomes[number] for number in range(len(tasks))]


class _Tasks:
    """A simulator whose design is a task's number. Its outputs may be text, but not any object."""

    def __init__(self, tasks: Sequence[Callable[[], Any]]) -> None:
        self._alias = AliasInWorker()  # First, since unpickling the tasks imports their files.
        self._tasks = tasks

    def __call__(self, x: dict[str, int]) -> dict[str, Any]:
        try:
            outcome = self._tasks[x["task"]]()
        except SimfrontError as error:
            outcome = error
        return {**x, "outcome": pack(outcome).hex()}
