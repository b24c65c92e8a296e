"""What the replications say of the noise: its size at each design, and how much designs share.

Under common random numbers, the error of a sample mean is partly a smooth function of the design.
A few *anchors* with many replications reveal that function, since the first replications of an
anchor are those that the other designs have. Kriging then takes it out of the other designs' means.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simfront.problem.cube import Array
from simfront.solvers.front_search.domain import Domain
from simfront.solvers.front_search.records import Records

Indices = NDArray[np.intp]

#: The correlation is fitted to this many designs, and replications of each, at most.
_DESIGNS, _REPLICATIONS = 48, 32
#: The length scales, in windows, and the independent shares that are tried.
_LENGTHS = np.geomspace(0.125, 32, 9)
_SHARES = np.r_[0, np.geomspace(1e-4, 0.1, 7), 0.2, 0.35, 0.5, 0.75, 1.0]
#: The gain in log likelihood that it takes to believe in any correlation.
_EVIDENCE = 8.0
#: A design's own deviation is used as it is from this many replications.
_ENOUGH = 6
#: The reference sample size is the largest that this many designs have.
_QUORUM = 4
#: However good the anchors seem, this share of a shared error is presumed to remain.
_DOUBT = 0.2
#: Designs are in step when less than this share of their noise is independent.
IN_STEP = 0.05


class Correlation(NamedTuple):
    """Of one output's noise between designs. The share ``own`` is independent between any two."""

    length: float = 1.0
    own: float = 1.0

    def between(self, distances: Array) -> Array:
        """The correlation of distinct designs."""
        scaled = np.sqrt(5) * distances / self.length
        return np.asarray((1 - self.own) * (1 + scaled + scaled**2 / 3) * np.exp(-scaled))


class Evidence(NamedTuple):
    """For each record and output: a mean, its independent error, and the error that all share."""

    means: Array
    errors: Array
    common: Array


class Noise:
    """The noise of the records' outputs."""

    def __init__(self, records: Records, domain: Domain, crn: bool) -> None:
        self._records, self._domain, self._crn = records, domain, crn
        self.correlations = [Correlation()] * records.means.shape[1]

    def deviations(self, rows: Array) -> Array:
        """The deviation of one replication at each row, pooled over the designs around it.

        A design's own deviation would not do: under skewed noise it is low when its mean is.
        """
        records = self._records
        known = np.flatnonzero(records.counts > 1)[-400:]
        if not len(known):
            return np.zeros((len(rows), records.means.shape[1]))
        distances = self._domain.distances(rows, records.rows[known])
        freedom = np.minimum(records.counts[known] - 1, 30)
        reach = min(max(2, int(40 / freedom.mean())), len(known) - 1)
        radius = np.partition(distances, reach, axis=1)[:, reach, None] + 1e-12
        weights = freedom * np.exp(-2 * (distances / radius) ** 2)
        variances = records.deviations[known] ** 2
        pooled = weights @ variances / weights.sum(axis=1, keepdims=True)
        # Neighbours that happened not to vary must not pass a design off as exact.
        return np.asarray(np.sqrt(np.maximum(pooled, 0.01 * np.quantile(variances, 0.25, axis=0))))

    def study(self) -> None:
        """Fit the correlations to the latest designs' first replications."""
        records = self._records
        chosen = np.flatnonzero(records.own & (records.counts > 1))[-_DESIGNS:]
        if not self._crn or len(chosen) < _QUORUM:
            return
        count = min(int(records.counts[chosen].min()), _REPLICATIONS)
        values = np.array([records.samples[i]._source.minimized(count) for i in chosen])
        values = values - values[:, :1]
        residuals = values - values.mean(axis=1, keepdims=True)
        rows = records.rows[chosen]
        scale = residuals.std(axis=1) if count >= _ENOUGH else self.deviations(rows)
        for column in range(len(self.correlations)):
            varied = residuals[:, :, column].any(axis=1)
            scores = residuals[varied, :, column] / scale[varied, column, None]
            distances = self._domain.distances(rows[varied], rows[varied])
            if varied.sum() >= _QUORUM:
                self.correlations[column] = _likeliest(distances, scores)

    def independent_share(self) -> float:
        """The share of the noise that designs do not have in common, in the worst output."""
        varying = np.flatnonzero(self._records.deviations.any(axis=0)).tolist()
        return max((self.correlations[column].own for column in varying), default=1.0)

    def evidence(self, base: int) -> Evidence:
        """The means, each moved to what the reference sample size would have given.

        ``base`` is the size that new designs get. Whatever the anchors leave of the shared error
        is smooth among samples of one size, so it is common to those, and an error of the others.
        """
        records = self._records
        deviations, counts = self.deviations(records.rows), records.counts[:, None]
        shares = np.array([correlation.own for correlation in self.correlations])
        means = records.means.copy()
        if shares.min() == 1 or records.own.sum() < _QUORUM:
            return Evidence(means, deviations / np.sqrt(counts), 0 * means)
        size = int(np.sort(records.counts[records.own])[-_QUORUM])
        anchors = np.flatnonzero(records.own & (records.counts >= size))[-_DESIGNS:]
        smaller = np.flatnonzero(records.own & (records.counts < size))
        left = np.ones_like(means)
        if len(smaller):
            shifts, left[smaller] = self._corrections(smaller, anchors, size)
            means[smaller] -= shifts
        unshared = np.abs(1 / counts - 1 / size) * (1 - shares)
        in_step = records.own[:, None] & (counts == base)
        variances = shares / counts + np.where(in_step, 0, unshared * np.maximum(left, _DOUBT))
        # Where others vary with the same random numbers, a design that does not is exact.
        steady = in_step & (records.deviations == 0) & (counts >= _ENOUGH) & (shares < IN_STEP)
        deviations[steady] = 0
        variances[~records.own] = (1 / counts + (1 - shares) / size)[~records.own]
        common = (1 - shares) / size + np.where(in_step, unshared * left, 0)
        return Evidence(means, deviations * np.sqrt(variances), deviations * np.sqrt(common))

    def anchors(self, among: Indices, held: Indices, count: int) -> list[int]:
        """Up to ``count`` of these records that, with the ``held``, best explain their noise."""
        places = np.r_[held, among]
        rows = self._records.rows[places]
        correlation = min(self.correlations, key=lambda correlation: correlation.own)
        left = correlation.between(self._domain.distances(rows, rows))
        nugget = max(correlation.own, 1e-6)
        chosen: list[int] = []
        for turn in range(min(len(held) + count, len(places))):
            gains = (left[len(held) :] ** 2).sum(axis=0) / (left.diagonal() + nugget)
            gains[chosen] = -1
            chosen.append(index := turn if turn < len(held) else int(gains.argmax()))
            left = left - np.outer(left[index], left[index]) / (left[index, index] + nugget)
        return [int(places[index]) for index in chosen[len(held) :]]

    def _corrections(self, smaller: Indices, anchors: Indices, size: int) -> tuple[Array, Array]:
        """What the anchors explain of each smaller sample's error, and the share that is left."""
        records, distances = self._records, self._domain.distances
        within = distances(records.rows[anchors], records.rows[anchors])
        across = distances(records.rows[anchors], records.rows[smaller])
        values = np.array([records.samples[i]._source.minimized(size) for i in anchors])
        values = values - values[:, :1]
        shifts, left = np.zeros((2, len(smaller), len(self.correlations)))
        for column, correlation in enumerate(self.correlations):
            used = np.flatnonzero(values[:, :, column].any(axis=1))
            if len(used) < 2 or correlation.own == 1:
                left[:, column] = 1
                continue
            # Ordinary kriging: the last row makes the weights sum to 1.
            matrix = np.ones((len(used) + 1,) * 2)
            matrix[:-1, :-1] = correlation.between(within[np.ix_(used, used)])
            matrix += np.diag(np.r_[np.full(len(used), max(correlation.own, 1e-8)), -1])
            toward = np.vstack([correlation.between(across[used]), np.ones(len(smaller))])
            inverse = np.linalg.inv(matrix)
            weights = inverse @ toward
            left[:, column] = np.clip(1 - (weights * toward).sum(axis=0), 0, 1)
            weights, inverse, series = weights[:-1], inverse[:-1, :-1], values[used, :, column]
            for count in np.unique(records.counts[smaller]).tolist():
                group = records.counts[smaller] == count
                errors = series[:, :count].mean(axis=1) - series.mean(axis=1)
                own = records.deviations[smaller[group], column]
                here, there = (own > 0) | (count < _ENOUGH), np.ones(len(used))
                if count > 1 and (spread := series[:, :count].std(axis=1, ddof=1)).all():
                    # The error may be smoother in units of each design's own deviation. Each anchor
                    # is predicted from the others to see.
                    plain, scaled = (
                        np.linalg.norm(unit * (inverse @ (errors / unit)) / inverse.diagonal())
                        for unit in (there, spread)
                    )
                    here, there = (own, spread) if scaled < plain else (here, there)
                shifts[group, column] = here * ((errors / there) @ weights[:, group])
        return shifts, left


def _likeliest(distances: Array, scores: Array) -> Correlation:
    """The correlation that best fits residuals with a row a design, at their best scale."""
    designs, count = scores.shape
    shares = np.maximum(_SHARES, 1e-7)
    losses = []
    for length in _LENGTHS:
        spectrum, vectors = np.linalg.eigh(Correlation(length, 0.0).between(distances))
        variances = np.outer(1 - shares, np.maximum(spectrum, 0)) + shares[:, None]
        fit = np.log((1 / variances) @ ((vectors.T @ scores) ** 2).sum(axis=1))
        losses.append((count - 1) / 2 * (designs * fit + np.log(variances).sum(axis=1)))
    if np.min(losses) > losses[0][-1] - _EVIDENCE:
        return Correlation()
    length, share = np.unravel_index(np.argmin(losses), (len(_LENGTHS), len(_SHARES)))
    return Correlation(float(_LENGTHS[length]), float(_SHARES[share]))
