"""Independent runs of a solver on a test problem, scored against the calls spent."""

from __future__ import annotations

import bisect
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simfront._errors import Declaration, InputError, whole_number
from simfront.engine import run
from simfront.engine.result import Design, Result
from simfront.solvers import Solver
from simfront.solvers.registry import resolve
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
        if not isinstance(self.problem, TestProblem):
            raise InputError(
                f"problem must be a test problem, such as testbed.get('ta'), not {self.problem!r}."
            )
        given = self.calls if isinstance(self.calls, Iterable) else [self.calls]
        calls = sorted({whole_number("Each of calls", count, least=1) for count in given})
        if not calls:
            raise InputError("calls is empty. Give the numbers of calls to score at: [400, 4000].")
        object.__setattr__(self, "calls", tuple(calls))
        object.__setattr__(self, "metric", self.problem.metric_name(self.metric))
        # A solver that does not suit is refused now, and not after other experiments have run.
        resolve(self.solver, self.problem.problem()._model)

    def run(self, seed: int) -> Result:
        """One run, from a start that the solver draws from the seed."""
        problem = self.problem.problem(vectorized=self.problem.simulate_many is not None)
        return run(
            problem,
            self.calls[-1],
            solver=self.solver,
            seed=seed,
            crn=self.crn,
            confirm=self.confirm,
        )

    def score(self, result: Result) -> list[float]:
        """The metric of the front held at each of `calls`; infinity before the first front."""
        fronts = [_front_at(result, calls) for calls in self.calls]
        if self.confirm:
            fronts[-1] = result.front
        return [self.problem.score(front, self.metric) for front in fronts]

    def scores(self, seeds: Iterable[int]) -> NDArray[np.float64]:
        """The scores of one run a seed, of shape (seeds, calls)."""
        rows = [self.score(self.run(seed)) for seed in seeds]
        return np.array(rows, dtype=float).reshape(len(rows), len(self.calls))


def _front_at(result: Result, calls: int) -> list[Design]:
    held = bisect.bisect_right(result.history, calls, key=lambda snapshot: snapshot.calls)
    return result.history[held - 1].front if held else []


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
