"""``simfront pymoso``, and ``simfront run`` on an oracle."""

import ast
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

EFFICIENT = [(0,), (1,), (2,)]


def lines(path):
    return [ast.literal_eval(line) for line in Path(path).read_text().splitlines()]


@pytest.mark.parametrize(
    "solver", ["RPERLE", "rminrle", "myaccel.py", "myraalg.py", "mymosoalg.py"]
)
def test_every_kind_of_solver(solver, simfront):
    output = simfront(f"pymoso solve --budget=2000 --crn --odir=a/b myproblem.py {solver} -9")
    assert lines("a/b/rundata_b.txt") == EFFICIENT
    assert not output.err


def test_a_parameter_reaches_a_users_solver(simfront):
    simfront("pymoso testsolve --metric --param size 7 mytester.py mymosoalg.py 50")
    assert [row[:2] for row in lines("testrun/metrics_0_testrun.txt")[:2]] == [(0, 0), (1, 21)]


def test_the_next_seed_is_shown_and_kept(simfront):
    output = simfront("pymoso solve --budget 2 ProbTPA RPERLE 40 40")
    seed = json.loads(Path("testrun/testrun.txt").read_text())["end seed"]
    assert f"next seed: {' '.join(map(str, seed))}" in output.out
    assert lines("testrun/rundata_testrun.txt") == [(40, 40)]
    assert "Raise --budget" in output.err


@pytest.mark.parametrize(
    ("line", "flag"),
    [
        ("solve --budget=600 myproblem.py RPERLE 100", "--simpar=2"),
        ("--isp=3 --metric testsolve mytester.py myaccel.py", "--proc=2"),
    ],
)
def test_workers_resolve_the_imports_and_change_nothing(line, flag, simfront, folder):
    # Were a worker to import any other pymoso, it would find this one first.
    (folder / "pymoso.py").write_text("raise ImportError('not ours')")
    found = []
    for name, extra in (("one", ""), ("two", flag)):
        simfront(f"pymoso --odir={name}/out {extra} {line}")
        found.append({f.name: f.read_text() for f in (folder / name / "out").glob("*_out.txt")})
    assert found[0] == found[1]
    assert len(found[0]) == (1 if "simpar" in flag else 6)


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_a_c_wrapper_takes_the_seed(simfront, folder):
    subprocess.run(["cc", "-shared", "-fPIC", "-o", "simulation.so", "simulation.c"], check=True)
    (folder / "twin.py").write_text(
        "from myproblem import MyProblem\n"
        "class Twin(MyProblem):\n"
        "    def g(self, x, rng):\n"
        "        return True, (x[0] ** 2 + rng.random(), (x[0] - 2) ** 2 + rng.random())\n"
    )
    (folder / "echo.py").write_text(
        "from pymoso.chnbase import RASolver\n"
        "class Echo(RASolver):\n"
        "    def spsolve(self, warm_start):\n"
        "        return {self.estimate((self.nu,))[1][:1]}\n"
    )
    simfront("pymoso solve --odir=c --simpar=2 wrapper.py echo.py 0")
    simfront("pymoso solve --odir=python twin.py echo.py 0")
    assert lines("c/rundata_c.txt")[0] == pytest.approx(lines("python/rundata_python.txt")[0])
    simfront("pymoso solve --crn --budget=500 wrapper.py RPERLE 9")
    assert lines("testrun/rundata_testrun.txt") == EFFICIENT


def test_a_program_without_a_main_guard_and_without_pymoso(folder):
    (folder / "pymoso.py").write_text("raise ImportError('not ours')")
    (folder / "program.py").write_text(
        "import simfront.compat.pymoso.solvers.rperle as rp\n"
        "from simfront.compat.pymoso import as_pymoso\n"
        "from simfront.compat.pymoso.chnutils import testsolve\n"
        "with as_pymoso():\n"
        "    from mytester import MyTester\n"
        "class Own(rp.RPERLE): pass\n"
        "runs, _ = testsolve(MyTester, Own, (5,), isp=2, proc=2, crn=True, budget=300)\n"
        "print([MyTester().metric(run['itersoln'][4]) for run in runs.values()])\n"
    )
    done = subprocess.run([sys.executable, "program.py"], capture_output=True, timeout=120)
    assert (done.stdout.strip(), done.stderr) == (b"[0.0, 0.0]", b"")


def test_listitems_and_help(simfront):
    rows = {row.split()[0]: row for row in simfront("pymoso listitems").out.splitlines() if row}
    assert rows.keys() >= {"RMINRLE", "RPE", "RPERLE", "RSPLINE"}
    for name in ("SimpleSO", "TPA", "TPB", "TPC"):
        assert rows[f"Prob{name}"].endswith(f" {name}Tester")
    assert "--simpar" in simfront("pymoso solve --help").out
    assert simfront("pymoso -v").out.startswith("1.1.0")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "Name a command"),
        ("slove", "Did you mean 'solve'"),
        ("solve ProbTPA RPERLE", "needs a problem, a solver and a start"),
        ("solve --isp=2 ProbTPA RPERLE 1 1", "--isp is for testsolve"),
        ("testsolve --proc=0 TPATester RPERLE", "--proc must be"),
        ("solve --seed 1 2 3 ProbTPA RPERLE 1 1", "--seed"),
        ("solve ProbTPA RPERLE 1,1", "numbers with spaces"),
        ("solve ProbTPA RPERL 1 1", "Did you mean 'RPERLE'"),
        ("solve myproblem RPERLE 1", "Did you mean 'myproblem.py'"),
        ("solve myaccel.py RPERLE 1", "no subclass of Oracle"),
        ("solve myproblem.py RPERLE 101", "x0 = (101,) is infeasible"),
        ("testsolve myproblem.py RPERLE 1", "MyProblem is not a tester"),
        ("solve --odir=myproblem.py ProbTPA RPERLE 1 1", "Name another with --odir"),
    ],
)
def test_a_mistake_is_named(line, message, simfront):
    error = simfront(f"pymoso {line}", status=2).err
    assert message in error
    assert "Traceback" not in error


def test_an_error_in_a_users_file_shows_its_line_and_is_kept(simfront, folder):
    source = (folder / "myaccel.py").read_text()
    (folder / "myaccel.py").write_text(source.replace("self.upsample", "self.upsampel"))
    error = simfront("pymoso solve myproblem.py myaccel.py 1", status=2).err
    assert "self.upsampel(warm_start)" in error
    assert "compat" not in error
    assert Path("testrun/err_testrun.txt").read_text() == error


def test_an_oracles_traceback_holds_only_its_own_frames(simfront, folder):
    source = (folder / "myproblem.py").read_text()
    (folder / "myproblem.py").write_text(source.replace("abs(x[0])", "1 / x[0]"))
    error = simfront("pymoso solve myproblem.py RPERLE 1", status=2).err
    assert "MyProblem.g failed at x = (0,)" in error
    assert error.count("File ") == 1


def test_run_gives_an_oracle_a_store_and_error_bars(simfront, folder):
    line = "run myproblem.py --start 9 --budget 1500 --seed 1 --solver rperle --json"
    result = json.loads(simfront(line).out)
    assert sorted((design["x"]["x1"],) for design in result["front"]) == EFFICIENT
    for design in result["front"]:
        assert design["estimate"] == "fresh"
        assert abs(design["mean"]["g1"] - design["x"]["x1"] ** 2) < 4 * design["stderr"]["g1"]
    assert json.loads(simfront(line).out) == result
    with (folder / "myproblem.py").open("a") as file:
        file.write("EDITED = True\n")
    assert "myproblem.py has changed" in simfront(line, status=2).err
