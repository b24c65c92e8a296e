"""Problems of any size: ZDT (Zitzler et al., 2000), DTLZ (Deb et al., 2002) and others."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable

import numpy as np
from numpy import cos, exp, pi, sin, sqrt

from simfront._errors import InputError
from simfront.testbed.analytic import Analytic, Array, segment, squares
from simfront.testbed.fronts import simplex_volume, sphere_volume


def _zdt(summary: str, size: int, shape: Callable[[Array, Array], Array]) -> Analytic:
    """The problem with f1 = x1 and f2 = g·shape(x1/g, x1)."""

    def function(x: Array) -> Array:
        g = 1 + 9 * x[1:].mean(axis=0)
        return x[0], g * shape(x[0] / g, x[0])

    along = segment(np.zeros(size), np.eye(1, size)[0])
    # The power crowds the points where a root is steep.
    return Analytic(summary, function, 0, 1, size, efficient=lambda t: along(t**2))


def zdt1(variables: int = 8) -> Analytic:
    return _zdt("A convex front.", variables, lambda r, _: 1 - sqrt(r))


def zdt2(variables: int = 8) -> Analytic:
    return _zdt("A concave front.", variables, lambda r, _: 1 - r**2)


def zdt3(variables: int = 6) -> Analytic:
    return _zdt(
        "A front in five pieces.", variables, lambda r, x1: 1 - sqrt(r) - r * sin(10 * pi * x1)
    )


def jin1(variables: int = 2) -> Analytic:
    return Analytic(
        "Two convex quadratics.",
        lambda x: (squares(x) / len(x), squares(x, 2) / len(x)),
        0,
        1,
        variables,
        cheap="f2",
        efficient=segment(np.zeros(variables), np.ones(variables)),
    )


def jin2(variables: int = 2) -> Analytic:
    return dataclasses.replace(zdt1(variables), cheap="f1")


def jin3(variables: int = 2) -> Analytic:
    return dataclasses.replace(zdt2(variables), cheap="f1")


def jin4(variables: int = 2) -> Analytic:
    problem = _zdt("A front partly convex.", variables, lambda r, _: 1 - r**0.25 - r**4)
    return dataclasses.replace(problem, cheap="f1")


def ff(variables: int = 3) -> Analytic:
    centre = 1 / sqrt(variables)
    return Analytic(
        "Two wells in a plateau, with a concave front.",
        lambda x: (1 - exp(-squares(x, centre)), 1 - exp(-squares(x, -centre))),
        -4,
        4,
        variables,
        cheap="f2",
        efficient=segment([-centre] * variables, [centre] * variables),
    )


def t4(variables: int = 2) -> Analytic:
    return Analytic(
        "A quadratic and a linear objective.",
        lambda x: (2 + squares(x[:-1]), x.sum(axis=0) - 2),
        -10,
        10,
        variables,
        cheap="f2",
        efficient=segment([-10] * variables, [0] * (variables - 1) + [-10]),
    )


def _dtlz(
    summary: str,
    size: int,
    count: int,
    function: Callable[[Array, Array], Array],
    volume: float | None = None,
) -> Analytic:
    """The problem of ``function(position, rest)``, which is efficient where the rest are 1/2."""
    if size < count:
        raise InputError(
            f"With {count} objectives, a DTLZ problem needs at least {count} variables, not {size}."
        )
    return Analytic(
        summary,
        lambda x: function(x[: count - 1], x[count - 1 :]),
        0,
        1,
        size,
        efficient=lambda t: np.vstack([t, np.full((size - count + 1, t.shape[1]), 0.5)]),
        freedom=count - 1,
        volume=volume,
    )


def _products(radius: Array, kept: Array, turned: Array) -> list[Array]:
    """The objectives of every DTLZ problem: a product of ``kept`` factors and one ``turned``."""
    turns = [radius * kept[:i].prod(axis=0) * turned[i] for i in range(len(kept))]
    return [radius * kept.prod(axis=0), *reversed(turns)]


def _sphere(radius: Array, position: Array) -> list[Array]:
    # The sine of the complement is exactly 0 at the bound, which the cosine is not.
    return _products(radius, sin((1 - position) * pi / 2), sin(position * pi / 2))


def dtlz1(variables: int = 7, objectives: int = 3) -> Analytic:
    def function(position: Array, rest: Array) -> Array:
        g = 100 * (1 + (rest - 0.5) ** 2 - cos(20 * pi * (rest - 0.5))).sum(axis=0)
        return _products((1 + g) / 2, position, 1 - position)

    summary = "A flat front behind many local ones."
    return _dtlz(summary, variables, objectives, function, simplex_volume(objectives))


def dtlz2(variables: int = 6, objectives: int = 3) -> Analytic:
    def function(position: Array, rest: Array) -> Array:
        return _sphere(1 + squares(rest, 0.5), position)

    return _dtlz("A spherical front.", variables, objectives, function, sphere_volume(objectives))


def dtlz6(variables: int = 6, objectives: int = 3) -> Analytic:
    def function(position: Array, rest: Array) -> Array:
        g = (rest**0.1).sum(axis=0)
        angles = (1 + 2 * g * position) / (2 * (1 + g))
        return _sphere(1 + g, np.concatenate([position[:1], angles[1:]]))

    def efficient(t: Array) -> Array:
        return np.vstack([t[:-1], np.tile(t[-1] ** 10, (variables - objectives + 1, 1))])

    problem = _dtlz("A curve as its front, on a steep bound.", variables, objectives, function)
    if objectives > 3:  # The front then reaches beyond the curve, to points where g > 0.
        return dataclasses.replace(problem, efficient=efficient, freedom=objectives)
    curve = segment(np.zeros(variables), np.eye(1, variables)[0])
    return dataclasses.replace(problem, efficient=curve, freedom=1)


FAMILIES: dict[str, Callable[..., Analytic]] = {
    family.__name__: family
    for family in (zdt1, zdt2, zdt3, dtlz1, dtlz2, dtlz6, ff, jin1, jin2, jin3, jin4, t4)
}
