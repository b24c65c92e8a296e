from pathlib import Path

import numpy as np
import openpyxl
import pandas
import pytest
from support import Enumerate, Script, bowl, bowl_means

import simfront as sf
from simfront.files import limits
from simfront.files.data import read_earlier

VARIABLES = {
    "beds": sf.Integer(1, 2000),
    "durée": sf.Real(0, 5),
    "rule": sf.Categorical(["007", "7", "=rapide é"]),
}
WARD = sf.Problem(lambda x, rng: 0, VARIABLES, {"wait": "min"})
CLEAN = "beds,durée,rule,wait\n2,0.5,007,1234.5\n3,1.25,7,-0.002\n1500,2,=rapide é,7\n"
ROWS = [[2, 0.5, "007", 1234.5], [3, 1.25, "7", -0.002], [1500, 2, "=rapide é", 7]]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
GRID = {"a": sf.Integer(0, 10), "b": sf.Integer(0, 10)}
GOALS = {"f": "min", "g": "min"}


def saved(content, name="runs.csv"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def rows_of(source, problem=WARD):
    data = read_earlier(problem, source)
    designs = [p for p, count in zip(data.points, data.counts, strict=True) for _ in range(count)]
    pairs = zip(map(problem._model.space.decode, designs), data.values.tolist(), strict=True)
    return [[*x.values(), *values] for x, values in pairs]


def table(points, outputs=bowl_means):
    rows = [{"a": a, "b": b} for a, b in points]
    return pandas.DataFrame([x | outputs(x) for x in rows])


FORMS = {
    **{e: CLEAN.encode(e) for e in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32")},
    **{e: CLEAN.encode(e) for e in ("cp1252", "cp850", "mac_roman")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "semicolons": EUROPEAN,
    "sep line": "sep=;\n" + EUROPEAN,
    "thousands": EUROPEAN.replace("1234", "1.234").replace("1500", "1 500"),
    "quoted thousands": CLEAN.replace("1234.5", '"1,234.5"').replace("1500", '"1,500"'),
    "tabs": CLEAN.replace(",", "\t"),
    "excel's unicode text": EUROPEAN.replace(";", "\t").replace("\n", "\r\n").encode("utf-16"),
    "title": 'Runs of March; beds, "final\n\n' + CLEAN,
    "empty rows": "\n" + CLEAN.replace("\n", "\n,,,\n \n"),
    "stray spaces": CLEAN.replace(",", " ,\u00a0 ").replace("\n", " \n "),
    "ruled lines": CLEAN.replace("wait\n", "wait\n---,---,---,---\n") + "```\n",
    "accountant": CLEAN.replace("-0.002", "(0.002)"),
    "trailing minus": CLEAN.replace("-0.002", "0.002-"),
    "full width": CLEAN.replace("1.25", "\uff11\uff0e\uff12\uff15"),
    "trailing commas": CLEAN.replace("\n", ",,\n"),
    "header again, and remarks": "# " + CLEAN + "beds,durée,rule,wait\n# the end\n",
    "order, case, units": "Wait (min),note,RULE,Durée,Beds\n1.2345D+03,x,007,.5,2.0\n"
    '\u22122e-3,,7,1.25,3\n7,"a,\nb",\'=Rapide é,2,1500',
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_of_file_gives_the_same_rows(form):
    assert rows_of(saved(FORMS[form])) == ROWS


def test_the_names_tell_the_code_page():
    problem = sf.Problem(lambda x: 0, {"режим": sf.Categorical(["да", "нет"])}, {"цена": "min"})
    assert rows_of(saved("режим;цена\r\n нет;1,5".encode("cp1251")), problem) == [["нет", 1.5]]


def test_workbooks_frames_and_several_sources():
    book = openpyxl.Workbook()
    book.active.append(["About these runs"])
    sheet = book.create_sheet("March")
    for row in [
        ["Title"],
        [],
        ["BEDS", "durée", "rule", "wait"],
        ROWS[0],
        [],
        [3, "1,25", 7, -0.002],
    ]:
        sheet.append([None, *row])
    book.save("runs.xlsx")
    frame = pandas.DataFrame(ROWS[2:], columns=["beds", "durée", "Rule", "wait"])
    assert rows_of(["runs.xlsx", frame.set_index("beds")]) == ROWS
    book.copy_worksheet(sheet)
    book.save("runs.xlsx")
    assert rows_of("runs.xlsx#March") == ROWS[:2]
    with pytest.raises(sf.InputError, match=r"runs\.xlsx#March"):
        rows_of("runs.xlsx")
    sheet["XFD100000"] = 1
    book.save("runs.xlsx")
    with pytest.raises(sf.InputError, match="limit for a workbook"):
        rows_of("runs.xlsx")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('beds,durée,rule,wait\n2,1,7,"1,234"', r"'1,234' on line 2 .* 1234 or 1\.234"),
        ("beds;durée;rule;wait\n2;0,5;7;1.234", r"'1\.234' on line 2"),
        (CLEAN + "2,0,5,7,1,5", "Line 5 of runs.csv has 6 cells"),
        (CLEAN + '2,1,"7,1\n2,1,7,1\n', "line 5 .* quotation mark"),
        (CLEAN.replace("wait", "wiat"), "no column 'wait' .* Did you mean 'wiat'"),
        ("beds,durée,rule,Wait,WAIT\n", "'Wait' and 'WAIT'"),
        ("beds,durée,rule,wait\n0,1,7,1", "line 2 .beds is out of bounds.* no row to use"),
        ("beds,durée,rule,wait\n", "only a header"),
        ("", "is empty"),
        (b"PK\x03\x04 cut short", "Cannot read the workbook"),
        (bytes(range(256)), "neither text nor a workbook"),
    ],
)
def test_what_is_unclear_is_refused(content, message):
    with pytest.raises(sf.InputError, match=message):
        rows_of(saved(content))


@pytest.mark.parametrize(("limit", "text"), [("TABLE_BYTES", CLEAN), ("ROWS", CLEAN * 99)])
def test_a_table_past_a_limit_is_refused(limit, text, monkeypatch):
    monkeypatch.setattr(limits, limit, 20)
    with pytest.raises(sf.InputError, match="limit"):
        rows_of(saved(text))


def test_bad_rows_are_set_aside_and_reported():
    problem = sf.Problem(bowl_means, GRID, GOALS, [lambda x: x["a"] != 9], noisy=False)
    text = "a,b,f,g\n1,1,2,3\n11,1,2,3\n1.5,1,2,3\n2,2,,3\n2,3,#N/A,3\n9,1,2,3\n1,1,5,3\n1,1,2,3\n"
    with pytest.warns(sf.SimfrontWarning) as caught:
        result = sf.solve(problem, 1, data=saved(text), solver="dms", seed=1)
    report = str(caught[0].message)
    assert report in result.notes
    for part in [
        "used 2 of the 8 rows",
        "line 3 (a is out of bounds",
        "line 4 (a is not on its grid",
        "line 5 (f is blank",
        "line 6 (f is not a finite number, such as '#N/A'",
        "line 7 (a constraint",
        "line 8 (an earlier row has other outputs",
    ]:
        assert part in report


def test_exports_read_back(simfront):
    variables = {
        "-rule": sf.Categorical(["007", "=1+1", "-a", 7.5, True, None]),
        "n": sf.Real(0, 0.1, step=0.1, size=2),
    }
    problem = sf.Problem(
        lambda x: (x["n"][0] / 3, -x["n"][0]), variables, {"f": "min", "@g": "min"}
    )
    result = sf.solve(problem, 99, solver=Enumerate(), seed=1, store="a.simfront")
    for flags in (["--csv"], ["--calls", "--csv"]):
        text = simfront("show", "a.simfront", *flags).out
        assert ",=" not in text and "\n=" not in text and "'=1+1" in text
        again = sf.solve(problem, 99, solver=Enumerate(), data=saved(text))
        assert (again.calls, again.front) == (0, result.front)


def test_exact_rows_are_not_paid_for_again_nor_taken_for_the_repeat():
    called = []

    def simulate(x):
        called.append((x["a"], x["b"]))
        return bowl_means(x)

    points = [(a, b) for a in range(11) for b in range(10)]
    rounded = table(points, lambda x: {n: v + 1e-4 for n, v in bowl_means(x).items()})
    result = sf.solve(sf.Problem(simulate, GRID, GOALS), 50, solver=Enumerate(), data=rounded)
    assert (result.calls, set(called)) == (12, {(a, 10) for a in range(11)})
    assert result.front[0].x == {"a": 2, "b": 2}
    assert "not simulated again" in result.notes[-1]


def test_noisy_rows_answer_no_request_and_are_never_fresh():
    problem, flattering = sf.Problem(bowl, GRID, GOALS), {"f": -99, "g": -99}
    script = Script(batches=[[((5, 5), 4)]], answers=[])
    data = table([(5, 5)] * 50, lambda x: flattering)
    result = sf.solve(problem, 40, solver=script, data=data, seed=1)
    assert min(script.answers[0][0].mean) > 0
    (design,) = result.front
    assert (design.estimate, design.replications, result.calls) == ("fresh", 8, 12)
    assert design.mean["f"] == pytest.approx(18, abs=3)


def test_confirmation_avoids_the_random_numbers_behind_the_data():
    problem = sf.Problem(lambda x, rng: rng.random(), {"a": sf.Integer(0, 0)}, {"f": "min"})
    first = sf.solve(problem, 20, solver=Enumerate(), seed=1).to_frame(calls=True)
    second = sf.solve(problem, 20, solver=Enumerate(), seed=1, data=first).to_frame(calls=True)
    confirmed = set(second[second.stream == "confirm"].f)
    assert confirmed and not confirmed & set(first.f)


@pytest.mark.parametrize("noisy", [False, True])
def test_the_default_solver_starts_from_the_data_and_models_it(noisy):
    def simulate(x, rng):
        return float(((x["v"] - 0.7) ** 2).sum() + 0.002 * noisy * rng.normal())

    rng = np.random.default_rng(1)
    designs = [v for v in rng.random((90, 3)) if np.linalg.norm(v - 0.7) > 0.3]
    rows = [[*v, simulate({"v": v}, rng)] for v in designs]
    data = pandas.DataFrame(rows, columns=["v[0]", "v[1]", "v[2]", "f"])
    problem = sf.Problem(simulate, {"v": sf.Real(0, 1, size=3)}, {"f": "min"}, noisy=noisy)
    result = sf.solve(problem, 24 if noisy else 4, data=data, seed=1, confirm=0)
    assert np.linalg.norm(result.front[0].x["v"] - 0.7) < 0.1


def test_a_solver_starts_from_the_datas_front_and_sees_the_best_of_many_rows():
    class Spy(sf.solvers.Solver):
        def search(self, task):
            seen.update(earlier=task.earlier, known=task.known())
            yield []

    seen, values = {}, np.random.default_rng(1).random(5000)
    problem = sf.Problem(lambda x: x["a"], {"a": sf.Real(0, None)}, {"f": "min"})
    with sf.Study(problem, 5, solver=Spy(), data=pandas.DataFrame({"a": values, "f": values})):
        assert seen["earlier"] == ((values.min(),),)
    assert len(seen["known"]) == 2000
    assert [s.mean[0] for s in seen["known"][:10]] == sorted(values)[:10]


@pytest.mark.parametrize("noisy", [False, True])
def test_the_store_keeps_the_data_and_notices_a_change(noisy):
    def simulate(x, rng):
        if (calls.append(x) or len(calls)) == stop:
            raise KeyboardInterrupt
        return bowl(x, rng) if noisy else bowl_means(x)

    problem = sf.Problem(simulate, GRID, GOALS, noisy=noisy)
    data = table([(a, b) for a in range(0, 11, 2) for b in range(0, 11, 2)])
    budget, options = 30 if noisy else 8, {"seed": 1, "solver": "front-search"}
    calls, stop = [], None
    whole = sf.solve(problem, budget, data=data, **options)
    calls, stop, options["store"] = [], budget - 2, "a.simfront"
    cut = sf.solve(problem, budget, data=data, **options)
    assert sf.load("a.simfront").history[-1].front == cut.front
    resumed = sf.solve(problem, budget, **options)
    assert resumed.to_dict() == whole.to_dict() == sf.load("a.simfront").to_dict()
    assert [s.front for s in sf.load("a.simfront").history] == [s.front for s in whole.history]
    assert sf.solve(problem, budget, data=data[::-1], **options) == resumed
    assert len(calls) == budget + 1 == len(resumed.to_frame(calls=True)) + 1

    with pytest.warns(sf.SimfrontWarning, match="differs"):
        with pytest.raises(sf.InputError, match="earlier data that differs"):
            sf.solve(problem, budget, data=data[:20], **options)
        later = sf.solve(problem, budget + 4, data=data[:20], **options)
    assert "used the 20 rows" in " ".join(later.notes)
    narrower = sf.Problem(simulate, GRID | {"a": sf.Integer(1, 10)}, GOALS, noisy=noisy)
    last = sf.solve(narrower, budget + 8, unchanged=True, **options)
    assert "can use 14 of those rows" in " ".join(last.notes)
    assert sf.load("a.simfront").history[0].front is not None
    assert sf.load("a.simfront").front == last.front
