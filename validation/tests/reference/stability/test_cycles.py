"""True limit cycles, against equations whose cycles are circles or are known from series."""

import math
from contextlib import nullcontext

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import ai_zeros

from vibref import ConvergenceError, InputError
from vibref.stability import (
    LimitCycle,
    limit_cycle,
)
from vibref_validation.checks import assert_conserved

pytestmark = pytest.mark.filterwarnings("ignore::vibref.oscillators.TracingWarning")
few = settings(max_examples=settings().max_examples // 3)


@few
@given(mu=st.floats(0.05, 2), stable=st.booleans(), length=st.floats(-6, 3), time=st.floats(-3, 4))
def test_an_exact_cycle_is_found_in_any_units(mu, stable, length, time):
    radius, omega, sign = 10**length, 10**time, 1 if stable else -1

    def acceleration(x, v):
        u, w = x / radius - 3, v / (radius * omega)
        return radius * omega**2 * (sign * mu * (1 - u * u - w * w) * w - u)

    cycle = limit_cycle(acceleration, 3.7 * radius, stable=stable)
    assert_allclose([cycle.amplitude / radius, cycle.period * omega], [1, 2 * np.pi], rtol=1e-7)
    assert cycle.stable == stable
    assert np.log(cycle.multiplier) == pytest.approx(-2 * np.pi * sign * mu, rel=1e-6)
    angle = omega * cycle.times
    circle = np.transpose([3 + np.cos(angle), -omega * np.sin(angle)])
    assert_allclose(cycle.states / radius / [1, omega], circle / [1, omega], atol=1e-6)


@pytest.mark.parametrize(
    ("acceleration", "message"),
    [
        (lambda x, v: v**3 - x, "unbounded"),  # in a finite time
        (lambda x, v: v - x, "unbounded"),
        (lambda x, v: -x - x * x, "unbounded"),
        (lambda x, v: -1.0, "unbounded"),
        (lambda x, v: -math.exp(-x), "unbounded"),
        (lambda x, v: -x - v, "dies out"),
        (lambda x, v: -x - 5 * v, "stops swinging"),
        (lambda x, v: -x - x**3, "neutral"),
        (lambda x, v: -x - 0.2 * x * v, "neutral"),
        (lambda x, v: 2 * v - x - 1e-3 * np.sign(v) - 1e-3 * np.sign(x), "from x = 2"),
    ],
)
def test_a_motion_without_a_cycle_ends_with_its_cause(acceleration, message):
    with pytest.raises(ConvergenceError, match=message) as caught:
        limit_cycle(acceleration, 2)
    assert caught.value.partial is not None


def test_an_undamped_orbit_keeps_its_energy():
    with pytest.raises(ConvergenceError) as caught:
        limit_cycle(lambda x, v: -math.sin(x), 3)
    x, v = caught.value.partial.states.T
    assert_conserved(v**2 / 2 + 1 - np.cos(x))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: limit_cycle(lambda x, v: -x, -1), "peak must lie"),
        (lambda: limit_cycle(lambda x, v: math.nan if v else -x, 1), "finite number"),
        (lambda: limit_cycle(lambda x, v: 3 - x, 3), "not at 3"),
        (lambda: limit_cycle(3, 1), "must be a function"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize("peak", [1.03, 1.13])
def test_the_search_does_not_step_over_the_nearest_cycle(peak):
    def acceleration(x, v):  # each circle on which the damping vanishes is a cycle
        r = math.hypot(x, v)
        return -x - 30 * (r - 0.8) * (r - 1) * (r - 1.08) * (r - 1.16) * (r - 1.4) * v

    assert limit_cycle(acceleration, peak).amplitude == pytest.approx(1.08)


@pytest.mark.parametrize("peak", [-4.9, -1])
def test_a_cycle_may_lie_wholly_at_negative_positions(peak):
    cycle = limit_cycle(lambda x, v: 0.1 * (1 - (x + 5) ** 2 - v * v) * v - (x + 5), peak)
    assert_allclose(cycle.states[0], [-4, 0], atol=1e-7)


def test_an_orbit_whose_neighbours_run_parallel_is_not_taken_for_a_neutral_cycle():
    """Under a weak van der Pol damper, the mean divergence vanishes at the amplitude √2."""
    cycle = limit_cycle(lambda x, v: 1e-3 * (1 - x * x) * v - x, np.sqrt(2))
    assert cycle.amplitude == pytest.approx(2, abs=1e-5)


@pytest.mark.parametrize("peak", [0.83, 1.12])
def test_bisection_finds_a_cycle_that_newtons_method_keeps_overshooting(peak):
    """The drift is constant on each side of the unit circle, and reverses in a thin ring."""

    def acceleration(x, v):
        return -x - 1e-7 * math.tanh((math.hypot(x, v) - 1) / 1e-5) * v

    cycle = limit_cycle(acceleration, peak)
    assert (cycle.amplitude, cycle.exponent) == pytest.approx((1, -5e-3), rel=1e-7, abs=2e-5)


def test_an_unstable_cycle_is_given_in_forward_time_and_its_absence_is_reported():
    stable = limit_cycle(lambda x, v: (1 - x * x) * v - x, 2)
    cycle = limit_cycle(lambda x, v: (x * x - 1) * v - x, 2, stable=False)
    assert cycle.exponent == pytest.approx(-stable.exponent)
    x, v = cycle.states.T
    assert_allclose(np.diff(x), np.diff(cycle.times) * (v[1:] + v[:-1]) / 2, atol=1e-4)
    with pytest.raises(ConvergenceError, match=r"in reversed time, .* unbounded"):
        limit_cycle(lambda x, v: -x - v, 1, stable=False)


@pytest.mark.parametrize(("growth", "found"), [(0.7e-4, False), (1.4e-4, True)])
def test_a_multiplier_within_a_ten_thousandth_of_one_is_refused_as_neutral(growth, found):
    with nullcontext() if found else pytest.raises(ConvergenceError, match="neutral"):
        cycle = limit_cycle(lambda x, v: growth / (2 * np.pi) * (1 - x * x - v * v) * v - x, 1.01)
    assert not found or cycle.amplitude == pytest.approx(1, abs=1e-5)


def test_a_cycle_below_a_ten_thousandth_of_the_first_swing_counts_as_rest():
    def acceleration(x, v):
        return 0.3 * (2 / (1 + x * x + v * v) - 1) * v - x

    assert limit_cycle(acceleration, 7e3).amplitude == pytest.approx(1)
    with pytest.raises(ConvergenceError, match="dies out"):
        limit_cycle(acceleration, 3e4)


def test_a_relaxation_oscillation_has_the_period_of_its_asymptotic_series():
    period = 300 * (3 - 2 * np.log(2)) - 3 * ai_zeros(1)[0][0] / 300 ** (1 / 3)
    cycle = limit_cycle(lambda x, v: 300 * (1 - x * x) * v - x, 2)
    assert (cycle.period, cycle.multiplier) == (pytest.approx(period, rel=1e-4), 0)


def test_a_search_that_runs_out_of_iterations_says_how_far_it_came(monkeypatch):
    monkeypatch.setattr("vibref.stability._cycles.MOST_ITERATIONS", 3)
    with pytest.raises(ConvergenceError, match="from x = 2 finds no cycle up to x = "):
        limit_cycle(lambda x, v: 0.01 * v - x, 2)


@pytest.mark.filterwarnings("ignore:lsoda")
def test_a_law_with_a_jump_that_cannot_be_traced_stalls_and_says_so(monkeypatch):
    monkeypatch.setattr("vibref.stability._flow.MOST_STEPS", 1000)
    with pytest.raises(ConvergenceError, match="stalls at x = "):
        limit_cycle(lambda x, v: -x - (math.copysign(0.3, v) if x < 0.9 else 0), 1)


@pytest.mark.parametrize(
    ("exponent", "multiplier", "stable"),
    [(-0.2, np.exp(-0.4), True), (0, 1, False), (350, np.exp(700), False), (355, np.inf, False)],
)
def test_the_multiplier_follows_from_the_exponent_even_if_it_overflows(
    exponent, multiplier, stable
):
    cycle = LimitCycle(np.array([0, 0.5, 2]), np.zeros((3, 2)), exponent)
    assert (cycle.multiplier, cycle.stable) == (pytest.approx(multiplier), stable)
