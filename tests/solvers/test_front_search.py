import math

import numpy as np
import pytest
from support import bowl, bowl_means

import simfront as sf
from simfront import testbed
from simfront.pareto.achievement import achievement
from simfront.solvers.front_search import method

SQUARE = {"a": sf.Real(0, 10), "b": sf.Real(0, 10)}
GRID = {"a": sf.Integer(0, 10), "b": sf.Integer(0, 10)}
BOTH = {"f": "min", "g": "min"}


def solve(problem, budget, **options):
    return sf.solve(problem, budget, **{"solver": "front-search", "seed": 1} | options)


def off_the_segment(design):
    """The distance from the line through the two bowls' centres, which holds the efficient set."""
    return abs(4 * (design.x["a"] - 2) - 6 * (design.x["b"] - 2)) / math.hypot(4, 6)


def test_an_exact_front_with_a_category_that_changes_is_found_in_few_calls():
    test = testbed.get("mixed-switch")
    result = solve(test.problem(), 60)
    assert test.score(result.front) < 0.06
    assert {design.x["kind"] for design in result.front} >= {"a", "b"}


def test_units_and_signs_do_not_matter():
    def odd(x):
        means = bowl_means(x)
        return {"f": 2.0**30 * means["f"], "g": -means["g"]}

    plain = solve(sf.Problem(bowl_means, SQUARE, BOTH), 21)
    other = solve(sf.Problem(odd, SQUARE, {"f": "min", "g": "max"}), 21)
    assert [design.x for design in other.front] == [design.x for design in plain.front]


def test_a_noisy_front_is_the_models_and_is_stored_as_such(tmp_path):
    problem = sf.Problem(bowl, SQUARE, BOTH)
    result = solve(problem, 200, confirm=0, crn=False, store=tmp_path / "s")
    assert max(map(off_the_segment, result.front)) < 1
    for design in result.front:
        assert design.estimate == "model"
        for name, truth in bowl_means(design.x).items():
            assert abs(design.mean[name] - truth) < 4 * design.stderr[name] < 4
    loaded = sf.load(tmp_path / "s")
    assert loaded == result and loaded.history[2].front == result.history[2].front


def test_anchors_take_out_the_error_that_designs_share():
    def drifting(x, rng, n):
        # Every design's mean is wrong in the same way, as if the bowls had moved.
        da, db = 3 * rng.standard_normal((2, n))
        return bowl_means({"a": x["a"] + da, "b": x["b"] + db})

    result = solve(sf.Problem(drifting, SQUARE, BOTH, vectorized=True), 1500, confirm=0)
    sizes = sorted(design.replications for design in result.front)
    assert sizes[len(sizes) // 2] <= 4  # Alone, so few would move the front by 1.5.
    assert np.median([off_the_segment(design) for design in result.front]) < 0.7


def test_rules_are_never_broken_and_limits_and_formulas_are_met():
    seen = []

    def simulate(x):
        seen.append(x)
        return {"f": (x["a"] - 2) ** 2 + x["b"] + x["c"] / 100, "load": x["a"] * x["b"]}

    problem = sf.Problem(
        simulate,
        SQUARE | {"c": sf.Real(0.01, 100, log=True), "n": sf.Integer(0, 3)},
        {"f": "min", "size": sf.Formula(lambda x: x["b"] + x["n"], "max")},
        [sf.Linear({"a": 1, "b": 1}, 9, 9), lambda x: x["n"] != 3, sf.Limit("load", upper=14)],
    )
    front = solve(problem, 40).front
    assert all(x["a"] + x["b"] == pytest.approx(9) and x["n"] != 3 for x in seen)
    assert all(design.mean["load"] <= 14 for design in front)
    assert min(design.mean["f"] for design in front) < 7.3  # The limit allows 7, at a = 2.
    assert max(design.mean["size"] for design in front) > 10.9


def test_few_later_calls_fall_where_the_simulator_fails():
    calls = []

    def simulate(x):
        calls.append(x["a"] + x["b"] > 10)
        if calls[-1]:
            raise ValueError("too big")
        return bowl_means(x)

    result = solve(sf.Problem(simulate, SQUARE, BOTH), 90)
    assert sum(calls[45:]) < 9
    assert max(design.x["a"] + design.x["b"] for design in result.front) > 9


def test_preferences_steer_a_second_leg(tmp_path):
    problem, wishes = sf.Problem(bowl_means, SQUARE, BOTH), {"f": (30, 34), "g": (2, 4)}
    solve(problem, 16, store=tmp_path / "s")
    result = solve(problem, 28, store=tmp_path / "s", preferences=wishes)
    shares = np.linspace(0, 1, 10_001)
    best = achievement(52 * np.column_stack([shares, 1 - shares]) ** 2, [30, 2], [34, 4]).max()
    choice = result.pick(wishes)
    assert achievement([choice.mean["f"], choice.mean["g"]], [30, 2], [34, 4]) > best - 0.03


def test_a_constant_objective_a_fixed_variable_and_a_missing_bound_do_no_harm():
    variables = {"a": sf.Real(None, None), "b": sf.Real(3, 3)}
    problem = sf.Problem(lambda x: {"f": (x["a"] - 40) ** 2, "g": 1.0}, variables, BOTH)
    (design,) = solve(problem, 40, start={"a": 0, "b": 3}).front
    assert design.x["a"] == pytest.approx(40, abs=0.5)


def test_six_objectives_give_a_front():
    result = solve(testbed.get("dtlz2", variables=6, objectives=6).problem(), 28)
    assert result.calls == 28 and len(result.front) > 10


def test_an_exact_space_ends_when_it_is_exhausted():
    result = solve(sf.Problem(bowl_means, {"a": sf.Integer(0, 3), "b": sf.Integer(0, 4)}, BOTH), 99)
    assert (result.stop_reason, result.calls) == ("converged", 21)


@pytest.mark.parametrize(("variables", "successor"), [(SQUARE, "rbf-tr"), (GRID, "rperle")])
def test_a_large_exact_budget_is_handed_over(variables, successor, monkeypatch):
    monkeypatch.setattr(method, "_PROPOSALS", 12)
    result = solve(sf.Problem(bowl_means, variables, BOTH), 60)
    assert result.details["handover"]["solver"] == successor
    assert np.median([off_the_segment(design) for design in result.front]) < 0.6


def test_a_rough_lattice_is_handed_to_rle():
    test = testbed.get("tb")
    result = solve(test.problem(vectorized=True), 30_000, confirm=0)
    assert result.details["handover"]["solver"] == "rperle" and test.score(result.front) < 0.3


@pytest.mark.parametrize(
    ("simulate", "variables", "budget", "chosen", "why"),
    [
        (bowl_means, GRID, 200, "mocba", "each of the 121 designs"),
        (bowl, GRID | {"b": sf.Categorical([1, 2])}, 500, "mocba", "only 22 designs"),
        (bowl_means, GRID, 9, "front-search", "too small to measure every design"),
    ],
)
def test_auto_says_what_it_chose_and_why(simulate, variables, budget, chosen, why):
    result = sf.solve(sf.Problem(simulate, variables, BOTH), budget, seed=1)
    assert result.solver == chosen and why in result.solver_reason


def test_spares_keep_a_front_when_confirmation_is_unlucky_at_a_limit():
    """All designs share the noise in the load, and the whole front lies on its limit."""

    def simulate(x, rng):
        load = x["c"] + rng.normal(0, 0.1)
        return {"f": x["a"] - x["c"], "g": 1 - x["a"] - x["c"], "load": load}

    variables = {"a": sf.Real(0, 1), "c": sf.Real(0, 1)}
    problem = sf.Problem(
        simulate, variables, {"f": "min", "g": "min"}, [sf.Limit("load", upper=0.6)]
    )
    results = [sf.solve(problem, 200, seed=seed) for seed in range(4)]
    assert any("breaks a limit" in note for result in results for note in result.notes)
    for result in results:
        assert result.front and all(0.3 < design.x["c"] <= 0.6 for design in result.front)


@pytest.mark.parametrize(("noisy", "penalty"), [(False, 1e300), (True, 1e9)])
def test_a_huge_penalty_does_not_blind_the_models(noisy, penalty):
    def simulate(x, rng):
        if x["a"] + x["b"] > 9:
            return dict.fromkeys("fg", penalty)
        return {name: mean + noisy * rng.normal() for name, mean in bowl_means(x).items()}

    exact = sf.Problem(lambda x: simulate(x, np.random.default_rng(0)), SQUARE, BOTH)
    front = solve(
        sf.Problem(simulate, SQUARE, BOTH) if noisy else exact, 150 if noisy else 36
    ).front
    assert len(front) > 4 and np.median([off_the_segment(design) for design in front]) < 0.3


def test_a_penalty_on_a_noisy_front_is_reported_as_it_is():
    def simulate(x, rng):
        return 1e9 if x["a"] < 3 else 10 / x["a"] + rng.normal(0, 0.1)

    goals = {"wait": "min", "cost": sf.Formula(lambda x: x["a"], "min")}
    front = solve(sf.Problem(simulate, {"a": sf.Real(0, 10)}, goals), 60, confirm=0).front
    assert min(design.x["a"] for design in front) < 3
    assert all((design.mean["wait"] == 1e9) == (design.x["a"] < 3) for design in front)


def test_a_noisy_limit_that_designs_can_only_just_meet():
    def simulate(x, rng):
        return bowl(x, rng) | {"spilt": max(x["a"] + x["b"] - 10, 0) * rng.exponential()}

    front = solve(sf.Problem(simulate, SQUARE, BOTH, [sf.Limit("spilt", upper=0)]), 150).front
    assert all(design.x["a"] + design.x["b"] <= 10 for design in front)
    assert len(front) > 4 and np.median([off_the_segment(design) for design in front]) < 0.5


def test_an_output_that_has_never_changed_sends_the_search_everywhere():
    def simulate(x):
        return {"stuck": float(abs(x["a"] - 0.7) > 0.12 or abs(x["b"] - 0.6) > 0.12)}

    objectives = {"stuck": "min", "cost": sf.Formula(lambda x: x["a"] + x["b"], "min")}
    problem = sf.Problem(simulate, {"a": sf.Real(0, 1), "b": sf.Real(0, 1)}, objectives)
    assert all(sf.solve(problem, 50, seed=seed).front[0].mean["stuck"] == 0 for seed in range(3))


def test_a_stage_that_overshoots_leaves_the_next_its_calls_for_new_designs():
    """With this seed, the first stage keeps wanting more of one design."""
    problem = testbed.get("tc").problem(vectorized=True)
    result = sf.solve(problem, 16_000, solver="front-search:hand_over=false", seed=2, confirm=0)
    assert len(result.to_frame(calls=True).drop_duplicates(["x1", "x2", "x3"])) > 100
