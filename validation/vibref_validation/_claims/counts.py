"""The headline counts. A printed number, a formula, a statement or a misprint is one item."""

from collections.abc import Iterable
from typing import NamedTuple

from vibref_exercises import Exercise
from vibref_exercises._claims import KINDS

COLUMNS = ("numbers", "formulas", "statements", "fitted", "errata", "unexplained", "failed")
_BEST_FIRST = ("reproduced", "erratum", "unexplained", "failed")


class Item(NamedTuple):
    """Something that is counted once. Its ``name`` begins with its source and a full stop."""

    name: str
    kind: str
    basis: str
    verdict: str
    widened: bool

    @property
    def column(self) -> str:
        if self.verdict != "reproduced":
            return "errata" if self.verdict == "erratum" else self.verdict
        return "fitted" if self.basis == "fitted" else f"{self.kind}s"


def claimed(exercises: Iterable[Exercise]) -> list[Item]:
    """List the items with the verdicts that their claims expect, without solving anything."""
    return [
        Item(
            claim.item(exercise.id, row), claim.kind, claim.basis, claim.verdict, bool(claim.reason)
        )
        for exercise in exercises
        for claim in exercise.printed.claims
        for row, text in enumerate(claim.text)
        if text
    ]


def distinct(items: Iterable[Item]) -> list[Item]:
    """Keep each item once, with its worst verdict and then its weakest evidence."""

    def weakness(item: Item) -> tuple[int, bool, bool, bool]:
        fitted, inferred = item.basis == "fitted", item.basis == "inferred"
        return _BEST_FIRST.index(item.verdict), fitted, inferred, item.widened

    return list({item.name: item for item in sorted(items, key=weakness)}.values())


def tally(items: Iterable[Item]) -> dict[str, int]:
    """Count the items in each of the ``COLUMNS``.

    The first three columns count the reproduced items by kind, except those that rest on a fitted
    input.
    """
    columns = [item.column for item in distinct(items)]
    return {column: columns.count(column) for column in COLUMNS}


def by_source(items: Iterable[Item]) -> dict[str, dict[str, int]]:
    """Return a ``tally`` for each source."""
    groups: dict[str, list[Item]] = {}
    for item in items:
        groups.setdefault(item.name.partition(".")[0], []).append(item)
    return {source: tally(groups[source]) for source in sorted(groups)}


def firmness(items: Iterable[Item]) -> dict[str, list[int]]:
    """Count the reproduced numbers, formulas and statements by the strength of evidence."""
    grades = {
        ("printed", False): "from printed inputs",
        ("printed", True): "from printed inputs, within a wider tolerance",
        ("inferred", False): "with an inferred input",
        ("inferred", True): "with an inferred input, within a wider tolerance",
    }
    found = [
        (grades.get((item.basis, item.widened)), item.kind)
        for item in distinct(items)
        if item.verdict == "reproduced"
    ]
    return {grade: [found.count((grade, kind)) for kind in KINDS] for grade in grades.values()}
