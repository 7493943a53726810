"""Marking a class: the command, interruptions and executors."""

import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil
import pytest

from vibref_validation import grading

TABLE = "student,course.spring,course.string,total\nada,10,10,20\nbob,10,0,10\neve,0,0,0\n"


@pytest.fixture
def three(course):
    course.hand_in("ada.py", course.spring + course.string)
    course.hand_in("bob/answers.py", course.spring)
    course.hand_in("eve.py", "")
    return course


def table(course):
    return (course.root / "out" / "grades.csv").read_text()


def test_the_command_marks_everyone_and_names_the_hardest_question(three, vibref):
    three.hand_in("notes.pdf", "")
    root = three.root
    result = vibref("grade", root / "hw.toml", root / "in", "-o", root / "out", "-j", 2)
    assert result.exit_code == 0
    assert table(three) == TABLE
    assert result.stdout.splitlines()[1].split()[:4] == ["course.string", "3.33", "10", "1"]
    assert "Marked 3/3" in result.stderr
    assert "notes.pdf is not code" in result.stdout.partition("Needs your attention")[2]
    assert "bob: 10 of 20 points" in (root / "out/feedback/bob.txt").read_text()
    assert not any(b"open sesame" in path.read_bytes() for path in (root / "out").rglob("*.*"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent", "-o", "out"], "cannot read the folder absent"),
        (["in", "-o", "in"], "another folder"),
        (["in", "-o", "out", "--timeout", "0"], "timeout must be"),
        (["in", "-o", "out", "-j", "0"], "jobs must be"),
    ],
)
def test_bad_arguments(three, vibref, monkeypatch, arguments, message):
    monkeypatch.chdir(three.root)
    result = vibref("grade", "hw.toml", *arguments)
    assert result.exit_code == 2
    assert message in result.stderr


def test_a_roster_adds_those_who_handed_in_nothing(three):
    (three.root / "roster.csv").write_text("student\nAda\nbob\nzoe")
    with pytest.warns(grading.GradingWarning, match="not on the roster: eve"):
        three.grade(roster=three.root / "roster.csv")
    assert table(three) == TABLE.replace("ada", "Ada") + "zoe,0,0,0\n"


def test_saved_marks_are_used_only_while_they_hold(three):
    assert [three.grade().reused for _ in range(2)] == [0, 3]
    three.hand_in("eve.py", three.string)
    grades = three.grade()
    assert (grades.reused, grades.total("eve")) == (2, 10)
    saved = three.root / "out/progress/ada.json"
    data = json.loads(saved.read_text())
    assert data.pop("version") == 1
    for content, reused in (
        (json.dumps(data), 3),
        (json.dumps(data | {"version": 2}), 2),
        ("{", 2),
    ):
        saved.write_text(content)
        assert three.grade().reused == reused
    three.assignment("spring", "string", top="memory = 400", seed="another")
    assert three.grade().reused == 0


@pytest.mark.skipif(sys.platform == "win32", reason="sends the terminal's signal to a group")
@pytest.mark.parametrize("jobs", ["1", "2"])
def test_ctrl_c_keeps_finished_work_and_leaves_nothing_behind(course, jobs):
    root, pid = course.root, course.root / "pid"
    course.hand_in("ada.py", course.spring)
    hang = f"import os, time\nopen({str(pid)!r}, 'w').write(str(os.getpid()))\ntime.sleep(90)"
    others = [course.hand_in(f"zoe{n}.py", hang) for n in range(8)]
    (root / "tmp").mkdir()
    command = [sys.executable, "-m", "vibref_validation", "grade", "hw.toml", "in", "-o", "out"]
    with subprocess.Popen(
        [*command, "--timeout", "100", "-j", jobs],
        cwd=root,
        env=os.environ | {"TMPDIR": str(root / "tmp")},
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        end = time.monotonic() + 90
        while time.monotonic() < end and run.poll() is None:
            if pid.exists() and pid.read_text() and (root / "out/feedback/ada.txt").exists():
                break
            time.sleep(0.05)
        student = psutil.Process(int(pid.read_text()))
        os.killpg(run.pid, signal.SIGINT)
        try:
            errors = run.communicate(timeout=60)[1].decode()
        finally:
            with suppress(OSError):
                os.killpg(run.pid, signal.SIGKILL)
    assert (run.returncode, errors.splitlines()[-1]) == (130, "Error: interrupted")
    assert "Traceback" not in errors, errors
    assert not student.is_running() or student.status() == psutil.STATUS_ZOMBIE
    assert not list((root / "tmp").iterdir())
    for path in others:
        path.write_text("")
    grades = course.grade(timeout=100)
    assert (grades.reused, grades.total("ada")) == (1, 10)


def test_any_executor_will_do(three):
    with ThreadPoolExecutor(3) as threads:
        three.grade(executor=threads)
    assert table(three) == TABLE


def test_a_dask_cluster_will_do(three):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    local["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster,
        distributed.Client(cluster, timeout=120) as client,
    ):
        three.grade(executor=client.get_executor())
    assert table(three) == TABLE


@pytest.mark.parametrize("code", ["def spring(k): time.sleep(90)", "spring = time.sleep(90)"])
def test_the_instructor_is_told_whose_code_ran_out_of_time(course, code):
    course.hand_in("ada.py", f"import time\n{code}\n{course.string}")
    grades = course.grade(timeout=1)
    assert grades.total("ada") == 10
    assert grades.notices == (("time limit", "ada", "spring (limit 1 s)"),)
