"""A run in a few plain sentences: what was run, what it found, how surely, and what next."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from simfront.engine.result import FINISHED, Design, Result, StopReason
from simfront.problem import Limit
from simfront.views import numbers
from simfront.views.numbers import count
from simfront.views.outlook import Trend
from simfront.views.plots.scene import Array, Scene

#: A search has levelled off if the last third of its calls gained less than this.
_LEVEL = 0.01
#: Intervals are wide if they typically span this share of the front's range.
_WIDE = 0.15
#: A design is likely to belong on the front from this Pareto probability.
_LIKELY = 0.8


def headline(result: Result) -> str:
    """The finding in a few words."""
    if not result.front:
        return "No design meets the limits" if result.nearest else "No design on the front"
    so_far = "" if result.stop_reason in FINISHED else " so far"
    if len(result.objectives) > 1:
        return f"{count(len(result.front), 'design')} on the front{so_far}"
    name = next(iter(result.objectives))
    return f"The best {name} found{so_far} is {_ends(result, name)[0]}"


def paragraphs(scene: Scene, trend: Trend | None) -> list[tuple[str, str]]:
    """Each topic's heading and sentences."""
    told = [
        ("What was run", _run(scene)),
        ("What it found", _found(scene)),
        ("How sure it is", _sureness(scene)),
        ("Would more budget help?", _outlook(scene, trend)),
    ]
    return [(topic, words) for topic, words in told if words]


def notes(result: Result) -> list[str]:
    """The result's notes, less those that the paragraphs or the failures' own section give."""
    said = ("calls failed, most often with", "ended before it could confirm", "No design met the")
    return [note for note in result.notes if not any(words in note for words in said)]


def _run(scene: Scene) -> str:
    result = scene.result
    ways = result.objectives
    aims = " and ".join(
        f"{way}imize {_listed([name for name in ways if ways[name] == way])}"
        for way in dict.fromkeys(ways.values())
    )
    spent = count(result.calls, "call")
    if result.calls != result.budget:
        spent = f"{result.calls:,} of {count(result.budget, 'call')}"
    designs = f" on {count(scene.survey.simulated, 'design')}" if scene.survey else ""
    limits = f", with {_listed(list(map(_limit, result.limits)))}" if result.limits else ""
    words = f"To {aims}{limits}, {result.solver} spent {spent}{designs}."
    if result.failures:
        words += f" {count(result.failures, 'call')} failed."
    if result.preferences:
        words += f" It was given preferences for {_listed(list(result.preferences.levels))}."
    if result.stop_reason == StopReason.INTERRUPTED:
        return f"{words} {result.stop_reason.sentence.capitalize()}."
    return f"{words} It stopped because {result.stop_reason.sentence}."


def _found(scene: Scene) -> str:
    result, size = scene.result, len(scene.result.front)
    if result.nearest:
        limited = dict.fromkeys(limit.output for limit in result.limits)
        values = _listed([f"{name} {_mean(result.nearest[0], name)}" for name in limited])
        return f"The front is empty: no design met the limits. The nearest has {values}."
    if not size:
        return "The front is empty: no design has given usable values."
    if len(scene.names) == 1:
        rivals = f" It is the best of {size:,} that remain in contention." if size > 1 else ""
        name, best = scene.names[0], result.front[0]
        mean, low, high = numbers.estimate(best.mean[name], *best.interval(name))
        interval = f" (95% interval {low} to {high})" if best.stderr[name] > 0 else ""
        return f"Design 1 has {name} {mean}{interval}.{rivals}"
    if size == 1:
        values = _listed([f"{name} {_ends(result, name)[0]}" for name in scene.names])
        return f"One design is at least as good as all the others in every objective: {values}."
    spans = _listed(["{} from {} to {}".format(n, *_ends(result, n)) for n in scene.names])
    return (
        f"The front holds the {size:,} best trade-offs found: a gain in one objective costs "
        "something in another." + (f" They range in {spans}." if len(scene.names) <= 3 else "")
    )


def _sureness(scene: Scene) -> str:
    designs = scene.designs
    kinds = Counter(design.estimate for design in designs)
    if not designs:
        return ""
    if kinds["exact"]:
        more = scene.result.stop_reason != StopReason.CONVERGED
        return "The values are exact, with no noise." + " Untried designs may be better." * more
    fresh = [design for design in designs if design.estimate == "fresh"]
    source = "a model's predictions" if kinds["model"] else "the search's own estimates"
    if not fresh:
        return f"The numbers are {source}. They are unconfirmed, and tend to look too good."
    fewest, most = min(d.replications for d in fresh), max(d.replications for d in fresh)
    times = f"{fewest:,}" if fewest == most else f"{fewest:,} to {most:,}"
    which = "each design" if len(designs) > 1 else "it"
    if len(fresh) < len(designs):
        which = f"{len(fresh):,} of the designs"
    words = f"The run measured {which} {times} more times, with fresh random numbers."
    if len(fresh) < len(designs):
        words += f" The rest have {source}, which tend to look too good."
    typical = [
        f"±{_two_digits(r)} in {n}" for n, r in zip(scene.names, _reach(scene), strict=True) if r
    ]
    if typical and (scene.pairs or len(designs) > 1):
        words += f" A typical 95% interval is {_listed(typical)}."
    if scene.result.front and len(fresh) > 1:
        if len(scene.names) == 1:
            chance = numbers.percent(min(max(fresh[0].pareto_probability or 0, 0.001), 0.999))
            return f"{words} The chance that the first is the best of them is {chance}."
        likely = sum((design.pareto_probability or 0) >= _LIKELY for design in fresh)
        words += (
            f" For {'all' if likely == len(fresh) else f'{likely:,} of the'} {len(fresh):,}, the "
            f"chance that no other beats it is {_LIKELY:.0%} or more."
        )
    return words


def _outlook(scene: Scene, trend: Trend | None) -> str:
    result = scene.result
    if result.stop_reason == StopReason.ERROR:
        return "Not until the error that ended the run is mended."
    if result.stop_reason not in FINISHED and result.calls < result.budget:
        left = count(result.budget - result.calls, "call")
        return f"The run is unfinished, with {left} of its budget left. Let it finish first."
    if not trend:
        if result.nearest:
            return "Perhaps, if the nearest designs come close. If they do not, loosen a limit."
        return "Probably not, until the search is given a start that works."
    noise = ""
    ranges = np.ptp(scene.means, axis=0)
    if ((2 * _reach(scene) > _WIDE * ranges) & (ranges > 0)).any():
        noise = " More calls would narrow the intervals, which are wide for this front."
    if result.stop_reason in (StopReason.CONVERGED, StopReason.STALLED):
        return f"Not to find better designs with this solver, which stopped of itself.{noise}"
    if trend.gain is None:
        return f"Probably: the search ended too soon to show a trend.{noise}"
    measure = {
        "hypervolume": "the front's hypervolume",
        "achievement": "the achievement of the preferences",
        "best": f"the best {scene.names[0]}",
    }[trend.kind]
    if trend.gain < _LEVEL:
        verdict = "Probably not to find better designs" if noise else "Probably little"
        return f"{verdict}: {measure} levelled off in the last third of the search.{noise}"
    if trend.gain < trend.wobble:
        return f"Perhaps: {measure} improved late on, but by no more than it wobbles.{noise}"
    by = f" by {trend.gain:.0%}" if trend.kind == "hypervolume" else ""
    return f"Probably: {measure} still improved{by} in the last third of the search.{noise}"


def _reach(scene: Scene) -> Array:
    """The median half-width of each objective's intervals."""
    return np.asarray(np.median(scene.reaches.mean(axis=2), axis=0))


def _ends(result: Result, name: str) -> list[str]:
    """The best and the worst mean on the front, each with the digits that it deserves."""
    ranked = sorted(result.front, key=lambda design: design.mean[name])
    ends = [ranked[0], ranked[-1]][:: 1 if result.objectives[name] == "min" else -1]
    return [_mean(design, name) for design in ends]


def _mean(design: Design, name: str) -> str:
    return numbers.estimate(design.mean[name], *design.interval(name))[0]


def _two_digits(value: float) -> str:
    return f"{round(value, 1 - math.floor(math.log10(value))):g}"


def _limit(limit: Limit) -> str:
    if limit.lower is None:
        return f"{limit.output} at most {limit.upper:g}"
    if limit.upper is None:
        return f"{limit.output} at least {limit.lower:g}"
    return f"{limit.output} between {limit.lower:g} and {limit.upper:g}"


def _listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
