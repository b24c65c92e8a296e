"""Independent runs of a solver on a test problem: whole fronts, and single descents."""

from __future__ import annotations

import bisect
import functools
import math
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simfront._errors import Declaration, InputError, SimfrontError, whole_number
from simfront.engine import run
from simfront.engine.result import Result, StopReason
from simfront.solvers import Solver
from simfront.solvers.auto import Auto
from simfront.solvers.registry import resolve
from simfront.testbed.criticality import Verdict
from simfront.testbed.definition import TestProblem

QUARTILES = (0.25, 0.5, 0.75)


@dataclass(frozen=True)
class Experiment(Declaration):
    """A solver on a test problem, with the numbers of calls at which its front is scored.

    >>> from simfront import testbed
    >>> experiment = Experiment(testbed.get("ta"), "rperle", calls=[500, 2000])
    >>> experiment.scores(seeds=range(3)).shape
    (3, 2)

    Attributes:
        solver: A name, a text such as ``"rperle:radius=2"``, or a configured solver.
        calls: Kept in increasing order. The last is a run's budget.
        metric: One of the problem's metrics; by default its first.
        crn, confirm: As for `solve`, but by default a method runs as published, unconfirmed.
    """

    problem: TestProblem
    solver: str | Solver
    calls: Sequence[int]
    _: KW_ONLY
    metric: str | None = None
    crn: bool = True
    confirm: float = 0.0

    def __post_init__(self) -> None:
        _check_problem(self.problem)
        given = self.calls if isinstance(self.calls, Iterable) else [self.calls]
        calls = sorted({whole_number("Each of calls", count, least=1) for count in given})
        if not calls:
            raise InputError("calls is empty. Give the numbers of calls to score at: [400, 4000].")
        object.__setattr__(self, "calls", tuple(calls))
        object.__setattr__(self, "metric", self.problem.metric_name(self.metric))
        # A solver that does not suit is refused now, and not after other experiments have run.
        configured(self.problem, self.solver)

    def run(self, seed: int) -> Result:
        """One run. The solver draws its start from the seed, unless the problem needs one."""
        return _run(
            self.problem,
            self.calls[-1],
            solver=self.solver,
            start=self.problem.needed_start(seed),
            seed=seed,
            crn=self.crn,
            confirm=self.confirm,
        )

    def score(self, result: Result) -> list[float]:
        """The metric of the front held at each of `calls`; infinity before the first front.

        The last is that of the result's own front, if its values are exact or confirmed.
        """

        @functools.cache
        def score_of(held: int) -> float:
            return self.problem.score(result.history[held - 1].front if held else [], self.metric)

        published = [snapshot.calls for snapshot in result.history]
        scores = [score_of(bisect.bisect_right(published, calls)) for calls in self.calls]
        if self.confirm or not self.problem.noisy:
            scores[-1] = self.problem.score(result.front, self.metric)
        return scores

    def scores(self, seeds: Iterable[int]) -> NDArray[np.float64]:
        """The scores of one run a seed, of shape (seeds, calls)."""
        rows = [self.score(self.run(seed)) for seed in seeds]
        return np.array(rows, dtype=float).reshape(len(rows), len(self.calls))


class Outcome(NamedTuple):
    """One descent: the calls that it made until it stopped, where it ended, and the verdict."""

    calls: int
    end: dict[str, Any]
    verdict: Verdict

    @property
    def cost(self) -> float:
        """The calls, or infinity if the problem is not solved: what the profiles take."""
        return self.calls if self.verdict.solved else math.inf


@dataclass(frozen=True)
class Descent(Declaration):
    """A solver that goes from one start to one point, on a continuous test problem.

    Attributes:
        budget: The most calls of a descent.
        crn: As for `solve`. It matters only on a noisy problem.
    """

    problem: TestProblem
    solver: str | Solver
    budget: int = 2000
    _: KW_ONLY
    crn: bool = True

    def __post_init__(self) -> None:
        _check_problem(self.problem)
        object.__setattr__(self, "budget", whole_number("budget", self.budget, least=1))
        self.problem.criticality(self.problem.starts(1)[0])
        configured(self.problem, self.solver)

    def outcome(self, seed: int) -> Outcome:
        """The descent from the problem's start of that seed, which is every solver's."""
        (start,) = self.problem.starts(1, seed)
        options = {"solver": self.solver, "seed": seed, "crn": self.crn, "confirm": 0}
        try:
            result = _run(self.problem, self.budget, start=start, **options)
        except SimfrontError as error:
            # A descent may run off to where an objective overflows. It ends where it had got to.
            if error.result is None or not error.result.front:
                raise
            result = error.result
        end = self._end(result, start)
        return Outcome(result.calls, end, self.problem.judge(start, end))

    def _end(self, result: Result, start: dict[str, Any]) -> dict[str, Any]:
        """The last design published; of several, the one whose least gain is the greatest."""
        before = self.problem.true_means(start)
        designs = result.history[-1].front if result.history else result.front
        if not designs:
            return start
        return max(designs, key=lambda d: min(before[name] - d.mean[name] for name in before)).x


def configured(problem: TestProblem, solver: str | Solver) -> Solver:
    """The solver with all its options. Raises InputError if it does not suit the problem."""
    model = problem.problem(vectorized=problem.simulate_many is not None)._model
    try:
        chosen, why = resolve(solver, model, 1)
        return Auto() if why else chosen  # Its choice depends on the budget.
    except InputError as error:
        raise InputError(f"On {problem.name}: {error}") from None


def _check_problem(problem: object) -> None:
    if not isinstance(problem, TestProblem):
        raise InputError(
            f"problem must be a test problem, such as testbed.get('ta'), not {problem!r}."
        )


def _run(problem: TestProblem, budget: int, **options: Any) -> Result:
    result = run(problem.problem(vectorized=problem.simulate_many is not None), budget, **options)
    if result.stop_reason == StopReason.INTERRUPTED:  # Half a run must not be scored as a whole.
        raise KeyboardInterrupt
    return result


def quantiles(scores: ArrayLike, levels: Sequence[float] = QUARTILES) -> NDArray[np.float64]:
    """Quantiles over runs (the first axis), a row a level. Infinite scores rank last.

    >>> quantiles([1, 2, 3, float("inf")]).tolist()
    [1.75, 2.5, inf]
    """
    values = np.asarray(scores, dtype=float)
    if not values.size:
        raise InputError("There are no scores to take quantiles of. Make at least one run.")
    if not all(0 <= level <= 1 for level in levels):
        raise InputError(f"Quantiles lie between 0 and 1, such as 0.5, not {list(levels)}.")
    # Interpolating towards infinity would give NaN.
    finite = np.quantile(np.nan_to_num(values, nan=np.nan), levels, axis=0)
    above = np.quantile(values, levels, axis=0, method="higher")
    return np.where(np.isinf(above), above, finite)
