"""The two-point θ method."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import lapack

from vibref import ConvergenceError, InputError
from vibref.incremental import state_space, theta_method
from vibref_validation.checks import assert_conserved, assert_dissipated, assert_order

SEEDS, STEPS = st.integers(0, 1000), st.floats(-2, 3).map(lambda power: 10**power)


def energies(seed, step, theta):
    random = np.random.default_rng(seed)
    mass, stiffness = (root @ root.T + np.eye(3) for root in random.normal(size=(2, 3, 3)))
    z = theta_method(*state_space(mass, stiffness), random.normal(size=6), step, 40, theta=theta)
    return np.sum(z[:, :3] @ stiffness * z[:, :3] + z[:, 3:] @ mass * z[:, 3:], axis=1)


@pytest.mark.parametrize(("theta", "order"), [(0, 1), (0.3, 1), (0.5, 2), (0.55, 1), (1, 1)])
def test_the_order_is_2_at_one_half_and_1_elsewhere(theta, order):
    def a(t):
        return np.array([[2, np.sin(t)], [0, 1 + t]])

    def b(t):
        return np.array([[t, -1], [3, 0.2]])

    def load(t):  # so that z = (cos t, exp t)
        return a(t) @ [-np.sin(t), np.exp(t)] + b(t) @ [np.cos(t), np.exp(t)]

    counts = np.array([200, 400, 800])
    ends = [theta_method(a, b, [1, 1], 1 / n, n, theta=theta, load=load)[-1] for n in counts]
    errors = np.abs(np.array(ends) - [np.cos(1), np.e]).max(axis=1)
    assert_order(1 / counts, errors, order, finest=2 / 800**order)


@given(SEEDS, STEPS)
def test_energy_is_conserved_at_one_half(seed, step):
    assert_conserved(energies(seed, step, 0.5))


@given(SEEDS, STEPS, st.floats(0.501, 1))
def test_every_step_size_is_stable_above_one_half(seed, step, theta):
    assert_dissipated(energies(seed, step, theta))


@given(SEEDS, st.floats(0.1, 2), st.floats(0, 0.49))
def test_energy_grows_below_one_half(seed, step, theta):
    assert (np.diff(energies(seed, step, theta)) > 0).all()


def test_constant_matrices_are_factorised_once(monkeypatch):
    calls, factorise = [], lapack.dgetrf
    monkeypatch.setattr(lapack, "dgetrf", lambda matrix: calls.append(1) or factorise(matrix))
    z = theta_method([[1]], [[0]], [0], 0.1, 10, load=lambda t: [2 * t])
    assert len(calls) == 1
    assert_allclose(z[-1], 1)


def test_an_overflow_carries_the_steps_before_it():
    with pytest.raises(ConvergenceError, match="overflows at t = ") as caught:
        theta_method([[1]], [[1001]], [1], 1, 200, theta=0)
    assert_allclose(caught.value.partial[:, 0], (-1000.0) ** np.arange(103))


def test_the_defaults_and_a_constant_load_and_no_step_at_all():
    assert_allclose(theta_method([[2]], [[3]], [5], 0.4, 1, load=[7])[1], (7 + 3.5 * 5) / 6.5)
    assert_allclose(theta_method([[2]], [[3]], [5], 0.4, 0, load=lambda t: [t]), [[5]])


def test_a_matrix_is_singular_only_at_the_level_of_rounding():
    def first_step(gap):
        return theta_method([[4e6, 4e6], [1, 1 + gap]], np.zeros((2, 2)), [1, 2], 1, 1)[1]

    assert_allclose(first_step(1e-14), [1, 2])
    with pytest.raises(InputError, match="singular"):
        first_step(4e-16)


def test_the_mass_and_the_stiffness_must_be_square_and_alike():
    with pytest.raises(InputError, match=r"mass must have the shape \(2, 2\)"):
        state_space(np.ones((2, 3)), np.eye(2))
    with pytest.raises(InputError, match=r"stiffness must have the shape \(2, 2\)"):
        state_space(np.eye(2), np.eye(3))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"a": np.diag([1, 0])}, r"singular at t = 0\.05, in z\[1\]"),
        ({"a": np.eye(3)}, r"a must have the shape \(2, 2\)"),
        ({"load": lambda t: [0, np.nan]}, r"load at t = 0\.05 must be finite"),
        ({"theta": 1.5}, "theta must be"),
        ({"step": 0}, "step must be"),
        ({"count": 10**12}, "count must be .* from 0 to 5000000,"),
        ({"initial": np.zeros(30), "count": 2_000_000}, "count must be .* from 0 to 1666666,"),
        ({"initial": np.zeros(5001)}, "length of initial must be .* from 1 to 5000,"),
    ],
)
def test_bad_input(changes, message):
    good = {"a": np.eye(2), "b": np.zeros((2, 2)), "initial": [1, 0], "step": 0.1, "count": 3}
    with pytest.raises(InputError, match=message):
        theta_method(**good | changes)
