"""Each series against the integrated equation: its order, its energy and its refusals."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.special import ellipk

from vibref import AccuracyWarning, ConvergenceError, InputError
from vibref.perturbation import (
    duffing_iteration,
    lindstedt,
    near_resonance,
    off_resonance,
    subharmonic,
)
from vibref_validation.checks import assert_conserved, assert_order

STEPS = np.array([0.008, 0.004, 0.002])
sizes = st.floats(0.5, 1.5)


def error_of(motion, spring, force=0.0, divisor=1):
    """The largest difference in one period from the true motion with the same initial state."""
    times = np.linspace(0, 2 * np.pi / motion.frequency, 25)

    def rate(t, y):
        restoring = sum(k * y[0] ** (p + 1) for p, k in enumerate(spring))
        return y[1], force * np.cos(divisor * motion.frequency * t) - restoring

    start = [motion.displacement(0), 0]
    true = solve_ivp(rate, times[[0, -1]], start, "DOP853", times, rtol=3e-14, atol=1e-15).y[0]
    return np.abs(true - motion.displacement(times)).max()


@given(order=st.integers(0, 3), k2=sizes, k3=sizes, amplitude=sizes)
def test_lindstedt_shows_its_order(order, k2, k3, amplitude):
    springs = [[2, mu * k2, mu * k3] for mu in STEPS]
    motions = [lindstedt(spring, amplitude, order) for spring in springs]
    assert motions[0].displacement(0) == pytest.approx(amplitude, rel=1e-14)
    errors = [error_of(motion, spring) for motion, spring in zip(motions, springs, strict=True)]
    if order < 3:
        assert_order(STEPS, errors, order + 1, finest=0.02 ** (order + 1))
    assert_order(STEPS, [m.residual for m in motions], order + 1, finest=0.02 ** (order + 1))


@given(order=st.integers(0, 2), force=sizes, amplitude=st.sampled_from([-1.2, 0.7, 1.3]))
def test_the_series_near_resonance_shows_its_order(order, force, amplitude):
    errors = []
    for mu in STEPS:
        spring = [2, mu, mu]
        motion = near_resonance(spring, mu * force, amplitude, order)
        assert motion.harmonics[1] == amplitude
        errors.append(error_of(motion, spring, mu * force))
    assert_order(STEPS, errors, order + 1, finest=0.02 ** (order + 1))


@given(order=st.integers(0, 2), frequency=st.sampled_from([0.85, 1.9, 2.1]), force=sizes)
def test_the_series_off_resonance_shows_its_order(order, frequency, force):
    springs = [[2, mu, mu] for mu in 2 * STEPS]
    errors = [error_of(off_resonance(s, force, frequency, order), s, force) for s in springs]
    assert_order(STEPS, errors, order + 1, finest=0.03 ** (order + 1))


@given(steps=st.integers(1, 4), amplitude=st.floats(1.5, 2))
def test_each_step_of_duffings_iteration_leaves_a_ninth_of_the_error(steps, amplitude):
    mu = 1e-6
    third = duffing_iteration([1, 0, mu], 0, amplitude, steps).harmonics[3]
    assert third == pytest.approx(mu * amplitude**3 / 32 * (1 - 9.0**-steps), rel=1e-4)


@given(k2=st.floats(-0.1, 0.1), k3=st.floats(-0.05, 0.3), amplitude=st.sampled_from([-1, 1.5]))
def test_duffings_iteration_converges_to_the_true_response(k2, k3, amplitude):
    motion = duffing_iteration([1, k2, k3], 0.3, amplitude, steps=20)
    assert max(motion.residual, error_of(motion, [1, k2, k3], 0.3)) < 1e-9


def test_a_high_order_gives_the_elliptic_period_and_keeps_the_energy():
    series = lindstedt([4, 0, 1], 1.2, order=40)
    exact = np.pi * np.sqrt(4 + 1.2**2) / (2 * ellipk(1.2**2 / (2 * (4 + 1.2**2))))
    assert series.frequency == pytest.approx(exact, rel=1e-13)
    times = np.linspace(0, 3, 50)
    x, v = series.displacement(times), series.velocity(times)
    assert_conserved(v**2 / 2 + 2 * x**2 + x**4 / 4, tolerance=1e-12)


@given(length=st.floats(-6, 6), time=st.floats(-4, 4))
def test_the_units_do_not_matter(length, time):
    metre, rate = 10**length, 10**time
    spring = np.array([1, 0.1, 0.2])
    scaled, force = spring * rate**2 / metre ** np.arange(3), 0.3 * metre * rate**2
    for plain, other in [
        (lindstedt(spring, 1, 3), lindstedt(scaled, metre, 3)),
        (subharmonic(spring, 0.3, 2, 1), subharmonic(scaled, force, 2, metre)),
        (duffing_iteration(spring, 0.3, 1, 2), duffing_iteration(scaled, force, metre, 2)),
    ]:
        assert other.frequency == pytest.approx(rate * plain.frequency)
        assert other.residual == pytest.approx(plain.residual)
        assert_allclose(other.harmonics / metre, plain.harmonics, atol=1e-10)


@pytest.mark.filterwarnings("ignore::vibref.AccuracyWarning")
@pytest.mark.parametrize("side", [1, -1])
def test_a_free_vibration_is_refused_only_beyond_the_potential_barrier(side):
    """For 3 x + 2 x², the barrier at x = -1.5 is as high as the potential at x = 0.75."""
    for limit in 0.75, -1.5:
        assert lindstedt([3, 2 * side], 0.999 * side * limit, order=0).frequency == np.sqrt(3)
        with pytest.raises(InputError, match="Take a smaller amplitude"):
            lindstedt([3, 2 * side], 1.001 * side * limit, order=0)


def test_each_term_of_a_series_is_proportional_to_its_power_of_the_small_parameter():
    for expand in (
        lambda mu: lindstedt([2, 0.1 * mu, 0.2 * mu], 0.7, 4),
        lambda mu: near_resonance([2, 0.1 * mu, 0.2 * mu], 0.05 * mu, 0.7, 4),
        lambda mu: off_resonance([2, 0.1 * mu, 0.2 * mu], 0.7, 1.9, 4),
    ):
        full, weak, powers = expand(1), expand(0.3), 0.3 ** np.arange(5)
        assert_allclose(weak.frequency_terms, powers * full.frequency_terms)
        assert_allclose(weak.harmonic_terms, powers[:, None] * full.harmonic_terms, atol=1e-16)
        assert_allclose(full.harmonic_terms.sum(axis=0), full.harmonics)


@pytest.mark.parametrize("k1", [1e-14, 1e14])
def test_only_an_exact_resonance_is_refused_in_any_units(k1):
    near = off_resonance([k1], k1, np.sqrt(k1 * (1 - 1e-9)))
    assert near.harmonics[1] == pytest.approx(1e9, rel=1e-5)
    with pytest.raises(InputError, match="resonance"):
        off_resonance([k1], k1, np.sqrt(k1 * (1 - 1e-14)))


@pytest.mark.filterwarnings("ignore::vibref.AccuracyWarning")
def test_a_diverging_iteration_names_the_first_step_that_fails():
    with pytest.raises(ConvergenceError) as caught:
        duffing_iteration([1, 0, -0.1], 0.9, 1, steps=200)
    last = int(re.search(r"step (\d+)", str(caught.value))[1]) - 1
    assert duffing_iteration([1, 0, -0.1], 0.9, 1, last).residual == caught.value.partial.residual


def test_the_first_two_terms_of_the_frequency_have_their_closed_forms():
    terms = lindstedt([4, 0.3, 0.2], 0.5, order=1).frequency_terms
    assert_allclose(terms, [2, 3 * 0.2 * 0.5**2 / 16])


def test_the_mean_of_duffings_iteration_takes_newtons_steps():
    """For the force 3 x + 0.4 x² + 0.2 x³ on 0.5 cos τ, the mean is 0.05 and its slope 3.075."""
    assert duffing_iteration([3, 0.4, 0.2], 0.1, 0.5).harmonics[0] == pytest.approx(-0.05 / 3.075)


def test_a_linear_spring_has_no_corrections():
    assert lindstedt([4, 0, 0], 3, order=5).harmonics.tolist() == [0, 3]
    assert off_resonance([4], 3, 1).harmonics.tolist() == [0, 1]
    assert off_resonance([4, 0, 1], 1, 1, order=1).harmonics[2] == 0  # 2Ω = ω0 is not driven


def test_a_diverging_series_shows_in_its_residual():
    with pytest.warns(AccuracyWarning, match="if the series diverges"):
        assert lindstedt([1, 0, 1], 1.5, order=9).residual > 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lindstedt([1, 0, -1], 1.01), "does not pull the mass from x = 1.01"),
        (lambda: lindstedt([1, 0, -1], 1), "does not pull"),
        (lambda: lindstedt([0.01, 0, -0.01], 2), "does not pull"),
        (lambda: lindstedt([1, 1], 0.51), "barrier on the other side"),
        (lambda: lindstedt([1] * 16, 1), "length of spring .* from 1 to 15,"),
        (lambda: lindstedt([1] * 8, 0.1, order=72), "from 0 to 71,"),
        (lambda: duffing_iteration([2], 6, 3), "amplitude 3 in the first approximation.* is 0:"),
        (lambda: duffing_iteration([2], 1, 3, steps=0), "steps .* from 1 to 1000,"),
        (lambda: lindstedt([1, 0, -1, 0, 0.2], 1.95), "from x = 1.95 back to x = 0"),
        (lambda: lindstedt([1, 1], 0), "amplitude must not be 0"),
        (lambda: lindstedt([0, 0, 1], 1), "linear stiffness"),
        (lambda: lindstedt([], 1), "length of spring"),
        (lambda: lindstedt([1, np.nan], 1), "finite"),
        (lambda: lindstedt([1, 0, 1], 1e200), "overflow"),
        (lambda: lindstedt([1, 0, 1], 1, order=101), "order must be a whole number from 0 to 100"),
        (lambda: off_resonance([1, 1], 1, 1), "harmonic 1 .* resonance"),
        (lambda: off_resonance([1, 1], 1, 0.5), "harmonic 2 .* resonance"),
        (lambda: duffing_iteration([1, 0, 0.1], 1, 0.5), "no frequency"),
        (lambda: subharmonic([1, 1], 1, 1, 1), "divisor .* from 2 to 20,"),
        (lambda: subharmonic([1, 1], 1, 3, 1, harmonics=2), "harmonics .* from 3 to 100,"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lindstedt([1, 0, 1], 1e20, order=10), "series overflows"),
        (lambda: near_resonance([4], 8, 1, order=1), "series gives the frequency 0:"),
        (lambda: near_resonance([1, 0.1], 5, 1), "series gives the frequency -4"),
        (lambda: duffing_iteration([1, 0, -0.1], 0.9, 1, steps=200), "diverges at step [2-9]:"),
        (lambda: duffing_iteration([1, 1], 0, 1, steps=2), "diverges at step 2:"),
    ],
)
def test_a_failure_names_its_cause_and_carries_what_was_found(call, message):
    with pytest.raises(ConvergenceError, match=message) as caught:
        call()
    assert caught.value.partial.harmonics[1] != 0
