"""``Problem.from_pymoso`` and ``Problem.from_pymoo``."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import simfront as sf
from simfront import testbed
from simfront.compat.pymoso.problems import ProbTPA

QUICK = {"solver": "rperle", "seed": 1}


def test_an_oracles_estimates_are_honest_on_any_executor():
    problem = sf.Problem.from_pymoso(ProbTPA, [(0, 50), (0, 50)])
    result = sf.solve(problem, 2000, **QUICK)
    for design in result.front:
        for name, truth in testbed.get("ta").true_means(design).items():
            low, high = design.interval(name, 0.999)
            assert low < truth < high
    with ThreadPoolExecutor(2) as pool:
        again = sf.solve(problem, 2000, executor=pool, **QUICK)
    assert [design.mean for design in again.front] == [design.mean for design in result.front]


def test_own_names_arrays_and_rules():
    problem = sf.Problem.from_pymoso(
        ProbTPA,
        variables={"staff": sf.Integer(0, 50, size=2)},
        objectives=["cost", "wait"],
        constraints=[sf.Linear({"staff": 1}, upper=12)],
    )
    front = sf.solve(problem, 600, solver="mo-compass", seed=1).front
    assert front and all(d.x["staff"].sum() <= 12 and "wait" in d.mean for d in front)


class Miscounted(ProbTPA):
    def g(self, x, rng):
        return True, (1.0,)


class Broken(ProbTPA):
    def g(self, x, rng):
        raise KeyError("ward")


@pytest.mark.parametrize(
    ("oracle", "message"),
    [(Miscounted, "1 objective, but its num_obj is 2"), (Broken, "ward"), (ProbTPA, "infeasible")],
)
def test_a_faulty_oracle_is_named(oracle, message):
    with pytest.raises(sf.SimfrontError, match=message):
        sf.solve(sf.Problem.from_pymoso(oracle), 100, start={"x1": -1, "x2": 0}, **QUICK)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bounds": (0, 50)}, "list of as many pairs"),
        ({"variables": {"a": sf.Integer(0, 5)}}, "dim is 2"),
        ({"objectives": ["a", "a"]}, "a different name"),
        ({"bonds": []}, "Did you mean 'bounds'"),
    ],
)
def test_bad_declarations(options, message):
    with pytest.raises(sf.InputError, match=message):
        sf.Problem.from_pymoso(ProbTPA, **options)


def test_pymoos_constraints_hold_on_the_front():
    theirs = pytest.importorskip("pymoo.problems").get_problem("tnk")
    result = sf.solve(sf.Problem.from_pymoo(theirs), 300, solver="dms", seed=1)
    assert len(result.front) > 3
    objectives, excess = theirs.evaluate(np.array([list(d.x.values()) for d in result.front]))
    assert (excess <= 0).all()
    assert objectives.tolist() == [[d.mean["f1"], d.mean["f2"]] for d in result.front]


def test_pymoos_kinds_of_variable_and_equalities():
    core = pytest.importorskip("pymoo.core.problem")
    from pymoo.core.variable import Binary, Choice, Integer, Real

    class Mixed(core.ElementwiseProblem):
        def _evaluate(self, x, out):
            out["F"] = [x["n"] * x["r"], x["on"] + len(x["kind"])]
            out["H"] = [x["n"] - 2]

    variables = {
        "n": Integer(bounds=(1, 4)),
        "r": Real(bounds=(0, 1)),
        "on": Binary(),
        "kind": Choice(options=["a", "bb"]),
    }
    problem = sf.Problem.from_pymoo(Mixed(vars=variables, n_obj=2, n_eq_constr=1), tolerance=0.1)
    assert list(problem.variables.values()) == [
        sf.Integer(1, 4),
        sf.Real(0, 1),
        sf.Categorical([False, True]),
        sf.Categorical(["a", "bb"]),
    ]
    assert problem.constraints == (sf.Limit("h1", -0.1, 0.1),)
    outputs = problem.simulate({"n": 3, "r": 0.5, "on": True, "kind": "bb"})
    assert outputs == {"f1": 1.5, "f2": 3, "h1": 1}

    class Whole(core.Problem):
        def _evaluate(self, x, out):
            out["F"] = np.arange(9)[x].sum(axis=1)

    problem = sf.Problem.from_pymoo(Whole(n_var=2, xl=[0, 1], xu=[8, np.inf], vtype=int))
    assert list(problem.variables.values()) == [sf.Integer(0, 8), sf.Integer(1, None)]
    assert problem.simulate({"x1": 3, "x2": 4}) == {"f1": 7}
    with pytest.raises(sf.InputError, match=r"Add \(\)"):
        sf.Problem.from_pymoo(Whole)
