"""The user's file of known failures."""

import os
from collections.abc import Collection, Iterator

from vibref_validation._io.read_table import fold
from vibref_validation._io.read_text import read_text


class KnownFailures:
    """The tests that the user expects to fail.

    Each line of the file is ID or ID.QUANTITY, optionally followed by /CASE, in any letter case. A
    # starts a comment. A test is named ID/CASE in the conformance suite, and ID.QUANTITY/CASE in a
    comparison.
    """

    def __init__(self, path: str | os.PathLike[str] | None) -> None:
        self.path = path
        self.lines: dict[str, int] = {}
        self._written: dict[str, str] = {}
        text = "" if path is None else read_text(path, limit=1_000_000).content
        for number, line in enumerate(text.split("\n"), start=1):
            if entry := "".join(line.partition("#")[0].lower().split()).strip("\"',;"):
                self.lines.setdefault(fold(entry), number)
                self._written.setdefault(fold(entry), entry)

    def reason(self, test: str) -> str:
        """Name the line that excuses a test, or return "" if none does."""
        lines = [self.lines[entry] for entry in _entries(test) if entry in self.lines]
        return f"a known failure ({self.path}, line {min(lines)})" if lines else ""

    def stale(
        self, tests: Collection[str], passed: Collection[str], none: str = "no test of this module"
    ) -> Iterator[str]:
        """Yield a warning for each entry that names no test, or only tests that passed."""
        named: dict[str, list[str]] = {}
        for test in tests:
            for entry in _entries(test):
                named.setdefault(entry, []).append(test)
        for entry, line in self.lines.items():
            if all(test in passed for test in named.get(entry, ())):
                why = "it passes now" if entry in named else f"{none} has that name"
                yield f"{self.path}, line {line}: {self._written[entry][:100]!r} is stale, as {why}"


def _entries(test: str) -> set[str]:
    subject, _, case = fold(test).partition("/")
    exercise = ".".join(subject.split(".")[:2])
    return {subject, exercise, f"{subject}/{case}", f"{exercise}/{case}"}
