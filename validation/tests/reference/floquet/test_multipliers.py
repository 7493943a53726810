from functools import reduce

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from vibref import ConvergenceError, InputError, floquet


def turn(angle):
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])


def circle(rate, count=40):
    """The exact step matrices and directions of r' = rate r (1 - r²) / 2, θ' = 1."""
    h = 2 * np.pi / count
    angles = h * np.arange(count)
    steps = [turn(a + h) @ np.diag([np.exp(-rate * h), 1]) @ turn(-a) for a in angles]
    return np.array(steps), np.column_stack([-np.sin(angles), np.cos(angles)])


@given(st.integers(1, 23), st.integers(1, 5), st.integers(0, 99))
def test_later_steps_multiply_from_the_left(count, size, seed):
    steps = np.random.default_rng(seed).normal(size=(count, size, size))
    expected = reduce(lambda total, step: step @ total, steps)
    assert_allclose(floquet.monodromy(steps), expected, atol=1e-11 * np.abs(expected).max())


def test_multipliers_fall_in_modulus_with_the_upper_of_a_pair_first():
    matrix = np.diag([0.1, -1.5, 0.0, 0.0])
    matrix[2:, 2:] = 0.5 * turn(1.0)
    found = floquet.multipliers(matrix)
    assert_allclose(found.values, [-1.5, 0.5 * np.exp(1j), 0.5 * np.exp(-1j), 0.1])
    assert (found.largest, found.unstable_count, found.stable) == (1.5, 1, False)
    assert found.trivial is None


def test_an_undamped_motion_is_stable():
    assert floquet.multipliers([turn(0.1)] * 1000).stable


@pytest.mark.parametrize("other", [0.999, 1.001, 1.005])
def test_the_trivial_multiplier_is_known_by_its_direction_not_by_its_size(other):
    basis = np.array([[1.0, 2.0], [-3.0, 1.0]])
    matrix = basis @ np.diag([1.005, other]) @ np.linalg.inv(basis)
    found = floquet.multipliers(matrix, along=basis[:, 0])
    assert_allclose([found.trivial, *found.values], [1.005, other])
    assert found.stable == (other < 1)


@given(st.floats(0.1, 40), st.floats(-3, 3))
def test_a_strongly_attracting_orbit_keeps_its_digits_in_any_units(rate, exponent):
    steps, along = circle(rate)
    units = np.array([1, 10**exponent])
    found = floquet.multipliers(steps * units[:, None] / units, along=along * units)
    assert_allclose([found.trivial, *found.values], [1, np.exp(-2 * np.pi * rate)], rtol=1e-8)


@pytest.mark.parametrize(
    ("steps", "along", "cause"),
    [
        (np.ones((2, 3)), None, "square"),
        (np.ones((0, 2, 2)), None, "square"),
        ([[np.nan]], None, "finite"),
        (np.eye(2), [0, 0], "equilibrium"),
        (np.eye(2), [1, 0, 0], "shape"),
    ],
)
def test_bad_matrices_are_refused(steps, along, cause):
    with pytest.raises(InputError, match=cause):
        floquet.multipliers(steps, along=along)


def test_an_overflowing_product_is_reported():
    with pytest.raises(ConvergenceError, match="grows"):
        floquet.multipliers([1e10 * np.eye(2)] * 40)


def test_each_direction_of_motion_must_be_there_but_not_each_of_its_entries():
    steps = [np.diag([1, 0.5])] * 2
    assert_allclose(floquet.multipliers(steps, along=[[1, 0], [1, 0]]).values, [0.25])
    with pytest.raises(InputError, match="equilibrium"):
        floquet.multipliers(steps, along=[[1, 1], [0, 0]])
