"""Products of transition matrices and their eigenvalues, at every size and scale."""

from functools import reduce

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from vibref import ConvergenceError, InputError, floquet


def rotation(angle):
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])


def circle(rate, count=40):
    """The exact step matrices and directions of r' = rate r (1 - r²) / 2, θ' = 1."""
    h = 2 * np.pi / count
    angles = h * np.arange(count)
    steps = [rotation(a + h) @ np.diag([np.exp(-rate * h), 1]) @ rotation(-a) for a in angles]
    return np.array(steps), np.column_stack([-np.sin(angles), np.cos(angles)])


def test_multipliers_fall_in_modulus_with_the_upper_of_a_pair_first():
    matrix = np.diag([0.1, -1.5, 0.0, 0.0])
    matrix[2:, 2:] = 0.5 * rotation(1.0)
    found = floquet.multipliers(matrix)
    assert_allclose(found.values, [-1.5, 0.5 * np.exp(1j), 0.5 * np.exp(-1j), 0.1])
    assert (found.largest, found.unstable_count, found.stable) == (1.5, 1, False)
    assert found.trivial is None


def test_an_undamped_motion_is_stable():
    assert floquet.multipliers([rotation(0.1)] * 1000).stable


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
        (np.eye(2), [1, 0, 0], r"shape \(2,\) or \(1, 2\), not \(3,\)"),
        ([[1]], [1], "two or more states"),
        (np.ones((3, 2)), None, "square"),
        (np.ones((2, 2, 2, 2)), None, "square"),
        ([1], None, "square"),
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


@pytest.mark.parametrize("size", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("count", [1, 4, 5, 33])
def test_the_monodromy_matrix_is_the_product_in_the_order_of_time(size, count):
    steps = np.eye(size) + 0.2 * np.random.default_rng(1).normal(size=(count, size, size))
    expected = reduce(np.matmul, steps[::-1])
    assert floquet.monodromy(steps) == pytest.approx(expected, abs=1e-12 * np.abs(expected).max())


@pytest.mark.parametrize("scale", [1e-200, 1.0, 1e200])
def test_multipliers_of_any_size_keep_their_value_and_order(scale):
    matrix = scale * np.array([[1.0, 0, 0], [0, 3, -4], [0, 4, 3]])
    assert floquet.multipliers(matrix).values / scale == pytest.approx([3 + 4j, 3 - 4j, 1])


def test_a_long_product_that_overflows_is_refused():
    with pytest.raises(ConvergenceError, match="1e308"):
        floquet.monodromy([[[1e10, 1], [0, 1]]] * 40)


def test_a_modulus_within_the_margin_of_one_is_stable():
    found = floquet.Multipliers(np.array([-1.5, 1.3j, -1.3j, 1.25, 0.1]), margin=0.25)
    assert (found.unstable_count, found.stable) == (3, False)
    assert [floquet.multipliers([[1 + d]]).stable for d in (0.9e-9, 1.1e-9)] == [True, False]


def test_multipliers_of_equal_modulus_are_ordered_by_their_real_parts():
    assert floquet.multipliers(np.diag([-2.0, 3, 2])).values.tolist() == [3, 2, -2]


def test_the_direction_of_motion_is_projected_out_among_several_states_and_steps():
    random = np.random.default_rng(3)
    steps, along = random.normal(size=(5, 4, 4)), random.normal(size=(5, 4))
    for step, here, there in zip(steps, along, np.roll(along, -1, axis=0), strict=True):
        step += np.outer(1.1 * there - step @ here, here) / (here @ here)
    expected = np.poly(reduce(np.matmul, steps[::-1]))
    for directions in along, along[0]:
        found = floquet.multipliers(steps, along=directions)
        assert found.trivial == pytest.approx(1.1**5)
        assert_allclose(np.poly([found.trivial, *found.values]), expected)
