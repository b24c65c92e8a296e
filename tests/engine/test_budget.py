from dataclasses import dataclass

import numpy as np
import pytest
from support import SOLVERS, ask, bowl, bowl_means, problem_for

import simfront as sf
from simfront.solvers import Request, Solver


def counted(solver, kind):
    calls = []

    def noisy(x, rng):
        calls.append(1)
        return bowl(x, rng)

    def vectorized(x, rng, n):
        calls.append(n)
        return {name: mean + rng.normal(size=n) for name, mean in bowl_means(x).items()}

    def exact(x):
        calls.append(1)
        return bowl_means(x)

    simulate = {"noisy": noisy, "vectorized": vectorized, "exact": exact}[kind]
    return problem_for(solver, simulate, vectorized=kind == "vectorized"), calls


@pytest.mark.parametrize(("kind", "stride"), [("noisy", 1), ("vectorized", 13), ("exact", 13)])
@pytest.mark.parametrize("solver", SOLVERS)
def test_the_budget_is_exact(solver, kind, stride, request):
    problem, calls = counted(solver, kind)
    budgets = [1, 2, 3, 4, 7, 12, 29, 60] + ([] if solver == "front-search" else [131, 300])
    for budget in range(1, 301, stride) if request.config.getoption("exhaustive") else budgets:
        calls.clear()
        result = sf.solve(problem, budget, solver=solver, seed=budget, confirm=0.2 * (budget % 2))
        assert sum(calls) == result.calls <= budget
        assert result.front
        if result.stop_reason == "budget":
            assert result.calls == budget


def test_no_call_is_paid_for_twice():
    problem, calls = counted("rperle", "noisy")
    point = (1, 2)
    (five, three), _, (eight,) = ask(problem, [(point, 5), (point, 3)], [(point, 5)], [(point, 8)])
    assert sum(calls) == 8
    assert three.values.tolist() == five.values[:3].tolist() == eight.values[:3].tolist()
    assert eight.mean == pytest.approx(eight.values.mean(axis=0))
    assert eight.stderr == pytest.approx(eight.values.std(axis=0, ddof=1) / np.sqrt(8))


@pytest.mark.parametrize(("noisy", "expected"), [(None, 3), (False, 2)])
def test_an_exact_simulator_is_called_once_a_design_and_once_to_check(noisy, expected):
    calls = []
    problem = problem_for("rperle", lambda x: calls.append(x) or bowl_means(x), noisy=noisy)
    ask(problem, [((1, 2), 5, 0)], [((1, 2), 9, 3), ((2, 2), 4, 1)])
    assert len(calls) == expected


def test_a_design_that_breaks_a_rule_or_bound_is_never_simulated():
    calls = []
    problem = problem_for(
        "rperle",
        lambda x, rng: calls.append(x) or bowl(x, rng),
        constraints=[sf.Linear({"a": 1, "b": 1}, upper=9), lambda x: x["a"] != 3],
    )
    (samples,) = ask(problem, [((5, 5),), ((3, 0),), ((-1, 0),), ((0.5, 0),), ((4, 5),)])
    assert [sample.feasible for sample in samples] == [False] * 4 + [True]
    assert calls == [{"a": 4, "b": 5}]


def test_a_solver_that_asks_for_nothing_new_is_stopped():
    @dataclass(frozen=True)
    class Stuck(Solver):
        def search(self, task):
            while True:
                yield [Request((1, 1), 2)]

    result = sf.solve(problem_for("rperle"), 100, solver=Stuck(), seed=1, confirm=0)
    assert (result.stop_reason, result.calls, result.solver) == ("stalled", 2, "stuck")
