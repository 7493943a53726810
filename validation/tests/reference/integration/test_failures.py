"""A run that cannot go on, or whose input is bad, ends with an error that says why."""

import math
import signal

import numpy as np
import pytest
from numpy.testing import assert_allclose

from vibref import ConvergenceError, InputError
from vibref import oscillators as osc
from vibref.integration import (
    ORDERS,
    Unbounded,
    _checks,
    integrate,
)
from vibref.integration._runner import Runner

pytestmark = pytest.mark.filterwarnings("ignore::vibref.oscillators.TracingWarning")
each_method = pytest.mark.parametrize("method", ORDERS)


@pytest.mark.parametrize(
    ("model", "method"),
    [(osc.Oscillator(1, 0, 0, osc.Cubic(-1)), method) for method in ORDERS]
    + [
        (osc.Oscillator(1, 0, -1), None),
        (osc.System(lambda t, x: [x[0] ** 2, 0]), None),
        (osc.System(lambda t, x: [math.exp(x[0]), 0]), None),
        (osc.System(lambda t, x: [-1, np.sqrt(x[0])]), None),
    ],
)
def test_an_unbounded_solution_ends_with_an_error(model, method):
    with pytest.raises(Unbounded, match=r"near t = \S+ the solution is unbounded") as caught:
        integrate(model, [1, 1], [0, 0.1, 1000], method=method)
    assert caught.value.partial.times.tolist() == [0, 0.1]
    assert np.isfinite(caught.value.partial.states).all()


@pytest.mark.parametrize("method", ["taylor", "adams"])
def test_a_motion_that_grows_ever_faster_is_cut_off(method):
    model = osc.Oscillator(1, -1, 0, osc.Cubic(1))
    with pytest.raises(ConvergenceError, match="unbounded"):
        integrate(model, [1, 0], [0, 1000], method=method, max_steps=5000)


@pytest.mark.parametrize("method", ["dop853", "adams", "lsoda"])
def test_the_users_exception_comes_through(method):
    model = osc.System(lambda t, x: [{}["late"] if t > 0.5 else 1.0])
    with pytest.raises(KeyError, match="late"):
        integrate(model, [0], [0, 1], method=method)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs an interval timer")
def test_ctrl_c_ends_a_run_of_a_python_function():
    spring = osc.System(lambda t, x: [x[1], -math.sin(x[0])])
    integrate(spring, [1, 0], [0, 1])  # compiles
    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        for _ in range(20):  # the signal strikes at another place each time
            with pytest.raises(KeyboardInterrupt):  # noqa: PT012
                signal.setitimer(signal.ITIMER_VIRTUAL, 0.003)
                integrate(spring, [1, 0], [0, 1e4])
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


def test_a_bounded_motion_is_never_called_unbounded():
    lorenz = osc.System(
        lambda t, x: [10 * (x[1] - x[0]), x[0] * (28 - x[2]) - x[1], x[0] * x[1] - 8 / 3 * x[2]]
    )
    for cause, run in {
        "tangent map overflows": lambda: integrate(lorenz, [1, 1, 1], [0, 500], tangent=True),
        "too stiff": lambda: integrate(osc.System(lambda t, x: -1e17 * x), [1], [1, 2]),
        "chatters": lambda: integrate(
            osc.System(lambda t, x: [x[1], 0.5 - np.sign(x[0])]), [0, 0], [1, 2]
        ),
    }.items():
        with pytest.raises(ConvergenceError, match=cause) as caught:
            run()
        assert type(caught.value) is ConvergenceError


@pytest.mark.parametrize(
    ("method", "kind"), [*((method, np.positive) for method in ORDERS), ("dop853", float)]
)
@pytest.mark.parametrize(
    ("rates", "time"),
    [
        (lambda t, y, v: [v, -1 / y**2], math.pi / 2**1.5),
        (lambda t, y, v: [v, -1 / y], math.sqrt(math.pi / 2)),
        (lambda t, y, v: [np.tan(t), 0], math.pi / 2),
    ],
    ids=["free fall into a point mass", "into a line mass", "a pole of the load"],
)
def test_a_pole_of_the_rates_is_not_stepped_over(rates, time, method, kind):
    model = osc.System(lambda t, x: rates(kind(t), *x))
    with pytest.raises(Unbounded, match=f"near t = {time:.6g} "):
        integrate(model, [1, 0], [0, 3], method=method)


@pytest.mark.parametrize("method", ["dop853", "merson"])
def test_a_large_jump_of_the_rates_is_no_pole(method):
    model = osc.System(lambda t, x: [1e6 if float(t) > 1.3 else 1e-3])
    assert integrate(model, [1e-9], [0, 2], method=method).states[-1, 0] == pytest.approx(7e5)


@pytest.mark.parametrize("method", [*ORDERS, "adams", "lsoda"])
def test_a_state_is_unbounded_from_1e100_on(method):
    model, options = osc.System(lambda t, x: 2 * x), {"method": method, "tolerance": 1e-8}
    assert integrate(model, [1e90], [0, 11], **options).states[-1, 0] > 3e99
    with pytest.raises(Unbounded, match=r"near t = 1[1-3]") as caught:
        integrate(model, [1e90], [0, 1, 2, 14], **options)
    assert_allclose(caught.value.partial.states[:, 0], 1e90 * np.exp([0, 2, 4]), rtol=1e-6)


@pytest.mark.parametrize("method", ["adams", "lsoda"])
def test_the_multistep_methods_count_their_steps_between_two_times(method):
    model = osc.Oscillator(2, 0, 7)
    integrate(model, [1, 0], np.arange(30), method=method, max_steps=200)
    with pytest.raises(ConvergenceError, match="max_steps is used up") as caught:
        integrate(model, [1, 0], [0, 1, 29], method=method, max_steps=200)
    assert caught.value.partial.times.tolist() == [0, 1]


def test_adams_says_when_its_iteration_fails_on_a_stiff_system():
    with pytest.raises(ConvergenceError, match=r"near t = 1 .*stiff.*'lsoda'"):
        integrate(osc.System(lambda t, x: -1e17 * x), [1], [1, 2], method="adams", max_steps=999)


def test_a_failed_run_keeps_its_events_and_has_no_tangent_map():
    with pytest.raises(Unbounded) as caught:
        integrate(osc.System(lambda t, x: x**2), [1], [0, 2], tangent=True, planes=([[1]], [4]))
    assert caught.value.partial.tangent is None
    assert caught.value.partial.events.times == pytest.approx([0.75])


GOOD = {"model": osc.Oscillator(1, 0, 1, stops=osc.Stop()), "state": [1, 0], "times": [0, 1]}
DECAY = osc.System(lambda t, x: -x)
WALL = osc.Oscillator(np.eye(2), 0, 1e-3 * np.eye(2), stops=osc.Stop(-5, "above", at=[2, -3]))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"model": print}, "Oscillator or a System, not builtin"),
        ({"state": [0]}, r"state must have the shape \(2,\)"),
        ({"state": [-1, 0]}, "lies 1 beyond stop 0"),
        ({"state": [-1e-14, 0]}, "beyond stop 0"),
        ({"model": WALL, "state": [2 + 2e-8, 3, 0, 0]}, "lies 4e-08 beyond stop 0"),
        ({"model": DECAY, "state": []}, "length of the state .* from 1 to 2000"),
        ({"model": DECAY, "state": np.ones(2001)}, "length of the state"),
        ({"times": [0]}, "at least one later time"),
        ({"times": [1, 0]}, "rising order"),
        ({"times": [0, 2, 1, 3]}, "rising order"),
        ({"method": "mersen"}, "did you mean 'merson'"),
        ({"method": "adams"}, "'adams' cannot handle stops"),
        ({"method": "adams", "tangent": True}, "states only"),
        ({"method": "lsoda", "events": True}, "'lsoda' gives states only"),
        ({"method": "adams", "step": 0.1}, "states only"),
        ({"method": "adams", "model": DECAY, "tolerance": 9e-14}, "tolerance"),
        ({"model": osc.System(lambda t, x: [1, math.sin(t)]), "method": "taylor"}, "traced"),
        ({"tolerance": 9e-16}, "tolerance"),
        ({"tolerance": 1.1e-3}, "tolerance"),
        ({"step": 0}, "step"),
        ({"max_steps": 0}, "max_steps .* from 1 to 1000000000000,"),
        ({"tangent": np.eye(3)}, "tangent must have the shape"),
        ({"tangent": np.ones((2, 3))}, "columns of tangent .* from 1 to 2"),
        ({"planes": [1, 0, 0]}, "pair"),
        ({"planes": [[1, 0]]}, "pair"),
        ({"planes": np.eye(2)}, "pair"),
        ({"planes": ([[1, 0]], [0, 0])}, r"levels must have the shape \(1,\)"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        integrate(**GOOD | changes)


@pytest.mark.parametrize(
    "changes",
    [
        {"state": [-5e-16, 0]},
        {"model": WALL, "state": [2 + 0.9e-8, 3, 0, 0]},
        {"model": DECAY, "method": "adams", "tolerance": 1e-13, "max_steps": 10**12},
        {"times": [0, 1e-3], "max_steps": 1},
    ],
)
def test_input_just_within_the_limits_is_taken(changes):
    assert len(integrate(**GOOD | changes).states) == 2


def test_the_documented_limits():
    for model, most in (DECAY, 10**7), (osc.System(lambda t, x: [math.sin(t)]), 10**5):
        assert Runner(model, 1, None, 1e-10).settings["max_steps"] == most
    _checks.require_memory("it", 2 * 10**8)
    with pytest.raises(InputError, match="it would hold"):
        _checks.require_memory("it", 2 * 10**8 + 1)


def test_a_result_that_would_not_fit_in_memory_is_refused(monkeypatch):
    with pytest.raises(InputError, match=r"states would hold 2e\+08 numbers, above 2e\+08"):
        integrate(DECAY, np.ones(2000), np.arange(100_001))
    monkeypatch.setattr(_checks, "MOST_NUMBERS", 1000)
    spring = osc.Oscillator(1, 0, 1)
    assert len(integrate(spring, [1, 0], np.arange(500)).states) == 500
    assert len(integrate(spring, [1, 0], [0, 300], planes=([[1, 0]], [0])).events.times) == 95
    with pytest.raises(InputError, match="the events would hold"):
        integrate(spring, [1, 0], [0, 600], planes=([[1, 0]], [0]))
