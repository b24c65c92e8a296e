"""An oracle's calls, made by the engine's runners on substreams of MRG32k3a."""

from __future__ import annotations

import inspect
import math
import reprlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simfront._errors import Infeasible, InputError, SimulatorError, whole_number
from simfront.compat.aliases import AliasInWorker
from simfront.compat.pymoso.prng.mrg32k3a import (
    M1,
    M2,
    SUBSTREAM,
    MRG32k3a,
    Seed,
    jump_seed_n,
    next_substream,
)
from simfront.engine.blocks import Block, Job
from simfront.engine.caller import Caller
from simfront.engine.outputs import Unreadable
from simfront.engine.runners.base import Recipe, Runner
from simfront.engine.runners.choice import runner_for
from simfront.problem.problem import Simulator
from simfront.problem.space import Point, Space

#: A row an objective and a column a replication.
Values = NDArray[np.float64]


class BudgetSpent(BaseException):
    """Unwinds an iteration that the budget cannot finish, past any ``except Exception``."""


def instance(kind: Any, seed: Seed) -> Any:
    """An oracle of the class, checked. It may derive from the real PyMOSO's ``Oracle``."""
    if not (isinstance(kind, type) and callable(getattr(kind, "g", None))):
        hint = "Pass the class, without (...)." if hasattr(kind, "g") else "Subclass Oracle."
        raise InputError(f"An oracle is a class with a method g(x, rng), not {kind!r}. {hint}")
    name = kind.__name__
    try:
        inspect.signature(kind).bind(None)
    except TypeError:
        raise InputError(
            f"{name} cannot be made from a generator alone. Declare __init__(self, rng)."
        ) from None
    oracle = kind(MRG32k3a(seed))
    for attribute in ("num_obj", "dim"):
        if not hasattr(oracle, attribute):
            raise InputError(f"{name} has no {attribute}. Set self.{attribute} in its __init__.")
        whole_number(f"{name}'s {attribute}", getattr(oracle, attribute), least=1)
    if not hasattr(oracle, "crnflag"):
        raise InputError(f"{name}'s __init__ must end with super().__init__(rng). Add that line.")
    return oracle


def is_theirs(kind: type) -> bool:
    """Whether the class derives from one of the real PyMOSO."""
    return any(base.__module__.partition(".")[0] == "pymoso" for base in kind.__mro__)


def objective_names(oracle: Any) -> tuple[str, ...]:
    """g1, g2 and so on, as in the thesis."""
    return tuple(f"g{number + 1}" for number in range(int(oracle.num_obj)))


class Observer:
    """An oracle's ``g`` as a simulator. In another process it makes an oracle of its own."""

    def __init__(self, oracle: Any, origin: Seed) -> None:
        self.oracle = oracle
        self._origin = origin

    def observe(self, x: Point, rng: MRG32k3a) -> tuple[float, ...]:
        """One replication's objectives. Raises Infeasible if ``g`` says so."""
        output = self.oracle.g(x, rng)
        try:
            feasible, values = output
            if not feasible:
                raise Infeasible
            if len(values) == self.oracle.num_obj:
                return tuple(values)
            fault = (
                f"{len(values)} objective{'s' * (len(values) != 1)}, but its num_obj is "
                f"{self.oracle.num_obj}. Make the two agree."
            )
        except (TypeError, ValueError):
            fault = (
                f"{reprlib.repr(output)}. Return whether x is feasible and then a tuple of the "
                "objectives, as in: return True, (first, second)."
            )
        raise Unreadable(f"{type(self.oracle).__name__}.g returned {fault}", "misuse")

    def __reduce__(self) -> tuple[Any, ...]:
        # The alias comes first, since unpickling the class imports its file.
        kind = type(self.oracle)
        return _observer, (None if is_theirs(kind) else AliasInWorker(), kind, self._origin)


def _observer(alias: object, kind: type, origin: Seed) -> Observer:
    return Observer(instance(kind, origin), origin)


class Calls:
    """Makes and counts an oracle's calls. What they give does not depend on the workers.

    Attributes:
        made: The calls so far, those at infeasible points included.
        observed: Those at feasible points.
        watch: Is told the size of each request first, and may raise `BudgetSpent` too.
        limit: A request that could take ``made`` beyond this raises `BudgetSpent`.
        infeasible: The points that ``g`` has ever refused.
    """

    def __init__(self, observer: Observer) -> None:
        self.observer = observer
        self.workers = 1
        self.made = self.observed = 0
        self.watch: Callable[[int], None] | None = None
        self.limit = math.inf
        self.infeasible: set[Point] = set()
        self._proven: set[Point] = set()
        self._runner: Runner | None = None

    def require(self, calls: int) -> None:
        """Stop the iteration unless so many more calls fit."""
        if self.made + calls > self.limit:
            raise BudgetSpent
        if self.watch:
            self.watch(calls)

    def take(self, starts: dict[Point, Seed], size: int) -> dict[Point, Values]:
        """``size`` replications at each feasible point, on the substreams from its seed on."""
        self.require(size * len(starts))
        channels = {point: _channel(seed) for point, seed in starts.items()}
        # A point is tried once before it gets many calls, so an infeasible one costs only that.
        tried = self._wave([Job(x, channels[x], 0, 1) for x in starts if x not in self._proven])
        refused = {point for point, blocks in tried.items() if blocks[0].failure}
        firsts = {point: int(point in tried) for point in starts if point not in refused}
        rest = self._wave([Job(x, channels[x], n, size - n) for x, n in firsts.items() if n < size])
        values = {}
        for point in firsts:
            blocks = tried.get(point, []) + rest.get(point, [])
            if not any(block.failure for block in blocks):
                values[point] = np.concatenate([block.values for block in blocks], axis=1)
        self.observed += size * len(values)
        self._proven.update(values)
        self.infeasible.update(starts.keys() - values.keys())
        return values

    def close(self) -> None:
        """End the workers. A later call starts new ones."""
        runner, self._runner = self._runner, None
        if runner:
            runner.close()

    def _wave(self, jobs: Sequence[Job]) -> dict[Point, list[Block]]:
        """Each point's blocks in order. Any failure but an infeasible point ends the run."""
        if not jobs:
            return {}
        if self._runner is None:
            simulator = Simulator(self.observer.observe, "position", False)
            recipe = _Recipe(simulator, Space({}), objective_names(self.observer.oracle), 0)
            self._runner = runner_for(recipe, self.workers, None, None)
        done: list[Block] = []
        try:
            for blocks in self._runner.run(jobs, lambda: False):
                self.made += sum([block.size for block in blocks])
                done += blocks
                for block in blocks:
                    if block.failure and block.failure.kind != "infeasible":
                        raise self._error(block)
        except BaseException:
            self.close()
            raise
        by_point: dict[Point, list[Block]] = {}
        for block in sorted(done, key=lambda block: block.first):
            by_point.setdefault(block.point, []).append(block)
        return by_point

    def _error(self, block: Block) -> SimulatorError:
        assert block.failure
        kind, cause, detail = block.failure
        if kind == "misuse":
            return SimulatorError(f"{cause} (At x = {block.point}.)")
        return SimulatorError(
            f"{type(self.observer.oracle).__name__}.g failed at x = {block.point}:\n\n"
            f"{(detail or cause).rstrip()}\n\n"
            "Mend it, or have it return False first for such a point."
        )

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_runner": None, "watch": None}


def _channel(seed: Seed) -> int:
    """A seed as one number, which a job can carry to a worker."""
    channel = 0
    for word, modulus in zip(seed, (M1, M1, M1, M2, M2, M2), strict=True):
        channel = channel << 32 | word % modulus
    return channel


class _Substreams:
    """Positions an oracle's generator: replication r begins r substreams after its channel."""

    def __init__(self, rng: MRG32k3a) -> None:
        self.rng = rng

    def replications(self, point: Point, channel: int, first: int, end: int) -> Iterator[int]:
        seed = tuple([channel >> shift & 0xFFFFFFFF for shift in range(160, -1, -32)])
        seed, move = jump_seed_n(seed, first * SUBSTREAM), self.rng._move
        for number in range(first, end):
            move(seed)
            yield number
            seed = next_substream(seed)

    def was_used(self) -> bool:
        """Nothing here judges an oracle's use of its generator."""
        return True


class _Caller(Caller):
    """Gives ``g`` the point itself, and the oracle's own generator, which it may use as well."""

    def __init__(self, recipe: Recipe) -> None:
        super().__init__(*recipe)
        observer: Observer = recipe.simulator.function.__self__  # type: ignore[attr-defined]
        self._streams = _Substreams(observer.oracle.rng)  # type: ignore[assignment]
        self._copier = _constant  # type: ignore[assignment]


def _constant(point: Point) -> Callable[[], Point]:
    return lambda: point


class _Recipe(Recipe):
    def caller(self) -> Caller:
        return _Caller(self)
