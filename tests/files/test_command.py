import json
import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest
from support import Enumerate, Script

import simfront as sf

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the programs are shell scripts")

ONE = {"a": sf.Integer(1, 1)}


def script(text, name="sim"):
    Path(name).write_text(f"#!/bin/sh\n{text}\n")
    Path(name).chmod(0o755)
    return f"./{name}"


def calls(command, variables=ONE, budget=1, **options):
    problem = sf.Problem(command, variables, {"f": "min"}, noisy=options.pop("noisy", None))
    result = sf.solve(problem, budget, **{"solver": Enumerate(), "seed": 1} | options)
    return list(result._rows(calls=True).rows)


def failure(text, timeout=None, **options):
    command = sf.Command([script(text), "{a}"], **options)
    with pytest.raises(sf.SimulatorError) as caught:
        calls(command, timeout=timeout)
    return str(caught.value)


def is_alive(pid):
    for _ in range(100):
        try:
            if psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
                return False
        except psutil.NoSuchProcess:
            return False
        time.sleep(0.01)
    return True


def test_a_value_stays_one_argument_and_good_calls_leave_nothing(scratch):
    odd = "a b; echo 'x' \"$HOME\" {seed} é"
    program = script('printf "%s\\n" "$@" > "$LOG"; ls | wc -l; touch left')
    variables = {"rule": sf.Categorical([odd]), "v": sf.Real(0.1, 0.1, size=2)}
    arguments = ["{rule}", "{v}", "-v={v[1]:.3f}", "{{rule}}", '{"a": 1}', "sim", 5]
    command = sf.Command([program, *arguments], env={"LOG": "{here}/log"})
    assert [row["f"] for row in calls(command, variables, 2)] == [0, 0]
    expected = [odd, "0.1", "0.1", "-v=0.100", "{rule}", '{"a": 1}', os.path.abspath("sim"), "5"]
    assert Path("log").read_text().splitlines() == expected
    assert not list(scratch.iterdir())


@pytest.mark.parametrize("crn", [True, False])
def test_ids_and_seeds_are_those_of_a_study(crn):
    command = sf.Command(["echo", '{"f": {seed}, "name": "{id}", "b": {a}}'])
    variables, options = {"a": sf.Integer(1, 2)}, {"crn": crn, "confirm": 0}
    rows = calls(command, variables, 4, **options)
    problem = sf.Problem(command, variables, {"f": "min"})
    asked = sf.Study(problem, 4, solver=Enumerate(), seed=1, **options).ask(4)
    assert {(row["name"], row["f"]) for row in rows} == {(c.id, c.seed) for c in asked}
    assert len({row["f"] for row in rows}) == (2 if crn else 4)
    assert all(0 < row["f"] < 2**31 for row in rows)
    with ThreadPoolExecutor(2) as threads:
        others = calls(command, variables, 4, executor=threads, timeout=9, **options)
    assert {row["name"]: row["f"] for row in others} == {row["name"]: row["f"] for row in rows}


def test_the_seed_makes_it_noisy_by_any_route():
    Path("deck").write_text("{a} {seed}")
    routes = [
        {"input": "json"},
        {"deck": "deck"},
        {"env": {"S": "{seed}"}},
        {},
        {"input": "values"},
    ]
    problems = [sf.Problem(sf.Command("echo {a}", **route), ONE, {"f": "min"}) for route in routes]
    assert [problem.noisy for problem in problems] == [True, True, True, False, False]
    assert not sf.Problem(sf.Command("echo {a} {seed}"), ONE, {"f": "min"}, noisy=False).noisy


def test_json_and_a_file_of_values():
    variables = ONE | {"rule": sf.Categorical(["007"]), "v": sf.Real(0.5, 0.5, size=2)}
    log = {"LOG": "{here}/log"}
    calls(sf.Command(script("cat > $LOG; echo 1"), input="json", env=log), variables)
    sent = json.loads(Path("log").read_text())
    assert sent == {"a": 1, "rule": "007", "v": [0.5, 0.5], "seed": sent["seed"], "id": sent["id"]}
    calls(sf.Command(script('cp "$1" $LOG; echo 1'), input="values", env=log), variables)
    assert Path("log").read_text() == "1 007 0.5 0.5\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_a_deck_keeps_its_bytes_and_the_outputs_come_from_a_file(encoding):
    deck = "&Größe {n} ${HOME} {\r\n a={a:4d} }\r\n"
    Path("in.dat.template").write_bytes(deck.encode(encoding))
    Path("table.txt").write_text("3 4")
    program = script('cat - in.dat > $LOG; cat table.txt > "$1"; echo 9 9')
    command = sf.Command(
        [program, "{output}"],
        deck="in.dat.template",
        input="deck",
        copy="table.txt",
        output="out.txt",
        outputs=["g", "f"],
        env={"LOG": "{here}/log"},
    )
    (row,) = calls(command)
    assert (row["g"], row["f"]) == (3, 4)
    assert Path("log").read_bytes() == 2 * deck.replace("{a:4d}", "   1").encode(encoding)


def test_a_failed_call_keeps_its_folder_and_says_what_happened(scratch):
    message = failure("echo g = 2; touch core; seq 1 50 >&2; echo no licence >&2; exit 3")
    (folder,) = scratch.iterdir()
    assert (folder / "core").exists() and "no licence" in (folder / "simfront.stderr").read_text()
    command = f"Command: {os.path.abspath('sim')} 1\n"
    for part in [command, "Exit code: 3", "expected: f", "found: g", "50\n  no licence", folder]:
        assert str(part) in message
    assert "  30\n" not in message


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("echo ff = 1", {}, "Did you mean 'ff'"),
        ("echo f = NaN", {}, "'f' is nan"),
        ("kill -SEGV $$", {}, "killed by SIGSEGV"),
        ("touch out.csv", {"output": "out.txt"}, "no file 'out.txt'. Its folder holds ['out.csv']"),
        ("yes", {}, "printed more than 20 MB"),
        ("yes >&2", {"max_output": 1}, "printed more than 1 MB"),
        ("yes > out", {"output": "out", "max_output": 1}, "filled out with more than 1 MB"),
        ("yes > log", {"max_folder": 1}, "filled its folder"),
    ],
)
def test_each_way_to_fail(text, options, message, scratch):
    assert message in failure(text, **options)
    assert sum(path.stat().st_size for path in scratch.glob("*/*")) <= 200_000


@pytest.mark.parametrize("where", ["command", "solve"])
def test_a_hang_in_a_grandchild_ends_at_the_timeout_with_nothing_left(where):
    text = f"""cd '{os.getcwd()}'; echo $$ > pids; echo waiting >&2
        (sleep 99 & echo $! >> pids)
        sh -c 'trap "" TERM; sleep 99 & echo $! $$ >> pids; wait'"""
    command = sf.Command([script(text), "{a}"], timeout=0.7 if where == "command" else 99)
    with pytest.raises(sf.SimulatorError, match=r"(?s)timeout of 0\.7 s.*waiting"):
        calls(command, timeout=None if where == "command" else 0.7)
    pids = Path("pids").read_text().split()
    assert len(pids) == 4 and not any(is_alive(int(pid)) for pid in pids)


@pytest.mark.parametrize("redirect", ["", "> /dev/null 2>&1"])
def test_what_a_good_call_leaves_running_is_ended(redirect):
    (row,) = calls(sf.Command([script(f"sleep 99 {redirect} & echo $!"), "{a}"]))
    assert not is_alive(int(row["f"]))


def test_an_exit_code_can_rule_a_design_out(scratch):
    command = sf.Command([script("[ $1 = 1 ] && exit 7; echo $1"), "{a}"], infeasible=7)
    solver = Script(batches=[[((0,),), ((1,),)]], answers=[])
    rows = calls(command, {"a": sf.Integer(1, 2)}, 2, solver=solver)
    assert [row["status"] for row in rows] == ["infeasible", "ok"]
    assert not list(scratch.iterdir())


def test_a_program_without_a_seed_is_checked_for_noise():
    with pytest.raises(sf.SimulatorError, match=r"Hand it the seed, with \{seed\}"):
        calls(sf.Command([script("echo $$"), "{a}"]), budget=5)


@pytest.mark.parametrize("changed", ["sim", "deck", "helper.sh", "the command"])
def test_the_store_notices_a_change(changed):
    def run(flag):
        command = sf.Command(["./sim", "helper.sh", "{here}/log", flag], deck="deck")
        return calls(command, store="a.simfront")

    script('sh "$1"; echo >> "$2"')
    script("cat deck", "helper.sh")
    Path("deck").write_text("f = {a}\n")
    assert run("-x") == run("-x")
    with open(changed, "a") as file:
        file.write("# edited\n")
    with pytest.raises(sf.StoreError, match=f"- {changed} has changed"):
        run("-y" if changed == "the command" else "-x")


@pytest.mark.parametrize(
    ("command", "options", "message"),
    [
        (["./sin", "{a}"], {}, "no program './sin'.* Did you mean 'sim'"),
        (["./sim {a}"], {}, "an item of its own"),
        (["./deck", "{a}"], {}, "not executable"),
        ("./sim {a} > out", {}, "no shell"),
        ("./sim {aa}", {}, "Did you mean 'a'"),
        ("./sim {a:s}", {}, "cannot show the value"),
        ("./sim", {}, "No variable reaches"),
        ("./sim {a} {output}", {}, "no output file"),
        ("./sim", {"deck": "deck"}, r"Did you mean \{seed\}"),
        ("./sim", {"deck": "dek"}, "Did you mean 'deck'"),
        ("./sim {a}", {"output": "../out"}, "must not share"),
        ("./sim {a}", {"outputs": ["g"]}, "lacks 'f'"),
        ("./sim {a}", {"timeout": 0}, "above 0"),
        ("./sim {a}", {"inptu": "json"}, "Did you mean 'input'"),
    ],
)
def test_mistakes_are_refused_before_any_call(command, options, message):
    script("echo 1")
    Path("deck").write_text("{a} {sed}")
    with pytest.raises(sf.InputError, match=message):
        sf.Problem(sf.Command(command, **options), ONE, {"f": "min"})


def test_a_script_with_windows_line_ends_is_explained():
    Path(script("")).write_bytes(b"#!/bin/sh\r\necho 1\r\n")
    with pytest.raises(sf.SimulatorError, match="Windows line ends"):
        calls(sf.Command("./sim {a}"))
