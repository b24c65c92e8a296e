"""Decide what a run reports, and say what qualifies it."""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from simfront.engine.confirmation import Comparison
from simfront.engine.history import History
from simfront.engine.ledger import Ledger
from simfront.engine.result import FINISHED, Design, EstimateKind, Result, Snapshot, StopReason
from simfront.engine.settings import Settings
from simfront.engine.summary import design_of, failed_designs, nearest_to_limits, track_of
from simfront.engine.survey import surveyor
from simfront.problem.preferences import Preferences
from simfront.problem.space import Point, Space
from simfront.solvers.protocol import Prediction, Sample, front_of

#: How many designs are listed when none meets the limits.
_NEAREST = 5
#: A front is stale if it was published before this share of the calls had been made.
_STALE = 0.7
#: Below this many replications, a note warns that the intervals are rough.
_FEW = 10


class Evidence(NamedTuple):
    """What a run has learnt. None of it needs the simulator."""

    space: Space
    noisy: bool
    ledger: Ledger
    history: History


def candidates(evidence: Evidence, settings: Settings, reason: StopReason) -> list[Sample]:
    """The designs that the search offers, or those nearest the limits if none meets them.

    That is the solver's latest front, with any earlier solver's. The best of all simulated designs
    stand in when it has none, or when a search is cut short with calls that it has not yet used:
    any, if they are exact, and a good share of the run, if confirmation will vet them.
    """
    _, noisy, ledger, history = evidence
    offered = [sample for sample in history.latest if ledger.entries[sample.point].usable]
    if latest := front_of(offered):
        stale = settings.confirm and history.published_at < _STALE * ledger.calls
        if reason == StopReason.CONVERGED or (noisy and not stale):
            # A model has weighed the earlier calls, and may offer spares that keep clear of limits.
            if isinstance(latest[0], Prediction):
                return [sample for sample in offered if sample.feasible]
            others = set(settings.earlier) - {sample.point for sample in latest}
            return front_of(latest + _largest_samples(ledger, sorted(others), 1))
    # A smaller sample than the front's would owe its place to luck.
    least = min((sample.count for sample in latest), default=1)
    everything = _largest_samples(ledger, ledger.entries, least)
    return front_of(everything) or nearest_to_limits(everything, _NEAREST)


def _largest_samples(ledger: Ledger, points: Iterable[Point], least: int) -> list[Sample]:
    """The largest sample that the search has of each point, if it has ``least`` replications."""
    longest = [
        max(tracks, key=lambda track: (track.good, track.channel))
        for entry in map(ledger.entries.get, points)
        if entry
        and entry.usable
        and (tracks := [t for t in entry.tracks.values() if t.channel >= 0])
    ]
    return ledger.samples([(track, track.good) for track in longest if track.good >= least])


def conclude(
    evidence: Evidence,
    settings: Settings,
    chosen: Sequence[Sample],
    channel: int | None,
    reason: StopReason,
    notes: list[str],
) -> Result:
    """The result for the ``chosen`` designs, with what their calls on ``channel`` add."""
    space, noisy, ledger, history = evidence
    usable = [sample for sample in chosen if ledger.entries[sample.point].usable]
    varying = ledger.varying() if noisy else set()
    fresh, probabilities, dropped = _confirmed(ledger, usable, channel, varying, settings.seed)
    label: EstimateKind = "search" if noisy else "exact"
    measured = {sample.point: sample for sample in [*(front_of(usable) or usable), *fresh]}
    samples = [sample for point, sample in measured.items() if point not in dropped]
    front = sorted((sample for sample in samples if sample.feasible), key=lambda s: s.mean)

    def design(sample: Sample) -> Design:
        if sample.point in probabilities:
            return design_of(space, sample, "fresh", probabilities[sample.point])
        return design_of(space, sample, label, None if noisy else float(sample.feasible))

    designs = [design(sample) for sample in front]
    nearest = [] if front else [design(s) for s in nearest_to_limits(samples, _NEAREST)]
    if noisy and designs:
        notes += _confirmation_notes(designs, len(dropped), settings, reason)
    for name in ledger.goals.simulated:
        if name in varying and (steady := sum(d.stderr[name] == 0 for d in designs)):
            notes.append(
                f"At {_designs(steady)}, {name} never varied, though it does elsewhere. Its "
                "interval there has no width, and cannot show an event too rare to be seen."
            )
    if front and len(front) < len(samples):
        notes.append(
            f"Confirmation dropped {_designs(len(samples) - len(front))} whose fresh mean breaks "
            "a limit."
        )
    if not front and ledger.calls:
        notes.append(
            "No design met the limits; the nearest are listed. Loosen a limit, or raise the budget."
            if nearest
            else "Every design tried was infeasible or kept failing. Give a start that works."
        )
    if ledger.data:
        notes += ledger.data.notes
        if not noisy and (given := sum(track_of(sample).given for sample in front)):
            notes.append(
                f"The values of {_designs(given)} on the front are those of the earlier data, "
                "and were not simulated again."
            )
    if ledger.aside:
        notes.append(
            f"{ledger.aside:,} earlier calls are counted but unused: the problem has changed, and "
            "no longer allows their designs or needs an output that they lack."
        )
    snapshots = [
        Snapshot(calls, functools.partial(published, space, front, noisy))
        for calls, front in history.whole()
        if calls < ledger.calls
    ]
    return Result(
        front=designs,
        nearest=nearest,
        calls=ledger.calls,
        budget=settings.budget,
        failures=ledger.failures,
        failed_designs=failed_designs(space, ledger),
        stop_reason=reason,
        solver=settings.solver,
        solver_reason=settings.reason,
        preferences=Preferences(settings.preferences) if settings.preferences else None,
        solver_options=settings.options,
        limits=list(ledger.goals.limits),
        seed=settings.seed,
        batch=settings.batch,
        objectives=dict(ledger.goals.directions),
        notes=notes + _failure_notes(ledger, designs),
        history=[*snapshots, Snapshot(ledger.calls, designs.copy)],
        _survey=surveyor(space, ledger, history, settings.earlier),
    )


def _confirmed(
    ledger: Ledger, chosen: Sequence[Sample], channel: int | None, varying: set[str], seed: int
) -> tuple[list[Sample], dict[Point, float], set[Point]]:
    """The fresh samples, their Pareto probabilities by point, and the points that they rule out."""
    found = (ledger.entries[sample.point].tracks.get(channel) for sample in chosen if channel)
    tracks = [track for track in found if track and track.good > 1]
    if not tracks:
        return [], {}, set()
    fresh = ledger.samples([(track, track.good) for track in tracks])
    comparison = Comparison(tracks)
    points = [sample.point for sample in fresh]
    chances = comparison.pareto_probabilities(np.random.default_rng(seed)).tolist()
    beaten = comparison.ruled_out(
        [sample.feasible for sample in fresh], [name in varying for name in ledger.goals.directions]
    )
    dropped = {point for point, out in zip(points, beaten, strict=True) if out}
    return fresh, dict(zip(points, chances, strict=True)), dropped


def published(space: Space, front: list[Sample], noisy: bool) -> list[Design]:
    """The designs of a front that a solver published."""
    label: EstimateKind = "search" if noisy else "exact"
    return [design_of(space, s, label) for s in sorted(front_of(front), key=lambda s: s.mean)]


def _confirmation_notes(
    designs: list[Design], dropped: int, settings: Settings, reason: StopReason
) -> list[str]:
    notes = []
    fresh = [design.replications for design in designs if design.estimate == "fresh"]
    if len(fresh) < len(designs):
        which = f"{len(designs) - len(fresh)} of the {len(designs)} designs"
        cause = "The budget was too small to confirm"
        remedy = " Raise the budget, or the share given to confirm."
        if not settings.confirm:
            cause, remedy = "With confirm=0, the run did not confirm", ""
        elif reason == StopReason.MAX_TIME:
            cause, remedy = "There was no time to confirm", " Raise max_time."
        elif reason not in FINISHED:
            cause, remedy = "The run ended before it could confirm", ""
        modelled = any(design.estimate == "model" for design in designs)
        source = "the search's model, and may" if modelled else "the search, and"
        notes.append(
            f"{cause} {which if fresh else 'the designs'}: those estimates come from "
            f"{source} look better than they are.{remedy}"
        )
    if fresh and min(fresh) < _FEW:
        notes.append(
            f"Confirmation had as few as {min(fresh)} replications a design, so the intervals are "
            "rough. Raise the budget, or the share given to confirm."
        )
    if dropped:
        notes.append(f"Confirmation dropped {_designs(dropped)} that another clearly dominates.")
    return notes


def _failure_notes(ledger: Ledger, designs: list[Design]) -> list[str]:
    if not ledger.failures:
        return []
    failed = [entry for entry in ledger.entries.values() if entry.causes]
    causes: Counter[str] = Counter()
    for entry in failed:
        for cause, calls in (entry.causes or {}).items():
            causes[cause.partition("\n")[0]] += calls
    commonest = max(sorted(causes), key=causes.__getitem__)
    notes = [f"{ledger.failures:,} of {ledger.calls:,} calls failed, most often with: {commonest}"]
    if abandoned := sum(not entry.usable for entry in failed):
        notes.append(f"{_designs(abandoned)} kept failing, and counted as infeasible.")
    if biased := sum(design.failures > 0 and design.estimate != "exact" for design in designs):
        notes.append(
            f"The means of {_designs(biased)} on the front leave out failed calls, which biases "
            "them if the failures depend on the random numbers."
        )
    return notes


def _designs(count: int) -> str:
    return f"{count:,} design{'' if count == 1 else 's'}"
