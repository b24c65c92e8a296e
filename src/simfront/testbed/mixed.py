"""Two problems with variables of mixed kinds, whose fronts have closed forms."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from simfront.problem import Categorical, Integer, Real
from simfront.testbed.exact import exact_problem
from simfront.testbed.fronts import TrueFront, Values

X = Mapping[str, Any]

#: For each kind: f2 at x1 = 0 and at x1 = 1 when it is tuned, and the x2 and x3 that tune it.
_KINDS = {"a": (1.0, 0.5, 0.2, 0.3), "b": (1.5, 0.0, 0.8, 0.7), "c": (1.2, 0.7, 0.3, 0.8)}


def switch(x: X) -> dict[str, float]:
    left, right, best2, best3 = _KINDS[x["kind"]]
    mistuning = 2 * ((x["x2"] - best2) ** 2 + (x["x3"] - best3) ** 2)
    return {"f1": x["x1"], "f2": left + (right - left) * x["x1"] + mistuning}


def _switch_front() -> Values:
    f1 = np.linspace(0, 1, 4001)
    return np.column_stack([f1, np.minimum(1 - f1 / 2, 1.5 * (1 - f1))])


def islands(x: X) -> dict[str, float]:
    island = x["island"]
    f1 = (2 * island + x["x1"]) / 9
    mistuning = 2 * (x["x2"] - (island + 1) / 6) ** 2 + ((x["count"] - 2 * island - 1) / 10) ** 2
    wrong_kind = x["kind"] != "abc"[island % 3]
    return {"f1": f1, "f2": 1 - math.sqrt(f1) + mistuning + 0.15 * wrong_kind}


def _islands_front() -> Values:
    f1 = (2 * np.arange(5)[:, None] + np.linspace(0, 1, 1001) ** 2).ravel() / 9
    return np.column_stack([f1, 1 - np.sqrt(f1)])


PROBLEMS = (
    exact_problem(
        switch,
        2,
        TrueFront(_switch_front),
        name="mixed-switch",
        summary="The best category changes along the front, and looks worse until it is tuned.",
        variables={**dict.fromkeys(("x1", "x2", "x3"), Real(0, 1)), "kind": Categorical(_KINDS)},
    ),
    exact_problem(
        islands,
        2,
        TrueFront(_islands_front),
        name="mixed-islands",
        summary="Real, integer and categorical variables, and a front in five pieces.",
        variables={
            "x1": Real(0, 1),
            "x2": Real(0, 1),
            "island": Integer(0, 4),
            "count": Integer(0, 10),
            "kind": Categorical(_KINDS),
        },
    ),
)
