"""The motion depends neither on the units, nor on the origin, nor on the times that are asked."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from vibref import multibody as mb


def four_bar(metre, origin=0.0, drive=mb.FREE, bending=mb.RIGID, kilogram=1.0):
    """A crank-rocker that passes close to its other branch."""
    linkage = mb.Mechanism(gravity=(0, -metre))
    places = {"A": (0, 0), "B": (1, 0), "C": (3, 2.2), "D": (4.5, 0)}
    for node, place in places.items():
        linkage.node(node, metre * np.add(place, origin), fixed="xy" * (node in "AD"))
    inertia = kilogram / metre
    linkage.beam("crank", "A", "B", triads=("A", "pin"), inertia=inertia)
    linkage.beam("coupler", "B", "C", inertia=inertia, bending=bending)
    linkage.truss("rocker", "D", "C", inertia=inertia)
    linkage.hinge("motor", "ground", "A", angle=drive)
    return linkage


@pytest.mark.parametrize(("metre", "kilogram"), [(1e-7, 1e-12), (1e7, 1.0), (1e-3, 1e9)])
def test_a_flexible_linkage_falls_alike_in_any_units(metre, kilogram):
    def fall(m, kg):
        linkage = four_bar(m, bending=mb.Elastic(30 * kg * m**3), kilogram=kg)
        motion = mb.simulate(linkage, [0, 1, 2], tolerance=1e-5)
        return np.c_[motion.position("C") / m, motion.stress("rocker.stretch") / (kg * m * m)]

    assert_allclose(fall(metre, kilogram), fall(1, 1), rtol=1e-8)


@pytest.mark.parametrize("origin", [0, 1e3])
def test_a_rocker_stays_on_its_branch_between_few_times_and_far_from_the_origin(origin):
    times = np.array([0, 2, 5, 9])
    motion = mb.kinematics(four_bar(1, origin, mb.Prescribed(mb.steady(1))), times)
    pin = np.exp(1j * times)
    span = 4.5 - pin  # the joint lies where two circles cross
    along = (1 + (8.84 - 7.09) / abs(span) ** 2) / 2
    joint = pin + span * (along + 1j * np.sqrt(8.84 / abs(span) ** 2 - along**2))
    assert_allclose((motion.position("C") - origin) @ [1, 1j], joint, atol=1e-9)


def test_the_tolerance_is_a_fraction_of_the_size_wherever_the_origin_lies():
    def swing(origin):
        pendulum = mb.Mechanism(gravity=(0, -1))
        pendulum.node("pivot", (origin, origin), fixed="xy")
        pendulum.node("bob", (origin + 1, origin), mass=1)
        pendulum.truss("string", "pivot", "bob")
        return mb.simulate(pendulum, [0, 20], tolerance=1e-3).position("bob") - origin

    assert_allclose(swing(1e3), swing(0), atol=1e-7)


@pytest.mark.parametrize("middle", [0.1, 0.3, 0.1 + 0.2, 0.3 - 1e-16, 0.9])
def test_a_pulse_gives_its_impulse_whatever_times_lie_near_its_end(middle):
    body = mb.Mechanism()
    body.node("m", (0, 0), mass=2)
    body.force("m", (1, 0), mb.pulse(4, 0.3))
    motion = mb.simulate(body, [0, middle, 1])
    assert_allclose(motion.states[:2, -1, 0], [0.09 + 0.6 * 0.7, 0.6])


@given(turn=st.floats(0, np.pi))
def test_the_normal_turns_the_planes_of_bending(turn):
    """A beam that bends in one plane only is pushed across, and gives way in that plane."""
    arm = mb.Mechanism(3)
    arm.node("root", (0, 0, 0), fixed="xyz")
    arm.node("tip", (1, 0, 0), mass=1)
    normal, soft = np.array([0.3, np.cos(turn), np.sin(turn)]), mb.Elastic(1)
    bending = (soft, soft, mb.RIGID, mb.RIGID)
    arm.beam(
        "b", "root", "tip", triads=("ground", "tip"), bending=bending, normal=normal, inertia=1
    )
    moves = mb.equations_of_motion(arm).transfer[3:6]
    assert_allclose(np.cross(moves.T, normal * [0, 1, 1]), 0, atol=1e-12)
    assert np.abs(moves).max() > 0.1
    assert arm.members == (("root", "tip"),)


@given(st.tuples(*[st.floats(-4, 4)] * 3))
def test_euler_parameters_give_scipys_rotation(vector):
    rotation = Rotation.from_rotvec(vector)
    found = mb.rotation_matrix(rotation.as_quat(scalar_first=True))
    assert_allclose(found, rotation.as_matrix(), atol=1e-14)
