"""Building the zip file of a Gradescope autograder."""

import io
import json
import os
import pickle
import stat
import subprocess
import sys
import zipfile
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import asdict
from importlib import metadata
from pathlib import Path
from typing import Any

from packaging.specifiers import SpecifierSet

from vibref import InputError
from vibref_validation._io.write_files import write_whole
from vibref_validation._parallel import Progress
from vibref_validation.grading._gradebook.roster import read_roster
from vibref_validation.grading._notices import warn
from vibref_validation.grading._questions.assignment import (
    VERSION,
    Assignment,
    AssignmentLike,
    Question,
)
from vibref_validation.grading._questions.case_cache import (
    cached,
    cached_own_case,
    package_files,
    prepare,
)
from vibref_validation.grading._questions.cases import Key
from vibref_validation.grading._questions.read_assignment import read_assignment
from vibref_validation.grading._running.environment import pinned
from vibref_validation.grading._student_names import identity
from vibref_validation.grading._templates import render
from vibref_validation.grading._workers import completed

MOST_SECONDS = 2400  # s, the longest timeout that the service offers
MOST_MEMORY = 6144  # MB, its largest container
SPARES = 4  # cases of a slow question, which students who are not on the roster share
QUICK_SECONDS = 1.0  # s of processor time, within which the grader may draw a case itself

_TIME_ONE_DRAW = f"""
import pickle, sys, time
import scipy.integrate, scipy.optimize
from vibref_validation.grading._questions.cases import own_case
arguments, start = pickle.load(sys.stdin.buffer), time.process_time()
own_case(*arguments, "")
print(time.process_time() - start < {QUICK_SECONDS} and "numba" not in sys.modules)
"""


def gradescope(
    assignment: AssignmentLike,
    path: str | os.PathLike[str],
    *,
    roster: str | os.PathLike[str] | None = None,
    encoding: str | None = None,
    id_column: str | None = None,
    jobs: int | None = None,
    preparing: Progress | None = None,
) -> Path:
    """Build an autograder. It holds the seed and the hidden answers, so keep it private.

    The cases are computed now, and the packages are pinned to the versions that are installed here.

    Parameters
    ----------
    assignment : path or Assignment
        Its TOML file, or what `read_assignment` returns.
    path : path
        The zip file to write.
    roster : path, optional
        A table of the students. Each is then marked on the case that their handout shows.
    encoding, id_column : str, optional
        The roster's encoding if it is not Unicode, and the column that identifies students.
    jobs : int, optional
        The number of processes, by default one for each core.
    preparing : callable, optional
        It is called with the number of steps that are done, and their total.

    Returns
    -------
    Path
        The zip file.
    """
    assignment = read_assignment(assignment)
    if Path(path).suffix.lower() != ".zip":
        raise InputError(f"the autograder's name must end in .zip, not {Path(path).name!r}")
    students = [] if roster is None else read_roster(roster, encoding, id_column).names
    _warn_of_limits(assignment)
    count = len(assignment.questions)
    show = preparing or (lambda done, total: None)
    keys = prepare(assignment, jobs, lambda done, _: show(done, 2 * count))
    tasks = [
        (assignment.seed, *pair, students) for pair in zip(assignment.questions, keys, strict=True)
    ]
    own_cases: dict[str, Any] = dict.fromkeys(
        question.function for question in assignment.questions
    )
    with closing(completed(_own_cases, tasks, None, jobs if count > 2 else 1)) as results:
        for done, (place, prepared) in enumerate(results, count + 1):
            own_cases[assignment.questions[place].function] = prepared
            show(done, 2 * count)
    data = {"version": VERSION, "assignment": asdict(assignment), "keys": list(map(asdict, keys))}
    needs = pinned(assignment.packages)
    minor = _oldest_python(needs)
    scripts = {
        name: render(name, ours=sys.version_info.minor, oldest=minor).encode()
        for name in ("setup.sh", "run_autograder")
    }
    files = {
        **scripts,
        "assignment.json": json.dumps(
            data | {"stocks": own_cases}, indent=1, allow_nan=False
        ).encode(),
        "requirements.txt": "\n".join([*needs, ""]).encode(),
        **{f"packages/{name}": content for name, content in package_files().items()},
    }
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in files.items():
            entry = zipfile.ZipInfo(name)  # with a fixed date, so that a rebuild is the same
            entry.create_system = 3  # Unix, or the modes would be ignored
            entry.external_attr = (stat.S_IFREG | (0o755 if name in scripts else 0o644)) << 16
            archive.writestr(entry, text, zipfile.ZIP_DEFLATED)
    return write_whole(Path(path), content.getvalue())


def _own_cases(seed: str, question: Question, key: Key, students: Sequence[str]) -> dict[str, Any]:
    """Draw the cases of the listed students, and spare ones if drawing is slow."""

    def drawn(student: str) -> dict[str, Any]:
        return asdict(cached_own_case(seed, question, key, student))

    quick = cached(seed, question, "quick to draw", lambda: _is_quick_to_draw(seed, question, key))
    return {
        "students": {identity(student): drawn(student) for student in students},
        "spares": [] if quick else [drawn(f"/spare {number}") for number in range(SPARES)],
    }


def _is_quick_to_draw(seed: str, question: Question, key: Key) -> bool:
    """Whether a new process can draw a case within QUICK_SECONDS, without compiling code."""
    if question.exercise.slow:
        return False
    given = pickle.dumps((seed, question, key))
    run = subprocess.run([sys.executable, "-c", _TIME_ONE_DRAW], input=given, capture_output=True)
    return run.stdout.rstrip().endswith(b"True")


def _oldest_python(needs: Sequence[str]) -> int:
    """The oldest minor version of Python 3 that every pinned package runs on."""
    names = [need.partition("==")[0] for need in needs]
    allowed = SpecifierSet()
    for name in names:
        with suppress(metadata.PackageNotFoundError, ValueError):
            allowed &= str(metadata.metadata(name).json.get("requires_python", ""))
    ours = sys.version_info.minor
    minor = next((minor for minor in range(11, ours) if f"3.{minor}.0" in allowed), ours)
    if minor > 11:
        warn(
            f"the packages that are installed here need Python 3.{minor}, which Ubuntu 22.04 "
            "lacks. Choose a base image that has it, or build the zip under Python 3.11."
        )
    return minor


def _warn_of_limits(assignment: Assignment) -> None:
    service = assignment.gradescope
    if (seconds := sum(question.timeout for question in assignment.questions)) > service.budget:
        warn(
            f"the time limits add up to {seconds:g} s, and will be cut to fit "
            f"{service.budget:g} s. Raise timeout under [gradescope], and on the service."
        )
    if service.student_memory < assignment.memory != Assignment.memory:
        warn(
            f"memory = {assignment.memory} does not fit a container of {service.memory} MB, so "
            f"student code gets {service.student_memory} MB. Raise memory under [gradescope], "
            "and on the service."
        )
    elif service.memory < 512:
        warn(f"a container of {service.memory} MB is too small for the grader and SciPy together.")
    if service.timeout > MOST_SECONDS:
        warn(f"Gradescope ends an autograder after {MOST_SECONDS} s, not {service.timeout:g} s.")
    if service.memory > MOST_MEMORY:
        warn(f"Gradescope's largest container has {MOST_MEMORY} MB, not {service.memory} MB.")
