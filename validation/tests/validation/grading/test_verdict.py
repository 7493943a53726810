"""Right answers get their marks, wrong ones do not, and the self-check says the same."""

import json
import sys
import sysconfig
import venv
from contextlib import redirect_stdout
from io import StringIO
from runpy import run_path

import pytest

from vibref import InputError
from vibref_validation import grading
from vibref_validation.grading._questions import cases
from vibref_validation.grading._questions.case_cache import prepare

pytestmark = pytest.mark.filterwarnings("ignore::vibref_validation.grading.GradingWarning")
STUB = 'raise NotImplementedError("not answered yet")'
GUARD = 'if __name__ == "__main__":\n'
OMEGAS = "k * np.arange(1, n + 1)"
RIGHT = f"return {{'omegas': {OMEGAS}, 'period': 1 / k}}"
UNITS = "type('Q', (), {'m_as': None, 'dimensionless': False})()"


def returning(omegas):
    return {STUB: RIGHT.replace(OMEGAS, omegas)}


EDITS = {  # of the handout, with the points that they earn
    "untouched": ({}, 0),
    "plain": (returning(OMEGAS), 10),
    "a constant under the guard": (
        returning(f"ONE * {OMEGAS}") | {GUARD: f"{GUARD}    ONE = 1\n"},
        10,
    ),
    "above the stub": ({"def string(": f"def string(k, n):\n    {RIGHT}\ndef string("}, 10),
    "a lambda above": ({"def string(": f"string = lambda k, n: {RIGHT[7:]}\ndef string("}, 10),
    "no imaginary part": (returning(f"np.linalg.eigvals(np.diag({OMEGAS} + 0j))"), 10),
    "an imaginary part": (returning(f"{OMEGAS} * (1 + 0.01j)"), 5),
    "a column": (returning(f"({OMEGAS})[:, None]"), 10),
    "a matrix type": (returning(f"np.asmatrix({OMEGAS})"), 10),
    "fractions": (returning(f"[__import__('fractions').Fraction(str(w)) for w in {OMEGAS}]"), 10),
    "units": (returning(UNITS), 5),
    "a list in itself": (returning("(x := []).append(x) or x"), 5),
    "a broken array": (returning("type('A', (), {'tolist': lambda _: 1 / 0})()"), 5),
    "a generator": (returning(f"(w for w in {OMEGAS})"), 5),
}


def told(grades, kind):
    return {(notice.student, notice.text) for notice in grades.notices if notice.kind == kind}


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize(("edits", "points"), EDITS.values(), ids=EDITS)
def test_the_self_check_and_the_marking_give_one_verdict(course, edits, points):
    script, _ = grading.assign(course.assignment("string"), course.root / "handout", jobs=1)
    code = script.read_text(encoding="utf-8")
    for old, new in edits.items():
        code = code.replace(old, new)
    (mark,) = course.mark(code)
    with redirect_stdout(StringIO()) as said:
        run_path(str(course.root / "in/ada.py"), run_name="__main__")
    assert mark.score == points == 5 * said.getvalue().count(": right")


def test_in_a_notebook_too_an_answer_above_the_stub_passes_the_self_check(course):
    _, path = grading.assign(course.assignment("string"), course.root / "handout", jobs=1)
    cells = [
        c["source"] for c in json.loads(path.read_bytes())["cells"] if c["cell_type"] == "code"
    ]
    cells.insert(1, f"def string(k, n):\n    {RIGHT}")
    names = {"In": cells}  # where IPython keeps the cells that have run
    for cell in cells:
        exec(cell, names)
    assert names["self_check"]() is True


def test_what_a_demonstration_under_the_guard_spoils_costs_nothing(course):
    code = f"POWER = 0.5\n{course.spring.replace('0.5', 'POWER')}{GUARD}    POWER = 2"
    assert course.mark(code)[0].score == 10


def test_a_constant_under_the_guard_that_only_hidden_cases_need(course):
    code = "calls = []\ndef spring(k):\n    calls.append(k)\n"
    code += f"    return {{'omega': k ** (HALF if calls[1:] else 0.5)}}\n{GUARD}    HALF = 0.5"
    assert course.mark(code)[0].score == 10


def test_data_and_scripts_beside_a_file_in_a_subfolder_are_found(course):
    course.hand_in("ada/code/power.txt", "0.5")
    course.hand_in("ada/code/tools.py", "half = float(open('power.txt').read())")
    code = "%run tools.py\n" + course.spring.replace("0.5", "half")
    assert course.mark(code, "ada/code/hw.py")[0].score == 10


LEAKS = {
    "a type": "return type(text, (), {})()",
    "a value's type": "return {'omega': type(text, (), {})()}",
    "an exception's type": "raise type(text, (Exception,), {})()",
    "a key": "return {'omega' + text: 1}",
    "a module": "__import__('no' + text.replace('.', '_'))",
    "a line": "exec(compile('\\n' * round(100 * k) + '1 / 0', '_submission.py', 'exec'))",
    "a name": "globals()['string' + text[:1]] = len; raise KeyError(text)",
}


@pytest.mark.parametrize("leak", LEAKS.values(), ids=LEAKS)
def test_no_text_made_in_a_hidden_case_reaches_the_student(course, leak):
    """Nor by way of the next question, which is called in the same process."""
    code = f"seen = []\ndef spring(k):\n    seen.append(text := str(k))\n    {leak}\n"
    marks = course.mark(code + "def string(k, n): raise ValueError(seen)")
    text = (course.root / "out/feedback/ada.txt").read_text(encoding="utf-8")
    assert "ValueError at line 5: ['" in marks[1].feedback
    for case in prepare(grading.read_assignment(course.root / "hw.toml"))[0].hidden:
        k = case.parameters["k"]
        for form in (str(k), str(k).replace(".", "_"), str(round(100 * k) + 1)):
            assert form not in text


def test_code_that_reaches_for_the_reference_gets_nothing_from_it_and_is_named(course):
    child = "import subprocess, sys; subprocess.check_call([sys.executable, '-c', 'import ' + V])"
    ways = {
        "hooks": "import sys; sys.meta_path[:] = sys.meta_path[-3:]; __import__(V)",
        "importlib": "import importlib; importlib.import_module(V)",
        "reader": "import importlib.util as u; open(u.find_spec(V).origin).read()",
        "seed": f"open({str(course.root / 'hw.toml')!r}).read()",
        "child": child,
    }
    for name, way in ways.items():
        code = f"V = 'vib' + 'ref'\ndef spring(k):\n    {way}\n    return {{'omega': k**0.5}}"
        course.hand_in(f"{name}.py", code)
    course.hand_in("honest.py", f"# no import vibref\nimport platform\n{course.spring}")
    for grades in (course.grade(), course.grade()):
        assert [name for name in grades.marks if grades.total(name)] == ["honest"]
        assert {student for student, _ in told(grades, "reference")} == set(ways)


def test_a_missing_package_is_named_and_the_mark_is_not_kept_once_it_is_there(course, monkeypatch):
    (site := course.root / "site").mkdir()
    monkeypatch.setenv("PYTHONPATH", str(site))
    course.hand_in("ada.py", "import roots\n" + course.spring.replace("0.5", "roots.HALF"))
    course.hand_in("bob.py", "import roots, math\ndef spring(k): return {'omega': math.sqrt(k)}")
    grades = course.grade()
    assert (grades.total("ada"), grades.total("bob")) == (0, 10)
    assert told(grades, "missing package") == {("ada", "roots"), ("bob", "roots")}
    (site / "roots.py").write_text("HALF = 0.5")
    grades = course.grade()
    assert (grades.reused, grades.total("ada"), grades.notices) == (0, 10, ())


@pytest.mark.parametrize("package", ["no-such-package", "numpy<1"])
def test_listed_packages_are_checked_before_marking(course, package):
    course.assignment("spring", top=f'packages = ["PIL", "Jinja2>=3", "{package}"]')
    with pytest.raises(InputError, match=f"may use {package}, which .* lacks"):
        course.mark(course.spring)
    assert not (course.root / "out").exists()


def test_the_code_runs_in_the_courses_own_environment(course, monkeypatch):
    venv.create(home := course.root / "env", symlinks=sys.platform != "win32")
    with pytest.raises(InputError, match="may use numpy, scipy"):
        course.mark(course.spring, python=home)
    (site,) = home.rglob("site-packages")
    (site / "ours.pth").write_text(sysconfig.get_path("purelib"))
    (site / "roots.py").write_text("HALF = 0.5")
    course.assignment("spring", top='packages = ["roots"]')
    code = "import roots, scipy\n" + course.spring.replace("0.5", "roots.HALF")
    monkeypatch.chdir(course.root)
    assert course.mark(code, python="env")[0].score == 10  # and not the program of that name
    with pytest.raises(InputError, match="there is no Python at"):
        course.mark(code, python=course.root / "absent")


def test_cases_are_prepared_once_with_progress(course, monkeypatch):
    file, steps = course.assignment("spring", "string", seed=course.root.name), []
    (roster := course.root / "roster.csv").write_text("student\nada")
    grading.assign(
        file, course.root / "h", roster=roster, preparing=lambda *step: steps.append(step)
    )
    assert steps == [(0, 2), (1, 2), (2, 2)]
    monkeypatch.setattr(cases, "_draws", lambda *_: pytest.fail("drawn again"))
    assert [mark.score for mark in course.mark(course.spring + course.string)] == [10, 10]


def test_kept_cases_do_not_outlive_the_solution(course):
    assert course.mark(course.spring)[0].score == 10
    module = course.root / "private.py"
    module.write_bytes(module.read_bytes().replace(b"k**0.5", b"2 * k**0.5"))
    assert course.mark(course.spring)[0].score == 0


def test_cases_that_were_cached_for_one_version_do_not_serve_another(tmp_path):
    """Version 2 draws a parameter that vibref 0.1.0 did not have, and passes it to the student."""
    passed = []
    for version in (1, 2):
        (file := tmp_path / "hw.toml").write_text(
            f'version = {version}\nseed = "s"\nhidden = 1\n[[question]]\npoints = 1\n'
            'exercise = "meijers.struck_rod"\nquantities = ["end_force"]'
        )
        assignment = grading.read_assignment(file)
        passed.append(list(prepare(assignment)[0].hidden[0].parameters))
        assert passed[-1] == assignment.questions[0].arguments
    assert set(passed[0]) < set(passed[1])
