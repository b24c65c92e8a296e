"""SPLINE, the single-objective search of Wang, Pasupathy and Schmeiser (2013), and GETMIN."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from simfront.problem.space import Point
from simfront.solvers.lattice.sample_path import SamplePath
from simfront.solvers.protocol import Search, together

Value = Callable[[Point], float]


def spline(
    path: SamplePath, objective: int, start: Point, ceiling: tuple[int, float] | None = None
) -> Search[list[Point]]:
    """Descend from ``start`` to a local minimizer of one objective (Algorithm 5).

    ``ceiling`` is an ε-constraint, as (another objective, its highest allowed mean). Returns the
    trajectory, whose last point is the best.
    """
    value = value_under(path, objective, ceiling)
    if start not in path.samples:
        yield from path.estimate([start])
    trajectory, calls = [start], 0
    while True:
        centre, line_calls = yield from line_searches(path, value, trajectory[-1])
        around = path.neighbours[centre]
        calls += line_calls + (yield from path.estimate(around))
        best = min([centre, *around], key=value)  # NE. A tie goes to the centre.
        trajectory += [centre, best]
        if best == centre or path.over_limit(calls):
            return trajectory


def get_min(path: SamplePath, previous: Sequence[Point]) -> Search[list[Point]]:
    """GETMIN (Algorithm 4): the previous front, with a local minimizer of each objective."""
    yield from path.estimate([*previous, path.start])
    trajectories = yield from together(
        spline(path, k, path.best(previous, k)) for k in range(path.task.objectives)
    )
    return path.front([*previous, *(trajectory[-1] for trajectory in trajectories)])


def value_under(path: SamplePath, objective: int, ceiling: tuple[int, float] | None) -> Value:
    """An estimated point's mean of one objective; infinite if it breaks the ε-constraint."""
    samples = path.samples
    capped, epsilon = ceiling or (objective, math.inf)

    def value(point: Point) -> float:
        mean = samples[point].mean
        return mean[objective] if mean[capped] <= epsilon else math.inf

    return value


def line_searches(path: SamplePath, value: Value, best: Point) -> Search[tuple[Point, int]]:
    """SPLI: follow pseudo-gradients in doubling steps. Returns the best point and the calls."""
    free, allows, calls = path.task.space.free, path.neighbours.allows, 0
    while True:
        shifts = [0.3 * (draw - 0.5) for draw in path.task.rng.random(len(free)).tolist()]
        vertices, order = simplex(best, free, shifts)
        allowed = [vertex for vertex in vertices if allows(vertex)]
        calls += yield from path.estimate(allowed)
        values = [value(vertex) for vertex in allowed]
        if min(values) < value(best):
            best = allowed[values.index(min(values))]
        if len(allowed) < len(vertices) or math.inf in values or path.over_limit(calls):
            return best, calls
        gradient = [0.0] * len(best)
        for position, axis in enumerate(order):
            gradient[axis] = values[position + 1] - values[position]
        norm = math.hypot(*gradient)
        if not 0 < norm < math.inf:
            return best, calls

        origin, trials = best, 0
        while True:
            trials += 1
            trial = tuple(
                code - round(2**trials * (slope / norm))
                for code, slope in zip(origin, gradient, strict=True)
            )
            if not allows(trial):
                return best, calls
            calls += yield from path.estimate([trial])
            if value(trial) == math.inf:
                return best, calls
            improved = value(trial) < value(best)
            if improved:
                best = trial
            if not improved or path.over_limit(calls):
                break
        if trials <= 2:
            return best, calls


def simplex(
    point: Point, free: Sequence[int], shifts: Sequence[float]
) -> tuple[list[Point], list[int]]:
    """PLI: the simplex around a slightly perturbed point, and the axis that each edge follows.

    The ``shifts``, one for each free axis, are smaller than 1. Only their signs and their order
    matter, and if they are below a half the point itself is one of the vertices.
    """
    corner = list(point)
    fractions = []
    for axis, shift in zip(free, shifts, strict=True):
        corner[axis] -= shift < 0
        fractions.append((shift % 1, axis))
    order = [axis for _, axis in sorted(fractions, reverse=True)]
    vertices = [tuple(corner)]
    for axis in order:
        corner[axis] += 1
        vertices.append(tuple(corner))
    return vertices, order
