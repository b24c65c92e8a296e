import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from simfront.pareto.dominance import nondominated_in_each, spread_out


@given(st.integers(0, 10**6), st.integers(1, 60), st.integers(1, 4))
def test_the_filters_agree_with_brute_force(seed, size, objectives):
    sets = np.random.default_rng(seed).integers(0, 5, (2, size, objectives)).astype(float)
    expected = [
        [not ((rows <= row).all(axis=1) & (rows < row).any(axis=1)).any() for row in rows]
        for rows in sets
    ]
    assert nondominated_in_each(sets).tolist() == expected


def test_spread_takes_the_ends_and_then_the_middle():
    line = [(i, 1000 * (8 - i)) for i in range(9)]
    assert spread_out(line, 5) == [0, 8, 4, 2, 6]
