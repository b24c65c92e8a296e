"""The fronts that a solver has published."""

from __future__ import annotations

from simfront.solvers.protocol import Sample

#: Of fronts published within this ratio of calls, only the newest is kept.
_SPACING = 1.01


class History:
    """Fronts against calls, thinned so that a long run keeps a few hundred at most."""

    def __init__(self) -> None:
        self.fronts: list[tuple[int, list[Sample]]] = []

    @property
    def latest(self) -> list[Sample]:
        """The current front."""
        return self.fronts[-1][1] if self.fronts else []

    def add(self, calls: int, front: list[Sample]) -> None:
        """Make this the current front."""
        fronts = self.fronts
        crowded = len(fronts) > 1 and fronts[-1][0] < _SPACING * fronts[-2][0]
        if crowded or (fronts and fronts[-1][0] == calls):
            fronts.pop()
        fronts.append((calls, front))
