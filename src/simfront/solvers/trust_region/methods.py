"""The trust-region descents: Berkemeier and Peitz's, and Thomann and Eichfelder's."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, Literal

import numpy as np

from simfront._errors import InputError, is_finite
from simfront.problem.cube import Array
from simfront.problem.problem import Model
from simfront.solvers.base import Scope, Solver
from simfront.solvers.protocol import Request, Sample, Search, Task
from simfront.solvers.trust_region.archive import Archive
from simfront.solvers.trust_region.descent import Parts, Ratios
from simfront.solvers.trust_region.domain import Domain
from simfront.solvers.trust_region.models import Modeller
from simfront.solvers.trust_region.restarts import Restarts, from_starts
from simfront.solvers.trust_region.steps import Subproblem
from simfront.surrogates.local import Surrogate
from simfront.surrogates.polynomial import Lagrange, Taylor
from simfront.surrogates.rbf import KERNELS, RadialBasis

_DEGREES = {"linear": 1, "quadratic": 2}
#: MHT's models are linear from this many variables.
_MANY_VARIABLES = 10
#: Berkemeier and Peitz's Λ.
_POISEDNESS = 1.5
#: Each test of criticality costs a call a variable, so the default tolerance grows with them.
_TOLERANCE_A_VARIABLE, _LOOSEST_TOLERANCE = 2.5e-4, 5e-3


@dataclass(frozen=True, kw_only=True)
class TrustRegionSolver(Solver):
    """One descent from each start; with none, restarts until the budget ends.

    A length is a share of each variable's range.

    Attributes:
        acceptance: ``"strict"`` takes a step that improves every objective, and ``"plain"`` one
            that improves the largest.
        initial_radius: The first trust region's half-width.
        max_radius: The largest.
        min_radius: A descent stops when its radius falls to this.
        tolerance: A descent stops when its criticality is at most this, by a fully linear model
            on a radius of at most ``critical_radius``. By default 0.00025 a variable, up to 0.005.
        criticality_shrink: The factor by which the criticality routine shrinks the radius.
        criticality_loops: A descent stops when that routine has shrunk it this often in vain.
        step_tolerance: A descent stops after a step no longer than this.
        value_tolerance: A descent stops after a step that changes every objective by less than
            this share of its value.
        max_iterations: A descent stops after this many steps, taken or not.
        max_calls: A descent begins no step after this many calls.
    """

    scope = Scope(variables=("continuous",), noise=False)
    _ratios: ClassVar[Ratios]
    _reuse: ClassVar[bool]

    acceptance: Literal["strict", "plain"] = "strict"
    initial_radius: float = 0.1
    max_radius: float = 0.5
    min_radius: float = 1e-8
    tolerance: float | None = None
    critical_radius: float = 1e-5
    criticality_shrink: float = 1e-5
    criticality_loops: int = 3
    step_tolerance: float = 0.0
    value_tolerance: float = 0.0
    max_iterations: int | None = None
    max_calls: int | None = None

    def __post_init__(self) -> None:
        self._check_choice("acceptance", "strict", "plain")
        self._check_number("max_radius", above=0)
        self._check_number("initial_radius", above=0, most=self.max_radius)
        self._check_number("min_radius", least=1e-12, most=self.initial_radius)
        self._check_number("critical_radius", least=1e-12)
        self._check_number("criticality_shrink", above=0, most=0.99)
        self._check_whole("criticality_loops", 1)
        if self.tolerance is not None:
            self._check_number("tolerance", least=0, most=1)
        for name in ("step_tolerance", "value_tolerance"):
            self._check_number(name, least=0, most=1)
        for name in ("max_iterations", "max_calls"):
            if getattr(self, name) is not None:
                self._check_whole(name, 1)

    def search(self, task: Task) -> Search[None]:
        known = (yield [Request(point) for point in task.earlier]) if task.earlier else []
        if task.starts:
            yield from from_starts(task, self._modeller(task, known), self._parts(task))
        else:
            yield from self._restart(task, known)

    def _restart(self, task: Task, known: Sequence[Sample]) -> Search[None]:
        """Restarts until the budget ends, which build on the ``known`` samples of an exact run."""
        return Restarts(task, self._modeller(task, known), self._parts(task)).search()

    @abstractmethod
    def _surrogate(self, size: int) -> Surrogate:
        """The kind of model, in ``size`` dimensions."""

    @abstractmethod
    def _step(self, task: Task) -> Callable[[Subproblem], Array]:
        """The kind of step."""

    def _modeller(self, task: Task, known: Sequence[Sample]) -> Modeller:
        allowed = [*task.starts, *(sample.point for sample in known if sample.count)]
        domain = Domain(task._model, allowed[0] if allowed else task.region.draw(task.rng))
        archive = Archive(domain, task.objectives, known)
        return Modeller(task._model, archive, self._surrogate(domain.size))

    def _parts(self, task: Task) -> Parts:
        usual = min(_TOLERANCE_A_VARIABLE * len(task.space.free), _LOOSEST_TOLERANCE)
        return Parts(
            step=self._step(task),
            strict=self.acceptance == "strict",
            reuse=self._reuse,
            ratios=self._ratios,
            initial_radius=self.initial_radius,
            max_radius=self.max_radius,
            min_radius=self.min_radius,
            critical_radius=self.critical_radius,
            tolerance=usual if self.tolerance is None else self.tolerance,
            criticality_shrink=self.criticality_shrink,
            criticality_loops=self.criticality_loops,
            step_tolerance=self.step_tolerance,
            value_tolerance=self.value_tolerance,
            max_iterations=self.max_iterations or math.inf,
            max_calls=self.max_calls or math.inf,
        )


@dataclass(frozen=True, kw_only=True)
class RBFTR(TrustRegionSolver):
    """Trust-region descent on radial basis functions, for exact and expensive simulators.

    Attributes:
        surrogate: A kernel (``"cubic"``, ``"multiquadric"``, ``"gaussian"``), a Lagrange model
            (``"linear"``, ``"quadratic"``), or finite differences (``"taylor"``).
        shape: The multiquadric's or Gaussian's shape parameter, or ``"adaptive"`` for 20 over the
            radius. By default 1.
        step: ``"pascoletti-serafini"``, ``"cauchy"`` or ``"steepest"``.
        reference: A value for each objective, by name or in order, for Pascoletti-Serafini steps
            to head for.
    """

    name = "rbf-tr"
    _ratios = Ratios(1e-9, 0.1, 0.51, 0.75, 2.0)
    _reuse = False

    surrogate: str = "cubic"
    shape: float | Literal["adaptive"] | None = None
    step: Literal["pascoletti-serafini", "cauchy", "steepest"] = "pascoletti-serafini"
    reference: Mapping[str, float] | Sequence[float] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_choice("surrogate", *KERNELS, *_DEGREES, "taylor")
        self._check_choice("step", "pascoletti-serafini", "cauchy", "steepest")
        if self.shape is not None:
            if self.surrogate not in ("multiquadric", "gaussian"):
                raise InputError(
                    f"The surrogate {self.surrogate!r} has no shape. Leave shape out, or set "
                    "surrogate to 'multiquadric' or 'gaussian'."
                )
            if isinstance(self.shape, str):
                self._check_choice("shape", "adaptive")
            else:
                self._check_number("shape", least=1e-6, most=1e6)
        if self.reference is not None:
            given = self.reference
            levels = given.values() if isinstance(given, Mapping) else given
            if not (isinstance(levels, Collection) and all(map(is_finite, levels))):
                raise InputError(
                    "rbf-tr's reference must hold a finite number for each objective, such as "
                    f"{{'cost': 0, 'wait': 5}}, not {given!r}."
                )
            if self.step != "pascoletti-serafini":
                raise InputError(
                    f"The step {self.step!r} takes no reference. Leave out step or reference."
                )

    def _misfit(self, model: Model) -> str | None:
        names, given = list(model.goals.directions), self.reference
        if given is not None and (
            set(given) != set(names) if isinstance(given, Mapping) else len(given) != len(names)
        ):
            raise InputError(
                f"rbf-tr's reference is {given!r}. Give a value for each of {', '.join(names)}."
            )
        return super()._misfit(model)

    def _surrogate(self, size: int) -> Surrogate:
        if self.surrogate in KERNELS:
            return RadialBasis(
                self.surrogate, None if self.shape == "adaptive" else self.shape or 1
            )
        if self.surrogate == "taylor":
            return Taylor()
        return Lagrange(_DEGREES[self.surrogate], _POISEDNESS)

    def _step(self, task: Task) -> Callable[[Subproblem], Array]:
        if self.step != "pascoletti-serafini":
            return Subproblem.cauchy if self.step == "cauchy" else Subproblem.steepest
        if self.reference is None:
            return Subproblem.pascoletti_serafini
        goals, given = task._model.goals, self.reference
        levels = [given[name] for name in goals.directions] if isinstance(given, Mapping) else given
        return partial(Subproblem.pascoletti_serafini, reference=goals.signs * np.asarray(levels))


@dataclass(frozen=True, kw_only=True)
class MHT(TrustRegionSolver):
    """Trust-region descent towards the ideal point of polynomial models, for exact simulators."""

    _ratios = Ratios(0.001, 0.9, 0.5, 1.0, 2.0)
    _reuse = True

    def _surrogate(self, size: int) -> Surrogate:
        return Lagrange(2 if size < _MANY_VARIABLES else 1)

    def _step(self, task: Task) -> Callable[[Subproblem], Array]:
        return Subproblem.pascoletti_serafini
