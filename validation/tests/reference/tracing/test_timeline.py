"""The kinks, jumps and narrow pulses that a formula shows."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from vibref import InputError
from vibref._tracing import Function, _timeline, steep_functions

pytestmark = pytest.mark.filterwarnings("error")
KNOTS, TABLE = np.array([-1, 0, 0.5, 2]), [3, 0, 1, -1]
STEPS = np.r_[np.arange(40.0), 39, 41]


def timeline(function, start, end):
    return Function(function, "it").trace(()).timeline(start, end)


@pytest.mark.parametrize(
    ("function", "breaks"),
    [
        (lambda t: 1.0 if 7.3 < t < 7.3 + 1e-7 else 0.0, [7.3, 7.3 + 1e-7]),
        (lambda t: 1.0 * (abs(t - 7.3) < 1e-6), [7.3 - 1e-6, 7.3, 7.3 + 1e-6]),
        (lambda t: max(1e-10 - (t - 7.3) ** 2, 0), [7.3 - 1e-5, 7.3 + 1e-5]),
        (lambda t: np.sign(np.cos(40 * t)), np.pi * (np.arange(127) + 0.5) / 40),
        (lambda t: 1.0 * (t % 4 < 1e-3), [1e-3, 4, 4.001, 8, 8.001]),
        (lambda t: np.interp(t, [-1, 2, 2.001, 11], TABLE), [2, 2.001]),
        (lambda t: t**3 + np.sin(t), []),
        (lambda t: abs(t) + abs(t - 10) + abs(t - 4) + (3 * t > 12), [4]),
        (lambda t: np.interp((t - 7.3) ** 2, [-5, 1e-10, 99], [0, 1, 0]), [7.3 - 1e-5, 7.3 + 1e-5]),
        (
            lambda t: np.interp(-((t - 7.3) ** 2), [-99, -1e-10, 5], [0, 1, 0]),
            [7.3 - 1e-5, 7.3 + 1e-5],
        ),
        (lambda t: np.floor(1e-12 - (t - 7.3) ** 2 / 100), [7.3 - 1e-5, 7.3 + 1e-5]),
        (lambda t: np.floor((t - 7.3) ** 2 / 100 - 1e-12), [7.3 - 1e-5, 7.3 + 1e-5]),
        (
            lambda t: 1.0 * (np.sin(6.4 * np.pi * t) > 0.5),
            np.add.outer(np.arange(32), [1 / 12, 5 / 12]).ravel() / 3.2,
        ),
    ],
)
def test_every_break_is_found(function, breaks):
    assert_allclose(timeline(function, 0, 10).breaks, breaks, atol=1e-13, rtol=0)


def test_breaks_are_found_in_any_span_and_only_in_the_terms_of_the_time():
    trace = Function(lambda t, x: np.floor(t) + abs(x) + abs(t - x), "it").trace((), ())
    assert_allclose(
        trace.timeline(-1003.5, -1000).breaks, [-1003, -1002, -1001], atol=1e-11, rtol=0
    )
    assert_allclose(trace.timeline(-1e-9, 3e-9).breaks, [0], atol=1e-23)
    assert len(trace.timeline(2, 2).breaks) == len(trace.timeline(5, 2).breaks) == 0
    with pytest.raises(ValueError, match="read-only"):
        trace.timeline(0, 3).breaks[0] = 0.5


def test_too_many_switches_are_refused(monkeypatch):
    monkeypatch.setattr(_timeline, "MOST_CELLS", 1000)
    assert len(timeline(lambda t: t % 1, 3, 400).breaks) == 396
    with pytest.raises(InputError, match="switches too often between 3 and 1400"):
        timeline(lambda t: t % 1, 3, 1400)


@pytest.mark.parametrize("width", [1e-2, 1e-5])
@pytest.mark.parametrize(
    "shape",
    [
        lambda u: np.exp(-(u**2)),
        lambda u: np.exp(-(u**8)),
        lambda u: 1 / np.cosh(u),
        lambda u: 1 / (1 + u * u),
        lambda u: np.tanh(u + 1) - np.tanh(u - 1),
    ],
)
def test_the_refinement_resolves_a_smooth_pulse(shape, width):
    found = timeline(lambda t: shape((t - 1073.1) / width), 1000, 1100)
    near = np.abs(found.refinement - 1073.1) < 3 * width
    assert np.diff(np.r_[-3, (found.refinement[near] - 1073.1) / width, 3]).max() < 2
    assert len(found.breaks) == 0
    assert len(found.refinement) < 2000
    assert width / 100 < found.scale < 2 * width


def test_the_refinement_finds_the_peaks_of_a_high_power():
    found = timeline(lambda t: np.sin(t) ** 2000, 0, 100).refinement
    peaks = np.pi * (np.arange(32) + 0.5)
    assert np.abs(found[:, None] - peaks).min(axis=0).max() < 2 * 2000**-0.5
    assert len(found) < 32 * 300


def test_the_time_scale_is_that_of_the_fastest_smooth_change():
    waves = timeline(lambda t: np.sin(50 * t) + np.cos(3 * t), 20, 100)
    assert (len(waves.refinement), waves.scale) == (0, pytest.approx(0.02))
    assert timeline(lambda t: np.cos(3 * (t % 1)), 0.1, 4).scale == pytest.approx(1 / 3, rel=0.5)
    assert timeline(lambda t: t**3 + np.tanh(1e-3 * t + 9 * (t > 1.1)), 0, 4).scale == np.inf
    root = timeline(lambda t: np.sqrt(abs(t - 1.1)), 0, 4)  # infinitely steep, and yet no pulse
    assert root.scale == np.inf
    assert 1e-13 < np.abs(root.refinement - 1.1).min() < 1e-9


@pytest.mark.parametrize(
    ("function", "kinds"),
    [
        (lambda u: np.sin(u) * u**5, []),
        (lambda u: u**40, ["peak"]),
        (lambda u: np.log(u) + u**0.5 + u**-0.5 + u**1.5, ["root", "root", "pole", "root"]),
        (lambda u: np.log(1 + 0.5 * np.exp(u)), ["bell"]),
        (lambda u: 1 / (np.cosh(u) ** 2 + np.cosh(u) ** 3), ["bell"]),
        (lambda u: 1 / (1 - 0.5 * np.exp(u)), ["bell", "pole"]),
        (lambda u: 1 / (u + np.exp(u)), ["bell", "pole"]),
    ],
)
def test_the_steep_functions_of_a_formula(function, kinds):
    trace = Function(function, "it").trace(())
    assert [kind for kind, _ in steep_functions(trace.nodes, trace.numbers, trace.live)] == kinds


@pytest.mark.parametrize(
    ("law", "nonsmooth", "jumps"),
    [
        (lambda y, v: np.sin(y), False, False),
        (lambda y, v: v * abs(v) + max(y - 0.1, 0) ** 1.5, True, False),
        (lambda y, v: 1e9 * (y - 1e-3) if y > 1e-3 else 0, True, False),
        (lambda y, v: np.interp(y, KNOTS, TABLE), True, False),
        (lambda y, v: 1e-15 * np.sign(v), True, True),
        (lambda y, v: max(y - 0.1, 0) ** 3 + np.sqrt(abs(v - 0.3)), True, False),
        (lambda y, v: y + v if y > 0.1 else y, True, True),
        (lambda y, v: y % 1, True, True),
        (lambda y, v: y * np.floor(y), True, True),
        (lambda y, v: abs(y % 2 - 1), True, False),
        (lambda y, v: y**3 + 1e-6 * (y > 1), True, True),
        (lambda y, v: 1e6 * abs(y * y + v * v - 1e-12), True, False),
        (lambda y, v: np.maximum(np.exp(y), 3 + v * v), True, False),
        (lambda y, v: np.sign(y * v - 0.3), True, True),
        (lambda y, v: np.interp(y, STEPS, np.arange(42.0)), True, True),
        (lambda y, v: np.interp(y, KNOTS, TABLE, left=2), True, True),
        (lambda y, v: np.interp(y, KNOTS, TABLE, right=2), True, True),
        (lambda y, v: np.sign(np.cosh(y) + 1), True, True),  # a surface that is never reached
    ],
)
def test_a_kink_is_told_from_a_jump(law, nonsmooth, jumps):
    trace = Function(lambda t, x: [np.sign(t), law(*x)], "it").trace((), (2,))
    assert (trace.nonsmooth, trace.jumps()) == (nonsmooth, jumps)
