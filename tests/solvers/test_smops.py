import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simfront as sf
from simfront import testbed
from simfront.problem.preferences import Levels
from simfront.solvers import SMOPS
from simfront.solvers.direct_search.levels import Agent, planned
from simfront.solvers.direct_search.mesh import conforming, orthogonal
from simfront.solvers.direct_search.pool import unbeaten

BOTH = {"f": "min", "g": "min"}
SQUARE = dict.fromkeys("ab", sf.Real(0, 1))


def bowls(x):
    """The efficient set is the diagonal from (0.2, 0.2) to (0.8, 0.8)."""
    return {n: (x["a"] - c) ** 2 + (x["b"] - c) ** 2 for n, c in (("f", 0.2), ("g", 0.8))}


def noisy_bowls(x, rng, n):
    return [rng.normal(mean, 0.01 + 0.01 * x["a"], n) for mean in bowls(x).values()]


def solve(problem, budget, preferences=None, start=None, **options):
    solver = SMOPS(**options)
    return sf.solve(problem, budget, solver=solver, seed=1, preferences=preferences, start=start)


def column(result, name):
    return np.array([(design.x | design.mean)[name] for design in result.front])


@pytest.mark.parametrize(
    "options", [{}, {"procedure": "rinott", "poll": "mads", "agent": "cautious"}]
)
def test_noisy_viennet_4_is_covered_within_its_constraints(options):
    viennet = testbed.get("viennet4:noise=0.02")
    result = solve(viennet.problem(vectorized=True), 2500, **options)
    calls = result.to_frame(calls=True)
    assert max((4 * calls.x1 + calls.x2 - 4).max(), (calls.x1 - calls.x2 - 2).max()) < 1e-9
    assert viennet.score(result.front) < 0.1
    assert np.mean([viennet.distance(design) < 0.05 for design in result.front]) >= 0.9


@pytest.mark.parametrize("poll", ["pattern", "mads"])
def test_one_pair_of_levels_leads_to_the_design_on_their_line(poll):
    problem = sf.Problem(bowls, SQUARE, BOTH)
    levels = {"f": (0, 0.16), "g": (0, 0.64)}  # g = 4f at a third of the way
    result = solve(problem, 2000, levels, poll=poll, stage_two=0, agent=None, tolerance=1e-4)
    assert result.pick(levels).x == pytest.approx({"a": 0.4, "b": 0.4}, abs=0.01)
    assert (result.stop_reason, result.details["design_searches"]) == ("converged", 1)
    rough = solve(problem, 2000, levels, poll=poll, stage_two=0, agent=None, tolerance=0.1)
    assert rough.calls < result.calls < 300


def test_preferences_confine_the_front_in_the_users_signs():
    def simulate(x, rng, n):
        f, g = noisy_bowls(x, rng, n)
        return f, -1000 * g

    problem = sf.Problem(simulate, SQUARE, {"f": "min", "g": "max"}, vectorized=True)
    result = solve(problem, 2000, {"f": ((0, 0.05), 0.2), "g": (-100, -400)})
    assert len(result.front) > 5 and not any("reservation" in note for note in result.notes)
    assert column(result, "f").max() < 0.22 and column(result, "g").min() > -420
    beyond = solve(problem, 600, {"f": (0, 0.05), "g": (0, -50)})
    assert "no design within all the reservation levels" in beyond.notes[0]
    assert column(beyond, "a") + column(beyond, "b") == pytest.approx(1, abs=0.1)


def test_the_extended_poll_finds_a_category_that_needs_tuning():
    def simulate(x):
        centre, floor = {"old": (0.1, 1.0), "new": (0.9, 0.9)}[x["kind"]]
        return [
            floor
            + min(1, 3 * abs(x["a"] - centre))
            + 0.3 * abs(x["a"] - centre)
            + abs(x["b"] - centre)
        ]

    variables = SQUARE | {"kind": sf.Categorical(["old", "new"])}
    problem, start = (
        sf.Problem(simulate, variables, {"f": "min"}),
        {"a": 0.1, "b": 0.1, "kind": "old"},
    )

    def kind(**options):
        return solve(problem, 1500, start=start, stage_two=0, **options).front[0].x["kind"]

    assert (kind(), kind(trigger=0), kind(neighbours=lambda x: [])) == ("new", "old", "old")
    assert kind(neighbours=lambda x: [{"kind": "new"}]) == "new"


def test_both_categories_of_a_noisy_front_are_found():
    switch = testbed.get("mixed-switch:noise=0.02")
    front = solve(switch.problem(vectorized=True), 3000).front
    assert {d.x["kind"] for d in front if switch.distance(d) < 0.05} == {"a", "b"}


def test_stage_two_adds_to_a_disconnected_front():
    islands = testbed.get("mixed-islands")
    both, first = (solve(islands.problem(), 600, stage_two=s, agent=None) for s in (0.5, 0))
    assert islands.score(both.front) < islands.score(first.front)
    assert set(column(both, "island")) == set(range(5))


@pytest.mark.parametrize("variable", [sf.Real(0, 20), sf.Integer(0, 20), sf.Real(1, 20, log=True)])
def test_polls_move_along_an_equality(variable):
    problem = sf.Problem(
        lambda x: [((x["v"] - [3, 8, 9]) ** 2).sum() + 1],
        {"v": type(variable)(**vars(variable) | {"size": 3})},
        {"f": "min"},
        [sf.Linear({"v": [2, 1, 1]}, lower=23, upper=23)],
    )
    result = solve(problem, 600, start={"v": [9, 2, 3]}, tolerance=1e-5)
    assert result.front[0].x["v"] == pytest.approx([3, 8, 9], abs=0.1)


@pytest.mark.parametrize("kind", ["rule", "hidden", "limit"])
def test_mads_follows_a_curved_boundary(kind):
    def simulate(x):
        radius = math.hypot(x["a"], x["b"])
        if kind == "hidden" and radius < 0.7:
            raise sf.Infeasible
        return {"f": x["a"], "g": x["b"], "radius": radius}

    constraints = {
        "rule": [lambda x: math.hypot(x["a"], x["b"]) >= 0.7],
        "limit": [sf.Limit("radius", lower=0.7)],
    }
    result = solve(sf.Problem(simulate, SQUARE, BOTH, constraints.get(kind, [])), 800)
    radii = column(result, "radius")
    assert radii.min() >= 0.7 and np.median(radii) < 0.715 and np.ptp(column(result, "f")) > 0.6


def test_a_noisy_limit_is_reached_from_outside_and_an_impossible_one_is_explained():
    def simulate(x, rng, n):
        return [*noisy_bowls(x, rng, n), rng.normal(x["a"] - x["b"], 0.02, n)]

    def limited(lower):
        return sf.Problem(simulate, SQUARE, BOTH, [sf.Limit("h", lower)], vectorized=True)

    result = solve(limited(0.8), 1500)
    assert np.median(column(result, "a") - column(result, "b")) == pytest.approx(0.83, abs=0.03)
    none = solve(limited(2), 500)
    assert not none.front and none.nearest[0].x == pytest.approx({"a": 1, "b": 0}, abs=0.05)


def test_open_ranges_and_a_space_of_categories_alone():
    problem = sf.Problem(bowls, dict.fromkeys("ab", sf.Real(None, None)), BOTH)
    result = solve(problem, 500, start={"a": 9, "b": -4})
    assert np.median(np.abs(column(result, "a") - column(result, "b"))) < 0.1
    choices = dict.fromkeys("ab", sf.Categorical([0, 0.2, 0.8]))
    result = solve(sf.Problem(bowls, choices, BOTH), 500)
    assert result.stop_reason == "converged" and len(result.front) == 4


def test_a_simulator_that_refuses_everything_ends_the_search():
    def simulate(x, rng):
        raise sf.Infeasible

    result = solve(sf.Problem(simulate, {"a": sf.Integer(0, 3)}, BOTH), 500)
    assert not result.front and result.calls < 50


def test_units_do_not_change_the_search():
    def scaled(x):
        return [2.0**20 * bowls(x)["f"], -bowls(x)["g"] / 2**20]

    plain = solve(sf.Problem(bowls, SQUARE, BOTH), 300)
    other = solve(sf.Problem(scaled, SQUARE, {"f": "min", "g": "max"}), 300)
    assert [design.x for design in plain.front] == [design.x for design in other.front]


@pytest.mark.parametrize(
    ("design", "room", "used", "size"),
    [
        ("box-behnken", 49, "box-behnken", 49),
        ("box-behnken", 48, "space-filling", 48),
        ("central-composite", 99, "central-composite", 77),
        ("factorial", 99, "factorial", 64),
        ("factorial", 5000, "factorial", 4096),
        ("factorial", 20, "space-filling", 20),
    ],
)
def test_a_design_has_its_size_and_keeps_to_the_ranges(design, room, used, size):
    levels = Levels(np.tile([0.0, 1], (3, 1)), np.tile([2.0, 5], (3, 1)))
    name, plan = planned(levels, design, room, np.random.default_rng(0))
    hopes, worst = np.swapaxes(plan, 0, 1)
    assert (name, len(np.unique(plan, axis=0))) == (used, size)
    assert 0 <= hopes.min() < hopes.max() <= 1 and 2 <= worst.min() < worst.max() <= 5


def test_a_design_that_does_not_fit_is_noted():
    result = solve(sf.Problem(bowls, SQUARE, BOTH), 100, design="factorial")
    assert result.details["design"] == "space-filling" and "too few" in result.notes[0]


def test_the_agent_aims_at_the_widest_gap_once_and_if_bold_past_the_ends():
    front, scale = np.array([[0, 1], [0.1, 0.9], [0.8, 0.2], [1, 0]]), np.ones(2)
    cautious = Agent(False, 0.01)
    (first,) = cautious.propose(front, scale, 1)
    assert np.array(first) == pytest.approx(np.array([[0.1, 0.2], [0.8, 0.9]]))
    assert len(cautious.propose(front, scale, 9)) == 2 and not cautious.propose(front, scale, 9)
    hopes = np.array(Agent(True, 0.01).propose(front, scale, 9))[:, 0]
    assert (hopes.min(axis=0) < 0).all()


def test_the_filter_drops_a_lead_that_noise_explains_and_keeps_a_real_one():
    means = np.array([[0.0, 3], [0.005, 1], [0.5, 0.5], [0.505, 0.495], [1, 0]])
    assert unbeaten(means, np.full((5, 2), 0.01)).tolist() == [1, 2, 3, 4]
    assert unbeaten(means, np.full((5, 2), 0.001)).tolist() == [0, 1, 2, 3, 4]


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.integers(2, 4), st.integers(1, 6))
def test_directions_generate_the_cone_even_at_a_degenerate_corner(seed, size, faces):
    from scipy.optimize import nnls

    rng = np.random.default_rng(seed)
    inside, normals = rng.normal(size=size), rng.normal(size=(faces, size))
    normals *= -np.sign(normals @ inside)[:, None] / np.linalg.norm(normals, axis=1)[:, None]
    directions = conforming(normals, normals)
    allowed = directions[(directions @ normals.T <= 1e-9).all(axis=1)]
    assert nnls(allowed.T, inside)[1] < 1e-8
    assert np.linalg.matrix_rank(orthogonal(rng, size, 0.5)) == size


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"design": "box"}, "design cannot be 'box'"),
        ({"stage_two": 1}, "at most 0.95"),
        ({"neighbours": "all"}, "must be a function"),
        ({"neighbours": lambda x: [{"c": 1}]}, "neighbours fails at a=.*no variable 'c'"),
        ({"neighbours": lambda x: None}, "must return a list of dicts"),
    ],
)
def test_a_bad_option_is_explained(options, message):
    with pytest.raises(sf.InputError, match=message):
        solve(sf.Problem(bowls, SQUARE, BOTH), 100, **options)
