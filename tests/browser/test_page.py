"""The report and the explorer in headless Chromium. One file, so that one browser serves all."""

import csv
import dataclasses
import io
import os
import shutil

import numpy as np
import pytest
from exploring import ODD, explorer, stored_run
from playwright.sync_api import expect, sync_playwright

import simfront as sf

expect.set_options(timeout=60_000)

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
QUIET = ["--disable-gpu", "--disable-quic"]

# Types each pair of levels into the fields, and reads the rows that the table then marks.
MARKS_FOR = """settings => settings.map(levels => {
  document.querySelectorAll("fieldset").forEach((box, k) => ["aspiration", "reservation"].forEach(
    (end, i) => {
      const field = box.querySelector(`[type=number].${end}`);
      field.value = levels[k][i];
      field.dispatchEvent(new Event("change"));
    }));
  return ["preferred", "tied"].map(role =>
    [...document.querySelectorAll(`tr.${role} th`)].map(cell => cell.textContent - 1));
})"""


@pytest.fixture(scope="module")
def browser():
    path = os.environ.get("SIMFRONT_BROWSER") or next(filter(None, map(shutil.which, BROWSERS)), "")
    if not path:
        pytest.skip("the browser tests need chromium on PATH, or named by SIMFRONT_BROWSER")
    with sync_playwright() as tool, tool.chromium.launch(executable_path=path, args=QUIET) as one:
        yield one


@pytest.fixture
def page(browser):
    """A page that fails its test if it logs an error or asks for anything but its own address."""
    page, troubles = browser.new_page(viewport={"width": 1280, "height": 800}), []
    page.set_default_timeout(60_000)
    page.on("pageerror", lambda error: troubles.append(error.stack))
    page.on("console", lambda line: line.type == "error" and troubles.append(line.text))
    own = ("file:", "blob:", "http://127.0.0.1:")
    page.on("request", lambda request: request.url.startswith(own) or troubles.append(request.url))
    yield page
    page.close()
    assert not troubles


def open_report(page, result, folder):
    page.context.set_offline(True)
    page.goto(sf.report(result, folder / "run.html").as_uri())


def levels_on(page, result):
    return {
        name: tuple(
            float(page.get_by_role("spinbutton", name=f"{name}: {end}").input_value())
            for end in ("aspiration", "reservation")
        )
        for name in result.objectives
    }


def places(result, levels):
    choice = result.pick(levels)
    return [[result.front.index(choice)], sorted(map(result.front.index, choice.tied))]


def assert_picks_agree(page, result, count):
    """Returns how many different designs were picked, and how many picks had ties."""
    rng, settings = np.random.default_rng(1), []
    for _ in range(count):
        levels = {}
        for name, way in result.objectives.items():
            means = [design.mean[name] for design in result.front]
            pair = min(means) + (np.ptp(means) or 1) * np.sort(rng.uniform(-0.5, 1.5, 2))
            levels[name] = pair.tolist()[:: 1 if way == "min" else -1]
        settings.append(levels)
    expected = [places(result, levels) for levels in settings]
    assert page.evaluate(MARKS_FOR, [list(levels.values()) for levels in settings]) == expected
    return len({pick for (pick,), _ in expected}), sum(bool(tied) for _, tied in expected)


def test_a_report_of_two_objectives(page, tmp_path):
    result = sf.load(stored_run(tmp_path))
    open_report(page, result, tmp_path)
    plot = page.locator("#front-plots .plot")
    expect(plot.locator(".xerror")).to_have_count(len(result.front))

    # Users' text is text: in the table, the card, an axis and a cause of failure.
    expect(page.locator("#table td", has_text=ODD).first).to_have_text(ODD)
    expect(plot.locator(".ytitle")).to_have_text("<i>$gain$ (maximize)")
    expect(page.locator(".causes code")).to_have_text(f"ValueError: {ODD} & broke")
    page.locator("#variables").scroll_into_view_if_needed()
    expect(page.locator("#variables .ytick").filter(has_text=ODD)).to_have_text(ODD)
    assert not page.locator("#table b, #failures code b, legend i").count()

    # A slider moves the pick, by keyboard and by mouse.
    title, picks = page.locator("#pick-title"), []
    slider = page.get_by_role("slider", name="wait: reservation")

    def drag():
        track = slider.bounding_box()
        share = slider.evaluate("s => (s.value - s.min) / (s.max - s.min)")
        page.mouse.move(track["x"] + 9 + share * (track["width"] - 18), track["y"] + 13)
        page.mouse.down()
        page.mouse.move(track["x"] + track["width"] - 1, track["y"] + 13)
        page.mouse.up()

    for move in (slider.focus, lambda: slider.press("Home"), drag):
        move()
        picks.append(places(result, levels_on(page, result))[0][0])
        expect(title).to_have_text(f"Preferred: design {picks[-1] + 1}")
    assert picks[0] != picks[1] != picks[2]
    drawn = "p => p.data.find(trace => trace.name == 'Preferred').x[0]"
    page.wait_for_function(
        f"([p, x]) => ({drawn})(p) == x",
        arg=[plot.element_handle(), result.front[picks[2]].mean["wait"]],
    )
    different, tied = assert_picks_agree(page, result, 150)
    assert different > 5 and tied > 20

    # A click on a mark finds its row, and the arrow keys go on from there.
    page.get_by_role("button", name="Reset").click()
    plot.scroll_into_view_if_needed()
    plot.locator(".trace:has(.xerror) .point").nth(2).click(force=True)
    expect(page.locator("tr.selected th")).to_have_text("3")
    page.locator("tr.selected button").press("ArrowDown")
    expect(page.locator("tr.selected button")).to_be_focused()
    expect(page.locator("tr.selected th")).to_have_text("4")

    header = page.locator("#table thead").get_by_role("button", name="staff")
    staff = sorted(design.x["staff"] for design in result.front)
    for order in (staff, staff[::-1]):
        header.click()
        expect(page.locator("#table td:nth-child(2)")).to_have_text(list(map(str, order)))

    with page.expect_download() as download:
        page.get_by_role("button", name="Download CSV").click()
    result.to_csv(tmp_path / "front.csv")
    assert cells_of(download.value.path()) == cells_of(tmp_path / "front.csv")

    page.set_viewport_size({"width": 360, "height": 700})
    page.wait_for_function("() => document.documentElement.scrollWidth <= 360")


def cells_of(path):
    def cell(text):
        return float(text) if text.lstrip("-")[:1].isdigit() else text

    return [list(map(cell, row)) for row in csv.reader(io.StringIO(path.read_text("utf-8")))]


def test_a_report_of_three_objectives_with_equal_and_unknown_estimates(page, tmp_path):
    def simulate(x):
        return x["a"], x["b"], 1e-6 * (x["a"] + x["b"])

    grid = {"a": sf.Integer(0, 3), "b": sf.Integer(0, 3), "idle": sf.Integer(0, 1)}
    problem = sf.Problem(simulate, grid, {"f": "min", "g": "min", "h": "max"})
    result = sf.solve(problem, 100, seed=1)
    unknown = dataclasses.replace(result.front[4], stderr=dict.fromkeys("fgh", np.nan))
    result = dataclasses.replace(result, front=[*result.front[:4], unknown, *result.front[5:]])
    open_report(page, result, tmp_path)
    expect(page.locator("#parallel-plots .xtick")).to_have_text(["f", "g", "h"])
    expect(page.locator("#front-plots .cartesianlayer")).to_have_count(3)
    different, tied = assert_picks_agree(page, result, 100)
    assert different > 5 and tied == 100


def test_search_here_adds_designs_and_can_be_stopped(page, tmp_path):
    store = stored_run(tmp_path)
    before = sf.load(store)
    with explorer(store, "--model", "desk.py") as address:
        page.goto(address)
        page.get_by_role("slider", name="wait: reservation").press("PageDown")
        levels = levels_on(page, before)
        status = page.get_by_role("status")

        page.get_by_label("further calls").fill("60")
        page.get_by_role("button", name="Search here").click()
        expect(status).to_have_text("Done, with 60 further calls in the store.")
        after = sf.load(store)
        assert (after.calls, after.preferences) == (before.calls + 60, sf.Preferences(levels))
        assert len(after._survey().points) > len(before._survey().points)
        expect(page.locator("#table tbody tr")).to_have_count(len(after.front))
        assert levels_on(page, after) == levels

        (tmp_path / "hang").touch()
        page.get_by_role("button", name="Search here").click()
        expect(status).to_have_text("Searching: 0 of 60 calls.")
        page.get_by_role("button", name="Stop").click()
        expect(status).to_have_text("Stopped, with 0 further calls in the store.")
        assert sf.load(store).front == after.front
        page.goto("about:blank")
