"""The order and the accuracy of each method, and the tangent map."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import expm
from scipy.special import ellipj

from vibref import oscillators as osc
from vibref.integration import ORDERS, integrate
from vibref_validation.checks import assert_order

pytestmark = pytest.mark.filterwarnings("ignore::vibref.oscillators.TracingWarning")
MASS, STIFFNESS = np.array([[2, 0.3], [0.3, 1]]), np.array([[3.0, -1], [-1, 2]])
PARTS = {
    "cubic": [osc.Cubic(2, at=[1, -1])],
    "one-sided": [osc.OneSidedLinear(9, at=1), osc.OneSidedCubic(4, 0.1, "above")],
    "backlash": [osc.Backlash(5, 0.1, at=[1, -1])],
    "dampers": [osc.NonlinearDamper(0.3), osc.NonlinearDamper(0.2, 3, at=1)],
    "friction": [osc.SmoothFriction(0.4, 0.01)],
}
SEEDS = st.integers(0, 10**6)


def two_masses(parts=(), stops=()):
    load = [osc.Harmonic(1, 0.3), osc.Harmonic(0.2, order=2, at=1)]
    return osc.Oscillator(MASS, 0.02 * STIFFNESS, STIFFNESS, parts, load, 0.9, stops)


def end(model, state, duration=6, **options):
    return integrate(model, state, [0, duration], **options).states[-1]


@pytest.mark.parametrize(
    ("method", "counts", "finest"),
    [("merson", [80, 160, 320], 1e-7), ("dop853", [12, 16, 24], 1e-9)],
)
def test_runge_kutta_orders(method, counts, finest):
    """x'' + x³ = 0 is solved by cn(t | 1/2)."""
    model, steps = osc.Oscillator(1, 0, 0, osc.Cubic(1)), 5 / np.array(counts)
    sn, cn, dn, _ = ellipj(5, 0.5)
    errors = [
        np.hypot(*end(model, [1, 0], 5, method=method, step=h) - [cn, -sn * dn]) for h in steps
    ]
    assert_order(
        steps, errors, ORDERS[method], finest=finest, slack=0.1 if method == "merson" else 0.4
    )


def test_taylor_order():
    model = osc.Oscillator(1, 0, 1)
    steps, exact = np.array([4, 3.75, 3]), [math.cos(60), -math.sin(60)]
    errors = [np.hypot(*end(model, [1, 0], 60, step=h) - exact) for h in steps]
    assert_order(steps, errors, ORDERS["taylor"], finest=1e-8)


def test_merson_keeps_its_order_across_contacts():
    """The bilinear oscillator returns to its start after π (1 + 1/2)."""
    model, steps = osc.Oscillator(1, 0, 1, osc.OneSidedLinear(3)), 0.1 / 2 ** np.arange(4)
    errors = [
        np.hypot(*end(model, [1, 0], 15 * np.pi, method="merson", step=h) - [1, 0]) for h in steps
    ]
    assert_order(steps, errors, 4, finest=1e-7)


def test_adams_error_follows_its_tolerance():
    model, tolerances = osc.Oscillator(1, 0, 0, osc.Cubic(1)), np.logspace(-5, -12, 8)
    errors = [
        end(model, [1, 0], 9, method="adams", tolerance=t)[0] - ellipj(9, 0.5)[1]
        for t in tolerances
    ]
    assert_order(tolerances, errors, 1, finest=1e-9, slack=0.25)


@pytest.mark.parametrize("name", PARTS)
@given(seed=SEEDS)
def test_the_compiled_methods_agree(name, seed):
    model, state = two_masses(PARTS[name]), np.random.default_rng(seed).uniform(-1, 1, 4)
    options = {"tangent": True, "tolerance": 1e-12}
    first, *others = (integrate(model, state, [1, 3, 7], method=m, **options) for m in ORDERS)
    for other in others:
        assert_allclose(other.states, first.states, atol=1e-7)
        assert_allclose(other.tangent, first.tangent, atol=1e-6)


@pytest.mark.parametrize("name", PARTS)
def test_adams_and_plain_python_agree_with_the_compiled_model(name):
    model, state = two_masses(PARTS[name]), [0.1, 0.3, 0.3, -0.1]
    expected = integrate(model, state, [0, 3], tangent=True)
    assert_allclose(end(model, state, 3, method="adams"), expected.states[-1], atol=1e-7)
    own = model.replace(
        nonlinearities=osc.Coupled(model.force, model.derivatives), load=model.excitation
    )
    for plain in own, osc.System(model.rate, model.jacobian):
        found = integrate(plain, state, [0, 3], tangent=True, tolerance=1e-9)
        assert_allclose(found.states, expected.states, atol=1e-6)
        assert_allclose(found.tangent, expected.tangent, atol=1e-4)


@pytest.mark.parametrize("method", ORDERS)
def test_the_tangent_map_at_rest_is_the_matrix_exponential(method):
    model = osc.Oscillator(MASS, 0.1 * MASS, STIFFNESS)
    found = integrate(model, np.zeros(4), [0, 20], tangent=True, method=method)
    assert_allclose(found.tangent, expm(20 * model.jacobian(0, np.zeros(4))), atol=1e-7)


@pytest.mark.parametrize("method", ORDERS)
@pytest.mark.parametrize(
    "model",
    [two_masses(parts) for parts in PARTS.values()]
    + [two_masses(PARTS["cubic"], osc.Stop(0, restitution=e)) for e in (1, 0.7, 0.3, 0)],
    ids=[*PARTS, "elastic", "lossy", "chatter", "plastic"],
)
def test_the_tangent_map_is_the_derivative_of_the_motion(model, method):
    state, options = np.array([0.1, 0.3, 0.3, -0.1]), {"method": method, "tolerance": 1e-13}
    columns = [
        end(model, state + h, 7, **options) - end(model, state - h, 7, **options)
        for h in 1e-6 * np.eye(4)
    ]
    found = integrate(model, state, [0, 7], tangent=True, **options).tangent
    assert_allclose(found, np.transpose(columns) / 2e-6, atol=1e-5 * np.abs(found).max())


@given(length=st.integers(-9, 6), time=st.integers(-6, 4))
def test_the_units_do_not_matter(length, time):
    def bilinear(x, t):
        parts = [osc.OneSidedLinear(6 / t**2, -0.1 * x), osc.Cubic(1 / (x * t) ** 2)]
        model = osc.Oscillator(1, 0.1 / t, 1 / t**2, parts, osc.Harmonic(x / t**2), 1.3 / t)
        return end(model, [0, 0], 20 * t) / [x, x / t]

    assert_allclose(bilinear(10.0**length, 10.0**time), bilinear(1, 1), atol=1e-7)


def test_a_square_wave_from_rest():
    model = osc.Oscillator(1, 0, 1, load=lambda phase: float(phase > np.pi), frequency=1)
    assert_allclose(end(model, [0, 0], 5), [1 + math.cos(5), -math.sin(5)], atol=1e-8)


@pytest.mark.parametrize("method", [*ORDERS, "adams", "lsoda"])
@pytest.mark.parametrize("start", [0, 1])
def test_neither_the_work_nor_the_error_depends_on_the_unit_of_length(method, start):
    """x = start cos t + cos t - cos 2t. Rounding can sway Adams' choice of order."""

    def run(metre):
        model = osc.Oscillator(1, 0, 1, load=osc.Harmonic(3 * metre), frequency=2)
        found = integrate(model, [start * metre, 0], [0, 30], method=method)
        exact = (start + 1) * math.cos(30) - math.cos(60)
        assert found.states[-1, 0] / metre == pytest.approx(exact, abs=1e-7)
        return found.steps

    steps = [run(metre) for metre in (2.0**-30, 1.0, 2.0**20)]
    assert max(steps) < 2 * min(steps)


@pytest.mark.parametrize("method", [*ORDERS, "adams", "lsoda"])
@pytest.mark.parametrize("times", [[-3, -3, -1.5, 0, 0, 2, 2], [2, 2, 2]])
def test_each_requested_time_gets_its_state(times, method):
    """x = 2 + |t + 1.5| (t + 1.5) / 2 and a constant. One of the times is the load's corner."""
    model, u = osc.System(lambda t, x: [abs(t + 1.5)]), np.add(times, 1.5)
    found = integrate(model, [2], times, method=method)
    assert (found.times.tolist(), found.tangent, found.events) == (times, None, None)
    assert_allclose(found.states[:, 0], 2 + (abs(u) * u - abs(u[0]) * u[0]) / 2, atol=1e-8)


@pytest.mark.parametrize("method", ["adams", "lsoda"])
def test_the_steps_of_a_multistep_method_are_its_evaluations(method):
    calls = []
    model = osc.System(lambda t, x: calls.append(t) or -x)
    steps = integrate(model, [2], [0, 9], method=method).steps
    assert 0 <= len(calls) - steps < 30 < steps


@pytest.mark.parametrize("tangent", [True, np.True_, [[1.5], [-2]], [[0, 3], [2, 1]]])
@pytest.mark.parametrize("form", ["traced", "derivatives", "differences"])
def test_the_tangent_map_follows_a_matrix_that_varies_in_time(form, tangent):
    """x' = t A x has the map exp(A (t² - t0²) / 2)."""
    matrix, kind = np.array([[-0.3, 1.4], [-2.1, 0.2]]), np.positive if form == "traced" else float
    derivatives = (lambda t, x: t * matrix) if form == "derivatives" else None
    model = osc.System(lambda t, x: kind(t) * matrix @ x, derivatives)
    found = integrate(model, [3, -1], [1, 1.5, 2], tangent=tangent, tolerance=1e-13)
    vectors = np.eye(2) if np.ndim(tangent) == 0 else tangent
    assert_allclose(found.tangent, expm(1.5 * matrix) @ vectors, atol=1e-8)
    assert found.steps < 100
