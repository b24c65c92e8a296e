import numpy as np
import pytest

import simfront as sf


def region(variables, *constraints):
    return sf.Problem(lambda x: 0, variables, {"f": "min"}, constraints)._model.region


def test_linear_rules_agree_with_exact_arithmetic():
    variables = {"a": sf.Real(0.1, 1, step=0.1), "b": sf.Integer(-4, 8, step=3)}
    rules = region(variables, sf.Linear({"a": 3, "b": 0.1}, lower=0.5, upper=1.1))
    for point in rules.space.points():
        x = rules.space.decode(point)
        assert rules.allows(point) == (5 <= 3 * round(10 * x["a"]) + x["b"] <= 11)


@pytest.mark.parametrize("kind", [sf.Integer, sf.Real])
def test_a_design_is_found_under_a_tight_equality(kind):
    rules = region({"v": kind(0, 1000, size=8)}, sf.Linear({"v": 1}, lower=50, upper=50))
    rng = np.random.default_rng(0)
    points = {rules.draw(rng) for _ in range(4)}
    assert len(points) > 1
    assert [sum(point) for point in points] == pytest.approx([50] * len(points))


def test_the_one_allowed_design_of_a_small_space_is_found():
    rules = region({"v": sf.Integer(0, 29, size=3)}, lambda x: (x["v"] == 7).all())
    assert rules.draw(np.random.default_rng(0)) == (7, 7, 7)


def test_a_draw_on_a_grid_prints_nothing(capfd):
    rules = region({"v": sf.Real(0, 1, step=0.05, size=6)}, sf.Linear({"v": 1}, 1, 1))
    rng = np.random.default_rng(0)
    assert all(sum(rules.draw(rng)) == 20 for _ in range(20))
    assert not capfd.readouterr().out


@pytest.mark.parametrize(("solver", "budget"), [("auto", 16), ("smops", 150)])
def test_a_start_opens_a_region_too_small_to_hit(solver, budget):
    problem = sf.Problem(
        lambda x: x["v"].sum(),
        {"v": sf.Real(0, 1, size=3), "kind": sf.Categorical([1, 2]), "n": sf.Integer(0, 9)},
        {"f": "min"},
        [lambda x: abs(x["v"] - 0.5).max() < 0.002],
    )
    start = {"v": [0.5] * 3, "kind": 1, "n": 4}
    best = sf.solve(problem, budget, solver=solver, start=start, seed=1).front[0]
    assert 1.494 < best.mean["f"] < 1.5
