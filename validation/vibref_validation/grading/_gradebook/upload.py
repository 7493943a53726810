"""Writing upload.csv: a copy of the roster in which only the marks are changed."""

import difflib
import math
import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from vibref import InputError
from vibref_validation._io.read_text import _recognised
from vibref_validation.grading._gradebook.roster import (
    FAMILY,
    GIVEN,
    IDS,
    MOODLE_GRADE,
    NAMES,
    POSSIBLE,
    Roster,
    column_of,
)
from vibref_validation.grading._notices import Notice
from vibref_validation.grading._student_names import words
from vibref_validation.grading._templates import number

# What Canvas, Blackboard, Brightspace and Moodle's gradebook put around a column's title.
_DECORATION = re.compile(
    r" \(\d+\)$| ?\[Total Pts:.*|\s*\|\d+$| Points Grade\b.*"
    r"|^(Assignment|Aufgabe): | \((Real|Punkte)\)$"
)
_POINTS = re.compile(r"(?:Total Pts: (?:up to )?|MaxPoints:)(\d+(?:[.,]\d+)?)")
_NUMBER = re.compile(r"[-+]?\d+([.,]\d+)?")
_EXCUSED = ("ex", "excused", "exempt")
_NO_MARK = ("", "-", "--", "nan")
_PENDING = re.compile(r"needs grading|in progress", re.IGNORECASE)  # as Blackboard exports it


def _has_decimal_commas(roster: Roster) -> bool:
    """Whether most decimals have commas. A list of sections such as "1,2" is ignored."""
    marks = Counter(
        found[1]
        for row in roster.rows
        for column, cell in row.cells.items()
        if (found := re.fullmatch(r"\d+([.,])\d\d?", cell))
        if column not in IDS and not re.search("section|group|team", column)
    )
    return marks[","] > marks["."]


class Upload:
    """The assignment's column in a roster. It is chosen before anyone is marked.

    ``column`` is the column's name, if that is not the ``title``. With ``scale``, marks out of
    ``points`` are converted to the points that the column is out of.
    """

    def __init__(
        self, roster: Roster, title: str, points: float, column: str | None, scale: bool
    ) -> None:
        self.notices: list[Notice] = []
        self._roster, self._points, self._factor = roster, points, 1.0
        self._data = Path(roster.path).read_bytes()
        self._columns = [column_of(cell) for cell in roster.header]
        self._comma = _has_decimal_commas(roster)
        self._possible = next((r for r in roster.rows if POSSIBLE in r.cells.values()), None)
        place = self._find(column or title, chosen=bool(column))
        self._added = place is None
        if place is None:
            last = "end_of_line_indicator"
            self._place = self._columns.index(last) if last in self._columns else len(self._columns)
            self.heading = (column or title) + " Points Grade" * (roster.system == "Brightspace")
            if roster.system:
                near = difflib.get_close_matches(self.heading, roster.header, n=1, cutoff=0.5)
                hint = f", such as {near[0]!r}" if near else ""
                self._notify(
                    "", f"the column {self.heading!r} was added. --column chooses another{hint}"
                )
        else:
            self._place, self.heading = place, roster.header[place]
        if re.search(r"\[Total Pts:.*(Percentage|Letter|Complete)", self.heading):
            self._notify(
                "", f"{self.heading!r} does not show points: set it to Score, and export again"
            )
        most = None if self._added else self._column_points()
        if scale and not (most and points):
            raise InputError(f"cannot scale: {roster.path} gives no points for {self.heading!r}")
        if most and scale:
            self._factor = most / points
        elif most and abs(most - points) > 0.005:
            self._notify(
                "",
                f"{self.heading!r} is out of {number(most)}, but the marks are out of "
                f"{number(points)}. --scale converts them",
            )

    def content(self, totals: Mapping[str, float], absent: Mapping[str, bool]) -> bytes:
        """Return the file. ``absent`` says of each absent student if a file may be theirs."""
        roster, values = self._roster, dict[int, str | None]()
        for student in roster.students:
            before = "" if self._added else student.cells.get(self._columns[self._place], "")
            mark = round(totals[student.label] * self._factor, 9 if self._factor == 1 else 2)
            entered = before.lower() not in _NO_MARK
            if before.lower() in _EXCUSED or (student.label in absent and entered):
                self._notify(student.label, f"keeps {before!r}, which the gradebook had")
            elif absent.get(student.label):
                self._notify(
                    student.label, "was given no mark, since an unmatched file may be theirs"
                )
            else:
                values[student.line] = self._written(mark)
                old = float(before.replace(",", ".")) if _NUMBER.fullmatch(before) else math.inf
                if entered and abs(old - mark) > 0.005 and not _PENDING.match(before):
                    self._notify(student.label, f"had {before}, and now gets {number(mark)}")
        if self._added:
            values = dict.fromkeys((row.line for row in roster.rows), "") | values
            values[roster.start] = self.heading
            if self._possible:
                values[self._possible.line] = self._written(self._points)
        return self._edited({student.line: None for student in roster.students} | values)

    def _find(self, title: str, chosen: bool) -> int | None:
        header = self._roster.header
        free = [
            n
            for n, name in enumerate(self._columns)
            if name not in (*IDS, *NAMES, *GIVEN, *FAMILY, self._roster.key)
        ]
        if self._roster.system == "Moodle" and not chosen:
            if grades := [n for n in free if self._columns[n] in MOODLE_GRADE]:
                return grades[0]
            raise InputError(f"name the column of the grade in {self._roster.path} with --column")
        places = [n for n in free if header[n] == title] or [
            n for n in free if words(_DECORATION.sub("", header[n])) == words(title) != []
        ]
        if len(places) > 1:
            names = " and ".join(repr(header[n]) for n in places)
            raise InputError(
                f"{self._roster.path} has the columns {names}: choose one with --column"
            )
        return places[0] if places else None

    def _column_points(self) -> float | None:
        """Return the points that the column is out of, if the system states them."""
        if found := _POINTS.search(self.heading):
            text = found[1]
        elif self._possible:
            text = self._possible.cells.get(self._columns[self._place], "")
        elif self._roster.system == "Moodle" and self._columns[self._place + 1 :]:
            text = self._roster.rows[0].cells.get(self._columns[self._place + 1], "")
        else:
            return None
        return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None

    def _written(self, mark: float) -> str:
        return number(mark).replace(".", "," if self._comma else ".")

    def _notify(self, student: str, text: str) -> None:
        self.notices.append(Notice("gradebook", student, text))

    def _edited(self, values: Mapping[int, str | None]) -> bytes:
        """Return the file with our cell set in each row that starts on one of the lines."""
        encoding = _recognised(self._data) or self._roster.encoding or "cp1252"
        text = self._data.decode(encoding, "surrogateescape")
        starts = [0, *(found.end() for found in re.finditer(r"\r\r?\n|\r|\n", text))]
        mark = re.escape(self._roster.separator)
        cell = re.compile(rf'(?:[\ufeff ]*"(?:[^"]|"")*")?[^{mark}\r\n\x1a\0]*')
        pieces, done = [], 0
        for line in sorted(values):
            at = start = starts[line - 1]
            cells = []
            while found := cell.match(text, at):
                cells.append(found[0])
                at = found.end() + 1
                if text[at - 1 : at] != self._roster.separator:
                    break
            value = values[line]
            if value is not None:
                value = value.encode(encoding, "replace").decode(encoding)
            pieces += [text[done:start], self._roster.separator.join(self._row(cells, value))]
            done = at - 1
        return "".join([*pieces, text[done:]]).encode(encoding, "surrogateescape")

    def _row(self, cells: list[str], value: str | None) -> list[str]:
        """Set our cell. A name that Excel would take for a formula gets an apostrophe."""
        for place, (column, raw) in enumerate(zip(self._columns, cells, strict=False)):
            if column in (*NAMES, *GIVEN, *FAMILY):
                cells[place] = re.sub(r'^( *"?)(?=[-=+@][^"])', r"\1'", raw)
        if value is None:
            return cells
        special = re.search(f'["{re.escape(self._roster.separator)}]', value)
        if special or all(cell.endswith('"') for cell in cells):
            value = '"{}"'.format(value.replace('"', '""'))
        cells += [""] * (self._place + (not self._added) - len(cells))
        cells[self._place : self._place + (not self._added)] = [value]
        return cells
