import math

import numpy as np
import pytest
from support import bowl, bowl_means

import simfront as sf
from simfront import testbed
from simfront.solvers import SAATR

SQUARE = {"a": sf.Real(0, 10), "b": sf.Real(0, 10)}
BOTH = {"f": "min", "g": "min"}
LENGTH = math.hypot(6, 4)


def shifted(x, rng):
    """The bowls, with noise that common random numbers cancel."""
    return {name: mean + rng.normal() for name, mean in bowl_means(x).items()}


def run(simulate=shifted, variables=SQUARE, objectives=BOTH, constraints=(), **options):
    """The result, and the designs that were simulated."""
    calls = []
    problem = sf.Problem(
        lambda x, rng: calls.append(x) or simulate(x, rng), variables, objectives, constraints
    )
    defaults = {"budget": 300, "solver": "saa-tr", "seed": 1, "confirm": 0}
    return sf.solve(problem, **defaults | options), calls


def designs(result):
    return np.array([(design.x["a"], design.x["b"]) for design in result.front])


def assert_covers_the_segment(result, off=0.01, gap=0.1):
    """On the efficient segment, the distances to the two bowls' centres sum to its length."""
    first, second = (np.linalg.norm(designs(result) - end, axis=1) for end in [(2, 2), (8, 6)])
    assert np.median(first + second) < (1 + off) * LENGTH
    assert np.diff([0, *np.sort(first), LENGTH]).max() < gap * LENGTH


@pytest.mark.parametrize("start", [None, {"a": 0, "b": 10}, {"a": 10, "b": 0.01}])
def test_noise_that_cancels_leaves_the_sample_small(start):
    result, _ = run(start=start)
    assert_covers_the_segment(result)
    assert result.details == {"sample_size": 4}


def test_noise_that_does_not_cancel_grows_the_sample():
    result, _ = run(bowl, budget=4000, crn=False)
    assert_covers_the_segment(result, off=0.05, gap=0.2)
    assert {design.replications for design in result.front} == {result.details["sample_size"]}
    assert result.details["sample_size"] > 4


def test_a_fixed_sample_size_holds_for_every_design():
    result, calls = run(bowl, solver="saa-tr:sample_size=7", budget=350, crn=False)
    assert len({tuple(x.values()) for x in calls}) == 50
    assert {design.replications for design in result.front} == {7}


def test_kim_and_ryus_problem():
    known = testbed.get("kim-ryu")
    problem, options = known.problem(vectorized=True), {"start": known.start, "confirm": 0}
    fronts = [sf.solve(problem, 5000, solver="saa-tr", seed=s, **options).front for s in range(3)]
    assert np.mean([known.score(front) for front in fronts]) < 0.5
    assert np.mean([known.score(front, "missed-hypervolume") for front in fronts]) < 0.1


def test_an_exact_problem_in_many_variables_converges():
    def simulate(x):
        return ((x["x"] - 0.3) ** 2).sum(), ((x["x"] - 0.6) ** 2).sum()

    problem = sf.Problem(simulate, {"x": sf.Real(0, 1, size=7)}, BOTH)
    result = sf.solve(problem, 2000, solver=SAATR(tolerance=0.15), seed=1)
    rows = np.array([design.x["x"] for design in result.front])
    assert result.stop_reason == "converged" and np.median(np.ptp(rows, axis=1)) < 0.01
    assert (rows.mean(axis=1).min(), rows.mean(axis=1).max()) == pytest.approx((0.3, 0.6), abs=0.02)


def test_the_objectives_units_and_directions_do_not_matter():
    def rescaled(x, rng):
        outputs = shifted(x, rng)
        return outputs["f"] * 2.0**40, outputs["g"] * -(2.0**-40)

    plain, _ = run(budget=120)
    other, _ = run(rescaled, objectives={"f": "min", "g": "max"}, budget=120)
    assert designs(other) == pytest.approx(designs(plain), abs=1e-6)


def test_a_formula_is_minimized_as_it_is():
    # No quadratic has its least value at this kink.
    cost = sf.Formula(lambda x: -max(x["a"] - 7, 0.1 * (7 - x["a"])), "max")
    result, _ = run(variables=SQUARE | {"b": sf.Real(2, 2)}, objectives={"f": "min", "c": cost})
    levels = np.sort(designs(result)[:, 0])
    assert levels[[0, -1]] == pytest.approx([2, 7], abs=0.01) and np.diff(levels).max() < 0.3


@pytest.mark.parametrize(
    "rule",
    [
        sf.Linear({"a": 1, "b": 1}, upper=3),
        sf.Linear({"a": 1, "b": 1}, lower=3, upper=3),
        lambda x: x["a"] + x["b"] <= 3,
    ],
)
def test_it_keeps_to_a_rule_and_finds_the_front_on_it(rule):
    result, calls = run(constraints=[rule], start={"a": 0, "b": 3}, budget=400)
    assert all(min(x.values()) >= 0 and x["a"] + x["b"] <= 3 + 1e-9 for x in calls)
    best = np.min([list(bowl_means(design.x).values()) for design in result.front], axis=0)
    assert best == pytest.approx([0.5, 60.5], abs=0.5 if callable(rule) else 0.02)


def test_missing_bounds_and_a_log_scale():
    variables = {"a": sf.Real(None, None), "b": sf.Real(0.01, 100, log=True)}
    result, _ = run(variables=variables, start={"a": -1, "b": 20}, budget=800)
    assert_covers_the_segment(result, off=0.05, gap=0.15)  # The bowls are far from quadratic here.


def test_it_finds_its_way_round_designs_that_fail():
    def simulate(x, rng):
        if x["b"] > 7 or x["a"] < 1:
            raise sf.Infeasible
        return 1 / 0 if rng.spawn(1)[0].random() < 0.2 else shifted(x, rng)

    result, _ = run(simulate, budget=600, start=[{"a": 9, "b": 9}, {"a": 1, "b": 7}])
    assert result.failures
    assert_covers_the_segment(result, gap=0.15)


@pytest.mark.parametrize("variables", [SQUARE, {"a": sf.Real(1, 1), "b": sf.Real(2, 2)}])
def test_constant_objectives_end_the_search(variables):
    result, _ = run(lambda x, rng: (rng.normal(), 2), variables, budget=5000)
    assert (result.stop_reason, len(result.front)) == ("converged", 1)


def test_with_one_constant_objective_it_minimizes_the_other():
    result, _ = run(lambda x, rng: (shifted(x, rng)["f"], 2))
    assert designs(result) == pytest.approx(np.array([[2, 2]]), abs=0.01)


@pytest.mark.parametrize("options", [{"sample_size": 0}, {"initial_radius": 2}, {"tolerance": 0.3}])
def test_bad_options_are_named(options):
    with pytest.raises(sf.InputError, match=f"saa-tr's {next(iter(options))}"):
        SAATR(**options)
