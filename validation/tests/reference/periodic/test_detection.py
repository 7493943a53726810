"""The test functions, null vectors, symmetries and scales by which bifurcations are handled."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from vibref import oscillators as o
from vibref.periodic import Differences, HarmonicBalance, Steps, follow, jacobian
from vibref.periodic._bifurcations import _branch_point, null_vector
from vibref.periodic._branch_builder import _offset, _steps_to_bifurcation
from vibref.periodic._branch_switching import _metrics, _onset_of_nonlinearity, _through_tip
from vibref.periodic._equations import Equations
from vibref.periodic._path import PathPoint
from vibref.periodic._scheme import Motion
from vibref.periodic._symmetry import (
    _mirror_error,
    asymmetric_part,
    has_odd_model,
    is_symmetric,
    parent_kinds,
)

DUFFING = o.Oscillator(1.5, 0.1, 2, o.Cubic(0.7), o.Harmonic(1.0, 0.4), 1.7)


def point_with(displacement, family=lambda r: DUFFING, count=48, subharmonic=1, value=2.0):
    """A point with a given function of the phase as its motion, which need not be a solution."""
    q = displacement(2 * np.pi * np.arange(count)[:, None] / count)
    motion = Motion(np.c_[q, 0 * q], 1.0, subharmonic, np.zeros(2))
    scheme = Differences(count // subharmonic)
    equations, x = Equations.create(family, (1, 4), scheme, motion, value, False)
    return PathPoint(equations, x, x, equations.metric(x), 1.0)


@pytest.mark.parametrize("count", [48, 45])
def test_the_even_harmonics_break_the_symmetry_but_the_mean_does_not(count):
    point = point_with(lambda t: 3 + 2 * np.cos(t + 0.2) + 0.3 * np.sin(2 * t), count=count)
    phases = np.linspace(0, np.pi, (count + 1) // 2, endpoint=False)[:, None]
    expected = 0.3 * np.sin(2 * phases) / np.linalg.norm(point.orbit.displacement)
    assert_allclose(asymmetric_part(point, "symmetry-breaking"), expected, atol=1e-5)


def test_the_odd_harmonics_of_a_doubled_period_set_it_apart_from_its_parent():
    point = point_with(lambda t: 3 + 0.2 * np.cos(t) + np.sin(2 * t), subharmonic=2)
    expected = 0.2 * np.cos(np.arange(24)[:, None] * np.pi / 24) / np.sqrt(48 * (9 + 0.02 + 0.5))
    assert_allclose(asymmetric_part(point, "flip"), expected, atol=1e-12)
    flips = [
        n for n in (1, 2, 3, 4, 6) if "flip" in parent_kinds(point_with(np.cos, subharmonic=n))
    ]
    assert flips == [2, 4, 6]


@pytest.mark.parametrize("metre", [1e-7, 1e7])
@pytest.mark.parametrize(
    ("amplitude", "even", "square", "symmetric"),
    [
        (1, 1e-5, 0, True),
        (1, 1e-3, 0, False),
        (1, 0, 0.1, False),
        (1e-6, 0, 0, True),
        (1e-11, 0, 0, False),
    ],
    ids=["symmetric", "motion is not", "model is not", "small", "at rest"],
)
def test_symmetry_about_an_offset_needs_a_motion_and_a_model_that_have_it(
    metre, amplitude, even, square, symmetric
):
    spring = o.Custom(lambda y, v: (y - 50 * metre) * (2 + square * (y / metre - 50)))
    model = o.Oscillator(1.5, 0.1, 0, spring, o.Harmonic(metre, 0.4), 1.7)

    def motion(t):
        return metre * (50 + amplitude * (np.cos(t + 0.3) + even * np.cos(2 * t)))

    point = point_with(motion, lambda r: model)
    assert is_symmetric(point) is symmetric
    assert not has_odd_model(point.orbit)


@pytest.mark.parametrize(("gap", "odd"), [(1.8, False), (100, True)])
def test_a_one_sided_spring_just_out_of_reach_makes_a_model_asymmetric(gap, odd):
    model = DUFFING.replace(nonlinearities=o.OneSidedLinear(1e-3, gap, "above"))
    assert has_odd_model(point_with(np.cos, lambda r: model).orbit) is odd


def test_the_mirror_error_is_the_even_part_of_the_rates_relative_to_the_whole():
    """About y = 1, the rates at the two states are (0.5, -9) and (-0.5, -1)."""
    model = o.Oscillator(1, 0, 0, o.Custom(lambda y, v: y * y), frequency=1.0)
    orbit, centre = point_with(np.cos, lambda r: model).orbit, np.array([1.0, 0.0])
    assert _mirror_error(orbit, centre, np.array([[2, 0.5]])) == pytest.approx(
        10 / np.hypot(0.5, 9)
    )
    assert _mirror_error(orbit, centre, np.array([[-1.0, 0.0]])) == np.inf


def test_the_null_vector_at_a_fold():
    model = o.Oscillator(1, 0.1, 1, o.Cubic(0.05), o.Harmonic(1.0), 1.0)
    (fold,) = follow(model, 1.6, 1.2, Differences(32), until="fold").bifurcations
    null = null_vector(fold._point.equations, fold._point.x)
    assert (np.abs(null).max(), *null[-2:]) == (1, 0, 0)
    assert_allclose(jacobian(fold.orbit) @ null[:-2], 0, atol=1e-6)


def test_the_alternating_null_vector_ignores_a_nearer_one_of_the_single_period():
    """Over four load periods, the free vibration at Ω/2 repeats twice, and that at Ω/4 once."""
    model = o.Oscillator(1, 0, 0.2, frequency=1.0)
    point = point_with(np.cos, lambda r: model, count=64, subharmonic=4)
    for alternating, harmonic in (False, 2), (True, 1):
        null = null_vector(point.equations, point.x, alternating)[:-2]
        spectrum = np.abs(np.fft.rfft(null))
        assert spectrum[harmonic] > 0.99 * spectrum.sum()


@pytest.mark.parametrize("sense", [1, -1])
def test_the_tip_of_a_pitchfork_is_located_within_a_long_step(sense):
    def family(r):
        return o.Oscillator(1, 1, sense * (20 - r), o.Cubic(1), frequency=1.0)

    steps = Steps(scales=(3, 5), largest=0.03, crossing=None, wary=False)
    options = {"guess": np.ones((8, 1)), "steps": steps}
    (tip,) = follow(family, 20 + sense, 20 - sense, Differences(8), **options).bifurcations
    assert tip.parameter == pytest.approx(20, abs=1e-4)
    assert tip.orbit.peak() < 3e-3  # a step changes it by 0.09
    assert_allclose(tip._point.tangent, [-3] * 8 + [0, 0], atol=1e-9)


@pytest.mark.parametrize(("after", "kind"), [(-0.1, "flip"), (0.1, "branch point")])
def test_a_tip_is_the_end_of_a_doubled_branch_only_if_the_doubled_part_changes_sign(after, kind):
    a, b = (
        point_with(lambda t, size=size: np.cos(2 * t) + size * np.cos(t), subharmonic=2)
        for size in (0.2, after)
    )
    event = _branch_point(a, b, turns=True)
    assert (event.kind, event.merges) == (kind, after < 0)


def resting_masses(dampers, springs):
    return o.Oscillator(np.eye(len(dampers)), np.diag(dampers), np.diag(springs), frequency=1.0)


def test_real_multipliers_whose_product_is_1_make_no_neimark_point():
    """The saddle's two pass that test function in the step in which a pair leaves the circle."""

    def family(r):
        return resting_masses([0.3104 - r, 0.31 - r, 0.5], [-0.02, 0.49, 0.1])

    def only_the_saddle(r):
        return resting_masses([0.3104 - r, 0.5], [-0.02, 0.31 - r])

    options = {"scheme": HarmonicBalance(1, 64), "steps": Steps(wary=False)}
    assert_allclose(follow(family, 0.25, 0.3102, **options).values("neimark"), [0.31], atol=1e-7)
    assert [p.kind for p in follow(only_the_saddle, 0.25, 0.4, **options).bifurcations] == [
        "branch point"
    ]


@pytest.mark.parametrize(("start", "stop"), [(0.2, 0.4), (0.4, 0.2)])
def test_bifurcations_within_one_step_come_in_the_order_of_travel(start, stop):
    def family(r):
        return resting_masses([0.311 - r, 0.312 - r, 0.3125 - r], [0.49, 0.16, 0.07])

    branch = follow(family, start, stop, HarmonicBalance(1, 64), steps=Steps(wary=False))
    expected = sorted([0.311, 0.312, 0.3125], reverse=start > stop)
    assert_allclose([point.parameter for point in branch.bifurcations], expected, atol=1e-7)
    assert (np.diff(branch.parameters) * (stop - start) > 0).all()


@pytest.mark.parametrize("offset", [-1e-10, 0, 1e-10])
@pytest.mark.parametrize("sense", [1, -1])
def test_a_step_that_ends_right_on_a_neimark_point_reports_it_once(offset, sense):
    def family(r):
        return resting_masses([sense * (0.375 + offset - r)], [0.49])

    steps = Steps(first=0.125, largest=0.125, scales=(1, 1), wary=False)
    branch = follow(family, 0, 1, HarmonicBalance(1, 64), steps=steps)
    assert_allclose(branch.values("neimark"), [0.375], atol=1e-8)


@pytest.mark.parametrize(
    ("before", "after", "steps"),
    [
        ((0.7, 5), (0.5, 6), 2.5),
        ((0.7, -0.9), (0.5, -0.3), 0.5),
        ((0.7, -0.2), (-0.5, -0.3), np.inf),
        ((0.7, 0.0), (0.7, 0.0), np.inf),
    ],
)
def test_a_wary_step_extrapolates_the_test_functions_linearly(before, after, steps):
    ends = (SimpleNamespace(characteristic=values) for values in (before, after))
    assert _steps_to_bifurcation(*ends) == pytest.approx(steps)


def test_a_subharmonic_that_returns_a_load_period_later_is_the_same_point():
    first = point_with(np.cos, subharmonic=3)
    later = point_with(lambda t: np.cos(t - 2 * np.pi / 3) + 0.25, subharmonic=3, value=2.5)
    assert_allclose(_offset(later, first, 1), [0.25] * 48 + [0, 0.5], atol=1e-12)


def column(length, offset=0.0, slope=0.0):
    """It rests on y = offset + slope (r - 2), and at r = 2 buckles over about this length."""

    def family(r):
        def spring(y, v):
            u = y - offset - slope * (r - 2)
            return 5 * u * ((u / length) ** 2 - (r - 2))

        return o.Oscillator(1, 1, 0, o.Custom(spring), frequency=1.0)

    point = point_with(lambda t: offset + 0 * t, family, count=8)
    return point.equations, point.x, np.r_[[-3.0] * 8, 0, 0]


@pytest.mark.parametrize("length", [2e-6, 0.5, 3e7])
def test_the_nonlinearity_sets_in_at_a_hundredth_of_the_effect_of_the_parameter(length):
    """A tenth of the parameter is 0.2, so (u / length)² = 0.002. It is found within √10."""
    exact = np.sqrt(0.002) * length
    for least in exact * np.array([0.9e-6, 1.1e-6, 2.5e-3]):
        assert 1 < _onset_of_nonlinearity(*column(length), least) / exact < np.sqrt(10)
    assert _onset_of_nonlinearity(*column(np.inf), 1e-12) == 0


@pytest.mark.parametrize(
    ("offset", "scales"),
    [(0, ["onset"]), (1e-5, ["onset"]), (0.1, ["solution"]), (1e4, ["solution", "onset"])],
)
def test_a_solution_is_the_scale_for_switching_unless_it_is_tiny_or_huge(offset, scales):
    for metric, scale in zip(_metrics(*column(7.0, offset)), scales, strict=True):
        if scale == "solution":
            assert metric.size == pytest.approx(offset)
        else:
            assert 0.4 < metric.size / 7 < 1.5


def test_a_model_that_looks_linear_only_far_from_its_solution_keeps_that_as_the_scale():
    def family(r):
        def spring(y, v):
            square = (y - 0.5) ** 2
            return (y - 0.5) * (square * np.exp(-square) + square / 1e8 - (r - 2))

        return o.Oscillator(1, 1, 0, o.Custom(spring), frequency=1.0)

    point = point_with(lambda t: 0.5 + 0 * t, family, count=8)
    metric = next(_metrics(point.equations, point.x, np.r_[[1.0] * 8, 0, 0]))
    assert metric.size == pytest.approx(0.5)


def test_the_branch_through_a_tip_leaves_at_right_angles_to_the_null_vector():
    equations, x, null = column(7.0, 3.0, slope=0.4)
    metric = equations.metric(x)
    tangent = _through_tip(equations, x, null / metric.norm(null), metric)
    assert_allclose(tangent, [0] * 9 + [metric.span], atol=1e-9)
