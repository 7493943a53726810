"""The Jacobian of ``linearise`` and its estimates of error, against the true errors."""

from contextlib import nullcontext

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from vibref import InputError
from vibref.stability import Equilibrium, linear_system, linearise
from vibref.stability._equilibria import NEGLIGIBLE, STEP, _jacobian
from vibref.stability._first_method import SAFETY

SEEDS = st.integers(0, 10**6)


@given(seed=SEEDS)
def test_the_uncertainty_of_an_eigenvalue_covers_its_error(seed):
    """The laws are nonlinear on a scale of their own, down to 1e-4 of the one that is given."""
    rng, refused = np.random.default_rng(seed), 0
    for _ in range(10):
        size = rng.integers(1, 6)
        matrix, rest = rng.normal(size=(size, size)), rng.normal(size=size)
        unit, second, length = 10 ** rng.uniform([-6, -4, -4], [4, 3, 0])
        law = [np.tanh, np.sin, np.arctan, lambda u: u + u**3, lambda u: np.tanh(u) + u * u][
            seed % 5
        ]

        def rate(y, law=law, matrix=matrix, rest=rest, unit=unit, second=second, length=length):
            return matrix @ law((y / unit - rest) / length) * (length * unit / second)

        try:
            found = linearise(rate, unit * rest, scale=unit)
        except InputError:
            refused += 1
            continue
        errors = np.abs(found.eigenvalues[:, None] - np.linalg.eigvals(matrix) / second).min(axis=1)
        assert (errors <= found.uncertainty).all()
    assert refused <= 1


@pytest.mark.parametrize("length", [1e-4, 1e-6, 1e-8])
@pytest.mark.parametrize(
    "law", [np.sin, np.tanh, lambda u: u + u**2, lambda u: 3 * np.tanh(u) - 2 * u]
)
def test_a_spring_that_is_nonlinear_within_micrometres_needs_no_scale(law, length):
    point = linearise(lambda y: [y[1], -3 * length * law(y[0] / length) - 0.1 * y[1]], [0, 0])
    assert point.kind == "stable focus"
    assert_allclose(point.jacobian, [[0, 1], [-3, -0.1]], rtol=1e-6)


@pytest.mark.parametrize("rest", [4e7, -1e12])
def test_an_equilibrium_far_from_the_origin_needs_no_scale(rest):
    point = linearise(lambda y: 0.3 * (rest - y), [rest])
    assert abs(point.eigenvalues[0] + 0.3) < point.uncertainty[0] < 1e-4


def test_each_state_may_have_its_own_scale():
    def rate(y):
        return [2e-15 * np.sin(1e-3 * y[1]), -5e3 * np.tanh(1e15 * y[0])]

    assert_allclose(linearise(rate, [0, 0], [1e-15, 1e3]).jacobian, [[0, 2e-18], [-5e18, 0]])


@pytest.mark.parametrize("rate", [lambda y: np.exp(y) - 1 - y, lambda y: np.sin(y) - y, np.square])
@pytest.mark.parametrize("state", [0, 1e-9, -1e-6])
def test_neither_rounding_nor_an_inexact_state_decides_at_a_multiple_root(rate, state):
    assert linearise(rate, [state]).verdict == "critical"


def test_the_estimate_of_the_differences_is_three_times_their_error_before_extrapolation():
    """For a cubic, the central difference errs by k3 h², and the extrapolation is exact."""
    jacobian, error = _jacobian(lambda y: 2 * y + 7e5 * y**3, np.zeros(1), np.array([3.0]))
    assert jacobian.item() == pytest.approx(2, rel=1e-12)
    assert error.item() == pytest.approx(3 * 7e5 * (3 * STEP) ** 2, rel=1e-6)


def test_an_error_in_the_entries_moves_a_simple_eigenvalue_in_proportion():
    """The largest of the random trials comes close to the full safety factor."""
    errors = np.array([1e-3, 1e-5, 1e-7])
    point = Equilibrium._of(np.zeros(3), np.diag([5.0, 2, -3]), np.diag(errors))
    assert_allclose(point.uncertainty / (SAFETY * errors), 0.9, atol=0.1)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_an_exact_matrix_is_uncertain_only_by_rounding(unit):
    for damping, kind in (1e-12, "stable focus"), (1e-17, "centre"):
        assert linear_system(unit * np.array([[0, 1], [-4, -damping]])).kind == kind
    for coupling, verdict in (1e-11, "unstable"), (1e-17, "stable"):
        matrix = np.kron(np.eye(2), [[0, 2], [-2, 0]]) + coupling * np.eye(4, k=2)
        assert linear_system(unit * matrix).linear_verdict == verdict


@pytest.mark.parametrize(
    ("diagonal", "verdict"),
    [([-1], "asymptotically stable"), ([2, -1, 0], "unstable"), ([0, -1, -1], "stable")],
)
def test_the_linear_verdict_of_a_diagonal_system_follows_its_largest_entry(diagonal, verdict):
    point = linear_system(np.diag(diagonal))
    assert (point.linear_verdict, point.kind) == (verdict, None)
    assert point.eigenvalues.tolist() == sorted(diagonal, reverse=True)


@pytest.mark.parametrize("scale", [1e-3, 1e3])
@pytest.mark.parametrize(("offset", "accepted"), [(0.9e-5, True), (1.1e-5, False)])
def test_a_state_may_miss_the_equilibrium_by_one_step_of_the_differences(scale, offset, accepted):
    with nullcontext() if accepted else pytest.raises(InputError, match="no equilibrium"):
        linearise(lambda y: 7 * y, [offset * scale], scale)


@pytest.mark.parametrize("scale", [1e-3, 1e3])
@pytest.mark.parametrize("shape", [np.abs, lambda u: 2 * STEP * np.sign(u)])
def test_a_kink_or_a_jump_is_ignored_only_if_it_is_negligible_in_its_row(scale, shape):
    def rate(size):
        return lambda y: [5 * (y[1] + size * shape(y[0] / scale)), -y[0]]

    assert linearise(rate(0.2 * NEGLIGIBLE), [0, 0], [scale, 1]).kind == "centre"
    with pytest.raises(InputError, match="no derivative"):
        linearise(rate(3 * NEGLIGIBLE), [0, 0], [scale, 1])


def test_the_error_of_the_differences_covers_rounding_and_a_term_without_a_second_derivative():
    """The slope of y |y| is 0, but its differences give 2 h / 3 after extrapolation."""
    jacobian, error = _jacobian(lambda y: y * np.abs(y), np.zeros(1), np.array([3.0]))
    assert (jacobian.item(), error.item()) == pytest.approx((2 * STEP, 3 * STEP))
    for y in np.geomspace(30, 3e4, 20):
        jacobian, error = _jacobian(lambda y: 0.37 * y, np.array([y]), np.array([3.0]))
        rounding = 0.37 * y * np.finfo(float).eps / (3 * STEP)
        assert abs(jacobian.item() - 0.37) < error.item() < 12 * rounding
