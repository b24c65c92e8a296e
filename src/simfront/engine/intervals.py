"""Confidence intervals for the mean of skewed output."""

from __future__ import annotations

import math


def confidence_interval(
    mean: float, stderr: float, skewness: float, count: int | None, level: float = 0.95
) -> tuple[float, float]:
    """An interval for the true mean of ``count`` replications; None stands for a normal error.

    With skewed output, a sample that misses the long tail has both a low mean and a low standard
    error, so the t interval falls short on that side. Hall's (1992) transformation of the t
    statistic corrects this. It also pulls in the other end, on the word of a skewness that small
    samples estimate badly, so that end stays where the t interval has it.
    """
    from scipy.special import ndtri, stdtrit

    if stderr == 0:
        return mean, mean
    if math.isnan(stderr):
        return -math.inf, math.inf
    if count is None:
        reach = float(ndtri((1 + level) / 2)) * stderr
        return mean - reach, mean + reach
    quantile = float(stdtrit(count - 1, (1 + level) / 2))
    long_side = max(quantile, _hall(quantile, abs(skewness) / math.sqrt(count)))
    below, above = (quantile, long_side) if skewness > 0 else (long_side, quantile)
    return mean - below * stderr, mean + above * stderr


def _hall(quantile: float, skew: float) -> float:
    """The long side's reach: minus the t that solves t + st²/3 + s²t³/27 + s/6 = −quantile."""
    target = quantile + skew / 6
    root = math.cbrt(1 - skew * target)
    return 3 * target / (root * root + root + 1)
