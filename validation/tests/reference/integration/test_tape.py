"""The tape: each Taylor recurrence, the machine code that replaces the loop, and their reuse."""

import math
import os
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import quad
from scipy.special import erf

from vibref import oscillators as osc
from vibref.integration import (
    _hybrid_system,
    _tape,
    _unroll,
    _workspace,
    integrate,
)

LAWS = {
    **{f.__name__: f for f in (np.sin, np.cos, np.exp, np.tanh, np.expm1, np.log, np.log1p)},
    **{f.__name__: f for f in (np.sinh, np.cosh, np.arctan, np.arcsinh, erf, np.sqrt)},
    "square": lambda u: u * u,
    "fifth power": lambda u: u**5,
    "reciprocal": lambda u: 1 / u,
    "negative base": lambda u: (u - 2) ** -3.0,
    "fractional power": lambda u: max(u - 0.5, 0) ** 2.5,
    "comparisons": lambda u: 2.0 * (u > 0.6) - 3.0 * (u < 0.9),
    "choice": lambda u: np.where(u > 0.7, u * u, 0.7 * u),
    "table": lambda u: np.interp(u, [0.4, 0.6, 0.9], [1, -2, 0.5]),
}


@pytest.fixture
def tapes(monkeypatch):
    """The tapes that runs use from now on. None of them is shared with an earlier run."""
    made = []
    monkeypatch.setattr(_hybrid_system, "tape_of", lambda f: made.append(_tape.Tape(f)) or made[-1])
    return made


@pytest.mark.parametrize("name", LAWS)
def test_each_function_and_its_derivative_against_quadrature(name):
    """u = u0 exp(t/2), so ∫ f(u) dt = 2 ∫ f(u)/u du. A wrong recurrence would also cost steps."""
    law, first, last = LAWS[name], 0.3, 0.3 * math.exp(1.5)
    model = osc.System(lambda t, x: [x[0] / 2, law(x[0])])
    found = integrate(model, [first, 5], [1, 4], tangent=True, tolerance=1e-13)
    area = quad(lambda u: 2 * law(u) / u, first, last, points=[0.4, 0.5, 0.6, 0.7, 0.9])[0]
    assert found.states[-1, 1] == pytest.approx(5 + area, abs=1e-10)
    assert_allclose(found.tangent[1], [2 * (law(last) - law(first)) / first, 1], atol=1e-9)
    assert found.steps < (300 if name == "fractional power" else 16)


@pytest.mark.parametrize("columns", [0, 1, 3])
@pytest.mark.parametrize("names", [("sin", "choice"), ("reciprocal", "fractional power")])
def test_machine_code_rounds_exactly_like_the_loop(names, columns, tapes, monkeypatch):
    def function(t, x):
        load = (t + 2) ** 1.5 * np.cos(t) / 30
        first, second = (LAWS[name] for name in names)
        return [x[1], load - x[0] - first(2 + x[0] ** 2) * x[2], second(x[1]) - x[2]]

    options = {"tangent": np.eye(3)[:, :columns] if columns else False}
    options["planes"] = [[1, 2, 0]], [0.3]
    monkeypatch.setattr(_tape.Tape, "steps", 10**9)
    unrolled = integrate(osc.System(function), [1, 0, 0], [0, 9], **options)
    monkeypatch.setattr(_tape, "MOST_UNROLLED", 0)
    looped = integrate(osc.System(function), [1, 0, 0], [0, 9], **options)
    assert [bool(tape.unrolled[0]) for tape in tapes] == [True, False]
    assert_array_equal(unrolled.states, looped.states)
    assert_array_equal(unrolled.tangent, looped.tangent)
    assert_array_equal(unrolled.events.times, looped.events.times)


@pytest.mark.parametrize("tangent", [False, True])
def test_only_many_taylor_steps_unroll_a_tape_and_its_cost_is_its_length(
    tangent, tapes, monkeypatch
):
    texts, original = [], _unroll._machine_code
    monkeypatch.setattr(
        _unroll, "_machine_code", lambda text, optimise: texts.append(text) or original(text, False)
    )
    model = osc.Oscillator(2, 0.3, 3, osc.Cubic(5), osc.Harmonic(1), 1.3)
    integrate(model, [1, 0], [0, 20], tangent=tangent)
    integrate(model, [1, 0], [0, 200], tangent=tangent, method="merson")
    assert not texts
    for _ in range(40):
        integrate(model, [1, 0], [0, 40], tangent=tangent)
    ((text,), (tape,)) = texts, tapes
    assert tape.cost / 1.5 < text.count("fmul") + text.count("fadd") < 1.5 * tape.cost


def test_many_tangent_vectors_give_what_each_does_alone(tapes, monkeypatch):
    """From eight on, a tape that is not unrolled has loops of its own for them."""
    monkeypatch.setattr(_tape, "MOST_UNROLLED", 0)
    model = osc.System(lambda t, x: t * np.roll(x, 1) - 2 * x * np.roll(x, 2) + np.sin(x))
    start, options = np.linspace(0.2, 1, 9), {"step": 0.05}
    whole = integrate(model, start, [1, 2], tangent=True, **options).tangent
    part = integrate(model, start, [1, 2], tangent=np.eye(9)[:, 2:], **options).tangent
    assert_allclose(whole[:, 2:], part, atol=1e-12)
    assert [tape.records["code"].max() >= _workspace.WIDE for tape in tapes] == [True, False]


def test_other_planes_on_the_same_model_are_not_stale():
    model = osc.Oscillator(1, 0, 0)
    for normal, level, time in (1, 2, 2), (1, 3, 3), (2, 3, 1.5):
        found = integrate(model, [0, 1], [0, 9], planes=([[normal, 0]], [level]))
        assert found.events.times == pytest.approx([time])


def test_a_large_model_has_the_tangent_map_of_its_differences():
    """Lorenz's model of 1996, with too many tangent vectors to unroll."""
    model = osc.System(lambda t, x: (np.roll(x, -1) - np.roll(x, 2)) * np.roll(x, 1) - x + 8)
    start, shift = np.random.default_rng(0).normal(size=(2, 40))
    up, down = (integrate(model, start + h * shift, [0, 1]).states[-1] for h in (1e-5, -1e-5))
    found = integrate(model, start, [0, 1], tangent=True).tangent
    assert_allclose(found @ shift, (up - down) / 2e-5, atol=1e-5)


def test_a_changed_closure_is_followed_without_a_new_tape():
    rate = [0.3]
    model = osc.System(lambda t, x: -rate[0] * x**2)
    integrate(model, [1], [0, 1])
    made = _tape.tape_of.cache_info().misses
    for rate[0] in 2.0, 5.0:
        assert integrate(model, [1], [0, 1]).states[-1, 0] == pytest.approx(1 / (1 + rate[0]))
    assert _tape.tape_of.cache_info().misses == made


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


def test_a_new_process_compiles_nothing():
    integrate(osc.Oscillator(1, 0, 1), [1, 0], [0, 1])
    code = """if True:
        from vibref import integration, oscillators as osc
        from vibref.integration._stepping import march
        for model in osc.Oscillator(1, 0, 1, stops=osc.Stop()), osc.System(lambda t, x: -x):
            integration.integrate(model, [1, 0], [0, 9], tangent=True, events=True)
            integration.iterate(model, [1, 0], 1, interval=1)
        print(len(march.stats.cache_hits), len(march.stats.cache_misses))"""
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    assert printed.split() == ["1", "0"]
