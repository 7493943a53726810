import warnings

import numpy as np
import pytest
from hypothesis import example, given, settings
from numpy.testing import assert_allclose

from tests.reference.continua.members import BUSY_ROD, UNIT, gauss, rods
from vibref import AccuracyWarning, InputError
from vibref.continua import (
    Beam,
    Point,
    Rod,
    Segment,
    free_vibration,
    normal_modes,
    travelling_waves,
)
from vibref.continua._waves import _time_grid
from vibref_validation.checks import assert_conserved, assert_order

pytestmark = pytest.mark.filterwarnings("error::vibref.AccuracyWarning")


def bump(start, width):
    return lambda x: np.sin(np.pi * np.clip((x - start) / width, 0, 1)) ** 6


@settings(max_examples=settings().max_examples // 3)
@given(rods())
@example(BUSY_ROD)
def test_travelling_waves_equal_the_modal_sum(rod):
    span = rod.segments[0].length / 2
    shape, speed = bump(0, span), bump(span, span)
    transits = [segment.length / segment.wave_speed for segment in rod.segments]
    count = min(300, round(30 * sum(transits) / transits[0]))
    x, t = np.linspace(0, rod.length, 23), np.linspace(0, 2.3 * sum(transits), 7)
    modal = free_vibration(normal_modes(rod, count), shape, speed).displacement(x, t)
    waves = travelling_waves(rod, t[-1], shape, speed, samples=20_000).displacement(x, t)
    assert_allclose(waves, modal, atol=2e-3 * np.abs(modal).max())


@given(rods())
@example(BUSY_ROD)
def test_travelling_waves_conserve_energy(rod):
    first = rod.segments[0]
    t = np.linspace(0, 1.7 * first.length / first.wave_speed, 5)
    waves = travelling_waves(rod, t[-1], velocity=bump(0, first.length / 2), samples=20_000)
    energy = sum(
        (s.inertia * waves.velocity(x, t) ** 2 + waves.force(x, t) ** 2 / s.stiffness) @ dx
        for x, dx, s in gauss(rod, 400)
    )
    for point in rod.points:
        energy += point.mass * waves.velocity(point.position, t) ** 2
        if np.isfinite(point.spring):
            energy += point.spring * waves.displacement(point.position, t) ** 2
    assert_conserved(energy, tolerance=5e-4)


def test_a_step_reflects_and_transmits_by_the_impedances():
    rod = Rod([UNIT, Segment(2, 8, 2)], "free", "fixed")  # impedances 1 and 4, speeds 1 and 2
    waves = travelling_waves(rod, 1.6, forces={0: bump(0, 0.2)})
    assert_allclose(waves.velocity([0.6, 1.8], 1.5), [-3 / 5, 2 / 5], atol=1e-4)


def test_the_error_is_of_second_order():
    rod = Rod([UNIT], "fixed", "free", [Point(1, mass=0.5, spring=2)])
    modes, samples = normal_modes(rod, 2), np.array([100, 200, 400, 800])
    exact = modes.fields[1](1.0) * np.cos(3 * modes.frequencies[1])
    errors = [
        travelling_waves(rod, 3, modes.fields[1], samples=n).displacement(1, 3) - exact
        for n in samples
    ]
    assert_order(1 / samples, errors, 2, finest=1e-5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: travelling_waves(Beam([UNIT]), 1), "bending waves disperse"),
        (lambda: travelling_waves(Rod([Segment(3, 4, 1)] * 2), 897), r"7.37e\+06 .* is 5000000"),
        (lambda: travelling_waves(Rod([UNIT]), 1, samples=1), "samples .* from 2 to 5000000"),
        (lambda: travelling_waves(Rod([UNIT]), 1, forces=[np.sin]), "forces must be a dict"),
        (lambda: travelling_waves(Rod([UNIT]), 1).velocity(0, -1e-9), "t must lie in"),
        (lambda: travelling_waves(Rod([UNIT]), 1e-9).force(0, 1.000001e-9), "t must lie in"),
        (lambda: travelling_waves(Rod([UNIT], "fixed"), 1, np.cos), "zero at every rigid support"),
        (lambda: travelling_waves(Rod([UNIT], "fixed"), 1, lambda x: x + 1e-6), "rigid support"),
        (lambda: travelling_waves(Rod([UNIT]), 1).displacement(0, 2), r"t must lie in \[0, 1\]"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_spring_too_stiff_for_the_samples_may_start_in_balance_but_not_snap_back():
    rod = Rod([Segment(1, 1, 1)], "fixed", "free", [Point(1, spring=1e5)])
    modes = normal_modes(rod, 1)
    waves = travelling_waves(rod, 0.7, modes.fields[0], samples=1024)
    expected = modes.fields[0](0.8) * np.cos(0.7 * modes.frequencies[0])
    assert waves.displacement(0.8, 0.7) == pytest.approx(expected, abs=1e-5)
    with pytest.raises(InputError, match="spring at x = 1 snaps back"):
        travelling_waves(rod, 0.7, lambda x: x, samples=1024)


def test_a_mass_lets_a_stiff_spring_be_released():
    """Until the reflection returns, u'' + u' + 1e4 u = -1 at the end: the rod is a damper."""
    rod = Rod([UNIT], "fixed", "free", [Point(1, mass=1, spring=1e4)])
    t, omega = np.linspace(0, 0.1, 6), np.sqrt(1e4 - 0.25)
    swing = np.exp(-t / 2) * (np.cos(omega * t) + np.sin(omega * t) / (2 * omega))
    waves = travelling_waves(rod, 0.1, lambda x: x, samples=1024)
    assert_allclose(waves.displacement(1, t), 1.0001 * swing - 1e-4, atol=1e-2)


@pytest.mark.parametrize("height", [3e-12, 5e9])
@pytest.mark.parametrize("mass", [0, 0.06])
def test_the_stiffest_spring_that_may_be_released_is_set_by_the_step(mass, height):
    """With a step h of 0.01 s and Z = 6 kg/s, the rule rings above k = 2Z/h + 4m/h²."""

    def released(fraction):
        point = Point(3, mass=mass, spring=fraction * (1200 + 4e4 * mass))
        rod = Rod([Segment(3, 12, 3)], "fixed", "free", [point])
        travelling_waves(rod, 0.001, lambda x: height * x, samples=150)

    with warnings.catch_warnings(action="ignore"):
        released(0.95)
    with pytest.raises(InputError, match="spring at x = 3 snaps back"):
        released(1.05)


def test_a_jump_at_a_station_starts_from_the_mean_of_its_sides():
    """In floating point, 0.18 + (0.68 - 0.18) is not 0.68."""
    rod = Rod([UNIT], points=[Point(0.18), Point(0.68)])
    waves = travelling_waves(rod, 0.3, lambda x: 3.0 * (x < 0.68))
    assert_allclose(waves.displacement(0.68, [0.05, 0.2]), 1.5, rtol=1e-6)


def test_a_mass_keeps_its_initial_momentum():
    rod = Rod([Segment(3, 12, 3)], points=[Point(1, mass=5)])
    waves = travelling_waves(rod, 2.2, lambda x: 0.7, lambda x: -4, samples=50)
    assert_allclose(waves.displacement([0, 1, 2.9], 2.2 * (1 + 1e-13)), 0.7 - 4 * 2.2)


@pytest.mark.parametrize("duration", [0.4, 1.4])
def test_a_mass_that_vibrates_too_fast_gives_a_warning_with_its_true_error(duration):
    """Until the reflection returns, 3u'' + 6u' + k u = 0 at the end: the rod acts as a damper."""
    rod = Rod([Segment(3, 12, 3)], points=[Point(0, mass=3, spring=3e4)])
    t, omega = np.linspace(0, duration, 999), np.sqrt(1e4 - 1)
    exact = 0.03 * np.exp(-t) * (np.cos(omega * t) + np.sin(omega * t) / omega)

    def error(samples):
        waves = travelling_waves(rod, duration, lambda x: 0.03, samples=samples)
        return np.abs(waves.displacement(0, t) - exact).max()

    with pytest.warns(AccuracyWarning, match="mass at x = 0 vibrates too fast") as caught:
        true = error(500)
    assert float(str(caught[0].message).split()[-4]) == pytest.approx(true, rel=0.15)
    assert error(1800) < 0.05 * 0.03


def triangle(centre, half_width, height=7e-3):
    return lambda x: height * np.maximum(0, 1 - np.abs(x - centre) / half_width)


@pytest.mark.parametrize("centre", [0.005, 1.505, 2.995])
def test_a_peak_that_loses_over_five_per_cent_between_samples_gives_a_warning(centre):
    """The samples lie 0.01 m apart, so the nearest are 0.005 m from the peak."""
    rod = Rod([Segment(3, 12, 3)])
    travelling_waves(rod, 0.1, triangle(centre, 0.005 / 0.04), samples=300)
    with pytest.warns(AccuracyWarning, match=f"displacement has a peak at {str(centre)[:-1]}"):
        travelling_waves(rod, 0.1, triangle(centre, 0.005 / 0.09), samples=300)


@pytest.mark.parametrize("name", ["velocity", "a force"])
def test_a_short_blow_keeps_its_impulse_so_only_the_rates_give_a_warning(name):
    rod = Rod([Segment(3, 12, 3)])

    def struck(blow):
        given = {"velocity": blow} if name == "velocity" else {"forces": {2: blow}}
        return travelling_waves(rod, 0.9, **given, samples=300)

    struck(lambda x: 5.0 * (0.4012 < x < 0.5033)).velocity(1, 0.1)  # Jumps are no narrow peaks.
    waves = struck(triangle(0.4012, 1e-4))
    place, time, impedance = (0.4, 0.1, 4) if name == "velocity" else (2, 0.6, 12)
    assert waves.displacement(place, time) == pytest.approx(7e-7 / impedance)
    for rate in waves.velocity, waves.force:
        with pytest.warns(AccuracyWarning, match=f"{name} has a peak at 0.401"):
            rate(1, 0.1)


def test_the_numerical_diffusion_is_the_true_spreading_of_a_pulse_and_gives_a_warning():
    """The impedances match, so the pulse returns after every round trip, of 2 × 2.3047 s."""
    rod, x = Rod([UNIT, Segment(2.6094, 2, 0.5)]), np.linspace(0, 1, 101)

    def after(trips, width):
        waves = travelling_waves(
            rod, trips * 4.6094, lambda x: np.exp(-(((x - 0.5) / width) ** 2) / 2), samples=230
        )
        return waves.displacement(x, waves.duration)

    diffusion = 0.01 * _time_grid(rod.layout(), 9 * 4.6094, 230)[2]
    pulse = after(9, 0.08)
    assert pulse @ (x - 0.5) ** 2 / pulse.sum() - 0.08**2 == pytest.approx(diffusion**2, rel=0.1)
    assert pulse.max() > 0.95
    with pytest.warns(AccuracyWarning, match="displacement has a peak at 0.(49|5)"):
        assert after(9, 0.055).max() < 0.95
