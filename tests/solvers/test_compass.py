import itertools

import numpy as np
import pytest
from support import bowl_means, problem_for

import simfront as sf
from simfront.pareto.dominance import nondominated


def efficient(allowed=lambda x: True):
    designs = [{"a": a, "b": b} for a, b in itertools.product(range(11), repeat=2)]
    designs = list(filter(allowed, designs))
    kept = nondominated([list(bowl_means(x).values()) for x in designs])
    return {tuple(x.values()) for x in itertools.compress(designs, kept)}


@pytest.mark.parametrize("seed", range(3))
def test_an_exact_run_ends_on_the_efficient_set_with_few_calls(seed):
    def rule(x):
        return x["a"] <= 6

    problem = problem_for("mo-compass", bowl_means, noisy=False, constraints=[rule])
    result = sf.solve(problem, 1000, solver="mo-compass", seed=seed)
    assert {tuple(design.x.values()) for design in result.front} == efficient(rule)
    assert result.stop_reason == "converged" and result.calls < 60


def test_a_noisy_run_reaches_the_efficient_set_on_equal_samples():
    result = sf.solve(problem_for("mo-compass"), 5000, solver="mo-compass", seed=1, confirm=0)
    assert len({tuple(design.x.values()) for design in result.front} ^ efficient()) <= 4
    assert len({design.replications for design in result.front}) == 1


def test_each_new_point_lies_in_the_most_promising_area():
    calls = []
    problem = sf.Problem(
        lambda x: calls.append(x) or bowl_means(x),
        dict.fromkeys("ab", sf.Integer(-500, 500)),
        {"f": "min", "g": "min"},
        noisy=False,
    )
    sf.solve(problem, 1000, solver="mo-compass:candidates=1", seed=1)
    points = np.array([list(x.values()) for x in calls])
    values = [list(bowl_means(x).values()) for x in calls]
    assert 30 < len(calls) < 300
    for count in range(1, len(calls)):
        kept = nondominated(values[:count])
        distances = ((points[:count] - points[count]) ** 2).sum(axis=1)
        assert distances[kept].min() == distances.min()
