"""A function at many points, whether it was written for an array or for one number."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from vibref import InputError
from vibref._pointwise import differ, one_by_one, tabulated

POINTS = np.linspace(0, 1, 11)
BUFFER, NESTED = np.zeros(()), [[0.0]]


def table(function, points=POINTS):
    def read(value):
        if np.size(value) not in (1, len(points)):
            raise InputError(f"not the shape {np.shape(value)}")
        return np.broadcast_to(np.array(value, dtype=float).ravel(), points.shape)

    return tabulated(function, points, read)


def shifted(x):
    x -= 0.5
    return x


def reused(x):
    BUFFER[()] = math.sin(x)
    return BUFFER


def reused_list(x):
    NESTED[0][0] = math.sin(x)
    return NESTED


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (math.sin, np.sin(POINTS)),
        (lambda x: x if x < 0.5 else 1 - x, np.minimum(POINTS, 1 - POINTS)),
        (lambda x: 3, 3 + 0 * POINTS),
        (lambda x: np.sum([x, x**2]), POINTS + POINTS**2),
        (lambda x: np.max([np.sin(np.pi * x), 0 * x]), np.sin(np.pi * POINTS)),
        (lambda x: np.max([x < 0.7, 0 * x]), POINTS < 0.7),
        (lambda x: np.max([x > 0.25, 0 * x]), POINTS > 0.25),
        (lambda x: np.sum([1 + 0 * x, 2 + 0 * x]), 3 + 0 * POINTS),
        (lambda x: x + np.sum(x), 2 * POINTS),
        (lambda x: (x + 1) / np.max(x + 1), (POINTS + 1) / 2),
        (lambda x: x[::1] * 2, 2 * POINTS),
        (shifted, POINTS - 0.5),
        (reused, np.sin(POINTS)),
        (reused_list, np.sin(POINTS)),
    ],
)
def test_a_function_in_any_style_gives_its_values(function, expected):
    assert_allclose(table(function), expected, atol=1e-15)
    assert_allclose(POINTS, np.arange(11) / 10)


def test_two_points_can_be_mixed_up_but_one_cannot():
    assert table(np.sum, np.array([2.0, 3.0])).tolist() == [2, 3]
    calls = []
    table(lambda x: calls.append(x) or x, np.array([2.0]))
    assert len(calls) == 1


def test_a_function_of_arrays_is_not_called_for_every_point():
    calls = []
    table(lambda x: calls.append(x) or np.sin(x), np.arange(1000.0))
    assert len(calls) < 10


def test_the_error_is_that_of_the_array_if_it_is_ours_and_else_that_of_a_point():
    with pytest.raises(InputError, match=r"shape \(22,\)"):
        table(lambda x: np.r_[x, x])
    with pytest.raises(ValueError, match=r"math domain|positive"):
        table(math.log)


def test_each_entry_of_a_vector_is_checked():
    found = tabulated(lambda x: [x, x * np.sum(x)], POINTS, lambda rows: np.reshape(rows, (2, -1)))
    assert_allclose(found, [POINTS, POINTS**2])


def test_results_of_unequal_shapes_each_get_the_points_last():
    matrices, numbers = one_by_one(lambda t, a: ([[t, a]], t * a), np.array([2.0, 3.0]), 5.0)
    assert (matrices.tolist(), numbers.tolist()) == ([[[2, 3], [5, 5]]], [10, 15])


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_round_off_is_no_difference_in_any_units(unit):
    first = unit * np.array([-3.0, 0.0])
    changes = [1e-11, 1e-15], [1e-7, 0], [0, 1e-12]
    assert [differ(first, first + unit * np.array(c)) for c in changes] == [False, True, True]
    assert not differ(0 * first, 0 * first)
