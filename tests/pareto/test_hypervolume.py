import itertools

import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simfront.pareto.hypervolume import OpenRegion, representatives


def gained(front, point):
    reference = np.ones(len(point))
    if len(point) == 1:
        return max(front.min(initial=1) - point[0], 0)
    before = moocore.hypervolume(front, ref=reference) if len(front) else 0
    return moocore.hypervolume(np.vstack([front, point]), ref=reference) - before


@given(st.integers(1, 5), st.integers(0, 12), st.integers(0, 1000), st.booleans())
def test_a_certain_gain_is_the_difference_of_hypervolumes(objectives, count, seed, ties):
    rows = np.random.default_rng(seed).uniform(0, 1.1, (count + 4, objectives))
    rows = rows.round(1) if ties else rows
    front, points = rows[:count], rows[count:]
    found = OpenRegion(front, np.ones(objectives)).expected_gain(points, 0 * points)
    np.testing.assert_allclose(found, [gained(front, point) for point in points], atol=1e-12)


@pytest.mark.parametrize("objectives", [2, 3])
def test_the_expected_gain_agrees_with_sampling(objectives):
    rng = np.random.default_rng(1)
    front = rng.dirichlet(np.ones(objectives), 6)
    mean, deviation = np.full((1, objectives), 0.4), np.linspace(0.1, 0.3, objectives)[None]
    draws = [gained(front, point) for point in rng.normal(mean, deviation, (4000, objectives))]
    found = OpenRegion(front, np.ones(objectives)).expected_gain(mean, deviation)
    assert found[0] == pytest.approx(np.mean(draws), abs=4 * np.std(draws) / np.sqrt(4000))


def test_representatives_keep_the_ends_and_nearly_the_best_subset_s_volume():
    first = np.sort(np.random.default_rng(3).random(14))
    front = np.column_stack([first, 1 / (0.1 + first)])
    scaled = (front - front.min(axis=0)) / np.ptp(front, axis=0)
    volume = moocore.Hypervolume(ref=1.1)
    inner = itertools.combinations(range(1, 13), 3)
    best = max(volume(scaled[[0, *rows, 13]]) for rows in inner)
    rows = representatives(front * [1e9, 1e-3], 5)
    assert len(rows) == 5 and {0, 13} <= set(rows)
    assert volume(scaled[rows]) >= 0.99 * best
