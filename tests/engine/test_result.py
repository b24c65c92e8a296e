import csv
import json
import math
import pickle
import subprocess
import sys

import pytest
from support import Enumerate, problem_for

import simfront as sf


@pytest.fixture(scope="module")
def result():
    return sf.solve(problem_for("rperle"), 5000, solver="rperle", seed=3)


def test_history_runs_up_to_the_final_front(result):
    calls = [snapshot.calls for snapshot in result.history]
    assert calls == sorted(set(calls)) and len(calls) > 5
    assert (calls[-1], result.history[-1].front) == (5000, result.front)
    assert {design.estimate for design in result.history[0].front} == {"search"}


def test_a_result_survives_pickle_and_json(result):
    again = pickle.loads(pickle.dumps(result))
    assert again == result and again.history[2].front == result.history[2].front
    data = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert data["front"][0]["mean"] == result.front[0].mean
    assert (data["stop_reason"], data["solver"]) == ("budget", "rperle")


def test_the_frame_has_a_row_a_design(result):
    frame = result.to_frame()
    assert frame["f"].tolist() == sorted(design.mean["f"] for design in result.front)
    assert frame["g_stderr"].tolist() == [design.stderr["g"] for design in result.front]


def test_csv_keeps_text_as_text_and_clashing_names_apart(tmp_path):
    problem = sf.Problem(
        lambda x: {"v": -1.5},
        {"v": sf.Categorical(["=1+1"]), "w": sf.Integer(2, 2, size=2)},
        {"v": "min"},
    )
    sf.solve(problem, 5, solver=Enumerate()).to_csv(tmp_path / "front.csv")
    (row,) = csv.DictReader((tmp_path / "front.csv").read_text().splitlines())
    assert [row[name] for name in ("v", "w[1]", "v_", "estimate")] == [
        "'=1+1",
        "2",
        "-1.5",
        "exact",
    ]


def test_one_noisy_call_claims_no_precision():
    (design,) = sf.solve(problem_for("rperle"), 1, seed=1).front
    assert math.isnan(design.stderr["f"]) and design.interval("f") == (-math.inf, math.inf)


def test_interval_refuses_a_wrong_name_or_level(result):
    with pytest.raises(sf.InputError, match="no output 'h'"):
        result.front[0].interval("h")
    with pytest.raises(sf.InputError, match=r"such as 0\.95"):
        result.front[0].interval("f", 95)


def test_a_progress_function_sees_the_run_end():
    seen = []
    result = sf.solve(problem_for("rperle"), 300, seed=1, progress=seen.append)
    assert (seen[-1].calls, seen[-1].front_size) == (300, len(result.front))


def test_import_is_light():
    code = (
        "import sys, simfront; print([m for m in ('scipy', 'pandas', 'rich') if m in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_a_data_frame_names_its_extra(result, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(sf.SimfrontError, match=r'pip install "\.\[pandas\]"$'):
        result.to_frame()


def test_a_maximum_and_both_sides_of_a_limit_keep_their_senses():
    def simulate(x):
        return {"gain": x["a"] - x["b"], "cost": x["a"], "load": 10 * x["a"]}

    variables = {"a": sf.Integer(0, 9), "b": sf.Integer(0, 1)}
    limit = sf.Limit("load", lower=25, upper=55)
    problem = sf.Problem(simulate, variables, {"gain": "max", "cost": "min"}, [limit])
    front = sf.solve(problem, 30, seed=1).front
    assert [design.mean for design in front] == [simulate({"a": a, "b": 0}) for a in (5, 4, 3)]
