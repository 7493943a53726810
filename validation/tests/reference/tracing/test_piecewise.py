"""Polynomial pieces against the functions and their exact integrals."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline

from vibref import AccuracyWarning, InputError
from vibref._piecewise import Hints, TimeFunction, breakpoints, fit_pieces, piecewise
from vibref._tracing import TracingWarning, _timeline, is_symbolic, opaque

pytestmark = pytest.mark.filterwarnings("error")
START, END = 2.0, 9.0
SPAN, TIMES = np.array([START, END]), np.random.default_rng(0).uniform(START, END, 500)
EVEN = Hints().samples(START, END, 512)
# A function, its integral over the span, and its jumps and kinks.
CASES = {
    "smooth": (lambda t: 3 + np.sin(5 * t), 21 + (np.cos(10) - np.cos(45)) / 5, []),
    "jump": (lambda t: np.where(t < 4.3, 2 * t, -1), 4.3**2 - 4 - 4.7, [4.3]),
    "kink": (lambda t: abs(t - 4.3), (2.3**2 + 4.7**2) / 2, [4.3]),
    "blow": (lambda t: 50.0 * (abs(t - 7.1) < 0.02), 2, [7.08, 7.12]),
    "bell": (lambda t: np.exp(-(((t - 6.1) / 0.01) ** 2)), 0.01 * np.pi**0.5, []),
    "root": (lambda t: np.sqrt(t - START), 2 / 3 * 7**1.5, []),
    "stairs": (
        lambda t: np.floor(t / 2.1) * np.exp(-t),
        np.exp(-2.1 * np.arange(1, 5)).sum() - 4 * np.exp(-9),
        [2.1, 4.2, 6.3, 8.4],
    ),
}


@pytest.mark.parametrize("unit", [1e-7, 3e5])
@pytest.mark.parametrize("name", CASES)
def test_samples_alone_give_the_values_the_integral_and_the_breaks(name, unit):
    function, integral, breaks = CASES[name]
    found = fit_pieces("it", lambda t: unit * function(t), START, END, [], EVEN)
    assert_allclose(found(TIMES) / unit, function(TIMES), atol=2e-10)
    assert found.integrate(START, END) / unit == pytest.approx(integral, rel=1e-10)
    assert (found.x[0], found.x[-1]) == (START, END)
    assert len(found.x) < 60
    for time in breaks:
        assert np.abs(found.x - time).min() < (1e-8 if name == "kink" else 1e-14)


@pytest.mark.parametrize("name", CASES)
def test_a_traced_function_needs_no_hints(name):
    function, integral, _ = CASES[name]
    found = piecewise("it", function, SPAN, Hints())
    assert found.integrate(START, END) == pytest.approx(integral, rel=1e-10)


@pytest.mark.parametrize("tolerance", [1e-4, 1e-8])
def test_the_error_follows_the_tolerance_relative_to_the_range(tolerance):
    def function(t):
        return 1e3 + 40 / (1 + 30 * (t - 5.2) ** 2)

    found = fit_pieces("it", function, START, END, [], EVEN, tolerance)
    assert tolerance / 1e3 < np.abs(found(TIMES) - function(TIMES)).max() / 40 < 2 * tolerance


def test_pieces_meet_where_the_function_is_continuous():
    found = fit_pieces("it", lambda t: np.tanh(9 * (t - 4.1)), START, END, [], EVEN, 1e-7)
    assert_allclose(found(np.nextafter(found.x[1:-1], 0)), found(found.x[1:-1]), atol=1e-12, rtol=0)


@pytest.mark.parametrize("coefficients", [[0], [3], [2, -1], [1, 0, -2, 5]])
def test_a_polynomial_keeps_its_degree_and_ends_at_the_given_breaks(coefficients):
    found = fit_pieces("it", np.poly1d(coefficients), START, END, [1, 2, 5, 9, 12], EVEN)
    assert (len(found.c), found.x.tolist()) == (len(coefficients), [2, 5, 9])


def test_round_off_in_the_function_or_in_a_late_time_is_not_chased():
    late = fit_pieces("it", np.sin, 1e7, 1e7 + 7, [], 1e7 + EVEN)
    assert_allclose(late(1e7 + TIMES[TIMES < 7]), np.sin(1e7 + TIMES[TIMES < 7]), atol=1e-7)
    rounded = fit_pieces("it", lambda t: np.round(np.sin(t), 11), START, END, [], EVEN)
    offset = fit_pieces("it", lambda t: 1e8 + np.sin(t), START, END, [], EVEN)
    assert_allclose(offset(TIMES) - 1e8, np.sin(TIMES), atol=1e-5)
    assert max(len(late.x), len(rounded.x), len(offset.x)) < 40


def test_noise_is_refused_but_many_given_breaks_are_not():
    with pytest.raises(InputError, match=r"the load is noisy near t = 5\.\d+ s"):
        fit_pieces("the load", lambda t: np.sin(1e9 * t), START, END, [], EVEN, most=64)
    with pytest.raises(InputError, match="noisy"):
        fit_pieces("the load", lambda t: np.sin(1e9 * t), START, END, [], EVEN, most=50)
    knots = np.linspace(START, END, 200)
    assert_allclose(fit_pieces("it", np.sin, START, END, knots, EVEN, most=64).x, knots)


def test_a_pulse_is_refused_only_if_it_is_too_short_for_the_span():
    def blow(width):
        return piecewise("it", lambda t: 1 + (4.3 < t < 4.3 + width) / width, SPAN, Hints())

    assert blow(1e-7).integrate(START, END) == pytest.approx(8, rel=1e-6)
    with pytest.raises(InputError, match=r"it has a pulse at t = 4\.3 s that is too short"):
        blow(1e-9)


def untraceable_blow(t):
    return 1e5 * math.floor(abs(t - 7.10002) < 1e-5) if float(t) else 0


def test_a_function_that_cannot_be_traced_warns_unless_it_has_hints():
    with pytest.warns(TracingWarning, match=r"it cannot be .* give the Mechanism its breaks") as w:
        assert_allclose(piecewise("it", math.sin, SPAN, Hints())(TIMES), np.sin(TIMES), atol=1e-11)
    assert w[0].filename == __file__
    span = np.array([7.0, 7.2])
    for times, hints in [
        (span, Hints(breaks=(7.10001, 7.10003), max_step=1.0)),
        (span, Hints(max_step=1.5e-5)),
        (np.array([7.0, 7.10002, 7.2]), Hints(max_step=1.0)),
    ]:
        found = piecewise("it", untraceable_blow, times, hints)
        assert found.integrate(*span) == pytest.approx(2, rel=1e-8)


@pytest.mark.parametrize("sin", [np.sin, math.sin])
def test_a_fast_wave_gets_as_many_pieces_as_it_needs(sin):
    found = piecewise("it", lambda t: sin(200 * t), SPAN, Hints(max_step=1.0))
    assert_allclose(found(TIMES), np.sin(200 * TIMES), atol=1e-11)


def test_an_interpolant_is_fitted_and_shows_its_knots():
    spline = CubicSpline([1, 2, 3, 5, 9, 11], [0, 2, 1, 3, 0, 1])
    assert_allclose(piecewise("it", spline, SPAN, Hints((3.0, 5.0)))(TIMES), spline(TIMES))
    assert breakpoints("it", spline, START, END, "advice").tolist() == [3, 5]


def test_a_value_that_is_not_finite_is_refused():
    with np.errstate(invalid="ignore"), pytest.raises(InputError, match="it must be finite"):
        piecewise("it", lambda t: np.sqrt(t - 3), SPAN, Hints())


@pytest.mark.parametrize(
    "function",
    [
        lambda t: abs(t - 4.3),
        lambda t: np.ones(len(t)) * abs(t - 4.3),  # for arrays only
        lambda t: [abs(t - 4.3), 1.0],  # for numbers only
        lambda t: abs(t - 4.3) * (opaque(np.power, t, 2) if is_symbolic(t) else t**2),
    ],
)
def test_breakpoints_are_found_for_a_function_of_arrays_or_of_numbers(function):
    assert_allclose(breakpoints("it", function, START, END, "advice"), [4.3])


def test_breakpoints_surround_a_pulse_or_else_a_warning_says_why_there_are_none(monkeypatch):
    assert np.abs(breakpoints("it", CASES["bell"][0], START, END, "") - 6.1).min() < 0.01
    with pytest.warns(TracingWarning, match="it cannot be traced, .* it is sampled, our advice"):
        assert len(breakpoints("it", math.sin, START, END, "our advice")) == 0
    assert TimeFunction(lambda t: None, "it", "advice").trace_in_time() is None
    monkeypatch.setattr(_timeline, "MOST_CELLS", 100)
    with pytest.warns(AccuracyWarning, match="it is only sampled, because .* too often"):
        assert len(breakpoints("it", lambda t: t % 1e-3, START, END, "")) == 0


@pytest.mark.parametrize("max_step", [None, 1e-4, 5.0])
def test_the_samples_are_even_and_inside_and_keep_to_the_largest_step(max_step):
    samples = Hints.checked([], max_step).samples(START, END, 1600)
    steps = np.diff(samples)
    assert_allclose(steps, 7 / len(samples))
    assert 0 < samples[0] - START < steps[0]
    assert len(samples) == {None: 1600, 1e-4: 70_000, 5.0: 100}[max_step]


def test_hints_are_checked():
    assert Hints.checked([[3], [4]], 2) == ((3, 4), 2)
    with pytest.raises(InputError, match="max_step must be a number"):
        Hints.checked([], 0)
    with pytest.raises(InputError, match=r"max_step must be at least 1\.75e-06 s"):
        Hints(max_step=1.7e-6).samples(START, END)
