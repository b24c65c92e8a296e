"""``simfront bench``."""

import json

import numpy as np
import pytest

from simfront import testbed
from simfront.cli import main


@pytest.fixture
def bench(capsys):
    def call(line):
        with pytest.raises(SystemExit) as stop:
            main(["bench", *line.split()])
        return stop.value.code, *capsys.readouterr()

    return call


def test_json_holds_the_scores_of_the_same_experiment_in_python(bench):
    spec = "rperle:beta_epsilon=0.5,beta_delta=1"
    code, out, _ = bench(
        f"T_B --solver {spec} --budget 2e3 --at 1,900 --runs 3 --seed 5 --no-crn --metric coverage "
        "--json --progress"
    )
    (record,) = json.loads(out)
    experiment = testbed.Experiment(
        testbed.get("tb"), spec, [1, 900, 2000], metric="coverage", crn=False
    )
    scores = experiment.scores([5, 6, 7])
    assert code == 0
    assert (record["problem"], record["solver"], record["calls"]) == ("tb", spec, [1, 900, 2000])
    assert record["scores"] == [[None, *row[1:]] for row in scores.tolist()]
    assert record["quantiles"]["0.5"][-1] == np.median(scores[:, -1])


def test_the_table_compares_solvers_and_progress_stays_out_of_it(bench):
    code, out, err = bench("ta --solver rperle --solver rminrle --budget 1500 --runs 3 --progress")
    scores = testbed.Experiment(testbed.get("ta"), "rminrle", [1500]).scores(range(3))
    rows = [line.split() for line in out.splitlines()]
    assert code == 0
    assert rows[:2] == [["ta:", "coverage"], ["solver", "calls", "25%", "median", "75%"]]
    assert [rows[3][:2], rows[6][:2]] == [["rperle", "150"], ["rminrle", "150"]]
    assert rows[8] == ["1,500", *(f"{q:.3f}" for q in np.quantile(scores, [0.25, 0.5, 0.75]))]
    assert "of 9,000 calls" in err
    assert "of 9,000 calls" not in out


def test_with_no_problem_named_coopers_are_run(bench):
    code, out, err = bench("--budget 300 --runs 1 --json")
    assert (code, err) == (0, "")
    assert [record["problem"] for record in json.loads(out)] == ["ta", "tb", "tc"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("taa", "Did you mean 'ta'?"),
        ("ta --solver rperl", "Did you mean 'rperle'?"),
        ("ta --solver rperle:beta_epsilom=1", "Did you mean 'beta_epsilon'?"),
        ("ta --solver rperle --solver rspline", "takes 1 objective"),
        ("ta --metric hypervolume", "ta has no metric 'hypervolume'"),
        ("ta --runs 0", "--runs must be a whole number of at least 1"),
        ("ta --seed -1", "--seed must be a whole number of at least 0"),
        ("ta --budget lots", "--budget takes numbers"),
        ("ta --budget 100 --at 200", "Raise --budget"),
        ("ta --confirm 2", "confirm"),
    ],
)
def test_a_mistake_exits_with_2_and_its_remedy(bench, line, message):
    code, out, err = bench(line)
    assert (code, out) == (2, "")
    assert message in err
