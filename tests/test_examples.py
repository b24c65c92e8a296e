import runpy
from pathlib import Path

import numpy as np
import pytest

import simfront as sf

EXAMPLE = Path(__file__).parents[1] / "examples" / "emergency_department.py"


@pytest.fixture(scope="module")
def model():
    return runpy.run_path(str(EXAMPLE))


def stays(model, doctors, nurses, beds):
    x = {"doctors": doctors, "nurses": nurses, "beds": beds, "lab_speed": 1, "queue": "sickest"}
    simulate = model["emergency_department"]
    return np.array([simulate(x, np.random.default_rng(i))["stay_minutes"] for i in range(20)])


def test_arrivals_follow_the_daily_profile(model):
    rng = np.random.default_rng(1)
    times = np.array([time for _ in range(500) for time, _, _ in model["draw_patients"](rng)])
    counts, _ = np.histogram(times - model["WARM_UP"], bins=8, range=(0, model["DAY"]))
    assert counts / 500 / 3 == pytest.approx(model["ARRIVAL_RATES"], rel=0.1)


def test_with_no_queues_a_stay_is_the_time_that_care_takes(model):
    care = model["SHARES"] @ model["MEAN_MINUTES"].sum(axis=1)
    assert stays(model, 99, 99, 99).mean() == pytest.approx(care, rel=0.05)


def test_patients_who_wait_for_days_still_count(model):
    assert stays(model, 1, 1, 1).mean() > model["DAY"] + model["COOL_DOWN"]


def test_common_random_numbers_sharpen_a_comparison(model):
    fewer, more = stays(model, 3, 4, 12), stays(model, 3, 5, 12)
    assert more.mean() < fewer.mean()
    assert np.var(fewer - more) < (np.var(fewer) + np.var(more)) / 10


def test_a_short_run_finds_a_trade_off_within_the_rules(model):
    front = sf.solve(model["problem"], budget=100, seed=1).front
    assert len(front) >= 3
    assert front[0].mean["daily_cost"] > front[-1].mean["daily_cost"]
    assert all(design.x["beds"] <= 4 * design.x["nurses"] for design in front)
