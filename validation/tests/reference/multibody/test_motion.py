"""Kinematics and dynamics against closed forms and the conservation laws."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline, PPoly
from scipy.special import ellipj, ellipk

from tests.reference.multibody.mechanisms import (
    GRAVITY,
    driven,
    floating,
    parallelogram,
    pendulum,
    slider_crank,
)
from vibref import AccuracyWarning, machines
from vibref import multibody as mb
from vibref_validation.checks import assert_conserved, assert_dissipated, assert_order

FEW = settings(max_examples=settings().max_examples // 3)
DIMENSIONS = pytest.mark.parametrize("dimensions", [2, 3])


def closed_form(crank=1.0, rod=3.0):
    links = (machines.Link(s, 2 * s, s / 2, 2 * s**3 / 12) for s in (crank, rod))
    return machines.SliderCrank(*links, piston_mass=0.5)


def thrown(body, seed, times):
    speeds = np.random.default_rng(seed).uniform(-1, 1, 5)
    names = ["a.x", "a.y", "b.y", "knee.angle", "c.z" if body.dimensions == 3 else "first.bend5"]
    rates = dict(zip(names, speeds, strict=True))
    return mb.simulate(body, times, start={"second.bend6": 0.1}, rates=rates, tolerance=1e-7)


@pytest.mark.parametrize("analysis", [mb.kinematics, mb.simulate])
@FEW
@given(
    crank=st.floats(0.01, 10),
    ratio=st.floats(1.1, 6),
    speed=st.floats(1, 500),
    start=st.floats(-7, 7),
)
def test_a_driven_slider_crank_equals_the_closed_form(analysis, crank, ratio, speed, start):
    turns = np.linspace(0, 4 * np.pi, 10)
    motion = analysis(slider_crank(crank, ratio * crank, driven(speed, start)), turns / speed)
    engine = closed_form(crank, ratio * crank)
    piston, forces = engine.piston(start + turns, speed), engine.joint_forces(start + turns, speed)
    for order, exact in enumerate([piston.position, piston.velocity, piston.acceleration]):
        assert_allclose(motion.coordinate("C.x", order), exact, atol=1e-8 * crank * speed**order)
    size = (2 * crank * (1 + ratio) + 0.5) * (crank * speed) ** 2
    assert_allclose(motion.effort("motor.angle"), forces.torque, atol=1e-7 * size)


@given(angle=st.floats(0, 2 * np.pi), speed=st.floats(-9, 9))
def test_equation_4_38_is_the_power_balance(angle, speed):
    engine = slider_crank()
    engine.moment("A", 5.0)
    state = {"start": {"motor.angle": angle}, "rates": {"motor.angle": speed}}
    equations = mb.equations_of_motion(engine, **state)
    behind, half_inertia, ahead = (
        closed_form().motion(angle + np.array([-1e-5, 0, 1e-5])).kinetic_energy
    )
    lever = equations.transfer[engine.coordinates.index("A.rotation"), 0]
    assert_allclose(equations.mass, [[2 * half_inertia * lever**2]])
    assert_allclose(equations.force / lever, 5 - speed**2 * (ahead - behind) / 2e-5, atol=1e-6)


def test_a_simulation_solves_equation_4_41():
    engine = slider_crank(drive=mb.Prescribed(lambda t: t + 3 * t**2), bending=mb.Elastic(300, 1))
    names = mb.mobility(engine).flexible

    def rates(t, y):
        start, speeds = (dict(zip(names, half, strict=True)) for half in np.split(y, 2))
        equations = mb.equations_of_motion(engine, time=t, start=start, rates=speeds)
        return np.r_[y[4:], np.linalg.solve(equations.mass, equations.force)]

    end = solve_ivp(rates, (0, 0.02), np.zeros(8), rtol=1e-5, atol=1e-8).y[:4, -1]
    motion = mb.simulate(engine, [0, 0.02])
    assert_allclose([motion.strain(name)[-1] for name in names], end, atol=1e-4 * np.abs(end).max())


@given(st.floats(0.1, 3))
@FEW
def test_a_pendulum_follows_the_elliptic_functions(amplitude):
    m, omega = np.sin(amplitude / 2) ** 2, np.sqrt(GRAVITY)
    times = np.linspace(0, 8 * ellipk(m) / omega, 9) * 0.97
    motion = mb.simulate(pendulum(), times, rates={"bob.x": 2 * omega * np.sqrt(m)})
    angle = 2 * np.arcsin(np.sqrt(m) * ellipj(omega * times, m)[0])
    assert_allclose(motion.position("bob"), np.c_[np.sin(angle), -np.cos(angle)], atol=1e-6)
    tension = 2 * GRAVITY * (3 * np.cos(angle) - 2 * np.cos(amplitude))
    assert_allclose(motion.stress("string.stretch"), tension, atol=1e-4)


@DIMENSIONS
@FEW
@given(seed=st.integers(0, 1000))
def test_free_motion_conserves_energy_and_momentum_and_does_not_drift(dimensions, seed):
    body = floating(dimensions)
    motion = thrown(body, seed, np.linspace(0, 1, 11))
    assert np.ptp(motion.strain("knee.angle")) > 1e-3
    assert_conserved(motion.energy(), tolerance=1e-5)
    assert_conserved(motion.momentum(), tolerance=1e-7)
    rigid = [name for name in body.strains if name.endswith(("norm", "tie", "second.stretch"))]
    assert_allclose(
        [motion.strain(name, order) for name in rigid for order in range(3)], 0, atol=1e-9
    )


@DIMENSIONS
def test_viscosity_dissipates_energy_and_keeps_the_momentum(dimensions):
    motion = thrown(floating(dimensions, damping=0.2), 1, np.linspace(0, 1, 11))
    assert_dissipated(motion.energy())
    assert_conserved(motion.momentum(), tolerance=1e-7)


def test_a_fast_top_precesses_and_counts_its_turns_without_drift():
    top = mb.Mechanism(3, gravity=(0, 0, -GRAVITY))
    top.node("pivot", (0, 0, 0), fixed="xyz")
    top.node("hub", (0.5, 0, 0), mass=2)
    top.beam("axle", "pivot", "hub")
    top.hinge("swivel", "ground", "ring")
    top.hinge("nod", "ring", "pivot", axis=(0, 1, 0))
    top.hinge("bearing", "hub", "wheel", axis=(1, 0, 0))
    top.rotor("wheel", np.diag([0.2, 0.1, 0.1]))
    precession, times = 2 * GRAVITY * 0.5 / (0.2 * 40), np.linspace(0, 2, 5)
    rates = {"bearing.angle": 40, "swivel.angle": precession}
    motion = mb.simulate(top, times, rates=rates, tolerance=1e-6)
    assert_allclose(motion.strain("bearing.angle"), 40 * times, rtol=1e-6)
    assert_allclose(motion.strain("swivel.angle"), precession * times, rtol=1e-6)
    assert_allclose(motion.coordinate("hub.z"), 0, atol=1e-6)
    assert_allclose(motion.strain("wheel.norm"), 0, atol=1e-10)


def test_forces_and_moments_change_the_momentum_by_their_impulse():
    body, times = floating(3), np.array([0, 0.2, 0.5])
    body.moment("c", mb.pulse(1.5, 0.3), axis=(2, -1, 2))
    angular = mb.simulate(body, times, rates={"c.z": 2}, tolerance=1e-7).momentum()[:, 3:]
    assert_allclose(angular - angular[0], np.outer([0, 0.1, 0.15], [2, -1, 2]), atol=1e-7)
    body.force("b", (0, 3, 4), np.cos)
    linear = mb.simulate(body, times, tolerance=1e-7).momentum()[:, :3]
    assert_allclose(linear, np.outer(np.sin(times), [0, 0.6, 0.8]), atol=1e-7)


@given(size=st.floats(-9, -1), damping=st.floats(0, 3))
@FEW
def test_a_damped_vibration_is_right_however_small(size, damping):
    mass, speed, times = mb.Mechanism(), 10**size, np.linspace(0, 3, 4)
    mass.node("m", (0, 0), fixed="y", mass=2)
    mass.support("spring", "m", (1, 0), mb.Elastic(50))
    mass.support("damper", "m", (1, 0), mb.Viscous(4 * damping))
    omega = np.sqrt(25 - damping**2)
    exact = speed / omega * np.exp(-damping * times) * np.sin(omega * times)
    found = mb.simulate(mass, times, rates={"m.x": speed}).coordinate("m.x")
    assert_allclose(found, exact, atol=1e-4 * speed)


def test_stiff_links_tend_to_the_rigid_motion():
    def angle(**laws):
        engine = slider_crank(**laws)
        engine.moment("A", lambda t: 30 * np.sin(t) ** 2)
        return mb.simulate(engine, np.linspace(0, 2, 21), tolerance=1e-7).coordinate("C.x")

    rigid, stiffness = angle(), np.array([1e5, 1e6, 1e7])
    flexible = [angle(bending=mb.Elastic(k), stretch=mb.Elastic(10 * k)) for k in stiffness]
    assert np.ptp(rigid) > 1.9
    assert_order(1 / stiffness, np.abs(flexible - rigid).max(axis=1), 1, finest=1e-4)
    with pytest.warns(AccuracyWarning, match="make it RIGID"):
        assert_allclose(angle(bending=mb.Elastic(1e15), stretch=mb.Elastic(1e16)), rigid, atol=1e-7)


def test_a_free_slider_crank_coasts_through_its_dead_points():
    motion = mb.simulate(slider_crank(), np.linspace(0, 4, 41), rates={"motor.angle": 5})
    angle, speed = motion.strain("motor.angle"), motion.strain("motor.angle", 1)
    assert angle[-1] > 4 * np.pi
    assert_conserved(closed_form().motion(angle, speed).kinetic_energy, tolerance=1e-7)


@pytest.mark.parametrize("count", [2, 5, 12])  # five land on the flat positions
@pytest.mark.parametrize("third", [False, True])
def test_a_driven_parallelogram_passes_its_flat_positions(third, count):
    times = np.linspace(0, 2 * np.pi, count)
    motion = mb.kinematics(parallelogram(driven(1), third), times)
    assert_allclose(motion.position("D"), np.c_[1 - np.sin(times), np.cos(times)], atol=1e-6)
    assert_allclose(motion.position("D", 1), np.c_[-np.cos(times), -np.sin(times)], atol=1e-6)
    assert_allclose(motion.position("D", 2), np.c_[np.sin(times), -np.cos(times)], atol=1e-5)


@pytest.mark.parametrize("third", [False, True])
def test_a_free_parallelogram_turns_evenly_even_with_a_redundant_crank(third):
    times = np.linspace(0, 7, 8)
    motion = mb.simulate(parallelogram(third=third), times, rates={"motor.angle": 1})
    assert_allclose(motion.position("D"), np.c_[1 - np.sin(times), np.cos(times)], atol=1e-6)


def arm(dimensions):
    robot = mb.Mechanism(dimensions, gravity=-GRAVITY * np.eye(dimensions)[1])
    for node, place in [("base", (0, 0, 0)), ("elbow", (0.5, 0.5, 0)), ("tip", (1, 0, 0))]:
        robot.node(node, place[:dimensions], fixed="xyz"[:dimensions] * (node == "base"), mass=1)
    robot.beam("upper", "base", "elbow", inertia=4)
    robot.beam("fore", "elbow", "tip", triads=("fore", "tip"), inertia=2)
    robot.hinge("1", "ground" if dimensions == 2 else "column", "base")
    robot.hinge("2", "elbow", "fore", angle=mb.Elastic(5, 0.5))
    if dimensions == 3:
        robot.hinge("3", "ground", "column", axis=(0, 1, 0))
    return robot


@DIMENSIONS
@settings(max_examples=settings().max_examples // 5)
@given(reach=st.tuples(*[st.floats(-0.4, 0.15)] * 3))
def test_inverse_then_forward_dynamics_returns_the_path(dimensions, reach):
    guided, free, times = arm(dimensions), arm(dimensions), np.linspace(0, 0.5, 81)
    for along, size in zip(np.eye(dimensions), reach, strict=False):
        path = PPoly(size * np.array([[-16, 12, 0, 0]]).T, [0, 0.5])
        guided.support(f"path {along}", "tip", along, mb.Prescribed(path))
    motors = ["1.angle", "2.angle", "3.angle"][:dimensions]
    wanted = mb.inverse_dynamics(guided, times, motors)
    assert_allclose(wanted.position("tip")[-1], np.add([1, 0, 0], reach)[:dimensions], atol=1e-12)
    for motor in motors:
        free.actuate(motor, CubicSpline(times, wanted.effort(motor)))
    assert_allclose(mb.simulate(free, times).position("tip"), wanted.position("tip"), atol=1e-6)


@pytest.mark.parametrize("level", [0, 0.0, mb.steady(0)])
def test_a_path_that_stays_at_zero_carries_no_load(level):
    arm = mb.Mechanism(gravity=(0, -10))
    arm.node("base", (0, 0), fixed="xy")
    arm.node("elbow", (1, 1))
    arm.node("hand", (2, 0), mass=1)
    arm.beam("upper", "base", "elbow")
    arm.beam("lower", "elbow", "hand", triads=("forearm", "hand"))
    arm.hinge("shoulder", "ground", "base")
    arm.hinge("joint", "elbow", "forearm")
    arm.support("along", "hand", (1, 0), mb.Prescribed(mb.steady(-0.1)))
    arm.support("up", "hand", (0, 1), mb.Prescribed(level))
    motion = mb.inverse_dynamics(arm, [0, 1], ["shoulder.angle", "joint.angle"])
    assert_allclose(motion.effort("shoulder.angle"), [20, 19])  # the weight times its lever
    assert_allclose(motion.effort("joint.angle"), [10, 9.5])
