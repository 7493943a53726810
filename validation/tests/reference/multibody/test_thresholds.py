"""The decisions of a simulation on both sides of their thresholds, in data made for the purpose."""

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose
from scipy.interpolate import PPoly

from tests.reference.multibody.kernel import knee, oscillator, prepared
from tests.reference.multibody.mechanisms import driven
from vibref import ConvergenceError
from vibref import multibody as mb
from vibref.multibody import _accuracy, _dynamics
from vibref.multibody._kernel._arrays import NEXT_STEP, TIME
from vibref.multibody._kernel._radau import SHORTEST_STEP, STEPS_PER_CALL
from vibref.multibody._model import Model

EXCESS = pytest.mark.parametrize("excess", [0.93, 1.07])
EPSILON = np.finfo(float).eps


def judged(stiffness=75.0, origin=0.0, stresses=(0, 0), peaks=(0, 0), state=(0, 0, 0), **damped):
    """Judge a mass of 3 kg on a mount and a disc on a hinge, in a mechanism of the size 40 m."""
    body = mb.Mechanism()
    body.node("m", (origin, 0), fixed="y", mass=3)
    body.node("marker", (origin, 40), fixed="xy")
    body.rotor("disc", 2)
    body.support("mount", "m", (1, 0), mb.Elastic(stiffness))
    body.hinge("pin", "ground", "disc", angle=mb.Elastic(8 * stiffness / 75))
    model, _, run, modes = _dynamics._prepare(body, [2, 3, 5], None, None, 1e-6)
    run.states[:, 1, 0] += state
    run.stresses[2, -2:] = stresses
    modes.arrays.dissipated_by[1, -1] = 3 * damped.get("amplitude", 0) ** 2
    modes.arrays.step_at[:] = damped.get("step", 0.1)
    motion = mb.Motion(run.times, run.states, run.stresses, model)
    _accuracy.warn_of_hidden_errors(model, motion, modes, np.r_[0, 0, 0, peaks], 1.0)


def messages(recwarn):
    return "".join(str(entry.message) for entry in recwarn)


@EXCESS
@pytest.mark.parametrize("origin", [0, -3600])
@pytest.mark.parametrize(
    "measure", [{"stresses": (-27, 0)}, {"stresses": (0, 27 * 40)}, {"state": (0, 360**0.5, 0)}]
)
def test_rounding_counts_from_a_thousandth_of_the_largest_work(measure, origin, excess, recwarn):
    """The force over the size, the moment over a radian and m v² are each 1080 J."""
    judged(excess * 0.027 / (EPSILON * max(40, -origin)), origin, **measure)
    expected = "mount is so stiff that rounding changes its stress by about 0.03,"
    assert (expected in messages(recwarn)) == bool(recwarn) == (excess > 1)


@EXCESS
@pytest.mark.parametrize(
    "measure",
    [
        {"stresses": (-30, 0)},
        {"stresses": (0, 300 * 40)},
        {"peaks": (300 / 75, 0)},
        {"peaks": (0, 300 * 40 / 8)},
        {"stiffness": 0.03 / (40 * EPSILON), "state": (0, 1e3, 0), "step": 1.0},
    ],
    ids=["own stress", "other stress", "own strain", "other strain", "rounding"],
)
def test_a_vibration_is_measured_against_the_stresses_and_the_rounding(measure, excess, recwarn):
    judged(amplitude=excess * 3 / measure.get("stiffness", 75), **measure)
    expected = "from t = 3 s on, though it adds about 3.2 to the stress of mount"
    assert (expected in messages(recwarn)) == bool(recwarn) == (excess > 1)


@pytest.mark.parametrize(("step", "lacking"), [(1.1, 75 * (1.3 - 0.5)), (1.3, 75 * 1.2)])
def test_the_vibration_that_is_left_counts_unless_the_step_cannot_show_it(step, lacking, recwarn):
    judged(state=(9, 5 * 0.3, -25 * 0.4), amplitude=1.2, step=step)
    assert f"5 rad/s from t = 3 s on, though it adds about {lacking:.2g} " in messages(recwarn)


@pytest.mark.parametrize("c", [1e-3, 400])
def test_a_damper_between_two_modes_gives_each_the_decay_of_the_damped_system(c):
    damping = np.array([[c, -c, 0], [-c, c, 0], [0, 0, 0.7]])
    roots = (Polynomial([4, c, 1]) * Polynomial([25, c, 1]) - Polynomial([0, c]) ** 2).roots()
    slowest = -roots[roots.imag > 0].real.max()
    found = _accuracy._decay_rates(np.array([2.0, 5, 9]), damping)
    assert_allclose(found, [slowest, slowest, 0.35], rtol=1e-5)


@pytest.mark.parametrize(
    ("stiffness", "damping", "rate"), [(3e8, 0, 1e4), (3, 6e5, 2e5), (3e24, 0, None)]
)
def test_the_first_step_resolves_the_fastest_mode_as_far_as_rounding_allows(
    stiffness, damping, rate
):
    run = prepared(oscillator(stiffness, damping), [-900, -700]).run
    assert run.progress[NEXT_STEP] == run.restart_step
    if rate:
        assert run.restart_step * rate == pytest.approx(_dynamics.RESTART)
    else:
        assert 800 < run.restart_step / (SHORTEST_STEP * 1100) < 1200


@pytest.mark.parametrize("height", [0.3, 1e-3, 1e-4, 1e-6])
def test_the_first_position_is_the_measure_of_a_nearly_singular_one(height):
    _, workspace, run, _ = _dynamics._prepare(knee(height), [2, 5], None, None, 1e-6)
    _, sensitivity = workspace.make_consistent(workspace.rows, 2.0, run.state)
    least, most = _dynamics.NEARLY_SINGULAR
    assert run.regular[0] == (sensitivity < least)
    assert run.most_sensitivity == pytest.approx(np.median([least, 10 * sensitivity, most]))


@pytest.mark.parametrize("metre", [1e-3, 1e4])
def test_a_position_is_singular_within_a_millionth_of_the_size(metre):
    height = mb.simulate(knee(4e-6, metre), [2]).coordinate("m.y")
    assert_allclose(height, 4e-6 * metre, rtol=1e-4)
    with pytest.raises(ConvergenceError, match="singular at t = 2 s"):
        mb.simulate(knee(4e-7, metre), [2])


@EXCESS
@pytest.mark.parametrize(
    ("order", "driven_speed", "speed", "gap"),
    [(0, 7, 7, 40 * 3e-7), (1, 7, 0, 7e-3), (1, 0, -9, 9e-3)],
)
def test_a_redundant_constraint_binds_if_its_position_or_rate_is_off(
    order, driven_speed, speed, gap, excess
):
    body = mb.Mechanism()
    body.node("m", (5, 0))
    body.node("free", (5, 40))
    body.support("push", "m", (1, 0), driven(driven_speed))
    model, states = Model(body, [2, 3]), np.zeros((3, 2, 4))
    states[0], states[1, :, 0], states[1, :, 2] = model.reference, driven_speed, speed
    states[0, :, 0] += driven_speed * model.times
    states[order, 1, 0] -= excess * gap
    assert list(_dynamics._redundancy_binds(model, model.times, states, 2e-7)) == [0, excess > 1]


@pytest.mark.parametrize(
    ("pace", "trouble"), [(0.9, "locks"), (1.1, "needs more than 1000000 steps")]
)
def test_a_simulation_that_crawls_is_given_up(pace, trouble, monkeypatch):
    def crawl(tables, run, *workspace):
        calls.append(1)
        run.progress[TIME] += pace * _dynamics.LEAST_PROGRESS * 30

    body, calls = oscillator(12), []
    body.force("m", (1, 0), PPoly([np.arange(300) % 2], np.linspace(20, 50, 301)))
    monkeypatch.setattr(_dynamics, "advance", crawl)
    with pytest.raises(ConvergenceError, match=f"{trouble}.* at t = 20 s"):
        mb.simulate(body, np.linspace(20, 50, 700))
    steps = _dynamics.MOST_STEPS + _dynamics.STEPS_PER_EVENT * (301 + 700)
    assert len(calls) == (1 if pace < 1 else steps // STEPS_PER_CALL)


def test_damping_that_couples_no_modes_needs_no_second_eigenproblem(monkeypatch):
    monkeypatch.delattr(np.linalg, "eig")
    for unit in 1e-12, 1e12:
        damping = unit * np.array([[0.6, 1e-12], [1e-12, 30]])
        assert_allclose(_accuracy._decay_rates(np.array([2.0, 5]), damping) / unit, [0.3, 15])


@pytest.mark.parametrize("place", [(1, 0), (0, 1), (1, 1)])
def test_the_independent_constraints_are_chosen_for_the_present_position(place):
    """In each of these places another two of the three bars are in line."""
    body = knee(0.3)
    body.node("top", (0, 2), fixed="xy")
    body.truss("top", "top", "m")
    model, workspace, run, _ = _dynamics._prepare(body, [2], None, None, 1e-6)
    x = np.r_[place, run.state[0, 2:]]
    chosen = model.jacobian(x)[workspace.constraints(x)]
    assert len(chosen) == np.linalg.matrix_rank(chosen) == 8
