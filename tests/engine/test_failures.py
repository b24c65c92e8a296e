import math
import signal
import sys

import numpy as np
import pytest
from support import SOLVERS, ask, bowl, bowl_means, is_noisy, problem_for

import simfront as sf
from simfront.engine import driver
from simfront.engine.runners import inline


def raising(x, rng):
    raise ValueError("negative queue")


@pytest.mark.parametrize(
    ("misbehave", "cause"),
    [
        (lambda: 1 / 0, "ZeroDivisionError: division by zero"),
        (lambda: sys.exit(3), "SystemExit: 3"),
        (lambda: (1, math.nan), "The output 'g' is nan"),
        (lambda: (-math.inf, 1), "The output 'f' is -inf"),
        (lambda: None, "The simulator returned None"),
    ],
)
def test_a_failure_is_recorded_with_its_cause_and_replaced(misbehave, cause):
    calls = []

    def simulate(x, rng):
        calls.append(x)
        return misbehave() if len(calls) == 20 else bowl(x, rng)

    result = sf.solve(problem_for("rperle", simulate), 300, seed=1)
    (failed,) = result.failed_designs
    assert (result.failures, result.calls, failed.x, failed.abandoned) == (1, 300, calls[19], False)
    assert next(iter(failed.causes)).startswith(cause)


def test_a_design_that_always_fails_gets_few_of_its_replications():
    calls = []

    def simulate(x, rng):
        calls.append(x["a"])
        return raising(x, rng) if x["a"] > 5 else bowl(x, rng)

    *_, (first,), (second, sound) = ask(
        problem_for("rperle", simulate), [((1, 1), 9)], [((6, 1), 9)], [((7, 1), 99), ((2, 1), 99)]
    )
    assert (first.count, second.count, sound.count) == (0, 0, 99)
    assert (calls.count(6), calls.count(7)) == (9, 3)


def test_retries_are_bounded_for_a_design_that_once_worked():
    calls = []

    def simulate(x, rng):
        calls.append(x)
        return raising(x, rng) if len(calls) > 500 else bowl(x, rng)

    _, (sample,) = ask(problem_for("rperle", simulate), [((1, 1), 500)], [((1, 1), 501)])
    assert (sample.count, len(calls)) == (0, 512)


def test_a_nan_in_a_vectorized_call_fails_that_replication_alone():
    def simulate(x, rng, n):
        values = rng.random((2, n))
        return np.where(values < 0.1, np.nan, values)

    ((sample,),) = ask(problem_for("rperle", simulate, vectorized=True), [((1, 1), 200)])
    assert sample.values.shape == (200, 2) and sample.values.min() >= 0.1


def test_a_mean_that_leaves_out_failed_calls_says_so():
    def simulate(x, rng):
        return raising(x, rng) if rng.random() < 0.1 else bowl(x, rng)

    result = sf.solve(problem_for("rperle", simulate), 2000, seed=1)
    calls = result.to_frame(calls=True)
    for design in result.front:
        own = calls[(calls.a == design.x["a"]) & (calls.b == design.x["b"])]
        assert design.failures == (own.status == "exception").sum() > 0
    assert any("leave out failed calls" in note for note in result.notes)


@pytest.mark.parametrize("solver", SOLVERS)
def test_when_the_first_calls_all_fail_the_run_stops_with_the_users_traceback(solver):
    with pytest.raises(sf.SimulatorError) as caught:
        sf.solve(problem_for(solver, raising), 10_000, solver=solver, seed=1)
    assert 'in raising\n    raise ValueError("negative queue")' in str(caught.value)
    assert "caller.py" not in str(caught.value) and caught.value.result.calls <= 30


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("swallowed", [False, True])
def test_a_signal_ends_the_run_and_restores_the_handler(number, swallowed):
    calls, handler = [], signal.getsignal(number)

    def simulate(x, rng):
        calls.append(x)
        if len(calls) == 200:
            try:
                signal.raise_signal(number)
            except KeyboardInterrupt:
                if not swallowed:
                    raise
                raise RuntimeError("the child process died") from None
        return bowl(x, rng)

    result = sf.solve(problem_for("rperle", simulate), 10**5, solver="rperle", seed=1)
    assert (result.stop_reason, result.failures) == ("interrupted", 0)
    assert result.calls == len(calls) - 1 and result.front
    assert signal.getsignal(number) is handler


@pytest.fixture
def clock(monkeypatch):
    """A clock that only the simulator moves."""
    now = [0.0]
    for module in driver, inline, sys.modules["simfront.engine.caller"]:
        monkeypatch.setattr(module, "monotonic", lambda: now[0])
    return now


@pytest.mark.parametrize("solver", SOLVERS)
def test_max_time_leaves_room_for_confirmation_and_the_run_can_go_on(solver, clock, tmp_path):
    def simulate(x, rng):
        clock[0] += 1
        return bowl(x, rng)

    problem, options = problem_for(solver, simulate), {"solver": solver, "store": tmp_path / "s"}
    label = "fresh" if is_noisy(solver) else "exact"
    for stint in (1, 2):
        result = sf.solve(problem, 100_000, seed=1, max_time=300, **options)
        assert (result.stop_reason, result.calls, clock[0]) == ("max_time", *[300 * stint] * 2)
        # Confirmation gets at most half of the time, and plans four calls a design.
        labels = [design.estimate for design in result.front]
        assert labels.count(label) >= min(len(labels), 150 // 4) > 0
        assert sf.load(options["store"]) == result


def test_an_exact_run_uses_all_of_max_time(clock):
    def simulate(x):
        clock[0] += 1
        return bowl_means(x)

    result = sf.solve(problem_for("rperle", simulate), 1000, seed=1, max_time=20)
    assert (result.stop_reason, result.calls) == ("max_time", 20)
