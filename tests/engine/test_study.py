import pickle
import random

import pytest
from support import SOLVERS, bowl, bowl_means, budget_for, problem_for

import simfront as sf


def fragile(x, rng):
    if rng.spawn(1)[0].random() < 0.05:
        raise RuntimeError("jammed")
    if x["a"] > 9:
        raise sf.Infeasible
    return bowl(x, rng)


def answer(study, call, handle=None):
    try:
        outputs = fragile(call.x, call.rng)
    except (RuntimeError, sf.Infeasible) as error:
        study.fail(handle or call, error)
    else:
        study.tell(handle or call, outputs)


@pytest.mark.parametrize("solver", SOLVERS)
def test_ask_and_tell_in_any_order_across_restarts_gives_solves_result(solver, tmp_path):
    problem, chance = problem_for(solver, fragile), random.Random(0)
    options = {"solver": solver, "store": tmp_path / "study.simfront"}
    budget = budget_for(solver)
    study, held, told = sf.Study(problem, budget, seed=4, **options), {}, 0
    while not study.done:
        held |= {call.id: pickle.dumps(call) for call in study.ask(chance.randint(1, 5))}
        if chance.random() < 0.03:
            assert study.result().calls == told == sf.load(options["store"]).calls
            study.close()
            study = sf.Study(problem, budget, **options)
        name = chance.choice(list(held))
        answer(study, pickle.loads(held.pop(name)), name)
        told += 1
    expected = sf.solve(problem, budget, solver=solver, seed=4)
    assert study.result() == expected == sf.load(options["store"])
    assert told == expected.calls and sf.Study(problem, budget, **options).done


def test_a_vectorized_study_gives_solves_result():
    def simulate(x, rng, n):
        return [rng.normal(mean, 1, n) for mean in bowl_means(x).values()]

    problem = problem_for("rperle", simulate, vectorized=True)
    study = sf.Study(problem, 500, solver="rperle", seed=1)
    while calls := study.ask(99):
        for call in calls:
            study.tell(call, simulate(call.x, call.rng, call.n))
    assert study.done and study.result() == sf.solve(problem, 500, solver="rperle", seed=1)


@pytest.mark.parametrize("crn", [True, False])
def test_seeds_follow_the_common_random_numbers(crn):
    problem = problem_for("rperle", None, noisy=True)
    study, pairs = sf.Study(problem, 300, solver="rperle", seed=1, crn=crn), []
    while calls := study.ask(99):
        for call in calls:
            pairs.append((call.seed, call.rng.random()))
            study.tell(call, bowl(call.x, call.rng))
    seeds, draws = map(set, zip(*pairs, strict=True))
    assert len(seeds) == len(draws) == len(set(pairs))
    assert (len(seeds) < 100) if crn else (len(seeds) == 300)
    assert min(seeds) > 0 and max(seeds) < 2**31


def test_mistakes_leave_the_call_awaited():
    study = sf.Study(problem_for("rperle", None, noisy=True), 50, solver="rperle", seed=1)
    first, second, third = study.ask(99)
    assert study.ask() == [] and not study.done
    with pytest.raises(sf.InputError, match=r"no output 'g'.*still awaited"):
        study.tell(first, {"f": 1})
    study.tell(first, (1, 2))
    with pytest.raises(sf.InputError, match="told already"):
        study.tell(first, (1, 2))
    study.tell(second, (float("nan"), 2))
    study.fail(third, "no licence")
    (failed,) = study.result().failed_designs
    assert failed.causes == {"The output 'f' is nan": 1, "no licence": 1}


def test_solve_needs_a_simulator():
    with pytest.raises(sf.InputError, match="no simulator"):
        sf.solve(problem_for("rperle", None, noisy=True), 50)
