"""Saving marks for later runs, and removing outdated files from the output folder."""

import json
import sys
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple

from vibref_validation._io.write_files import write_whole
from vibref_validation.grading._marking import Mark
from vibref_validation.grading._notices import Notice
from vibref_validation.grading._questions.assignment import VERSION, check_version
from vibref_validation.grading._questions.case_cache import digest
from vibref_validation.grading._student_names import file_stem

_UNUSABLE = (OSError, ValueError, KeyError, TypeError, AttributeError)


class Result(NamedTuple):
    """The marks and the notices of one submission."""

    marks: list[Mark]
    notices: list[Notice]


def save(path: Path, state: str, result: Result) -> None:
    """Save a result. ``state`` is a digest of everything that the marks depend on."""
    marks = list(map(asdict, result.marks))
    data = {"version": VERSION, "digest": state, "marks": marks, "notices": result.notices}
    write_whole(path, json.dumps(data))


def saved(path: Path, state: str) -> Result | None:
    """Load a result that was saved in the same state, or return None if there is none."""
    with suppress(*_UNUSABLE):
        data = json.loads(path.read_bytes())
        check_version(data)
        if data["digest"] == state:
            notices = [Notice(*notice) for notice in data.get("notices", [])]
            return Result([Mark(**mark) for mark in data["marks"]], notices)
    return None


def file_stems(students: Collection[str]) -> dict[str, str]:
    """Give each student a file name. Weiß and Weiss get different ones on any file system."""
    counts = Counter(student.casefold() for student in students)
    folds = sys.platform in ("darwin", "win32")
    return {
        s: file_stem(f"{s}~{digest(s)[:4]}" if folds and counts[s.casefold()] > 1 else s)
        for s in students
    }


def remove_stale(folder: Path, stems: Collection[str], *, keep_upload: bool) -> None:
    """Remove the feedback of students who have left, and an upload.csv that is outdated."""
    ours = {path.stem for path in (folder / "progress").glob("*.json")}
    with suppress(*_UNUSABLE):
        data = json.loads((folder / "grades.json").read_bytes())
        ours |= {file_stem(row["student"]) for row in data["students"]}
        if data.get("upload") and not keep_upload:
            (folder / "upload.csv").unlink()
    for stem in ours - set(stems):
        with suppress(OSError):
            (folder / "feedback" / f"{stem}.txt").unlink()
