"""Subharmonic responses, against integration and the closed form of two harmonics."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.reference.perturbation.test_series import error_of, sizes
from vibref import ConvergenceError
from vibref.perturbation import subharmonic
from vibref.perturbation._balance import _continued

pytestmark = pytest.mark.filterwarnings("ignore::vibref.AccuracyWarning")


@given(divisor=st.integers(2, 4), k2=st.floats(0.02, 0.1), k3=st.floats(-0.03, 0.1), size=sizes)
def test_more_harmonics_give_the_true_subharmonic(divisor, k2, k3, size):
    motion = subharmonic([1, k2, k3], 1.5, divisor, size, harmonics=24)
    assert motion.harmonics[1] == size
    assert error_of(motion, [1, k2, k3], 1.5, divisor) < 1e-8


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize("a", [0, 1e-7, -0.8, 3, 40])
def test_two_harmonics_of_duffings_spring_satisfy_their_closed_form(a, unit):
    """The amplitude 0 is the limit in which the subharmonic branches off the harmonic response."""
    motion = subharmonic([2, 0, 0.4 / unit**2], 7 * unit, 3, a * unit)
    (mean, first, second, b), square = motion.harmonics / unit, motion.frequency**2
    assert_allclose([mean, first, second], [0, a, 0], atol=1e-12 * abs(a))
    assert square == pytest.approx(2 + 0.3 * (a * a + a * b + 2 * b * b), rel=1e-9)
    assert (2 - 9 * square) * b + 0.1 * (a**3 + 6 * a * a * b + 3 * b**3) == pytest.approx(7)


@pytest.mark.parametrize("force", [0, 6])
def test_a_linear_spring_has_a_subharmonic_of_any_amplitude_at_its_natural_frequency(force):
    for amplitude in 0, 0.4:
        motion = subharmonic([0.5], force, 4, amplitude)
        assert_allclose(motion.harmonics, [0, amplitude, 0, 0, -force / 7.5], atol=1e-15)
        assert (motion.frequency**2, motion.residual) == pytest.approx((0.5, 0))


def test_every_harmonic_up_to_the_given_one_is_balanced():
    motion, angle = subharmonic([2, 0.2, 0.3], 3, 2, 0.7, harmonics=4), np.arange(32) * np.pi / 16
    x = motion.displacement(angle / motion.frequency)
    force = np.fft.rfft(2 * x + 0.2 * x**2 + 0.3 * x**3 - 3 * np.cos(2 * angle))[:5].real / 16
    assert_allclose(force, (motion.frequency * np.arange(5)) ** 2 * motion.harmonics, atol=1e-10)


def test_the_harmonics_that_only_the_subharmonic_drives_vanish_with_it():
    harmonics = subharmonic([2, 0.2, 0.3], 3, 2, 0, harmonics=4).harmonics
    assert (harmonics == 0).tolist() == [False, True, False, True, False]


def test_a_branch_that_ends_at_a_fold_is_reported_with_its_last_solution():
    with pytest.raises(ConvergenceError, match=r"amplitude 0\.5 .* have 0\.\d+ of their") as caught:
        subharmonic([1, 0, -0.3], 6, 3, 0.5)
    assert caught.value.partial.harmonics[1] == 0.5


def test_continuation_ends_at_a_fold_and_does_not_pass_to_another_branch():
    """The root of x³ - 3 x = 5 s from x = 0 folds at s = 0.4, where another lies at x = 2."""

    def balance(x, s):
        return np.array([x[0] ** 3 - 3 * x[0] - 5 * s, x[1] - 1 - 300 * s])

    root, fraction = _continued(balance, np.array([0.0, 1.0]))
    assert_allclose([fraction, *root], [0.4, -1, 121], rtol=3e-3)
    assert fraction == pytest.approx(0.4, abs=1e-5)
