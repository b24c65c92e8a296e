from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simfront as sf
from simfront.problem.space import Space


def values(variable):
    space = Space({"v": variable})
    return [space.decode(point)["v"] for point in space.points()]


def test_steps_give_the_declared_decimals():
    assert values(sf.Real(0, 1, step=0.3)) == [0.0, 0.3, 0.6, 0.9]
    assert values(sf.Real(0.1, 0.7, step=0.1)) == [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]


def test_a_step_that_rounds_up_still_reaches_the_upper_bound():
    grid = values(sf.Real(0, 1, step=1 / 11))
    assert (len(grid), grid[-1]) == (12, 1.0)


def test_values_have_the_declared_types():
    rule = object()
    space = Space(
        {
            "n": sf.Integer(2, 11, step=3),
            "r": sf.Real(1, 2),
            "c": sf.Categorical([None, rule]),
            "v": sf.Integer(0, 5, size=2),
        }
    )
    x = space.decode((3, 1, 1, 4, 5))
    assert (type(x["n"]), x["n"], type(x["r"])) == (int, 11, float)
    assert x["c"] is rule
    assert x["v"].dtype.kind == "i" and x["v"].tolist() == [4, 5]


def test_a_grid_without_a_lower_bound_counts_down_from_the_upper():
    space = Space({"n": sf.Integer(None, 10, step=4)})
    assert space.decode(space.encode({"n": -2})) == {"n": -2}
    assert not space.contains((1,))


@given(st.integers(-999, 999), st.integers(1, 99), st.integers(0, 40), st.integers(0, 4))
def test_every_grid_value_is_a_short_decimal_and_encodes_back(low, step, count, digits):
    exact = [Decimal(low + step * i).scaleb(-digits) for i in range(count + 1)]
    variable = sf.Real(float(exact[0]), float(exact[-1]), step=float(Decimal(step).scaleb(-digits)))
    assert values(variable) == [float(value) for value in exact]
    space = Space({"v": variable})
    assert [space.encode({"v": float(value)}) for value in exact] == list(space.points())


def test_a_log_variable_is_drawn_evenly_over_its_decades():
    (axis,) = Space({"v": sf.Real(0.01, 100, log=True)}).axes
    assert [axis.draw(share) for share in (0, 0.25, 0.5, 1)] == pytest.approx([0.01, 0.1, 1, 100])
    assert axis.draw(1) <= 100


def test_true_and_one_are_different_choices():
    space = Space({"c": sf.Categorical([1, True, "007"])})
    assert [space.encode({"c": c}) for c in (1, True, np.str_("007"))] == [(0,), (1,), (2,)]
