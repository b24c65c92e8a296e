"""Test problems without noise, and the noise that any of them can be given."""

from __future__ import annotations

import dataclasses
import hashlib
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from simfront.problem import Formula
from simfront.testbed.definition import Means, TestProblem, front_metrics
from simfront.testbed.fronts import TrueFront, Values

X = Mapping[str, Any]


def exact_problem(means: Means, count: int, truth: TrueFront | None, **fields: Any) -> TestProblem:
    """The problem that minimizes the ``count`` outputs of ``means``, ``f1`` and so on."""
    objectives = {f"f{number + 1}": "min" for number in range(count)}
    return TestProblem(
        objectives=objectives,
        noisy=False,
        simulate=means,
        means=means,
        metrics=front_metrics(means, truth) if truth else {},
        _truth=truth,
        **fields,
    )


def with_formulas(problem: TestProblem, cheap: Collection[str]) -> TestProblem:
    """The same problem, in which the ``cheap`` objectives are formulas."""
    objectives = dict(problem.objectives)
    for row, name in enumerate(objectives):
        if name in cheap:
            slopes = problem._gradients
            gradient = None if slopes is None else partial(_pick, slopes, row)
            objectives[name] = Formula(partial(_pick, problem.means, name), "min", gradient)
    simulator = _Simulator(problem.means, [name for name in objectives if name not in cheap])
    return dataclasses.replace(problem, objectives=objectives, simulate=simulator.exact)


def with_noise(problem: TestProblem, share: float) -> TestProblem:
    """The same problem with normal noise: ``share`` of each simulated objective's range."""
    ranges = dict(zip(problem.objectives, problem._known_front().ranges.tolist(), strict=True))
    names = [name for name, goal in problem.objectives.items() if not isinstance(goal, Formula)]
    simulator = _Simulator(problem.means, names, [share * ranges[name] for name in names])
    return dataclasses.replace(
        problem, noisy=True, simulate=simulator.noisy, simulate_many=simulator.noisy_many
    )


def _pick(function: Callable[[X], Any], key: str | int, x: X) -> Any:
    return function(x)[key]


@dataclass(frozen=True)
class _Simulator:
    means: Means
    names: Sequence[str]
    deviations: Sequence[float] = ()

    def exact(self, x: X) -> dict[str, float]:
        means = self.means(x)
        return {name: means[name] for name in self.names}

    def noisy(self, x: X, rng: Generator) -> dict[str, float]:
        return {name: float(values[0]) for name, values in self.noisy_many(x, rng, 1).items()}

    def noisy_many(self, x: X, rng: Generator, n: int) -> dict[str, Values]:
        # Common random numbers would cancel additive noise, so the design enters the seed.
        design = [x[name] if isinstance(x[name], str) else float(x[name]) + 0 for name in sorted(x)]
        digest = hashlib.blake2b(f"{rng.random()} {design}".encode(), digest_size=16).digest()
        draws = np.random.default_rng(int.from_bytes(digest)).standard_normal((n, len(self.names)))
        means = self.means(x)
        return {
            name: means[name] + deviation * noise
            for name, deviation, noise in zip(self.names, self.deviations, draws.T, strict=True)
        }
