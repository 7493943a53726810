"""Coefficients and loads that jump or hold short pulses, against products of exponentials."""

import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from tests.reference.whole_problems import powers, whole_problems
from vibref._tracing import TracingWarning
from vibref.floquet import LinearSystem, _breakpoints, stability_chart

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
TWO_PI = 2 * np.pi


def largest(*stages):
    """The largest multiplier of y'' + k y = 0, with each stiffness k for its duration in turn."""
    matrix = np.eye(2)
    for stiffness, duration in stages:
        matrix = expm(duration * np.array([[0, 1], [-stiffness, 0]])) @ matrix
    return np.abs(np.linalg.eigvals(matrix)).max()


def hill(stiffness):
    return lambda t, *parameters: [[0, 1], [-stiffness(t, *parameters), 0]]


@pytest.mark.parametrize(
    "wave",
    [
        lambda t: np.sign(np.cos(t)),
        lambda t: np.sign(np.sin(t)),  # which jumps at the ends of the period
        lambda t: np.where((t + 1) % TWO_PI < np.pi, 1, -1),
        lambda t: (-1.0) ** np.floor(t / np.pi + 0.3),
        lambda t: 2 * np.heaviside(np.sin(t + 2), 0.5) - 1,
    ],
)
@pytest.mark.filterwarnings("ignore:matrix cannot be traced")
def test_meissners_equation_however_its_square_wave_is_written(wave):
    exact = largest((0.6, np.pi), (0, np.pi))
    assert exact == pytest.approx(2.7364867)
    found = LinearSystem(TWO_PI, hill(lambda t: 0.3 + 0.3 * wave(t))).multipliers().largest
    assert found == pytest.approx(exact, rel=1e-9)
    chart = stability_chart(TWO_PI, hill(lambda t, a, r: a + r * wave(t)), [0.3, 1.1], [0.3])
    assert_allclose(chart.largest[:, 0], [exact, largest((1.4, np.pi), (0.8, np.pi))], rtol=1e-6)


def opaque(function):
    """The same function, which cannot be traced."""
    return lambda t, *parameters: function(
        np.asarray(t, dtype=float) + math.sin(np.sum(t)) * 0, *parameters
    )


@pytest.mark.parametrize("form", ["where", "if", "breaks", "sampled"])
def test_a_chart_whose_jumps_and_period_move_with_both_parameters(form):
    speeds, duties = np.array([0.7, 1.3, 2, 3]), np.array([0, 1e-5, 0.2, 0.5, 1])

    def where(t, speed, duty):
        return 1 + np.where(speed * t < TWO_PI * duty, 0.2 / (duty + 1e-5), 0)

    def branching(t, speed, duty):
        return 1 + 0.2 / (duty + 1e-5) if speed * t < TWO_PI * duty else 1

    function = {"where": where, "if": branching}.get(form, opaque(where))
    hints = {"breaks": lambda speed, duty: [TWO_PI * duty / speed]} if form == "breaks" else {}
    if form == "sampled":
        duties, hints = np.array([0.11, 0.2, 0.5, 0.83]), {"max_step": 0.05}
    chart = stability_chart(
        lambda speed, _: TWO_PI / speed, hill(function), speeds, duties, **hints
    )
    exact = [
        [largest((1 + 0.2 / (d + 1e-5), TWO_PI * d / s), (1, TWO_PI * (1 - d) / s)) for d in duties]
        for s in speeds
    ]
    assert_allclose(chart.largest, exact, rtol=1e-5)


def test_a_function_that_cannot_be_traced_is_sampled_and_its_warning_names_the_remedies():
    def kicked(t, a=0.25, b=1.0):
        t = np.atleast_1d(t)
        return a + 100 * b * np.array([1 < math.fmod(one, TWO_PI) < 1.01 for one in t])

    exact = largest((100.25, 0.01), (0.25, TWO_PI - 0.01))
    with pytest.warns(TracingWarning, match=r"breaks=\[...\], or a max_step="):
        assert LinearSystem(TWO_PI, hill(kicked)).multipliers().largest == pytest.approx(exact)
    with pytest.warns(TracingWarning, match=r"give the chart its breaks="):
        chart = stability_chart(TWO_PI, hill(kicked), [0.25], [0, 1])
    assert_allclose(chart.largest, [[1, exact]], rtol=1e-5)


def test_a_chart_takes_a_function_of_one_time_at_once():
    def square(t, a, r):
        return a + r * math.copysign(1, math.cos(float(t)))

    chart = stability_chart(TWO_PI, hill(square), [0.3], [0.3], max_step=0.1)
    assert chart.largest[0, 0] == pytest.approx(largest((0.6, np.pi), (0, np.pi)), rel=1e-6)


@pytest.mark.parametrize("more", [{}, {"max_step": 0.2}])
def test_given_breaks_find_a_pulse_that_no_sample_would_in_any_period(more):
    """Its breaks are given one period late."""

    def pulse(t, a=0.3, b=1.0):
        return [[a + 4e6 * b * ((t > 1.1) & (t < 1.1 + 1e-7))]]

    hints = {"breaks": [4.1, 4.1 + 1e-7]} | more
    found = LinearSystem(3, opaque(pulse), **hints).multipliers(1e-6)
    assert found.largest == pytest.approx(np.exp(1.3), rel=1e-5)
    chart = stability_chart(3, opaque(pulse), [0.3], [1, -2], **hints)
    assert_allclose(chart.largest, np.exp([[1.3, 0.1]]), rtol=1e-5)


@pytest.mark.parametrize("force", [1e-12, 1e12])
def test_sampling_finds_a_pulse_in_the_load_and_one_in_the_matrix_in_any_units(force):
    """The momentum is lost at a high rate for a short time, and is restored by a blow."""
    rates = opaque(lambda t: [[-0.2 - 600 * ((t > 0.7) & (t < 0.701))]])
    blow = opaque(lambda t: [force * ((t > 1.6) & (t < 1.601))])
    found = LinearSystem(2, rates, blow, max_step=4e-4).periodic_response(1, 1e-7)
    impulse = force * np.exp(-0.08) * np.expm1(0.2e-3) / 0.2
    assert found.states[0, 0] == pytest.approx(impulse / (1 - np.exp(-1)), rel=1e-6, abs=0)


def test_a_traced_pulse_in_the_load_is_kept_when_the_matrix_has_to_be_sampled():
    rates = opaque(lambda t: [[-0.5 + 0 * t]])
    system = LinearSystem(2, rates, lambda t: [1e7 * ((t > 1.2) & (t < 1.2 + 1e-7))], max_step=0.1)
    state = system.periodic_response(1, 1e-6).states[0, 0]
    assert state == pytest.approx(np.exp(-0.4) / (1 - np.exp(-1)), rel=1e-5)


def test_coefficients_with_noise_are_solved_to_the_accuracy_of_their_noise():
    noisy = opaque(lambda t: [[0.3 + 1e-6 * np.sin(1e9 * t) + (t > 1.2)]])
    found = LinearSystem(2, noisy, breaks=[1.2]).multipliers(1e-5)
    assert found.largest == pytest.approx(np.exp(1.4), rel=1e-5)


@pytest.mark.parametrize(
    ("entry", "arguments"),
    [
        (lambda t, a, b: abs(a) * np.cos(b * t), set()),
        (lambda t, a, b: abs(a) * np.sign(t - 1) + b, {0}),
        (lambda t, a, b: b * np.sign(t - a), {0, 1}),
        (lambda t, a, b: a * np.exp(-((t - b) ** 2)), {0, 2}),
    ],
)
def test_only_the_arguments_that_move_a_jump_or_a_pulse_are_said_to(entry, arguments):
    trace = _breakpoints.traceable(entry, "entry", "", hinted=True).trace((), (), ())
    assert _breakpoints.moving_arguments(trace) == arguments


SHAPES = {  # of u = (t - onset) / width, and smooth between whole numbers
    "box": lambda u: np.where((u > 0) & (u < 1), 1.0, 0.0),
    "half sine": lambda u: np.sin(np.pi * np.clip(u, 0, 1)),
    "triangle": lambda u: np.maximum(0, 1 - abs(u)),
    "gaussian": lambda u: np.exp(-(u**2)),
    "blast": lambda u: (u > 0) * np.exp(-abs(u)),
}


@whole_problems(refusals=0.07)
def test_any_system_in_any_units_is_within_its_tolerance_of_scipys_integration(draw):
    """Every term varies: M, B, C and h each have a harmonic, and one of them a pulse as well."""
    n, rng = draw(st.integers(1, 3)), np.random.default_rng(draw(st.integers(0, 999)))
    period, mass, force = draw(powers(-5, 4)), draw(powers(-6, 6)), draw(powers(-6, 6))
    shape, pulsed = SHAPES[draw(st.sampled_from(sorted(SHAPES)))], draw(st.integers(0, 3))
    onset, width = draw(st.floats(0, 0.99)), draw(powers(-6, -0.5))
    stiff, tolerance = draw(powers(0, 3)), draw(powers(-9, -4))
    means = [np.eye(n), np.eye(n) * draw(powers(-0.5, 1)), np.eye(n) * stiff, np.ones(n)]
    waves = [0.3 / n * mean.max() * rng.uniform(-1, 1, mean.shape) for mean in means]
    pulses = [
        (i == pulsed) * mean / mean.max() * (1 / width if i else 1) for i, mean in enumerate(means)
    ]
    scales = [mass, mass / period, mass / period**2, force]

    def plain(s):
        parts = 1 + 0 * s, np.cos(TWO_PI * s + 1), shape((s - onset) / width)
        return [
            sum(size[..., None] * part for size, part in zip(sizes, parts, strict=True))
            for sizes in zip(means, waves, pulses, strict=True)
        ]

    def terms(t):
        return [scale * term for scale, term in zip(scales, plain(t / period), strict=True)]

    def rate(s, y):
        m, b, c, h = (term[..., 0] for term in plain(np.clip([s], low + 1e-15, high - 1e-15)))
        q, v = y.reshape(2, n, -1)
        return np.r_[
            v, np.linalg.solve(m, np.outer(h, np.eye(2 * n + 1)[-1]) - b @ v - c @ q)
        ].ravel()

    knots = np.clip(onset + width * np.array([-30, -3, -1, 0, 1, 3, 30]), 0, 1)
    edges, maps = np.unique(np.r_[0, knots, 0.5, 1]), {0: np.eye(2 * n, 2 * n + 1)}
    for low, high in pairwise(edges):
        run = solve_ivp(rate, (low, high), maps[low].ravel(), "DOP853", rtol=1e-11, atol=1e-13)
        maps[high] = run.y[:, -1].reshape(2 * n, -1)
    start = np.linalg.solve(np.eye(2 * n) - maps[1][:, :-1], maps[1][:, -1])
    exact = np.array([start, maps[0.5] @ np.append(start, 1)])

    form, hints = draw(st.sampled_from(["traced", "traced", "breaks", "max_step"])), {}
    if form == "breaks":
        hints = {"breaks": period * knots}
    elif form == "max_step" and width > 1e-4:
        hints = {"max_step": period * width / 2}
    system = LinearSystem.second_order(period, opaque(terms) if hints else terms, **hints)
    found = system.periodic_response(2, tolerance)
    units = np.repeat([1, 1 / period], n) * force * period**2 / mass
    weights = np.repeat([stiff**0.5, 1], n)
    bound = 30 * tolerance * np.abs(exact * weights).max()
    assert_allclose(found.states[:2] / units * weights, exact * weights, rtol=0, atol=bound)
    characteristic = np.poly(system.multipliers(tolerance).values)
    assert_allclose(
        characteristic, np.poly(maps[1][:, :-1]), atol=30 * tolerance, rtol=30 * tolerance
    )


@whole_problems(examples=0.3)
def test_any_chart_of_pulses_has_the_multipliers_of_its_points(draw):
    shape, period = SHAPES[draw(st.sampled_from(sorted(SHAPES)))], draw(powers(-4, 3))
    onset, tolerance = draw(st.floats(0, 0.9)), draw(powers(-8, -4))
    squares, widths = np.array([0.6, 1, 1.3]) * draw(powers(0, 3)), [draw(powers(-6, -1)), 0.05]

    def matrix(t, square, width):
        stiffness = square + 9 * shape((t / period - onset) / width) / width
        return [[0, 1], [-stiffness / period**2, -0.3 / period]]

    chart = stability_chart(period, matrix, squares, widths, tolerance)
    for (i, j), found in np.ndenumerate(chart.largest):
        point = LinearSystem(period, lambda t, i=i, j=j: matrix(t, squares[i], widths[j]))
        assert found == pytest.approx(point.multipliers().largest, rel=30 * tolerance)
