"""The stroboscopic map: its states, its orthonormal frame, its angles and its errors."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from vibref import InputError
from vibref import oscillators as osc
from vibref.integration import (
    ORDERS,
    Unbounded,
    integrate,
    iterate,
)

each_method = pytest.mark.parametrize("method", ORDERS)
MASS, STIFFNESS = np.array([[2, 0.3], [0.3, 1]]), np.array([[3.0, -1], [-1, 2]])
RATTLE = osc.Oscillator(
    MASS, 0.2 * STIFFNESS, STIFFNESS, osc.Backlash(5, 0.1, at=[1, -1]), osc.Harmonic(1, 0.3), 0.9
)
SWITCHED = osc.System(lambda t, x: np.roll(x, 1) * np.sign(np.sin(t + 1)) - x, period=2 * np.pi)
START = np.array([0.1, 0.3, 0.3, -0.1])


@each_method
@pytest.mark.parametrize("model", [RATTLE, SWITCHED], ids=["contacts", "a switch in time"])
@pytest.mark.parametrize(("interval", "columns"), [(None, 2), (1.7, 4)])
def test_iterating_is_integrating_with_a_qr_decomposition(model, interval, columns, method):
    frame = np.random.default_rng(0).normal(size=(4, columns))
    times = 0.4 + (interval or model.period) * np.arange(4)
    options = {"start": 0.4, "interval": interval, "method": method, "tolerance": 1e-12}
    run = iterate(model, START, 2, skip=1, frame=frame, **options)
    motions = [integrate(model, START, [0.4, end], tangent=frame) for end in times[1:]]
    assert_allclose(run.states, [motion.states[-1] for motion in motions[1:]], atol=1e-8)
    assert_array_equal(run.state, run.states[-1])
    q, r = np.linalg.qr([motion.tangent for motion in motions])
    stretch = np.diagonal(r, axis1=1, axis2=2)
    assert_allclose(run.growth, np.diff(np.log(np.abs(stretch)), axis=0), atol=1e-6)
    assert_allclose(run.frame, q[-1] * np.sign(stretch[-1]), atol=1e-6)


@pytest.mark.parametrize(("skip", "count"), [(0, 0), (3, 0), (0, 2500), (1003, 1001)])
def test_long_runs_are_joined_without_a_gap(skip, count):
    """x' = t x / 1e4, so ln x = (t² - t0²) / 2e4."""
    model, options = osc.System(lambda t, x: t * x / 1e4), {"start": -7, "interval": 0.1}
    run = iterate(model, [3], count, skip=skip, frame=[[1]], **options)
    logarithms = ((0.1 * np.arange(skip, skip + count + 1) - 7) ** 2 - 49) / 2e4
    assert_allclose(run.states[:, 0], 3 * np.exp(logarithms[1:]))
    assert_allclose(run.growth[:, 0], np.diff(logarithms), atol=1e-12)
    assert_allclose(run.state, [3 * np.exp(logarithms[-1])])
    assert iterate(model, [3], count, **options).growth.shape == (count, 0)


@pytest.mark.parametrize("method", ["taylor", "dop853"])
@pytest.mark.parametrize("spread", [0.5, 30])
def test_vectors_stay_independent_over_an_interval_that_would_align_them(spread, method):
    basis, exponents = np.array([[1, 0.4, 2], [-0.3, 1, 0.5], [0.8, 0, 1]]), [0.7, -0.2, -spread]
    matrix = basis * exponents @ np.linalg.inv(basis)
    model = osc.System(lambda t, x: matrix @ x)
    run = iterate(model, np.zeros(3), 1, skip=1, interval=100, frame=np.eye(3), method=method)
    assert_allclose(run.growth[0] / 100, exponents, rtol=1e-6)


def test_the_phase_of_the_load_loses_no_digits_over_many_periods():
    model = osc.Oscillator(1, 0.5, 1, load=osc.Harmonic(1), frequency=1)
    assert_allclose(
        iterate(model, [0, 2], 1, skip=20_000, tolerance=1e-15).state, [0, 2], atol=1e-13
    )


@each_method
def test_an_angle_is_wrapped_and_the_switches_follow_it(method):
    friction = osc.Custom(lambda y, v: 0.3 * abs(np.sin(y)) + 0.2 * (y % (2 * np.pi) > 2))
    model = osc.Oscillator(2, 0.5, 0, friction, osc.Harmonic(3, order=0), angles=[0])
    turning = integrate(model, [9, 1], 1.3 * np.arange(12), tolerance=1e-12).states[1:]
    turning[:, 0] = (turning[:, 0] + np.pi) % (2 * np.pi) - np.pi
    run = iterate(model, [9, 1], 11, interval=1.3, method=method)
    assert_allclose(run.states, turning, atol=1e-6)


def test_a_fast_rotation_keeps_its_accuracy_since_the_angle_stays_small():
    model = osc.System(lambda t, x: [1e3, np.cos(x[0])], angles=[0])
    run = iterate(model, [0, 0], 1, skip=499, interval=0.01, method="dop853")
    assert run.state[1] == pytest.approx(math.sin(5000) / 1e3, abs=1e-9)


@pytest.mark.parametrize(
    "model",
    [
        osc.System(lambda t, x: [1e4 * np.cos(x[0]), np.sin(x[1] / 2)], angles=[0, 1]),
        osc.System(lambda t, x: [1, x[0] * x[1]], angles=[1]),
        osc.Oscillator(np.eye(2), 0, 0, stops=osc.Stop(-9, at=1), angles=[0, 1]),
    ],
)
def test_an_entry_that_is_no_angle_is_not_wrapped(model):
    with pytest.raises(InputError, match="entry 1 is no angle"):
        iterate(model, np.zeros(2 * getattr(model, "size", 1)), 1, interval=1)


@pytest.mark.parametrize(("skip", "stored"), [(0, 3), (2, 1), (3, 0), (5, 0)])
def test_a_failure_names_its_interval_and_keeps_the_iterates(skip, stored):
    """x = 1 / (1 - t) escapes in the fourth interval."""
    with pytest.raises(Unbounded, match="in interval 4, near t = 1 ") as caught:
        iterate(osc.System(lambda t, x: x**2), [1], 9, skip=skip, interval=0.3, frame=[[1]])
    partial = caught.value.partial
    assert_allclose(partial.states[:, 0], [1 / 0.7, 2.5, 10][3 - stored :])
    assert_allclose(partial.growth[:, 0], 2 * np.log([1 / 0.7, 0.7 / 0.4, 4])[3 - stored :])
    assert_allclose(partial.state, [10])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"count": -1}, "count .* from 0 to 1000000000,"),
        ({"skip": -1}, "skip .* from 0 to 1000000000,"),
        ({"count": 50_000_001}, "the states would hold"),
        ({"start": np.nan}, "start"),
        ({"interval": 0}, "interval"),
        ({"frame": np.ones((4, 5))}, "columns of frame"),
        ({"method": "adams"}, "unknown method"),
        ({"model": RATTLE.replace(load=(), frequency=None)}, "needs an interval"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        iterate(**{"model": RATTLE, "state": START, "count": 1} | changes)


@pytest.mark.parametrize("length", [-1e-30, 1e30])
@pytest.mark.parametrize(("angle", "growth"), [(1e-10, math.log(1e-10)), (1e-14, -math.inf)])
def test_a_vector_counts_as_dependent_only_near_round_off(length, angle, growth):
    frame = length * np.array([[3, 1], [0, angle]])
    run = iterate(osc.System(lambda t, x: 0 * x), [1, 1], 1, interval=1, frame=frame)
    assert_allclose(run.growth[0] - math.log(abs(length)), [math.log(3), growth])
    assert_allclose(run.frame, np.sign(length) * np.diag([1, growth > -math.inf]))
