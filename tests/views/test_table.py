import math
import re

import numpy as np
from support import problem_for

import simfront as sf
from simfront.engine.result import Design, FailedDesign, Result, StopReason
from simfront.views.table import format_result


def design(**changes):
    fields = {
        "x": {"beds": 12},
        "mean": {"wait": 31.41592, "cost": 12500.0, "queue": 7.77},
        "stderr": {"wait": 1.0, "cost": 0.0, "queue": 0.1},
        "replications": 40,
        "estimate": "fresh",
        "pareto_probability": 0.874,
    }
    return Design(**fields | changes)


def show(front, width=80, outputs=(), **changes):
    fields = {
        "calls": 1990,
        "budget": 2000,
        "failures": 0,
        "stop_reason": StopReason.BUDGET,
        "solver": "rperle",
        "seed": 7,
        "batch": 4,
        "objectives": {"wait": "min", "cost": "min"},
    }
    return format_result(Result(front=front, **fields | changes), width, outputs)


def flowed(text):
    return " ".join(text.split())


def test_a_row_holds_the_design_its_estimates_and_their_evidence():
    text = flowed(show([design()], notes=["Mind the gap."]))
    assert "1 12 31.4 29.3 to 33.5 12500 40 87%" in text
    assert "search never saw" in text
    assert "Note: Mind the gap." in text
    assert "rperle, seed 7, 1,990 of 2,000 calls. Stopped because the budget is spent." in text
    assert "queue" not in text and "failed" not in text


def test_means_that_would_look_equal_get_one_more_digit():
    text = show([design(), *(design(mean={"wait": w, "cost": 1.0}) for w in (31.38, 35.55555))])
    assert {"31.42", "31.38", "35.6"} <= set(text.split())


def test_other_outputs_are_shown_when_named():
    assert "7.77 7.56 to 7.98" in flowed(show([design()], outputs=["queue"]))


def test_a_skewed_interval_is_shown_asymmetric():
    low, high = re.search(r"([\d.]+) to ([\d.]+)", show([design(skewness={"wait": 2})])).groups()
    assert float(high) - 31.4 > 31.4 - float(low) + 0.3


def test_exact_values_have_no_error_bars():
    text = show([design(stderr={"wait": 0.0, "cost": 0.0}, estimate="exact", replications=1)])
    assert "31.4159" in text and "exact" in text
    assert "interval" not in text and "reps" not in text


def test_one_noisy_call_has_an_unknown_error():
    one = design(stderr={"wait": math.nan, "cost": 0.0}, estimate="search", replications=1)
    text = flowed(show([one]))
    assert "31.42 unknown" in text and "look better than they are" in text
    assert "nan" not in text


def test_failures_and_mixed_estimates_are_marked_by_row():
    other = design(failures=3, estimate="search", pareto_probability=None)
    text = flowed(show([design(), other], width=120, failures=3))
    assert "40 0 87% fresh" in text and "40 3 - search" in text
    assert "leave out failed calls" in text and "(3 failed)" in text


def test_an_empty_front_gives_way_to_the_nearest_designs():
    text = flowed(show([], nearest=[design(feasible_probability=0.2)]))
    assert "no design met the limits" in text and "queue" in text and "20%" in text
    assert show([]).startswith("The front is empty.\n")


def test_a_wide_table_goes_on_below_and_loses_no_digit():
    values = np.arange(30) + 100000.5
    text = show([design(x={"rate": values}), design(x={"rate": values + 0.25})])
    assert max(map(len, text.splitlines())) <= 80
    assert all(f"rate[{index}]" in text for index in range(30))
    assert "123456789012" in show([design(x={"beds": 123456789012})], width=5)


def test_users_text_stays_text():
    text = show([design(x={"[bold]rule": "[/red]\x1b[2J\n:smile:"})], notes=["\x1b[31m"])
    assert "[bold]rule" in text and r"[/red]\x1b[2J\n:smile:" in text
    assert "\x1b" not in text


def test_noisy_data_never_gives_a_certain_pareto_chance():
    text = show([design(pareto_probability=1.0), design(pareto_probability=0.0)])
    assert ">99%" in text and "<1%" in text and "100%" not in text


def test_the_legend_does_not_repeat_a_note():
    result = sf.solve(problem_for("rperle"), 200, seed=1, confirm=0)
    assert flowed(format_result(result)).count("look better than they are") == 1


def test_many_failures_are_told_briefly():
    failed = [
        FailedDesign(
            x={"beds": n}, failures=n, successes=2, causes={f"Error {n}": n}, abandoned=n > 38
        )
        for n in range(1, 41)
    ]
    text = flowed(show([design()], failed_designs=failed, failures=820))
    assert "40 Error 40" in text and "630 35 other causes" in text and "Error 35" not in text
    assert "worst 5 of 40" in text and "1 40 40 2 yes" in text and "5 36 36 2 no" in text


def department(speed, stay, cost):
    x = {"doctors": 3, "nurses": 4, "beds": 12, "lab_speed": speed, "queue": "quickest"}
    mean = {"stay_minutes": stay, "daily_cost": cost}
    return design(x=x, mean=mean, stderr={"stay_minutes": 3.0, "daily_cost": 0.0})


DEPARTMENTS = [department(1.7253812, 108.64, 16815.4471), department(1.0, 154.2, 11800.0)]
GOALS = {"stay_minutes": "min", "daily_cost": "min"}


def test_a_table_like_the_demos_is_squeezed_into_80_columns():
    text = show(DEPARTMENTS, objectives=GOALS)
    assert max(map(len, text.splitlines())) <= 80
    assert "1 3 4 12 1.725 quickest 109 102 to 115 16815 40 87%" in flowed(text)
    assert "stay_minutes" in show(DEPARTMENTS, width=110, objectives=GOALS)


def test_a_table_that_must_split_keeps_the_objectives_together():
    text = flowed(show(DEPARTMENTS, width=64, objectives=GOALS))
    assert "1 3 4 12 1.725 quickest 2" in text and "1 109 102 to 115 16815 40 87%" in text


def test_digits_are_kept_for_prices_for_a_narrow_range_and_without_noise():
    def rows(*values, **changes):
        return show([design(x={"v": value}, **changes) for value in values]).split()

    assert "199.95" in rows(199.95, 20.5)
    assert "1000.37" in rows(1000.371234, 1002.5)
    assert "1.72538" in rows(1.7253812, 1.0, estimate="exact")
