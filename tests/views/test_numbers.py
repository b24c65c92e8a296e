import numpy as np
import pytest

from simfront.views import numbers


@pytest.mark.parametrize(
    ("given", "shown"),
    [
        ((12.3456, 12.21, 12.53), ("12.35", "12.21", "12.53")),
        ((12.3456, 11.9, 13.04), ("12.3", "11.9", "13.1")),
        ((1234.5, 1180.2, 1301.9), ("1230", "1180", "1310")),
        ((-0.004, -0.52, 0.5), ("0.0", "-0.6", "0.5")),
        ((1.234e-9, 1.1e-9, 1.4e-9), ("1.23e-9", "1.10e-9", "1.40e-9")),
        ((1e9 + 0.123, 1e9, 1e9 + 1), ("1000000000.1", "1000000000.0", "1000000001.0")),
        ((5.0, -np.inf, np.inf), ("5", "-inf", "inf")),
    ],
)
def test_an_estimate_is_rounded_to_its_interval(given, shown):
    assert numbers.estimate(*given) == shown


def test_a_shown_interval_holds_the_true_one_and_is_not_much_wider():
    rng = np.random.default_rng(1)
    for _ in range(2000):
        scale = 10 ** rng.uniform(-30, 30)
        mean = scale * rng.normal() * 10 ** rng.uniform(-2, 8)
        low, high = mean - scale * rng.uniform(0.2, 1), mean + scale * rng.uniform(0.2, 1)
        shown_mean, shown_low, shown_high = map(float, numbers.estimate(mean, low, high))
        assert shown_low <= low and high <= shown_high
        assert shown_high - shown_low <= 1.34 * (high - low)
        assert abs(shown_mean - mean) <= 0.09 * (high - low)


def test_different_values_never_look_the_same():
    assert numbers.distinct([1 / 3, 2.0, 12345678.0]) == ["0.333333", "2", "12345678"]
    assert numbers.distinct([1.0, 1.00000001, 1.0]) == ["1", "1.00000001", "1"]


def test_a_probability_is_not_rounded_to_certainty():
    shown = [numbers.percent(p) for p in (0, 0.001, 0.5, 0.999, 1)]
    assert shown == ["0%", "<1%", "50%", ">99%", "100%"]
