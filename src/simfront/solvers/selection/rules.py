"""How to share replications among designs so that their Pareto set is most likely found.

A rule takes each design's means and one replication's variances (the objectives, then the excesses
over limits), the counts so far and the number of objectives. It returns a weight a design.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from simfront.pareto.dominance import nondominated
from simfront.problem.cube import Array

Indices = NDArray[np.intp]
Rule = Callable[[Array, Array, Array, int], Array]

# A squared gap counts as at least this share of its estimate's variance, so that a chance tie
# cannot claim every call.
_LEAST_GAP = 0.25


def equal(means: Array, variances: Array, counts: Array, objectives: int) -> Array:
    """The same for every design."""
    return np.ones(len(means))


def mocba(means: Array, variances: Array, counts: Array, objectives: int) -> Array:
    """The rule of Lee, Chew, Teng and Goldsman (2010), with a term for limits added."""
    excess, spread = means[:, objectives:], variances[:, objectives:]
    feasible = np.asarray((excess <= 0).all(axis=1))
    weights, dominated = _dominance_weights(
        means[:, :objectives], variances[:, :objectives], counts, feasible
    )
    if not excess.size:
        return weights
    doubts = _ratio(spread, np.maximum(excess**2, _LEAST_GAP * spread / counts[:, None]), 0.0)
    # One limit can undo a feasible design, while all that an infeasible one breaks must turn.
    doubt = np.where(feasible, doubts.max(axis=1), np.where(excess > 0, doubts, np.inf).min(axis=1))
    if_efficient = np.where(feasible, np.maximum(weights, doubt), doubt)
    return np.where(
        dominated, np.where(feasible, weights, np.minimum(weights, doubt)), if_efficient
    )


def _dominance_weights(
    means: Array, variances: Array, counts: Array, feasible: NDArray[np.bool_]
) -> tuple[Array, NDArray[np.bool_]]:
    """MOCBA's weights, and which designs a feasible one dominates."""
    own = np.arange(len(means))
    gaps = means.T[:, None, :] - means.T[:, :, None]  # By objective, design and rival.
    noise = variances.T[:, None, :] + variances.T[:, :, None]
    leads = _ratio(gaps * np.abs(gaps), noise, np.where(gaps > 0, np.inf, -np.inf))
    best_leads = leads.max(axis=0)
    best_leads[own, own] = best_leads[:, ~feasible] = np.inf
    rival = best_leads.argmin(axis=1)
    lead, column = best_leads[own, rival], leads[:, own, rival].argmax(axis=0)
    # A design is in set A if its own standing is in more doubt than that of any that it threatens.
    threatened = np.full(len(means), np.inf)
    np.minimum.at(threatened, rival, np.abs(lead))
    in_a = np.where(lead < 0, -lead <= threatened, lead < threatened)

    mine, theirs = variances[own, column], variances[rival, column]
    floor = _LEAST_GAP * (mine / counts + theirs / counts[rival])
    inverse = np.isfinite(lead) * _ratio(1.0, np.maximum(gaps[column, own, rival] ** 2, floor), 0.0)
    owed = np.bincount(rival, in_a * (mine * inverse) * (theirs * inverse), len(means))
    return np.where(in_a, mine * inverse, np.maximum(np.sqrt(owed), mine * inverse)), lead < 0


def score(means: Array, variances: Array, counts: Array, objectives: int) -> Array:
    """SCORE (Applegate, Feldman, Hunter and Pasupathy, 2020), for independent objectives."""
    feasible = np.flatnonzero((means[:, objectives:] <= 0).all(axis=1))
    pareto = feasible[nondominated(means[feasible, :objectives])]
    others = np.setdiff1d(np.arange(len(means)), pareto)
    errors = _Errors(means, variances, counts, objectives)

    scores = errors.add_nearest(others, _phantoms(means[:, :objectives], pareto))
    errors.add_nearest(pareto, np.repeat(pareto[:, None], objectives, axis=1))
    errors.add_infeasibility(pareto)
    # The Pareto designs have a share each. The others split one, inversely to their scores.
    group, part = np.full(len(means), len(pareto)), np.ones(len(means))
    group[pareto] = np.arange(len(pareto))
    part[others] = np.maximum(_ratio(1 / scores, (1 / scores).sum(), 0.0), 1e-12)
    return np.asarray(errors.balance(group, part)[group] * part)


def _phantoms(means: Array, pareto: Indices) -> Indices:
    """The outer corners of the front: the design that sets each objective of each, or -1."""
    columns = np.arange(means.shape[1])
    padded = np.vstack([means, np.full(len(columns), np.finfo(float).max)])
    corners = np.full((1, len(columns)), -1)
    for design in pareto:
        cut = (padded[design] < padded[corners, columns]).all(axis=1)
        split = np.where(np.eye(len(columns), dtype=bool), design, corners[cut, None])
        corners = np.vstack([corners[~cut], *split])
        corners = corners[nondominated(-padded[corners, columns])]
    return corners


class _Errors:
    """The likeliest ways to misjudge the Pareto set.

    In each, one design's estimates fall below a rival's in every objective, or cross a limit. With
    shares α its probability decays at the rate Σ gap² / 2(σ²/α + the rival's σ²/α).
    """

    def __init__(self, means: Array, variances: Array, counts: Array, objectives: int) -> None:
        self._objectives = objectives
        # The last row is the rival -1, which is exact: beyond all objectives, and at each limit.
        edge = np.where(np.arange(means.shape[1]) < objectives, np.inf, 0.0)
        self._means = np.vstack([means, edge])
        self._variances = np.vstack([variances, np.zeros(len(edge))])
        self._counts = np.append(counts, 1.0)
        self._ways: list[tuple[Indices, Indices, Array]] = []

    def add_nearest(self, designs: Indices, corners: Indices) -> Array:
        """Add each design's nearest corner and each corner's nearest design. Returns the scores."""
        if not len(designs):
            return np.empty(0)
        columns = np.arange(self._means.shape[1])
        rivals = np.full((len(corners), len(columns)), -1)
        rivals[:, : self._objectives] = corners
        mine, theirs = self._variances[designs, None], self._variances[rivals, columns]
        gaps = self._means[designs, None] - self._means[rivals, columns]
        floor = mine / self._counts[designs, None, None] + theirs / self._counts[rivals]
        squares = np.where(gaps >= 0, np.maximum(gaps**2, _LEAST_GAP * floor), 0.0)
        # Exact values never change places; nor does one that just meets a limit come to break it.
        never = (floor == 0) & ((gaps > 0) | ((gaps == 0) & (rivals >= 0)))
        never = never.any(axis=2) | (rivals == designs[:, None, None]).any(axis=2)
        rates = np.where(never, np.inf, _ratio(squares, mine + theirs, 0.0).sum(axis=2))
        nearest = (rates == rates.min(axis=0)) | (rates == rates.min(axis=1, keepdims=True))
        rows, places = np.nonzero(nearest & np.isfinite(rates))
        self._ways.append((designs[rows], rivals[places], squares[rows, places]))
        scores = np.where(never, np.inf, _ratio(squares, mine, 0.0).sum(axis=2)).min(axis=1)
        return np.asarray(np.maximum(scores, _LEAST_GAP / self._counts[designs]))

    def add_infeasibility(self, designs: Indices) -> None:
        """Add the breach of each noisy limit by each of these feasible designs."""
        for column in range(self._objectives, self._means.shape[1]):
            noisy = designs[self._variances[designs, column] > 0]
            floor = _LEAST_GAP * self._variances[noisy, column] / self._counts[noisy]
            squares = np.zeros((len(noisy), self._means.shape[1]))
            squares[:, column] = np.maximum(self._means[noisy, column] ** 2, floor)
            self._ways.append((noisy, np.full(squares.shape, -1), squares))

    def balance(self, group: Indices, part: Array) -> Array:
        """The groups' shares that maximize the least rate. A design has its ``part`` of one."""
        from scipy.optimize import minimize

        size = int(group.max()) + 1
        designs, rivals, squares = map(np.concatenate, zip(*self._ways, strict=True))
        if not len(designs):
            return np.zeros(size)
        group, costs = np.append(group, 0), self._variances / np.append(part, 1.0)[:, None]
        columns, ways = np.arange(squares.shape[1]), np.arange(len(designs))[:, None]
        sides = [
            (np.broadcast_to(group[who], squares.shape), costs[who, columns])
            for who in (designs[:, None], rivals)
        ]

        def log_rates(logs: Array) -> tuple[Array, Array]:
            noises = [cost * np.exp(-logs[groups]) for groups, cost in sides]
            total = noises[0] + noises[1]
            terms = _ratio(squares, total, 0.0)
            rates, slopes = terms.sum(axis=1), np.zeros((len(designs), size))
            for (groups, _), noise in zip(sides, noises, strict=True):
                np.add.at(slopes, (ways, groups), terms * _ratio(noise, total, 0.0))
            return np.log(rates), slopes / rates[:, None]

        # Rates grow in proportion to the shares, so seek the least total that reaches a given rate.
        least = log_rates(np.zeros(size))[0].min()
        found = minimize(
            lambda logs: (np.exp(logs).sum(), np.exp(logs)),
            np.zeros(size),
            jac=True,
            method="SLSQP",
            bounds=[(-20, 20)] * size,
            constraints={
                "type": "ineq",
                "fun": lambda logs: log_rates(logs)[0] - least,
                "jac": lambda logs: log_rates(logs)[1],
            },
            options={"maxiter": 30, "ftol": 1e-3},
        )
        return np.asarray(np.exp(found.x))


def _ratio(above: Array | float, below: Array, otherwise: Array | float) -> Array:
    """The quotient where ``below`` is positive."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(below > 0, above / below, otherwise)


RULES: dict[str, Rule] = {"mocba": mocba, "score": score, "equal": equal}
