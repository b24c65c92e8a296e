"""Read a store: its legs, the ledger that their calls make, and its result."""

from __future__ import annotations

import dataclasses
import functools
import itertools
import json
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from simfront._errors import InputError, StoreError
from simfront.engine import conclusion
from simfront.engine.blocks import Block
from simfront.engine.call_table import call_table
from simfront.engine.earlier import Earlier, in_bulk
from simfront.engine.export import Table
from simfront.engine.history import History
from simfront.engine.ledger import Entry, Ledger
from simfront.engine.result import FINISHED, Design, Result, Snapshot, StopReason
from simfront.engine.store import codec
from simfront.engine.store.description import Description, goals_of, space_of
from simfront.engine.store.file import Record, damaged, dump, path_of, read_records
from simfront.engine.survey import Survey, surveyor
from simfront.problem.goals import Goals
from simfront.problem.space import Point, Space

#: A design's formulas, or None for one that the problem no longer allows.
Formulas = Callable[[Point], tuple[float, ...] | None]


class StoredLeg:
    """One leg's records. Its calls are parsed only if they are wanted."""

    def __init__(self, path: Path, number: int, records: Sequence[Record]) -> None:
        self.number = number
        kinds = {kind: [r for r in records if r.kind == kind] for kind in ("leg", "calls", "front")}
        gaps = any(r.position != i for kind in kinds.values() for i, r in enumerate(kind))
        if gaps or not kinds["leg"] or records[0].leg != number:
            raise damaged(path, "records are missing")
        self._head = head = json.loads(kinds["leg"][0].body)
        self.problem: Description = head["problem"]
        self.settings = codec.unpack_settings(head["settings"])
        #: Whether the problem was declared anew, which makes earlier legs' formulas void.
        self.revised: bool = head["revised"]
        self.chunks = kinds["calls"]
        #: Its earlier data, unless that is the previous leg's.
        self.data = next((record for record in records if record.kind == "data"), None)
        self.fronts = [json.loads(record.body) for record in kinds["front"]]
        self.result = next((json.loads(r.body) for r in records if r.kind == "result"), None)

    @cached_property
    def _contents(self) -> tuple[dict[Point, tuple[float, ...]], list[Block]]:
        designs: dict[Point, tuple[float, ...]] = {}
        points: list[Point] = []
        blocks: list[Block] = []
        for record in self.chunks:
            data = json.loads(record.body)
            for codes, formulas in data["designs"]:
                points.append(tuple(codes))
                designs[points[-1]] = tuple(formulas)
            blocks += codec.unpack_blocks(data, record.numbers, points)
        return designs, blocks

    @property
    def designs(self) -> dict[Point, tuple[float, ...]]:
        """The formulas' values at each point that the leg names, in order."""
        return self._contents[0]

    @property
    def blocks(self) -> list[Block]:
        """The leg's calls."""
        return self._contents[1]

    @property
    def complete(self) -> bool:
        """Whether the leg ran its course, so that repeating it has nothing to add."""
        return bool(self.result and self.result["stop_reason"] in FINISHED)

    def head_with(self, problem: Description) -> Record:
        """The leg's first record, with a description that has been declared equivalent."""
        return Record(self.number, "leg", 0, dump(self._head | {"problem": problem}))

    def converter(self, problem: Description) -> Callable[[Point], Point | None]:
        """Turns this leg's points into those of ``problem``; None for one outside its space."""
        if problem["variables"] == self.problem["variables"]:
            return lambda point: point
        old, new = space_of(self.problem), space_of(problem)

        def convert(point: Point) -> Point | None:
            with suppress(InputError):
                return new.encode(old.decode(point))
            return None

        return convert


class Archive:
    """Some legs of a store, oldest first."""

    def __init__(self, legs: Sequence[StoredLeg]) -> None:
        self.legs = list(legs)

    @classmethod
    def of(cls, path: Path, records: Iterable[Record]) -> Archive:
        """The archive of a store's sorted records.

        A leg that stopped before its first call is left out, lest it hide the result before it.
        """
        groups = itertools.groupby(records, key=lambda record: record.leg)
        legs = [StoredLeg(path, number, list(group)) for number, (_, group) in enumerate(groups)]
        if len(legs) > 1 and not legs[-1].complete and not legs[-1].blocks:
            legs.pop()
        return cls(legs)

    @cached_property
    def data(self) -> Earlier | None:
        """The last leg's earlier data."""
        record = next((leg.data for leg in reversed(self.legs) if leg.data), None)
        if record is None or not self.legs[-1].settings.data:
            return None
        space = space_of(self.legs[-1].problem)
        return codec.unpack_earlier(json.loads(record.body), record.numbers, space)

    def restore(
        self, problem: Description, goals: Goals, formulas: Formulas, data: Earlier | None
    ) -> tuple[Ledger, History]:
        """The legs' calls and fronts as ``problem`` sees them, with the earlier ``data``.

        A call is counted but set aside if the problem no longer allows its design, or needs an
        output that it lacks.
        """
        ledger, history, designs = Ledger(goals), History(), []
        for leg in self.legs:
            convert = leg.converter(problem)
            entries = {point: _entry(ledger, convert(point), formulas) for point in leg.designs}
            blocks = []
            for block in leg.blocks:
                entry = entries[block.point]
                fitted = entry and _with_outputs(block, goals.simulated)
                if entry and fitted:
                    same = fitted.point == entry.point
                    blocks.append(fitted if same else fitted._replace(point=entry.point))
                else:
                    ledger.calls += block.size
                    ledger.aside += block.size
            ledger.absorb(blocks)
            designs.append(list(entries.values()))
        ledger.take(data)
        for leg, in_order in zip(self.legs, designs, strict=True):
            # A model's estimates hold only for the objectives and limits that it was made for.
            alike = all(leg.problem[part] == problem[part] for part in ("objectives", "limits"))
            for calls, members in leg.fronts:
                kept = [(entry, *rest) for index, *rest in members if (entry := in_order[index])]
                samples = ledger.samples([(ledger.track(m[0], m[1]), m[2]) for m in kept])
                front = [
                    sample.predicted(*member[3:]) if alike and member[3:] else sample
                    for sample, member in zip(samples, kept, strict=True)
                ]
                history.add(calls, front)
        return ledger, history

    @cached_property
    @in_bulk()
    def _evidence(self) -> conclusion.Evidence:
        """What the legs have learnt, by the last one's description and stored formulas."""
        problem = self.legs[-1].problem
        formulas: dict[Point | None, tuple[float, ...]] = {}
        for leg in self.legs:
            if leg.revised:
                formulas.clear()
            convert = leg.converter(problem)
            formulas |= {convert(point): values for point, values in leg.designs.items()}
        ledger, history = self.restore(problem, goals_of(problem), formulas.get, self.data)
        return conclusion.Evidence(space_of(problem), problem["noisy"], ledger, history)

    def result(self, space: Space | None = None) -> Result:
        """The last leg's result. ``space`` is the live one, whose choices are the user's own."""
        last = self.legs[-1]
        space = space or space_of(last.problem)
        if last.result is None:  # It was killed, or is still running.
            evidence, reason = self._evidence, StopReason.INTERRUPTED
            chosen = conclusion.candidates(evidence, last.settings, reason)
            result = conclusion.conclude(evidence, last.settings, chosen, None, reason, [])
            return dataclasses.replace(result, _calls=self.call_table)
        result = codec.unpack_result(last.result, space)
        thinned = History()
        for leg in self.legs:
            for calls, _ in leg.fronts:
                thinned.add(calls, [])
        history = [
            Snapshot(calls, functools.partial(self._front, space, index))
            for index, (calls, _) in enumerate(thinned.fronts)
            if calls < result.calls
        ]
        history.append(Snapshot(result.calls, result.front.copy))
        survey = functools.partial(self._survey, space)
        return dataclasses.replace(result, history=history, _calls=self.call_table, _survey=survey)

    def _survey(self, space: Space) -> Survey:
        _, _, ledger, history = self._evidence
        return surveyor(space, ledger, history, self.legs[-1].settings.earlier)()

    def _front(self, space: Space, index: int) -> list[Design]:
        _, noisy, _, history = self._evidence
        return conclusion.published(space, history.fronts[index][1], noisy)

    def call_table(self, *later: tuple[Space, Sequence[Block]]) -> Table:
        """Every call, as its own leg saw it; then those of ``later`` legs."""
        return call_table([*((space_of(leg.problem), leg.blocks) for leg in self.legs), *later])

    def blocks(self) -> Iterator[Block]:
        """Every call."""
        return (block for leg in self.legs for block in leg.blocks)


def load(path: str | os.PathLike[str]) -> Result:
    """The result in a store, which may be unfinished or in use. It needs no simulator."""
    return stored_run(path).result()


def stored_run(store: str | os.PathLike[str]) -> Archive:
    """The legs of a store that must already hold a run."""
    path = path_of(store)
    archive = Archive.of(path, read_records(path))
    if not archive.legs:
        raise StoreError(f"{path} holds no run yet. Wait for one to begin, or start one.")
    return archive


def _entry(ledger: Ledger, point: Point | None, formulas: Formulas) -> Entry | None:
    if point is None:
        return None
    if point not in ledger.entries and (values := formulas(point)) is not None:
        ledger.entries[point] = Entry(point, values, True)
    return ledger.entries.get(point)


def _with_outputs(block: Block, required: tuple[str, ...]) -> Block | None:
    """The block with the ``required`` outputs first, if it has finite values of them all."""
    if block.failure or block.names[: len(required)] == required:
        return block
    if not set(required) <= set(block.names):
        return None
    names = tuple(dict.fromkeys([*required, *block.names]))
    values = block.values[[block.names.index(name) for name in names]]
    finite = (abs(values[: len(required)]) < float("inf")).all()
    return block._replace(names=names, values=values) if finite else None
