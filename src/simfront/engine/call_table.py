"""Every call of a run, a row each."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from simfront.engine.blocks import Block
from simfront.engine.export import Table, add_column, flatten
from simfront.problem.space import Space

Legs = Sequence[tuple[Space, Sequence[Block]]]

_ABOUT = ("call", "leg", "stream", "replication", "status", "cause")


def call_table(legs: Legs) -> Table:
    """The variables, the outputs, and then what became of each call. Rows are made as read."""
    variables = {axis.name: None for space, _ in legs for axis in space.axes}
    outputs: dict[str, None] = {}
    for _, blocks in legs:
        for block in blocks:
            outputs |= dict.fromkeys(block.names)
            for extra in block.extras or ():
                outputs |= dict.fromkeys(extra)
    columns: dict[str, Any] = dict(variables)
    for name in (*outputs, *_ABOUT):
        add_column(columns, name, None)
    names = list(columns)[len(variables) :]
    renamed = dict(zip(outputs, names, strict=False))
    return Table(list(columns), _rows(legs, renamed, names[len(outputs) :]))


def _rows(legs: Legs, renamed: dict[str, str], about: list[str]) -> Iterator[dict[str, Any]]:
    call = 0
    for leg, (space, blocks) in enumerate(legs, 1):
        for block in blocks:
            design = flatten(space.decode(block.point))
            names = [renamed[name] for name in block.names]
            stream = block.channel // 2
            label = stream if stream >= 0 else "check" if stream == -1 else "confirm"
            status, cause = block.failure[:2] if block.failure else ("ok", None)
            values = [[]] * block.size if block.failure else block.values.T.tolist()
            for offset, outputs in enumerate(values):
                call += 1
                row = design | dict(zip(names, outputs, strict=True))
                if block.extras:
                    row |= {renamed[name]: value for name, value in block.extras[offset].items()}
                facts = call, leg, label, block.first + offset, status, cause
                yield row | dict(zip(about, facts, strict=True))
