"""Users' own functions: traced and compiled, with their corners located."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import solve_ivp
from scipy.special import beta

from vibref import oscillators as osc
from vibref.integration import ORDERS, integrate

each_method = pytest.mark.parametrize("method", ORDERS)
SMOOTH = [
    *(np.sin, np.cos, np.tanh, np.arctan, np.arcsinh),
    lambda u: np.exp(-u * u),
    lambda u: u**3 / (1 + u**4),
    lambda u: np.sqrt(1 + u * u) - np.log(2 + np.cos(u)),
    lambda u: np.arcsin(np.sin(u) / 2) + np.expm1(np.cos(u)) * np.log1p(np.sin(u) ** 2),
    lambda u: np.sinh(np.sin(u)) / np.cosh(u),
]
NONSMOOTH = [
    abs,
    lambda u: np.clip(u, -0.3, 0.5),
    lambda u: max(u - 0.2, 0) ** 1.5,
    lambda u: u * u if u < 0 else -u,
    lambda u: np.interp(u, [-1, -0.2, 0.4, 1], [1, 0, 0.5, -1]),
    lambda u: abs(u % 1 - 0.5),
    lambda u: u * np.sqrt(u * u),
    lambda u: np.arcsin(np.sin(2 * u)),
]


def drawn_system(seed, laws, size):
    """Laws of random mixtures of the state and of each other, in random units."""
    rng = np.random.default_rng(seed)
    second, unit = 10 ** rng.uniform([-4, -6], [3, 6])
    inner, outer = (laws[i] for i in rng.integers(len(laws), size=2))
    a, b, c = rng.normal(size=(3, size, size)) / np.sqrt(size)

    def function(t, x):
        y = x / unit
        first = np.array([inner(u) for u in b @ y + np.sin(t / second)])
        second_layer = np.array([outer(np.sin(u)) for u in c @ first + y])
        return ((a - a.T) @ y - 0.2 * y + second_layer) * (unit / second)

    return function, unit * rng.normal(size=size), second, unit


@given(seed=st.integers(0, 10**6), size=st.integers(1, 4), nonsmooth=st.booleans())
def test_drawn_systems_agree_with_scipy_and_none_is_refused(seed, size, nonsmooth):
    function, start, second, unit = drawn_system(seed, SMOOTH + nonsmooth * 3 * NONSMOOTH, size)
    model, times = osc.System(function), [0, 3 * second]
    found = integrate(model, start, times, tangent=True)
    options = {"rtol": 1e-11, "atol": 1e-11 * unit, "max_step": second / 30}
    expected = solve_ivp(function, times, start, "DOP853", **options).y[:, -1]
    amplification = 1 + np.abs(found.tangent).max()
    assert_allclose(found.states[-1] / unit, expected / unit, atol=1e-6 * amplification)
    shift = 1e-6 * unit * np.cos(np.arange(size))
    up, down = (integrate(model, start + h, times, tolerance=1e-14).states for h in (shift, -shift))
    assert_allclose(
        (up - down)[-1] / 2e-6 / unit,
        found.tangent @ shift / 1e-6 / unit,
        atol=1e-4 * amplification,
    )


def test_a_model_can_be_pickled_after_use():
    model = osc.Oscillator(1, 0, 1, osc.Custom(np.hypot))
    runs = [integrate(model, [1, 0], [0, 1]).states]
    assert_array_equal(integrate(pickle.loads(pickle.dumps(model)), [1, 0], [0, 1]).states, runs[0])


def test_a_function_with_a_memory_is_called_with_numbers_only():
    seen = []

    def function(t, x):
        seen.append(x[0])
        return -x

    with pytest.warns(osc.TracingWarning, match="side effect"):
        found = integrate(osc.System(function), [1], [0, 1])
    assert found.states[-1, 0] == pytest.approx(math.exp(-1))
    assert seen
    assert all(isinstance(entry, float) for entry in seen)


@each_method
@pytest.mark.parametrize(
    "law",
    [
        lambda y, v: 3 * y if y < 0 else 0,
        lambda y, v: 3 * min(y, 0),
        lambda y, v: 1.5 * (y - abs(y)),
        lambda y, v: np.where(y >= 0, 0, 3 * y),
        lambda y, v: 3 * np.clip(y, -np.inf, 0),
    ],
)
def test_a_corner_is_located_like_a_ready_made_contact(law, method):
    model = osc.Oscillator(1, 0, 1, osc.Custom(law))
    events = integrate(model, [1, 0], [0, 1.4 * np.pi], events=True, method=method).events
    assert_allclose(events.times, [np.pi / 2, np.pi], atol=1e-8)
    assert events.kinds.tolist() == ["contact", "contact"]


def test_an_overflow_inside_a_bounded_law_spoils_no_tangent():
    laws = lambda y, v: 1 / (1 + np.exp(-2000 * y)), lambda y, v: (1 + np.tanh(1000 * y)) / 2
    models = (osc.Oscillator(1, 0, 1, osc.Custom(law)) for law in laws)
    one, other = (integrate(model, [1, 0], [0, 8], tangent=True).tangent for model in models)
    assert_allclose(one, other, atol=1e-6)


@each_method
def test_the_corners_of_a_triangular_wave_are_not_passed_over(method):
    wave = osc.System(lambda t, x: [np.arcsin(np.sin(t))])
    found = integrate(wave, [0], [0, 5 * np.pi], method=method).states[-1, 0]
    assert found == pytest.approx(np.pi**2 / 4, abs=1e-7)


def test_a_switch_on_a_force_that_has_no_series_at_its_onset():
    """x' = the whole part of max(t - 1, 0)^1.5, which passes n at t = 1 + n^(2/3)."""
    stairs = osc.System(lambda t, x: [np.floor(max(t - 1, 0) ** 1.5)])
    expected = sum(2.5 - n ** (2 / 3) for n in (1, 2, 3))
    assert integrate(stairs, [0], [0, 3.5]).states[-1, 0] == pytest.approx(expected)


def test_metres_keep_their_digits_beside_pascals():
    model = osc.System(lambda t, x: [1e7 - x[0], 50 * x[2], -50 * x[1]])
    found = integrate(model, [1e7, 1e-4, 0], [0, 5]).states[-1, 1]
    assert found == pytest.approx(1e-4 * math.cos(250), rel=1e-4)


def test_a_damper_with_a_fractional_power_does_not_chatter_where_it_turns():
    model = osc.Oscillator(1, 0, 1, osc.Custom(lambda y, v: 0.1 * np.sign(v) * abs(v) ** 0.3))
    expected = solve_ivp(model.rate, [0, 15], [1, 0], "DOP853", rtol=1e-10, atol=1e-10).y[:, -1]
    assert_allclose(
        integrate(model, [1, 0], [0, 15], max_steps=9999).states[-1], expected, atol=1e-6
    )


def test_planes_alone_list_no_switch_of_the_users():
    model = osc.Oscillator(1, 0, 1, osc.Custom(lambda y, v: 0.1 * abs(y)))
    events = integrate(model, [1, 0], [0, 9], planes=([[0, 1]], [0])).events
    assert set(events.kinds) == {"plane"}


@each_method
def test_hertz_contact_lasts_as_long_as_its_closed_form(method):
    """y'' = -y^1.5 from y' = 1 reaches (5/4)^(2/5), and takes (4/5) B(2/5, 1/2) times that."""
    model = osc.Oscillator(1, 0, 0, osc.Custom(lambda y, v: np.maximum(y, 0) ** 1.5))
    found = integrate(model, [-1, 1], [0, 9], events=True, tangent=True, method=method)
    assert_allclose(found.events.times, [1, 1 + 0.8 * beta(0.4, 0.5) * 1.25**0.4], atol=1e-7)
    assert found.states[-1, 1] == pytest.approx(-1, abs=1e-7)
    assert np.linalg.det(found.tangent) == pytest.approx(1, abs=1e-6)
