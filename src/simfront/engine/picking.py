"""Choose one design from a front, and name those that the data cannot tell from it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from simfront._errors import InputError, is_finite, is_number, suggest
from simfront.pareto.achievement import achievement
from simfront.problem.constraints import Limit
from simfront.problem.preferences import Preferences, as_preferences, levels_of

Array = NDArray[np.float64]
#: Minimized objectives, on the last axis, to a score of which more is better.
Score = Callable[[Array], Array]
Limits = Mapping[str, Any] | Iterable[Limit] | Limit

#: Two scores are tied if they differ by fewer standard errors than this.
_TIE = 1.96
#: A front has a knee if it bulges this share of its range beyond its ends.
_BULGE = 0.05


class Estimated(Protocol):
    """What is needed of a design."""

    @property
    def mean(self) -> dict[str, float]: ...
    @property
    def stderr(self) -> dict[str, float]: ...


class Picked(NamedTuple):
    """Places in the front, the ``tied`` ones best first, and the rule in words."""

    place: int
    tied: list[int]
    reason: str


def pick(
    front: Sequence[Estimated],
    directions: Mapping[str, str],
    preferences: Preferences | Mapping[str, Any] | None,
    weights: Mapping[str, float] | None,
    limits: Limits | None,
) -> Picked:
    """See `Result.pick`."""
    if preferences is not None and weights is not None:
        raise InputError("Pick by preferences or by weights, not by both. Limits go with either.")
    if not front:
        raise InputError("The front is empty, so there is nothing to pick. See the result's notes.")
    means = minimized(front, directions)
    errors = np.array([[design.stderr[name] for name in directions] for design in front])
    bounds = _limits(limits, directions, front[0].mean)
    places = _within(front, bounds)
    ideal, nadir = means.min(axis=0), means.max(axis=0)
    if preferences is not None:
        levels = levels_of(as_preferences(preferences), directions).completed(ideal, nadir).at()
        score, reason = (lambda values: achievement(values, *levels)), "best meets the preferences"
    elif weights is not None:
        rates = _weights(weights, directions) / np.where(nadir > ideal, nadir - ideal, math.inf)
        score, reason = (lambda values: (ideal - values) @ rates), "has the best weighted sum"
    else:
        limited = {limit.output for limit in bounds}
        sought = [name for name in directions if name not in limited] or list(directions)
        score = _knee(means[places], np.array([name in sought for name in directions]))
        reason = f"has the best {sought[0]}" if len(sought) == 1 else "lies at the knee"
    place, *tied = (places[i] for i in _ranked(score, means[places], errors[places]))
    return Picked(place, tied, reason + (" within the limits" if bounds else ""))


def minimized(front: Sequence[Estimated], directions: Mapping[str, str]) -> Array:
    """The designs' mean objectives, a row each, all minimized."""
    signs = np.array([1.0 if way == "min" else -1.0 for way in directions.values()])
    means = np.array([[design.mean[name] for name in directions] for design in front])
    return np.asarray(means * signs)


def _ranked(score: Score, means: Array, errors: Array) -> list[int]:
    """The best row, then those tied with it. Errors count as independent, which favours ties."""
    scores = score(means)
    steps = np.nan_to_num(errors)[:, None, :] * np.eye(means.shape[1])
    swings = (score(means[:, None] + steps) - score(means[:, None] - steps)) / 2
    variances = np.where(np.isnan(errors).any(axis=1), math.inf, (swings**2).sum(axis=1))
    order = np.argsort(-scores, kind="stable")
    margins = _TIE * np.sqrt(variances + variances[order[0]])
    return [int(i) for i in order if scores[order[0]] - scores[i] <= margins[i]]


def _knee(means: Array, sought: NDArray[np.bool_]) -> Score:
    """The bulge towards the ideal point; on a front that has none, the evenest compromise."""
    ideal, ranges = means.min(axis=0), np.ptp(means, axis=0)
    rates = sought / np.where(ranges > 0, ranges, math.inf)
    totals = (means - ideal) @ rates
    bulge = totals[means.argmin(axis=0)[sought]].min() - totals.min()
    # Of three or more objectives, each one's best may lie far from the corners of a hollow front.
    if bulge > _BULGE and ((means[totals.argmin()] - ideal) * rates).max() < 1 - _BULGE:
        return lambda values: (ideal - values) @ rates
    columns = np.flatnonzero(sought)
    return lambda values: ((ideal - values) * rates)[..., columns].min(axis=-1)


def _weights(weights: Mapping[str, float], directions: Mapping[str, str]) -> Array:
    if not isinstance(weights, Mapping):
        example = dict.fromkeys(directions, 1)
        raise InputError(f"weights is a dict by objective, such as {example}, not {weights!r}.")
    for name, weight in weights.items():
        if name not in directions:
            raise InputError(f"weights name no objective {name!r}. {suggest(name, directions)}")
        if not is_finite(weight) or weight < 0:
            raise InputError(
                f"The weight of {name} must be 0 or more, not {weight!r}: it says how much the "
                "objective matters, whether minimized or maximized."
            )
    if not any(weights.values()):
        raise InputError("Every weight is 0. Give at least one objective a weight above 0.")
    return np.array([float(weights.get(name, 0)) for name in directions])


def _limits(
    given: Limits | None, directions: Mapping[str, str], outputs: Iterable[str]
) -> list[Limit]:
    limits: list[Any]
    if isinstance(given, Mapping):
        limits = [_limit(name, bound, directions, outputs) for name, bound in given.items()]
    else:
        limits = [] if given is None else list(given) if isinstance(given, Iterable) else [given]
    for limit in limits:
        if not isinstance(limit, Limit):
            raise InputError(f"limits is a dict such as {{'cost': 500}} or Limits, not {given!r}.")
        _check_output(limit.output, outputs)
    return limits


def _check_output(name: str, outputs: Iterable[str]) -> None:
    if name not in outputs:
        raise InputError(f"limits name no output {name!r}. {suggest(name, outputs)}")


def _limit(name: str, bound: Any, directions: Mapping[str, str], outputs: Iterable[str]) -> Limit:
    _check_output(name, outputs)
    if is_number(bound) and name in directions:
        return Limit(name, upper=bound) if directions[name] == "min" else Limit(name, lower=bound)
    if isinstance(bound, tuple | list) and len(bound) == 2:
        return Limit(name, *bound)
    raise InputError(
        f"The limit on {name!r} is {bound!r}. Give (lower, upper), with None for an open side; "
        f"for an objective ({', '.join(directions)}), its worst acceptable value will do."
    )


def _within(front: Sequence[Estimated], limits: Sequence[Limit]) -> list[int]:
    places = list(range(len(front)))
    for number, limit in enumerate(limits):
        lower = -math.inf if limit.lower is None else limit.lower
        upper = math.inf if limit.upper is None else limit.upper
        values = {place: front[place].mean.get(limit.output, math.nan) for place in places}
        places = [place for place, value in values.items() if lower <= value <= upper]
        if not places:
            among = "within the limits before it" if number else "on the front"
            raise InputError(
                f"No design meets the limit on {limit.output}: {among}, it runs from "
                f"{min(values.values()):.6g} to {max(values.values()):.6g}. Loosen the limit."
            )
    return places
