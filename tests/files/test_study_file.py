import json
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

import simfront as sf
from simfront.files.study_file import StudyFile

EXAMPLE = Path(__file__).parents[2] / "examples" / "production_line"
STUDY = """\
budget = 40   # appels, à peu près
seed = 1
solver = "mocba"

[simulator]
python = "model.py:simulate"

[variables]
machines = { type = "integer", low = 1, high = 4 }
rule = { type = "categorical", choices = ["007", "réglé"] }

[objectives]
throughput = "max"
cost = { formula = "120 * machines + (rule == '007')", direction = "min" }

[constraints]
floor = "machines != 2"
scrap = "scrap_rate <= 0.035"
"""
MODEL = """
def simulate(x):
    assert x["machines"] != 2
    bonus = (x["rule"] == "007") / 2
    return {"throughput": x["machines"] + bonus, "scrap_rate": x["machines"] / 100}
"""
FRONT = [(3, "007", 361), (3, "réglé", 360), (1, "007", 121), (1, "réglé", 120)]


def write(content=STUDY, folder="."):
    Path(folder).mkdir(exist_ok=True)
    Path(folder, "model.py").write_text(MODEL)
    path = Path(folder, "study.toml")
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return str(path)


def front(designs):
    return [(*design["x"].values(), design["mean"]["cost"]) for design in designs]


def solved(content):
    study, model = StudyFile(Path(write(content))), {}
    exec(MODEL, model)
    return front(sf.solve(study.problem(model["simulate"]), **study.options).to_dict()["front"])


@pytest.mark.parametrize(
    "content",
    [
        *(STUDY.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be")),
        STUDY.replace("\n", "\r\n"),
        STUDY.replace("\n", "\r"),
        STUDY.replace("\n", " \t\n\n  ").replace(" = ", "\u00a0=\t").replace('"max"', '" Max "'),
        'title = "The line"\n' + STUDY,
    ],
    ids=range(8),
)
def test_each_form_of_file_gives_the_same_front(content):
    assert solved(content) == FRONT


def test_a_code_page_is_read_and_the_guess_is_told():
    with pytest.warns(sf.SimfrontWarning, match="cp1252, in which line 10 .*réglé"):
        assert solved(STUDY.encode("cp1252")) == FRONT


def test_a_variable_can_be_an_objective():
    content = STUDY.replace('throughput = "max"', 'throughput = "min"\nmachines = "max"')
    assert solved(content) == [(1, "réglé", 120), (3, "réglé", 360)]


def test_a_misspelt_variable_in_a_constraint_is_suspected(simfront):
    content = STUDY.replace(
        'python = "model.py:simulate"', 'command = "echo throughput=1 {rule}{machines}"'
    )
    err = simfront(
        "run",
        write(content.replace("machines != 2", "machnes <= 2").replace("=1 ", "=1 x")),
        status=2,
    ).err
    assert "meant to be the variable 'machines'" in err


def test_paths_are_the_files_and_flags_override(simfront):
    options = 'store = "kept.simfront"\ndata = "old.csv"\nbatch = 3\n'
    options += 'start = [{machines = 1, rule = "007"}]\n'
    path = write(options + STUDY + "[preferences]\ncost = [100, 400]", "my study")
    Path("my study/old.csv").write_text("rule,machines,scrap_rate,throughput\n007,3,0,9\n")
    result = json.loads(simfront("run", path, "--json", "--budget", "30", "--seed", "2").out)
    assert front(result["front"]) == FRONT and result["front"][0]["mean"]["throughput"] == 9
    assert [result[key] for key in ("budget", "seed", "batch", "calls")] == [30, 2, 3, 6]
    assert result["preferences"] and sf.load("my study/kept.simfront").calls == 6
    out, err = simfront("check", path)
    assert "machines=1, rule='007'" in out and "budget of 40 calls" in out and "the 1 row" in err

    Path(path).write_text(Path(path).read_text().replace("120 *", "130 *"))
    err = simfront("run", path, "--seed", "2", status=2).err
    assert "the formula 'cost' has changed" in err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("budget", "buget", "line 1, buget: There is no such key. Did you mean 'budget'?"),
        ("[objectives]", "[objective]", "Did you mean 'objectives'?"),
        ("high = 4", "hihg = 4", "line 9, variables.machines.hihg: There is no such key. Did you"),
        ('"integer"', '"int"', "Did you mean 'integer'?"),
        ("high = 4", 'high = "4"', "must be a number, not the text '4'"),
        ("high = 4", "high = 0", "line 9, variables.machines: Integer(1, 0) has its bounds"),
        ("high = 4", "high = 4,5", "line 9, is not valid TOML"),
        ("high = 4", "high = 4, size = 1e9", "the limit is 2,000"),
        ('"007", ', "007, ", "Put text in quotes"),
        ('"max"', "“max”", "straight quotation marks"),
        ('"max"', '"most"', "line 13, objectives.throughput: The direction"),
        ("120 * machines", "120 * machine", "line 14, objectives.cost: 'machine' is no variable"),
        ("0.035", "0,035", "line 18, constraints.scrap: It has a comma"),
        ('0.035"', '0.035"\nworkers = 2', "workers belongs at the top"),
        ("budget = 40 ", "", "no budget"),
        ("budget", "My line\nbudget", "begin it with #"),
        ('"mocba"', '{ name = "mocba", sampel_size = 3 }', "Did you mean 'sample_size'?"),
        (":simulate", ":simulat", "Did you mean 'simulate'?"),
        ("model.py:simulate", "model.py", "model.py:simulate"),
        ("python =", 'output = "a"\npython =', "applies to a command"),
        ('python = "model.py:simulate"', 'command = ["./line"]', "There is no program './line'"),
        ("seed = 1", 'data = "C:\\Users\\runs.csv"', "with / between"),
        pytest.param("seed = 1", "#" * 1_000_001, "larger than 1 MB", id="large"),
        pytest.param("seed = 1", "seed = " + "[" * 9999, "nested too deeply", id="deep"),
    ],
)
def test_a_mistake_is_named_with_its_place(simfront, old, new, message):
    err = simfront("run", write(STUDY.replace(old, new, 1)), status=2).err
    assert message in err and "Traceback" not in err


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_the_example_is_killed_midway_and_resumes(simfront):
    folder = Path(shutil.copytree(EXAMPLE, "chaîne de montage"))
    subprocess.run(["cc", "-o", "line", "line.c", "-lm"], cwd=folder, check=True)
    command = ["run", str(folder / "study.toml"), "--budget", "60", "--seed", "1", "--json"]
    killed = subprocess.Popen(
        [sys.executable, "-m", "simfront", *command, "--workers", "2"], stdout=subprocess.DEVNULL
    )
    try:
        made = 0
        while not made and killed.poll() is None:
            time.sleep(0.02)
            with suppress(sf.StoreError):
                made = sf.load("study.simfront").calls
    finally:
        killed.kill()
        killed.wait()
    assert 0 < sf.load("study.simfront").calls < 60
    resumed = json.loads(simfront(*command, "--workers", "2").out)
    assert resumed == json.loads(simfront(*command, "--store", "whole.simfront").out)
    assert (resumed["calls"], resumed["failures"]) == (60, 0) and len(resumed["front"]) > 1
    for row in sf.load("study.simfront")._rows(calls=True).rows:
        assert row["machines"] * row["speed"] <= 10
        assert row["throughput"] <= 1.5 * min(60, 12 * row["machines"] * row["speed"])
