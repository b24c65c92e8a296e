import dataclasses
import html
import json
import pickle
import re
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from support import Enumerate

import simfront as sf
from simfront.solvers import Request, Solver, front_of

GRID = {"a": sf.Integer(0, 4), "b": sf.Integer(0, 3)}


def truth(x):
    a, b = x["a"], x["b"]
    return {"f": a + b, "g": 10 * a - b, "h": (a - 2) ** 2 + b, "i": a % 2 + b, "j": a % 3 + b}


def solved(count=2, limits=(), noise=0.1, stop_at=None, budget=500, **options):
    """Every design with b = 0 is efficient, for two objectives or more; g is maximized."""
    calls = []

    def simulate(x, rng):
        calls.append(x)
        if len(calls) == stop_at:
            raise KeyboardInterrupt
        return {name: mean + noise * rng.normal() for name, mean in truth(x).items()}

    objectives = {name: "max" if name == "g" else "min" for name in "fghij"[:count]}
    problem = sf.Problem(simulate, GRID, objectives, limits, noisy=bool(noise))
    return sf.solve(problem, budget, **{"solver": Enumerate(), "seed": 1} | options)


def read(result, folder):
    """The report's words, and the data that its script gets."""
    page = sf.report(result, folder / "run.html").read_text("utf-8")
    words = re.sub(r"<[^>]*>", " ", page[page.index("<body>") : page.index("<script")])
    data = re.search(r'type="application/json">(.*?)</script>', page)[1]
    return " ".join(html.unescape(words).split()), json.loads(data)


@pytest.mark.parametrize(("count", "pairs"), [(1, 1), (2, 1), (3, 3), (5, 10)])
def test_any_number_of_objectives_reads_sensibly(count, pairs, tmp_path):
    result = solved(count)
    words, data = read(result, tmp_path)
    assert "spent 500 calls on 20 designs" in words and "with fresh random numbers" in words
    assert ("The best f found is" if count == 1 else "5 designs on the front") in words
    assert "levelled off" in words and not re.search(r"\b(nan|None|inf)\b", words)
    assert (len(data["plots"]["front"]), len(data["plots"]["parallel"])) == (pairs, count > 2)
    assert sum("customdata" in trace for trace in sf.plot(result).to_dict()["data"]) == pairs + (
        count > 2
    )


def test_the_plot_has_the_users_signs_intervals_and_other_designs():
    result = solved()
    figure = sf.plot(result)
    others, front = figure.data
    assert list(front.y) == [design.mean["g"] for design in result.front]
    lows, highs = np.transpose([design.interval("g") for design in result.front])
    assert np.subtract(front.y, front.error_y.arrayminus) == pytest.approx(lows)
    assert np.add(front.y, front.error_y.array) == pytest.approx(highs)
    behind = {(a + b, 10 * a - b) for a in range(5) for b in (1, 2, 3)}
    assert set(zip(np.rint(others.x), np.rint(others.y), strict=True)) == behind
    assert re.match("g .*maximize", figure.layout.yaxis.title.text)


def test_a_stored_or_pickled_result_gives_the_same_report(tmp_path):
    result = solved(store=tmp_path / "run.simfront")
    expected = read(result, tmp_path)
    assert read(sf.load(tmp_path / "run.simfront"), tmp_path) == expected
    assert read(pickle.loads(pickle.dumps(result)), tmp_path) == expected
    assert "5 designs on the front" in read(dataclasses.replace(result, _survey=None), tmp_path)[0]


def test_designs_that_leave_the_front_in_a_later_leg_stay_in_view(tmp_path):
    problem = sf.Problem(lambda x: (x["a"] + x["b"], x["a"]), GRID, {"f": "min", "g": "max"})
    store = tmp_path / "run.simfront"
    sf.solve(problem, 2, start={"a": 4, "b": 3}, seed=1, solver="dms", store=store)
    traces = {t.name: t for t in sf.plot(sf.steer(problem, 30, None, store=store)).data}
    assert (7, 4) in zip(traces["Earlier front"].x, traces["Earlier front"].y, strict=True)


def test_an_empty_front_names_the_nearest(tmp_path):
    result = solved(limits=[sf.Limit("h", upper=-3)], noise=0)
    words, data = read(result, tmp_path)
    assert "No design meets the limits" in words and "with h at most -3" in words
    assert "The nearest has h 0." in words and not data["pickable"]
    assert [trace.name for trace in sf.plot(result).data] == ["Infeasible", "Nearest to the limits"]


@pytest.mark.parametrize("stop_at", [1, 22, 100])
def test_an_interrupted_run_says_so(stop_at, tmp_path):
    result = solved(stop_at=stop_at)
    words, _ = read(result, tmp_path)
    assert "It was interrupted" in words and f"{500 - result.calls} calls of its budget" in words
    assert ("unconfirmed" if result.front else "no design has given usable values") in words
    assert bool(sf.plot(result).data) == bool(result.front)


def test_a_front_that_still_grows_asks_for_more_budget(tmp_path):
    @dataclasses.dataclass(frozen=True)
    class Sweep(Solver):
        def search(self, task):
            samples = []
            for a in range(30):
                samples += yield [Request((a,))]
                task.publish(front_of(samples))

    line = sf.Problem(
        lambda x: (x["a"], x["a"]), {"a": sf.Integer(0, 99)}, {"f": "min", "g": "max"}, noisy=False
    )
    words, data = read(sf.solve(line, 12, solver=Sweep()), tmp_path)
    # In a box with sides of 12.1, the design a adds a strip of height 1 and length 12.1 - a.
    volumes = np.cumsum([1.1 * 12.1] + [12.1 - a for a in range(1, 12)]) / 12.1**2
    assert data["plots"]["progress"][0]["data"][0]["y"][:12] == pytest.approx(volumes)
    assert f"still improved by {1 - volumes[7] / volumes[11]:.0%}" in words


def test_failures_are_counted_by_cause_and_placed(tmp_path):
    def simulate(x):
        if x["c"] == 3:
            raise ValueError("too hot\nsee the log")
        if x["c"] == 0:
            raise sf.Infeasible
        return x["a"] + x["b"], x["a"]

    problem = sf.Problem(simulate, GRID | {"c": sf.Integer(0, 3)}, {"f": "min", "g": "max"})
    result = sf.solve(problem, 200, solver=Enumerate(), seed=1)
    words, data = read(result, tmp_path)
    assert (
        f"{result.failures} ValueError: too hot" in words and "Infeasible for 20 designs" in words
    )
    assert [set(trace["x"]) for trace in data["plots"]["failures"][0]["data"]] == [{1, 2}, {3}, {0}]


def test_arrays_log_scales_and_odd_choices_are_drawn(tmp_path):
    variables = {
        "w": sf.Integer(0, 1, size=2),
        "k": sf.Real(1, 100, step=99, log=True),
        "rule": sf.Categorical([min, None, (1, 2), "\ud800"]),
    }
    problem = sf.Problem(lambda x: [x["w"].sum() * x["k"]] * 2, variables, {"f": "min", "g": "max"})
    _, data = read(sf.solve(problem, 100, seed=1), tmp_path)
    axes = [plot["layout"]["yaxis"] for plot in data["plots"]["variables"]]
    assert [axis["title"]["text"] for axis in axes] == ["w[0]", "w[1]", "k", "rule"]
    assert (axes[2]["type"], axes[3]["ticktext"]) == ("log", ["min", "None", "[1, 2]", r"\ud800"])


def test_a_long_front_is_drawn_in_part_and_listed_whole(tmp_path):
    objectives = dict(zip("fghij", ["min", "max"] * 3, strict=False))
    problem = sf.Problem(lambda x: [x["a"]] * 5, {"a": sf.Integer(1, 400)}, objectives)
    words, data = read(sf.solve(problem, 500, solver=Enumerate()), tmp_path)
    drawn = data["plots"]["front"][0]["data"][-1]["x"]
    assert (len(drawn), min(drawn), max(drawn), data["size"]) == (300, 1, 400, 400)
    assert "A spread of 300" in words


def test_bad_input(tmp_path):
    result = solved(noise=0)
    with pytest.raises(sf.InputError, match=r"sf\.load"):
        sf.plot("run.simfront")
    with pytest.raises(sf.InputError, match="Cannot write"):
        sf.report(result, tmp_path / "nowhere" / "run.html")
    with pytest.raises(sf.InputError, match="must be a file's path"):
        sf.report(result, None)


def test_a_notebook_gets_a_table_and_a_plot(monkeypatch):
    import plotly.io

    result, shown = solved(), []
    table, _, plot = result._repr_html_().partition("</table>")
    assert table.count("<tr>") == 1 + len(result.front) and "Plotly.newPlot" in plot
    display = SimpleNamespace(display=lambda bundle, raw: shown.append(bundle))
    monkeypatch.setitem(sys.modules, "IPython.display", display)
    monkeypatch.setattr(plotly.io.renderers, "default", "plotly_mimetype")
    result._ipython_display_()
    assert shown[0]["text/html"].startswith(table) and "Pareto front" in shown[0]["text/plain"]
    assert shown[1]["application/vnd.plotly.v1+json"]["data"][-1]["name"] == "Front"


def test_the_views_libraries_are_loaded_only_on_use():
    heavy = {"plotly", "jinja2", "starlette", "uvicorn"}
    code = f"import sys, simfront.cli.app; sys.exit(str({heavy} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).stderr == b"set()\n"
