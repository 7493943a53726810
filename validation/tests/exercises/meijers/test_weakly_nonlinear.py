"""Sections 3.1-3.3: the figures against what the text says, and answers far from the defaults."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import odeint

from vibref import InputError, stability
from vibref_exercises import find
from vibref_exercises.meijers.van_der_pol import first_order, relaxation
from vibref_validation.checks import assert_conserved, assert_order


def distance(points, curve):
    """From each point to the nearest vertex of the curve."""
    return np.hypot(*(np.asarray(points)[:, :, None] - curve[:, None])).min(axis=1)


def drawn(curve):
    return curve[:, np.isfinite(curve).all(axis=0)]


@pytest.mark.figure("meijers.pendulum", "linear_orbits")
def test_the_circles_close_clockwise_in_the_same_time(curves):
    for x, v in curves:
        assert_conserved(x**2 + v**2, tolerance=1e-7)
        assert np.unwrap(np.arctan2(v, x))[-1] == pytest.approx(-2 * np.pi)


@pytest.mark.figure("meijers.pendulum", "rest_positions")
def test_only_the_lower_position_keeps_its_neighbours(curves):
    assert np.hypot(*curves[0]).max() < 0.8 < np.hypot(curves[1][0] - np.pi, curves[1][1]).max()
    for x, v in curves[:6]:
        assert_conserved(v**2 / 2 + 1 - np.cos(x), tolerance=1e-6)


@pytest.mark.figure("meijers.pendulum", "drifting_apart")
def test_the_orbits_stay_close_and_the_motions_do_not(curves):
    first, second, (_, apart) = curves
    assert distance(second[:, ::20], first).max() < 0.11
    assert apart[0] < 0.11 < 4 < apart.max()


@pytest.mark.figure("meijers.duffing_iteration", "resonance_curves")
def test_the_undamped_curves_solve_equation_3_23(curves):
    for panel, mu in enumerate([0.03, 0, -0.03]):
        for force, curve in zip([1, -1, 0], curves[3 * panel :], strict=False):
            square, c = drawn(curve)
            assert_allclose(square, 1 - force / c + 0.75 * mu * c**2, atol=1e-12)


@pytest.mark.figure("meijers.duffing_response", "by_damping")
def test_damping_lowers_the_peak_and_ends_the_jumps(curves):
    for decay, curve in zip([0.05, 0.1, 0.15, 0.3], curves[::2], strict=True):
        w, c = drawn(curve)
        assert_allclose(np.hypot((1 - w**2) * c + 0.075 * c**3, 2 * decay * w * c), 1)
    assert (np.diff([drawn(curve)[1].max() for curve in curves[::2]]) < 0).all()
    assert [drawn(curve).size > 0 for curve in curves[1::2]] == [True, True, False, False]


@pytest.mark.figure("meijers.duffing_response", "by_force")
def test_the_unstable_parts_end_on_the_locus(curves):
    for unstable in curves[1:6:2]:
        assert distance(drawn(unstable)[:, [0, -1]], curves[-1]).max() < 0.006


@pytest.mark.figure("meijers.duffing_response", "jumps")
def test_the_jumps_lead_from_the_ends_of_the_unstable_part_to_stable_ones(curves):
    stable, unstable, marks = map(drawn, curves)
    d, a, b1, b2, c2, c1 = marks.T
    assert d[0] < b1[0] == b2[0] < c1[0] == c2[0] < a[0]
    assert b1[1] < b2[1]
    assert c1[1] < c2[1]
    assert distance(np.transpose([b1, c2]), unstable).max() < 0.01
    assert distance(marks, stable).max() < 0.03  # the spacing of the points


@pytest.mark.figure("meijers.third_subharmonic", "branches")
def test_the_subharmonic_branches_off_at_b_on_one_side_of_three(curves):
    for panel, sign in enumerate([1, -1]):
        (w, _), _, plain, (b_frequency, b_amplitude) = curves[4 * panel : 4 * panel + 4]
        assert (sign * (w - 3) > 0).all()
        assert np.interp(b_frequency, *plain) == pytest.approx(b_amplitude, rel=1e-3)


@pytest.mark.figure("meijers.resonant_quadratic_spring", "response")
def test_the_response_of_exercise_3_3_follows_the_printed_series(curves):
    for force, (eta, a) in zip([0.1, -0.1, 0], curves, strict=True):
        assert_allclose(eta, 1 - force / (2 * a) * (1 + force / (4 * a)) - 5 / 1200 * a**2)


@pytest.mark.figure("meijers.planar_types", "portraits")
def test_each_portrait_moves_as_its_type_says(figure):
    titles = (
        "a) unstable node, b) saddle, c) stable node, d) centre, e) stable focus, f) unstable focus"
    )
    assert [axes.get_title() for axes in figure.axes] == titles.split(", ")
    for axes, signs in zip(figure.axes, [{1}, {-1, 1}, {-1}, {0}, {-1}, {1}], strict=True):
        radius = np.hypot(*axes.lines[0].get_xydata().T)
        assert set(np.sign(np.diff(np.log(radius)).round(9))) == signs


@pytest.mark.figure("meijers.self_excitation", "balances")
def test_the_cycles_lie_where_the_energies_cross(figure):
    soft, hard, *planes = ([line.get_xydata().T for line in axes.lines] for axes in figure.axes)
    assert_allclose(soft[1][1], 1.2)
    for ((a, lost), (_, gained)), plane, count in zip([soft, hard], planes, [1, 2], strict=True):
        assert_allclose(lost, 2 * np.pi * 0.05 * a**2)
        crossings = a[1:][np.diff(gained > lost)]
        assert_allclose([np.hypot(*c)[0] for c in plane[-count:]], crossings, atol=a[1] - a[0])
    weak, strong = (np.hypot(*motion) for motion in planes[1][:2])
    assert weak[-1] < weak[0] < crossings[0] < strong[0] < strong[-1]


@pytest.mark.figure("meijers.belt_friction", "friction_law")
def test_friction_is_odd_and_greatest_at_rest(curves):
    slip, force = curves[0]
    assert_allclose(force, -force[::-1])
    assert (np.diff(force[slip >= 0][1:]) < 0).all()


@pytest.mark.figure("meijers.belt_friction", "phase_diagram")
def test_motions_from_both_sides_end_on_the_cycle(curves):
    inside, outside, cycle, _ = curves
    assert cycle[1].max() == 0.2
    assert np.ptp(cycle[0][cycle[1] == 0.2]) > 0.03
    assert inside[0, 0] < cycle[0].max() < outside[0, 0]
    for x, _ in (inside, outside):
        assert x[-len(cycle[0]) :].max() == pytest.approx(cycle[0].max())


@pytest.mark.figure("meijers.van_der_pol", "phase_diagram")
def test_perturbation_is_nearer_the_true_cycle_than_averaging(curves):
    inside, outside, true, better, circle = curves
    assert distance(better, true).max() < 0.1 < 0.2 < distance(circle, true).max()
    assert distance(np.transpose([inside[:, -1], outside[:, -1]]), true).max() < 0.1


def test_the_perturbation_of_figure_3_18_errs_in_the_second_order():
    steps, errors = [0.08, 0.04, 0.02], []
    for mu in steps:
        cycle = stability.limit_cycle(lambda x, v, mu=mu: mu * (1 - x * x) * v - x, 2)
        series = first_order(mu, 2 * np.pi * cycle.times / cycle.period)
        errors.append(np.abs(cycle.states.T - series).max())
    assert_order(steps, errors, 2, finest=1e-3)


@pytest.mark.parametrize("mu", [1e-300, 4.9e-4, 5.1e-4, 0.01, -0.05])
def test_van_der_pol_follows_its_series_at_small_mu(mu):
    answer = find("meijers.van_der_pol").solve(mu=mu)
    assert answer["amplitude"] == pytest.approx(2 + mu**2 / 96 - 1033 * mu**4 / 552960, rel=1e-7)
    assert answer["period"] == pytest.approx(
        2 * np.pi * (1 + mu**2 / 16 - 5 * mu**4 / 3072), rel=1e-7
    )


@pytest.mark.parametrize("mu", [1e3, 1e5, 1e200])
def test_van_der_pol_follows_dorodnitsyns_series_at_large_mu(mu):
    answer = find("meijers.van_der_pol").solve(mu=mu)
    period = (3 - np.log(4)) * mu + 7.014322 / np.cbrt(mu) - (2 / 3 * np.log(mu) + 1.3232) / mu
    amplitude = 2 + 0.779369 * mu ** (-4 / 3) - (16 / 27 * np.log(mu) + 0.8762) / mu / mu
    assert_allclose([answer["amplitude"], answer["period"]], [amplitude, period], rtol=1e-7)
    assert_allclose(relaxation(mu), [amplitude, period], rtol=np.log(mu) / mu / mu + 1e-12)


def test_van_der_pol_agrees_with_its_second_route_between_the_two_series():
    exercise = find("meijers.van_der_pol")
    assert exercise.solve(mu=8) == pytest.approx(exercise.solve_by(exercise.routes[0], mu=8))


def test_the_half_subharmonic_is_exact_only_with_the_fourth_root():
    answer = find("meijers.half_subharmonic").solve()
    times, misses = np.linspace(0, 20, 100), []
    for w in (answer["frequency_ratio"], 2 * np.sqrt(1 - 0.4)):
        u = answer["offset"] + answer["amplitude"] * np.cos(w * times / 2)

        def rate(y, t, w=w):
            return y[1], np.cos(w * t) - y[0] - 0.1 * y[0] ** 2

        true = odeint(rate, [u[0], 0], times[:20], rtol=1e-11, atol=1e-11)[:, 0]
        misses.append(np.abs(true - u[:20]).max())
    assert misses[0] < 1e-8 < 0.1 < misses[1]


def test_the_cycle_of_exercise_3_7_repels_on_both_sides():
    peak = find("meijers.absolute_damping").solve()["true_amplitude"]
    for share, low, high in [(0.99, 0, 0.9), (1.01, 1.1, np.inf)]:
        motion = odeint(
            lambda y, _: (y[1], (abs(y[0]) - 1) * y[1] - y[0]),
            [share * peak, 0],
            np.linspace(0, 6.5),
        )
        assert low < np.abs(motion[-10:, 0]).max() / peak < high


@pytest.mark.parametrize(
    ("id", "case", "message"),
    [
        ("van_der_pol", {"mu": 0}, "must not be 0"),
        ("half_subharmonic", {"force": 2.6}, "below 1"),
        ("quadratic_spring", {"mu": 0.6}, "unbounded"),
        ("forced_quadratic_spring", {"frequency": 0.5}, "resonance"),
        ("belt_friction", {"kinetic": 5}, "never sticks"),
    ],
)
def test_a_case_without_an_answer_is_refused(id, case, message):
    with pytest.raises(InputError, match=message):
        find(f"meijers.{id}").solve(**case)
