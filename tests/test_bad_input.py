"""Each mistake gets a message with its cause and remedy, before any call where that can be."""

import math

import numpy as np
import pytest

import simfront as sf

GRID = {"nurses": sf.Integer(1, 9), "doctors": sf.Integer(1, 9)}
TWO = {"wait": "min", "served": "max"}


def never(x, rng):
    pytest.fail("The simulator was called.")


def problem(variables=GRID, objectives=TWO, constraints=(), simulate=never, **options):
    return sf.Problem(simulate, variables, objectives, constraints, **options)


def solve(given=None, budget=100, **options):
    return sf.solve(given or problem(), budget, **{"seed": 1} | options)


MISTAKES = {
    r"reversed\. Write Real\(1, 5\)": lambda: sf.Real(5, 1),
    "not a finite number.*None": lambda: sf.Real(0, math.inf),
    "Integer.*not a finite number": lambda: sf.Integer(math.nan, 3),
    r"whole number.*Real\(low, high, step": lambda: sf.Integer(0, 2.5),
    "lower bound above 0": lambda: sf.Real(0, 1, log=True),
    "step must be a positive": lambda: sf.Real(0, 1, step=0),
    "size must be a whole number": lambda: sf.Real(0, 1, size=0),
    "Did you mean 'step'": lambda: sf.Integer(0, 9, steps=3),
    "list of choices": lambda: sf.Categorical("fifo"),
    "'a' twice": lambda: sf.Categorical(["a", "b", "a"]),
    "limits nothing": lambda: sf.Limit("wait"),
    "lower above upper": lambda: sf.Linear({"a": 1}, lower=2, upper=1),
    "'min' or 'max', not 'minimize'": lambda: problem(objectives={"wait": "minimize"}),
    "Wrap a function in Formula": lambda: problem(objectives={"wait": lambda x: 1}),
    "nothing to simulate": lambda: problem(objectives={"c": sf.Formula(len, "min")}),
    r"Declare it as Real\(low, high\)": lambda: problem({"a": (0, 1)}),
    "Did you mean 'nurses'": lambda: problem(constraints=[sf.Linear({"nurse": 1}, upper=3)]),
    "must be a list": lambda: problem(constraints=sf.Limit("wait", upper=1)),
    "must be named rng": lambda: problem(simulate=lambda x, generator: 0),
    r"simulate\(x, rng, n\), since": lambda: problem(vectorized=True),
    "Did you mean 'vectorized'": lambda: problem(vectorised=True),
    "Did you mean 'rperle'": lambda: solve(solver="rperl"),
    "Did you mean 'beta_delta'": lambda: sf.solvers.RPERLE(betadelta=1),
    "radius must be a number of at least 1": lambda: solve(solver="rperle:radius=0.5"),
    r"Add \(\)": lambda: solve(solver=sf.solvers.RPERLE),
    "Did you mean 'confirm'": lambda: solve(confrim=0),
    "budget must be a whole number of at least 1": lambda: solve(budget=0),
    "such as 0.2, not 20": lambda: solve(confirm=20),
    "seed must be a whole number": lambda: solve(seed=-1),
    "out of bounds. The nearest value is 9": lambda: solve(start={"nurses": 10, "doctors": 1}),
    "not on its grid": lambda: solve(start={"nurses": 1.5, "doctors": 1}),
    "'doctors' has no value": lambda: solve(start={"nurses": 1}),
    "A start is a dict": lambda: solve(start=(1, 2)),
    "nurses=1, doctors=2 is infeasible.*<lambda>": lambda: solve(
        problem(constraints=[lambda x: x["nurses"] >= x["doctors"]]),
        start={"nurses": 1, "doctors": 2},
    ),
    "'n' lacks a bound.*start": lambda: solve(problem({"n": sf.Integer(0, None)})),
    "None of the 81 designs": lambda: solve(problem(constraints=[lambda x: False])),
    "meets the linear constraints": lambda: solve(
        problem(constraints=[sf.Linear({"nurses": 1, "doctors": 1}, upper=1)])
    ),
    "raised KeyError": lambda: solve(problem(constraints=[lambda x: x["nurse"] > 1])),
    "not True or False": lambda: solve(problem(constraints=[lambda x: x["nurses"] - 5])),
    "formula 'cost' fails.*KeyError": lambda: solve(
        problem(objectives={"wait": "min", "cost": sf.Formula(lambda x: x["beds"], "min")})
    ),
    "takes 1 objective, and this problem has 2.*'rperle'": lambda: solve(solver="rspline"),
    "has 3.*'rminrle'": lambda: solve(problem(objectives=TWO | {"c": "min"}), solver="rperle"),
    "'r' is continuous.*give it a step": lambda: solve(
        problem({"r": sf.Real(0, 1)}), solver="rperle"
    ),
    "cannot honour the Limit on 'p95'": lambda: solve(
        problem(constraints=[sf.Limit("p95", upper=1)]), solver="rperle"
    ),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_refused_before_any_call(message):
    with pytest.raises(sf.InputError, match=message):
        MISTAKES[message]()


@pytest.mark.parametrize(
    ("output", "message"),
    [
        ({"wait": 1, "serve": 2}, "no output 'served'.*Did you mean 'serve'"),
        ({"wait": 1}, "no output 'served'.*Return it"),
        ((1, 2, 3), r"returned \(1, 2, 3\), where the problem needs \['wait', 'served'\]"),
        (None, "returned None"),
        ({"wait": "3", "served": 2}, "'wait' is '3', not a number"),
        ({"wait": [1, 2], "served": 2}, r"'wait' is \[1, 2\], not a number"),
    ],
)
def test_unreadable_output_stops_the_run_at_once(output, message):
    with pytest.raises(sf.SimulatorError, match=message) as caught:
        solve(problem(simulate=lambda x, rng: output))
    assert caught.value.result.calls <= 4


@pytest.mark.parametrize(
    ("simulate", "message"),
    [
        (lambda x, rng, n: rng.random((n, 2)), "transpose"),
        (lambda x, rng, n: {"wait": rng.random(n).mean(), "served": rng.random(n)}, "n numbers"),
    ],
)
def test_vectorized_output_of_the_wrong_shape(simulate, message):
    with pytest.raises(sf.SimulatorError, match=message):
        solve(problem(simulate=simulate, vectorized=True))


def test_a_start_that_the_simulator_finds_infeasible():
    def simulate(x, rng):
        raise sf.Infeasible("no room")

    with pytest.raises(sf.InputError, match=r"nurses=1, doctors=2 infeasible \(no room\)"):
        solve(problem(simulate=simulate), start={"nurses": 1, "doctors": 2})


def test_an_undeclared_noisy_simulator_is_caught_after_one_batch():
    hidden = np.random.default_rng(0)
    with pytest.raises(sf.SimulatorError, match=r"taken as exact.*noisy=True") as caught:
        solve(problem(simulate=lambda x: hidden.random(2)))
    assert caught.value.result.calls == caught.value.result.batch + 1


def test_identical_replications_are_warned_of():
    with pytest.warns(sf.SimfrontWarning, match="identical.*noisy=False"):
        result = solve(problem(simulate=lambda x, rng: (x["nurses"], x["doctors"])))
    assert any("identical" in note for note in result.notes)


def test_a_simulator_that_ignores_rng_is_warned_of():
    hidden = np.random.default_rng(0)
    with pytest.warns(sf.SimfrontWarning, match="never draws from rng"):
        solve(problem(simulate=lambda x, rng: hidden.random(2)))


def test_a_rule_that_reads_an_output_is_pointed_to_limit():
    with pytest.raises(sf.InputError, match=r"KeyError\('wait'\).*only the variables.*Limit"):
        solve(problem(constraints=[lambda x: x["wait"] < 5]))
