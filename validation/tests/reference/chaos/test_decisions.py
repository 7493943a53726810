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
from vibref.chaos._classify import _has_settled, _is_steady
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
