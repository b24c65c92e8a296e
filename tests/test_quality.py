import dataclasses

import numpy as np
import pytest

import simfront as sf
from simfront.pareto.quality import quality


def test_two_points_by_hand():
    found = quality([[1, 30], [3, 10], [3, 35], [0.5, 99]], good=[0, 0], bad=[4, 40])
    assert dataclasses.astuple(found) == pytest.approx((0.6875, 0.25, 8 / 3, 2, 1))
    assert quality([[5, 5]], [0, 0], [4, 4]) is None


@pytest.mark.parametrize("objectives", [1, 3, 7])
def test_the_volumes_match_a_count_of_random_points(objectives):
    rng = np.random.default_rng(1)
    front = rng.dirichlet(np.ones(objectives), 6) * 0.6
    probes = rng.random((40_000, 1, objectives))
    below, above = (probes <= front).all(2).any(1), (probes >= front).all(2).any(1)
    found = quality(front, np.zeros(objectives), np.ones(objectives))
    assert found.hyperarea_difference == pytest.approx(1 - above.mean(), abs=0.01)
    assert 1 / found.accuracy == pytest.approx((~below & ~above).mean(), abs=0.01)


def test_a_result_is_measured_in_the_users_signs_and_levels():
    problem = sf.Problem(
        lambda x: (x["a"], 10 * x["a"]), {"a": sf.Integer(1, 3, step=2)}, {"f": "min", "g": "max"}
    )
    levels = {"f": ((0, 1), (3, 4)), "g": (40, 0)}
    result = sf.solve(problem, 10, solver="mocba", preferences=levels)
    assert result.quality().hyperarea_difference == 0.6875
    assert result.quality({"f": (1, 3)}).spread == 1
    assert result.quality({"f": (0, 0.5)}) is None
    with pytest.raises(sf.InputError, match="no objective 'h'"):
        result.quality({"h": (0, 1)})
