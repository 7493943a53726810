"""Orders, accuracy, the tangent map and the errors of the integrators."""

import math
import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import expm
from scipy.special import ellipj

from vibref import ConvergenceError, InputError
from vibref import oscillators as osc
from vibref.integration import ORDERS, Unbounded, integrate, iterate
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


@pytest.mark.parametrize("method", ["dop853", "merson"])
def test_a_trial_step_that_explodes_is_refused(method):
    """The first step is a thousandth of the run, here longer than a period."""
    model = osc.Oscillator(1, 0.5, 0, osc.Cubic(1), osc.Harmonic(7.5), 1)
    for start in np.linspace(1, 3.5, 300):
        with pytest.raises(ConvergenceError, match="max_steps"):
            integrate(model, [start, 1], [0, 6000], method=method, max_steps=20)


def test_a_square_wave_from_rest():
    model = osc.Oscillator(1, 0, 1, load=lambda phase: float(phase > np.pi), frequency=1)
    assert_allclose(end(model, [0, 0], 5), [1 + math.cos(5), -math.sin(5)], atol=1e-8)


def test_iterating_is_integrating_over_whole_intervals():
    model = two_masses(PARTS["backlash"])
    for interval in model.period, 1.7:
        motion = integrate(model, np.zeros(4), 0.4 + interval * np.arange(6), tangent=True)
        run = iterate(model, np.zeros(4), 5, start=0.4, interval=interval, frame=np.eye(4))
        assert_allclose(run.states, motion.states[1:], atol=1e-8)
        stretch = np.abs(np.diag(np.linalg.qr(motion.tangent)[1]))
        assert_allclose(run.growth.sum(axis=0), np.log(stretch), atol=1e-7)


@pytest.mark.parametrize(
    ("model", "method"),
    [(osc.Oscillator(1, 0, 0, osc.Cubic(-1)), method) for method in ORDERS]
    + [
        (osc.Oscillator(1, 0, -1), None),
        (osc.System(lambda t, x: [x[0] ** 2, 0]), None),
        (osc.System(lambda t, x: [math.exp(x[0]), 0]), None),
        (osc.System(lambda t, x: [-1, np.sqrt(x[0])]), None),
    ],
)
def test_an_unbounded_solution_ends_with_an_error(model, method):
    with pytest.raises(Unbounded, match=r"near t = \S+ the solution is unbounded") as caught:
        integrate(model, [1, 1], [0, 0.1, 1000], method=method)
    assert caught.value.partial.times.tolist() == [0, 0.1]
    assert np.isfinite(caught.value.partial.states).all()


@pytest.mark.parametrize("method", ["taylor", "adams"])
def test_a_motion_that_grows_ever_faster_is_cut_off(method):
    model = osc.Oscillator(1, -1, 0, osc.Cubic(1))
    with pytest.raises(ConvergenceError, match="unbounded"):
        integrate(model, [1, 0], [0, 1000], method=method, max_steps=5000)


@pytest.mark.parametrize("method", ["dop853", "adams"])
def test_the_users_exception_comes_through(method):
    model = osc.System(lambda t, x: [{}["late"] if t > 0.5 else 1.0])
    with pytest.raises(KeyError, match="late"):
        integrate(model, [0], [0, 1], method=method)


def test_a_new_process_compiles_nothing():
    end(two_masses(), np.zeros(4))
    code = """if True:
        from vibref import integration, oscillators as osc
        from vibref.integration._stepping import march
        for model in osc.Oscillator(1, 0, 1, stops=osc.Stop()), osc.System(lambda t, x: -x):
            integration.integrate(model, [1, 0], [0, 9], tangent=True, events=True)
            integration.iterate(model, [1, 0], 1, interval=1)
        print(len(march.stats.cache_hits), len(march.stats.cache_misses))"""
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    assert printed.split() == ["1", "0"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"model": print}, "Oscillator or a System"),
        ({"state": [0]}, r"state must have the shape \(2,\)"),
        ({"state": [-1, 0]}, "beyond stop 0"),
        ({"times": [1, 0]}, "rising order"),
        ({"method": "mersen"}, "did you mean 'merson'"),
        ({"method": "adams"}, "cannot handle stops"),
        ({"method": "adams", "tangent": True}, "states only"),
        ({"model": osc.System(lambda t, x: [1, math.sin(t)]), "method": "taylor"}, "traced"),
        ({"tolerance": 0}, "tolerance"),
        ({"step": -1}, "step"),
        ({"tangent": np.eye(3)}, "tangent must have the shape"),
        ({"planes": [1, 0, 0]}, "pair"),
    ],
)
def test_bad_input_is_named(changes, message):
    good = {"model": osc.Oscillator(1, 0, 1, stops=osc.Stop()), "state": [1, 0], "times": [0, 1]}
    with pytest.raises(InputError, match=message):
        integrate(**good | changes)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs an interval timer")
def test_ctrl_c_ends_a_run_of_a_python_function():
    spring = osc.System(lambda t, x: [x[1], -math.sin(x[0])])
    integrate(spring, [1, 0], [0, 1])  # compiles
    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        for _ in range(20):  # the signal strikes at another place each time
            with pytest.raises(KeyboardInterrupt):  # noqa: PT012
                signal.setitimer(signal.ITIMER_VIRTUAL, 0.003)
                integrate(spring, [1, 0], [0, 1e4])
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


@pytest.mark.parametrize("method", [*ORDERS, "adams"])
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
