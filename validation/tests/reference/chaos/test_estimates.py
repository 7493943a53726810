"""Standard errors, drifts and agreements against their true values, and limits on both sides."""

import math
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

from vibref import AccuracyWarning, InputError, chaos
from vibref import oscillators as osc

LINEAR = osc.Oscillator(2, 0.6, 3, load=osc.Harmonic(1), frequency=1.3)
CIRCLE = np.c_[np.cos(np.arange(3000.0)), np.sin(np.arange(3000.0))]


@pytest.mark.parametrize("periods", [40, 1500])
def test_the_standard_error_is_that_of_the_means_of_twenty_parts(periods):
    """In x' = r(t) x a perturbation grows as the integral of r, here (t - 3)² / 100 - 0.7 t."""
    length = 4 / periods
    model = osc.System(lambda t, x: ((t - 3) / 50 - 0.7) * x)
    options = {"skip": 5, "start": 1.5, "interval": length, "samples": 4}
    found = chaos.lyapunov_spectrum(model, [2], periods, base=10, **options)

    def mean(first, last):  # the rate is linear, so this is its value halfway
        return ((1.5 + 5 * length + (first + last) / 2 - 3) / 50 - 0.7) / math.log(10)

    means = mean(np.arange(20) / 5, np.arange(1, 21) / 5)
    assert_allclose(found.errors, [means.std(ddof=1) / math.sqrt(20)], rtol=1e-6)
    assert_allclose(found.history[:, 0], mean(0, np.arange(1, 5)), rtol=1e-8)
    assert found.base == 10


def test_classify_gives_the_exponent_and_the_error_of_a_motion_that_is_known():
    """The first entry is a clock, so a perturbation of the second grows at a rate linear in time.

    The clock and the last entry are damped out of the leading tangent vector by that growth.
    """
    model = osc.System(lambda t, x: [1, (0.5 + x[0] / 1000) * x[1], -x[2]], period=2)
    found = chaos.classify(model, [0, 0, 0], skip=0, periods=100, longest=1)
    rates = 0.5 + found.points[:, 0] / 1000 - 1 / 1000  # halfway through each period
    means = rates.reshape(20, 5).mean(axis=1)
    assert found.exponent == pytest.approx(rates.mean(), rel=1e-7)
    assert found.error == pytest.approx(means.std(ddof=1) / math.sqrt(20), rel=1e-5)


def test_the_drift_is_the_change_of_the_slope():
    """Eight by eight clumps fill every box up to 8 to a side, and no more boxes after that."""
    clumps = np.indices((8, 8)).reshape(2, -1).T / 7 * (1 - 1 / 64)
    points = (clumps[:, None] + np.outer(np.linspace(0, 1 / 64, 200), [1, 0])).reshape(-1, 2)
    with pytest.warns(AccuracyWarning, match="drifts from 2.00 to 0.00") as caught:
        found = chaos.box_counting(points, [2, 4, 8, 9, 10])
    assert found.drift == pytest.approx(-2)
    assert found.divisions.tolist() == [2, 4, 8, 9, 10]
    assert caught[0].filename == __file__


def test_boxes_are_told_apart_in_many_dimensions():
    corners = np.random.default_rng(0).integers(0, 2, (90, 70))
    found = chaos.box_counting(np.tile(corners, (2, 1)))
    assert (found.counts.tolist(), found.dimension) == (3 * [90], 0)


def test_a_range_of_round_off_adds_no_dimension_and_one_coordinate_will_do():
    line = np.linspace(2, 5, 3000)
    noise = 7 + 1e-12 * np.random.default_rng(0).random(3000)
    for points in line, np.c_[line, noise], np.c_[line, 0 * line]:
        found = chaos.box_counting(points)
        assert_allclose(found.counts, found.divisions)
        assert 32 <= found.divisions[-1] <= len(line) / 10
        assert found.divisions[0] == pytest.approx(np.sqrt(2 * found.divisions[-1]), rel=0.2)


@pytest.mark.parametrize(
    ("order", "repeats", "periodic"), [(256, 2, True), (257, 2, False), (99, 1, False)]
)
def test_only_a_short_orbit_that_repeats_counts_as_periodic(order, repeats, periodic):
    with warnings.catch_warnings(action="ignore"):
        found = chaos.box_counting(np.tile(CIRCLE[:order], (repeats, 1)))
    assert (found.dimension == 0) == periodic


def test_the_agreement_is_the_fraction_of_cells_with_the_right_label():
    wells = osc.Oscillator(1, 0.2, -1, osc.Cubic(1), osc.Harmonic(0), 6)
    with pytest.warns(AccuracyWarning, match="agrees in only") as caught:
        found = chaos.cell_mapping(wells, [(-2, 2), (-2.1, 2.1)], 6, skip=200)
    kept = found.labels >= 0
    ends = [chaos.poincare_section(wells, x, 1, skip=200)[0, 0] for x in found.centres[kept]]
    labelled = np.array([orbit[0, 0] for orbit in found.attractors])[found.labels[kept]]
    assert found.agreement == pytest.approx(np.mean(np.abs(labelled - ends) < 0.1))
    assert caught[0].filename == __file__


def test_cells_map_over_several_periods_and_leave_on_either_side():
    model = osc.System(lambda t, x: [0.25 * (x[0] - 1.3)], period=2)
    with pytest.warns(AccuracyWarning, match="^most cells leave the region: widen the bounds$"):
        found = chaos.cell_mapping(model, [(-3, 7)], 10, periods=2)
    assert_allclose(found.centres[:, 0], np.arange(-2.5, 7))
    cells = np.floor(1.3 + (found.centres[:, 0] - 1.3) * np.e + 3)
    assert found.images.tolist() == np.where((cells >= 0) & (cells < 10), cells, -1).tolist()
    assert (set(found.labels), found.attractors, found.agreement) == ({-1}, (), 0)


def test_cells_find_a_subharmonic_orbit_once():
    """Half a turn in each period swaps two stable points."""

    def swapping(t, x):
        angle = np.pi * t
        axis = np.array([np.cos(angle), np.sin(angle)])
        return np.pi * np.array([-x[1], x[0]]) + 3 * (np.tanh(3 * axis @ x) * axis - x)

    found = chaos.cell_mapping(osc.System(swapping, period=1), [(-2, 2), (-1, 1)], 4, skip=20)
    ((one, other),) = found.attractors
    assert_allclose([one + other, abs(one)], [[0, 0], [np.tanh(3 * abs(one[0])), 0]], atol=1e-7)
    orbit = chaos.classify(osc.System(swapping, period=1), [0.3, 0.1], skip=20)
    assert (orbit.period, orbit.error, len(orbit.points)) == (2, 0, 2)
    assert orbit.exponent == pytest.approx(9 * (1 - one[0] ** 2) - 3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: chaos.classify(LINEAR, [0, 0], periods=99), "from 100 to 10000000,"),
        (lambda: chaos.classify(LINEAR, [0, 0], longest=0), "from 1 to 100000,"),
        (lambda: chaos.lyapunov_spectrum(LINEAR, [0, 0], 19, base=2), "from 20 to 1000000000,"),
        (lambda: chaos.lyapunov_spectrum(LINEAR, [0, 0], 20, base=2, skip=-1), "0 to 1000000000,"),
        (lambda: chaos.lyapunov_spectrum(LINEAR, [0, 0], 20, base=2, count=0), "from 1 to 2,"),
        (lambda: chaos.lyapunov_spectrum(LINEAR, [0, 0], 20, base=2, samples=0), "1 to 1000000,"),
        (lambda: chaos.poincare_section(LINEAR, [0, 0], 0), "from 1 to 1000000000,"),
        (lambda: chaos.poincare_section(LINEAR, [0, 0], 1, plane=[[1, 0]]), "a pair"),
        (lambda: chaos.poincare_section(LINEAR, [0, 0], 10**9, plane=([1, 0], 0)), "would hold"),
        (lambda: chaos.bifurcation_diagram(lambda _: LINEAR, [1], [0, 0], 0), "1 to 1000000000,"),
        (lambda: chaos.bifurcation_diagram(lambda _: LINEAR, [], [0, 0], 1), "1 to 1000000,"),
        (
            lambda: chaos.bifurcation_diagram(lambda _: LINEAR, range(999), [0, 0], 10**6),
            "would hold",
        ),
        (lambda: chaos.basins(LINEAR, np.zeros((0, 2))), "a state in each row"),
        (lambda: chaos.basins(LINEAR, [[0, 0]], jobs=0), "from 1 to 1024,"),
        (lambda: chaos.cell_mapping(LINEAR, [(0, 1), (1, 1)]), "low below high"),
        (lambda: chaos.cell_mapping(LINEAR, [(0, 1)] * 2, 1), "from 2 to 1000000,"),
        (lambda: chaos.cell_mapping(LINEAR, [(0, 1)] * 2, periods=0), "from 1 to 1000,"),
        (lambda: chaos.cell_mapping(LINEAR, [(0, 1)] * 2, skip=0), "from 1 to 1000000,"),
        (lambda: chaos.cell_mapping(LINEAR, [(0, 1)] * 3), r"shape \(2, 2\)"),
        (lambda: chaos.box_counting(CIRCLE, [0, 2, 4]), "from 1 to 16777216,"),
        (lambda: chaos.box_counting(CIRCLE, [2, 4, 4]), "from 3 to 1000,"),
        (lambda: chaos.box_counting(CIRCLE[:2]), "a row for each"),
        (lambda: chaos.box_counting(np.ones((9, 0))), "a row for each"),
        (lambda: chaos.box_counting(np.ones((9, 2, 2))), "a row for each"),
        (lambda: chaos.kaplan_yorke([]), "from 1 to 2000,"),
        (lambda: chaos.amplitude_spectrum([1, 2, 3], 1), "from 4 to 1000000000,"),
    ],
)
def test_a_refusal_states_the_limits(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize(("singles", "too_few"), [(7, False), (9, True)])
def test_points_are_too_few_if_a_twentieth_of_the_boxes_and_three_more_hold_one(singles, too_few):
    held = np.r_[4, np.full(singles, 1), np.full(99 - singles, 4)]
    points = np.concatenate([box + np.linspace(0.3, 0.7, n) for box, n in enumerate(held)])
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = chaos.box_counting(np.r_[0, points, 100], [10, 20, 100])
    assert found.counts.tolist() == [10, 20, 100]
    assert any("too few" in str(warning.message) for warning in caught) == too_few
