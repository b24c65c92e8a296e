"""The continuous problems: their values, gradients, true fronts and the rule for descents."""

import itertools
import json
import math
from pathlib import Path

import numpy as np
import pytest

import simfront as sf
from simfront import testbed
from simfront._errors import InputError

RECORDS = json.loads((Path(__file__).parent / "data" / "mht-values.json").read_text())


def design(x):
    return {f"x{number}": value for number, value in enumerate(x, 1)}


def values(problem, x):
    return np.array(list(problem.true_means(design(x)).values()))


def box(problem):
    return np.array([(v.low, v.high) for v in (problem.box or problem.variables).values()]).T


def test_the_suite_is_the_78_problems_with_their_bounds_costs_and_values():
    def key(problem):
        family = problem.name.partition(":")[0].removesuffix("-dms")
        return family, len(problem.variables), problem.box is not None

    problems = {key(problem): problem for problem in map(testbed.get, testbed.names("mht"))}
    assert len(problems) == len(RECORDS) == 78
    for record in RECORDS:
        size, free = record["n"], record["constraints"] == "unconstrained"
        problem = problems.pop((record["family"].lower(), size, free))
        assert np.all(box(problem)[0] == record["lower"]), problem.name
        assert np.all(box(problem)[1] == record["upper"]), problem.name
        assert all((variable.low is None) == free for variable in problem.variables.values())
        for x, expected in zip(record["x"], record["f"], strict=True):
            seen = problem.problem().simulate(design(x))
            assert list(seen) == [f"f{record['expensive']}"], problem.name
            for name, goal in problem.objectives.items():
                if isinstance(goal, sf.Formula):
                    seen[name] = goal.function(design(x))
            assert [seen[name] for name in sorted(seen)] == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(
    "name",
    [
        *(f"zdt{number}:variables=7" for number in (1, 2, 3)),
        *(f"dtlz{n}:variables=8,objectives={count}" for n in (1, 2, 6) for count in (2, 3, 5)),
        "kursawe",
    ],
)
def test_values_match_pymoo(name):
    from pymoo.problems import get_problem

    problem, family = testbed.get(name), name.partition(":")[0]
    size = {} if family == "kursawe" else {"n_var": len(problem.variables)}
    if family.startswith("dtlz"):
        size["n_obj"] = len(problem.objectives)
    peer = get_problem(family, **size)
    assert np.array_equal(box(problem), peer.bounds())
    for x in problem.starts(3):
        assert values(problem, x.values()) == pytest.approx(peer.evaluate(np.array([*x.values()])))


def test_values_worked_by_hand():
    assert values(testbed.get("viennet4"), [0, 0]) == pytest.approx(
        [66 / 13, -2266 / 175, 460 / 27]
    )
    assert values(testbed.get("berkemeier-peitz"), [math.e, 2]) == pytest.approx(
        [math.e + 5, math.e**2 + 16]
    )
    assert values(testbed.get("fonseca"), [0.5] * 4) == pytest.approx([0, 1 - math.exp(-4)])
    assert [values(testbed.get("schaffer2"), [x])[0] for x in (-2, 7)] == [2, 3]
    pair = testbed.get("branin-currin")
    assert values(pair, [(math.pi + 5) / 15, 2.275 / 15])[0] == pytest.approx(0.397887, abs=1e-6)
    assert [values(pair, [0, x2])[1] for x2 in (0, 0.5)] == pytest.approx([3, 3 - 3 / math.e])
    assert values(pair, [1, 0])[1] == pytest.approx(6352 / 624)


def test_every_formula_has_the_gradient_of_central_differences():
    for name in testbed.names():
        if not testbed.get(name)._gradients or testbed.get(name).noisy:
            continue
        for row, objective in enumerate(testbed.get(name).objectives):
            problem = testbed.get(name, cheap=objective)
            x = np.array([*problem.starts(1)[0].values()])
            steps = 1e-6 * np.eye(len(x))
            slopes = [(values(problem, x + h) - values(problem, x - h))[row] / 2e-6 for h in steps]
            gradient = problem.objectives[objective].gradient(design(x))
            assert gradient == pytest.approx(slopes, rel=1e-4, abs=1e-6), name


def test_no_design_beats_a_closed_form_front():
    """A search of the whole box knows nothing of the efficient set."""
    from simfront.testbed import catalogue, fronts

    for name in testbed.names():
        if name in catalogue._BUILT or name in ("dtlz1", "dtlz2", "zlt1", "fes2"):
            continue
        analytic, problem = catalogue._analytic(name), testbed.get(name)
        if analytic.efficient:
            low, high = box(problem)[:, :, None]
            found = fronts.trace(
                lambda t, f=analytic.function, a=low, b=high: np.array(f(a + (b - a) * t)),
                len(low),
                rounds=2,
            )
            front, ranges = problem.front, problem._truth.ranges
            sample = found[:: len(found) // 20 + 1]
            lead = max(((front - value) / ranges).max(axis=1).min() for value in sample)
            assert lead < (2e-3 if front.shape[1] == 2 else 1e-2), name


def test_searched_fronts_match_independent_truth():
    # The weighted sums of lovison1 have minima in closed form.
    for w in np.linspace(0, 1, 11):
        x = [3 * 0.99 * w / (1.05 - 0.06 * w), 2.5 * 1.03 * w / (0.98 + 0.05 * w)]
        assert testbed.get("lovison1").distance(design(x)) < 1e-3
    kursawe = testbed.get("kursawe").front
    assert kursawe[0] == pytest.approx([-20, 0])
    assert kursawe[-1] == pytest.approx([-14.4355, -11.6273], abs=1e-3)
    # Branin has three equal minima. Only the one where Currin is least ends the front.
    pair = testbed.get("branin-currin")
    end = values(pair, [(5 - math.pi) / 15, 12.275 / 15])
    assert pair.front[0] == pytest.approx(end, abs=0.005)
    sphere = testbed.get("dtlz2")
    assert np.linalg.norm(sphere.front, axis=1) == pytest.approx(1)
    positions = np.random.default_rng(0).random((50, 2))
    assert max(sphere.distance(design([*x, *[0.5] * 4])) for x in positions) < 0.007


def test_criticality_matches_a_search_over_steps():
    for name in ("bk1", "im1", "t1", "viennet4"):
        problem = testbed.get(name)
        low, high = box(problem)
        for start in problem.starts(3):
            x = np.array([*start.values()])
            ends = (x + low - high, x + high - low) if problem.box else (low, high)
            grid = np.array([*itertools.product(*np.linspace(*ends, 201).T)])
            for rule in problem.constraints:
                grid = grid[grid @ [*rule.coefficients.values()] <= rule.upper]
            slopes = problem._gradients(start)
            best = max(0, (-(grid - x) @ slopes.T).min(axis=1).max())
            cell = (np.abs(slopes) @ (ends[1] - ends[0])).max() / 200
            assert best - 1e-9 <= problem.criticality(start) <= best + 2 * cell, name


def test_the_rule_for_a_solved_problem():
    bk1, far = testbed.get("bk1"), design([9, -4])
    assert bk1.judge(far, design([2, 2])).solved
    assert not bk1.judge(far, design([2, 4])).plainly_solved
    # A cusp has no gradient, and only its distance shows that it is efficient.
    cusp = testbed.get("le1").judge(far, design([0.5 + 1e-12, 0.5]))
    assert cusp.solved
    assert cusp.criticality > 1
    assert testbed.Verdict(0.05, 0.05, 1).plainly_solved
    assert not testbed.Verdict(0.05, 0.4, 1).solved
    assert testbed.Verdict(0.05, 0.5, 1).solved
    assert testbed.Verdict(0.0009, 0.0009, 1).solved
    assert testbed.get("zdt1:variables=2").criticality(design([0, 0.5])) == 0
    assert testbed.get("t6").criticality(design([1e-12, 50])) == pytest.approx(50, rel=1e-4)
    assert testbed.get("deb53").judge(*[design([0.5, 0.5])] * 2).distance == math.inf
    with pytest.raises(InputError, match="no gradients"):
        testbed.get("ta").criticality({"x1": 1, "x2": 1})


def test_starts_are_fixed_feasible_and_shared_by_a_problems_variants():
    viennet = testbed.get("viennet4")
    starts = viennet.starts(30)
    assert starts[5:8] == testbed.get("viennet4", cheap="f1").starts(3, seed=5)
    assert len({x["x1"] for x in starts}) == 30
    assert all(4 * x["x1"] + x["x2"] <= 4 and -1 <= x["x1"] <= x["x2"] + 2 for x in starts)
