"""Continuous problems of fixed size from other sources."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy import cos, exp, log, pi, sin
from numpy.random import Generator

from simfront.testbed.analytic import Analytic, Array, segment, squares
from simfront.testbed.definition import TestProblem
from simfront.testbed.scalable import ff
from simfront.testbed.thomann import TINY, kursawe_with, point

X = Mapping[str, Any]


def _branin_currin(x: Array) -> Array:
    u, v = 15 * x[0] - 5, 15 * x[1]
    valley = (v - 5.1 / (4 * pi**2) * u**2 + 5 / pi * u - 6) ** 2
    ratio = np.polyval([2300, 1900, 2092, 60], x[0]) / np.polyval([100, 500, 4, 20], x[0])
    fade = np.where(x[1].real > 0, exp(-1 / (2 * x[1])), 0)
    return valley + 10 * (1 - 1 / (8 * pi)) * cos(u) + 10, (1 - fade) * ratio


def _viennet4(x: Array) -> Array:
    return (
        (x[0] - 2) ** 2 / 2 + (x[1] + 1) ** 2 / 13 + 3,
        (x[0] + x[1] - 3) ** 2 / 175 + (2 * x[1] - x[0]) ** 2 / 17 - 13,
        (3 * x[0] - 2 * x[1] + 4) ** 2 / 8 + (x[0] - x[1] + 1) ** 2 / 27 + 15,
    )


PROBLEMS = {
    "berkemeier-peitz": Analytic(
        "The example of Berkemeier and Peitz (2021), whose front is one point in a corner.",
        lambda x: (x[0] + log(x[0]) + x[1] ** 2, x[0] ** 2 + x[1] ** 4),
        [TINY, 0],
        30,
        cheap="f2",
        efficient=point(TINY, 0),
    ),
    "branin-currin": Analytic(
        "Branin's and Currin's functions on the unit square.", _branin_currin, 0, 1
    ),
    "fonseca": dataclasses.replace(
        ff(4), summary="ff with 4 variables on [-2, 2].", low=-2, high=2, cheap=None
    ),
    "kursawe": Analytic(
        "Kursawe's function with the sine of a cube: a disconnected front.",
        lambda x: kursawe_with(lambda x: sin(x**3), x),
        -5,
        5,
        3,
    ),
    "viennet4": Analytic(
        "Three quadratics under three linear constraints.",
        _viennet4,
        -4,
        4,
        rules=[((4, 1), 4), ((-1, 0), 1), ((1, -1), 2)],
    ),
}

#: The means of Kim and Ryu's problem: E(a - cξ)² = (a - c)² + 2c² for a chi-squared ξ.
KIM_RYU = Analytic(
    "The problem of Kim and Ryu (2011): two quadratics with very skewed noise.",
    lambda x: (squares(x, 2, 1) + 10, squares(x, 0, 6) + 72),
    -10,
    10,
    bounded=False,
    efficient=segment([2, 1], [0, 6]),
)


def kim_ryu(x: X, rng: Generator) -> dict[str, Any]:
    return _kim_ryu(x, *np.square(rng.standard_normal(3)).tolist())


def kim_ryu_many(x: X, rng: Generator, n: int) -> dict[str, Any]:
    return _kim_ryu(x, *np.square(rng.standard_normal((3, n))))


def _kim_ryu(x: X, xi1: Any, xi2: Any, xi3: Any) -> dict[str, Any]:
    x1, x2 = x["x1"], x["x2"]
    return {"f1": (x1 - 2 * xi1) ** 2 + (x2 - xi2) ** 2, "f2": x1**2 + (x2 - 6 * xi3) ** 2}


def with_kim_ryu_noise(means: TestProblem) -> TestProblem:
    """Kim and Ryu's problem, with their start and their metric first, from that of its means."""
    return dataclasses.replace(
        means,
        noisy=True,
        simulate=kim_ryu,
        simulate_many=kim_ryu_many,
        start={"x1": 5.0, "x2": 5.0},
        metrics=dict(reversed(list(means.metrics.items()))),
    )
