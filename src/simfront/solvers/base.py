"""The base class of solvers, and the declaration of what each can solve."""

from __future__ import annotations

import dataclasses
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

from simfront._errors import Declaration, InputError, is_number, suggest, whole_number
from simfront.problem.problem import Model
from simfront.problem.space import AxisKind
from simfront.solvers.protocol import Search, Task

_KINDS = {"continuous": "continuous", "grid": "integer or stepped", "categorical": "categorical"}


@dataclass(frozen=True, kw_only=True)
class Scope(Declaration):
    """The problems that a solver suits. The engine refuses any other, before the first call.

    Attributes:
        variables: Any of ``"continuous"``, ``"grid"`` (integer or stepped) and ``"categorical"``.
        objectives: The fewest and the most.
        limits: Whether the search honours a `Limit`.
        noise: Whether the search copes with a noisy simulator.
        unbounded: Whether a variable may lack a bound.
        preferences: Whether `Preferences` steer the search. If not, the result says so.
    """

    variables: tuple[AxisKind, ...] = ("continuous", "grid", "categorical")
    objectives: tuple[int, float] = (1, math.inf)
    limits: bool = False
    noise: bool = True
    unbounded: bool = True
    preferences: bool = False

    def misfit(self, model: Model) -> str | None:
        """Why the solver does not suit this problem, to follow its name; None if it does."""
        for index in model.space.free:
            axis = model.space.axes[index]
            if axis.kind not in self.variables:
                hint = " (give it a step to make it one)" if axis.kind == "continuous" else ""
                return (
                    f"takes {self._variables()} variables, and {axis.name!r} is "
                    f"{_KINDS[axis.kind]}{hint if 'grid' in self.variables else ''}"
                )
        count = len(model.goals.directions)
        if not self.objectives[0] <= count <= self.objectives[1]:
            return f"takes {self._objectives()}, and this problem has {count}"
        if model.goals.limits and not self.limits:
            return (
                f"cannot honour the Limit on {model.goals.limits[0].output!r} "
                "(as an objective, that output would show its whole trade-off)"
            )
        if model.noisy and not self.noise:
            return "takes an exact simulator, and this one is noisy"
        if not (model.space.bounded or self.unbounded):
            return "needs both bounds of every variable"
        return None

    def describe(self) -> str:
        """The scope in a few words."""
        limits = "; limits" if self.limits else ""
        exact = "" if self.noise else "; exact only"
        return f"{self._variables()} variables; {self._objectives()}{limits}{exact}"

    def _variables(self) -> str:
        return ", ".join(_KINDS[kind] for kind in self.variables)

    def _objectives(self) -> str:
        fewest, most = self.objectives
        if fewest == most:
            return "1 objective" if most == 1 else f"{most} objectives"
        return f"{fewest} {'or more' if math.isinf(most) else f'to {most}'} objectives"


@dataclass(frozen=True, kw_only=True)
class Solver(Declaration, ABC):
    """A method and its options. Subclass it as a frozen dataclass, and write `search`."""

    name: ClassVar[str]
    scope: ClassVar[Scope] = Scope()

    def __init_subclass__(cls) -> None:
        if "name" not in vars(cls):
            cls.name = cls.__name__.lower()

    @abstractmethod
    def search(self, task: Task) -> Search[None]:
        """Yield requests and publish fronts, until the method's own stopping test, if any."""

    def options(self) -> dict[str, Any]:
        """The options by name."""
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def _misfit(self, model: Model) -> str | None:
        """Why this solver, as configured, does not suit the problem; None if it does."""
        return self.scope.misfit(model)

    def _check_number(
        self, name: str, *, above: float = -math.inf, least: float = -math.inf, most: float = 1e300
    ) -> None:
        """Refuse an option that is not a number in the given range."""
        value = getattr(self, name)
        if not (is_number(value) and above < value and least <= value <= most):
            floor = f"above {above:g}" if above >= least else f"of at least {least:g}"
            ceiling = f" and at most {most:g}" if most < 1e300 else ""
            raise InputError(
                f"{self.name}'s {name} must be a number {floor}{ceiling}, not {value!r}."
            )

    def _check_whole(self, name: str, least: int) -> None:
        """Refuse an option that is not a whole number of at least ``least``."""
        value = whole_number(f"{self.name}'s {name}", getattr(self, name), least)
        object.__setattr__(self, name, value)

    def _check_choice(self, name: str, *choices: object) -> None:
        """Refuse an option that is none of the choices."""
        value = getattr(self, name)
        if value not in choices:
            hint = suggest(value, map(str, choices))
            raise InputError(f"{self.name}'s {name} cannot be {value!r}. {hint}")
