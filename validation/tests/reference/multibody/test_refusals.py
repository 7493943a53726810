"""A mechanism that cannot work gets an error that names the time and the place."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import PPoly

from tests.reference.multibody.mechanisms import driven, parallelogram, pendulum, slider_crank
from vibref import ConvergenceError, InputError
from vibref import multibody as mb

ANALYSES = pytest.mark.parametrize("analysis", [mb.kinematics, mb.simulate])


@ANALYSES
def test_bars_that_cannot_meet(analysis):
    frame = mb.Mechanism()
    frame.node("a", (0, 0), fixed="xy")
    frame.node("b", (1, 1), mass=1)
    frame.node("c", (2, 0), fixed="xy")
    frame.truss("left", "a", "b", length=0.8)
    frame.truss("right", "b", "c", length=0.8)
    with pytest.raises(
        InputError, match=r"cannot be assembled at t = 2 s: .*(left|right)\.stretch"
    ):
        analysis(frame, [2, 3])


@ANALYSES
def test_a_crank_that_is_longer_than_its_rod_locks(analysis):
    with pytest.raises(ConvergenceError, match=r"locks.* t = 0\.5235\d+ s, at .*rod") as caught:
        analysis(slider_crank(2, 1, driven(1)), np.linspace(0, 1, 11))  # at sin t = 1/2
    partial = caught.value.partial
    assert_allclose(partial.position("B")[:, 1], 2 * np.sin(np.arange(6) / 10), atol=1e-9)


@ANALYSES
def test_a_piston_cannot_start_a_crank_from_its_dead_centre(analysis):
    engine = slider_crank()
    engine.support("push", "C", (1, 0), driven(-1))
    with pytest.raises(InputError, match=r"locks at t = 0 s: .*(push|stretch|support)"):
        analysis(engine, [0, 1])


@ANALYSES
def test_a_drive_that_starts_to_fight_a_support(analysis):
    engine = slider_crank(drive=mb.RIGID)
    engine.support("push", "B", (0, 1), mb.Prescribed(PPoly([[0, 1], [0, 0], [0, 0]], [0, 1, 2])))
    with pytest.raises(ConvergenceError, match=r"locks.* t = 1[.\d]* s, at .*push") as caught:
        analysis(engine, [0, 0.5, 1.5])
    assert list(caught.value.partial.times) == [0, 0.5]


@ANALYSES
def test_only_the_strains_in_conflict_are_named(analysis):
    pair = mb.Mechanism()
    for node in "mn":  # each is held twice along y, but only m is then pushed
        pair.node(node, (0, 0), fixed="xy", mass=1)
    pair.support("push", "m", (0, 1), mb.Prescribed(PPoly([[0, 1], [0, 0], [0, 0]], [0, 1, 2])))
    pair.support("twin", "n", (0, 1))
    with pytest.raises(ConvergenceError, match=r" s, at m\.support_y, push$"):
        analysis(pair, [0, 1.5])


def test_a_simulation_has_no_answer_at_the_instant_that_branches_cross():
    """The three links are then in line, and can be stressed against the two supports."""
    messages = set()
    for ulps in range(-6, 7):
        instant = np.pi / 2 + ulps * np.spacing(np.pi / 2)
        with pytest.raises(ConvergenceError, match=r"singular at t = 1\.57\d* s") as caught:
            mb.simulate(parallelogram(driven(1)), [0, instant, 3])
        messages.add(str(caught.value))
    (message,) = messages
    links = {f"{link}.stretch" for link in ("AB", "CD", "BD")}
    assert set(message.split(", at ")[1].split(", ")) == links | {"A.support_x", "C.support_x"}


def test_rounding_does_not_choose_among_coordinates_or_strains_that_serve_alike():
    def freedom(ulps):
        square = mb.Mechanism()
        side = 1 + ulps * np.spacing(1.0)
        for node, place in zip("abcd", [(0, 0), (side, 0), (side, 1), (0, 1)], strict=True):
            square.node(node, place, mass=1)
        for first, second in ["ab", "bc", "cd", "da", "ac", "bd"]:
            square.truss(first + second, first, second)
        return mb.mobility(square)

    (found,) = {freedom(ulps) for ulps in range(-8, 9)}
    assert (len(found.rigid), len(found.redundant)) == (3, 1)


@ANALYSES
def test_a_prescribed_strain_may_have_a_kink_but_no_jump(analysis):
    back = mb.Prescribed(PPoly([[1, -1], [0, 0.5]], [0, 0.5, 1]))
    assert_allclose(analysis(slider_crank(drive=back), [0, 0.9]).strain("motor.angle", 1), [1, -1])
    with pytest.raises(InputError, match=r"motor\.angle jumps at t = 0\.5 s"):
        analysis(slider_crank(drive=mb.Prescribed(mb.pulse(1, 0.5))), [0, 1])


def test_kinematics_needs_a_drive_for_every_freedom():
    with pytest.raises(InputError, match=r"singular or lacks a drive at t = 0 s: bob\.x is free"):
        mb.kinematics(pendulum(), [0, 1])


def test_inverse_dynamics_needs_an_actuator_for_every_freedom():
    engine = slider_crank(drive=driven(1, -1))
    engine.support("ram", "C", (1, 0), mb.FREE)
    with pytest.raises(InputError, match=r"at t = 1 s, no actuator controls \w+\.\w+"):
        mb.inverse_dynamics(engine, [0, 0.5, 1], ["ram"])


@pytest.mark.parametrize("analysis", [lambda m: mb.simulate(m, [0, 1]), mb.natural_frequencies])
def test_a_massless_free_coordinate(analysis):
    with pytest.raises(InputError, match=r"at t = 0 s, bob\.x is free to move but has no mass"):
        analysis(pendulum(mass=0))
    spinning = pendulum(dimensions=3)  # a slender beam between two ball joints
    spinning.beam("shaft", "pivot", "bob", inertia=1)
    with pytest.raises(InputError, match=r"at t = 0 s, (pivot|bob)\.e3 is free to move but has no"):
        analysis(spinning)


def test_an_unstable_position_has_no_frequencies():
    with pytest.raises(InputError, match=r"t = 0 s is unstable: bob\.x"):
        mb.natural_frequencies(pendulum(height=1))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: mb.Mechanism(4), "dimensions must be a whole number from 2 to 3"),
        (lambda m: m.node("A", (5, 5)), "'A' is in use"),
        (lambda m: m.node("Z", (0, np.nan)), "position of Z must be finite"),
        (lambda m: m.node("Z", (0, 0, 0)), r"shape \(2,\)"),
        (lambda m: m.node("Z", (0, 0), fixed="z"), "unknown axis 'z'"),
        (lambda m: m.node("Z", (0, 0), fixed="xx"), "Z is fixed twice"),
        (lambda m: m.truss("t", "A", "D", length=0), "the length of t must be"),
        (lambda m: m.spring("s", "A", "D", length=-1), "the length of s must be"),
        (lambda m: m.hinge("h", "p", ""), "a name must be a text"),
        (lambda m: m.hinge("motor", "p", "q"), "'motor.angle' is in use"),
        (lambda m: m.hinge("h", "A", "B", axis=(0, 0, 0)), "must not be zero"),
        (lambda m: m.hinge("h", "A", "B", axis=(0, 1, 1)), "along z"),
        (lambda m: m.beam("b", "A", "D", triads=("p", "q", "r")), "two names"),
        (lambda m: m.beam("b", "A", "D", bending=3), "Prescribed, or a tuple of 2 of them$"),
        (lambda m: m.support("s", "A", (1, 0), 3), "Viscous or Prescribed$"),
        (lambda m: m.force("B", (1, 0), PPoly([[np.nan]], [0, 1])), "coefficients of the force"),
        (lambda m: mb.Viscous(-1), "damping must be"),
        (lambda m: m.node("Z", (0, 0), mass=-1), "mass of Z"),
        (lambda m: m.truss("t", "A", "b"), "unknown node 'b'"),
        (lambda m: m.truss("t", "A", "A"), "t has no length"),
        (lambda m: m.truss("t", "A", "D", stretch=5.0), "stretch must be RIGID"),
        (lambda m: m.beam("AB", "A", "D", triads=("p", "q")), "in use"),
        (lambda m: m.beam("b", "A", "D", bending=(mb.FREE,) * 4), "tuple of 2"),
        (lambda m: m.beam("b", "A", "D", bending=(mb.FREE,)), "tuple of 2"),
        (lambda m: m.beam("b", "A", "D", elements=10**9), "from 1 to 100"),
        (lambda m: m.beam("b", "A", "D", triads=("p", "")), "a name must be a text"),
        (lambda m: m.hinge("h", "A", "A"), "two triads"),
        (lambda m: m.hinge("h", "A", "B", axis=(1, 0, 0)), "along z"),
        (lambda m: m.force("B", (0, 0), 1.0), "must not be zero"),
        (lambda m: m.moment("ground", 1.0), "unknown triad"),
        (lambda m: m.actuate("motor", 1.0), "did you mean 'motor.angle'"),
        (lambda m: mb.Mechanism(3).rotor("r", np.diag([1, 1, 3])), "principal moment"),
        (lambda m: mb.Elastic(-1), "stiffness must be"),
        (lambda m: mb.Prescribed("fast"), "prescribed strain must be a number"),
        (lambda m: mb.simulate(mb.Mechanism(), [0]), "holds a node"),
        (lambda m: mb.simulate(m, [1, 0]), "times must ascend"),
        (lambda m: mb.simulate(m, [0, 1, 1]), "times must ascend"),
        (lambda m: m.beam("b", "A", "D", triads=("p",)), "two names"),
        (lambda m: m.beam("b", "A", "D", triads="pq"), "two names"),
        (lambda m: m.beam("b", "A", "D", normal=(0, 0, 1)), "across a beam in space"),
        (lambda m: mb.Prescribed(PPoly([[1.0]], [0, 1], extrapolate="periodic")), "its pieces"),
        (lambda m: mb.inverse_dynamics(m, [0], "motor.angle"), "must be a list"),
        (lambda m: mb.simulate(m, []), "number of times"),
        (lambda m: mb.simulate(m, [0, 1], tolerance=0), "tolerance must be"),
        (lambda m: mb.simulate(m, [0], rates={"motor": 1}), "did you mean 'motor.angle'"),
        (lambda m: mb.simulate(m, [0], rates=[1]), "must map the names"),
        (lambda m: mb.simulate(m, [0]).position("Q"), "unknown node 'Q'"),
    ],
)
def test_bad_input_is_named_and_leaves_the_mechanism_as_it_was(call, message):
    linkage = parallelogram()
    names = linkage.coordinates, linkage.strains
    with pytest.raises(InputError, match=message):
        call(linkage)
    assert (linkage.coordinates, linkage.strains) == names


@pytest.mark.parametrize(
    ("history", "message"),
    [
        (lambda t: 1e12 * (0.3 < t < 0.3 + 1e-12), r"force on bob has a pulse at t = 0\.3 s"),
        (PPoly([[0, 1e12, 0]], [0, 0.3, 0.3 + 1e-12, 1]), r"pulse at t = 0\.3 s that is too short"),
        (lambda t: np.nan, "force on bob must be finite"),
        (PPoly([[1.0]], [0, 0.5], extrapolate=False), r"force on bob has no value at t = "),
    ],
)
def test_a_history_that_cannot_be_followed(history, message):
    swing = pendulum()
    swing.force("bob", (1, 0), history)
    with pytest.raises(InputError, match=message):
        mb.simulate(swing, [0, 1])


@ANALYSES
def test_rates_that_conflict_are_refused_while_the_positions_still_agree(analysis):
    engine = slider_crank(drive=mb.RIGID)
    engine.support("push", "B", (0, 1), mb.Prescribed(PPoly([[0, 1], [0, 0]], [0, 1, 2])))
    with pytest.raises(ConvergenceError, match="locks"):
        analysis(engine, [0, 1])
