"""Guessing does not pay, the self-check finds slips, and a handout shows what a student needs."""

import base64
import json
import re
import runpy
import warnings

import pytest

from vibref import InputError
from vibref_exercises import Quantity
from vibref_validation import grading, sketch_image
from vibref_validation.grading._downloads.submissions import Source, Submission
from vibref_validation.grading._marking import mark_submission
from vibref_validation.grading._questions.cases import Case, Key, make_key
from vibref_validation.grading._questions.guessing import best_constant, takes_few_values
from vibref_validation.grading._questions.marking_scheme import warn_before_handing_out
from vibref_validation.grading._running.setting import Setting

NEW = "version = 2"
WELL = """
def solve(a, theta):
    kind = "high" if a > 8 else "low"
    return {"kind": kind, "level": theta * a + (1 - theta) * 2, "again": a, "order": 4}

well = add(
    "well",
    solve,
    {"a": Real(1, "a", draw=(0, 9)), "theta": Real(0.5, "θ", draw=(0.5, 1))},
    kind=Quantity("the kind", words=("low", "high")),
    level=Quantity("the level"),
    again=Quantity("a once more"),
    order=Quantity("the order"),
)
well.regimes = {"low": {"a": (0, 3)}, "high": {"a": (8.5, 9)}}
"""
RIGHT = WELL.partition("\n\n")[0].replace("solve", "well")
GUESS = "def well(a, theta): return {'kind': 'low', 'level': 1.5, 'again': a, 'order': 4}"


def hand_out(file):
    """The script, the notebook's cells and the warnings."""
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        script, book = grading.assign(file, file.parent / "handout", jobs=1)
    cells = [cell["source"] for cell in json.loads(book.read_bytes())["cells"]]
    return script.read_text(encoding="utf-8"), cells, "\n".join(str(w.message) for w in told)


def key_of(file):
    assignment = grading.read_assignment(file)
    return make_key(assignment, assignment.questions[0])


def with_line(file, line):
    file.write_text(f"{file.read_text()}{line}\n")
    return file


def test_a_guess_earns_nothing_and_a_right_solution_everything(course):
    script, _, told = hand_out(course.assignment("well", top=NEW, module=WELL))
    assert "again (equals the parameter a), order (the same in every case)" in told
    assert '# return {"kind": ..., "level": ...}' in script
    assert "earns points only if it is right in every case" in script
    (mark,) = course.mark(GUESS)
    assert mark.score == 0
    assert "only if they are right in every case: kind." in mark.feedback
    assert course.mark(RIGHT.replace(', "again": a, "order": 4', ""))[0].score == 10


def test_the_early_mark_of_the_own_case_never_exceeds_the_final_one(course):
    assignment = grading.read_assignment(course.assignment("well", top=NEW, module=WELL))
    keys = [key_of(course.root / "hw.toml")]
    for word in ("low", "high"):
        submission = Submission([Source("a", RIGHT.replace('"kind": kind', f'"kind": "{word}"'))])
        (outcome,) = mark_submission(assignment, keys, "ada", submission, Setting())
        assert (outcome.mark.score, outcome.own.score, outcome.own_points) == (5, 1.25, 1.25)


def test_version_1_counts_each_quantity_alike_and_the_instructor_hears_of_version_2(course):
    file = course.assignment("well", module=WELL)
    assert "put version = 2 at its top" in hand_out(file)[2]
    assert course.mark(RIGHT.replace('"order": 4', '"order": 5'))[0].score == 7.5
    assert not hand_out(course.assignment("spring"))[2]


def test_an_instructor_can_weigh_quantities(course):
    file = course.assignment("well", top=NEW, module=WELL)
    script, _, told = hand_out(with_line(file, "weights = { level = 3, order = 1, kind = 0 }"))
    assert "the level. Weight 3." in script
    assert "has the same order in every case" in told
    assert course.mark(GUESS)[0].score == 2.5


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("weights = { omga = 1 }", "omega"),
        ("weights = [1]", "must be a table"),
        ("weights = { omega = -1 }", "the weight of omega"),
        ("weights = { omega = true }", "the weight of omega"),
        ("weights = { omega = 0 }", "no quantity weighs anything"),
    ],
)
def test_bad_weights_are_refused(course, line, message):
    with pytest.raises(InputError, match=message):
        grading.read_assignment(with_line(course.assignment("spring", top=NEW), line))


@pytest.mark.parametrize("seed", range(6))
def test_hidden_cases_visit_every_regime_and_none_is_public(course, seed):
    module = WELL + "well.regimes = {str(n): {'a': (2 * n, 2 * n + 0.9)} for n in range(5)}"
    key = key_of(course.assignment("well", top=NEW, module=module, seed=seed))
    assert sorted(case.parameters["a"] // 2 for case in key.hidden) == [0, 1, 2, 3, 4]
    assert key.general not in key.hidden


@pytest.mark.parametrize("top", ["hidden = 1", f"hidden = 1\n{NEW}"])
def test_a_quantity_that_varies_is_never_called_constant_for_want_of_hidden_cases(course, top):
    module = "steps = add('steps', lambda k: {'tall': 1 + (k > 60)}, K, tall=Quantity('x'))"
    for seed in range(8):
        key = key_of(course.assignment("steps", top=top, module=module, seed=seed))
        assert not key.withheld
        assert any(case.expected["tall"] == 2 for case in key.hidden)


def test_the_best_constant_is_the_commonest_answer_cut_to_length():
    assert best_constant(Quantity("x"), [1, 2, 2 + 1e-9, 3]) == 0.5
    assert best_constant(Quantity("x"), [1, 2, 3]) == 0
    assert best_constant(Quantity("x", shape=("n",)), [[1], [1, 2], [1, 2, 3], [2]]) == 0.75
    assert best_constant(Quantity("x", shape=(None,)), [[1], [1, 2], [], []]) == 0.5


def test_one_empty_list_or_zero_in_a_survey_is_enough_to_pay_a_quantity_as_a_whole():
    assert takes_few_values(Quantity("folds", shape=(None,)), [[1.5, 2], [], [3, 4]])
    assert takes_few_values(Quantity("x"), [1.5, 0, 3])
    assert not takes_few_values(Quantity("x", shape=(2,)), [[0, 1], [0, 2]])


def test_the_self_check_finds_a_slip_that_the_defaults_hide(course, capsys):
    script, _, _ = hand_out(course.assignment("well", "spring", top=NEW, module=WELL))
    swapped = RIGHT.replace("theta * a + (1 - theta) * 2", "(1 - theta) * a + theta * 2")
    for answer, passes in ((RIGHT, True), (swapped, False)):
        path = course.hand_in("ada.py", script + answer)
        assert runpy.run_path(str(path))["self_check"]("well") is passes
    said = capsys.readouterr().out
    assert "level: wrong at" in said
    assert "'theta': 0.5}" not in said
    assert "spring" not in said


def test_feedback_names_a_slip_only_where_it_fits(course):
    module = "force = add('force', lambda k: {'f': k + 1}, K, f=Quantity('x', 'N'))"
    course.assignment("force", "spring", module=module)
    once = "calls = []\ndef spring(k):\n    calls.append(k)\n"
    once += "    return {'omega': k**0.5 * (60 if len(calls) == 2 else 1)}\n"
    force, spring = course.mark(once + "def force(k): return {'f': (k + 1) * 6.283185307}")
    assert "Likely cause: too large by a factor of 2π." in force.feedback
    assert spring.feedback.endswith("Hidden case 1: omega is off by more than 10 %.")


def test_feedback_is_a_few_lines_however_much_is_wrong(course):
    module = """
    names = [f"q{n}" for n in range(12)]
    many = add("many", lambda k: {q: k + n + 1 for n, q in enumerate(names)}, K,
               **dict.fromkeys(names, Quantity("x")))
    """
    course.assignment("many", module=module, top="hidden = 9")
    wrong = "[None, 'a', [1, 2], 1e999, k, -k, k + 7.01, 0, 50, 1 / k]"
    (mark,) = course.mark(f"def many(k): return {{f'q{{n}}': v for n, v in enumerate({wrong})}}")
    assert mark.score == 0
    assert len(mark.feedback.splitlines()) <= 7


def test_a_handout_has_the_mathematics_and_the_sketch_but_not_our_notes(course):
    module = r"""
    from vibref_exercises import find
    bead = Exercise(
        "course.bead", "A bead.\n\nFind $\\omega_0^2$.", latex=True, notes="We assumed it.",
        not_homework="It is too easy.", parameters={"k": Real(4, "$k_1$", draw=(1, 9))},
        quantities={"square": Quantity(r"$\omega_0^2$"), "twice": Quantity("2 * k_1 * <b>")},
    )
    bead.solution(lambda k: {"square": k / 3, "twice": 2 * k})
    bead.sketch(find("meijers.string_with_midmass")._sketcher)
    """
    script, cells, told = hand_out(course.assignment("bead", top=NEW, module=module))
    assert "course.bead is not suited to homework: It is too easy." in told
    assert "Find ω₀²." in script
    assert "- k: k₁ (1 to 9)" in script
    assert r"Find $\omega_0^2$." in cells[3]
    assert r"2 \* k\_1 \* &lt;b&gt;" in cells[3]
    assert "assumed" not in script + "".join(cells)
    assert cells[0].count("1e-06 times the value") == "".join(cells).count("times the value") == 1
    picture = (course.root / "handout" / re.search(r"sketch-\w+\.png", script)[0]).read_bytes()
    embedded = base64.b64decode(re.search('base64,(.*?)"', cells[3])[1])
    assert picture == embedded == sketch_image("meijers.string_with_midmass")


def test_the_handout_names_what_is_not_marked(course):
    script, cells, _ = hand_out(course.assignment("well", "spring", top=NEW, module=WELL))
    assert " ".join(script.replace("#", "").split()).count("You need not return") == 1
    assert "You need not return `again`, `order`." in cells[3]


@pytest.mark.parametrize(
    ("id", "line", "warned"),
    [
        ("fey.beam_lyapunov", "", True),
        ("fey.beam_lyapunov", "timeout = 9000", False),
        ("fey.duffing_lyapunov", "", False),
    ],
)
def test_the_instructor_is_warned_that_chaos_in_a_larger_system_takes_longer(
    tmp_path, recwarn, id, line, warned
):
    file = tmp_path / "hw.toml"
    file.write_text(f'{NEW}\nseed = "s"\n[[question]]\nexercise = "{id}"\npoints = 1\n{line}')
    warn_before_handing_out(grading.read_assignment(file), [Key(Case({}, {}), (), ())])
    found = [w for w in recwarn if re.search("time limit .* this system has 4", str(w.message))]
    assert len(found) == warned
