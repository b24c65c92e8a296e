import numpy as np
import pytest

import simfront as sf
from simfront.problem.cube import Cube
from simfront.problem.space import Space

SPACE = Space(
    {
        "real": sf.Real(-3, 0.7),
        "fixed": sf.Real(2, 2),
        "log": sf.Real(0.1, 1000, log=True),
        "whole": sf.Integer(2, 12, step=5),
        "steps": sf.Real(0.5, 8, step=0.5, log=True),
        "kind": sf.Categorical(["a", "b", "c"]),
    }
)


def test_corners_are_the_very_bounds_and_the_middle_is_geometric_on_a_log_axis():
    low, middle, high = map(SPACE.decode, Cube(SPACE).points([[t] * 5 for t in (0, 0.5, 1)]))
    assert list(low.values()) == [-3, 2, 0.1, 2, 0.5, "a"]
    assert list(high.values()) == [0.7, 2, 1000, 12, 8, "c"]
    assert list(middle.values()) == [pytest.approx(-1.15), 2, pytest.approx(10), 7, 2, "b"]


def test_any_row_snaps_to_a_point_of_the_box():
    cube, rows = Cube(SPACE), np.random.default_rng(1).uniform(-0.2, 1.2, (200, 5))
    points = cube.points(rows)
    assert all(map(SPACE.contains, points))
    np.testing.assert_allclose(cube.rows(points), cube.snap(rows), atol=1e-12)
    np.testing.assert_allclose(cube.points(cube.rows(points)), points)


def test_stretch_is_the_derivative_of_the_codes():
    cube, row = Cube(SPACE), np.full(5, 0.3)
    slopes = (cube.codes(row + 1e-6) - cube.codes(row - 1e-6))[list(SPACE.free)] / 2e-6
    np.testing.assert_allclose(cube.stretch(row), slopes, rtol=1e-6)


def test_an_unbounded_axis_is_centred_on_the_anchor():
    cube = Cube(Space({"a": sf.Real(None, None), "b": sf.Real(0, None)}), (500.0, 2.0))
    assert cube.row((500.0, 2.0)).tolist() == [0, 0]
    assert cube.point([0.1, -5]) == (1000.0, 0.0)
