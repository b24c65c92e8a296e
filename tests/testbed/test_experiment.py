"""Scoring runs against the calls spent."""

import dataclasses
import math

import numpy as np
import pytest

from simfront import testbed
from simfront._errors import InputError
from simfront.engine.result import Design, Snapshot
from simfront.testbed import Experiment, quantiles

TA = testbed.get("ta")


def front(*points):
    return [
        Design(x={"x1": x1, "x2": x2}, mean={}, stderr={}, replications=1, estimate="search")
        for x1, x2 in points
    ]


def test_a_checkpoint_takes_the_last_front_published_by_then():
    early, late, confirmed = front((50, 50)), front((20, 10)), front((20, 10), (0, 20))
    result = dataclasses.replace(
        Experiment(TA, "rperle", [50]).run(seed=0),
        history=[Snapshot(10, early.copy), Snapshot(20, late.copy)],
        front=confirmed,
    )
    first, second, third = (TA.score([d.x for d in one]) for one in (early, late, confirmed))
    experiment = Experiment(TA, "rperle", [30, 9, 19, 10, 20])
    assert experiment.score(result) == [math.inf, first, first, second, second]
    assert dataclasses.replace(experiment, confirm=0.2).score(result)[-2:] == [second, third]


def test_runs_repeat_and_differ_by_seed():
    experiment = Experiment(TA, "rperle", [2000])
    scores = experiment.scores([3, 4, 3])
    assert scores[0] == scores[2] != scores[1]


def test_the_error_falls_as_calls_grow():
    early, late = quantiles(Experiment(TA, "rperle", [1000, 20_000]).scores(range(5)), [0.5])[0]
    assert late < min(early, 3)


def test_quantiles_match_numpy_and_rank_infinity_last():
    scores = np.random.default_rng(0).random((10, 3))
    assert quantiles(scores) == pytest.approx(np.quantile(scores, [0.25, 0.5, 0.75], axis=0))
    assert quantiles([1, 2, math.inf]).tolist() == [1.5, 2, math.inf]
    assert quantiles([math.inf] * 4).tolist() == [math.inf] * 3


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Experiment("ta", "rperle", [10]), r"testbed\.get"),
        (lambda: Experiment(TA, "rperle", []), "calls is empty"),
        (lambda: Experiment(TA, "rperle", [0, 10]), "at least 1"),
        (lambda: Experiment(TA, "rspline", [10]), "takes 1 objective"),
        (lambda: Experiment(TA, "rperle", [10], metrc="coverage"), "Did you mean 'metric'"),
        (lambda: quantiles([]), "at least one run"),
        (lambda: quantiles([1.0], [50]), "between 0 and 1"),
    ],
)
def test_bad_input_is_refused_before_any_run(make, message):
    with pytest.raises(InputError, match=message):
        make()
