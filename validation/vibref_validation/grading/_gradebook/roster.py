"""A roster: a plain list of students, or the gradebook that a course system exports."""

import csv
import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from vibref import InputError, _require
from vibref_validation._io.read_table import MOST_TITLE_LINES, SEPARATORS, Row, fold, parse_table
from vibref_validation._io.read_text import read_text
from vibref_validation.grading._notices import warn
from vibref_validation.grading._student_names import MOST_STUDENTS, fits_a_file_name, normal

# The first of these that is filled throughout names the students in our files.
LABELS = (
    *("student", "sid", "student_id", "id", "username", "email", "email_address", "name"),
    *("full_name", "orgdefinedid", "org_defined_id", "id_number", "identifier"),
)
IDS = (
    *(column for column in LABELS if column not in ("student", "name", "full_name")),
    *("sis_user_id", "sis_login_id", "login_id", "user_id", "e_mail", "github_username"),
    *("roster_identifier", "identificador", "identificatie", "identifiant"),
    "e_mail_adresse",
)
NAMES = ("student", "name", "full_name", "student_name")
GIVEN = ("first_name", "firstname", "given_name", "vorname")
FAMILY = ("last_name", "lastname", "surname", "family_name", "nachname")
MOODLE_GRADE = ("grade", "bewertung", "calificación", "cijfer", "note", "nota", "valutazione")

POSSIBLE = "Points Possible"  # the name on Canvas's row of each assignment's points

_KNOWN = (*LABELS, *IDS, *NAMES, *FAMILY)
_STAFF = re.compile(
    r"instructor|teach|professor|lecturer|tutor|assistant|grader|reader|designer|observer|manager"
    r"|admin|builder|staff|guest|\bta\b|^ta(?=enrol)",
    re.IGNORECASE,
)
_TEST_ACCOUNT = re.compile(r".*_previewuser|zz(demo|student)\b.*", re.IGNORECASE)


@dataclass(frozen=True)
class Student:
    """One person on the roster. ``label`` is their name in our files."""

    label: str
    ids: Mapping[str, str]
    names: tuple[str, ...]
    line: int
    cells: Mapping[str, str]

    @property
    def groups(self) -> list[str]:
        return [name for key in ("group", "group_name") if (name := self.cells.get(key))]

    @property
    def lateness(self) -> str:
        """The lateness that Moodle's worksheet or Gradescope's table of marks records."""
        if late := re.search(
            r"(?:^| - )((?:(?! - ).)*\blate)\b", self.cells.get("status", ""), re.I
        ):
            return late[1]
        delay = self.cells.get("lateness_(h:m:s)", "")
        return f"{delay} late" if delay.strip("0:") else ""


@dataclass(frozen=True)
class Roster:
    """A table of students, as a course ``system`` or a person wrote it.

    ``key`` is the column of the ids that the system's downloads use. ``others`` are the people who
    are not students. The ``header`` is on the line ``start``, and the ``rows`` follow it.
    """

    path: str
    encoding: str | None
    system: str
    key: str
    students: Sequence[Student]
    others: Sequence[Student]
    header: Sequence[str]
    start: int
    separator: str
    rows: Sequence[Row]

    @property
    def names(self) -> list[str]:
        return [student.label for student in self.students]


def read_roster(
    path: str | os.PathLike[str], encoding: str | None = None, id_column: str | None = None
) -> Roster:
    """Read a roster. ``id_column`` is the column that identifies each student."""
    text, guess = read_text(path, encoding=encoding)
    if guess:
        warn(f"{guess}. If that is wrong, give the roster's encoding.")
    chosen = fold(id_column or "")
    start, header, found = _header(text, str(path), chosen)
    table = parse_table(text, str(path), [found])
    rows = [row for row in table.rows if not _is_fence(row)]
    system, key = _system(table.columns, rows)
    if system == "Canvas":  # its first rows describe the assignments
        people = [row for row in rows if row.cells["id"] or _has_name(row)]
    else:
        people = rows
    found_all = [_student(row, system, chosen) for row in people]
    others = [person for person in found_all if not _is_student(person, system)]
    students = [person for person in found_all if _is_student(person, system)]
    if not 0 < len(students) <= MOST_STUDENTS:
        raise InputError(f"{path} must list 1 to {MOST_STUDENTS} students, not {len(students)}")
    students = _labelled(students, str(path), chosen)
    where = (header, start, table.separator, rows)
    return Roster(str(path), encoding, system, key, students, others, *where)


def _header(text: str, name: str, chosen: str) -> tuple[int, list[str], str]:
    """Return the header's line number, its cells, and the first known column among them."""
    filled = ((n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip())
    seen: list[str] = []
    for number, line in islice(filled, MOST_TITLE_LINES + 1):
        readings = [
            next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True))
            for separator in SEPARATORS[:-1]
        ]
        for cells in sorted(readings, key=len, reverse=True):
            columns = [column_of(cell) for cell in cells]
            if found := [key for key in ([chosen] if chosen else _KNOWN) if key in columns]:
                return number, [cell.strip() for cell in cells], found[0]
            if not seen or (len(seen) < len(columns) and set(columns) & set(_KNOWN)):
                seen = columns
    if not seen:
        raise InputError(f"{name} is empty")
    if chosen:
        _require.one_of(f"column of {name}", chosen, seen)
    raise InputError(
        f"{name} needs a header line that names a column such as student, id, username or email. "
        "Choose another with --id-column"
    )


def column_of(cell: str) -> str:
    """Normalise a header cell as ``parse_table`` does."""
    return fold(cell.strip().lstrip("#%"))


def _has_name(row: Row) -> bool:
    return (row.cells.get("student") or row.cells.get("lastname", "")) not in ("", POSSIBLE)


def _is_fence(row: Row) -> bool:
    """Whether a row is the closing fence of a table that was pasted from Markdown."""
    return "".join(row.cells.values()) == "```"


def _system(columns: Sequence[str], rows: Sequence[Row]) -> tuple[str, str]:
    """Recognise the system that wrote the table, and the column of the ids in its downloads."""
    if {"id", "section"} <= set(columns) and {"student", "lastname"} & set(columns):
        return "Canvas", "id"
    if "end_of_line_indicator" in columns or "orgdefinedid" in columns:
        return "Brightspace", ""
    if "github_username" in columns:
        return "GitHub Classroom", "github_username"
    numbered = all(re.fullmatch(r"\D{3,}\d+", row.cells[columns[0]]) for row in rows)
    worksheet = columns[0] == "identifier" or set(MOODLE_GRADE) & set(columns)
    if columns[0] in IDS and columns[0].startswith("id") and numbered and worksheet:
        return "Moodle", columns[0]
    if tuple(columns[:3]) == ("last_name", "first_name", "username"):
        return "Blackboard", "username"
    return ("Gradescope", "sid") if {"sid", "email"} <= set(columns) else ("", "")


def _student(row: Row, system: str, chosen: str) -> Student:
    cells = {column: normal(cell) for column, cell in row.cells.items()}
    if system == "Brightspace":  # it keeps ids as text by a leading #
        cells = {column: cell.removeprefix("#") for column, cell in cells.items()}
    ids = {column: cells[column] for column in (chosen, *IDS) if cells.get(column)}
    names = [cells[column] for column in NAMES if cells.get(column)]
    given, family = (next((cells[c] for c in side if c in cells), "") for side in (GIVEN, FAMILY))
    if family:
        names += [f"{given} {family}".strip(), f"{family}, {given}".strip(", ")]
    if system == "Moodle" and not names and len(cells) > 1 and "status" not in list(cells)[:2]:
        names.append(list(cells.values())[1])  # the full name, in any language
    names += [" ".join(reversed(name.split(", "))) for name in names if name.count(", ") == 1]
    label = next(iter([*names, *ids.values()]), "")
    return Student(label, ids, tuple(dict.fromkeys(names)), row.line, cells)


def _is_student(person: Student, system: str) -> bool:
    """Whether the person is neither one of the staff nor the system's test account."""
    role = person.cells.get("role", "")
    if _STAFF.search(role) or any(
        map(_TEST_ACCOUNT.fullmatch, [*person.ids.values(), *person.names])
    ):
        return False
    if system != "Canvas" or person.ids.get("sis_user_id"):
        return True
    made_up = re.fullmatch("[0-9a-f]{40}", person.ids.get("sis_login_id", ""))
    return not made_up and "Test Student" not in person.names


def _labelled(students: Sequence[Student], name: str, chosen: str) -> list[Student]:
    """Give each student a unique label. Students of the same name get their id added."""

    def full(column: str) -> bool:
        filled = [bool(student.cells.get(column)) for student in students]
        return any(filled) if column == "sid" else all(filled)  # Gradescope does not demand one

    column = chosen or next(filter(full, LABELS), "")
    labels = [s.cells.get(column) or next(iter(s.ids.values()), s.label) for s in students]
    counts, lines, result = Counter(label.lower() for label in labels), dict[str, int](), []
    for student, label in zip(students, labels, strict=True):
        if not label:
            raise InputError(f"{name}, line {student.line} names no student")
        if counts[label.lower()] > 1 and label in student.names and student.ids:
            label = f"{label} ({next(iter(student.ids.values()))})"
        if not fits_a_file_name(label):
            raise InputError(f"{name}, line {student.line}: the name is too long for a file name")
        if (first := lines.setdefault(label.lower(), student.line)) != student.line:
            raise InputError(f"{name}, line {student.line}: {label!r} is on line {first} too")
        result.append(Student(label, student.ids, student.names, student.line, student.cells))
    return result
