"""Marking a class."""

import os
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, closing
from dataclasses import asdict, replace
from datetime import datetime
from functools import partial
from pathlib import Path

from vibref import InputError, _require
from vibref_validation._io.write_files import make_folder, write_whole
from vibref_validation._parallel import Progress
from vibref_validation.grading._downloads.archives import Entry, listing
from vibref_validation.grading._downloads.download import Download, Work
from vibref_validation.grading._downloads.layouts import parse_time
from vibref_validation.grading._downloads.matching import Index
from vibref_validation.grading._gradebook.adjustments import BLANK, adjusted, read_adjustments
from vibref_validation.grading._gradebook.roster import Roster, read_roster
from vibref_validation.grading._gradebook.upload import Upload
from vibref_validation.grading._grades import Grades, Receipt, feedback, in_order, write_grades
from vibref_validation.grading._marking_queue import class_results, mark_student
from vibref_validation.grading._notices import Notice
from vibref_validation.grading._questions.assignment import (
    SECONDS,
    Assignment,
    AssignmentLike,
    Service,
)
from vibref_validation.grading._questions.case_cache import (
    cache_folder,
    code_digest,
    digest,
    prepare,
)
from vibref_validation.grading._questions.read_assignment import read_assignment
from vibref_validation.grading._running.environment import check_packages, find_python
from vibref_validation.grading._running.setting import Setting
from vibref_validation.grading._saved_marks import file_stems, remove_stale
from vibref_validation.grading._student_names import MOST_STUDENTS, identity
from vibref_validation.grading._workers import completed, job_count

PathLike = str | os.PathLike[str]


def grade(
    assignment: AssignmentLike,
    submissions: PathLike,
    folder: PathLike,
    *,
    roster: PathLike | None = None,
    encoding: str | None = None,
    timeout: float | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    id_column: str | None = None,
    column: str | None = None,
    scale: bool = False,
    due: datetime | str | None = None,
    adjustments: PathLike | None = None,
    python: PathLike | None = None,
    preparing: Progress | None = None,
) -> Grades:
    """Mark a class, and write the grades, the feedback and a summary.

    Each student's marks are saved at once, and are reused while the assignment, the submission and
    the environment stay the same. Student code runs with your rights: this is not a sandbox.

    Parameters
    ----------
    assignment
        Its TOML file, or what `read_assignment` returns.
    submissions
        A course system's download, as a zip file or a folder.
    folder
        Where the results are written.
    roster, encoding, id_column
        The gradebook or a list of students; its encoding, if it is not Unicode; and the column
        that identifies each student. With a roster, upload.csv is written too.
    timeout
        Seconds, in place of every question's time limit.
    jobs, executor
        The number of processes, by default one for each core; or any executor, whose workers
        need vibref but no shared disk.
    progress, preparing
        Called with the number done and the total: of the students, and of the questions' cases.
    column, scale
        The gradebook's column for the marks, if it is not named by the assignment's title; and
        whether to convert the marks to the points that it is out of.
    due
        The deadline, for downloads that give the time of a hand-in but not whether it is late.
    adjustments
        The table of your own changes. By default it is adjustments.csv in ``folder``.
    python
        The Python, or the folder of the environment, that runs student code.

    Returns
    -------
    Grades
        The marks. Its ``notices`` list what needs the instructor's attention.
    """
    file = [] if isinstance(assignment, Assignment) else [Path(assignment)]
    assignment = _with_timeout(read_assignment(assignment), timeout)
    folder, source = Path(folder), Path(submissions)
    jobs, deadline = job_count(jobs), _deadline(due)
    if folder.resolve() == source.resolve():
        raise InputError("the output needs another folder than that of the submissions")
    if roster is None and (id_column or column or scale):
        raise InputError("--id-column, --column and --scale are about a roster: give --roster")
    people = None if roster is None else read_roster(roster, encoding, id_column)
    points = sum(question.points for question in assignment.questions)
    upload = people and Upload(people, assignment.title, points, column, scale)
    with ExitStack() as stack:
        entries = listing(source, stack, [folder, *file, *map(Path, filter(None, [roster]))])
        download = _download(entries, source, people, assignment, file)
        works = download.works
        table = Path(adjustments or folder / "adjustments.csv")
        find = partial(_label_of, works, Index(people) if people else None)
        changes = (
            read_adjustments(table, assignment, find, encoding)
            if adjustments or table.exists()
            else {}
        )
        setting = _setting(assignment, file, python)
        ((_, installed),) = completed(check_packages, [(setting, assignment.packages)], executor, 1)
        make_folder(folder)
        keys = prepare(assignment, jobs, preparing, executor)
        common = digest(
            code_digest(), installed, asdict(replace(assignment, gradescope=Service())), keys
        )
        stems, marks, notices, reused = file_stems(works), {}, list(download.notices), 0
        remove_stale(folder, set(stems.values()), keep_upload=bool(upload))
        if progress:
            progress(0, len(works))
        paths = {student: folder / "progress" / f"{stem}.json" for student, stem in stems.items()}
        mark = partial(mark_student, assignment, keys, setting)
        results = stack.enter_context(
            closing(class_results(works, paths, common, mark, executor, jobs))
        )
        for student, result, old in results:
            marks[student] = adjusted(result.marks, changes.get(student, ()))
            notices += result.notices
            reused += old
            text = feedback(assignment, student, marks[student], changes.get(student, ()))
            write_whole(folder / "feedback" / f"{stems[student]}.txt", text)
            if progress:
                progress(len(marks), len(works))
    receipts = {student: _receipt(work, deadline) for student, work in works.items()}
    notices += _lateness(receipts, deadline)
    grades = Grades(
        assignment,
        {student: marks[student] for student in sorted(marks, key=lambda s: (identity(s), s))},
        reused,
        layout=", and ".join(download.systems),
        receipts=receipts,
        adjustments=changes,
        skipped=[person.label for person in people.others] if people else [],
        upload=upload.heading if upload else "",
    )
    if upload:
        write_whole(folder / "upload.csv", _filled_in(upload, grades, works))
        notices += upload.notices
    grades = replace(grades, notices=in_order(notices))
    write_grades(grades, folder)
    if not table.exists():
        write_whole(table, BLANK)
    return grades


def _download(
    entries: Sequence[Entry],
    source: Path,
    roster: Roster | None,
    assignment: Assignment,
    file: Sequence[Path],
) -> Download:
    """Sort the entries by student. ``file`` holds the assignment's path, if it has one."""
    name = source.stem if source.is_file() else source.resolve().name
    titles = [assignment.title, *(path.stem for path in file)]
    functions = [question.function for question in assignment.questions]
    download = Download(entries, name, roster, titles, functions)
    if not download.systems:
        raise InputError(f"{source} holds no .py file, .ipynb file or folder of a student")
    if len(download.works) > MOST_STUDENTS:
        raise InputError(f"{source} holds more than {MOST_STUDENTS} students")
    return download


def _setting(assignment: Assignment, file: Sequence[Path], python: PathLike | None) -> Setting:
    """Student code may not open the assignment, its private modules or the cached cases."""
    modules = [f.with_name(q.module[0]) for f in file for q in assignment.questions if q.module]
    closed = tuple(map(os.path.abspath, [*file, *modules, cache_folder()]))
    return Setting(assignment.memory, python=find_python(python) if python else None, closed=closed)


def _lateness(receipts: Mapping[str, Receipt], due: datetime | None) -> list[Notice]:
    notices = [Notice("late", student, r.late) for student, r in receipts.items() if r.late]
    if due and not any(receipt.time for receipt in receipts.values()):
        notices.append(Notice("late", "", "the download holds no times, so --due had no effect"))
    return notices


def _filled_in(upload: Upload, grades: Grades, works: Mapping[str, Work]) -> bytes:
    """Return upload.csv. A student without a file is not absent once their points are adjusted."""
    changes = grades.adjustments.items()
    changed = {student for student, rows in changes if any(r.replaces or r.amount for r in rows)}
    absent = {
        student: work.may_own_unmatched
        for student, work in works.items()
        if not work.attempts and student not in changed
    }
    return upload.content({student: grades.total(student) for student in grades.marks}, absent)


def _with_timeout(assignment: Assignment, timeout: float | None) -> Assignment:
    if timeout is None:
        return assignment
    seconds = _require.real("timeout", timeout, SECONDS)
    questions = tuple(replace(question, timeout=seconds) for question in assignment.questions)
    return replace(assignment, questions=questions)


def _deadline(due: datetime | str | None) -> datetime | None:
    """Read a deadline. A date without a time means the end of that day."""
    if not isinstance(due, str):
        return due
    if time := parse_time(f"{due} 23:59:59" if len(due) == 10 else due):
        return time
    raise InputError(f'due must be a time such as "2026-10-02 23:59", not {due!r}')


def _label_of(works: Mapping[str, Work], index: Index | None, name: str) -> str:
    """Find the student whom an adjustment names, by their name in grades.csv or by any id."""
    for text in (name, name.removeprefix("'")):
        if text in works:
            return text
    found = [person.label for person in index.exact(name)] if index else []
    found = [s for s in found if s in works] or [s for s in works if s.lower() == name.lower()]
    if len(found) > 1:
        raise InputError(f"{name!r} may be {' or '.join(map(repr, found))}")
    return found[0] if found else _require.one_of("student", name, works)


def _receipt(work: Work, due: datetime | None) -> Receipt:
    name = work.student.names[0] if work.student and work.student.names else ""
    time = work.time.isoformat(" ", "minutes") if work.time else ""
    return Receipt(name, len(work.attempts), time, work.lateness(due))
