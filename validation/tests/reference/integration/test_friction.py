"""Jumps in a force: the saltation of the tangent map, and sticking under dry friction."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from vibref import ConvergenceError
from vibref import oscillators as osc
from vibref.integration import (
    ORDERS,
    _runner,
    integrate,
)

each_method = pytest.mark.parametrize("method", ORDERS)
JUMPS = {
    "preload": osc.Custom(lambda y, v: 0.7 * np.sign(y)),
    "Kelvin-Voigt": osc.Custom(lambda y, v: 9 * (y - 0.2) + v if y > 0.2 else 0),
    "no pulling": osc.Custom(lambda y, v: max(9 * y + 3 * v, 0) if y > 0 else 0),
    "cogging": osc.Custom(lambda y, v: 0.3 * (3 * y % 1)),
    "moving wall": osc.Custom(lambda y, v: 0.5 * (y * y + v * v / 2 > 0.5) * y),
    "slipping": osc.Custom(lambda y, v: 0.05 * np.sign(v)),
    "sticking": osc.Custom(lambda y, v: 0.6 * np.sign(v)),
    "twice": [
        osc.Custom(lambda y, v: 0.3 * np.sign(2 * v)),
        osc.Custom(lambda y, v: 0.3 * (v > 0)),
    ],
    "beside a damper": [osc.Custom(lambda y, v: 0.6 * np.sign(v)), osc.NonlinearDamper(0.3)],
}


@each_method
@pytest.mark.parametrize("mass", [1, 1.3])
def test_a_block_at_rest_stays_until_the_load_overcomes_friction(mass, method):
    """Under 2 sin t it starts at π/6, and then m v = √3 - 2 cos t - (t - π/6)."""
    friction = osc.Custom(lambda y, v: np.sign(v))
    block = osc.Oscillator(mass, 0, 0, friction, osc.Harmonic(2, phase=-np.pi / 2), frequency=1)
    speeds = integrate(block, [0, 0], [0, 0.5, 2], method=method).states[:, 1]
    expected = (np.sqrt(3) - 2 * np.cos(2) - (2 - np.pi / 6)) / mass
    assert_allclose(speeds, [0, 0, expected], atol=1e-7)
    held = block.replace(load=osc.Harmonic(0.5), stiffness=1)
    assert_allclose(integrate(held, [0, 0], [0, 100], method=method).states, 0, atol=1e-12)


@each_method
@pytest.mark.parametrize("name", JUMPS)
def test_the_tangent_map_holds_the_jump_of_a_force(name, method):
    model = osc.Oscillator(1, 0.1, 1, JUMPS[name], osc.Harmonic(0.8), 0.4)
    state, options = np.array([1.1, 0.3]), {"method": method, "tolerance": 1e-13}

    def end(shift):
        return integrate(model, state + shift, [0, 9], **options).states[-1]

    expected = np.transpose([end(h) - end(-h) for h in 1e-6 * np.eye(2)]) / 2e-6
    found = integrate(model, state, [0, 9], tangent=True, **options).tangent
    assert_allclose(found, expected, atol=1e-5)


@given(seed=st.integers(0, 10**6), method=st.sampled_from(list(ORDERS)))
def test_coulomb_friction_shortens_each_half_swing_alike_and_then_sticks(seed, method):
    rng = np.random.default_rng(seed)
    omega, dead, mass = 10 ** rng.uniform([-3, -7, -3], [5, 2, 5])
    force, start = mass * omega**2 * dead, dead * rng.uniform(0.2, 30)
    laws = lambda y, v: force * np.sign(v), lambda y, v: force if v > 0 else -force
    model = osc.Oscillator(mass, 0, mass * omega**2, osc.Custom(laws[seed % 2]))
    swings = math.ceil((start / dead - 1) / 2)
    found = integrate(model, [start, 0], [0, 99 / omega], events=True, method=method)
    rest = (-1) ** swings * (start / dead - 2 * swings)
    assert_allclose(found.states[-1] / [dead, dead * omega], [rest, 0], atol=1e-5)
    assert found.events.kinds[-1] == "stick"
    assert found.events.times[-1] * omega == pytest.approx(swings * np.pi, abs=1e-5)


@each_method
def test_a_mass_on_a_belt_sticks_until_the_spring_tears_it_off(method):
    """Static friction 1 and kinetic 0.5 would need a memory. Here it falls with the speed."""
    friction = osc.Custom(lambda y, v: np.sign(v - 0.2) * (0.5 + 0.5 * np.exp(-9 * abs(v - 0.2))))
    model = osc.Oscillator(1, 0, 1, friction)
    events = integrate(model, [0, 0.2], [0, 40], events=True, method=method).events
    assert events.kinds.tolist()[:4] == ["stick", "release", "stick", "release"]
    assert events.times[1] == pytest.approx(5, abs=1e-8)
    assert_allclose(events.states[events.kinds == "release"] - [1, 0.2], 0, atol=1e-8)


@pytest.mark.parametrize("coupling", [0, 0.3])
def test_several_masses_stick_at_once_as_steep_smooth_friction_does(coupling):
    mass = np.eye(3) + coupling * (np.eye(3, k=1) + np.eye(3, k=-1))
    stiffness = 2 * np.eye(3) - np.eye(3, k=1) - np.eye(3, k=-1)
    friction = osc.Coupled(lambda q, v: np.array([0.3, 0.2, 0.4]) * np.sign(v))
    model = osc.Oscillator(mass, 0, stiffness, friction, osc.Harmonic(1), 0.5)
    smooth = model.replace(
        nonlinearities=osc.Coupled(lambda q, v: np.array([0.3, 0.2, 0.4]) * np.tanh(v / 1e-4))
    )
    found, expected = (integrate(m, np.zeros(6), np.arange(20)).states for m in (model, smooth))
    assert (np.abs(found[1:, 3:]) < 1e-12).sum(axis=1).max() >= 2
    assert_allclose(found, expected, atol=3e-3)


def test_sliding_that_cannot_be_followed_says_so():
    with pytest.raises(ConvergenceError, match="slides along a jump"):
        integrate(osc.System(lambda t, x: 0.5 - np.floor(x)), [0.2], [0, 9])


@each_method
@pytest.mark.parametrize("speed", [0.2, -0.2])
def test_a_start_on_the_belt_forgets_a_change_of_speed_and_slips_backward(speed, method):
    model = osc.Oscillator(2, 0, 3, osc.Custom(lambda y, v: 0.9 * np.sign(v - speed)))
    found = integrate(model, [0, speed], [0, 1], tangent=True, method=method)
    assert_allclose(found.tangent, [[1, 0], [0, 0]], atol=1e-12)
    events = integrate(model, [0, speed], [0, 2], events=True, method=method).events
    assert (events.kinds[-1], events.surfaces[-1]) == ("release", 0)
    assert (events.times[-1], events.sides[-1]) == pytest.approx((1.5, -np.sign(speed)))


@each_method
def test_two_masses_that_stick_to_each_other_move_as_one(method):
    """The friction 0.6 takes up their relative speed 1.5 within 2 s, with the reduced mass 0.8."""
    model = osc.Oscillator(
        np.diag([1, 4]), 0, 0, osc.Custom(lambda y, v: 0.6 * np.sign(v), at=[1, -1])
    )
    found = integrate(model, [0, 0, 2, 0.5], [0, 5], events=True, tangent=True, method=method)
    assert found.events.times == pytest.approx([2])
    assert_allclose(found.states[-1], [5.2, 3.7, 0.8, 0.8])
    assert_allclose(found.tangent[2:], [[0, 0, 0.2, 0.8]] * 2, atol=1e-9)


@each_method
def test_sliding_on_a_moving_surface(method):
    """x runs at the rate 2 until it meets t²/2, and follows that until its rate t reaches 2."""
    model = osc.System(lambda t, x: -2 * np.sign(x - t * t / 2))
    found = integrate(model, [-1.5], [0, 1.5, 3], events=True, method=method)
    assert_allclose(found.events.times, [1, 2])
    assert_allclose(found.states[1:, 0], [1.125, 4])


def test_sliding_needs_a_trace_of_every_function_and_a_graph_of_moderate_size(monkeypatch):
    friction = osc.Custom(lambda y, v: np.sign(v))
    mixed = osc.Oscillator(1, 0, 0, [friction, osc.Custom(lambda y, v: math.sin(y))])
    with pytest.warns(osc.TracingWarning), pytest.raises(ConvergenceError, match="slides along"):
        integrate(mixed, [0, 1], [0, 9])
    monkeypatch.setattr(_runner, "MOST_NODES", 3)
    with pytest.raises(ConvergenceError, match="near t = 1 the state slides along"):
        integrate(osc.Oscillator(1, 0, 0, friction), [0, 1], [0, 9])


@each_method
@pytest.mark.parametrize("speed", [-3, 3])
def test_a_start_on_a_jump_has_the_tangent_map_of_the_side_to_which_it_moves(speed, method):
    model = osc.Oscillator(2, 0, 0, osc.Custom(lambda y, v: 0.7 * np.sign(y)))
    found = integrate(model, [0, speed], [1, 3], tangent=True, events=True, method=method)
    assert_allclose(found.tangent, [[1, 2], [0, 1]], atol=1e-12)
    assert_allclose(found.states[-1], np.sign(speed) * np.array([5.3, 2.3]))
    assert len(found.events.times) == 0


@each_method
@pytest.mark.parametrize("start", [0.2, 0.7])
def test_the_tangent_map_jumps_at_each_step_of_a_staircase(start, method):
    """For x' = f(x) the map is f(end) / f(start). Here f = 2 + 3 floor(x), from the stair 0 on."""
    model = osc.System(lambda t, x: 2 + 3 * np.floor(x))
    found = integrate(model, [start], [0, (1 - start) / 2 + 0.25], tangent=True, method=method)
    assert_allclose([found.states[-1, 0], found.tangent[0, 0]], [2.4, 4])
