"""Every documented limit, on both sides of its boundary."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import PPoly

from tests.reference.multibody.mechanisms import driven, pendulum, slider_crank
from vibref import ConvergenceError, InputError
from vibref import multibody as mb
from vibref.multibody import _dynamics, _kinematics, _model


def points(count):
    model = mb.Mechanism()
    for i in range(count):
        model.node(f"n{i}", (i, 0))
    return model


def test_the_number_of_coordinates():
    with pytest.raises(InputError, match="600 coordinates at most"):
        (full := points(300)).rotor("one more", 1)
    assert len(full.coordinates) == 600
    some = points(100)
    assert mb.strains_at(some).second.shape == (0, 200, 200)
    some.rotor("one more", 1)
    with pytest.raises(InputError, match="from 1 to 200, not 201"):
        mb.strains_at(some)


def test_the_number_of_times(monkeypatch):
    monkeypatch.setattr(_model, "MOST_VALUES", 76)  # the pendulum has 4 coordinates and 3 strains
    assert len(mb.simulate(pendulum(), np.arange(10)).times) == 10
    with pytest.raises(InputError, match="times must be a whole number from 1 to 10, not 11"):
        mb.simulate(pendulum(), np.arange(11))


@pytest.mark.parametrize(
    ("analysis", "module", "most", "speed"),
    [(mb.simulate, _dynamics, 4000, 3), (mb.kinematics, _kinematics, 30, 0.5)],
)
def test_the_number_of_steps(analysis, module, most, speed, monkeypatch):
    monkeypatch.setattr(module, "MOST_STEPS", most)
    engine = slider_crank(drive=driven(speed))
    assert analysis(engine, [0, 4]).strain("motor.angle")[-1] == pytest.approx(4 * speed)
    with pytest.raises(ConvergenceError, match=f"more than {most} steps at t = ") as caught:
        analysis(engine, [0, 1, 1000])
    assert list(caught.value.partial.times) == [0, 1]


def test_the_steps_that_the_histories_call_for_are_not_counted(monkeypatch):
    monkeypatch.setattr(_dynamics, "MOST_STEPS", 2000)
    body = mb.Mechanism()
    body.node("m", (0, 0), mass=2)
    body.force("m", (1, 0), PPoly([np.arange(9000) % 2], np.linspace(0, 4, 9001)))
    assert mb.simulate(body, [0, 4]).coordinate("m.x", 1)[-1] == pytest.approx(1)


@pytest.mark.parametrize(("mass", "message"), [(3e-13, ""), (6e-15, "only 2e-15 of the largest")])
def test_the_smallest_mass(mass, message):
    model = mb.Mechanism()
    model.node("heavy", (0, 0), fixed="y", mass=3)
    model.node("light", (5, 0), fixed="y", mass=mass)
    model.force("light", (1, 0), mass)
    if message:
        with pytest.raises(InputError, match=rf"t = 1 s, the inertia of light\.x is {message}"):
            mb.simulate(model, [1, 3])
    else:
        assert mb.simulate(model, [1, 3]).coordinate("light.x")[-1] == pytest.approx(7)


def test_the_shortest_pulse():
    def speed(width):
        body = mb.Mechanism()
        body.node("m", (0, 0), mass=2)
        body.force("m", (1, 0), mb.pulse(6 / width, width))
        return mb.simulate(body, [-10, 20]).coordinate("m.x", 1)[-1]

    assert speed(3e-8) == pytest.approx(3)
    with pytest.raises(InputError, match=r"pulse at t = 1e-09 s that is too short"):
        speed(2e-9)


def test_the_largest_jump_of_a_drive():
    def end(jump):
        drive = mb.Prescribed(PPoly([[0.5, 0.5], [0, 1 + jump]], [1, 3, 4]))
        return mb.kinematics(slider_crank(drive=drive), [2, 4]).strain("motor.angle")[-1]

    assert end(1e-8) == pytest.approx(1.5)
    with pytest.raises(InputError, match=r"motor\.angle jumps at t = 3 s"):
        end(2e-8)
    before = mb.Prescribed(PPoly([[0.2, 0.7, 0.1]], [0, 1, 5, 6]))  # it jumps outside the span
    assert_allclose(mb.kinematics(slider_crank(drive=before), [1, 4]).strain("motor.angle"), 0.7)


def test_the_farthest_start():
    with pytest.raises(InputError, match=r"too far from its reference position.* motor\.angle"):
        mb.kinematics(slider_crank(drive=driven(1)), [2001])


def test_the_inertia_tensor_of_a_flat_body_is_the_extreme():
    mb.Mechanism(3).rotor("disc", np.diag([200, 300, 500 + 1e-8]))
    for tensor in np.diag([200, 300, 500.001]), np.array([[2, 1e-6, 0], [0, 3, 0], [0, 0, 4]]):
        with pytest.raises(InputError, match="symmetric, with no principal moment above"):
            mb.Mechanism(3).rotor("disc", tensor)


def test_a_normal_must_not_lie_along_the_beam_even_to_rounding():
    model = mb.Mechanism(3)
    model.node("a", (0.1, 0.2, 0.3))
    model.node("b", (30.2, 60.4, 90.6))
    model.beam("tilted", "a", "b", normal=(100, 200, 300.0001))
    with pytest.raises(InputError, match="normal of along must point across"):
        model.beam("along", "a", "b", normal=(100, 200, 300))


@pytest.mark.parametrize("order", [-1, 3])
def test_a_motion_has_derivatives_up_to_the_second(order):
    motion = mb.simulate(pendulum(), [0])
    for method, name in (motion.coordinate, "bob.x"), (motion.strain, "string.stretch"):
        with pytest.raises(InputError, match="order must be a whole number from 0 to 2"):
            method(name, order)


def test_a_runaway_without_constraints_is_an_error():
    model = mb.Mechanism()
    model.node("m", (0, 0), mass=1e-3)
    model.force("m", (0, 1), lambda t: 1e305 * (t > 1))
    with pytest.raises(ConvergenceError, match=r"too fast at t = 1 s, at m\.[xy]"):
        mb.simulate(model, [0, 1e3])
