"""Each estimate of an error against the true error, and each warning on both sides of its limit."""

import math
import re
import warnings
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from vibref import AccuracyWarning, InputError
from vibref import oscillators as o
from vibref.floquet import Multipliers
from vibref.periodic import (
    Differences,
    ErrorEstimate,
    HarmonicBalance,
    Shooting,
    Steps,
    deferred_correction,
    follow,
    solve,
)
from vibref.periodic._error_estimate import _multiplier_error, aliasing, estimate_error
from vibref.periodic._scheme_selection import warn_if_unconverged

pytestmark = [
    pytest.mark.filterwarnings("error::vibref.AccuracyWarning"),
    pytest.mark.filterwarnings("ignore::vibref.oscillators.TracingWarning"),
]
MASS, STIFFNESS = np.array([[0.3, 0.2], [0.2, 9.0]]), np.array([[3.0, -1.0], [-1.0, 2.0]])


def linear(damping, frequency=1.3):
    damping = damping * np.array([[0.5, 0.1], [-0.2, 0.4]])
    return o.Oscillator(MASS, damping, STIFFNESS, (), o.Harmonic(70.0, 0.4, at=(1, 3)), frequency)


def true_error(orbit):
    """Return the error of the displacements of a linear model, and its norm as Orbit.error's."""
    model, (load,) = orbit.model, orbit.model.load
    s = 1j * model.frequency
    dynamic = model.mass * s * s + model.damping * s + model.stiffness
    shape = np.linalg.solve(dynamic, load.amplitude * load.weights(model.size))
    exact = np.outer(np.exp(s * orbit.times + 1j * load.phase), shape).real
    error = orbit.displacement - exact
    squares = [(rows @ model.mass * rows).sum(axis=1).max() for rows in (error, exact)]
    return error, np.sqrt(squares[0] / squares[1])


@pytest.mark.parametrize("damping", [1.0, -0.3], ids=["stable", "unstable"])
@pytest.mark.parametrize("scheme", [Differences(90, 2), Differences(90)], ids=repr)
def test_two_masses_are_weighted_and_large_multipliers_count_relatively(scheme, damping):
    orbit = solve(linear(damping), scheme, subharmonic=2)
    exact = np.exp(np.linalg.eigvals(orbit.model.jacobian(0, np.zeros(4))) * orbit.period)
    distance = np.abs(orbit.multipliers.values[:, None] - exact).min(axis=0).max()
    assert orbit.error.displacement == pytest.approx(true_error(orbit)[1], rel=0.08)
    assert orbit.error.multipliers == pytest.approx(distance / max(1, *abs(exact)), rel=0.08)


def test_the_deferred_correction_estimates_the_error_of_each_mass():
    orbit = solve(linear(1.0), Differences(90, 2))
    error, correction = true_error(orbit)[0], deferred_correction(orbit)
    assert_allclose(correction.error, error, atol=0.01 * np.abs(error).max())
    assert correction.orbit.scheme == Differences(90, 4)


@pytest.mark.parametrize("subharmonic", [1, 3])
def test_the_error_of_a_list_of_harmonics_is_the_one_that_it_omits(subharmonic):
    loads = [o.Harmonic(1.0), o.Harmonic(0.9, order=7)]
    model = o.Oscillator(1, 0, 3, load=loads, frequency=1.0)
    orbit = solve(model, HarmonicBalance([subharmonic], 15), subharmonic=subharmonic)
    assert orbit.error.displacement == pytest.approx(0.9 / 46 / (0.5 - 0.9 / 46), rel=0.08)


def test_the_error_of_shooting_is_that_of_its_tolerance():
    model = o.Oscillator(1, 0.1, 2, load=lambda phase: [math.cos(phase)], frequency=1.0)
    orbit = solve(model, Shooting(tolerance=1e-9, points=8))
    exact = (np.exp(1j * orbit.times) / (1 + 0.1j)).real
    error = np.abs(orbit.displacement[:, 0] - exact).max() / exact.max()
    assert orbit.error.displacement < 1e-8
    assert error < max(3 * orbit.error.displacement, 1e-11)


@pytest.mark.filterwarnings("ignore::vibref.AccuracyWarning")
def test_on_a_branch_the_error_is_the_distance_from_the_true_branch():
    """The amplitude a / |k - Ω²| is steep, so the nearest point differs in the parameter."""
    model = o.Oscillator(2, 0, 2 * 1.3**2, load=o.Harmonic(5.0), frequency=1.0)
    point = follow(model, 1.29, 0.9, Differences(200, 2))._points[0]
    on_grid = 1.29 * np.sinc(1 / 200)  # the frequency that the second difference sees
    error = estimate_error(point)
    assert error.displacement == pytest.approx((1.29 - on_grid) / 0.39, rel=0.05)
    assert point.orbit.error.displacement == pytest.approx((1.29 - on_grid) / 0.01, rel=0.05)


def two_tones(order, ratio, mean=0.0):
    """y = mean + 5 cos Ωt + 5 ratio cos(order Ωt), with Ω = 0.3."""
    loads = [(3 * mean, 0), (5 * (3 - 0.09), 1), (5 * ratio * (3 - 0.09 * order**2), order)]
    return o.Oscillator(1, 0, 3, (), [o.Harmonic(size, order=k) for size, k in loads], 0.3)


@pytest.mark.parametrize(("order", "expected"), [(11, 0), (12, 0.003), (15, 0.003)])
def test_aliasing_is_the_top_quarter_of_the_spectrum(order, expected):
    orbit = solve(two_tones(order, 0.003, mean=40), Shooting(points=32))
    assert aliasing(orbit) == pytest.approx(expected, abs=1e-7)


def test_aliasing_of_a_fast_vibration_and_of_one_that_is_lost_in_the_mean():
    with pytest.warns(AccuracyWarning):
        orbit = solve(two_tones(34, 0.1), Shooting(points=32))
    assert aliasing(orbit) == pytest.approx(0.1 * (34 / 2 - 1))  # it passes for the harmonic 2
    orbit = solve(two_tones(13, 0.3, mean=1e9), Shooting(points=32))
    assert aliasing(orbit) == pytest.approx(5 * 0.3 / 2 / 1e3, rel=1e-2)


@pytest.mark.parametrize(("gap", "discount"), [(1.5, 1.0), (0.4, 0.4), (0.02, 0.1)])
def test_on_a_branch_the_error_of_multipliers_that_meet_is_discounted(gap, discount):
    exact = np.array([3, 0.2 + 0.5j * gap, 0.2 - 0.5j * gap])
    orbit, better = (
        SimpleNamespace(multipliers=Multipliers(values))
        for values in (exact + np.array([0, 1e-3, 1e-3]), exact)
    )
    errors = [_multiplier_error(orbit, better, on_branch) for on_branch in (False, True)]
    assert errors == pytest.approx([1e-3 / 3, discount * 1e-3 / 3])


@pytest.mark.parametrize(("order", "ratio"), [(14, 0.06), (33, 0.04)], ids=["top", "aliased"])
def test_shooting_warns_of_too_few_samples(order, ratio):
    solve(two_tones(order, 0.6 * ratio), Shooting(points=32))
    with pytest.warns(AccuracyWarning, match="points=32.* has too few points"):
        solve(two_tones(order, ratio), Shooting(points=32))
    with pytest.warns(AccuracyWarning, match="too few points"):
        follow(two_tones(order, ratio), 0.3, 0.3001, Shooting(points=32))


def test_a_named_scheme_warns_above_five_percent_and_says_the_error():
    solve(two_tones(3, 0.05), HarmonicBalance(1))  # the error is ratio / (1 + ratio)
    with pytest.warns(AccuracyWarning, match="about 5.7e-02 in the displacement. Refine"):
        solve(two_tones(3, 0.06), HarmonicBalance(1))


@pytest.mark.parametrize("worst", [20, 21, 22, 23])
def test_a_branch_is_checked_at_its_ends_and_thirds_and_warns_once(worst):
    def family(r):
        return two_tones(3, 0.08 * (abs(r - worst) < 0.25), mean=0.01 * np.sin(r - 19))

    with pytest.warns(AccuracyWarning) as caught:
        follow(
            family,
            20,
            23,
            HarmonicBalance(1, 16),
            steps=Steps(first=0.05, largest=0.05, shape_angle=None),
            stability=False,
        )
    (message,) = (str(warning.message) for warning in caught)
    assert abs(float(re.search(r"at the parameter ([\d.]+):", message)[1]) - worst) < 0.25


@pytest.mark.parametrize(
    ("width", "contact", "warns"), [(0.01, True, True), (0.01, False, False), (0.3, True, False)]
)
def test_only_close_folds_on_a_grid_with_contacts_are_called_artefacts(width, contact, warns):
    def family(r):  # the folds are at y = 3 ± width
        parts = [o.Custom(lambda y, v: (y - 3) ** 3 / width**2 - 3 * (y - 3) - (r - 5))]
        return o.Oscillator(1, 1, 0, parts + [o.OneSidedLinear(1.0, -9)] * contact, frequency=1.0)

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        ends, guess = 5 + width * np.array([-3, 3]), np.full((8, 1), 3 - 2.1 * width)
        steps = Steps(scales=(3, 3), first=width / 10, largest=width / 3, angle=30)
        branch = follow(family, *ends, Differences(8), guess=guess, steps=steps, stability=False)
    assert_allclose(branch.values("fold"), [5 - 2 * width, 5 + 2 * width])
    assert ["artefacts" in str(warning.message) for warning in caught] == [True] * warns


def test_a_branch_is_also_checked_at_its_largest_solution():
    model = o.Oscillator(1, 0.002, 1, load=o.Harmonic(1.0), frequency=1.0)

    def family(r):  # the omitted harmonic is large only at the top of a narrow peak
        peak = 1 / (1 + (r - 3) ** 2 * 40)
        loads = [o.Harmonic(1 + peak), o.Harmonic(3 * peak**30, order=2)]
        return model.replace(load=loads, frequency=2.0)

    with pytest.warns(AccuracyWarning, match=r"at the parameter (2\.9|3)"):
        follow(family, 2.2, 9, HarmonicBalance(1), stability=False)


@pytest.mark.parametrize(
    ("name", "target"), [("displacement", 1e-6), ("period", 1e-6), ("multipliers", 5e-5)]
)
def test_the_default_scheme_warns_above_fifty_times_its_target(name, target):
    orbit, exact = solve(linear(1.0)), {"displacement": 0.0, "period": 0.0, "multipliers": 0.0}
    warn_if_unconverged(orbit, ErrorEstimate(**exact | {name: 49.5 * target}))
    with pytest.warns(AccuracyWarning, match=f"solution: the relative error is about .* {name}"):
        warn_if_unconverged(orbit, ErrorEstimate(**exact | {name: 50.5 * target}))


@pytest.mark.parametrize("order", [3, 5, 9, 60])
def test_the_default_scheme_meets_its_target_with_enough_samples(order):
    model = two_tones(order, 0.7).replace(damping=0.1)
    ends = [solve(model), follow(model, 0.29, 0.3).orbits[-1]]
    s = 0.3j * np.array([0, 1, order])
    exact = [load.amplitude for load in model.load] / (s * s + 0.1 * s + 3)
    for orbit in ends:
        assert_allclose(orbit.harmonics()[[0, 1, order]], exact, atol=1e-5)
        assert aliasing(orbit) < 1e-5


def test_a_branch_at_an_undamped_resonance_is_not_passed_off_as_converged():
    def family(r):
        return o.Oscillator(1, 0, 1 + 1e-13 * r, load=o.Harmonic(1.0), frequency=1.0)

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        follow(family, 1, 1.1, stability=False)
    assert ["at the parameter 1" in str(warning.message) for warning in caught] == [True]


def test_without_memory_for_a_finer_grid_a_coarser_one_overestimates(monkeypatch):
    orbit, balanced = solve(linear(1.0), Differences(90, 2)), solve(linear(1.0), HarmonicBalance(1))
    monkeypatch.setattr("vibref.periodic._scheme.MOST_ENTRIES", 4000)
    assert orbit.error.displacement == pytest.approx((4 - 1) * true_error(orbit)[1], rel=0.1)
    with pytest.raises(InputError, match="too large for an estimate"):
        estimate_error(balanced)
