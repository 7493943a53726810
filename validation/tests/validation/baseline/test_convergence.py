"""Chosen tolerances, and limits and orders, on series whose limit and order are known."""

import json
import math
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vibref import InputError
from vibref_exercises import Tolerance
from vibref_validation.baseline import Case, Value, compare, load
from vibref_validation.baseline._extrapolation import Criterion, find_limit
from vibref_validation.baseline._tolerances import Rule, Tolerances

ROOTS = np.pi * np.array([0.5, 1.5, 2.5])  # of a fixed-free rod
STEPS = (0.05, 0.025, 0.0125)


def value(data, match="values", tolerance=None):
    tolerance = tolerance or Tolerance(rel=1e-6, peak=1e-9)
    how = {"digits": 10, "established": "closed form", "route": "", "meaning": ""}
    return Value(value=data, unit="", tolerance=tolerance, match=match, **how)


VALUES = {
    "roots": value(ROOTS.tolist()),
    "one": value(1.0),
    "mode": value([1.0, 0.0, -2.0], "mode"),
    "forces": value([0.0, 10.0]),
    "rest": value(0.0, tolerance=Tolerance(abs=1e-9)),
    "exponent": value(0.5, tolerance=Tolerance(abs=0.03)),
    "kind": value("stable"),
}
CASES = [Case("toy.rod", "published", {}, VALUES), Case("toy.rod_2", "published", {}, VALUES)]


@pytest.fixture
def judged(tmp_path):
    def run(name, answer, steps=("",), form="{}", **options):
        rows = ["exercise,case,quantity,index,value,step"] + [
            f"toy.rod,published,{name},{index},{form.format(entry)},{step}"
            for step in steps
            for index, entry in enumerate(np.ravel(answer(step) if step else answer).tolist())
        ]
        (tmp_path / "mine.csv").write_text("\n".join(rows))
        result = compare(tmp_path / "mine.csv", baseline=CASES, **options)
        json.dumps(result.describe(), allow_nan=False)
        return result

    return run


def lumped(step):
    """The roots of a chain of masses, which converge at order 2."""
    return 2 / step * np.sin(ROOTS * step / 2)


@pytest.mark.parametrize(
    ("name", "answer", "rtol", "passed"),
    [
        ("one", 1.0009, 1e-3, True),
        ("one", 1.0011, 1e-3, False),
        ("one", 1 + 1e-7, None, True),
        ("one", 1 + 1e-7, 1e-8, False),
        ("one", 1 + 5e-11, 1e-14, True),  # the reference has ten digits
        ("roots", ROOTS * [1.002, 1, 1], 1e-3, False),  # small beside the largest, but not zero
        ("forces", [0.009, 10], 1e-3, True),
        ("forces", [0.011, 10], 1e-3, False),
        ("mode", [-50, 0.05, 100], 1e-3, True),
        ("mode", [-50, 0.5, 100], 1e-3, False),
        ("rest", 1e-4, 1e-3, False),
        ("exponent", 0.52, 1e-3, True),
        ("exponent", 0.52, 1e-9, True),
        ("kind", "unstable", 0.5, False),
    ],
)
def test_a_chosen_tolerance(judged, name, answer, rtol, passed):
    assert judged(name, answer, rtol=rtol).passed == passed


def test_the_tolerance_and_the_worst_error_are_stated(judged):
    result = judged("roots", lumped(0.05), rtol=0.01)
    worst = 1 - math.sin(x := ROOTS[-1] * 0.025) / x
    row = result.describe()["exercises"]["toy.rod"]
    assert (row["tolerance"], row["worst_error"]) == pytest.approx((0.01, worst))
    assert result.table()[1][4:] == ["0.01", f"{worst:.1e}"]
    assert judged("roots", lumped(0.05)).checks[0].cause.startswith("not converged")
    assert judged("roots", lumped(0.01)).checks[0].cause.startswith("not converged")


def test_too_few_digits_are_noticed(judged):
    (warning,) = judged("roots", ROOTS, form="{:g}").warnings
    assert "(6 at most)" in warning
    assert judged("roots", ROOTS, form="{:g}", rtol=float(warning.split()[-1])).passed
    assert judged("roots", ROOTS * 1.01, form="{:g}").warnings == ()


def test_the_longest_name_sets_the_tolerance(tmp_path):
    text = 'rtol = 0.1\natol = 3\n"toy.rod.one" = 0.4\n[toy]\norder = 2\n[toy.rod]\nrtol = 0.3'
    (tmp_path / "t.toml").write_text(text, encoding="utf-16")
    rules = Tolerances(CASES, tmp_path / "t.toml", rtol=0.2, order=1)
    assert rules.rule("toy.rod", "one") == Rule(0.4, 3, 2)
    assert rules.rule("toy.rod", "roots") == Rule(0.3, 3, 2)
    assert rules.rule("toy.rod_2", "one") == Rule(0.2, 3, 2)  # a whole id is no prefix


def test_the_tolerance_file_of_the_manual(tmp_path):
    page = (Path(__file__).parents[4] / "docs/tolerances.md").read_text(encoding="utf-8")
    (tmp_path / "t.toml").write_text(re.search(r"```toml\n(.*?)```", page, re.S)[1])
    rules = Tolerances(load(), tmp_path / "t.toml")
    assert rules.rule("meijers.cantilever_beam", "offsets") == Rule(1e-4, 1e-6, 0)
    assert rules.rule("bubak.rod_with_end_mass", "exact_hz") == Rule(1e-3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("toy.rood = 1e-3", "did you mean 'toy.rod'"),
        ("[toy.rod]\nroot = 1e-3", "did you mean 'roots'"),
        ("[toy.rod]\ntol = 1e-3", "unknown setting 'tol'"),
        ("[toy.rod]\nrtol = 5", r"toy.rod rtol must be a number in \(0, 1\)"),
        ("rtol = nan", "rtol must be a number"),
        ('"toy.rod" = 0.1\n[toy.rod]\nrtol = 0.2', "set twice"),
        ("toy.rod 1e-3", "not valid TOML"),
        ("version = 2", "reads version 1"),
    ],
)
def test_a_bad_tolerance_file(tmp_path, text, message):
    (tmp_path / "t.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        Tolerances(CASES, tmp_path / "t.toml")


@pytest.mark.parametrize("form", ["{}", "{:.7g}"])
@pytest.mark.parametrize("steps", [STEPS, (0.02, 0.1, 0.03), (0.2, 0.1, 0.01, 1e-3, 1e-4, 1e-7)])
def test_a_right_series_passes_and_one_a_little_off_fails(judged, steps, form):
    (check,) = judged("roots", lumped, steps, form, order=2).checks
    assert (check.passed, check.order) == (True, pytest.approx(2, abs=0.05))
    assert check.limit == pytest.approx(ROOTS, rel=1e-5)
    assert "order is" in judged("roots", lumped, steps, form, order=3).checks[0].problem
    for rtol in (None, 1e-3):
        (check,) = judged("roots", lambda h: 1.002 * lumped(h), steps, form, rtol=rtol).checks
        assert len(check.misses) == 3
        assert "the limit is 0.2 % off" in check.cause


@given(
    order=st.sampled_from([0.5, 1, 1.5, 2, 4]),
    ratios=st.tuples(st.floats(1.3, 3), st.floats(1.3, 3)),
    size=st.floats(-9, -1),
    sign=st.sampled_from([1, -1]),
    off=st.sampled_from([0, 0.002, -0.002]),
)
def test_only_the_limit_decides(order, ratios, size, sign, off):
    steps = [1, 1 / ratios[0], 1 / ratios[0] / ratios[1]]
    values = [1 + off + sign * 10**size * step**order for step in steps]
    limit = find_limit(steps, values, Criterion(1.0, 1.0, 1e-6, noise=1e-5))
    assert (abs(limit.value - 1) <= limit.allowance and not limit.objection) == (not off)


@pytest.mark.parametrize(
    ("errors", "rtol", "cause"),
    [
        ((0, 0, 0), None, None),
        ((1e-13, -3e-10, 4e-7), None, None),  # round-off grows on a fine mesh
        ((8e-4, -2e-4, 5e-5), None, None),
        ((2e-5, 6e-6, -6e-6), 1e-4, None),
        ((1e-4, 9e-4, 2e-4), 1e-3, None),
        ((6e-4, 3.5e-4, 5e-5), 1e-3, None),  # noise, which only looks like a drift
        ((-0.03, -0.006, 0), None, "another model"),  # the mesh cancels an error of 0.2 %
        ((-0.03, -0.006, 0), 1e-3, "another model"),
        ((0.05, -0.03, 0), None, "not converged (the values go up and down"),
        ((0.001, 0.002, 0), 1e-3, "not converged (the values go up and down"),
        ((0.002, 0.001, 0), None, "no convergence"),
        ((1e-4, 3e-4, 9e-4), 1e-3, "no convergence"),
        ((0.5, 0.1, 0.023), None, "not converged (the steps are too coarse"),
        ((999, 0, 0), None, "a value far out of range"),
        ((math.nan, 0, 0), None, ""),
        ((1e308, -1e308, 1e308), None, ""),
    ],
)
def test_series_that_follow_no_power(judged, errors, rtol, cause):
    (check,) = judged("one", lambda h: 1 + errors[STEPS.index(h)], STEPS, rtol=rtol).checks
    assert check.passed == (cause is None)
    assert check.cause.startswith(cause or "")


def test_entries_at_round_off_do_not_spoil_the_order(judged):
    noise = dict(zip(STEPS, (3e-9, 2e-9, 1.5e-9), strict=True))
    result = judged("roots", lambda h: ROOTS * (1 + np.array([noise[h], 0, h**2])), STEPS, order=2)
    assert (result.passed, result.checks[0].order) == (True, pytest.approx(2))
    result = judged("one", lambda h: 1 + noise[h], STEPS, order=2)
    assert result.passed
    assert "no order can be observed" in result.warnings[0]


def test_a_step_that_has_no_effect_meets_no_order(judged):
    (check,) = judged("roots", lambda h: ROOTS * 1.0005, STEPS, order=4, rtol=1e-3).checks
    assert "the same at every step" in check.problem
    assert judged("roots", lambda h: ROOTS * 1.0005, STEPS, rtol=1e-3).passed
    assert judged("roots", lambda h: ROOTS, STEPS, "{:.4g}", order=4, rtol=1e-3).passed


def test_a_low_order_does_not_hide(judged):
    assert not judged("one", lambda h: 1 + 1e-6 * h, STEPS, order=2).passed
    mixed = judged("roots", lambda h: ROOTS * (1 + np.array([h / 400, 0, h**2])), STEPS, order=2)
    assert mixed.checks[0].problem == "the observed order is 1.00, and 2 is required"


def test_a_mode_has_a_scale_of_its_own_at_each_step(judged):
    def mode(step, off=0):
        return np.array([1 + step**2, step**2 + off, -2]) * (-1) ** STEPS.index(step) / step

    assert judged("mode", mode, STEPS, order=2).passed
    assert not judged("mode", lambda step: mode(step, 0.004), STEPS).passed


def test_too_few_steps_or_none(judged):
    assert not judged("roots", lumped, (0.05, 1e-5)).passed
    assert judged("roots", lumped, (1e-4, 1e-5)).passed
    assert "three or more" in judged("roots", lumped, (1e-4, 1e-5), order=2).checks[0].problem
    assert "have no step" in judged("roots", ROOTS, order=2).problems[0]
    assert "above 0" in judged("one", lambda _: 1, (0.1, -0.1)).problems[0]
    assert "their size" in judged("roots", lambda n: lumped(1 / n), (10, 20, 40)).checks[0].cause


def test_a_series_in_json(tmp_path):
    items = [
        {"exercise": "toy.rod", "step": step, "quantities": {"roots": lumped(step).tolist()}}
        for step in STEPS
    ]
    (tmp_path / "mine.json").write_text(json.dumps(items))
    assert compare(tmp_path / "mine.json", baseline=CASES, order=2).passed
    del items[0]["step"]
    (tmp_path / "mine.json").write_text(json.dumps(items))
    assert "with a step and without" in compare(tmp_path / "mine.json", baseline=CASES).problems[0]


@pytest.mark.parametrize(("steps", "passed"), [((0.1,), True), ((0.2,), False), (STEPS, True)])
def test_an_exercise_that_prescribes_a_step(tmp_path, steps, passed):
    rows = [f"toy.rod,published,one,0,1,{step}" for step in steps]
    (tmp_path / "a.csv").write_text("\n".join(["exercise,case,quantity,index,value,step", *rows]))
    cases = [Case("toy.rod", "published", {"step": 0.1}, VALUES)]
    assert compare(tmp_path / "a.csv", baseline=cases).passed == passed


def test_pictures(judged, tmp_path):
    paths = judged("roots", lumped, STEPS, require="toy").plot(tmp_path / "pictures")
    names = ["errors.png", "toy.rod.errors.png", "toy.rod.convergence.png"]
    assert [path.name for path in paths] == names
    assert all(path.read_bytes().startswith(b"\x89PNG") for path in paths)


@pytest.mark.parametrize(("off", "passed"), [(4e-4, True), (6e-4, False)])
def test_an_uncertain_extrapolation_excuses_five_parts_in_ten_thousand(judged, off, passed):
    """The last change is 0.04, so the limit of this exact power law is uncertain by 8e-4."""
    size = 0.04 / (STEPS[1] ** 2 - STEPS[2] ** 2)
    (check,) = judged("one", lambda h: 1 + off + size * h**2, STEPS).checks
    assert (check.passed, check.limit) == (passed, pytest.approx(1 + off))
