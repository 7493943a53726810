"""Reading what one student hands in."""

import json
import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate

from vibref import InputError
from vibref_validation._io.read_text import decode
from vibref_validation.grading._downloads.archives import (
    ARCHIVE,
    MOST_NESTED,
    Allowance,
    Entry,
    unpacked,
)

CODE = re.compile(r"\.(py|ipynb)(\.txt|\.json)?$", re.IGNORECASE)  # browsers add those endings
STUB = 'raise NotImplementedError("not answered yet")'
MOST_NOTEBOOK = (
    50_000_000  # bytes, with its pictures; all of them together may have three times that
)
MOST_CODE = 1_000_000  # characters
MOST_BYTES = 5_000_000  # of a folder's code and data
MOST_FILES = 200
MOST_PROBLEMS = 10

_NOTEBOOK = re.compile(r'\s*\{\s*"(cells|metadata|nbformat|nbformat_minor)"\s*:')
_ONLY_CHECKS = re.compile(
    r"""if __name__ == ["']__main__["']:\s+self_check\(.*\)\s*(\n(?=\S)|\Z)"""
)
COPY = re.compile(r"(-\d{1,2}| ?\(\d{1,2}\))(?=\.\w+$|$)")  # how Canvas and browsers rename a file


@dataclass(frozen=True)
class Source:
    """The code of a file. A notebook's code is joined, and ``cells`` are their first lines."""

    name: str
    code: str
    cells: tuple[int, ...] = ()

    @property
    def folder(self) -> str:
        """The folder that holds the file, relative to the student's own."""
        return self.name.rpartition("/")[0]

    def place(self, line: int) -> str:
        if not self.cells:
            return f"line {line}"
        cell = bisect_right(self.cells, line)
        return f"line {line - self.cells[cell - 1] + 1} of code cell {cell}"

    @cached_property
    def acts_as_main(self) -> bool:
        """Whether running it as the main program does more than the handout's self-check."""
        return "__name__" in _ONLY_CHECKS.sub("", self.code).replace(".__name__", "")

    def offers(self, function: str) -> int:
        """Rate the file: 3 if it defines the function, 2 if it mentions it, 1 for the stub."""
        bodies = re.findall(rf"^[ \t]*def\s+{function}\b(.*?)(?=^def\s|\Z)", self.code, re.M | re.S)
        for before, stub, _ in (body.partition(STUB) for body in bodies):
            if not stub or re.search(r"^[ \t]+return\b", before, re.M):
                return 3
        if re.search(rf"^{function}\s*=|^from .*\bas {function}\b", self.code, re.M):
            return 3
        return 1 if bodies else 2 * bool(re.search(rf"\b{function}\b", self.code))


@dataclass
class Submission:
    """The files of one student.

    ``sources`` holds the code, and ``files`` are copied beside it when it runs. ``problems``
    describes the files that cannot be used, ``guesses`` those whose encoding was guessed, and
    ``others`` names those that are not code.
    """

    sources: list[Source] = field(default_factory=list)
    files: dict[str, bytes] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    guesses: list[str] = field(default_factory=list)
    others: list[str] = field(default_factory=list)

    def sources_of(self, function: str) -> list[Source]:
        """List the distinct files that define the function, or else the likeliest one."""
        offers = {source: source.offers(function) for source in self.sources}
        rivals: dict[tuple[str, str], Source] = {}
        for source in (source for source in offers if offers[source] == 3):
            rivals.setdefault((source.folder, source.code.strip()), source)
        return list(rivals.values()) or sorted(offers, key=offers.__getitem__, reverse=True)[:1]


def read_submission(entries: Sequence[Entry], loose: Sequence[Entry] = ()) -> Submission:
    """Read a student's files. A bad file is recorded as a problem, and never raises.

    Files nearer the top, and then newer ones, come first. The ``loose`` files are named after the
    student, and so are not copied beside the code.
    """
    submission, alone = Submission(), {entry.name for entry in loose}
    files = sorted(
        _opened([*entries, *loose], submission.problems, Allowance(), 0),
        key=lambda e: (not CODE.search(e.name), len(e.parts), -e.time, ".ipynb" in e.name, e.name),
    )
    if len(files) > MOST_FILES:
        submission.problems.append(
            f"Only {MOST_FILES} of {len(files)} files were read: code first, and from the top down"
        )
    remaining = {False: MOST_BYTES, True: 3 * MOST_NOTEBOOK}
    for entry in files[:MOST_FILES]:
        code = CODE.search(entry.name)
        notebook = bool(code and code[1].lower() == "ipynb")
        try:
            data = entry.read(min(remaining[notebook], MOST_NOTEBOOK))
            remaining[notebook] -= len(data)
            if not notebook and entry.name not in alone:
                submission.files.setdefault(entry.name, data)
            if code:
                text = _decoded(entry.name, data, submission.guesses)
                notebook |= bool(_NOTEBOOK.match(text))  # one that was renamed, not exported
                submission.sources.append(_source(entry.name, text, notebook=notebook))
            else:
                submission.others.append(entry.name)
        except InputError as error:
            submission.problems.append(str(error))
    for name, data in list(submission.files.items()):
        submission.files.setdefault(COPY.sub("", name), data)  # helper-1.py is imported as helper
    if (more := len(submission.problems) - MOST_PROBLEMS) > 0:
        submission.problems[MOST_PROBLEMS:] = [f"{more} more files were left out"]
    return submission


def _opened(
    entries: Sequence[Entry], problems: list[str], allowance: Allowance, depth: int
) -> Iterator[Entry]:
    """Yield the files, treating each archive as a folder of the same name."""
    for entry in entries:
        if entry.problem:
            problems.append(f"{entry.name} {entry.problem}")
        elif entry.is_folder:
            continue
        elif re.search(r"\.(rar|7z|bz2|xz)$", entry.name, re.IGNORECASE):
            problems.append(f"{entry.name} was not opened: hand in a zip file")
        elif not ARCHIVE.search(entry.name):
            yield entry
        elif depth == MOST_NESTED:
            problems.append(f"{entry.name} was left out: archives may nest {MOST_NESTED} deep")
        else:
            try:
                inner = [e.at(*entry.parts, *e.parts) for e in unpacked(entry, allowance)]
            except InputError as error:
                problems.append(str(error))
                continue
            yield from _opened(inner, problems, allowance, depth + 1)


def _decoded(name: str, data: bytes, guesses: list[str]) -> str:
    """Decode code. A file saved by two editors may mix UTF-8 with a code page, line by line."""
    declared = re.search(rb"\A(?:.*\n)?#.*coding[:=][ \t]*((?:cp|iso|lat|win)[-\w]+)", data[:300])
    text, guess = decode(data, name, declared[1].decode() if declared else None)
    if not guess:
        return text
    guesses.append(guess)
    lines = data.splitlines()
    return "\n".join(decode(line, name).content if line.strip(b"\0\x1a") else "" for line in lines)


def _source(name: str, text: str, *, notebook: bool) -> Source:
    cells = _cells(name, text) if notebook and text.strip() else [text]
    code = "\n".join(cells)
    if not code.strip():
        raise InputError(f"{name} is empty")
    if len(code) > MOST_CODE:
        raise InputError(f"{name} holds more than {MOST_CODE} characters of code")
    starts = accumulate((cell.count("\n") + 1 for cell in cells[:-1]), initial=1)
    return Source(name, code, tuple(starts) if notebook else ())


def _cells(name: str, text: str) -> list[str]:
    try:
        cells = [cell for cell in json.loads(text)["cells"] if cell["cell_type"] == "code"]
        return [re.sub(r"\r\n?|\0", "\n", "".join(cell["source"])) for cell in cells]
    except json.JSONDecodeError as error:
        raise InputError(f"{name} is not a notebook: line {error.lineno} is not JSON") from None
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{name} is not a notebook of format 4: save it again") from None
