"""What fresh replications say about which designs belong on the front."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from simfront.engine.ledger import Track
from simfront.pareto.dominance import nondominated_in_each

#: The chance that a design of the true front is dropped is about this, at most.
_RISK = 0.01
#: The spread of a difference between identical errors is only zero to about this precision.
_ROUNDING = 1e-7
_DRAWS = 1000
_WORST = np.finfo(float).max


class Comparison:
    """Designs measured on one stream, paired by replication so that shared noise cancels."""

    def __init__(self, tracks: Sequence[Track]) -> None:
        goals = tracks[0].goals
        self._objectives = len(goals.directions)
        numbers = [track.numbers() for track in tracks]
        # A last replication that only some designs got would add noise that does not cancel.
        end = 1 + max(min(n[-1] for n in numbers), max(n[1] for n in numbers))
        numbers = [n[n < end] for n in numbers]
        self._freedom = min(map(len, numbers)) - 1
        self._means = np.empty((len(tracks), len(goals.order)))
        # Each replication's share of each mean's error; a failed call has none.
        self._errors = np.zeros((end, *self._means.shape))
        for index, track in enumerate(tracks):
            values = track.minimized(len(numbers[index]))
            self._means[index] = values[0] + (values - values[0]).mean(axis=0)
            scale = np.sqrt(len(values) * (len(values) - 1))
            self._errors[numbers[index], index] = (values - self._means[index]) / scale

    def ruled_out(self, feasible: Sequence[bool], noisy: Sequence[bool]) -> NDArray[np.bool_]:
        """Which designs a feasible one dominates, significantly in each ``noisy`` objective."""
        from scipy.special import stdtrit

        designs = len(self._means)
        risk = _RISK / max(designs - 1, 1)
        quantile = stdtrit(self._freedom, 1 - risk)
        # Counts and rare events can agree by chance in a few replications, with no spread to test.
        # A tie then shows nothing, and a steady lead must pass the sign test.
        steady_counts = 0.5 ** (self._freedom + 1) <= risk
        no_worse = np.ones((designs, designs), dtype=bool) & np.asarray(feasible)[:, None]
        better = np.zeros((designs, designs), dtype=bool)
        for k in range(self._objectives):
            covariance = self._errors[:, :, k].T @ self._errors[:, :, k]
            variance = covariance.diagonal()
            spread = np.sqrt(np.maximum(variance[:, None] + variance - 2 * covariance, 0.0))
            lead = self._means[:, k] - self._means[:, k, None]  # Of the row over the column.
            spread[spread < _ROUNDING * np.sqrt(variance)] = 0.0
            if noisy[k]:
                no_worse &= (lead > quantile * spread) & ((spread > 0) | steady_counts)
            else:
                no_worse &= lead >= 0
            better |= lead > 0
        return np.asarray((no_worse & better).any(axis=0))

    def pareto_probabilities(self, rng: np.random.Generator) -> NDArray[np.float64]:
        """For each design, the share of plausible true means in which it is feasible and efficient.

        The means are drawn from a multivariate t with the replications' covariance across all
        designs and outputs.
        """
        factor = self._errors.reshape(len(self._errors), -1)
        if len(factor) > max(_DRAWS, factor.shape[1]):
            factor = np.asarray(np.linalg.qr(factor, mode="r"))
        weights = rng.standard_normal((_DRAWS, len(factor)))
        weights *= np.sqrt(self._freedom / rng.chisquare(self._freedom, (_DRAWS, 1)))
        means = self._means + (weights @ factor).reshape(_DRAWS, *self._means.shape)
        feasible = np.asarray((means[:, :, self._objectives :] <= 0).all(axis=2))
        objectives = np.where(feasible[:, :, None], means[:, :, : self._objectives], _WORST)
        return np.asarray((nondominated_in_each(objectives) & feasible).mean(axis=0))
