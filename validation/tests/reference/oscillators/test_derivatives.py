"""The derivatives of users' functions in each of their forms, against closed forms."""

import dataclasses
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from vibref import oscillators as osc

pytestmark = pytest.mark.filterwarnings("ignore::vibref.oscillators.TracingWarning")
ROW, BUFFER = np.array([1.5, -0.5, 2.0]), np.zeros(3)


def slopes(y, v):
    return np.cos(y) * v**2, 2 * np.sin(y) * v


def in_place(y, v):
    v *= v
    return np.vectorize(math.sin)(y) * v


def coupled(q, v):
    return np.sin(ROW @ q) * (ROW @ v) ** 2 * ROW


def reused(q, v):
    q *= ROW
    BUFFER[:] = math.sin(q.sum()) * (ROW @ v) ** 2 * ROW
    return BUFFER


def matrices(q, v):
    return np.multiply.outer(slopes(ROW @ q, ROW @ v), np.outer(ROW, ROW))


# The force sin(y) y'², and the accuracy of its derivatives.
PARTS = {
    "traced": (osc.Custom(lambda y, v: np.sin(y) * v**2, at=ROW), 1e-13),
    "for numbers": (osc.Custom(lambda y, v: math.sin(y) * v**2, at=ROW), 1e-7),
    "in place": (osc.Custom(in_place, at=ROW), 1e-7),
    "given": (osc.Custom(lambda y, v: math.sin(y) * v**2, slopes, at=ROW), 1e-13),
    "mixed up": (osc.Custom(in_place, lambda y, v: slopes(y, 0 * v + np.mean(v)), at=ROW), 1e-13),
    "coupled": (osc.Coupled(coupled), 1e-13),
    "reused array": (osc.Coupled(reused), 1e-7),
    "coupled and given": (osc.Coupled(reused, matrices), 1e-13),
}


@pytest.mark.parametrize("batch", [(), (1,), (2,), (4, 2)])
@pytest.mark.parametrize("name", PARTS)
def test_a_users_force_in_any_form_at_any_number_of_states(name, batch):
    part, accuracy = PARTS[name]
    model = osc.Oscillator(np.eye(3), 0, 0, part)
    q, v = np.random.default_rng(0).normal(size=(2, *batch, 3))
    force, expected = (
        np.multiply.outer(np.sin(q @ ROW) * (v @ ROW) ** 2, ROW),
        slopes(q @ ROW, v @ ROW),
    )
    assert_allclose(model.force(q, v), force, rtol=1e-13, strict=True)
    expected = np.multiply.outer(expected, np.outer(ROW, ROW))
    assert_allclose(np.array(model.derivatives(q, v)), expected, rtol=accuracy, strict=True)


def test_a_coupled_force_need_not_be_symmetric_and_given_derivatives_come_first():
    matrix, q = np.array([[1.0, 2], [3, 4]]), np.ones(2)
    for law in lambda q, v: matrix @ (q - 2 * v), lambda q, v: matrix @ (q - 2 * v) + 0 * int(q[0]):
        model = osc.Oscillator(np.eye(2), 0, 0, osc.Coupled(law))
        assert_allclose(model.derivatives(q, q), [matrix, -2 * matrix])
    model = model.replace(
        nonlinearities=osc.Coupled(lambda q, v: q, lambda q, v: (matrix, matrix.T))
    )
    assert_allclose(model.derivatives(q, q), [matrix, matrix.T])


def rates(t, x):
    return [t * x[1], np.exp(x[0]), x[0] * x[2]]


def rates_in_place(t, x):
    x[:] = rates(t, x.tolist())
    BUFFER[:] = x
    return BUFFER


@pytest.mark.parametrize(
    ("system", "accuracy"),
    [
        (osc.System(rates), 1e-15),
        (osc.System(rates_in_place), 1e-9),
        (
            osc.System(
                rates_in_place, lambda t, x: [[0, t, 0], [np.exp(x[0]), 0, 0], [x[2], 0, x[0]]]
            ),
            1e-15,
        ),
    ],
)
@pytest.mark.parametrize("state", [[0.3, -2.0, 0.7], [0.0, 0.0, 0.0]])
def test_the_jacobian_of_a_system(system, accuracy, state):
    x = np.array(state)
    expected = [[0, 1.7, 0], [math.exp(x[0]), 0, 0], [x[2], 0, x[0]]]
    assert_allclose(system.jacobian(1.7, x), expected, rtol=accuracy)
    assert_allclose(system.rate(1.7, x), rates(1.7, state))
    assert x.tolist() == state


@pytest.mark.parametrize("turns", [0, 100, 10_000])
def test_differences_hold_for_an_angle_of_many_turns(turns):
    state = np.array([0.3 + 2 * np.pi * turns, 1.0])
    system = osc.System(lambda t, x: [x[1], -math.sin(x[0])])
    for pendulum in (system, osc.Oscillator(1, 0, 0, osc.Custom(lambda y, v: math.sin(y)))):
        assert_allclose(pendulum.jacobian(0, state), [[0, 1], [-math.cos(0.3), 0]], rtol=1e-8)


@pytest.mark.parametrize("x", [0, 1e-9, 3e-7])
def test_differences_hold_for_an_entry_far_smaller_than_the_others(x):
    electrode = osc.System(lambda t, x: [x[1], math.pow(1e-6 - x[0], -2)])
    expected = [[0, 1], [2 / (1e-6 - x) ** 3, 0]]
    assert_allclose(electrode.jacobian(0, np.array([x, 2.0])), expected, rtol=1e-7)


def test_a_tiny_entry_does_not_lose_its_derivative_to_round_off():
    toda = osc.System(lambda t, x: [x[1], 1 - math.exp(x[0])])
    for x in np.geomspace(1e-16, 1e-2, 40):
        assert toda.jacobian(0, np.array([x, 1.0]))[1, 0] == pytest.approx(-math.exp(x), rel=1e-8)


@pytest.mark.parametrize("unit", [1e-12, 1e-8, 1e-5, 1e-2, 1e4])
def test_differences_hold_in_any_units(unit):
    def law(y, v):
        return math.sin(y / unit) + math.exp(v / unit)

    y, v = np.array([[0.3], [-1.1], [0.0]]), np.array([[0.5], [0.0], [-0.9]])
    found = osc.Oscillator(1, 0, 0, osc.Custom(law)).derivatives(unit * y, unit * v)
    assert_allclose(np.multiply(found, unit)[..., 0], [np.cos(y), np.exp(v)], rtol=1e-8)


@pytest.mark.parametrize("size", [0, 1e-13, 1e-10, 1e-8])
def test_near_rest_each_result_gets_the_step_that_suits_it(size):
    """The first loses a short step to round-off, and the others bend within a long one."""

    def function(t, x):
        return [
            math.exp(x[0]) - 1,
            math.sin(1e6 * x[0]),
            x[0] + 1e5 * x[0] * abs(x[0]) + 1e3 * x[0] ** 2,
        ]

    found = osc.System(function).jacobian(0, np.full(3, size))[:, 0]
    expected = [math.exp(size), 1e6 * math.cos(1e6 * size), 1 + 2.02e5 * size]
    assert_allclose(found, expected, rtol=1e-5 if size == 0 else 1e-8)


@pytest.mark.parametrize("name", ["for numbers", "reused array"])
def test_a_force_at_many_states_says_that_it_cannot_be_traced(name):
    part = dataclasses.replace(PARTS[name][0])
    with pytest.warns(osc.TracingWarning, match="^the function"):
        osc.Oscillator(np.eye(3), 0, 0, part).force(np.ones((2, 3)), np.ones((2, 3)))


def test_a_kink_within_the_long_step_is_not_averaged_over():
    contact = osc.System(lambda t, x: [math.fabs(x[0] - 1e-16) + 2 * x[0]])
    assert contact.jacobian(0, np.array([-1e-17]))[0, 0] == pytest.approx(1)


def test_one_number_may_come_bare_or_in_a_list():
    assert osc.System(lambda t, x: 3 * x[0]).rate(0, np.array([2.0])).tolist() == [6]
    listed = osc.Oscillator(1, 0, 0, osc.Custom(lambda y, v: [y * v]))
    assert listed.force([2], [3]).tolist() == [6]
