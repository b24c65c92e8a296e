"""The user's statement of a problem."""

from __future__ import annotations

import inspect
import math
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from simfront._errors import InputError, suggests_keywords
from simfront.problem.constraints import Constraint, Limit, Linear
from simfront.problem.goals import Formula, Goals, check_direction
from simfront.problem.region import Region, variables_only
from simfront.problem.space import Point, Space
from simfront.problem.variables import Variable


@dataclass(frozen=True)
class Simulator:
    """The user's function, and how it is called.

    A `Program`'s takes the design, the call's id and its integer seed. Its ``rng`` is ``"seed"``
    if it passes that seed on, and ``"id"`` if not.
    """

    function: Callable[..., Any]
    rng: Literal["none", "position", "keyword", "seed", "id"]
    vectorized: bool
    #: What a program is made of, for the store to watch.
    files: tuple[Path, ...] = ()

    @property
    def is_program(self) -> bool:
        """Whether the calls run an outside program."""
        return self.rng in ("seed", "id")


class Program(ABC):
    """A simulator outside Python. Its function has ``within(seconds)``, a copy with a timeout."""

    @abstractmethod
    def _bind(self, space: Space, outputs: tuple[str, ...]) -> Simulator:
        """The simulator that hands over these variables and reads these outputs."""


@dataclass(frozen=True)
class Model:
    """A problem in the form that the engine and the solvers work on."""

    simulator: Simulator
    space: Space
    region: Region
    goals: Goals
    formulas: dict[str, Formula]
    noisy: bool
    #: Nothing says whether the simulator is exact, so a call is repeated to check.
    presumed_exact: bool

    def formula_values(self, point: Point) -> tuple[float, ...]:
        """The formulas at a point, in the user's signs."""
        values = []
        for name, formula in self.formulas.items():
            try:
                values.append(float(formula.function(self.space.decode(point))))
                if not math.isfinite(values[-1]):
                    raise ValueError(f"its value is {values[-1]}")
            except Exception as error:
                raise InputError(
                    f"The formula {name!r} fails at {self.space.describe(point)}: {error!r}. "
                    "It must give a finite number; mend it, or rule such designs out with a "
                    "constraint."
                    + variables_only(error, "Let the simulator return what depends on its outputs.")
                ) from error
        return tuple(values)


class Problem:
    """A simulator, what may be varied, and what is sought.

    >>> def queue(x, rng):
    ...     return {"wait": rng.exponential(10 / x["servers"])}
    >>> from simfront import Integer
    >>> problem = Problem(
    ...     queue,
    ...     variables={"servers": Integer(1, 8)},
    ...     objectives={"wait": "min", "cost": Formula(lambda x: 30 * x["servers"], "min")},
    ... )
    >>> problem.noisy
    True

    Args:
        simulate: One replication: ``simulate(x, rng)`` if noisy, ``simulate(x)`` if exact. It
            returns a dict of outputs, or a sequence in the order of the simulated objectives
            (then of any other limited outputs). Or a `Command`. A `Study` needs none.
        variables: A `Real`, `Integer` or `Categorical` by name.
        objectives: ``"min"``, ``"max"`` or a `Formula` by name.
        constraints: Any of `Linear`, `Nonlinear`, `Limit` and functions ``x -> bool``.
        noisy: By default, whether ``simulate`` has a parameter named ``rng``. If it has none and
            ``noisy`` is left out, one call is repeated to check that it is exact.
        vectorized: ``simulate(x, rng, n)`` returns ``n`` values an output, counted as ``n`` calls.
        version: A name for the model's revision. A store refuses a run under another.
        files: Executables, input decks or data that the model depends on. A store refuses a run
            once one has changed, as it does for the simulator's own source.
    """

    @suggests_keywords
    def __init__(
        self,
        simulate: Callable[..., Any] | Program | None,
        variables: Mapping[str, Variable],
        objectives: Mapping[str, str | Formula],
        constraints: Iterable[Constraint] = (),
        noisy: bool | None = None,
        vectorized: bool = False,
        version: str | int | None = None,
        *,
        files: Iterable[str | os.PathLike[str]] = (),
    ) -> None:
        if simulate is None and noisy is None:
            raise InputError("With no simulator to tell from, say noisy=True or noisy=False.")
        if not isinstance(simulate, Program):
            simulator = _simulator(_absent if simulate is None else simulate, vectorized)
        elif vectorized:
            raise InputError("A command makes one replication a call. Leave out vectorized.")
        if noisy not in (None, True, False):
            raise InputError(f"noisy must be True, False or None, not {noisy!r}.")
        self.simulate = simulate
        self.variables = _variables(variables)
        self.objectives = _objectives(objectives)
        self.constraints = _constraints(constraints)
        self.vectorized = bool(vectorized)
        self.version = version
        self.files = tuple(map(Path, [files] if isinstance(files, str | os.PathLike) else files))

        formulas = {n: goal for n, goal in self.objectives.items() if isinstance(goal, Formula)}
        directions = {
            name: goal.direction if isinstance(goal, Formula) else goal
            for name, goal in self.objectives.items()
        }
        goals = Goals(directions, formulas, [c for c in self.constraints if isinstance(c, Limit)])
        if not goals.simulated:
            raise InputError(
                "Every objective is a Formula, so there is nothing to simulate. "
                "Name one of the simulator's outputs as an objective, with 'min' or 'max'."
            )
        space = Space(self.variables)
        region = Region(
            space,
            [constraint for constraint in self.constraints if isinstance(constraint, Linear)],
            [constraint for constraint in self.constraints if callable(constraint)],
        )
        if isinstance(simulate, Program):
            simulator = simulate._bind(space, goals.simulated)
        self.noisy = simulator.rng not in ("none", "id") if noisy is None else bool(noisy)
        presumed_exact = noisy is None and not self.noisy
        self._model = Model(simulator, space, region, goals, formulas, self.noisy, presumed_exact)

    # These two reach up to `compat`, as the import contract in pyproject.toml declares.

    @staticmethod
    @suggests_keywords
    def from_pymoso(
        oracle: type,
        bounds: Sequence[tuple[int | None, int | None]] | None = None,
        *,
        variables: Mapping[str, Variable] | None = None,
        objectives: Iterable[str] | None = None,
        constraints: Iterable[Constraint] = (),
        version: str | int | None = None,
        files: Iterable[str | os.PathLike[str]] = (),
    ) -> Problem:
        """The problem of a PyMOSO oracle's class: integers x1, x2, ... and objectives g1, g2, ...

        Args:
            bounds: A pair (low, high) for each part of a point. Without them, a run needs a start.
            variables: In place of ``bounds``, the parts of a point under your own names, in order.
            objectives: Your own names for the objectives.
        """
        from simfront.compat.pymoso._upgrade import problem_of

        options = {"constraints": constraints, "version": version, "files": files}
        return problem_of(oracle, bounds, variables, objectives, **options)

    @staticmethod
    @suggests_keywords
    def from_pymoo(
        problem: Any,
        *,
        tolerance: float = 1e-4,
        noisy: bool | None = None,
        version: str | int | None = None,
        files: Iterable[str | os.PathLike[str]] = (),
    ) -> Problem:
        """A problem of pymoo: variables x1, x2, ... (or its ``vars``) and objectives f1, f2, ...

        Its constraints become a `Limit` each: g1, g2, ... at most 0, and h1, h2, ... within
        ``tolerance`` of 0.
        """
        from simfront.compat.pymoo import problem_of

        return problem_of(problem, tolerance, noisy=noisy, version=version, files=files)

    def __repr__(self) -> str:
        return (
            f"Problem({'noisy' if self.noisy else 'exact'}, variables={list(self.variables)}, "
            f"objectives={self._model.goals.directions}, constraints={len(self.constraints)})"
        )


def _absent(x: Any, rng: Any, n: int = 1) -> None:
    raise InputError("The problem has no simulator. Give it one, or run it with a Study.")


def _simulator(function: Callable[..., Any], vectorized: bool) -> Simulator:
    if not callable(function):
        raise InputError(
            f"simulate must be a function, not {function!r}. Pass its name without calling it."
        )
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # Compiled functions may have none.
        return Simulator(function, "position" if vectorized else "none", vectorized)
    names = list(signature.parameters)
    rng: Literal["none", "position", "keyword"] = "keyword" if "rng" in names else "none"
    if names[1:2] == ["rng"] and signature.parameters["rng"].kind != inspect.Parameter.KEYWORD_ONLY:
        rng = "position"
    positions = 1 + (rng == "position") + bool(vectorized)
    try:
        signature.bind(*[None] * positions, **({"rng": None} if rng == "keyword" else {}))
        suits = rng == "position" or not vectorized
    except TypeError:
        suits = False
    if not suits:
        forms = (
            "simulate(x, rng, n), since vectorized=True"
            if vectorized
            else "simulate(x, rng) if it is noisy, simulate(x) if it is exact, or "
            "simulate(x, rng, n) with vectorized=True"
        )
        raise InputError(
            f"The simulator takes ({', '.join(names)}). It must be {forms}. "
            "x is a dict of the variables, and the generator's parameter must be named rng."
        )
    return Simulator(function, rng, bool(vectorized))


def _by_name(kind: str, given: Any, example: str) -> dict[str, Any]:
    if not isinstance(given, Mapping) or not given or not all(isinstance(n, str) for n in given):
        raise InputError(f"{kind} must be a dict by name, such as {example}, not {given!r}.")
    return dict(given)


def _variables(given: Mapping[str, Variable]) -> dict[str, Variable]:
    variables = _by_name("variables", given, "{'beds': Integer(1, 20)}")
    for name, variable in variables.items():
        if not isinstance(variable, Variable):
            raise InputError(
                f"The variable {name!r} is {variable!r}. Declare it as Real(low, high), "
                "Integer(low, high) or Categorical(choices)."
            )
    return variables


def _objectives(given: Mapping[str, str | Formula]) -> dict[str, str | Formula]:
    objectives = _by_name("objectives", given, "{'wait': 'min', 'served': 'max'}")
    for name, goal in objectives.items():
        if not isinstance(goal, Formula):
            check_direction(repr(name), goal)
    return objectives


def _constraints(given: Iterable[Constraint]) -> tuple[Constraint, ...]:
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        raise InputError(f"constraints must be a list, not {given!r}. Put brackets around it.")
    constraints = tuple(given)
    for constraint in constraints:
        if not (isinstance(constraint, Linear | Limit) or callable(constraint)):
            raise InputError(
                f"{constraint!r} is not a constraint. Use Linear, Limit or a function x -> bool."
            )
    return constraints
