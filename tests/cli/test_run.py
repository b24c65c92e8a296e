import csv
import io
import json
import os
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest

from simfront import solvers, testbed

MODEL = """\
import simfront as sf

def queue(x, rng):
    {body}
    return {{"wait": 10 / x["servers"] + rng.normal(0, 0.1)}}

problem = sf.Problem(
    queue,
    variables={{"servers": sf.Integer(1, 4)}},
    objectives={{"wait": "min", "cost": sf.Formula(lambda x: 30 * x["servers"], "min")}},
)

if __name__ == "__main__":
    raise SystemExit("the script part ran")
"""
RUN = ["run", "model.py", "--budget", "200", "--seed", "1"]
PYTHON = [sys.executable, "-m", "simfront"]


def write_model(body="pass", before=""):
    Path("model.py").write_text(before + MODEL.format(body=body))


@pytest.fixture(autouse=True)
def in_a_folder_with_a_model(simfront):
    write_model()


def test_the_table_shows_the_front(simfront):
    out, err = simfront(*RUN)
    assert "Pareto front: 4 designs" in out and "95% interval" in out and "seed 1" in out
    assert err == "Keeping every call in model.simfront.\n"


def test_json_and_csv_hold_the_same_numbers(simfront):
    front = json.loads(simfront(*RUN, "--json").out)["front"]
    out, err = simfront(*RUN, "--csv")
    rows = list(csv.DictReader(io.StringIO(out)))
    assert [int(row["servers"]) for row in rows] == [4, 3, 2, 1]
    assert [float(row["wait"]) for row in rows] == [design["mean"]["wait"] for design in front]
    assert "seed 1" in err


def test_options_reach_the_run(simfront):
    write_model("print(x['servers'], rng.random())")
    options = ["--solver", "rminrle:radius=2", "--confirm", "0", "--batch", "7", "--no-crn"]
    out, err = simfront(*RUN, "--json", "--start", "servers=3", *options)
    err = err.partition("\n")[2]
    result = json.loads(out)
    assert (result["solver"], result["seed"], result["batch"]) == ("rminrle", 1, 7)
    assert result["solver_options"]["radius"] == 2
    assert {design["estimate"] for design in result["front"]} == {"search"}
    calls = {tuple(line.split()) for line in err.splitlines()}
    assert err.startswith("3 ")
    assert len({draw for _, draw in calls}) == len(calls), "designs share random numbers"


def test_progress_goes_to_standard_error(simfront):
    out, err = simfront(*RUN, "--json", "--progress")
    assert json.loads(out)["calls"] <= 200 and "of 200 calls" in err


def test_a_test_problem_runs_by_name(simfront):
    out, _ = simfront("run", testbed.names()[0], "--budget", "2e3", "--seed", "1", "--json")
    assert json.loads(out)["budget"] == 2000
    assert Path(f"{testbed.names()[0]}.simfront").is_file()


def test_a_repeated_command_makes_no_call_and_a_larger_budget_goes_on(simfront):
    write_model("open('tally', 'a').write('.')")
    command = ["run", "model.py", "--json", "--store", "kept.simfront", "--budget"]
    first = simfront(*command, "200").out
    out, err = simfront(*command, "200")
    assert out == first and "Opening kept.simfront" in err
    more = json.loads(simfront(*command, "400").out)
    assert 200 < more["calls"] == len(Path("tally").read_text())
    assert not Path("model.simfront").exists()


def test_an_edited_model_is_refused_until_the_user_decides(simfront):
    first = simfront(*RUN).out
    write_model("edited = True")
    _, err = simfront(*RUN, status=2)
    assert "model.py" in err and "--fresh" in err and "--unchanged" in err
    assert simfront(*RUN, "--unchanged").out == first
    write_model("x['servers'] *= 2")
    assert simfront(*RUN, "--fresh").out != first
    assert simfront("show", "model.1.simfront").out == first


def test_a_run_out_of_time_says_how_to_go_on(simfront):
    write_model("time.sleep(0.05)", before="import time\n")
    out, err = simfront(*RUN, "--json", "--max-time", "0.5", "--fresh")
    assert json.loads(out)["stop_reason"] == "max_time"
    assert "repeat the command without --fresh" in err


def test_a_model_that_cannot_be_sent_runs_in_this_process(simfront):
    source = MODEL.format(body="lock.locked()").replace("queue,", "bound(threading.Lock()),")
    source = source.replace("queue(x, rng)", "queue(x, rng, lock)")
    bound = "def bound(lock):\n    return lambda x, rng: queue(x, rng, lock)\n"
    Path("model.py").write_text(f"import threading\n{bound}{source}")
    assert len(json.loads(simfront(*RUN, "--json").out)["front"]) == 4


@pytest.mark.parametrize("name", ["queue.py", "my-model.v2.py"])
def test_workers_run_a_file_that_cannot_be_imported_by_name(simfront, name):
    expected = simfront(*RUN).out
    Path("model.py").rename(name)
    assert simfront("run", name, *RUN[2:], "--workers", "2", "--timeout", "300").out == expected


def test_a_model_may_import_its_siblings_and_define_dataclasses(simfront, monkeypatch):
    Path("queue_constants.py").write_text("RATE = 3\n")
    header = "from __future__ import annotations\nimport argparse, dataclasses\n"
    header += "argparse.ArgumentParser().parse_args()\n@dataclasses.dataclass\nclass A:\n  b: int\n"
    write_model("import queue_constants", before=header)
    model = Path("model.py").resolve()
    monkeypatch.chdir(model.parent.parent)
    assert json.loads(simfront("run", str(model), "--budget", "50", "--json").out)["failures"] == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "modle.py", "--budget", "9"], "Did you mean 'model.py'?"),
        (["run", "model", "--budget", "9"], "Did you mean 'model.py'?"),
        (["run", "model.simfront", "--budget", "9"], "Did you mean 'model.py'?"),
        (["run", "nowhere/a.py", "--budget", "9"], "There is no file"),
        (["run", "nonsense", "--budget", "9"], "neither a Python file nor a test problem"),
        (["run", "model.py"], "--budget"),
        (["run", "model.py", "--budget", "lots"], "takes a number"),
        (["run", "model.py", "--budget", "0"], "at least 1"),
        ([*RUN, "--solver", "rperl"], "Did you mean 'rperle'?"),
        ([*RUN, "--solver", "rperle:radios=2"], "Did you mean 'radius'?"),
        ([*RUN, "--start", "servers=9"], "servers"),
        ([*RUN, "--confirm", "2"], "confirm"),
        ([*RUN, "--json", "--csv"], "Choose one"),
        ([*RUN, "--fresh", "--unchanged"], "Choose one"),
        ([*RUN, "--workers", "0"], "workers"),
        ([*RUN, "--timeout", "0"], "timeout"),
        ([*RUN, "--max-time", "-1"], "seconds above 0"),
        ([*RUN, "--store", "model.py"], "model.py"),
    ],
)
def test_a_mistake_in_the_command_exits_with_2(simfront, arguments, message):
    out, err = simfront(*arguments, status=2)
    assert message in err and "Traceback" not in err and not out


@pytest.mark.parametrize(
    ("source", "messages"),
    [
        ("x = 1", ["does not define `problem`"]),
        ("problem = 3", ["int, not a Problem"]),
        ("def f(:", ["line 1", "SyntaxError"]),
        ("def f():\n    1 / 0\nf()", ["line 3", "line 2, in f", "ZeroDivisionError"]),
        ("import absent_module", ["line 1", "No module named 'absent_module'", sys.executable]),
        (MODEL.format(body="pass") + "sf.solve(problem, 9)", ["line 15", "a run of its own"]),
        ("import simfront as sf\nsf.Integer(5, 1)", ["line 2", "bounds reversed"]),
        ("import sys; sys.exit(0)", ["exited while"]),
        (MODEL.format(body="x['server']"), ["line 4, in queue", "KeyError"]),
        (MODEL.format(body="raise SystemExit"), ["line 4, in queue"]),
    ],
)
def test_a_mistake_in_the_file_shows_only_the_users_frames(simfront, source, messages):
    Path("model.py").write_text(source)
    out, err = simfront(*RUN, status=2)
    assert all(message in err for message in messages), err
    assert all("model.py" in line for line in err.splitlines() if line.startswith('  File "'))
    assert not out


def test_a_warning_is_a_plain_sentence(simfront):
    write_model("return {'wait': 1 / x['servers']}")
    _, err = simfront(*RUN)
    assert "\nWarning: " in err and ".py" not in err


def test_list_names_every_solver_option_and_test_problem(simfront):
    out, _ = simfront("list")
    assert {*solvers.names(), *testbed.names()} <= set(out.split())
    assert all(f"{name}={value}" in out for name, value in solvers.get("rperle").options().items())
    assert max(map(len, out.splitlines())) <= 80


def test_version(simfront):
    assert simfront("--version").out == f"simfront {version('simfront')}\n"


@pytest.mark.skipif(os.name == "nt", reason="loads the C library the POSIX way")
def test_no_kind_of_print_corrupts_the_results():
    body = "print('python'); os.write(1, b'raw'); ctypes.CDLL(None).puts(b'buffered')"
    write_model(body, before="import ctypes, os\nprint('loading')\n")
    done = subprocess.run([*PYTHON, *RUN, "--json"], capture_output=True, text=True, check=True)
    assert len(json.loads(done.stdout)["front"]) == 4
    assert all(word in done.stderr for word in ("loading", "python", "raw", "buffered"))


def test_a_broken_pipe_is_quiet():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*PYTHON, "list"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert not done.stderr


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "simfront", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "run" in done.stdout and "bench" in done.stdout
    assert not any(name in done.stderr for name in ("scipy", "pandas", "matplotlib"))
