import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import bowl_means

import simfront as sf
from simfront.solvers import DMS

SQUARE = {"a": sf.Real(0, 10), "b": sf.Real(0, 10)}
BOTH = {"f": "min", "g": "min"}


def run(simulate=bowl_means, variables=SQUARE, objectives=BOTH, constraints=(), **options):
    """The result, and the designs that were simulated."""
    calls = []
    problem = sf.Problem(
        lambda x: calls.append(x) or simulate(x), variables, objectives, constraints, noisy=False
    )
    return sf.solve(problem, **{"budget": 1000, "solver": "dms", "seed": 1} | options), calls


def designs(result):
    return np.array([(design.x["a"], design.x["b"]) for design in result.front])


def test_the_front_covers_the_segment_between_two_bowls():
    result, _ = run()
    values = np.array([list(design.mean.values()) for design in result.front])
    length = np.hypot(6, 4)
    assert (np.sqrt(values).sum(axis=1) - length).max() < 0.01 * length
    along = np.sort(np.sqrt(values[:, 0]))
    assert np.diff([0, *along, length]).max() < 0.03 * length


def test_a_grid_converges_to_the_efficient_set():
    result, _ = run(variables={"a": sf.Integer(0, 10), "b": sf.Real(0, 10, step=0.5)})
    grid = itertools.product(range(11), np.arange(21) / 2)
    values = {tuple(bowl_means({"a": a, "b": b}).values()) for a, b in grid}
    truth = {v for v in values if not any(w != v and np.less_equal(w, v).all() for w in values)}
    assert result.stop_reason == "converged"
    assert {tuple(design.mean.values()) for design in result.front} == truth


def test_each_start_descends_to_one_point_that_dominates_it():
    starts = [{"a": 0.1, "b": 0.3}, {"a": 10, "b": 10}]
    result, _ = run(solver=DMS(whole_front=False), start=starts)
    assert result.stop_reason == "converged" and len(result.front) == 2
    for start, design in zip(starts, sorted(result.front, key=lambda d: d.mean["f"]), strict=True):
        assert all(design.mean[name] < value for name, value in bowl_means(start).items())
        assert 2 <= design.x["a"] <= 8 and 2 <= design.x["b"] <= 6


def test_mixed_scales_and_missing_bounds():
    def simulate(x):
        return [(x["a"] + 37.3) ** 2 + abs(x["b"] - 123_457) + np.log(x["c"] / 0.02) ** 2]

    variables = {
        "a": sf.Real(None, None),
        "b": sf.Integer(0, 10**6),
        "c": sf.Real(1e-6, 1e3, log=True),
        "d": sf.Real(3, 3),
    }
    result, _ = run(simulate, variables, {"f": "min"}, start={"a": 1, "b": 0, "c": 1, "d": 3})
    (best,) = result.front
    assert best.x == pytest.approx({"a": -37.3, "b": 123_457, "c": 0.02, "d": 3}, abs=1e-3)


def test_a_step_out_and_back_is_not_paid_for_again():
    _, calls = run(start={"a": 0.123, "b": 7.7}, solver=DMS(initial_step=0.3), budget=300)
    assert len({(round(x["a"], 7), round(x["b"], 7)) for x in calls}) == len(calls)


@pytest.mark.parametrize("variable", [sf.Real(0, 10), sf.Integer(0, 10)])
@pytest.mark.parametrize("lower", [None, 6])
def test_it_slides_along_a_linear_rule(variable, lower):
    rule = sf.Linear({"a": 1, "b": 1}, lower=lower, upper=6)
    variables = {"a": variable, "b": variable}
    result, calls = run(bowl_means, variables, {"g": "min"}, [rule], start={"a": 0, "b": 6})
    assert designs(result)[0] == pytest.approx([4, 2], abs=0.01)
    assert max(x["a"] + x["b"] for x in calls) <= 6 + 1e-9


@pytest.mark.parametrize("whole_front", [True, False])
def test_it_reaches_a_limit_from_an_infeasible_start(whole_front):
    def simulate(x):
        return bowl_means(x) | {"far": np.hypot(x["a"] - 5, x["b"] - 7)}

    options = {"start": {"a": 0, "b": 0}, "solver": DMS(whole_front=whole_front)}
    result, _ = run(simulate, constraints=[sf.Limit("far", upper=0.2)], **options)
    offsets = designs(result) - (5, 7)
    assert len(offsets) > 10 if whole_front else len(offsets) == 1
    assert np.hypot(*offsets.T).max() <= 0.2 and offsets[:, 1].max() < 0


def test_a_limit_that_no_design_meets_leaves_the_front_empty():
    grid = {"a": sf.Integer(0, 10), "b": sf.Integer(0, 10)}
    result, _ = run(variables=grid, constraints=[sf.Limit("f", upper=-1)])
    assert (list(result.front), result.stop_reason) == ([], "converged")
    assert result.nearest[0].x == {"a": 2, "b": 2}


def test_it_begins_elsewhere_when_the_diagonal_is_infeasible():
    def simulate(x):
        if x["a"] < x["b"] + 1:
            raise sf.Infeasible
        return bowl_means(x)

    result, _ = run(simulate, objectives={"f": "min"})
    assert result.front[0].mean["f"] == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize("variables", [SQUARE, {"a": sf.Real(1, 1), "b": sf.Integer(2, 2)}])
def test_constant_objectives_end_the_search(variables):
    result, _ = run(lambda x: (1, 2), variables)
    assert (result.stop_reason, len(result.front)) == ("converged", 1) and result.calls < 60


def test_several_centres_fill_a_wide_batch():
    study = sf.Study(sf.Problem(None, SQUARE, BOTH, noisy=False), 300, solver="dms", batch=16)
    sizes = []
    while calls := study.ask(99):
        sizes.append(len(calls))
        for call in calls:
            study.tell(call, bowl_means(call.x))
    assert 16 <= np.median(sizes) <= max(sizes) < 20


@settings(max_examples=15)
@given(st.integers(0, 2**32), st.integers(1, 3))
def test_a_finished_grid_search_leaves_no_better_neighbour(seed, count):
    table = np.random.default_rng(seed).integers(0, 20, (6, 6, count))
    grid, objectives = dict.fromkeys("ab", sf.Integer(0, 5)), dict.fromkeys("fgh"[:count], "min")
    result, _ = run(lambda x: table[x["a"], x["b"]], grid, objectives)
    points = designs(result)
    for other in itertools.product(range(6), repeat=2):
        if np.abs(points - other).sum(axis=1).min() == 1:
            assert (table[*points.T] <= table[other]).all(axis=1).any()


def test_a_tolerance_above_the_step_is_refused():
    with pytest.raises(sf.InputError, match=r"tolerance must be .* at most 0\.01"):
        DMS(initial_step=0.01, tolerance=0.1)
