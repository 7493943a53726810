"""Loads and forces that are functions: their smoothness, their pulses, and changes to them."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from vibref import AccuracyWarning
from vibref import oscillators as o
from vibref.periodic import Differences, Shooting, deferred_correction, follow, solve, switch
from vibref.periodic._smoothness import find_pulses, suits_grid

pytestmark = [
    pytest.mark.filterwarnings("error::vibref.AccuracyWarning"),
    pytest.mark.filterwarnings("ignore::vibref.oscillators.TracingWarning"),
]


@pytest.mark.parametrize(
    ("load", "smooth"),
    [
        (o.Harmonic(1.0, order=15), True),
        (o.Harmonic(1.0, order=16), False),
        (lambda phase: [1e9 * np.cos(2 * phase)], True),
        (lambda phase: [math.cos(15 * phase) + 1e-7 * math.cos(16 * phase)], True),
        (lambda phase: [math.cos(15 * phase) + 1e-5 * math.cos(16 * phase)], False),
        (lambda phase: [1e-9 * phase], False),
        (lambda phase: [1 + math.exp(-(((phase - 2.04) / 1e-3) ** 2))], False),
        (lambda phase: [1 + np.exp(-(((phase - 2.04) / 1e-4) ** 2))], False),
        (lambda phase: [1 + 1e-9 * abs(phase - np.pi)], False),
    ],
)
def test_a_grid_suits_a_load_that_is_smooth_and_has_no_harmonic_beyond_it(load, smooth):
    model = o.Oscillator(1, 1, 1, o.Custom(lambda y, v: np.sin(y)), load, 3.0)
    assert suits_grid(model, 32) is smooth
    assert not suits_grid(model.replace(stops=o.Stop(-9)), 32)


@pytest.mark.parametrize("as_system", [False, True])
def test_an_untraceable_pulse_is_found_on_top_of_a_smooth_load(as_system):
    def load(phase):
        return [1e-8 * (30 * math.sin(phase) + 7 + math.exp(-(((phase - 2.2) / 1e-3) ** 2)))]

    model = o.Oscillator(1, 0.1, 2, load=load, frequency=3.0)
    if as_system:
        model = o.System(lambda t, x: [x[1], load(3 * t)[0] - x[0]], period=model.period)
    assert_allclose(2 * np.pi * find_pulses(model, np.zeros(2)), [2.2], atol=3e-4)


def test_pulses_of_either_sign_are_found_in_each_coordinate_on_its_own_scale():
    def load(phase):
        down, up = (math.exp(-(((phase - at) / 1e-3) ** 2)) for at in (0.7, 6.275))
        return [1e6 * (5 - down), 1e-6 * (math.cos(phase) + 1e-3 * up)]

    model = o.Oscillator(np.eye(2), 0, np.eye(2), load=load, frequency=3.0)
    assert_allclose(2 * np.pi * find_pulses(model, np.zeros(4)), [0.7, 6.275], atol=3e-4)


def test_an_untraceable_pulse_in_a_system_is_not_missed():
    def rate(t, x):
        return [1e3 * math.exp(-(((t % 3 - 1.1) / 1e-3) ** 2)) - 0.2 * x[0]]

    with pytest.warns(AccuracyWarning, match="too few points"):  # the state all but jumps
        orbit = solve(o.System(rate, period=3.0), Shooting(None, 1e-9, 16), guess=[0.0])
    assert orbit.states[0, 0] == pytest.approx(np.sqrt(np.pi) * np.exp(0.22) / np.expm1(0.6))


@pytest.mark.parametrize("scheme", [Differences(64, 2), Shooting()], ids=repr)
def test_a_result_warns_if_the_users_function_has_changed_since(scheme):
    stiffness = [1.0]

    def family(r):
        spring = o.Custom(lambda u, v: stiffness[0] * u**3 - r * u)
        return o.Oscillator(1, 1, 0, spring, o.Harmonic(0.3), 1.0)

    orbit, branch = solve(family(0.1), scheme), follow(family, -0.1, 0.2, scheme)
    uses = [lambda: orbit.multipliers, lambda: orbit.error, lambda: branch.at(0.01)]
    uses.append(lambda: switch(branch.bifurcations[0], limits=(0, 0.08)))
    if isinstance(scheme, Differences):
        uses.append(lambda: deferred_correction(orbit))
    else:
        uses.append(lambda: branch.orbits[1].states)
    assert branch.at(0.01)[0].stable  # there is no warning yet
    stiffness[0] = 1.001
    for use in uses:
        with pytest.warns(AccuracyWarning, match="function of the model has changed"):
            use()


def test_a_family_that_alters_its_earlier_models_is_reported():
    force = [0.0]
    model = o.Oscillator(1, 1, 2, load=lambda phase: [force[0] * np.cos(phase)], frequency=1.0)

    def family(r):
        force[0] = r
        return model

    with pytest.warns(AccuracyWarning, match="has changed") as caught:
        follow(family, 1, 1.02, Shooting())
    assert caught[0].filename == __file__


def test_an_untraceable_force_is_solved_on_a_grid_and_by_shooting_alike():
    def model(sine):
        spring = o.Custom(lambda y, v: 0.8 * sine(y))
        return o.Oscillator(1.5, 0.2, 1, spring, o.Harmonic(0.9, 0.3), 2.1)

    exact = solve(model(np.sin))
    shot = solve(model(math.sin), Shooting(tolerance=1e-9, points=8), guess=exact)
    assert_allclose(shot.states, exact.states[::32], atol=1e-7)
    assert_allclose(solve(model(math.sin)).states, exact.states, atol=1e-9)


def test_a_branch_that_begins_free_of_a_contact_is_not_left_on_a_grid():
    model = o.Oscillator(1, 0.2, 1, o.OneSidedLinear(5.0, 1.5, "above"), o.Harmonic(0.5), 1.0)
    assert isinstance(follow(model, 2.0, 1.95).orbits[0].scheme, Shooting)


def test_stick_slip_has_the_multiplier_0_and_a_trivial_one_of_1():
    """While the mass sticks to the belt, a disturbance only shifts the motion in time."""
    belt = o.Custom(lambda y, v: np.sign(v - 0.2) / (1 + 3 * abs(v - 0.2)))
    found = solve(o.Oscillator(1, 0, 1, belt), Shooting(), guess=[1, 0.2], period=12).multipliers
    assert (found.trivial, found.largest) == pytest.approx((1, 0), abs=1e-8)
