import math

import numpy as np
import pytest
from scipy.interpolate import CubicSpline, RBFInterpolator

from simfront.surrogates.polynomial import Lagrange, Taylor, monomials
from simfront.surrogates.rbf import KERNELS, RadialBasis

SURROGATES = [*map(RadialBasis, KERNELS), Lagrange(1), Lagrange(2), Lagrange(2, 1.5), Taylor()]
SLOPES = np.array([[1.0, -2.0, 0.5], [0.0, 3.0, -1.0]])
HESSIAN = np.array([[2.0, 1.0, 0.0], [1.0, -4.0, 0.5], [0.0, 0.5, 1.0]])
NONE = np.empty((0, 3))
PROBE = np.array([0.3, -0.2, 0.6])


def anywhere(sites):
    return sites


def orthant(sites):
    return np.maximum(sites, 0)


def wavy(sites):
    return np.column_stack([np.sin(sites @ SLOPES[0]), np.expm1(sites @ SLOPES[1] / 3)])


def parabola(sites):
    return (sites @ SLOPES[0] + ((sites @ HESSIAN) * sites).sum(axis=1) / 2)[:, None]


def scattered(count, size=3):
    return np.random.default_rng(count).uniform(-1, 1, (count, size))


def planned(surrogate, stored=NONE, reach=anywhere, certify=True):
    stored = stored[: surrogate.capacity(stored.shape[1])]
    plan = surrogate.plan(stored, reach, certify)
    return np.vstack([plan.new, stored[plan.stored]])


@pytest.mark.parametrize("reach", [anywhere, orthant])
@pytest.mark.parametrize("surrogate", SURROGATES, ids=repr)
def test_a_plane_is_reproduced_from_sites_within_reach(surrogate, reach):
    sites = planned(surrogate, reach=reach)
    assert (reach(sites) == sites).all()
    fit = surrogate.fit(sites, sites @ SLOPES.T, 1.0)
    assert fit.change(PROBE) == pytest.approx(SLOPES @ PROBE)
    assert fit.jacobian(PROBE) == pytest.approx(SLOPES, abs=1e-8)


@pytest.mark.parametrize("stored", [NONE, scattered(4), scattered(20)], ids=len)
@pytest.mark.parametrize("poisedness", [math.inf, 1.5])
def test_a_quadratic_is_reproduced_from_nine_sites(poisedness, stored):
    surrogate = Lagrange(2, poisedness)
    sites = planned(surrogate, stored)
    fit = surrogate.fit(sites, parabola(sites), 1.0)
    assert len(sites) == 9
    assert fit.change(PROBE) == pytest.approx(parabola(PROBE[None])[0])
    assert fit.jacobian(PROBE)[0] == pytest.approx(SLOPES[0] + HESSIAN @ PROBE)


def test_central_differences_give_a_quadratics_gradient():
    sites = planned(Taylor())
    assert len(sites) == 6
    assert Taylor().fit(sites, parabola(sites), 1.0).jacobian(PROBE)[0] == pytest.approx(SLOPES[0])


@pytest.mark.parametrize(("shape", "radius", "epsilon"), [(3.0, 0.5, 1.5), (None, 0.01, 20.0)])
@pytest.mark.parametrize("kernel", KERNELS)
def test_a_kernel_agrees_with_scipys_interpolant(kernel, shape, radius, epsilon):
    sites = scattered(12) / epsilon
    fit = RadialBasis(kernel, shape).fit(sites, wavy(sites), radius)
    nodes, probe = np.vstack([np.zeros(3), sites]), PROBE / epsilon
    truth = RBFInterpolator(nodes, wavy(nodes), kernel=kernel, epsilon=epsilon, degree=1)
    assert fit.change(probe) == pytest.approx(truth(probe[None])[0])
    slopes = (truth(probe + 1e-6 * np.eye(3)) - truth(probe - 1e-6 * np.eye(3))) / 2e-6
    assert fit.jacobian(probe) == pytest.approx(slopes.T, rel=1e-5)


def test_the_cubic_kernel_on_a_line_is_the_natural_spline():
    sites = np.array([[1.0], [-1.0], [0.4], [2.0]])
    fit = RadialBasis().fit(sites, np.sin(sites), 1.0)
    knots = np.sort(np.append(sites, 0))
    spline = CubicSpline(knots, np.sin(knots), bc_type="natural")
    assert fit.change(np.array([1.3]))[0] == pytest.approx(spline(1.3))


@pytest.mark.parametrize("kernel", ["multiquadric", "gaussian"])
def test_far_sites_do_not_tilt_a_kernel_of_adaptive_shape(kernel):
    surrogate, radius = RadialBasis(kernel, None), 1e-5
    sites = planned(surrogate, scattered(10) / radius)
    fit = surrogate.fit(sites, wavy(radius * sites), radius)
    assert fit.jacobian(np.zeros(3)) / radius == pytest.approx(SLOPES / [[1], [3]], abs=1e-3)


@pytest.mark.parametrize("surrogate", SURROGATES, ids=repr)
def test_a_certified_gradient_errs_in_proportion_to_the_radius(surrogate):
    sites = planned(surrogate, scattered(5))
    for radius in (1e-1, 1e-3, 1e-5):
        fit = surrogate.fit(sites, wavy(radius * sites), radius)
        error = fit.jacobian(np.zeros(3)) / radius - SLOPES / [[1], [3]]
        assert np.abs(error).max() < 3 * radius


@pytest.mark.parametrize("surrogate", [RadialBasis(), Lagrange(1), Lagrange(2)], ids=repr)
def test_well_spread_stored_sites_spare_every_call(surrogate):
    plan = surrogate.plan(scattered(20), anywhere, True)
    assert plan.fully_linear and not len(plan.new)


def test_far_sites_serve_a_model_but_do_not_certify_it():
    far = 10 * np.eye(3)
    rough, certified = (RadialBasis().plan(far, anywhere, certify) for certify in (False, True))
    assert (len(rough.new), rough.fully_linear) == (0, False)
    assert (len(certified.new), certified.fully_linear) == (3, True)


@pytest.mark.parametrize("degree", [1, 2])
def test_certifying_bounds_the_lagrange_polynomials(degree):
    cramped, surrogate = 0.4 * scattered(9), Lagrange(degree, 1.5)
    ball = np.random.default_rng(0).normal(size=(2000, 3))
    ball /= np.linalg.norm(ball, axis=1, keepdims=True)

    def height(certify):
        sites = planned(surrogate, cramped, certify=certify)
        return np.abs(monomials(ball, degree) @ np.linalg.inv(monomials(sites, degree))).max()

    assert not surrogate.plan(cramped, anywhere, False).fully_linear
    # For degree 2 the bound is tested at chosen places only.
    assert height(True) <= (1.5 if degree == 1 else 2.5) < height(False)


@pytest.mark.parametrize("surrogate", SURROGATES, ids=repr)
def test_stored_sites_on_a_line_or_on_top_of_each_other_are_completed(surrogate):
    line = np.outer([0.5, 0.5, 0.5 + 1e-13, 1, -1, 1e-12], [1.0, 1.0, 0.0])
    sites = planned(surrogate, line)
    fit = surrogate.fit(sites, sites @ SLOPES.T, 1.0)
    assert fit.jacobian(PROBE) == pytest.approx(SLOPES, abs=1e-6)


@pytest.mark.parametrize("open_axes", [[1, 0, 0], [0, 0, 0]])
@pytest.mark.parametrize("surrogate", SURROGATES, ids=repr)
def test_a_model_is_flat_along_closed_axes(surrogate, open_axes):
    sites = planned(surrogate, reach=lambda sites: sites * open_axes)
    fit = surrogate.fit(sites, sites @ SLOPES.T, 1.0)
    assert fit.jacobian(PROBE) == pytest.approx(SLOPES * open_axes, abs=1e-8)
