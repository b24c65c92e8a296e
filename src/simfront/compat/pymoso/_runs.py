"""One run of a solver on an oracle, and independent runs on a tester."""

from __future__ import annotations

import functools
import reprlib
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from simfront._errors import (
    InputError,
    SimfrontError,
    SimfrontWarning,
    is_finite,
    is_number,
    suggest,
    whole_number,
)
from simfront.compat.pymoso._budget import solve_within
from simfront.compat.pymoso._calls import is_theirs
from simfront.compat.pymoso._checks import infeasible_start
from simfront.compat.pymoso._oracle import oracle_for
from simfront.compat.pymoso._solvers import MOSOSolver, RASolver, Results
from simfront.compat.pymoso._workers import in_workers
from simfront.compat.pymoso.prng.mrg32k3a import (
    DEFAULT_SEED,
    STREAM,
    MRG32k3a,
    Seed,
    checked_seed,
    jump_seed_n,
)
from simfront.problem.space import Point

DEFAULT_BUDGET = 200
#: From one independent run to the next. A run takes a stream an iteration.
_RUN = 2**32 * STREAM
_PARAMETERS = ("mconst", "bconst", "radius", "betadel", "betaeps")


def solve(
    problem: type,
    solver: type,
    x0: Iterable[float],
    *,
    budget: int = DEFAULT_BUDGET,
    seed: Iterable[int] = DEFAULT_SEED,
    simpar: int = 1,
    crn: bool = False,
    **parameters: Any,
) -> tuple[set[Point], Seed]:
    """Solve an oracle's problem. Returns the last iteration's points, and a seed for another run.

    Args:
        problem, solver: The classes of an `Oracle` and of a `MOSOSolver`.
        simpar: How many processes take the observations. It changes no result.
        parameters: For the solver, such as ``radius=2``. Numbers reach it as floats.
    """
    results = single_run(problem, solver, x0, budget, seed, simpar, crn, parameters)
    return last_answer(results), results["endseed"]


def testsolve(
    tester: type,
    solver: type,
    x0: Iterable[float] | None = None,
    *,
    budget: int = DEFAULT_BUDGET,
    seed: Iterable[int] = DEFAULT_SEED,
    isp: int = 1,
    proc: int = 1,
    crn: bool = False,
    ranx0: bool = False,
    **parameters: Any,
) -> tuple[dict[int, Results], Seed]:
    """Make independent runs on a tester's oracle. Returns their results, and a seed for more.

    Args:
        isp: How many runs.
        proc: How many processes make them. It changes no result.
        ranx0: Start each run where the tester's ``get_ranx0`` says, as when there is no ``x0``.
    """
    start = None if ranx0 else x0
    return many_runs(tester, solver, start, budget, seed, isp, proc, crn, parameters)


testsolve.__test__ = False  # type: ignore[attr-defined]  # pytest would take it for a test.


def gen_metric(rundat: Results, tester: Any) -> dict[int, tuple[int, int, Any]]:
    """For each iteration of one run: its number, the calls so far and the tester's metric."""
    calls = rundat["simcalls"]
    return {nu: (nu, calls[nu], tester.metric(x)) for nu, x in rundat["itersoln"].items()}


def par_diff(
    rundata: Mapping[int, Results], tester: Any, num_proc: int = 1
) -> dict[int, dict[int, tuple[int, int, Any]]]:
    """`gen_metric` for each run of `testsolve`, in so many processes."""
    tasks = [functools.partial(gen_metric, run, tester) for run in rundata.values()]
    return dict(zip(rundata, in_workers(tasks, num_proc), strict=True))


def single_run(
    problem: type,
    solver: type,
    x0: Any,
    budget: int,
    seed: Iterable[int],
    simpar: int,
    crn: bool,
    parameters: Mapping[str, Any],
) -> Results:
    """The results behind `solve`."""
    given, calls = _checked(solver, parameters), whole_number("budget", budget, least=1)
    return _run(problem, solver, x0, calls, checked_seed(seed), simpar, crn, given)


def many_runs(
    tester: type,
    solver: type,
    x0: Any,
    budget: int,
    seed: Iterable[int],
    isp: int,
    proc: int,
    crn: bool,
    parameters: Mapping[str, Any],
) -> tuple[dict[int, Results], Seed]:
    """`testsolve`. The seed's own stream draws the starts, if ``x0`` is None."""
    given, calls = _checked(solver, parameters), whole_number("budget", budget, least=1)
    runs, seed = whole_number("isp", isp, least=1), checked_seed(seed)
    made = tester_of(tester)
    if x0 is not None:
        starts: Sequence[Any] = [tuple(x0) if isinstance(x0, Iterable) else x0] * runs
    elif hasattr(made, "get_ranx0"):
        rng = MRG32k3a(seed)
        starts = [made.get_ranx0(rng) for _ in range(runs)]
    else:
        raise InputError(
            f"{tester.__name__} has no get_ranx0 to draw a start with. Give a start, "
            "or set self.get_ranx0 in its __init__."
        )
    *seeds, end = (jump_seed_n(seed, STREAM + run * _RUN) for run in range(runs + 1))
    tasks = [
        functools.partial(_run, made.ranorc, solver, start, calls, own, 1, crn, given)
        for start, own in zip(starts, seeds, strict=True)
    ]
    return dict(enumerate(in_workers(tasks, proc))), end


def tester_of(kind: Any) -> Any:
    """A tester of the class, checked."""
    if not isinstance(kind, type):
        raise InputError(f"A tester is a class, not {kind!r}. Pass the class, without (...).")
    tester = None if hasattr(kind, "g") else kind()
    if not hasattr(tester, "ranorc"):
        raise InputError(
            f"{kind.__name__} is not a tester: a class whose __init__(self) sets self.ranorc to "
            "an oracle's class. Write one, or give the oracle to solve."
        )
    return tester


def last_answer(results: Results) -> set[Point]:
    """The points of a run's last iteration."""
    return results["itersoln"][max(results["itersoln"])]  # type: ignore[no-any-return]


def _run(
    problem: type,
    solver: type,
    x0: Any,
    budget: int,
    seed: Seed,
    simpar: int,
    crn: bool,
    parameters: Mapping[str, Any],
) -> Results:
    """The solver draws from the seed's stream, and the oracle from those after it."""
    oracle = oracle_for(problem, jump_seed_n(seed, STREAM), crn)
    start = _start(x0, oracle.dim, problem.__name__, whole=issubclass(solver, RASolver))
    given = {"x0": start, "sprn": MRG32k3a(seed)}
    with oracle.set_simpar(simpar):
        method = solver(oracle, **given, **parameters)
        for name in given.keys() - vars(method).keys():
            setattr(method, name, given[name])
        try:
            results = solve_within(method, oracle, start, budget)
        except SimfrontError:
            raise
        except Exception as error:
            if start in oracle._simfront_calls.infeasible:
                raise infeasible_start(oracle, start) from error
            raise
    keys = ("itersoln", "simcalls")
    if not isinstance(results, dict) or not all(isinstance(results.get(k), dict) for k in keys):
        raise InputError(
            f"{solver.__name__}.solve returned {reprlib.repr(results)}. Return a dict of "
            "'itersoln' and 'simcalls', each a dict by iteration, and 'endseed'."
        )
    if not results["itersoln"] or results["itersoln"].keys() - results["simcalls"].keys():
        raise InputError(
            f"{solver.__name__}.solve must record at least one iteration, "
            "and each in both 'itersoln' and 'simcalls'."
        )
    results.setdefault("endseed", oracle.get_endseed())
    return results


def _start(x0: Any, dim: int, name: str, whole: bool) -> Point:
    start = tuple(x0) if isinstance(x0, Iterable) else ()
    if len(start) != dim or not all(map(is_finite, start)):
        raise InputError(
            f"{name}'s dim is {dim}, so the start x0 is a tuple of {dim} number{'s' * (dim != 1)}, "
            f"not {x0!r}."
        )
    return tuple(whole_number("Each part of x0", value) for value in start) if whole else start


def _checked(solver: Any, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters as the solver's class takes them."""
    if isinstance(solver, type) and is_theirs(solver):
        raise InputError(
            f"{solver.__name__} is built on the installed PyMOSO. Change its imports from pymoso "
            "to simfront.compat.pymoso, or import it inside `with as_pymoso():`."
        )
    if not (isinstance(solver, type) and issubclass(solver, MOSOSolver)):
        raise InputError(
            f"A solver is a subclass of MOSOSolver, such as solvers.RPERLE, not {solver!r}."
        )
    for name in parameters:
        if name in ("x0", "sprn", "orc"):
            raise InputError(f"{name} is given to the solver by the run. Rename the parameter.")
        if solver.__module__.startswith("simfront.") and name not in _PARAMETERS:
            message = f"{solver.__name__} ignores {name!r}. {suggest(name, _PARAMETERS)}"
            warnings.warn(message, SimfrontWarning, stacklevel=4)
    return {name: float(v) if is_number(v) else v for name, v in parameters.items()}
