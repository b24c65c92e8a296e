"""The problems of fixed size in Table 1 of Thomann and Eichfelder (2018).

Those that the paper does not print follow the collection of Custódio, Madeira, Vaz and Vicente
(2011), or the MOEA Framework. The paper gives no boxes for starts, so those are choices.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable

import numpy as np
from numpy import cos, exp, log, pi, sin, sqrt

from simfront.testbed.analytic import Analytic, Array, column, magnitude, segment, squares

#: Stands for the open end at 0 under a logarithm.
TINY = 1e-12

PROBLEMS: dict[str, Analytic] = {}

Function = Callable[[Array], Array]


def _problem(
    low: Array, high: Array, size: int = 2, **fields: Array
) -> Callable[[Function], Function]:
    """Enter a function under its own name. Its docstring is the problem's summary."""

    def enter(function: Function) -> Function:
        name = function.__name__.replace("_", "-")
        PROBLEMS[name] = Analytic(function.__doc__ or "", function, low, high, size, **fields)
        return function

    return enter


def _bump(x: Array, width: float, *centre: float) -> Array:
    return exp(-width * squares(x, *centre))


@_problem(-5, 10, cheap="f2", efficient=segment([0, 0], [5, 5]))
def bk1(x: Array) -> Array:
    """Two convex quadratics."""
    return squares(x), squares(x, 5)


@_problem([1, sqrt(2), sqrt(2), 1], 3, 4, cheap="f2")
def cl1(x: Array) -> Array:
    """The volume and deflection of a four-bar truss."""
    return (
        200 * (2 * x[0] + sqrt(2) * x[1] + sqrt(x[2]) + x[3]),
        0.02 * (1 / x[0] + sqrt(2) / x[1] - sqrt(2) / x[2] + 1 / x[3]),
    )


@_problem([0.1, 0], 1, cheap="f1")
def deb41(x: Array) -> Array:
    """A narrow global valley and a wide local one."""
    g = 2 - exp(-(((x[1] - 0.2) / 0.004) ** 2)) - 0.8 * exp(-(((x[1] - 0.6) / 0.4) ** 2))
    return x[0], g / x[0]


@_problem(0, 1, cheap="f1", bounded=False, runs_off=True)
def deb53(x: Array) -> Array:
    """A jump, and only local Pareto points without its bounds."""
    narrow, wide = exp(-(((x[1] - 0.2) / 0.02) ** 2)), exp(-(((x[1] - 0.7) / 0.2) ** 2))
    g = np.where(x[1].real <= 0.4, 4 - 3 * narrow, 4 - 2 * wide)
    f1 = 1 - exp(-4 * x[0]) * sin(5 * pi * x[0]) ** 4
    return f1, np.where(f1.real < g.real, g * (1 - (f1 / g) ** 4), 0)


@_problem(0, 1, cheap="f1", efficient=segment([0, 0], [1, 0]))
def deb513(x: Array) -> Array:
    """A disconnected front."""
    g = 1 + 10 * x[1]
    return x[0], g * (1 - (x[0] / g) ** 2 - x[0] / g * sin(8 * pi * x[0]))


@_problem(0, 1, cheap="f1", efficient=segment([0, 0], [1, 0]))
def deb521b(x: Array) -> Array:
    """A concave front."""
    g = 1 + x[1]
    return x[0], g * (1 - (x[0] / g) ** 2)


@_problem(-10, 13, 1, cheap="f2", efficient=segment([-pi / 2 - 0.7], [-pi / 2]))
def dg01(x: Array) -> Array:
    """Two sines, with several efficient sets."""
    return sin(x[0]), sin(x[0] + 0.7)


@_problem([-1, 1], 2, cheap="f1")
def ex005(x: Array) -> Array:
    """A saddle and a ratio."""
    return x[0] ** 2 - x[1] ** 2, x[0] / x[1]


@_problem(-1, 1, cheap="f2")
def far1(x: Array) -> Array:
    """Five bumps in each objective."""
    f1 = _bump(x, 20, -0.6, 0.6) + _bump(x, 20, 0.6, -0.6) + _bump(x, 20, -0.6, -0.6)
    f2 = 2 * _bump(x, 20, 0, 0) + _bump(x, 20, 0.4, 0.6) + _bump(x, 20, -0.4, -0.8)
    return (
        f1 - 2 * _bump(x, 15, 0.1, 0) - _bump(x, 20, 0.6, 0.6),
        f2 - _bump(x, 20, -0.5, 0.7) - _bump(x, 20, 0.5, -0.7),
    )


@_problem(-4, 4, cheap="f2", efficient=segment([1, -1], [-1, 1]))
def fonseca_dms(x: Array) -> Array:
    """Two wells in a plateau, at (1, -1) and (-1, 1)."""
    return 1 - _bump(x, 1, 1, -1), 1 - _bump(x, 1, -1, 1)


@_problem(1, [4, 2], cheap="f2", efficient=segment([1, 2], [4, 2]))
def im1(x: Array) -> Array:
    """A concave front on a bound."""
    return 2 * sqrt(x[0]), x[0] * (1 - x[1]) + 5


@_problem(-5, 5, 3, cheap="f2", efficient=segment([0, 0, 0], [2, 2, 2]))
def jos3(x: Array) -> Array:
    """A stand-in, whose definition was not found: JOS1 with three variables."""
    return squares(x) / 3, squares(x, 2) / 3


def kursawe_with(wave: Function, x: Array) -> Array:
    """Kursawe's objectives, whose wave is printed both as sin(x)³ and as sin(x³)."""
    wells = -10 * exp(-0.2 * sqrt(x[:-1] ** 2 + x[1:] ** 2))
    return wells.sum(axis=0), (magnitude(x) ** 0.8 + 5 * wave(x)).sum(axis=0)


@_problem(-5, 5, 3, cheap="f2")
def kursawe_dms(x: Array) -> Array:
    """Kursawe's function with the sine cubed: a disconnected front."""
    return kursawe_with(lambda x: sin(x) ** 3, x)


@_problem(-50, 50, cheap="f2", efficient=segment([0, 0], [-2, 0]))
def laumanns(x: Array) -> Array:
    """Two convex quadratics in a wide box."""
    return squares(x), squares(x, -2, 0)


def _between_cusps(t: Array) -> Array:
    return np.tile(0.5 * t**4 / (t**4 + (1 - t) ** 4), (2, 1))


@_problem(-5, 10, cheap="f2", efficient=_between_cusps)
def le1(x: Array) -> Array:
    """Two cusps, with a concave front."""
    return squares(x) ** 0.125, squares(x, 0.5) ** 0.25


PROBLEMS["lis"] = dataclasses.replace(PROBLEMS["le1"], summary="The same as le1.")


@_problem(0, 3, cheap="f2", bounded=True)
def lovison1(x: Array) -> Array:
    """Two convex quadratics."""
    return 1.05 * x[0] ** 2 + 0.98 * x[1] ** 2, 0.99 * (x[0] - 3) ** 2 + 1.03 * (x[1] - 2.5) ** 2


@_problem(-0.5, [0, 0.5], cheap="f1", bounded=True, runs_off=True)
def lovison2(x: Array) -> Array:
    """A ratio, with a pole outside the box."""
    return x[1], (x[0] ** 3 - x[1]) / (x[0] + 1)


@_problem([0, -4], [6, 4], cheap="f2", bounded=True, runs_off=True)
def lovison3(x: Array) -> Array:
    """A bowl and a saddle."""
    return squares(x), (x[0] - 6) ** 2 - (x[1] + 0.3) ** 2


@_problem([0, -1], [6, 1], cheap="f2", bounded=True)
def lovison4(x: Array) -> Array:
    """Two bowls, one with bumps."""
    return squares(x) + 4 * (_bump(x, 1, -2, 0) + _bump(x, 1, 2, 0)), squares(x, 6, -0.5)


@_problem(-10, 10, 1, cheap="f2", bounded=False, efficient=segment([0], [2]))
def mop1(x: Array) -> Array:
    """Two parabolas."""
    return x[0] ** 2, (x[0] - 2) ** 2


@_problem(-5, 10, 1, cheap="f2", efficient=segment([1], [5]))
def schaffer2(x: Array) -> Array:
    """A zigzag and a parabola: a disconnected front."""
    pieces = [x[0].real <= 1, x[0].real <= 3, x[0].real <= 4]
    return np.select(pieces, [-x[0], x[0] - 2, 4 - x[0]], x[0] - 4), (x[0] - 5) ** 2


def _t1_set(t: Array) -> Array:
    return np.vstack([10 * t / (2 - t), 10 * (1 - t) / (1 + t)])


@_problem(-50, 50, cheap="f2", bounded=False, efficient=_t1_set)
def t1(x: Array) -> Array:
    """Two convex quadratics."""
    return x[0] ** 2 / 2 + x[1] ** 2 - 10 * x[0] - 100, x[0] ** 2 + x[1] ** 2 / 2 - 10 * x[1] - 100


@_problem(-2, 2, cheap="f1", bounded=False, efficient=segment([0.5**0.5, -pi / 2], [0.5**0.5] * 2))
def t2(x: Array) -> Array:
    """A sine and a well."""
    return sin(x[1]), 1 - _bump(x, 1, 0.5**0.5)


def point(*x: float) -> Function:
    """The efficient set that is one design."""
    return lambda t: np.tile(column(x, t), t.shape[1])


@_problem(-2, 2, cheap="f1", efficient=point(-2, -2))
def t3(x: Array) -> Array:
    """Two linear objectives, whose front is one point."""
    return x[0] + 2, x[0] + x[1] - 2


@_problem([TINY, 0], 30, cheap="f2", efficient=segment([TINY, 0], [exp(-1), 0]))
def t5(x: Array) -> Array:
    """A tiny efficient set in a corner, under x ln x."""
    return x[0] * log(x[0]) + x[1] ** 2, x[0] ** 2 + x[1] ** 4


def _t6_set(t: Array) -> Array:
    x1 = 10 ** (14 * t - 12)
    return np.clip(np.vstack([x1, 2 * x1**2]), TINY, 100)


@_problem(TINY, 100, cheap="f2", efficient=_t6_set)
def t6(x: Array) -> Array:
    """A logarithmic barrier against a convex cost."""
    return -log(x).sum(axis=0), x[0] ** 2 + x[1]


@_problem(0, 30, 3, cheap="f2", efficient=point(0, 0, 0))
def t7(x: Array) -> Array:
    """A quartic and a linear objective, whose front is one point."""
    return (x**4 + x**3).sum(axis=0), x.sum(axis=0)


@_problem(-3, 3, cheap="f2")
def vu1(x: Array) -> Array:
    """A peak and a bowl."""
    return 1 / (squares(x) + 1), x[0] ** 2 + 3 * x[1] ** 2 + 1


@_problem(-3, 3, cheap="f1", efficient=segment([-3, -3], [0, -3]))
def vu2(x: Array) -> Array:
    """A linear and a quadratic objective."""
    return x[0] + x[1] + 1, x[0] ** 2 + 2 * x[1] - 1


@_problem([0, -5], [1, 5], cheap="f1", efficient=segment([0, 0], [1, 0]))
def zdt4(x: Array) -> Array:
    """A convex front behind many local ones."""
    g = 11 + x[1] ** 2 - 10 * cos(4 * pi * x[1])
    return x[0], g * (1 - sqrt(x[0] / g))


@_problem(0, 1, 4, cheap="f1", efficient=segment([0, 0, 0, 0], [1 / 6, 0, 0, 0]))
def zdt6(x: Array) -> Array:
    """A concave front, unevenly reached."""
    g = 1 + 9 * x[1:].mean(axis=0) ** 0.25
    f1 = 1 - exp(-4 * x[0]) * sin(6 * pi * x[0]) ** 6
    return f1, g * (1 - (f1 / g) ** 2)


_I = np.arange(10)
_FES2_CENTRES = np.array(
    [0.5 * cos(pi * (_I + 1)) + 0.5, (sin(_I) * cos(_I)) ** 2, 0.25 * cos(_I) * cos(2 * _I) + 0.5]
)


def _fes2_set(t: Array) -> Array:
    """Each variable runs between its three centres, and rests at each: two of them are cusps."""
    knots = np.linspace(0, 1, 6)
    centres = np.sort(_FES2_CENTRES, axis=0).T
    return np.array([np.interp(s, knots, c.repeat(2)) for s, c in zip(t, centres, strict=True)])


@_problem(0, 1, 10, cheap="f1+f2", efficient=_fes2_set, freedom=10)
def fes2(x: Array) -> Array:
    """Three objectives, two of them sums of cusps."""
    cusps = (sqrt(magnitude(x - column(centre, x))).sum(axis=0) for centre in _FES2_CENTRES[1:])
    return squares(x, *_FES2_CENTRES[0]), *cusps


@_problem(-50, 50, cheap="f2+f3", efficient=segment([0, 0], [20, 0]))
def ikk1(x: Array) -> Array:
    """Three quadratics, each of one variable."""
    return x[0] ** 2, (x[0] - 20) ** 2, x[1] ** 2


def _t8_set(t: Array) -> Array:
    return np.array([np.maximum(10 * t[0] ** 8, TINY), 4 * t[1], 0 * t[0]])


@_problem([TINY, 0, 0], 10, 3, cheap="f1+f2", efficient=_t8_set, freedom=2)
def t8(x: Array) -> Array:
    """Three convex objectives, one with a logarithm."""
    return (x**3).sum(axis=0), squares(x, 4, 4, 0), 5 * squares(x[1:]) - log(x[0])


def _triangle(t: Array) -> Array:
    return np.array([t[0] * t[1], t[0] * (1 - t[1]), 1 - t[0], 0 * t[0]])


@_problem(-1000, 1000, 4, cheap="f1+f2", efficient=_triangle, freedom=2)
def zlt1(x: Array) -> Array:
    """Three convex quadratics in a very wide box."""
    return [squares(x, *centre) for centre in np.eye(3, 4)]


_FEW, _MANY = (2, 3, 4, 5), (2, 3, 4, 5, 10, 20, 30, 40, 50)
_SIZES = {"ff": _FEW, "jin1": _MANY, "jin2": _FEW, "jin3": _FEW, "jin4": _FEW, "t4": _MANY}

#: The 34 instances of the paper's Table 6.
SCALABLE = [f"{name}:variables={size}" for name, sizes in _SIZES.items() for size in sizes]

#: All 78.
SUITE = [
    *PROBLEMS,
    *(f"lovison{number}:bounded=false" for number in (1, 2, 3, 4)),
    *(f"zdt{number}:variables=4,cheap=f1" for number in (1, 2, 3)),
    "dtlz1:variables=2,objectives=2,cheap=f2",
    *SCALABLE,
]
