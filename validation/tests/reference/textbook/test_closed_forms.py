"""The textbook methods against closed forms: their orders, their estimates and their failures."""

from itertools import islice, pairwise, takewhile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import expm

from vibref import textbook

drawn = given(st.integers(0, 2**32).map(np.random.default_rng))


def circle(x):
    """Of radius 2 about (z, r) = (5, 3)."""
    return np.array([(x - [5, 3]) @ (x - [5, 3]) - 4]), 2 * (x - [5, 3])[None]


@pytest.mark.parametrize(
    ("beta", "gamma", "order"), [(0.25, 0.5, 2), (0, 0.5, 2), (0.36, 0.7, 1), (1 / 12, 0.5, 4)]
)
def test_the_order_of_newmark_s_phase_and_amplitude(beta, gamma, order):
    """β = 1/12 is Fox and Goodwin's rule, whose undamped frequency is of order 4."""

    def error(points):
        ones = np.ones((points, 1, 1))
        matrix = textbook.newmark_monodromy(np.eye(1), 0 * ones, ones, 2.0, beta, gamma)
        return abs(np.trace(matrix) - 2 * np.cos(2))

    assert np.log2(error(50) / error(100)) == pytest.approx(order, abs=0.1)


def test_newmark_keeps_its_order_when_the_damping_and_the_stiffness_vary():
    """(q' + sin(t) q)' + 0.3 (q' + sin(t) q) = 0 has the solution q = exp(cos t - 1)."""

    def error(points):
        t = np.linspace(0, 2 * np.pi, points, endpoint=False)[:, None, None]
        damping, stiffness = np.sin(t) + 0.3, np.cos(t) + 0.3 * np.sin(t)
        matrix = textbook.newmark_monodromy(np.eye(1), damping, stiffness, 2 * np.pi)
        return np.abs(matrix[:, 0] - [1, 0]).max()

    assert np.log2(error(200) / error(400)) == pytest.approx(2, abs=0.1)


def test_continuation_shortens_its_steps_to_keep_the_angle():
    def ellipse(x):
        return np.array([x[0] ** 2 + 400 * x[1] ** 2 - 1]), np.array([[2 * x[0], 800 * x[1]]])

    path = textbook.continuation(ellipse, np.array([1.0, 0.0]), 1.0, angle=0.1)
    points = list(takewhile(lambda x: x[1] >= 0, path))
    headings = np.unwrap([np.arctan2(*(b - a)) for a, b in pairwise(points)])
    assert points[-1][0] < -0.99
    assert np.abs(np.diff(headings)).max() < 0.2


@drawn
def test_merson_s_estimate_is_the_error_of_a_linear_system(rng):
    a, x = np.eye(3) + rng.uniform(0, 0.4, (3, 3)), rng.uniform(0.5, 1, 3)
    new, estimate = textbook.merson_step(lambda t, x: a @ x, 0, x, 0.03)
    error = new - expm(0.03 * a) @ x
    assert np.linalg.norm(estimate) == pytest.approx(np.linalg.norm(error), rel=0.1, abs=0)


def test_merson_s_error_follows_its_tolerance():
    """Steps of error ε are about ε^(1/5) long, so the whole error goes with ε^(4/5)."""

    def error(tolerance):
        end = textbook.runge_kutta_merson(lambda t, x: -x, np.array([3.0]), 2, 7, tolerance)
        return abs(end[0] - 3 * np.exp(-5))

    assert np.log10(error(1e-6) / error(1e-11)) == pytest.approx(4, abs=0.7)
    assert 1e-13 < error(1e-11) < 1e-9


def test_merson_shortens_its_steps_at_a_pulse_and_lengthens_them_again():
    times = []

    def rates(t, x):
        times.append(t)
        return np.array([0.01 / (1e-4 + (t - 3) ** 2)])

    end = textbook.runge_kutta_merson(rates, np.array([0.5]), 2, 7, 1e-8)
    assert end[0] == pytest.approx(0.5 + np.arctan(400) + np.arctan(100), abs=1e-6)
    assert max(times) == pytest.approx(7, abs=1e-12)
    assert np.sum(np.array(times) > 4) < np.sum(np.abs(np.array(times) - 3) < 0.1) / 3


def test_the_deferred_correction_estimates_the_true_error():
    """2 q'' + 0.6 q' + 3 q + q³ is loaded so that q = 0.3 + sin 2t."""

    def force(t, q, v):
        exact = 0.3 + np.sin(2 * t)
        load = -8 * np.sin(2 * t) + 1.2 * np.cos(2 * t) + 3 * exact + exact**3
        return 0.6 * v + 3 * q + q**3 - load

    def errors(points):
        exact = 0.3 + np.sin(2 * np.pi * np.arange(points) / points)[:, None]
        both = textbook.central_differences(
            2 * np.eye(1), force, lambda t, q, v: (np.diag(3 + 3 * q**2), [[0.6]]), np.pi, exact
        )
        return np.abs(both - exact).max(axis=(1, 2))

    assert_allclose(np.log2(errors(60) / errors(120)), [2, 4], atol=0.1)


def test_harmonic_balance_is_exact_for_a_force_of_degree_seven():
    """The first harmonic of cos⁷ is 35/64."""

    def force(t, q, v):
        return 5 * q + q**7 - (1.2 * (5 - 2 * 1.5**2) + 35 / 64 * 1.2**7) * np.cos(1.5 * t)

    found = textbook.harmonic_balance(2 * np.eye(1), force, 1.5, np.array([[0], [1.0], [0]]))
    assert_allclose(found.ravel(), [0, 1.2, 0], atol=1e-8)


def test_flow_carries_the_given_directions_through_a_varying_jacobian():
    """x' = -t x² has the solution x₀ / (1 + x₀ t² / 2)."""
    rates, jacobian = lambda t, x: -t * x**2, lambda t, x: np.diag(-2 * t * x)
    start, directions = np.array([0.5, 3.0]), np.array([[2.0, 0, 1], [-1, 4, 5]])
    end, images = textbook.flow(rates, jacobian, 1.5, start, directions)
    assert_allclose(end, start / (1 + 1.125 * start), rtol=1e-9)
    assert_allclose(images, directions / (1 + 1.125 * start[:, None]) ** 2, rtol=1e-8)


def test_benettin_averages_only_the_intervals_after_the_transient():
    def advance(x, directions):
        return x + 1, np.diag(np.exp([-x[0], 2 * x[0]])) @ directions

    found = textbook.benettin_exponents(advance, np.array([1.0]), np.eye(2), 0.25, 3, skip=2)
    assert_allclose(found, [32, -16])
    assert_allclose(textbook.benettin_exponents(advance, np.ones(1), np.eye(2, 1), 0.25, 3), [-8])


def test_halved_steps_converge_where_newton_s_own_diverge():
    seen = []

    def equations(z):
        seen.append(z[0])
        return np.arctan(z - 3), np.diag(1 / (1 + (z - 3) ** 2))

    assert_allclose(textbook.damped_newton(equations, np.array([13.0])), [3], rtol=1e-14)
    assert_allclose(np.subtract(seen[1:4], 13), -101 * np.arctan(10) / np.array([1, 2, 4]))


@pytest.mark.parametrize("tolerance", [1e-3, 1e-9])
def test_newton_s_tolerance_is_relative(tolerance):
    """At a double root each step halves the error, so the last error equals the last step."""
    root = textbook.damped_newton(
        lambda z: ((z - 500) ** 2, np.diag(2 * (z - 500))), np.array([700.0]), tolerance
    )
    assert 0.49 * tolerance < root[0] / 500 - 1 < 1.01 * tolerance


def test_the_corrector_moves_at_right_angles_to_the_branch():
    x, tangent = textbook.correct(circle, np.array([5 + 1.5, 3 + 2.0]))
    assert_allclose([x, tangent], [[5 + 1.2, 3 + 1.6], [-0.8, 0.6]], atol=1e-10)


@pytest.mark.parametrize("step", [0.1, -0.3])
def test_continuation_takes_its_longest_step_in_the_given_direction(step):
    points = np.array(list(islice(textbook.continuation(circle, np.array([7.0, 3]), step), 30)))
    angles = np.unwrap(np.angle((points - [5, 3]) @ [1, 1j]))
    assert_allclose(angles, np.arctan(step / 2) * np.arange(30), atol=1e-9)


def test_continuation_lengthens_its_steps_after_a_bend():
    def parabola(x):
        return np.array([x[0] - 20 * x[1] ** 2]), np.array([[1, -40 * x[1]]])

    points = list(islice(textbook.continuation(parabola, np.zeros(2), 0.7), 40))
    lengths = np.linalg.norm(np.diff(points, axis=0), axis=1)
    assert lengths[0] < 0.02
    assert (lengths[1:] / lengths[:-1]).max() == pytest.approx(1.5, rel=0.03)
    assert lengths[-1] == pytest.approx(0.7, rel=1e-3)


def test_zeros_and_maxima_come_in_the_order_of_travel():
    path = list(islice(textbook.continuation(circle, np.array([7.0, 3]), 0.5), 26))
    zeros = textbook.branch_zeros(circle, path, lambda x: x[0] - 6.2)
    assert_allclose(list(zeros), [[6.2, 4.6], [6.2, 1.4]], atol=1e-7)
    maxima = textbook.branch_maxima(circle, path, lambda x: ((x - [5, 3]) @ [0.6, 0.8]) ** 2)
    assert_allclose(list(maxima), [[6.2, 4.6], [3.8, 1.4]], atol=1e-4)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-6])
def test_a_jump_of_the_test_function_is_located_to_the_tolerance(tolerance):
    path = [np.array([7.0, 3]), np.array([6.6, 4.2])]
    (x,) = textbook.branch_zeros(circle, path, lambda x: np.sign(x[1] - 3.777), tolerance)
    assert 1e-3 * tolerance < abs(x[1] - 3.777) < 1.3 * tolerance


def test_the_pieces_of_a_free_swing_are_its_half_periods():
    """The angular frequency is 2 above y = 0 and 5 below it, and the swing starts from its top."""
    swing = textbook.Bilinear(3 * np.eye(1), np.zeros((1, 1)), 12 * np.eye(1), spring=63, load=[0])
    pieces = list(swing.pieces(np.array([0.7, 0]), frequency=2 * np.pi / 1.3, periods=2))
    crossings = [b[0] for a, b in pairwise(pieces) if a[2] != b[2]]
    assert_allclose(crossings, np.pi * np.array([0.25, 0.45]))
    assert sum(piece[1] for piece in pieces) == pytest.approx(2.6)
    for start, length, sign, terms, exponents in pieces:
        y, v = (terms @ np.exp(exponents * length / 2)).real
        assert sign == np.sign(y) == (-1) ** np.searchsorted(crossings, start + length / 2)
        assert v**2 + (4 if y > 0 else 25) * y**2 == pytest.approx(4 * 0.7**2)


@pytest.mark.parametrize(("speed", "leaves"), [(-1e-3, 1e-3), (0.4, 0)])
def test_a_contact_shorter_than_the_sampling_is_timed(speed, leaves):
    """The mass starts on the spring, and the load pushes it off at 2 m/s²."""
    mass = textbook.Bilinear(3 * np.eye(1), np.zeros((1, 1)), 12 * np.eye(1), spring=63, load=[6])
    first, second = islice(mass.pieces(np.array([0, speed]), frequency=1.3), 2)
    assert (first[2], second[2]) == (-1, 1)
    assert second[0] == pytest.approx(leaves, abs=1e-7)


def test_a_method_that_fails_says_so():
    with pytest.raises(RuntimeError, match="does not converge"):
        textbook.damped_newton(lambda z: (z**2 + 1, np.diag(2 * z)), np.array([0.7]))
    with pytest.raises(RuntimeError, match="step vanishes"):
        textbook.runge_kutta_merson(lambda t, x: x * np.nan, np.ones(1), 1, 2)
    with pytest.raises(RuntimeError, match="progress"):
        textbook.harmonic_balance(np.eye(1), lambda t, q, v: q * q + 1, 1.0, np.ones((3, 1)))
    corner = textbook.continuation(
        lambda x: (np.abs(x[1:]) - x[0], np.array([[-1, np.sign(x[1])]])), np.ones(2), -0.3
    )
    with pytest.raises(RuntimeError, match="cannot be followed"):
        list(takewhile(lambda x: x[1] > -1, corner))
    with pytest.raises(RuntimeError, match="step size"):
        textbook.flow(lambda t, x: x**2, lambda t, x: np.diag(2 * x), 2, np.ones(1))


def test_a_corrector_that_diverges_says_so():
    def empty(x):
        return np.array([x @ x + 1]), 2 * x[None]

    assert textbook.correct(empty, np.array([0.7, 0.2])) is None
    with pytest.raises(RuntimeError, match=r"fails near r = 0\.2$"):
        next(textbook.branch_zeros(empty, np.array([[0.7, 0.2], [0.9, 0.5]]), lambda x: x[1] - 0.3))
