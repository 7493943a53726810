"""The figures of Meijers's chapter 4, against what the text says of them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import trapezoid

from vibref import InputError
from vibref_exercises import find


@pytest.mark.figure("meijers.piston_kinematics", "two_speeds")
def test_twice_the_speed_gives_four_times_the_acceleration(curves):
    for order in range(3):
        (_, slow), (_, fast) = curves[2 * order : 2 * order + 2]
        assert_allclose(fast[:101], 2**order * slow[::2], atol=1e-8)
    assert_allclose(np.ptp(curves[0][1]), 2 * 2)


@pytest.mark.figure("meijers.piston_kinematics", "rod_lengths")
def test_a_short_rod_raises_the_acceleration_except_at_the_inner_dead_centre(curves):
    accelerations = np.array([values for _, values in curves]) / (2 * (2 * np.pi) ** 2)
    ratios = 2 / np.array([5, 3, 2.2])
    assert_allclose(accelerations[:, [0, 100]], np.c_[-1 - ratios, 1 - ratios])
    assert (np.diff(accelerations.max(axis=1)) > 0).all()


@pytest.mark.figure("meijers.flexible_slider_crank", "rod_deflection")
def test_the_rod_peaks_where_exudyn_with_32_elements_does(curves):
    for (angle, deflection), share in zip(curves, [2e-3, 5e-4], strict=True):
        assert deflection[:360].max() == pytest.approx(0.015389, rel=share)
        assert angle[deflection[:360].argmax()] == pytest.approx(46.5, abs=1)
    assert curves[1][1][:360].min() == pytest.approx(-0.012337, rel=5e-4)


@pytest.mark.parametrize(("speed", "elements"), [(5, 8), (10, 7), (40, 12)])
def test_a_slow_rod_still_has_its_first_peak_after_one_period(speed, elements):
    exercise = find("meijers.flexible_slider_crank")
    ours = exercise.solve(speed=speed, elements=elements)["first_peak"]
    sines = exercise.solve_by(exercise.routes[1], speed=speed)["first_peak"]
    assert ours == pytest.approx(sines, rel=2e-3, abs=0)


@pytest.mark.figure("meijers.manipulator", "task")
def test_the_tip_goes_straight_from_a_to_b_at_its_top_speed(curves):
    (x, y), (t, speed) = curves
    assert_allclose(x / 0.536 + y / 1.3, 1)
    assert_allclose([y[0], x[-1], speed[0], speed[-1], speed.max()], [0, 0, 0, 0, 1.76], atol=1e-12)
    assert_allclose(trapezoid(speed, t), np.hypot(0.536, 1.3))


@pytest.mark.figure("meijers.manipulator", "tip_motion")
def test_the_tips_velocities_add_up_to_its_displacement(curves):
    moved = [values[-1] - values[0] for _, values in curves[:3]]
    assert_allclose(moved, [-0.536, 1.3, 0])
    assert_allclose([trapezoid(values, t) for t, values in curves[3:]], moved)


@pytest.mark.figure("meijers.manipulator", "actuators")
def test_the_actuators_work_equals_the_elbows_loss_of_height(curves):
    t, (positions, rates, efforts) = curves[0][0], np.reshape([y for _, y in curves], (3, 3, -1))
    assert_allclose(positions[2, [0, -1]], [0, np.pi / 2], atol=1e-12)
    assert_allclose(trapezoid(rates, t), positions[:, -1] - positions[:, 0], rtol=2e-3)
    start, end = np.sqrt(0.7**2 - (np.array([0.536, 1.3]) / 2) ** 2)
    work = trapezoid(np.sum(rates * efforts, axis=0), t)
    assert work == pytest.approx(10 * 9.81 * (end - start), rel=5e-3)


@pytest.mark.parametrize(
    ("id", "case", "message"),
    [
        ("four_bar_of_trusses", {"rocker": 9}, "cannot reach each other"),
        ("piston_kinematics", {"rod": 2}, "rod must be longer"),
        ("manipulator", {"ramp": 1}, "ramp must be below 0.799"),
    ],
)
def test_a_case_without_an_answer_is_refused(id, case, message):
    with pytest.raises(InputError, match=message):
        find(f"meijers.{id}").solve(**case)
