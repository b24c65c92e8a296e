"""Relaxed local enumeration: complete a set until no neighbour clearly belongs in it."""

from __future__ import annotations

from collections.abc import Sequence
from operator import lt

import numpy as np

from simfront.problem.space import Point
from simfront.solvers.lattice.sample_path import SamplePath
from simfront.solvers.protocol import Search

# The most pairs of points that one array comparison holds.
_PAIRS = 1_000_000


def rle(path: SamplePath, points: Sequence[Point], beta: float) -> Search[list[Point]]:
    """RLE (Algorithm 6): grow ``points`` into an approximate local efficient set."""
    yield from path.estimate([*points, path.start])
    front = path.front(points)
    _, strays = yield from non_conforming(path, front, beta)
    calls = 0
    while strays and not path.over_limit(calls):
        check_calls, found, dominators = yield from split_efficient(path, strays)
        chain_calls = 0
        while not found and not path.over_limit(chain_calls):
            more, found, dominators = yield from split_efficient(path, dominators)
            chain_calls += more
        front = path.front([*front, *(found or dominators)])
        more, strays = yield from non_conforming(path, front, beta)
        calls += check_calls + more
    return front


def split_efficient(
    path: SamplePath, points: Sequence[Point]
) -> Search[tuple[int, list[Point], list[Point]]]:
    """REMOVE_NONLWEP: the calls, the local weakly efficient points, the others' dominators."""
    neighbours, samples = path.neighbours, path.samples
    calls = yield from path.estimate([other for point in points for other in neighbours[point]])
    efficient, dominators = [], []
    for point in points:
        mean = samples[point].mean
        better = [other for other in neighbours[point] if all(map(lt, samples[other].mean, mean))]
        if better:
            dominators += better
        else:
            efficient.append(point)
    return calls, efficient, list(dict.fromkeys(dominators))


def non_conforming(
    path: SamplePath, front: Sequence[Point], beta: float
) -> Search[tuple[int, list[Point]]]:
    """GETNCN (Definition 12): the calls taken, and the neighbours that ``front`` must yet face."""
    samples = path.samples
    calls, _, dominators = yield from split_efficient(path, front)  # Part (a).
    settled = {*front, *dominators}
    around = dict.fromkeys([other for point in front for other in path.neighbours[point]])
    others = [point for point in around if point not in settled and samples[point].count]
    if not others:
        return calls, dominators

    # Arrays are (objectives, others, members), so that each test reduces over the short first axis.
    both = [samples[point] for point in (*front, *others)]
    mean = np.array([sample.mean for sample in both]).T.copy()
    margin = np.array([sample.stderr for sample in both]).T * path.relaxation(beta)
    low, high = mean - margin, mean + margin
    members = np.s_[:, None, : len(front)]
    width = max(1, _PAIRS // len(front))
    strays: list[bool] = []
    for first in range(len(front), len(both), width):
        other = np.s_[:, first : first + width, None]
        covered = np.any((mean[members] <= mean[other]).all(axis=0), axis=1)  # (b)(i)
        beats = (mean[other] <= mean[members]).all(axis=0)
        nearly_covered = (low[members] <= high[other]).all(axis=0)
        nearly_beats = (low[other] <= high[members]).all(axis=0)
        beats_narrowly = (beats & nearly_covered).any(axis=1)  # (b)(ii)
        blends_in = (nearly_covered | nearly_beats).any(axis=1)
        stands_out = np.any(beats, axis=1) | ~blends_in  # (b)(iii)
        strays += (~covered & ~beats_narrowly & stands_out).tolist()
    return calls, dominators + [point for point, stray in zip(others, strays, strict=True) if stray]
