"""Users' own functions: compiled, with their kinks, jumps and sticking."""

import math
import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import solve_ivp
from scipy.special import beta

from vibref import ConvergenceError
from vibref import oscillators as osc
from vibref.integration import ORDERS, _tape, integrate

each_method = pytest.mark.parametrize("method", ORDERS)
SMOOTH = [
    *(np.sin, np.cos, np.tanh, np.arctan, np.arcsinh),
    lambda u: np.exp(-u * u),
    lambda u: u**3 / (1 + u**4),
    lambda u: np.sqrt(1 + u * u) - np.log(2 + np.cos(u)),
    lambda u: np.arcsin(np.sin(u) / 2) + np.expm1(np.cos(u)) * np.log1p(np.sin(u) ** 2),
    lambda u: np.sinh(np.sin(u)) / np.cosh(u),
]
KINKED = [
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


@given(seed=st.integers(0, 10**6), size=st.integers(1, 4), kinked=st.booleans())
def test_drawn_systems_agree_with_scipy_and_none_is_refused(seed, size, kinked):
    function, start, second, unit = drawn_system(seed, SMOOTH + kinked * 3 * KINKED, size)
    model, times = osc.System(function), [0, 3 * second]
    found = integrate(model, start, times, tangent=True)
    options = {"rtol": 1e-11, "atol": 1e-11 * unit, "max_step": second / 30}
    expected = solve_ivp(function, times, start, "DOP853", **options).y[:, -1]
    gain = 1 + np.abs(found.tangent).max()
    assert_allclose(found.states[-1] / unit, expected / unit, atol=1e-6 * gain)
    shift = 1e-6 * unit * np.cos(np.arange(size))
    up, down = (integrate(model, start + h, times, tolerance=1e-14).states for h in (shift, -shift))
    assert_allclose(
        (up - down)[-1] / 2e-6 / unit, found.tangent @ shift / 1e-6 / unit, atol=1e-4 * gain
    )


@pytest.mark.parametrize("columns", [0, 1, 3])
@pytest.mark.parametrize("laws", [(np.sin, KINKED[3]), (SMOOTH[7], KINKED[2])])
def test_machine_code_rounds_exactly_like_the_loop(laws, columns, monkeypatch):
    def function(t, x):
        return [x[1], np.cos(t) - x[0] - laws[0](x[0]) * x[2], laws[1](x[1]) - x[2]]

    tangent = np.eye(3)[:, :columns] if columns else False
    runs = []
    for most in 0, 10**6:
        _tape.tape_of.cache_clear()
        monkeypatch.setattr(_tape, "MOST_UNROLLED", most)
        monkeypatch.setattr(_tape.Tape, "steps", 10**9)
        runs.append(integrate(osc.System(function), [1, 0, 0], [0, 9], tangent=tangent))
    _tape.tape_of.cache_clear()
    assert_array_equal(runs[0].states, runs[1].states)
    assert_array_equal(runs[0].tangent, runs[1].tangent)


def test_a_large_model_has_the_tangent_map_of_its_differences():
    """Lorenz's model of 1996, with too many tangent vectors to unroll."""
    model = osc.System(lambda t, x: (np.roll(x, -1) - np.roll(x, 2)) * np.roll(x, 1) - x + 8)
    start, shift = np.random.default_rng(0).normal(size=(2, 40))
    up, down = (integrate(model, start + h * shift, [0, 1]).states[-1] for h in (1e-5, -1e-5))
    found = integrate(model, start, [0, 1], tangent=True).tangent
    assert_allclose(found @ shift, (up - down) / 2e-5, atol=1e-5)


def test_a_changed_closure_is_followed_without_a_new_program():
    rate = [0.3]
    model = osc.System(lambda t, x: -rate[0] * x**2)
    integrate(model, [1], [0, 1])
    made = _tape.tape_of.cache_info().misses
    for rate[0] in 2.0, 5.0:
        assert integrate(model, [1], [0, 1]).states[-1, 0] == pytest.approx(1 / (1 + rate[0]))
    assert _tape.tape_of.cache_info().misses == made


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
def test_a_kink_is_located_like_a_ready_made_contact(law, method):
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


JUMPS = {
    "preload": osc.Custom(lambda y, v: 0.7 * np.sign(y)),
    "Kelvin-Voigt": osc.Custom(lambda y, v: 9 * (y - 0.2) + v if y > 0.2 else 0),
    "no pulling": osc.Custom(lambda y, v: max(9 * y + 3 * v, 0) if y > 0 else 0),
    "cogging": osc.Custom(lambda y, v: 0.3 * (3 * y % 1)),
    "moving wall": osc.Custom(lambda y, v: 0.5 * (y * y + v * v / 2 > 0.5) * y),
    "slipping": osc.Custom(lambda y, v: 0.05 * np.sign(v)),
    "sticking": osc.Custom(lambda y, v: 0.6 * np.sign(v)),
    "twice": [
        osc.Custom(lambda y, v: 0.3 * np.sign(2 * v)),
        osc.Custom(lambda y, v: 0.3 * (v > 0)),
    ],
    "beside a damper": [osc.Custom(lambda y, v: 0.6 * np.sign(v)), osc.NonlinearDamper(0.3)],
}


@each_method
@pytest.mark.parametrize("mass", [1, 1.3])
def test_a_block_at_rest_stays_until_the_load_overcomes_friction(mass, method):
    """Under 2 sin t it starts at π/6, and then m v = √3 - 2 cos t - (t - π/6)."""
    friction = osc.Custom(lambda y, v: np.sign(v))
    block = osc.Oscillator(mass, 0, 0, friction, osc.Harmonic(2, phase=-np.pi / 2), frequency=1)
    speeds = integrate(block, [0, 0], [0, 0.5, 2], method=method).states[:, 1]
    expected = (np.sqrt(3) - 2 * np.cos(2) - (2 - np.pi / 6)) / mass
    assert_allclose(speeds, [0, 0, expected], atol=1e-7)
    held = block.replace(load=osc.Harmonic(0.5), stiffness=1)
    assert_allclose(integrate(held, [0, 0], [0, 100], method=method).states, 0, atol=1e-12)


@each_method
@pytest.mark.parametrize("name", JUMPS)
def test_the_tangent_map_holds_the_jump_of_a_force(name, method):
    model = osc.Oscillator(1, 0.1, 1, JUMPS[name], osc.Harmonic(0.8), 0.4)
    state, options = np.array([1.1, 0.3]), {"method": method, "tolerance": 1e-13}

    def end(shift):
        return integrate(model, state + shift, [0, 9], **options).states[-1]

    expected = np.transpose([end(h) - end(-h) for h in 1e-6 * np.eye(2)]) / 2e-6
    found = integrate(model, state, [0, 9], tangent=True, **options).tangent
    assert_allclose(found, expected, atol=1e-5)


@given(seed=st.integers(0, 10**6), method=st.sampled_from(list(ORDERS)))
def test_coulomb_friction_takes_a_fixed_toll_each_half_swing_and_then_sticks(seed, method):
    rng = np.random.default_rng(seed)
    omega, dead, mass = 10 ** rng.uniform([-3, -7, -3], [5, 2, 5])
    force, start = mass * omega**2 * dead, dead * rng.uniform(0.2, 30)
    laws = lambda y, v: force * np.sign(v), lambda y, v: force if v > 0 else -force
    model = osc.Oscillator(mass, 0, mass * omega**2, osc.Custom(laws[seed % 2]))
    swings = math.ceil((start / dead - 1) / 2)
    found = integrate(model, [start, 0], [0, 99 / omega], events=True, method=method)
    rest = (-1) ** swings * (start / dead - 2 * swings)
    assert_allclose(found.states[-1] / [dead, dead * omega], [rest, 0], atol=1e-5)
    assert found.events.kinds[-1] == "stick"
    assert found.events.times[-1] * omega == pytest.approx(swings * np.pi, abs=1e-5)


@each_method
def test_a_mass_on_a_belt_sticks_until_the_spring_tears_it_off(method):
    """Static friction 1 and kinetic 0.5 would need a memory. Here it falls with the speed."""
    friction = osc.Custom(lambda y, v: np.sign(v - 0.2) * (0.5 + 0.5 * np.exp(-9 * abs(v - 0.2))))
    model = osc.Oscillator(1, 0, 1, friction)
    events = integrate(model, [0, 0.2], [0, 40], events=True, method=method).events
    assert events.kinds.tolist()[:4] == ["stick", "release", "stick", "release"]
    assert events.times[1] == pytest.approx(5, abs=1e-8)
    assert_allclose(events.states[events.kinds == "release"] - [1, 0.2], 0, atol=1e-8)


@pytest.mark.parametrize("coupling", [0, 0.3])
def test_several_masses_stick_at_once_as_sharp_smooth_friction_does(coupling):
    mass = np.eye(3) + coupling * (np.eye(3, k=1) + np.eye(3, k=-1))
    stiffness = 2 * np.eye(3) - np.eye(3, k=1) - np.eye(3, k=-1)
    friction = osc.Coupled(lambda q, v: np.array([0.3, 0.2, 0.4]) * np.sign(v))
    model = osc.Oscillator(mass, 0, stiffness, friction, osc.Harmonic(1), 0.5)
    smooth = model.replace(
        nonlinearities=osc.Coupled(lambda q, v: np.array([0.3, 0.2, 0.4]) * np.tanh(v / 1e-4))
    )
    found, expected = (integrate(m, np.zeros(6), np.arange(20)).states for m in (model, smooth))
    assert (np.abs(found[1:, 3:]) < 1e-12).sum(axis=1).max() >= 2
    assert_allclose(found, expected, atol=3e-3)


def test_sliding_that_cannot_be_followed_says_so():
    with pytest.raises(ConvergenceError, match="slides along a jump"):
        integrate(osc.System(lambda t, x: 0.5 - np.floor(x)), [0.2], [0, 9])


def test_a_debugger_can_switch_the_compiler_off():
    code = """if True:
        import numpy as np
        from vibref import chaos, oscillators as osc
        from vibref.integration import ORDERS, integrate
        weight, floor = osc.Harmonic(-10, order=0), osc.Stop(restitution=0.5)
        ball = osc.Oscillator(1, 0, 0, load=weight, stops=floor)
        rubbing = osc.Oscillator(1, 0, 1, osc.Custom(lambda y, v: np.sign(v)))
        for method in "taylor", "dop853":
            print(integrate(ball, [5, 0], [0, 4], events=True, method=method).events.times[2])
            print(integrate(rubbing, [2.5, 0], [0, 4], tangent=True, method=method).states[-1, 0])
        print(integrate(osc.System(lambda t, x: [-float(x[0])]), [1], [0, np.log(2)]).states[-1, 0])
        decay = osc.System(lambda t, x: -x)
        found = chaos.lyapunov_spectrum(decay, [1], 600, skip=9, base=np.e, interval=0.5)
        print(*found.exponents)"""
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path), "NUMBA_DISABLE_JIT": "1"}
    command = [
        sys.executable,
        "-W",
        "ignore::UserWarning",
        "-W",
        "error::RuntimeWarning",
        "-c",
        code,
    ]
    printed = subprocess.check_output(command, env=environment, text=True)
    assert_allclose(np.array(printed.split(), dtype=float), [2.5, -0.5, 2.5, -0.5, 0.5, -1])
