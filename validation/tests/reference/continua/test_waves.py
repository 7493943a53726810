import numpy as np
import pytest
from hypothesis import example, given, settings
from numpy.testing import assert_allclose

from tests.reference.continua.members import BUSY_ROD, UNIT, gauss, rods
from vibref import InputError
from vibref.continua import (
    Beam,
    Point,
    Rod,
    Segment,
    free_vibration,
    normal_modes,
    travelling_waves,
)
from vibref_validation.checks import assert_conserved, assert_order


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
        (lambda: travelling_waves(Rod([UNIT]), 1e9), "the limit is 5000000"),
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
