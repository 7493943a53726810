"""Response curves against the balance that they solve, and against integration."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose
from scipy.integrate import odeint

from vibref import InputError
from vibref.perturbation import ResponseCurve
from vibref.perturbation._roots import positive_roots

curves = st.builds(
    lambda k3, k5, force, decay: ResponseCurve([1, 0, k3, 0, k5], force, decay),
    st.floats(0.05, 0.3),
    st.sampled_from([0, 0.01]),
    st.floats(0.8, 2),
    st.sampled_from([0, 0.01, 0.05]),
)


@given(curve=curves, frequency=st.floats(0.1, 3))
def test_each_response_balances_the_first_harmonic(curve, frequency):
    angle = 2 * np.pi * np.arange(16) / 16
    for response in curve.responses(frequency):
        wave = response.amplitude * np.exp(1j * (angle - response.phase))
        left = np.polynomial.Polynomial([0, *curve.spring])(wave.real) - curve.force * np.cos(angle)
        left += ((2j * curve.decay * frequency - frequency**2) * wave).real
        assert abs(np.fft.fft(left)[1]) < 1e-9
        assert np.nanmin(np.abs(curve.frequencies(response.amplitude) - frequency)) < 1e-6


@given(curve=curves)
def test_two_responses_meet_at_each_jump_on_the_fold_locus(curve):
    jumps = curve.jumps()
    assert [jump.sweep for jump in jumps] == ["down", "up"][: 1 + (curve.decay > 0)]
    for jump in jumps:
        step = 1e-9 if jump.sweep == "up" else -1e-9
        (after,) = curve.responses(jump.frequency + step)
        before = curve.responses(jump.frequency - step)
        assert [response.stable for response in before] == [True, False, True]
        assert before[1].amplitude == pytest.approx(jump.amplitude, rel=1e-3)
        assert after.amplitude == pytest.approx(jump.landing)
        assert np.nanmin(np.abs(curve.fold_locus(jump.amplitude) - jump.frequency)) < 1e-7


def test_the_true_motion_jumps_where_the_curve_says():
    curve = ResponseCurve([1, 0, 0.1], 1, 0.1)

    def settled(frequency, start):
        def rate(y, t):
            return y[1], np.cos(frequency * t) - 0.2 * y[1] - y[0] - 0.1 * y[0] ** 3

        state = start.amplitude * np.array([np.cos(start.phase), frequency * np.sin(start.phase)])
        return odeint(rate, state, np.linspace(0, 300, 6000))[-200:, 0].max()

    for jump, sign, branch in zip(curve.jumps(), (-1, 1), (0, -1), strict=True):
        inside, outside = jump.frequency - sign * 0.015, jump.frequency + sign * 0.015
        start = curve.responses(inside)[branch]
        assert settled(inside, start) == pytest.approx(start.amplitude, rel=0.04)
        assert settled(outside, start) == pytest.approx(jump.landing, rel=0.06)


def test_a_softening_spring_jumps_up_in_a_rising_sweep():
    jump = ResponseCurve([1, 0, -0.05], 0.3, 0.03).jumps()[-1]
    assert (jump.sweep, jump.frequency < 1, jump.landing > jump.amplitude) == ("up", True, True)


def test_a_linear_spring_gives_the_usual_magnification():
    curve = ResponseCurve([4], 2, 0.1)
    (response,) = curve.responses(1.5)
    assert response.amplitude * np.exp(-1j * response.phase) == pytest.approx(2 / (1.75 + 0.3j))
    assert curve.jumps() == ()
    assert curve.backbone(3) == 2
    assert ResponseCurve([4], 2).responses(2) == ()


@given(length=st.floats(-6, 3), time=st.floats(-2, 4))
def test_jumps_do_not_depend_on_the_units(length, time):
    metre, rate = 10**length, 10**time
    curve = ResponseCurve([rate**2, 0, 0.1 * (rate / metre) ** 2], metre * rate**2, 0.1 * rate)
    plain = ResponseCurve([1, 0, 0.1], 1, 0.1)
    assert_allclose(
        [(jump.frequency / rate, jump.landing / metre) for jump in curve.jumps()],
        [(jump.frequency, jump.landing) for jump in plain.jumps()],
    )


@pytest.mark.parametrize("decay", [1e-3, 1e-5, 1e-7])
def test_light_damping_keeps_the_jump_at_the_peak(decay):
    _, top = ResponseCurve([1, 0, 0.1], 1, decay).jumps()
    assert 2 * decay * top.frequency * top.amplitude == pytest.approx(1, rel=1e-4)
    assert (top.sweep, top.landing) == ("up", pytest.approx(1 / (top.frequency**2 - 1), rel=1e-4))


@pytest.mark.parametrize("k5", [1e-20, -1e-20, 1e-40])
def test_a_negligible_top_term_leaves_the_responses_and_jumps_as_they_are(k5):
    plain, padded = (ResponseCurve([1, 0, 0.1, 0, top], 1, 0.1) for top in (0, k5))
    assert_allclose(*([r.amplitude for r in curve.responses(1.35)] for curve in (plain, padded)))
    jumps = [jump for jump in padded.jumps() if jump.frequency > 1e-6]
    assert_allclose(*([jump.landing for jump in found] for found in (plain.jumps(), jumps)))


@pytest.mark.parametrize("force", [1e-4, 1e-10])
def test_a_weak_force_gives_a_response_on_each_side_of_the_backbone(force):
    """Without damping, C (K - Ω²) = ±f. At the fold, the third root is minus twice the double."""
    curve = ResponseCurve([2, 0, 0.4], force)
    _, lower, upper = curve.responses(2)
    assert upper.amplitude - lower.amplitude == pytest.approx(force / 2, rel=1e-3)
    assert curve.backbone(upper.amplitude) == pytest.approx(2, rel=1e-4)
    assert [(r.stable, r.phase) for r in (lower, upper)] == [(False, np.pi), (True, 0)]
    (jump,) = curve.jumps()
    assert_allclose([jump.amplitude, jump.landing / 2], (force / 0.6) ** (1 / 3))


@given(
    k3=st.floats(-0.3, 0.3),
    k5=st.floats(-0.02, 0.02),
    force=st.floats(0.05, 1),
    seed=st.integers(0, 9),
)
def test_the_number_of_responses_changes_by_two_at_each_jump_and_nowhere_else(k3, k5, force, seed):
    curve = ResponseCurve([2, 0, round(k3, 2), 0, round(k5, 3)], force, 0.01 * seed**2)
    jumps = curve.jumps()
    for jump in jumps:
        below, above = (len(curve.responses(jump.frequency * f)) for f in (1 - 1e-7, 1 + 1e-7))
        assert above - below == {"up": -2, "down": 2}[jump.sweep]
    added = sum({"up": -2, "down": 2}[jump.sweep] for jump in jumps)
    assert len(curve.responses(1e-6)) + added == len(curve.responses(1e3))


def test_an_amplitude_that_no_frequency_gives_has_nan():
    curve = ResponseCurve([3, 0, -1], 2, 0.5)
    assert_allclose(curve.backbone([1, 2, 2.1]), [1.5, 0, np.nan])
    assert np.isnan(ResponseCurve([3], 2, 0.5).frequencies([[0.1, 5]])).tolist() == [
        [[True, True]],
        [[False, True]],
    ]


@given(st.lists(st.integers(-30, 30), min_size=1, max_size=5, unique=True), st.booleans())
def test_positive_roots_are_found_however_far_apart(exponents, negative):
    roots = 10.0 ** np.sort(exponents)
    polynomial = Polynomial.fromroots([0, *roots]) * [3, 2, 1] * (-1) ** negative
    assert_allclose(positive_roots(polynomial), roots, rtol=1e-12)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ResponseCurve([1, 1], 1), "odd"),
        (lambda: ResponseCurve([1], 0), "force"),
        (lambda: ResponseCurve([1], 1, -0.1), "decay"),
        (lambda: ResponseCurve([1], 1).responses(np.nan), "frequency"),
        (lambda: ResponseCurve([1], 1).frequencies([1, 0]), "above 0"),
        (lambda: ResponseCurve([1], 1).backbone(-0.5), "above 0"),
        (lambda: ResponseCurve([1, 0, 1, 1], 1), "odd"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_among_five_responses_a_jump_lands_on_the_nearest_in_its_direction():
    curve, crowded = ResponseCurve([1, 0, 0.3, 0, -0.03, 0, 0.0006], 0.2, 0.005), 0
    for jump in curve.jumps():
        step = 1e-9 if jump.sweep == "up" else -1e-9
        left = np.array([r.amplitude for r in curve.responses(jump.frequency + step)])
        ahead = left[(left - jump.amplitude) * (jump.landing - jump.amplitude) > 0]
        assert jump.landing == pytest.approx(ahead[np.abs(ahead - jump.amplitude).argmin()])
        crowded += len(ahead) > 1
    assert crowded
