"""Local workers: what they take, what they survive, and what they leave behind."""

import ctypes
import functools
import importlib
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import closing, suppress
from pathlib import Path
from types import ModuleType

import numpy as np
import psutil
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simfront as sf
from simfront.engine.blocks import Job
from simfront.engine.runners import pool
from simfront.engine.runners.base import Recipe
from simfront.engine.runners.choice import runner_for
from simfront.engine.runners.inline import Inline
from simfront.engine.runners.pool import Pool, Unsendable

#: The seconds after which a test gives up waiting. It is reached only if something is broken.
PATIENCE = 60

posix = pytest.mark.skipif(os.name != "posix", reason="uses a shell, or POSIX signals")


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    # Python's cache misses an edit that keeps a file's length and comes within the second.
    monkeypatch.setattr(sys, "dont_write_bytecode", True)


def recipe(simulate, **options):
    problem = sf.Problem(simulate, {"a": sf.Integer(0, 20)}, {"f": "min"}, **options)
    return Recipe.of(problem._model, 1)


def jobs(*designs, size=1):
    return [Job((a,), 0, 0, size) for a in designs]


def calls_of(blocks):
    """Each call's failure or outputs, by design, channel and replication."""
    calls = {}
    for block in blocks:
        for n in range(block.size):
            key = block.point[0], block.channel, block.first + n
            assert key not in calls
            calls[key] = block.failure or (
                dict(zip(block.names, block.values[:, n].tolist(), strict=True))
                | (block.extras[n] if block.extras else {})
            )
    return calls


def wave(runner, work, late=lambda: False):
    return calls_of(block for blocks in runner.run(work, late) for block in blocks)


def run(simulate, work, workers=1, timeout=None, **options):
    with closing(Pool(recipe(simulate, **options), workers, timeout)) as runner:
        return wave(runner, work)


def eventually(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.01)
    return condition()


def note(word, file="notes"):
    with open(file, "a") as notes:
        notes.write(f"{word} ")


def noted(file="notes"):
    return Path(file).read_text().split() if Path(file).exists() else []


def running():
    """The noted processes that are still running."""
    alive = []
    for pid in map(int, noted("pids")):
        with suppress(psutil.NoSuchProcess):
            if psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
                alive.append(pid)
    return alive


def start_a_family():
    """Note six processes: the keeper, the worker, an orphan, and a detached shell's line."""
    note(f"{os.getppid()} {os.getpid()}", "pids")
    subprocess.run("sleep 300 & echo $! >> pids", shell=True)
    script = "sleep 300 & one=$!; sleep 300 & echo $$ $one $! >> pids; echo; wait"
    shell = subprocess.Popen(script, shell=True, start_new_session=True, stdout=subprocess.PIPE)
    shell.stdout.readline()


def hang_with_a_family(x):
    if x["a"] == 1:
        start_a_family()
        ctypes.PyDLL(None).sleep(300)  # This holds the interpreter's lock.
    return {"f": x["a"]}


def test_workers_make_the_very_calls_that_this_process_would():
    class Label(str):
        pass

    def simulate(x, rng):
        luck = rng.random()
        if luck < 0.1:
            raise ValueError("bad luck")
        outputs = {"f": np.nan if luck < 0.2 else x["a"] + luck}
        if luck > 0.7:
            outputs["note"] = Label("long" * 300_000 if luck > 0.98 else "short")
        return outputs

    made = recipe(simulate)
    shapes = st.tuples(st.integers(0, 1), st.integers(0, 50), st.integers(1, 60))
    with closing(Pool(made, 3, None)) as runner:

        @settings(max_examples=15)
        @given(st.dictionaries(st.integers(0, 20), shapes))
        def agree(plan):
            work = [Job((a,), *shape) for a, shape in plan.items()]
            assert wave(runner, work) == wave(Inline(made), work)

        agree()


def test_fast_calls_come_back_in_large_blocks():
    with closing(Pool(recipe(lambda x, rng: [rng.random()]), 2, None)) as runner:
        blocks = [b for part in runner.run(jobs(1, size=20_000), lambda: False) for b in part]
    assert sum(block.size for block in blocks) == 20_000 and len(blocks) < 1000


def test_a_vectorized_job_is_never_split():
    def simulate(x, rng, n):
        return os._exit(1) if x["a"] == 2 else {"f": np.full(n, n)}

    calls = run(simulate, jobs(1, 2, 3, size=50), workers=2, vectorized=True)
    assert [calls[a, 0, n] for a in (1, 3) for n in range(50)] == [{"f": 50}] * 100
    assert {calls[2, 0, n].kind for n in range(50)} == {"crash"}


def test_no_call_waits_behind_a_slow_one_while_a_worker_is_idle():
    def simulate(x):
        note(x["a"])
        return [x["a"] > 0 or float(eventually(lambda: len(noted()) == 8))]

    assert list(run(simulate, jobs(*range(8)), workers=2).values()) == [{"f": 1}] * 8


def test_one_slow_job_is_shared_among_all_workers():
    def simulate(x, rng):
        note(os.getpid())
        eventually(lambda: len(noted()) == 4)
        return [0]

    assert len(run(simulate, jobs(1, size=4), workers=4)) == len(set(noted())) == 4


@posix
def test_a_crash_or_a_timeout_costs_only_its_own_call():
    def simulate(x):
        note(x["a"])
        if x["a"] == 3:
            os._exit(7)
        if x["a"] == 6:
            import resource

            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            ctypes.string_at(0)
        if x["a"] == 9:
            time.sleep(300)
        return [x["a"]]

    calls = run(simulate, jobs(*range(12)), timeout=1)
    assert calls.pop((3, 0, 0))[:2] == ("crash", "The worker exited with status 7")
    assert calls.pop((6, 0, 0))[:2] == ("crash", "The worker was killed by SIGSEGV")
    assert calls.pop((9, 0, 0)).kind == "timeout"
    assert calls == {(a, 0, 0): {"f": a} for a in range(12) if a not in (3, 6, 9)}
    assert noted() == [str(a) for a in range(12)]


@posix
def test_a_timeout_ends_all_that_the_call_started():
    with closing(Pool(recipe(hang_with_a_family), 1, 1.0)) as runner:
        assert wave(runner, jobs(1))[1, 0, 0].kind == "timeout"
        assert len(noted("pids")) == 6 and eventually(lambda: len(running()) == 1)


@posix
def test_work_arrives_while_a_later_call_hangs_and_close_ends_everything():
    with closing(Pool(recipe(hang_with_a_family), 1, None)) as runner:
        first = next(filter(None, runner.run(jobs(0, 1), lambda: False)))
        assert calls_of(first) == {(0, 0, 0): {"f": 0}}
        assert eventually(lambda: len(running()) == 6)
        assert runner.close() == runner.close() == []
    assert eventually(lambda: not running())


@posix
def test_nothing_outlives_a_killed_parent():
    script = "from test_pool import *; run(hang_with_a_family, jobs(1), workers=2)"
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parent)}
    with subprocess.Popen([sys.executable, "-c", script], env=environment) as parent:
        started = eventually(lambda: len(running()) == 6)
        parent.kill()
    assert started and eventually(lambda: not running())


@posix
def test_a_killed_keeper_stops_the_run_and_leaves_nothing():
    with closing(Pool(recipe(hang_with_a_family), 1, None)) as runner:
        waves = runner.run(jobs(0, 1), lambda: False)
        next(filter(None, waves))
        assert eventually(lambda: len(running()) == 6)
        os.kill(running()[0], signal.SIGKILL)
        with pytest.raises(sf.SimulatorError, match="killed by SIGKILL"):
            list(waves)
    assert eventually(lambda: not running())


@posix
def test_workers_ignore_ctrl_c_and_a_lost_idle_worker_is_no_failure():
    def simulate(x):
        os.kill(os.getpid(), signal.SIGINT)
        note(os.getpid(), "pids")
        return [1]

    with closing(Pool(recipe(simulate), 1, None)) as runner:
        assert wave(runner, jobs(1)) == {(1, 0, 0): {"f": 1}}
        os.kill(running()[0], signal.SIGKILL)
        assert eventually(lambda: not running())
        assert wave(runner, jobs(2)) == {(2, 0, 0): {"f": 1}}


def test_closing_finishes_the_calls_under_way_and_starts_no_more():
    def simulate(x):
        note(x["a"])
        time.sleep(0.3)
        return [0]

    with closing(Pool(recipe(simulate), 1, None)) as runner:
        calls = wave(runner, jobs(*range(20)), late=lambda: bool(noted()))
        assert 0 < len(calls) == len(noted()) < 20
        assert len(wave(runner, jobs(20))) == 1


def module_from(name, source):
    Path(f"{name}.py").write_text(source)
    importlib.invalidate_caches()
    try:
        return importlib.import_module(name)
    finally:
        sys.modules.pop(name, None)


MODEL = """\
import functools, os
import pool_part

@functools.cache
def factorial(n):
    return n * factorial(n - 1) if n else 1

def simulate(x):
    print("printed")
    os.write(1, b"written\\n")
    pool_part.log.write("logged ")
    return [factorial(x["a"]) + pool_part.offset]
"""


@pytest.mark.parametrize("name", ["_simfront_model", "__main__"])
def test_a_model_that_cannot_be_imported_goes_by_value(name, monkeypatch, capfd):
    Path("pool_part.py").write_text("offset = 100\nlog = open('notes', 'a')")
    importlib.invalidate_caches()
    model = ModuleType(name)
    model.__file__ = "model.py"
    monkeypatch.setitem(sys.modules, name, model)
    exec(MODEL, vars(model))
    with sys.modules["pool_part"].log:
        calls = run(model.simulate, jobs(4))
    del sys.modules["pool_part"]
    assert calls == {(4, 0, 0): {"f": 124}}
    assert capfd.readouterr().out.split() == ["printed", "written"]
    assert noted() == ["logged"], "the model's open file was not flushed"


def test_a_script_needs_no_guard_and_workers_may_be_spawned():
    Path("script.py").write_text(
        "import multiprocessing, simfront as sf\n"
        "from simfront.engine.runners import pool\n"
        "multiprocessing.set_start_method('spawn')\n"
        "spawn = 'from simfront.engine.runners import hand; hand.START_METHOD = \"spawn\"; '\n"
        "pool._START = spawn + pool._START\n"
        "problem = sf.Problem(lambda x, rng: [x['a'] + rng.random()], {'a': sf.Integer(0, 5)},\n"
        "                     {'f': 'min'})\n"
        "one, two = (sf.solve(problem, 60, seed=1, workers=n).to_dict() for n in (1, 2))\n"
        "print(one == two, one['failures'])\n"
    )
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, timeout=PATIENCE)
    assert (done.stdout.split(), done.stderr) == ([b"True", b"0"], b"")


def test_threads_are_limited_unless_the_user_has_set_them(monkeypatch):
    for name in pool._THREAD_LIMITS:
        monkeypatch.delenv(name, raising=False)
    calls = run(lambda x: [int(os.environ["OPENBLAS_NUM_THREADS"])], jobs(1), workers=2)
    assert 1 <= calls[1, 0, 0]["f"] <= max(1, os.cpu_count() // 2)
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    assert pool._environment(2) == dict(os.environ)


def test_a_model_that_cannot_be_pickled_is_refused_or_stays_here():
    lock = threading.Lock()
    made = recipe(lambda x: [lock.locked() + 2.0])
    with pytest.raises(Unsendable, match=r"cannot pickle.*lock.*one worker"):
        Pool(made, 2, None)
    with closing(runner_for(made, 1, None, None, isolate=True)) as runner:
        assert wave(runner, jobs(1)) == {(1, 0, 0): {"f": 2}}


@pytest.mark.parametrize(
    ("source", "cause"),
    [("raise OSError('no licence')", "no licence"), ("import os; os._exit(3)", "status 3")],
)
def test_a_model_that_does_not_load_is_refused(source, cause, monkeypatch):
    model = module_from("pool_model", "def simulate(x): return [0]")
    monkeypatch.setitem(sys.modules, "pool_model", model)
    Path("pool_model.py").write_text(source)
    with pytest.raises(Unsendable, match=f"{cause}.*one worker"):
        run(model.simulate, jobs(1), workers=2)


def test_a_new_worker_does_not_run_an_edited_model(monkeypatch):
    model = module_from("pool_model", "import os\ndef simulate(x): os._exit(1)")
    monkeypatch.setitem(sys.modules, "pool_model", model)
    with closing(Pool(recipe(functools.partial(model.simulate)), 1, None)) as runner:
        assert wave(runner, jobs(1))[1, 0, 0].kind == "crash"
        Path("pool_model.py").write_text("def simulate(x): return [0]")
        with pytest.raises(sf.SimulatorError, match=r"pool_model\.py has changed"):
            wave(runner, jobs(2))
