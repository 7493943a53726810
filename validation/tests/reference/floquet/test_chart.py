"""Stability charts against Mathieu's functions and closed forms, for every form of the matrix."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import mathieu_a, mathieu_b

from tests.reference.floquet.test_linear_systems import TWO_PI, markus_yamabe, mathieu
from vibref import ConvergenceError, InputError
from vibref.floquet import StabilityChart, stability_chart


def borders(q):
    even, odd = (f(np.arange(n, 7)[:, None], q) for n, f in enumerate([mathieu_a, mathieu_b]))
    return np.vstack([even, odd])


def test_the_mathieu_chart_has_scipys_borders():
    a, q = np.linspace(-2, 10, 60), np.linspace(0.05, 5, 40)
    crossed = (a[:, None, None] > borders(q)).sum(axis=1)
    assert (stability_chart(np.pi, mathieu, a, q).stable == (crossed % 2 == 1)).all()


@settings(max_examples=settings().max_examples // 5)
@given(st.floats(1, 5))
def test_stability_changes_within_a_millionth_of_each_border(q):
    a = np.sort(borders(q).ravel())[:5, None] + [-1e-6, 1e-6]
    stable = stability_chart(np.pi, mathieu, a.ravel(), [q], 1e-9).stable.ravel()
    assert stable.tolist() == [False, True, True, False] * 2 + [False, True]


def test_a_chart_takes_a_period_that_depends_on_its_parameters():
    def matrix(t, gain, speed):
        return speed * np.array(markus_yamabe(speed * t, gain))

    gains = np.array([-1, 0.5, 1.5, 3])
    chart = stability_chart(lambda gain, speed: TWO_PI / speed, matrix, gains, [0.01, 1, 500])
    expected = np.exp(TWO_PI * (np.maximum(gains, 0) - 1))
    assert_allclose(chart.largest, np.tile(expected, (3, 1)).T, rtol=1e-6)


def test_a_chart_that_cannot_be_finished_keeps_its_points(monkeypatch):
    monkeypatch.setattr("vibref.floquet._chart.MOST_STEPS", 200)
    with pytest.raises(ConvergenceError, match=r"too few at \(12.5, 0\)") as caught:
        stability_chart(np.pi, mathieu, [0.1, 12.5], [0])
    assert_allclose(caught.value.partial.largest, [[1], [np.nan]], rtol=1e-6)


@pytest.mark.parametrize("harmonic", [46, 92, 184])
def test_a_high_harmonic_is_not_aliased(harmonic):
    chart = stability_chart(TWO_PI, lambda t, a, b: [[a + b * np.cos(harmonic * t)]], [0.1], [0.2])
    assert chart.largest[0, 0] == pytest.approx(np.exp(0.1 * TWO_PI), rel=1e-5)


def only_arrays(t, a, b):
    return [[np.array([x * np.ones(len(b)) for x in a]).diagonal() + b * t]]


FORMS = {  # of the one entry a + b t
    "arrays": lambda t, a, b: [[a + b * t]],
    "only arrays": only_arrays,
    "only numbers": lambda t, a, b: [[math.fsum([a, b * t])]],
    "a sum over all points": lambda t, a, b: [[np.sum([a, b * t])]],
    "a branch": lambda t, a, b: [[a + b * t if a > -9 else 0]],
}


@pytest.mark.parametrize("period", [1.7, lambda a, b: np.array([0.6]), lambda a, b: 1.2 + a * b**2])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_the_matrix_varies_with_time_and_both_parameters(form, period):
    first, second = np.array([-0.3, 0.2, 0.5]), np.array([0.4, -0.9])
    chart = stability_chart(period, FORMS[form], first, second, max_step=0.1)
    a, b = np.meshgrid(chart.first, chart.second, indexing="ij")
    end = period(a, b) if callable(period) else period
    assert_allclose(chart.largest, np.exp(a * end + b * end**2 / 2), rtol=1e-6)
    assert chart.largest.shape == (3, 2)


@pytest.mark.parametrize("chunk", [1, 12])
def test_a_chart_that_is_filled_in_chunks_has_all_its_points(monkeypatch, chunk):
    monkeypatch.setattr("vibref.floquet._chart.CHUNK", chunk)
    gains = np.linspace(0.2, 1.6, 7)
    chart = stability_chart(TWO_PI, lambda t, a, b: markus_yamabe(t, a), gains, [1], 1e-4)
    assert_allclose(chart.largest[:, 0], np.exp(TWO_PI * (gains - 1)), rtol=1e-4)


def test_a_modulus_within_ten_tolerances_of_one_is_stable():
    chart = stability_chart(2, lambda t, a, b: [[a]], [-1, 4.8e-4, 5.2e-4], [1], tolerance=1e-4)
    assert (chart.margin, chart.stable.ravel().tolist()) == (1e-3, [True, True, False])
    assert StabilityChart([0], [0], np.array([[1.25]]), 0.25).stable


def test_a_motion_that_overflows_or_is_far_too_fast_is_reported():
    with pytest.raises(ConvergenceError, match="1e308"):
        stability_chart(1, lambda t, a, b: [[a]], [1, 720], [1])
    with pytest.raises(ConvergenceError, match=r"32768 steps are too few at \(-1e\+30, 2\)"):
        stability_chart(1, lambda t, a, b: [[a]], [-1e30, 1], [2, 3])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"first": np.ones(10**4), "second": np.ones(500)}, "1 to 4000000, not 5000000"),
        ({"second": []}, "number of points"),
        ({"first": 1}, "first"),
        ({"period": lambda a, b: a}, "period"),
        ({"period": lambda a, b: [1, 2, 3]}, "period must be a number or an array like a and b"),
        ({"matrix": np.eye(2)}, "function of time"),
        ({"tolerance": 0.1}, "tolerance"),
        ({"breaks": lambda a, b: 0.3}, "list of times"),
    ],
)
def test_bad_input_is_refused_with_its_cause(changes, cause):
    with pytest.raises(InputError, match=cause):
        stability_chart(
            **{"period": 1, "matrix": mathieu, "first": [0, 1], "second": [1]} | changes
        )
