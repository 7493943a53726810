"""A small course whose private exercises have closed forms and cost nothing to solve."""

import os
import textwrap
import warnings
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import pytest
from click.testing import CliRunner

from tests.validation.grading.downloads import (
    packed,
)
from vibref_validation import grading
from vibref_validation.cli import main
from vibref_validation.grading._downloads import archives
from vibref_validation.grading._downloads.download import Download
from vibref_validation.grading._gradebook.roster import read_roster
from vibref_validation.grading._running import environment

MODULE = """
import numpy as np
from vibref_exercises import Choice, Count, Exercise, Quantity, Real, Reals

def add(name, solve, parameters, **quantities):
    text = f"The {name}.\\n\\nFind ω."
    exercise = Exercise(f"course.{name}", text, parameters=parameters, quantities=quantities)
    exercise.solution(solve)
    exercise.second_route("the same closed form")(solve)
    return exercise

K = {"k": Real(4, "stiffness", "N/m", draw=(10, 90))}
N = {"n": Count(3, "how many", allowed=(1, 9), draw=(2, 6))}
spring = add("spring", lambda k: {"omega": k**0.5}, K, omega=Quantity("ω", "rad/s"))
string = add(
    "string",
    lambda k, n: {"omegas": k * np.arange(1, n + 1), "period": 1 / k},
    K | N,
    omegas=Quantity("ascending", "rad/s", shape=("n",)),
    period=Quantity("1 / k", "s"),
)
kinds = add(
    "kinds",
    lambda masses, end: {
        "mode": masses,
        "poles": [[m, -m] for m in masses],
        "heavy": [m for m in masses if m > 5],
        "word": end,
    },
    {
        "masses": Reals((1, 2, 6), "masses", "kg", draw=(1, 9)),
        "end": Choice("free", "the end", allowed=("free", "fixed"), draw=("free", "fixed")),
    },
    mode=Quantity("the masses", shape=("masses",), match="mode"),
    poles=Quantity("(m, -m)", shape=("masses", 2), match="set"),
    heavy=Quantity("those above 5", shape=(None,)),
    word=Quantity("the end", words=("free", "fixed")),
)
fixed = add("fixed", lambda: {"value": 1.2345678}, {}, value=Quantity("a constant"))
series = add(
    "series",
    lambda n: {"terms": 1.2345678 * np.arange(1, n + 1), "size": n},
    N,
    terms=Quantity("the first terms", shape=("n",)),
    size=Quantity("n"),
)
"""
SPRING = "def spring(k):\n    return {'omega': k**0.5}\n"
STRING = """\
def string(k, n):
    return {'omegas': [k * i for i in range(1, n + 1)], 'period': 1 / k}
"""


@dataclass
class Course:
    """Writes an assignment and submissions under ``root``, and marks them."""

    root: Path
    spring = SPRING
    string = STRING

    def assignment(self, *names, top="", seed="open sesame", module=""):
        (self.root / "private.py").write_text(MODULE + textwrap.dedent(module), encoding="utf-8")
        questions = (f'[[question]]\nexercise = "course.{name}"\npoints = 10\n' for name in names)
        text = f'title = "Homework"\nseed = "{seed}"\nmodules = ["private.py"]\n{top}\n'
        (self.root / "hw.toml").write_text(text + "".join(questions), encoding="utf-8")
        return self.root / "hw.toml"

    def hand_in(self, name, content):
        path = self.root / "in" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def grade(self, **options):
        options = {"jobs": 1} | options
        return grading.grade(self.root / "hw.toml", self.root / "in", self.root / "out", **options)

    def mark(self, content, name="ada.py", **options):
        """The marks of one file."""
        self.hand_in(name, content)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", grading.GradingWarning)
            return self.grade(**options).marks["ada"]


@pytest.fixture(autouse=True)
def _our_own_python_lists_its_packages_once(monkeypatch, known={}, ask=environment._installed):  # noqa: B006
    def installed(setting):
        if setting.python or os.environ.get("PYTHONPATH"):
            return ask(setting)
        return known.get("ours") or known.setdefault("ours", ask(setting))

    monkeypatch.setattr(environment, "_installed", installed)


@pytest.fixture
def course(tmp_path):
    course = Course(tmp_path)
    course.assignment("spring", "string", top="memory = 400")
    return course


@pytest.fixture
def vibref():
    return lambda *arguments: CliRunner().invoke(main, list(map(str, arguments)))


@pytest.fixture
def mark(course):
    """Mark a zip file of the given files, with one question."""
    course.assignment("spring")

    def run(files, roster=None, encoding="utf-8", **options):
        (course.root / "in.zip").write_bytes(packed(files))
        if roster:
            (course.root / "roster.csv").write_bytes(roster.encode(encoding))
            options["roster"] = course.root / "roster.csv"
        paths = (course.root / name for name in ("hw.toml", "in.zip", "out"))
        return grading.grade(*paths, jobs=1, **options)

    return run


@pytest.fixture
def sort(course):
    """Sort the given files by student, without running any code."""

    def run(files, roster=None, as_zip=True, **options):
        if as_zip:
            (path := course.root / "in.zip").write_bytes(packed(files))
        else:
            path = [course.hand_in(*file) for file in files.items()] and course.root / "in"
        (course.root / "roster.csv").write_text(roster or "", encoding="utf-8")
        people = read_roster(course.root / "roster.csv", **options) if roster else None
        with ExitStack() as stack:
            download = Download(
                archives.listing(path, stack), "in", people, ["Homework"], ["spring"]
            )
            return download, {name: work.read() for name, work in download.works.items()}

    return run
