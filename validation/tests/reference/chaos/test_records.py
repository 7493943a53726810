"""What a long run records on its way: sections, histories, spectra and partial results."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from vibref import InputError, chaos
from vibref import oscillators as osc
from vibref.integration import Unbounded

# From [1, 0] at t = 0 this moves as cos t + (cos 2t - cos t), which is cos 2t.
FORCED = osc.Oscillator(1, 0, 1, load=osc.Harmonic(-3), frequency=2)


@given(skip=st.integers(0, 9), start=st.floats(-3, 3), interval=st.floats(0.3, 2))
def test_sections_keep_the_phase_of_the_load(skip, start, interval):
    state = [np.cos(2 * start), -2 * np.sin(2 * start)]
    options = {"skip": skip, "start": start, "interval": interval}
    t = start + interval * (skip + np.arange(1, 4))
    strobed = chaos.poincare_section(FORCED, state, 3, **options)
    assert_allclose(strobed, np.c_[np.cos(2 * t), -2 * np.sin(2 * t)], atol=1e-8)
    crossed = chaos.poincare_section(FORCED, state, 12, plane=([1, 0], 0.6), **options)
    assert_allclose(crossed, 12 * [[0.6, 1.6]], atol=1e-8)


@pytest.mark.parametrize("method", [None, "merson"])
@pytest.mark.parametrize(("periods", "samples"), [(3000, 6), (2100, 7), (20, 50)])
def test_every_row_of_the_history_sums_to_the_divergence(periods, samples, method):
    model = osc.Oscillator(1, 0.3, 1, osc.Cubic(1), osc.Harmonic(1), 20)
    options = {"skip": 7, "samples": samples, "method": method, "tolerance": 1e-8}
    found = chaos.lyapunov_spectrum(model, [1, 0], periods, base=math.e, **options)
    rows = min(samples, periods)
    assert_allclose(found.times, np.arange(1, rows + 1) * periods / rows * np.pi / 10)
    assert_allclose(found.history.sum(axis=1), -0.3, rtol=1e-5)
    assert_allclose(found.history[-1], found.exponents)


def test_an_escape_keeps_the_estimates_before_it():
    """x = exp(t / 10) passes 1e100 in the interval 2303."""
    model = osc.Oscillator(1, 0, -0.01)
    with pytest.raises(Unbounded, match="after 2100 intervals") as caught:
        chaos.lyapunov_spectrum(model, [1, 0.1], 5000, skip=100, interval=1, base=math.e, samples=5)
    assert_allclose(caught.value.partial, 2 * [[0.1, -0.1]], rtol=1e-6)


def test_a_torus_and_chaos_are_known_in_a_model_of_two_masses():
    free = osc.Oscillator(np.eye(2), 0, np.diag([2, 3]), load=osc.Harmonic(1), frequency=1)
    assert chaos.classify(free, [3, 1, 0, 0]).kind == "quasi-periodic"
    ueda = osc.Oscillator(1, 0.05, 0, osc.Cubic(1), osc.Harmonic(7.5), 1)
    pair = osc.Oscillator(
        np.eye(2), np.diag([0.05, 1]), np.diag([0, 1]), osc.Cubic(1), ueda.load, 1
    )
    found = chaos.classify(pair, np.zeros(4), skip=100)
    alone = chaos.lyapunov_spectrum(ueda, [0, 0], 2000, base=math.e)
    assert found.kind == "chaotic"
    assert found.exponent == pytest.approx(alone.exponents[0], abs=4 * alone.errors[0])
    assert 0.4 < found.error / alone.errors[0] < 2.5


def test_a_period_beyond_the_longest_is_not_called_periodic():
    ueda = osc.Oscillator(1, 0.08, 0, osc.Cubic(1), osc.Harmonic(0.2), 1)
    found = [chaos.classify(ueda, [0.08, 0.03], longest=n, periods=100) for n in (2, 3)]
    assert [(f.kind, f.period) for f in found] == [("undecided", 0), ("periodic", 3)]


def test_neighbouring_tori_are_told_apart():
    model = osc.Oscillator(1, 0, 2, load=osc.Harmonic(1), frequency=1)
    starts = [[3, 0], [3.2, 0], [-1, 0], [-1.2, 0]]  # ellipses about x = 1
    assert chaos.basins(model, starts, jobs=1).labels.tolist() == [0, 1, 0, 1]


@pytest.mark.parametrize("count", [16, 17])
def test_the_last_line_of_a_spectrum_is_counted_once(count):
    line = 8 if count == 16 else 6
    spectrum = chaos.amplitude_spectrum(3 * np.cos(2 * np.pi * line * np.arange(count) / count), 2)
    assert spectrum.amplitudes[line] == pytest.approx(3)
    assert_allclose(spectrum.frequencies, np.arange(9) / (2 * count))


def test_a_plane_is_a_pair():
    with pytest.raises(InputError, match="plane must be a pair"):
        chaos.poincare_section(FORCED, [1, 0], 1, plane=[1, 0, 0])


@pytest.mark.parametrize("interval", [None, 0.37])
def test_a_spectrum_keeps_the_phase_of_the_load_over_any_interval(interval):
    found = chaos.lyapunov_spectrum(FORCED, [1, 0], 1100, skip=130, interval=interval, base=2)
    t = 1230 * (interval or np.pi)
    assert_allclose(found.state, [np.cos(2 * t), -2 * np.sin(2 * t)], atol=1e-6)
