import copy
import random

import numpy as np
import pytest
from scipy import stats
from support import ask, problem_for

import simfront as sf
from simfront.engine.streams import Streams

DRAWS = {
    "plain": lambda rng: rng.random(),
    "half a word": lambda rng: rng.random(dtype=np.float32),
    "spawned": lambda rng: rng.spawn(3)[2].random(),
    "spawned twice": lambda rng: (rng.spawn(1), rng.spawn(1)[0].spawn(2))[1][1].random(),
    "copied": lambda rng: copy.deepcopy(rng).spawn(1)[0].random(),
    "seed sequence": lambda rng: rng.bit_generator.seed_seq.generate_state(1)[0] / 2**32,
}


def drawing(draw):
    def simulate(x, rng):
        value = draw(rng)
        rng.random(x["a"])  # Designs use different amounts, which must not shift the next call.
        return value

    return sf.Problem(simulate, {"a": sf.Integer(0, 9)}, {"f": "min"})


def columns(samples):
    return [sample.values[:, 0].tolist() for sample in samples]


@pytest.mark.parametrize("how", DRAWS)
def test_designs_share_numbers_on_a_stream_and_not_across_streams(how):
    (samples,) = ask(drawing(DRAWS[how]), [((1,), 300, 0), ((7,), 300, 0), ((1,), 300, 1)])
    first, same, other = columns(samples)
    assert first == same
    assert len({*first, *other}) == 600
    assert stats.kstest(first + other, "uniform").pvalue > 0.001
    assert abs(np.corrcoef(first[1:], first[:-1])[0, 1]) < 0.2


@pytest.mark.parametrize("how", DRAWS)
def test_a_replication_does_not_depend_on_the_order_of_calls(how):
    problem = drawing(DRAWS[how])
    (whole,) = ask(problem, [((1,), 6)])
    *_, pieces = ask(problem, [((2,), 1)], [((1,), 1)], [((3,), 2)], [((1,), 6)])
    assert columns(whole) == columns(pieces)


def test_children_differ_from_each_other_and_their_parent():
    def draw(rng):
        generators = [rng, *rng.spawn(2), *rng.spawn(2)]
        return len({generator.random() for generator in generators}) + rng.random()

    ((sample,),) = ask(drawing(draw), [((0,), 5)])
    assert (sample.values >= 5).all()


@pytest.mark.parametrize(("crn", "independent"), [(False, False), (True, True)])
def test_independent_designs_share_nothing(crn, independent):
    requests = [((a,), 50, 0, independent) for a in (1, 2)]
    first, second = columns(*ask(drawing(DRAWS["spawned"]), requests, crn=crn))
    assert not set(first) & set(second)


def test_vectorized_calls_share_numbers_however_they_were_topped_up():
    problem = sf.Problem(
        lambda x, rng, n: rng.random((2, n)),
        {"a": sf.Integer(0, 9)},
        {"f": "min", "g": "min"},
        vectorized=True,
    )
    *_, (stepwise, at_once) = ask(problem, [((1,), 3)], [((1,), 7)], [((1,), 12), ((2,), 12)])
    assert stepwise.values.tolist() == at_once.values.tolist()
    assert len(set(stepwise.values.ravel())) == 24


def test_a_drawn_seed_is_recorded_and_repeats_the_run():
    problem = problem_for("auto")
    first = sf.solve(problem, 500)
    assert sf.solve(problem, 500, seed=first.seed) == first
    assert sf.solve(problem, 500, seed=first.seed + 1).front != first.front


def test_global_random_state_is_left_alone():
    def state():
        _, key, position, *_ = np.random.get_state()  # noqa: NPY002
        return random.getstate(), key.tolist(), position

    before = state()
    sf.solve(problem_for("auto"), 500)
    assert state() == before


def test_the_quick_way_to_move_the_generator_agrees_with_numpys():
    quick, plain = Streams(5), Streams(5)
    plain._memory = None
    draws = []
    for streams in quick, plain:
        for _ in streams.replications((1,), 3, 7, 12):
            draws.append((streams.rng.random(dtype=np.float32), streams.rng.spawn(1)[0].random()))
            streams.rng.bit_generator.advance(2**130)
    assert draws[:5] == draws[5:] and len(set(draws)) == 5
