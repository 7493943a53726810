"""Each element, mass and load alone, with all its options, against a closed form."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import PPoly
from scipy.spatial.transform import Rotation

from tests.reference.multibody.mechanisms import driven, floating, pendulum, slider_crank
from vibref import multibody as mb
from vibref.multibody import _model

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
ANALYSES = pytest.mark.parametrize("analysis", [mb.kinematics, mb.simulate])
TIMES = np.array([0.5, 0.8, 1.7])


@pytest.mark.parametrize(
    ("history", "slope"),
    [(3.0, 0), (mb.steady(2, 3), 2), (lambda t: 3 + 2 * t, 2), (PPoly([[2], [-1]], [-2, 0]), 2)],
)
@pytest.mark.parametrize("role", ["force", "moment", "actuator", "drive"])
def test_every_form_of_a_history_serves_in_every_role(role, history, slope):
    model = mb.Mechanism()
    model.node("m", (0.3, 0.2), mass=5)
    model.support("track", "m", (4, 3))
    model.support("ram", "m", (-6, 8), mb.Prescribed(history) if role == "drive" else mb.FREE)
    model.rotor("disc", 5)
    model.hinge("pin", "ground", "disc", axis=(0, 0, -2))
    if role == "force":
        model.force("m", (-3, 4), history)
    elif role == "moment":
        model.moment("disc", history, axis=(0, 0, -7))
    elif role == "actuator":
        model.actuate("ram", history)
    motion = mb.simulate(model, TIMES)
    value, s = 3 + slope * TIMES, TIMES - TIMES[0]
    moved = value if role == "drive" else (value[0] * s**2 / 2 + slope * s**3 / 6) / 5
    assert_allclose(motion.strain("pin.angle" if role == "moment" else "ram"), moved, atol=1e-9)
    assert_allclose(motion.coordinate("disc.rotation"), -moved * (role == "moment"), atol=1e-9)


def test_a_pulse_lasts_from_zero_to_its_duration_and_counts_with_its_new_value():
    body, times = mb.Mechanism(), [-2, -0.1, 0, 0.2, 0.3, 5]
    body.node("m", (0, 0), mass=2)
    body.force("m", (0, 1), mb.pulse(7, 0.3))
    assert_allclose(mb.simulate(body, times).coordinate("m.y", 2), [0, 0, 3.5, 3.5, 0, 0])


@ANALYSES
def test_a_truss_and_a_spring_of_other_lengths_carry_their_stress(analysis):
    model = mb.Mechanism()
    model.node("a", (1, 1), fixed="xy")
    model.node("b", (4, 1), fixed="y", mass=0.5)
    model.truss("t", "a", "b", stretch=mb.Elastic(7, 0.2), inertia=0.6, length=2.5)
    model.spring("s", "b", "a", 11, 0.4, length=0)
    model.support("pull", "b", (1, 0), mb.Prescribed(lambda t: t**2))
    motion, length, speed = analysis(model, TIMES), 3 + TIMES**2, 2 * TIMES
    strain = (length**2 - 2.5**2) / (2 * 2.5**2)
    stress, tension = 2.5 * (7 * strain + 0.2 * length * speed / 2.5**2), 11 * length + 0.4 * speed
    assert_allclose(motion.stress("t.stretch"), stress)
    assert_allclose(motion.stress("s.extension"), tension)
    assert_allclose(motion.strain("s.extension", 2), 2)
    assert_allclose(motion.effort("pull"), stress * length / 2.5**2 + tension + 2 * (0.5 + 1.5 / 3))
    assert_allclose(motion.effort("s.extension"), 0, atol=1e-12)
    elastic = 2.5 * 7 * strain**2 / 2 + 11 * length**2 / 2
    assert_allclose(motion.energy(), elastic + (0.5 + 1.5 / 3) * speed**2 / 2)


@pytest.mark.parametrize("dimensions", [2, 3])
def test_a_turning_beam_has_the_energy_and_momentum_of_a_rod(dimensions):
    model = mb.Mechanism(dimensions, gravity=(0.5, -3, 0)[:dimensions])
    model.node("a", (1, 2, 0)[:dimensions], fixed="xyz"[:dimensions])
    model.node("b", (4, 6, 0)[:dimensions])
    model.beam("rod", "a", "b", inertia=0.6, polar_inertia=0.8, elements=2)
    model.hinge("motor", "ground", "a", angle=driven(0.7))
    motion = mb.kinematics(model, TIMES)
    arm, inertia = (1.5 + 2j) * np.exp(0.7j * TIMES), 3 * 25 / 3 + 0.4 * 5
    momentum, centre = 3 * 0.7j * arm, 1 + 2j + arm
    assert_allclose(motion.position("rod:1")[:, :2] @ [1, 1j], centre)
    assert_allclose(motion.energy(), inertia * 0.49 / 2 - 3 * (centre * (0.5 + 3j)).real)
    angular = inertia * 0.7 + ((1 - 2j) * momentum).imag
    expected = np.c_[momentum.real, momentum.imag, np.zeros((3, 3)), angular]
    assert_allclose(motion.momentum(), expected, atol=1e-10)
    assert model.members == (("a", "rod:1"), ("rod:1", "b"))


@ANALYSES
@pytest.mark.parametrize("axis", [(2, -1, 2), (0, 0, -3), (0.1, 0, 3)])
def test_a_motor_turns_any_rotor_about_any_axis(analysis, axis):
    turn, along = Rotation.from_rotvec([0.3, -0.8, 0.5]).as_matrix(), axis / np.linalg.norm(axis)
    tensor, model = turn @ np.diag([2.0, 3, 4]) @ turn.T, mb.Mechanism(3)
    model.rotor("wheel", tensor)
    model.hinge("motor", "ground", "wheel", angle=mb.Prescribed(lambda t: 0.7 * t**2), axis=axis)
    motion = analysis(model, TIMES)
    assert_allclose(motion.effort("motor.angle"), 1.4 * along @ tensor @ along, rtol=1e-6)
    euler = [motion.coordinate(f"wheel.e{i}")[-1] for i in range(4)]
    expected = Rotation.from_rotvec(0.7 * 1.7**2 * along).as_matrix()
    assert_allclose(mb.rotation_matrix(euler), expected, atol=1e-9)


def test_the_elastic_tilt_of_a_hinge_leaves_its_motor_alone():
    model, tilts = mb.Mechanism(3), (mb.Elastic(18), mb.Elastic(50))
    model.rotor("wheel", np.diag([2, 2, 3]))
    model.hinge("motor", "ground", "wheel", angle=mb.Prescribed(lambda t: t**2), bending=tilts)
    assert_allclose(mb.natural_frequencies(model), [3, 5])
    motion = mb.simulate(model, TIMES)
    assert_allclose(motion.effort("motor.angle"), 6, rtol=1e-6)
    assert_allclose(motion.energy(), 6 * TIMES**2, rtol=1e-6)


@ANALYSES
@pytest.mark.parametrize("chunk", [1, 10**6])
def test_redundant_supports_share_their_load(analysis, chunk, monkeypatch):
    monkeypatch.setattr(_model, "CHUNK", chunk)
    model = mb.Mechanism()
    model.node("m", (0.4, 0.1), fixed="y", mass=2)
    model.support("twin", "m", (0, -1))
    model.support("push", "m", (1, 0), driven(0.3))
    model.force("m", (0, 1), mb.steady(6))
    motion = analysis(model, TIMES)
    assert_allclose(motion.stresses, np.outer(TIMES, [3, -3, 0]), atol=1e-12)


def test_the_equations_belong_to_the_time_and_the_state_that_are_asked():
    model = mb.Mechanism()
    model.node("base", (0, 0), fixed="y")
    model.node("m", (2, 0), fixed="y", mass=3)
    model.support("shaker", "base", (1, 0), mb.Prescribed(lambda t: t**3))
    model.spring("s", "base", "m", 7, 0.4)
    model.force("m", (1, 0), mb.steady(5))
    state = {"start": {"s.extension": 0.2}, "rates": {"s.extension": 1.5}}
    found = mb.equations_of_motion(model, time=0.7, **state)
    assert found.coordinates == ("s.extension",)
    assert_allclose(found.transfer, [[0], [0], [1], [0]], atol=1e-14)
    assert_allclose([found.mass[0, 0], found.force[0]], [3, 3.5 - 1.4 - 0.6 - 3 * 4.2])


def test_the_independent_coordinate_suits_the_position():
    assert mb.mobility(pendulum()) == mb.Mobility(("bob.x",), (), ())
    assert mb.mobility(pendulum(), start={"bob.x": 0.9}).rigid == ("bob.y",)
    moved = pendulum()
    moved.support("wall", "bob", (1, 0), mb.Prescribed(mb.steady(0.3)))
    moved.support("spring", "bob", (0, 1), mb.Elastic(2))
    assert mb.mobility(moved, time=2) == mb.Mobility((), (), ("spring",))


def test_the_default_position_of_the_strains_is_the_reference():
    found = mb.strains_at(pendulum(-2))
    assert_allclose([*found.values, *found.first[-1]], [0, 0, 0, 0, 0.5, 0, -0.5])


def test_the_start_chooses_the_branch_and_a_named_actuator_carries_the_load():
    engine = slider_crank(piston=2.0)
    engine.support("ram", "C", (1, 0), driven(0, -0.5))
    engine.force("C", (1, 0), 5.0)
    for side in (-1, 1):
        start = {"motor.angle": side * np.arccos((3.5**2 - 8) / 7)}
        motion = mb.inverse_dynamics(engine, TIMES, ["ram"], start=start)
        assert_allclose(motion.strain("motor.angle"), start["motor.angle"])
        assert_allclose(motion.effort("ram"), -5)


def test_a_start_bends_no_link_that_it_need_not():
    engine = slider_crank(bending=mb.Elastic(30), stretch=mb.Elastic(500))
    first = mb.simulate(engine, [0.4], start={"motor.angle": 8}, rates={"motor.angle": 2})
    rigid = mb.kinematics(slider_crank(drive=driven(2, 7.2)), [0.4])
    assert_allclose(first.states[:2], rigid.states[:2], atol=1e-9)


def test_a_mechanism_can_be_pickled_and_extended_after_an_analysis():
    body = floating(3)
    before = mb.natural_frequencies(body)
    copy = pickle.loads(pickle.dumps(body))
    copy.node("extra", (0, 1, 0), fixed="xyz")
    assert_allclose(mb.natural_frequencies(copy), before)


@ANALYSES
def test_a_redundant_support_leaves_the_uniform_moment_of_a_half_rigid_beam(analysis):
    span = mb.Mechanism()
    span.node("a", (0, 0), fixed="xy")
    span.node("b", (2, 0))
    span.support("twin", "a", (0, 1))
    span.beam("span", "a", "b", triads=("a", "ground"), bending=(mb.Elastic(10), mb.RIGID))
    span.hinge("motor", "ground", "a", angle=driven(1e-4))
    motion, angle = analysis(span, TIMES), 1e-4 * TIMES
    found = [motion.effort("motor.angle"), motion.stress("span.bend6"), motion.stress("twin")]
    assert_allclose(np.abs(found), np.outer([20, 20, 0], angle), atol=1e-9)


def test_the_two_bending_strains_of_a_beam_are_coupled_in_its_stresses():
    engine = slider_crank(bending=mb.Elastic(30, 6))
    first = mb.simulate(engine, [0], start={"rod.bend5": 0.02}, rates={"rod.bend6": 0.3})
    found = [first.stress("rod.bend5")[0], first.stress("rod.bend6")[0]]
    assert_allclose(found, np.array([[4, -2], [-2, 4]]) @ [30 * 0.02, 6 * 0.3] / 3)
