import pytest
from support import bowl, problem_for

import simfront as sf


def test_further_calls_go_to_the_marked_region_and_keep_the_earlier_front(tmp_path):
    line = sf.Problem(
        lambda x: (x["a"], (1 - x["a"]) ** 2), {"a": sf.Real(0, 1)}, {"f": "min", "g": "min"}
    )
    store = tmp_path / "run.simfront"
    first = sf.solve(line, 8, seed=1, store=store)
    result = sf.steer(line, 8, {"f": (0.35, 0.45), "g": (0.31, 0.41)}, store=store)
    assert (result.calls, result.seed) == (16, 1)
    assert result.pick(result.preferences).x["a"] == pytest.approx(0.4, abs=0.01)
    assert all(design in result.front for design in first.front)


def test_a_leg_inherits_the_start_and_the_sampling_of_the_last(tmp_path):
    variables = {"a": sf.Integer(0, None), "b": sf.Integer(0, 10)}
    problem = sf.Problem(bowl, variables, {"f": "min", "g": "min"})
    store, options = tmp_path / "run.simfront", {"solver": "rperle", "seed": 1}
    sf.solve(problem, 200, start={"a": 5, "b": 5}, crn=False, confirm=0, store=store, **options)
    longer = sf.steer(problem, 300, None, store=store, **options)
    whole = sf.solve(problem, 500, start={"a": 5, "b": 5}, crn=False, confirm=0, **options)
    assert (longer.calls, longer.front) == (500, whole.front)


def test_bad_input(tmp_path):
    problem, store = problem_for("rperle"), tmp_path / "run.simfront"
    with pytest.raises(sf.StoreError, match="Cannot open"):
        sf.steer(problem, 10, None, store=store)
    sf.solve(problem, 50, solver="rperle", seed=1, store=store)
    for calls, options, words in [
        (0, {}, "calls must be"),
        (10, {"budget": 10}, "use solve"),
        (10, {"fresh": True}, "Choose one"),
        (10, {"worker": 2}, "Did you mean 'workers'"),
        (10, {"store": None}, "must be a path"),
    ]:
        with pytest.raises(sf.InputError, match=words):
            sf.steer(problem, calls, None, **{"store": store} | options)
