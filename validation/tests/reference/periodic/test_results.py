"""What an Orbit and a Branch compute from their points, and the limits of the schemes."""

from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

from vibref import InputError
from vibref import oscillators as o
from vibref.periodic import Differences, HarmonicBalance, Shooting, Steps, follow, solve

# The second mass resonates at Ω² = 3 - 0.4²/2, with the amplitude 2 / (0.4 √(3 - 0.2²)).
LINEAR = o.Oscillator(np.eye(2), 0.4 * np.eye(2), np.diag([9, 3]), (), o.Harmonic(2.0, at=1), 1.0)
TOP, HEIGHT = np.sqrt(2.92), 5 / np.sqrt(2.96)


@pytest.mark.parametrize(
    ("start", "stop", "count"),
    [(-0.001, 0.3, 1), (0.3, -0.001, 1), (-0.3, 0.001, 1), (0.01, 0.3, 0), (-0.3, -0.01, 0)],
)
def test_a_resonance_is_found_however_close_to_an_end(start, stop, count):
    found = follow(LINEAR, TOP + start, TOP + stop, HarmonicBalance(1)).resonances([0, -2])
    assert_allclose(found, np.tile([TOP, 2 * HEIGHT], (count, 1)), rtol=1e-5)


def circle(r):
    """The mass rests on the circle (y - 3)² + (r - 5)² = 1."""
    spring = o.Custom(lambda y, v: (y - 3) ** 2 + (r - 5) ** 2 - 1)
    return o.Oscillator(1, 1, 0, spring, frequency=1.0)


@cache
def island(start):
    options = {"guess": np.full((8, 1), 4.0), "back": 2, "steps": Steps(wary=False, angle=20)}
    return follow(circle, start, 8, Differences(8), **options)


@pytest.mark.parametrize("start", [4.999, 5.0, 5.001, 5.6])
def test_a_closed_branch_has_each_resonance_and_each_solution_once(start):
    branch = island(start)
    assert (branch.ending, branch.parameters[-1]) == ("closed", pytest.approx(start))
    assert_allclose(branch.resonances(), [[5, 4]], rtol=1e-4)
    for value in start, start - 1e-3, 5.8:
        height = np.copysign(np.sqrt(1 - (value - 5) ** 2), value - start)  # in order of travel
        assert_allclose([orbit.peak() for orbit in branch.at(value)], [3 + height, 3 - height])
    assert branch.at(6.1) == []


def test_the_bifurcations_are_points_of_the_branch_and_divide_its_stability():
    branch = island(5.6)
    right, left = branch.bifurcations
    assert (right.parameter, left.parameter) == pytest.approx((6, 4))
    for point in right, left:
        assert branch.parameters[point.index] == point.parameter
        assert branch.at(point.parameter) == [point.orbit] == [branch.orbits[point.index]]
    assert np.flatnonzero(~branch.stable_steps).tolist() == list(range(right.index, left.index))
    assert len(branch.angles) == len(branch) - 3


def test_the_ends_of_an_open_branch_are_among_its_solutions():
    branch = follow(LINEAR, 2.2, 2.4, HarmonicBalance(1))
    assert branch.at(2.2) + branch.at(2.4) == [branch.orbits[0], branch.orbits[-1]]
    (inside,) = branch.at(2.399)
    assert (inside.model.frequency, inside.period) == (2.399, pytest.approx(2 * np.pi / 2.399))


@pytest.mark.parametrize("phase", np.linspace(0.05, 6.2, 7))
@pytest.mark.parametrize("mean", [-0.7, 0.7])
def test_the_peak_between_the_samples_has_the_error_of_a_cubic(phase, mean):
    loads = [o.Harmonic(2.0, phase), o.Harmonic(6 * mean, order=0)]
    model = o.Oscillator(1, 0, 6, load=loads, frequency=2.0)  # y = mean + cos(2t + phase)
    cubic = (2 * np.pi / 16) ** 4 / 384
    assert solve(model, HarmonicBalance(1, 16)).peak() == pytest.approx(1.7, abs=1.2 * cubic)
    assert solve(model, Shooting(points=16)).peak() == pytest.approx(1.7, abs=2e-8)


@pytest.mark.filterwarnings("ignore::vibref.AccuracyWarning")
@pytest.mark.parametrize("metre", [1e-9, -1e9])
@pytest.mark.parametrize("phase", [0.3, 1.1, 2.6, 4.0])
def test_the_highest_of_several_close_extremes_is_found_between_few_samples(phase, metre):
    loads = [o.Harmonic(0.02 * 2 * metre, phase), o.Harmonic(-6 * metre, 2 * phase, order=3)]
    orbit = solve(o.Oscillator(1, 0, 3, (), loads, 1.0), Shooting(points=14))
    t = np.linspace(0, 2 * np.pi, 50_000)
    exact = np.abs(0.02 * np.cos(t + phase) + np.cos(3 * t + 2 * phase)).max()
    assert orbit.peak() / abs(metre) == pytest.approx(exact, rel=5e-8)


@pytest.mark.parametrize(
    ("scheme", "samples", "harmonics"),
    [
        (Differences(45), 135, 68),
        (HarmonicBalance([3, 100]), 3 * 272, 408),
        (HarmonicBalance([0, 3, 13], 9), 27, 14),
        (Shooting(5, points=12), 45, 23),
    ],
    ids=repr,
)
def test_the_samples_count_for_each_period_of_the_load(scheme, samples, harmonics):
    orbit = solve(LINEAR, scheme, subharmonic=3)
    assert_allclose(orbit.times, np.arange(samples) * 6 * np.pi / samples)
    assert (orbit.displacement.shape, orbit.velocity.shape) == ((samples, 2), (samples, 2))
    assert_allclose(orbit.section, [orbit.states[0]] * 3, atol=1e-9)
    assert orbit.turns.tolist() == [0, 0]
    expected = 2 / (2 + 0.4j) * (np.arange(harmonics) == 3)
    assert_allclose(orbit.harmonics(1), expected, atol=1e-4)


@pytest.mark.parametrize(
    ("scheme", "name", "low", "high"),
    [
        (Differences, "points", 8, 10**6),
        (HarmonicBalance, "harmonics", 1, 2000),
        (HarmonicBalance, "points", 4, 10**6),
        (Shooting, "points", 8, 10**6),
        (Shooting, "segments", 1, 1000),
        (Shooting, "modes", 1, 1000),
    ],
)
def test_the_limits_of_the_schemes(scheme, name, low, high):
    for value in low, high:
        assert repr(getattr(scheme(**{name: float(value)}), name)) == str(value)
    for value in low - 1, high + 1, low + 0.5:
        with pytest.raises(InputError, match=f"{name} must be a whole number from {low} to {high}"):
            scheme(**{name: value})


def test_the_limits_of_a_list_of_harmonics():
    assert HarmonicBalance(np.array([2000, 0, 3, 3])).harmonics == (0, 3, 2000)
    with pytest.raises(InputError, match="each harmonic must be a whole number from 0 to 2000"):
        HarmonicBalance([1, -1])
    with pytest.raises(InputError, match="points must exceed 8 "):
        solve(LINEAR, HarmonicBalance([3, 12], 8), subharmonic=3)
