"""Marking the students of a class in parallel, and reusing the marks that are saved."""

from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from pathlib import Path

from vibref_validation.grading._downloads.download import Work
from vibref_validation.grading._downloads.submissions import Submission
from vibref_validation.grading._marking import mark_submission
from vibref_validation.grading._notices import Notice
from vibref_validation.grading._questions.assignment import (
    Assignment,
)
from vibref_validation.grading._questions.case_cache import (
    cached_own_case,
    digest,
)
from vibref_validation.grading._questions.cases import Key
from vibref_validation.grading._running.setting import Setting
from vibref_validation.grading._saved_marks import Result, save, saved
from vibref_validation.grading._workers import completed


def class_results(
    works: Mapping[str, Work],
    paths: Mapping[str, Path],
    common: str,
    mark: Callable[[str, Submission], Result],
    executor: Executor | None,
    jobs: int,
) -> Generator[tuple[str, Result, bool], None, None]:
    """Yield each student, their result, and whether it was saved by an earlier run.

    ``common`` is a digest of what all marks depend on. Only a few submissions are in memory at a
    time.
    """

    def state(student: str, submission: Submission) -> str:
        return digest(common, student, submission)

    waiting, states = [], {}
    for student, work in works.items():
        path = paths[student]
        if path.exists() and (result := saved(path, state(student, work.read()))):
            yield student, result, True
        else:
            waiting.append(student)

    def tasks() -> Iterator[tuple[str, Submission]]:
        for student in waiting:
            submission = works[student].read()
            states[student] = state(student, submission)
            yield student, submission

    with closing(completed(mark, tasks(), executor, jobs)) as results:
        for place, result in results:
            save(paths[waiting[place]], states[waiting[place]], result)
            yield waiting[place], result, False


def mark_student(
    assignment: Assignment, keys: Sequence[Key], setting: Setting, student: str, work: Submission
) -> Result:
    """Mark one submission, and collect the notices about it."""
    outcomes = list(mark_submission(assignment, keys, student, work, setting, draw=cached_own_case))
    marks = [outcome.mark for outcome in outcomes]
    unread = [*work.problems, *work.guesses]
    if work.others and any({"no usable file", "not answered"} & {*mark.causes} for mark in marks):
        unread.append(
            f"an answer is missing, and only code is read, not {', '.join(work.others[:5])}"
        )
    notices = [Notice("unread", student, text) for text in unread]
    notices += [
        Notice("time limit", student, f"{question.function} (limit {question.timeout:g} s)")
        for question, mark in zip(assignment.questions, marks, strict=True)
        if "ran out of time" in mark.feedback  # in the function, or at the top level
    ]
    return Result(marks, notices + [notice for outcome in outcomes for notice in outcome.notices])
