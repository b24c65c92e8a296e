"""Cooper's problems against closed forms, the thesis's counts and PyMOSO's true sets."""

import dataclasses
import math

import numpy as np
import pytest

from simfront import testbed
from simfront._errors import InputError
from simfront.testbed.cooper import TA_TRUTH, TB_TRUTH, TC_TRUTH

DESIGNS = {
    "ta": {"x1": 7, "x2": 33},
    "tb": {"x1": 30, "x2": 64},
    "tc": {"x1": -1.5, "x2": 0.5, "x3": 4.0},
}


def designs_of(truth, points):
    return [truth.designs[point] for point in sorted(points)]


def coordinates(truth, points):
    return {tuple(x.values()) for x in designs_of(truth, points)}


def image(rows):
    return frozenset(map(tuple, np.round(list(rows), 6).tolist()))


@pytest.mark.parametrize("name", DESIGNS)
def test_sample_means_approach_the_true_means(name):
    known, x = testbed.get(name), DESIGNS[name]
    outputs = known.simulate_many(x, np.random.default_rng(1), 400_000)
    for output, truth in known.true_means(x).items():
        values = outputs[output]
        assert abs(values.mean() - truth) < 4 * values.std() / math.sqrt(len(values))


@pytest.mark.parametrize("name", DESIGNS)
def test_both_simulators_give_the_same_replications(name):
    known, x = testbed.get(name), DESIGNS[name]
    for seed in range(5):
        singly = known.problem().simulate(x, np.random.default_rng(seed))
        at_once = known.problem(vectorized=True).simulate(x, np.random.default_rng(seed), 1)
        assert {output: values[0] for output, values in at_once.items()} == pytest.approx(singly)


def test_true_means_have_their_closed_forms():
    assert testbed.get("ta").true_means({"x1": 50, "x2": 0}) == {"g1": 20, "g2": 37}
    assert testbed.get("tb").true_means({"x1": 25, "x2": 70}) == {"g1": 1, "g2": 2 - 2 / 16}
    assert testbed.get("tb").true_means({"x1": 26, "x2": 20}) == {"g1": 1.04, "g2": 0}
    assert testbed.get("tc").true_means({"x1": 0, "x2": 0, "x3": 2}) == pytest.approx(
        {"g1": -10 - 10 * math.exp(-0.4), "g2": 2**0.8 + 5 * math.sin(2) ** 3}
    )


def test_ta_has_49_efficient_points_and_no_other_local_set():
    x1, x2 = np.mgrid[:51, :51].reshape(2, -1)
    g1, g2 = (x1 - 20) ** 2 + (x2 - 10) ** 2, x1**2 + (x2 - 20) ** 2  # Integers: ties are exact.
    efficient = {
        (a, b)
        for a, b, one, two in zip(x1, x2, g1, g2, strict=True)
        if not ((g1 <= one) & (g2 <= two) & (g1 + g2 < one + two)).any()
    }
    assert len(efficient) == 49
    assert coordinates(TA_TRUTH, TA_TRUTH.lattice.efficient_set) == efficient
    assert TA_TRUTH.lattice.local_efficient_sets == [TA_TRUTH.lattice.efficient_set]


def test_tb_has_a_local_set_along_each_valley():
    found = [coordinates(TB_TRUTH, points) for points in TB_TRUTH.lattice.local_efficient_sets]
    assert found == [{(x1, 20) for x1 in range(26)}, {(x1, 70) for x1 in range(51)}]


def test_tc_has_512_local_weakly_efficient_points_and_73_members_of_sets():
    lattice = TC_TRUTH.lattice
    assert len(lattice.local_weakly_efficient_points) == 512
    assert len(frozenset().union(*lattice.local_weakly_efficient_sets)) == 73


def test_tcs_sets_are_as_symmetric_as_the_problem():
    found = TC_TRUTH.lattice.local_weakly_efficient_sets
    sets = {frozenset(coordinates(TC_TRUTH, points)) for points in found}
    assert {frozenset(x[::-1] for x in points) for points in sets} == sets
    assert len(sets) == 538
    assert len({image(TC_TRUTH.lattice.values[list(points)]) for points in found}) == 66


def test_tcs_sets_have_the_same_images_as_the_thesiss_516():
    theirs = pytest.importorskip("pymoso.testers.tpctester").TPCTester().soln
    lattice = TC_TRUTH.lattice
    ours = {image(lattice.values[list(points)]) for points in lattice.local_weakly_efficient_sets}
    assert len(theirs) == 516
    assert ours == set(map(image, theirs))


def test_coverage_counts_both_a_gap_and_a_stray_design():
    ta, efficient = testbed.get("ta"), designs_of(TA_TRUTH, TA_TRUTH.lattice.efficient_set)
    assert ta.score(efficient) == 0
    assert ta.score([{"x1": 20, "x2": 10}]) == pytest.approx(math.dist((10, 13), (15, 8)))
    # The means of (50, 0) are (20, 37), and the front's nearest point is (10, 13).
    assert ta.score([*efficient, {"x1": 50, "x2": 0}]) == pytest.approx(26)
    assert ta.score([]) == math.inf


def test_a_local_set_has_no_local_error_but_a_global_one():
    tb, valley = testbed.get("tb"), [{"x1": x1, "x2": 70} for x1 in range(51)]
    assert tb.score(valley) == 0
    assert tb.score(valley, "coverage") > 1


def test_every_weak_set_of_tc_scores_zero_and_a_dominated_corner_does_not():
    tc = testbed.get("tc")
    for points in TC_TRUTH.lattice.local_weakly_efficient_sets[::20]:
        assert tc.score(designs_of(TC_TRUTH, points)) == 0
    assert tc.score([{"x1": 1.5, "x2": 1.5, "x3": 1.5}]) > 10


def test_lookups_forgive_spelling_and_suggest_a_name():
    assert testbed.names("cooper") == ["ta", "tb", "tc"]
    assert testbed.get("T_A") is testbed.get("t-a") is testbed.get("ta")
    assert testbed.get("tb").metric_name("Local_Coverage") == "local-coverage"
    with pytest.raises(InputError, match=r"no test problem 'tbb'\. Did you mean 'tb'"):
        testbed.get("tbb")
    with pytest.raises(InputError, match="Did you mean 'coverage'"):
        testbed.get("ta").score([], "coverge")


def test_misuse_names_the_remedy():
    ta = testbed.get("ta")
    with pytest.raises(InputError, match="dict of x1, x2"):
        ta.true_means({"x1": 3})
    with pytest.raises(InputError, match=r"design\.x for design"):
        ta.score([(3, 4)])
    with pytest.raises(InputError, match="vectorized=False"):
        dataclasses.replace(ta, simulate_many=None).problem(vectorized=True)
