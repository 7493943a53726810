"""Stiff systems, and results that the error control cannot make accurate."""

import contextlib
import math

import numpy as np
import pytest

from vibref import AccuracyWarning, ConvergenceError
from vibref import oscillators as osc
from vibref.integration import (
    ORDERS,
    _runner,
    _tape,
    integrate,
    iterate,
)
from vibref.integration._warnings import STABILITY_LIMITS, warn_if_inaccurate

pytestmark = pytest.mark.filterwarnings("error", "ignore::vibref.oscillators.TracingWarning")
MULTISTEP = ["adams", "lsoda"]


def van_der_pol(t, x):
    return [x[1], 1000 * (1 - x[0] ** 2) * x[1] - x[0]]


def tracking(decay):
    """Prothero and Robinson's equation, which has the solution cos t."""
    return osc.System(lambda t, x: -decay * (x - np.cos(t)) - np.sin(t))


def test_van_der_pols_relaxation_has_the_period_of_its_asymptotic_series():
    """The period is (3 - 2 ln 2) μ + 7.014 μ^(-1/3)."""
    period = (3 - 2 * math.log(2)) * 1000 + 0.7014
    for method in None, "lsoda":
        found = integrate(osc.System(van_der_pol), [2, 0], [0, period + 1], method=method)
        assert found.states[-1, 0] == pytest.approx(2 - 1 / 1500, abs=1e-4)
    assert found.steps < 20_000


@pytest.mark.parametrize("method", ORDERS)
def test_a_long_stiff_run_warns_early_and_names_the_remedy(method):
    facts = (
        r"stiff near t = .* at 2e\+04 1/s .* (0\.000\d|\de-05) s, .* \de\+(09|10) more .*'lsoda'"
    )
    with pytest.raises(RuntimeWarning, match=facts):
        integrate(tracking(2e4), [1], [0, 1e6], method=method)
    with pytest.raises(RuntimeWarning, match=facts):
        iterate(tracking(2e4), [1], 1000, interval=1000, method=method)


def test_the_warning_comes_once_at_the_users_line_and_the_run_goes_on(monkeypatch):
    monkeypatch.setattr(_runner, "COMPILED_STEPS", 5000)
    with pytest.warns(RuntimeWarning, match="stiff") as caught:
        found = integrate(
            tracking(2e4), [1], [0, 9], method="merson", max_steps=10**6, tolerance=1e-6
        )
    assert [warning.filename for warning in caught] == [__file__]
    assert found.states[-1, 0] == pytest.approx(math.cos(9), abs=1e-5)


def test_a_stiff_function_that_is_called_in_python_warns_within_seconds():
    model = osc.System(lambda t, x: van_der_pol(t, [float(entry) for entry in x]))
    with pytest.raises(RuntimeWarning, match=r"stiff near t = [1-9]\..* 3e\+03 1/s"):
        integrate(model, [2, 0], [0, 3000])


@pytest.mark.parametrize("method", ORDERS)
def test_a_run_that_is_only_long_or_that_ends_soon_does_not_warn(method, monkeypatch):
    with pytest.raises(ConvergenceError, match=r"max_steps is used up.*stiff.*'lsoda'"):
        integrate(tracking(2e4), [1], [0, 1e6], method=method, max_steps=9000)
    monkeypatch.setattr(_runner, "COMPILED_STEPS", 5000)
    monkeypatch.setattr(_tape, "PAUSE", 0)
    integrate(tracking(2e4), [1], [0, 2], method=method, max_steps=10**6, step=1.5e-4)
    forced = osc.Oscillator(1, 3, 1, load=osc.Harmonic(1), frequency=2)
    assert (
        integrate(
            forced, [1, 0], [0, 200 if method == "merson" else 9000], method=method, max_steps=10**7
        ).steps
        > 2500
    )


@pytest.mark.parametrize("method", ORDERS)
def test_the_stability_limits(method):
    def factor(step):
        decay = osc.System(lambda t, x: -x)
        return abs(integrate(decay, [1], [0, step], method=method, step=step).states[-1, 0])

    assert factor(0.98 * STABILITY_LIMITS[method]) < 1 < factor(1.02 * STABILITY_LIMITS[method])


def beside_a_pressure(amplitude):
    """A pressure in Pa at its equilibrium, a constant, and a vibration in m."""
    model = osc.System(lambda t, x: [1e7 - x[0], 0 * x[1], 50 * x[3], -50 * x[2]])
    return model, [1e7, 1e-9, amplitude, 0]


@pytest.mark.parametrize("method", ["dop853", "merson", *MULTISTEP])
def test_an_entry_below_a_thousand_tolerances_of_the_state_is_named(method):
    with pytest.warns(AccuracyWarning, match="entry 2 of the state is only 1e-08 .* choose units"):
        integrate(*beside_a_pressure(0.1), np.linspace(7, 8, 20), method=method)
    integrate(*beside_a_pressure(1.3), np.linspace(7, 8, 20), method=method)
    integrate(*beside_a_pressure(0.1), np.linspace(7, 8, 20), method=method, tolerance=1e-12)


def test_iterate_warns_once_of_a_small_entry():
    with pytest.warns(AccuracyWarning, match="entry 2") as caught:
        iterate(*beside_a_pressure(0.1), 9, skip=9, start=5, interval=0.1, method="dop853")
    assert len(caught) == 1


@pytest.mark.parametrize("tolerance", [1e-3, 1e-10])
def test_an_entry_that_passes_zero_or_stays_constant_is_not_too_small(tolerance):
    model = osc.System(lambda t, x: [x[1], -x[0], 1e-15 * x[0], -x[3]])
    options = {"method": "dop853", "tolerance": tolerance}
    integrate(model, [1e6, 0, 0, 1e3], [9, 9 + np.pi], **options)
    integrate(model, [0, 0, 0, 0], [9, 10], **options)
    integrate(*beside_a_pressure(0.1), [0, 1], step=0.01, **options)


@pytest.mark.parametrize("method", [*ORDERS, "adams"])
def test_times_that_are_too_large_for_their_round_off(method):
    model = osc.Oscillator(1, 0, 9e4)
    with pytest.warns(
        AccuracyWarning, match=r"times near -1\.7e\+09 s are rounded by 2e-06 s"
    ) as told:
        found = integrate(model, [1, 0], -1.7e9 + np.array([0, 0.4, 1.5]), method=method)
    assert f"steps of {1.5 / found.steps:.0e} s" in str(told[0].message)
    found = integrate(model, [1, 0], [2e3, 2e3 + 1], method=method)
    assert found.states[-1, 0] == pytest.approx(math.cos(300), abs=1e-5)
    integrate(model, [1, 0], [5, 5 + 1e-9], method=method)


@pytest.mark.parametrize(
    ("start", "duration", "steps", "tolerance", "warns"),
    [
        (2e6, 3.0, 160, 1e-10, True),
        (2e6, 3.0, 140, 1e-10, False),
        (2e6, 3.0, 160, 1e-13, True),
        (2e6, 3.0, 140, 1e-13, False),
        (2e6, 3.0, 1600, 1e-9, True),
        (2e6, 3.0, 1400, 1e-9, False),
        (2e9, 3.0, 101, 1e-10, True),
        (2e9, 3.0, 100, 1e-10, False),
        (2e3, 1.9, 10**6, 1e-10, True),
        (2e3, 2.1, 10**6, 1e-10, False),
    ],
)
def test_when_the_round_off_of_the_time_matters(start, duration, steps, tolerance, warns):
    """It must be above 1e-7 and a thousand tolerances of a step, in a real run far from zero."""
    times, model = start + duration * np.array([0, 0.1, 0.5, 1]), osc.Oscillator(1, 0, 1)
    with pytest.warns(AccuracyWarning) if warns else contextlib.nullcontext():
        warn_if_inaccurate(model, "dop853", tolerance, times, np.ones((4, 2)), steps)


@pytest.mark.parametrize("method", MULTISTEP)
def test_an_unstable_motion_from_rest_is_accurate_while_it_is_small(method):
    found = integrate(osc.System(lambda t, x: 2 * x - 3), [0], [5, 30], method=method)
    assert found.states[-1, 0] == pytest.approx(-1.5 * math.expm1(50), rel=1e-6)


@pytest.mark.parametrize("method", MULTISTEP)
def test_a_state_that_decays_below_the_absolute_tolerance_and_grows_again(method):
    """In this slow passage through a bifurcation x returns to its start, by way of exp(-50) x."""
    passage = osc.System(lambda t, x: (t - 10) * x)
    with pytest.warns(AccuracyWarning, match="unstable, after it has decayed"):
        integrate(passage, [3], [0, 0.01, 20], method=method)
    assert integrate(passage, [3], [0, 20]).states[-1, 0] == pytest.approx(3)
    assert integrate(passage, [3], [6, 14], method=method).states[-1, 0] == pytest.approx(3, 1e-4)
    assert abs(integrate(passage, [3], [0, 9], method=method).states[-1, 0]) < 1e-11
