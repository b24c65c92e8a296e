"""One trust region of `saa-tr`: its design, its models and its subproblems."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping

import numpy as np

from simfront.problem.cube import Array
from simfront.problem.space import Point
from simfront.solvers.trust_region.cheap import Cheap
from simfront.solvers.trust_region.domain import Domain
from simfront.surrogates import regression

# Below this gain, a logarithm gives way to its Taylor parabola, so that a loss has a slope too.
_KNEE = 0.02
#: By an objective's index, its sign and its `Formula`.
Formulas = Mapping[int, tuple[float, Cheap]]


class Ball:
    """The allowed designs within a radius of a centre. An offset is in units of that radius."""

    def __init__(self, domain: Domain, centre: Array, radius: float) -> None:
        self.domain = domain
        self.centre = centre
        self.radius = radius

    def offsets(self, positions: Array) -> Array:
        """The offsets of positions in the domain."""
        return np.asarray((positions - self.centre) / self.radius)

    def position(self, offset: Array) -> Array:
        """The position at an offset, allowed or not."""
        return np.asarray(self.centre + self.radius * offset)

    def point(self, offset: Array) -> Point:
        """The design at an offset."""
        return self.domain.point(self.position(offset))

    def allowed(self, offsets: Array) -> Array:
        """The offsets, with those beyond a bound or a rule moved to allowed ones nearby."""
        return self.offsets(self.domain.allowed(self.centre, self.position(offsets)))

    def design(self) -> Array:
        """The central composite design, folded inwards where a bound or a rule leaves no room.

        Merely cutting it short would leave an axis two levels, and its curvature unknown.
        """
        wished = regression.central_composite(self.domain.size)
        offsets = self.allowed(wished)
        cramped = (offsets * wished).sum(axis=1) < 0.25
        if cramped.any():
            offsets[cramped] = self.allowed(self.allowed(-wished[cramped]) / 2)
        return offsets


class Models:
    """How the objectives change from a ball's centre: by regression, or by their own `Formula`."""

    def __init__(self, ball: Ball, offsets: Array, changes: Array, formulas: Formulas) -> None:
        self._ball = ball
        self._formulas = formulas
        self._fit = regression.fit(offsets, changes)
        centre = ball.domain.point(ball.centre)
        self._levels = {index: formula.value(centre) for index, (_, formula) in formulas.items()}
        axes = np.eye(ball.domain.size)
        ahead, behind = (np.array([self._fit.change(s) for s in way]) for way in (axes, -axes))
        #: About how much each objective varies within the ball.
        self.spans = np.hypot.reduce(abs(ahead - behind)) / 2 + abs(ahead + behind).max(0) / 2

    def changes(self, offset: Array) -> Array:
        """The predicted objectives at an offset, less those at the centre."""
        changes = self._fit.change(offset)
        for index, (sign, formula) in self._formulas.items():
            value = formula.value(self._ball.point(offset))
            if not math.isnan(value):  # Where a rule is broken, a formula need not have a value.
                changes[index] = sign * (value - self._levels[index])
        return changes

    def best(self, reference: Array) -> Array:
        """The allowed offset with the largest product of gains over a reference, given as changes.

        That minimizes Kim and Ryu's equation 3. An objective whose reference is infinite is free.
        """
        from scipy.optimize import Bounds, minimize

        ball, domain, counted = self._ball, self._ball.domain, np.isfinite(reference)
        level = np.where(counted, reference, 0.0)
        units = np.where(self.spans > 0, self.spans, 1.0)
        if level.max() > 0:  # A gap may be far narrower than the ball.
            units = units * min((level / units).max(), 1.0)
        worth = _logarithm if counted.all() else lambda gain: (gain, 1.0)

        def loss(offset: Array) -> tuple[float, Array]:
            gains = (level - self.changes(offset)) / units
            worths, rates = np.transpose([worth(gain) for gain in gains.tolist()]) * counted
            return -worths.sum(), (rates / units) @ self._slopes(offset)

        constraints = [{"type": "ineq", "fun": lambda s: 1 - s @ s, "jac": lambda s: -2 * s}]
        if domain.walled:
            constraints.append(
                {
                    "type": "ineq",
                    "fun": lambda s: -domain.excess(ball.position(s)) / ball.radius,
                    "jac": lambda s: -domain.normals(ball.position(s)),
                }
            )
        with warnings.catch_warnings():  # SLSQP warns when it clips its own steps to the bounds.
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            found = minimize(
                loss,
                np.zeros(domain.size),
                jac=True,
                method="SLSQP",
                bounds=Bounds(*ball.offsets(np.array([domain.low, domain.high])).clip(-1, 1)),
                constraints=constraints,
                options={"maxiter": 40, "ftol": 1e-5},
            )
        offset = np.nan_to_num(found.x)
        return np.asarray(ball.allowed(offset[None] / max(np.linalg.norm(offset), 1.0))[0])

    def _slopes(self, offset: Array) -> Array:
        slopes, ball = self._fit.jacobian(offset), self._ball
        for index, (sign, formula) in self._formulas.items():
            slopes[index] = (
                sign * ball.radius * ball.domain.gradient(formula, ball.position(offset))
            )
        return slopes


def _logarithm(gain: float) -> tuple[float, float]:
    """A concave, rising function that is the logarithm above the knee; and its derivative."""
    if gain >= _KNEE:
        return math.log(gain), 1 / gain
    below = gain / _KNEE - 1
    return math.log(_KNEE) + below - below**2 / 2, (1 - below) / _KNEE
