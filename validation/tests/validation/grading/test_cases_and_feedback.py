"""What is drawn, what it earns, and what the handout and the feedback give away."""

import re
import runpy
from dataclasses import replace
from pathlib import Path

import nbformat
import numpy as np
import pytest

from vibref import InputError
from vibref_validation import grading, judge
from vibref_validation.grading._downloads.submissions import Source, Submission
from vibref_validation.grading._marking import mark_submission
from vibref_validation.grading._questions.case_cache import cached_own_case, prepare
from vibref_validation.grading._questions.cases import make_key, own_case
from vibref_validation.grading._questions.marking_scheme import scheme_of
from vibref_validation.grading._running.setting import Setting

READY = sorted((Path(__file__).parents[4] / "assignments").glob("*.toml"))
NEW = "version = 2"
KINDS = """
def kinds(masses, end):
    return {
        "mode": [-3 * m for m in masses],
        "poles": [(m, -m) for m in reversed(masses)],
        "heavy": [m for m in masses if m > 5],
        "word": end.upper(),
    }
"""


def cases_of(file, student="ada"):
    """Of the first question: the example, the student's own case and the hidden ones."""
    assignment = grading.read_assignment(file)
    key = make_key(assignment, assignment.questions[0])
    return key.example, own_case(assignment.seed, assignment.questions[0], key, student), key.hidden


@pytest.mark.filterwarnings("ignore::vibref_validation.grading.GradingWarning")
@pytest.mark.parametrize("file", READY, ids=[file.stem for file in READY])
def test_a_ready_assignment_hands_out_and_the_reference_earns_full_marks(file, tmp_path):
    assignment = replace(grading.read_assignment(file), hidden=1)
    script, _ = grading.assign(assignment, tmp_path, jobs=1)
    handout = runpy.run_path(script)
    keys, code = prepare(assignment), ""
    for question, key in zip(assignment.questions, keys, strict=True):
        assert callable(handout[question.function])
        assert key.hidden
        assert not set(key.withheld) & set(scheme_of(question, key).weights), question.id
        cases = [cached_own_case(assignment.seed, question, key, "ada"), *key.hidden]
        table = [(case.parameters, case.expected) for case in cases]
        code += f"def {question.function}(**p): return next(a for c, a in {table} if c == p)\n"
    submission = Submission([Source("a", code)])
    outcomes = mark_submission(assignment, keys, "ada", submission, Setting(), draw=cached_own_case)
    assert [o.mark.score for o in outcomes] == [
        question.points for question in assignment.questions
    ]


def test_an_independent_solution_earns_full_marks_and_the_printed_answer_none(course):
    (course.root / "hw.toml").write_text(
        'seed = "s"\n[[question]]\nexercise = "meijers.string_with_midmass"\n'
        'points = 10\nquantities = ["wavenumbers"]'
    )
    code = """
from math import pi, tan
def string_with_midmass(mass_ratio, count):
    roots = []
    for k in range(count):  # x tan(x / 2) = 2 / mass_ratio, by bisection
        low, high = 2 * pi * k, 2 * pi * k + pi
        for _ in range(40):
            x = (low + high) / 2
            low, high = (x, high) if mass_ratio * x * tan(x / 2) < 2 else (low, x)
        roots += [x, 2 * pi * (k + 1)]
    return {"wavenumbers": roots[:count]}
"""
    printed = "def string_with_midmass(**_): return {'wavenumbers': [1.720667, 6.283185, 6.851237]}"
    course.hand_in("bob.py", printed)
    course.hand_in("ada.py", code)
    grades = course.grade()
    assert (grades.total("ada"), grades.total("bob")) == (10, 0)


def test_modes_sets_words_lists_and_free_lengths(course):
    course.assignment("kinds")
    assert course.mark(KINDS)[0].score == 10
    (mark,) = course.mark(KINDS.replace("m > 5]", "m > 5] + [99]").replace("end.upper()", "'no'"))
    assert mark.score == 5
    assert "heavy has the wrong shape: it must be (as many as there are)" in mark.feedback
    assert "word is wrong" in mark.feedback


def test_credit_is_by_quantity_and_by_case(course):
    _, own, _ = cases_of(course.assignment("string"))
    k, n = own.parameters.values()
    code = (
        f"def string(k, n): return {{'omegas': {[k * (i + 1) for i in range(n)]}, 'period': 1/k}}"
    )
    (mark,) = course.mark(code)
    assert mark.score == 10 * 5 / 8
    assert "Hidden case" in mark.feedback


def test_feedback_names_the_slip_and_no_hidden_number(course):
    _, own, hidden = cases_of(course.assignment("spring"))
    (mark,) = course.mark("def spring(k): return {'omega': k**0.5 / 6.283185307}")
    assert "Every case: omega is off by more than 10 %. Likely cause: Hz for rad/s" in mark.feedback
    assert re.findall(r"\d+\.\d+", mark.feedback) == [str(own.parameters["k"])]
    (mark,) = course.mark("def spring(k): raise ValueError(k)")
    assert f"ValueError at line 1: {own.parameters['k']}" in mark.feedback
    assert not any(str(case.parameters["k"]) in mark.feedback for case in hidden)


def test_cases_follow_the_seed_and_the_student(course):
    first = cases_of(course.assignment("spring"))
    assert first == cases_of(course.root / "hw.toml", " ADA")
    assert first[1] != cases_of(course.root / "hw.toml", "bob")[1]
    other = cases_of(course.assignment("spring", seed="another"))
    assert first[1] != other[1]
    assert first[2] != other[2]


@pytest.mark.parametrize("seed", range(5))
def test_the_example_is_never_hidden_even_where_cases_are_few(course, seed):
    example, own, hidden = cases_of(course.assignment("series", seed=seed, top="hidden = 9"))
    assert sorted(case.parameters["n"] for case in hidden) == [2, 4, 5, 6]
    assert own == example


@pytest.mark.parametrize("seed", range(8))
def test_a_word_differs_from_the_example_in_some_hidden_case(course, seed):
    example, _, hidden = cases_of(course.assignment("kinds", seed=seed, top="hidden = 1"))
    assert any(case.expected["word"] != example.expected["word"] for case in hidden)


def test_a_case_is_drawn_only_where_the_second_route_agrees(course):
    module = """
    spring.second_route("fails above 50")(lambda k: {"omega": k**0.5 * (1 + 1e-5 * (k > 50))})
    """
    _, own, hidden = cases_of(course.assignment("spring", module=module, top="hidden = 8"))
    assert len(hidden) == 8
    assert max(case.parameters["k"] for case in (own, *hidden)) <= 50
    with pytest.raises(InputError, match="no well-conditioned case"):
        cases_of(course.assignment("spring", module=module.replace("k > 50", "k > 0")))


def test_no_case_is_drawn_on_a_jump(course):
    module = """
    steps = add("steps", lambda k: {"tenths": np.floor(round(10 * k, 9))}, K, tenths=Quantity("x"))
    """
    for seed in range(3):
        _, _, hidden = cases_of(
            course.assignment("steps", module=module, seed=seed, top="hidden=20")
        )
        assert all(round(100 * case.parameters["k"]) % 10 for case in hidden)


def test_what_cannot_be_hidden_is_withheld_and_the_instructor_is_told(course):
    with pytest.warns(grading.GradingWarning) as told:
        paths = grading.assign(course.assignment("fixed", "series"), course.root / "h", jobs=1)
    assert "course.fixed has no drawing range" in str(told[0].message)
    assert "course.series has the same terms in every case" in str(told[1].message)
    assert not any("1.2345" in path.read_text(encoding="utf-8") for path in paths)
    assert course.mark("def fixed(): return {'value': 1.2345678}")[0].score == 10


def test_a_roster_gives_each_the_case_that_is_marked_and_no_secret(course):
    file, roster = course.assignment("spring"), course.root / "roster.csv"
    roster.write_text("student\nada\nbob\n")
    paths = grading.assign(file, course.root / "a", roster=roster, jobs=1)
    again = grading.assign(file, course.root / "b", roster=roster, jobs=1)
    assert [path.name for path in paths] == ["ada.py", "ada.ipynb", "bob.py", "bob.ipynb"]
    assert [path.read_bytes() for path in paths] == [path.read_bytes() for path in again]
    texts = [path.read_text(encoding="utf-8") for path in paths]
    shown = [re.search(r"Your case: k = [\d.]+", text)[0] for text in texts]
    assert shown[0] == shown[1] != shown[2] == shown[3]
    assert shown[0] in course.mark(course.spring)[0].feedback
    _, own, hidden = cases_of(file)
    secrets = [str(case.expected["omega"])[:6] for case in (own, *hidden)]
    for secret in ("open sesame", *secrets, *(str(case.parameters["k"]) for case in hidden)):
        assert secret not in texts[0] + texts[1]


@pytest.mark.filterwarnings("ignore::vibref_validation.grading.GradingWarning")
def test_a_completed_notebook_passes_its_self_check_and_is_marked_before_the_blank_script(course):
    script, path = grading.assign(course.assignment("spring", "kinds", top=NEW), course.root / "in")
    assert "def kinds(masses: list[float], end: str) ->" in script.read_text(encoding="utf-8")
    assert runpy.run_path(script)["self_check"]() is False
    book = nbformat.read(path, 4)
    nbformat.validate(book)
    assert "`k` in N/m: stiffness" in book.cells[3].source
    book.cells[4].source = book.cells[4].source.replace("# return", "return {'omega': k**0.5} #")
    assert book.cells[5].source == 'self_check("spring")'
    book.cells[7].source = KINDS
    nbformat.write(book, path)
    names = {}
    exec("\n".join(cell.source for cell in book.cells if cell.cell_type == "code"), names)
    assert names["self_check"]() is True
    assert course.grade().total("handout") == 20


@pytest.mark.filterwarnings("ignore::vibref_validation.grading.GradingWarning")
def test_the_self_check_agrees_with_the_judge(course):
    file = course.assignment("kinds", top=NEW)
    file.write_text(file.read_text() + "weights = { word = 1, mode = 1 }")
    handout = runpy.run_path(grading.assign(file, course.root, jobs=1)[0])
    quantities, verdicts = grading.read_assignment(file).questions[0].exercise.quantities, set()
    example = handout["EXAMPLES"]["kinds"]
    for name, rule in example["rules"].items():
        right = np.array(example["cases"][0]["expected"][name])
        answers = [None, "FREE ", "fixed", [], 6, True]
        if name != "word":
            first = np.arange(right.size).reshape(right.shape) == 0
            answers += [right * (1 + miss * first) for miss in (0, 5e-7, 5e-6, np.nan, -1, 0j)]
            answers += [-2 * right, 0 * right, right[::-1], right.T, right[[0] * len(right)]]
            answers += [right[..., None], right[None], right * (1 + 1e-12j), right * (1 + 1e-3j)]
        for answer in answers:
            passed = judge(quantities[name], right, answer).passed
            assert handout["_agrees"](right, *rule, answer) == passed, (name, answer)
            verdicts.add((name, passed))
    assert len(verdicts) == 8
