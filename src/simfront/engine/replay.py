"""Serve an interrupted leg's waves from the calls that it had made."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from simfront.engine.blocks import Block, Job
from simfront.problem.space import Point


class Replay:
    """Stored blocks that no wave has asked for yet."""

    def __init__(self, blocks: Iterable[Block]) -> None:
        self.left: dict[tuple[Point, int], dict[int, Block]] = {}
        for block in blocks:
            self.left.setdefault((block.point, block.channel), {})[block.first] = block

    def take(self, jobs: Sequence[Job]) -> tuple[list[Block], list[Job]]:
        """The stored blocks that lie within the jobs, and the jobs for the calls between them."""
        found, missing = [], []
        for point, channel, first, size in jobs:
            stored, end = self.left.get((point, channel), {}), first + size
            while first < end:
                if first in stored and first + stored[first].size <= end:
                    found.append(stored.pop(first))
                    first += found[-1].size
                    continue
                gap_end = min((n for n in stored if first < n < end), default=end)
                missing.append(Job(point, channel, first, gap_end - first))
                first = gap_end
            if not stored:
                self.left.pop((point, channel), None)
        return found, missing
