"""The laws that Lyapunov exponents obey, and the sections, spectra and dimension beside them."""

import math
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from vibref import ConvergenceError, InputError, chaos
from vibref import oscillators as osc
from vibref.integration import Unbounded, integrate, iterate

DUFFING = osc.Oscillator(1, 0.1, 1, osc.Cubic(3600), osc.Harmonic(1), 2)
UEDA = osc.Oscillator(1, 0.08, 0, osc.Cubic(1), osc.Harmonic(0.2), 1)
MASS, STIFFNESS = np.array([[2, 0.3], [0.3, 1]]), np.array([[3.0, -1], [-1, 2]])


@given(
    damping=st.floats(0, 40),
    stiffness=st.floats(0, 100),
    base=st.sampled_from([2, math.e, 10]),
    stops=st.sampled_from([(), osc.Stop(-0.1, at=1)]),
)
def test_the_exponents_sum_to_the_divergence(damping, stiffness, base, stops):
    parts = [osc.Cubic(stiffness), osc.OneSidedLinear(stiffness, at=1)]
    dampers = np.diag([damping, 0.1])
    model = osc.Oscillator(MASS, dampers, STIFFNESS, parts, osc.Harmonic(3), 1.3, stops)
    found = chaos.lyapunov_spectrum(model, np.zeros(4), 40, skip=0, base=base)
    divergence = -np.trace(np.linalg.solve(MASS, dampers))
    assert found.exponents.sum() * math.log(base) == pytest.approx(divergence, rel=1e-5)


@pytest.mark.parametrize("tolerance", [1e-6, 1e-10])
@pytest.mark.parametrize(("a", "c"), [(0.2, 5.7), (0.1, 18)])
def test_a_strong_contraction_is_kept_over_a_long_interval(a, c, tolerance):
    """The divergence of Rössler's flow is a - c + x, so one direction shrinks by e^-100 in each."""
    flow = osc.System(lambda t, x: [-x[1] - x[2], x[0] + a * x[1], a + x[2] * (x[0] - c)])
    options = {"base": math.e, "skip": 10, "interval": 20.0, "tolerance": tolerance}
    found = chaos.lyapunov_spectrum(flow, [1, 1, 0], 200, **options)
    mean = integrate(flow, found.state, np.linspace(0, 4000, 20_001)).states[:, 0].mean()
    assert found.exponents.sum() == pytest.approx(a - c + mean, abs=0.05)


def test_the_exponents_sum_to_the_mean_of_a_divergence_that_varies():
    model = DUFFING.replace(nonlinearities=[osc.Cubic(1), osc.NonlinearDamper(0.5, 3)])
    found = chaos.lyapunov_spectrum(model, [0, 0], 100, base=math.e)
    speeds = integrate(model, found.state, np.linspace(0, np.pi, 101)).states[1:, 1]
    assert found.exponents.sum() == pytest.approx(-0.1 - 1.5 * np.mean(speeds**2), rel=1e-7)


@pytest.mark.parametrize(
    ("model", "start"),
    [
        (UEDA, [0.08, 0.03]),
        (DUFFING.replace(damping=3, nonlinearities=osc.Cubic(5)), [0, 0]),
        (DUFFING.replace(nonlinearities=(), stops=osc.Stop(restitution=0.8)), [1, 0]),
    ],
    ids=["subharmonic", "overdamped", "impacts"],
)
def test_on_a_periodic_orbit_they_give_the_floquet_multipliers(model, start):
    """Fey (6.17), with the monodromy matrix from differences."""
    orbit = chaos.classify(model, start)

    def end(shift):
        return iterate(model, orbit.points[0] + shift, orbit.period, tolerance=1e-14).state

    monodromy = np.transpose([end(h) - end(-h) for h in 1e-6 * np.eye(2)]) / 2e-6
    moduli = -np.sort(-np.abs(np.linalg.eigvals(monodromy)))
    found = chaos.lyapunov_spectrum(model, start, 6000, base=2)
    assert_allclose(2 ** (found.exponents * orbit.period * model.period), moduli, rtol=2e-3)
    assert math.exp(orbit.exponent * orbit.period * model.period) == pytest.approx(moduli[0], 1e-5)


def test_the_leading_exponent_is_found_in_whichever_mass_it_lies():
    model = osc.Oscillator(np.eye(2), np.diag([1, 0.2]), np.eye(2))
    found = chaos.lyapunov_spectrum(model, np.zeros(4), 500, base=math.e, count=1, interval=2)
    assert_allclose(found.exponents, [-0.1], atol=1e-3)


def test_the_standard_error_is_the_scatter_between_runs():
    runs = [chaos.lyapunov_spectrum(DUFFING, [x, 0], 2000, base=2) for x in np.arange(30) / 300]
    scatter = np.std([run.exponents[0] for run in runs], ddof=1)
    assert 0.5 < np.mean([run.errors[0] for run in runs]) / scatter < 2


def test_a_limit_cycle_in_plain_python():
    """r' = r (1 - r²), θ' = 1 has the exponents 0 and -2."""
    model = osc.System(lambda t, x: x * (1 - x @ x) + [-x[1], x[0]])
    found = chaos.lyapunov_spectrum(model, [1, 0], 20, skip=10, interval=1, base=math.e)
    assert_allclose(found.exponents, [0, -2], atol=1e-5)
    points = chaos.poincare_section(model, [2, 0], 3, skip=15, interval=1, plane=([0, 1], 0.6))
    assert_allclose(points, 3 * [[0.8, 0.6]], atol=1e-8)


def test_sticking_wipes_out_a_direction():
    load = [osc.Harmonic(3), osc.Harmonic(-2, order=0)]
    ball = osc.Oscillator(1, 0, 0, (), load, 1, osc.Stop(restitution=0))
    found = chaos.lyapunov_spectrum(ball, [0, 0], 20, base=2)
    assert found.exponents[-1] == -np.inf
    assert chaos.kaplan_yorke(found.exponents) == 0


def test_sticking_in_the_transient_alone_wipes_out_nothing():
    """The mass first falls on the stop, but its steady motion stays clear of it."""
    model = osc.Oscillator(1, 0.3, 1, (), osc.Harmonic(1), 2, osc.Stop(-0.5, restitution=0))
    found = chaos.lyapunov_spectrum(model, [3, 0], 400, skip=30, base=math.e)
    assert_allclose(found.exponents, [-0.15, -0.15], atol=1e-3)


@pytest.mark.parametrize("stops", [(), osc.Stop(-1e-9)], ids=["smooth", "impacts"])
@pytest.mark.parametrize("frequency", [1e-7, 1e7, 1e9])
def test_no_direction_is_lost_to_the_units_of_a_resonator(frequency, stops):
    load = osc.Harmonic(1e-8 * frequency**2)
    model = osc.Oscillator(1, 0.3 * frequency, frequency**2, (), load, 1.3 * frequency, stops)
    found = chaos.lyapunov_spectrum(model, [0, 0], 20, skip=200, base=math.e)
    assert found.exponents.sum() / frequency == pytest.approx(-0.3)


def test_memory_does_not_grow_with_the_run():
    def peak(periods):
        tracemalloc.start()
        chaos.lyapunov_spectrum(UEDA, [0, 0], periods, skip=periods, base=2)
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    peak(20)
    assert peak(60_000) < 1.2 * peak(3000)


def test_an_escape_and_a_plane_that_is_never_met_are_errors():
    with pytest.raises(Unbounded, match="in interval 1, near t"):
        chaos.lyapunov_spectrum(DUFFING.replace(nonlinearities=osc.Cubic(-9)), [1, 0], 20, base=2)
    with pytest.raises(ConvergenceError, match="has not crossed"):
        chaos.poincare_section(UEDA, [0, 0], 1, plane=([1, 0], 99))


@pytest.mark.parametrize(
    ("exponents", "dimension"),
    [([-1, -2], 0), ([0, -1], 1), ([-4, 1], 1.25), ([3, -1, -4, -9], 2.5), ([1, -1], 2)],
)
def test_the_kaplan_yorke_dimension(exponents, dimension):
    assert chaos.kaplan_yorke(exponents) == dimension


@given(line=st.integers(2, 60), amplitude=st.floats(0.1, 9), phase=st.floats(0, 6))
def test_a_spectrum_shows_the_mean_and_the_amplitude(line, amplitude, phase):
    signal = -2 + amplitude * np.cos(2 * np.pi * line * np.arange(128) / 128 + phase)
    spectrum = chaos.amplitude_spectrum(signal, 0.25)
    assert spectrum.frequencies[line] == line / 32
    assert_allclose(spectrum.amplitudes[[0, line]], [2, amplitude])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: chaos.lyapunov_spectrum(UEDA, [0, 0], 99, base=1), "base"),
        (lambda: chaos.lyapunov_spectrum(UEDA, [0, 0], 99, base=2, count=3), "count"),
        (lambda: chaos.poincare_section(osc.Oscillator(1, 0, 1), [0, 0], 9), "needs an interval"),
        (lambda: chaos.poincare_section(UEDA, [0, 0], 10**9), "would hold"),
        (lambda: chaos.classify(osc.Oscillator(1, 0, 1), [0, 0]), "with a period"),
        (lambda: chaos.kaplan_yorke([1, np.nan]), "NaN"),
        (lambda: chaos.kaplan_yorke("high"), "list of numbers"),
        (lambda: chaos.amplitude_spectrum([1, 2], 1), "length of the signal"),
        (lambda: chaos.basins(UEDA, [0, 0]), "a state in each row"),
        (lambda: chaos.basins(UEDA, [[0, 0]], jobs=0), "jobs"),
        (lambda: chaos.bifurcation_diagram(UEDA, [1], [0, 0], 1), "family"),
        (lambda: chaos.chart(max, range(2000), range(2000), [[0, 0]]), "number of runs"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
