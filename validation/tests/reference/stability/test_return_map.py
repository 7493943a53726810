"""The parts of ``limit_cycle``: Newton's method on a known return map, and the integration."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from vibref import ConvergenceError
from vibref.stability import LimitCycle, _cycles, _flow

PEAK, AMPLITUDE = 7.0, 3.0


@pytest.fixture
def search(monkeypatch):
    """Search on the map x -> x + drift(x - PEAK), and give the points tried, relative to PEAK."""

    def acceleration(x, v):
        return -2 - x * x

    def run(drift, slope, start):
        tried = []

        def swing(_, x, size):
            tried.append(x - PEAK)
            end = x + drift(x - PEAK)
            multiplier = (1 + slope(x - PEAK)) * acceleration(end, 0) / acceleration(x, 0)
            states = np.array([[x, 0], [max(x, end) - 2 * AMPLITUDE, 0], [end, 0]])
            return LimitCycle(np.array([0, 2, 5]), states, math.log(multiplier) / 5)

        monkeypatch.setattr(_cycles, "_smooth_swing", swing)
        _cycles._attractor(acceleration, PEAK + start)
        return np.array(tried)

    return run


@pytest.mark.parametrize("rate", [0.03, 0.6])
@pytest.mark.parametrize("start", [-0.4, 0.3])
def test_newtons_method_solves_a_linear_map_in_one_step(search, rate, start):
    assert_allclose(search(lambda u: -rate * u, lambda u: -rate, start), [start, 0], atol=1e-12)


@pytest.mark.parametrize("sense", [1, -1])
def test_a_step_is_limited_unless_the_motion_itself_drifts_further(search, sense):
    largest = _cycles.LARGEST_STEP * AMPLITUDE
    slow = search(lambda u: -0.01 * u, lambda u: -0.01, 2.5 * sense * largest)
    assert_allclose(slow / largest * sense, [2.5, 1.5, 0.5, 0], atol=1e-11)
    fast = search(lambda u: -0.9 * u, lambda u: -0.9, 5 * sense * largest)
    assert_allclose(fast / largest * sense, [5, 0.5, 0], atol=1e-11)


@pytest.mark.parametrize("start", [-0.99, -0.9, -0.6, 0.5, 0.9, 0.99])
@pytest.mark.parametrize("spacing", [0.023, 0.13, 0.37])
def test_the_search_follows_the_drift_to_the_nearest_of_many_fixed_points(search, spacing, start):
    k = np.pi / spacing
    tried = search(
        lambda u: -0.1 * np.sin(k * u) / k, lambda u: -0.1 * np.cos(k * u), start * spacing
    )
    assert tried[-1] == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize(("factor", "halved"), [(0.9, False), (1.1, True)])
def test_a_step_is_halved_if_the_map_is_too_far_from_linear_over_it(search, factor, halved):
    """From u = 0.5 the drift is a parabola, whose tangent reaches 0 at u = 0."""
    curvature = factor * _cycles.NONLINEAR * 0.05 / 0.25
    tried = search(
        lambda u: -0.1 * u + curvature * (u - 0.5) ** 2,
        lambda u: 2 * curvature * (u - 0.5) - 0.1,
        0.5,
    )
    assert tried[1] == pytest.approx(0, abs=1e-12)
    assert (tried[2] == pytest.approx(0.25)) == halved


def test_a_step_that_leaves_the_bracket_goes_to_its_middle(search):
    width = 1e-3 * _cycles.SAFE_STEP * AMPLITUDE
    tried = search(
        lambda u: -0.1 * width * np.arctan(u / width),
        lambda u: -0.1 / (1 + (u / width) ** 2),
        3 * width,
    )
    assert tried[1] < 0
    assert tried[2] == pytest.approx((tried[0] + tried[1]) / 2)


@pytest.mark.parametrize("rate", [2e-4, 0.5])
def test_the_search_ends_only_within_its_tolerance_of_the_fixed_point(search, monkeypatch, rate):
    distance = AMPLITUDE * min(_cycles.TOLERANCE, _cycles.NOISE / rate)
    for factor, count in (0.9, 1), (1.1, 2):
        assert len(search(lambda u: -rate * u, lambda u: -rate, factor * distance)) == count


@pytest.mark.parametrize(("length", "time"), [(1e-9, 1e-7), (1e9, 1e7), (1e-9, 1e7), (1e9, 1e-7)])
def test_one_swing_of_a_damped_oscillator_has_its_closed_form_in_any_units(length, time):
    def acceleration(x, v):
        return -0.6 * v / time - 4.09 * x / time**2

    swing = _cycles._smooth_swing(acceleration, length, length)
    t = swing.times / time
    assert_allclose([t[-1], swing.exponent * time], [np.pi, -0.6], rtol=1e-9)
    exact = np.exp(-0.3 * t) * [np.cos(2 * t) + 0.15 * np.sin(2 * t), -2.045 * np.sin(2 * t)]
    assert_allclose(swing.states.T / [[length], [length / time]], exact, atol=1e-10)


@pytest.mark.parametrize("peak", [-0.5, 0])
def test_a_swing_cannot_begin_where_nothing_pulls_the_mass_back(peak):
    with pytest.raises(ConvergenceError, match=f"stops swinging at x = {peak}"):
        _cycles._smooth_swing(lambda x, v: -x, peak, 1)


@pytest.mark.parametrize("size", [1e-5, 1e5])
def test_a_motion_is_unbounded_once_it_has_left_its_start_by_a_billion_times_its_size(size):
    def end(distance):
        *_, last = _flow.steps(lambda x, v: 0, 4e9 * size, -size / 2, 2 * distance, size, 3)
        return last[1] / size

    assert end(0.9e9) == pytest.approx(3.1e9)
    with pytest.raises(ConvergenceError, match="unbounded"):
        end(1.1e9)


def test_a_law_that_overflows_means_an_unbounded_motion():
    with pytest.raises(ConvergenceError, match="unbounded"):
        list(_flow.steps(lambda x, v: math.exp(1e4 * (x > 2)), 1, 0, 9, 1, 1))


@pytest.mark.parametrize("size", [1e-3, 1e3])
def test_only_steps_without_a_reversal_of_the_velocity_count_as_stalling(monkeypatch, size):
    monkeypatch.setattr(_flow, "MOST_STEPS", 1000)
    assert len(list(_flow.steps(lambda x, v: -x, size, 0, 60, size, 1))) > 1000
    with pytest.raises(ConvergenceError, match="stalls"):
        list(_flow.steps(lambda x, v: size * math.sin(x / size), 0, 3 * size, 600, size, 1))


@pytest.mark.parametrize("unit", [1e-12, 1e12])
@pytest.mark.parametrize(("start", "end", "time"), [(0, 1, 0.7), (0.71, 1, 0.71), (0, 0.69, 0.69)])
def test_a_crossing_is_located_or_else_is_the_nearer_end_of_the_step(start, end, time, unit):
    def step(t):
        return np.array([(t / unit) ** 2, 0.245])

    found = _flow.crossing(lambda x, v: x - 2 * v, step, start * unit, end * unit)
    assert found / unit == pytest.approx(time, abs=1e-14)
