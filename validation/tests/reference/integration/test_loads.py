"""No load is missed: pulses, steps and ramps against Duhamel's integral, with every method."""

import math

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from vibref import InputError, chaos
from vibref import oscillators as osc
from vibref.integration import ORDERS, integrate, iterate

METHODS = [*ORDERS, "adams"]
NODES, WEIGHTS = np.polynomial.legendre.leggauss(12)
# Each is a function of u = (t - onset) / width, and has its corners at whole numbers.
SHAPES = {
    "half sine": lambda u: np.sin(np.pi * u) if 0 < u < 1 else 0.0,
    "square": lambda u: np.where(abs(u) <= 1, 1.0, 0.0),
    "triangle": lambda u: max(1 - abs(u), 0),
    "parabola": lambda u: np.maximum(1 - u * u, 0),
    "ellipse": lambda u: max(1 - u * u, 0) ** 2.5,
    "table": lambda u: np.interp(u, [0, 1, 3, 4], [0, 2, -1, 0]),
    "blast": lambda u: (u > 0) * np.exp(-abs(u)),
    "Gaussian": lambda u: np.exp(-(u**2)),
    "wavelet": lambda u: np.exp(-(u**2) / 2) * np.cos(3 * u),
    "flat top": lambda u: np.exp(-(u**6)),
    "sech": lambda u: 1 / np.cosh(u) ** 2,
    "Lorentzian": lambda u: 1 / (1 + u * u),
    "window": lambda u: np.tanh(u + 1) - np.tanh(u - 1),
    "logistic": lambda u: 1 / (1 + np.exp(-u)),
    "step": lambda u: np.heaviside(u, 0),
    "ramp": lambda u: np.clip(u, 0, 1),
}


def duhamel(matrix, column, shape, onset, width, end):
    """The state at ``end`` of x' = A x + b shape(u) from rest, by modes and Gauss's rule."""
    roots, modes = np.linalg.eig(matrix)
    far = 1.5 ** np.arange(4, 60)
    edges = onset + width * np.concatenate([np.arange(-20, 21) / 4, far, -far])
    even = np.linspace(0, end, int(np.abs(roots).max() * end / 3) + 2)
    edges = np.unique(np.clip(np.concatenate([edges, even]), 0, end))
    half = np.diff(edges)[:, None] / 2
    times, weights = (edges[:-1, None] + half * (1 + NODES)).ravel(), (half * WEIGHTS).ravel()
    with np.errstate(over="ignore"):
        force = np.array([shape((t - onset) / width) for t in times], dtype=float)
    responses = np.exp(np.outer(roots, end - times)) @ (weights * force)
    return (modes @ (responses * np.linalg.solve(modes, column))).real


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", SHAPES)
def test_a_short_load_late_in_a_run_from_rest(name, method):
    shape, onset, width = SHAPES[name], 41.37, 1e-3
    model = osc.Oscillator(1, 0, 1, load=osc.Transient(lambda t: shape((t - onset) / width)))
    expected = duhamel([[0, 1], [-1, 0]], [0, 1], shape, onset, width, 50)
    found = integrate(model, [0, 0], [0, 50], method=method).states[-1]
    assert_allclose(found, expected, atol=2e-6 * np.abs(expected).max())


@example(seed=4092, size=3, name="step", method=None, moving=False, as_system=False)
@given(
    seed=st.integers(0, 10**6),
    size=st.integers(1, 4),
    name=st.sampled_from(list(SHAPES)),
    method=st.sampled_from([None, None, *METHODS, "lsoda"]),
    moving=st.booleans(),
    as_system=st.booleans(),
)
def test_drawn_structures_and_loads_give_duhamels_answer(
    seed, size, name, method, moving, as_system
):
    """Any units, frequencies 30 apart, and loads down to 1e-5 of a period. None is refused."""
    rng, shape = np.random.default_rng(seed), SHAPES[name]
    second, metre, kilogram = 10 ** rng.uniform([-5, -7, -4], [3, 3, 6])
    turn = np.linalg.qr(rng.normal(size=(size, size)))[0]
    omegas = np.r_[1, 30 ** rng.random(size - 1)] / second
    zetas = rng.choice([0, 0.002, 0.02], size)
    mass, damping, stiffness = (
        kilogram * (turn * d) @ turn.T for d in (np.ones(size), 2 * zetas * omegas, omegas**2)
    )
    width, end = second * 10 ** rng.uniform(-4.2, 0.5), second * rng.uniform(5, 40)
    onset, row = end * rng.choice([0, rng.random(), 0.97]), rng.normal(size=size)
    lasting = name in ("logistic", "step", "ramp")
    row *= kilogram * metre / second / (second if lasting else min(width, second))
    load = osc.Transient(lambda t: shape((t - onset) / width), at=row)
    model = osc.Oscillator(mass, damping, stiffness, load=load)
    matrix = model.jacobian(0, np.zeros(2 * size))
    column = np.r_[np.zeros(size), np.linalg.solve(mass, row)]
    if as_system:
        model = osc.System(lambda t, x: matrix @ x + column * shape((t - onset) / width))
    units = np.repeat([metre, metre / second], size)
    start = moving * units * rng.normal(size=2 * size)
    roots, modes = np.linalg.eig(matrix)
    expected = (modes @ (np.exp(roots * end) * np.linalg.solve(modes, start))).real
    expected += duhamel(matrix, column, shape, onset, width, end)
    found = integrate(model, start, [0, end], method=method).states[-1]
    allowed = 1e-6 if method in (None, "taylor", "dop853") else 1e-4
    assert_allclose(found / units, expected / units, rtol=allowed, atol=allowed)


@pytest.mark.parametrize("method", METHODS)
def test_a_ramp_and_a_high_power_from_rest(method):
    ramp = osc.System(lambda t, x: [x[1], max(t - 3, 0) - x[0]])
    found = integrate(ramp, [0, 0], [0, 5], method=method).states[-1, 0]
    assert found == pytest.approx(2 - math.sin(2), abs=1e-8)
    peaks = osc.System(lambda t, x: [np.sin(t) ** 400])  # Wallis's integral
    found = integrate(peaks, [0], [0, 10 * np.pi], method=method).states[-1, 0]
    assert found == pytest.approx(10 * np.pi * math.comb(400, 200) / 2**400, rel=1e-7)


@pytest.mark.parametrize("method", ORDERS)
def test_a_parabolic_pulse_far_ahead_is_not_lost_in_round_off(method):
    pulse = osc.System(lambda t, x: [max(1 - ((t - 70) / 1e-6) ** 2, 0)])
    found = integrate(pulse, [0], [0, 100], method=method).states[-1, 0]
    assert found == pytest.approx(4e-6 / 3, rel=1e-5)


@pytest.mark.parametrize("method", ORDERS)
def test_a_narrow_bump_in_the_road_is_not_jumped(method):
    """x'' = -V'(x) with a Gaussian hill higher than the energy: the mass comes back."""
    hill = osc.Custom(lambda y, v: -2e6 * (y - 50) * np.exp(-1e6 * (y - 50) ** 2))
    found = integrate(osc.Oscillator(1, 0, 0, hill), [0, 1], [0, 100], method=method)
    assert found.states[-1, 1] == pytest.approx(-1, abs=1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_a_recorded_load_is_its_straight_lines(method):
    """Each change of slope starts a ramp, whose response is t - sin t."""
    rng = np.random.default_rng(0)
    times, values = np.sort(rng.uniform(3, 9, 200)), np.r_[0, rng.normal(size=198), 0]
    bends = np.diff(np.diff(values) / np.diff(times), prepend=0, append=0)
    load = [osc.Recorded(times, values, at=[2.0]), osc.Harmonic(1, order=0)]
    found = integrate(osc.Oscillator(1, 0, 1, load=load), [1, 0], [0, 12], method=method)
    expected = 1 + 2 * bends @ (12 - times - np.sin(12 - times))
    assert found.states[-1, 0] == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(
    ("method", "remedy"),
    [(None, {"max_step": 0.005})] + [(method, {"breaks": [3.3, 3.31]}) for method in METHODS[1:]],
)
@pytest.mark.parametrize("square", [False, True])
def test_the_remedies_that_the_warning_names_work(remedy, square, method):
    def blow(t):
        return (
            max(square, math.sin(100 * math.pi * (t - 3.3))) if 3.3 < t < 3.31 else math.sin(0 * t)
        )

    def untraced(t):
        return blow(float(t))

    model = osc.Oscillator(1, 0, 1, load=osc.Transient(untraced), **remedy)
    with pytest.warns(osc.TracingWarning, match=next(iter(remedy))) as caught:
        found = integrate(model, [0, 0], [0, 5], method=method).states[-1]
    assert len(caught) == 1
    shape = (lambda u: 1.0 * (0 < u < 1)) if square else SHAPES["half sine"]
    assert_allclose(found, duhamel([[0, 1], [-1, 0]], [0, 1], shape, 3.3, 0.01, 5), atol=1e-8)


@pytest.mark.filterwarnings("ignore::vibref.oscillators.TracingWarning")
@pytest.mark.parametrize("traced", [True, False])
def test_a_blow_in_each_period_reaches_the_tools_of_chaos(traced):
    """The steady state x solves x = exp(A T) x + the response to one blow."""
    shape, matrix, kind = SHAPES["half sine"], np.array([[0, 1], [-2, -0.3]]), np.positive
    kind = kind if traced else float
    model = osc.Oscillator(1, 0.3, 2, load=lambda p: shape((kind(p) - 2) / 0.004), frequency=2)
    model = model if traced else model.replace(breaks=[2, 2.004])
    roots, modes = np.linalg.eig(matrix)
    free = (modes * np.exp(roots * np.pi)) @ np.linalg.inv(modes)
    expected = np.linalg.solve(
        np.eye(2) - free.real, duhamel(matrix, [0, 1], shape, 1, 0.002, np.pi)
    )
    found = chaos.classify(model, [0, 0], skip=45, periods=100, longest=2)
    assert (found.kind, found.period) == ("periodic", 1)
    assert_allclose(found.points[0], expected, rtol=1e-6)


@pytest.mark.filterwarnings("ignore::vibref.oscillators.TracingWarning")
def test_a_load_that_rises_out_of_its_own_round_off():
    """With u = t - 5, the integral of 1 + tanh 10u is u + ln cosh(10u) / 10."""
    model = osc.System(lambda t, x: [1 + math.tanh(10 * (t - 5))])
    assert integrate(model, [0], [0, 10]).states[-1, 0] == pytest.approx(10)


def test_a_transient_load_has_no_period():
    load = [osc.Harmonic(1), osc.Transient(lambda t: 1.0 * (t > 9))]
    model = osc.Oscillator(1, 3, 1, load=load, frequency=1)
    with pytest.raises(InputError, match="needs an interval"):
        iterate(model, [0, 0], 1)
    assert_allclose(iterate(model, [0, 0], 20, interval=2 * np.pi).state, [1, 1 / 3], atol=1e-9)


@pytest.mark.filterwarnings("ignore::vibref.oscillators.TracingWarning")
@pytest.mark.parametrize("method", [None, "dop853"])
@pytest.mark.parametrize(
    "law",
    [lambda y: y, lambda y: np.exp(y) - 1, lambda y: float(y), lambda y: math.exp(y) - 1],
    ids=["linear", "cancelling", "untraced", "untraced and cancelling"],
)
def test_a_motion_that_has_decayed_costs_no_more_than_another(law, method):
    model = osc.Oscillator(1, 1.5, 0, osc.Custom(lambda y, v: law(y)))
    early, whole = (integrate(model, [1, 0], [0, end], method=method) for end in (10, 1000))
    assert whole.steps / 1000 < 3 * early.steps / 10
    assert np.abs(whole.states[-1]).max() < 1e-13


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: osc.Recorded([0, 2, 1], [0, 1, 0]), "rising order"),
        (lambda: osc.Recorded([0, 1], [0, 1, 0]), r"values must have the shape \(2,\)"),
        (lambda: osc.Transient([0, 1]), "callable"),
        (lambda: osc.Oscillator(1, 0, 1, load=np.sin), r"load=Transient\(function\)"),
        (lambda: osc.Oscillator(1, 0, 1, max_step=0), "max_step"),
        (lambda: osc.System(max, breaks=[np.nan]), "breaks"),
        (lambda: osc.Oscillator(1, 0, 1, angles=[1]), "angles"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(InputError, match=message):
        make()
