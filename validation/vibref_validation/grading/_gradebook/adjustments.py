"""The instructor's own changes to the marks, kept in a table that marking never overwrites."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from vibref import InputError, _require
from vibref_validation._io.read_table import read_table
from vibref_validation.grading._marking import Mark
from vibref_validation.grading._notices import warn
from vibref_validation.grading._questions.assignment import Assignment
from vibref_validation.grading._student_names import normal
from vibref_validation.grading._templates import number

COLUMNS = ("student", "question", "change", "score", "comment")
BLANK = ",".join(COLUMNS) + "\n"

_ALIASES = {"adjustment": "change", "comments": "comment", "reason": "comment"}
_AMOUNT = re.compile(r"([-+]?) ?(\d{1,7}(?:[.,]\d{1,9})?|[.,]\d{1,9})([eE][-+]?0?\d)? ?(%?)")


@dataclass(frozen=True)
class Adjustment:
    """An ``amount`` of points that ``replaces`` a mark or is added to it.

    ``question`` is the index of a question, or None for the total.
    """

    question: int | None
    amount: float
    replaces: bool
    comment: str

    def of(self, score: float) -> float:
        return max(0.0, round(self.amount + (0 if self.replaces else score), 9))

    def __str__(self) -> str:
        what = (
            f"Set to {number(self.amount)}" if self.replaces else f"Changed by {self.amount:+.10g}"
        )
        return f"{what} by the instructor" + (f": {self.comment}" if self.comment else ".")


def read_adjustments(
    path: Path, assignment: Assignment, label_of: Callable[[str], str], encoding: str | None
) -> dict[str, list[Adjustment]]:
    """Read the adjustments by student. ``label_of`` finds a student, or raises InputError."""
    table = read_table(path, ["student"], encoding=encoding)
    if table.guess:
        warn(f"{table.guess}. If that is wrong, save it as UTF-8.")
    if unknown := [name for name in table.columns if name not in (*COLUMNS, *_ALIASES)]:
        warn(f"{path}: only {', '.join(COLUMNS)} are read, and not {', '.join(unknown)}.")
    found: dict[str, list[Adjustment]] = {}
    for line, row in table.rows:
        cells = {_ALIASES.get(column, column): cell for column, cell in row.items()}
        if "".join(cells.values()) == "```":  # the end of a table pasted from Markdown
            continue
        try:
            adjustment = _adjustment(cells, assignment)
            found.setdefault(label_of(normal(cells["student"])), []).append(adjustment)
        except InputError as error:
            raise InputError(f"{path}, line {line}: {error}") from None
    return found


def adjusted(marks: Sequence[Mark], adjustments: Sequence[Adjustment]) -> list[Mark]:
    """Apply the adjustments of single questions to the marks."""
    result = list(marks)
    for item in adjustments:
        if item.question is not None:
            mark = result[item.question]
            result[item.question] = replace(
                mark, score=item.of(mark.score), feedback=f"{mark.feedback}\n{item}"
            )
    return result


def _adjustment(cells: dict[str, str], assignment: Assignment) -> Adjustment:
    change, score, comment = (cells.get(name, "") for name in COLUMNS[2:])
    if not (change or score):  # its points may be under a name that could mean either
        for column in (column for column, cell in cells.items() if cell):
            _require.one_of("column", column, COLUMNS)
    if change and score:
        raise InputError("give a change or a score, but not both")
    if not (change or score or comment):
        raise InputError("it needs a change, a score or a comment")
    place = _question(cells.get("question", "").removesuffix(".0"), assignment)
    points = [question.points for question in assignment.questions]
    found = _AMOUNT.fullmatch(
        (change or score or "0").replace("−", "-").replace("–", "-").lstrip("'")
    )
    if not found or (score and found[1] == "-"):
        wanted = "7.5 or 80%" if score else "-1.5 or -10%"
        raise InputError(f"{change or score!r} must be a number of points, such as {wanted}")
    amount = float(found[1] + found[2].replace(",", ".") + (found[3] or ""))
    if found[4]:
        amount *= (sum(points) if place is None else points[place]) / 100
    return Adjustment(place, round(amount, 9), bool(score), normal(comment))


def _question(text: str, assignment: Assignment) -> int | None:
    places: dict[str, int | None] = {"": None, "total": None}
    for place, question in enumerate(assignment.questions):
        places |= dict.fromkeys(
            [question.column.lower(), question.function.lower(), str(place + 1)], place
        )
    return places[_require.one_of("question", text.lower(), filter(None, places))] if text else None
