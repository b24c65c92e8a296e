"""The kinds of decision variable that a user declares."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from simfront._errors import Declaration, InputError, is_finite, whole_number


@dataclass(frozen=True)
class Real(Declaration):
    """A float from ``low`` to ``high``, both included.

    A bound may be ``None`` if the run is given a ``start``. ``log=True`` searches on a logarithmic
    scale. ``step`` allows only ``low``, ``low + step`` and so on, counted down from ``high`` if
    there is no ``low``, or from 0 if there is neither. ``size`` makes a numpy array of that length.
    """

    low: float | None
    high: float | None
    _: KW_ONLY
    log: bool = False
    step: float | None = None
    size: int | None = None

    def __post_init__(self) -> None:
        _check_range(self)
        if self.step is not None and not (is_finite(self.step) and self.step > 0):
            raise InputError(f"Real's step must be a positive number, not {self.step!r}.")
        if self.log and (self.low is None or self.low <= 0):
            raise InputError(
                f"Real with log=True needs a lower bound above 0, not {self.low!r}. "
                "Raise the bound, or drop log=True."
            )


@dataclass(frozen=True)
class Integer(Declaration):
    """An int from ``low`` to ``high``, both included. ``step`` and ``size`` are as for `Real`."""

    low: int | None
    high: int | None
    _: KW_ONLY
    step: int = 1
    size: int | None = None

    def __post_init__(self) -> None:
        _check_range(self)
        for name in ("low", "high"):
            bound = getattr(self, name)
            if bound is not None and bound != int(bound):
                raise InputError(
                    f"Integer's {name} must be a whole number, not {bound!r}. "
                    "For fractions on a grid, use Real(low, high, step=...)."
                )
            object.__setattr__(self, name, None if bound is None else int(bound))
        object.__setattr__(self, "step", whole_number("Integer's step", self.step, 1))


@dataclass(frozen=True, init=False)
class Categorical(Declaration):
    """One of the ``choices``, which have no order. The simulator gets the very object."""

    choices: tuple[Any, ...]
    size = None

    def __init__(self, choices: Iterable[Any]) -> None:
        if isinstance(choices, str | bytes | set | frozenset) or not isinstance(choices, Iterable):
            raise InputError(
                f"Categorical takes a list of choices, such as ['fifo', 'lifo'], not {choices!r}. "
                "A set will not do: its order changes from one run to the next."
            )
        object.__setattr__(self, "choices", tuple(choices))
        if not self.choices:
            raise InputError("Categorical has no choices. Give it at least one.")
        for position, choice in enumerate(self.choices):
            if any(is_same_choice(choice, other) for other in self.choices[:position]):
                raise InputError(f"Categorical lists {choice!r} twice. Remove one of them.")


Variable = Real | Integer | Categorical


def is_same_choice(first: Any, second: Any) -> bool:
    """Equality that tells ``True`` from ``1`` and never compares arrays element by element."""
    return first is second or (type(first) is type(second) and (first == second) is True)


def _check_range(variable: Real | Integer) -> None:
    kind, low, high = type(variable).__name__, variable.low, variable.high
    for bound in (low, high):
        if bound is not None and not is_finite(bound):
            raise InputError(
                f"{kind}({low!r}, {high!r}) has a bound that is not a finite number. "
                "For no bound, write None and give the run a start."
            )
    if low is not None and high is not None and low > high:
        raise InputError(
            f"{kind}({low!r}, {high!r}) has its bounds reversed. Write {kind}({high!r}, {low!r})."
        )
    if variable.size is not None:
        object.__setattr__(variable, "size", whole_number(f"{kind}'s size", variable.size, 1))
