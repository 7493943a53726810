"""Drawn springs in any units: the residual bounds the true error, or a warning is given."""

import numpy as np
import pytest
from hypothesis import strategies as st
from numpy.polynomial import Polynomial
from scipy.integrate import solve_ivp

from tests.reference.whole_problems import powers, whole_problems
from vibref import AccuracyWarning, perturbation


@whole_problems(refusals=0.45, examples=3)  # about a fifth are beyond the reach of these methods
def test_any_motion_is_as_near_to_the_integrated_one_as_its_residual_says(draw):
    check_motion(draw, strength=draw(powers(-4, 0)))


@whole_problems(examples=2)
def test_a_weakly_nonlinear_spring_is_never_refused(draw):
    check_motion(draw, strength=draw(powers(-4, -1.7)))


def check_motion(draw, strength):
    omega, size = draw(powers(-4, 5)), draw(powers(-8, 3))
    shape = draw(st.lists(st.floats(-1, 1), min_size=1, max_size=4))
    plain, force = np.array([1, *strength * np.array(shape)]), 0.0
    spring, order = omega**2 * plain / size ** np.arange(len(plain)), draw(st.integers(1, 8))
    method = draw(st.sampled_from(["lindstedt", "near", "off", "iteration", "subharmonic"]))
    weight, divisor = omega**2 * size, 1
    if method == "lindstedt":
        motion = perturbation.lindstedt(spring, size, order)
    elif method == "off":
        ratio = draw(st.sampled_from([0.7, 1.3, 2.5]))
        force = 1 - ratio**2
        motion = perturbation.off_resonance(spring, force * weight, ratio * omega, order)
    elif method == "subharmonic":
        force, divisor = 1.0, 3
        motion = perturbation.subharmonic(spring, weight, 3, size, draw(st.sampled_from([None, 9])))
    else:
        force = strength * draw(st.floats(-0.5, 0.5))
        solve = perturbation.near_resonance if method == "near" else perturbation.duffing_iteration
        motion = solve(spring, force * weight, size, order)

    restoring, rate = Polynomial([0, *plain]), motion.frequency / omega
    times = np.linspace(0, np.pi / rate, 9)
    found = motion.displacement(times / omega) / size
    exact = solve_ivp(
        lambda t, y: [y[1], force * np.cos(divisor * rate * t) - restoring(y[0])],
        times[[0, -1]], [found[0], 0], "DOP853", times, rtol=1e-13, atol=1e-14
    ).y[0]  # fmt: skip
    own_error = 1e-9  # of the integration, which counts where the residual is only rounding
    assert np.abs(found - exact).max() <= 5 * motion.residual * np.abs(exact).max() + own_error


def test_a_negligible_term_in_the_spring_changes_nothing():
    plain, padded = (perturbation.lindstedt([1, 0.1, *top], 1) for top in ([], [-1e-75, 1e-310]))
    assert padded.frequency == pytest.approx(plain.frequency, rel=1e-14)


def test_a_series_beyond_its_reach_warns_at_the_line_that_asked_for_it():
    for call in (
        lambda: perturbation.lindstedt([1, 0, 2], 1),
        lambda: perturbation.off_resonance([1, 0, 0.1], 1, 0.34, order=1),
        lambda: perturbation.duffing_iteration([1, 0, 5], 1, 1),
        lambda: perturbation.subharmonic([1, 0.3], 1, 3, 1),
    ):
        with pytest.warns(AccuracyWarning, match="residual of") as caught:
            call()
        assert (caught[0].filename, caught[0].lineno) == (__file__, call.__code__.co_firstlineno)


@pytest.mark.filterwarnings("error")
def test_the_warning_begins_at_a_residual_of_a_tenth():
    """At order 0 the residual of Duffing's spring is k3 a² / k1."""
    assert perturbation.lindstedt([2, 0, 0.0495], 2, order=0).residual == pytest.approx(0.099)
    with pytest.warns(AccuracyWarning, match=r"residual of 0\.1 "):
        perturbation.lindstedt([2, 0, 0.0505], 2, order=0)


@pytest.mark.filterwarnings("ignore::vibref.AccuracyWarning")
def test_the_residual_is_what_fourier_analysis_finds_left_in_the_equation():
    spring, angle = [2, 0.3, -0.2], 2 * np.pi * np.arange(128) / 128
    for motion, force, divisor in [
        (perturbation.lindstedt(spring, 0.8), 0, 1),
        (perturbation.near_resonance(spring, 0.1, -0.8), 0.1, 1),
        (perturbation.off_resonance(spring, 0.7, 1.9), 0.7, 1),
        (perturbation.duffing_iteration(spring, 0.1, 0.8), 0.1, 1),
        (perturbation.subharmonic(spring, 0.7, 3, 0.8), 0.7, 3),
    ]:
        x = motion.displacement(angle / motion.frequency)
        spectrum = np.fft.fft(Polynomial([0, *spring])(x) - force * np.cos(divisor * angle))
        spectrum -= (motion.frequency * np.fft.fftfreq(128, 1 / 128)) ** 2 * np.fft.fft(x)
        expected = np.abs(spectrum).sum() / np.abs(2 * np.fft.fft(x)).sum()
        assert motion.residual == pytest.approx(expected, rel=1e-7)
