"""Marking a class."""

import hashlib
import json
import os
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import asdict, replace
from importlib import metadata
from pathlib import Path

import joblib

from vibref import InputError, _require
from vibref_validation._files import make_folder, write_whole
from vibref_validation._parallel import MOST_JOBS, Progress, _run
from vibref_validation.grading._assignment import (
    SECONDS,
    VERSION,
    Assignment,
    AssignmentLike,
    check_version,
    read_assignment,
)
from vibref_validation.grading._cases import Key, make_key, warn_of_gaps
from vibref_validation.grading._grades import Grades, feedback, write_grades
from vibref_validation.grading._marking import Mark, mark_submission
from vibref_validation.grading._process import Setting
from vibref_validation.grading._students import file_stem, identity, read_roster, warn
from vibref_validation.grading._submissions import Submission, find_submissions, read_submission
from vibref_validation.grading._workers import completed


def grade(
    assignment: AssignmentLike,
    submissions: str | os.PathLike[str],
    folder: str | os.PathLike[str],
    *,
    roster: str | os.PathLike[str] | None = None,
    encoding: str | None = None,
    timeout: float | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Grades:
    """Mark a folder of submissions, and write the grades, feedback and summary to ``folder``.

    Each student's marks are saved at once, and used again while the assignment and the submission
    stay the same. Those on the ``roster`` who handed in nothing get zero. ``timeout`` replaces
    every question's time limit. The work runs in ``jobs`` processes, by default one a core, or on
    any ``executor``, whose workers need vibref but no shared disk.
    """
    assignment, folder = read_assignment(assignment), Path(folder)
    if timeout is not None:
        seconds = _require.real("timeout", timeout, SECONDS)
        questions = tuple(replace(question, timeout=seconds) for question in assignment.questions)
        assignment = replace(assignment, questions=questions)
    jobs = joblib.cpu_count() if jobs is None else _require.whole("jobs", jobs, 1, MOST_JOBS)
    if folder.resolve() == Path(submissions).resolve():
        raise InputError("the output needs another folder than that of the submissions")
    found = find_submissions(Path(submissions), folder)
    if roster is not None:
        found = _with_roster(found, read_roster(roster, encoding))
    make_folder(folder)
    keys = [_run(0, make_key, (assignment, question))[1] for question in assignment.questions]
    warn_of_gaps(assignment, keys)
    common = _digest(metadata.version("vibref"), asdict(assignment), keys)
    marks: dict[str, list[Mark]] = {}
    waiting: list[tuple[str, Submission, str]] = []

    def finish(student: str, result: list[Mark]) -> None:
        marks[student] = result
        text = feedback(assignment, student, result)
        write_whole(folder / "feedback" / f"{file_stem(student)}.txt", text)
        if progress:
            progress(len(marks), len(found))

    if progress:
        progress(0, len(found))
    for student, paths in found.items():
        submission = read_submission(paths)
        digest = _digest(common, student, submission)
        if saved := _saved(_saved_at(folder, student), digest):
            finish(student, saved)
        else:
            waiting.append((student, submission, digest))
    tasks = [(assignment, keys, student, submission) for student, submission, _ in waiting]
    with closing(completed(_mark, tasks, executor, jobs)) as results:
        for place, result in results:
            student, _, digest = waiting[place]
            data = {"version": VERSION, "digest": digest, "marks": list(map(asdict, result))}
            write_whole(_saved_at(folder, student), json.dumps(data))
            finish(student, result)
    in_order = {
        student: marks[student] for student in sorted(marks, key=lambda s: (identity(s), s))
    }
    grades = Grades(assignment, in_order, reused=len(marks) - len(waiting))
    write_grades(grades, folder)
    return grades


def _mark(
    assignment: Assignment, keys: Sequence[Key], student: str, submission: Submission
) -> list[Mark]:
    return list(mark_submission(assignment, keys, student, submission, Setting(assignment.memory)))


def _with_roster(found: Mapping[str, list[Path]], roster: Sequence[str]) -> dict[str, list[Path]]:
    names = {identity(name): name for name in roster}
    if strangers := [student for student in found if identity(student) not in names]:
        warn(f"marked, but not on the roster: {', '.join(strangers)}")
    merged: dict[str, list[Path]] = {name: [] for name in roster}
    for student, paths in found.items():
        merged.setdefault(names.get(identity(student), student), []).extend(paths)
    return merged


def _digest(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()


def _saved_at(folder: Path, student: str) -> Path:
    return folder / "progress" / f"{file_stem(student)}.json"


def _saved(path: Path, digest: str) -> list[Mark]:
    """The marks of an earlier run. Whatever cannot be used is marked anew."""
    try:
        data = json.loads(path.read_bytes())
        check_version(data)
        return [Mark(**mark) for mark in data["marks"]] if data["digest"] == digest else []
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return []
