"""Kinks, and rules that leave a region too small for a random draw to hit."""

import pytest

import simfront as sf
from simfront.solvers import MHT, RBFTR


@pytest.mark.parametrize("solver", [RBFTR(step="steepest"), MHT()])
def test_a_descent_goes_on_along_a_kink(solver):
    def simulate(x):
        cusp = abs(x["a"] - 0.37) ** 0.5
        return cusp + (x["b"] - 0.8) ** 2, cusp + (x["b"] - 0.9) ** 2

    square = {"a": sf.Real(0, 1), "b": sf.Real(0, 1)}
    problem = sf.Problem(simulate, square, {"f": "min", "g": "min"}, noisy=False)
    result = sf.solve(problem, 1000, solver=solver, start={"a": 0.4, "b": 0.1}, seed=1)
    (record,) = result.details["descents"]
    assert record["stop"] == "kinks" and record["calls"] == result.calls
    assert abs(record["end"]["a"] - 0.37) < 1e-6 and 0.799 < record["end"]["b"] < 0.901


@pytest.mark.parametrize("solver", ["dms:tolerance=0.25", "rperle:restarts=1"])
def test_random_restarts_in_a_tiny_region_lie_near_the_start(solver):
    problem = sf.Problem(
        lambda x: {"f": x["a"], "g": -x["a"], "stuck": (x["a"], x["b"]) == (3e5, 6e5)},
        dict.fromkeys("ab", (sf.Real if "dms" in solver else sf.Integer)(0, 10**6)),
        {"f": "min", "g": "min"},
        [lambda x: abs(x["a"] - 3e5) + abs(x["b"] - 6e5) < 20]
        + [sf.Limit("stuck", upper=0)] * ("dms" in solver),
        noisy=False,
    )
    assert sf.solve(problem, 4, solver=solver, start={"a": 300_000, "b": 600_000}, seed=1).front


def test_restarts_in_a_tiny_region_draw_near_the_stored_front(tmp_path):
    problem = sf.Problem(
        lambda x: (x["a"] + x["b"], x["b"] - x["a"]),
        {"a": sf.Real(0, 1), "b": sf.Real(0, 1)},
        {"f": "min", "g": "min"},
        [lambda x: abs(x["a"] - 0.3) + abs(x["b"] - 0.6) < 1e-4],
        noisy=False,
    )
    store = tmp_path / "run.simfront"
    sf.solve(problem, 1, solver="dms", start={"a": 0.3, "b": 0.6}, seed=1, batch=2, store=store)
    assert sf.solve(problem, 2, solver="rbf-tr", store=store).calls == 2
