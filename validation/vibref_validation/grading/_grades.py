"""The marks of a class, and the files in which they are reported."""

import csv
import io
import json
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from vibref_validation._io.write_files import write_whole
from vibref_validation.grading._gradebook.adjustments import Adjustment
from vibref_validation.grading._marking import Mark
from vibref_validation.grading._notices import Notice
from vibref_validation.grading._questions.assignment import VERSION, Assignment
from vibref_validation.grading._templates import number, render

HEADINGS = {  # for each kind of notice, the most serious first
    "reference": "Code that tried to reach the reference solutions",
    "layout": "The layout of the download",
    "unmatched": "Files without a student",
    "absent": "Students without a file",
    "match": "Students matched by a guess",
    "missing package": "Modules that are neither installed nor handed in",
    "unread": "Files that were not read, or whose encoding was guessed",
    "time limit": "Code that ran out of time (--timeout gives it longer)",
    "rival files": "Answers in several files, of which the best counts",
    "attempts": "Students with several attempts",
    "late": "Late, with no penalty applied",
    "gradebook": "Before you import upload.csv",
}


@dataclass(frozen=True)
class Receipt:
    """A student's ``name`` on the roster, their ``attempts``, and the newest one's ``time``."""

    name: str = ""
    attempts: int = 0
    time: str = ""
    late: str = ""


@dataclass(frozen=True)
class Grades:
    """The marks of a class, as `grade` returns them.

    Attributes
    ----------
    assignment : Assignment
        The assignment that was marked.
    marks : dict
        Each student's list of `Mark`, in the order of the questions.
    reused : int
        The number of students whose marks were saved by an earlier run.
    notices : sequence
        What needs the instructor's attention. Each has a ``kind``, ``student`` and ``text``.
    layout : str
        The course system from which the download came.
    receipts : dict
        Each student's ``name``, number of ``attempts``, ``time`` and whether it was ``late``.
    adjustments : dict
        The instructor's adjustments, by student.
    skipped : sequence of str
        The people on the roster who are not students.
    upload : str
        The column of upload.csv that holds the marks.
    """

    assignment: Assignment
    marks: Mapping[str, Sequence[Mark]]
    reused: int = 0
    notices: Sequence[Notice] = ()
    layout: str = ""
    receipts: Mapping[str, Receipt] = field(default_factory=dict)
    adjustments: Mapping[str, Sequence[Adjustment]] = field(default_factory=dict)
    skipped: Sequence[str] = ()
    upload: str = ""

    def total(self, student: str) -> float:
        """Return a student's total, including the instructor's adjustments."""
        return _total(self.marks[student], self.adjustments.get(student, ()))

    def attention(self) -> dict[str, list[str]]:
        """Group the notices by heading. Students with the same notice share a line."""
        students: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
        for notice in self.notices:
            students[notice.kind, notice.text] += filter(None, [notice.student])
        lines: defaultdict[str, list[str]] = defaultdict(list)
        for (kind, text), names in students.items():
            line = ": ".join(filter(None, ["; ".join(names), text]))
            lines[HEADINGS[kind]].append("".join(c if c.isprintable() else "?" for c in line))
        return dict(lines)

    def questions(self) -> list[dict[str, Any]]:
        """Summarise each question, hardest first. ``share`` is the mean fraction earned."""
        rows: list[dict[str, Any]] = []
        for place, question in enumerate(self.assignment.questions):
            marks = [marks[place] for marks in self.marks.values()]
            mean = statistics.fmean(mark.score for mark in marks)
            full = sum(not mark.causes for mark in marks)
            rows.append(
                {
                    "question": question.column,
                    "points": question.points,
                    "mean": mean,
                    "share": mean / question.points if question.points else full / len(marks),
                    "full_marks": full,
                    "causes": Counter(c for mark in marks for c in mark.causes).most_common(3),
                }
            )
        return sorted(rows, key=lambda row: row["share"])

    def describe(self) -> dict[str, Any]:
        """Return the whole result as data for JSON. The seed is left out."""
        columns = [question.column for question in self.assignment.questions]
        students = [
            {
                "student": student,
                "total": self.total(student),
                "marks": dict(zip(columns, map(asdict, marks), strict=True)),
                **asdict(self.receipts.get(student, Receipt())),
                "adjustments": list(map(str, self.adjustments.get(student, ()))),
            }
            for student, marks in self.marks.items()
        ]
        summary = {"title": self.assignment.title, "questions": self.questions()}
        origin = {"layout": self.layout, "skipped": list(self.skipped), "upload": self.upload}
        notices = [notice._asdict() for notice in self.notices]
        return {"version": VERSION, **summary, **origin, "notices": notices, "students": students}


def in_order(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    return tuple(sorted(set(notices), key=lambda n: (list(HEADINGS).index(n.kind), n)))


def write_grades(grades: Grades, folder: Path) -> None:
    table = io.StringIO()
    writer, data = csv.writer(table), grades.describe()
    columns = [question.column for question in grades.assignment.questions]
    writer.writerow(["student", *columns, "total"])
    for student, marks in grades.marks.items():
        text = f"'{student}" if student.startswith(tuple("=+-@")) else student  # not a formula
        writer.writerow(
            [text, *(number(mark.score) for mark in marks), number(grades.total(student))]
        )
    mark = "" if table.getvalue().isascii() else "\ufeff"  # tells Excel that it is UTF-8
    totals = [row["total"] for row in data["students"]]
    page = render(
        "summary.html",
        **data,
        attention=grades.attention(),
        columns=columns,
        points=sum(question.points for question in grades.assignment.questions),
        mean=statistics.fmean(totals),
        median=statistics.median(totals),
    )
    write_whole(folder / "summary.html", page)
    write_whole(folder / "grades.json", json.dumps(data, indent=1, allow_nan=False))
    write_whole(folder / "grades.csv", mark + table.getvalue())


def feedback(
    assignment: Assignment,
    student: str,
    marks: Sequence[Mark],
    adjustments: Sequence[Adjustment] = (),
) -> str:
    points = sum(question.points for question in assignment.questions)
    total = number(_total(marks, adjustments))
    lines = [assignment.title, f"{student}: {total} of {number(points)} points"]
    lines += [str(item) for item in adjustments if item.question is None]
    for place, (question, mark) in enumerate(zip(assignment.questions, marks, strict=True), 1):
        score = f"{number(mark.score)} of {number(question.points)}"
        lines += ["", f"{place}. {question.function}: {score}"]
        lines += [f"   {line}" for line in mark.feedback.split("\n")]
    return "\n".join([*lines, ""])


def _total(marks: Sequence[Mark], adjustments: Sequence[Adjustment]) -> float:
    total = round(sum(mark.score for mark in marks), 9)
    for item in adjustments:
        total = item.of(total) if item.question is None else total
    return total
