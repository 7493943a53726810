"""The classifier on motions whose kind is known, and the sweeps that rest on it."""

import math
import os
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from vibref import chaos
from vibref import oscillators as osc
from vibref.integration import Unbounded


def ueda(damping, force):
    return osc.Oscillator(1, damping, 0, osc.Cubic(1), osc.Harmonic(force), 1)


def linear(damping, natural):
    return osc.Oscillator(1, damping, natural**2, load=osc.Harmonic(1), frequency=1)


@given(damping=st.floats(0.05, 3), natural=st.floats(0.5, 3))
def test_a_damped_linear_oscillator_is_harmonic(damping, natural):
    found = chaos.classify(linear(damping, natural), [1, 0])
    response = 1 / (natural**2 - 1 + 1j * damping)
    assert (found.kind, found.period) == ("periodic", 1)
    assert_allclose(found.points, [[response.real, -response.imag]], atol=1e-7)


def test_two_incommensurate_frequencies_are_quasi_periodic():
    assert chaos.classify(linear(0, np.sqrt(2)), [3, 0]).kind == "quasi-periodic"


@pytest.mark.parametrize(
    ("model", "start"),
    [
        (linear(1e-4, np.sqrt(2)), [3, 0]),
        (linear(1e-5, 0.5), [3, 0]),
        (linear(0, 1), [0, 0]),
        (osc.Oscillator(1, 0.1, -1, osc.Cubic(1), frequency=1), [0, 0]),
    ],
    ids=["slow spiral", "near a flip", "resonance", "on a saddle"],
)
def test_a_motion_that_has_not_settled_is_undecided(model, start):
    assert chaos.classify(model, start).kind == "undecided"


def test_a_creeping_motion_is_not_taken_for_periodic():
    """Each period closes 1e-4 of a gap of 1e-3, so the steps alone are below 1e-6."""
    model = osc.Oscillator(1, 1, 1.6e-5, load=osc.Harmonic(1), frequency=1)
    assert chaos.classify(model, [-0.499, 0.5], skip=0, periods=100).kind == "undecided"


def test_the_basins_of_a_double_well_mirror_each_other():
    model = osc.Oscillator(1, 0.25, -1, osc.Cubic(1), frequency=1)
    starts = np.stack(np.meshgrid(*2 * [np.arange(-4, 5) / 2]), axis=-1)
    found = chaos.basins(model, starts, skip=50, periods=100)
    wells = np.array([attractor.points[0, 0] for attractor in found.attractors])
    assert_allclose(np.sort(wells), [-1, 1])
    assert found.labels[4, 4] == -2
    assert wells[found.labels[4, 5]] > 0
    assert np.count_nonzero(found.labels + found.labels[::-1, ::-1] == 1) == 80


def test_chaos_is_one_attractor_and_an_escape_is_none():
    found = chaos.basins(ueda(0.05, 7.5), [[0, 0], [-5, 0], [3, 4], [1, 1]])
    assert (found.labels.tolist(), found.attractors[0].kind) == ([0, 0, 0, 0], "chaotic")
    soft = osc.Oscillator(1, 0.5, 1, osc.Cubic(-1), frequency=1)
    assert chaos.basins(soft, [[0.9, 0], [1.1, 0], [-0.5, 0]]).labels.tolist() == [0, -1, 0]


def test_two_tori_are_told_apart():
    starts = [[3, 0], [-1, 0], [9, 0]]  # the first two lie on one ellipse about x = 1
    assert chaos.basins(linear(0, np.sqrt(2)), starts).labels.tolist() == [0, 0, 1]


def test_sweeps_do_not_depend_on_the_number_of_cores():
    def sweeps(jobs):
        options = {"jobs": jobs, "skip": 100}
        chart = chaos.chart(
            ueda, [0.05, 0.3], [1, 7.5, 12], [[0, 0], [3, 0]], periods=300, **options
        )
        diagram = chaos.bifurcation_diagram(lambda b: ueda(0.05, b), range(9), [1, 0], 9, **options)
        basins = chaos.basins(ueda(0.08, 0.2), np.arange(20).reshape(10, 2) / 20, **options)
        assert (chart.kinds[0, 1, 0], chart.kinds[1, 0, 0]) == ("chaotic", "periodic")
        return chart.kinds, chart.periods, chart.exponents, diagram, basins.labels

    for alone, shared in zip(sweeps(1), sweeps(3), strict=True):
        assert_array_equal(alone, shared)


def test_a_function_that_cannot_be_traced_is_swept_in_other_processes():
    def family(rate):
        return osc.System(lambda t, x: [-rate * float(x[0]), 1e-8 * os.getpid()], period=1)

    with pytest.warns(osc.TracingWarning):
        found = chaos.bifurcation_diagram(family, [1, 2, 3], [1, 0], 1, skip=0, jobs=2)
    assert_allclose(found[:, 0, 0], np.exp([-1, -2, -3]))
    assert os.getpid() not in (1e8 * found[:, 0, 1]).round()


def test_a_followed_sweep_shows_hysteresis():
    def amplitude(frequencies):
        model = osc.Oscillator(1, 0.1, 1, osc.Cubic(0.1), osc.Harmonic(1), 1)
        points = chaos.bifurcation_diagram(
            lambda w: model.replace(frequency=w), frequencies, [0, 0], 1, follow=True, skip=100
        )
        return np.hypot(*points[-1, 0])

    assert amplitude(np.linspace(1, 1.6, 30)) > 4 * amplitude(np.linspace(2.2, 1.6, 30))


def test_a_diagram_that_escapes_keeps_what_it_had():
    def family(cubic):
        return osc.Oscillator(1, 0.5, 1, osc.Cubic(cubic), frequency=1)

    with pytest.raises(Unbounded, match="at the value -2") as caught:
        chaos.bifurcation_diagram(family, [1, 0, -2], [1, 0], 5, jobs=1)
    assert caught.value.partial.shape == (2, 5, 2)


def test_motions_that_die_out_share_one_attractor():
    unforced = osc.Oscillator(1, 0.2, 1.3, osc.Cubic(1), frequency=1)
    found = chaos.basins(unforced, [[1, 0], [0.5, 0.2], [-1, 1]], skip=100, jobs=1)
    (rest,) = found.attractors
    assert (found.labels.tolist(), rest.points.tolist()) == ([0, 0, 0], [[0, 0]])
    assert (rest.period, rest.exponent, rest.error) == (1, pytest.approx(-0.1), 0)


@pytest.mark.parametrize("sin", [np.sin, math.sin])
@pytest.mark.filterwarnings("ignore::vibref.oscillators.TracingWarning")
def test_a_family_may_set_a_parameter_that_all_its_models_share(sin):
    shared = {}
    system = osc.System(lambda t, x: sin(shared["angle"] + 1e-20 * t) - x, period=30)

    def family(angle, more=0):
        shared["angle"] = angle + more
        return system

    angles = np.linspace(0.1, 1, 7)
    found = chaos.bifurcation_diagram(family, angles, [0], 1, skip=0, jobs=2)
    assert_allclose(found.ravel(), np.sin(angles))


def test_a_chart_has_its_parameters_and_starts_in_order():
    def family(cubic, damping):
        return osc.Oscillator(1, damping, 2, osc.Cubic(cubic), frequency=1)

    found = chaos.chart(family, [1, -1], [0.4, 0.6, 0.8], [[0.5, 0], [3, 0]], skip=30, jobs=1)
    assert found.kinds[:, 0].tolist() == [["periodic", "periodic"], ["periodic", "unbounded"]]
    assert found.periods[1, 2].tolist() == [1, 0]
    assert_allclose(found.exponents[1].T, [[-0.2, -0.3, -0.4], 3 * [np.inf]])


@pytest.mark.parametrize(
    ("turns", "radius", "kind"),
    [
        (np.sqrt(2), 1e-3, "quasi-periodic"),
        (1 + 1 / 500 + 1e-8, 1e-2, "quasi-periodic"),
        (1 + 7 / 500, 1e-2, "undecided"),
        (np.sqrt(2), 1e-7, "undecided"),
        (1 + 7 / 500 + 2e-10, 0.5, "undecided"),
        (1 + 7 / 500 + 1e-8, 0.5, "quasi-periodic"),
        (1 + 1 / 7 + 2e-6, 0.5, "quasi-periodic"),
    ],
)
def test_a_dense_torus_is_not_taken_for_a_long_period(turns, radius, kind):
    centre = 1 / (turns**2 - 1)
    assert chaos.classify(linear(0, turns), [centre * (1 + radius), 0], skip=0).kind == kind


def test_a_torus_is_one_attractor_while_another_mass_comes_to_rest():
    model = osc.Oscillator(np.eye(2), np.diag([0, 0.2]), np.diag([2, 3]), frequency=1)
    starts = [[1, 1e-3, 0, 0], [-1, 1, 0, 0]]
    assert chaos.basins(model, starts, skip=30, periods=500, jobs=1).labels.tolist() == [0, 0]


def test_nearby_orbits_and_orbits_of_another_kind_are_told_apart():
    close = osc.System(lambda t, x: 1e6 * (5 - x) * (x - 5.001) * (x - 5.002), period=3)
    found = chaos.basins(close, [[4.999], [5.0005], [5.0015]], skip=9, jobs=1)
    assert found.labels.tolist() == [0, 0, 1]
    found = chaos.basins(ueda(0.08, 0.2), [[0.08, 0.03], [-0.21, 0.02], [0.08, 0.03]], jobs=1)
    assert [attractor.period for attractor in found.attractors] == [3, 1]


def test_a_mass_that_friction_holds_is_periodic_with_the_exponent_zero():
    friction = osc.Custom(lambda y, v: 0.25 * np.sign(v))
    found = chaos.classify(osc.Oscillator(1, 0, 1, friction, frequency=1), [1.1, 0], skip=3)
    assert (found.kind, found.period, found.exponent) == ("periodic", 1, 0)
    assert_allclose(found.points, [[0.1, 0]], atol=1e-9)


def test_a_followed_sweep_starts_each_run_at_the_last_point_before_it():
    def family(speed):
        return osc.System(lambda t, x: [speed], period=1)

    found = chaos.bifurcation_diagram(family, [1, 10, 100], [0.5], 2, follow=True, skip=0)
    assert_allclose(found.ravel(), [1.5, 2.5, 12.5, 22.5, 122.5, 222.5])


@pytest.mark.parametrize("unit", [1e-9, 1e6])
def test_a_motion_has_died_out_once_it_is_a_millionth_of_its_start(unit):
    def kind(rate):  # after 2 periods the motion is judged, and after 122 again
        model = osc.System(lambda t, x: -rate * x, period=1)
        return chaos.classify(model, [unit], skip=0, periods=100, longest=1).kind

    assert [kind(-np.log(left) / 122) for left in (3e-7, 3e-6)] == ["periodic", "undecided"]


def locked(order):
    """An angle that the load locks to one turn in so many periods, and an entry that decays."""
    turn = 2 * np.pi

    def function(t, x):
        return [(turn - 2 * np.sin(order * x[0] - turn * t)) / order, 0.3 - x[1]]

    return osc.System(function, period=1, angles=[0])


@pytest.mark.parametrize(("order", "period"), [(5, 5), (64, 64), (65, 0)])
def test_subharmonics_are_found_up_to_the_order_64(order, period):
    found = chaos.classify(locked(order), [0.01, 0], skip=30, periods=200)
    assert (found.kind, found.period) == ("periodic" if period else "undecided", period)
    with warnings.catch_warnings(action="ignore"):
        cells = chaos.cell_mapping(locked(order), [(0, 2 * np.pi), (0, 1)], [3, 2], skip=30)
    assert [len(orbit) for orbit in cells.attractors] == [period]


def test_a_long_section_is_cut_to_its_last_2000_points():
    (torus,) = chaos.basins(linear(0, np.sqrt(2)), [[3, 0]], periods=2100, jobs=1).attractors
    whole = chaos.classify(linear(0, np.sqrt(2)), [3, 0], periods=2100)
    assert_array_equal(torus.points, whole.points[100:])
