import numpy as np
import pytest
from scipy.optimize import approx_fprime

from simfront.surrogates.gaussian import Basis, Kernel, Process
from simfront.surrogates.gaussian_output import Output, Warp

BASIS = Basis(np.array([0, 3, 0]))


def data(count, seed=1):
    rng = np.random.default_rng(seed)
    rows = rng.random((count, 3))
    rows[:, 1] = rng.integers(3, size=count) / 2
    return rows, np.sin(5 * rows[:, 0]) + (rows[:, 1] == 0.5) + rows[:, 0] * rows[:, 2]


def test_the_gradient_of_the_loss_agrees_with_finite_differences():
    rows, values = data(15)
    given = BASIS(rows), values, np.full(15, 0.01)
    parameters = Kernel(BASIS).parameters + np.random.default_rng(2).normal(size=11)
    slopes = approx_fprime(parameters, lambda p: Kernel(BASIS, p).loss(*given)[0], 1e-6)
    np.testing.assert_allclose(Kernel(BASIS, parameters).loss(*given)[1], slopes, atol=1e-4)


def test_the_posterior_is_the_textbook_one_with_a_pending_call_too():
    rows, values = data(14)
    kernel, noise = Kernel(BASIS), np.linspace(0.01, 0.2, 11)
    process = Process(kernel, BASIS(rows[:10]), values[:10], noise[:10])
    process.expect(BASIS(rows[10:11]), noise[10])
    whole = kernel.between(BASIS(rows), BASIS(rows))
    known = whole[:11, :11] + np.diag(noise + kernel.nugget)
    mean, variance = process.predict(BASIS(rows[11:]))
    np.testing.assert_allclose(
        mean, whole[11:, :10] @ np.linalg.solve(known[:10, :10], values[:10])
    )
    left = whole[11:, 11:] - whole[11:, :11] @ np.linalg.solve(known, whole[:11, 11:])
    np.testing.assert_allclose(variance, left.diagonal())


def test_a_fit_predicts_new_rows_within_its_errors():
    (rows, values), (new, truth) = data(50), data(200, seed=2)
    output = Output(BASIS)
    output.fit(BASIS(rows), 1e9 * values, np.zeros(50), [Warp()], 60)
    mean, error = output.predict(BASIS(new))
    assert np.abs(mean / 1e9 - truth).mean() < 0.01
    assert (np.abs(mean - 1e9 * truth) < 3 * error).mean() > 0.9


@pytest.mark.parametrize("warp", [Warp(), Warp(1.0, 0.3), Warp(1.0, -0.3)])
def test_a_warp_has_its_inverse_and_its_slope(warp):
    values = np.linspace(-20, 20, 40)
    np.testing.assert_allclose(warp.inverse(warp(values)), values)
    slopes = (warp(values + 1e-6) - warp(values - 1e-6)) / 2e-6
    np.testing.assert_allclose(warp.slope(values), slopes, rtol=1e-5)
