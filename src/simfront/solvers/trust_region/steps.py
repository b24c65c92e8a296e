"""A model's criticality, and the steps that a descent can take on it."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from simfront.problem.cube import Array
from simfront.solvers.trust_region.linear import corner, steepest
from simfront.solvers.trust_region.models import Local

#: Armijo's rule, with the constants of Berkemeier and Peitz's implementation.
_SUFFICIENT, _BACKTRACK = 1e-6, 0.8
_BACKTRACKS = 60
#: A reference point leaves every objective at least this share of the gain that it could have.
_LEAST_SHARE = 0.01
#: The most iterations that SLSQP gets for one subproblem.
_ITERATIONS = 20


def potentials(local: Local) -> Array:
    """What each objective's tangent plane could gain within the bounds, by itself."""
    gradients = local.gradients
    return np.asarray(-(gradients * corner(gradients, *_box(local, 1.0))).sum(axis=1))


def criticality(local: Local, units: Array) -> float:
    """Berkemeier and Peitz's ω, with each objective measured in its own ``units``."""
    walls = local.modeller.domain.walls(local.centre)
    return steepest(local.gradients / units[:, None], *_box(local, 1.0), *walls)[0]


class Subproblem:
    """The models within a trust region.

    That is a box of half-width ``radius``; for Pascoletti-Serafini steps, the ball round that box.
    A step is judged by its worst objective, the largest of ``(lags + change) / units``. With no
    lags it must improve them all; with each value's lag behind the largest, only their maximum.
    """

    def __init__(self, local: Local, radius: float, units: Array, lags: Array) -> None:
        self._local = local
        self._domain = local.modeller.domain
        self._radius = radius
        self._ball = radius * math.sqrt(len(local.centre))
        self._units = units
        self._lags = lags
        self._walls = self._domain.walls(local.centre)

    def steepest(self) -> Array:
        """Backtrack along the direction of steepest descent: the modified Pareto-Cauchy step."""
        return self._backtrack(
            self._local.gradients / self._units[:, None], self._merit, _BACKTRACK
        )

    def cauchy(self) -> Array:
        """The best step along the direction of steepest descent: the Pareto-Cauchy step."""
        from scipy.optimize import minimize_scalar

        _, direction = self._direction(self._local.gradients / self._units[:, None])
        best = minimize_scalar(
            lambda share: self._merit(self._allowed(share * direction)), bounds=(0, 1)
        )
        return min(self.steepest(), self._allowed(best.x * direction), key=self._merit)

    def pascoletti_serafini(self, reference: Array | None = None) -> Array:
        """Go as far as the models allow towards their ideal point, or towards the ``reference``."""
        local = self._local
        count = len(local.gradients)
        gains = np.ones(1) if count == 1 else -np.array([self._ideal(row) for row in range(count)])
        if not (gains > 0).all():
            return np.zeros(len(local.centre))
        if reference is not None:
            shares = (local.values - local.mix @ reference) / gains
            if shares.max() > 0:
                gains = gains * np.maximum(shares / shares.max(), _LEAST_SHARE)
        return self._minimax(np.diag(1 / gains), 1e-4)

    def _ideal(self, row: int) -> float:
        """The least change of one objective."""
        weights = np.eye(len(self._units))[[row]] / self._units[row]
        return float(self._local.change(self._minimax(weights, 1e-2))[row])

    def _merit(self, step: Array) -> float:
        return float(((self._lags + self._local.change(step)) / self._units).max())

    def _allowed(self, step: Array) -> Array:
        centre = self._local.centre
        return np.asarray(self._domain.allowed(centre, (centre + step)[None])[0] - centre)

    def _direction(self, gradients: Array) -> tuple[float, Array]:
        return steepest(gradients, *_box(self._local, self._radius), *self._walls)

    def _backtrack(self, gradients: Array, merit: Callable[[Array], float], factor: float) -> Array:
        omega, direction = self._direction(gradients)
        for share in factor ** np.arange(_BACKTRACKS if omega else 0):
            step = self._allowed(share * direction)
            if merit(step) <= -_SUFFICIENT * share * omega:
                return step
            if share < 1e-7 or not step.any():
                break
        return np.zeros(len(direction))

    def _minimax(self, weights: Array, tolerance: float) -> Array:
        """A local minimizer of the largest of ``weights @ change``, no worse than backtracking."""
        from scipy.optimize import minimize

        local, domain = self._local, self._domain

        def worst(step: Array) -> float:
            return float((weights @ local.change(step)).max())

        start = self._backtrack(weights @ local.gradients, worst, 0.4)
        gain = -worst(start)
        if gain <= 0 or not start.any():
            return start
        # The unknowns are the step, in units of the first guess, and the bound on the changes.
        length = float(np.linalg.norm(start))
        scaled, last = weights / gain, np.append(np.zeros(len(start)), 1.0)
        share = (length / self._ball) ** 2
        parts = [
            (
                lambda v: v[-1] - scaled @ local.change(length * v[:-1]),
                lambda v: _beside(-length * scaled @ local.jacobian(length * v[:-1]), 1.0),
            ),
            (lambda v: 1 - share * (v[:-1] @ v[:-1]), lambda v: -2 * share * v * (1 - last)),
        ]
        if domain.walled:
            sizes = np.linalg.norm(domain.normals(local.centre + start), axis=1)
            sizes[sizes == 0] = 1.0
            parts.append(
                (
                    lambda v: -domain.excess(local.centre + length * v[:-1]) / (length * sizes),
                    lambda v: _beside(
                        -domain.normals(local.centre + length * v[:-1]) / sizes[:, None], 0.0
                    ),
                )
            )
        low, high = _box(local, self._ball)
        constraints: list[dict[str, Any]] = [{"type": "ineq", "fun": f, "jac": j} for f, j in parts]
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            found = minimize(
                lambda v: v[-1],
                np.append(start / length, -1.0),
                jac=lambda v: last,
                bounds=[*zip(low / length, high / length, strict=True), (None, None)],
                constraints=constraints,
                method="SLSQP",
                options={"maxiter": _ITERATIONS, "ftol": tolerance},
            )
        step = np.clip(length * np.nan_to_num(found.x[:-1]), low, high)
        step *= self._ball / max(float(np.linalg.norm(step)), self._ball)
        step = self._allowed(step)
        return step if worst(step) < -gain else start


def _box(local: Local, radius: float) -> tuple[Array, Array]:
    """The bounds on a step."""
    domain = local.modeller.domain
    low, high = domain.low - local.centre, domain.high - local.centre
    low[list(local.held)] = high[list(local.held)] = 0.0
    return np.maximum(low, -radius), np.minimum(high, radius)


def _beside(matrix: Array, value: float) -> Array:
    return np.column_stack([matrix, np.full(len(matrix), value)])
