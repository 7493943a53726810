"""The plots of Danias's chapter 5, against what the text says of them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from vibref_exercises.danias import incremental_slider_crank
from vibref_exercises.danias._listing import listing
from vibref_validation.checks import assert_order


@pytest.mark.figure("danias.theta_one_mass", "response")
def test_one_mass_follows_the_printed_solution(curves):
    (t, x), (_, exact), (_, error), (_, v) = curves
    assert_allclose([exact, error], [1 - np.cos(t), x - exact], atol=1e-12)
    assert_allclose([x, v], [1 - np.cos(t), np.sin(t)], atol=10 * 0.1**2 / 12)  # the phase lag


@pytest.mark.figure("danias.theta_two_masses", "soft")
def test_two_masses_follow_the_printed_solution(curves):
    t = curves[0][0]
    slow, fast = np.cos(1.7114 * t), np.cos(4.1317 * t)
    printed = np.repeat([slow + fast, 0.7072 * (slow - fast)], 2, axis=0) / 2
    assert_allclose([x for _, x in curves[:4]], printed, atol=10 * 4.1317**3 * 0.01**2 / 12)


@pytest.mark.figure("danias.theta_two_masses", "stiff")
def test_the_stiff_pair_keeps_its_energy_but_lags(curves):
    t, (x1, exact, x2, _, v1, v2) = curves[0][0], [values for _, values in curves]
    assert_allclose(v1**2 + 2 * v2**2 + 10 * (x1 - x2) ** 2 + 9990 * x2**2, 10)
    assert_allclose(exact, np.cos(3.1607 * t), atol=1e-3)
    assert_allclose(x1, np.cos(20 * np.arctan(3.1607 / 20) * t), atol=1e-3)


def check_the_swing(curves, inertia):
    omega, t = np.sqrt(10 / inertia), curves[0][0]
    angle = 10 * (np.cos(omega * np.maximum(t - 0.1, 0)) - np.cos(omega * t))  # mrad
    assert t[-1] == pytest.approx(3 * 2 * np.pi / omega, abs=0.02)
    wanted = [angle, -(angle**2) / 4, angle / 2, angle, angle]
    for (_, values), exact in zip(curves[::2], wanted, strict=True):
        assert_allclose(values, exact, atol=0.04 * np.abs(exact).max())


@pytest.mark.figure("danias.beam_on_torsion_spring", "bare")
def test_the_beam_swings_as_a_rigid_one(curves):
    check_the_swing(curves, 3.2083)


@pytest.mark.figure("danias.beam_on_torsion_spring", "with_end_mass")
def test_an_end_mass_slows_the_swing(curves):
    check_the_swing(curves, 3.2083 + 100 * 0.5**2)


@pytest.mark.figure("danias.incremental_slider_crank", "path")
def test_only_the_corrected_path_of_b_is_a_circle(curves):
    published, corrected = (np.hypot(*curve) for curve in curves[:2])
    assert published[-1] > 1.1 * 0.5
    assert_allclose(corrected, 0.5, rtol=0.02)


@pytest.mark.figure("danias.incremental_slider_crank", "coordinates")
def test_the_crank_turns_once_and_stiff_links_turn_with_their_chords(curves):
    for scheme in (0, 1):
        w1, _, _, w12, w21, _, w3, crank, rod = (values for _, values in curves[scheme::2])
        assert crank[-2] < 2 * np.pi <= crank[-1]
        assert_allclose([w1, w12, w21, w3], [crank, crank, rod, rod], atol=0.03 if scheme else 0.5)


@pytest.mark.figure("danias.incremental_slider_crank", "convergence")
def test_only_the_corrected_scheme_converges(curves):
    (steps, published), (_, corrected) = curves
    assert_order(steps, corrected, 1, finest=1e-3)
    assert published[-1] > 5 * published.min()


def test_the_listings_wrapped_angle_wrecks_the_motion_after_half_a_turn():
    case = incremental_slider_crank.linkage(), "crank.A", 1.0, 0.1, 228, 0.55
    wrapped, unwrapped = (listing(*case, scheme) for scheme in ("wrapped", "published"))
    half = np.argmax(unwrapped["B.y"] < 0)
    assert_allclose(wrapped["crank.A"][: half + 1], unwrapped["crank.A"][: half + 1])
    assert np.abs(np.diff(wrapped["crank.A"])).max() > 10 * np.diff(unwrapped["crank.A"]).max()
    assert incremental_slider_crank.turn(0.1, wrapped)[0] < 22.8 - 5
