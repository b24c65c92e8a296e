import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from simfront.surrogates.regression import central_composite, fit, lacking


@pytest.mark.parametrize(("size", "count"), [(1, 2), (2, 8), (3, 14), (4, 24), (5, 10), (30, 60)])
def test_the_design_recovers_a_quadratic(size, count):
    design, rng = central_composite(size), np.random.default_rng(size)
    assert np.linalg.norm(design, axis=1) == pytest.approx([1] * count)
    slope, curvature = rng.normal(size=size), rng.normal(size=(size, size))
    if size > 4:
        curvature = np.diag(curvature.diagonal())
    offsets, probe = np.vstack([np.zeros(size), design]), rng.normal(size=size) / size
    model = fit(offsets, np.array([[1e6 + s @ slope + s @ curvature @ s] for s in offsets]))
    assert model.change(probe) == pytest.approx([probe @ (slope + curvature @ probe)], abs=1e-4)
    assert model.jacobian(probe)[0] == pytest.approx(
        slope + (curvature + curvature.T) @ probe, abs=1e-3
    )


def test_noisy_values_get_the_least_squares_fit():
    rng = np.random.default_rng(0)
    offsets, values = rng.uniform(-1, 1, (30, 1)), rng.normal(size=(30, 2))
    square, slope, _ = np.polyfit(offsets[:, 0], values, 2)
    assert fit(offsets, values).change(np.ones(1)) == pytest.approx(square + slope, abs=1e-5)


def test_points_too_few_for_curvature_give_a_plane():
    model = fit(np.array([[0.0, 0], [1, 0], [1, 0]]), np.array([[0.0], [2], [2]]))
    assert model.change(np.array([-1.0, 1])) == pytest.approx([-2], abs=0.01)


@settings(max_examples=30)
@given(st.integers(0, 2**32), st.integers(1, 30))
@example(2165, 1)  # So ill-conditioned that updating the covariance itself stops too soon.
def test_the_chosen_points_bound_the_variance_of_every_prediction(seed, count):
    known, design = np.random.default_rng(seed).normal(0, 0.4, (count, 2)), central_composite(2)
    chosen = lacking(known, design, 2.0)

    def terms(offsets):
        a, b = offsets.T
        return np.column_stack([a**0, a, b, a * a, a * b, b * b])

    used = terms(np.vstack([known, design[chosen]]))
    assert len(set(chosen)) == len(chosen) and np.linalg.matrix_rank(used) == 6
    assert ((terms(design) @ np.linalg.pinv(used)) ** 2).sum(axis=1).max() < 2.01
    assert lacking(np.vstack([known, design]), design, 2.0) == []
