"""Each file goes to the right student, and every guess is reported."""

import pytest

from tests.validation.grading.downloads import (
    CANVAS,
    MOODLE,
    NEW,
    OLD,
    SYSTEMS,
    codes,
    told,
    upload,
)
from vibref import InputError

pytestmark = pytest.mark.filterwarnings("ignore::vibref_validation.grading.GradingWarning")


def test_another_id_column_names_the_students_and_the_systems_id_still_matches(sort):
    _, works = sort(SYSTEMS["Canvas"][0], CANVAS, id_column="SIS Login ID")
    assert codes(works)["de_wit"] == [NEW]
    _, works = sort({"77.py": NEW}, "Name,Matrikel\nIda,77", id_column="matrikel")
    assert codes(works) == {"77": [NEW]}
    with pytest.raises(InputError, match="did you mean 'matrikel'"):
        sort({}, "Name,Matrikel\nIda,77", id_column="matrikl")


def test_a_systems_number_is_not_taken_for_an_id_of_another_roster(sort):
    download, works = sort({"oakida_12_501_hw.py": NEW}, 'id,name\n12,Al Wit\n13,"Oak, Ida"')
    assert codes(works) == {"12": [], "13": [NEW]}
    assert told(download, "match")


def test_an_exact_name_beats_a_folded_one_and_a_guess_is_reported(sort):
    files = {"Weiß.py": NEW, "Weiss.py": OLD, "Jose.py": NEW, "hw1_ioak.py": NEW}
    download, works = sort(files, "student\nWeiß\nJosé\nioak")
    assert codes(works) == {"Weiß": [NEW], "José": [NEW], "ioak": [NEW], "Weiss": [OLD]}
    assert [line.split(":")[0] for line in told(download, "match")] == ["José", "ioak"]


def test_namesakes_are_not_guessed_at(course, mark):
    book = "Username,Last Name,First Name,Homework\na,Oak,Ida,{}\nb,Oak,Ida,{}\nc,Wit,Al,{}\n"
    grades = mark({"31-8 - Ida Oak - Oct 2, 2026 126 AM/hw.py": NEW}, book.format("", "", ""))
    assert "may be a or b" in told(grades, "unmatched")[0]
    assert upload(course).decode() == book.format("", "", 0)


def test_two_authors_of_one_name_are_not_merged(sort):
    files = {f"3{n}-8 - Ida Oak - Oct {n}, 2026 126 AM/hw.py": NEW for n in (1, 2)}
    assert codes(sort(files, "student\nIda Oak")[1])["Ida Oak"] == []


def test_a_groups_work_counts_for_each_member(sort):
    _, works = sort({"Red_11_assignsubmission_file/hw.py": NEW}, MOODLE)
    assert list(codes(works).values()) == [[], [NEW], [NEW]]


def test_an_unknown_id_under_a_students_name_leaves_their_mark_open(course, mark):
    book = 'Student,ID,Section,Homework (7)\n"Oak, Ida",11.0,A,{}\n"Wit, Al",12,A,\nBo,13,A,{}\n'
    grades = mark({"oakida_11_501_hw.py": NEW, "wital_99_502_hw.py": NEW}, book.format("", ""))
    assert upload(course).decode() == book.format(10, 0)
    assert "wital (99): may be Wit, Al" in told(grades, "unmatched")[0]
