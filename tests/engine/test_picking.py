import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import problem_for

import simfront as sf
from simfront.pareto.achievement import achievement


def result_of(rows, error=0.0):
    """A result over wait (minimized) and served (maximized)."""
    front = [
        sf.Design(
            x={"n": n},
            mean={"wait": wait, "served": served, "staff": n},
            stderr={"wait": error, "served": 0.0, "staff": 0.0},
            replications=10,
            estimate="fresh",
        )
        for n, (wait, served) in enumerate(rows)
    ]
    return sf.Result(
        front=front,
        calls=1,
        budget=1,
        failures=0,
        stop_reason=sf.StopReason.BUDGET,
        solver="any",
        seed=1,
        batch=4,
        objectives={"wait": "min", "served": "max"},
    )


ROWS = [(0, 0), (1, 50), (2, 80), (5, 90), (10, 100)]


def test_achievement_has_the_three_slopes_of_the_paper():
    values = achievement([[5], [10], [15], [20], [21]], [10], [20])
    np.testing.assert_allclose(values / 1.001, [1.05, 1, 0.5, 0, -1])


@given(st.lists(st.floats(-50, 50), min_size=3, max_size=3), st.integers(0, 2), st.floats(0.01, 9))
def test_achievement_prefers_a_dominating_point(values, index, gain):
    better = np.array(values) - gain * np.eye(3)[index]
    assert achievement(better, [0, 1, 2], [5, 9, 3]) > achievement(values, [0, 1, 2], [5, 9, 3])


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ({}, 2),
        ({"preferences": sf.Preferences({"wait": (4, 9), "served": (95, 85)})}, 3),
        ({"preferences": {"wait": ((0, 1), (1.2, 2))}}, 1),
        ({"weights": {"wait": 1, "served": 10}}, 4),
        ({"weights": {"wait": 1}}, 0),
        ({"limits": {"wait": 6}}, 3),
        ({"limits": {"served": 40}}, 1),
        ({"limits": {"staff": (3, None)}, "weights": {"wait": 1}}, 3),
        ({"limits": [sf.Limit("wait", upper=1)]}, 1),
    ],
)
def test_each_rule_picks_its_design(rule, expected):
    result = result_of(ROWS)
    choice = result.pick(**rule)
    assert choice == result.front[expected] and result.front[expected] == choice
    assert choice.tied == []


def test_a_front_that_bends_the_other_way_gives_its_middle():
    angles = np.linspace(0, np.pi / 2, 11)
    assert result_of(zip(np.sin(angles), -np.cos(angles), strict=True)).pick().x == {"n": 5}


def test_ties_are_those_within_the_error_of_a_difference():
    # A difference of waits has an error of 0.4·√2, so 1.96 of them reach 1.11.
    choice = result_of(ROWS, error=0.4).pick(weights={"wait": 1})
    assert [design.x["n"] for design in choice.tied] == [1]
    assert result_of(ROWS, error=0.35).pick(weights={"wait": 1}).tied == []


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ({"preferences": {"wiat": (1, 2)}}, "Did you mean 'wait'"),
        ({"preferences": {"served": (1, 2)}}, "maximized, so its aspiration"),
        ({"preferences": {"wait": ((1, 5), (4, 9))}}, "must lie below"),
        ({"preferences": {"wait": 3}}, r"\(aspiration, reservation\)"),
        ({"preferences": {"wait": (1, float("nan"))}}, "finite"),
        ({"weights": {"wait": -1}}, "0 or more"),
        ({"weights": {"wait": 0}}, "Every weight is 0"),
        ({"weights": {"wait": 1}, "preferences": {"wait": (1, 2)}}, "not by both"),
        ({"limits": {"served": 200}}, "runs from 0 to 100"),
        ({"limits": {"wiat": 2}}, "Did you mean 'wait'"),
        ({"limits": {"staff": 2}}, r"\(lower, upper\)"),
    ],
)
def test_a_bad_rule_is_explained(rule, words):
    with pytest.raises(sf.InputError, match=words):
        result_of(ROWS).pick(**rule)


def test_an_empty_front_has_nothing_to_pick():
    with pytest.raises(sf.InputError, match="empty"):
        dataclasses.replace(result_of(ROWS), front=[]).pick()


def test_preferences_are_stored_and_a_solver_that_ignores_them_says_so(tmp_path):
    wishes = sf.Preferences({"f": ((0, 5), 20)})
    options = {"solver": "rperle", "preferences": wishes, "seed": 1, "store": tmp_path / "s"}
    result = sf.solve(problem_for("rperle"), 300, **options)
    assert result.preferences == wishes and "do not steer" in result.notes[0]
    assert sf.load(tmp_path / "s") == result == sf.solve(problem_for("rperle"), 300, **options)


def test_a_hollow_front_of_three_objectives_does_not_give_a_corner():
    """Each objective's best lies midway along an edge, so the corners seem to bulge beyond them."""
    rows = [*(1 - np.eye(3)), *(np.eye(3) + 0.05), np.ones(3)]
    front = [
        sf.Design(
            x={"n": n},
            mean=dict(zip("fgh", row / np.linalg.norm(row), strict=True)),
            stderr=dict.fromkeys("fgh", 0.0),
            replications=1,
            estimate="exact",
        )
        for n, row in enumerate(rows)
    ]
    result = dataclasses.replace(result_of([]), front=front, objectives=dict.fromkeys("fgh", "min"))
    assert result.pick().x == {"n": 6}
