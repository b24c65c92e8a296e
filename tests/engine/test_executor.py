"""Calls on a user's executor, and on a real Dask cluster on loopback."""

import importlib
import json
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor

import dask
import numpy as np
import pytest
from distributed import Client, LocalCluster
from support import SOLVERS, bowl, problem_for

import simfront as sf
from simfront.engine.blocks import Job
from simfront.engine.runners.base import Recipe
from simfront.engine.runners.executor import OnExecutor, connect

#: The seconds after which a test gives up waiting. It is reached only if something is broken.
PATIENCE = 60
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 60}
#: A scheduler without a dashboard still serves HTTP, by default on a fixed port.
NO_DASHBOARD = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}


def line(simulate, **options):
    return sf.Problem(simulate, {"a": sf.Integer(0, 8)}, {"f": "min", "g": "min"}, **options)


def outputs(x, rng, n=None):
    return {"f": x["a"] + rng.normal(0, 0.1, n), "g": (x["a"] - 6) ** 2 + rng.normal(0, 0.1, n)}


def runner_of(simulate, executor, **options):
    return OnExecutor(Recipe.of(line(simulate, **options)._model, 1), executor, None)


def wave(runner, jobs, closing=lambda: False):
    return [block for blocks in runner.run(jobs, closing) for block in blocks]


def calls_in(blocks):
    return sorted((b.point, n) for b in blocks for n in range(b.first, b.first + b.size))


class Counting(ThreadPoolExecutor):
    submitted = 0

    def submit(self, *arguments):
        self.submitted += 1
        return super().submit(*arguments)


@pytest.fixture(scope="module")
def client():
    settings = {
        "distributed.scheduler.allowed-failures": 1,
        "distributed.worker.multiprocessing-method": "forkserver"
        if os.name == "posix"
        else "spawn",
        "distributed.worker.profile.enabled": False,
    }
    # A worker that is forked with its imports made is quick to replace.
    multiprocessing.set_forkserver_preload(["distributed", "simfront.engine.runners.executor"])
    with (
        dask.config.set(settings),
        LocalCluster(
            n_workers=2, threads_per_worker=1, scheduler_kwargs=NO_DASHBOARD, **LOOPBACK
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.mark.parametrize("solver", SOLVERS)
def test_dask_with_a_worker_killed_midway_gives_the_same_result(solver, client, tmp_path):
    alone = sf.solve(problem_for(solver), 50, solver=solver, seed=4)
    tally, killed = tmp_path / "tally", tmp_path / "killed"

    def simulate(x, rng):
        with tally.open("a") as file:
            file.write(".")
        if tally.stat().st_size >= alone.calls // 2 and not killed.exists():
            killed.touch()
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
        return bowl(x, rng)

    result = sf.solve(problem_for(solver, simulate), 50, solver=solver, seed=4, executor=client)
    assert killed.exists() and tally.stat().st_size > result.calls
    assert result.front and not result.failures
    assert result.to_dict() == alone.to_dict()


def test_only_the_call_that_keeps_killing_its_worker_is_a_crash(client, tmp_path):
    deaths = tmp_path / "deaths"

    def simulate(x, rng):
        if x["a"] == 4:
            with deaths.open("a") as file:
                file.write(".")
            os._exit(1)
        return outputs(x, rng)

    runner = runner_of(simulate, client)
    wave(runner, [Job((0,), 0, 0, 20)])  # Known to be fast, the next calls share a chunk.
    jobs = [Job((3,), 0, 0, 4), Job((4,), 0, 0, 1), Job((5,), 0, 0, 4)]
    blocks = wave(runner, jobs)
    assert calls_in(blocks) == calls_in(jobs)
    assert [(b.point, b.failure.kind) for b in blocks if b.failure] == [((4,), "crash")]
    assert 2 <= deaths.stat().st_size <= 4


def test_a_heavy_closure_reaches_the_workers(client):
    table = np.random.default_rng(0).random(100_000)
    problem = line(lambda x, rng: {"f": table[x["a"]] + rng.normal(), "g": rng.normal() - x["a"]})
    there = sf.solve(problem, 100, seed=1, executor=client)
    assert there.to_dict() == sf.solve(problem, 100, seed=1).to_dict()


def test_workers_get_the_users_modules_as_they_stand(client, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "cluster_part.py").write_text("SHIFT = 0\n")
    (tmp_path / "cluster_model.py").write_text(
        "import cluster_part\n"
        "def simulate(x):\n"
        "    return {'f': x['a'] + cluster_part.SHIFT, 'g': 0}\n"
    )
    model = importlib.import_module("cluster_model")
    for model.cluster_part.SHIFT in (10, 20):
        (block,) = wave(runner_of(model.simulate, client), [Job((1,), 0, 0, 1)])
        assert block.values[0, 0] == 1 + model.cluster_part.SHIFT


def test_a_model_that_a_worker_cannot_load_is_no_failure_of_a_design(client):
    class Missing:
        def __reduce__(self):
            return importlib.import_module, ("a_package_the_worker_lacks",)

    missing = Missing()
    with pytest.raises(sf.SimfrontError, match=r"could not run the model.*worker_lacks") as caught:
        sf.solve(line(lambda x, rng: missing), 50, executor=client)
    assert caught.value.result.calls == 0


def test_a_model_that_cannot_be_sent_is_refused(client):
    lock = threading.Lock()
    with pytest.raises(sf.InputError, match="lock"):
        sf.solve(line(lambda x, rng: lock), 50, executor=client)


def test_the_command_runs_on_a_scheduler_and_leaves_it_running(client, tmp_path):
    (tmp_path / "part.py").write_text("def g(a): return (a - 6) ** 2\n")
    (tmp_path / "model.py").write_text(
        "import os, part, simfront as sf\n"
        "def simulate(x): return {'f': x['a'], 'g': part.g(x['a']), 'pid': os.getpid()}\n"
        "problem = sf.Problem(simulate, {'a': sf.Integer(0, 8)}, {'f': 'min', 'g': 'min'})\n"
    )
    command = [sys.executable, "-m", "simfront", "run", "model.py", "--budget=30", "--json"]
    command += ["--scheduler", client.scheduler.address]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == 0, done.stderr
    front = json.loads(done.stdout)["front"]
    assert [design["x"]["a"] for design in front] == list(range(7))
    assert {design["mean"]["pid"] for design in front} <= set(client.run(os.getpid).values())


def test_a_lost_scheduler_stops_the_run_with_its_calls_saved(tmp_path):
    store, problem = tmp_path / "run.simfront", line(lambda x, rng: outputs(x, rng))
    cluster = LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, protocol="tcp",
        scheduler_kwargs=NO_DASHBOARD, **LOOPBACK,
    )  # fmt: skip
    address = cluster.scheduler_address

    def lose_scheduler(progress):
        if progress.calls:
            cluster.close()

    with dask.config.set({"distributed.comm.timeouts.connect": "1s"}), cluster:
        with connect(address) as client, pytest.raises(sf.SimfrontError, match="is lost") as caught:
            sf.solve(problem, 3000, seed=1, executor=client, store=store, progress=lose_scheduler)
        with pytest.raises(sf.InputError, match="Cannot reach"), connect(address):
            pass
    assert 0 < caught.value.result.calls == sf.load(store).calls < 3000
    assert (
        sf.solve(problem, 3000, store=store).to_dict() == sf.solve(problem, 3000, seed=1).to_dict()
    )


def test_connect_names_what_is_missing(monkeypatch):
    with pytest.raises(sf.InputError, match="address is empty"), connect(""):
        pass
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(sf.InputError, match=r'pip install "\.\[dask\]"'), connect("unused"):
        pass


def test_a_broken_process_pool_stops_the_run_with_its_calls_saved(tmp_path):
    store, fragile = tmp_path / "run.simfront", tmp_path / "fragile"

    def simulate(x, rng):
        if x["a"] == 4 and fragile.exists():
            os._exit(1)
        return outputs(x, rng)

    options = {"seed": 1, "start": {"a": 0}}
    fragile.touch()
    with (
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool,
        pytest.raises(sf.SimfrontError, match="executor has stopped working") as caught,
    ):
        sf.solve(line(simulate), 300, executor=pool, store=store, **options)
    assert 0 < caught.value.result.calls == sf.load(store).calls
    assert caught.value.result.failures == 0
    fragile.unlink()
    resumed = sf.solve(line(simulate), 300, store=store, **options)
    assert resumed.to_dict() == sf.solve(line(simulate), 300, **options).to_dict()


def test_threads_have_a_generator_each_and_stay_open():
    lock, seen = threading.Lock(), {}

    def simulate(x, rng):
        with lock:
            seen.setdefault(rng, set()).add(threading.get_ident())
        time.sleep(0.002)
        return outputs(x, rng)

    with ThreadPoolExecutor(4) as pool:
        result = sf.solve(line(simulate), 200, seed=1, executor=pool)
        assert pool.submit(int).result() == 0
    assert len(seen) > 1 and all(len(threads) == 1 for threads in seen.values())
    assert result.to_dict() == sf.solve(line(outputs), 200, seed=1).to_dict()


def test_fast_calls_go_in_chunks():
    jobs = [Job((a,), 0, 0, 1000) for a in range(9)]
    with Counting(2) as pool:
        assert calls_in(wave(runner_of(outputs, pool), jobs)) == calls_in(jobs)
    assert pool.submitted < 500


def test_one_job_of_slow_calls_fills_every_worker():
    together = threading.Barrier(4)

    def simulate(x, rng):
        time.sleep(0.06)
        together.wait(PATIENCE)
        return outputs(x, rng)

    with ThreadPoolExecutor(4) as pool:
        blocks = wave(runner_of(simulate, pool), [Job((1,), 0, 0, 12)])
    assert [block.failure for block in blocks] == [None] * 12


def test_a_vectorized_job_is_never_split():
    jobs = [Job((a,), 0, 0, size) for a, size in enumerate([3, 5000, 1, 70, 2, 9000])]
    with ThreadPoolExecutor(2) as pool:
        blocks = wave(runner_of(lambda x, rng, n: outputs(x, rng, n), pool, vectorized=True), jobs)
    assert sorted(block[:4] for block in blocks) == jobs


def test_closing_withdraws_the_calls_that_have_not_begun():
    class Stuck:
        """An executor of unknown size, which has begun only its first task."""

        def submit(self, task):
            futures.append(Future())
            tasks.append(task)
            if len(futures) == 1:
                futures[0].set_running_or_notify_cancel()
            return futures[-1]

    futures, tasks = [], []
    beats = runner_of(lambda x, rng: outputs(x, rng), Stuck()).run(
        [Job((1,), 0, 0, 5)], lambda: bool(futures)
    )
    assert next(beats) == next(beats) == []
    futures[0].set_result(tasks[0]())
    assert calls_in([block for blocks in beats for block in blocks]) == [((1,), 0)]
    assert [future.cancelled() for future in futures] == [False, True, True, True, True]


@pytest.mark.parametrize("executor", [4, "tcp://HOST:8786", ThreadPoolExecutor, map])
def test_what_is_no_executor_is_refused(executor):
    with pytest.raises(sf.InputError, match=r"executor must be a concurrent\.futures executor"):
        sf.solve(line(outputs), 50, executor=executor)


def test_a_timeout_and_a_closed_executor_are_refused():
    with ThreadPoolExecutor(1) as pool, pytest.raises(sf.InputError, match="cannot end a call"):
        sf.solve(line(outputs), 50, executor=pool, timeout=5)
    with pytest.raises(sf.SimfrontError, match="after shutdown"):
        sf.solve(line(outputs), 50, executor=pool)
