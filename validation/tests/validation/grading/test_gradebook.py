"""The marks go into the gradebook with the instructor's adjustments, and nothing else changes."""

import pytest

from tests.validation.grading.downloads import NEW, OLD, told, upload
from vibref import InputError

pytestmark = pytest.mark.filterwarnings("ignore::vibref_validation.grading.GradingWarning")


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("id,name\r\n007,=1+1\r\n", "id,name,Homework\r\n007,'=1+1,10\r\n"),
        ('List\n\nid;x;y\n007;"a\n""b";1,5', 'List\n\nid;x;y;Homework\n007;"a\n""b";1,5;10'),
        ("student,id,section\n007,,A\n", "student,id,section,Homework\n007,,A,10\n"),
        ("id,a,b\n007\n", "id,a,b,Homework\n007,,,10\n"),
        (
            "OrgDefinedId,End-of-Line Indicator\n#007,#\n",
            "OrgDefinedId,Homework Points Grade,End-of-Line Indicator\n#007,10,#\n",
        ),
        (
            "Student,ID,SIS User ID,Section\n Points Possible,,,\nIda,1,007,A\n",
            "Student,ID,SIS User ID,Section,Homework\n Points Possible,,,,10\nIda,1,007,A,10\n",
        ),
        ("id,Assignment: homework (Real)\n007,-\n", "id,Assignment: homework (Real)\n007,10\n"),
    ],
    ids=range(7),
)
def test_the_column_is_found_or_added(course, mark, before, after):
    mark({"007.py": NEW}, before)
    assert upload(course).decode() == after


def test_the_gradebook_keeps_what_a_person_entered_and_other_points_are_reported(course, mark):
    book = "id;Lab [Total Pts: 2,5 Score] |3\n1;{}\n2;EX\n3;1,5\n"
    files = {"1.py": NEW, "2.py": OLD}
    assert "is out of 2.5" in told(mark(files, book.format(""), column="lab"), "gradebook")[0]
    assert upload(course).decode() == book.format("10")
    mark(files, book.format(""), column="lab", scale=True)
    assert upload(course).decode() == book.format("2,5")


def test_a_column_that_does_not_take_points_is_reported(mark):
    grades = mark({"1.py": NEW}, "id,Homework [Total Pts: 10 Percentage] |3\n1,")
    assert "does not show points" in told(grades, "gradebook")[0]


def test_adjustments_survive_marking_again(course, mark):
    files, roster = {"ada.py": NEW, "bo.py": OLD}, "student,email\nada,a@x.edu\nbo,\ncy,"
    mark(files, roster)
    table = course.root / "out/adjustments.csv"
    rows = 'a@x.edu,,-10%,,"Late, <b>"\nbo,spring,,7.5,Right method\nbo,,+1,,\ncy,,,4,On paper\n'
    table.write_text(text := table.read_text() + rows)
    for _ in range(2):
        grades = mark(files, roster)
        assert (grades.reused, table.read_text()) == (3, text)
        assert upload(course).decode().split()[1:] == ["ada,a@x.edu,9", "bo,,8.5", "cy,,4"]
    assert "bo,7.5,8.5" in (course.root / "out/grades.csv").read_text()
    assert "Right method" in (course.root / "out/feedback/bo.txt").read_text()
    assert "Late, &lt;b&gt;" in (course.root / "out/summary.html").read_text(encoding="utf-8")
    bad = {"adda,,1": "did you mean 'ada'", "bo,2,1": "unknown question", "bo,,x": "a number"}
    for row, message in (bad | {"bo,,1,1": "not both"}).items():
        table.write_text(f"student,question,change,score\n{row}")
        with pytest.raises(InputError, match=f"line 2: .*{message}"):
            mark(files, roster)


def test_the_feedback_of_a_renamed_student_goes_and_the_instructors_file_stays(course, mark):
    mark({"adda.py": NEW}, "student\nadda")
    (course.root / "out/feedback/notes.txt").touch()
    mark({"ada.py": NEW})
    assert {p.name for p in (course.root / "out/feedback").iterdir()} == {"ada.txt", "notes.txt"}
    assert not (course.root / "out/upload.csv").exists()


@pytest.mark.parametrize("before", ["B+", "85%", "complete", "Needs Grading"])
def test_no_entry_of_the_gradebook_goes_in_silence(course, mark, before):
    grades = mark({"1.py": NEW}, f"id,Homework\n1,{before}\n2,{before}\n3,-\n")
    assert upload(course).decode() == f"id,Homework\n1,10\n2,{before}\n3,0\n"
    changed = [f"1: had {before}, and now gets 10"] * (before != "Needs Grading")
    assert told(grades, "gradebook") == [*changed, f"2: keeps {before!r}, which the gradebook had"]


def test_a_comment_alone_does_not_replace_a_mark_in_the_gradebook(course, mark):
    (table := course.root / "changes.csv").write_text("student,comment\n2,Marked on paper\n")
    mark({"1.py": NEW}, "id,Homework\n1,\n2,7\n", adjustments=table)
    assert upload(course).decode() == "id,Homework\n1,10\n2,7\n"


@pytest.mark.parametrize("columns", ["Section,Old", "Labs,Old", "Section,Group"])
def test_a_list_of_sections_is_no_decimal_comma(course, mark, columns):
    old = "1,3" if columns.endswith("Group") else "1.5"
    book = f'id,{columns},HW [Total Pts: 7.5 Score]\n1,"1,2","{old}",{{}}\n'
    mark({"1.py": NEW}, book.format(""), column="HW", scale=True)
    assert upload(course).decode() == book.format("7.5")
