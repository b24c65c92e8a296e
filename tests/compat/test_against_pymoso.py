"""The generator, the helpers, the test problems and the output folder, beside the real PyMOSO."""

import ast
import copy
import json
import math
import pickle
import random
import subprocess
import sys

import pytest

from simfront.compat import pymoso as ours

for module in ("chnutils", "prng", "problems", "solvers", "testers"):
    pytest.importorskip(f"pymoso.{module}")
theirs = sys.modules["pymoso"]

SEEDS = [(12345,) * 6, (1, 2, 3, 4, 5, 6), (12345, 32123, 5322, 2, 9543, 6666666666)]


def generators(seed=SEEDS[0]):
    return ours.prng.MRG32k3a(seed), theirs.prng.MRG32k3a(seed)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_generator_gives_the_same_numbers(seed):
    def exact(rng):
        deck = list(range(20))
        rng.shuffle(deck)
        return (
            [rng.random() for _ in range(200)],
            [rng.choice(range(-n, n)) for n in range(1, 100)],
            [rng.getrandbits(k) for k in (1, 31, 31, 31, 32, 33, 64, 200)],
            (deck, rng.sample(deck, 5), rng.randint(0, 10**12), rng.expovariate(2), rng.gauss()),
            rng.get_seed(),
        )

    mine, real = generators(seed)
    assert isinstance(mine, random.Random)
    assert exact(mine) == exact(real)
    normals = [[rng.normalvariate(1, 3) for _ in range(500)] for rng in (mine, real)]
    # From Python 3.12 on, the sum() in PyMOSO's approximation rounds less.
    assert normals[0] == pytest.approx(normals[1], abs=0 if sys.version_info < (3, 12) else 1e-12)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_jumps_are_the_same(seed):
    mine, real = (side.prng.get_next_prnstream(seed, False) for side in (ours, theirs))
    for _ in range(3):
        assert (mine.get_seed(), mine.random()) == (real.get_seed(), real.random())
        ours.prng.jump_substream(mine)
        theirs.prng.jump_substream(real)


def test_a_jump_equals_its_steps_and_a_copy_goes_on_alike():
    rng = ours.prng.MRG32k3a(SEEDS[1])
    for _ in range(1001):
        rng.random()
    assert ours.prng.mrg32k3a.jump_seed_n(SEEDS[1], 1001) == rng.get_seed()
    rng.gauss()
    copies = rng, copy.deepcopy(rng), pickle.loads(pickle.dumps(rng))
    assert len({(one.gauss(), one.random()) for one in copies}) == 1


def test_remembered_normals_are_the_same_numbers():
    plain, remembering = (ours.prng.get_next_prnstream(SEEDS[1], cache) for cache in (False, True))
    start = plain.getstate()
    expected = [(plain.normalvariate(k, 2), plain.random()) for k in range(50)]
    for _ in range(2):
        remembering.setstate(start)
        assert [
            (remembering.normalvariate(k, 2), remembering.random()) for k in range(50)
        ] == expected


def test_the_helpers_give_the_same_answers():
    rng = random.Random(0)

    def vector(size, top=3):
        return tuple(rng.randint(0, top) for _ in range(size))

    def cloud(size):
        return {tuple(rng.uniform(-5, 5) for _ in range(size)) for _ in range(rng.randint(1, 6))}

    for _ in range(150):
        size, radius = rng.randint(1, 3), rng.choice([0.5, 1, 1.5, math.sqrt(3), 2, 2.5])
        relaxed = vector(size), vector(size), vector(size, 1), vector(size, 1)
        table = {vector(2): vector(size, 10**6) for _ in range(8)}
        pairs = {vector(2): vector(2, 10**6) for _ in range(8)}
        for name, *arguments in [
            ("does_weak_dominate", *relaxed),
            ("does_dominate", *relaxed),
            ("does_strict_dominate", *relaxed),
            ("get_nondom", table),
            ("get_biparetos", pairs),
            ("is_lwep", next(iter(table)), radius, table),
            ("is_lep", next(iter(pairs)), radius, pairs),
            ("get_nbors", vector(size), radius),
            ("get_setnbors", {vector(2), vector(2)}, radius),
            ("argsort", vector(5)),
        ]:
            expected = getattr(theirs.chnutils, name)(*arguments)
            assert getattr(ours.chnutils, name)(*arguments) == expected, (name, arguments)
        for name, *arguments in [
            ("edist", cloud(size).pop(), cloud(size).pop()),
            ("enorm", cloud(size).pop()),
            ("dxB", cloud(size).pop(), cloud(size)),
            ("dAB", cloud(size), cloud(size)),
            ("dh", cloud(size), cloud(size)),
            ("dh", cloud(size), []),
        ]:
            expected = getattr(theirs.chnutils, name)(*arguments)
            assert getattr(ours.chnutils, name)(*arguments) == pytest.approx(expected, rel=1e-14)
    mine, real = generators()
    assert ours.chnutils.perturb((1, 2), mine) == theirs.chnutils.perturb((1, 2), real)


def test_ties_are_filtered_alike():
    rng = random.Random(1)
    for _ in range(200):
        size = rng.randint(1, 3)
        table = {(k,): tuple(rng.randint(0, 2) for _ in range(size)) for k in range(7)}
        assert ours.chnutils.get_nondom(table) == theirs.chnutils.get_nondom(table), table
        if size == 2:
            assert ours.chnutils.get_biparetos(table) == theirs.chnutils.get_biparetos(table), table


@pytest.mark.parametrize("name", sorted(set(ours.testers.__all__) - {"BSTester"}))
def test_the_problems_and_testers_are_the_same(name):
    mine, real = getattr(ours.testers, name)(), getattr(theirs.testers, name)()
    a, b = generators()
    first, second = mine.ranorc(a), real.ranorc(b)
    assert (first.dim, first.num_obj) == (second.dim, second.num_obj)
    for _ in range(20):
        x = mine.get_ranx0(a)
        assert x == real.get_ranx0(b)
        assert first.g(x, a)[1] == pytest.approx(second.g(x, b)[1])
        assert mine.true_g(x) == pytest.approx(real.true_g(x))
    for edge in (-101, -100, -11, -10, -1, 0, 10, 11, 50, 51, 100, 101):
        assert first.g((edge,) * first.dim, a)[0] == second.g((edge,) * first.dim, b)[0]
    assert mine.metric({x}) == pytest.approx(real.metric({x}))
    assert type(mine.soln) is type(real.soln)
    assert sys.modules[type(mine).__module__].soln == mine.soln


def test_bus_scheduling_is_the_same_and_has_its_true_means():
    mine, real = ours.testers.BSTester(), theirs.testers.BSTester()
    a, b = generators()
    assert mine.get_ranx0(a) == real.get_ranx0(b)
    x = (0, 0, 1, 2, 2, 5, 7, 7, 100)  # PyMOSO relies on a set of the times being in order.
    assert mine.ranorc(a).g(x, a)[1] == pytest.approx(real.ranorc(b).g(x, b)[1])
    assert not mine.ranorc(a).hit((101,) * 9, 1)[0]
    x = (90, 3, 41, 41, 17, 64, 0, 65, 20)
    _, means, errors = mine.ranorc(a).hit(x, 60)
    for mean, error, true in zip(means, errors, mine.true_g(x), strict=True):
        assert abs(mean - true) < 3 * error


def test_the_parts_of_spline_and_rle_agree():
    def seen_by(side):
        seen = []

        class Spy(side.solvers.RMINRLE):
            def spsolve(self, warm_start):
                if self.nu == 1:
                    for x in ((3.2, 4.9), (7.6, 0.1), (50.3, 8.4), (-5.5, -5.4)):
                        seen.extend(self.pli(x, e, 1, 0) for e in (math.inf, -1e9))
                    self.b, x = math.inf, (40, 40)
                    self.upsample([x])
                    seen.append(sorted(self.seek_lwep({x}, set())))
                    for search in (self.ne, lambda *a: self.spli(*a[:3], math.inf, 0, 0, 99)):
                        here, last = (x, self.gbar[x], self.sehat[x]), None
                        while here[0] != last:
                            last, here = here[0], search(*here, 0)[:3]
                        assert here[1] == self.gbar[last] and here[1][0] < self.gbar[x][0]
                        seen.append(last if search == self.ne else None)
                    self.num_calls = 10**6
                return warm_start

        side.chnutils.solve(side.problems.ProbTPA, Spy, (0, 0), budget=10**4, crn=True)
        return json.loads(json.dumps(seen), parse_float=lambda text: round(float(text), 8))

    assert seen_by(ours) == seen_by(theirs)


def test_an_ra_solver_sees_the_same_schedule_margins_and_common_random_numbers():
    def seen_by(side):
        seen = []

        class Spy(side.solvers.RPERLE):
            def spsolve(self, warm_start):
                _, mean, stderr = self.estimate((3, 4, 5))
                margins = self.calc_delta(2.0), self.fse(2.0)
                seen.append((self.nu, self.m, self.b, *margins, *mean, *stderr, self.sprn.random()))
                return {(3, 4, 5)}

        options = {"budget": 60, "crn": True, "mconst": 3, "betadel": 0.2, "betaeps": 0.7}
        side.chnutils.solve(side.problems.ProbTPC, Spy, (0, 0, 0), **options)
        return seen

    mine = seen_by(ours)
    assert len(mine) > 8
    for row, expected in zip(mine, seen_by(theirs), strict=False):
        assert row == pytest.approx(expected)


def read(folder):
    """One parser for both: each file by name, as JSON or as a Python value a line."""
    return {
        file.name: json.loads(file.read_text())
        if file.stem == folder.name
        else [ast.literal_eval(line) for line in file.read_text().split("\n")]
        for file in folder.iterdir()
    }


def shape(value):
    if isinstance(value, list | set):
        return type(value), frozenset(map(shape, value))
    return tuple(map(shape, value)) if isinstance(value, tuple) else type(value)


@pytest.mark.parametrize(
    "line",
    [
        "solve --crn --seed 1 2 3 4 5 6 --param radius 2 --param betadel 0.3 myproblem.py RPERLE 5",
        "testsolve --isp=2 --metric --crn --budget=300 mytester.py myaccel.py",
    ],
)
def test_one_parser_reads_both_output_folders(line, simfront, folder):
    command = [sys.executable, "-m", "pymoso", *line.split()]
    subprocess.run(command, check=True, capture_output=True, timeout=120)
    real = read(folder / "testrun")
    (folder / "testrun").rename(folder / "theirs")
    simfront(f"pymoso {line}")
    mine = read(folder / "testrun")
    assert mine.keys() == real.keys()
    about, expected = mine.pop("testrun.txt"), real.pop("testrun.txt")
    assert list(about) == list(expected)
    for key, value in expected.items():
        if key in ("Run time", "Day", "Time", "end seed"):
            assert shape(about[key]) == shape(value)
        else:
            assert about[key] == value
    for name, rows in real.items():
        assert shape(mine[name]) == shape(rows)
        if not name.startswith("rundata"):  # The random starts are the same too.
            assert mine[name][0] == (pytest.approx(rows[0]) if "metrics" in name else rows[0])


def test_a_class_of_the_real_pymoso_is_an_oracle_but_not_a_solver():
    options = {"budget": 600, "crn": True}
    answers = [
        ours.chnutils.solve(side.problems.ProbTPA, ours.solvers.RMINRLE, (9, 9), **options)
        for side in (ours, theirs)
    ]
    assert answers[0] == answers[1]
    with pytest.raises(ValueError, match="built on the installed PyMOSO"):
        ours.chnutils.solve(ours.problems.ProbTPA, theirs.solvers.RMINRLE, (9, 9))


def test_the_alias_gives_way_to_the_real_package_again():
    with ours.as_pymoso():
        import pymoso.solvers.rperle as inside

        with pytest.raises(ImportError):
            import pymoso.commands
    import pymoso.solvers.rperle

    assert inside is ours.solvers.rperle
    assert inside.__spec__.name == "simfront.compat.pymoso.solvers.rperle"
    assert pymoso is theirs
