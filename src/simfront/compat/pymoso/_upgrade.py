"""An oracle as a `Problem`, for the store, the error bars and the other solvers."""

from __future__ import annotations

import inspect
import struct
import threading
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from simfront._errors import InputError
from simfront.compat.pymoso._calls import Observer, instance, objective_names
from simfront.compat.pymoso.prng.mrg32k3a import DEFAULT_SEED, M1, M2
from simfront.problem import Integer, Problem
from simfront.problem.variables import Variable

_SIX_WORDS = struct.Struct("<6I").unpack


def problem_of(
    oracle: type,
    bounds: Sequence[tuple[int | None, int | None]] | None,
    variables: Mapping[str, Variable] | None,
    objectives: Iterable[str] | None,
    **options: Any,
) -> Problem:
    """See `Problem.from_pymoso`."""
    made = instance(oracle, DEFAULT_SEED)
    if variables is None:
        variables = _variables(made, bounds)
    elif bounds is not None:
        raise InputError("variables hold their own bounds. Give bounds or variables, not both.")
    names = list(objective_names(made) if objectives is None else objectives)
    if isinstance(objectives, str | Mapping) or not len(names) == len(set(names)) == made.num_obj:
        raise InputError(
            f"objectives must list a different name for each of {oracle.__name__}'s "
            f"{made.num_obj}, which are all minimized, not {objectives!r}."
        )
    problem = Problem(
        _Simulator(Observer(made, DEFAULT_SEED)), variables, dict.fromkeys(names, "min"), **options
    )
    if len(problem._model.space.axes) != made.dim:
        raise InputError(
            f"{oracle.__name__}'s dim is {made.dim}, but the variables make a point of "
            f"{len(problem._model.space.axes)}. Declare one for each part of x, in order."
        )
    return problem


def _variables(oracle: Any, bounds: Any) -> dict[str, Variable]:
    try:
        pairs = [(None, None)] * int(oracle.dim) if bounds is None else [(a, b) for a, b in bounds]
    except (TypeError, ValueError):
        pairs = []
    if len(pairs) != oracle.dim:
        raise InputError(
            f"{type(oracle).__name__}'s dim is {oracle.dim}, so bounds is a list of as many "
            f"pairs, such as {[(0, 50)] * int(oracle.dim)}, not {bounds!r}."
        )
    return {f"x{number}": Integer(*pair) for number, pair in enumerate(pairs, 1)}


class _Simulator:
    """Calls ``g`` with an MRG32k3a that is seeded from the replication's own random numbers."""

    # Without it, the signature would be that of __wrapped__.
    __signature__ = inspect.signature(lambda x, rng: None)

    def __init__(self, observer: Observer) -> None:
        self._observer = observer
        self._threads = {threading.get_ident(): observer}

    def __call__(self, x: Mapping[str, Any], rng: np.random.Generator) -> tuple[float, ...]:
        # An oracle holds its generator, so each thread of an executor needs its own.
        thread = threading.get_ident()
        if thread not in self._threads:
            self._threads[thread] = Observer(instance(self.__wrapped__, DEFAULT_SEED), DEFAULT_SEED)
        observer = self._threads[thread]
        point: list[Any] = []
        for value in x.values():
            point += value.tolist() if isinstance(value, np.ndarray) else [value]
        a, b, c, d, e, f = _SIX_WORDS(rng.bit_generator.random_raw(3).astype("<u8").tobytes())
        generator = observer.oracle.rng
        generator._move((a % M1 or 1, b % M1, c % M1, d % M2 or 1, e % M2, f % M2))
        return observer.observe(tuple(point), generator)

    @property
    def __wrapped__(self) -> type:
        """Leads a store to the oracle's source."""
        return type(self._observer.oracle)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Simulator, (self._observer,)
