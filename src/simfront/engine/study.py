"""Ask and tell, for those who run the simulations themselves."""

from __future__ import annotations

import os
import weakref
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self, cast

import numpy as np

from simfront._errors import Infeasible, InputError, SimfrontError, suggests_keywords, whole_number
from simfront.engine.blocks import Block, Failure, Job
from simfront.engine.caller import Caller, failure_of
from simfront.engine.earlier import Earlier
from simfront.engine.result import Result, StopReason
from simfront.engine.session import Session
from simfront.engine.settings import Start
from simfront.engine.streams import Streams, call_id, integer_seed
from simfront.problem import Preferences
from simfront.problem.problem import Problem, Simulator
from simfront.solvers import Solver


@dataclass(frozen=True, eq=False)
class Call:
    """One call to make.

    Attributes:
        id: Names the call to `Study.tell`, in this process or a later one.
        x: The design.
        seed: A positive 31-bit seed, for a simulator that cannot take ``rng``. Calls that should
            share their random numbers have the same one.
        n: How many replications to return: 1, unless the problem is vectorized.
    """

    id: str
    x: dict[str, Any]
    seed: int
    n: int
    _job: Job = field(repr=False)
    _run_seed: int = field(repr=False)

    @cached_property
    def rng(self) -> np.random.Generator:
        """The very generator that `solve` would hand the simulator."""
        streams = Streams(self._run_seed)
        streams.select(*self._job[:3])
        return streams.rng


class Study:
    """A run whose calls you make yourself. Its result is the one that `solve` would give.

    >>> from simfront import Integer, Problem
    >>> problem = Problem(None, {"a": Integer(0, 9)}, {"f": "min"}, noisy=False)
    >>> study = Study(problem, budget=20, seed=1)
    >>> while not study.done:
    ...     for call in study.ask(4):
    ...         study.tell(call, {"f": (call.x["a"] - 3) ** 2})
    >>> study.result().front[0].x
    {'a': 3}

    The arguments are those of `solve`. With a ``store``, each result is committed as it is told,
    and a new process carries on: it hands out again, under the same ids, the calls still awaited.
    """

    @suggests_keywords
    def __init__(
        self,
        problem: Problem,
        budget: int,
        *,
        solver: str | Solver = "auto",
        start: Start = None,
        preferences: Preferences | Mapping[str, Any] | None = None,
        seed: int | None = None,
        crn: bool = True,
        confirm: float = 0.2,
        batch: int | None = None,
        store: str | os.PathLike[str] | None = None,
        fresh: bool = False,
        unchanged: bool = False,
        data: Any = None,
    ) -> None:
        self._session = session = Session(
            problem,
            budget,
            solver=solver,
            start=start,
            preferences=preferences,
            seed=seed,
            crn=crn,
            confirm=confirm,
            batch=batch,
            store=store,
            fresh=fresh,
            unchanged=unchanged,
            data=self._earlier(problem, data),
        )
        self._release = weakref.finalize(self, session.close)
        self._seed = session.leg.settings.seed
        self._awaited: dict[str, Call] = {}
        self._unasked: deque[str] = deque()
        self._result: Result | None = None
        # A caller reads told outputs just as it reads a simulator's.
        self._told = told = [None]
        model = session.model
        simulator = Simulator(lambda *_: told[0], "position", model.simulator.vectorized)
        self._reader = Caller(simulator, model.space, model.goals.simulated, self._seed)
        with self._ending_on_error():
            self._advance()

    @property
    def done(self) -> bool:
        """Whether the run has ended."""
        return self._result is not None

    def ask(self, n: int = 1) -> list[Call]:
        """Up to ``n`` calls. There are none while the solver waits for results, or once `done`."""
        wanted, calls = whole_number("n", n, 1), list[Call]()
        while self._unasked and len(calls) < wanted:
            if call := self._awaited.get(self._unasked.popleft()):
                calls.append(call)
        return calls

    def tell(self, call: Call | str, outputs: Any) -> None:
        """Report a call's outputs, as a simulator would return them. Any order will do."""
        awaited = self._find(call)
        blocks: list[Block] = []
        self._told[0] = outputs
        self._reader.run(awaited._job, blocks)
        for block in blocks:
            if block.failure and block.failure.kind != "nan":
                raise InputError(f"{block.failure.cause} Call {awaited.id} is still awaited.")
        self._record(awaited, [block._replace(drew=True) for block in blocks])

    def fail(self, call: Call | str, reason: str | BaseException = "failed") -> None:
        """Report that a call failed. An `Infeasible` as the reason rules its design out."""
        awaited = self._find(call)
        reason = Infeasible() if reason is Infeasible else reason  # type: ignore[comparison-overlap]
        failure = (
            failure_of(reason)
            if isinstance(reason, BaseException)
            else Failure("told", str(reason))
        )
        self._record(awaited, [Block(*awaited._job, failure=failure)])

    def result(self) -> Result:
        """The result; before the end, the best so far, with the stop reason ``"interrupted"``."""
        return self._result or self._session.result(StopReason.INTERRUPTED)

    def close(self) -> None:
        """Release the store for another writer. The end of the run, or of a ``with``, does too."""
        self._awaited.clear()
        self._release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self.close()

    @staticmethod
    def _earlier(problem: Problem, data: Any) -> Earlier | None:
        """The engine reads no tables: the public subclass does."""
        return cast(Earlier | None, data)

    def _find(self, call: Call | str) -> Call:
        name = call.id if isinstance(call, Call) else call
        if not self._release.alive and not self.done:
            raise InputError("The study is closed. Open it again on its store to go on.")
        if not isinstance(name, str) or name not in self._awaited:
            raise InputError(
                f"No call {name!r} is awaited: it has been told already, or belongs to another "
                "run. Pass a call from ask, or its id, once."
            )
        return self._awaited[name]

    def _record(self, call: Call, blocks: list[Block]) -> None:
        with self._ending_on_error():
            del self._awaited[call.id]
            self._session.record(blocks)
            if self._awaited:
                self._session.save()
            else:
                self._advance()

    def _advance(self) -> None:
        session = self._session
        jobs = session.advance()
        if not jobs:
            self._result = session.finish()
            return self.close()
        session.save()
        if not session.model.simulator.vectorized:
            jobs = [Job(*job[:2], job.first + i, 1) for job in jobs for i in range(job.size)]
        for job in jobs:
            name, seed = call_id(self._seed, *job[:3]), integer_seed(self._seed, *job[:3])
            x = session.model.space.decode(job.point)
            self._awaited[name] = Call(name, x, seed, job.size, job, self._seed)
        return self._unasked.extend(self._awaited)

    @contextmanager
    def _ending_on_error(self) -> Iterator[None]:
        """The leg cannot go on after an error, so keep what it has and release the store."""
        try:
            yield
        except BaseException as error:
            try:
                self._result = self._session.finish(StopReason.ERROR)
            finally:
                self.close()
            if isinstance(error, SimfrontError):
                error.result = self._result
            raise
