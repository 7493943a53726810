"""The rules that integrate the variational equations on a grid, with coefficients that vary."""

from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from vibref import floquet
from vibref import oscillators as o
from vibref.periodic import Differences, Shooting, solve
from vibref.periodic._grid_multipliers import (
    _is_resolved,
    _modal_state_matrices,
    grid_multipliers,
    hermite_simpson,
    magnus,
    newmark,
)
from vibref_validation.checks import assert_order

PERIOD, MASS = 2.3, np.diag([1.1, 1.8, 0.9]) + 0.2
MEANS, AMPLITUDES = np.random.default_rng(0).uniform(0.2, 1, (2, 2, 3, 3))


def coefficients(t, size):
    """The mass, the damping, the stiffness and the state matrix."""
    phase = 2 * np.pi * np.asarray(t)[..., None, None] / PERIOD
    damping = MEANS[0] + np.sin(phase + 0.3) * AMPLITUDES[0]
    stiffness = 2 * np.eye(3) + MEANS[1] + np.cos(phase - 0.5) * AMPLITUDES[1]
    mass, damping, stiffness = (a[..., :size, :size] for a in (MASS, damping, stiffness))
    lower = -np.linalg.inv(mass) @ np.concatenate([stiffness, damping], axis=-1)
    upper = 0 * lower + np.eye(size, 2 * size, size)
    return mass, damping, stiffness, np.concatenate([upper, lower], axis=-2)


@cache
def monodromy_by_scipy(size):
    def rate(t, x):
        return (coefficients(t, size)[3] @ x.reshape(2 * size, -1)).ravel()

    run = solve_ivp(rate, (0, PERIOD), np.eye(2 * size).ravel(), "DOP853", rtol=1e-12, atol=1e-12)
    return run.y[:, -1].reshape(2 * size, -1)


RULES = {
    "Newmark": (2, lambda m, b, k, a, h: newmark(m, b, k, h)),
    "Hermite-Simpson": (4, lambda m, b, k, a, h: hermite_simpson(np.linalg.inv(m), b, k, h)),
    "Magnus 2": (2, lambda m, b, k, a, h: magnus(h * a, 2)),
    "Magnus 4": (4, lambda m, b, k, a, h: magnus(h * a, 4)),
}


@pytest.mark.parametrize("size", [1, 3])
@pytest.mark.parametrize("name", RULES)
def test_each_rule_has_its_order(name, size):
    (order, rule), counts, errors = RULES[name], np.array([32, 64, 128]), []
    for count in counts:
        steps = rule(*coefficients(np.arange(count) * PERIOD / count, size), PERIOD / count)
        errors.append(np.abs(floquet.monodromy(steps) - monodromy_by_scipy(size)).max())
    assert_order(1 / counts, errors, order, finest=2e-3 if order == 2 else 1e-6)


@pytest.mark.parametrize(
    ("damper", "spring"), [(3e4, 1e5), (30.0, 1e8)], ids=["fast decay", "fast vibration"]
)
@pytest.mark.parametrize("unit", [1e-4, 1e4])
@pytest.mark.parametrize(("order", "tolerance"), [(2, 3e-3), (4, 1e-5)])
def test_a_stiff_mode_beside_a_nonlinear_one_has_the_multiplier_of_its_own_decay(
    damper, spring, unit, order, tolerance
):
    """The two masses are independent, but described in coordinates that mix them."""
    mix = np.array([[1.0, 0.4], [-0.3, 2.0]])

    def nonlinear(unit, at):
        return [o.Cubic(0.8 * unit, at=at), o.NonlinearDamper(0.1 * unit, 3, at=at)]

    single = o.Oscillator(1.5, 0.2, 2, nonlinear(1, 0), o.Harmonic(1.0), 1.6)
    matrices = (unit * mix.T @ np.diag(d) @ mix for d in ([1.5, 1], [0.2, damper], [2, spring]))
    both = o.Oscillator(*matrices, nonlinear(unit, mix[0]), o.Harmonic(unit, at=mix[0]), 1.6)
    fast = np.sort(np.abs(np.exp(np.roots([1, damper, spring]) * single.period)))[::-1]
    found = solve(both, Differences(128, order)).multipliers.values
    assert_allclose(found[:2], solve(single, Shooting()).multipliers.values, atol=tolerance)
    assert_allclose(np.abs(found[2:]), fast, atol=1e-9)


def test_a_stiff_autonomous_model_has_its_trivial_multiplier_set_apart():
    """The first mass moves as cos 2t, and a disturbance of that decays as exp(-0.6 t)."""
    damper = o.Custom(lambda y, v: 0.9 * (y * y + v * v / 4 - 1) * v)
    model = o.Oscillator(np.diag([1.5, 2]), np.diag([0, 2.0]), np.diag([6, 1e8]), damper)
    guess = np.cos(np.arange(16)[:, None] * np.pi / 8) * [1, 0]
    found = solve(model, Differences(128), guess=guess, period=3).multipliers
    assert found.trivial == pytest.approx(1, abs=1e-5)
    assert_allclose(np.abs(found.values), np.exp(-np.pi * np.array([0.5, 0.5, 0.6])), rtol=1e-5)


@pytest.mark.parametrize("on_velocity", [False, True])
def test_a_stiff_coefficient_that_jumps_falls_back_on_order_2(on_velocity):
    """Magnus's method of order 4 has negative weights, which could make a damper negative."""
    model = o.Oscillator(1.5, 0.2, 2, frequency=1.0)
    part = o.Custom(lambda y, v: 1e4 * np.maximum(v if on_velocity else 1e2 * y, 0))
    motion = np.cos(np.arange(16)[:, None] * np.pi / 8 + 0.1) * np.ones((3, 1, 1))
    found = [grid_multipliers(model.replace(nonlinearities=part), 4.0, motion, k) for k in (2, 4)]
    assert_allclose(found[1].values, found[0].values)


def test_an_odd_number_of_points_falls_back_on_newmarks_method():
    model = o.Oscillator(1.5, 0.2, 2, load=o.Harmonic(1.0), frequency=1.6)
    rates = np.roots([1.5, 0.2, 2]) * model.period / 45
    trapezoidal = np.sort(((2 + rates) / (2 - rates)) ** 90)
    found = solve(model, Differences(45), subharmonic=2).multipliers.values
    assert_allclose(np.sort(found), trapezoidal, rtol=1e-10)


@pytest.mark.parametrize("phase", [9.5, 10.5])
@pytest.mark.parametrize("decays", [False, True])
def test_exponentials_take_over_where_the_step_times_the_fastest_rate_exceeds_10(phase, decays):
    rate = phase / 0.3
    factors = 2.5 * np.array([1, rate, 1] if decays else [1, 0.2, rate**2])
    z = 0.3 * np.roots(factors)
    expected = np.exp(8 * z) if phase > 10 else ((2 + z) / (2 - z)) ** 8
    found = grid_multipliers(o.Oscillator(*factors, frequency=1.0), 2.4, np.zeros((3, 8, 1)), 2)
    assert found.values.sum() == pytest.approx(expected.sum())


def test_the_modal_states_keep_the_equations_and_scale_each_mode_by_its_frequency():
    mass, damping, stiffness, exact = coefficients([0.3, 1.1], 3)
    model = o.Oscillator(mass, 0, 400 * np.outer([1, 2, 0], [1, 2, 0]))
    matrices, to_modal = _modal_state_matrices(model, damping, stiffness, PERIOD)
    assert_allclose(matrices @ to_modal, to_modal @ exact, atol=1e-10)
    fastest = np.sqrt(np.trace(np.linalg.solve(mass, model.stiffness)))
    assert_allclose(np.diag(matrices[0], 3), [2 * np.pi / PERIOD] * 2 + [fastest])


@pytest.mark.parametrize("unit", [1e-20, 1e20])
def test_a_coefficient_is_resolved_if_it_is_smooth_or_varies_only_by_round_off(unit):
    wave, jump = np.sin(np.arange(24) * np.pi / 12), np.arange(24) > 9
    samples = 50 + wave, 50 + 1e-12 * jump, 50 + 1e-6 * jump, 50 + abs(wave)
    assert [_is_resolved(unit * values) for values in samples] == [True, True, False, False]
