"""Branch points wherever they lie, and solutions whose angles make whole turns."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from vibref import oscillators as o
from vibref.periodic import Differences, HarmonicBalance, Shooting, Steps, follow, solve, switch

pytestmark = pytest.mark.filterwarnings("error::vibref.AccuracyWarning")
LONG = Steps(largest=0.5, wary=False)


def means(branch):
    return np.array([orbit.section[0, 0] for orbit in branch.orbits])


@pytest.mark.parametrize(
    ("scheme", "metre", "offset", "slope"),
    [
        (None, 1, 0, 1),
        (Shooting(), 1e-9, 0, 0),
        (HarmonicBalance(1, 8), 1e6, 0, 1),
        (Differences(16), 1, 1e-6, 0),
        (Differences(16), 1, 1e3, 0),
        (Differences(16), 1, 1e3, 1),
    ],
)
def test_switching_at_a_transcritical_point_of_rest(scheme, metre, offset, slope):
    """The mass rests at the offset, or r metres from it."""

    def family(r):
        spring = o.Custom(lambda y, v: (y - offset) * ((y - offset) / metre - r))
        return o.Oscillator(1, 1, 0, spring, frequency=1.0)

    old = follow(family, -1, 1, scheme, guess=[offset - slope * metre, 0], steps=LONG)
    (point,) = old.bifurcations
    assert (point.kind, point.parameter) == ("branch point", pytest.approx(0, abs=1e-6))
    halves = [switch(point, side=side, steps=LONG) for side in (1, -1)]
    assert {half.ending for half in halves} == {"stop", "back"}
    for half in halves:
        assert_allclose(
            (means(half) - offset) / metre, (1 - slope) * half.parameters, atol=1e-6 + 1e-7 * offset
        )


@pytest.mark.parametrize(
    ("scheme", "metre"), [(None, 1), (Differences(32), 1e-9), (Shooting(), 1e6)]
)
def test_switching_both_ways_at_a_pitchfork_of_rest(scheme, metre):
    def column(r):
        return o.Oscillator(1, 1, -r, o.Cubic(metre**-2), frequency=1.0)

    (point,) = follow(column, -1, 1, scheme, guess=[0.01 * metre, 0], steps=LONG).bifurcations
    buckled = switch(point, steps=LONG)
    assert_allclose((means(buckled) / metre) ** 2, buckled.parameters, atol=1e-7)
    (tip,) = follow(column, 1, -1, scheme, guess=[metre, 0], steps=LONG).bifurcations
    straight = switch(tip, steps=LONG)
    assert abs(straight.parameters[-1]) == 1
    assert_allclose(means(straight) / metre, 0, atol=1e-7)


def test_parametric_resonance_springs_from_rest_at_a_flip():
    """By averaging, y = a cos(t/2 + φ) has r + 3a²/4 = 1/4 + √(ε² - c²/4) / 2."""

    def mathieu(r):
        def rate(t, x):
            return [x[1], -0.002 * x[1] - (r + 0.01 * np.cos(t)) * x[0] - x[0] ** 3]

        return o.System(rate, period=2 * np.pi)

    flip = follow(mathieu, 0.27, 0.25, guess=[0, 0]).find("flip")[0]
    last = switch(flip, steps=LONG).orbits[-1]
    assert last.subharmonic == 2
    assert 0.75 * abs(last.harmonics()[1]) ** 2 == pytest.approx(np.sqrt(1e-4 - 4e-6) / 2, rel=0.02)


def driven_pendulum(drive):
    """Taylor's, with the natural frequency 1.5 Ω and the damping a quarter of that."""
    w = 3 * np.pi
    gravity, load = o.Custom(lambda y, v: w * w * np.sin(y)), o.Harmonic(drive * w * w)
    return o.Oscillator(1, w / 2, 0, gravity, load, 2 * np.pi, angles=[0])


def rolled(drive, start, times):
    w = 3 * np.pi

    def rate(t, x):
        return x[1], w * w * (drive * np.cos(2 * np.pi * t) - np.sin(x[0])) - w / 2 * x[1]

    return solve_ivp(rate, (0, times[-1]), start, "DOP853", times, rtol=1e-10, atol=1e-10).y.T


@pytest.mark.parametrize("scheme", [None, Differences(512), HarmonicBalance(25), Shooting(3)])
def test_a_rolling_pendulum_is_periodic(scheme):
    orbit = solve(
        driven_pendulum(1.4), scheme, guess=solve(driven_pendulum(1.4), guess=[-np.pi / 2, 0])
    )
    states = rolled(1.4, orbit.states[0], np.r_[orbit.times, 1])
    assert_allclose(orbit.states, states[:-1], atol=1e-4)
    assert_allclose(states[-1] - states[0], [2 * np.pi * orbit.turns[0], 0], atol=1e-4)
    assert (abs(orbit.turns[0]), orbit.stable) == (1, True)
    assert np.abs(orbit.harmonics()[30:]).max() < 1e-6
    wrapped = orbit.model.wrap(orbit.states)
    assert solve(orbit.model, guess=wrapped[:, :1]).turns == orbit.turns


def test_a_rolling_pendulum_doubles_its_period():
    start = solve(driven_pendulum(1.4), guess=[-np.pi / 2, 0])
    (flip,) = follow(driven_pendulum, 1.4, 1.45, guess=start).bifurcations
    doubled = switch(flip).orbits[-1]
    _, once, twice = rolled(1.45, doubled.states[0], [0, 1, 2]) - doubled.states[0]
    assert doubled.turns == 2 * start.turns
    assert_allclose(twice, [2 * np.pi * doubled.turns[0], 0], atol=1e-4)
    assert abs(once[1]) > 0.1


@pytest.mark.parametrize("estimate", [2, 3, 7])
def test_a_pendulum_under_a_steady_torque_makes_one_turn_a_period(estimate):
    model = o.Oscillator(
        1, 0.5, 0, o.Custom(lambda y, v: np.sin(y)), o.Harmonic(1.2, order=0), angles=[0]
    )
    orbit = solve(model, guess=[0, 2], period=estimate)
    lost = 0.5 * np.square(orbit.velocity).mean() * orbit.period
    assert (orbit.turns[0], lost) == (1, pytest.approx(2 * np.pi * 1.2, rel=1e-7))


def test_adlers_equation_has_its_beat_period():
    orbit = solve(o.System(lambda t, x: 1.25 - np.sin(x), angles=[0]), guess=[0], period=16)
    assert (orbit.period, orbit.stable) == (pytest.approx(2 * np.pi / np.sqrt(1.25**2 - 1)), True)
