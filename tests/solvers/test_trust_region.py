import math

import numpy as np
import pytest
from scipy.optimize import linprog
from support import bowl_means

import simfront as sf
from simfront import testbed
from simfront.solvers import MHT, RBFTR
from simfront.solvers.trust_region.linear import steepest

SQUARE = {"a": sf.Real(0, 10), "b": sf.Real(0, 10)}
BOTH = {"f": "min", "g": "min"}
START = {"a": 4.0, "b": 9.5}
#: The efficient set of `bowl_means`. Within a convex rule, it is the projection of this.
SEGMENT = np.linspace([2, 2], [8, 6], 2001)
SURROGATES = ["cubic", "multiquadric", "gaussian", "linear", "quadratic", "taylor"]
both_solvers = pytest.mark.parametrize("solver", ["rbf-tr", "mht"])


def run(solver, simulate=bowl_means, variables=SQUARE, objectives=BOTH, rules=(), **options):
    """The result, and the designs that were simulated."""
    calls = []
    problem = sf.Problem(
        lambda x: calls.append(x) or simulate(x), variables, objectives, rules, noisy=False
    )
    options = {"budget": 300, "start": START, "seed": 1} | options
    return sf.solve(problem, solver=solver, **options), calls


def descent(result):
    (record,) = result.details["descents"]
    return record


def distance(x, efficient=SEGMENT):
    return np.linalg.norm(efficient - [x["a"], x["b"]], axis=1).min()


def warped(x):
    """The bowls' efficient set, from objectives that no surrogate fits exactly."""
    return {name: math.sqrt(10 + value) for name, value in bowl_means(x).items()}


@pytest.mark.parametrize(
    "solver",
    [
        *(RBFTR(surrogate=s, step=t) for s in SURROGATES for t in ("steepest", "cauchy")),
        *(RBFTR(surrogate=surrogate) for surrogate in SURROGATES),
        *(RBFTR(surrogate=k, shape=s) for k in SURROGATES[1:3] for s in (3, "adaptive")),
        MHT(),
    ],
)
def test_a_descent_ends_at_an_efficient_design_that_dominates_its_start(solver):
    result, calls = run(solver, warped)
    record = descent(result)
    assert distance(record["end"]) < 0.05
    assert all(warped(record["end"])[name] < warped(START)[name] for name in BOTH)
    assert record["stop"] == "critical" and record["criticality"] <= 5e-4
    assert record["calls"] == result.calls == len(calls)
    assert record["end"] in [design.x for design in result.front]


@pytest.mark.parametrize(
    "solver",
    ["mht:", "rbf-tr:", "rbf-tr:step=steepest,", "rbf-tr:step=cauchy,"],
)
def test_plain_acceptance_lowers_the_largest_objective_at_each_move(solver):
    result, _ = run(f"{solver}acceptance=plain", warped)
    largest = [max(snapshot.front[0].mean.values()) for snapshot in result.history]
    assert len(largest) > 2 and largest == sorted(largest, reverse=True)
    assert distance(descent(result)["end"]) < 0.05


@both_solvers
def test_strict_acceptance_lowers_every_objective_at_each_move(solver):
    known = testbed.get("far1", cheap=None)
    result = sf.solve(known.problem(), 200, solver=solver, start=known.starts(1)[0])
    path = np.array([list(snapshot.front[0].mean.values()) for snapshot in result.history])
    assert len(path) > 2 and (np.diff(path, axis=0) <= 0).all()


@both_solvers
@pytest.mark.parametrize(
    ("options", "stop"),
    [
        ("max_iterations=1", "iterations"),
        ("max_calls=3", "calls"),
        ("step_tolerance=0.5", "small step"),
        ("value_tolerance=0.9", "small step"),
        ("min_radius=0.05,tolerance=0", "radius"),
        ("criticality_shrink=0.9,criticality_loops=2,tolerance=0.1", "criticality loops"),
    ],
)
def test_each_stopping_test_ends_a_descent(solver, options, stop):
    result, _ = run(f"{solver}:{options}", warped)
    assert descent(result)["stop"] == stop
    assert descent(result)["iterations"] <= (1 if stop in ("iterations", "calls") else 10)


@both_solvers
def test_a_descent_that_the_budget_cuts_short_says_so(solver):
    result, _ = run(solver, budget=5)
    assert (result.calls, descent(result)["stop"]) == (5, "unfinished")


def onto_line(points, normal, level):
    normal = np.array(normal)
    return points + np.outer(level - points @ normal, normal) / (normal @ normal)


def squared_radius(x):
    return (x["a"] - 4) ** 2 + (x["b"] - 8) ** 2


ARC = [4, 8] + 2 * (SEGMENT - [4, 8]) / np.linalg.norm(SEGMENT - [4, 8], axis=1, keepdims=True)
SLANT = {"a": -0.25, "b": 1}
RULES = {
    "linear": (sf.Linear(SLANT, lower=6), onto_line(SEGMENT, [-0.25, 1], 6)),
    "equality": (sf.Linear(SLANT, lower=8.5, upper=8.5), onto_line(SEGMENT, [-0.25, 1], 8.5)),
    "smooth": (sf.Nonlinear(squared_radius, upper=4), ARC),
    "gradient": (
        sf.Nonlinear(squared_radius, upper=4, gradient=lambda x: [2 * x["a"] - 8, 2 * x["b"] - 16]),
        ARC,
    ),
}
CONSTRAINED = ["mht", "rbf-tr", "rbf-tr:step=steepest", "rbf-tr:step=cauchy"]
CONSTRAINED += [f"rbf-tr:surrogate={surrogate}" for surrogate in SURROGATES[1:]]


def excess(kind, x):
    slant = x["b"] - x["a"] / 4
    return {"linear": 6 - slant, "equality": abs(slant - 8.5)}.get(kind, squared_radius(x) - 4)


@pytest.mark.parametrize("kind", RULES)
@pytest.mark.parametrize("solver", CONSTRAINED)
def test_it_slides_along_a_rule_and_never_simulates_beyond_it(solver, kind):
    rule, efficient = RULES[kind]
    start = {"a": 0.0, "b": 8.5} if kind == "equality" else {"a": 2.5, "b": 9.0}
    result, calls = run(solver, rules=[rule], start=start)
    assert max(excess(kind, x) for x in calls) <= 1e-8
    assert distance(descent(result)["end"], efficient) < 0.05


@both_solvers
@pytest.mark.parametrize("kind", ["linear", "equality", "gradient"])
def test_restarts_keep_to_a_rule(solver, kind):
    rule, efficient = RULES[kind]
    result, calls = run(solver, rules=[rule], start=None, budget=30)
    assert max(excess(kind, x) for x in calls) <= 1e-8
    assert np.median([distance(design.x, efficient) for design in result.front]) < 0.2


@both_solvers
def test_a_rule_without_a_gradient_is_kept(solver):
    result, calls = run(solver, rules=[lambda x: squared_radius(x) <= 4], budget=60)
    assert max(map(squared_radius, calls)) <= 4
    assert distance(descent(result)["end"], ARC) < 0.05


@both_solvers
@pytest.mark.parametrize("start", [{"a": 0, "b": 10}, {"a": 10, "b": 7}, {"a": 5, "b": 7}])
def test_starts_and_optima_on_a_bound(solver, start):
    result, calls = run(solver, variables={"a": sf.Real(0, 10), "b": sf.Real(7, 10)}, start=start)
    assert all(0 <= x["a"] <= 10 and 7 <= x["b"] <= 10 for x in calls)
    assert distance(descent(result)["end"], np.maximum(SEGMENT, [0, 7])) < 0.05


@both_solvers
def test_missing_bounds_and_a_log_scale(solver):
    variables = {"a": sf.Real(None, None), "b": sf.Real(1e-3, 1e3, log=True)}
    result, _ = run(solver, variables=variables, start={"a": -40, "b": 300})
    assert distance(descent(result)["end"]) < 0.1


@both_solvers
@pytest.mark.parametrize("start", [{"a": 0.5, "b": 4}, None])
def test_a_variable_with_equal_bounds_stays_fixed(solver, start):
    variables = {"a": sf.Real(0, 10), "b": sf.Real(4, 4)}
    result, calls = run(solver, variables=variables, start=start, budget=30)
    assert {x["b"] for x in calls} == {4}
    assert all(1.9 < design.x["a"] < 8.1 for design in result.front)


@both_solvers
@pytest.mark.parametrize("start", [{"a": 1, "b": 4}, None])
def test_with_every_variable_fixed_one_call_is_made(solver, start):
    result, _ = run(solver, variables={"a": sf.Real(1, 1), "b": sf.Real(4, 4)}, start=start)
    assert (result.calls, len(result.front)) == (1, 1)


@pytest.mark.parametrize("solver", CONSTRAINED)
def test_constant_objectives_are_critical_at_the_start(solver):
    record = descent(run(solver, lambda x: {"f": 1.0, "g": 0.0})[0])
    assert (record["end"], record["stop"], record["criticality"]) == (START, "critical", 0)


@both_solvers
def test_restarts_minimize_the_other_objective_when_one_is_constant(solver):
    result, _ = run(solver, lambda x: bowl_means(x) | {"g": 3.0}, start=None, budget=60)
    assert result.front[0].mean["f"] < 0.01


@both_solvers
def test_restarts_on_a_plateau_spend_the_budget(solver):
    assert run(solver, lambda x: {"f": 1.0, "g": 0.0}, start=None, budget=40)[0].calls == 40


def refuse(x):
    raise sf.Infeasible


@both_solvers
@pytest.mark.parametrize("failure", [refuse, lambda x: 1 / 0, lambda x: {"f": math.nan, "g": 0}])
def test_it_finds_its_way_round_calls_that_fail(solver, failure):
    def simulate(x):
        number = numbers.setdefault(tuple(x.values()), len(numbers))
        return failure(x) if number % 4 == 2 else warped(x)

    numbers = {}
    result, _ = run(solver, simulate)
    assert len(numbers) > 8
    assert distance(descent(result)["end"]) < 0.05


def test_a_descent_that_a_failing_region_blocks_is_not_called_critical():
    result, _ = run("rbf-tr", lambda x: refuse(x) if x["b"] < 9 else warped(x))
    assert descent(result)["stop"] == "radius" and descent(result)["criticality"] > 0.1
    assert descent(result)["end"]["b"] == pytest.approx(9)


@both_solvers
def test_a_start_that_fails_does_not_stop_the_others(solver):
    starts = [START, {"a": 9, "b": 1}]
    result, _ = run(solver, lambda x: refuse(x) if x == START else bowl_means(x), start=starts)
    failed, good = result.details["descents"]
    assert (failed["stop"], failed["end"]) == ("failed start", None)
    assert distance(good["end"]) < 0.05


@both_solvers
def test_a_start_among_failures_is_not_called_critical(solver):
    record = descent(run(solver, lambda x: bowl_means(x) if x == START else refuse(x))[0])
    assert (record["end"], record["stop"], record["criticality"]) == (START, "failed calls", None)


@both_solvers
@pytest.mark.parametrize("gradient", [None, lambda x: {"a": 16 - 2 * x["a"], "b": 12 - 2 * x["b"]}])
def test_a_maximized_formula_is_used_as_it_is(solver, gradient):
    formula = sf.Formula(lambda x: -bowl_means(x)["g"], "max", gradient=gradient)
    result, _ = run(solver, lambda x: [warped(x)["f"]], objectives={"f": "min", "g": formula})
    assert distance(descent(result)["end"]) < 0.05


@both_solvers
def test_a_kink_in_a_formula_does_not_freeze_the_other_variables(solver):
    formula = sf.Formula(lambda x: abs(x["a"] - 4) ** 0.5 + x["b"] / 10, "min")
    objectives = {"f": "min", "g": formula}
    result, _ = run(solver, lambda x: [x["b"]], objectives=objectives, start={"a": 4.01, "b": 9})
    assert descent(result)["end"]["b"] < 0.01


@both_solvers
def test_a_steep_start_does_not_make_later_slopes_look_flat(solver):
    known = testbed.get("t7")
    assert testbed.Descent(known, solver).outcome(0).verdict.criticality < 0.01


@both_solvers
def test_the_objectives_units_do_not_matter(solver):
    def rescaled(x):
        return {"f": 1e9 * warped(x)["f"], "g": -1e-9 * warped(x)["g"]}

    other, _ = run(solver, rescaled, objectives={"f": "min", "g": "max"})
    assert descent(other)["end"] == pytest.approx(descent(run(solver, warped)[0])["end"], abs=0.01)


@both_solvers
def test_one_objective_is_minimized(solver):
    record = descent(run(solver, lambda x: [warped(x)["g"]], objectives={"g": "min"})[0])
    assert record["end"] == pytest.approx({"a": 8, "b": 6}, abs=0.01)
    assert record["stop"] == "critical"


@pytest.mark.parametrize("solver", ["mht", "rbf-tr:surrogate=quadratic"])
def test_quadratic_models_follow_a_narrow_valley(solver):
    def rosenbrock(x):
        return [10 * (x["b"] - x["a"] ** 2) ** 2 + (x["a"] - 2) ** 2]

    record = descent(run(solver, rosenbrock, objectives={"f": "min"})[0])
    assert record["end"] == pytest.approx({"a": 2, "b": 4}, abs=0.01)


@both_solvers
@pytest.mark.parametrize("name", ["ikk1", "t4:variables=10"])
def test_three_objectives_and_many_variables(solver, name):
    assert testbed.Descent(testbed.get(name), solver).outcome(0).verdict.solved


@pytest.mark.parametrize(("size", "first_model"), [(9, 55), (10, 11)])
def test_mhts_models_are_linear_from_ten_variables(size, first_model):
    known = testbed.get("t4", variables=size)
    result = sf.solve(known.problem(), 100, solver=MHT(max_iterations=1), start=known.starts(1)[0])
    assert result.calls == first_model + 1


def test_mht_reuses_a_model_that_predicts_well():
    result, _ = run("mht")
    # One model at the start and one to confirm the end, of five calls each.
    assert result.calls <= 1 + 2 * 5 + descent(result)["iterations"]


def test_a_reference_point_steers_the_descent():
    towards_f, towards_g = (
        bowl_means(descent(run(RBFTR(reference=reference))[0])["end"])
        for reference in ({"g": 20, "f": -100}, [50, -100])
    )
    usual = bowl_means(descent(run("rbf-tr")[0])["end"])
    assert towards_f["f"] + 2 < usual["f"] < towards_g["f"] - 2


def test_berkemeier_and_peitzs_example_is_solved_within_20_calls():
    known = testbed.get("berkemeier-peitz")
    for start in known.starts(5):
        (design,) = sf.solve(known.problem(), 20, solver="rbf-tr", start=start).front
        assert design.x == pytest.approx({"x1": 1e-12, "x2": 0}, rel=0.01, abs=0.01)
        assert design.mean["f1"] < math.log(1e-12) + 0.01


@both_solvers
def test_restarts_cover_the_front_in_wide_batches(solver):
    problem = sf.Problem(bowl_means, SQUARE, BOTH, noisy=False)
    study, widths = sf.Study(problem, 100, solver=solver, seed=1, batch=4), []
    while not study.done:
        calls = study.ask(100)
        widths.append(len(calls))
        for call in calls:
            study.tell(call, bowl_means(call.x))
    front = study.result().front
    along = np.sort([math.sqrt(design.mean["f"]) for design in front]) / math.hypot(6, 4)
    assert np.diff([0, *along, 1]).max() < 0.1
    assert np.median([distance(design.x) for design in front]) < 0.2
    assert np.mean(widths) > 3


@both_solvers
def test_descents_share_their_calls(solver):
    starts = [START, {"a": 4.1, "b": 9.4}]
    alone = sum(run(solver, start=start)[0].calls for start in starts)
    twice, _ = run(solver, start=[START, START])
    assert twice.calls == run(solver)[0].calls
    assert run(solver, start=starts)[0].calls <= alone


@pytest.mark.parametrize(("objectives", "walls"), [(1, 0), (2, 0), (2, 2), (4, 0)])
def test_the_steepest_direction_solves_the_linear_program(objectives, walls):
    rng = np.random.default_rng(objectives)
    for _ in range(10):
        gradients = rng.normal(size=(objectives, 5)) * (rng.random((objectives, 5)) < 0.8)
        low, high = -rng.random(5), rng.random(5)
        normals, room = rng.normal(size=(walls, 5)), rng.random(walls) / 10
        rows = np.column_stack([[*gradients, *normals], [1] * objectives + [0] * walls])
        bounds = [*zip(low, high, strict=True), (0, None)]
        truth = linprog([0] * 5 + [-1], rows, [0] * objectives + [*room], bounds=bounds)
        assert steepest(gradients, low, high, normals, room)[0] == pytest.approx(-truth.fun)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"surrogate": "cubik"}, "cubic"),
        ({"step": "newton"}, "step cannot be"),
        ({"acceptance": "loose"}, "acceptance"),
        ({"shape": 2}, "has no shape"),
        ({"surrogate": "gaussian", "shape": 0}, "shape must be"),
        ({"initial_radius": 0.9}, "initial_radius must be"),
        ({"max_calls": 0}, "max_calls"),
        ({"reference": [0, math.nan]}, "finite number"),
        ({"reference": [0, 0], "step": "cauchy"}, "takes no reference"),
        ({"reference": {"f": 0}}, "each of f, g"),
    ],
)
def test_bad_options_are_named(options, complaint):
    with pytest.raises(sf.InputError, match=complaint):
        run(RBFTR(**options))
