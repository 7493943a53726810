"""With no scheme named the answer is converged, and a named one says when it is not."""

import math
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.linalg import eigh

from vibref import AccuracyWarning, InputError, continua, fem
from vibref import oscillators as o
from vibref.periodic import Differences, HarmonicBalance, Shooting, follow, jacobian, solve, switch

pytestmark = pytest.mark.filterwarnings("error::vibref.AccuracyWarning")
TIGHT = {"method": "LSODA", "rtol": 1e-11, "atol": 1e-12}
DUFFING = o.Oscillator(1, 0.1, 1, o.Cubic(0.5), o.Harmonic(1.0), 2.0)
BILINEAR = o.Oscillator(1, 0.1, 1, o.OneSidedLinear(1.0), o.Harmonic(1.0), 3.0)


def van_der_pol(mu):
    return o.Oscillator(1, 0, 1, o.Custom(lambda y, v: mu * (y * y - 1) * v))


@cache
def cycle_by_scipy(mu):
    """The period and the amplitude, from the turning points of a transient."""

    def rate(t, x):
        return x[1], mu * (1 - x[0] ** 2) * x[1] - x[0]

    run = solve_ivp(rate, (0, 50 + 3 * mu), [2, 0], events=lambda t, x: x[1], **TIGHT)
    return run.t_events[0][-1] - run.t_events[0][-3], abs(run.y_events[0][-1, 0])


@pytest.mark.parametrize(("mu", "estimate"), [(3, 8), (20, 25)])
def test_a_relaxation_oscillation_from_a_rough_guess(mu, estimate):
    orbit = solve(van_der_pol(mu), guess=[2, 0], period=estimate)
    assert (orbit.period, orbit.peak()) == pytest.approx(cycle_by_scipy(mu), rel=1e-7)
    assert orbit.stable
    mean_square = np.square(orbit.displacement).mean()  # the virial theorem, on the samples
    assert np.square(orbit.velocity).mean() == pytest.approx(mean_square, rel=1e-4)


def test_a_branch_is_refined_as_its_orbits_sharpen():
    branch = follow(van_der_pol, 0.5, 8, guess=[2, 0], period=6.4)
    ends = [orbit.period for orbit in branch.orbits[:: len(branch) - 1]]
    assert ends == pytest.approx([cycle_by_scipy(mu)[0] for mu in (0.5, 8)], rel=1e-7)
    assert (branch.ending, branch.bifurcations) == ("stop", ())
    assert len({orbit.states.shape for orbit in branch.orbits}) == 1


def test_the_peak_by_shooting_is_not_limited_by_its_samples():
    orbit = solve(van_der_pol(20), guess=[2, 0], period=35)
    assert solve(orbit.model, Shooting(), guess=orbit).peak() == pytest.approx(
        cycle_by_scipy(20)[1], rel=1e-7
    )
    wall = o.Oscillator(
        1, 0.1, 1, (), [o.Harmonic(1), o.Harmonic(1, order=0)], 2.0, o.Stop(1.2, "above", 0.5)
    )
    assert solve(wall).peak() == pytest.approx(1.2, rel=1e-6)


@pytest.mark.parametrize("loops", [2, 3, 5])
@pytest.mark.parametrize("scheme", [None, Differences(400), HarmonicBalance(60), Shooting()])
def test_an_autonomous_orbit_has_its_least_period(scheme, loops):
    orbit = solve(van_der_pol(1), scheme, guess=[2, 0], period=6.6 * loops)
    assert orbit.period == pytest.approx(6.6632868593, rel=1e-6)  # as cycle_by_scipy(1) gives
    assert solve(orbit.model, guess=orbit, subharmonic=2).period == pytest.approx(
        2 * orbit.period, 1e-5
    )


def roessler(c):
    return o.System(lambda t, x: [-x[1] - x[2], x[0] + 0.2 * x[1], 0.2 + x[2] * (x[0] - c)])


def test_a_doubled_orbit_keeps_its_period_however_close_to_the_flip():
    (flip,) = follow(roessler, 2.7, 2.9, guess=[0, 3.5, 1], period=5.8).bifurcations
    close = switch(flip).orbits[0]
    again = solve(close.model, guess=close.states, period=close.period)
    assert again.period == pytest.approx(2 * flip.orbit.period, rel=1e-4)


@pytest.mark.parametrize(
    "spring",
    [
        o.OneSidedLinear(30.0, 1.5, "above"),
        o.Custom(lambda y, v: 30 * np.maximum(y - 1.5, 0)),
        o.Custom(lambda y, v: 30 * (y - 1.5) if y > 1.5 else 0.0),
    ],
    ids=["ready-made", "maximum", "if"],
)
def test_a_contact_gives_no_false_bifurcations(spring):
    branch = follow(o.Oscillator(1, 0.2, 1, spring, o.Harmonic(0.5), 1.0), 1.6, 1.0)
    assert [point.kind for point in branch.bifurcations] == ["fold", "fold"]
    # The lower branch is linear, and turns where it touches: |1 - Ω² + 0.2iΩ| = 1/3.
    grazing = np.sqrt(np.roots([1, -1.96, 1 - 1 / 9]).max())
    assert branch.values("fold")[0] == pytest.approx(grazing, rel=1e-3)
    assert np.abs(branch.bifurcations[1].orbit.multipliers.values - 1).min() < 1e-5


def test_a_named_grid_warns_of_the_folds_that_its_contacts_make():
    model = o.Oscillator(1, 0.2, 1, o.OneSidedLinear(20.0, 1.5, "above"), o.Harmonic(0.5), 1.0)
    with pytest.warns(AccuracyWarning, match="artefacts"):
        follow(model, 1.3, 1.1, Differences(128), stability=False)


def test_coulomb_friction_has_den_hartogs_amplitude():
    """Without sticking, the square of the amplitude is V² - (f U)², with these V and U."""
    w, friction = 0.8, 0.3
    part = o.Custom(lambda y, v: friction * np.sign(v))
    orbit = solve(o.Oscillator(1, 0, 1, part, o.Harmonic(1.0), w))
    square = (1 - w * w) ** -2 - (friction * np.tan(np.pi / (2 * w)) / w) ** 2
    assert orbit.peak() == pytest.approx(np.sqrt(square), rel=1e-8)


ONSET, WIDTH = 2.0, 2e-3
PULSES = {
    "half sine": (
        lambda p: [np.sin(np.pi * (p - ONSET) / WIDTH) if ONSET < p < ONSET + WIDTH else 0.0],
        2 / np.pi,
    ),
    "rectangle": (lambda p: [np.where(abs(p - ONSET) < WIDTH / 2, 1.0, 0.0)], 1.0),
    "Gaussian": (lambda p: [np.exp(-(((p - ONSET) / WIDTH) ** 2))], np.sqrt(np.pi)),
    "table": (lambda p: [np.interp(p, ONSET + WIDTH * np.arange(3), [0, 1, 0])], 1.0),
    "untraceable": (lambda p: [math.exp(-(((p - ONSET) / WIDTH) ** 2))], np.sqrt(np.pi)),
}


@pytest.mark.filterwarnings("ignore::vibref.oscillators.TracingWarning")
@pytest.mark.parametrize(
    ("pulse", "scheme"), [*((name, None) for name in PULSES), ("table", Shooting())]
)
def test_a_short_load_is_not_missed(pulse, scheme):
    load, area = PULSES[pulse]
    orbit = solve(o.Oscillator(1, 0.1, 2, load=load, frequency=1.0), scheme)
    mean, first = np.abs(orbit.harmonics()[:2]) * 2 * np.pi / (area * WIDTH)
    assert (mean, first) == pytest.approx((1 / 2, 2 / abs(1 + 0.1j)), rel=2e-4)


def test_a_harmonic_beyond_the_grid_is_not_taken_for_a_slow_one():
    model = o.Oscillator(1, 0.1, 2, load=o.Harmonic(1.0, order=513), frequency=1.0)
    assert abs(solve(model).harmonics()[513]) == pytest.approx(1 / abs(2 - 513**2 + 51.3j))
    for scheme in Differences(), HarmonicBalance(), Shooting():
        with pytest.warns(AccuracyWarning):
            solve(model, scheme)


def test_a_very_unstable_solution_is_not_lost():
    orbit = solve(o.Oscillator(1, 0, -100, o.OneSidedLinear(1e-9), o.Harmonic(1.0), 1.0))
    assert orbit.peak() == pytest.approx(1 / 101)
    assert orbit.multipliers.largest == pytest.approx(np.exp(20 * np.pi), rel=1e-6)


def test_an_undamped_resonance_is_not_passed_off_as_converged():
    with pytest.warns(AccuracyWarning, match="undamped resonance") as caught:
        solve(o.Oscillator(1, 0, 1 + 1e-15, load=o.Harmonic(1.0), frequency=1.0))
    assert caught[0].filename == __file__


def cantilever(elements, alpha, beta, part=lambda tip: ()):
    beam = fem.discretise(
        continua.Beam([continua.Segment(1, 174, 0.78)], "clamped", "free"), elements
    )
    tip, damping = beam.dof(1.0, "y"), alpha * beam.mass + beta * beam.stiffness
    return o.Oscillator(
        beam.mass, damping, beam.stiffness, part(tip), o.Harmonic(1, at=tip), 30.0
    ), tip


@pytest.mark.parametrize(
    "scheme", [None, Differences(64, 2), HarmonicBalance(1), Shooting(modes=2)]
)
@pytest.mark.parametrize(("alpha", "beta"), [(0, 4e-4), (1, 1e-7), (0, 0)])
def test_the_multipliers_of_a_stiff_beam_are_those_of_its_modes(alpha, beta, scheme):
    model, _ = cantilever(8, alpha, beta)
    roots = [np.roots([1, alpha + beta * w2, w2]) for w2 in eigh(model.stiffness, model.mass)[0]]
    exact = np.sort(np.abs(np.exp(np.concatenate(roots) * model.period)))[::-1]
    orbit = solve(model, scheme)
    modal = isinstance(scheme, Shooting)  # it has only its own modes exactly
    assert_allclose(
        np.abs(orbit.multipliers.values)[: 4 if modal else None],
        exact[: 4 if modal else None],
        atol=1e-7,
    )
    assert orbit.stable


@pytest.mark.parametrize(
    "part",
    [lambda tip: o.Cubic(1e7, at=tip), lambda tip: o.OneSidedLinear(500, 1e-3, "above", at=tip)],
    ids=["cubic", "contact"],
)
def test_a_stiff_beam_with_a_support_agrees_with_an_implicit_integrator(part):
    model, tip = cantilever(5, 0, 1e-3, part)
    orbit = solve(model)

    def after_a_period(state):
        options = TIGHT | {"jac": model.jacobian, "rtol": 1e-9, "atol": 1e-13}
        return solve_ivp(model.rate, (0, model.period), state, **options).y[:, -1]

    start = orbit.states[0]
    assert after_a_period(start)[tip] == pytest.approx(start[tip], abs=1e-5 * orbit.peak(tip))
    # Once the other modes have died out, a disturbance obeys d₂ = 2 Re μ d₁ - |μ|² d₀.
    runs = [1.0001 * start]
    for _ in range(4):
        runs.append(after_a_period(runs[-1]))
    d0, d1, d2 = np.diff(runs, axis=0)[1:, [tip, model.size + tip]]
    twice_real, minus_square = np.linalg.solve(np.array([d1, d0]).T, d2)
    mu = orbit.multipliers.values[0]
    assert (2 * mu.real, abs(mu) ** 2) == pytest.approx((twice_real, -minus_square), abs=3e-3)


def made_to_measure():
    """y = exp(2 sin t) / 10 solves it."""

    def load(t):
        y = np.exp(2 * np.sin(t)) / 10
        v, a = 2 * np.cos(t) * y, (4 * np.cos(t) ** 2 - 2 * np.sin(t)) * y
        return a + 0.5 * v + 3 * y + y**3

    return o.Oscillator(1, 0.5, 3, o.Cubic(1), load, 1.0)


@pytest.mark.parametrize(
    "scheme", [None, Differences(64, 2), Differences(32), HarmonicBalance(4), HarmonicBalance(7)]
)
def test_the_error_estimate_is_the_true_error(scheme):
    def rate(t, x):
        return np.r_[x[2:], -(3 + 0.03 * np.exp(4 * np.sin(t))) * x[:2] - 0.5 * x[2:]]

    monodromy = solve_ivp(rate, (0, 2 * np.pi), [1, 0, 0, 1], **TIGHT).y[:, -1].reshape(2, 2)
    orbit = solve(made_to_measure(), scheme)
    exact = np.exp(2 * np.sin(orbit.times)) / 10
    error = np.abs(orbit.displacement[:, 0] - exact).max() / exact.max()
    assert orbit.error.displacement == pytest.approx(error, rel=0.15)
    error = np.abs(np.linalg.eigvals(monodromy) - orbit.multipliers.values[0]).min()
    assert (orbit.error.multipliers, orbit.error.period) == (pytest.approx(error, rel=0.15), 0)


def test_the_error_estimate_of_a_period_and_of_a_contact():
    coarse = solve(van_der_pol(1), Differences(50, 2), guess=[2, 0], period=6.6)
    assert coarse.error.period == pytest.approx(1 - coarse.period / 6.6632868593, rel=0.05)
    grid, exact = solve(BILINEAR, Differences(64)), solve(BILINEAR, Differences(64 * 256))
    error = np.abs(grid.displacement - exact.displacement[::256]).max() / exact.peak()
    assert grid.error.displacement == pytest.approx(error, rel=0.05)
    assert solve(BILINEAR, Shooting()).error.displacement < 1e-10


def test_a_named_scheme_is_kept_and_warns_if_it_is_grossly_wrong():
    model = o.Oscillator(1, 0.1, 26, load=o.Harmonic(1.0, order=5), frequency=1.0)
    with pytest.warns(AccuracyWarning, match="does not resolve") as caught:
        coarse = solve(model, Differences(32))
    assert (coarse.scheme, len(coarse.states), caught[0].filename) == (
        Differences(32),
        32,
        __file__,
    )
    with pytest.warns(AccuracyWarning, match="at the parameter") as caught:
        follow(van_der_pol, 0.5, 3, HarmonicBalance(3), guess=[2, 0], period=6.4)
    assert caught[0].filename == __file__
    with pytest.warns(AccuracyWarning, match="does not resolve"):
        solve(o.Oscillator(1, 0.1, 2, load=PULSES["Gaussian"][0], frequency=1.0), Differences())
    assert solve(BILINEAR, guess=solve(BILINEAR, Differences(64))).scheme == Differences(64)


def test_a_default_orbit_as_the_guess_leaves_the_scheme_open():
    smooth = solve(DUFFING)
    assert smooth.scheme == Differences()
    assert solve(BILINEAR, guess=smooth).error.multipliers < 1e-8


def test_a_default_orbit_has_a_jacobian_whatever_was_chosen():
    """The bilinear spring is homogeneous, so the Jacobian times the solution is the load."""
    orbit = solve(BILINEAR)
    load = jacobian(orbit) @ orbit.displacement[:, 0]
    assert_allclose(load, np.cos(3 * orbit.times), atol=1e-3)


def test_a_transient_load_and_modes_with_stops_are_refused():
    with pytest.raises(InputError, match="transient"):
        solve(o.Oscillator(1, 1, 1, load=o.Transient(np.sin)), guess=[0, 0], period=6)
    with pytest.raises(InputError, match="modes is for an Oscillator without"):
        solve(
            o.Oscillator(np.eye(2), 0, np.eye(2), frequency=2, stops=o.Stop(-1)), Shooting(modes=1)
        )
