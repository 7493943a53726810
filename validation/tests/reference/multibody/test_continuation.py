"""The steps of the kinematic analysis and of the assembly, each against its contract."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import PPoly

from tests.reference.multibody.kernel import knee, spy
from tests.reference.multibody.mechanisms import driven, slider_crank
from vibref import InputError
from vibref import multibody as mb
from vibref.multibody import _assembly, _kinematics
from vibref.multibody._assembly import LARGEST_MOVE
from vibref.multibody._model import Model


def guided(speed, acceleration=0.0, twin=None, origin=0.0):
    """A point on a track, in a mechanism of the size 40 m. A second drive may contradict it."""
    model = mb.Mechanism()
    model.node("m", (origin, 0), fixed="y")
    model.node("marker", (origin, 40), fixed="xy")
    path = PPoly([[acceleration / 2], [speed], [0]], [2, 3])
    model.support("push", "m", (1, 0), mb.Prescribed(path))
    if twin is not None:
        model.support("twin", "m", (1, 0), mb.Prescribed(PPoly(path.c + np.c_[[0, *twin]], path.x)))
    return model


def stepped(model, speed, h, acceleration=0.0):
    """Take one step of a `guided` point that ends at t = 2, from a state with these rates."""
    model, state = Model(model, [2 - h, 2]), np.zeros((3, 4))
    state[0] = model.reference
    state[:, 0] += [acceleration * h**2 / 2 - speed * h, speed - acceleration * h, acceleration]
    return _kinematics._step(model, state, h, 2.0)


@pytest.mark.parametrize("size", [1e-3, 1e3])
def test_a_step_is_exact_or_else_rejected_for_its_large_correction(size):
    engine = slider_crank(size, 3 * size, driven(0.02, 1))
    model = Model(engine, [0])
    start, short = mb.kinematics(engine, [0, 10]).states.transpose(1, 0, 2)
    assert_allclose(_kinematics._step(model, start, 10, 10), short, atol=1e-10 * size)
    assert _kinematics._step(model, start, 45, 45) is None


def test_the_prediction_is_exact_for_a_constant_acceleration(monkeypatch):
    guesses = spy(monkeypatch, _kinematics, "_correct", lambda model, guess, *rest: guess)
    stepped(guided(7, -3), 7, 0.6, -3)
    assert_allclose(guesses[0][:, 0], [0, 7, -3], atol=1e-14)


@pytest.mark.parametrize("speed", [0, 70])
@pytest.mark.parametrize("excess", [0.95, 1.05])
def test_a_correction_must_be_small_beside_the_step(speed, excess):
    allowed = _kinematics.MOST_CORRECTION * speed * 0.3 + _kinematics.SMALL_CORRECTION * 40
    model = Model(guided(speed, origin=9), [1.7, 2])
    state = np.array([model.reference, [speed, 0, 0, 0], np.zeros(4)])
    state[0, 0] += excess * allowed - 0.3 * speed
    assert (_kinematics._step(model, state, 0.3, 2.0) is None) == (excess > 1)


@pytest.mark.parametrize("excess", [0.9, 1.1])
@pytest.mark.parametrize("origin", [0, 360])
def test_two_drives_must_agree_in_position(origin, excess):
    """The least-squares position leaves half of their difference to each."""
    gap = 2 * excess * 40 * _kinematics.CONVERGED * (1 + max(1, origin / 40))
    assert (stepped(guided(7, twin=(0, gap), origin=origin), 7, 0.3) is None) == (excess > 1)


@pytest.mark.parametrize("excess", [0.9, 1.1])
@pytest.mark.parametrize(("speed", "h"), [(0.03, 0.3), (7, 0.3), (7, 1e-4)])
def test_two_drives_must_agree_in_rate(speed, h, excess):
    gap = 2 * excess * min(40 * _kinematics.DRIFT / h, _kinematics.RATE_CONFLICT * speed)
    assert (stepped(guided(speed, twin=(gap, 0)), speed, h) is None) == (excess > 1)


@pytest.mark.parametrize(("speed", "acceleration"), [(-70, 0), (0, 900), (70, 900)])
def test_no_step_moves_far_enough_to_change_branches(speed, acceleration, monkeypatch):
    steps = spy(monkeypatch, _kinematics, "_step", lambda model, state, h, time: h)
    mb.kinematics(guided(speed, acceleration), [2, 2.7])
    longest = LARGEST_MOVE * 40 / (abs(speed) + (LARGEST_MOVE * 40 * acceleration) ** 0.5)
    assert steps[0] == pytest.approx(0.7 / np.ceil(0.7 / longest))
    assert sum(steps) == pytest.approx(0.7)


def test_the_steps_shrink_to_pass_a_hard_place_and_then_grow_again(monkeypatch):
    def step(model, state, h, time):
        accepted = h < 1e-3 or time - h > -89.99
        steps.extend([h] * int(accepted))
        return state if accepted else None

    steps = []
    monkeypatch.setattr(_kinematics, "_step", step)
    mb.kinematics(guided(0), [-90, -83])
    assert 1e-4 < steps[0] < 1e-3
    assert max(steps) > 1


def test_newtons_method_stops_when_it_has_converged(monkeypatch):
    model = Model(slider_crank(70, 210, driven(0.3)), [0.2])
    positions = spy(monkeypatch, model, "jacobian", np.copy)
    _kinematics._correct(model, np.array([model.reference, *np.zeros((2, 10))]), 0.2, 1.0)
    errors = np.abs((np.array(positions) - positions[-1]) / model.scale).max(axis=1)
    assert errors[-2] > _kinematics.CONVERGED
    assert (errors[1:] < 10 * errors[:-1] ** 2).all()


@pytest.mark.parametrize(
    ("gaps", "message"),
    [
        ((0, 1.8e-9), ""),
        ((0, 2.2e-9), "cannot be assembled"),
        ((1.8e-7, 0), ""),
        ((2.2e-7, 0), "locks"),
    ],
)
def test_the_first_state_must_satisfy_every_drive(gaps, message):
    model = guided(7, twin=np.multiply(gaps, [7, 40]))
    if message:
        with pytest.raises(InputError, match=f"{message} at t = 2 s: push, twin cannot follow"):
            mb.mobility(model, time=2)
    else:
        assert len(mb.mobility(model, time=2).redundant) == 1


@pytest.mark.parametrize("angle", [0.1, -2.5])
def test_the_assembly_moves_in_small_steps_and_stops_when_it_has_converged(angle, monkeypatch):
    model = Model(slider_crank(70, 210, driven(0, angle), bending=mb.Elastic(3)), [0])
    moves = spy(monkeypatch, _assembly._Assembly, "_solve", lambda self, x, *rest: x)
    x = _assembly.assemble(model)[0]
    sizes = np.abs(np.diff(moves[:-1], axis=0) / model.scale).max(axis=1)
    assert LARGEST_MOVE / 2.1 < sizes.max() <= LARGEST_MOVE * (1 + 1e-9)
    assert len(sizes) < 7 * np.ceil(abs(angle) / LARGEST_MOVE)  # the convergence is quadratic
    assert x[2:4] @ [1, 1j] == pytest.approx(70 * np.exp(1j * angle), rel=1e-13)


@pytest.mark.parametrize(("height", "regular"), [(2e-5, True), (2e-7, False)])
def test_a_position_is_regular_up_to_a_condition_number_of_a_million(height, regular):
    model = Model(knee(height, 70), [2])
    assert _kinematics._correct(model, np.outer([1, 0, 0], model.reference), 2, 1.0)[2] == regular


@pytest.mark.parametrize("follows", [False, True])
def test_at_the_start_a_truss_keeps_its_length_but_a_spring_need_not(follows):
    pair = mb.Mechanism()
    for name, x in [("a", 1), ("b", 4)]:
        pair.node(name, (x, 0), fixed="y", mass=x)
    if follows:
        pair.truss("link", "a", "b", stretch=mb.Elastic(7))
    else:
        pair.spring("link", "a", "b", 7)
    first = mb.simulate(pair, [2], start={"a.x": 1.5}, rates={"a.x": 0.3})
    assert_allclose(first.states[:2, 0, 2], [4 + 0.5 * follows, 0.3 * follows], atol=1e-12)


def test_the_velocity_that_is_not_given_has_the_least_kinetic_energy():
    pair = mb.Mechanism()
    for name, x in [("a", 10), ("b", 40)]:
        pair.node(name, (x, 0), fixed="y", mass=x)
    pair.spring("link", "a", "b", 7)
    first = mb.simulate(pair, [2], rates={"link.extension": 3})
    assert_allclose(first.states[1, 0, ::2], [-2.4, 0.6])
