"""Assignment files, rosters and names, as people write them."""

import csv
import json
import runpy

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vibref import InputError
from vibref_validation import grading
from vibref_validation.grading._gradebook.roster import read_roster
from vibref_validation.grading._student_names import file_stem, identity, readable, student_of

QUESTION = '[[question]]\nexercise = "meijers.rod_with_end_mass"\npoints = 10\n'
CLEAN = f'title = "Übung 1"\nseed = "s"\n{QUESTION}'


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace("points", "Points").replace(" = ", "\xa0=\t").encode(),
        f"version = 1\n{CLEAN}".encode(),
    ],
    ids=range(4),
)
def test_an_assignment_is_read_however_it_was_saved(tmp_path, content):
    (tmp_path / "a.toml").write_bytes(content)
    assignment = grading.read_assignment(tmp_path / "a.toml")
    assert (assignment.title, assignment.seed, assignment.questions[0].points) == (
        "Übung 1",
        "s",
        10,
    )
    assert assignment.questions[0].quantities == ("wavenumbers", "first_mode", "estimate")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"version = 3\nnew = 1\n{CLEAN}", "version 3 is unknown"),
        (QUESTION, "it needs a line seed"),
        ('seed = "s"', "it needs 1 to 200 questions"),
        ('seed = "s"\nquestion = [1]', "question 1: it must be a table"),
        (CLEAN.replace('"s"', "“s”"), "line 2, column 8). Write straight quotes"),
        (CLEAN.replace("end_mass", "endmass"), "did you mean 'meijers.rod_with_end_mass'"),
        (
            CLEAN.replace("points", "point"),
            "question 1: unknown key 'point': did you mean 'points'",
        ),
        (CLEAN.replace("points = 10", ""), "points is missing"),
        (CLEAN.replace("10", "nan"), "points must be a number"),
        (CLEAN.replace("10", "-1"), "points must be a number"),
        (CLEAN + 'quantities = ["wavenumber"]', "did you mean 'wavenumbers'"),
        (CLEAN + "quantities = []", "quantities is empty"),
        (CLEAN + 'function = "a b"', "function must be a Python name"),
        (CLEAN + QUESTION.replace("meijers", "bubak"), "question 2: the name rod_with_end_mass is"),
        (f"hidden = 1000\n{CLEAN}", "hidden must be a whole number from 1 to 20"),
        (f'modules = ["absent"]\n{CLEAN}', "cannot read"),
        (f'modules = ["broken"]\n{CLEAN}', "broken.py, line 2: ZeroDivisionError"),
    ],
    ids=range(17),
)
def test_a_bad_assignment_gets_one_line(tmp_path, vibref, text, message):
    (tmp_path / "a.toml").write_text(text, encoding="utf-8")
    (tmp_path / "broken.py").write_text("\n1 / 0")
    result = vibref("assign", tmp_path / "a.toml", "-o", tmp_path / "out")
    assert (result.exit_code, result.stderr.count("\n")) == (2, 1)
    assert message in result.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "content",
    [
        "student\nBubák\n007\n".encode("utf-8-sig"),
        "Course 1\r\n\r\nGroup; Student \r\nA; Bubák\r\n;\r\nB;007\r\n".encode("utf-16"),
        "Name\tStudent ID\nOne\tBuba\u0301k\nTwo\t007".encode(),
        "```csv\nstudent\nBubák\n007\n```".encode(),
    ],
    ids=range(4),
)
def test_a_roster_is_read_however_it_was_saved(tmp_path, content):
    (tmp_path / "r.csv").write_bytes(content)
    assert read_roster(tmp_path / "r.csv").names == ["Bubák", "007"]


def test_a_guessed_code_page_is_reported_and_can_be_given(tmp_path):
    (tmp_path / "r.csv").write_bytes("student\nDvořák".encode("cp1250"))
    with pytest.warns(grading.GradingWarning, match="line 2 is not UTF-8"):
        read_roster(tmp_path / "r.csv")
    assert read_roster(tmp_path / "r.csv", "cp1250").names == ["Dvořák"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("student\nada\nADA", "line 3: 'ADA' is on line 2 too"),
        ("student,group\n,A", "line 2 names no student"),
        ("student\n", "must list 1 to"),
        ("ada\nbob", "needs a header line"),
        ("student\n" + "x" * 300, "line 2: the name is too long"),
    ],
    ids=range(5),
)
def test_a_bad_roster_names_the_line(tmp_path, text, message):
    (tmp_path / "r.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_roster(tmp_path / "r.csv")


@given(st.text("aA1 ./\\%:<\0é-", min_size=1, max_size=12).filter(str.strip) | st.just("nul.txt"))
def test_any_name_becomes_one_harmless_file_name_and_comes_back(name):
    stem = file_stem(name)
    assert not set(stem) & set("/\\:<\0")
    assert not stem.startswith((".", "nul"))
    assert identity(student_of(readable(stem))) == identity(name)


def test_names_stay_text(course):
    names = ["../x", "<b>", "=1+1", '"""\\']
    roster = course.root / "roster.csv"
    with roster.open("w", newline="") as file:
        csv.writer(file).writerows([name] for name in ["student", *names])
    paths = grading.assign(course.root / "hw.toml", course.root / "in", roster=roster, jobs=1)
    assert sorted(paths) == sorted((course.root / "in").iterdir())
    assert "<b>" not in paths[3].read_text(encoding="utf-8")
    for script in paths[::2]:
        assert "spring" in runpy.run_path(script)
        script.write_text(course.spring)
        script.with_suffix(".ipynb").unlink()
    course.grade()
    out = course.root / "out"
    with (out / "grades.csv").open(newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["student", "course.spring", "course.string", "total"]
    assert rows == [[name, "10", "0", "10"] for name in (names[3], "../x", "<b>", "'=1+1")]
    page = (out / "summary.html").read_text(encoding="utf-8")
    assert "<b>" not in page
    assert "&lt;b&gt;" in page
    assert len(list((out / "feedback").iterdir())) == 4
    data = json.loads((out / "grades.json").read_text())
    assert (data["version"], {row["student"] for row in data["students"]}) == (1, set(names))
