"""A model with every kind of part, as the solvers see it, against its equation written out."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from vibref import oscillators as osc
from vibref.oscillators._equations import Equations

pytestmark = pytest.mark.filterwarnings("ignore::vibref.oscillators.TracingWarning")
MASS, DAMPING = np.array([[2, 0.3], [0.3, 1.5]]), np.array([[0.2, 0.7], [-0.1, 0.4]])
STIFFNESS, ROW, OMEGA = np.array([[3.0, -1], [-2, 5]]), np.array([1.5, -0.5]), 1.7
TIMES, STATES = np.array([0.4, 2.9, 8.3]), np.random.default_rng(0).normal(size=(3, 4))


def build(sin, periodic):
    """With math.sin, none of the user's functions can be traced."""
    parts = [
        osc.Cubic(0.6, at=1),
        osc.NonlinearDamper(0.8, at=ROW),
        osc.Custom(lambda y, v: 3 * y + v),
        osc.Custom(lambda y, v: sin(y) * v, at=ROW),
        osc.Coupled(lambda q, v: [sin(q[1]), q[0] * v[1]]),
    ]
    loads = [
        osc.Harmonic(2, 0.3, 3, at=ROW),
        osc.Harmonic(0.9, 0.5, 0, at=1),
        osc.Transient(lambda t: sin(t * t), at=ROW),
        osc.Recorded([1, 5], [2, 10]),
    ]
    load = (lambda phase: [sin(phase / 3), phase]) if periodic else loads
    return osc.Oscillator(MASS, DAMPING, STIFFNESS, parts, load, OMEGA)


def rate(t, state, periodic):
    q, v, phase = state[:2], state[2:], OMEGA * t % (2 * np.pi)
    force = np.array([3 * q[0] + v[0] + np.sin(q[1]), 0.6 * q[1] ** 3 + q[0] * v[1]])
    force += (0.8 * abs(ROW @ v) + np.sin(ROW @ q)) * (ROW @ v) * ROW
    load = np.array([2 * t * (1 < t < 5), 0.9 * np.cos(0.5)])
    load += (2 * np.cos(3 * phase + 0.3) + np.sin(t * t)) * ROW
    load = [np.sin(phase / 3), phase] if periodic else load
    return np.r_[v, np.linalg.solve(MASS, load - force - DAMPING @ v - STIFFNESS @ q)]


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("sin", [np.sin, math.sin])
@pytest.mark.parametrize("first_order", [False, True])
def test_the_trace_and_the_remainder_add_up_to_the_equation(first_order, sin, periodic):
    model = build(sin, periodic)
    if first_order:
        traceable = Equations(build(np.sin, periodic), 4).trace.substitute
        model = osc.System((lambda t, x: traceable([t, *x])) if sin is np.sin else model.rate)
    equations, vectors = Equations(model, 4), STATES[1:]
    assert equations.traced == equations.exact == (sin is np.sin)
    expected = [rate(t, x, periodic) for t, x in zip(TIMES, STATES, strict=True)]
    assert_allclose(equations.rates(TIMES, STATES), expected, rtol=1e-12)
    assert_allclose(equations.rates(TIMES[:, None], STATES).diagonal().T, expected, rtol=1e-12)
    for t, x, value in zip(TIMES, STATES, expected, strict=True):
        shifts = 1e-6 * np.eye(4)
        columns = [rate(t, x + h, periodic) - rate(t, x - h, periodic) for h in shifts]
        jacobian = np.transpose(columns) / 2e-6
        assert_allclose(model.rate(t, x), value, rtol=1e-12)
        assert_allclose(model.jacobian(t, x), jacobian, atol=1e-7)
        found = np.vstack(
            [equations.trace.values(t, x), vectors @ equations.trace.jacobian(t, x).T[1:]]
        )
        if not equations.traced:
            assert_allclose(found[:1] + equations.remainder(t, x, vectors[:0]), [value])
            found += equations.remainder(t, x, vectors)
        assert_allclose(found, [value, *vectors @ jacobian.T], atol=1e-7)


@pytest.mark.parametrize(
    ("parts", "nonsmooth", "jumps", "exact"),
    [
        ({"nonlinearities": osc.Cubic(2)}, False, False, True),
        ({"nonlinearities": osc.Backlash(2, 0.3)}, True, False, True),
        ({"nonlinearities": osc.Custom(lambda y, v: abs(y))}, True, False, True),
        ({"nonlinearities": osc.Custom(lambda y, v: np.sign(v))}, True, True, True),
        ({"nonlinearities": osc.Custom(math.hypot)}, False, False, False),
        ({"nonlinearities": osc.Custom(math.hypot, lambda y, v: (y, v))}, False, False, True),
        ({"load": osc.Transient(math.sin), "stops": osc.Stop()}, False, False, True),
    ],
)
def test_the_equations_tell_how_smooth_they_are(parts, nonsmooth, jumps, exact):
    found = Equations(osc.Oscillator(2, 3, 5, **parts), 2)
    assert (found.nonsmooth, found.jumps(), found.exact) == (nonsmooth, jumps, exact)


def single(**arguments):
    return osc.Oscillator(2, 3, 5, **arguments)


@pytest.mark.parametrize(
    ("model", "breaks"),
    [
        (single(breaks=[-1, 2, 3, 9, 11]), [3]),
        (single(breaks=[4.5], frequency=np.pi / 1.5), [4.5, 7.5]),
        (single(breaks=[2.5, 3.9], frequency=np.pi / 1.5), [2.5, 3.9, 5.5, 6.9, 8.5]),
        (single(breaks=[np.pi / 2], frequency=np.pi / 2, load=math.cos), [5]),
        (single(frequency=np.pi / 2, load=lambda phase: abs(phase - np.pi / 4)), [4, 4.5, 8, 8.5]),
        (single(breaks=[3], frequency=np.pi, load=osc.Recorded([1, 4, 7], [1, 2, 0])), [3, 4, 7]),
        (osc.System(lambda t, x: x * abs(t - 6), period=5, breaks=[-1.5]), [3.5, 6, 8.5]),
    ],
)
def test_declared_and_traced_breaks_are_joined(model, breaks):
    assert_allclose(Equations(model, 2).timeline(2, 9).breaks, breaks)


def test_declared_breaks_lie_in_one_period():
    times, period = Equations(osc.System(lambda t, x: x, period=5, breaks=[-1.5, 6]), 2).breaks()
    assert (times.tolist(), period) == ([1, 3.5], 5)
    assert Equations(single(breaks=[7]), 2).breaks()[1] == 0


@pytest.mark.parametrize(("max_step", "scale"), [(None, 0.1), (3, 0.1), (0.04, 0.04)])
def test_the_time_scale_is_that_of_the_load_or_the_largest_step(max_step, scale):
    model = single(load=osc.Harmonic(1, order=2), frequency=5, max_step=max_step)
    assert Equations(model, 2).timeline(2, 9).scale == pytest.approx(scale)


@pytest.mark.parametrize("sin", [np.sin, math.sin])
@pytest.mark.parametrize("phase", [7.0, [7.0], [[1.0, -2.0, 9.0]]])
def test_a_load_function_at_any_number_of_phases(sin, phase):
    wrapped = np.mod(phase, 2 * np.pi)
    expected = np.stack([np.sin(wrapped / 3), wrapped], axis=-1)
    assert_allclose(build(sin, True).excitation(phase), expected, strict=True)
