"""The figures of Meijers 3.4 against what the text says of them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from vibref_exercises import find


def distinct(x):
    return 1 + np.count_nonzero(np.diff(np.sort(x)) > 1e-7)


@pytest.mark.figure("meijers.ueda_attractor", "response")
def test_the_response_shows_no_period(curves):
    ((_, x),) = curves
    assert min(np.abs(x[100 * n :] - x[: -100 * n]).max() for n in range(1, 9)) > 0.1


@pytest.mark.figure("meijers.duffing_sensitivity", "parting")
def test_neighbours_part(curves):
    gap = np.abs(curves[0][1] - curves[1][1])
    assert gap[0] == pytest.approx(0.01)
    assert gap.max() > 2


@pytest.mark.figure("meijers.duffing_sensitivity", "parting_in_the_plane")
def test_neighbours_part_in_the_phase_plane(curves):
    gap = np.hypot(*(curves[0] - curves[1]))
    assert gap.max() > 100 * gap[0]


@pytest.mark.figure("meijers.ueda_attractor", "three_attractors")
def test_no_point_of_the_three_attractors_repeats(curves):
    assert [distinct(x) > 3900 for x, _ in curves] == [True] * 3


@pytest.mark.figure("meijers.ueda_attractor", "section")
def test_the_section_lies_in_the_right_half_plane(curves):
    assert curves[0][0].min() > 0


@pytest.mark.figure("meijers.ueda_attractor", "transients")
def test_both_transients_end_in_the_same_range(curves):
    (_, near), (_, far) = curves
    assert (near[0], far[0]) == (0, -5)
    assert np.abs(far[-1000:]).max() == pytest.approx(np.abs(near[-1000:]).max(), rel=0.15)


@pytest.mark.figure("meijers.duffing_sensitivity", "point_attractor")
def test_the_free_vibration_loses_its_energy(curves):
    x, v = curves[1]
    energy = v**2 / 2 + x**4 / 4
    assert (np.diff(energy) < 0).all()
    assert energy[-1] < 1e-6 * energy[0]


@pytest.mark.figure("meijers.coexisting_orbits", "orbits")
def test_five_closed_orbits_have_one_two_or_three_points(curves):
    assert [len(x) for x, _ in curves[1::2]] == [1, 1, 2, 2, 3]
    for orbit in curves[::2]:
        assert_allclose(orbit[:, 0], orbit[:, -1], atol=1e-5)


@pytest.mark.figure("meijers.coexisting_orbits", "chart")
def test_the_chart_has_a_large_region_of_chaos_around_uedas_case(curves):
    *_, beside, alone = curves
    assert beside.shape[1] > 0
    assert alone.shape[1] > 20
    assert np.hypot(alone[0] - 7.5, 10 * (alone[1] - 0.05)).min() < 0.6


@pytest.mark.figure("meijers.impact_oscillator", "resonance_curves")
def test_the_subharmonic_n_peaks_near_eta_n_with_chaos_between_4_and_5(figure):
    lines = {line.get_label(): line.get_xydata().T for line in figure.axes[0].lines}
    for n in 1, 2, 3, 4:
        eta, x = lines[f"n = {n}"]
        own = np.abs(eta - n) < 0.45
        assert eta[own][x[own].argmax()] == pytest.approx(n, abs=0.25)
    assert np.isclose(lines["chaotic"][0], 4.5).any()


@pytest.mark.figure("meijers.impact_oscillator", "sections")
def test_the_sections_double_and_end_in_chaos(curves):
    counts = [distinct(x) for x, _ in curves]
    assert counts[:3] == [4, 8, 16]
    assert counts[-1] > 3000


@pytest.mark.figure("meijers.impact_cascade", "cascade")
def test_the_cascade_shows_every_order_from_4_to_128(curves):
    counts = [{distinct(x[eta == value]) for value in set(eta)} for eta, x in curves]
    assert {4, 8, 16} <= counts[0]
    assert {32 // 16, 64 // 16, 128 // 16} <= counts[1]


@pytest.mark.figure("meijers.impact_coexistence", "coexistence")
def test_ten_points_lie_beside_the_chaos(curves):
    (chaotic, _), (periodic, _) = curves
    assert (distinct(chaotic) > 500, distinct(periodic)) == (True, 10)


def test_the_chaos_beside_the_subharmonic_is_a_transient():
    assert find("meijers.impact_coexistence").solve(transient=70_000)["irregular_share"] < 0.9


def test_the_ratios_approach_feigenbaums_number():
    ratios = find("meijers.impact_cascade").solve(count=7)["ratios"]
    assert ratios[-1] == pytest.approx(4.66920, abs=0.01)
