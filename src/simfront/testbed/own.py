"""What a comparison names: a built-in test problem, solver or metric, or one in a user's file.

Workers get only the names, so each process loads a file once, and keeps it open.
"""

from __future__ import annotations

import dataclasses
import functools
import inspect
import math
import re
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from simfront._errors import InputError, SimfrontError, is_number, suggest
from simfront.engine.loading import classes_in, open_module
from simfront.engine.store.sources import fingerprints
from simfront.pareto.dominance import nondominated
from simfront.problem import Problem
from simfront.problem.region import Region
from simfront.solvers.base import Solver
from simfront.solvers.registry import split
from simfront.testbed.catalogue import get
from simfront.testbed.coverage import DECIMALS, hausdorff
from simfront.testbed.definition import Means, Metric, TestProblem
from simfront.testbed.fronts import Values

Designs = Sequence[Mapping[str, Any]]

#: The most designs among which a true front is found by trying them all.
_ENUMERABLE = 200_000
#: FILE.py, perhaps with a colon and then a name in it, options, or both.
_SPEC = re.compile(r"(.+?\.py)(?::(?:(\w+)(?:,|$))?(.*))?")
_PACKAGE = Path(__file__).parents[1]
_open = ExitStack()


@contextmanager
def files_open() -> Iterator[None]:
    """At its end, forget the files that were loaded."""
    try:
        yield
    finally:
        _open.close()
        _module.cache_clear()
        _problem_in.cache_clear()


def solver(spec: str) -> str | Solver:
    """The solver of ``FILE.py[:CLASS,OPTION=VALUE,...]``. Any other text is left as it is."""
    if not (match := _SPEC.fullmatch(spec)):
        return spec
    file, name, options = match.groups()
    module = _load(file)
    if name:
        kinds = {n: v for n, v in vars(module).items() if _is_solver(v)}
        if name not in kinds:
            raise InputError(f"{file} has no solver {name!r}. {suggest(name, kinds)}")
        kind = kinds[name]
    elif len(found := list(filter(_is_solver, classes_in(module)))) == 1:
        (kind,) = found
    elif found:
        choices = " or ".join(f"{file}:{one.__name__}" for one in found)
        raise InputError(f"{file} defines several solvers. Name one: {choices}.")
    else:
        raise InputError(
            f"{file} defines no solver. Subclass simfront.solvers.Solver, and write its search. "
            "One that is written for PyMOSO runs with `simfront pymoso testsolve`."
        )
    with blamed(spec):
        return kind(**split(f"{kind.__name__}:{options or ''}")[1])  # type: ignore[no-any-return]


def problem(spec: str, metric: str | None = None) -> TestProblem:
    """The test problem of a name or of ``FILE.py[:NAME]``, with ``metric`` if that is a file."""
    test = _problem_in(spec) if _SPEC.fullmatch(spec) else get(spec)
    if metric is None or not _SPEC.fullmatch(metric):
        return test
    return dataclasses.replace(test, metrics={metric: _metric(_named(metric, "metric"), test)})


def stamp(*specs: str | None) -> str:
    """Fingerprints of the files among the specs, and of the local files that they import."""
    matches = filter(None, (_SPEC.fullmatch(spec or "") for spec in specs))
    modules = [_load(match[1]) for match in matches]
    return f" from the files {fingerprints(modules, [])}" if modules else ""


@contextmanager
def blamed(what: str) -> Iterator[None]:
    """Turn an exception in a user's file into an error whose text can leave a worker."""
    try:
        yield
    except SimfrontError:
        raise
    except Exception as error:
        if not _module.cache_info().currsize:
            raise
        frames = traceback.extract_tb(error.__traceback__)
        theirs = [f for f in frames[2:] if not Path(f.filename).is_relative_to(_PACKAGE)]
        lines = traceback.format_list(theirs or frames) + traceback.format_exception_only(error)
        raise InputError(f"In {what}:\n\n{''.join(lines)}\nMend the error.") from None


def _load(file: str) -> ModuleType:
    return _module(Path(file))


@functools.cache
def _module(path: Path) -> ModuleType:
    return _open.enter_context(open_module(path))


def _is_solver(value: object) -> bool:
    return isinstance(value, type) and issubclass(value, Solver) and not inspect.isabstract(value)


def _named(spec: str, usual: str) -> Any:
    """What a file defines under the name in the spec, or else under the usual one."""
    match = _SPEC.fullmatch(spec)
    assert match
    file, name, options = match.groups()
    if options:
        raise InputError(f"A {usual} in a file takes no options. Write {file} or {file}:NAME.")
    if not hasattr(_load(file), name or usual):
        raise InputError(
            f"{file} does not define `{name or usual}`. Define it at the top level, "
            f"or name the {usual} as {file}:NAME."
        )
    return getattr(_load(file), name or usual)


@dataclass(frozen=True, kw_only=True, eq=False)
class _Own(TestProblem):
    """A user's `Problem`, which is solved just as they declared it."""

    declared: Problem = field(repr=False)

    def problem(self, vectorized: bool = False) -> Problem:
        return self.declared

    def metric_name(self, metric: str | None = None) -> str:
        if not self.metrics:
            raise InputError(
                f"{self.name} has nothing to score a front by. Define metric(designs) in it, or "
                "give --metric FILE.py. With means(x), a problem of at most "
                f"{_ENUMERABLE:,} designs gets the coverage error."
            )
        return super().metric_name(metric)

    def _region(self) -> Region:
        return self.declared._model.region


@functools.cache
def _problem_in(spec: str) -> TestProblem:
    declared, file = _named(spec, "problem"), spec[: spec.rindex(".py") + 3]
    if isinstance(declared, TestProblem):
        return dataclasses.replace(declared, name=spec)
    if not isinstance(declared, Problem):
        raise InputError(
            f"The problem in {spec} is of type {type(declared).__name__}, not a Problem. "
            "Write `problem = sf.Problem(simulate, variables, objectives)`."
        )
    defined, metrics = vars(_load(file)), dict[str, Metric]()
    test = _Own(
        name=spec,
        summary=f"The problem in {file}.",
        variables=declared.variables,
        objectives=declared.objectives,
        noisy=declared.noisy,
        simulate=declared._model.simulator.function,
        means=functools.partial(_true_means, declared, defined.get("means"), file),
        metrics=metrics,
        start=defined.get("start") if isinstance(defined.get("start"), Mapping) else None,
        declared=declared,
    )
    if "metric" in defined:
        metrics["metric"] = _metric(defined["metric"], test)
    if "means" in defined and declared._model.space.size <= _ENUMERABLE:
        metrics["coverage"] = _Coverage(declared, test.means)
    return test


def _true_means(declared: Problem, means: Any, file: str, x: Mapping[str, Any]) -> dict[str, float]:
    """The user's expected outputs, and the formulas."""
    model = declared._model
    found = means(dict(x)) if callable(means) else None
    if not isinstance(found, Mapping) or not found.keys() >= set(model.goals.simulated):
        raise InputError(
            f"{file} must define means(x), which returns the expected "
            f"{', '.join(model.goals.simulated)} in a dict."
        )
    return {**found, **{name: float(f.function(dict(x))) for name, f in model.formulas.items()}}


class _Coverage:
    """The Hausdorff distance to the true front, which is found among all designs on first use."""

    def __init__(self, declared: Problem, means: Means) -> None:
        self._model = declared._model
        self._means = means
        self._objectives = len(declared.objectives)

    def __call__(self, designs: Designs) -> float:
        return hausdorff(self._minimized(designs)[:, : self._objectives], self._front)

    @functools.cached_property
    def _front(self) -> Values:
        space, allows = self._model.space, self._model.region.allows
        values = self._minimized([space.decode(p) for p in space.points() if allows(p)])
        values = values[(values[:, self._objectives :] <= 0).all(axis=1), : self._objectives]
        if not len(values):
            raise InputError("By means(x), no design meets the constraints. Loosen one.")
        return np.asarray(values[nondominated(values)])

    def _minimized(self, designs: Designs) -> Values:
        """A row a design: its objectives, and then how far it lies beyond each limit."""
        goals = self._model.goals
        names = goals.simulated + goals.formulas
        rows = np.array([[means[name] for name in names] for means in map(self._means, designs)])
        return goals.minimized(rows).round(DECIMALS)


def _metric(function: Callable[..., Any], test: TestProblem) -> Metric:
    """A user's ``metric(designs)`` or ``metric(designs, problem)``, with its values checked."""
    count = len(inspect.signature(function).parameters) if callable(function) else 0
    if count not in (1, 2):
        raise InputError(
            f"A metric is a function metric(designs) or metric(designs, problem), not {function!r}."
        )

    def score(designs: Designs) -> float:
        value = function(*(list(designs), test)[:count])
        if not is_number(value) or value == -math.inf:
            raise InputError(f"The metric gave {value!r}. Return one number; lower is better.")
        return float(value)

    return score
