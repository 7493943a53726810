"""What ``run_autograder`` runs on Gradescope: mark the one submission under a root folder."""

import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from vibref import InputError
from vibref_validation._files import write_whole
from vibref_validation.grading._assignment import Assignment, Question, check_version
from vibref_validation.grading._cases import Case, Key
from vibref_validation.grading._marking import Mark, mark_submission
from vibref_validation.grading._process import START_SECONDS, Setting
from vibref_validation.grading._submissions import read_submission

BUDGET = 540.0  # s, of the service's default of 600
MEMORY = 480  # MB, of its 768: the rest is for this process
NOBODY = (65534, 65534)


def run(root: Path) -> None:
    """Write the results at once, and again after each question."""
    deadline = time.monotonic() + BUDGET
    assignment, keys = _read(root / "source" / "assignment.json")
    marks: list[Mark] = []
    _report(root, assignment, marks, "Marking was cut short.")
    try:
        student, setting = _student(root), _setting(root, min(assignment.memory, MEMORY))
        submission = read_submission([root / "submission"])
        for mark in mark_submission(assignment, keys, student, submission, setting, deadline):
            marks.append(mark)
            _report(root, assignment, marks, "Marking was cut short.")
    except Exception:
        _report(root, assignment, marks, "The autograder failed. Please tell your instructor.")
        raise  # to the log, which only the instructor sees


def _read(path: Path) -> tuple[Assignment, list[Key]]:
    data = json.loads(path.read_bytes())
    check_version(data)
    questions = tuple(
        Question(**entry | {"module": entry["module"] and tuple(entry["module"])})
        for entry in data["assignment"]["questions"]
    )
    keys = [
        Key(Case(**key["example"]), tuple(Case(**c) for c in key["hidden"]), key["withheld"])
        for key in data["keys"]
    ]
    return Assignment(**data["assignment"] | {"questions": questions}), keys


def _student(root: Path) -> str:
    """The ids of the group, which a new submission does not change. A trial run has none."""
    users = json.loads((root / "submission_metadata.json").read_bytes()).get("users") or []
    return "+".join(sorted(str(u.get("sid") or u.get("id") or u.get("email")) for u in users))


def _setting(root: Path, memory: int) -> Setting:
    """As root, shut the folders and become nobody. Student code never runs as root."""
    if sys.platform == "win32" or os.geteuid() != 0:
        return Setting(memory)
    for name in ("source", "results"):
        (root / name).chmod(0o700)
    (root / "submission_metadata.json").chmod(0o600)
    ours = Setting(memory, NOBODY)
    # A Python in root's home is closed to others, but the system's can use the same libraries.
    system = shutil.which(f"python3.{sys.version_info.minor}", path=os.defpath)
    libraries = str(Path(np.__file__).parents[1])
    for setting in (ours, replace(ours, python=system, path=(libraries,))):
        with suppress(OSError, subprocess.SubprocessError):
            probe = [setting.python or sys.executable, "-c", "import numpy"]
            subprocess.run(probe, cwd="/", check=True, timeout=START_SECONDS, **setting.launch())
            return setting
    raise InputError(f"the user nobody cannot run {sys.executable}, or cannot read {libraries}")


def _report(root: Path, assignment: Assignment, marks: Sequence[Mark], otherwise: str) -> None:
    tests: list[dict[str, Any]] = []
    for place, question in enumerate(assignment.questions):
        mark = marks[place] if place < len(marks) else Mark(0.0, f"Not marked. {otherwise}")
        tests.append(
            {
                "name": question.column,
                "score": mark.score,
                "max_score": question.points,
                "output": mark.feedback,
                "output_format": "text",
                "visibility": "visible",
            }
        )
    results = {"tests": tests, "stdout_visibility": "hidden"}
    write_whole(root / "results" / "results.json", json.dumps(results, indent=1, allow_nan=False))


if __name__ == "__main__":
    run(Path(sys.argv[1]).absolute())
