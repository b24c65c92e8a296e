"""How a noisy stage divides its calls among designs and replications."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

#: The last stage simulates about this many new designs, however many calls it has.
_DESIGNS = 180
#: The share of the last stage's calls that anchors get when designs share all their noise.
_ANCHORED = 0.7
#: Every sample has one of these sizes, so that many designs have just the same random numbers.
_LADDER = np.array(sorted({round(2 ** (third / 3)) for third in range(3, 150)}))


class Plan(NamedTuple):
    """A stage's ``designs`` get ``size`` replications each.

    When each share of them in ``anchorings`` is done, ``anchors`` more get ``anchor_size``.
    """

    designs: float
    size: int
    anchorings: tuple[float, ...] = ()
    anchors: int = 0
    anchor_size: int = 0

    @classmethod
    def of(cls, calls: int, independent: float, variables: int, last: bool) -> Plan:
        """The plan for a stage, given the ``independent`` share of the noise."""
        anchored, anchors = _ANCHORED * (1 - independent) ** 4 * calls, min(variables + 4, 12)
        size = rung((calls - anchored) / _DESIGNS)
        anchor_size = rung(0.45 * anchored / anchors + size)
        designs = (calls - 2 * anchors * (anchor_size - size)) / size
        if last and anchor_size >= 4 * size and designs >= 1:
            return cls(designs, size, (0.1, 0.4), anchors, anchor_size)
        size = rung(calls / _DESIGNS * (1 if last else 3))
        return cls(max(calls / size, 1), size)


def pilot_size(calls: int) -> int:
    """The sample size of the first designs: enough to show the noise, at little cost."""
    return rung(max(min(0.3 * calls / _DESIGNS, 16), min(calls // 400, 4)))


def rung(size: float) -> int:
    """The nearest size on the ladder."""
    return int(_LADDER[np.abs(np.log(_LADDER / max(size, 1))).argmin()])


def rungs(above: int, below: int) -> list[int]:
    """The ladder's sizes between two."""
    return [size for size in _LADDER.tolist() if above < size < below]


def grown(count: int, size: int) -> int:
    """The next sample size of a design that has ``count``, when new ones get ``size``."""
    return size if count < size else rung(max(count + size, 1.26 * count))
