import pytest

import simfront as sf
from simfront.cli.starts import parse_starts

VARIABLES = {
    "n": sf.Integer(1, 9),
    "rates": sf.Real(0, 1, size=2),
    "rule": sf.Categorical(["1", "a,b", None, 2.5, min]),
}


@pytest.mark.parametrize(
    ("text", "designs"),
    [
        ("n=3, rates=[0.5, 1], rule=1", [{"n": 3, "rates": [0.5, 1], "rule": "1"}]),
        ("rates=0.5,1e-3,rule=a,b", [{"rates": [0.5, 0.001], "rule": "a,b"}]),
        ("rule=None", [{"rule": None}]),
        ("rule=2.5", [{"rule": 2.5}]),
        ("rule=min", [{"rule": min}]),
        ('{"n": 3}', [{"n": 3}]),
        ('[{"n": 3}, {"n": 4}]', [{"n": 3}, {"n": 4}]),
    ],
)
def test_notations(text, designs):
    assert parse_starts([text], VARIABLES) == designs


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3,4", "n=...,rates=...,rule=..."),
        ("[3, 4]", "does not name its variables"),
        ("{n: 3}", "not valid JSON"),
        ("rate=1", "Did you mean 'rates'"),
        ("n=1,n=2", "twice"),
        ("n=many", "takes a number"),
        ("rule=mine", "Did you mean 'min'"),
    ],
)
def test_mistakes(text, message):
    with pytest.raises(ValueError, match=message):
        parse_starts([text], VARIABLES)
