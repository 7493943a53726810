"""Traces against the functions themselves, as users write them, and what cannot be traced."""

import functools
import math
import random
import types
from dataclasses import dataclass

import numpy as np
import pytest
from numpy import zeros
from numpy.testing import assert_allclose
from scipy import sparse, special
from scipy.interpolate import CubicSpline

from vibref import oscillators as osc
from vibref._tracing import Function, TracingWarning
from vibref.oscillators._equations import Equations

pytestmark = pytest.mark.filterwarnings("error")
MATRIX = np.array([[2.0, -1, 0], [-1, 2, -1], [0, -1, 1]])
SPARSE = sparse.csr_array(MATRIX)
KNOTS, TABLE = np.array([-1, 0, 0.5, 2]), [3, 0, 1, -1]
SETTINGS = types.SimpleNamespace(gain=2.0)
GAIN, WEIGHT = 2.0, np.array([0, 0, -9.81])


def assigned(t, x):
    rates = np.zeros(3)
    rates[0] = x[1]
    rates[1:] -= helper(x[:2])
    rates += np.array([0.0, 0.0, 1.0]) * np.cos(t)
    return rates


def masked(t, x):
    force = WEIGHT.copy()
    force[x > 0] += x[x > 0] ** 2
    assert np.isfinite(force).all()
    return force


def helper(y):
    force = zeros(len(y), dtype=float)
    for i, entry in enumerate(y):
        force[i] = entry**3
    return force


def branches(t, x):
    a, b, c = x
    if a > 0.3 and not b >= 0:
        return a * b, 0, c
    if -1 < t <= 0.2 or c < a:
        return np.sqrt(abs(a)), t, 1.0
    return (a, b, c) if a != 0 else (0, 0, 0)


@dataclass
class Machine:
    stiffness: float
    weights: tuple = (1.0, 2.0, 3.0)

    @property
    def soft(self):
        return self.stiffness / 2

    def spring(self, x):
        force = np.empty_like(x)
        force[:] = self.soft * x**3
        return force

    def __call__(self, t, x):
        return self.spring(x) * np.asarray(self.weights, dtype=float)


def varying_mass(t, x):
    mass = np.array([[3, np.cos(x[0]), 0], [np.cos(x[0]), 2, 0], [0, 0, 1]], dtype=float)
    return np.linalg.solve(mass, np.linalg.solve(MATRIX, x))


FUNCTIONS = {
    "assigned": assigned,
    "masked": masked,
    "branches": branches,
    "alternating": lambda t, x: (-1) ** np.floor(t) * np.sinc(x),
    "object": Machine(3.0),
    "method": Machine(3.0).__call__,
    "partial": functools.partial(lambda k, t, x, c: k * x - c * t, 2.0, c=0.5),
    "varying mass": varying_mass,
    "matrices": lambda t, x: MATRIX @ x + x @ MATRIX * (x @ x) + MATRIX.dot(x) + np.dot(x, x),
    "sparse": lambda t, x: -SPARSE @ x,
    "comprehension": lambda t, x: [max(x[i] - x[i - 1], 0) + min(0.2, t, x[i]) for i in range(3)],
    "joined": lambda t, x: np.concatenate([np.diff(x), [np.sum(x) / np.linalg.norm(x)]]),
    "stacked": lambda t, x: np.hstack([t, np.roll(x, 1)[:2]]) + np.r_[x[1:], 0] + np.cross(x, x**2),
    "reductions": lambda t, x: [x.max(), np.min(x), x.mean() + np.polyval([1, 2, 3], x[0])],
    "circular": lambda t, x: np.sin(x) + np.cos(t * x) + np.tan(x / 9) + np.arctan2(x, x[::-1] + 1),
    "inverse": lambda t, x: np.arcsin(x / 9) + np.arccos(x / 8) + np.arctan(x) + np.arctanh(x / 7),
    "hyperbolic": lambda t, x: np.sinh(x) * np.tanh(x) / np.cosh(t) + np.arcsinh(x),
    "logarithms": lambda t, x: np.log(1 + x**2) + np.log1p(x**4) + np.expm1(x) + np.exp(-x) + 2**x,
    "powers": lambda t, x: x**7 + np.hypot(x, t) + np.cbrt(x) + abs(x) ** t + (3 + x * x) ** -2,
    "special": lambda t, x: special.erf(x) + special.expit(x) + np.logaddexp(x, t),
    "kinks": lambda t, x: np.abs(x) * np.sign(x - t) + np.clip(x, -0.5, 0.2) + np.heaviside(x, 0.5),
    "triangle": lambda t, x: np.arcsin(np.sin(3 * x)) + np.arccos(np.cos(t)),
    "Hertz": lambda t, x: np.maximum(x, 0) ** 1.5 + np.where(x < 0, (-x) ** 1.5, 0),
    "masks": lambda t, x: x * ((x > 0) & (x < 1)) + (t > 0) * 2 + float(t < 0.5) + (x > t).sum(),
    "select": lambda t, x: np.select([x < -1, x < 0], [x, x * x], t),
    "sawtooth": lambda t, x: x % 0.7 + t // 0.3 + np.ceil(x) + np.round(x, 1) + np.fmod(x, 0.4),
    "table": lambda t, x: np.interp(x, KNOTS, TABLE) + np.interp(t, KNOTS, TABLE, period=4),
    "vectorised": lambda t, x, law=np.vectorize(lambda y: y if y > 0 else 0.0): law(x),  # noqa: B008
    "constant": lambda t, x: np.linalg.inv(np.eye(3) + np.ones((3, 3))) @ np.ones(3),
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_trace_has_the_values_and_the_derivatives_of_its_function(name):
    function = FUNCTIONS[name]
    trace = Function(function, "it").trace((), (3,), result=(3,))
    points = np.random.default_rng(1).normal(size=(40, 4))

    def called(shift):
        with np.errstate(invalid="ignore"):
            return np.array([function(p[0], p[1:]) for p in points + shift], dtype=float)

    assert_allclose(trace.values(points[:, 0], points[:, 1:]), called(0), rtol=1e-12, atol=1e-12)
    slopes = np.stack([(called(h) - called(-h)) / 2e-7 for h in 1e-7 * np.eye(4)], axis=-1)
    assert_allclose(trace.jacobian(points[:, 0], points[:, 1:]), slopes, rtol=1e-5, atol=1e-6)


def test_a_number_that_changes_is_never_stale_and_keeps_the_formula(monkeypatch):
    closed, listed, array, machine = 2.0, [2.0], np.array([2.0]), Machine(4.0)

    def law(y):
        return y**3 * closed * listed[0] * array[0] * machine.soft * GAIN * SETTINGS.gain

    function = Function(law, "it")
    before = function.trace(())
    closed = listed[0] = array[0] = 3.0
    machine.stiffness = 6.0
    monkeypatch.setitem(globals(), "GAIN", 3.0)
    monkeypatch.setattr(SETTINGS, "gain", 3.0)
    after = function.trace(())
    assert (before.values(1.0), after.values(1.0)) == (2**6, 3**6)
    assert after.nodes == before.nodes


def counting():
    calls = 0

    def law(y):
        nonlocal calls
        calls += 1
        return y

    return law


def latched(y, memory={"on": 1.0}):  # noqa: B006
    kept = memory["on"]
    if y > 1:
        memory["on"] = -1.0
    if y < 0:
        memory["on"] = 1.0
    return kept


def hidden(y):
    try:
        return math.sin(y)
    except Exception:
        return 0.0


def reduced(y):
    while y > 1:
        y -= 1
    return y


class Relay:
    def __call__(self, y):
        self.last = y
        return y


SPLINE, GENERATOR = CubicSpline(KNOTS, TABLE), np.random.default_rng(0)


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda y: math.sin(y), "Write np.sin for math.sin"),
        (hidden, "plain number"),
        (lambda y: TABLE[int(y)], "np.interp for a table"),
        (lambda y: SPLINE(y), "another package"),
        (lambda y: special.j0(y), "j0"),
        (counting(), "assigns to calls"),
        (Relay(), "sets the attribute last"),
        (lambda y: y + GENERATOR.normal(), "random"),
        (lambda y: y + np.random.rand(), "random"),  # noqa: NPY002
        (lambda y: y + random.random(), "random"),
        (lambda y: print(y) or y, "writes output"),
        (lambda y: y if isinstance(y, float) else 2 * y, "symbols and numbers differently"),
        (reduced, "loops"),
        (latched, "changes a list or a dictionary"),
        (lambda y: WEIGHT.fill(0), "writes into an array"),
        (lambda y: y ** np.floor(y * y + 2), "undefined where it has a value"),
    ],
)
def test_what_cannot_be_traced_warns_once_with_its_cause(function, cause):
    held = Function(function, "the law")
    with pytest.warns(TracingWarning, match=f"the law .* {cause}.* breaks=.* max_step=") as caught:
        traces = [held.trace(()), held.trace(())]
    assert traces == [None, None]
    assert [warning.filename for warning in caught] == [__file__]


def test_no_symbol_reaches_the_users_list():
    log = []
    with pytest.warns(TracingWarning, match="changes a list"):
        Function(lambda y: (y > 99 and log.append(y)) or y, "it").trace(())
    assert log == []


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
    ],
)
def test_every_break_is_found(function, breaks):
    assert_allclose(
        Function(function, "it").trace(()).timeline(0, 10).breaks, breaks, atol=1e-13, rtol=0
    )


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
def test_marks_crowd_around_a_smooth_pulse(shape, width):
    found = Function(lambda t: shape((t - 73.1) / width), "it").trace(()).timeline(0, 100)
    assert np.abs(found.refinement - 73.1).min() < width
    assert len(found.refinement) < 2000
    assert width / 100 < found.scale < 2 * width


def test_marks_find_the_peaks_of_a_high_power_and_a_sinusoid_needs_none():
    marks = Function(lambda t: np.sin(t) ** 2000, "it").trace(()).timeline(0, 100).refinement
    peaks = np.pi * (np.arange(32) + 0.5)
    assert np.abs(marks[:, None] - peaks).min(axis=0).max() < 2 * 2000**-0.5
    plain = Function(lambda t: np.sin(50 * t), "it").trace(()).timeline(0, 100)
    assert (len(plain.refinement), plain.scale) == (0, pytest.approx(0.02))


@pytest.mark.parametrize(
    ("law", "kinked", "jumps"),
    [
        (lambda y, v: np.sin(y), False, False),
        (lambda y, v: v * abs(v) + max(y - 0.1, 0) ** 1.5, True, False),
        (lambda y, v: 1e9 * (y - 1e-3) if y > 1e-3 else 0, True, False),
        (lambda y, v: np.interp(y, KNOTS, TABLE), True, False),
        (lambda y, v: 1e-15 * np.sign(v), True, True),
        (lambda y, v: max(y - 0.1, 0) ** 3 + np.sqrt(abs(v - 0.3)), True, False),
        (lambda y, v: y + v if y > 0.1 else y, True, True),
        (lambda y, v: y % 1, True, True),
    ],
)
def test_a_kink_is_told_from_a_jump(law, kinked, jumps):
    found = Equations(osc.Oscillator(1, 0, 1, osc.Custom(law)), 2)
    assert (found.nonsmooth, found.jumps()) == (kinked, jumps)
