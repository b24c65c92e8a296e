"""`solve`, `testsolve`, and functions on points and objectives for solvers and testers."""

from __future__ import annotations

import functools
import math
import random
from collections.abc import Iterable, Mapping, Sequence
from operator import add, le, lt
from typing import Any

import numpy as np

from simfront.compat.pymoso._runs import (
    DEFAULT_BUDGET,
    gen_metric,
    par_diff,
    solve,
    testsolve,
)
from simfront.compat.pymoso.prng.mrg32k3a import DEFAULT_SEED
from simfront.pareto.dominance import nondominated
from simfront.problem.space import Point
from simfront.solvers.lattice.sample_path import offsets
from simfront.testbed.coverage import hausdorff

__all__ = [
    "DEFAULT_BUDGET",
    "DEFAULT_CRN",
    "DEFAULT_ISP",
    "DEFAULT_PROC",
    "DEFAULT_RANX0",
    "DEFAULT_SEED",
    "DEFAULT_SIMPAR",
    "argsort",
    "dAB",
    "dh",
    "does_dominate",
    "does_dominates",
    "does_strict_dominate",
    "does_strict_dominates",
    "does_weak_dominate",
    "does_weak_dominates",
    "dxB",
    "edist",
    "enorm",
    "gen_metric",
    "get_biparetos",
    "get_nbors",
    "get_nondom",
    "get_setnbors",
    "is_lep",
    "is_lwep",
    "par_diff",
    "perturb",
    "solve",
    "testsolve",
]

Vector = Sequence[float]

DEFAULT_SIMPAR = DEFAULT_ISP = DEFAULT_PROC = 1
DEFAULT_CRN = DEFAULT_RANX0 = False


def does_weak_dominate(g1: Vector, g2: Vector, delta1: Vector, delta2: Vector) -> bool:
    """Whether ``g1 - delta1`` is nowhere above ``g2 + delta2``."""
    return all(map(le, *_relaxed(g1, g2, delta1, delta2)))


def does_dominate(g1: Vector, g2: Vector, delta1: Vector, delta2: Vector) -> bool:
    """Whether ``g1 - delta1`` is nowhere above ``g2 + delta2``, and somewhere below."""
    low, high = _relaxed(g1, g2, delta1, delta2)
    return all(map(le, low, high)) and low != high


def does_strict_dominate(g1: Vector, g2: Vector, delta1: Vector, delta2: Vector) -> bool:
    """Whether ``g1 - delta1`` is everywhere below ``g2 + delta2``."""
    return all(map(lt, *_relaxed(g1, g2, delta1, delta2)))


# As the thesis spells them.
does_weak_dominates = does_weak_dominate
does_dominates = does_dominate
does_strict_dominates = does_strict_dominate


def _relaxed(g1: Vector, g2: Vector, delta1: Vector, delta2: Vector) -> tuple[Vector, Vector]:
    low = [value - delta1[k] for k, value in enumerate(g1)]
    return low, [g2[k] + delta2[k] for k in range(len(low))]


def get_nondom(edict: Mapping[Point, Vector]) -> set[Point]:
    """The points whose objectives no other's dominate. Tied points all stay."""
    kept = nondominated(list(edict.values())).tolist()
    return {point for point, keep in zip(edict, kept, strict=True) if keep}


def get_biparetos(edict: Mapping[Point, Vector]) -> set[Point]:
    """As `get_nondom`, but with only the first of tied points."""
    firsts = {tuple(values): point for point, values in reversed(list(edict.items()))}
    return get_nondom({point: values for values, point in firsts.items()})


def get_nbors(x: Point, r: float = 1) -> set[Point]:
    """The other lattice points within the Euclidean distance ``r``."""
    return {tuple(map(add, x, offset)) for offset in _offsets(len(x), r)}


@functools.lru_cache(maxsize=16)
def _offsets(dimensions: int, radius: float) -> list[Point]:
    return list(offsets([True] * dimensions, radius))


def get_setnbors(mcs: Iterable[Point], r: float) -> set[Point]:
    """The neighbours of the points, less the points themselves."""
    points = set(mcs)
    return {other for point in points for other in get_nbors(point, r)} - points


def is_lep(x: Point, r: float, gdict: Mapping[Point, Vector]) -> bool:
    """Whether no neighbour in ``gdict`` dominates ``x``."""
    return x in get_nondom({near: gdict[near] for near in {x, *get_nbors(x, r) & gdict.keys()}})


def is_lwep(x: Point, r: float, gdict: Mapping[Point, Vector]) -> tuple[bool, set[Point]]:
    """Whether no neighbour in ``gdict`` beats ``x`` in every objective, and those that do."""
    around = get_nbors(x, r) & gdict.keys()
    better = {other for other in around if all(map(lt, gdict[other], gdict[x]))}
    return not better, better


def argsort(seq: Any) -> list[int]:
    """The positions of a sequence, from that of its least value up."""
    return sorted(range(len(seq)), key=lambda position: seq[position])


def perturb(x: Point, prn: random.Random) -> Point:
    """The point moved uniformly by up to 0.15 on each axis, as SPLINE moves it."""
    return tuple(value + 0.3 * (prn.random() - 0.5) for value in x)


def enorm(x: Vector) -> float:
    """The Euclidean length."""
    return math.sqrt(sum(value**2 for value in x))


def edist(x1: Vector, x2: Vector) -> float:
    """The Euclidean distance."""
    return enorm([a - b for a, b in zip(x1, x2, strict=True)])


def dxB(x: Vector, B: Iterable[Vector]) -> float:
    """The distance from a vector to the nearest of a set."""
    return min((edist(x, other) for other in B), default=math.inf)


def dAB(A: Iterable[Vector], B: Iterable[Vector]) -> float:
    """The farthest that a member of ``A`` lies from ``B``."""
    others = list(B)
    return max((dxB(x, others) for x in A), default=-math.inf)


def dh(A: Iterable[Vector], B: Iterable[Vector]) -> float:
    """The Hausdorff distance between two sets of vectors."""
    first, second = list(A), list(B)
    if not (first and second):
        return max(dAB(first, second), dAB(second, first))
    return hausdorff(np.array(first, dtype=float), np.array(second, dtype=float))
