import csv
import dataclasses
import io
import json
from pathlib import Path

import pytest
from support import Enumerate

import simfront as sf


def fragile(x, rng):
    if x["a"] == 0 or rng.random() < 0.1:
        raise ValueError("=bad \x1b[2J" if x["a"] else "never works")
    return {"f": x["a"] + rng.normal(), "g": -x["a"], "queue": rng.random(), "mood": "calm"}


@pytest.fixture
def result(simfront):
    limit = sf.Limit("queue", upper=5)
    problem = sf.Problem(fragile, {"a": sf.Integer(0, 3)}, {"f": "min", "g": "min"}, [limit])
    return sf.solve(problem, 300, solver=Enumerate(), seed=1, store="run.simfront")


def test_json_holds_every_field_of_every_design(simfront, result):
    shown = json.loads(simfront("show", "run.simfront", "--json").out)
    assert shown == result.to_dict()
    assert set(shown["front"][0]) == {field.name for field in dataclasses.fields(sf.Design)}


def test_the_table_has_limited_outputs_and_failures_and_says_nothing_twice(simfront, result):
    out = simfront("show", "run.simfront").out
    text = " ".join(out.split())
    assert "queue" in text and "ValueError: never works" in text and "abandoned" in text
    assert text.count("leave out failed calls") == text.count("=bad") == 1
    assert "\x1b" not in out


def test_csv_keeps_the_failures_on_standard_error(simfront, result):
    out, err = simfront("show", "run.simfront", "--csv")
    rows = csv.DictReader(io.StringIO(out))
    assert [float(row["f"]) for row in rows] == [design.mean["f"] for design in result.front]
    assert "never works" in err and "seed 1" in err


def test_every_call_is_shown_in_every_form(simfront, result):
    show = ["show", "run.simfront", "--calls"]
    calls = json.loads(simfront(*show, "--json").out)
    rows = list(csv.DictReader(io.StringIO(simfront(*show, "--csv").out)))
    lines = simfront(*show).out.splitlines()
    assert len(calls) == len(rows) == len(lines) - 2 == result.calls
    assert sum(call["status"] == "exception" for call in calls) == result.failures
    assert [call["f"] for call in calls] == [float(row["f"]) if row["f"] else None for row in rows]
    assert lines[0].split() == list(calls[0]) == list(rows[0])
    assert "\x1b" not in "".join(lines)


def test_what_is_not_a_store_is_refused_and_untouched(simfront, result):
    Path("notes.txt").write_text("hello")
    assert "notes.txt" in simfront("show", "notes.txt", status=2).err
    assert Path("notes.txt").read_text() == "hello"
    assert "absent.simfront" in simfront("show", "absent.simfront", status=2).err
    assert not Path("absent.simfront").exists()
    assert "Did you mean 'run.simfront'?" in simfront("show", "run.py", status=2).err
