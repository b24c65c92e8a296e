"""Every solver against every kind of problem: it gives a sound front, or refuses and says why.

Each solver runs on enough cells to meet every pair of features that it takes. With --exhaustive it
runs on all of them. Kills and worker processes are in test_survival.py.
"""

import itertools
import math
import random
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import simfront as sf

CHOICES = {"one": 1.0, "four": 4.0, "eight": 8.0}
#: Each declares two quantities between 1 and 9.
VARIABLES = {
    "real": {"a": sf.Real(1, 9), "b": sf.Real(1, 9, log=True)},
    "array": {"a": sf.Real(1, 9, size=2)},
    "grid": {"a": sf.Integer(1, 9), "b": sf.Real(1, 9, step=0.8)},
    "open": {"a": sf.Integer(1, None), "b": sf.Integer(1, 9)},
    "listed": {"a": sf.Integer(1, 9, step=2), "b": sf.Categorical(list(CHOICES))},
    "mixed": {"a": sf.Real(1, 9), "b": sf.Categorical(list(CHOICES)), "c": sf.Integer(0, 3)},
}
CONSTRAINTS = ["none", "linear", "rule", "nonlinear", "limit"]
COURSES = ["failures", "resume", "executor"]


class Cell(NamedTuple):
    variables: str
    constraint: str
    noisy: bool
    objectives: int


CELLS = list(itertools.starmap(Cell, itertools.product(VARIABLES, CONSTRAINTS, [0, 1], [1, 2, 3])))

#: What each method's source covers, with what we add: variables, objectives, noise, limits.
LATTICE, CONTINUOUS = {"grid", "open"}, {"real", "array"}
COVERED = {
    "auto": (VARIABLES, {1, 2, 3}, True, True),
    "front-search": (VARIABLES, {1, 2, 3}, True, True),
    "smops": (VARIABLES, {1, 2, 3}, True, True),
    "rperle": (LATTICE, {2}, True, False),
    "rpe": (LATTICE, {2}, True, False),
    "rminrle": (LATTICE, {2, 3}, True, False),
    "rspline": (LATTICE, {1}, True, False),
    "mo-compass": ({"grid"}, {1, 2, 3}, True, False),
    "mocba": ({"grid", "listed"}, {1, 2, 3}, True, True),
    "rbf-tr": (CONTINUOUS, {1, 2, 3}, False, False),
    "mht": (CONTINUOUS, {1, 2, 3}, False, False),
    "saa-tr": (CONTINUOUS, {2}, True, False),
    "dms": (CONTINUOUS | LATTICE, {1, 2, 3}, False, True),
}


def covers(solver, cell):
    variables, objectives, noise, limits = COVERED[solver]
    fits = cell.variables in variables and cell.objectives in objectives
    return fits and (noise or not cell.noisy) and (limits or cell.constraint != "limit")


def quantities(x):
    return tuple(x["a"]) if "b" not in x else (x["a"], CHOICES.get(x["b"], x["b"]))


def means(x):
    a, b = quantities(x)
    f = (a - 3) ** 2 + (b - 4) ** 2 + x.get("c", 0)
    return {"f": f, "g": -((a - 8) ** 2) - (b - 7) ** 2, "load": a + b}


def size(x):
    return math.hypot(*quantities(x))


def problem_of(cell, before_call=lambda x: None):
    def simulate(x, rng):
        before_call(x)
        return {name: mean + cell.noisy * rng.normal(0, 0.2) for name, mean in means(x).items()}

    objectives = {"f": "min", "g": "max", "size": sf.Formula(size, "min")}
    constraints = {
        "linear": sf.Linear({"a": [1, 0] if cell.variables == "array" else 1}, upper=6),
        "rule": lambda x: quantities(x)[0] <= 6,
        "nonlinear": sf.Nonlinear(size, upper=8),
        "limit": sf.Limit("load", upper=10),
    }
    return sf.Problem(
        simulate,
        VARIABLES[cell.variables],
        dict(list(objectives.items())[: cell.objectives]),
        [constraints[cell.constraint]] if cell.constraint != "none" else [],
        noisy=bool(cell.noisy),
    )


def start_of(cell):
    return {"a": 5, "b": 1} if cell.variables == "open" else None


def solve(solver, cell, before_call=lambda x: None, **options):
    budget = 300 if solver == "mocba" else 100
    if solver in ("auto", "front-search", "rbf-tr", "mht"):
        budget = 30 if cell.noisy else 16
    problem = problem_of(cell, before_call)
    return sf.solve(problem, budget, solver=solver, start=start_of(cell), seed=2, **options)


def pairwise(runs):
    """A few of the runs, among which is every pair of features that any has."""
    pairs = {run: set(itertools.combinations(enumerate([*run[0], run[1]]), 2)) for run in runs}
    left, chosen = set().union(*pairs.values()), []
    while left:
        chosen.append(max(runs, key=lambda run: len(pairs[run] & left)))
        left -= pairs[chosen[-1]]
    return chosen


def pytest_generate_tests(metafunc):
    if "course" not in metafunc.fixturenames:
        return
    exhaustive, cases = metafunc.config.getoption("exhaustive"), []
    for solver in COVERED:
        runs = [(cell, course) for cell in CELLS if covers(solver, cell) for course in COURSES]
        if exhaustive:
            runs = [runs[i + i // 3 % 7 % 3] for i in range(0, len(runs), len(COURSES))]
        elif solver == "front-search":  # It is what auto runs in nearly every cell.
            runs = [run for run in pairwise(runs) if run[0].variables == "listed"]
        else:
            runs = pairwise(runs)
        name = "-".join([solver, *["{}"] * 5])
        cases += [pytest.param(solver, *run, id=name.format(*run[0], run[1])) for run in runs]
    metafunc.parametrize(("solver", "cell", "course"), cases)


def test_a_covered_cell_gives_a_sound_front(solver, cell, course, tmp_path):
    calls, luck = [], random.Random(5)

    def watch(x):
        calls.append(x)
        if course == "failures" and luck.random() < 0.1:
            raise RuntimeError("bad luck")

    result = solve(solver, cell, watch)
    assert len(calls) == result.calls <= result.budget
    assert all(min(quantities(x)) >= 1 and quantities(x)[1] <= 9 for x in calls)
    if cell.constraint in ("linear", "rule"):
        assert max(quantities(x)[0] for x in calls) <= 6 + 1e-9
    if cell.constraint == "nonlinear":
        assert max(map(size, calls)) <= 8
    assert result.front
    for design in result.front:
        truth = means(design.x) | {"size": size(design.x)}
        for name, mean in design.mean.items():
            slack = 0 if not cell.noisy else 1 if design.estimate != "model" else 10
            assert mean == pytest.approx(truth[name], abs=slack + 1e-9)
        assert cell.constraint != "limit" or design.mean["load"] <= 10
    if not cell.noisy:
        names = list(result.objectives)
        values = np.array(
            [[d.mean[n] * (-1 if n == "g" else 1) for n in names] for d in result.front]
        )
        assert not any((u <= v).all() and (u < v).any() for u in values for v in values)

    if course == "executor":
        with ThreadPoolExecutor(2) as pool:
            assert solve(solver, cell, executor=pool).to_dict() == result.to_dict()
    if course == "resume":
        made = []

        def break_off(x):
            made.append(x)
            if len(made) == len(calls) // 2 + 1:
                raise KeyboardInterrupt

        store = tmp_path / "run.simfront"
        assert solve(solver, cell, break_off, store=store).stop_reason == "interrupted"
        assert solve(solver, cell, break_off, store=store).to_dict() == result.to_dict()
        assert len(made) == len(calls) + 1


@pytest.mark.parametrize("solver", sf.solvers.names())
def test_any_other_cell_is_refused_before_a_call_with_a_solver_that_suits(solver):
    for cell in CELLS:
        if covers(solver, cell):
            sf.Study(problem_of(cell), 1, solver=solver, start=start_of(cell))
            continue
        with pytest.raises(sf.InputError, match=f"The solver '{solver}' .*Use 'auto' or") as error:
            solve(solver, cell, pytest.fail)
        advised = str(error.value).rpartition("Use ")[2]
        assert all(covers(name, cell) == (repr(name) in advised) for name in COVERED)


def test_the_table_in_the_docs_follows_the_declarations():
    page = (Path(__file__).parents[1] / "docs" / "choosing.md").read_text("utf-8")
    for name in sf.solvers.names():
        scope = sf.solvers.get(name).scope
        kinds = [kind in scope.variables for kind in ("continuous", "grid", "categorical")]
        marks = [*kinds, scope.unbounded, scope.noise, scope.limits, scope.preferences]
        fewest, most = scope.objectives
        count = f"{fewest}+" if math.isinf(most) else str(most)
        row = " | ".join([count, *("✓" if mark else "–" for mark in marks)])
        assert any(f"`{name}`" in line and row in line for line in page.splitlines()), (name, row)
