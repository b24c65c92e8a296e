import csv
import io
import json
from pathlib import Path

import pytest

import simfront as sf

MODEL = """
import simfront as sf

def simulate(x, rng):
    a = x["a"]
    return {"wait": 12 / a + rng.normal(0, 0.3), "profit": -a, "load=max": 10 - a}

problem = sf.Problem(simulate, {"a": sf.Integer(1, 8)}, {"wait": "min", "profit": "max"})
"""


@pytest.fixture
def result(simfront):
    model = {}
    exec(MODEL, model)
    return sf.solve(model["problem"], 400, solver="mocba", seed=1, store="run.simfront")


@pytest.mark.parametrize(
    ("flags", "rule"),
    [
        ("--pick", {}),
        (
            "--pick --prefer wait=1:3 --prefer profit=-3..-1:-9",
            {"preferences": {"wait": (1, 3), "profit": ((-3, -1), -9)}},
        ),
        ("--weight wait=1", {"weights": {"wait": 1}}),
        ("--limit profit=-2", {"limits": {"profit": -2}}),
        ("--limit load=max=..3", {"limits": {"load=max": (None, 3)}}),
    ],
)
def test_show_picks_what_the_result_picks_in_every_form(simfront, result, flags, rule):
    choice, show = result.pick(**rule), ["show", "run.simfront", *flags.split()]
    picked = json.loads(simfront(*show, "--json").out)["pick"]
    assert picked == choice.to_dict() and picked["reason"] == choice.reason
    rows = csv.DictReader(io.StringIO(simfront(*show, "--csv").out))
    assert [int(row["a"]) for row in rows] == [d.x["a"] for d in (choice, *choice.tied)]
    text = " ".join(simfront(*show).out.split())
    assert f"row 1 {choice.reason}" in text and ("cannot tell" in text) == bool(choice.tied)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--prefer wait=10", "NAME=ASPIRATION:RESERVATION"),
        ("--prefer wait=3:1", "must lie below"),
        ("--prefer wait=..1:3", "finite number"),
        ("--weight 2", "NAME=NUMBER"),
        ("--weight wait=1 --weight wait=2", "twice"),
        ("--limit wiat=3", "wait"),
        ("--limit wait=0...5", "NAME=LOWER..UPPER"),
        ("--limit wait=0", "Loosen"),
        ("--pick --calls", "Choose one"),
    ],
)
def test_a_mistaken_flag_is_explained(simfront, result, flags, message):
    error = simfront("show", "run.simfront", *flags.split(), status=2).err
    assert message in " ".join(error.split())


def test_the_quality_is_in_the_summary_and_the_json(simfront, result):
    shown = json.loads(simfront("show", "run.simfront", "--json").out)
    assert shown["quality"] == vars(result.quality())
    choices = result.quality().distinct_choices
    assert f"{choices} distinct choices" in simfront("show", "run.simfront").out


def test_run_hands_its_levels_to_the_solver(simfront):
    Path("model.py").write_text(MODEL)
    line = "run model.py --budget 200 --seed 1 --solver smops --prefer wait=1..2:3.5 --json"
    shown = json.loads(simfront(*line.split()).out)
    assert shown["preferences"]["levels"] == {"wait": [[1, 2], 3.5]}
    assert min(design["x"]["a"] for design in shown["front"]) == 4
