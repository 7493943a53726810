"""The predictor, the corrector and the step control, on paths of equilibria in closed form."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose

from vibref import ConvergenceError, InputError
from vibref import oscillators as o
from vibref.periodic import Differences, HarmonicBalance, Steps, follow
from vibref.periodic._bifurcations import locate
from vibref.periodic._continuation import step_angles
from vibref.periodic._equations import Equations, Metric
from vibref.periodic._path import along_parameter, correct
from vibref_validation.checks import assert_order

GRID = Differences(8)
FIXED = Steps(scales=(0.5, 2.0), wary=False)


def static(load, cubic=0.0):
    """The family of y + cubic y³ = load(r), with a unit mass, so that the size of z is |y|."""
    return lambda r: o.Oscillator(1, 1, 1, o.Cubic(cubic), o.Harmonic(load(r), order=0), 1.0)


def points(branch):
    """Rows of (y, r) in the scales of FIXED."""
    return np.c_[[orbit.states[0, 0] for orbit in branch.orbits], branch.parameters] / [0.5, 2]


def lengths(branch):
    return np.linalg.norm(np.diff(points(branch), axis=0), axis=1)


def test_on_a_straight_path_the_steps_grow_from_the_first_to_the_largest():
    steps = replace(FIXED, first=0.003, largest=0.07)
    found = lengths(follow(static(lambda r: 0.3 * r + 1), 2, 3, GRID, steps=steps))[:-1]
    assert (found[0], found[-1], found.max()) == pytest.approx((0.003, 0.07, 0.07))
    assert (found[1:] >= np.minimum(1.5 * found[:-1], 0.0699)).all()
    capped = follow(static(lambda r: 0.3 * r), 2, 3, GRID, steps=replace(steps, first=0.5))
    assert lengths(capped)[0] == pytest.approx(0.07)


def test_by_default_a_step_changes_the_solution_or_the_parameter_by_a_tenth():
    level = follow(static(lambda r: 3.0), 5, 40, GRID, steps=Steps(extrapolate=False)).parameters
    assert (level[1:] / level[:-1]).max() == pytest.approx(1.1)
    steep = follow(static(lambda r: np.exp(300 * (r - 7))), 7, 7.01, GRID).peaks()
    assert 1.07 < (steep[1:] / steep[:-1]).max() < 1.11


@pytest.mark.parametrize("angle", [2, 8])
def test_the_angles_are_those_of_fey_and_the_steps_use_what_is_allowed(angle):
    steps = replace(FIXED, angle=angle, largest=5, extrapolate=False)
    branch = follow(static(np.sin), 0.2, 2.9, GRID, steps=steps)
    chords = np.diff(points(branch), axis=0)
    slopes = np.arctan(4 * np.cos(branch.parameters))
    turns = np.degrees(np.abs(np.arctan2(*chords.T) - [slopes[:-1], slopes[1:]]))
    assert_allclose(branch.angles[:, 0], branch.parameters[1:])
    assert_allclose(branch.angles[:, 1], turns[0], atol=0.02)
    assert turns.max() <= angle < 2 * np.sort(turns.max(axis=0))[-5]


def test_both_angles_count_the_period_and_only_the_first_the_parameter():
    def family(r):
        return o.Oscillator(2, 0, 2 * r * r, o.Custom(lambda y, v: (y * y + (v / r) ** 2 - r) * v))

    guess = np.cos(np.arange(16)[:, None] * np.pi / 8)
    branch = follow(family, 1, 1.5, HarmonicBalance(1, 16), guess=guess, period=6)
    a, b = branch._points[1], branch._points[-1]

    def degrees(u, v, with_parameter):
        u, v = (np.r_[w[:-1], w[-1] * with_parameter] for w in (u, v))
        return np.degrees(np.arccos(a.metric.inner(u, v) / a.metric.norm(u) / a.metric.norm(v)))

    chord, *angles = step_angles(a, b)
    assert chord == pytest.approx(a.metric.norm(b.x - a.x))
    assert_allclose(angles, [[degrees(b.x - a.x, p.tangent, k) for k in (1, 0)] for p in (a, b)])


def test_the_cubic_between_two_points_has_the_order_4():
    a = follow(static(np.exp), 2, 2.01, GRID, steps=Steps(scales=(20, 1)))._points[0]

    def exact(r, length):  # the tangent of another point has a unit length in another metric
        tangent = np.r_[[np.exp(r)] * 8, 0, 1]
        x = np.r_[[np.exp(r)] * 8, 0, r]
        return replace(a, x=x, tangent=length * tangent / a.metric.norm(tangent))

    sizes, errors = np.array([0.04, 0.02, 0.01]), []
    for size in sizes:
        one, other = exact(2, 1), exact(2 + size, 1.7)
        beyond, inside = one.interpolate(other, 2.3), one.between(other, 0.3)
        errors.append(beyond[0] - np.exp(beyond[-1]))
        assert inside.x[0] == pytest.approx(np.exp(inside.parameter), rel=1e-10)
        assert inside.parameter == pytest.approx(2 + 0.3 * size, abs=size**2)
    assert_order(sizes, errors, 4, finest=1e-7)


class TestCorrector:
    """On y + y³ = r. With a normal along r, it is Newton's method for y."""

    equations = follow(static(lambda r: r, 1.0), 1, 1.1, GRID)._points[0].equations
    metric = Metric(equations.grid, 0.5, 1.0, 2.0)

    def run(self, y, r, *steps, **options):
        return correct(self.equations, np.r_[[y] * 8, 0, r], self.metric, *steps, **options)

    @pytest.mark.parametrize("reuse_below", [0, 0.05])
    @pytest.mark.parametrize("tolerance", [1e-3, 1e-5, 1e-7, 1e-10])
    @pytest.mark.parametrize("y", [1.001, 1.02, 1.4])
    def test_its_error_is_within_the_tolerance(self, y, tolerance, reuse_below):
        normal = along_parameter(np.empty(10))
        x = self.run(y, 2, normal=normal, tolerance=tolerance, reuse_below=reuse_below)[0]
        assert (abs(x[0] - 1) / 0.5 <= tolerance, x[-1]) == (True, 2)

    def test_it_moves_at_right_angles_to_the_path(self):
        x = self.run(1.001, 2)[0]
        along = np.array([1 / 0.5, 4 / 2.0]) @ [(x[0] - 1.001) / 0.5, (x[-1] - 2) / 2.0]
        assert (x[0] + x[0] ** 3 - x[-1], along) == pytest.approx((0, 0), abs=1e-5)

    def test_the_contraction_is_the_ratio_of_the_first_two_corrections(self):
        y = [2.0]
        for _ in range(2):
            y.append(y[-1] - (y[-1] + y[-1] ** 3 - 2) / (1 + 3 * y[-1] ** 2))
        ratio, normal = (y[2] - y[1]) / (y[1] - y[0]), along_parameter(np.empty(10))
        for allowed in 1.01 * ratio, None, False:
            found = self.run(2.0, 2, Steps(contraction=allowed), normal=normal)[2]
            assert found == pytest.approx(-np.diff(y) / 0.5)
        with pytest.raises(ConvergenceError, match="shrink too slowly"):
            self.run(2.0, 2, Steps(contraction=0.99 * ratio), normal=normal)

    def test_a_growing_residual_or_a_far_start_is_refused(self):
        normal, loose = along_parameter(np.empty(10)), Steps(contraction=None)
        with pytest.raises(ConvergenceError, match="residual grows"):
            self.run(0.0, 2, loose, normal=normal)
        assert self.run(0.0, 2, replace(loose, monotone=False), normal=normal)[0][
            0
        ] == pytest.approx(1)
        with pytest.raises(ConvergenceError, match="does not converge"):
            self.run(1e6, 2, normal=normal)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_extrapolation_saves_jacobians_on_a_smooth_path(unit, monkeypatch):
    def jacobians(extrapolate):
        steps = Steps(largest=0.05, extrapolate=extrapolate)
        calls.clear()
        branch = follow(static(lambda r: r / unit, 1.0), unit, 9 * unit, GRID, steps=steps)
        return len(calls) / len(branch)

    calls, linearise = [], Equations.linearise
    monkeypatch.setattr(
        Equations, "linearise", lambda *a, **k: calls.append(0) or linearise(*a, **k)
    )
    assert jacobians(True) < 0.75 * jacobians(False)


@pytest.mark.parametrize(("root", "end"), [(0.4, 0), (0.6, 1)])
def test_a_root_in_a_gap_is_put_at_the_nearer_end_only_if_the_step_is_tiny(root, end):
    def search(length):
        family = static(lambda r: 2.5 + 5 * (0.1 < (r - 1) / length < 0.9))
        steps = Steps(first=2 * length, largest=2 * length, scales=(1, 1))
        a, b = follow(family, 1, 1 + length, GRID, steps=steps, stability=False)._points
        return locate(a, b, lambda point: point.parameter - 1 - root * length)[0]

    assert search(1e-4) == end
    with pytest.raises(ConvergenceError, match="not smooth"):
        search(1e-3)


def test_a_narrow_gap_that_a_step_has_passed_over_is_not_interpolated():
    branch = follow(static(lambda r: 2.5 + 5 * (abs(r - 1.5003) < 1e-4)), 1, 2, GRID)
    assert branch.at(1.5)[0].peak() == pytest.approx(2.5)
    with pytest.raises(ConvergenceError, match="not smooth between two of its points"):
        branch.at(1.5003)


@pytest.mark.parametrize("slope", [0.4, 0.0, -3.0, 50.0])
@pytest.mark.parametrize(("start", "stop"), [(1.7, 2.2), (2.2, 1.7)])
def test_a_corner_of_any_angle_is_passed(slope, start, stop):
    def load(r):
        return 4 + (r - 2) * (slope if r > 2 else 0.5)

    branch = follow(static(load), start, stop, GRID, steps=replace(FIXED, largest=2))
    assert (branch.ending, branch.bifurcations) == ("stop", ())
    errors = branch.peaks() - [load(r) for r in branch.parameters]
    assert np.abs(errors).max() / np.hypot(1, slope) < 2e-7  # at right angles to the path
    assert (np.diff(branch.parameters) * (stop - start) > 0).all()


def test_on_a_grid_with_contacts_a_mild_corner_needs_short_steps_but_not_tiny_ones():
    """Beyond y = 1, the slope dy/dr jumps from 0.2 to 0.67, by 22 degrees."""

    def family(r):
        spring = o.OneSidedLinear(-0.7, 1, "above")
        return o.Oscillator(1, 1, 1, spring, o.Harmonic(0.2 * r, order=0), 1.0)

    branch = follow(family, 4.63, 5.1, GRID, steps=Steps(scales=(1, 1)), stability=False)
    chords = np.hypot(np.diff(branch.peaks()), np.diff(branch.parameters))[:-1]
    assert (chords[branch.angles[:-1, 1] > 10] < 0.01).all()
    assert 1e-4 < chords.min() < 0.01


@pytest.mark.parametrize(("start", "stop", "back"), [(-1, 0.4, -2), (1, -0.4, 2.5)])
def test_a_branch_that_turns_ends_at_back_and_asks_for_no_model_beyond(start, stop, back):
    """(y - 3)² = 0.384 ∓ r folds just short of the limit."""

    def family(r):
        if not min(stop, back) <= r <= max(stop, back):
            raise InputError("no such model")
        spring = o.Custom(lambda y, v: (y - 3) ** 2 - 0.384 - start * r)
        return o.Oscillator(1, 1, 0, spring, frequency=1.0)

    branch = follow(family, start, stop, GRID, guess=np.full((8, 1), 4.2), back=back)
    assert (branch.ending, branch.parameters[-1]) == ("back", back)
    assert_allclose(branch.values("fold"), [0.384 * np.sign(stop)], rtol=1e-8)
    for one, other in pairwise(branch.orbits):
        assert other.peak() < one.peak()


@pytest.mark.parametrize("stop", [0.3839, 0.38399999])
def test_a_fold_just_beyond_the_limit_is_not_reported(stop):
    def family(r):
        return o.Oscillator(1, 1, 0, o.Custom(lambda y, v: (y - 3) ** 2 + r - 0.384), frequency=1.0)

    branch = follow(family, -1, stop, GRID, guess=np.full((8, 1), 4.2))
    assert (branch.ending, branch.bifurcations, branch.parameters.max()) == ("stop", (), stop)
    assert branch.peaks()[-1] == pytest.approx(3 + np.sqrt(0.384 - stop))


@pytest.mark.parametrize(
    ("name", "allowed", "refused"),
    [
        ("first", 1e-8, 0),
        ("largest", 1e-8, -0.1),
        ("smallest", 0.02, 0.021),
        ("smallest", 1e-300, 0),
        *((guard, False, 0.0) for guard in ("contraction", "angle", "shape_angle", "crossing")),
        ("most", 1, 0),
        ("most", 1e6, 10**6 + 1),
        ("scales", (0.5, 1e-9), (0.5, 0)),
        ("scales", [2, 3], [1, 2, 3]),
    ],
)
def test_the_limits_of_the_settings(name, allowed, refused):
    assert getattr(Steps(**{name: allowed}), name) == allowed
    with pytest.raises(InputError, match=name):
        Steps(**{name: refused})
