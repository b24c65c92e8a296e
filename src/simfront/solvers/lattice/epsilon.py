"""Pε: fill a two-objective front by ε-constraint searches between its known points."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence

from simfront.problem.space import Point
from simfront.solvers.lattice.rle import split_efficient
from simfront.solvers.lattice.sample_path import SamplePath
from simfront.solvers.lattice.spline import get_min, spline
from simfront.solvers.protocol import Search, together


def p_epsilon(path: SamplePath, previous: Sequence[Point], beta: float) -> Search[list[Point]]:
    """Algorithm 3. The partitions do not depend on each other, so they run side by side."""
    known = yield from get_min(path, [*previous, path.start])
    _, efficient, _ = yield from split_efficient(path, known)
    efficient = efficient or known
    if not efficient:  # Every point has turned out infeasible.
        return []
    relaxation = path.relaxation(beta)
    gaps = [partitions(path, efficient, 1 - objective, relaxation) for objective in (0, 1)]
    tied = len(gaps[0]) == len(gaps[1])
    objective = int(path.task.rng.random() < 0.5 if tied else len(gaps[1]) < len(gaps[0]))
    found = yield from together(
        _trace_back(path, objective, known, floor, epsilon, relaxation)
        for floor, epsilon in gaps[objective]
    )
    return path.front([*efficient, *(point for points in found for point in points)])


def partitions(
    path: SamplePath, points: Sequence[Point], capped: int, relaxation: float
) -> list[tuple[float, float]]:
    """Steps 7 to 11 and 18: the (floor, ε) gaps between the points' margins on one objective."""
    samples = [path.samples[point] for point in points]
    (lowest, margin), *rest = sorted(
        (sample.mean[capped], sample.stderr[capped] * relaxation) for sample in samples
    )
    bottom = lowest + margin
    spans = sorted((mean - margin, mean + margin) for mean, margin in rest)
    tops = sorted(top for _, top in spans)
    gaps: dict[float, float] = {}
    reach, last = -math.inf, None
    for epsilon, top in spans:
        # An ε inside another point's span is dropped; only spans that begin lower can hold it.
        if epsilon != last and bottom < epsilon and reach <= epsilon:
            below = bisect_left(tops, epsilon)
            gaps[epsilon] = max(bottom, tops[below - 1]) if below else bottom
        reach, last = max(reach, top), epsilon
    return [(floor, epsilon) for epsilon, floor in gaps.items()]


def _trace_back(
    path: SamplePath,
    objective: int,
    known: Sequence[Point],
    floor: float,
    epsilon: float,
    relaxation: float,
) -> Search[list[Point]]:
    """Steps 19 to 24: lower ε past each point found, until it leaves the partition."""
    capped, samples = 1 - objective, path.samples
    candidates, found = list(known), []
    while floor < epsilon:
        candidates = [point for point in candidates if samples[point].mean[capped] <= epsilon]
        start = path.best(candidates, objective)
        trajectory = yield from spline(path, objective, start, (capped, epsilon))
        candidates += trajectory
        found.append(trajectory[-1])
        mean, stderr = samples[found[-1]].mean[capped], samples[found[-1]].stderr[capped]
        # With no noise the thesis's step is zero, and its loop would never end.
        epsilon = min(mean - stderr * relaxation, math.nextafter(mean, -math.inf))
    return found
