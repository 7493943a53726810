"""Judging files, against a small baseline whose values are plain to see."""

import json
import math
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vibref import InputError
from vibref_exercises import Tolerance
from vibref_validation.baseline import Case, Value, compare
from vibref_validation.baseline._export import to_csv
from vibref_validation.baseline._frozen import to_json
from vibref_validation.baseline._read_numbers import number


def value(data, unit="", match="values"):
    how = {"digits": 12, "established": "closed form", "route": "", "meaning": ""}
    return Value(value=data, unit=unit, tolerance=Tolerance(rel=1e-6, abs=1e-9), match=match, **how)


VALUES = {
    "roots": value([1.5, 22.25, 1000.0], "rad/s"),
    "angle": value(0.25, "rad"),
    "mode": value([0.5, -1.0, 2.0], match="mode"),
    "multipliers": value([[0.5, 0.25], [0.5, -0.25], [-0.75, 0.0]], match="set"),
    "kind": value("two modes"),
    "none": value([]),
}
CASES = [Case("toy.beam", "published", {"ratio": 2.5, "times": [0.5, 1], "end": "a b"}, VALUES)]
HEADER = "exercise,case,quantity,index,value\n"


@pytest.fixture
def judged(tmp_path):
    def run(content, name="mine.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return compare(tmp_path / name, baseline=CASES)

    return run


def table(*rows):
    return HEADER + "".join(f"toy.beam,published,{row}\n" for row in rows)


def document(**quantities):
    case = {"exercise": "toy.beam", "case": "published", "quantities": quantities}
    return json.dumps({"cases": [case]})


@pytest.mark.parametrize(
    ("write", "name"), [(to_csv, "a.csv"), (to_json, "a.json"), (to_json, "a")]
)
def test_the_export_compares_clean(judged, write, name):
    result = judged(write(CASES), name)
    assert result.passed
    assert result.warnings == ()
    assert list(result.coverage().values()) == [14, 14, 1, 1]


def test_a_miss_shows_all_that_is_needed(judged):
    result = judged(table("roots,0,1.5", "roots,1,22.26"))
    assert str(result.checks[0]).splitlines() == [
        "toy.beam, case published: roots in rad/s (line 2)",
        "  at ratio = 2.5, times = [0.5, 1], end = a b",
        "  [1] expected 22.25 ± 2.2e-05, got 22.26",
        "  likely cause: too few digits, or a result that has not converged (it is within 0.1 %)",
    ]
    assert result.summary().endswith("in 1 of 1 exercises\nFailed: 1 of 2 values miss")


@pytest.mark.parametrize(
    ("rows", "count", "passed"),
    [
        (["roots,2,1000"], 1, True),
        (["angle,,0.25"], 1, True),
        (["kind,0, Two Modes"], 1, True),
        (["kind,0,one"], 1, False),
        (["mode,0,-1", "mode,1,2", "mode,2,-4"], 3, True),
        (["mode,0,-1", "mode,2,-4"], 2, True),
        (["mode,0,-1", "mode,2,4"], 2, False),
        (["mode,0,0", "mode,1,0", "mode,2,0"], 3, False),
        (["mode,0,77", "angle,0,0.25"], 1, False),  # one entry fits at some scale
        (["multipliers,0,-0.75", "multipliers,1,0"], 2, True),
        (["multipliers,0,0.5", "multipliers,1,0"], 2, False),
        (["multipliers,0,-0.75", "multipliers,1,0", "multipliers,2,9"], 3, False),
        (["multipliers,0,0.5", "multipliers,2,-0.75"], 2, True),  # the real parts alone
        (["multipliers,0,-0.75", "multipliers,2,-0.75"], 2, False),
        ([f"multipliers,{i},{x}" for i, x in enumerate([0.5, 0.25] * 2)], 4, False),
        (["none,0,1"], 0, False),
    ],
)
def test_a_subset_is_judged_as_far_as_it_can_be(judged, rows, count, passed):
    result = judged(table(*rows))
    assert (result.coverage()["values"], result.passed) == (count, passed)


@pytest.mark.parametrize("text", ["NaN", "-nan(ind)", "inf", "", "******", "#DIV/0!", "1e999"])
@pytest.mark.parametrize("name", ["roots", "mode", "multipliers"])
def test_nan_never_passes(judged, name, text):
    result = judged(table("angle,0,0.25", f"{name},1,{text}"))
    assert not result.passed
    assert [miss.index for miss in result.checks[1].misses] == [1]
    json.dumps(result.describe(), allow_nan=False)


@pytest.mark.parametrize(
    ("quantities", "passed"),
    [
        ({"roots": [1.5, None, 1000]}, False),
        ({"roots": [1.5, math.nan, 1000]}, False),
        ({"roots": [1.5, 22.25]}, False),
        ({"roots": []}, False),
        ({"roots": None}, False),
        ({" Roots": {"Value": ["1.5", 22.25, "1.0D+03"]}}, True),
        ({"angle": [0.25], "none": []}, True),
        ({"multipliers": [[-0.75, 0], [0.5, -0.25], [0.5, 0.25]]}, True),
        ({"multipliers": [-0.75, 0, 0.5, -0.25, 0.5, 0.25]}, True),
        ({"multipliers": [[-0.75, 0], [0.5, 0.25], [0.5, 0.25]]}, False),
    ],
)
def test_json_values(judged, quantities, passed):
    result = judged(document(**quantities), "a.json")
    assert (result.passed, result.problems) == (passed, ())


def test_the_output_of_solve_finds_its_case_by_the_parameters(judged):
    answer = {"exercise": "toy.beam", "parameters": {"ratio": 2.5}, "quantities": {"angle": 0.25}}
    assert judged(json.dumps(answer), "a.json").passed
    with pytest.raises(InputError, match="0 cases have these parameters"):
        judged(json.dumps({**answer, "parameters": {"ratio": 3}}), "a.json")


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([f"roots,1,{22.25 / math.tau}"], "Hz for rad/s"),
        (["roots,0,22.25", "roots,1,1000"], "a skipped root"),
        (["angle,0,14.32394"], "degrees for radians"),
        (["roots,1,1.5", "roots,2,22.25", "roots,3,1000"], "indices counted from 1"),
    ],
)
def test_a_cause_is_named(judged, rows, cause):
    assert judged(table(*rows)).checks[0].cause.startswith(cause)


def european(text):
    return text.replace(",", ";").replace(".", ",").replace("toy,beam", "toy.beam")


def reversed_columns(text):
    return "\n".join(",".join(line.split(",")[::-1]) for line in text.splitlines())


SAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "code page": lambda text: f"Résultats\r\n{text}".encode("cp1252"),
    "decimal commas": european,
    "title": lambda text: f"sep=,\nMy solver, run 3\n\n{text}",
    "empty rows": lambda text: text.replace("\n", "\n,,,\n\n"),
    "comments": lambda text: f"# {text}# the end\n",
    "code fence": lambda text: f"```csv\n{text}```\n",
    "wide letters": lambda text: text.replace("two modes", "ｔｗｏ\u00a0modes"),
    "capitals": str.upper,
    "spaces": lambda text: text.replace(",", " , "),
    "column order": reversed_columns,
    "Fortran": lambda text: text.replace("1000.0", "1.0D+03"),
}


@pytest.mark.parametrize("way", SAVED)
def test_files_as_people_save_them(judged, way):
    result = judged(SAVED[way](to_csv(CASES).replace("22.25", "22.5")))
    assert (result.problems, result.warnings, result.coverage()["values"]) == ((), (), 14)
    assert [miss.actual for check in result.checks for miss in check.misses] == [22.5]


def test_columns_apart_by_spaces(judged):
    assert judged(table("roots,2,0.1E+04").replace(",", "   ")).passed


@pytest.mark.parametrize(
    ("text", "marks", "expected"),
    [
        ("1,234", ",", 1.234),
        ("1.234", ".", 1.234),
        ("1,234.5", ",", 1234.5),
        ("1 234,5", ".", 1234.5),
        ("1.234.567", ".", 1234567),
        ("1,234E+03", ".", 1234),
        ("−.5", ".", -0.5),
        ("0.5-101", ".", 5e-102),
    ],
)
def test_numbers(text, marks, expected):
    assert number(text, set(marks)) == expected


@given(st.floats(allow_nan=False), st.sampled_from(["{!r}", "{:.17E}", " {:+.17g} "]))
def test_any_float_survives_its_spelling(x, form):
    text = form.format(x)
    assert number(text.replace("E", "D"), {"."}) == number(text.replace(".", ","), {","}) == x


@pytest.mark.parametrize(
    ("line", "problem"),
    [
        ("toy.bean,published,angle,0,1", "unknown exercise 'toy.bean': did you mean 'toy.beam'?"),
        (",,,,rad/s", "the exercise is missing"),
        ("toy.beam,drawn-9,angle,0,1", "unknown case of toy.beam 'drawn-9'"),
        ("toy.beam,published,root,0,1", "unknown quantity of toy.beam 'root': did you mean"),
        ("toy.beam,published,angle,0,1", "a duplicate of line 2, toy.beam published angle[0]"),
        ("toy.beam,published,roots,-1,1", "the index must be a whole number from 0, not '-1'"),
        ("toy.beam,published,roots,,1", "the index must be"),
        ("toy.beam,published,roots,0,1.5 Hz", "'1.5 Hz' is not a number"),
        ("toy.beam,published,roots,0,1.2.3", "'1.2.3' is not a number"),
        ('toy.beam,published,roots,2,"1,000"', "'1,000' is ambiguous"),
    ],
)
def test_a_bad_row_is_reported_by_line_and_never_passes(judged, line, problem):
    result = judged(table("angle,0,0.25") + line)
    assert result.problems[0].startswith(f"line 3: {problem}")
    assert result.checks[0].passed
    assert not result.passed


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (document(angle=0.25, roots=[1, [2]]), "cases[0].roots: [2.0] is not a number"),
        (document(angle=0.25, roots=True), "cases[0].roots: True is not a number"),
        (document(angle=0.25, mode=[[1], []]), "cases[0].mode: its rows are of unequal length"),
        (document(angle=0.25, x=1).replace('"x"', '"angle"'), "cases[0].angle: a duplicate"),
    ],
)
def test_a_bad_value_in_json_is_reported(judged, content, problem):
    assert judged(content, "a.json").problems[0].startswith(problem)


def test_what_changes_no_result_is_a_warning(judged):
    result = judged(table("angle,0,0.25", "angle,0,0.250"))
    assert result.passed
    assert result.warnings == ("line 3: a duplicate of line 2, toy.beam published angle[0]",)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (HEADER, "no value that can be judged"),
        (table("roots,0,", "angle,0,"), "no value that can be judged"),
        (table("other,0,1"), "no value that can be judged: line 2: unknown quantity"),
        (table("roots,0,1,5"), "line 2 has 6 cells"),
        (to_csv(CASES).replace(",1\n", ",2\n"), "line 2 has the format version '2'"),
        (document(), "no value that can be judged"),
        ('{"version": 2, "cases": []}', "format version 2"),
        ('{"cases": [\n{"a": 1.0D+03}]}', "line 2, column 10 is not valid JSON"),
        ('{"a": 1}', "must hold"),
        ("[1]", r"cases\[0\] must be an object"),
        pytest.param("[" * 100_000, "nested too deeply", id="deep"),
    ],
)
def test_a_file_with_nothing_to_judge_is_an_error(judged, content, message):
    with pytest.raises(InputError, match=message):
        judged(content, "mine.txt")


def test_many_problems_are_counted(judged):
    result = judged(table("angle,0,0.25", *(f"name{i},0,1" for i in range(1000))))
    assert result.problems[100:] == ("and 900 more",)


def test_junit_keeps_text_as_text(judged):
    result = judged(table("angle,0,0.25", "kind,0,<b>\x07&", "<i>\x07,0,1"))
    suite = ElementTree.fromstring(result.junit().encode()).find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "errors")] == ["3", "1", "1"]
    assert "<b>" in suite.find("testcase[@name='kind[published]']/failure").text
    assert "<i>" in suite.find("testcase/error").text
