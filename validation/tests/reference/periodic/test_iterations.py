"""When the corrector and Newton's method stop, and what one step of continuation decides."""

from itertools import chain, cycle
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from vibref import ConvergenceError
from vibref import oscillators as o
from vibref.periodic import Differences, Steps, _continuation, solve
from vibref.periodic._continuation import Continuation
from vibref.periodic._equations import Equations, Metric
from vibref.periodic._newton import _damped_step, _Homotopy
from vibref.periodic._path import along_parameter, correct
from vibref.periodic._scheme import Grid, Motion


class Scripted:
    """Equations in one unknown whose Newton corrections, and residuals, have given sizes."""

    def __init__(self, sizes, contacts=False, slope=0.0):
        self.grid = SimpleNamespace(has_contacts=contacts, inner=np.dot)
        self.sizes, self.slope, self.jacobians = iter(sizes), slope, 0

    def linearise(self, x):
        linear = SimpleNamespace(slope=np.array([self.slope, 0, 1]))
        self.jacobians += 1
        self.update_step(linear, x)
        return linear

    def update_step(self, linear, x):
        linear.residual_norm = next(self.sizes)
        linear.step = np.array([linear.residual_norm, 0, 0])

    def correct(self, span=3.0, **options):
        x, metric = np.zeros(3), Metric(self.grid, 1.0, 1.0, span)
        return correct(self, x, metric, Steps(), normal=along_parameter(x), **options)


@pytest.mark.parametrize(
    ("ratios", "contacts", "reuse_below"),
    [(0.3 ** (2.0 ** np.arange(8)), False, 0), ([0.03] * 12, True, 0), ([0.01] * 12, False, 1)],
    ids=["quadratic", "linear with contacts", "linear with the old Jacobian"],
)
def test_the_corrector_stops_soon_after_it_is_within_its_tolerance(ratios, contacts, reuse_below):
    sizes = np.cumprod([0.2, *ratios])
    for tolerance in np.geomspace(1e-9, 1e-3, 60):
        equations = Scripted(sizes, contacts)
        equations.correct(tolerance=tolerance, reuse_below=reuse_below)
        taken = len(sizes) - len(list(equations.sizes))
        assert sizes[taken] <= tolerance < 4.001 * sizes[taken - 1]
        assert equations.jacobians == (1 if reuse_below else taken)


@pytest.mark.parametrize("start", [[], [1e-2, 1e-4]])
def test_corrections_that_do_not_shrink_are_accepted_only_as_round_off(start):
    def run(noise):
        return Scripted(chain(start, cycle([noise, 1.1 * noise])), True).correct(tolerance=1e-12)

    assert run(3e-8)[2] == tuple(start or [0, 0])
    with pytest.raises(ConvergenceError, match="residual grows"):
        run(3e-6)


def test_corrections_that_still_shrink_are_not_taken_for_round_off():
    equations = Scripted(5e-8 * 0.3 ** np.arange(12), True)
    equations.correct(tolerance=1e-11)
    assert next(equations.sizes) <= 1e-11


@pytest.mark.parametrize("span", [1e-6, 1e6])
@pytest.mark.parametrize(("slope", "jacobians"), [(10, 1), (1e7, 2)])
def test_a_steep_tangent_is_taken_after_a_correction_however_small(span, slope, jacobians):
    equations = Scripted(cycle([1e-12]), slope=slope / span)
    equations.correct(span)
    assert equations.jacobians == jacobians


def static(load, parts=(), stiffness=1):
    return lambda r: o.Oscillator(1, 1, stiffness, parts, o.Harmonic(load(r), order=0), 1.0)


def at_rest(family, y, r, limits=(1, 4)):
    motion = Motion(np.array([[y, 0.0]]), 2 * np.pi, 1, np.zeros(2))
    return Equations.create(family, limits, Differences(8), motion, r, False)


@pytest.mark.parametrize("y", [0.9, 2.5, 8.0, -30.0])
def test_newtons_step_is_halved_just_until_the_residual_falls(y):
    equations, x = at_rest(static(lambda r: 0.5, o.Custom(lambda y, v: np.arctan(y)), 0), y, 2)
    trials = y - (np.arctan(y) - 0.5) * (1 + y * y) / 2.0 ** np.arange(10)
    expected = trials[abs(np.arctan(trials) - 0.5) < abs(np.arctan(y) - 0.5)][0]
    found, last = _damped_step(equations, x, 1e-10, 1.0)
    assert (found[0], last) == (pytest.approx(expected), False)


def test_newtons_method_accepts_a_residual_with_noise_only_if_that_is_round_off(monkeypatch):
    def solve_with(noise):
        def rounded(*arguments):
            return (np.floor(exact(*arguments) / noise) + 0.5) * noise

        monkeypatch.setattr(Grid, "force_residual", rounded)
        return solve(static(lambda r: 3.0)(0), Differences(8), guess=np.full((8, 1), 2.718281828))

    exact = Grid.force_residual
    assert solve_with(3e-8).peak() == pytest.approx(3, abs=1e-7)
    with pytest.raises(ConvergenceError, match="no periodic solution"):
        solve_with(3e-4)


def test_the_homotopy_from_rest_has_the_fraction_of_the_load_as_its_parameter():
    equations, x = at_rest(static(lambda r: 7.0, stiffness=2), 0, 0.3)
    path = _Homotopy(**vars(equations), first_residual=equations.residual(x))
    x[:-2] = 0.4
    linear = path.linearise(x)
    assert_allclose([(x + linear.step)[0], linear.slope[0]], [0.3 * 3.5, 3.5])


def test_the_central_difference_gives_the_slope_of_a_parabola_and_stays_within_the_limits():
    def load(r):
        assert 1 <= r <= 4
        return 3 + 0.5 * r + 1e3 * (r - value) ** 2

    for value, error in (2.3, 1e-8), (1, 1e-2), (4, 1e-2):
        equations, x = at_rest(static(load), load(value), value)
        slope = equations.linearise(x, central=True).slope[0]
        assert slope == pytest.approx(0.5, abs=error)


def begin(load, r=2.0, parts=(), limits=(1, 4), sense=1, **settings):
    """Start to follow y = load(r)."""
    equations, x = at_rest(static(load, parts), load(r), r, limits)
    continuation = Continuation(equations, Steps(**settings))
    return continuation, continuation.start(x, sense * along_parameter(x))


def test_a_rejected_step_is_halved_down_to_the_smallest():
    continuation, here = begin(np.exp, first=0.024, smallest=0.012)
    continuation.advance(here)
    continuation.reject(ConvergenceError("why"))
    assert continuation.length == 0.012
    continuation.advance(here)
    with pytest.raises(ConvergenceError, match="even at the smallest step, why"):
        continuation.reject(ConvergenceError("why"))


@pytest.mark.parametrize("limits", [(2, 9), (-3, 2)])
def test_a_path_that_starts_outwards_from_a_limit_says_so(limits):
    continuation, here = begin(np.exp, limits=limits, sense=2 * limits.index(2) - 1)
    with pytest.raises(ConvergenceError, match="leaves its limits at once"):
        continuation.advance(here)


def test_at_rest_the_scale_is_a_small_part_of_what_the_solution_would_reach():
    def part(slope, low, high):
        here = begin(lambda r: slope * (r - 2), limits=(low, high))[1]
        return here.metric.size / (slope * (high - low))

    assert 1e-3 < part(300, 1.5, 7) == pytest.approx(part(0.02, -40, 3), rel=1e-6)
    assert part(300, 1.5, 7) < 0.1


def test_the_cubic_predictor_goes_one_step_ahead_and_stays_near_the_path():
    continuation, first = begin(np.exp, first=0.03)
    here, length = continuation.advance(first)[0], continuation.length
    (x, reuse_below), straight = continuation._predict(here), here.x + length * here.tangent
    assert here.metric.norm(x - here.x) == pytest.approx(length, rel=0.05)
    assert abs(x[0] - np.exp(x[-1])) < abs(straight[0] - np.exp(straight[-1])) / 10
    assert 1e-4 < reuse_below / length < 0.1
    x, reuse_below = continuation._predict(first)  # a step that is taken again
    assert_allclose([*x, reuse_below], [*first.x + length * first.tangent, 0])


@pytest.mark.parametrize("span", [1e-3, 1e3])
@pytest.mark.parametrize(
    ("slope", "bend", "settings", "cubic"),
    [
        (2, 0, {}, True),
        (2, 0, {"sense": -1}, True),
        (2, 0, {"extrapolate": False}, False),
        (2, 0, {"first": 1e-4}, False),
        (2, 0, {"parts": o.OneSidedLinear(1.0, -9)}, False),
        (0, 20, {"angle": 80, "shape_angle": None, "crossing": None, "contraction": None}, False),
    ],
    ids=["smooth", "backwards", "turned off", "short", "contacts", "sharp bend"],
)
def test_only_a_smooth_step_is_extrapolated(span, slope, bend, settings, cubic):
    def load(r):
        return 3 + slope * (r / span - 2) + bend * (r / span - 2) ** 2

    continuation, here = begin(load, 2 * span, limits=(0, 4 * span), scales=(1, span), **settings)
    assert bool(continuation._predict(continuation.advance(here)[0])[1]) is cubic


@pytest.mark.parametrize(
    ("allowed", "contraction", "grows"),
    [(0.5, 0.4, False), (0.5, 0.03, True), (0.04, 0.03, False), (None, 0.4, True)],
)
def test_a_step_whose_corrections_shrink_slowly_does_not_grow(
    allowed, contraction, grows, monkeypatch
):
    def slow(*arguments, **options):
        return *correct(*arguments, **options)[:2], (1e-3, 1e-3 * contraction)

    monkeypatch.setattr(_continuation, "correct", slow)
    continuation, here = begin(lambda r: 3 * r, first=0.03, contraction=allowed)
    continuation.advance(here)
    assert continuation.length > 0.03 if grows else continuation.length == 0.03


def test_a_step_that_the_corrector_takes_back_is_rejected(monkeypatch):
    def back(equations, x, *arguments, **options):
        return correct(equations, here.x + kept * (x - here.x), *arguments, **options)

    monkeypatch.setattr(_continuation, "correct", back)
    (continuation, here), kept = begin(lambda r: 3 * r), 0.8
    assert continuation._attempt(here)[0].parameter > 2
    kept = 0.05
    with pytest.raises(ConvergenceError, match="bends too sharply"):
        continuation._attempt(here)


@pytest.mark.parametrize("slope", [0.7, -40.0])
def test_the_step_round_a_corner_is_short_and_lands_on_the_other_leg(slope):
    def turn(jump=0.0, limits=(1, 4)):
        def load(r):
            return 4 + (r - 2) * 0.5 if r < 2 else 4 + jump + (r - 2) * slope

        settings = {"limits": limits, "scales": (1, 1), "first": 8e-6}
        continuation, here = begin(load, 2 - 6e-6, **settings)
        return continuation._turn_corner(here)[0]

    there = turn()
    assert 0 < there.parameter - 2 < 1e-3
    assert there.x[0] - 4 == pytest.approx((there.parameter - 2) * slope)
    assert_allclose(there.tangent[[0, -1]], np.array([slope, 1]) / np.hypot(slope, 1), rtol=1e-4)
    if slope > 0:
        for obstacle in {"jump": 1e-3}, {"limits": (1, 2 + 2e-5)}:
            with pytest.raises(ConvergenceError, match=r"no way round|does not converge"):
                turn(**obstacle)
