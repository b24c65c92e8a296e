"""Performance and data profiles, and the descents that they count."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simfront import solvers, testbed
from simfront._errors import InputError
from simfront.testbed.profiles import convergence_costs

COST = st.sampled_from([1, 2, 3, 6, 40, math.inf])


@settings(max_examples=40)
@given(st.lists(st.tuples(COST, COST, COST), min_size=1, max_size=6))
def test_profiles_match_their_definitions(costs):
    levels, sizes = [1, 2, 7, math.inf], range(1, len(costs) + 1)
    performance = testbed.performance_profile(costs, levels)
    data = testbed.data_profile(costs, levels, sizes)
    for solver, column in np.ndindex(3, 4):
        solved = [(row, n) for row, n in zip(costs, sizes, strict=True) if row[solver] < math.inf]
        near = sum(row[solver] <= levels[column] * min(row) for row, _ in solved)
        within = sum(row[solver] <= levels[column] * (n + 1) for row, n in solved)
        assert performance[solver, column] == near / len(costs)
        assert data[solver, column] == within / len(costs)


def test_a_front_converges_when_it_nears_the_best_of_any_solver():
    inf = math.inf
    curves = np.array([[[inf, 11, 1.9, 1], [9, 2.1, 2.1, 2.1]], [[inf] * 4] * 2])
    assert convergence_costs(curves, [1, 10, 100, 1000], 0.1).tolist() == [[100, inf], [inf, inf]]
    assert convergence_costs(curves, [1, 10, 100, 1000], 0.2)[0].tolist() == [100, 10]


def test_bad_costs_are_refused():
    for costs in ([1, 2], [[0, 1]], [[math.nan]], [[]]):
        with pytest.raises(InputError, match="a row an instance"):
            testbed.performance_profile(costs, [1])
    with pytest.raises(InputError, match="each of 1 instances"):
        testbed.data_profile([[1, 2]], [1], variables=[2, 3])


class Jump(solvers.Solver):
    """Simulates its start, then moves to (2, 2)."""

    def search(self, task):
        for point in (task.starts[0], task.space.encode({"x1": 2, "x2": 2})):
            task.publish((yield [solvers.Request(point)]))


def test_a_descent_is_judged_where_it_ends_and_costs_its_calls():
    bk1 = testbed.get("bk1")
    done, cut = (testbed.Descent(bk1, Jump(), budget).outcome(seed=1) for budget in (10, 1))
    assert (done.end, done.cost) == ({"x1": 2, "x2": 2}, 2)
    assert (cut.end, cut.cost) == (bk1.starts(2)[1], math.inf)
    assert cut.verdict.criticality == done.verdict.start_criticality > 0
