"""Options, noise, the mixed problems, and the metrics of whole fronts."""

import math

import numpy as np
import pytest

import simfront as sf
from simfront import testbed
from simfront._errors import InputError
from simfront.engine.result import Design


def on_zdt1(x1, rest=0.0):
    return {"x1": x1, "x2": rest}


def test_a_name_holds_its_options_and_finds_the_same_problem():
    problem = testbed.get("FF:variables=10", noise=0.2)
    assert problem.name == "ff:variables=10,noise=0.2"
    assert problem is testbed.get(problem.name)
    assert problem.front is testbed.get("ff", variables=10).front
    assert list(problem.objectives.values()) == ["min", "min"]
    assert isinstance(testbed.get("ff:noise=0.2,cheap=f2").objectives["f2"], sf.Formula)
    plain = testbed.get("ff", cheap=None)
    assert plain is testbed.get(plain.name)
    assert list(plain.simulate(plain.starts(1)[0])) == ["f1", "f2"]
    assert not plain.problem().noisy
    assert testbed.get("t1", bounded=True).variables["x1"] == sf.Real(-50, 50)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ff:variable=3", "Did you mean 'variables'"),
        ("ff:variables=1", "at least 2"),
        ("ff:3", "has no value"),
        ("bk1:variables=3", "no option 'variables'"),
        ("dtlz2:variables=3,objectives=4", "at least 4 variables"),
        ("bk1:cheap=f1+f2", "not all"),
        ("bk1:cheap=f3", "f1, f2"),
        ("bk1:cheap=1", "cheap names objectives"),
        ("bk1:noise=-1", "share of the front's range"),
        ("ta:noise=0.1", "no option 'noise'"),
        ("t1:bounded=2", "true or false"),
        ("deb53:noise=0.1", "bounded=true"),
    ],
)
def test_a_bad_option_names_its_remedy(text, message):
    with pytest.raises(InputError, match=message):
        testbed.get(text)


def test_added_noise_has_its_size_and_is_independent_between_designs_under_one_seed():
    problem = testbed.get("bk1", noise=0.2)  # Both objectives range over 50.
    here, near = {"x1": 1.0, "x2": 1.0}, {"x1": 1.0, "x2": 1.0 + 1e-12}

    def per_call(x):
        rng = np.random.default_rng(0)
        return np.array([list(problem.simulate(x, rng).values()) for _ in range(2000)]).T

    def vectorized(x):
        return np.array(list(problem.simulate_many(x, np.random.default_rng(0), 2000).values()))

    for draw in (per_call, vectorized):
        first = draw(here)
        assert np.array_equal(first, draw(here))
        assert first.mean(axis=1) == pytest.approx([2, 32], abs=0.8)
        assert first.std(axis=1) == pytest.approx([10, 10], rel=0.06)
        assert np.corrcoef([*first, *draw(near)]) == pytest.approx(np.eye(4), abs=0.08)


def test_kim_and_ryus_simulators_have_their_means():
    problem, x, rng = testbed.get("kim-ryu"), {"x1": 5.0, "x2": 5.0}, np.random.default_rng(0)
    assert problem.start == x
    assert problem.true_means(x) == {"f1": 35, "f2": 98}
    many = problem.simulate_many(x, rng, 400_000)
    assert [many["f1"].mean(), many["f2"].mean()] == pytest.approx([35, 98], rel=0.03)
    one, same = (np.random.default_rng(1) for _ in range(2))
    assert problem.simulate(x, one) == pytest.approx(
        {name: values[0] for name, values in problem.simulate_many(x, same, 1).items()}
    )


def test_generational_distance_is_the_root_of_the_sum_over_the_count():
    problem = testbed.get("kim-ryu")
    # Beyond the end (2, 1), whose means are (10, 101), these have means (11, 106) and (14, 113).
    designs = [{"x1": 3, "x2": 1}, {"x1": 4, "x2": 1}, {"x1": 1, "x2": 3.5}]
    assert problem.score(designs) == pytest.approx(math.sqrt(26 + 160) / 3, rel=0.002)


def test_missed_hypervolume_matches_closed_forms():
    zdt1 = testbed.get("zdt1:variables=2")
    assert zdt1.score([on_zdt1(0.25)]) == pytest.approx(1 - 0.85 * 0.6 / (1.21 - 1 / 3), abs=2e-4)
    assert zdt1.score([on_zdt1(0.25, 1.0)]) == 1
    corner = dict.fromkeys(testbed.get("dtlz2").variables, 0.5) | {"x1": 1.0}
    assert testbed.get("dtlz2").score([corner]) == pytest.approx(1 - 0.121 / (1.331 - math.pi / 6))


def test_beyond_50_designs_the_reported_values_choose():
    noisy = testbed.get("zdt1:variables=2,noise=0.2")
    good = [on_zdt1(x1) for x1 in np.linspace(0, 1, 60)]
    designs = [*good, on_zdt1(0.25)]
    honest = [list(noisy.true_means(x).values()) for x in designs]
    lucky = [*honest[:-1], [-1, -1]]
    assert 0.010 < noisy.score(designs, reported=honest) < 0.012
    assert noisy.score(designs, reported=lucky) == noisy.score(designs[-1:])
    results = [
        Design(x=x, mean={"f1": f1, "f2": f2}, stderr={}, replications=1, estimate="search")
        for x, (f1, f2) in zip(designs, lucky, strict=True)
    ]
    assert noisy.score(results) == noisy.score(designs[-1:])
    assert noisy.score(results[11:]) < 0.1
    with pytest.raises(InputError, match=r"Pass result\.front itself"):
        noisy.score(designs)
    with pytest.raises(InputError, match=r"shape \(61, 2\)"):
        noisy.score(designs, reported=honest[1:])


def test_a_design_that_breaks_a_constraint_is_not_scored():
    with pytest.raises(InputError, match="feasible designs only"):
        testbed.get("viennet4").score([{"x1": 2.0, "x2": 0.0}])


def test_the_best_category_changes_and_looks_worse_until_it_is_tuned():
    problem = testbed.get("mixed-switch")
    tuned = {"a": {"x2": 0.2, "x3": 0.3}, "b": {"x2": 0.8, "x3": 0.7}}
    for x1, best, other in ((0.1, "a", "b"), (0.9, "b", "a")):
        rival = {"x1": x1, "kind": other, **tuned[other]}
        assert problem.distance({"x1": x1, "kind": best, **tuned[best]}) < 1e-9
        assert problem.distance(rival) > 0.1
        assert problem.true_means(rival | {"kind": best})["f2"] > problem.true_means(rival)["f2"]


def test_each_island_is_reached_and_nothing_beats_a_mixed_front():
    islands = testbed.get("mixed-islands")
    for k, kind in enumerate("abcab"):
        x = {"x1": 0.3, "x2": (k + 1) / 6, "island": k, "count": 2 * k + 1, "kind": kind}
        assert islands.distance(x) < 1e-3
    assert np.count_nonzero(np.diff(islands.front[:, 0]) > 0.1) == 4
    for problem in (islands, testbed.get("mixed-switch")):
        for x in problem.starts(200):
            f1, f2 = problem.true_means(x).values()
            assert f2 >= np.interp(f1, *problem.front.T)
