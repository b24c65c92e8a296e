import contextlib
import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simfront as sf
from simfront.files.printout import read_outputs
from simfront.files.text import decode

NEEDED = ("wait", "cost")
BANNER = "*** Line 2.1 (c) 2024 ***\n[12:00:01] INFO: computing wait and cost\n\n"
FOOTER = "\nDone in 0.3 s, 0 warnings.\n"


def read(text, needed=NEEDED, order=()):
    outputs = read_outputs(text, needed, order)
    return [outputs[name] for name in needed]


@pytest.mark.parametrize(
    "text",
    [
        '{"wait": 1500, "cost": -0.25}',
        'result: {\n "Cost": -0.25,\n "results": {"wait": 1.5e3}\n}',
        '{"step": 1, "wait": 9, "cost": 9}\n{"wait": "1500", "cost": -0.25}\ncost: 0',
        '{"log": "wait = 3"}\n{"wait": 1.5D+03, "cost": -0.25}',
        "{'wait': 1500.0, 'cost': -0.25}",
        "wait = 1500\ncost = -0.25",
        "  COST :  -.25  \n\n\tWait\t=\t1.5D+03 min",
        "wait=1500 cost=-0.25",
        "wait = 1500 s cost = -0.25 EUR",
        "wait: 1500, cost: -0.25.",
        "wait = 1500,0; cost = -0,25",
        "wait = 1,500\ncost = \u22120.25",
        "step 1 wait=7\n[INFO] Final wait = 1500 +/- 3\nmax wait = 9\n# cost (EUR) ... : -0.25",
        "\x1b[32mwait\x1b[0m = 1500\ncost = -0.25\nwait: all done",
        "wait 1500\ncost,-0.25",
        "cost,served,wait\n-0.25,3,1500",
        '"wait";"cost"\n\n7;7\n1500;-0,250\n;',
        "wait\tcost\n1500\t-0.25",
        " # step  wait  cost\n---- ----\n 1  7  7\n 2  1500 -2.5D-01",
        "| wait | cost |\n|---|---|\n| 1500 | -0.25 |",
        "1500 -0.25",
        "0.15+004\n-0.25",
        "7 7\n1.5e3,-0.25",
        "[1500, -0.25]",
        "1500,0;-0,25",
    ],
)
def test_each_form_reads_alone_and_amid_a_log(text):
    assert read(text) == read(BANNER + text + FOOTER) == [1500, -0.25]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_each_encoding_and_line_end(encoding, end):
    content = end.join(["durée = 1,5", "Überblick ±", "coût = 2", ""]).encode(encoding)
    assert read(decode(content, ["durée", "coût"]), ["durée", "coût"]) == [1.5, 2]


def test_the_names_tell_the_code_page():
    assert read(decode("цена = 2".encode("cp1251"), ["цена"]), ["цена"]) == [2]


def test_fortran_drops_the_letter_of_a_long_exponent():
    assert read("wait = 0.25-120\ncost = -0.1+101") == read("0.25-120 -0.1+101")
    assert read("0.25-120 -0.1+101") == [0.25e-120, -0.1e101]


@pytest.mark.parametrize(
    "value",
    [
        *[
            "1.5.2",
            "12abc",
            "error",
            "1e",
            "1.5E+",
            "0x1F",
            "1_000",
            "3/4",
            "12:30",
            "1-2",
            "0.25-12",
            "5%",
        ],
        *["1 234", "1.5 E+03", "1.5 x 10^3", "1,2,3", "1.5, 2.5", "1;5", "******", "", "1,234"],
    ],
)
def test_part_of_a_number_is_never_taken_nor_an_older_value(value):
    with pytest.raises(sf.SimulatorError, match="'wait' on line 3"):
        read(f"wait = 7\ncost = 2\nwait = {value}\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"cost": 1, "wait": 2}\n{"cost": 2, "wait": 1.2', "'wait' on line 2"),
        ('{"cost": 1, "a": {"wait": 2}, "b": {"wait": 3}}', "several values"),
        ('{"cost": 1, "wait": [2, 3]}', "not one whole number"),
        ("cost = 1\nwiat = 2", "Did you mean 'wiat'"),
        ("cost = 1\nmax wait = 2", "no output 'wait'"),
        ("cost,wiat\n1,2", "Did you mean 'wiat'"),
        ("wait,cost\n7,7\n1,5,2,5", "on line 3"),
        ("cost = 1\nwait (mean) = 2\nwait (max) = 3", "could be 'wait \\(mean\\)' on line 2"),
        ("1 2 3", "3 bare numbers for 2 outputs"),
        ("7 7\n1 2.5x", "Line 2"),
        ("1,5\n2,5", "Line 2 .* decimal mark"),
        ("", "no output 'wait'"),
    ],
)
def test_what_is_unclear_is_refused(text, message):
    with pytest.raises(sf.SimulatorError, match=message):
        read(text)


def test_other_outputs_are_kept():
    assert read_outputs("wait = 1\nserved = 3\nmode = fast", ["wait"]) == {"wait": 1, "served": 3}
    assert read_outputs('{"wait": 1, "tag": "007"}', ["wait"]) == {"wait": 1, "tag": "007"}
    assert read_outputs("3 1", ["wait"], ["served", "wait"]) == {"wait": 1, "served": 3}
    assert math.isnan(read("wait = NaN\ncost = 1")[0])


PIECES = ["wait", "cost", *'=:,;.{}[]"-+eD \t\n', "1", "25", "nan", '{"wait":', "\x00", "é", "٣"]


@settings(max_examples=300)
@given(st.one_of(st.text(), st.lists(st.sampled_from(PIECES), max_size=25).map("".join)))
def test_any_text_gives_floats_or_our_error(text):
    with contextlib.suppress(sf.SimulatorError):
        assert all(type(value) is float for value in read(text))


NUMBERS = st.floats(allow_nan=False, allow_infinity=False)
LOG = st.text("bdfghjklmnpqrsuvxyz *#()!=:\n", max_size=30)


@settings(max_examples=150)
@given(NUMBERS, NUMBERS, st.sampled_from("eEdD"), st.integers(0, 4), LOG, LOG)
def test_numbers_survive_any_form_and_log(wait, cost, letter, form, before, after):
    one, other = (f"{value:.17e}".replace("e", letter) for value in (wait, cost))
    text = [
        json.dumps({"cost": cost, "wait": wait}),
        f"wait = {one}\ncost: {other}",
        f"cost;wait\n{other};{one}".replace(".", ","),
        f"wait,cost\n{one},{other}",
        f"{one} {other}",
    ][form]
    assert read(f"{before}\n{text}\n{after}") == [wait, cost]


@settings(max_examples=300)
@given(st.text("0123456789.+-ex_", min_size=1, max_size=8))
def test_a_value_is_read_whole_or_not_at_all(token):
    try:
        value = read(f"wait = {token}\ncost = 1")[0]
    except sf.SimulatorError:
        with pytest.raises(ValueError, match="float"):
            float(token.replace("_", "x"))
        return
    if token.count(".") == 2:  # The full stop of a sentence.
        token = token.removesuffix(".")
    if "e" not in token and token[-4:-3] in ("+", "-") and len(token) > 4:
        token = f"{token[:-4]}e{token[-4:]}"
    assert value == float(token)
