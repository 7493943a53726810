"""Torque curves, flywheels and shaft lines, against integrals, simulation and closed forms."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad, solve_ivp

from vibref import InputError
from vibref.machines import (
    TorqueCurve,
    critical_speeds,
    torsional_modes,
)
from vibref_validation.checks import assert_orthonormal

ANGLES = np.linspace(0, 2 * np.pi, 48, endpoint=False)
SIZES = st.floats(0.2, 3)
SEEDS = st.integers(0, 9999)


@given(st.integers(2, 30), SIZES, SIZES)
def test_a_row_of_equal_discs_has_its_closed_form(count, inertia, stiffness):
    modes = torsional_modes([inertia] * count, [stiffness] * (count - 1))
    expected = 2 * np.sqrt(stiffness / inertia) * np.sin(np.arange(count) * np.pi / (2 * count))
    assert_allclose(modes.frequencies, expected, rtol=1e-9)
    assert_orthonormal(modes.shapes, inertia * np.eye(count))


@given(SEEDS, st.integers(2, 10))
def test_torsional_frequencies_are_those_of_opentorsion(seed, count):
    peer = pytest.importorskip("opentorsion")
    inertias, stiffnesses = 10 ** np.random.default_rng(seed).uniform(-1, 1, (2, count)) * [
        [1],
        [1e6],
    ]
    line = peer.Assembly(
        [peer.Shaft(i, i + 1, k=k, I=0) for i, k in enumerate(stiffnesses[1:])],
        disk_elements=[peer.Disk(i, I=inertia) for i, inertia in enumerate(inertias)],
    )
    with np.errstate(invalid="ignore"):  # its damping ratio of the rigid mode can be 0 / 0
        theirs = np.sort(line.modal_analysis()[0])[2::2]  # in pairs, the rigid one first
    assert_allclose(torsional_modes(inertias, stiffnesses[1:]).frequencies[1:], theirs, rtol=1e-8)


@st.composite
def curves(draw):
    random, strokes = np.random.default_rng(draw(SEEDS)), draw(st.sampled_from([2, 4]))
    angles = np.sort(random.uniform(0, strokes * np.pi, 7)) + draw(st.floats(-9, 9))
    return TorqueCurve(angles, random.uniform(-200, 500, 7), strokes)


@settings(max_examples=settings().max_examples // 3)
@given(curves())
def test_harmonics_are_fouriers_integrals(curve):
    series, (low, *corners, high) = curve.harmonics(3), curve.angles
    assert series.orders[0] * (high - low) == pytest.approx(2 * np.pi)
    for order, amplitude in zip(
        [0, *series.orders], [2 * series.mean, *series.amplitudes], strict=True
    ):
        integral = quad(
            lambda x, n=order: curve(x) * np.exp(-1j * n * x),
            low,
            high,
            points=corners,
            complex_func=True,
        )[0]
        assert amplitude == pytest.approx(2 * integral / (high - low), abs=1e-8)


def test_a_sawtooth_has_its_known_series():
    series = TorqueCurve([0, 4 * np.pi], [np.pi, -np.pi], strokes=4).harmonics(5)
    n = np.arange(1, 6)
    assert_allclose(series(ANGLES), np.sin(np.outer(ANGLES, n / 2)) @ (2 / n), atol=1e-12)


@settings(max_examples=settings().max_examples // 5)
@given(curves(), st.floats(10, 300), st.floats(1 / 300, 0.2), st.floats(0, 0.9))
def test_the_sized_flywheel_gives_the_irregularity_in_simulation(
    curve, speed, irregularity, fraction
):
    present = fraction * curve.flywheel(speed, irregularity).total_inertia
    inertia = present + curve.flywheel(speed, irregularity, present).inertia

    def excess(t, state):
        return curve(state[0]) - curve.mean

    def extremes(start):
        span = (0, 1.3 * curve.strokes * np.pi / speed)
        run = solve_ivp(
            lambda t, state: [state[1], excess(t, state) / inertia],
            span,
            start,
            events=excess,
            rtol=1e-9,
            max_step=span[1] / 200,
        )
        return run.y_events[0][np.argsort(run.y_events[0][:, 1])[[0, -1]]]

    slowest = extremes([0, speed])[0, 0]
    low, high = extremes([slowest, speed * (1 - irregularity / 2)])[:, 1]
    assert (high - low) / ((high + low) / 2) == pytest.approx(irregularity, rel=1e-3)


def test_a_machine_with_enough_inertia_needs_no_flywheel():
    assert TorqueCurve([0, 1], [0, 1], 2).flywheel(100, 0.01, present=5).inertia == 0


def test_a_curve_is_closed_by_a_straight_line_and_repeats_in_every_cycle():
    curve = TorqueCurve([1, 2, 2, 5], [30, 50, -10, 20], strokes=4)
    angles = np.array([1.5, 3, 3 + 2 * np.pi])
    for cycles in -2, 0, 3:
        assert_allclose(curve(angles + 4 * np.pi * cycles), [40, 0, 25])


def test_angles_may_exceed_one_cycle_by_rounding_only():
    curve = TorqueCurve([3, 3 + 2 * np.pi + 1e-10], [2, 6], strokes=2)
    assert (curve.mean, curve.angles[-1]) == (pytest.approx(4), 3 + 2 * np.pi)
    assert (np.diff(curve.angles) >= 0).all()
    with pytest.raises(InputError, match=r"one cycle of 2π rad, not 6\.28319"):
        TorqueCurve([3, 4, 3 + 2 * np.pi + 1e-8], [2, 4, 6], strokes=2)


def test_a_disc_without_inertia_joins_its_two_shafts_in_series():
    found = torsional_modes([0.5, 0, 2], [0.3, 0.6]).frequencies
    assert_allclose(found, [0, np.sqrt(0.2 * (1 / 0.5 + 1 / 2))], atol=1e-9)


CURVE = TorqueCurve([0, 1], [0, 1], 2)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: torsional_modes([1, 1], [1, 1]), "stiffnesses"),
        (lambda: torsional_modes([1, -1], [1]), "positive"),
        (lambda: torsional_modes(np.ones(10**5), np.ones(10**5 - 1)), "number of inertias"),
        (lambda: critical_speeds([1], [0]), "orders"),
        (lambda: TorqueCurve([0, 360], [1, 1], 2), "one cycle of 2π rad"),
        (lambda: TorqueCurve([1, 0], [1, 1], 2), "ascending"),
        (lambda: TorqueCurve([0, 1], [1, 1], 3), "strokes"),
        (lambda: CURVE.harmonics(0), "count"),
        (lambda: CURVE.flywheel(100, 40), "irregularity"),
        (lambda: CURVE.harmonics(1001), "from 1 to 1000,"),
        (lambda: CURVE.flywheel(100, 0.1, present=-1), "present"),
        (lambda: TorqueCurve([1], [1], 2), "two or more"),
        (lambda: TorqueCurve([0, 2, 1.9], [1, 1, 1], 2), "ascending"),
        (lambda: TorqueCurve([0, 1], [1, 1], np.array([2, 4])), "strokes"),
        (lambda: torsional_modes([1], []), "from 2 to 2000,"),
        (lambda: torsional_modes([0, 0], [1]), "not all 0"),
        (lambda: torsional_modes([1, -0.1], [1]), "positive"),
        (lambda: torsional_modes([1, 2], [0]), "stiffnesses must be positive"),
        (lambda: torsional_modes([1, 2], [-0.1]), "stiffnesses must be positive"),
        (lambda: critical_speeds([-0.1], [1]), "not be negative"),
        (lambda: critical_speeds([1], [-0.1]), "orders"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_a_rigid_mode_is_critical_only_at_rest():
    assert critical_speeds([0, 6], [0.5, 3]).tolist() == [[0, 0], [12, 2]]


@pytest.mark.parametrize("unit", [1e-3, 1e3])
def test_the_energy_swings_by_the_area_above_the_mean_in_any_unit(unit):
    """The lobe is a triangle of base 1/4 and height 2, a trapezium, and a triangle of height 4."""
    curve = TorqueCurve(np.arange(4) * np.pi / 2, unit * np.array([2, 4, 0, -6]), 2)
    assert curve.flywheel(10, 0.01).energy_swing == pytest.approx(unit * (0.25 + 3 + 2) * np.pi / 2)


def test_a_triangular_torque_swings_the_energy_by_the_area_of_a_lobe():
    wheel = TorqueCurve([0, np.pi], [0, 400], 2).flywheel(10, 0.01, present=14)
    assert_allclose([wheel.energy_swing, wheel.inertia], [100 * np.pi, 100 * np.pi - 14])
