"""From the ledger's calls to the designs that a user reads."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import cast

import numpy as np
from numpy.typing import NDArray

from simfront._errors import is_number
from simfront.engine.ledger import Ledger, Track, mean_and_stderr
from simfront.engine.result import Design, EstimateKind, FailedDesign
from simfront.problem.goals import Goals
from simfront.problem.space import Space
from simfront.solvers.protocol import Prediction, Sample


def track_of(sample: Sample) -> Track:
    """The track that a sample was taken from."""
    return cast(Track, sample._source)


def design_of(
    space: Space, sample: Sample, estimate: EstimateKind, pareto_probability: float | None = None
) -> Design:
    """The design of a sample, with every numeric output in the user's signs."""
    track = track_of(sample)
    goals, entry = track.goals, track.entry
    moments = {
        name: _moments(values, estimate == "exact")
        for name, values in _outputs(track, sample.count).items()
        if len(values)
    }
    moments |= {
        n: (value, 0.0, 0.0) for n, value in zip(goals.formulas, entry.formulas, strict=True)
    }
    if isinstance(sample, Prediction):
        estimate = "model"
        moments |= _predictions(goals, sample)
    names = list(dict.fromkeys([*goals.directions, *moments]))
    mean, stderr, skewness = ({name: moments[name][i] for name in names} for i in range(3))
    return Design(
        x=space.decode(sample.point),
        mean=mean,
        stderr=stderr,
        skewness=skewness,
        replications=sample.count,
        failures=entry.failures,
        estimate=estimate,
        feasible_probability=_feasible_probability(
            goals, mean, stderr, math.inf if estimate == "model" else sample.count
        ),
        pareto_probability=pareto_probability,
    )


def nearest_to_limits(samples: Iterable[Sample], count: int) -> list[Sample]:
    """The ``count`` samples that pass their limits by least, each limit on its own scale."""
    usable = [sample for sample in samples if sample.count]
    if not usable:
        return []
    excess = np.maximum([sample.excess for sample in usable], 0.0)
    scale = excess.mean(axis=0)
    distance = (excess / np.where(scale > 0, scale, 1.0)).sum(axis=1)
    return [usable[index] for index in np.argsort(distance, kind="stable")[:count]]


def failed_designs(space: Space, ledger: Ledger) -> list[FailedDesign]:
    """Every design at which a call failed, the most failures first."""
    failed = [
        FailedDesign(
            x=space.decode(entry.point),
            failures=entry.failures,
            successes=entry.successes,
            causes=dict(entry.causes),
            abandoned=not entry.usable,
        )
        for entry in ledger.entries.values()
        if entry.causes
    ]
    return sorted(failed, key=lambda design: -design.failures)


def _predictions(goals: Goals, sample: Prediction) -> dict[str, tuple[float, float, float]]:
    """A model's moments of the objectives, then of the limited outputs that it gave errors for."""
    values = np.array(sample.mean + sample.excess) * goals.signs + goals.shifts
    names = [*goals.directions, *(side.output for side in goals.sides)]
    rows = list(zip(names, values.tolist(), sample.stderr, strict=False))
    return {name: (mean, stderr, 0.0) for name, mean, stderr in reversed(rows)}


def _outputs(track: Track, count: int) -> dict[str, NDArray[np.float64]]:
    """The finite values of each output, over the track's first ``count`` good calls."""
    parts: dict[str, list[NDArray[np.float64]]] = {}
    for block in track.blocks:
        if count > 0 and not block.failure:
            for name, row in zip(block.names, block.values, strict=True):
                parts.setdefault(name, []).append(row[:count])
            count -= block.size
    joined = {name: np.concatenate(rows) for name, rows in parts.items()}
    return {name: values[np.isfinite(values)] for name, values in joined.items()}


def _moments(values: NDArray[np.float64], exact: bool) -> tuple[float, float, float]:
    """The mean, its standard error, and the values' skewness."""
    if len(values) == 1:
        return float(values[0]), 0.0 if exact else math.nan, 0.0
    mean, stderr = map(float, mean_and_stderr(values))
    if not 0 < stderr < math.inf:
        return mean, stderr, 0.0
    standardized = (values - mean) / (stderr * math.sqrt(len(values) - 1))
    return mean, stderr, float(np.mean(standardized * standardized * standardized))


def _feasible_probability(
    goals: Goals, mean: dict[str, float], stderr: dict[str, float], count: float
) -> float:
    """The chance that the true means meet every limit, with the outputs taken as independent."""
    missed: dict[str, dict[float, float]] = {}
    for output, sign, bound in goals.sides:
        excess, error = sign * (mean[output] - bound), stderr[output]
        if error == 0:
            chance = float(excess > 0)
        elif is_number(error):
            from scipy.special import stdtr

            chance = float(stdtr(count - 1, excess / error))
        else:
            chance = 0.5
        sides = missed.setdefault(output, {})
        sides[sign] = max(chance, sides.get(sign, 0.0))
    return math.prod((max(0.0, 1 - sum(sides.values())) for sides in missed.values()), start=1.0)
