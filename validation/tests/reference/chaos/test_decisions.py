"""The criteria behind a classification and a sweep, each on both sides of its boundary."""

import math
import os
import threading

import joblib
import numpy as np
import pytest
from numpy.testing import assert_allclose

from vibref import ConvergenceError, chaos
from vibref import oscillators as osc
from vibref.chaos._classify import _closes, _has_settled, _is_steady
from vibref.chaos._parallel import run_all

pytestmark = pytest.mark.filterwarnings("ignore::vibref.oscillators.TracingWarning")
PLANE = osc.System(lambda t, x: -x, period=1)
NOISE = np.random.default_rng(0).normal(size=(1000, 2))


@pytest.mark.parametrize("unit", [1e-8, 1e5])
@pytest.mark.parametrize(
    ("order", "length", "noise", "settled"),
    [
        (1, 105, 1e-7, True),
        (7, 105, 1e-7, True),
        (8, 105, 0, False),
        (7, 95, 0, False),
        (7, 105, 1e-4, False),
    ],
)
def test_a_chaotic_transient_has_settled_if_the_last_tenth_repeats(
    order, length, noise, settled, unit
):
    points = NOISE.copy()
    points[-length:] = np.resize(NOISE[:order], (length, 2)) + noise * NOISE[:length]
    assert _has_settled(PLANE, unit * points, longest=7) == settled


@pytest.mark.parametrize("unit", [1e-8, 1e5])
@pytest.mark.parametrize(
    ("shift", "growth", "steady"),
    [(0.03, 1.005, True), (0.5, 1, False), (-0.5, 1, False), (0, 1.05, False), (0, 0.95, False)],
)
def test_a_section_is_steady_if_it_neither_drifts_nor_grows(shift, growth, steady, unit):
    assert _is_steady(unit * (5 + np.r_[NOISE, growth * NOISE + shift])) == steady


def test_a_plastic_impact_leaves_no_perturbation_and_no_scatter():
    load = [osc.Harmonic(3), osc.Harmonic(-2, order=0)]
    ball = osc.Oscillator(1, 0, 0, (), load, 1, osc.Stop(0.4, restitution=0))
    found = chaos.classify(ball, [0.4, 0], skip=5)
    assert (found.kind, found.period, found.exponent) == ("periodic", 1, -math.inf)
    assert chaos.lyapunov_spectrum(ball, [0.4, 0], 30, base=2, skip=5).errors[-1] == 0


def test_a_weakly_unstable_orbit_is_no_attractor_of_the_cells():
    model = osc.System(lambda t, x: 0.3 * x * (1 - x * x), period=1)
    found = chaos.cell_mapping(model, [(-1.5, 1.5)], 3, skip=90)
    assert_allclose(sorted(orbit.item() for orbit in found.attractors), [-1, 1])


@pytest.mark.parametrize(("speed", "weight", "level"), [(9, 3, -4), (-9, -0.5, 0.1), (30, 1, 0)])
def test_a_fast_rotor_is_seen_once_in_each_turn(speed, weight, level):
    rotor = osc.System(lambda t, x: [speed, 1.0], angles=[0])
    options = {"skip": 0, "interval": 1.1, "plane": ([weight, 0], level)}
    times = chaos.poincare_section(rotor, [0.7, 0], 70, **options)[:, 1]
    turn = 2 * np.pi / abs(speed)
    assert_allclose(times, (level / weight - 0.7) / speed % turn + turn * np.arange(70))


@pytest.mark.parametrize(("period", "crossings"), [(950, 3), (1050, 1)])
def test_a_section_waits_a_thousand_intervals_for_a_crossing(period, crossings):
    model = osc.Oscillator(1, 0, (2 * np.pi / period) ** 2)
    try:
        points = chaos.poincare_section(model, [-0.1, 1], 3, skip=0, interval=1, plane=([1, 0], 0))
    except ConvergenceError as error:
        points = error.partial
    assert len(points) == crossings


def places(family, jobs):
    """The processes and threads in which a sweep runs."""

    def work(model, state):
        return os.getpid(), threading.get_ident()

    return set(run_all(work, family, [(value,) for value in range(-4, 5)], np.array([[2.0]]), jobs))


@pytest.mark.parametrize("jobs", [None, 1, 2])
def test_traced_models_run_in_threads_unless_there_is_one_core(jobs):
    found = places(lambda k: osc.System(lambda t, x: k * x), jobs)
    assert {process for process, _ in found} == {os.getpid()}
    alone = (jobs or joblib.cpu_count()) == 1
    assert (found == {(os.getpid(), threading.get_ident())}) == alone


@pytest.mark.parametrize(
    "law",
    [
        lambda t, x, k: k * k * x,  # the same at both ends of the sweep
        lambda t, x, k: [k * math.sqrt(x[0]) * (x[0] > 50)],
        lambda t, x, k: [k * math.floor(x[0] < -50)],
        lambda t, x, k: [k * math.sin(t)],
    ],
)
def test_models_that_share_their_parameter_run_one_at_a_time(law):
    shared = {}

    def family(k):
        shared["k"] = k
        return osc.System(lambda t, x: law(t, x, shared["k"]))

    assert places(family, 2) == {(os.getpid(), threading.get_ident())}


@pytest.mark.parametrize("period", [0.4, 2.5, 7])
@pytest.mark.parametrize("phase", [0, 2, 4])
def test_the_stability_of_an_orbit_is_judged_over_its_whole_period(period, phase):
    """A perturbation grows strongly in a part of the period, and shrinks by e^-0.5 in the whole."""

    def rate(t, x):
        return (9 * np.sin(2 * np.pi * t / period + phase) - 0.5) * (x - 0.4) / period

    model = osc.System(rate, period=period)
    assert_allclose(chaos.cell_mapping(model, [(-1, 2)], 3, skip=60).attractors, [[[0.4]]])
    assert chaos.classify(model, [1], skip=60).exponent == pytest.approx(-0.5 / period)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_a_cell_on_an_unstable_orbit_goes_to_an_attractor_beside_it(unit):
    """The stable points are the odd multiples of 0.05, and the centres lie at 0.2 and 0.6."""
    model = osc.System(lambda t, x: 1e-3 * unit * np.sin(20 * np.pi * x / unit), period=3)
    found = chaos.cell_mapping(model, [(0, 0.8 * unit)], 2, skip=110)
    ends = np.ravel(found.attractors)[found.labels] / unit
    assert_allclose(np.abs(ends - [0.2, 0.6]), 0.05, atol=1e-5)


@pytest.mark.parametrize("unit", [1e-8, 1e12])
@pytest.mark.parametrize("rest", [0, 1e-8, -1e-8])
def test_a_motion_that_dies_out_keeps_a_small_static_deflection(rest, unit):
    model = osc.System(lambda t, x: 0.7 * (rest * unit - x), period=1.5)
    found = chaos.classify(model, [3 * unit], skip=0)
    assert (found.kind, found.period) == ("periodic", 1)
    assert_allclose(found.points, [[rest * unit]], rtol=1e-6)


@pytest.mark.parametrize("unit", [1e-8, 1e5])
@pytest.mark.parametrize(("distance", "labels"), [(1e-3, [0, 1, 0]), (1e-5, [0, 0, 0])])
def test_periodic_attractors_are_told_apart_to_four_digits(distance, labels, unit):
    def wells(t, x):
        u = (x / unit - 2) / distance
        return distance * unit * (u - u**3)

    starts = unit * (2 + distance * np.array([[-0.5], [0.7], [-1.2]]))
    assert chaos.basins(osc.System(wells, period=1), starts, jobs=1).labels.tolist() == labels


@pytest.mark.parametrize("unit", [1e-8, 1e5])
@pytest.mark.parametrize(
    ("lag", "gap", "closes"),
    [(3, 1e-6, True), (3, 1e-4, False), (900, 1e-7, True), (900, 2e-5, False)],
)
def test_a_section_closes_if_it_returns_far_closer_than_a_torus_would(lag, gap, closes, unit):
    points = np.c_[np.cos(np.arange(1000) * 2.4 + 0.1), np.sin(np.arange(1000) * 2.4 + 0.1)]
    points[-1 - lag] = points[-1] + gap
    assert _closes(PLANE, unit * points, tolerance=1e-10) == closes


def test_an_orbit_of_the_longest_period_is_found_if_it_closes_only_late():
    model = osc.System(lambda t, x: 0.2 * (1.7 - x), period=1.5)
    found = chaos.classify(model, [5], skip=0, periods=100, longest=1)
    assert (found.kind, found.period) == ("periodic", 1)


def test_a_perturbation_that_grows_no_faster_than_time_is_no_chaos():
    """Over each half of the run it grows by e^2.5, which is less than the number of periods."""
    model = osc.System(lambda t, x: 0.05 * x, period=1)
    assert chaos.classify(model, [1], skip=0, periods=100).kind == "undecided"
