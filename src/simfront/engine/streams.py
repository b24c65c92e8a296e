"""Random numbers that depend only on the seed, the stream and the replication's number.

One Philox generator serves every call. Its key is a hash of the seed and the channel, and the top
word of its counter is the replication's number; setting them costs a twentieth of making a new
generator. A channel is a solver's stream, doubled; an odd one adds the design to the key.
"""

from __future__ import annotations

import ctypes
import hashlib
import struct
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.random.bit_generator import ISpawnableSeedSequence

from simfront.problem.space import Point


def channel_of(stream: int, independent: bool) -> int:
    """The channel of a stream. Solvers' streams count up from 0, and the engine's down from -1."""
    return 2 * stream + independent


def solver_rng(seed: int) -> np.random.Generator:
    """The solver's own generator, unrelated to any replication's."""
    key = np.array(_key(f"{seed} solver"), np.uint64)
    bits = np.random.Philox(key.tolist())  # Made from a seed, so that it can spawn.
    bits.state = np.random.Philox(key=key).state
    return np.random.Generator(bits)


class Streams(ISpawnableSeedSequence):
    """Positions ``rng``. It is also its seed sequence, so ``rng.spawn`` follows the position."""

    def __init__(self, seed: int) -> None:
        self._seed = seed
        self._keys: dict[int, tuple[int, ...]] = {}
        self._counter = [0, 0, 0, 0]
        self._position: dict[str, Any] = {"counter": self._counter, "key": (0, 0)}
        self._state: Any = {
            "bit_generator": "Philox",
            "state": self._position,
            "buffer": (0, 0, 0, 0),
            "buffer_pos": 4,
            "has_uint32": 0,
            "uinteger": 0,
        }
        self._sequence: tuple[int, np.random.SeedSequence] | None = None
        self._point: Point = ()
        self._channel = 0
        self._bits = np.random.Philox(self)  # type: ignore[arg-type]
        self.rng = np.random.Generator(self._bits)
        self._memory = _state_memory(self._bits)

    def select(self, point: Point, channel: int, number: int) -> None:
        """Move to the start of a replication."""
        key = self._keys.get(channel) or _channel_key(self._seed, point, channel)
        if not channel % 2:
            self._keys[channel] = key
        self._position["key"] = key
        self._sequence, self._point, self._channel = None, point, channel
        self._counter[3] = number
        self._bits.state = self._state

    def replications(self, point: Point, channel: int, first: int, end: int) -> Iterator[int]:
        """Move to the start of each replication in turn, and yield its number."""
        self.select(point, channel, first)
        counter = self._counter
        if self._memory is None:
            for counter[3] in range(first, end):
                self._bits.state = self._state
                yield counter[3]
            return
        words, place = self._memory
        start = memoryview(words.tobytes()).cast("Q")
        for number in range(first, end):
            words[:] = start
            words[place] = counter[3] = number
            yield number

    def identity(self, used: bool) -> tuple[str, int]:
        """The current call's id and integer seed. ``used`` counts the seed as a draw."""
        if used:
            self._seed_sequence()
        place = self._seed, self._point, self._channel, self._counter[3]
        return call_id(*place), integer_seed(*place)

    def was_used(self) -> bool:
        """Whether anything has been drawn or spawned since the last move."""
        return self._sequence is not None or bool(self._bits.state["state"]["counter"][0])

    def spawn(self, n_children: int) -> list[Any]:
        return self._seed_sequence().spawn(n_children)

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Any:
        return self._seed_sequence().generate_state(n_words, dtype)

    @property
    def entropy(self) -> Any:
        """As a ``SeedSequence``'s, for models that seed another library with it."""
        return self._seed_sequence().entropy

    def _seed_sequence(self) -> np.random.SeedSequence:
        """A real sequence for the current replication, made only if a model asks for one."""
        number = self._counter[3]
        if self._sequence is None or self._sequence[0] != number:
            high, low = self._position["key"]
            self._sequence = number, np.random.SeedSequence(number << 128 | high << 64 | low)
        return self._sequence[1]

    def __reduce__(self) -> tuple[Any, ...]:
        # A copied or pickled generator keeps its replication's sequence, not this moving one.
        return self._seed_sequence().__reduce__()  # type: ignore[return-value]


def integer_seed(seed: int, point: Point, channel: int, number: int) -> int:
    """A replication's seed, from 1 to 2³¹ − 2. No two replications of a channel have the same."""
    start, stride = _channel_key(seed, point, channel)
    # An affine map modulo a prime is one to one, and so is a power coprime to the prime less one.
    # The power leaves no pattern between successive seeds for a simple generator to show.
    prime = 2**31 - 1
    return pow((start + (stride % (prime - 1) + 1) * number) % prime, 65537, prime) or 1


def call_id(seed: int, point: Point, channel: int, number: int) -> str:
    """A name for a call, the same in every process. Its letter keeps it text in a spreadsheet."""
    return f"c{_key(f'{seed} {channel} {number} {_text(point)}')[0] >> 16:012x}"


def _channel_key(seed: int, point: Point, channel: int) -> tuple[int, ...]:
    return _key(f"{seed} {channel} {_text(point)}" if channel % 2 else f"{seed} {channel}")


def _text(point: Point) -> str:
    return str([code + 0.0 for code in point])


def _key(text: str) -> tuple[int, ...]:
    return struct.unpack("<2Q", hashlib.blake2b(text.encode(), digest_size=16).digest())


def _state_memory(bits: np.random.Philox) -> tuple[memoryview, int] | None:
    """The words that hold a Philox's state, and the index of its counter's top word.

    Copying these words is several times as fast as numpy's ``state`` setter, which is a tenth of a
    cheap simulator's run. They end the generator's own object, but numpy does not promise that. So
    this checks it, reading only, and gives None, for the setter, if anything is otherwise.
    """
    address = bits.ctypes.state_address
    size = id(bits) + type(bits).__basicsize__ - address
    # Two pointers, the buffer with its position, a spare half word, the key and the counter.
    if address < id(bits) or size != 8 * (2 + 5 + 1 + 2 + 4):
        return None
    words = memoryview((ctypes.c_uint64 * (size // 8)).from_address(address)).cast("B").cast("Q")
    state: Any = bits.state
    state["state"] = {"key": [11, 12], "counter": [21, 22, 23, 24]}
    bits.state = state
    return (words, len(words) - 1) if words[8:].tolist() == [11, 12, 21, 22, 23, 24] else None
