from dataclasses import dataclass

import numpy as np
import pytest
from scipy import optimize, stats
from support import Enumerate, bowl, problem_for

import simfront as sf
from simfront.engine.intervals import confidence_interval
from simfront.solvers import Request, Scope, Solver


@dataclass(frozen=True)
class Gullible(Solver):
    """Offers every design, on a first replication that the simulators below flatter."""

    scope = Scope(limits=True)

    def search(self, task):
        task.publish((yield [Request(point) for point in task.space.points()]))


def confirm(means, deviation, budget, constraints=(), **options):
    seen = set()

    def simulate(x, rng):
        noise = deviation * rng.normal(size=2)
        if x["i"] in seen:
            return means[x["i"]] + noise
        seen.add(x["i"])
        return -100 - x["i"], -100 + x["i"]

    variables = {"i": sf.Integer(0, len(means) - 1)}
    problem = sf.Problem(simulate, variables, {"f": "min", "g": "min"}, constraints)
    return sf.solve(problem, budget, solver=Gullible(), confirm=0.9, **{"seed": 1} | options)


def test_reported_means_come_only_from_numbers_that_the_search_never_saw():
    log = []

    def simulate(x, rng):
        log.append((x, rng.random(), bowl(x, rng)))
        return log[-1][2]

    result = sf.solve(problem_for("rperle", simulate), 3000, solver="rperle", seed=1)
    searched = result.history[-2].calls
    early = {draw for _, draw, _ in log[:searched]}
    for design in result.front:
        own = [(draw, out["f"]) for x, draw, out in log if x == design.x][-design.replications :]
        draws, values = zip(*own, strict=True)
        assert design.estimate == "fresh" and not early & set(draws)
        assert design.mean["f"] == pytest.approx(np.mean(values))
        assert design.stderr["f"] == pytest.approx(stats.sem(values))
        assert design.skewness["f"] == pytest.approx(stats.skew(values))


def test_only_clearly_dominated_designs_are_dropped():
    result = confirm([(0, 5), (5, 0), (5.02, 0.02), (9, 9)], 1, 450, crn=False)
    assert {design.x["i"] for design in result.front} == {0, 1, 2}
    assert any("dropped 1 design that" in note for note in result.notes)


def test_common_random_numbers_expose_a_small_difference():
    result = confirm([(5, 0), (5.02, 0.02)], 1, 450)
    assert [design.x["i"] for design in result.front] == [0]


def test_the_calls_left_over_go_to_one_stretch_of_the_front():
    """Under common random numbers, a replication that every other design gets makes a zigzag."""
    problem = sf.Problem(
        lambda x, rng: np.array([x["i"], -x["i"]]) + rng.normal(0, 30),
        {"i": sf.Integer(0, 9)},
        {"f": "min", "g": "min"},
    )
    front = sf.solve(problem, 225, solver=Gullible(), seed=1).front
    counts = {design.x["i"]: design.replications for design in front}
    assert [counts[i] for i in range(10)] == [5] * 5 + [4] * 5


def test_equal_designs_are_rarely_dropped():
    sizes = [len(confirm([(0, 0)] * 4, 1, 50, crn=False, seed=seed).front) for seed in range(40)]
    assert sum(size < 4 for size in sizes) <= 1


def test_pareto_probability_matches_the_closed_form():
    first, second = confirm([(0, 0), (0.03, 0.03)], 1, 2000, crn=False).front
    for design, other in (first, second), (second, first):
        beaten = [
            stats.norm.cdf(
                design.mean[k] - other.mean[k], scale=np.hypot(design.stderr[k], other.stderr[k])
            )
            for k in "fg"
        ]
        assert design.pareto_probability == pytest.approx(1 - np.prod(beaten), abs=0.05)


def test_the_front_holds_designs_whose_fresh_mean_meets_the_limit():
    result = confirm([(0, 9), (4.9, 5), (9, 0)], 0.5, 300, [sf.Limit("f", upper=5)])
    safe, close = result.front
    assert safe.feasible_probability == pytest.approx(1)
    room = (5 - close.mean["f"]) / close.stderr["f"]
    assert close.feasible_probability == pytest.approx(stats.t.cdf(room, close.replications - 1))


def test_when_nothing_meets_the_limit_the_nearest_are_listed():
    problem = sf.Problem(
        lambda x, rng: {"f": -x["a"], "load": x["a"] + rng.normal(0, 0.01)},
        {"a": sf.Integer(1, 9)},
        {"f": "min"},
        [sf.Limit("load", upper=0)],
    )
    result = sf.solve(problem, 200, solver=Enumerate(), seed=1)
    assert result.front == []
    assert [design.x["a"] for design in result.nearest] == [1, 2, 3, 4, 5]
    assert any("No design met the limits" in note for note in result.notes)


@pytest.mark.parametrize(
    ("budget", "share", "note"), [(10, 0.2, "too small to confirm"), (100, 0, "confirm=0")]
)
@pytest.mark.parametrize(("solver", "label"), [("rperle", "search"), ("front-search", "model")])
def test_unconfirmed_estimates_say_so(solver, label, budget, share, note):
    result = sf.solve(problem_for(solver), budget, solver=solver, confirm=share, seed=1)
    assert {(d.estimate, d.pareto_probability) for d in result.front} == {(label, None)}
    assert any(note in text for text in result.notes)


def test_a_front_too_large_to_confirm_keeps_its_designs_and_labels_each():
    problem = sf.Problem(
        lambda x, rng: (x["a"] + rng.normal(), -x["a"] + rng.normal()),
        {"a": sf.Integer(1, 40)},
        {"f": "min", "g": "min"},
    )
    result = sf.solve(problem, 100, solver=Enumerate(), seed=1)
    fresh = [design.x["a"] for design in result.front if design.estimate == "fresh"]
    assert len(result.front) == 40 and len(fresh) == 6 and {1, 40} < set(fresh)
    assert any("34 of the 40 designs" in note for note in result.notes)


def test_the_long_side_solves_halls_equation():
    count, skewness = 30, 2.5
    s = skewness / np.sqrt(count)
    quantile = stats.t.ppf(0.975, count - 1)
    t = optimize.brentq(lambda t: t + s * t**2 / 3 + s**2 * t**3 / 27 + s / 6 + quantile, -50, 0)
    assert confidence_interval(10, 2, skewness, count) == pytest.approx(
        (10 - 2 * quantile, 10 - 2 * t)
    )
    assert confidence_interval(10, 2, -skewness, count) == pytest.approx(
        (10 + 2 * t, 10 + 2 * quantile)
    )
    assert confidence_interval(10, 2, 0, count) == pytest.approx(stats.t.interval(0.95, 29, 10, 2))


def test_intervals_cover_a_skewed_mean_better_than_t():
    samples = np.random.default_rng(0).chisquare(1, (3000, 100)) ** 2
    rows = list(
        zip(
            samples.mean(axis=1),
            stats.sem(samples, axis=1),
            stats.skew(samples, axis=1),
            strict=True,
        )
    )
    ours = np.array([confidence_interval(*row, 100) for row in rows])
    plain = np.array([confidence_interval(mean, error, 0, 100) for mean, error, _ in rows])
    covered = [np.mean((ends[:, 0] <= 3) & (ends[:, 1] >= 3)) for ends in (ours, plain)]
    assert covered[0] > 0.92 > 0.89 > covered[1]


def chance_problem(chance):
    return sf.Problem(
        lambda x, rng: float(rng.random() < chance(x["a"])),
        {"a": sf.Integer(1, 10)},
        {"loss": "min", "cost": sf.Formula(lambda x: x["a"], "min")},
    )


def test_outputs_that_tie_by_chance_rule_nothing_out():
    problem = chance_problem(lambda a: 0.5 - 0.04 * a)
    for seed in range(15):
        assert not any("dropped" in note for note in sf.solve(problem, 500, seed=seed).notes)


def test_an_event_too_rare_to_be_seen_is_noted():
    result = sf.solve(chance_problem(lambda a: 0.3 / a**4), 1000, solver=Enumerate(), seed=1)
    assert any(design.stderr["loss"] == 0 for design in result.front)
    assert any("loss never varied" in note for note in result.notes)


def test_a_long_unfinished_iteration_is_not_thrown_away():
    problem = sf.Problem(
        lambda x, rng: [((x["v"] - centre) ** 2).sum() + rng.normal() for centre in (20, 30)],
        {"v": sf.Integer(0, 50, size=6)},
        {"f": "min", "g": "min"},
    )
    result = sf.solve(problem, 3000, solver="rperle:reuse=true", seed=1)
    assert len(result.history[-2].front) == 1 and len(result.front) > 10
