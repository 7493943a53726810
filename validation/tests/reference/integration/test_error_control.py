"""Each estimate of error against the true error, the choice of the step, and dense output."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose
from scipy.integrate import DOP853, quad
from scipy.linalg import expm

from vibref import ConvergenceError
from vibref import oscillators as osc
from vibref.integration import (
    ORDERS,
    integrate,
)
from vibref.integration._event_location import NEVER, _converges, first_root
from vibref.integration._runge_kutta import next_step
from vibref.integration._runner import Runner
from vibref.integration._taylor import step_size
from vibref_validation.checks import assert_order

pytestmark = pytest.mark.filterwarnings("ignore::vibref.oscillators.TracingWarning")
each_method = pytest.mark.parametrize("method", ORDERS)
MATRIX, START = np.array([[-0.3, 1.4], [-2.1, 0.2]]), np.array([3.0, -0.7])


def plain(function):
    """The Python source of a compiled function that calls no other."""
    return getattr(function, "py_func", function)


def is_accepted(model, state, vectors, step, method, tolerance):
    """Whether a trial step of this length passes the error control."""
    runner = Runner(model, len(state), method, tolerance)
    runner.settings["next_step"] = step
    return runner.run(state, vectors, np.array([0.5]), np.array([0.5 + step])).steps == 1


@pytest.mark.parametrize("traced", [True, False])
@pytest.mark.parametrize("column", [None, 0, 1])
def test_mersons_estimate_is_the_true_error_of_a_linear_system(column, traced):
    """Either the state or one of two tangent vectors moves, and the others are zero."""
    step, convert = 2.0**-5, np.asarray if traced else lambda x: [*map(float, x)]
    model = osc.System(lambda t, x: MATRIX @ convert(x), lambda t, x: MATRIX)
    exact = expm(step * MATRIX) @ START
    found = integrate(model, START, [0, step], method="merson", step=step).states[-1]
    error = np.abs(found - exact).sum() / np.maximum(abs(START), abs(exact)).sum()
    state, vectors = START * (column is None), np.outer(START, [column == 0, column == 1])
    assert is_accepted(model, state, vectors, step, "merson", 1.1 * error)
    assert not is_accepted(model, state, vectors, step, "merson", error / 1.1)


@pytest.mark.parametrize("sign", [-1, 1])
def test_dop853_accepts_the_steps_that_scipys_does_and_their_true_error_is_smaller(sign):
    model, start, step = osc.System(lambda t, x: sign * 0.2 * t * x**2), np.array([3.0]), 0.5
    low, high = 1e-13, 1e-3
    while high > 1.01 * low:
        middle = math.sqrt(low * high)
        peer = DOP853(model.rate, 0.5, start, 1, rtol=middle, atol=1e-30, first_step=step)
        peer.step()
        low, high = (low, middle) if peer.t == 1 else (middle, high)
    assert is_accepted(model, start, np.empty((1, 0)), step, "dop853", 1.1 * high)
    assert not is_accepted(model, start, np.empty((1, 0)), step, "dop853", low / 1.1)
    found = integrate(model, start, [0.5, 1], method="dop853", step=step).states[-1, 0]
    assert found == pytest.approx(1 / (1 / 3 - sign * 0.075), rel=low)


@pytest.mark.parametrize("order", [4.0, 8.0])
def test_the_next_step_aims_a_little_below_the_tolerance_within_bounds(order):
    aims = [error * (plain(next_step)(0.3, error, order) / 0.3) ** order for error in (0.1, 1, 7)]
    assert_allclose(aims, aims[0])
    assert 0.2 < aims[0] < 0.95
    assert 0.03 < plain(next_step)(0.3, 1e30, order) < 0.2
    assert 0.4 < plain(next_step)(0.3, 1e-30, order) < 3.1


@pytest.mark.parametrize("parity", [0, 1])
@pytest.mark.parametrize("fastest", range(3))
def test_the_last_term_of_a_taylor_step_is_the_tolerance(fastest, parity):
    """A state and two tangent vectors, each of two entries. Every other term of one is zero."""
    orders, series = np.arange(21), np.zeros((21, 6))
    for vector, slots in enumerate([[0, 1], [2, 4], [3, 5]]):
        ratio = 2.5 if vector == fastest else 0.7
        terms = (-ratio) ** orders * ((orders % 2 == parity) | (orders == 0))
        series[:, slots] = np.outer(terms, [3.0, -0.4]) * 7**vector
    with np.errstate(divide="ignore"):
        step = plain(step_size)(series, 2, 2, 1e-9)
    assert (2.5 * step) ** (20 - parity) == pytest.approx(1e-9, rel=1e-6, abs=0)


@pytest.mark.parametrize("leading", range(3))
def test_a_taylor_step_keeps_a_small_entry_within_a_thousand_tolerances(leading):
    orders = np.arange(21)
    series = np.column_stack([5 * 0.5**orders, -1e-11 * 1.6**orders])
    series[:3, 1] *= np.arange(3) == leading
    step = plain(step_size)(series, 2, 0, 1e-9)
    terms = np.abs(series[:, 1]) * step**orders
    assert 1e-8 < terms[19:].sum() / terms[:3].sum() <= 1e-6


@pytest.mark.parametrize("tolerance", [1e-6, 1e-9, 1e-12])
@pytest.mark.parametrize("method", [*ORDERS, "adams", "lsoda"])
def test_the_global_error_is_within_the_sum_of_the_tolerances(method, tolerance):
    model = osc.System(lambda t, x: MATRIX @ x)
    found = integrate(model, START, [-2, 18], method=method, tolerance=tolerance)
    exact = expm(20 * MATRIX) @ START
    error = np.abs(found.states[-1] - exact).sum() / np.abs(exact).sum()
    assert 1e-3 * tolerance < error < found.steps * tolerance


@pytest.mark.parametrize(("method", "order", "step"), [("merson", 4, 0.01), ("dop853", 8, 0.12)])
def test_the_order_of_dense_output(method, order, step):
    """x = 2 exp(1.7 t) passes a plane within the first step, and the event tells when."""
    model, steps, errors = osc.System(lambda t, x: 1.7 * x), step * np.array([1, 1.5, 2]), []
    for h in steps:
        plane = [[1]], [2 * math.exp(1.7 * 0.3 * h)]
        found = integrate(model, [2], [0, h], planes=plane, method=method, step=h)
        errors.append(found.events.times[0] - 0.3 * h)
    assert_order(steps, errors, order, finest=1e-9, slack=0.3)


@each_method
@pytest.mark.parametrize("tolerance", [1e-3, 1e-15])
def test_a_fixed_step_is_kept_whatever_the_error(method, tolerance):
    model = osc.Oscillator(2, 0.1, 3, osc.SmoothFriction(0.4, 2.0), osc.Harmonic(1), 1.3)
    options = {"method": method, "step": 0.25, "tolerance": tolerance}
    assert integrate(model, [1, 2], [1, 3, 4.5], max_steps=8, **options).steps == 14
    with pytest.raises(ConvergenceError, match=r"near t = 4\.25 max_steps is used up"):
        integrate(model, [1, 2], [1, 2.5, 4.5], max_steps=7, **options)


@pytest.mark.parametrize("method", [*ORDERS, "adams", "lsoda"])
def test_no_step_is_longer_than_the_models_max_step(method):
    model = osc.System(lambda t, x: -0.01 * x, max_step=0.01)
    assert 300 <= integrate(model, [2], [1, 4], method=method).steps < 1000


@pytest.mark.parametrize("period", [None, 0.8])
def test_a_step_ends_at_each_break_and_none_is_wasted(period):
    """Each of the pieces of this staircase is integrated exactly by a single step."""

    def stairs(t, x):
        return [1.0 + 2 * (0.25 < math.fmod(t, period or 9) < 0.7)]

    model = osc.System(stairs, period=period, breaks=[0.25, 0.7])
    found = integrate(model, [5], [0.1, 2.2], method="merson", step=3)
    assert found.states[-1, 0] == pytest.approx(7.1 + 2 * (1.25 if period else 0.45), abs=1e-12)
    assert found.steps < (9 if period else 5)


@pytest.mark.parametrize(
    ("rate", "start", "end", "integrand"),
    [
        (lambda t, x: (t**8) ** 3 - x, 0, 1.5, lambda t: t**24),
        (lambda t, x: ((t - 2) ** 6) ** 6 / 9 - x, 1, 3.1, lambda t: (t - 2) ** 36 / 9),
    ],
)
def test_a_product_that_vanishes_beyond_the_last_taylor_term(rate, start, end, integrand):
    forced = quad(lambda t: math.exp(t - end) * integrand(t), start, end, epsabs=1e-12)[0]
    found = integrate(osc.System(rate), [2], [start, (start + 2) * start / 1.5, end])
    assert found.states[-1, 0] == pytest.approx(2 * math.exp(start - end) + forced, rel=1e-8)


def test_a_cubic_of_a_motion_that_starts_slowly_is_not_hidden_in_the_first_step():
    """y = t⁸ at first, so y³ begins beyond the last term. The last entry is its integral."""
    model = osc.System(lambda t, x: [-x[0], *(x[2:9] * range(8, 1, -1)), 1.0, x[1] ** 3])
    found = integrate(model, [3, *np.zeros(9)], [0, 1.2]).states[-1]
    assert_allclose(found[[1, 9]], [1.2**8, 1.2**25 / 25], rtol=1e-8)


def test_the_check_for_hidden_terms_leaves_a_sound_step_alone():
    """(t + 1)⁵ / (t + 1)⁴ is a product of many factors, and t + 1 is not."""
    laws = lambda t: (t + 9) ** 5 / (t + 9) ** 4, lambda t: t + 9
    one, other = (
        integrate(osc.System(lambda t, x, f=f: MATRIX @ x + f(t)), START, [1, 9], tangent=True)
        for f in laws
    )
    assert_allclose(one.states, other.states, rtol=1e-8)
    assert_allclose(one.tangent, expm(8 * MATRIX), rtol=1e-8)
    assert one.steps < 2 * other.steps < 30


@given(seed=st.integers(0, 10**6), count=st.integers(1, 8))
def test_the_first_root_of_a_polynomial_is_found_however_close_the_second(seed, count):
    rng = np.random.default_rng(seed)
    roots = rng.choice(np.arange(0.05, 2, 0.15), count, replace=False)
    roots = np.append(roots, roots.min() + 1e-4)
    coefficients = Polynomial.fromroots(roots).coef
    coefficients = np.pad(coefficients * 1e5 / coefficients[0], (0, 19 - count))
    expected = roots.min() if roots.min() < 1 else NEVER
    assert plain(first_root)(coefficients) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("method", ["dop853", "merson"])
def test_a_trial_step_that_explodes_is_rejected(method):
    """The first step is a thousandth of the run, here longer than a period."""
    model = osc.Oscillator(1, 0.5, 0, osc.Cubic(1), osc.Harmonic(7.5), 1)
    for start in np.linspace(1, 3.5, 300):
        with pytest.raises(ConvergenceError, match="max_steps"):
            integrate(model, [start, 1], [0, 6000], method=method, max_steps=20)


@pytest.mark.parametrize("start", [0, 1e-7])
def test_a_series_with_gaps_is_not_taken_to_have_ended(start):
    """exp(t³) has no terms of the orders 19 and 20 at t = 0."""
    found = integrate(osc.System(lambda t, x: 3 * t * t * x), [1], [start, 2]).states[-1, 0]
    assert found == pytest.approx(math.exp(8), rel=1e-7)


@pytest.mark.parametrize("leading", range(4))
@pytest.mark.parametrize("last", [19, 20])
def test_a_series_has_converged_if_its_last_terms_are_small_beside_its_first(leading, last):
    series, step = np.zeros(21), 1.7
    series[[leading, last]] = -30, -2e-9
    ratio = 2e-9 * step**last / (30 * step**leading)
    assert plain(_converges)(series, step, 1.01 * ratio)
    assert not plain(_converges)(series, step, ratio / 1.01)
