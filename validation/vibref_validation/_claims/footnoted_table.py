"""Findings as a table with footnotes, for the terminal and the report alike."""

from collections.abc import Iterable
from dataclasses import dataclass

from vibref_validation._claims.findings import Finding
from vibref_validation._io.format_values import short


@dataclass(frozen=True)
class Row:
    verdict: str
    fitted: bool
    where: str
    quantity: str
    printed: str
    computed: str
    confirmed: str
    marks: list[int]  # its footnotes, counted from 1


@dataclass(frozen=True)
class Table:
    rows: list[Row]
    notes: list[tuple[str, str]]  # the kind and the text of each footnote


def tabulate(findings: Iterable[Finding], slips_apart: bool = False) -> Table:
    """Arrange findings as rows with footnotes. Equal footnotes are merged.

    A formula is shown by its value, with its text in a footnote. Our reading of the source's words
    is a footnote too, so that it is never mistaken for the printed text. With ``slips_apart``,
    misprinted formulas get no such footnotes, because the caller shows them separately.
    """
    marks: dict[tuple[str, str], int] = {}
    rows = []
    for finding in findings:
        algebra = finding.form in ("formula", "equation") and not finding.reading
        notes = {
            "Failed": finding.problem,
            f"Printed {finding.form}": finding.printed if algebra else "",
            "Our reading": finding.reading,
            "At": short(finding.parameters),
            "Correction": finding.correction,
            "Note": finding.note,
            "Confirmed by": finding.second_route,
            "That route is not independent": finding.shared,
            "Wider tolerance": finding.reason,
            "Inferred input": finding.inferred,
            "Fitted input": finding.fitted,
        }
        if slips_apart and finding.correction and finding.form in ("formula", "equation"):
            del notes[f"Printed {finding.form}"], notes["Our reading"]
            del notes["Correction"], notes["Note"]
        rows.append(
            Row(
                finding.verdict,
                finding.verdict == "reproduced" and finding.basis == "fitted",
                finding.where,
                finding.quantity + (str(list(finding.index)) if finding.index else ""),
                short(finding.printed_value) if algebra else finding.printed,
                short(finding.computed),
                short(finding.confirmed) if finding.second_route else "",
                sorted(marks.setdefault(note, len(marks) + 1) for note in notes.items() if note[1]),
            )
        )
    return Table(rows, list(marks))
