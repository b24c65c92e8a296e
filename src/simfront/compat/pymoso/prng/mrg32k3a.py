"""L'Ecuyer's MRG32k3a (1999), with the streams of L'Ecuyer, Simard, Chen and Kelton (2002)."""

from __future__ import annotations

import functools
import random
from collections.abc import Iterable
from math import log
from typing import Any

from simfront._errors import InputError, is_finite

__all__ = ["MRG32k3a", "bsm", "get_next_prnstream", "jump_seed_n", "jump_substream", "mrg32k3a"]

Seed = tuple[int, ...]
#: Three rows of three.
_Matrix = tuple[int, ...]

M1, M2 = 4294967087, 4294944443
DEFAULT_SEED: Seed = (12345,) * 6
STREAM, SUBSTREAM = 2**127, 2**76
_UNIT = 1 / (M1 + 1)
#: The most jumps, or normals, that are remembered.
_KEPT = 1 << 14


class MRG32k3a(random.Random):
    """A `random.Random` whose state is six whole numbers, and whose normals are by inversion.

    >>> round(MRG32k3a((12345,) * 6).random(), 6)
    0.127011
    """

    _state: Seed
    #: For each state that has been met, its normal number and the next state.
    _normals: dict[Seed, tuple[float, Seed]] | None = None
    gauss_next: float | None

    def __new__(cls, x: Iterable[int] | None = None) -> MRG32k3a:
        return super().__new__(cls)

    def __init__(self, x: Iterable[int] | None = None) -> None:
        self.seed(x)

    def seed(self, a: Iterable[int] | None = None) -> None:  # type: ignore[override]
        """Move to a state of six whole numbers; by default, 12345 six times."""
        self._move(DEFAULT_SEED if a is None else checked_seed(a))

    def get_seed(self) -> Seed:
        """The current state, from which another MRG32k3a would go on alike."""
        return self._state

    def random(self) -> float:
        """A uniform number strictly between 0 and 1."""
        a, b, c, d, e, f = self._state
        first = (1403580 * b - 810728 * a) % M1
        second = (527612 * f - 1370589 * d) % M2
        self._state = b, c, first, e, f, second
        return (first - second if first > second else first - second + M1) * _UNIT

    def normalvariate(self, mu: float = 0, sigma: float = 1) -> float:
        """A normal number, from exactly one uniform."""
        kept, state = self._normals, self._state
        if kept is None:
            z = bsm(self.random())
        elif known := kept.get(state):
            z, self._state = known
        else:
            if len(kept) >= _KEPT:
                kept.clear()
            z = bsm(self.random())
            kept[state] = z, self._state
        return mu + sigma * z

    def getrandbits(self, k: int, /) -> int:
        """``k`` random bits, which ``choice``, ``randrange``, ``shuffle`` and ``sample`` use."""
        if k < 0:
            raise InputError(f"getrandbits takes a number of bits of at least 0, not {k}.")
        while True:
            # Draws are the digits of a number in base M1. Its last, partial lap is rejected.
            number, span = 0, 1
            while span >> k == 0:
                self.random()
                number = number * M1 + (self._state[2] - self._state[5] - 1) % M1
                span *= M1
            if number >> k < span >> k:
                return number % (1 << k)

    def getstate(self) -> tuple[Any, ...]:
        """The seed, and the spare number of ``gauss``."""
        return self._state, self.gauss_next

    def setstate(self, state: tuple[Any, ...]) -> None:
        """Return to what `getstate` gave."""
        self.seed(state[0])
        self.gauss_next = state[1]

    def set_class_cache(self, cache_flag: bool) -> None:
        """Whether to remember normals, which pays when states recur. It changes no number."""
        self._normals = {} if cache_flag else None

    def _move(self, seed: Seed) -> None:
        """`seed`, for a state that is known to be valid."""
        self._state = seed
        self.gauss_next = None


def checked_seed(given: Any) -> Seed:
    """The seed as a tuple. Raises InputError if the generator cannot start from it."""
    words = tuple(given) if isinstance(given, Iterable) else ()
    if len(words) != 6 or not all(is_finite(w) and w == int(w) and w >= 0 for w in words):
        raise InputError(
            f"A seed is six whole numbers, none negative, such as 1 2 3 4 5 6, not {given!r}."
        )
    seed = tuple(map(int, words))
    if not any(word % M1 for word in seed[:3]) or not any(word % M2 for word in seed[3:]):
        raise InputError(
            f"From the seed {seed}, half of the generator would stay at 0. "
            "Use six positive numbers."
        )
    return seed


def mrg32k3a(seed: Iterable[int]) -> tuple[Seed, float]:
    """One step: the next seed, and the uniform number."""
    rng = MRG32k3a(seed)
    uniform = rng.random()
    return rng.get_seed(), uniform


def bsm(u: float) -> float:
    """The standard normal quantile, by the approximation of Beasley, Springer and Moro.

    The terms are summed power by power, since Horner's rule would round otherwise than PyMOSO.
    """
    y = u - 0.5
    if -0.42 < y < 0.42:
        r = y**2
        r2, r3 = r**2, r**3
        above = 2.50662823884 - 18.61500062529 * r + 41.39119773534 * r2 - 25.44106049637 * r3
        below = 1 - 8.4735109309 * r + 23.08336743743 * r2 - 21.06224101826 * r3
        return y * (above / (below + 3.13082909833 * r**4))
    s = log(-log(u if y < 0 else 1 - u))
    z = (
        0.3374754822726147
        + 0.9761690190917186 * s
        + 0.1607979714918209 * s**2
        + 0.0276438810333863 * s**3
        + 0.0038405729373609 * s**4
        + 0.0003951896411919 * s**5
        + 0.0000321767881768 * s**6
        + 0.0000002888167364 * s**7
        + 0.0000003960315187 * s**8
    )
    return -z if y < 0 else z


def get_next_prnstream(seed: Iterable[int], use_cache: bool = False) -> MRG32k3a:
    """A generator that starts 2¹²⁷ steps after ``seed``. See `set_class_cache`."""
    rng = MRG32k3a(jump_seed_n(checked_seed(seed), STREAM))
    rng.set_class_cache(use_cache)
    return rng


def jump_substream(prn: MRG32k3a) -> None:
    """Move the generator 2⁷⁶ steps on from where it is."""
    prn.seed(next_substream(prn.get_seed()))


def jump_seed_n(seed: Seed, n: int) -> Seed:
    """The seed ``n`` steps later."""
    if n < 0:
        raise InputError(f"The generator jumps only forwards, not by {n} steps.")
    while n:
        power = n.bit_length() - 1
        seed, n = _jump(seed, power), n - (1 << power)
    return seed


@functools.lru_cache(maxsize=_KEPT)
def next_substream(seed: Seed) -> Seed:
    """The seed 2⁷⁶ steps later. With common random numbers, each point asks for the same ones."""
    return _jump(seed, 76)


def _jump(seed: Seed, power: int) -> Seed:
    a, b, c, d, e, f = seed
    (p0, p1, p2, p3, p4, p5, p6, p7, p8), (q0, q1, q2, q3, q4, q5, q6, q7, q8) = _matrices(power)
    return (
        (p0 * a + p1 * b + p2 * c) % M1,
        (p3 * a + p4 * b + p5 * c) % M1,
        (p6 * a + p7 * b + p8 * c) % M1,
        (q0 * d + q1 * e + q2 * f) % M2,
        (q3 * d + q4 * e + q5 * f) % M2,
        (q6 * d + q7 * e + q8 * f) % M2,
    )


@functools.cache
def _matrices(power: int) -> tuple[_Matrix, _Matrix]:
    """What takes each half of the state 2 to the ``power`` steps on."""
    if power == 0:
        return (0, 1, 0, 0, 0, 1, -810728, 1403580, 0), (0, 1, 0, 0, 0, 1, -1370589, 0, 527612)
    first, second = _matrices(power - 1)
    return _squared(first, M1), _squared(second, M2)


def _squared(matrix: _Matrix, modulus: int) -> _Matrix:
    return tuple(
        sum(matrix[3 * row + k] * matrix[3 * k + column] for k in range(3)) % modulus
        for row in range(3)
        for column in range(3)
    )
