"""The designs that may be simulated: inside the bounds, and meeting every known rule."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from simfront._errors import InputError, suggest
from simfront.problem.constraints import Linear, Rule
from simfront.problem.space import Point, Space
from simfront.problem.variables import Categorical

# A linear rule forgives this share of its terms' size, so that 0.1 + 0.2 <= 0.3 holds.
_ROUNDING = 1e-12
_PROJECTIONS = 20
_DRAWS = 20_000
# Where an allowed point is known, a draw turns to its surroundings after this many misses.
_PATIENCE, _HALVINGS = 2000, 30
_ENUMERABLE = 200_000


class Region:
    """The known constraints. Over codes, the linear ones are ``lower <= matrix @ p <= upper``."""

    def __init__(self, space: Space, linear: Sequence[Linear], rules: Sequence[Rule]) -> None:
        self.space = space
        self.linear = tuple(linear)
        self.rules = tuple(rules)
        weights = np.array([_weights(rule, space) for rule in linear]).reshape(-1, len(space.axes))
        self.matrix = weights * [float(axis.step) for axis in space.axes]
        origin = np.array([float(axis.origin) for axis in space.axes])
        offset, self._offset_size = weights @ origin, np.abs(weights) @ np.abs(origin)
        self.lower = [-math.inf if rule.lower is None else rule.lower for rule in linear] - offset
        self.upper = [math.inf if rule.upper is None else rule.upper for rule in linear] - offset

    def allows(self, point: Point) -> bool:
        """Whether the point may be simulated."""
        return self.space.contains(point) and self.broken_rule(point) is None

    def broken_rule(self, point: Point) -> Linear | Rule | None:
        """The first rule that a point of the box breaks, if any."""
        if self.linear:
            terms = self.matrix * point
            total = terms.sum(axis=1)
            slack = _ROUNDING * (np.abs(terms).sum(axis=1) + self._offset_size)
            broken = (total < self.lower - slack) | (total > self.upper + slack)
            if broken.any():
                return self.linear[int(broken.argmax())]
        for rule in self.rules:
            if not self._meets(rule, point):
                return rule
        return None

    def draw(self, rng: np.random.Generator, known: Sequence[Point] = ()) -> Point:
        """A random allowed point of a bounded space; uniform unless such points are rare.

        If they are too rare to hit, it lies near one of the ``known`` allowed points.
        """
        for misses, point in enumerate(self._candidates(rng)):
            if self.allows(point):
                return point
            if known and misses == _PATIENCE and self.space.size > _ENUMERABLE:
                return self._towards(known[int(rng.integers(len(known)))], point, rng)
        if self.space.size <= _ENUMERABLE:
            if not self._allowed_points:
                raise InputError(
                    f"None of the {self.space.size:,} designs meets all the constraints. "
                    "Loosen a constraint, or widen the bounds."
                )
            return self._allowed_points[rng.integers(len(self._allowed_points))]
        raise InputError(
            f"None of {_DRAWS:,} random designs meets all the constraints. If a design does, "
            "give it as start; if not, loosen a constraint or widen the bounds."
        )

    def _candidates(self, rng: np.random.Generator) -> Iterator[Point]:
        """Random points; after a hundred misses, also their projections on the linear rules."""
        axes = self.space.axes
        for attempt in range(int(min(_DRAWS, 200 + self.space.size))):
            shares = rng.random(len(axes)).tolist()
            point = tuple(axis.draw(share) for axis, share in zip(axes, shares, strict=True))
            yield point
            if self.linear and 100 <= attempt < 100 + _PROJECTIONS:
                yield self._project(point, rng)

    def _towards(self, known: Point, point: Point, rng: np.random.Generator) -> Point:
        """The first allowed point, as the way from ``point`` to the ``known`` one is halved."""
        for halvings in range(1, _HALVINGS):
            share, trial = 0.5**halvings, []
            for axis, home, away in zip(self.space.axes, known, point, strict=True):
                code = home + share * (away - home)
                if axis.kind == "categorical":
                    code = away if rng.random() < share else home
                trial.append(round(code) if axis.kind == "grid" else code)
            if self.allows(tuple(trial)):
                return tuple(trial)
        return known

    @cached_property
    def _allowed_points(self) -> list[Point]:
        return [point for point in self.space.points() if self.broken_rule(point) is None]

    def _project(self, point: Point, rng: np.random.Generator) -> Point:
        """The nearest point that meets the linear rules, by a randomly weighted distance."""
        from scipy.optimize import Bounds, LinearConstraint, milp

        axes = self.space.axes
        low, high = np.array([(axis.low, axis.high) for axis in axes], dtype=float).T
        discrete = np.array([axis.kind != "continuous" for axis in axes])
        eye, zeros = np.eye(len(axes)), np.zeros(len(axes))
        # The unknowns are the point, then its distance from the given one on each axis.
        solution = milp(
            np.concatenate(
                [zeros, (1 + rng.random(len(axes))) / np.where(high > low, high - low, 1)]
            ),
            integrality=np.concatenate([discrete, zeros]),
            bounds=Bounds(np.concatenate([low, zeros]), np.concatenate([high, high - low])),
            constraints=[
                LinearConstraint(np.hstack([self.matrix, 0 * self.matrix]), self.lower, self.upper),
                LinearConstraint(np.hstack([eye, -eye]), ub=point),
                LinearConstraint(np.hstack([eye, eye]), lb=point),
            ],
            # Undoing the presolve of whole numbers can make HiGHS print to standard output.
            options={"mip_rel_gap": 0.01, "presolve": not discrete.any()},
        )
        if solution.x is None:
            raise InputError(
                "No design within the bounds meets the linear constraints "
                f"({'; '.join(map(str, self.linear))}). Loosen one, or widen the bounds."
            )
        codes = np.clip(solution.x[: len(axes)], low, high).tolist()
        return tuple(round(c) if whole else c for c, whole in zip(codes, discrete, strict=True))

    def _meets(self, rule: Rule, point: Point) -> bool:
        try:
            verdict = rule(self.space.decode(point))
        except Exception as error:
            raise InputError(
                f"The constraint {describe_rule(rule)} raised {error!r} at "
                f"{self.space.describe(point)}. It must return True or False for every design."
                + variables_only(error, "To bound an output, use Limit(output, upper=...).")
            ) from error
        if not isinstance(verdict, bool | np.bool_):
            raise InputError(
                f"The constraint {describe_rule(rule)} returned {verdict!r}, not True or False. "
                "Write it as a comparison, such as lambda x: x['a'] + x['b'] <= 10."
            )
        return bool(verdict)


def variables_only(error: Exception, remedy: str) -> str:
    """A hint for a function of the design that may have looked for one of the outputs."""
    return f" It sees only the variables. {remedy}" if isinstance(error, KeyError) else ""


def describe_rule(rule: Linear | Rule) -> str:
    """A rule as a user would recognize it."""
    code = getattr(rule, "__code__", None)
    return f"{code.co_name} (line {code.co_firstlineno})" if code else repr(rule)


def _weights(rule: Linear, space: Space) -> NDArray[np.float64]:
    weights = np.zeros(len(space.axes))
    for name, coefficient in rule.coefficients.items():
        if name not in space.variables:
            raise InputError(f"Linear names no variable {name!r}. {suggest(name, space.variables)}")
        if isinstance(space.variables[name], Categorical):
            raise InputError(
                f"Linear cannot weigh the categorical {name!r}. Use a function x -> bool instead."
            )
        column = space.columns[name]
        try:
            weights[column] = np.asarray(coefficient, dtype=float)
        except (TypeError, ValueError):
            weights[column] = math.nan
        if not np.isfinite(weights).all():
            count = "a finite number" if len(column) == 1 else f"{len(column)} finite numbers"
            raise InputError(f"Linear needs {count} for {name!r}, not {coefficient!r}.")
    return weights
