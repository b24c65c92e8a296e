"""A leg joined to its store: what every driver, and a Study, feeds with calls."""

from __future__ import annotations

import dataclasses
import functools
import os
import warnings
from typing import Any

from simfront._errors import InputError, SimfrontWarning, StoreError
from simfront.engine import conclusion
from simfront.engine.blocks import Block, Job, Waves
from simfront.engine.earlier import Earlier, refit
from simfront.engine.leg import Leg
from simfront.engine.progress import Progress
from simfront.engine.replay import Replay
from simfront.engine.result import Result, StopReason
from simfront.engine.settings import Settings, settings_for
from simfront.engine.store import planning
from simfront.engine.store.archive import Archive, StoredLeg
from simfront.engine.store.description import describe
from simfront.engine.store.file import Writer, path_of
from simfront.engine.store.journal import Journal
from simfront.problem import Problem
from simfront.problem.space import Point


class Session:
    """Hands out the jobs that no stored call answers, and keeps the blocks that come back.

    The cycle is `advance`, then `record` until the wave is whole, and at last `finish` and `close`.
    """

    leg: Leg
    #: How many calls of the current wave are still to come.
    missing: int
    _waves: Waves[None]
    _wave: list[Block] | None
    _replay: Replay

    def __init__(
        self,
        problem: Problem,
        budget: int,
        *,
        store: str | os.PathLike[str] | None = None,
        fresh: bool = False,
        unchanged: bool = False,
        workers: int = 1,
        data: Earlier | None = None,
        **options: Any,
    ) -> None:
        self._data = data
        settings, self._solver = settings_for(
            problem, budget, workers=workers, data=data, **options
        )
        if (fresh and unchanged) or ((fresh or unchanged) and store is None):
            raise InputError("fresh and unchanged apply to a store: give one of them, and a store.")
        self.model = problem._model
        self._writer: Writer | None = None
        self._journal: Journal | None = None
        self._archive = Archive([])
        self._stored_result: Result | None = None
        if store is None:
            self._begin(settings, Archive([]))
            return
        path = path_of(store)
        self._description = describe(problem)
        self._writer = Writer(path, fresh)
        try:
            inherited = [name for name in ("seed", "batch") if options.get(name) is None]
            self._open(self._writer, settings, inherited, unchanged)
        except BaseException:
            self.close()
            raise

    def advance(self) -> list[Job]:
        """Give the leg its wave, and return the jobs of the next; none once the leg has ended."""
        while self._stored_result is None:
            wave, self._wave = self._wave, []
            try:
                jobs = self._waves.send(wave)  # type: ignore[arg-type]
            except StopIteration:
                jobs = []
            if self._replay.left:
                self._wave, missing = self._replay.take(jobs)
                if jobs and not missing:
                    continue
                if self._replay.left:
                    self._depart()
                    continue
                jobs = missing
            self.missing = sum([job.size for job in jobs])
            if self._journal and jobs:
                self._journal.add([])
            return jobs
        return []

    def record(self, blocks: list[Block]) -> None:
        """Take finished calls of the current wave."""
        if blocks:
            assert self._wave is not None
            self._wave += blocks
        for block in blocks:
            self.missing -= block.size
        if self._journal and not self._replay.left:
            self._journal.add(blocks)

    def save(self) -> None:
        """Commit now."""
        if self._journal:
            self._journal.commit()

    def progress(self) -> Progress:
        """The state of the run."""
        return self.leg.progress(self._wave or [])

    def result(self, reason: StopReason | None = None) -> Result:
        """The leg's result; for a ``reason``, the best that it has so far."""
        if self._stored_result:
            return self._stored_result
        pending = self._wave or []
        own = self.model.space, self.leg.ledger.blocks[self._first_block :] + pending
        calls = functools.partial(self._earlier.call_table, own)
        return dataclasses.replace(self.leg.result(pending, reason), _calls=calls)

    def finish(self, reason: StopReason | None = None) -> Result:
        """The `result`, committed with every call. A StoreError carries it too."""
        try:
            if self._journal and not self._replay.left:
                self._journal.commit()  # The calls come first, whatever becomes of the rest.
                result = self.result(reason)
                self._journal.commit(result)
                return result
        except StoreError as error:
            error.result = self.result(reason)
            raise
        return self.result(reason)

    def close(self) -> None:
        """Release the store."""
        if self._writer:
            self._writer.close()

    def _open(
        self, writer: Writer, wanted: Settings, inherited: list[str], unchanged: bool
    ) -> None:
        """Begin the leg that the store calls for."""
        archive, problem = Archive.of(writer.path, writer.records), self._description
        if archive.legs:
            last = archive.legs[-1]
            wanted = dataclasses.replace(
                wanted, **{n: getattr(last.settings, n) for n in inherited}
            )
        if archive.legs and planning.is_worthless(archive, problem, wanted.seed):
            writer.commit([], {(record.leg, record.kind, 0) for record in writer.records})
            archive = Archive([])
        self._archive = archive
        if not archive.legs:
            self._begin(wanted, archive)
            return
        planning.check_unchanged(writer.path, last, problem, wanted.seed, unchanged)
        revised = planning.is_revised(archive, problem, self.model)
        wanted = dataclasses.replace(wanted, data=self._settle_data(archive))
        if revised or dataclasses.replace(wanted, earlier=last.settings.earlier) != last.settings:
            self._follow(wanted, revised, anew=revised)
        elif last.complete:
            if last.problem != problem:
                writer.commit([last.head_with(problem)])
            self._begin(last.settings, Archive([]))
            self._stored_result, self._journal = archive.result(self.model.space), None
        else:
            self._begin(last.settings, Archive(archive.legs[:-1]), last.revised, last)

    def _settle_data(self, archive: Archive) -> str | None:
        """Inherit the store's earlier data, or say that it is replaced. Returns the digest."""
        data, last = self._data, archive.legs[-1]
        if data is None and (data := archive.data) and last.problem != self._description:
            points = list(map(last.converter(self._description), data.points))
            if fitted := refit(data, points, self.model):
                used = f"The problem as it stands can use {len(fitted.values):,} of those rows."
                notes = (*data.notes, used) if len(fitted.values) < len(data.values) else data.notes
                fitted = dataclasses.replace(fitted, notes=notes)
            data = fitted
        elif data and last.settings.data not in (None, data.digest):
            warnings.warn(
                "The earlier data differs from the data in the store, and takes its place.",
                SimfrontWarning,
                stacklevel=2,
            )
        self._data = data
        return data.digest if data else None

    def _follow(self, wanted: Settings, revised: bool, anew: bool) -> None:
        """Begin a new leg that builds on all the stored ones."""
        assert self._writer
        last = self._archive.legs[-1]
        evidence = self._evidence(self._archive)
        front = conclusion.candidates(evidence, last.settings, StopReason.INTERRUPTED)
        points = tuple(sample.point for sample in front if sample.feasible)
        calls = evidence.ledger.calls
        settings = planning.next_settings(self._writer.path, last, wanted, points, calls, anew)
        self._begin(settings, self._archive, revised, evidence=evidence)

    def _depart(self) -> None:
        """The solver has left the record. If only confirmation is left, time had cut its search."""
        searched = any(channel >= 0 for _, channel in self._replay.left)
        self._follow(self.leg.settings, revised=False, anew=searched)

    def _evidence(self, archive: Archive) -> conclusion.Evidence:
        model = self.model

        def formulas(point: Point) -> tuple[float, ...] | None:
            return model.formula_values(point) if model.region.allows(point) else None

        description = self._description if archive.legs else {}
        ledger, history = archive.restore(description, model.goals, formulas, self._data)
        return conclusion.Evidence(model.space, model.noisy, ledger, history.continued())

    def _begin(
        self,
        settings: Settings,
        earlier: Archive,
        revised: bool = False,
        stored: StoredLeg | None = None,
        evidence: conclusion.Evidence | None = None,
    ) -> None:
        """Set up the leg that follows the ``earlier`` ones, of which ``stored`` may be a part."""
        evidence = evidence or self._evidence(earlier)
        self.leg = Leg(self.model, settings, self._solver, evidence, len(earlier.legs))
        self._earlier, self._first_block = earlier, len(evidence.ledger.blocks)
        self.missing = 0
        self._waves = self.leg.waves()
        self._wave = None
        self._replay = Replay(stored.blocks if stored else ())
        if self._writer:
            new_data = not earlier.legs or earlier.legs[-1].settings.data != settings.data
            self._journal = Journal(
                self._writer, self.leg, self._description, revised, stored, new_data
            )
