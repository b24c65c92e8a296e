"""The base class of oracles: where in the random stream each observation is taken."""

from __future__ import annotations

import hashlib
import struct
from collections.abc import Iterable, Sequence
from typing import Any, Self

import numpy as np

from simfront._errors import InputError, whole_number
from simfront.compat.pymoso._calls import Calls, Observer, Values, instance
from simfront.compat.pymoso.prng.mrg32k3a import (
    M1,
    M2,
    STREAM,
    SUBSTREAM,
    MRG32k3a,
    Seed,
    checked_seed,
    jump_seed_n,
    next_substream,
)
from simfront.engine.ledger import mean_and_stderr
from simfront.problem.space import Point

#: Whether the point is feasible, its means, and their standard errors.
Estimate = tuple[bool, Sequence[float], Sequence[float]]


class Oracle:
    """A simulation. Set ``num_obj`` and ``dim``, call ``super().__init__(rng)``, and write `g`.

    Each observation has a substream of its own, and each `crn_advance` begins a new stream.

    Attributes:
        num_obj: The number of objectives, all minimized.
        dim: The length of a point.
        rng: The generator that `g` is given. Between calls, it stands where the next `hit` begins.
        crnflag: Whether every `hit` begins at the same baseline.
    """

    num_obj: int
    dim: int

    def __init__(self, rng: MRG32k3a) -> None:
        if not isinstance(rng, MRG32k3a):
            raise InputError(
                f"An Oracle takes the MRG32k3a of simfront.compat.pymoso.prng, not {rng!r}."
            )
        self.rng = rng
        self.crnflag = False
        self.simpar = 1
        # These names stay clear of whatever a user's subclass calls its own attributes.
        self.__origin = self.__baseline = self.__observation = rng.get_seed()
        self._simfront_calls = Calls(Observer(self, rng.get_seed()))

    def g(self, x: Any, rng: MRG32k3a) -> tuple[bool, Sequence[Any]]:
        """Whether the point is feasible, and one observation of each objective."""
        raise InputError(f"{type(self).__name__} has no simulation. Write its g(self, x, rng).")

    def hit(self, x: Iterable[float], m: int, visit: int = 0, sync: int | None = None) -> Estimate:
        """Take ``m`` observations: whether ``x`` is feasible, the means and the standard errors.

        Args:
            visit: Above 0, names random numbers that are this point's alone, in this iteration.
            sync: Names random numbers that are the same for every point and iteration.
        """
        point, visit = tuple(x), whole_number("visit", visit, least=0)
        if sync is None and not visit:
            return estimates(self, [point], m)[0]
        if sync is None:
            aside = _seed_named((self.__baseline, tuple(map(float, point)), visit))
        elif visit:
            raise InputError("hit takes visit or sync, not both. Leave one out.")
        else:
            aside = _seed_named((self.__origin, whole_number("sync", sync, least=0)))
        place = self.rng.get_seed()
        self.rng._move(aside)
        try:
            return estimates(self, [point], m)[0]
        finally:
            self.rng._move(place)
            self.crn_setobs()

    def bump(self, x: Iterable[float], m: int) -> tuple[bool, list[tuple[Any, ...]]]:
        """As `hit`, but return the observations themselves."""
        point = tuple(x)
        values = _observations(self, [point], m).get(point)
        if values is None:
            return False, [(None,) * self.num_obj] * int(m)
        return True, list(map(tuple, values.T.tolist()))

    def set_crnflag(self, crnflag: bool) -> None:
        """Turn common random numbers on or off, with the baseline where ``rng`` stands."""
        self.crnflag = bool(crnflag)
        self.rng.set_class_cache(self.crnflag)
        self.set_crnold(self.rng.getstate())
        self.crn_setobs()

    def set_crnold(self, state: tuple[Any, ...]) -> None:
        """Make a state from ``rng.getstate()`` the baseline."""
        self.__baseline = checked_seed(state[0])

    def crn_reset(self) -> None:
        """Take ``rng`` back to the baseline."""
        self.rng._move(self.__baseline)
        self.crn_setobs()

    def crn_advance(self) -> None:
        """Move the baseline, and ``rng``, to the next stream: call it between iterations."""
        self.__baseline = self.get_endseed()
        self.crn_reset()

    def crn_setobs(self) -> None:
        """Mark where ``rng`` stands as the start of an observation."""
        self.__observation = self.rng.get_seed()

    def crn_nextobs(self) -> None:
        """Move ``rng`` one substream past that mark, and mark it again."""
        self.rng._move(next_substream(self.__observation))
        self.crn_setobs()

    def crn_check(self) -> None:
        """Return to the baseline under common random numbers; otherwise `crn_nextobs`."""
        if self.crnflag:
            self.crn_reset()
        else:
            self.crn_nextobs()

    def get_endseed(self) -> Seed:
        """The start of the stream after the baseline's, which no observation has used."""
        return jump_seed_n(self.__baseline, STREAM)

    def set_simpar(self, simpar: int) -> Self:
        """Take observations in so many processes, until `mp_cleanup` or the end of a ``with``."""
        self.mp_cleanup()
        self.simpar = self._simfront_calls.workers = whole_number("simpar", simpar, least=1)
        return self

    def mp_cleanup(self) -> None:
        """End the worker processes."""
        self._simfront_calls.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.mp_cleanup()


class _Adopted(Oracle):
    """Stands before an oracle that derives from the real PyMOSO's class, and calls its ``g``."""

    def __init__(self, theirs: Any) -> None:
        self.__theirs = theirs
        super().__init__(theirs.rng)

    def g(self, x: Any, rng: MRG32k3a) -> Any:
        return self.__theirs.g(x, rng)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self.__theirs, name)


def oracle_for(kind: type, seed: Seed, crn: bool) -> Oracle:
    """An oracle of the class for a run, on the streams from ``seed`` on."""
    made = instance(kind, seed)
    oracle = made if isinstance(made, Oracle) else _Adopted(made)
    # From the seed before __init__, which may have drawn from it, a worker makes the same oracle.
    oracle._simfront_calls = Calls(Observer(made, seed))
    oracle.set_crnflag(crn)
    return oracle


def estimates(oracle: Oracle, points: Sequence[Point], m: int) -> list[Estimate]:
    """What `Oracle.hit` gives for each of some distinct points in turn, as one batch."""
    values = _observations(oracle, points, m)
    found: dict[Point, Estimate] = {}
    if values:
        means, errors = mean_and_stderr(np.array(list(values.values())))
        for point, mean, error in zip(values, means.tolist(), errors.tolist(), strict=True):
            found[point] = True, tuple(mean), tuple(error)
    return [found.get(point) or (False, [], []) for point in points]


def _seed_named(name: tuple[Any, ...]) -> Seed:
    """A state that a hash picks from the generator's period, so that it meets no other stream."""
    words = struct.unpack("<6Q", hashlib.sha384(repr(name).encode()).digest())
    moduli = (M1, M1, M1, M2, M2, M2)
    return tuple(1 + word % (modulus - 1) for word, modulus in zip(words, moduli, strict=True))


def _observations(oracle: Oracle, points: Sequence[Point], m: int) -> dict[Point, Values]:
    size = whole_number("The number of observations", m, least=1)
    seed, starts = oracle.rng.get_seed(), {}
    for point in points:
        starts[point] = seed
        if not oracle.crnflag:
            seed = jump_seed_n(seed, size * SUBSTREAM)
    values = oracle._simfront_calls.take(starts, size)
    if oracle.crnflag:
        oracle.crn_reset()
    else:
        oracle.rng._move(seed)
        oracle.crn_setobs()
    return values
