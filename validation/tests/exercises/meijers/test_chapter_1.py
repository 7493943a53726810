"""Chapter 1: the figures against what the text says, and answers far from the defaults."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from vibref_exercises import find


def nodes(y):
    return int(np.diff(y[np.abs(y) > 1e-9] > 0).sum())


@pytest.mark.figure("meijers.string_pulse", "running")
def test_a_running_wave_is_only_shifted(curves):
    (x, start), (_, later) = curves
    assert_allclose(later, np.interp(x - 0.45, x, start), atol=1e-4)


@pytest.mark.figure("meijers.string_pulse", "reflection")
def test_the_string_is_the_pulse_plus_its_image(curves):
    for panel in range(4):
        (x, string), pulse, image, _ = curves[4 * panel : 4 * panel + 4]
        assert_allclose(string, np.interp(x, *pulse) + np.interp(x, *image), atol=1e-4)
        assert abs(string[-1]) < 1e-12
    assert string.min() == pytest.approx(-1, abs=1e-3)


@pytest.mark.figure("meijers.plucked_string", "initial_shape")
def test_seven_terms_miss_the_triangle_by_less_than_the_rest_of_the_series(curves):
    triangle, (x, series) = curves
    k = np.arange(8, 100_000)
    rest = np.sum(25 / (2 * (k * np.pi) ** 2) * np.abs(np.sin(k * np.pi / 5)))
    assert np.abs(series - np.interp(x, *triangle)).max() < rest < 0.11


@pytest.mark.figure("meijers.struck_rod", "fixed_end")
def test_a_compression_doubles_at_a_fixed_end_and_returns(curves):
    assert_allclose([y.min() for _, y in curves], [-1, -2, -2, -1], atol=1e-9)


@pytest.mark.figure("meijers.struck_rod", "free_end")
def test_a_compression_returns_from_a_free_end_as_tension(curves):
    assert_allclose([y[-1] for _, y in curves], 0, atol=1e-9)
    assert_allclose([curves[0][1].min(), curves[-1][1].max()], [-1, 1])


@pytest.mark.figure("meijers.fixed_free_rod", "modes")
def test_the_rod_modes_are_quarter_sines(curves):
    for k, (x, y) in enumerate(curves):
        assert_allclose(y, np.sin((k + 0.5) * np.pi * x), atol=1e-9)
    assert len(curves) == 3


@pytest.mark.figure("meijers.released_beam", "modes")
def test_the_supported_modes_are_sines(curves):
    (x, first), (_, second) = curves
    assert_allclose([first, second], np.sin(np.outer([1, 2], np.pi * x)), atol=1e-9)


@pytest.mark.figure("meijers.cantilever_beam", "roots")
def test_the_marked_roots_are_the_crossings(curves):
    _, _, (clamped, at_clamped), _, (free, at_free) = curves
    assert (len(clamped), len(free)) == (4, 3)
    assert_allclose(at_clamped * np.cosh(clamped), -1, rtol=1e-8)
    assert_allclose(at_free * np.cosh(free), 1, rtol=1e-8)


@pytest.mark.figure("meijers.cantilever_beam", "modes")
def test_the_cantilever_modes_start_level(curves):
    assert [nodes(y) for _, y in curves] == [0, 1]
    assert all(abs(y[1] / x[1]) < 0.03 and abs(y[-1]) == 1 for x, y in curves)


@pytest.mark.figure("meijers.free_beam", "modes")
def test_the_free_modes_have_two_three_and_four_nodes(curves):
    assert [nodes(y) for _, y in curves] == [2, 3, 4]
    for sign, (_, y) in zip([1, -1, 1], curves, strict=True):
        assert_allclose(y[::-1], sign * y, atol=1e-9)


@pytest.mark.figure("meijers.stepped_column", "first_mode")
def test_the_slope_halves_at_the_step(curves):
    ((_, u),) = curves
    assert (u[200] - u[199]) / (u[201] - u[200]) == pytest.approx(2, rel=0.01)


@pytest.mark.figure("meijers.hinged_free_beam", "first_mode")
def test_the_hinged_mode_follows_the_printed_values(curves):
    ((_, w),) = curves
    assert_allclose(w[::80] / w[-1] * 50.8, [0, -24.5, -33.6, -20.2, 11.5, 50.8], atol=0.1)


@pytest.mark.figure("meijers.beam_on_moving_support", "shear_force")
def test_the_shear_force_follows_the_printed_formula(curves):
    mu, shear = np.hstack(curves)
    assert shear[0] == pytest.approx(-3)
    assert_allclose(shear[9:], 2 * mu[9:] ** 3 / (np.tanh(mu[9:]) - np.tan(mu[9:])), rtol=1e-8)


@pytest.mark.parametrize(
    ("id", "case"),
    [
        ("string_with_midmass", {"mass_ratio": 0, "count": 9}),
        ("string_with_midmass", {"mass_ratio": 1e9, "count": 40}),
        ("string_on_oscillator", {"tension_ratio": 1e-7, "oscillator_frequency": 2 * np.pi}),
        ("string_on_oscillator", {"tension_ratio": 1e7, "oscillator_frequency": 0.01, "count": 30}),
        ("cantilever_with_sprung_mass", {"stiffness_ratio": 0, "mass_ratio": 0, "count": 60}),
        ("cantilever_with_sprung_mass", {"stiffness_ratio": 1e8, "mass_ratio": 1e3, "count": 20}),
        ("beam_with_midmass", {"mass_ratio": 0, "count": 20}),
        ("beam_with_midmass", {"mass_ratio": 1e7, "count": 40}),
    ],
)
def test_far_outside_the_drawing_ranges(id, case):
    exercise = find(f"meijers.{id}")
    answer = exercise.solve(**case)
    for name, value in exercise.solve_by(exercise.routes[0], **case).items():
        assert_allclose(answer[name], value, rtol=1e-10)


def test_the_printed_mode_of_exercise_1_12_has_a_kink():
    answer = find("meijers.beam_with_midmass_mode").solve()
    root = answer["root"]
    assert abs(np.cosh(root) - answer["sine_coefficient"] * np.cos(root)) < 1e-9
    assert abs(np.cosh(root) - 2.69 * np.cos(root)) > 0.5
