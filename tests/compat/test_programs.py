"""PyMOSO's classes and functions, from Python."""

import itertools
import math
import statistics

import pytest

import simfront as sf
from simfront.compat.pymoso import chnutils, solvers
from simfront.compat.pymoso.chnbase import MOSOSolver, Oracle, RASolver, RLESolver
from simfront.compat.pymoso.chnutils import get_nbors, solve, testsolve
from simfront.compat.pymoso.prng.mrg32k3a import MRG32k3a, get_next_prnstream, jump_substream
from simfront.compat.pymoso.problems import ProbSimpleSO, ProbTPA
from simfront.compat.pymoso.testers import TPATester

SEED = (1, 2, 3, 4, 5, 6)


def oracle_of(function, num_obj=2, dim=1):
    class Made(Oracle):
        def __init__(self, rng):
            self.num_obj, self.dim = num_obj, dim
            super().__init__(rng)

        def g(self, x, rng):
            return function(x, rng)

    return Made


def parabolas(x, rng):
    if not 0 <= x[0] <= 30:
        return False, (None, None)
    return True, (x[0] ** 2 + rng.normalvariate(), (x[0] - 2) ** 2 + rng.normalvariate())


@pytest.mark.parametrize("crn", [True, False])
@pytest.mark.parametrize("name", solvers.__all__)
def test_each_solver_finds_the_answer(name, crn):
    answer, _ = solve(oracle_of(parabolas), getattr(solvers, name), (25,), budget=3000, crn=crn)
    assert answer == ({(0,)} if name == "RSPLINE" else {(0,), (1,), (2,)})


@pytest.mark.parametrize("name", solvers.__all__)
def test_the_budget_is_exact_and_the_last_complete_iteration_is_returned(name):
    calls = []
    oracle = oracle_of(lambda x, rng: calls.append(x) or parabolas(x, rng))

    class Tester:
        ranorc = oracle

    whole = testsolve(Tester, getattr(solvers, name), (3,), budget=400)[0][0]
    for budget in range(1, 200, 13):
        calls.clear()
        run = testsolve(Tester, getattr(solvers, name), (3,), budget=budget)[0][0]
        assert max(run["simcalls"].values()) <= len(calls) <= budget
        assert run["itersoln"].items() <= whole["itersoln"].items()
    assert len(run["itersoln"]) > 3


def test_no_two_observations_share_random_numbers_without_crn():
    seeds = []
    oracle = oracle_of(lambda x, rng: seeds.append(rng.get_seed()) or parabolas(x, rng))

    class Tester:
        ranorc = oracle

    _, end = testsolve(Tester, solvers.RPERLE, (9,), isp=3)
    _, end = solve(oracle, solvers.RPERLE, (9,), seed=end)
    solve(oracle, solvers.RPERLE, (9,), seed=end)
    assert len(set(seeds)) == len(seeds) > 800


def test_hit_takes_a_substream_an_observation_and_a_stream_an_iteration():
    def uniforms(seed, count):
        rng = MRG32k3a(seed)
        for _ in range(count):
            yield MRG32k3a(rng.get_seed()).random()
            jump_substream(rng)

    oracle = oracle_of(lambda x, rng: (x != (-1,), (rng.random(),)), num_obj=1)(MRG32k3a(SEED))
    first = list(uniforms(SEED, 9))
    feasible, (mean,), (error,) = oracle.hit((0,), 5)
    assert feasible
    assert (mean, error) == pytest.approx(
        (statistics.mean(first[:5]), statistics.stdev(first[:5]) / math.sqrt(5))
    )
    assert oracle.bump((1,), 2) == (True, [(first[5],), (first[6],)])
    oracle.crn_check()
    assert oracle.rng.random() == first[8]
    oracle.crn_reset()
    oracle.set_crnflag(True)
    assert oracle.hit((0,), 1) == oracle.hit((7,), 1) == (True, (first[0],), (0,))
    oracle.crn_nextobs()
    assert oracle.rng.random() == first[1]
    oracle.crn_check()
    state = oracle.rng.getstate()
    oracle.crn_advance()
    assert oracle.hit((0,), 1)[1] == (get_next_prnstream(SEED).random(),)
    assert oracle.hit((-1,), 4) == (False, [], [])
    oracle.set_crnold(state)
    oracle.crn_reset()
    assert oracle.hit((0,), 1)[1] == (first[0],)


def test_the_methods_of_an_ra_solver():
    done = []

    class Probe(RLESolver):
        def accel(self, warm_start):
            x, before = (30, 30), self.num_calls
            assert not self.gbar
            assert self.estimate(x) == self.estimate(x) == (True, self.gbar[x], self.sehat[x])
            assert self.num_calls - before == self.m
            assert not self.estimate(x, self.gbar[x][1] - 1, 1)[0]
            assert self.upsample(get_nbors((0, 0), self.nbor_rad)) == {(0, 1), (1, 0)}
            self.b = math.inf
            visited, best, mean, error = self.spline(x, math.inf, 1, 0)
            assert {x, best} <= visited and (mean, error) == (self.gbar[best], self.sehat[best])
            assert all(self.gbar[n][1] >= mean[1] for n in self.upsample(get_nbors(best)))
            cap = self.gbar[x][0]
            assert self.spline(x, cap, 1, 0)[2][0] <= cap
            assert self.remove_nlwep({best}) == ({best}, set())
            assert not self.get_ncn(self.rle({best}))
            done.append(self.nu)
            return {best}

    solve(ProbTPA, Probe, (40, 40), budget=2500, crn=True)
    assert done[:2] == [1, 2]


def test_the_betas_are_simfronts_less_a_half():
    from simfront.solvers.lattice.sample_path import SamplePath

    solver = solvers.RPERLE(ProbTPA(MRG32k3a()), betadel=0.2, betaeps=0.9)
    solver.m = 17
    path = SamplePath(task=None, neighbours=None, size=17, stream=0, limit=0, start=())
    assert solver.calc_delta(1) == pytest.approx(path.relaxation(0.7))
    assert solver.fse(1) == pytest.approx(path.relaxation(1.4))


def test_a_subclasss_own_margin_sample_size_estimate_and_hit_are_used():
    class Idle(RLESolver):
        def accel(self, warm_start):
            return warm_start

    class Lax(Idle):
        def calc_delta(self, se):
            return 1e9

    oracle = oracle_of(parabolas)
    assert solve(oracle, Idle, (1,), budget=500, crn=True)[0] == {(0,), (1,), (2,)}
    assert solve(oracle, Lax, (1,), budget=500, crn=True)[0] == {(1,)}
    sizes, asked = [], set()

    class Whole(oracle):
        def hit(self, x, m):
            sizes.append(m)
            return True, (x[0] ** 2, (x[0] - 2) ** 2), (0, 0)

    class Watched(solvers.RPERLE):
        def calc_m(self, nu):
            return 7

        def estimate(self, x, con=math.inf, nobj=0):
            asked.add(x)
            return super().estimate(x, con, nobj)

    assert solve(Whole, Watched, (9,), budget=700)[0] == {(0,), (1,), (2,)} < asked
    assert sizes == [7] * 100


def test_a_solver_that_never_samples_or_catches_everything_still_ends():
    class Still(RASolver):
        def spsolve(self, warm_start):
            return warm_start

    class Greedy(RASolver):
        def spsolve(self, warm_start):
            for x in itertools.count():
                try:
                    self.orc.hit((x,), 2)
                except Exception:
                    continue

    for solver in (Still, Greedy):
        assert solve(oracle_of(parabolas), solver, (4,))[0] == {(4,)}


def test_a_general_solver_needs_no_init_and_keeps_its_own_results():
    class Once(MOSOSolver):
        def solve(self, budget):
            x = (self.x0[0] + self.sprn.random(),)
            return {"itersoln": {0: {x}}, "simcalls": {0: 1}, "mean": self.orc.hit(x, 1)[1]}

    class Tester:
        ranorc = oracle_of(lambda x, rng: (True, x), num_obj=1)

    runs, _ = testsolve(Tester, Once, (0.5,), isp=2)
    assert [{run["mean"]} for run in runs.values()] == [run["itersoln"][0] for run in runs.values()]
    assert runs[0]["mean"] != runs[1]["mean"]


class Walker(MOSOSolver):
    """Steps down to the infeasible, at 10 observations an iteration, until it has overshot."""

    def walk(self, budget):
        x = self.x0
        while self.num_calls <= budget:
            x = (x[0] - 1,) if self.orc.hit((x[0] - 1,), 5)[0] else x
            self.orc.hit(x, 5)
            self.num_calls += 10
            yield {x}, self.num_calls


class InLocals(Walker):
    def solve(self, budget):
        regions, visits = {0: {(9,)}, 1: {(8,)}}, {0: 3, 1: 7}  # These are no records.
        fronts, calls = {0: {self.x0}}, {0: 0}
        for nu, row in enumerate(self.walk(budget), 1):
            fronts[nu], calls[nu] = row
        return {"itersoln": fronts, "simcalls": calls, "more": (regions, visits)}


class InResults(Walker):
    def solve(self, budget):
        self.results = {"itersoln": {}, "simcalls": {}, "more": "kept"}
        for nu, row in enumerate(self.walk(budget), 1):
            self.results["itersoln"][nu], self.results["simcalls"][nu] = row
        return self.results


class AtTheEnd(Walker):
    def solve(self, budget):
        *_, (front, calls) = self.walk(budget)
        return {"itersoln": {0: front}, "simcalls": {0: calls}}


@pytest.mark.parametrize("solver", [InLocals, InResults])
@pytest.mark.parametrize("budget", [1, 9, 10, 39, 40, 45])
def test_a_general_solver_is_stopped_at_the_budget(solver, budget):
    made = []
    oracle = oracle_of(lambda x, rng: made.append(x) or parabolas(x, rng))
    assert solve(oracle, solver, (20,), budget=budget)[0] == {(20 - budget // 10,)}
    assert budget - 5 < len(made) <= budget
    made.clear()
    solve(oracle, solver, (0,), budget=budget + 10)  # Half of its points are infeasible.
    assert len(made) <= budget + 10


def test_a_general_solver_never_loses_an_answer_that_it_has_paid_for():
    class Planner(MOSOSolver):
        def solve(self, budget):
            results = {"itersoln": {0: {self.x0}}, "simcalls": {0: 0}}
            means = {x: self.orc.hit(x, budget // 2)[1] for x in [(-1,), (5,), (6,)]}
            results["itersoln"][1] = {min(filter(means.get, means), key=means.get)}
            results["simcalls"][1] = budget
            return results

    assert solve(oracle_of(parabolas), Planner, (20,), budget=20)[0] == {(5,)}
    assert solve(oracle_of(parabolas), AtTheEnd, (20,), budget=25)[0] == {(17,)}


@pytest.mark.parametrize("crn", [True, False])
def test_visit_and_sync_name_their_random_numbers(crn):
    def made():
        oracle = oracle_of(lambda x, rng: (True, (rng.random(),)), num_obj=1)(MRG32k3a(SEED))
        oracle.set_crnflag(crn)
        return oracle

    oracle, a, b = made(), (1,), (2,)
    synced, visited = oracle.hit(a, 3, sync=0), oracle.hit(a, 3, visit=1)
    assert oracle.hit(b, 3, sync=0) == synced != oracle.hit(a, 3, sync=1)
    assert oracle.hit(a, 3, 1) == visited not in (oracle.hit(b, 3, 1), oracle.hit(a, 3, 2))
    assert oracle.hit(a, 3) == made().hit(a, 3) not in (synced, visited)
    oracle.crn_advance()
    assert oracle.hit(a, 3, sync=0) == synced and oracle.hit(a, 3, 1) != visited
    with pytest.raises(sf.InputError, match="not both"):
        oracle.hit(a, 3, visit=1, sync=0)


def test_testsolve_and_its_metrics():
    runs, end = testsolve(TPATester, solvers.RPERLE, (1, 1), isp=3, crn=True, ranx0=True, radius=1)
    assert len({run["itersoln"][0].copy().pop() for run in runs.values()}) == 3
    assert len(end) == 6
    tester, run = TPATester(), runs[2]
    rows = chnutils.gen_metric(run, tester)
    assert rows[1] == (1, run["simcalls"][1], tester.metric(run["itersoln"][1]))
    true = [tester.true_g(x) for x in run["itersoln"][1]]
    assert rows[1][2] == pytest.approx(chnutils.dh(true, tester.soln))


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x, rng: 1 / 0, r"(?s)Made.g failed at x = \(3,\).*ZeroDivisionError"),
        (lambda x, rng: (True, (1, 2, 3)), "3 objectives, but its num_obj is 2"),
        (lambda x, rng: (1.5, 2.5), "Return whether x is feasible and then"),
        (lambda x, rng: None, "Made.g returned None"),
        (lambda x, rng: (True, (1, None)), "'g2' is None, not a number"),
        (lambda x, rng: (True, (math.nan, 1)), "'g1' is nan"),
        (lambda x, rng: (False, ()), r"start x0 = \(3,\) is infeasible: Made.g"),
    ],
)
def test_a_faulty_oracle_is_named(function, message):
    with pytest.raises(sf.SimfrontError, match=message):
        solve(oracle_of(function), solvers.RPERLE, (3,))


class Forgetful(Oracle):
    def __init__(self, rng):
        self.num_obj = self.dim = 1


class Silent(RLESolver):
    def accel(self, warm_start):
        pass


class Trusting(MOSOSolver):
    def solve(self, budget):
        return self.orc.hit(self.x0, 2)[1][0]


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((ProbTPA, solvers.RPE, (1,)), {}, "dim is 2"),
        ((ProbTPA, solvers.RPE, (1, 1.5)), {}, "whole number"),
        ((ProbTPA, "RPE", (1, 1)), {}, "subclass of MOSOSolver"),
        ((ProbTPA(MRG32k3a()), solvers.RPE, (1, 1)), {}, "Pass the class"),
        ((Forgetful, solvers.RSPLINE, (1,)), {}, r"super\(\).__init__"),
        ((ProbSimpleSO, solvers.RPERLE, (1,)), {}, "Use RSPLINE"),
        ((ProbTPA, Silent, (1, 1)), {}, "Silent.accel returned None"),
        ((ProbTPA, RASolver, (1, 1)), {}, "no method spsolve"),
        ((ProbTPA, Trusting, (1, 1)), {}, "Return a dict"),
        ((ProbTPA, Trusting, (1, -1)), {}, "is infeasible"),
        ((ProbTPA, solvers.RPE, (1, 1)), {"seed": 4}, "six whole numbers"),
        ((ProbTPA, solvers.RPE, (1, 1)), {"seed": (0, 0, 0, 1, 1, 1)}, "stay at 0"),
        ((ProbTPA, solvers.RPE, (1, 1)), {"mconst": 0}, "mconst must be a number above 0,"),
        ((ProbTPA, solvers.RPE, (1, 1)), {"betaeps": "big"}, "betaeps must be a number,"),
        ((ProbTPA, solvers.RPE, (1, 1)), {"simpar": 0}, "simpar"),
    ],
)
def test_bad_input_is_named(arguments, options, message):
    with pytest.raises(sf.InputError, match=message):
        solve(*arguments, **options)


def test_a_misspelt_parameter_is_pointed_out():
    with pytest.warns(sf.SimfrontWarning, match="Did you mean 'radius'"):
        solve(ProbTPA, solvers.RPE, (1, 1), budget=1, radus=2)
