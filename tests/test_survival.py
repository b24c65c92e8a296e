"""What every solver's runs survive: kills, other workers, failures and interrupts."""

import json
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
import traceback
from contextlib import contextmanager, suppress

import pytest
from support import SOLVERS, bowl, budget_for, is_noisy, luck, problem_for

import simfront as sf
from simfront.engine import session
from simfront.engine.runners import inline
from simfront.engine.store import journal
from simfront.engine.store.description import describe

KILLS = 20
#: The seconds after which a test gives up waiting. It is reached only if something is broken.
PATIENCE = 30

posix = pytest.mark.skipif(os.name != "posix", reason="forks, or sends POSIX signals")


def solve(solver, simulate, **options):
    """A short run, since every resumption replays the solver's own work."""
    problem = problem_for(solver, simulate)
    return sf.solve(problem, budget_for(solver), solver=solver, seed=3, **options)


def calls_of(result):
    return list(result._rows(calls=True).rows)


def stored_calls(store):
    try:
        return sf.load(store).calls
    except sf.StoreError as error:
        if "damaged" in str(error):
            raise
        return 0


@contextmanager
def doomed_run(solver, store, calls):
    """Forks a run and kills it afterwards. Gives a function that waits for its ``calls``-th call.

    The run hangs in the call after that, so that it cannot outrun its killer.
    """
    reader, writer = os.pipe()
    made = 0

    def simulate(x, rng):
        nonlocal made
        made += 1
        if made == calls:
            os.write(writer, b".")
        if made > calls:
            time.sleep(PATIENCE)
        return bowl(x, rng)

    if not (child := os.fork()):
        try:
            # With a commit after each call, kills fall inside waves and inside commits.
            inline.BEAT = journal._LONGEST_GAP = 0
            solve(solver, simulate, store=store)
        except BaseException:
            traceback.print_exc()
        finally:
            os._exit(1)
    os.close(writer)
    try:
        yield lambda: os.read(reader, 1)
    finally:
        os.kill(child, signal.SIGKILL)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        os.close(reader)
    assert status == -signal.SIGKILL, "the run ended before it was killed"


def kill_and_resume(solver, store):
    unbroken = solve(solver, bowl)
    # Each run has a simulator of its own, and reading their files would be most of its time.
    description = describe(problem_for(solver))
    session.describe = lambda problem: description
    moments, stored, progress = random.Random(1), 0, []
    # A solver that converges in a few calls is killed more than once at some of them.
    targets = [
        int((kill + moments.random()) / KILLS * (unbroken.calls - 1)) for kill in range(KILLS)
    ]
    for kill, target in enumerate(targets):
        with doomed_run(solver, store, max(0, target - stored)) as wait:
            if target > stored:
                wait()
            time.sleep(moments.uniform(0, 0.002))
        if kill % 4 == 0:  # Another, which falls in the store's recovery or in the replay.
            with doomed_run(solver, store, 0):
                time.sleep(moments.uniform(0, 0.02))
        stored = stored_calls(store)
        progress.append((target, stored))
    made = []
    resumed = solve(solver, lambda x, rng: made.append(x) or bowl(x, rng), store=store)
    results = {"unbroken": unbroken, "resumed": resumed, "loaded": sf.load(store)}
    report = {name: result.to_dict() for name, result in results.items()}
    return report | {"progress": progress, "made": len(made)}


@pytest.fixture(scope="module")
def killer():
    """This file as a script. Forking is quick, but is unsafe among a test runner's threads."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, __file__], text=True, **pipes) as process:
        yield process


@posix
@pytest.mark.parametrize("solver", SOLVERS)
def test_a_run_killed_twenty_times_ends_as_an_unbroken_one(solver, killer):
    print(solver, file=killer.stdin, flush=True)
    report = json.loads(killer.stdout.readline())
    assert "error" not in report, report["error"]
    unbroken, progress = report["unbroken"], report["progress"]
    assert len(progress) == KILLS
    assert all(target - 1 <= stored <= target for target, stored in progress)
    assert unbroken["front"] and report["resumed"] == unbroken == report["loaded"]
    assert report["made"] == unbroken["calls"] - progress[-1][1], "a stored call was paid for again"


def near(x, centre):
    """A square region, which on the grid holds one design."""
    return centre is not None and max(abs(x[name] - centre[name]) for name in "ab") < 0.2


def solve_unreliable(solver, raises=None, hangs=None, **options):
    """A run in which a tenth of the calls fail, and all of those near the two given designs."""

    def simulate(x, rng):
        if near(x, raises):
            raise ValueError("out of range")
        if near(x, hangs):
            time.sleep(PATIENCE)
        if luck(solver, x, rng) < 0.1:
            raise RuntimeError("bad luck")
        return bowl(x, rng)

    return solve(solver, simulate, crn=False, **options)


@pytest.mark.parametrize("solver", SOLVERS)
def test_one_seed_gives_one_result_on_any_number_of_workers(solver):
    one, two, four = (solve_unreliable(solver, workers=n).to_dict() for n in (1, 2, 4))
    assert one["front"] and one["failures"]
    assert one == two == four


def tempting(result, calls, earlier):
    """A design among the calls, on the front if possible, whose region no earlier call is in."""
    designs = [{name: call[name] for name in "ab"} for call in calls]
    designs = [x for x in designs if not any(near(call, x) for call in earlier)]
    return min(designs, key=lambda x: all(x != design.x for design in result.front))


@pytest.mark.parametrize("solver", SOLVERS)
def test_failures_leave_a_front_of_sound_designs(solver):
    # A run repeats until it meets a new region, so trial runs show where it is sure to meet them.
    trial = solve_unreliable(solver)
    calls = calls_of(trial)
    raises = tempting(trial, calls[: len(calls) // 2], calls[:1])
    trial = solve_unreliable(solver, raises)
    calls = calls_of(trial)
    met = 1 + next(index for index, call in enumerate(calls) if near(call, raises))
    hangs = tempting(trial, calls[met:], calls[:met])

    result = solve_unreliable(solver, raises, hangs, timeout=0.25, workers=2)
    calls = calls_of(result)
    assert len(calls) == result.calls <= result.budget
    assert result.failures == sum(call["status"] != "ok" for call in calls)
    assert {c["status"] for c in calls if near(c, hangs) and not near(c, raises)} == {"timeout"}
    assert {"ValueError: out of range", "RuntimeError: bad luck"} <= {c["cause"] for c in calls}
    assert result.front
    for design in result.front:
        assert not near(design.x, hangs) and not near(design.x, raises)
        assert design.estimate == ("fresh" if is_noisy(solver) else "exact")
        assert design.replications > 0


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.01)
    return condition()


MODEL = """\
import ctypes, os, subprocess, sys
from pathlib import Path
import simfront as sf

def simulate(x, rng):
    if Path("hold").exists() and Path("finished").stat().st_size >= 150:
        waits = "import os, time; open('waiting', 'a').write(f'{os.getpid()} '); time.sleep(300)"
        subprocess.run([sys.executable, "-c", waits], check=True)
    if Path("fragile").exists() and x["a"] == 4:
        import resource
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        ctypes.string_at(0)
    with open("finished", "a") as tally:
        tally.write(".")
    return {"f": x["a"] + rng.normal(0, 0.1), "g": (x["a"] - 6) ** 2 + rng.normal(0, 0.1)}

problem = sf.Problem(simulate, {"a": sf.Integer(0, 8)}, {"f": "min", "g": "min"})
"""
RUN = [sys.executable, "-m", "simfront", "run", "model.py", "--budget=400", "--seed=1", "--json"]


def run_to_the_end(folder, *options):
    (folder / "model.py").write_text(MODEL)
    done = subprocess.run([*RUN, *options], cwd=folder, capture_output=True, timeout=PATIENCE)
    assert done.returncode == 0, done.stderr.decode()
    return json.loads(done.stdout)


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    return run_to_the_end(tmp_path_factory.mktemp("unbroken"))


@posix
@pytest.mark.parametrize(
    ("number", "to_group"), [(signal.SIGINT, True), (signal.SIGTERM, False)], ids=["Ctrl-C", "TERM"]
)
def test_a_signal_ends_the_command_with_everything_saved(number, to_group, unbroken, tmp_path):
    hold, waiting, finished = (tmp_path / name for name in ("hold", "waiting", "finished"))
    for file in (hold, waiting, finished):
        file.touch()
    (tmp_path / "model.py").write_text(MODEL)
    process = subprocess.Popen(
        RUN,
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    try:
        assert wait_until(lambda: waiting.read_text() or process.poll() is not None)
        (os.killpg if to_group else os.kill)(process.pid, number)
        # The pipes close only when the worker and the model's own child have ended too.
        out, err = process.communicate(timeout=PATIENCE)
    except BaseException:
        process.kill()
        for child in waiting.read_text().split():
            with suppress(ProcessLookupError):
                os.kill(int(child), signal.SIGKILL)
        raise
    assert process.returncode == 128 + number, err
    assert "To go on, repeat the command" in err and "Traceback" not in err
    printed, stored = json.loads(out), sf.load(tmp_path / "model.simfront")
    assert printed["front"] and printed["stop_reason"] == "interrupted"
    assert printed == stored.to_dict()
    assert (stored.calls, stored.failures) == (len(finished.read_text()), 0)

    hold.unlink()
    assert run_to_the_end(tmp_path) == unbroken
    assert len(finished.read_text()) == unbroken["calls"]


@posix
def test_the_command_survives_a_design_that_segfaults(tmp_path):
    (tmp_path / "fragile").touch()
    result = run_to_the_end(tmp_path, "--start", "a=3")
    (failed,) = result["failed_designs"]
    assert failed["x"] == {"a": 4} and failed["abandoned"] and "SIGSEGV" in str(failed["causes"])
    assert {2, 3} <= {design["x"]["a"] for design in result["front"]} <= {0, 1, 2, 3, 5, 6}


if __name__ == "__main__":
    # A kill spares whatever the system has been given, so waiting for a disk would show no more.
    memory = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None
    for line in sys.stdin:
        try:
            with tempfile.TemporaryDirectory(dir=memory) as folder:
                answer = kill_and_resume(line.strip(), f"{folder}/run.simfront")
        except Exception:
            answer = {"error": traceback.format_exc()}
        print(json.dumps(answer), flush=True)
