"""The autograder, end to end under a temporary root. It has not run on the service."""

import json
import os
import shutil
import subprocess
import sys
import time
import zipfile

import numpy as np
import pytest

from vibref import InputError
from vibref_validation import grading
from vibref_validation.grading import _autograder, _gradescope
from vibref_validation.grading._questions import cases

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the autograder runs on Linux")
ADA, BOB = {"id": 1, "email": "ada@example.com"}, {"id": 2, "email": "bob@example.com"}


@pytest.fixture
def root(course, monkeypatch):
    monkeypatch.setattr(
        _gradescope, "_is_quick_to_draw", lambda *_: True
    )  # saves starting a Python
    return laid_out(course)


def laid_out(course, **options):
    """As the service lays it out. This Python stands in for the one that setup.sh installs."""
    root = course.root / "autograder"
    archive = grading.gradescope(course.root / "hw.toml", course.root / "a.zip", **options)
    shutil.unpack_archive(archive, root / "source")
    shutil.copy(root / "source/run_autograder", root)
    for folder in ("submission", "results", "venv/bin"):
        (root / folder).mkdir(parents=True)
    (root / "venv/bin/python").write_text(f'#!/bin/sh\nexec "{sys.executable}" "$@"\n')
    for script in ("venv/bin/python", "run_autograder"):
        (root / script).chmod(0o755)
    for name in ("hw.toml", "private.py"):
        (course.root / name).unlink()
    return root


def submit(root, code, users=(ADA,), id=1):
    (root / "submission/homework.py").write_text(code)
    (root / "submission_metadata.json").write_text(json.dumps({"id": id, "users": users}))


def results(root):
    return json.loads((root / "results/results.json").read_text(), parse_constant=pytest.fail)


def run_here(root):
    try:
        _autograder.run(root)
    except InputError as error:
        if "the user nobody cannot run" in str(error):
            pytest.skip(str(error))
        raise
    return results(root)["tests"]


def test_the_zip_has_its_scripts_at_the_root_and_carries_vibref(course, vibref):
    course.assignment("spring", module="spring.slow = True")
    assert vibref("gradescope", course.root / "hw.toml", "-o", course.root / "a.zip").exit_code == 0
    with zipfile.ZipFile(course.root / "a.zip") as archive:
        for name in ("setup.sh", "run_autograder"):
            assert archive.getinfo(name).external_attr >> 16 & 0o777 == 0o755
            assert archive.read(name).startswith(b"#!/usr/bin/env bash\n")
            subprocess.run(["bash", "-n"], input=archive.read(name), check=True)
        assert "packages/vibref/continua/__init__.pyi" in archive.namelist()
        needs = archive.read("requirements.txt").decode()
    assert f"numpy=={np.__version__}" in needs.split()
    assert all("==" in line for line in needs.split())
    assert "markupsafe" in needs  # what a dependency needs
    assert "vibref" not in needs


def test_end_to_end_and_unprivileged(root, course):
    submit(root, "")
    run_here(root)  # skips where no user but root can run this Python
    code = "import os\ndef spring(k):\n    return {'omega': k**0.5 if os.getuid() else 0}\n"
    submit(root, code + course.string.replace("1 / k", "float('nan')"))
    environment = os.environ | {"AUTOGRADER_ROOT": str(root)}
    subprocess.run(["./run_autograder"], cwd=root, env=environment, check=True, timeout=300)
    spring, string = results(root)["tests"]
    assert (spring["name"], spring["score"], spring["max_score"]) == ("course.spring", 10, 10)
    assert (string["score"], string["visibility"]) == (5, "visible")
    assert "NaN" in string["output"]
    if os.geteuid() == 0:
        assert [(root / name).stat().st_mode & 0o77 for name in ("source", "results")] == [0, 0]


def test_the_case_follows_the_students_and_not_the_submission(root, course):
    outputs = []
    for id, users in enumerate([[ADA, BOB], [BOB, ADA], [ADA], []]):
        submit(root, course.spring, users, id)
        outputs.append(run_here(root)[0]["output"])
    assert outputs[0] == outputs[1]
    assert len(set(outputs)) == 3


def test_results_are_written_early_and_after_each_question(root, course, monkeypatch):
    seen, marking = [], _autograder.mark_submission

    def watched(*arguments):
        for mark in marking(*arguments):
            seen.append([test["score"] for test in results(root)["tests"]])
            yield mark

    monkeypatch.setattr(_autograder, "mark_submission", watched)
    submit(root, course.spring + course.string)
    assert [test["score"] for test in run_here(root)] == [10, 10]
    assert seen == [[0, 0], [10, 0]]


def test_a_question_that_hangs_leaves_the_next_its_share_of_the_budget(root, course, monkeypatch):
    marking = _autograder.mark_submission
    monkeypatch.setattr(
        _autograder, "mark_submission", lambda *given: marking(*given[:5], time.monotonic() + 8)
    )
    data = (root / "source/assignment.json").read_text()
    (root / "source/assignment.json").write_text(data.replace('"timeout": 10.0', '"timeout": 500'))
    submit(root, "import time\ndef spring(k): time.sleep(60)\n" + course.string)
    spring, string = run_here(root)
    assert "ran out of time" in spring["output"]
    assert string["score"] == 10


def test_a_failure_of_the_autograder_is_reported_as_such(root):
    (root / "submission_metadata.json").write_text("{")
    with pytest.raises(json.JSONDecodeError):
        _autograder.run(root)
    assert "Please tell your instructor" in results(root)["tests"][0]["output"]


def test_a_local_run_needs_no_metadata(root, course):
    (root / "submission/homework.py").write_text(course.spring)
    assert [test["score"] for test in run_here(root)] == [10, 0]


@pytest.mark.filterwarnings("ignore:this assignment is of version 1")
def test_the_grader_solves_nothing_heavy_and_nothing_for_an_unanswered_question(
    course, monkeypatch
):
    file = course.assignment("spring", "string", module="spring.slow = True")
    (roster := course.root / "roster.csv").write_text("sid\n77")
    handout = grading.assign(file, course.root / "h", roster=roster)[0].read_text(encoding="utf-8")
    root = laid_out(course, roster=roster, jobs=1)
    monkeypatch.setattr(cases, "_draws", lambda *_: pytest.fail("solved by the grader"))
    submit(root, course.spring)
    assert [test["score"] for test in run_here(root)] == [10, 0]
    submit(root, course.spring + course.string, [ADA | {"sid": "77"}])
    for test in run_here(root):
        assert test["score"] == 10
        assert test["output"].splitlines()[1] in handout


def test_hidden_results_can_be_withheld(course):
    course.assignment(
        "spring", top='[gradescope]\nvisibility = "after_published"', module="spring.slow = True"
    )
    code = "calls = []\ndef spring(k):\n    calls.append(k)\n    return {'omega': calls[0] ** 0.5}"
    submit(root := laid_out(course), code)
    own, rest = run_here(root)
    assert (own["score"], own["max_score"], own["visibility"]) == (2.5, 2.5, "visible")
    assert (rest["score"], rest["max_score"], rest["visibility"]) == (0, 7.5, "after_published")
    assert "hidden" not in own["output"].lower()


@pytest.mark.parametrize(
    ("top", "message"),
    [
        ("memory = 2000", "student code gets 480 MB"),
        ("[gradescope]\ntimeout = 10", "add up to 10 s, and will be cut to fit 9 s"),
        ("[gradescope]\ntimeout = 3000", "after 2400 s, not 3000 s"),
        ("[gradescope]\nmemory = 300", "too small"),
        ('packages = ["no-such-package"]', "no-such-package is not installed here"),
    ],
)
def test_a_setting_that_will_not_fit_is_warned_of(course, top, message):
    file = course.assignment("spring", top=top, module="spring.slow = True")
    file.write_text(file.read_text() + "timeout = 10")
    with pytest.warns(grading.GradingWarning, match=message):
        grading.gradescope(file, course.root / "a.zip")


def test_larger_settings_and_packages_reach_the_grader(course):
    top = 'memory = 1200\npackages = ["skfem"]\n[gradescope]\nmemory = 1536'
    course.assignment("spring", top=top, module="spring.slow = True")
    submit(root := laid_out(course), "def spring(k): raise MemoryError")
    assert "more than 1200 MB" in run_here(root)[0]["output"]
    assert "scikit-fem==" in (root / "source/requirements.txt").read_text()
