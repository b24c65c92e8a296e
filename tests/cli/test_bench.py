"""``simfront bench``."""

import json
import signal
import sys

import numpy as np
import pytest

from simfront import testbed
from simfront.cli import main
from simfront.testbed.comparison import Settings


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
        ("ff:variable=3", "Did you mean 'variables'?"),
        ("--suite mth", "Did you mean 'mht'?"),
        ("deb53 --solver dms", "--descent"),
        ("ta --descent", "has no gradients"),
        ("bk1 --descent --at 10", "--at is for whole fronts"),
        ("bk1 --solver rperle", "On bk1: The solver 'rperle' takes"),
        ("ta --tolerance 0.5", "Add --profiles"),
        ("ta --profiles --tolerance 1", "from 0 to below 1"),
        ("ta --workers 0", "--workers must be a whole number"),
        ("ta --figure errors.txt", "must end in .png"),
        ("ta --figure absent/errors.png", "no folder absent"),
        ("ta --store absent/runs.jsonl", "Name a writable file"),
    ],
)
def test_a_mistake_exits_with_2_and_its_remedy(bench, line, message):
    code, out, err = bench(line)
    assert (code, out) == (2, "")
    assert message in err


DESCENTS = "bk1 t4:variables=3 --descent --solver dms:whole_front=false --budget 60"


@pytest.fixture
def made(monkeypatch):
    """The runs that this process makes."""
    cases, original = [], Settings.measure

    def measure(settings, case):
        cases.append(case)
        return original(settings, case)

    monkeypatch.setattr(Settings, "measure", measure)
    return cases


def test_descents_are_those_of_python_and_the_tables_count_them(bench):
    records = json.loads(bench(f"{DESCENTS} --runs 4 --json")[1])
    descent = testbed.Descent(testbed.get("bk1"), "dms:whole_front=false", 60)
    outcomes = [descent.outcome(seed) for seed in range(4)]
    assert [one["end"] for one in records[0]["descents"]] == [one.end for one in outcomes]
    assert records[0]["costs"] == [one.calls if one.verdict.solved else None for one in outcomes]
    solved = [one["solved"] for record in records for one in record["descents"]]
    rows = [line.split() for line in bench(f"{DESCENTS} --runs 4")[1].splitlines()]
    assert rows[3][1:] == [
        "bk1",
        f"{sum(solved[:4])}/4",
        f"{np.mean([o.calls for o in outcomes]):.1f}",
    ]
    assert rows[-1][-1] == f"{np.mean(solved):.1%}"


def test_a_store_resumes_after_a_torn_line_and_extends(bench, made, tmp_path):
    store = tmp_path / "runs.jsonl"
    whole = bench(f"{DESCENTS} --runs 3 --json")
    bench(f"{DESCENTS} --runs 2 --store {store}")
    store.write_bytes(store.read_bytes()[:-20])
    made.clear()
    assert bench(f"{DESCENTS} --runs 3 --json --store {store}") == whole
    assert [(case.problem[:2], case.seed) for case in made] == [("bk", 2), ("t4", 1), ("t4", 2)]
    assert bench(f"{DESCENTS} --runs 3 --json --store {store}") == whole
    assert len(made) == 3


def test_a_store_refuses_other_settings_and_other_files_and_leaves_them_alone(bench, tmp_path):
    store = tmp_path / "runs.jsonl"
    line = f"ta --solver rperle --runs 1 --store {store} --budget"
    bench(f"{line} 100")
    kept = store.read_text()
    for text, flags, message in [
        (kept, "200", "budget 100, not 200"),
        (kept, "100 --no-crn", "crn True, not False"),
        (kept.replace("restarts=0", "restarts=1"), "100", "restarts=1"),
        (f"{kept}oops\n", "100", "Line 3"),
        ("my notes", "100", "does not hold results"),
    ]:
        store.write_text(text)
        code, _, err = bench(f"{line} {flags}")
        assert (code, store.read_text()) == (2, text)
        assert message in " ".join(err.split())


def test_an_interrupted_run_is_not_kept(bench, monkeypatch, tmp_path):
    calls = []

    def interrupting(x, rng, n):
        calls.append(n)
        if sum(calls) > 150:
            signal.raise_signal(signal.SIGINT)
        return original(x, rng, n)

    original, store = testbed.get("ta").simulate_many, tmp_path / "runs.jsonl"
    monkeypatch.setitem(vars(testbed.get("ta")), "simulate_many", interrupting)
    assert bench(f"ta --runs 3 --budget 100 --store {store}")[:2] == (130, "")
    assert [json.loads(line)["seed"] for line in store.read_text().splitlines()[1:]] == [0]


def test_workers_change_no_result(bench):
    line = "ta --solver rperle --solver rminrle --budget 300 --runs 2 --profiles --json"
    assert bench(f"{line} --workers 2") == bench(line)


def test_a_figure_has_a_panel_a_problem_and_the_profiles(bench, monkeypatch, tmp_path):
    import matplotlib

    monkeypatch.setitem(matplotlib.rcParams, "svg.fonttype", "none")
    figure = tmp_path / "errors.svg"
    assert bench(f"zdt1 --solver dms --budget 40 --runs 1 --profiles --figure {figure}")[0] == 0
    for text in ("zdt1", "dms", "missed-hypervolume", "Performance profile", "Data profile"):
        assert f">{text}</text>" in figure.read_text()


def test_without_matplotlib_the_install_command_comes_before_any_run(bench, made, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    code, _, err = bench("ta --figure errors.png")
    assert (code, made) == (2, [])
    assert 'pip install ".[figures]"' in err
