"""The fronts that a solver has published."""

from __future__ import annotations

from collections.abc import Iterable

from simfront.solvers.protocol import Sample

#: Of fronts published within this ratio of calls, only the newest is kept.
_SPACING = 1.01


class History:
    """Fronts against calls, thinned so that a long run keeps a few hundred at most."""

    def __init__(self, earlier: Iterable[tuple[int, list[Sample]]] = ()) -> None:
        self._earlier = list(earlier)
        #: This leg's fronts.
        self.fronts: list[tuple[int, list[Sample]]] = []

    def continued(self) -> History:
        """The history of the leg that follows."""
        return History(self.whole())

    def whole(self) -> list[tuple[int, list[Sample]]]:
        """Every leg's fronts."""
        whole = History()
        for calls, front in self._earlier + self.fronts:
            whole.add(calls, front)
        return whole.fronts

    @property
    def latest(self) -> list[Sample]:
        """The current front."""
        return (self.fronts or self._earlier or [(0, [])])[-1][1]

    @property
    def published_at(self) -> int:
        """The calls that had been made when the current front was published."""
        return (self.fronts or self._earlier or [(0, [])])[-1][0]

    def add(self, calls: int, front: list[Sample]) -> None:
        """Make this the current front."""
        fronts = self.fronts
        crowded = len(fronts) > 1 and fronts[-1][0] < _SPACING * fronts[-2][0]
        if crowded or (fronts and fronts[-1][0] == calls):
            fronts.pop()
        fronts.append((calls, front))
