"""Reading each course system's download: its layout, attempts and archives."""

import io
import json
import tarfile

import pytest

from tests.validation.grading.downloads import (
    NEW,
    OLD,
    SYSTEMS,
    codes,
    packed,
    told,
    upload,
)
from vibref_validation.grading._downloads import archives
from vibref_validation.grading._downloads.download import PLAIN

pytestmark = pytest.mark.filterwarnings("ignore::vibref_validation.grading.GradingWarning")


@pytest.mark.parametrize("system", SYSTEMS)
def test_a_download_becomes_its_gradebook_with_nothing_else_changed(course, mark, system):
    files, book = SYSTEMS[system]
    encoding = {"Blackboard": "utf-16", "Brightspace": "cp1252"}.get(system, "utf-8")
    grades = mark(files, book.format("", "", ""), encoding)
    assert (grades.layout, len(grades.marks)) == (system, 3)
    assert upload(course) == book.format(10, 0, 10).encode(encoding)
    assert not told(grades, "absent") + told(grades, "unread") + told(grades, "rival files")
    late = {"Canvas": ["Oak, Ida (11): late"], "Moodle": ["Ida Oak (Participant 11): 2 days late"]}
    assert told(grades, "late") == late.get(system, [])


@pytest.mark.parametrize("system", SYSTEMS)
def test_a_folder_without_a_roster_is_recognised_too(sort, system):
    download, works = sort(SYSTEMS[system][0], as_zip=False)
    assert download.systems == [system]
    assert len(works) == 3 + (system == "Canvas")  # with its test student


@pytest.mark.parametrize(
    ("system", "due", "late"),
    [
        ("Blackboard", "2026-10-01", ["ioak: 8 h 1 min late"]),
        ("nbgrader", "2026-10-02 20:00+02:00", ["007: 1 h 0 min late"]),
        ("Gradescope", "2026-10-02 18:30Z", ["007: 0 h 30 min late", "9: 0 h 30 min late"]),
    ],
)
def test_lateness_by_a_due_time(mark, system, due, late):
    files, book = SYSTEMS[system]
    assert told(mark(files, book.format("", "", ""), due=due), "late") == late


def test_a_newest_attempt_that_leaves_the_answer_out_is_reported(sort):
    name = "HW_{}_attempt_2026-10-0{}-09-00-00_{}".format
    files = {name("a", 1, "hw.py"): NEW, name("a", 2, "report.pdf"): ""}
    download, works = sort(files | {name("b", 1, "hw.py"): NEW, name("b", 2, "plot.py"): "1"})
    assert codes(works) == {"a": [NEW], "b": ["1"]}
    assert len(told(download, "attempts")) == 2


@pytest.mark.parametrize(
    ("names", "roster", "students"),
    [
        (["all/submissions/ada.py", "all/submissions/bo/hw.py"], None, ["ada", "bo"]),
        (["week3/ada.py", "week3/bo.py"], None, ["ada", "bo"]),
        (["week3/ashwin_hw.py", "week3/1007.py"], None, ["1007", "ashwin_hw"]),
        (["submissions/ada.py", "submissions/bo.py", "cy.py"], None, ["ada", "bo", "cy"]),
        (["ada_2026_10_hw.py", "bo_2026_10_hw.py"], None, ["ada_2026_10_hw", "bo_2026_10_hw"]),
        (["ada/hw.py", "ada/hw_v2.py"], None, ["ada"]),
        (["a/1.py", "a/2.py", "b/3.py", "b/4.py"], "id\n1\n2\n3\n4", ["1", "2", "3", "4"]),
        (["hw_1_2_ada.py", "hw_1_2_bo.py"], None, ["hw_1_2_ada", "hw_1_2_bo"]),
        (["ada.py.txt", "__MACOSX/._ada.py", "bo\\hw.py"], None, ["ada", "bo"]),
    ],
)
def test_wrappers_are_entered_and_a_students_folder_is_not(sort, names, roster, students):
    download, works = sort(dict.fromkeys(names, NEW), roster)
    assert (sorted(works), download.systems) == (students, [PLAIN])
    assert all(work.sources for work in works.values())


@pytest.mark.parametrize("as_zip", [True, False])
def test_a_virtual_environment_hides_nothing(sort, as_zip):
    files = {f"ada/a_env/lib/python3/m{n}.py": OLD for n in range(210)}
    files |= {f"ada/data/{n}.csv": "" for n in range(210)} | {"ada/a_env/pyvenv.cfg": ""}
    _, works = sort(files | {"ada/z/hw.py": NEW, "bo.py": NEW}, as_zip=as_zip)
    assert codes(works)["ada"] == [NEW]


def test_a_tar_archive_is_read(sort):
    with tarfile.open(fileobj=(data := io.BytesIO()), mode="w:gz") as archive:
        (info := tarfile.TarInfo("./hw/a.py")).size = len(NEW)
        archive.addfile(info, io.BytesIO(NEW.encode()))
    assert codes(sort({"ada.tar.gz": data.getvalue(), "bo.py": OLD})[1])["ada"] == [NEW]


def test_a_bad_archive_costs_only_its_student_and_writes_nothing(course, mark, monkeypatch):
    monkeypatch.setattr(archives.Allowance.__init__, "__defaults__", (20, 100_000))
    nested = {"hw.py": NEW}
    for _ in range(4):
        nested = {"in.zip": packed(nested)}
    outside = course.root / "outside.py"
    files = {
        "up.zip": packed({"../../../outside.py": NEW, str(outside): NEW}),
        "deep.zip": nested["in.zip"],
        "many.zip": packed({f"{n}.py": "" for n in range(21)}),
        "large.zip": packed({"hw.py": " " * 5_000_001}),
        "heavy.zip": b"PK" + bytes(100_000),
        "cut.zip": packed({"hw.py": NEW})[:-30],
        "long.zip": packed({f"{'x' * 300}/{'y' * 300}.py": NEW}),
        "rare/hw.rar": "",
        "good.zip": packed({"a.zip": packed({f"{'ω' * 120}/hw.py": NEW})}),
    }
    grades = mark(files | {"../outside.py": NEW})
    assert {name for name in grades.marks if grades.total(name)} == {"good"}
    assert len(grades.marks) == len(files)
    causes = {"up": "leads out", "deep": "nest 3", "many": "may hold", "large": "too large"}
    causes |= {"heavy": "MB in all", "cut": "damaged", "long": "too long", "rare": "not opened"}
    for name, cause in (causes | {"": "leads out"}).items():
        assert any(line.startswith(f"{name}:") and cause in line for line in told(grades, "unread"))
    assert not outside.exists()


def test_the_best_rival_counts_and_the_summary_begins_with_it(course, mark):
    files = {f"ada/v{n}.py": f"{OLD} # {n}" for n in range(1, 7)} | {"ada/v3.py": NEW}
    grades = mark(files | {"bo/hw.py": NEW, "bo/copy.py": NEW})
    assert (grades.total("ada"), grades.total("bo")) == (10, 10)
    (line,) = told(grades, "rival files")
    assert "spring is in v3.py (10), " in line
    assert line.count("(0)") == 4
    assert "Only 5 files are marked, and not" in line
    page = (course.root / "out/summary.html").read_text(encoding="utf-8")
    assert page.index("v3.py") < page.index("hardest first")


def test_mixed_encodings_are_read_and_named(mark):
    grades = mark({"ada.py": b"# caf\xe9\n" + NEW.replace("(k): ", "(k): ω = k; ").encode()})
    assert grades.total("ada") == 10
    assert "line 1 is not UTF-8" in grades.marks["ada"][0].feedback


def test_a_notebook_that_was_renamed_to_a_script_is_marked(mark):
    notebook = json.dumps({"cells": [{"cell_type": "code", "source": NEW}]}, indent=1)
    assert mark({"ada.py": notebook}, "student\nada").total("ada") == 10
