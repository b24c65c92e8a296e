"""``simfront bench`` on the user's own solver, test problem and metric."""

import json
import math
from pathlib import Path

import pytest

SOLVER = """
from dataclasses import dataclass
from simfront.solvers import Request, Scope, Solver

@dataclass(frozen=True, kw_only=True)
class Fixed(Solver):
    scope = Scope(limits=True)
    at: int = 0

    def search(self, task):
        print("chatter")
        task.publish((yield [Request((self.at,), 2)]))
"""
PROBLEM = """
import simfront as sf

def means(x):
    return {"served": 2 * x["n"], "load": x["n"]}

problem = sf.Problem(
    lambda x, rng: {name: mean + rng.normal() for name, mean in means(x).items()},
    {"n": sf.Integer(0, 9)},
    {"served": "max", "cost": sf.Formula(lambda x: x["n"], "min")},
    [lambda x: x["n"] != 4, sf.Limit("load", upper=4)],
)
"""
METRIC = """
def metric(designs, problem):
    return -max(problem.true_means(x)["served"] for x in designs)

def size(designs):
    return len(designs)
"""
LINE = "bench shop.py --budget 10 --at 10 --runs 2 --json --solver fixed.py"


@pytest.fixture
def bench(simfront):
    for name, source in (("fixed", SOLVER), ("shop", PROBLEM), ("mine", METRIC)):
        Path(f"{name}.py").write_text(source)
    return lambda line, status=0: simfront(*line.split(), status=status)


def scores(output):
    return [record["scores"] for record in json.loads(output.out)]


def test_the_true_front_respects_directions_rules_and_limits(bench):
    # The efficient designs are 0 to 3, and each step is √5 long.
    first, second = scores(bench(f"{LINE} --solver fixed.py:Fixed,at=1"))
    assert [first[0][0], second[0][0]] == pytest.approx([3 * math.sqrt(5), 2 * math.sqrt(5)])


def test_an_own_metric_in_workers(bench):
    assert scores(bench(f"{LINE}:at=3 --metric mine.py --workers 2")) == [[[-6], [-6]]]


def test_an_own_metric_on_a_built_in_problem(bench):
    line = "bench ta --solver rperle --budget 500 --at 500 --runs 1 --json --metric mine.py:size"
    from simfront import testbed

    result = testbed.Experiment(testbed.get("ta"), "rperle", [500]).run(0)
    assert scores(bench(line)) == [[[len(result.history[-1].front)]]]


@pytest.mark.parametrize("file", ["fixed.py", "shop.py", "mine.py"])
def test_a_store_notices_an_edit(file, bench):
    line = f"{LINE} --metric mine.py --store runs.jsonl"
    first, again = bench(line), bench(line)
    assert (again.out, again.err) == (first.out, "")
    Path(file).write_text(Path(file).read_text() + "EDITED = 1\n")
    assert "were made with" in bench(line, status=2).err


@pytest.mark.parametrize(
    ("file", "old", "new", "more", "message"),
    [
        ("fixed.py", "self.at", "self.ta", "", "Request((self.ta,), 2)"),
        ("fixed.py", "def search", "def seek", "", "defines no solver"),
        ("fixed.py", "", "", ":att=1", "Did you mean 'at'"),
        ("fixed.py", "", "", ":Fixd", "Did you mean 'Fixed'"),
        ("shop.py", "means", "truth", "", "nothing to score a front by"),
        ("shop.py", "means", "truth", " --metric mine.py", "must define means(x)"),
        ("shop.py", "problem =", "shop =", "", "does not define `problem`"),
        ("mine.py", "len(designs)", "designs", " --metric mine.py:size", "Return one number"),
    ],
)
def test_a_mistake_is_named(file, old, new, more, message, bench):
    Path(file).write_text(Path(file).read_text().replace(old, new))
    assert message in bench(LINE + more, status=2).err
