import http.client
import json
import runpy
import socket
import time
from urllib.parse import urlsplit

import psutil
import pytest
from exploring import Starts, explorer, stored_run

import simfront as sf
from simfront.cli import explore
from simfront.views.explorer.station import Refusal, Station

LEVELS = {"wait": [10, 20]}


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    store = stored_run(tmp_path_factory.mktemp("served"))
    with explorer(store, "--model", "desk.py") as address:
        yield store, urlsplit(address)


def request(served, path, body=None, query=None, **headers):
    _, address = served
    connection = http.client.HTTPConnection(address.netloc, timeout=60)
    target = f"{path}?{address.query if query is None else query}"
    text = body if body is None or isinstance(body, str) else json.dumps(body)
    connection.request("GET" if body is None else "POST", target, text, headers)
    with connection.getresponse() as response:
        answer = response.status, response.read().decode()
    connection.close()
    return answer


def state_when(served, condition):
    for _ in range(1200):
        if condition(state := json.loads(request(served, "/state")[1])):
            return state
        time.sleep(0.1)
    raise AssertionError(state["message"])


def test_every_path_wants_the_token_and_our_own_host_and_origin(served):
    store, address = served
    calls = sf.load(store).calls
    order = {"calls": 5, "preferences": LEVELS}
    for path, body in [
        ("/", None),
        ("/state", None),
        ("/search", order),
        ("/stop", {}),
        ("/x", {}),
    ]:
        for query in ("", "token=", "token=%C3%A9", address.query[:-1]):
            status, text = request(served, path, body, query)
            assert (status, "with its token" in text) == (403, True)
        for host in ("elsewhere.test", "127.0.0.1.elsewhere.test", "localhost@elsewhere.test"):
            assert request(served, path, body, Host=host)[0] == 403
        for origin in ("http://elsewhere.test", "null", "http://127.0.0.1:1"):
            assert request(served, path, body, Origin=origin)[0] == 403
    status, text = request(served, "/state", Host="localhost:1", Origin="http://localhost:1")
    assert (status, json.loads(text)["searching"], sf.load(store).calls) == (200, False, calls)


def test_it_listens_on_loopback_alone(served):
    sockets = [s for child in psutil.Process().children() for s in child.net_connections()]
    assert [
        s.laddr.ip for s in sockets if s.status == "LISTEN" and s.laddr.port == served[1].port
    ] == ["127.0.0.1"]


def test_a_bad_order_is_refused_with_its_cause(served):
    for body, status, words in [
        ("{", 400, "JSON object"),
        ("[" * 50_000, 400, "JSON object"),
        (" " * 70_000, 413, "too long"),
        ({"calls": 5, "model": "other.py"}, 400, "nothing else"),
        ({"calls": 0}, 400, "at least 1"),
        ({"calls": "5"}, 400, "whole number"),
        ({"calls": 1e30}, 400, "at most"),
        ({"calls": 10**400}, 400, "JSON object"),
        ({"calls": 5, "preferences": {"wiat": [1, 2]}}, 400, "Did you mean 'wait'"),
        ({"calls": 5, "preferences": {"wait": [2, 1]}}, 400, "must lie below"),
        ({"calls": 5, "preferences": "wait"}, 400, "Preferences takes"),
    ]:
        answer = request(served, "/search", body)
        assert answer[0] == status and words in answer[1], answer


def test_it_follows_another_writer_and_waits_its_turn(served):
    store, _ = served
    first = state_when(served, lambda state: True)["content"]
    query = f"{served[1].query}&version={first['version']}"
    assert json.loads(request(served, "/state", query=query)[1])["content"] is None

    problem = runpy.run_path(str(store.with_name("desk.py")))["problem"]
    start, budget = {"staff": 7, "rule": "=1+1, plain"}, first["calls"] + 100
    with sf.Study(problem, budget, solver=Starts(), start=start, store=store) as study:
        for call in study.ask(3):
            study.tell(call, (17.0, 72.0))
        state = state_when(served, lambda state: state["content"]["calls"] > first["calls"])
        assert "so far" in state["content"]["parts"]["overview"]
        assert request(served, "/search", {"calls": 5, "preferences": LEVELS})[0] == 200
        state = state_when(served, lambda state: not state["searching"])
    assert state["failed"] and "Another run is writing" in state["message"]


def test_one_search_at_a_time_and_none_without_a_model(tmp_path):
    store = stored_run(tmp_path)
    with pytest.raises(Refusal, match="--model"):
        Station(store, None).start(5, LEVELS)
    station = Station(store, lambda *_: pytest.fail("only the station's own thread may search"))
    station.start(5, LEVELS)
    with pytest.raises(Refusal, match="under way"):
        station.start(5, LEVELS)


def test_mistakes_on_the_command_line(simfront, tmp_path, monkeypatch):
    store = stored_run(tmp_path).name
    assert "Cannot open" in simfront("explore", "none.simfront", status=2).err
    assert "--workers takes" in simfront("explore", store, "--workers", "0", status=2).err
    assert "not the model" in simfront("explore", store, "--model", "ta", status=2).err
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        assert "Cannot listen" in simfront("explore", store, "--port", port, status=2).err
    monkeypatch.setattr(explore, "find_spec", lambda name: None)
    assert 'pip install ".[explore]"' in simfront("explore", store, status=2).err


def test_report_and_further_calls_on_the_command_line(simfront, tmp_path):
    simfront("run", "ta", "--budget", "300", "--solver", "rperle", "--no-crn", "--confirm", "0")
    assert simfront("report", "ta.simfront").out == "ta.html\n"
    simfront("report", "ta.simfront", "-o", "other.html", "--title", "A & B")
    assert "<title>A &amp; B" in (tmp_path / "other.html").read_text("utf-8")
    assert "ends in .html" in simfront("report", "ta.simfront", "-o", "ta.simfront", status=2).err

    again = ("run", "ta", "--budget", "+200", "--solver", "rperle")
    result = json.loads(simfront(*again, "--json").out)
    assert (result["calls"], result["front"][0]["estimate"]) == (500, "search")
    assert "Choose one" in simfront(*again, "--fresh", status=2).err


def test_a_search_takes_workers_and_timeout_from_the_study_file(simfront, tmp_path, monkeypatch):
    (tmp_path / "m.py").write_text("def f(x, rng):\n    return x['a'] + rng.random()\n")
    (tmp_path / "s.toml").write_text(
        'workers = 3\n[simulator]\npython = "m.py:f"\ntimeout = 7\n'
        '[variables]\na = { type = "integer", low = 1, high = 2 }\n[objectives]\ny = "min"\n'
    )
    simfront("run", "s.toml", "--budget", "20", "--workers", "1")
    monkeypatch.setattr("simfront.engine.run", lambda problem, **options: options)
    for flags, wanted in [((None, None), (3, 7)), ((2, 9.0), (2, 9))]:
        with explore._searching("s.toml", tmp_path / "s.simfront", *flags) as search:
            options = search(5, None, None)
        assert (options["workers"], options["timeout"], options["budget"]) == (*wanted, 25)
