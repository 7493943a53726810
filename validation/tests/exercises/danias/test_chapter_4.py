"""The plots of Danias's chapter 4 against what the text says of them, and its exercises' limits."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from vibref_exercises import find

RATIOS = np.array([0.1, 0.25, 0.5])
ROD, PISTON, TOTAL = 0.59, 0.74, 0.3 + 0.59 + 0.74
SHARE = 48 / 145


def panels(curves):
    """The ordinates as [panel, ratio, degree]."""
    return np.array([y for _, y in curves]).reshape(-1, 3, 361)


def assert_peaks(rows, degrees):
    """Each row is largest in size at these angles, and a quarter turn further on it is zero."""
    assert_allclose(np.abs(rows[:, degrees]).min(axis=1), np.abs(rows).max(axis=1))
    assert_allclose(rows[:, np.add(degrees, 90)], 0, atol=1e-14)


@pytest.mark.figure("danias.rod_motion", "angle")
def test_the_rod_leans_most_at_a_quarter_turn(curves):
    (angle,) = panels(curves)
    assert_peaks(angle, [90, 270])
    assert_allclose(np.sin(angle[:, 90]), RATIOS)


@pytest.mark.figure("danias.rod_motion", "speed")
def test_the_rod_swings_fastest_at_the_dead_centres(curves):
    (speed,) = panels(curves)
    assert_peaks(speed, [0, 180])
    assert_allclose(speed[:, 0], RATIOS)


@pytest.mark.figure("danias.rod_motion", "acceleration")
def test_the_rod_accelerates_most_at_a_quarter_turn(curves):
    (acceleration,) = panels(curves)
    assert_peaks(acceleration, [90, 270])
    assert_allclose(acceleration[:, 270], np.tan(np.arcsin(RATIOS)))


@pytest.mark.figure("danias.piston_motion", "position")
def test_the_stroke_is_twice_the_crank(curves):
    (x,) = panels(curves)
    assert_allclose([x.max(axis=1), x.min(axis=1)], [1 + RATIOS, 1 - RATIOS])


@pytest.mark.figure("danias.piston_motion", "velocity")
def test_the_piston_rests_at_the_dead_centres_and_is_fastest_before_a_quarter_turn(curves):
    (velocity,) = panels(curves)
    assert_allclose(velocity[:, ::180], 0, atol=1e-14)
    assert_allclose(velocity[:, 90], -RATIOS)
    assert (velocity.argmin(axis=1) < 90).all()


@pytest.mark.figure("danias.piston_motion", "acceleration")
def test_only_the_shortest_rod_splits_the_peak_of_the_acceleration(curves):
    (acceleration,) = panels(curves)
    assert_allclose(acceleration.min(axis=1), -RATIOS * (1 + RATIOS))
    assert (acceleration[:, :181].argmax(axis=1) == 180).tolist() == [True, True, False]


@pytest.mark.figure("danias.centre_of_mass", "position")
def test_the_centre_of_mass_has_a_closed_path_that_grows_with_the_crank(curves):
    x, y, _ = panels(curves)
    assert_allclose(np.ptp(x, axis=1), 2 * RATIOS * (ROD + PISTON) / TOTAL)
    assert_allclose(y[:, 90], RATIOS * ROD * (1 - SHARE) / TOTAL)
    assert_allclose(curves[6:], np.stack([x, y], axis=1))
    assert_allclose(x[:, 0], x[:, -1])


@pytest.mark.figure("danias.centre_of_mass", "velocity")
def test_the_centre_of_mass_rests_where_the_motion_reverses(curves):
    x, y, _ = panels(curves)
    assert_allclose(x[:, ::180], 0, atol=1e-14)
    assert_peaks(y, [0, 180])
    assert_allclose(curves[6:], np.stack([x, y], axis=1))


@pytest.mark.figure("danias.centre_of_mass", "acceleration")
def test_the_centre_of_mass_accelerates_most_at_the_outer_dead_centre(curves):
    x, y = panels(curves)
    assert_allclose(-x[:, 0], np.abs(x).max(axis=1))
    assert (-x[:, 0] > x[:, 180]).all()
    assert_peaks(y, [90, 270])


@pytest.mark.figure("danias.joint_forces", "forces")
def test_the_joint_forces_peak_at_the_outer_dead_centre(curves):
    forces = panels(curves)
    piston = RATIOS * (1 + RATIOS)
    rod = piston + ROD / PISTON * RATIOS * (1 + SHARE * RATIOS)
    assert_allclose(-forces[..., 0], [rod, rod, piston])
    assert_allclose(-forces[..., 0], np.abs(forces).max(axis=2))


@pytest.mark.parametrize("ratio", [1e-200, 1e-9, 1e-3, 0.6, 0.9, 0.999, 1 - 1e-9])
def test_the_peak_of_the_speed_is_found_for_any_rod(ratio):
    mpmath = pytest.importorskip("mpmath")
    with mpmath.workdps(50):
        square = mpmath.mpf(ratio) ** 2
        low, high = mpmath.mpf(0), mpmath.mpf(1)
        for _ in range(120):  # on the cubic for sin² θ
            s = (low + high) / 2
            low, high = (s, high) if square**2 * s**3 - square * s**2 - s + 1 > 0 else (low, s)
        expected = float(mpmath.asin(mpmath.sqrt(low)))
    found = find("danias.piston_motion").solve(ratio=ratio)["peak_speed_angle"]
    assert found == pytest.approx(expected, rel=1e-8)


def test_the_peak_of_the_acceleration_splits_at_the_known_ratio():
    split, solve = (np.sqrt(21) - 3) / 6, find("danias.piston_motion").solve
    assert solve(ratio=split - 1e-3)["dip"] < 1e-12
    assert solve(ratio=split + 1e-3)["dip"] > 1e-7


@pytest.mark.parametrize("ratio", [1e-9, 0.9, 1 - 1e-9])
def test_the_peaks_of_the_swing_are_found_for_any_rod(ratio):
    answer = find("danias.rod_motion").solve(ratio=ratio)
    peaks = answer["peak_speed_angles"], answer["peak_acceleration_angles"]
    assert_allclose(peaks, np.pi * np.array([[0, 1], [0.5, 1.5]]), atol=1e-7)
