"""A stored run with awkward names, and the explorer as a process of its own."""

import contextlib
import runpy
import signal
import subprocess
import sys
from dataclasses import dataclass

import simfront as sf
from simfront.solvers import Request, Solver, front_of

ODD = "</script><b>x"

MODEL = f"""
import pathlib, time
import simfront as sf

def desk(x, rng):
    while pathlib.Path(__file__).with_name("hang").exists():
        time.sleep(0.05)
    if x["staff"] == 20:
        raise ValueError({ODD!r} + " & broke")
    speed = 1.2 if x["rule"] == {ODD!r} else 1
    return rng.gamma(30, 4 / x["staff"] / speed), rng.normal(100 - 4 * x["staff"] * speed**2, 2)

problem = sf.Problem(
    desk,
    {{"staff": sf.Integer(1, 20), "rule": sf.Categorical([{ODD!r}, "=1+1, plain"])}},
    {{"wait": "min", "<i>$gain$": "max"}},
)
"""


def stored_run(folder):
    """Write desk.py, run it at the even numbers of staff, and return its store."""
    (folder / "desk.py").write_text(MODEL)
    problem = runpy.run_path(str(folder / "desk.py"))["problem"]
    starts = [{"staff": n, "rule": r} for n in range(2, 21, 2) for r in (ODD, "=1+1, plain")]
    store = folder / "desk.simfront"
    sf.solve(problem, 400, solver=Starts(), start=starts, seed=1, crn=False, store=store)
    return store


@dataclass(frozen=True, kw_only=True)
class Starts(Solver):
    """Samples the starts, and leaves the other designs to a later search."""

    def search(self, task):
        task.publish(front_of((yield [Request(point, 10) for point in task.starts])))


@contextlib.contextmanager
def explorer(store, *flags):
    """Yields the address that it prints. Afterwards SIGTERM must end it in good order."""
    command = [sys.executable, "-m", "simfront", "explore", store.name, *flags]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, cwd=store.parent, text=True, **pipes) as process:
        try:
            address = process.stdout.readline().strip()
            assert address, process.stderr.read()
            yield address
            process.terminate()
            errors = process.communicate(timeout=60)[1]
            assert (process.returncode, errors.count("\n")) == (128 + signal.SIGTERM, 1), errors
        finally:
            process.kill()
