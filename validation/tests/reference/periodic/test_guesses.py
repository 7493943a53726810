"""Every form of a guess becomes the motion that it describes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from vibref import ConvergenceError, InputError
from vibref import oscillators as o
from vibref.periodic import Differences, Shooting, solve
from vibref.periodic._guess import _poincare_returns, read_guess, settled_motion, single_loop
from vibref.periodic._scheme import Motion

# The first coordinate vibrates freely at 2 rad/s, and the second is an angle that turns freely.
FREE = o.Oscillator(np.diag([1.5, 2]), 0, np.diag([6, 0]), frequency=6.0, angles=[1])


def exact(count):
    t = np.arange(count) * np.pi / count
    return np.c_[0.7 * np.cos(2 * t + 0.3), 0.4 - 4 * t, -1.4 * np.sin(2 * t + 0.3), -4 + 0 * t]


@pytest.mark.parametrize(
    "guess",
    [exact(1)[0].tolist(), exact(200), exact(200)[:, :2], FREE.wrap(exact(200))],
    ids=["one state", "states", "displacements", "wrapped"],
)
def test_an_array(guess):
    motion = read_guess(FREE, guess, 3, None)
    assert (motion.period, motion.subharmonic) == (pytest.approx(np.pi), 3)
    assert_allclose(motion.rotation, [0, -4 * np.pi, 0, 0])
    expected = exact(len(motion.periodic))
    expected[:, 1] = 0.4
    assert_allclose(motion.periodic, expected, atol=3e-4)


@pytest.mark.parametrize(("count", "turns"), [(1, 0), (3, 1), (7, 3)])
def test_few_rows_tell_the_turns(count, turns):
    rows = np.outer(np.arange(count) / count, [0, 2 * np.pi * turns]) + 5
    assert read_guess(FREE, rows, None, None).rotation[1] == pytest.approx(2 * np.pi * turns)


def test_a_repeated_motion_spans_as_many_periods_and_turns():
    motion = read_guess(FREE, exact(20), 3, None).repeated(5)
    assert (len(motion.periodic), motion.subharmonic) == (100, 15)
    assert (motion.period, motion.rotation[1]) == pytest.approx((5 * np.pi, -20 * np.pi))


def circle(rate=2.0):
    """Its limit cycle has the radius 3."""
    return o.System(lambda t, x: x * (9 - x @ x) / 30 + rate * np.array([-x[1], x[0]]))


@pytest.mark.parametrize(
    ("subharmonic", "period", "expected"),
    [(None, None, (2, 2 * np.pi)), (6, None, (6, 6 * np.pi)), (4, 5.5, (4, 5.5))],
)
def test_an_orbit_supplies_the_subharmonic_and_the_period(subharmonic, period, expected):
    twice = solve(circle(), Shooting(points=16), guess=[3, 0], subharmonic=2, period=6.2)
    motion = read_guess(circle(), twice, subharmonic, period)
    assert (motion.subharmonic, motion.period) == pytest.approx(expected)
    assert_allclose(motion.periodic, np.tile(twice.states, (expected[0] // 2, 1)))


@pytest.mark.parametrize("estimate", [0.7, 9.0])
def test_an_autonomous_transient_settles_on_one_loop(estimate):
    motion = settled_motion(circle(), read_guess(circle(), [0.01, 0], None, estimate))
    assert motion.period == pytest.approx(np.pi, rel=1e-3)
    assert_allclose(np.linalg.norm(motion.periodic, axis=1), 3, rtol=0.03)


@pytest.mark.parametrize("sense", [1, -1])
def test_a_rotating_transient_settles_on_one_turn(sense):
    model = o.System(lambda t, x: sense * 1.25 - np.sin(x), angles=[0])
    motion = settled_motion(model, read_guess(model, [0.3], None, 5.0))
    assert (motion.period, *motion.rotation) == pytest.approx((8 * np.pi / 3, sense * 2 * np.pi))


def test_a_forced_transient_settles_on_the_subharmonic_that_is_asked_for():
    model = o.Oscillator(1, 0.05, 2, load=o.Harmonic(3.0), frequency=3.0)
    motion = settled_motion(model, read_guess(model, None, 2, None))
    amplitude = 3 / (2 - 9 + 0.15j)
    assert (motion.period, motion.subharmonic) == (pytest.approx(4 * np.pi / 3), 2)
    assert_allclose(motion.periodic[0], [amplitude.real, -3 * amplitude.imag], atol=0.03)


@pytest.mark.parametrize(
    ("model", "period"),
    [(o.Oscillator(1, 0, 2, frequency=1.0), None), (o.System(lambda t, x: 0 * x), 1.0)],
    ids=["another frequency", "rest"],
)
def test_a_transient_that_does_not_settle_says_so(model, period):
    with pytest.raises(ConvergenceError, match="does not settle"):
        settled_motion(model, read_guess(model, [1, 0], None, period))


@pytest.mark.parametrize("metre", [1e-6, 1e6])
def test_a_motion_returns_to_its_plane_once_a_period_in_any_units(metre):
    model, extent = o.Oscillator(1.5, 0.03, 6), np.array([1.4, 2.8]) * metre
    start = np.array([0.5, -0.9]) * metre
    times, states = _poincare_returns(model, start, extent, 3.2 * np.pi)
    assert_allclose(times, np.pi * np.arange(1, 4), rtol=1e-3)
    assert_allclose((states - start) / extent @ (model.rate(0, start) / extent), 0, atol=1e-9)


def test_an_integrated_guess_has_as_many_samples_in_each_period_of_the_load():
    one, five = (len(read_guess(FREE, exact(1)[0], n, None).periodic) for n in (1, 5))
    assert five == 5 * one


def test_a_slow_transient_gets_more_time_and_a_state_that_never_moves_does_not_delay_it():
    model = o.Oscillator(np.eye(2), 0.03 * np.eye(2), 2 * np.eye(2), (), o.Harmonic(3e-7), 3.0)
    motion = settled_motion(model, read_guess(model, None, None, None))
    assert_allclose(motion.periodic[0], [-3e-7 / 7, 0, 0, 0], atol=1e-8)


def loops(count, samples, subharmonic=1, turns=0, difference=0.0):
    angle = 2 * np.pi * np.arange(samples) / samples
    rows = np.c_[np.exp(np.sin(count * angle)), 1e-3 * np.cos(count * angle)]
    rows[:, 1] += 1e-3 * difference * np.cos(angle)
    return Motion(rows, 1.7 * count, subharmonic, np.array([2 * np.pi * turns, 0]))


@pytest.mark.parametrize(
    ("count", "samples", "subharmonic", "turns", "left"),
    [
        (2, 64, 1, 0, 1),
        (6, 250, 1, -6, 1),
        (6, 240, 2, 0, 2),
        (4, 128, 1, 2, 2),
        (64, 2048, 1, 0, 1),
    ],
)
def test_repeated_loops_are_cut_to_those_that_the_subharmonic_or_the_turns_need(
    count, samples, subharmonic, turns, left
):
    one = single_loop(loops(count, samples, subharmonic, turns))
    assert (one.period, one.subharmonic) == (pytest.approx(1.7 * left), subharmonic)
    assert one.rotation[0] == pytest.approx(2 * np.pi * turns * left / count)
    assert_allclose(one.periodic, loops(left, samples).periodic, atol=1e-3)


@pytest.mark.parametrize(
    "motion",
    [loops(1, 64), loops(3, 96, 3), loops(3, 96, turns=1), loops(2, 64, difference=1e-4)],
    ids=["single", "asked for", "one turn", "a small state differs"],
)
def test_loops_that_are_needed_are_kept(motion):
    assert single_loop(motion) is None


@pytest.mark.parametrize("start", [[0.3, 0.1], np.full((5, 1), 0.3)])
@pytest.mark.parametrize("scheme", [Differences(16), Shooting()], ids=repr)
def test_an_unloaded_model_comes_to_rest(start, scheme):
    model = o.Oscillator(1, 0.3, 2, o.Cubic(0.5), frequency=1.0)
    assert solve(model, scheme, guess=start).peak() < 1e-12


@pytest.mark.filterwarnings("ignore::vibref.oscillators.TracingWarning")
def test_sparse_matrices_and_the_orbit_of_the_same_model_as_a_system():
    matrices = [np.array(rows) for rows in ([[1, 0.2], [0.2, 2]], [[0.5, 0], [0.1, 0.4]])]
    model = o.Oscillator(*matrices, 3 * np.eye(2), o.Cubic(0.7), o.Harmonic(0.6, 0.4), 1.9)
    first_order = solve(
        o.System(model.rate, period=model.period, max_step=1),
        Shooting(tolerance=1e-9, points=16),
        guess=np.zeros(4),
    )
    model = model.replace(mass=sparse.csr_array(matrices[0]), damping=sparse.coo_array(matrices[1]))
    orbit = solve(model, Differences(), guess=first_order)
    assert_allclose(orbit.states[::16], first_order.displacement, atol=1e-7)


@pytest.mark.parametrize(
    ("guess", "options", "words"),
    [
        ([1, 2, 3], {}, r"rows of 2 or 4 columns: not \(3,\)"),
        ([1] * 5, {}, "one state"),
        (np.ones((0, 2)), {}, r"not \(0, 2\)"),
        (np.ones((3, 2, 2)), {}, "guess"),
        (None, {"subharmonic": 1001}, "from 1 to 1000"),
    ],
)
def test_bad_guesses(guess, options, words):
    with pytest.raises(InputError, match=words):
        solve(FREE, guess=guess, **options)


@pytest.mark.parametrize("guess", [None, np.ones(6), np.ones((4, 3)), np.ones((4, 6))])
def test_each_form_gives_all_the_states_of_three_masses(guess):
    motion = read_guess(o.Oscillator(np.eye(3), 0, np.eye(3), frequency=2.0), guess, None, None)
    assert (motion.periodic.shape[1], motion.rotation.tolist()) == (6, [0] * 6)


def test_an_orbit_of_another_size_is_refused():
    small = solve(circle(), guess=[3, 0], period=3)
    with pytest.raises(InputError, match="rows of 3 or 6 columns"):
        solve(o.Oscillator(np.eye(3), 0, np.eye(3), frequency=2.0), guess=small)
    large = solve(o.Oscillator(np.eye(3), 0, np.eye(3), frequency=2.0))
    with pytest.raises(InputError, match="rows of 1 or 2 columns"):
        solve(o.Oscillator(1, 0, 1, frequency=2.0), guess=large)


@pytest.mark.parametrize("scheme", [None, Differences(16), Shooting()], ids=repr)
def test_an_equilibrium_is_no_guess_for_an_autonomous_orbit(scheme):
    with pytest.raises(ConvergenceError, match=r"no periodic solution.* equilibrium"):
        solve(o.Oscillator(1, -0.1, 1, o.NonlinearDamper(1, 3)), scheme, guess=[0, 0], period=6)


def test_a_guess_beyond_a_stop_is_a_failure_to_converge():
    model = o.Oscillator(1, 0.1, 2, (), o.Harmonic(1.0), 2.0, o.Stop(-3))
    with pytest.raises(ConvergenceError, match="beyond stop 0"):
        solve(model, Shooting(), guess=np.full((4, 1), -4.0))


@pytest.mark.parametrize("options", [{"guess": [3, 0]}, {"period": 3.0}])
def test_an_autonomous_model_needs_both_a_guess_and_a_period(options):
    with pytest.raises(InputError, match="needs a guess and an estimate of the period"):
        solve(circle(), **options)
