"""The true sets of a lattice against the definitions, checked point by point."""

import itertools
import math

import numpy as np
import pytest

from simfront.testbed.lattice import Lattice


def dominates(first, second):
    return all(first <= second) and any(first < second)


def strictly_dominates(first, second):
    return all(first < second)


def random_lattice(seed, shape, objectives=2):
    """Small whole values, so that there are ties; with each point's neighbours."""
    values = np.random.default_rng(seed).integers(0, 12, (math.prod(shape), objectives)) * 1.0
    places = list(itertools.product(*map(range, shape)))
    around = [[j for j, b in enumerate(places) if math.dist(a, b) == 1] for a in places]
    return Lattice(values, shape), around


def is_local_set(points, values, around, beats):
    outside = {j for i in points for j in around[i]} - points
    return (
        not any(beats(values[j], values[i]) for i in points for j in around[i])
        and not any(dominates(values[j], values[i]) for i in points for j in points)
        and all(any(dominates(values[i], values[j]) for i in points) for j in outside)
    )


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("shape", "objectives"), [((9,), 2), ((5, 6), 2), ((3, 2, 4), 3)])
def test_every_set_meets_its_definition(seed, shape, objectives):
    lattice, around = random_lattice(seed, shape, objectives)
    values = lattice.values
    assert lattice.efficient_set == {
        i for i, row in enumerate(values) if not any(dominates(other, row) for other in values)
    }
    assert lattice.local_weakly_efficient_points == {
        i
        for i, row in enumerate(values)
        if not any(strictly_dominates(values[j], row) for j in around[i])
    }
    for sets, beats in [
        (lattice.local_efficient_sets, dominates),
        (lattice.local_weakly_efficient_sets, strictly_dominates),
    ]:
        assert sets
        assert all(is_local_set(points, values, around, beats) for points in sets)


def test_two_separate_minima_also_form_a_set_together():
    lattice = Lattice(np.array([[0.0, 1.0], [5.0, 5.0], [1.0, 0.0]]), [3])
    assert lattice.local_weakly_efficient_sets == [{0}, {0, 2}, {2}]


def test_a_plateau_beside_a_slope_is_not_a_local_set():
    heights = np.array([4.0, 4.0, 4.0, 3.0, 1.0, 2.0])
    assert Lattice(np.c_[heights, heights], [6]).local_efficient_sets == [{4}]
