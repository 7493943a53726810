"""Where and how the user's functions are sampled: for scales, for jumps and for the steps."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.reference.floquet.test_jumps_and_pulses import opaque
from vibref import ConvergenceError, InputError
from vibref._piecewise import Hints
from vibref.floquet import LinearSystem, _breakpoints, _chart, _transitions, stability_chart
from vibref.floquet._coefficients import Coefficients
from vibref.floquet._family import Family
from vibref.floquet._runge_kutta import CHUNK, STEPS_PER_RADIAN

pytestmark = pytest.mark.filterwarnings("ignore:matrix cannot be traced")
BREAKPOINTS = np.array([0, 0.3, 0.34, 0.9, 1])
FREQUENCIES = np.array([3, 700, 40, 0.5])


def staircase(t, *_):
    """An oscillator of period 2 with its own frequency between each two breakpoints."""
    return [[0, 1], [-(FREQUENCIES[np.digitize(t / 2, BREAKPOINTS) - 1] ** 2), 0]]


def recorded(function, calls):
    """The function, which appends the times of each call with numbers to a list."""

    def recording(t, *parameters):
        if np.asarray(t).dtype == float:
            calls.append(np.ravel(t))
        return function(t, *parameters)

    return recording


@pytest.mark.parametrize("period", [0.03, 7])
def test_a_function_is_sampled_only_within_one_period(period):
    calls = []
    matrix = recorded(opaque(lambda t, a=0.2, b=0: [[a * np.sign(t - 0.4 * period) + b]]), calls)
    LinearSystem(period, matrix).periodic_response(2)
    stability_chart(period, matrix, [0.2, 0.3], [0.1])
    times = np.concatenate(calls)
    assert 0 <= times.min() < times.max() <= period


def test_the_fastest_rate_is_found_between_each_two_breakpoints():
    units, rates = Coefficients(2, staircase, None).scales(BREAKPOINTS)
    assert_allclose(rates, FREQUENCIES)
    assert 0.5 < units[1] / units[0] / np.sqrt(np.diff(BREAKPOINTS) @ FREQUENCIES**2) < 2


def test_the_first_grid_of_a_chart_resolves_the_fastest_motion_between_each_two_breakpoints():
    family = Family(staircase, np.array([2.0]), np.zeros(1), np.zeros(1), hinted=True)
    units, steps = _chart._first_grid(family.increment(np.arange(1)), BREAKPOINTS[:, None])
    density = np.maximum(STEPS_PER_RADIAN * 2 * FREQUENCIES, _chart.LEAST_STEPS)
    assert_allclose(steps, density * np.diff(BREAKPOINTS) + 0.5, atol=0.501)
    assert 0.5 < units[1] / units[0] / np.sqrt(np.diff(BREAKPOINTS) @ FREQUENCIES**2) < 2


def test_the_first_grid_of_a_system_resolves_its_fastest_motion_and_counts_its_steps(monkeypatch):
    counts, step = [], _transitions.runge_kutta
    monkeypatch.setattr(
        _transitions,
        "runge_kutta",
        lambda p, *rest: counts.append(p[..., 0, 0].size) or step(p, *rest),
    )
    coefficients = Coefficients(3, lambda t: [[0, 1], [-(70**2), 0]], None)
    grid = next(_transitions.refinements(coefficients, Hints(), 7))
    assert grid.steps == sum(counts) == pytest.approx(STEPS_PER_RADIAN * 3 * 70, abs=7)


@pytest.mark.parametrize(("size", "most"), [(1, 2**23), (7, 2**23), (8, 2**29 // 81), (31, 2**19)])
def test_the_limit_of_steps_falls_above_seven_states(size, most):
    with pytest.raises(InputError, match=f"needs over {most} steps"):
        LinearSystem(1, lambda t: -1e9 * np.eye(size)).multipliers()


def test_a_system_is_refused_at_once_if_there_is_no_room_for_two_grids(monkeypatch):
    monkeypatch.setattr(_transitions, "MOST_STEPS", 200 * STEPS_PER_RADIAN)
    with pytest.raises(InputError, match="too long"):
        LinearSystem(2, lambda t: [[-51]]).multipliers()
    with pytest.raises(ConvergenceError, match="does not reach"):
        LinearSystem(2, lambda t: [[-49]]).multipliers()


def test_matrices_are_evaluated_in_chunks_that_are_neither_too_large_nor_tiny():
    calls, sizes = [], []
    matrix = recorded(lambda t: [[0, 1, 0], [-(3e3**2), 0, 0], [0, 0, -1]], calls)
    for intervals in 1, 1000:
        next(_transitions.refinements(Coefficients(1, matrix, None), Hints(), intervals))
        assert CHUNK < max(map(len, calls)) * 16 < 3 * CHUNK  # two evaluations a step, of 4 by 4
        calls.clear()
    Coefficients(1, matrix, None).scales(np.linspace(0, 1, 3001))
    assert CHUNK / 2 < max(map(len, calls)) * 9 <= CHUNK

    def diagonal(t, a, b):
        sizes.append(np.size(a))
        return [[a, 0, 0], [0, 0, 0], [0, 0, b]]

    stability_chart(1, diagonal, np.zeros(100), np.zeros(80), tolerance=0.01)
    assert CHUNK / 2 < max(sizes) * 9 <= CHUNK


@pytest.mark.parametrize(("size", "count"), [(3, 2**14), (64, 2**14), (80, 2**26 // 6400)])
def test_a_system_takes_fewer_samples_above_64_states(monkeypatch, size, count):
    monkeypatch.setattr(Coefficients, "_normalised", lambda *_: None)
    monkeypatch.setattr(_breakpoints, "from_samples", lambda values, known, samples: samples)
    samples = Coefficients(3, opaque(lambda t: np.eye(size)), None).breakpoints(Hints())
    assert_allclose(np.diff(samples), 1 / count)


@pytest.mark.parametrize("unit", [1e-13, 1e13])
def test_sampling_locates_the_jumps_of_small_and_large_entries_alike(unit):
    """The load has a pulse that only the given breaks reveal."""

    def matrix(t, a=0, b=0):
        return [[0, unit * (1 + (t > 0.4))], [-(2 + (t > 1.4)) / unit, -0.01 * (t > 2.2) + 0 * a]]

    load = opaque(lambda t: [(t > 2.8) + 1e3 * (t > 1) * (t < 1 + 1e-6), 0 * t])
    system = Coefficients(3, opaque(matrix), lambda t: np.multiply(load(t), unit**2))
    found = system.breakpoints(Hints((1, 1 + 1e-6), max_step=0.1))
    assert np.abs(3 * found[:, None] - [0.4, 1.4, 2.2, 2.8]).min(axis=0).max() < 1e-12
    family = Family(opaque(matrix), np.full(2, 3.0), np.arange(2.0), np.zeros(2), hinted=True)
    ((_, found),) = family.breakpoints(0.1, search=True)
    assert np.abs(3 * found - [0.4, 1.4, 2.2]).min(axis=0).max() < 1e-12


@pytest.mark.parametrize(
    ("entry", "search", "shared"),
    [
        (lambda t, a: np.exp(np.cos(40 * a * t)), True, True),
        (lambda t, a: a * (t > 0.7), True, True),
        (lambda t, a: 1.0 * (t > a), True, False),
        (lambda t, a: 1.0 * (t > 0.7 + 1e-4 * a), True, False),
        (lambda t, a: 1.0 * (t > a), False, True),
    ],
)
def test_the_points_of_a_chart_are_sampled_one_by_one_only_if_their_jumps_differ(
    entry, search, shared
):
    a = np.linspace(0.31, 1.73, 5)
    matrix = opaque(lambda t, a, b: [[0, 1e9], [-1e-9, entry(t, a)]])
    groups = list(Family(matrix, np.full(5, 2.0), a, 0 * a, True).breakpoints(0.1, search))
    assert sorted(np.concatenate([points for points, _ in groups])) == list(range(5))
    assert sum(columns.shape[1] for _, columns in groups) == (1 if shared else 5)


@pytest.mark.parametrize("period", [3, lambda a, b: 3 + a])
def test_a_function_that_mixes_up_its_points_only_inside_a_pulse_is_noticed(period):
    def matrix(t, a, b):
        return [[np.where((t > 1.3) & (t < 1.301), 1e3 * np.sum([a, b]), 0)]]

    chart = stability_chart(period, matrix, [0.1, 0.4], [0.2, -0.3])
    assert_allclose(chart.largest, np.exp([[0.3, -0.2], [0.6, 0.1]]), rtol=1e-6)


def test_a_function_that_takes_arrays_is_used_as_it_is():
    def matrix(t, a, b):
        return [[np.sign(t - a) * b]]

    assert Family(matrix, *np.array([[2.0, 3], [0.5, 1], [4, 5]]), hinted=False).matrix is matrix


@pytest.mark.parametrize("order", [1, -1])
def test_a_pulse_may_move_with_either_parameter_alone(order):
    def matrix(t, *parameters):
        onset, area = parameters[::order]
        return [[1e5 * area * (t > onset) * (t < onset + 1e-5)]]

    chart = stability_chart(2, matrix, *([0.3, 1.4], [0.2, -0.5])[::order])
    largest = chart.largest if order == 1 else chart.largest.T
    assert_allclose(largest, np.exp([[0.2, -0.5]] * 2), rtol=1e-6)


def test_a_chart_takes_2048_samples_and_finds_the_own_jump_of_each_point_in_any_units():
    calls, a = [], np.array([0.31, 1.73])
    matrix = recorded(opaque(lambda t, a, b: [[0, 1e-12 * (1 + (t > a))], [-1e12, 0]]), calls)
    groups = Family(matrix, np.full(2, 2.0), a, a, hinted=True).breakpoints(None, search=True)
    for points, breakpoints in groups:
        assert np.abs(2 * breakpoints - a[points]).min(axis=0).max() < 1e-12
    assert any(len(t) > 9 and np.allclose(np.diff(t), 2 / 2048) for t in calls)


@pytest.mark.parametrize("period", [1e-6, 1e6])
def test_sampled_entries_are_scaled_by_the_largest_of_the_matrix_and_of_the_load(period):
    """A rate of 1 / period is added to the matrix, beside which any smaller one hardly matters."""
    rates = np.array([[3, 1], [1, -0.5]]) / period
    system = Coefficients(period, lambda t: rates, lambda t: [5e9 * t / period, -2e9])
    values = system._normalised(np.array([0.1, 0.8]))(np.array([0.2]))
    assert_allclose(values.ravel(), [0.75, 0.25, 0.25, 0.25, -0.125, -0.5])
