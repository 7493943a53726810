"""The guards of branch switching, and of the end of a branch on its parent."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

from vibref import ConvergenceError, InputError
from vibref import oscillators as o
from vibref.periodic import Differences, HarmonicBalance, Shooting, Steps, follow, solve, switch
from vibref.periodic._bifurcations import find_bifurcations

SCHEME = HarmonicBalance(1, 16)
false_folds = pytest.mark.filterwarnings("ignore:.*does not locate contacts")


def beside_a_forced_mass(force):
    """The first mass moves as cos t. The second obeys u'' + u' + force(u, r) = 0."""

    def family(r):
        spring = o.Custom(lambda u, v: force(u, r), at=1)
        matrices = np.eye(2), np.diag([0, 1]), np.diag([3, 0])
        return o.Oscillator(*matrices, spring, o.Harmonic(2.0), 1.0)

    return family


def offsets(branch):
    return np.array([orbit.section[0, 1] for orbit in branch.orbits])


@cache
def pitchfork():
    """The second mass rests at u = 0, or at u = ±√(r - 2)."""
    family = beside_a_forced_mass(lambda u, r: u**3 - (r - 2) * u)
    return follow(family, 1.9, 2.13, SCHEME).bifurcations[0]


@pytest.mark.parametrize("limit", [1e-2, 1e-3, 1e-4, 1e-5, 1e-6])
def test_a_distance_that_leads_beyond_the_limit_is_shortened(limit):
    new = switch(pitchfork(), distance=0.5, limits=(1.9, 2 + limit))
    assert (new.ending, new.parameters[-1]) == ("stop", 2 + limit)
    assert limit / 20 < new.parameters[0] - 2 < limit
    assert_allclose(offsets(new) ** 2, new.parameters - 2, atol=1e-8)


def test_a_new_branch_starts_at_the_default_distance_with_a_step_as_long():
    first, second = np.abs(offsets(switch(pitchfork(), limits=(1.9, 2.0001))))[:2]
    assert (first, second) == pytest.approx(np.sqrt(0.5) * np.array([0.003, 0.006]), rel=1e-2)
    for limits in (1.9, pitchfork().parameter), (pitchfork().parameter, 2.1):
        with pytest.raises(InputError, match="hold the bifurcation"):
            switch(pitchfork(), limits=limits)


def test_a_distance_that_leads_past_the_next_bifurcation_is_shortened():
    """r = u² - 50u⁴ has a fold at u² = 0.01, and the distance would lead to u² = 0.016."""
    family = beside_a_forced_mass(lambda u, r: 30 * u * (u * u - 50 * u**4 - r))
    (point,) = follow(family, -0.1, 0.13, SCHEME).bifurcations
    assert_allclose(switch(point, distance=0.179).values("fold"), [0.005], rtol=1e-7)


def test_no_second_branch_within_the_limits_is_an_error_that_keeps_the_solution():
    with pytest.raises(ConvergenceError, match=r"no second branch .* at 2") as caught:
        switch(pitchfork(), distance=0.5, limits=(1.9, pitchfork().parameter + 1e-9))
    assert caught.value.partial is pitchfork().orbit


@cache
def crossing_of_a_parabola():
    """The old branch is u = r + 10r², and the new one u = 1.2r - 3r²."""
    family = beside_a_forced_mass(lambda u, r: (u - r - 10 * r * r) * (u - 1.2 * r + 3 * r * r))
    guess = np.c_[np.cos(np.arange(8) * np.pi / 4), np.full(8, -0.021)]
    old = follow(family, -0.03, 0.006, SCHEME, guess=guess)
    (point,) = old.bifurcations
    return point


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("distance", [0.05, 0.2])
def test_a_curved_old_branch_is_not_taken_for_the_one_that_crosses_it(side, distance):
    point = crossing_of_a_parabola()
    assert (point.kind, point.parameter) == ("branch point", pytest.approx(0, abs=1e-6))
    with pytest.raises(ConvergenceError, match="2 steps") as caught:
        switch(point, side=side, distance=distance, limits=(-0.5, 0.5), steps=Steps(most=2))
    new = caught.value.partial
    assert_allclose(offsets(new), (1.2 - 3 * new.parameters) * new.parameters, rtol=1e-3)


@cache
def doubled_on_a_grid():
    model = o.Oscillator(1, 0.1, 1, o.OneSidedLinear(1.0), o.Harmonic(1.0), frequency=1.0)
    harmonic = follow(model, 3, 2, Differences(200, 2))
    return harmonic, switch(harmonic.find("flip")[0])


def doubling(orbit):
    """The part of the motion that has the double period, relative to the whole."""
    first, second = np.split(orbit.displacement, 2)
    return np.linalg.norm(first - second) / 2 / np.linalg.norm(orbit.displacement)


@false_folds
def test_on_a_grid_with_contacts_a_branch_ends_where_it_meets_its_parent():
    harmonic, half = doubled_on_a_grid()
    end = half.bifurcations[-1]
    assert (half.ending, end.kind, end.index) == ("merged", "flip", len(half) - 1)
    assert end.parameter == pytest.approx(harmonic.values("flip")[0], abs=0.01)
    assert doubling(end.orbit) < 1e-3
    assert doubling(half.orbits[0]) == pytest.approx(0.05 / np.sqrt(2), rel=0.05)
    assert min(doubling(orbit) for orbit in half.orbits[:-1]) > 1e-6
    with pytest.raises(InputError, match="springs from the end of a merged branch"):
        switch(end)


@false_folds
def test_a_step_from_far_away_onto_the_parent_is_rejected_as_a_jump():
    harmonic, half = doubled_on_a_grid()
    far = max(half._points, key=lambda point: doubling(point.orbit))
    parent = solve(far.orbit.model, guess=harmonic.at(far.parameter)[0], subharmonic=2)
    on_parent = replace(far, x=far.equations.unknowns(parent, far.parameter))
    with pytest.raises(ConvergenceError, match="jumps to another branch"):
        find_bifurcations(far, on_parent, stability=False)


@pytest.mark.parametrize(("scheme", "metre"), [(Differences(45), 1e-6), (Shooting(), 1e5)])
@pytest.mark.parametrize(("bias", "kind"), [(0, "symmetry-breaking"), (0.5, "branch point")])
def test_a_branch_point_breaks_a_symmetry_only_if_the_model_has_one(scheme, metre, bias, kind):
    """The motion is symmetric either way, and about a point that is not the origin."""

    def family(r):
        def spring(u, v):
            return (u - 2 * metre) * ((u / metre - 2) ** 2 + bias * (u / metre - 2) - r)

        loads = [o.Harmonic(2 * metre, 0.4), o.Harmonic(9 * metre, order=0)]
        matrices = np.eye(2), np.diag([0.3, 1]), np.diag([3, 0])
        return o.Oscillator(*matrices, o.Custom(spring, at=1), loads, 1.0)

    guess = metre * np.full((8, 2), 2.0)
    (point,) = follow(family, -0.05, 0.07, scheme, guess=guess, stability=False).bifurcations
    assert (point.kind, point.parameter) == (kind, pytest.approx(0, abs=1e-6))


@pytest.mark.parametrize("crossing", [None, 1e-3], ids=["long step", "short step"])
def test_the_side_branch_of_a_flip_ends_at_its_tip(crossing):
    """Mathieu's equation with a cubic spring, about the point of rest x = 1."""

    def mathieu(r):
        def rate(t, x):
            return [x[1], -0.05 * x[1] - (r + 0.2 * np.cos(t)) * (x[0] - 1) - (x[0] - 1) ** 3]

        return o.System(rate, period=2 * np.pi)

    (flip,) = follow(mathieu, 0.4, 0.3, Shooting(), guess=[1, 0]).bifurcations
    far = switch(flip).orbits[-1]
    back = follow(mathieu, 0.3, 0.4, guess=far, steps=Steps(crossing=crossing, wary=False))
    assert (back.ending, back.bifurcations[-1].kind) == ("merged", "flip")
    assert back.parameters[-1] == pytest.approx(flip.parameter, abs=1e-5)


def test_the_options_of_follow_apply_to_the_new_branch():
    seen, steps = [], Steps(most=3)
    with pytest.raises(ConvergenceError, match="3 steps") as caught:
        switch(pitchfork(), steps=steps, stability=False, progress=lambda *now: seen.append(now))
    assert seen == list(enumerate(caught.value.partial.parameters, 1))[1:]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"distance": 0.51}, "distance"),
        ({"distance": 9e-7}, "distance"),
        ({"side": 2}, "side must be 1 or -1, not 2"),
        ({"limits": (2.1, 3)}, "hold the bifurcation at"),
        ({"limits": (1, 1.9)}, "hold the bifurcation at"),
        ({"limits": (3, 1)}, "must rise"),
        ({"limits": (1, 2, 3)}, "shape"),
        ({"progress": 3}, "progress a function"),
        ({"until": ["fold", 3]}, "kind"),
    ],
)
def test_bad_input(options, words):
    with pytest.raises(InputError, match=words):
        switch(pitchfork(), **options)
