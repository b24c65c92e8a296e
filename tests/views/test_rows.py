import itertools
import json
import math

from simfront.engine.export import Table
from simfront.views.rows import json_lines, text_lines


def test_lines_come_before_the_rows_have_ended():
    for lines in (text_lines, json_lines):
        endless = Table(["n"], ({"n": n} for n in itertools.count()))
        assert "50" in "".join(itertools.islice(lines(endless), 100))


def test_a_column_that_widens_gets_a_new_header():
    rows = [{"n": 1, "note": "a"}] * 2000 + [{"n": 123456, "note": "b"}]
    lines = list(text_lines(Table(["n", "note"], rows)))
    assert lines[:3] == ["n  note", "-  ----", "1  a"]
    assert lines[-3:] == ["     n  note", "------  ----", "123456  b"]


def test_json_is_valid_with_no_rows_and_with_odd_values():
    assert json.loads("".join(json_lines(Table(["n"], [])))) == []
    table = Table(["n"], [{"n": math.nan}, {}, {"n": [1, 2]}])
    assert json.loads("".join(json_lines(table))) == [{"n": None}, {"n": None}, {"n": [1, 2]}]
