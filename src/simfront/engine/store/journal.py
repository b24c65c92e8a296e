"""Write one leg to a store as it goes."""

from __future__ import annotations

import dataclasses
from time import monotonic
from typing import Any

from simfront.engine.blocks import Block
from simfront.engine.leg import Leg
from simfront.engine.result import Result
from simfront.engine.store import codec
from simfront.engine.store.archive import StoredLeg
from simfront.engine.store.description import Description
from simfront.engine.store.file import Record, Writer, dump
from simfront.engine.summary import track_of
from simfront.problem.space import Point
from simfront.solvers.protocol import Prediction, Sample

#: Commits take at most about this share of a run's time.
_SHARE = 0.05
#: However slow the disk, a finished call is due to be committed within this many seconds.
_LONGEST_GAP = 0.5


class Journal:
    """Gathers finished calls, and commits them with the current front every so often."""

    def __init__(
        self,
        writer: Writer,
        leg: Leg,
        problem: Description,
        revised: bool,
        stored: StoredLeg | None,
        new_data: bool,
    ) -> None:
        self._data = leg.ledger.data if new_data else None
        self._writer = writer
        self._leg = leg
        self._head: dict[str, Any] | None = {
            "problem": problem,
            "settings": dataclasses.asdict(leg.settings),
            "revised": revised,
        }
        self._indices = {point: i for i, point in enumerate(stored.designs if stored else ())}
        self._chunks = len(stored.chunks) if stored else 0
        self._designs: list[Point] = []
        self._blocks: list[Block] = []
        self._fronts: list[object] = []
        self._due = 0.0
        if revised:
            for point, entry in leg.ledger.entries.items():
                if entry.tracks:
                    self._index_of(point)

    def add(self, blocks: list[Block]) -> None:
        """Take finished calls, and commit if it is time."""
        self._blocks += blocks
        if (self._blocks or self._head) and monotonic() >= self._due:
            self.commit(wait=False)

    def commit(self, result: Result | None = None, wait: bool = True) -> None:
        """Write all that is new. A leg's result stands until the leg makes another call."""
        began, number = monotonic(), self._leg.number
        fronts = self._leg.history.fronts
        kept = len(self._fronts)
        if kept and self._fronts[-1] is not fronts[kept - 1]:
            kept -= 1
        records = [Record(number, "leg", 0, dump(self._head))] if self._head else []
        if self._head and self._data:
            about, rows = codec.pack_earlier(self._data)
            records.append(Record(number, "data", 0, dump(about), rows))
        for position, (calls, front) in enumerate(fronts[kept:], kept):
            members = [self._member(sample) for sample in front]
            records.append(Record(number, "front", position, dump([calls, members])))
        data, numbers = codec.pack_blocks(self._blocks, self._index_of)
        if chunk := bool(self._blocks or self._designs):
            entries = self._leg.ledger.entries
            data["designs"] = [(point, entries[point].formulas) for point in self._designs]
            records.append(Record(number, "calls", self._chunks, dump(data), numbers))
        if result:
            packed = codec.pack_result(result, self._leg.model.space)
            records.append(Record(number, "result", 0, dump(packed)))
        stale = [(number, "result", 0), (number, "front", kept), (number, "calls", self._chunks)]
        if self._head:
            stale.append((number, "data", 0))
        if self._writer.commit(records, stale, wait):
            self._head, self._designs, self._blocks, self._fronts = None, [], [], list(fronts)
            self._chunks += chunk
        ended = monotonic()
        self._due = ended + min((ended - began) / _SHARE, _LONGEST_GAP)

    def _member(self, sample: Sample) -> list[Any]:
        """A design of a front: where its calls are, then any model's estimates."""
        place = [self._index_of(sample.point), track_of(sample).channel, sample.count]
        modelled = isinstance(sample, Prediction)
        return [*place, sample.mean, sample.stderr, sample.excess] if modelled else place

    def _index_of(self, point: Point) -> int:
        index = self._indices.get(point)
        if index is None:
            index = self._indices[point] = len(self._indices)
            self._designs.append(point)
        return index
