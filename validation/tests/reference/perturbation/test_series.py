"""Each series against the integrated equation: its order, its energy and its refusals."""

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


def miss(motion, spring, force=0.0, divisor=1):
    """How far the motion strays in one period from the true one that starts with it."""
    times = np.linspace(0, 2 * np.pi / motion.frequency, 25)

    def rate(t, y):
        pull = sum(k * y[0] ** (p + 1) for p, k in enumerate(spring))
        return y[1], force * np.cos(divisor * motion.frequency * t) - pull

    start = [motion.displacement(0), 0]
    true = solve_ivp(rate, times[[0, -1]], start, "DOP853", times, rtol=3e-14, atol=1e-15).y[0]
    return np.abs(true - motion.displacement(times)).max()


@given(order=st.integers(0, 3), k2=sizes, k3=sizes, amplitude=sizes)
def test_lindstedt_shows_its_order(order, k2, k3, amplitude):
    springs = [[2, mu * k2, mu * k3] for mu in STEPS]
    motions = [lindstedt(spring, amplitude, order) for spring in springs]
    assert motions[0].displacement(0) == pytest.approx(amplitude, rel=1e-14)
    errors = [miss(motion, spring) for motion, spring in zip(motions, springs, strict=True)]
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
        errors.append(miss(motion, spring, mu * force))
    assert_order(STEPS, errors, order + 1, finest=0.02 ** (order + 1))


@given(order=st.integers(0, 2), frequency=st.sampled_from([0.85, 1.9, 2.1]), force=sizes)
def test_the_series_off_resonance_shows_its_order(order, frequency, force):
    springs = [[2, mu, mu] for mu in 2 * STEPS]
    errors = [miss(off_resonance(s, force, frequency, order), s, force) for s in springs]
    assert_order(STEPS, errors, order + 1, finest=0.03 ** (order + 1))


@given(steps=st.integers(1, 4), amplitude=st.floats(1.5, 2))
def test_each_step_of_duffings_iteration_leaves_a_ninth_of_the_error(steps, amplitude):
    mu = 1e-6
    third = duffing_iteration([1, 0, mu], 0, amplitude, steps).harmonics[3]
    assert third == pytest.approx(mu * amplitude**3 / 32 * (1 - 9.0**-steps), rel=1e-4)


@given(k2=st.floats(-0.1, 0.1), k3=st.floats(-0.05, 0.3), amplitude=st.sampled_from([-1, 1.5]))
def test_duffings_iteration_converges_to_the_true_response(k2, k3, amplitude):
    motion = duffing_iteration([1, k2, k3], 0.3, amplitude, steps=20)
    assert max(motion.residual, miss(motion, [1, k2, k3], 0.3)) < 1e-9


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


@given(divisor=st.integers(2, 4), k2=st.floats(0.02, 0.1), k3=st.floats(-0.03, 0.1), size=sizes)
def test_more_harmonics_give_the_true_subharmonic(divisor, k2, k3, size):
    motion = subharmonic([1, k2, k3], 1.5, divisor, size, harmonics=24)
    assert motion.harmonics[1] == size
    assert miss(motion, [1, k2, k3], 1.5, divisor) < 1e-8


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
        (lambda: lindstedt([1, 0, -1], 1.01), "unbounded"),
        (lambda: lindstedt([1, 1], 0.51), "unbounded"),  # over the hill on the other side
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
        (lambda: subharmonic([1, 1], 1, 1, 1), "divisor"),
        (lambda: subharmonic([1, 1], 1, 3, 1, harmonics=2), "harmonics"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize(
    "call",
    [
        lambda: lindstedt([1, 0, 1], 1e3, order=100),
        lambda: near_resonance([1, 0.1], 5, 1),
        lambda: duffing_iteration([1, 0, -0.1], 0.9, 1, steps=200),
        lambda: subharmonic([1, 0, -1], 1, 3, 2),
    ],
)
def test_a_failure_carries_what_was_found(call):
    with pytest.raises(ConvergenceError) as caught:
        call()
    assert caught.value.partial.harmonics[1] != 0


def test_a_subharmonic_balances_its_harmonics_or_is_refused():
    """A softening spring loses this branch at a fold, beyond which no root lies near."""
    angle, refused = 2 * np.pi * np.arange(32) / 32, []
    for force in 1, 4, 5, 6:
        try:
            motion = subharmonic([1, 0, -0.3], force, 3, 0.5)
        except ConvergenceError:
            refused.append(force)
            continue
        x = motion.displacement(angle / motion.frequency)
        pull = np.fft.rfft(x - 0.3 * x**3 - force * np.cos(3 * angle))[:4].real / 16
        assert_allclose(pull, (motion.frequency * np.arange(4)) ** 2 * motion.harmonics, atol=1e-9)
    assert 0 < len(refused) < 4
