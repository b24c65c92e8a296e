import runpy
from pathlib import Path

import numpy as np
import pytest

import simfront as sf

EXAMPLE = Path(__file__).parents[1] / "examples" / "aircraft.py"
TYPICAL = {"wing_area": 75, "aspect_ratio": 10, "engines": 2, "engine_type": "turbofan"}


@pytest.fixture(scope="module")
def model():
    return runpy.run_path(str(EXAMPLE))


def test_the_sizing_follows_the_textbook_trends(model):
    def outputs(**changes):
        return model["aircraft"](TYPICAL | changes, np.random.default_rng(1))

    assert 25_000 < model["size"](TYPICAL)[0] < 40_000
    assert outputs(wing_area=90)["field_m"] < outputs()["field_m"]
    for thrifty in outputs(aspect_ratio=12), outputs(engine_type="turboprop"):
        assert thrifty["fuel_kg"] < outputs()["fuel_kg"] and thrifty["cost"] > outputs()["cost"]


def test_a_short_run_finds_every_engine_type_within_the_field_length(model):
    front = sf.solve(model["problem"], 4000, solver="smops", seed=1).front
    assert {design.x["engine_type"] for design in front} == set(model["ENGINES"])
    assert max(design.mean["field_m"] for design in front) <= model["RUNWAY"]
