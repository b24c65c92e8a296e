import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import bowl_means

import simfront as sf
from simfront.pareto.dominance import nondominated
from simfront.solvers import Solver, front_of
from simfront.solvers.selection import rules
from simfront.solvers.selection.mocba import allocate
from simfront.solvers.selection.procedures import (
    kim_nelson,
    kim_nelson_constant,
    rinott,
    rinott_constant,
)

GRID = np.array([(i + j / 2, 5 - i + j / 2) for i in range(5) for j in range(5)])


def select(procedure, observations, *options):
    """The candidate selected from a table of observations, and how many each was given."""
    used = {}

    def observe(counts):
        used.update(counts)
        yield []
        return {i: observations[i][:n] for i, n in counts.items() if len(observations[i])}

    search = procedure(observe, range(len(observations)), *options)
    try:
        while True:
            next(search)
    except StopIteration as stop:
        return stop.value, used


def test_the_constants_match_published_values():
    found = [rinott_constant(k, n, 0.05) for k, n in [(2, 10), (5, 10), (10, 20)]]
    assert found == pytest.approx([2.614, 3.693, 3.875], abs=1e-3)
    assert kim_nelson_constant(5, 10, 0.05) == pytest.approx(11.429, abs=1e-3)
    # With two observations each, h is a quantile of the sum of two Cauchy variables.
    assert rinott_constant(2, 2, 0.01) == pytest.approx(2 * math.tan(math.pi * 0.49), rel=1e-4)


@pytest.mark.parametrize(
    ("procedure", "correlation"), [(rinott, 0), (kim_nelson, 0), (kim_nelson, 0.7)]
)
def test_the_least_favourable_configuration_gets_the_stated_probability(procedure, correlation):
    rng, trials = np.random.default_rng(1), 1000
    means, deviations = np.array([[1, 1, 1, 1, 0], [1, 1.5, 0.5, 2, 1.5]])[:, :, None]
    correct = by_first_sample = 0
    for _ in range(trials):
        noise = rng.normal(size=(6, 400))
        noise = math.sqrt(1 - correlation) * noise[1:] + math.sqrt(correlation) * noise[0]
        observations = means + deviations * noise
        correct += select(procedure, observations, 0.05, 1.0, 10)[0] == 4
        by_first_sample += observations[:, :3].mean(axis=1).argmin() == 4
    assert correct / trials >= 0.95 > by_first_sample / trials


@pytest.mark.parametrize("procedure", [rinott, kim_nelson])
def test_a_procedure_keeps_to_its_cap_and_skips_a_failed_candidate(procedure):
    noise = np.random.default_rng(1).normal(size=(2, 99))
    best, used = select(procedure, [[], *noise], 0.05, 1e-3, 5, 40)
    assert best in (1, 2) and used == {0: 5, 1: 40, 2: 40}
    assert select(procedure, np.ones((3, 5)), 0.05, 0.1, 5)[0] == 0


def test_with_one_objective_mocba_gives_the_classical_allocation():
    means, variances = np.array([[0.0, 1, 2, 4], [1, 2, 3, 4]])
    rest = variances[1:] / means[1:] ** 2
    best = math.sqrt(variances[0] * (rest**2 / variances[1:]).sum())
    weights = rules.mocba(means[:, None], variances[:, None], np.full(4, 1e6), 1)
    assert weights == pytest.approx([best, *rest])


def test_score_comes_near_the_best_decay_rate():
    means = np.array([[0.0, 2], [2, 0], [0.5, 2.6], [3, 3]])

    def rate(shares):
        """The slowest decay of any design's dominating, or ceasing to be dominated by, another."""
        v = 1 / shares
        exclusion = [4 / (v[0] + v[1])]
        inclusion = [
            0.25 / (v[0] + v[2]),
            0.36 / (v[0] + v[2]),
            1 / (v[0] + v[3]) + 1 / (v[1] + v[3]),
        ]
        return np.min(exclusion + inclusion, axis=0)

    best = rate(np.random.default_rng(0).dirichlet(np.ones(4), 100_000).T).max()
    weights = rules.score(means, np.ones((4, 2)), np.full(4, 1e6), 2)
    assert rate(weights / weights.sum()) > 0.93 * best > rate(np.full(4, 0.25))


@settings(max_examples=40)
@given(
    st.integers(0, 10**6), st.integers(1, 3), st.integers(0, 2), st.sampled_from(["mocba", "score"])
)
def test_weights_are_sound_with_ties_exact_columns_and_limits(seed, objectives, limits, name):
    rng = np.random.default_rng(seed)
    means = rng.integers(-2, 2, (rng.integers(1, 8), objectives + limits)).astype(float)
    variances = rng.uniform(0.5, 2, means.shape) * (rng.random(means.shape[1]) < 0.7)
    counts, rule, units = (
        np.full(len(means), 10.0),
        rules.RULES[name],
        2.0 ** rng.integers(-20, 20, means.shape[1]),
    )
    weights = rule(means, variances, counts, objectives)
    assert np.isfinite(weights).all() and (weights >= 0).all()
    assert rule(means * units, variances * units**2, counts, objectives) == pytest.approx(weights)


def test_the_phantoms_bound_just_what_the_front_leaves_undominated():
    rng = np.random.default_rng(0)
    means, probes = rng.random((30, 3)), rng.random((2000, 1, 3))
    corners = rules._phantoms(means, np.flatnonzero(nondominated(means)))
    corners = np.where(corners < 0, np.inf, means[corners, np.arange(3)])
    assert ((probes < corners).all(2).any(1) == ~(means <= probes).all(2).any(1)).all()


def alternatives(x, rng, n):
    return GRID[x["k"], :, None] + 2 * rng.normal(size=(2, n))


@pytest.mark.parametrize("allocation", ["mocba", "score", "equal"])
def test_calls_go_where_the_front_is_in_doubt(allocation):
    problem = sf.Problem(
        alternatives, {"k": sf.Categorical(range(25))}, {"f": "min", "g": "min"}, vectorized=True
    )
    result = sf.solve(problem, 8000, solver=f"mocba:allocation={allocation}", seed=1, confirm=0)
    assert sorted(design.x["k"] for design in result.front) == [0, 5, 10, 15, 20]
    calls = result.to_frame(calls=True)
    near = (calls.k % 5 < 2).mean()
    assert near == pytest.approx(0.4, abs=0.01) if allocation == "equal" else near > 0.7
    # Under common random numbers, every design would have the same errors.
    assert (calls.f - GRID[calls.k, 0]).round(9).nunique() == 8000


def mixed(simulate, *constraints, **options):
    variables = {"a": sf.Integer(0, 5), "kind": sf.Categorical(["t", "u", "v"])}
    objectives = {"f": "max", "cost": sf.Formula(lambda x: x["a"], "min")}
    return sf.Problem(simulate, variables, objectives, constraints, **options)


def payoff(x):
    return {
        "f": x["a"] + (x["kind"] == "u") + 2 * (x["kind"] == "v"),
        "load": (x["kind"] == "v") * x["a"],
    }


RULES = [lambda x: x["a"] != 4, sf.Limit("load", upper=2.5)]
FRONT = {(0, "v"), (1, "v"), (2, "v"), (5, "u")}


def test_an_exact_space_is_enumerated_once():
    result = sf.solve(mixed(payoff, *RULES, noisy=False), 1000, solver="mocba", seed=1)
    assert {tuple(design.x.values()) for design in result.front} == FRONT
    assert (result.calls, result.stop_reason) == (15, "converged")
    assert "exhausted" in result.notes[0]
    short = sf.solve(mixed(payoff, *RULES, noisy=False), 9, solver="mocba", seed=1)
    assert short.front and "too few" in short.notes[0] and "exhausted" not in str(short.notes)


@pytest.mark.parametrize("allocation", ["mocba", "score"])
def test_limits_formulas_and_refusals_are_honoured_under_noise(allocation):
    def simulate(x, rng):
        if x["a"] == 3:
            raise sf.Infeasible
        return {name: rng.normal(value, 1) for name, value in payoff(x).items()}

    result = sf.solve(
        mixed(simulate, *RULES), 1500, solver=f"mocba:allocation={allocation}", seed=1
    )
    assert {tuple(design.x.values()) for design in result.front} == FRONT


def test_a_list_too_long_to_compare_in_pairs_still_favours_its_front():
    def simulate(x, rng, n):
        return [rng.normal(mean, 1, n) for mean in bowl_means(x).values()]

    variables = dict.fromkeys("ab", sf.Integer(-8, 15))
    problem = sf.Problem(simulate, variables, {"f": "min", "g": "min"}, vectorized=True)
    result = sf.solve(problem, 5000, solver="mocba", seed=1, confirm=0)
    assert np.median([design.replications for design in result.front]) > 2 * 5000 / 24**2


def test_another_solver_can_hand_over_a_list():
    class HandsOver(Solver):
        def search(self, task):
            points = list(itertools.islice(task.space.points(), 6))
            samples = yield from allocate(points, initial=4, calls=50)
            samples = yield from allocate(points, initial=4, calls=30, held=samples)
            task.publish(front_of(samples))

    problem = mixed(lambda x, rng: {"f": rng.normal(payoff(x)["f"], 0.1)})
    result = sf.solve(problem, 1000, solver=HandsOver(), seed=1, confirm=0)
    assert result.calls == 24 + 50 + 30
    assert [design.x["kind"] for design in result.front] == ["v", "v"]


def test_a_space_that_cannot_be_listed_is_refused():
    for variable, cause in (sf.Integer(0, 10**6), "at most 200,000"), (sf.Real(0, 1), "continuous"):
        with pytest.raises(sf.InputError, match=cause):
            sf.solve(sf.Problem(payoff, {"a": variable}, {"f": "min"}), 10, solver="mocba")


@pytest.mark.parametrize("solver", ["auto", "smops"])
def test_a_noisy_output_may_be_limited_to_zero(solver):
    def simulate(x, rng):
        return {
            "f": x["n"],
            "g": -x["n"] + rng.normal(0, 0.1),
            "late": x["n"] - 2.5 + rng.random() / 4,
        }

    limit = sf.Limit("late", upper=0)
    problem = sf.Problem(simulate, {"n": sf.Integer(0, 5)}, {"f": "min", "g": "min"}, [limit])
    front = sf.solve(problem, 300, solver=solver, seed=1).front
    assert [design.x["n"] for design in front] == [0, 1, 2]
