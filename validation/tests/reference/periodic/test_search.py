"""The decisions of the search for a scheme and a start, given the errors that it meets."""

from dataclasses import FrozenInstanceError, fields, replace
from functools import cache
from itertools import chain, repeat
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from vibref import AccuracyWarning, ConvergenceError, periodic
from vibref import oscillators as o
from vibref.periodic import Differences, ErrorEstimate, Shooting, Steps, _scheme_selection, solve
from vibref.periodic._error_estimate import UNKNOWN, _finer_schemes, aliasing, estimate_error
from vibref.periodic._problem import Problem
from vibref.periodic._scheme_selection import FinerSchemeNeeded, SchemeSearch, error_ratio
from vibref.periodic._warnings import warn_of_error

LINEAR = o.Oscillator(1.5, 0.3, 2, (), o.Harmonic(1.0, 0.4), 1.7)
CONTACT = LINEAR.replace(nonlinearities=o.OneSidedLinear(1.0, -9))


def error_of(ratio):
    return ErrorEstimate(ratio * 1e-6, 0.0, 0.0)


def problem(model=LINEAR, guess=None, period=None):
    return Problem(lambda _: model, 0.0, (0.0, 0.0), None, guess, None, period)


@cache
def short_branch(model=LINEAR):
    return periodic.follow(model, 1.7, 1.71, Differences(), steps=Steps(first=2, largest=2))


def scripted_search(ratios, model=LINEAR, largest=1.0):
    """Let each attempt find an error of so many times the target, or fail where that is None."""

    def attempt(motion, scheme, homotopy):
        attempts.append((scheme, homotopy))
        if (ratio := next(ratios)) is None:
            raise ConvergenceError(f"attempt {len(attempts)}")
        found = {"error": error_of(ratio), "multipliers": SimpleNamespace(largest=largest)}
        orbit = SimpleNamespace(model=model, scheme=scheme, subharmonic=1, _motion=motion, **found)
        return ratio, orbit

    search, attempts, ratios = problem(model), [], chain(ratios, repeat(ratios[-1]))
    search._solve_from, search._attractors = attempt, []
    try:
        return search.solve()[0], attempts
    except ConvergenceError as error:
        return str(error), attempts


@pytest.mark.parametrize(
    ("model", "ratios", "best", "count"),
    [
        (LINEAR, [0.9, 0.1], 0.9, 1),
        (LINEAR, [30, 0.9, 0.1], 0.9, 2),
        (LINEAR, [None, 0.9, 0.1], 0.9, 2),
        (LINEAR, [30, 20, 40], 20, None),
        (LINEAR, [300, 200, 400], 200, None),
        (CONTACT, [0.1, 0.9, 0.2], 0.9, 2),
        (CONTACT, [0.1, 30, None], 30, None),
        (CONTACT, [0.1, 300, None], 0.1, None),
    ],
)
def test_the_search_ends_at_the_target_or_returns_its_best_solution(model, ratios, best, count):
    found, attempts = scripted_search(ratios, model)
    assert (found, len(attempts)) == (best, count or len(attempts))
    assert [homotopy for _, homotopy in attempts] == [True] + [False] * (len(attempts) - 1)


def test_without_any_solution_the_finest_grids_are_spared_and_the_first_failure_is_raised():
    def grids(attempts):
        return [scheme.points for scheme, _ in attempts if isinstance(scheme, Differences)]

    message, attempts = scripted_search([None])
    assert message == "attempt 1"
    assert 1 < len(grids(attempts)) < len(grids(scripted_search([300])[1]))
    assert grids(attempts) == grids(scripted_search([300])[1])[: len(grids(attempts))]


@pytest.mark.parametrize(
    ("scheme", "guess", "stops", "then"),
    [
        (Shooting(), None, (), [Differences()]),
        (Shooting(), [[0.1]], (), []),
        (Shooting(), None, o.Stop(-9), []),
        (Differences(16), None, (), []),
    ],
)
def test_a_named_scheme_gets_help_from_a_grid_only_for_shooting_from_rest(
    scheme, guess, stops, then
):
    def fail(motion, scheme):
        attempts.append(scheme)
        raise ConvergenceError(f"attempt {len(attempts)}")

    search, attempts = problem(LINEAR.replace(stops=stops), guess), []
    search.named, search._solve_from = scheme, fail
    with pytest.raises(ConvergenceError, match="attempt 1"):
        search.solve()
    assert attempts == [scheme, *then]


def test_a_very_unstable_solution_goes_straight_to_the_most_segments():
    def shooting(largest):
        return [s for s, _ in scripted_search([300], largest=largest)[1] if isinstance(s, Shooting)]

    assert len(shooting(1.0)) > 1
    assert shooting(np.inf) == shooting(1.0)[-1:]


@pytest.mark.parametrize("metre", [1e-5, 1e5])
@pytest.mark.parametrize(("factor", "good"), [(1.01, True), (1.3, False)])
def test_a_good_guess_is_tried_before_the_solution_on_a_coarser_grid(metre, factor, good):
    model = LINEAR.replace(load=o.Harmonic(metre))
    coarse = solve(model, Differences(32))
    search = problem(model, factor * coarse.states)
    starts = [motion is search.motion for motion in search._starts(Differences(64), coarse)]
    assert starts == [good, not good]


def test_a_guess_from_which_a_scheme_cannot_start_is_not_good():
    beyond = problem(LINEAR.replace(stops=o.Stop(-3)), np.full((4, 1), -4.0))
    assert not beyond._guess_is_good(Shooting())


def test_the_transient_is_tried_unless_the_guess_asks_for_a_particular_motion():
    orbit, cycle = solve(LINEAR), o.Oscillator(1, -1, 1, o.NonlinearDamper(1, 3))
    guesses = None, [0.1, 0], orbit.states, orbit
    assert [len(problem(guess=guess)._attractors) for guess in guesses] == [1, 1, 0, 0]
    assert len(problem(cycle, orbit.states, 6.0)._attractors) == 1


@pytest.mark.parametrize(
    ("ratios", "chosen"),
    [
        ([0.9, 0.01], None),
        ([100, 0.9, 0.01], Shooting()),
        ([100, 60], None),
        ([100, 10, 0.9], Differences()),
        ([100, 10, 7], Shooting()),
        ([1.5, 0.9], Shooting()),
        ([2, 1.5], None),
    ],
)
def test_a_branch_begins_again_only_with_a_scheme_that_does_much_better(
    ratios, chosen, monkeypatch
):
    point, errors = short_branch()._points[0], map(error_of, chain(ratios, repeat(ratios[-1])))
    schemes = [Differences(), Shooting()]

    def candidates(model, motion, shooting_first, budget):
        return schemes[::-1] if shooting_first else schemes

    monkeypatch.setattr(_scheme_selection, "_candidates", candidates)
    monkeypatch.setattr(_scheme_selection, "_error_on_branch", lambda point: next(errors))
    search = SchemeSearch()
    try:
        search.check(point)
    except FinerSchemeNeeded as finer:
        assert (finer.scheme, search.worst) == (chosen, None)  # noqa: PT017
    else:
        assert (chosen, search.worst) == (None, (point, error_of(ratios[0])))


def test_the_worst_error_of_a_branch_is_kept_for_its_warning(monkeypatch):
    point, search, errors = short_branch()._points[0], SchemeSearch(), map(error_of, [0.2, 0.7, 0])
    monkeypatch.setattr(_scheme_selection, "_error_on_branch", lambda point: next(errors))
    for _ in range(3):
        search.check(point)
    assert search.worst == (point, error_of(0.7))


def test_a_grid_beside_a_contact_misses_the_target_but_needs_no_warning():
    smooth, rough = (short_branch(model)._points[0] for model in (LINEAR, CONTACT))
    ratios = [error_ratio(_scheme_selection._error_on_branch(p)) for p in (smooth, rough)]
    assert ratios[0] < 1 < 4 < ratios[1] < 50


@pytest.mark.parametrize("subharmonic", [1, 3, 20])
@pytest.mark.parametrize("points", [45, 48])
def test_a_grid_with_contacts_is_measured_against_shooting_on_its_own_samples(subharmonic, points):
    orbit = solve(CONTACT, Differences(points), subharmonic=subharmonic)
    shooting, finer, coarser = _finer_schemes(orbit)
    assert (shooting.points, points % shooting.segments) == (points, 0)
    assert (shooting.segments > 1) == (points == 48 and subharmonic < 20)
    assert (finer.points, coarser.points) == (2 * points, points // 2)


def test_a_state_of_rest_has_no_error_and_no_aliasing():
    orbit = solve(LINEAR.replace(load=()), Differences(16))
    assert (orbit.error.displacement, aliasing(orbit)) == (0, 0)
    assert estimate_error(orbit, rough=True) == ErrorEstimate(0, 0, 0) != orbit.error


def test_an_error_that_cannot_be_estimated_is_put_in_words():
    with pytest.warns(AccuracyWarning, match=r"^Fault: a finer scheme finds no .* it\. Remedy\.$"):
        warn_of_error(short_branch().orbits[0], "Fault", UNKNOWN, "Remedy")


@pytest.mark.filterwarnings("ignore::vibref.AccuracyWarning")
@pytest.mark.parametrize(("ratio", "least", "most"), [(3e-6, 32, 32), (3e-5, 64, 64), (1, 64, 128)])
def test_shooting_gets_the_samples_that_it_needs_as_far_as_memory_allows(
    ratio, least, most, monkeypatch
):
    loads = [o.Harmonic(3 - 1), o.Harmonic(ratio * (3 - 14**2), order=14)]
    orbit = solve(o.Oscillator(1, 0, 3, (), loads, 1.0), Shooting(points=32))
    assert least <= len(_scheme_selection.with_enough_samples(orbit).states) <= most
    for name, limit in ("MOST_SAMPLES", 32), ("MOST_ENTRIES", 4 * 32 * 2 - 1):
        with monkeypatch.context() as patch:
            patch.setattr(_scheme_selection, name, limit)
            assert len(_scheme_selection.with_enough_samples(orbit).states) == 32


def test_a_default_subharmonic_by_shooting_has_a_jacobian_on_its_samples():
    orbit = solve(CONTACT, subharmonic=2)
    load = periodic.jacobian(orbit) @ orbit.displacement[:, 0]
    assert_allclose(load, np.cos(1.7 * orbit.times + 0.4), atol=1e-6)


@pytest.mark.filterwarnings("ignore:.*too few points")  # the rate jumps
@pytest.mark.parametrize("subharmonic", [2, 3])
def test_shooting_evaluates_a_system_only_within_one_period_of_its_load(subharmonic):
    """Under the saw-tooth load t, x = t - 1 + C exp(-t) is periodic."""
    model, scheme = o.System(lambda t, x: t - x, period=1.5), Shooting(3, points=48)
    orbit = solve(model, scheme, guess=[[0.7]], subharmonic=subharmonic)
    assert_allclose(orbit.section, 1.5 / (1 - np.exp(-1.5)) - 1)


def test_settings_and_results_cannot_be_altered_and_results_print_briefly():
    def family(r):
        return o.Oscillator(1, 1, r, frequency=1.0)

    branch = periodic.follow(family, 0.01, -0.01, Differences(8, 2), stability=False)
    orbit, (point,) = branch.orbits[0], branch.bifurcations
    results = [branch, point, orbit, periodic.deferred_correction(orbit)]
    settings = [Differences(), periodic.HarmonicBalance(), Shooting(), Steps(), orbit.error]
    for each in results + settings:
        with pytest.raises(FrozenInstanceError):
            setattr(each, fields(each)[0].name, None)
        assert (replace(each) in {each}) == (each in settings)
    assert not any(word in repr(results[:3]) for word in ("array", " _", "Oscillator", "orbit="))
    with pytest.raises(TypeError):
        Steps(0.1)
