"""What happens within one step of a branch: crossings, checks, and the ways in which it ends."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from vibref import ConvergenceError, InputError
from vibref import oscillators as o
from vibref.floquet import Multipliers
from vibref.periodic import Differences, HarmonicBalance, Steps, _bifurcations, _warnings, follow
from vibref.periodic._bifurcations import Event, _branch_point, _neimark_test, find_bifurcations
from vibref.periodic._branch_builder import BranchBuilder, Options, _offset
from vibref.periodic._continuation import Continuation, may_change_over, step_angles
from vibref.periodic._equations import Equations
from vibref.periodic._path import PathPoint
from vibref.periodic._scheme import Motion

GRID, SQUARE, FAR_CONTACT = Differences(8), o.Custom(lambda y, v: y * y), o.OneSidedLinear(1.0, -9)
ONE_STEP = Steps(first=9, largest=9, scales=(1, 1), crossing=None, wary=False)


def two_rests(a, b):
    """A mass that rests at y = a or at y = b."""
    return o.Oscillator(1, 1, -a - b, SQUARE, o.Harmonic(-a * b, order=0), 1.0)


@pytest.mark.parametrize(("degrees", "where"), [(2, 2.31), (-2, 2.52), (6, 2.64), (-1, 2.43)])
def test_a_curved_branch_is_kept_where_another_crosses_it_at_a_small_angle(degrees, where):
    def family(r):
        y = 3 + 0.3 * np.sin(4 * r)
        return two_rests(y, y + 3 * np.radians(degrees) * (r - where))

    guess = np.full((8, 1), 3 + 0.3 * np.sin(8))
    branch = follow(family, 2, 3, GRID, guess=guess, stability=False)
    assert_allclose(branch.values("branch point"), [where], atol=1e-4)
    assert_allclose(branch.peaks(), 3 + 0.3 * np.sin(4 * branch.parameters), atol=1e-5)


@pytest.mark.parametrize(
    ("start", "end", "gap", "suspect"),
    [
        (2, 0.01, 0.002, True),
        (0.01, 2, 0.002, True),
        (2, 2, 0.05, False),
        (0.01, 2, None, True),
        (2, 3, None, False),
        (0.3, 0.5, None, False),
        (1e-5, 1e-3, None, False),
    ],
)
def test_a_step_is_suspect_if_it_bends_across_the_gap_or_ends_in_a_kink(start, end, gap, suspect):
    """Over 0.06 the path bends away by 0.002. On y (y + gap) = 0, Newton's error is y² / gap."""
    sizes = (1e-4, 1e-8 / gap) if gap else (0.0, 0.0)
    assert may_change_over(0.06, (start, 50), (end, 50), sizes) is suspect


def resting(dampers, springs):
    return o.Oscillator(np.eye(len(dampers)), np.diag(dampers), np.diag(springs), frequency=1.0)


def test_a_branch_point_is_located_within_a_long_step_or_put_at_its_nearer_end():
    def family(r):
        assert 2 <= r <= 3
        return resting([1], [0.01 * np.expm1(3 * (r - 2.3))])

    def fraction(start, stop):
        a, b = follow(family, start, stop, GRID, steps=ONE_STEP, stability=False)._points
        return _branch_point(a, b, turns=False).fraction

    branch = follow(family, 2, 3, GRID, steps=ONE_STEP, stability=False)
    assert_allclose(branch.values("branch point"), [2.3], atol=1e-6)
    assert (fraction(2, 2.25), fraction(2.9, 2.4), fraction(2.4, 2.9)) == (1, 1, 0)


def test_each_event_of_a_divided_step_has_its_fraction_of_the_whole():
    def family(r):
        return resting([0.311 - r, 0.312 - r, 0.3125 - r, 0.319 - r], [0.49, 0.16, 0.07, 0.8])

    scheme = HarmonicBalance(1, 32)
    ends = follow(family, 0.3103, 0.3203, scheme, steps=ONE_STEP, stability=False)._points
    fractions = [event.fraction for event in find_bifurcations(*ends, stability=True)]
    assert_allclose(fractions, [0.07, 0.17, 0.22, 0.87], atol=1e-5)


def test_the_stability_between_two_bifurcations_of_one_step():
    def family(r):
        return resting([r - 0.311, 1], [0.49, 0.314 - r])

    branch = follow(family, 0.3, 0.33, HarmonicBalance(1, 32), steps=ONE_STEP)
    assert [point.kind for point in branch.bifurcations] == ["neimark", "branch point"]
    assert branch.stable_steps.tolist() == [False, True, False]


@pytest.mark.parametrize(
    ("values", "expected", "is_complex"),
    [
        ([0.3 + 1j, 0.3 - 1j, 0.2], 0.09, True),
        ([0.6 + 0.7j, 0.6 - 0.7j, 0.2], -0.15, True),
        ([3, 0.3, 0.1], -0.1, False),
        ([0.9, 0.9], -0.19, False),
        ([2 + 1j, 2 - 1j, 0.44 + 0.22j, 0.44 - 0.22j], -0.1, False),
    ],
)
def test_the_test_functions_of_the_multipliers(values, expected, is_complex):
    orbit = SimpleNamespace(multipliers=Multipliers(np.array(values, dtype=complex)))
    point = PathPoint(SimpleNamespace(orbit=lambda x: orbit), None, None, None, 1.0)
    assert _neimark_test(point) == (pytest.approx(expected), is_complex)
    polynomial = np.polyval(np.poly(values), [1, -1]) * (-1) ** len(values)
    assert_allclose(point.characteristic, polynomial)


def point_with(q, rate=1.0, model=None, period=1.0):
    """A point over two load periods with these displacements, which need not be a solution."""
    model = model or two_rests(1, 2)
    motion = Motion(np.c_[q, 0 * q], period, 2, np.zeros(2))
    equations, x = Equations.create(lambda r: model, (1, 4), GRID, motion, 2.0, False)
    return PathPoint(equations, x, rate * x, equations.metric(x), 1.0)


PHASES = np.arange(16) * np.pi / 8


@pytest.mark.parametrize(
    ("contact", "doubling", "rates", "merges"),
    [
        (False, (3e-4, -2e-4), (0.01, 0.01), True),
        (False, (3e-4, 2e-4), (0.01, -0.01), True),
        (False, (3e-4, 2e-4), (0.01, 0.01), False),
        (False, (2e-4, 3e-4), (0.01, -0.01), False),
        (False, (3e-4, -2e-4), (0.5, 0.5), False),
        (False, (3e-4, -2e-4), (-0.5, -0.01), True),
        (False, (3e-4, -2e-4), (0.5, -0.5), True),
        (False, (3e-2, -2e-2), (0.01, -0.01), False),
        (False, (3e-2, -2e-4), (0.01, 0.01), True),
        (False, (1e-8, -1e-9), (0.01, -0.01), False),
        (True, (3e-3, 7e-4), (0.5, 0.5), True),
        (True, (4e-4, 3e-4), (0.5, 0.5), False),
        (True, (9e-3, 3e-3), (0.5, 0.5), False),
    ],
)
def test_a_branch_merges_only_where_its_doubled_part_vanishes(
    contact, doubling, rates, merges, monkeypatch
):
    def tip(a, b, turns):
        return Event(0.4, "branch point", a) if turns else None

    monkeypatch.setattr(_bifurcations, "_branch_point", tip)
    model = two_rests(1, 2).replace(nonlinearities=[FAR_CONTACT] * contact)
    motions = (np.cos(2 * PHASES) + size * np.cos(PHASES) for size in doubling)
    a, b = map(point_with, motions, rates, [model] * 2)
    expected = Event(1.0, "flip", b, True) if contact else Event(0.4, "flip", a, True)
    found = _bifurcations._meeting_with_parent(a, b, rates[0] * rates[1] < 0)
    assert found == (expected if merges else None)


def test_autonomous_orbits_are_compared_by_their_size_and_period_and_not_their_phase():
    model = o.Oscillator(1, 1, 1)
    first = point_with(2 * np.cos(PHASES), model=model, period=3.0)
    later = point_with(2.6 * np.cos(PHASES + 1), model=model, period=3.5)
    assert_allclose(_offset(later, first, 0), [*0.6 * np.cos(PHASES), 0.5, 0], atol=1e-12)


@pytest.mark.parametrize(("change", "beta2"), [(1e-4, 135), (1e-9, 0)])
def test_the_shape_angle_counts_unless_the_change_of_shape_is_round_off(change, beta2):
    here = point_with(np.cos(PHASES))
    there = replace(here, x=here.x + np.r_[change * (np.sin(PHASES) - np.cos(PHASES)), 0, 0.3])
    assert step_angles(here, there)[1][1] == pytest.approx(beta2)


def parabola(width):
    """The mass rests at y = 3, or where r = 2 + width² - (y - 3 - width)²."""
    spring = o.Custom(lambda y, v: (y - 3) ** 2 * (y - 3 - 2 * width))

    def family(r):
        return o.Oscillator(1, 1, r - 2, spring, o.Harmonic(3 * (r - 2), order=0), 1.0)

    return follow(family, 1.8, 2.2, GRID, guess=np.full((8, 1), 2.55), stability=False)


def test_a_fold_close_to_a_branch_point_is_reported_as_well():
    found = [(point.kind, point.parameter) for point in parabola(0.01).bifurcations]
    assert found == [("branch point", pytest.approx(2)), ("fold", pytest.approx(2.0001))]


def test_the_error_is_checked_every_few_steps_after_each_bifurcation_and_at_the_end():
    first, checked = parabola(0.3)._points[0], []
    options = Options(Steps(), False, (), None)
    builder = BranchBuilder(Continuation(first.equations, Steps()), 2.2, options, checked.append)
    branch = builder.build(first)
    ends = [branch._points.index(point) for point in checked]
    assert {point.index + 1 for point in branch.bifurcations} | {len(branch) - 1} <= set(ends)
    steps = np.flatnonzero(np.isin(branch.angles[:, 0], branch.parameters[ends]))
    assert np.diff(steps, prepend=-1).max() <= 5
    assert len(steps) < len(branch) / 2
    options = Options(Steps(most=3), False, (), None)
    builder = BranchBuilder(Continuation(first.equations, Steps()), 2.2, options, checked.append)
    with pytest.raises(ConvergenceError, match="stalls") as caught:
        builder.build(first)
    assert checked[-1] is caught.value.partial._points[-1]


@pytest.mark.parametrize(
    ("count", "bifurcation", "switched", "expected"),
    [(7, 3, False, [0, 1, 5, 6]), (9, 4, True, [2, 6, 7, 8]), (15, 14, False, [0, 4, 5, 8, 12])],
)
def test_a_named_scheme_is_checked_away_from_the_bifurcations(
    count, bifurcation, switched, expected, monkeypatch
):
    checked, sizes = [], (SimpleNamespace(size=-abs(k - 5)) for k in range(count))
    points = [SimpleNamespace(k=k, metric=size, equations=None) for k, size in enumerate(sizes)]
    monkeypatch.setattr(_warnings, "warn_if_unresolved", lambda point: checked.append(point.k))
    singular = [SimpleNamespace(index=bifurcation)]
    branch = SimpleNamespace(_points=points, bifurcations=singular, find=lambda kind: [])
    _warnings.spot_check(branch, switched)
    assert checked == expected


@pytest.mark.parametrize("where", [2.23, 2.3, 2.37])
def test_a_wary_step_ends_a_little_beyond_the_bifurcation_that_it_foresees(where):
    steps = replace(ONE_STEP, first=0.1, largest=0.5, wary=True)
    branch = follow(lambda r: resting([1], [0.01 * (where - r)]), 1, 4, GRID, steps=steps)
    (k,) = (point.index for point in branch.bifurcations)
    before, at, after = branch.parameters[k - 1 : k + 2]
    assert 0.1 < (after - at) / (at - before) < 1


@pytest.mark.parametrize(("pitch", "parts"), [(1e-5, []), (1e-3, [FAR_CONTACT])])
def test_a_helix_is_not_taken_for_a_closed_branch(pitch, parts):
    """The masses rest at (3 + cos θ, pitch θ), with r = 5 + sin θ."""
    helix = o.Coupled(lambda q, v: [-np.cos(q[1] / pitch), np.sin(q[1] / pitch)])
    model = resting([1, 1], [1, 0]).replace(nonlinearities=[helix, *parts])

    def family(r):
        return model.replace(load=[o.Harmonic(3, order=0), o.Harmonic(r - 5, at=1, order=0)])

    steps = Steps(first=0.1, largest=0.2, angle=20, shape_angle=None, scales=(1, 1), most=70)
    with pytest.raises(ConvergenceError, match="70 steps") as caught:
        follow(
            family,
            5,
            7,
            HarmonicBalance(1, 8),
            guess=[[4, 0]],
            back=3,
            steps=steps,
            stability=False,
        )
    assert caught.value.partial.orbits[-1].states[0, 1] > 2.2 * np.pi * pitch


def test_resonances_at_both_ends_are_found_beside_a_higher_one_and_a_level_branch_has_none():
    def resonances(height):
        def family(r):
            load = 9 + height * (np.cos(r) - 0.5 * np.cos(r / 2))
            return o.Oscillator(1, 1, 1, (), o.Harmonic(load, order=0), 1.0)

        steps = Steps(first=0.1, largest=0.3, scales=(9, 3), shape_angle=None)
        return follow(family, -0.01, 4 * np.pi + 0.01, GRID, steps=steps).resonances()

    assert_allclose(resonances(2), [[0, 10], [2 * np.pi, 12], [4 * np.pi, 10]], atol=1e-3)
    assert resonances(0).shape == (0, 2)


@pytest.mark.parametrize(("start", "stop"), [(2, 2.1), (2.1, 2)])
def test_back_may_be_the_start_but_not_ahead_of_it(start, stop):
    def run(back):
        return follow(lambda r: resting([1], [r]), start, stop, GRID, back=back, steps=ONE_STEP)

    assert run(start).ending == "stop"
    for back in 2.05, stop, 2 * stop - start:
        with pytest.raises(InputError, match="between"):
            run(back)
