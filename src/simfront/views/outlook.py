"""How a front improved as the calls were spent, and whether it still did at the end."""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np

from simfront.pareto.achievement import achievement
from simfront.problem.preferences import levels_of
from simfront.views.plots.scene import Array, Scene, evenly

#: The hypervolume's reference point lies this share of the front's range beyond it.
_MARGIN = 0.1
#: Beyond this many objectives a hypervolume is estimated, from so many designs and directions.
_EXACT, _DESIGNS, _DIRECTIONS = 4, 2000, 2048


class Trend(NamedTuple):
    """A measure of the front after each number of ``calls``.

    ``gain`` is what it improved by in the last third of the search, as a share of the ``scale``;
    None if the search held no front before then. The scale is negative if less is better.
    ``wobble`` is its largest fall in the last two thirds, which shows what noise alone can do.
    """

    kind: Literal["hypervolume", "achievement", "best"]
    calls: list[int]
    values: list[float]
    scale: float
    gain: float | None
    wobble: float


def trend_of(scene: Scene) -> Trend | None:
    """The trend of what the run sought; None if its front is empty."""
    result, survey = scene.result, scene.survey
    if not result.front:
        return None
    fronts = dict(survey.fronts if survey else ())
    if not fronts or result.front[0].estimate == "exact":
        fronts[result.calls] = scene.means * scene.signs
    calls, last = list(fronts), fronts[max(fronts)]
    ideal, nadir = last.min(axis=0), last.max(axis=0)
    seen = np.vstack([last, scene.other_means * scene.signs])
    typical = abs(np.median(seen, axis=0) - ideal)
    unit = np.where(nadir > ideal, nadir - ideal, np.where(typical > 0, typical, 1.0))
    kind: Literal["hypervolume", "achievement", "best"]
    if len(scene.names) == 1:
        kind, values = "best", [float(f.min() * scene.signs[0]) for f in fronts.values()]
        scale = -scene.signs[0] * (typical[0] or unit[0])
    elif result.preferences:
        levels = levels_of(result.preferences, result.objectives).completed(ideal, nadir).at()
        kind, values = (
            "achievement",
            [float(achievement(f, *levels).max()) for f in fronts.values()],
        )
        scale = 1.0
    else:
        box = (1 + _MARGIN) * unit
        kind, values = "hypervolume", [_volume((f - ideal) / box) for f in fronts.values()]
        scale = values[-1]
    shares, thirds = np.array(values) / scale, 3 * np.array(calls) / max(calls[-1], 1)
    before, late = shares[thirds <= 2], np.r_[shares[thirds > 1], shares[-1]]
    gain = float(shares[-1] - before[-1]) if len(before) and len(calls) > 1 else None
    wobble = float((np.maximum.accumulate(late) - late).max())
    return Trend(kind, calls, values, float(scale), gain, wobble)


def _volume(scaled: Array) -> float:
    """The share of the unit cube that the rows dominate."""
    import moocore

    inside, corner = np.maximum(scaled[(scaled < 1).all(axis=1)], 0), np.ones(scaled.shape[1])
    if len(inside) < 2:
        return float((1 - inside).prod(axis=1).sum())
    if len(corner) <= _EXACT:
        return float(moocore.hypervolume(inside, ref=corner))
    some = inside[evenly(np.arange(len(inside)), _DESIGNS)]
    return float(moocore.hv_approx(some, ref=corner, nsamples=_DIRECTIONS))
