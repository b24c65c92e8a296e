import contextlib
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simfront as sf
from simfront.files.conditions import constraints_of
from simfront.files.formulas import Expression, Scope

VARIABLES = {
    "a": sf.Integer(0, 9),
    "b": sf.Real(0, 9),
    "lambda": sf.Real(0, 9),
    "lab speed": sf.Real(0, 9),
    "rates": sf.Real(0, 9, size=3),
    "rule": sf.Categorical(["fifo", "007"]),
}
SCOPE = Scope(VARIABLES, {"cost": Expression("10 * a + 5", Scope(VARIABLES, {}))})
X = {"a": 3, "b": 0.5, "lambda": 2.0, "lab speed": 4.0, "rates": np.arange(1.0, 4), "rule": "007"}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("120 * a + 40 * b ** 2", 370),
        ("= 2 × a^2 − 1e1", 8),
        ("-a ** 2 + 7 // 2 + 7 % 4", -3),
        ("lambda * `lab speed`\n + 007", 15),
        ("sum(rates) + rates[2] * max(rates, 5) + MIN(a, b)", 21.5),
        ("sqrt(abs(-4)) + log(exp(2)) + ceil(b) + cos(pi)", 4),
        ("100 * (rule == '007') + (5 if rule != \"fifo\" and not a > 3 else 9)", 105),
        ("cost / 5", 7),
        pytest.param(" + ".join(["a"] * 1000), 3000, id="long"),
    ],
)
def test_arithmetic(text, value):
    assert Expression(text, SCOPE)(X) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("__import__('os')", "no function '__import__'"),
        ("a.real", "not allowed"),
        ("[a for a in rates]", "not a whole formula"),
        ("'x' * 9", "is text"),
        ("9 ** 9 ** 9", "has no value"),
        ("1 / (a - 3)", "division by zero"),
        ("(-a) ** b", "undefined"),
        ("2a", r"Write \*"),
        ("0,5 * a", "decimals with a point"),
        ("costs", "Did you mean 'cost'"),
        ("rates[3]", "from 0 to 2"),
        ("rates + 1", "is an array"),
        ("2 * rule", "not a number"),
        ("rule == 'fifi'", "Did you mean 'fifo'"),
        ("rule == fifo", "in quotes"),
        pytest.param("a + " * 3000 + "a", "limit is 10,000", id="long"),
        pytest.param("-" * 60 + "a", "50 levels", id="deep"),
        pytest.param("(" * 4000 + "a" + ")" * 4000, "not a whole formula", id="brackets"),
    ],
)
def test_what_is_not_arithmetic_is_refused(text, message):
    with pytest.raises(sf.InputError, match=message):
        Expression(text, SCOPE)(X)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2 * a + b / 2 <= 10 - a", [sf.Linear({"a": 3, "b": 0.5}, upper=10)]),
        ("sum(rates) - rates[1] = 1", [sf.Linear({"rates": [1, 0, 1]}, 1, 1)]),
        ("cost <= 2 ** 5", [sf.Linear({"a": 10}, upper=27)]),
        ("scrap <= 0.02", [sf.Limit("scrap", upper=0.02)]),
        ("2 >= 100 * scrap", [sf.Limit("scrap", upper=0.02)]),
        ("1 <= wait < 5", [sf.Limit("wait", lower=1), sf.Limit("wait", upper=5)]),
    ],
)
def test_a_constraint_takes_the_kind_that_says_most(text, expected):
    assert constraints_of(text, SCOPE, "c") == expected


def test_other_constraints_are_rules():
    (smooth,) = constraints_of("a * b <= 1.5", SCOPE, "c")
    assert isinstance(smooth, sf.Nonlinear)
    assert (smooth(X), smooth(X | {"a": 4})) == (True, False)
    for text in ["a < 4", "rule == 'fifo' or a != 4", "max(a, b) <= 3"]:
        (rule,) = constraints_of(text, SCOPE, "c")
        assert (rule(X), rule(X | {"a": 4})) == (True, False)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a + b", "compares nothing"),
        ("a * lamda <= 3", "Did you mean 'lambda'"),
        ("wait == 3", "Limit it as"),
        ("wait <= 0,5", "decimals with a point"),
        ("b * b == 2", "Rounding"),
    ],
)
def test_a_constraint_that_cannot_be_kept_is_refused(text, message):
    with pytest.raises(sf.InputError, match=message):
        constraints_of(text, SCOPE, "c")


WORDS = [*VARIABLES, *"+-*/%^()[],<>=.`'\" 019e", "**", "<=", "sum", "log", "if", "else", "or", "w"]


@settings(max_examples=300)
@given(st.one_of(st.text(), st.lists(st.sampled_from(WORDS), max_size=10).map("".join)))
def test_any_text_gives_a_number_or_our_error(text):
    with contextlib.suppress(sf.InputError):
        assert math.isfinite(Expression(text, SCOPE)(X))
    with contextlib.suppress(sf.InputError):
        assert constraints_of(text, SCOPE, "c")


def _joined(parts):
    operators = st.sampled_from([" + ", "-", " * ", "/", " ** ", "*-"])
    pairs = st.tuples(parts, operators, parts).map("".join)
    return pairs | pairs.map("({})".format) | parts.map("abs({})".format)


@settings(max_examples=150)
@given(st.recursive(st.sampled_from(["a", "b", "2.0", "0.5", "1e1"]), _joined, max_leaves=8))
def test_formulas_and_linear_rules_agree_with_python(text):
    try:
        value = Expression(text, SCOPE)(X)
    except sf.InputError:
        return
    assert value == eval(text, {"a": 3.0, "b": 0.5})
    (rule,) = constraints_of(f"{text} + lambda <= 0", SCOPE, "c")
    if isinstance(rule, sf.Linear):
        total = sum(weight * X[name] for name, weight in rule.coefficients.items())
        assert total - rule.upper == pytest.approx(value + 2)
