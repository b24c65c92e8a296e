import contextlib
import dataclasses
import functools
import importlib
import shutil
import sqlite3
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest
from support import SOLVERS, Enumerate, bowl, bowl_means, budget_for, is_noisy, problem_for

import simfront as sf
from simfront.solvers import Request, Solver, front_of

FIXTURE = Path(__file__).parent / "data" / "version-1.simfront"
#: A quick solver, where the solver is not the point.
solve = functools.partial(sf.solve, solver="rperle")


@pytest.fixture
def store(tmp_path):
    return tmp_path / "run é.simfront"


class Counting:
    """A simulator that logs its calls, and can act as if Ctrl-C came at some of them."""

    def __init__(self, *interrupt_at):
        self.log, self.interrupt_at = [], set(interrupt_at)

    def __call__(self, x, rng):
        if len(self.log) in self.interrupt_at:
            self.interrupt_at.remove(len(self.log))
            raise KeyboardInterrupt
        self.log.append((*x.values(), rng.random()))
        if rng.random() < 0.03:
            raise RuntimeError("jammed")
        return bowl(x, rng) | {"tag": "=text"}


def histories(result):
    return [(snapshot.calls, snapshot.front) for snapshot in result.history]


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_interrupted_run_resumes_to_the_unbroken_result(solver, store):
    whole = Counting()
    unbroken = sf.solve(problem_for(solver, whole), budget_for(solver), solver=solver, seed=5)
    stops = [0, 1, unbroken.calls // 3, unbroken.calls - 2]
    simulator = Counting(*stops)
    problem = problem_for(solver, simulator)
    labels = {"search", "model"} if is_noisy(solver) else {"exact"}
    for stop in stops:
        result = sf.solve(problem, budget_for(solver), solver=solver, seed=5, store=store)
        assert (result.stop_reason, result.calls) == ("interrupted", stop)
        assert {design.estimate for design in result.front} <= labels
        assert sf.load(store) == result
    for _ in range(2):
        result = sf.solve(problem, budget_for(solver), solver=solver, store=store)
        assert result == sf.load(store) == unbroken
        assert simulator.log == whole.log
    assert histories(sf.load(store)) == histories(unbroken)
    assert sf.load(store).to_frame(calls=True).equals(unbroken.to_frame(calls=True))


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_larger_budget_carries_on_and_confirms_on_new_numbers(solver, store):
    simulator = Counting()
    problem = problem_for(solver, simulator)
    first = sf.solve(problem, budget_for(solver), solver=solver, seed=5, store=store)
    second = sf.solve(problem, 3 * budget_for(solver), solver=solver, store=store)
    assert (
        first.calls < second.calls == len(simulator.log) == len(set(simulator.log)) <= second.budget
    )
    assert ("fresh" if is_noisy(solver) else "exact") in {d.estimate for d in second.front}
    calls = second.to_frame(calls=True).assign(draw=[entry[-1] for entry in simulator.log])
    last = (calls.leg == 2) & (calls.stream == "confirm")
    assert not set(calls.draw[last]) & set(calls.draw[~last])
    assert sf.load(store) == second and histories(sf.load(store)) == histories(second)


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_budget_given_in_two_parts_reaches_the_same_front(vectorized, store):
    def many(x, rng, n):
        return {name: rng.normal(mean, 1 + x["a"], n) for name, mean in bowl_means(x).items()}

    problem = problem_for("rperle", many if vectorized else Counting(), vectorized=vectorized)
    options = {"solver": "rperle:reuse=true", "seed": 2, "confirm": 0}
    whole = sf.solve(problem, 3000, **options)
    sf.solve(problem, whole.history[2].calls, store=store, **options)
    assert sf.solve(problem, 3000, store=store, **options).front == whole.front


def test_another_solver_starts_from_the_stored_front(store):
    problem = problem_for("rperle", bowl_means, noisy=False)
    first = sf.solve(problem, 500, solver="rperle", seed=1, store=store)
    second = sf.solve(problem, 500, solver="rminrle", store=store)
    assert second.front == first.front and second.calls < first.calls + 10


def test_a_solver_that_departs_from_the_record_loses_no_call(store):
    offset, calls = [0], []

    @dataclasses.dataclass(frozen=True)
    class Drifting(Solver):
        def search(self, task):
            front = []
            for a in range(10):
                front = front_of(front + (yield [Request((a, offset[0]))]))
                task.publish(front)

    def simulate(x):
        if len(calls) == 6 and not offset[0]:
            raise KeyboardInterrupt
        return calls.append(x) or bowl_means(x)

    problem = problem_for("rperle", simulate, noisy=False)
    sf.solve(problem, 50, solver=Drifting(), store=store)
    offset[0] = 10
    result = sf.solve(problem, 50, solver=Drifting(), store=store)
    assert result.calls == len(calls) == 16 == sf.load(store).calls
    assert {"a": 2, "b": 0} in [design.x for design in result.front]


def test_a_budget_below_the_stored_calls_is_refused_and_the_result_stands(store):
    problem = problem_for("rperle")
    result = sf.solve(problem, 300, seed=1, store=store)
    for budget, solver in (200, "auto"), (300, "rminrle"):
        with pytest.raises(sf.InputError, match="already holds 300 calls"):
            sf.solve(problem, budget, solver=solver, store=store)
    assert sf.load(store) == result


def test_a_leg_that_makes_no_call_hides_nothing(store):
    problem = problem_for("rperle", Counting(300))
    result = sf.solve(problem, 300, seed=1, store=store)
    assert sf.solve(problem, 900, store=store).stop_reason == "interrupted"
    assert sf.load(store) == result == sf.solve(problem, 300, store=store)
    assert sf.solve(problem, 900, store=store) == sf.load(store)


def test_a_resumed_run_returns_the_very_choices_and_load_their_text(store):
    rule = object()
    variables = {"c": sf.Categorical([object(), rule]), "v": sf.Real(0, 1, step=0.5, size=2)}
    problem = sf.Problem(lambda x: (x["c"] is not rule) + x["v"].sum(), variables, {"f": "min"})
    for _ in range(2):
        assert sf.solve(problem, 99, solver=Enumerate(), store=store).front[0].x["c"] is rule
    (design,) = sf.load(store).front
    assert (design.x["c"], design.x["v"].tolist()) == ("<object object> (2)", [0, 0])


GRID = {"a": sf.Integer(0, 10), "b": sf.Integer(0, 10)}
TWO = {"f": "min", "g": "min"}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"variables": GRID | {"a": sf.Integer(-5, 10)}}, "'a' had low=0, now -5"),
        ({"variables": dict(reversed(GRID.items()))}, "variables are in another order"),
        ({"objectives": {"g": "max", "f": "min"}}, "'g' had direction='min', now 'max'"),
        ({"constraints": [sf.Linear({"a": 1}, lower=4)]}, "Linear constraints were"),
        ({"constraints": [lambda x: x["a"] >= 4]}, "number of rules was 0 and is now 1"),
        ({"version": "2"}, "version was None and is now '2'"),
        ({"simulate": lambda x, rng: bowl(x, rng)}, "simulator was 'bowl'"),
        ({"seed": 2}, "seed was 1 and is now 2"),
    ],
)
def test_a_changed_problem_is_refused_with_two_ways_on(change, message, store):
    old = solve(sf.Problem(bowl, GRID, TWO), 300, seed=1, store=store)
    before, change = store.read_bytes(), dict(change)
    options = {"seed": change.pop("seed", 1), "store": store}
    problem = sf.Problem(**{"simulate": bowl, "variables": GRID, "objectives": TWO} | change)
    with pytest.raises(sf.StoreError, match=rf"(?s){message}.*fresh=True.*unchanged=True"):
        solve(problem, 900, **options)
    assert store.read_bytes() == before

    kept = solve(problem, 900, unchanged=True, **options)
    assert len(kept.to_frame(calls=True)) == kept.calls == 900
    assert solve(problem, 900, **options) == kept == sf.load(store)
    assert histories(sf.load(store)) == histories(kept)
    for design in kept.front:
        assert design.mean == pytest.approx(bowl_means(design.x), abs=9)
        assert design.x["a"] >= 4 * bool(problem.constraints)

    assert solve(problem, 300, fresh=True, **options) == solve(problem, 300, seed=options["seed"])
    assert sf.load(store.with_suffix(".1.simfront")) == kept != old


def test_another_seed_is_not_blamed_on_the_model(store):
    solve(sf.Problem(bowl, GRID, TWO), 30, seed=1, store=store)
    with pytest.raises(sf.StoreError, match="give the seed 1, or none") as refusal:
        solve(sf.Problem(bowl, GRID, TWO), 30, seed=2, store=store)
    assert "simulator" not in str(refusal.value)


def test_calls_cannot_be_kept_when_the_variables_differ(store):
    solve(sf.Problem(bowl, GRID, TWO), 30, store=store)
    with pytest.raises(sf.StoreError, match=r"(?s)'c' is new.*cannot be kept"):
        solve(sf.Problem(bowl, GRID | {"c": GRID["a"]}, TWO), 90, store=store, unchanged=True)


def test_edited_files_are_noticed_but_an_edited_budget_is_not(tmp_path, store, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    model, part, deck = (tmp_path / name for name in ("edited.py", "edited_part.py", "deck.inp"))
    part.write_text("SHIFT = 3\n")
    deck.write_text("1")
    model.write_text(
        textwrap.dedent(f"""
        import simfront as sf
        def simulate(x):
            from edited_part import SHIFT
            return (x["a"] - SHIFT) ** 2
        cost = sf.Formula(lambda x: 1 * x["a"], "min")
        problem = sf.Problem(
            simulate, {{"a": sf.Integer(0, 9)}}, {{"f": "min", "c": cost}}, files=[{str(deck)!r}]
        )
        def main(**options):
            return sf.solve(problem, 40, **options)
        """)
    )

    def run(**options):
        sys.modules.pop("edited", None)
        return importlib.import_module("edited").main(store=store, seed=1, **options)

    first = run()
    model.write_text(model.read_text().replace("problem, 40", "problem, 80"))
    assert run().budget == 80
    for path in model, part, deck:
        path.write_text(path.read_text() + "\n# edited")
        with pytest.raises(sf.StoreError, match=f"- {path.name} has changed\nTo"):
            run()
        assert run(unchanged=True).front == first.front == run().front
    model.write_text(model.read_text().replace("1 * x", "7 * x"))
    repriced = run(unchanged=True)
    assert [d.mean["c"] for d in repriced.front] == [7 * d.mean["c"] for d in first.front]
    assert repriced.calls == first.calls


def test_a_store_of_nothing_but_failures_does_not_block_the_mended_model(store):
    broken = [True]
    problem = problem_for("rperle", lambda x, rng: 1 / 0 if broken else bowl(x, rng))
    with pytest.raises(sf.SimulatorError):
        solve(problem, 300, seed=1, store=store)
    assert sf.load(store).failures > 0
    broken.clear()
    assert solve(problem, 300, seed=1, store=store) == solve(problem, 300, seed=1)


def test_a_second_writer_is_refused_and_a_reader_is_not(store):
    problem = problem_for("rperle")
    with sf.Study(problem, 300, solver="rperle", seed=1, store=store) as study:
        (call,) = study.ask()
        study.tell(call, bowl(call.x, call.rng))
        with pytest.raises(sf.StoreError, match=r"Another run is writing.*process \d+ on"):
            solve(problem, 300, store=store, fresh=True)
        assert sf.load(store).calls == 1
    assert solve(problem, 300, store=store).calls == 300
    assert list(store.parent.iterdir()) == [store]


def test_a_dead_writers_traces_are_no_obstacle(store):
    problem = problem_for("rperle", Counting(50))
    solve(problem, 300, seed=1, store=store)
    with contextlib.closing(sqlite3.connect(store)) as connection, connection:
        connection.execute("UPDATE writer SET host = 'elsewhere', pid = 1")
    Path(f"{store}.lock").write_text("left behind by a process that died")
    assert solve(problem, 300, store=store).calls == 300


def test_where_locks_fail_the_older_writer_stops(store):
    problem = problem_for("rperle")
    older = sf.Study(problem, 300, solver="rperle", seed=1, store=store)
    Path(f"{store}.lock").unlink()
    result = solve(problem, 300, store=store)
    with pytest.raises(sf.StoreError, match="has taken over"):
        older.fail(older.ask()[0])
    assert sf.load(store) == result


def other_database(path):
    path.unlink()
    with contextlib.closing(sqlite3.connect(path)) as connection:
        connection.executescript("PRAGMA journal_mode = WAL; CREATE TABLE t (a)")


def edit(path, statement):
    with contextlib.closing(sqlite3.connect(path)) as connection, connection:
        connection.execute(statement)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.write_text("a,b\n1,2\n"), "not a simfront store"),
        (other_database, "not a simfront store"),
        (lambda path: path.write_bytes(path.read_bytes()[:50]), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:-5000]), "damaged"),
        (
            lambda path: path.write_bytes(path.read_bytes().replace(b'"seed":1', b'"seed":2')),
            "damaged",
        ),
        (lambda path: edit(path, "DELETE FROM records WHERE kind = 'leg'"), "damaged"),
        (lambda path: edit(path, "PRAGMA user_version = 99"), "newer simfront, in format 99"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused_and_left_alone(spoil, message, store):
    problem = problem_for("rperle")
    solve(problem, 300, seed=1, store=store)
    spoil(store)
    before = store.read_bytes()
    for action in sf.load, lambda path: solve(problem, 900, store=path):
        with pytest.raises(sf.StoreError, match=message):
            action(store)
    assert store.read_bytes() == before and list(store.parent.iterdir()) == [store]


def test_random_damage_is_either_harmless_or_reported(store):
    result = solve(problem_for("rperle"), 300, seed=1, store=store)
    good, rng = store.read_bytes(), np.random.default_rng(0)
    for _ in range(300):
        spoilt = bytearray(good)
        page = 4096 * rng.integers(len(good) // 4096)
        spoilt[page + rng.integers(rng.choice([120, 4096]))] ^= 1 << rng.integers(8)
        store.write_bytes(spoilt)
        with contextlib.suppress(sf.StoreError):
            assert sf.load(store) == result


def test_a_missing_file_or_folder(tmp_path):
    with pytest.raises(sf.StoreError, match="Cannot open"):
        sf.load(tmp_path / "none.simfront")
    with pytest.raises(sf.StoreError, match="folder that exists"):
        solve(problem_for("rperle"), 9, store=tmp_path / "none" / "run.simfront")
    assert not list(tmp_path.iterdir())


def test_a_full_disk_stops_the_run_cleanly(store):
    pytest.importorskip("resource")
    script = f"""
        import resource, simfront as sf, simfront.testbed
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))
        try:
            problem = sf.testbed.get("ta").problem()
            sf.solve(problem, 20_000, seed=1, solver="rperle", store={str(store)!r})
        except sf.StoreError as error:
            print(error.result.calls, len(error.result.front), error)
    """
    output = subprocess.check_output([sys.executable, "-c", textwrap.dedent(script)], text=True)
    calls, designs, message = output.split(" ", 2)
    assert sf.load(store).calls < int(calls) and int(designs) > 0 and "make room" in message
    problem = importlib.import_module("simfront.testbed").get("ta").problem()
    assert solve(problem, 20_000, store=store) == solve(problem, 20_000, seed=1)


def test_a_version_1_store_opens_whole(tmp_path):
    """Every release must pass this unchanged. The file has a finished leg and a killed one."""
    path = Path(shutil.copy(FIXTURE, tmp_path))
    result = sf.load(path)
    calls = result.to_frame(calls=True)
    assert (
        (result.calls, result.seed, result.solver)
        == (len(calls), 7, "rperle")
        == (260, 7, "rperle")
    )
    assert (result.stop_reason, result.objectives) == (
        "interrupted",
        {"served": "max", "cost": "min"},
    )
    assert calls.leg.value_counts().to_dict() == {1: 200, 2: 60}
    assert set(calls.status) == {"ok", "exception", "infeasible"}
    assert result.failures == (calls.status == "exception").sum() > 0
    good = calls[calls.status == "ok"]
    assert set(good.note) == {"fine"} and set(good.rule) == {"fifo"}
    assert np.allclose(good.served, good.staff * good.speed + good["size[0]"] + good.noise)
    assert len(result.history) > 1 and all(snapshot.front for snapshot in result.history)
    for design in result.front:
        assert design.mean["cost"] == pytest.approx(3 * design.x["staff"] + design.x["speed"])
    edit(path, "DELETE FROM records WHERE leg = 1")
    finished = sf.load(path)
    assert (finished.calls, finished.stop_reason) == (200, "budget")
    confirmed = good[good.stream == "confirm"].groupby(["staff", "speed"]).served.mean()
    for design in finished.front:
        assert design.mean["served"] == pytest.approx(
            confirmed[design.x["staff"], design.x["speed"]]
        )


def test_a_store_in_the_home_folder_loads_by_the_name_that_made_it(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    problem = sf.Problem(lambda x: x["a"], {"a": sf.Integer(0, 3)}, {"f": "min"})
    result = sf.solve(problem, 10, solver="mocba", seed=1, store="~/run.simfront")
    assert (tmp_path / "run.simfront").is_file()
    assert sf.load("~/run.simfront").front == result.front
