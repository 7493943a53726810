"""Fixed steps tell of a pulse that they miss and of a wave that they alias, and of no other."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from vibref import AccuracyWarning
from vibref.incremental import _sampling, theta_method

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def impulse(load, count=100, theta=0.5):
    return theta_method([[1]], [[0]], [0], 0.1, count, theta=theta, load=lambda t: [load(t)])[-1, 0]


@pytest.mark.parametrize("wave", [np.sin, np.cos])
@pytest.mark.parametrize("period", [0.013, 0.05, 0.1, 0.19, 0.2])
def test_an_aliased_wave_is_named(wave, period):
    with pytest.warns(AccuracyWarning, match=f"period of {period}, which steps of 0.1 alias"):
        impulse(lambda t: wave(2 * np.pi * t / period))


def test_a_wave_with_more_than_two_steps_in_a_period_is_not_aliased():
    omega, times = 2 * np.pi / 0.205, 0.1 * np.arange(100) + 0.05
    assert impulse(lambda t: np.sin(omega * t)) == pytest.approx(0.1 * np.sin(omega * times).sum())


def test_a_chirp_is_aliased_once_it_is_fast_enough():
    impulse(lambda t: np.sin(2 * t**2), 75)  # 4 t reaches π / 0.1 at t = 7.85
    with pytest.warns(AccuracyWarning, match=r"period of 0\.19"):
        impulse(lambda t: np.sin(2 * t**2), 83)


@pytest.mark.parametrize("count", [1, 100])
def test_an_aliased_wave_counts_from_a_few_hundredths_of_the_load(count):
    expected = 0.3 * count + (0.1 * count) ** 2 / 20
    found = impulse(lambda t: 3 + t / 10 + 0.04 * np.sin(500 * t), count)
    assert found == pytest.approx(expected, rel=0.02)
    with pytest.warns(AccuracyWarning, match="alias"):
        impulse(lambda t: 3 + t / 10 + 0.25 * np.sin(500 * t), count)


def test_a_missed_pulse_counts_from_a_tenth_of_the_whole_impulse():
    def load(height):
        return lambda t: -0.9 + height * (7.31 < t < 7.33)  # the steps see an impulse of −9

    assert impulse(load(-45)) == pytest.approx(-9)
    with pytest.warns(AccuracyWarning, match=r"load has a pulse near t = 7\.32 that steps of 0\.1"):
        impulse(load(-55))


def test_whether_a_pulse_is_missed_depends_on_where_the_steps_take_the_load():
    def load(t):
        return 3.0 * (2.303 < t < 2.398)

    assert impulse(load, 40, theta=0.9) == pytest.approx(0.3)
    with pytest.warns(AccuracyWarning, match="miss or distort"):
        assert impulse(load, 40, theta=0.99) == 0


def test_a_table_needs_no_formula():
    times = np.linspace(0, 10, 11)
    load = CubicSpline(times, 3 * times[:, None])
    assert theta_method([[1]], [[0]], [0], 0.1, 100, load=load)[-1, 0] == pytest.approx(150)


@pytest.mark.parametrize(("height", "time"), [(1.75, None), (1.9, 7.38)])
def test_the_error_of_a_step_counts_up_to_its_end(height, time):
    """The step from 7.3 to 7.4 misses 0.07 of the height, beside an impulse of 1.15 elsewhere."""

    def values(t):
        return np.c_[
            height * (t > 7.33) * (t < 7.4) + 1.15 * np.pi / 4 * np.sin(np.pi * t / 2) * (t < 2)
        ]

    found = _sampling._missed_pulse(np.array([7.33]), values, 0.1, 100, 0.2)
    assert found == (time and pytest.approx(time, abs=0.03))


@pytest.mark.parametrize("count", [1, 2, 7, 1000])
@pytest.mark.parametrize("step", [3e-4, 50])
def test_a_wave_is_examined_over_all_the_steps_and_not_beyond_them(count, step):
    def load(t):
        return np.sin(4 * t / step)

    def values(times):
        asked.extend(times / step)
        return load(times)[:, None]

    asked = []
    period = _sampling._aliased_period("load", load, values, step, count)
    assert period == pytest.approx(np.pi / 2 * step)
    assert 0 < min(asked) < 0.5
    assert count - 1 < max(asked) < count
