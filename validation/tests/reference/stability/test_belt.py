"""Stick-slip on a belt, against closed forms for constant levels of friction."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import expm

from vibref import ConvergenceError, InputError
from vibref.stability import (
    Belt,
    BeltMotion,
)
from vibref_validation.checks import assert_dissipated

sizes = st.floats(0.3, 3)
few = settings(max_examples=settings().max_examples // 3)


@given(mass=sizes, stiffness=sizes, speed=st.floats(0.01, 30), drop=st.floats(0.01, 0.9))
def test_stick_slip_with_two_levels_of_friction_is_a_cut_circle(mass, stiffness, speed, drop):
    cycle = Belt(mass, stiffness, speed, lambda _: 1 - drop, static=1).stick_slip_cycle()
    omega, reach = np.sqrt(stiffness / mass), drop / stiffness
    slip_time = 2 * (np.pi - np.arctan(omega * reach / speed)) / omega
    # A block that barely reaches the belt's speed does so at a time with half the digits.
    assert cycle.stick_time == pytest.approx(2 * reach / speed, abs=1e-5 / omega)
    assert cycle.duration == pytest.approx(slip_time + 2 * reach / speed, rel=1e-7)
    assert np.ptp(cycle.states[:, 0]) == pytest.approx(2 * np.hypot(reach, speed / omega))


@few
@given(x=st.floats(-12, 12), v=st.floats(-5, 5))
def test_every_motion_joins_the_cycle_and_sticks_only_within_the_static_force(x, v):
    belt = Belt(1, 1, 0.5, lambda slip: 1 + math.exp(-2 * slip), damping=0.05)
    motion, cycle = belt.motion([x, v], 60), belt.stick_slip_cycle()
    assert motion.duration == pytest.approx(60)
    assert (np.diff(motion.times) >= 0).all()
    for stuck in (motion.states[:-1][motion.stuck], motion.states[1:][motion.stuck]):
        assert (stuck[:, 1] == 0.5).all()
        assert np.abs(stuck[:, 0] + 0.05 * 0.5).max() <= 2 + 1e-12
    releases = motion.times[1:-1][motion.stuck[:-1]]
    assert releases[-1] - releases[-2] == pytest.approx(cycle.duration, rel=1e-8)


def test_dry_friction_on_a_slow_belt_takes_the_same_from_each_swing():
    x, v = Belt(1, 1, 1e-9, lambda _: 1.0).motion([8.5, 0], 20).states.T
    assert_dissipated(x**2 + v**2, tolerance=1e-8)
    assert_allclose([x.min(), x[-1]], [-6.5, 0.5], atol=1e-7)


@pytest.mark.parametrize("damping", [0.5, 5])
def test_enough_damping_ends_stick_slip(damping):
    belt = Belt(1, 1, 1, lambda slip: 1 + 0.2 * math.exp(-slip), damping=damping)
    assert belt.equilibrium().verdict == "asymptotically stable"
    assert belt.stick_slip_cycle() is None
    assert_allclose(belt.motion([0, 1], 200).states[-1], belt.equilibrium().state, atol=1e-9)
    assert_allclose(belt.motion(belt.equilibrium().state, 5).states[-1], belt.equilibrium().state)


@pytest.mark.parametrize("second", [1e-9, 1, 1e6])
def test_a_block_that_is_still_stuck_at_the_end_has_moved_with_the_belt(second):
    motion = Belt(second**2, 1, 0.5 / second, lambda _: 1.0).motion(
        [-0.2, 0.5 / second], 2 * second
    )
    assert_allclose([motion.states[-1, 0], motion.stick_time / second], [0.8, 2])


@pytest.mark.parametrize("second", [1e-6, 1e6])
def test_stick_slip_does_not_depend_on_the_unit_of_time(second):
    cycle = Belt(second**2, 1, 0.5 / second, lambda _: 1.0, static=1.5).stick_slip_cycle()
    assert cycle.duration / second == pytest.approx(2 + 1.5 * np.pi, rel=1e-7)


BELT = Belt(2, 8, 0.3, lambda _: 3.0, static=5, damping=0.7)


def test_steady_sliding_has_the_damping_of_the_damper_and_the_slope_of_the_friction():
    point = Belt(2, 8, 0.3, lambda slip: 3 - 1.5 * slip**2, damping=0.7).equilibrium()
    assert_allclose(point.state, [2.865 / 8, 0])
    assert_allclose(point.jacobian, [[0, 1], [-4, 0.1]], atol=1e-8)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(("force", "sticks"), [(4.999, True), (5.001, False)])
def test_a_block_at_the_belts_speed_sticks_only_within_the_static_force(side, force, sticks):
    motion = BELT.motion([(side * force - 0.7 * 0.3) / 8, 0.3], 1e-4)
    assert motion.stuck.tolist() == [sticks] * len(motion.stuck)
    expected = 0 if sticks else -side * (force - 3) / 2
    assert (motion.states[-1, 1] - 0.3) / 1e-4 == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("v", [1.4, -0.9])
def test_a_slipping_block_is_a_damped_oscillator_whose_friction_grows_with_the_slip(v):
    """With R = 3 + 0.5 |slip|, the equation is 2 ẍ + 1.2 ẋ + 8 x = 0.15 ∓ 3."""
    motion = replace(BELT, friction=lambda slip: 3 + 0.5 * slip).motion([0.1, v], 0.2)
    rest = np.array([(0.15 - 3 * np.sign(v)) / 8, 0])
    exact = rest + expm(np.multiply.outer(motion.times, [[0, 1], [-4, -0.6]])) @ ([0.1, v] - rest)
    assert_allclose(motion.states, exact, atol=1e-9)
    assert (motion.times[0], motion.duration, motion.stick_time) == (0, pytest.approx(0.2), 0)


def test_the_duration_and_the_stick_time_of_a_motion_count_from_its_first_instant():
    motion = BeltMotion(np.array([2, 3, 7, 9.5]), np.zeros((4, 2)), np.array([True, False, True]))
    assert (motion.duration, motion.stick_time) == (7.5, 3.5)


def test_a_block_that_keeps_overtaking_a_fast_belt_is_reported(monkeypatch):
    monkeypatch.setattr("vibref.stability._belt.MOST_PHASES", 4)
    with pytest.raises(ConvergenceError, match="keeps overtaking") as caught:
        Belt(1, 1, 30, lambda slip: 1 - 0.02 * slip).stick_slip_cycle()
    assert caught.value.partial.states[:, 1].max() > 30


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Belt(1, 1, 0, lambda _: 1), "speed"),
        (lambda: Belt(1, 1, 1, 0.3), "function"),
        (lambda: Belt(1, 1, 1, lambda slip: 2 - slip, static=1.9), r"static .* \[2\.0, inf"),
        (lambda: BELT.motion([0, 0], 3142), r"duration .* 3141\.59\]"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
