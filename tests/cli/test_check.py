from pathlib import Path

import pytest

import simfront as sf
from simfront.engine.probe import Probe

MODEL = """\
import os, random, time
import simfront as sf

def model({parameters}):
    with open("tally", "a") as tally:
        tally.write(".")
    {body}

problem = sf.Problem(model, {{"a": sf.Integer(1, 9)}}, {{"f": "min"}}, {options})
"""


@pytest.fixture
def check(simfront):
    def call(body, *arguments, parameters="x, rng", options="", status=0):
        Path("model.py").write_text(MODEL.format(parameters=parameters, body=body, options=options))
        out, err = simfront("check", "model.py", *arguments, status=status)
        return " ".join(f"{err} {out}".split())

    return call


def test_a_sound_model_gets_the_calls_announced_and_no_store(check):
    body = "return {'f': x['a'] + rng.normal(), 'cost': 3, 'mood': 'calm'}"
    text = check(body, "--budget", "1e4", "--workers", "2", "--calls", "11")
    assert "at most 11 calls" in text and len(Path("tally").read_text()) == 11
    assert "Noise: in f, as declared" in text and "cost 3 0 no" in text and "mood." in text
    assert "Seeds repeat: yes" in text and "Common random numbers: help." in text
    assert "10,000 calls would take" in text and "The model can be solved." in text
    assert not list(Path().glob("*.simfront*"))


@pytest.mark.parametrize(
    ("body", "parameters", "options", "status", "message"),
    [
        ("return [random.random()]", "x, rng", "", 0, "never draws from rng"),
        ("return [rng.random() + random.random()]", "x, rng", "", 0, "another source"),
        ("return [x['a']]", "x, rng", "", 0, "none seen, though the simulator is declared noisy"),
        ("return [x['a']]", "x", "", 0, "Noise: none, as declared"),
        ("return [random.random()]", "x", "", 2, "taken as exact, but it is not"),
        ("return [random.random()]", "x", "noisy=False", 0, "Calls repeat: no"),
        ("return {'f': rng.random(n)}", "x, rng, n", "vectorized=True", 0, "one at a time"),
        ("return [x['b']]", "x, rng", "", 2, "line 7, in model return [x['b']]"),
        ("return {'F': 1}", "x, rng", "", 2, "1 call failed"),
        ("return [float('nan')]", "x, rng", "", 2, "is nan"),
        ("raise sf.Infeasible('full')", "x, rng", "", 2, "12 calls raised Infeasible"),
    ],
)
def test_it_says_what_is_amiss(check, body, parameters, options, status, message):
    assert message in check(body, parameters=parameters, options=options, status=status)


def test_it_goes_on_past_a_start_that_crashes(check):
    text = check("return [rng.random()] if x['a'] > 1 else os._exit(3)", "--start", "a=1")
    assert "at a=1:" in text and "can be solved, though" in text


def test_a_call_that_hangs_is_ended(check):
    text = check("time.sleep(300)", "--timeout", "0.2", "--calls", "2", status=2)
    assert "2 calls failed" in text


def test_the_noise_and_the_gain_from_common_numbers_are_measured():
    def simulate(x, rng):
        shared, *own = rng.normal(size=11)
        return {"f": 2 * shared + x["a"], "g": own[x["a"]], "h": shared + own[x["a"]]}

    problem = sf.Problem(simulate, {"a": sf.Integer(0, 9)}, {"f": "min", "g": "min"})
    f, g, h = Probe(problem, calls=1001, start={"a": 5}).run().outputs
    assert (f.mean, f.deviation) == pytest.approx((5, 2), rel=0.1)
    assert [o.variance_left for o in (f, g, h)] == pytest.approx([0, 1, 0.5], abs=0.12)


def test_only_allowed_designs_are_called():
    seen = []

    def simulate(x, rng):
        seen.append((x["a"], x["b"]))
        return [rng.random()]

    variables = {"a": sf.Real(0.1, 10, log=True), "b": sf.Integer(0, None)}
    problem = sf.Problem(simulate, variables, {"f": "min"}, [lambda x: x["b"] < 1])
    Probe(problem, start={"a": 10, "b": 0}).run()
    assert set(seen) == {(10, 0), (9.5, 0)}
