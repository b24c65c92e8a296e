import collections

import numpy as np
import pandas as pd
import pytest
from support import Enumerate, ask

import simfront as sf

ONE = {"a": sf.Integer(3, 3)}
Pair = collections.namedtuple("Pair", "f g")


@pytest.mark.parametrize(
    "output",
    [
        {"g": 2, "f": 1},
        (1, 2),
        [np.float32(1), np.int64(2)],
        np.array([1, 2]),
        Pair(True, 2),
        pd.Series({"g": 2, "f": 1}),
        {"f": np.array(1.0), "g": 2, "log": ["text"], 7: 1},
    ],
)
def test_forms_of_output(output):
    result = sf.solve(sf.Problem(lambda x: output, ONE, {"f": "min", "g": "max"}), 5)
    assert result.front[0].mean == {"f": 1, "g": 2}


def test_solvers_see_everything_minimized_and_users_their_own_signs():
    problem = sf.Problem(
        lambda x, rng: {"served": 10 + rng.random(), "p95": 4.0, "other": 7},
        ONE,
        {"profit": sf.Formula(lambda x: 2 * x["a"], "max"), "served": "max"},
        [sf.Limit("p95", lower=1, upper=5)],
    )
    ((sample,),) = ask(problem, [((0,), 9)])
    assert sample.mean == (-6, pytest.approx(-10.5, abs=0.4))
    assert (sample.excess, sample.stderr[0]) == ((-3, -1), 0)
    assert sample.values.mean(axis=0) == pytest.approx([*sample.mean, -3, -1])
    (design,) = sf.solve(problem, 50, solver=Enumerate(), seed=1).front
    assert design.mean == {
        "profit": 6,
        "served": pytest.approx(10.5, abs=0.3),
        "p95": 4,
        "other": 7,
    }


def test_a_simulator_may_reuse_its_output_and_alter_its_input():
    buffer, seen = np.zeros(1), []

    def simulate(x, *, rng):
        seen.append((x.pop("a"), x["v"].tolist()))
        x["v"] += 1
        buffer[0] = rng.random()
        return buffer

    problem = sf.Problem(simulate, ONE | {"v": sf.Real(0, 1, size=2)}, {"f": "min"})
    ((sample,),) = ask(problem, [((0, 0.25, 0.5), 6)])
    assert len(set(sample.values[:, 0])) == 6
    assert seen == [(3, [0.25, 0.5])] * 6


def test_an_output_that_comes_and_goes_is_averaged_where_present():
    present = []

    def simulate(x, rng):
        u = rng.random()
        present.extend([u] * (u > 0.6))
        return {"f": u} | ({"rare": u} if u > 0.6 else {"rare": None} if u > 0.3 else {})

    result = sf.solve(
        sf.Problem(simulate, ONE, {"f": "min"}), 60, solver=Enumerate(), confirm=0, seed=1
    )
    (design,) = result.front
    assert (design.replications, result.failures) == (60, 0)
    assert design.mean["rare"] == pytest.approx(np.mean(present))


def test_a_vectorized_simulator_keeps_other_outputs():
    def simulate(x, rng, n):
        return {"f": rng.random(n), "twice": np.full(n, 2), "fixed": 5, "tag": "abc"}

    result = sf.solve(sf.Problem(simulate, ONE, {"f": "min"}, vectorized=True), 100, seed=1)
    assert result.front[0].mean == {"f": pytest.approx(0.5, abs=0.2), "twice": 2, "fixed": 5}


def test_a_constant_output_keeps_its_exact_value():
    problem = sf.Problem(lambda x, rng: (rng.random(), 0.1), ONE, {"f": "min", "g": "min"})
    (design,) = sf.solve(problem, 115, seed=1).front
    assert (design.mean["g"], design.stderr["g"], design.interval("g")) == (0.1, 0, (0.1, 0.1))
