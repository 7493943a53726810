"""Which schemes and starts are tried if none is named, and how a solution passes between them."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from vibref import ConvergenceError, InputError
from vibref import oscillators as o
from vibref.periodic import Differences, HarmonicBalance, Shooting, Steps, follow, solve
from vibref.periodic._error_estimate import aliasing
from vibref.periodic._path import PathPoint
from vibref.periodic._scheme import Motion
from vibref.periodic._scheme_selection import SchemeSearch, needs_more_segments, transferred
from vibref.periodic._shooting_cost import _cost

pytestmark = pytest.mark.filterwarnings("ignore::vibref.oscillators.TracingWarning")
DUFFING = o.Oscillator(1.5, 0.1, 2, o.Cubic(0.7), o.Harmonic(1.0, 0.4), 1.7)


def offered(model, *tried, size=1, subharmonic=1, shooting_first=False, ratio=math.inf):
    motion = Motion(np.zeros((1, 2 * size)), 4.0, subharmonic, np.zeros(2 * size))
    search = SchemeSearch(*tried)
    return list(iter(lambda: search.next_scheme(model, motion, shooting_first, ratio), None))


def kinds(schemes):
    """Such as "DSD" for grids, then shooting, then grids again."""
    letters = [type(scheme).__name__[0] for scheme in schemes]
    return "".join(b for a, b in zip(["", *letters], letters, strict=False) if a != b)


def test_a_quick_grid_comes_first_then_shooting_and_then_finer_grids():
    schemes = offered(DUFFING)
    assert (kinds(schemes), schemes[:2]) == ("DSD", [Differences(), Shooting()])
    points = [scheme.points for scheme in schemes if isinstance(scheme, Differences)]
    assert points == sorted(set(points))
    assert offered(DUFFING, shooting_first=True) == [*schemes[1:], schemes[0]]
    assert offered(DUFFING, Shooting(points=1024), Differences()) == schemes[2:]
    assert (offered(DUFFING, ratio=1.0), offered(DUFFING, ratio=1.01)[0]) == ([], Differences())


def test_a_model_that_needs_shooting_gets_no_grid():
    for model in DUFFING.replace(stops=o.Stop(-9)), o.System(lambda t, x: -x, period=4):
        assert kinds(offered(model)) == "S"


def test_a_smooth_function_that_cannot_be_traced_gets_finer_grids_before_shooting():
    smooth = DUFFING.replace(nonlinearities=o.Custom(lambda y, v: math.sin(y)))
    assert offered(smooth)[:3] == [s for s in offered(DUFFING) if isinstance(s, Differences)][:3]
    rough = smooth.replace(nonlinearities=[*smooth.nonlinearities, o.OneSidedLinear(1.0)])
    assert offered(rough) == offered(DUFFING)


@pytest.mark.parametrize(("size", "subharmonic"), [(6, 1), (30, 1), (3, 100), (12, 5)])
def test_what_is_offered_fits_in_memory_with_its_error_estimate(size, subharmonic):
    model = o.Oscillator(np.eye(size), 0, np.eye(size), frequency=1.0)
    schemes = offered(model, size=size, subharmonic=subharmonic)
    finest = max(scheme.points for scheme in schemes if isinstance(scheme, Differences))
    entries = 15 * 2 * finest * subharmonic * size**2  # in the band matrix of twice the points
    assert 1e7 < entries < 1e8
    segments = max(scheme.segments or 1 for scheme in schemes if isinstance(scheme, Shooting))
    assert 120 < 2 * size * subharmonic * segments <= 2000
    small_error = offered(model, size=size, subharmonic=subharmonic, ratio=49)
    assert set(small_error) < set(offered(model, size=size, subharmonic=subharmonic, ratio=51))


def test_the_cost_of_shooting_grows_with_the_fastest_phase_and_the_cube_of_the_size():
    def cost(size, rate, period):
        return _cost(o.Oscillator(3 * np.eye(size), 0, 3 * rate**2 * np.eye(size)), period)

    assert cost(40, 2e4, 3) / cost(40, 1e4, 2) == pytest.approx(3, rel=0.01)
    assert cost(80, 1e4, 2) / cost(40, 1e4, 2) == pytest.approx(8, rel=0.02)
    assert 1 < cost(40, 1e4, 2) / (2e4 * 80**3) < 10  # a few products of matrices a radian
    assert 1 < cost(40, 1e-3, 2) / 80**3 < 1e3


@pytest.mark.parametrize(("segments", "subharmonic"), [(None, 1), (3, 2), (16, 3)])
def test_more_segments_are_needed_where_a_disturbance_grows_too_much_over_one(
    segments, subharmonic
):
    def needs(growth, scheme):
        multipliers = SimpleNamespace(largest=growth ** ((segments or 1) * subharmonic))
        orbit = SimpleNamespace(model=DUFFING, subharmonic=subharmonic, multipliers=multipliers)
        return needs_more_segments(orbit, scheme)

    assert [needs(g, Shooting(segments)) for g in (0, 3e3, 3e4)] == [False, False, True]
    assert not needs(3e4, Shooting(segments, modes=2))


def test_the_last_point_of_a_branch_is_checked():
    def family(r):
        loads = [o.Harmonic(1.0), o.Harmonic(max(r - 1.08, 0) * 1e3, order=30)]
        return o.Oscillator(1, 0.3, 3, (), loads, 1.0)

    last = follow(
        family, 1, 1.1, steps=Steps(first=0.35, largest=0.35, angle=None, shape_angle=None)
    ).orbits[-1]
    assert last.harmonics()[30] == pytest.approx(20 / (3 - 900 + 9j), rel=1e-5)


def test_a_very_unstable_branch_gets_more_segments():
    model = o.Oscillator(1, 0, -16, o.OneSidedLinear(1e-9), o.Harmonic(1.0), 1.0)
    branch = follow(model, 1.0, 1.03, stability=False)
    assert_allclose(branch.peaks(), 1 / (16 + branch.parameters**2), rtol=1e-7)


@pytest.mark.parametrize("scheme", [Differences(128), Shooting(3)], ids=repr)
def test_a_point_passes_to_another_scheme_with_its_tangent(scheme):
    point = follow(DUFFING, 2.5, 2.4, HarmonicBalance(7))._points[-1]
    equations, x, forward = transferred(point, scheme)
    metric = point.metric._replace(grid=equations.grid)
    own = PathPoint.at(equations, x, equations.linearise(x), metric, forward)
    assert_allclose(equations.residual(x), 0, atol=1e-5)
    assert forward[-1] == point.tangent[-1]
    # The velocities of a grid also change with the frequency, which the transfer leaves out.
    columns = slice(None) if isinstance(scheme, Differences) else slice(0, -2, 2)
    assert_allclose(
        (forward / forward[-1])[columns], (own.tangent / own.tangent[-1])[columns], atol=1e-4
    )


def test_all_orbits_of_a_branch_get_the_samples_that_one_in_its_middle_needs():
    def family(r):
        loads = [o.Harmonic(1.0), o.Harmonic(30 * np.exp(-((r - 1.5) ** 2) * 40), order=110)]
        return o.Oscillator(1, 0.3, 3 + r, o.OneSidedLinear(1.0, -9), loads, 1.0)

    branch = follow(family, 1, 2, stability=False)
    assert max(aliasing(orbit) for orbit in branch.orbits[::4]) < 1e-5
    assert 256 < len(branch.orbits[0].states) <= 1024


@pytest.mark.parametrize("subharmonic", [1, 3])
@pytest.mark.parametrize(
    "scheme",
    [Differences(9, 2), HarmonicBalance(2, 9), HarmonicBalance([1, 50]), Shooting(3, 1e-10, 10, 5)],
    ids=repr,
)
def test_a_refined_scheme_is_finer_in_every_respect_and_keeps_the_samples(scheme, subharmonic):
    motion = Motion(np.zeros((1, 2)), 4.0, subharmonic, np.zeros(2))
    finer = scheme._refined(DUFFING, subharmonic)
    grids = [each._discretise(DUFFING, motion) for each in (scheme, finer)]
    old, new = (len(g.states(DUFFING, 4.0, g.pack(motion.periodic))) for g in grids)
    assert new in [k * old for k in range(2, 9)]
    if isinstance(scheme, Shooting):
        assert (finer.tolerance, finer.modes) == (pytest.approx(1e-12, abs=0), 7)
    elif isinstance(scheme, HarmonicBalance):
        highest = math.ceil(scheme._kept(subharmonic)[0][-1] / subharmonic)
        assert finer.harmonics == max(highest + 6, int(1.5 * highest))
        assert 8 * finer.harmonics <= finer.points


@pytest.mark.parametrize(
    "scheme", [Differences(20, 2), Differences(20), Shooting(7, points=8)], ids=repr
)
def test_the_limit_on_memory_counts_the_entries_of_the_factors(scheme, monkeypatch):
    model = o.Oscillator(np.eye(5), 0, np.eye(5), frequency=1.7)
    motion = Motion(np.zeros((1, 10)), 4.0, 3, np.zeros(10))
    grid = scheme._discretise(model, motion)
    entries = grid.linearise(model, 4.0, grid.pack(motion.periodic))[1].lu.size
    monkeypatch.setattr("vibref.periodic._scheme.MOST_ENTRIES", int(1.1 * entries))
    scheme._discretise(model, motion)
    monkeypatch.setattr("vibref.periodic._scheme.MOST_ENTRIES", entries - 1)
    with pytest.raises(InputError, match="matrix entries"):
        scheme._discretise(model, motion)


def static(spring, load):
    return o.Oscillator(1, 1, 0, o.Custom(lambda y, v: spring(y)), o.Harmonic(load, order=0), 1.0)


@pytest.mark.parametrize("guess", [8.0, -3.0])
def test_halving_the_step_brings_newtons_method_in_from_where_it_would_diverge(guess):
    orbit = solve(static(np.arctan, 0.5), Differences(8), guess=np.full((8, 1), guess))
    assert_allclose(orbit.displacement, np.tan(0.5), rtol=1e-12)


@pytest.mark.parametrize(
    ("spring", "words", "last"),
    [(np.exp, "more than 50 iterations", 30), (lambda y: (y - 2) ** 2 + 3, "stops falling", 2)],
)
def test_a_failure_names_its_cause_and_keeps_the_last_iterate(spring, words, last):
    with pytest.raises(ConvergenceError, match=words) as caught:
        solve(static(spring, 1.0), Differences(8), guess=np.full((8, 1), 80.0))
    assert caught.value.partial.peak() == pytest.approx(last, abs=0.1)
