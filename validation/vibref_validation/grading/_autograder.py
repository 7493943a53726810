"""What ``run_autograder`` runs on Gradescope: mark the one submission under a root folder."""

import json
import os
import random
import shutil
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from vibref import InputError
from vibref_validation._io.write_files import write_whole
from vibref_validation.grading._downloads.archives import listing
from vibref_validation.grading._downloads.submissions import read_submission
from vibref_validation.grading._marking import Mark, Outcome, mark_submission
from vibref_validation.grading._questions.assignment import (
    Assignment,
    Question,
    Service,
    check_version,
)
from vibref_validation.grading._questions.cases import Case, Key, key_of, own_case
from vibref_validation.grading._running.process import START_SECONDS
from vibref_validation.grading._running.setting import Setting
from vibref_validation.grading._student_names import identity

NOBODY = (65534, 65534)


def run(root: Path) -> None:
    """Mark the submission. Results are written before the first question and after each."""
    assignment, keys, own_cases = _read(root / "source" / "assignment.json")
    deadline = time.monotonic() + assignment.gradescope.budget
    marks: list[Outcome] = []
    _report(root, assignment, marks, "Marking was cut short.")
    try:
        student = _student(root)
        setting = _setting(root, min(assignment.memory, assignment.gradescope.student_memory))
        submission = read_submission(listing(root / "submission", ExitStack()))
        draw = partial(_own_case, own_cases)
        for mark in mark_submission(assignment, keys, student, submission, setting, deadline, draw):
            marks.append(mark)
            _report(root, assignment, marks, "Marking was cut short.")
        for text in dict.fromkeys(notice.text for mark in marks for notice in mark.notices):
            print(f"For the instructor: {text}")  # a hidden test would hide the student's total
    except Exception:
        _report(root, assignment, marks, "The autograder failed. Please tell your instructor.")
        raise  # to the log, which only the instructor sees


def _read(path: Path) -> tuple[Assignment, list[Key], dict[str, Any]]:
    data = json.loads(path.read_bytes())
    check_version(data)
    questions = tuple(
        Question(**entry | {"module": entry["module"] and tuple(entry["module"])})
        for entry in data["assignment"]["questions"]
    )
    service = Service(**data["assignment"].get("gradescope", {}))
    assignment = Assignment(**data["assignment"] | {"questions": questions, "gradescope": service})
    return assignment, list(map(key_of, data["keys"])), data.get("stocks", {})


def _own_case(
    own_cases: Mapping[str, Any], seed: str, question: Question, key: Key, student: str
) -> Case:
    """Return the case that was drawn for the student when the zip was built, or a spare one.

    A question that is quick to solve has no spare cases, and its case is drawn here.
    """
    prepared = own_cases.get(question.function, {})
    if case := prepared.get("students", {}).get(identity(student)):
        return Case(**case)
    if spares := prepared.get("spares"):
        return Case(**spares[int(random.Random(identity(student)).random() * len(spares))])
    return own_case(seed, question, key, student)


def _student(root: Path) -> str:
    """Join the ids of the submitting students. A trial run without metadata has none."""
    if not (path := root / "submission_metadata.json").exists():
        return ""
    users = json.loads(path.read_bytes()).get("users") or []
    return "+".join(sorted(str(u.get("sid") or u.get("id") or u.get("email")) for u in users))


def _setting(root: Path, memory: int) -> Setting:
    """Choose how student code runs. Under root, it runs as nobody and our folders are shut."""
    ours = Setting(memory, closed=(str(root / "source" / "assignment.json"),))
    if sys.platform == "win32" or os.geteuid() != 0:
        return ours
    for name in ("source", "results"):
        (root / name).chmod(0o700)
    with suppress(FileNotFoundError):
        (root / "submission_metadata.json").chmod(0o600)
    ours = replace(ours, user=NOBODY)
    # A Python in root's home is closed to others, but the system's can use the same libraries.
    system = shutil.which(f"python3.{sys.version_info.minor}", path=os.defpath)
    libraries = str(Path(np.__file__).parents[1])
    for setting in (ours, replace(ours, python=system, path=(libraries,))):
        with suppress(OSError, subprocess.SubprocessError):
            probe = [setting.python or sys.executable, "-c", "import numpy"]
            subprocess.run(probe, cwd="/", check=True, timeout=START_SECONDS, **setting.launch())
            return setting
    raise InputError(f"the user nobody cannot run {sys.executable}, or cannot read {libraries}")


def _report(root: Path, assignment: Assignment, marks: Sequence[Outcome], otherwise: str) -> None:
    """Write the results. If hidden cases are withheld, each question has two tests."""
    tests: list[dict[str, Any]] = []
    visibility = assignment.gradescope.visibility
    for place, question in enumerate(assignment.questions):
        name, points = question.column, question.points
        if place >= len(marks):
            tests.append(_test(name, Mark(0.0, f"Not marked. {otherwise}"), points))
        elif visibility == "visible":
            tests.append(_test(name, marks[place].mark, points))
        else:
            mark, own, own_points = marks[place].mark, marks[place].own, marks[place].own_points
            rest = replace(mark, score=round(mark.score - own.score, 9))
            tests.append(_test(f"{name}: your case", own, own_points))
            tests.append(
                _test(f"{name}: hidden cases", rest, round(points - own_points, 9), visibility)
            )
    results = {"tests": tests, "stdout_visibility": "hidden"}
    write_whole(root / "results" / "results.json", json.dumps(results, indent=1, allow_nan=False))


def _test(name: str, mark: Mark, points: float, visibility: str = "visible") -> dict[str, Any]:
    return {
        "name": name,
        "score": mark.score,
        "max_score": points,
        "output": mark.feedback,
        "output_format": "text",
        "visibility": visibility,
    }


if __name__ == "__main__":
    run(Path(sys.argv[1]).absolute())
