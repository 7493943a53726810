"""The user's file of known failures."""

from collections.abc import Collection, Iterator

from vibref_validation._text import read_text


class KnownFailures:
    """Lines of ID, ID/CASE or ID/search, in any letter case. A # starts a comment."""

    def __init__(self, path: str | None) -> None:
        self.path = path
        self.lines: dict[str, int] = {}
        text = "" if path is None else read_text(path, limit=1_000_000).content
        for number, line in enumerate(text.split("\n"), start=1):
            if entry := "".join(line.partition("#")[0].lower().split()):
                self.lines.setdefault(entry, number)

    def reason(self, test: str) -> str:
        """Why a test is expected to fail, or "" if it is not."""
        lines = [self.lines[entry] for entry in _entries(test) if entry in self.lines]
        return f"a known failure ({self.path}, line {lines[0]})" if lines else ""

    def stale(self, tests: Collection[str], passed: Collection[str]) -> Iterator[str]:
        """A line for each entry that names none of the tests, or only such as have passed."""
        named: dict[str, list[str]] = {}
        for test in tests:
            for entry in _entries(test):
                named.setdefault(entry, []).append(test)
        for entry, line in self.lines.items():
            if all(test in passed for test in named.get(entry, ())):
                why = "it passes now" if entry in named else "no test of this module has that name"
                yield f"{self.path}, line {line}: {entry[:100]!r} is stale, as {why}"


def _entries(test: str) -> tuple[str, str]:
    return test.lower(), test.lower().partition("/")[0]
