"""Path following, bifurcations and branch switching."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from vibref import ConvergenceError, InputError
from vibref import oscillators as o
from vibref.periodic import Differences, HarmonicBalance, Shooting, Steps, follow, solve, switch
from vibref.periodic._bifurcations import find_bifurcations

SCHEMES = [Differences(128), HarmonicBalance(9, 128), Shooting()]
each_scheme = pytest.mark.parametrize("scheme", SCHEMES, ids=lambda s: type(s).__name__)
few = settings(max_examples=settings().max_examples // 2)
truncated = pytest.mark.filterwarnings("ignore::vibref.AccuracyWarning")  # the closed form is too
ONE = HarmonicBalance([1], 16)


def duffing(damping=0.02, cubic=0.05):
    return o.Oscillator(1, damping, 1, o.Cubic(cubic), o.Harmonic(1.0), frequency=1.0)


@cache
def resonance():
    return follow(duffing(), 0.5, 4)


def lag(branch):
    """The phase of the response, which rises steadily along a resonance."""
    return -np.angle([orbit.harmonics()[1] for orbit in branch.orbits])


@each_scheme
def test_the_folds_of_duffings_resonance(scheme):
    """The values are those of shooting with SciPy, as in the benchmark."""
    branch = follow(duffing(), 0.5, 4, scheme)
    assert_allclose(branch.values("fold"), [1.2778582272, 3.2033278785], atol=1e-6)
    assert (branch.ending, *branch.parameters[[0, -1]]) == ("stop", 0.5, 4)
    upper, lower = (point.index for point in branch.bifurcations)
    assert np.flatnonzero(~branch.stable_steps).tolist() == list(range(upper, lower))
    for point in branch.bifurcations:
        assert point.orbit.multipliers.values[0] == pytest.approx(1, abs=2e-3)


@truncated
@few
@given(damping=st.floats(0.005, 0.05), cubic=st.floats(0.02, 1), largest=st.floats(0.1, 3))
def test_a_branch_neither_turns_back_nor_jumps(damping, cubic, largest):
    steps = Steps(largest=largest)
    branch = follow(duffing(damping, cubic), 0.5, 20, ONE, steps=steps, stability=False)
    assert (branch.ending, len(branch.find("fold"))) == ("stop", 2)
    a, w = branch.peaks(), branch.parameters
    assert np.diff(lag(branch)[: branch.bifurcations[1].index]).min() > 0
    assert np.diff(lag(branch)).max() < 0.6
    for point in branch.bifurcations:  # where the cubic for the amplitude has a double root
        square, detuning = abs(point.orbit.harmonics()[1]) ** 2, 1 - point.parameter**2
        product = (detuning + 0.75 * cubic * square) * (detuning + 2.25 * cubic * square)
        assert product == pytest.approx(-((damping * point.parameter) ** 2), abs=1e-5)
    assert a[w == 20] == pytest.approx(1 / 399, rel=1e-3)


@truncated
def test_the_tangent_is_accurate_near_a_sharp_fold():
    """A wrong sign there would put the fold at the end of a step."""
    branch = follow(duffing(), 4, 0.5, ONE, stability=False)
    near = [p for p in branch._points if abs(p.parameter_rate) < 0.02 and p.parameter > 3]
    rates = [1 / (p.metric.span * p.metric.norm(p.equations.linearise(p.x).slope)) for p in near]
    assert len(near) > 1
    assert_allclose([abs(p.parameter_rate) for p in near], rates, atol=1e-7)


@pytest.mark.parametrize(("guard", "column"), [("angle", 1), ("shape_angle", 2)])
def test_each_angle_is_kept_unless_its_guard_is_off(guard, column):
    loose = Steps(largest=1, angle=None, shape_angle=None)
    for steps, kept in (replace(loose, **{guard: 5}), True), (loose, False):
        branch = follow(duffing(0.1), 0.5, 4, ONE, steps=steps, stability=False)
        assert (branch.angles[:, column].max() <= 5) == kept


def test_the_guard_on_the_residual_refuses_a_wild_step():
    loose = Steps(first=2, largest=2, angle=None, shape_angle=None, contraction=None, crossing=None)
    runs = [
        follow(duffing(), 0.9, 4, ONE, steps=replace(loose, monotone=on), stability=False)
        for on in (True, False)
    ]
    assert runs[0].angles[:, 1].max() < runs[1].angles[:, 1].max()


def test_an_imperfect_pitchfork_is_not_jumped():
    """y³ - r y = 1e-6 at rest: the path bends away from y = 0, and another goes on along it."""

    def column(r):
        return o.Oscillator(1, 1, -r, o.Cubic(1), o.Harmonic(1e-6, order=0), frequency=1.0)

    steps = Steps(scales=(1, 1), largest=0.3, shape_angle=None)
    branch = follow(column, -1, 1, HarmonicBalance(1, 8), steps=steps)
    assert (branch.peaks()[-1], branch.bifurcations) == (pytest.approx(1, abs=1e-3), ())
    rash = follow(column, -1, 1, HarmonicBalance(1, 8), steps=replace(steps, crossing=None))
    assert rash.peaks()[-1] < 1e-3


def test_the_same_branch_in_either_direction():
    up, down = resonance(), follow(duffing(), 4, 0.5)
    assert_allclose(down.values("fold"), up.values("fold"), rtol=1e-9)
    for one, other in zip(up.at(2), down.at(2)[::-1], strict=True):
        assert_allclose(one.states, other.states, atol=1e-8)


@few
@given(powers=st.tuples(*[st.floats(-6, 6)] * 3), scheme=st.sampled_from(SCHEMES))
def test_the_same_branch_in_other_units(powers, scheme):
    kg, m, s = 10.0 ** np.array(powers)
    cubic, load = o.Cubic(0.05 * kg / (s * m) ** 2), o.Harmonic(kg * m / s**2)
    scaled = o.Oscillator(kg, 0.1 * kg / s, kg / s**2, cubic, load, 1.0)
    plain, other = follow(duffing(0.1), 1, 2, scheme), follow(scaled, 1 / s, 2 / s, scheme)
    assert_allclose(other.values("fold") * s, plain.values("fold"), rtol=1e-8)
    assert_allclose(other.resonances() * [s, 1 / m], plain.resonances(), rtol=1e-5)
    assert abs(len(other) - len(plain)) <= 3


@each_scheme
def test_extrapolation_finds_the_branch_of_the_tangent_predictor(scheme):
    plain, quick = (
        follow(duffing(0.1), 1, 2, scheme, steps=Steps(extrapolate=on)) for on in (False, True)
    )
    assert_allclose(quick.values("fold"), plain.values("fold"), rtol=1e-8)
    apart = np.abs(quick.parameters[:, None] - quick.values("fold")).min(axis=1) > 0.01
    for orbit in (quick.orbits[k] for k in np.flatnonzero(apart)[::7]):
        assert_allclose(orbit.states, solve(orbit.model, guess=orbit).states, atol=1e-5)


def test_a_linear_resonance_has_its_summit_where_theory_says():
    branch = follow(duffing(0.4, 0), 0.5, 2)
    assert_allclose(branch.resonances(), [[np.sqrt(0.92), 1 / (0.4 * np.sqrt(0.96))]], rtol=1e-5)


@truncated
def test_a_path_in_the_load_starts_from_rest():
    def loaded(force):
        return duffing(0.1, 1).replace(load=o.Harmonic(force), frequency=2.0)

    squares = np.roots([27 / 16, -9, 9.04])  # where d(force²)/d(amplitude²) vanishes
    forces = np.sqrt(squares * ((0.75 * squares - 3) ** 2 + 0.04))
    assert_allclose(follow(loaded, 0, 4, ONE).values("fold"), np.sort(forces), rtol=1e-7)


@each_scheme
def test_an_island_closes_after_one_round(scheme):
    model, angles = duffing(0.02, 0.7), np.arange(24)[:, None] * np.pi / 12
    guess = 0.5 * np.cos(angles) - 0.12 * np.cos(3 * angles)
    island = follow(model, 3.3, 9, scheme, guess=guess, subharmonic=3, back=2)
    assert (island.ending, len(island.find("fold"))) == ("closed", 2)
    assert sorted(orbit.stable for orbit in island.at(3.3)) == [False, True]
    assert follow(model, 3.3, 9, guess=island.orbits[0]).ending == "back"


def test_a_stalled_branch_keeps_its_points_and_says_so():
    def torn(r):  # the stiffness jumps at r = 1, where the path has a gap
        return o.Oscillator(1, 0.1, 2 + (r > 1) + r, load=o.Harmonic(1.0), frequency=1.0)

    with pytest.raises(ConvergenceError, match=r"stalls at (0\.99|1)") as caught:
        follow(torn, 0, 2, ONE)
    partial = caught.value.partial
    assert partial.ending == "stalled"
    assert_allclose(partial.peaks(), 1 / np.hypot(1 + partial.parameters, 0.1), rtol=1e-4)
    with pytest.raises(ConvergenceError, match="5 steps") as caught:
        follow(duffing(), 0.5, 4, steps=Steps(most=5))
    assert (caught.value.partial.ending, len(caught.value.partial)) == ("stalled", 6)


def test_progress_is_reported_and_a_run_can_end_at_a_bifurcation():
    seen = []
    branch = follow(duffing(), 4, 0.5, until="fold", progress=lambda *news: seen.append(news))
    assert seen == list(enumerate(branch.parameters, 1))[1:-1]
    assert (branch.ending, branch.parameters[-1]) == ("bifurcation", pytest.approx(1.277858))


def bilinear(alpha=1.0):
    return o.Oscillator(1, 0.1, 1, o.OneSidedLinear(alpha), o.Harmonic(1.0), frequency=1.0)


@pytest.mark.parametrize("scheme", [Shooting(), Differences(400, 2), HarmonicBalance(20, 400)])
@pytest.mark.parametrize("side", [1, -1])
def test_switching_at_a_flip_never_lands_on_the_old_branch(scheme, side):
    upper, lower = follow(bilinear(), 3, 2, scheme).find("flip")
    assert upper.orbit.multipliers.values[0] == pytest.approx(-1, abs=5e-3)
    half = switch(upper, side=side)
    assert (half.ending, half.parameters[-1]) == (
        "merged",
        pytest.approx(lower.parameter, abs=0.01),
    )
    doubling = [abs(orbit.harmonics()[1]) for orbit in half.orbits]
    assert min(doubling[:-1]) > 1e-6
    assert np.count_nonzero(np.diff(np.sign(np.diff(doubling)))) == 1  # it rises, and falls
    (doubled,) = half.at(2.35)
    assert doubled.stable
    settled = solve(doubled.model, Shooting(), guess=doubled)
    assert_allclose(doubled.section, settled.section, atol=2e-3)


def test_a_step_that_lands_on_the_tip_of_a_pitchfork_ends_the_branch():
    upper, lower = follow(bilinear(), 3, 2, Shooting()).find("flip")
    *_, before, tip = switch(upper)._points
    # Rounding turns the path just short of the tip, and leaves the crossing to a later step.
    early = replace(before, x=before.x + 0.99 * (tip.x - before.x), tangent=-before.tangent)
    early = replace(early, determinant_sign=-before.determinant_sign)
    assert early.orientation == before.orientation
    (event,) = find_bifurcations(before, early, stability=False)
    assert (event.kind, event.merges) == ("flip", True)
    assert event.point.parameter == pytest.approx(lower.parameter, abs=1e-6)


@pytest.mark.parametrize("scheme", [Shooting(), Differences(200), Differences(400, 2)])
def test_a_motion_that_leaves_a_one_sided_stop_goes_on_as_the_linear_one(scheme):
    model = o.Oscillator(1, 0.1, 1, o.OneSidedLinear(2.0, level=-1), o.Harmonic(1.0), 1.0)
    branch = follow(model, 0.9, 3, scheme)
    assert (branch.ending, branch.find("symmetry-breaking")) == ("stop", [])
    assert branch.peaks()[-1] == pytest.approx(1 / abs(1 - 9 + 0.3j), rel=1e-3)


@each_scheme
def test_a_narrow_symmetry_breaking_is_found_and_gives_mirror_images(scheme):
    left, right = follow(duffing(0.0004), 0.45, 0.6, scheme).find("symmetry-breaking")
    assert 0 < right.parameter - left.parameter < 1e-3
    assert np.abs(left.orbit.multipliers.values - 1).min() < 3e-4
    one, other = (switch(left, side=side) for side in (1, -1))
    assert (one.ending, one.parameters[-1]) == ("merged", pytest.approx(right.parameter, abs=1e-6))
    a, b = one.at(0.54)[0].displacement, other.at(0.54)[0].displacement
    assert abs(a - b).max() > 0.1
    assert_allclose(a, -np.roll(b, len(b) // 2, axis=0), atol=1e-7)


def test_switching_at_a_crossing_without_symmetry():
    """Beside a forced mass, another obeys u'' + u' - r u + u² = 0. It rests at u = 0 or u = r."""

    def family(r):
        square = o.Custom(lambda u, v: u * u, at=1)
        return o.Oscillator(np.eye(2), np.eye(2), np.diag([1, -r]), square, o.Harmonic(1.0), 1.0)

    (crossing,) = follow(family, -0.1, 0.13, HarmonicBalance(1, 64)).bifurcations
    assert (crossing.kind, crossing.parameter) == ("branch point", pytest.approx(0, abs=1e-6))
    new = switch(crossing)
    assert_allclose([orbit.section[0, 1] for orbit in new.orbits], new.parameters, atol=1e-7)


@each_scheme
def test_a_neimark_point_in_closed_form(scheme):
    """A second mass, free of the first, loses its damping at r = 0.3."""

    def family(r):
        matrices = np.eye(2), np.diag([0.2, 0.3 - r]), np.diag([2, 0.49])
        return o.Oscillator(*matrices, o.Cubic(0.1), o.Harmonic(1.0), 2.0)

    (point,) = follow(family, 0, 1, scheme).bifurcations
    assert (point.kind, point.parameter) == ("neimark", pytest.approx(0.3))
    assert point.orbit.multipliers.values[0] == pytest.approx(np.exp(0.7j * np.pi), abs=1e-6)


def test_neither_an_undamped_motion_nor_a_stiff_mode_gives_false_bifurcations():
    matrices = np.eye(2), 0, np.array([[2, -1], [-1, 1e4]])
    model = o.Oscillator(*matrices, o.Cubic(0.01), o.Harmonic(1.0), 1.0)
    grid = Differences(64, order=2)  # its saw-tooth resonates with the stiff mode at 4.9 rad/s
    assert follow(model, 4.6, 5.2, grid, stability=False).bifurcations == ()
    assert follow(model, 4.6, 5.2, grid).find("neimark") == []


@pytest.mark.parametrize("scheme", SCHEMES[:2], ids=["Differences", "HarmonicBalance"])
def test_limit_cycles_fold_and_end_in_an_equilibrium(scheme):
    """y = a cos t is a solution where r + a² - a⁴ = 0."""
    support = o.Custom(lambda y, v: ((y * y + v * v) ** 2 - y * y - v * v) * v)
    guess = 1.1 * np.cos(np.arange(16)[:, None] * np.pi / 8)
    branch = follow(
        lambda r: o.Oscillator(1, -r, 1, support), 0.2, -1, scheme, guess=guess, period=6
    )
    (fold,) = branch.bifurcations
    assert (fold.parameter, branch.ending) == (pytest.approx(-0.25), "equilibrium")
    assert_allclose(branch.peaks() ** 4 - branch.peaks() ** 2, branch.parameters, atol=1e-6)
    assert branch.stable_steps.sum() == fold.index
    assert 1e-4 < branch.peaks()[-1] < 1e-2  # it has become a point, and has not crept on


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: follow(duffing(), 1, 1), "differ"),
        (lambda: follow(duffing(), 1, 2, back=1.5), "between"),
        (lambda: follow(duffing(), 1, -2), "frequency"),
        (lambda: follow(duffing(), 1, np.inf), "stop"),
        (lambda: follow(3, 1, 2), "family"),
        (lambda: follow(lambda r: r, 1, 2), "Oscillator"),
        (lambda: follow(duffing(), 1, 2, until="flop"), "flip"),
        (lambda: follow(duffing(), 1, 2, steps=0.1), "Steps"),
        (lambda: Steps(largest=0), "largest"),
        (lambda: Steps(angle=-1), "angle"),
        (lambda: Steps(scales=(0, 1)), "scales"),
        (lambda: resonance().find("hopf"), "kind"),
        (lambda: switch(resonance().bifurcations[0]), "no new branch"),
        (lambda: switch(resonance()), "Bifurcation"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(InputError, match=words):
        call()
