"""Each solver stops when its true error meets the tolerance: neither earlier nor much later.

Over many tolerances, some lie just above the estimated error of a grid. The largest ratio of the
true error to the tolerance is therefore close to 1 only if the estimate is right.
"""

import numpy as np
import pytest
from scipy.special import i0

from vibref.floquet import LinearSystem, _chart, stability_chart
from vibref.floquet._runge_kutta import natural_units, scattered
from vibref.floquet._transitions import _panels

TOLERANCES = np.geomspace(1e-10, 2e-9, 20)


def rate(t, mean=0.7):
    return [[mean + 1.3 * np.cos(np.pi * t + 0.4)]]  # its multiplier is exp(2 mean)


def test_the_error_of_a_multiplier_is_estimated_correctly():
    errors = [LinearSystem(2, rate).multipliers(t).largest / np.exp(1.4) - 1 for t in TOLERANCES]
    assert 0.8 < max(np.abs(errors) / TOLERANCES) < 1.05


def test_the_error_of_a_periodic_response_is_estimated_correctly():
    system, errors = (
        LinearSystem(2, lambda t: [[-0.3]], lambda t: [40 * np.cos(31 * np.pi * t)]),
        [],
    )
    for tolerance in TOLERANCES:
        response = system.periodic_response(32, tolerance)
        exact = (40 * np.exp(31j * np.pi * response.times) / (0.3 + 31j * np.pi)).real
        errors.append(np.abs(response.states[:, 0] - exact).max() / np.abs(exact).max())
    assert 0.8 < max(errors / TOLERANCES) < 1.05


def test_a_periodic_response_has_accurate_multipliers_even_if_its_states_are_exact():
    response = LinearSystem(2, lambda t: rate(t, 4), lambda t: [0]).periodic_response(1, 1e-10)
    assert response.multipliers.largest == pytest.approx(np.exp(8), rel=1e-10)


def test_the_error_in_a_chart_is_estimated_correctly_and_then_extrapolated_away(monkeypatch):
    grids, monodromies, ratios = [], _chart._monodromies, []
    monkeypatch.setattr(
        _chart, "_monodromies", lambda *x: grids.append(monodromies(*x)) or grids[-1]
    )
    for tolerance in 100 * TOLERANCES:
        chart = stability_chart(2, lambda t, a, b: rate(t, a), [0.7], [0], tolerance)
        plain, extrapolated = np.abs([grids[-1].item(), chart.largest.item()] / np.exp(1.4) - 1)
        assert extrapolated < plain / 5
        ratios.append(plain / tolerance)
    assert 0.8 < max(ratios) < 1.05


@pytest.mark.parametrize(("tolerance", "margin"), [(1e-4, 1e-3), (1e-12, 1e-9)])
def test_the_margin_of_stability_is_ten_tolerances_and_at_least_a_billionth(tolerance, margin):
    system = LinearSystem(1, lambda t: [[-1]])
    found = system.multipliers(tolerance), system.periodic_response(2, tolerance).multipliers
    assert [one.margin for one in found] == pytest.approx([margin] * 2, rel=1e-12)


def test_natural_units_balance_the_mean_matrix_and_the_rates_bound_each_interval():
    stiff, soft = np.array([[0, 1], [2.0**40, 0]]), np.array([[0, 1], [9.0, 0]])
    units, rates = natural_units([stiff, soft], np.array([2.0**-20, 1]))
    assert 2**9 <= units[1] / units[0] <= 2**11
    assert rates == pytest.approx([2**20, 3])


def test_scattered_points_average_every_low_harmonic_away():
    points = scattered(31)
    assert 0 < points.min() < points.max() < 1
    assert np.exp(np.cos(2 * np.pi * np.c_[1:20] * points)).mean(axis=1) == pytest.approx(
        i0(1), rel=0.25
    )


def test_panels_end_at_every_breakpoint_and_sample_and_have_the_density_of_steps_asked_for():
    breakpoints, density = np.array([0, 0.3, 0.31, 1]), np.array([70, 9000, 200])
    panels, each, firsts = _panels(breakpoints, density, 4)
    assert set(breakpoints) <= set(panels)
    assert panels[firsts].tolist() == [0.25, 0.5, 0.75]
    needed = np.diff(panels) * density[np.digitize(panels[:-1], breakpoints) - 1]
    assert needed.max() <= each < 2 * needed.mean()
    panels, each, _ = _panels(np.array([0, 1]), np.array([70]), 10)
    assert (len(panels), each in (7, 8)) == (11, True)
