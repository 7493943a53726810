"""Local mode superposition, against motions that are known in closed form."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ellipj

from vibref import AccuracyWarning, InputError
from vibref.oscillators import Cubic, Harmonic, Oscillator, Stop
from vibref.reduction import _local_modes, local_mode_superposition
from vibref_validation.checks import assert_order

pytestmark = pytest.mark.filterwarnings("error::vibref.AccuracyWarning")
TIMES, CHAIN = np.linspace(0, 6, 13), np.array([[2, -1, 0], [-1, 2, -1], [0, -1, 1]])
FORCED = Oscillator(2, 0.6, 50, load=Harmonic(7), frequency=3)


def steady(t):
    """The states of FORCED on its periodic motion."""
    return np.real(np.outer(7 / (50 - 18 + 1.8j) * np.exp(3j * t), [1, 3j]))


@pytest.mark.parametrize("amplitude", [0.3, 1.5])
def test_with_every_mode_a_cubic_spring_swings_as_the_elliptic_cosine(amplitude):
    square = 1 + amplitude**2
    exact = amplitude * ellipj(np.sqrt(square) * TIMES, amplitude**2 / (2 * square))[1]
    model = Oscillator(1, 0, 1, Cubic(1))
    found = local_mode_superposition(model, [amplitude, 0], TIMES, 1)
    assert_allclose(found.states[:, 0], exact, atol=1e-3 * amplitude)


@pytest.mark.parametrize("count", [1, 2])
def test_on_a_linear_model_it_is_modal_truncation(count):
    squares, modes = np.linalg.eigh(CHAIN / 2)
    rates, kept = np.sqrt(squares[:count]), modes[:, :count]
    expected = np.sin(np.outer(TIMES, rates)) / rates * kept[2] @ kept.T
    model = Oscillator(2 * np.eye(3), 0, CHAIN)
    with pytest.warns(AccuracyWarning, match="keep more modes"):
        found = local_mode_superposition(model, np.eye(6)[5], TIMES, count)
    assert_allclose(found.states[:, :3], expected, atol=1e-9)


def test_the_error_of_a_forced_and_damped_chain_falls_as_modes_are_added():
    load = Harmonic(0.3, -np.pi / 2, at=2)
    model = Oscillator(np.eye(3), 0.05 * CHAIN, CHAIN, Cubic(0.5, at=2), load, 0.3)
    one, two, three = (
        local_mode_superposition(model, np.zeros(6), TIMES, n, allowed_error=1).error
        for n in (1, 2, 3)
    )
    assert one > two > 1e-3 > three


@pytest.mark.parametrize(
    ("mass", "spring", "size"), [(1, 1, 1), (1e-15, 10, 1e-9), (1e3, 1e5, 1e3)]
)
def test_the_error_is_the_true_one_in_any_units_and_is_held_to_its_limit(mass, spring, size):
    """The two masses are not coupled, and the motion of the second is discarded."""
    rate = np.sqrt(spring / mass)
    model = Oscillator(mass * np.diag([2, 5]), 0, spring * np.diag([2, 45]))
    first, second = 3 * np.sin(TIMES), 0.4 * np.sin(3 * TIMES)
    true = np.sqrt((5 * second**2).max() / (2 * first**2 + 5 * second**2).max())
    problem = model, size * rate * np.array([0, 0, 3, 1.2]), TIMES / rate, 1
    found = local_mode_superposition(*problem, allowed_error=1.1 * true)
    assert found.error == pytest.approx(true, rel=1e-6)
    assert_allclose(found.times, TIMES / rate)
    with pytest.warns(AccuracyWarning, match=f"1 of 2 modes miss .* by {true:.1%}") as caught:
        local_mode_superposition(*problem, allowed_error=0.9 * true)
    assert caught[0].filename == __file__


def test_the_steps_are_of_second_order():
    t, steps = np.array([0.7, 1.5, 2.9]), np.array([20, 40, 80])
    runs = [_local_modes._integrate(FORCED, steady(t)[0], t, np.array([n, n]), 1) for n in steps]
    assert_order(1 / steps, [np.abs(run - steady(t)).max() for run in runs], 2, finest=1e-3)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-4])
def test_the_tolerance_bounds_the_true_error_without_needless_steps(tolerance):
    """At order 2 the error is a third of the last change, which is above a quarter of tolerance."""
    t = np.array([0.7, 1.5, 2.9])
    found = local_mode_superposition(FORCED, steady(t)[0], t, 1, tolerance=tolerance)
    error = np.abs(found.states - steady(t))[:, 0].max() / np.abs(steady(t)[:, 0]).max()
    assert tolerance / 13 < error < tolerance / 2.8


def test_a_model_at_rest_stays_there():
    found = local_mode_superposition(Oscillator(2, 0, 50), [0, 0], [3, 4], 1)
    assert (found.error, found.states.any()) == (0, False)


def test_a_run_that_needs_more_steps_than_allowed_says_so(monkeypatch):
    monkeypatch.setattr(_local_modes, "MOST_STEPS", 100)
    with pytest.warns(AccuracyWarning, match="steps still change the motion") as caught:
        found = local_mode_superposition(FORCED, [0, 0], [0, 2], 1, tolerance=1e-6)
    assert 50 < found.steps <= 100
    assert (caught[0].filename, str(caught[0].message).split()[0]) == (__file__, str(found.steps))


def test_the_states_after_a_divergence_are_not_numbers():
    unstable, t = Oscillator(1, 0, -1), np.array([0.0, 10, 80, 90])
    states = _local_modes._integrate(unstable, np.ones(2), t, np.ones(3, int), 1)
    assert_allclose(states[:, 0], [1, np.exp(10), np.nan, np.nan])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((CHAIN, [1, 0], TIMES, 1), "an Oscillator"),
        ((Oscillator(1, 0, 1, stops=Stop(-2)), [1, 0], TIMES, 1), "without stops"),
        ((Oscillator(np.eye(201), 0, np.eye(201)), [], TIMES, 1), "freedom .* from 1 to 200,"),
        ((FORCED, [1, 0], TIMES, 2), "count must be a whole number from 1 to 1,"),
        ((FORCED, [1, 0], [1, 0], 1), "times must be 2 to 100000 ascending"),
        ((FORCED, [1, 0], [1, 1], 1), "ascending"),
        ((FORCED, [1, 0], [1], 1), "ascending"),
        ((FORCED, [1, 0], np.arange(100_001), 1), "ascending"),
        ((FORCED, [1, 0], [5, 10_100], 1), "steps that the times need .* 1 to 100000,"),
    ],
)
def test_bad_input_names_its_cause(arguments, message):
    with pytest.raises(InputError, match=message):
        local_mode_superposition(*arguments)
