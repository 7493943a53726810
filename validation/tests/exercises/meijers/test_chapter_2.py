"""The figures of Meijers's chapter 2 against what the text says of them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from vibref import InputError
from vibref_exercises import find


def arrows(curves):
    """The vector that each line stands for, as across + i up."""
    return np.array([complex(*np.diff(curve).ravel()) for curve in curves])


@pytest.mark.figure("meijers.crank_series", "acceleration")
def test_the_acceleration_is_a_primary_and_a_secondary_wave(curves):
    (degrees, primary), (_, secondary), (_, total), (_, exact) = curves
    theta = np.radians(degrees)
    assert_allclose([primary, secondary], [np.cos(theta), np.cos(2 * theta) / 4], atol=1e-14)
    assert_allclose(total, primary + secondary, atol=1e-14)
    assert np.abs(exact - total).max() == pytest.approx(0.25 / np.sqrt(1 - 0.25**2) - 0.25)


@pytest.mark.figure("meijers.inline_engine", "primary_forces")
def test_the_primary_forces_of_a_two_stroke_four_close(curves):
    assert_allclose(arrows(curves), [1j, -1, -1j, 1] * 2 + [0], atol=1e-14)


@pytest.mark.figure("meijers.inline_engine", "other_vectors")
def test_its_secondary_vectors_stand_at_twice_the_crank_angles(curves):
    forces, primary, secondary = arrows(curves).reshape(3, 5)
    assert_allclose(forces, [1j, -1j, 1j, -1j, 0], atol=1e-14)
    assert_allclose(primary, [-1.5j, 0.5, -0.5j, 1.5, 2 - 2j], atol=1e-14)
    assert_allclose(secondary, [-1.5j, 0.5j, 0.5j, -1.5j, -2j], atol=1e-14)


@pytest.mark.figure("meijers.inline_engine", "crank_orders")
def test_the_crank_order_trades_primary_for_secondary_moment(curves):
    assert_allclose(np.abs(arrows(curves)[4::5]) ** 2, [8, 10, 2, 4, 0, 16], atol=1e-13)


@pytest.mark.figure("meijers.inline_engine", "four_stroke")
def test_a_four_stroke_four_leaves_only_its_secondary_force(curves):
    assert_allclose(arrows(curves)[4::5], [0, 4j, 0, 0], atol=1e-14)


@pytest.mark.figure("meijers.engine_torque", "harmonics")
def test_the_load_changes_the_expansion_stroke_only(curves):
    (degrees, idle), (_, half), (_, full), (_, mean), *terms = curves
    assert_allclose(np.array([idle, half, full])[:, ::180], 0, atol=1e-12)
    expansion = (degrees > 0) & (degrees < 180)
    assert_allclose([half[~expansion], full[~expansion]], [idle[~expansion]] * 2, atol=1e-12)
    assert ((idle < half) & (half <= full))[expansion].all()
    assert_allclose(idle, -idle[::-1], atol=1e-9)
    assert 0 < mean[0] < full.max() / 5
    spectrum = np.fft.rfft(full[:-1])
    for waves, (_, term) in enumerate(terms, start=1):
        alone = np.fft.irfft(spectrum * (np.arange(len(spectrum)) == waves))
        assert_allclose(term[:-1], alone, atol=2e-3)


def test_about_fifteen_terms_hold_the_torque():
    power = (find("meijers.engine_torque").solve(count=50)["gas"] ** 2).sum(axis=1)
    assert power[:3].sum() < 0.7 * power.sum()
    assert power[:15].sum() > 0.99 * power.sum()


@pytest.mark.figure("meijers.critical_speeds", "speeds")
def test_order_n_is_critical_at_the_frequency_over_n(curves):
    for (speeds, orders), frequency in zip(curves, [5300, 10950], strict=True):
        assert_allclose(orders, np.arange(1, 16) / 2)
        assert_allclose(speeds, frequency / orders, rtol=0.006)


@pytest.mark.figure("meijers.flywheel", "surplus")
def test_surplus_and_shortage_cancel_over_a_cycle(curves):
    (psi, motor), (_, load), (_, work) = curves
    assert psi[-1] == pytest.approx(4 * np.pi)
    assert np.trapezoid(motor, psi) == pytest.approx(np.trapezoid(load, psi))
    assert work[-1] == pytest.approx(0, abs=1e-9)
    assert np.ptp(work) == pytest.approx(find("meijers.flywheel").solve()["energy_swing"], rel=1e-4)


@pytest.mark.parametrize(
    ("name", "case", "cause"),
    [
        ("single_cylinder", {"radius": 0.3}, "longer than the crank"),
        ("single_cylinder", {"rod_centre": 0.2}, "rod_centre"),
        ("engine_torque", {"cut_off": 20}, "cut_off"),
    ],
)
def test_parameters_that_contradict_each_other_are_refused(name, case, cause):
    with pytest.raises(InputError, match=cause):
        find(f"meijers.{name}").solve(**case)
