"""Problems T_A, T_B and T_C of Cooper's thesis (2019), section 3.10.1.

Each ξ is chi-squared with one degree of freedom: mean 1, variance 2, and very skewed.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.random import Generator

from simfront.problem import Integer, Real
from simfront.testbed.coverage import Coverage
from simfront.testbed.definition import TestProblem
from simfront.testbed.fronts import TrueFront

X = Mapping[str, Any]
Outputs = dict[str, Any]


def ta(x: X, rng: Generator) -> Outputs:
    z1, z2, z3 = rng.standard_normal(3).tolist()
    return ta_given(x, z1 * z1, z2 * z2, z3 * z3)


def ta_many(x: X, rng: Generator, n: int) -> Outputs:
    return ta_given(x, *np.square(rng.standard_normal((3, n))))


def ta_means(x: X) -> dict[str, float]:
    # E(a - cξ)² = (a - c)² + 2c².
    at_mean = ta_given(x, 1.0, 1.0, 1.0)
    return {"g1": at_mean["g1"] + 10, "g2": at_mean["g2"] + 8}


def ta_given(x: X, xi1: Any, xi2: Any, xi3: Any) -> Outputs:
    x1, x2 = x["x1"] / 10, x["x2"] / 10
    return {"g1": (x1 - 2 * xi1) ** 2 + (x2 - xi2) ** 2, "g2": x1**2 + (x2 - 2 * xi3) ** 2}


def tb(x: X, rng: Generator) -> Outputs:
    return tb_given(x, *rng.chisquare(1, 2).tolist())


def tb_many(x: X, rng: Generator, n: int) -> Outputs:
    return tb_given(x, *rng.chisquare(1, (2, n)))


def tb_means(x: X) -> dict[str, float]:
    return tb_given(x, 1.0, 1.0)


def tb_given(x: X, xi1: Any, xi2: Any) -> Outputs:
    h1, x2 = 4 * x["x1"] / 100, x["x2"]
    if x2 <= 40:
        f = 4 - 3 * math.exp(-(((x2 - 20) / 2) ** 2))
    else:
        f = 4 - 2 * math.exp(-(((x2 - 70) / 20) ** 2))
    alpha = 0.25 + 3.75 * (f - 1)
    h2 = 1 - (h1 / f) ** alpha if h1 <= f else 0.0
    return {"g1": xi1 * h1, "g2": xi1 * xi2 * f * h2}


def tc(x: X, rng: Generator) -> Outputs:
    return tc_given(x, *rng.chisquare(1, 3).tolist())


def tc_many(x: X, rng: Generator, n: int) -> Outputs:
    return tc_given(x, *rng.chisquare(1, (3, n)))


def tc_means(x: X) -> dict[str, float]:
    return tc_given(x, 1.0, 1.0, 1.0)


def tc_given(x: X, xi1: Any, xi2: Any, xi3: Any) -> Outputs:
    x1, x2, x3 = x["x1"], x["x2"], x["x3"]
    well1, well2 = (-10 * math.exp(-0.2 * math.hypot(*pair)) for pair in ((x1, x2), (x2, x3)))
    # (sin x)³, where Kursawe's function is also found with sin(x³).
    wave1, wave2, wave3 = (abs(value) ** 0.8 + 5 * math.sin(value) ** 3 for value in (x1, x2, x3))
    return {"g1": xi1 * well1 + xi2 * well2, "g2": xi1 * wave1 + xi2 * wave2 + xi3 * wave3}


_OBJECTIVES = {"g1": "min", "g2": "min"}

TA_TRUTH = Coverage(ta_means, dict.fromkeys(("x1", "x2"), range(51)))
TB_TRUTH = Coverage(tb_means, dict.fromkeys(("x1", "x2"), range(101)))
TC_TRUTH = Coverage(
    tc_means, dict.fromkeys(("x1", "x2", "x3"), tuple(k / 2 for k in range(-10, 11)))
)

PROBLEMS = (
    TestProblem(
        name="ta",
        summary="Cooper's T_A: 2 integers, 2 noisy quadratic objectives, one efficient set.",
        variables=dict.fromkeys(TA_TRUTH.axes, Integer(0, 50)),
        objectives=_OBJECTIVES,
        simulate=ta,
        simulate_many=ta_many,
        means=ta_means,
        metrics={"coverage": TA_TRUTH.error},
        _truth=TrueFront(TA_TRUTH.front),
    ),
    TestProblem(
        name="tb",
        summary="Cooper's T_B: 2 integers, 2 noisy objectives, a narrow global efficient set and "
        "a wide local one.",
        variables=dict.fromkeys(TB_TRUTH.axes, Integer(0, 100)),
        objectives=_OBJECTIVES,
        simulate=tb,
        simulate_many=tb_many,
        means=tb_means,
        metrics={"local-coverage": TB_TRUTH.local_error, "coverage": TB_TRUTH.error},
        _truth=TrueFront(TB_TRUTH.front),
    ),
    TestProblem(
        name="tc",
        summary="Cooper's T_C: 3 stepped variables, 2 noisy objectives, hundreds of scattered "
        "local efficient sets.",
        variables=dict.fromkeys(TC_TRUTH.axes, Real(-5, 5, step=0.5)),
        objectives=_OBJECTIVES,
        simulate=tc,
        simulate_many=tc_many,
        means=tc_means,
        metrics={"local-weak-coverage": TC_TRUTH.local_weak_error, "coverage": TC_TRUTH.error},
        _truth=TrueFront(TC_TRUTH.front),
    ),
)
