import itertools
import math
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import bowl, bowl_means, problem_for

import simfront as sf
from simfront import testbed
from simfront.solvers import RPERLE, Request, RLESolver, RMinRLE, Sample, SamplePath, together
from simfront.solvers.lattice.epsilon import partitions
from simfront.solvers.lattice.rle import non_conforming

SHAPES = st.sampled_from([(12,), (6, 6), (3, 9), (4, 4, 3)])


def table_problem(table):
    *shape, count = table.shape
    variables = {f"x{i}": sf.Integer(0, size - 1) for i, size in enumerate(shape)}
    objectives = {f"f{k}": "min" for k in range(count)}
    return sf.Problem(lambda x: table[tuple(x.values())], variables, objectives)


def points_of(result):
    return {tuple(design.x.values()) for design in result.front}


def dominates(first, second):
    return (first <= second).all() and (first < second).any()


def is_local_efficient_set(table, members, radius):
    """Definition 10, by brute force."""
    for other in np.ndindex(table.shape[:-1]):
        near = [member for member in members if math.dist(member, other) <= radius]
        rivals = members if other in members else near
        if any(dominates(table[other], table[member]) for member in rivals):
            return False
        if (
            near
            and other not in members
            and not any(dominates(table[m], table[other]) for m in members)
        ):
            return False
    return True


@pytest.mark.parametrize(("method", "objectives"), [(RPERLE, 2), (RMinRLE, 2), (RMinRLE, 3)])
@given(SHAPES, st.integers(0, 10**6), st.sampled_from([1, 1.5, 2]))
def test_without_noise_the_answer_is_a_local_efficient_set(method, objectives, shape, seed, radius):
    table = np.random.default_rng(seed).random((*shape, objectives))
    result = sf.solve(table_problem(table), 1000, solver=method(radius=radius), seed=seed)
    assert result.stop_reason == "converged"
    assert is_local_efficient_set(table, points_of(result), radius)


@given(SHAPES, st.integers(0, 10**6))
def test_without_noise_rspline_ends_on_a_local_minimizer(shape, seed):
    table = np.random.default_rng(seed).random((*shape, 1))
    result = sf.solve(table_problem(table), 1000, solver="rspline", seed=seed)
    assert is_local_efficient_set(table, points_of(result), 1)


@pytest.mark.parametrize("solver", ["rperle", "rpe", "rminrle"])
@given(SHAPES, st.integers(0, 10**6))
def test_ties_do_not_trap_a_search(solver, shape, seed):
    table = np.random.default_rng(seed).integers(0, 3, (*shape, 2))
    result = sf.solve(table_problem(table), 1000, solver=solver, seed=seed)
    assert result.stop_reason == "converged"


@pytest.mark.parametrize("seed", range(3))
def test_restarts_reach_the_global_efficient_set(seed):
    table = np.random.default_rng(seed).random((12, 12, 2))
    points = list(np.ndindex(12, 12))
    best = {p for p in points if not any(dominates(table[q], table[p]) for q in points)}
    problem = table_problem(table)
    assert points_of(sf.solve(problem, 1000, solver=RPERLE(restarts=1), seed=seed)) == best
    assert points_of(sf.solve(problem, 1000, solver=RPERLE(), seed=seed)) != best


def test_the_line_search_crosses_an_unbounded_space_in_few_calls():
    problem = sf.Problem(
        lambda x: ((x["v"] - [5000, -3000]) ** 2).sum(),
        {"v": sf.Integer(None, None, size=2)},
        {"f": "min"},
    )
    result = sf.solve(problem, 500, solver="rspline", start={"v": [0, 0]}, seed=1)
    assert result.front[0].x["v"].tolist() == [5000, -3000]


def test_sample_sizes_follow_the_thesis():
    result = sf.solve(problem_for("rperle"), 5000, solver="rperle", seed=1, confirm=0)
    sizes = [snapshot.front[0].replications for snapshot in result.history[:-1]]
    assert sizes == [math.ceil(2 * 1.1**nu) for nu in range(1, len(sizes) + 1)]


@pytest.mark.parametrize("solver", ["rperle", "rminrle", "rpe"])
def test_noisy_searches_approach_the_true_front(solver):
    ta = testbed.get("ta")
    runs = [sf.solve(ta.problem(True), 40_000, solver=solver, seed=s, confirm=0) for s in range(5)]
    assert np.median([ta.score([design.x for design in run.front]) for run in runs]) < 2.5


@pytest.mark.parametrize("solver", ["rperle", "rminrle", "rspline"])
def test_rules_and_infeasible_designs_are_kept_off_the_front(solver):
    def simulate(x, rng):
        assert x["a"] + x["b"] <= 12
        if x["a"] < 4:
            raise sf.Infeasible
        return bowl(x, rng)

    problem = problem_for(solver, simulate, constraints=[sf.Linear({"a": 1, "b": 1}, upper=12)])
    for seed in range(5):
        result = sf.solve(problem, 3000, solver=solver, seed=seed)
        assert result.failures == 0
        assert min(design.x["a"] for design in result.front) == 4


def test_auto_can_move_under_an_equality():
    problem = problem_for("rperle", bowl_means, constraints=[sf.Linear({"a": 1, "b": 1}, 10, 10)])
    assert points_of(sf.solve(problem, 100, seed=1)) == {(5, 5), (6, 4)}


def test_negating_and_maximizing_changes_nothing():
    def flipped(x, rng):
        outputs = bowl(x, rng)
        return outputs["f"], -1024 * outputs["g"]

    plain = problem_for("rperle")
    other = sf.Problem(flipped, plain.variables, {"f": "min", "g": "max"})
    first, second = (sf.solve(p, 3000, solver="rperle", seed=1).front for p in (plain, other))
    assert [(d.x, -1024 * d.mean["g"]) for d in first] == [(d.x, d.mean["g"]) for d in second]


def test_a_new_accelerator_gets_rles_guarantee():
    @dataclass(frozen=True, kw_only=True)
    class RandomPoints(RLESolver):
        def accelerate(self, path, previous):
            points = [*previous, path.task.region.draw(path.task.rng)]
            yield from path.estimate(points)
            return path.front(points)

    table = np.random.default_rng(0).random((8, 8, 2))
    result = sf.solve(table_problem(table), 1000, solver=RandomPoints(), seed=1)
    assert is_local_efficient_set(table, points_of(result), 1)


def filled_path(means, errors, neighbours=None):
    samples = {
        (i,): Sample((i,), 4, tuple(mean), tuple(error), (), None)
        for i, (mean, error) in enumerate(zip(means, errors, strict=True))
    }
    return SamplePath(
        task=None, neighbours=neighbours, size=4, stream=0, limit=99, start=(0,), samples=samples
    )


@given(st.integers(0, 10**6))
def test_the_non_conforming_neighbourhood_is_definition_12(seed):
    rng = np.random.default_rng(seed)
    g, error = rng.integers(0, 12, (30, 2)), rng.integers(0, 4, (30, 2))
    near = {(i,): [(j,) for j in range(30) if 0 < abs(i - j) <= 5] for i in range(30)}
    path = filled_path(g, error, near)
    members = [i for (i,) in path.front([(5,), (15,), (25,)])]
    low, high = g - error / 2, g + error / 2  # With 4 replications and β = 1.

    def belongs(x):
        if any(abs(x - s) <= 5 and (g[x] < g[s]).all() for s in members):
            return True
        covered = any((g[s] <= g[x]).all() for s in members)
        narrowly = any(dominates(g[x], g[s]) and (low[s] <= high[x]).all() for s in members)
        beats = any((g[x] <= g[s]).all() for s in members)
        close = any((low[s] <= high[x]).all() or (low[x] <= high[s]).all() for s in members)
        return not covered and not narrowly and (beats or not close)

    around = {x for s in members for (x,) in near[s,]} - set(members)
    with pytest.raises(StopIteration) as stop:
        next(non_conforming(path, [(s,) for s in members], 1))
    assert sorted(stop.value.value[1]) == sorted((x,) for x in around if belongs(x))


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(0, 3)), min_size=1, max_size=9))
def test_partitions_are_steps_7_to_18(rows):
    (first, margin), *rest = sorted(rows)
    spans = [(mean - error, mean + error) for mean, error in rest]
    epsilons = {e for e, _ in spans if first + margin < e and not any(a < e < b for a, b in spans)}
    expected = [
        (max([first + margin, *(b for _, b in spans if b < e)]), e) for e in sorted(epsilons)
    ]
    path = filled_path([(mean,) for mean, _ in rows], [(error,) for _, error in rows])
    assert partitions(path, list(path.samples), 0, 1.0) == expected


def test_together_merges_batches_and_routes_the_answers():
    def search(name, rounds):
        answers = []
        for step in range(rounds):
            answers += yield [Request((name, step))] * (name + 1)
        return answers

    merged, batches, reply = together(search(*pair) for pair in [(0, 2), (1, 0), (2, 1)]), [], None
    with pytest.raises(StopIteration) as stop:
        for _ in itertools.count():
            reply = [request.point for request in merged.send(reply)]
            batches.append(len(reply))
    assert batches == [4, 1]
    assert stop.value.value == [[(0, 0), (0, 1)], [], [(2, 0)] * 3]


@pytest.mark.parametrize(
    "rule", [sf.Linear({"a": 1, "b": 2}, 10, 10), lambda x: x["a"] + 2 * x["b"] == 10]
)
def test_an_isolated_start_widens_autos_radius_and_is_noted_by_the_others(rule):
    problem = problem_for("rperle", lambda x: (x["a"], x["b"]), constraints=[rule])
    assert len(sf.solve(problem, 100, seed=1).front) == 6
    assert "larger radius" in sf.solve(problem, 100, solver="rperle", seed=1).notes[0]


def test_each_start_is_searched_from():
    problem = sf.Problem(
        lambda x: min((x["a"] - 1) ** 2 + 1, (x["a"] - 90) ** 2 / 10),
        {"a": sf.Integer(0, 100)},
        {"f": "min"},
    )
    result = sf.solve(problem, 300, solver="rspline", start=[{"a": 1}, {"a": 70}], seed=1)
    assert points_of(result) == {(90,)}


def test_restarts_need_bounds():
    problem = sf.Problem(lambda x: x["a"], {"a": sf.Integer(0, None)}, {"f": "min"})
    with pytest.raises(sf.InputError, match="restarts at random, which needs both bounds"):
        sf.solve(problem, 50, solver="rspline:restarts=1", start={"a": 3})
