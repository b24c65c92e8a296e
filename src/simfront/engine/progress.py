"""What the engine tells a watcher while it runs."""

from collections.abc import Callable
from typing import Literal, NamedTuple

Stage = Literal["search", "confirm"]


class Progress(NamedTuple):
    """The state of a run, sent to a ``progress`` callback at most ten times a second."""

    calls: int
    budget: int
    failures: int
    front_size: int
    stage: Stage


Watcher = Callable[[Progress], None]
