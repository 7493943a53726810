"""The parts of a Radau step, each against its contract. A fault in most would only cost time."""

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose
from scipy.interpolate import PPoly

from tests.reference.multibody.kernel import oscillator, prepared, spy, swing
from tests.reference.multibody.kernel import plain_python as plain_python
from vibref import multibody as mb
from vibref.multibody._kernel import _dissipation, _newton, _radau
from vibref.multibody._kernel._arrays import DISPLACEMENT, LAST_STEP, NEXT_STEP, ROUNDING, TIME
from vibref.multibody._kernel._tableau import DERIVATIVE, NODES

MOVING = {"start": {"m.x": 40.7}, "rates": {"m.x": -1.9}}


def pade(z):
    """A step multiplies the solution of y' = λy by this function of z = λh."""
    return (1 + 2 * z / 5 + z**2 / 20) / (1 - 3 * z / 5 + 3 * z**2 / 20 - z**3 / 60)


def solve(data, h):
    return _newton.solve_stages(*data.common, data.stages, 0, h)


def test_the_first_guess_is_exact_for_a_constant_acceleration(monkeypatch):
    monkeypatch.setattr(_newton, "MOST_ITERATIONS", 0)
    data, t = prepared(oscillator(12), [2, 5], **MOVING), 0.3 * NODES
    assert solve(data, 0.3) == (0, 0)
    assert_allclose(data.step.increments[:, 0], -1.9 * t - 4 * 0.7 * t**2 / 2)


@pytest.mark.parametrize("most", [1, 10])
def test_one_iteration_solves_a_linear_problem_and_a_second_confirms_it(most, monkeypatch):
    monkeypatch.setattr(_newton, "MOST_ITERATIONS", most)
    data, h = prepared(oscillator(12, 1.5), [2, 5], **MOVING), 0.6
    iterations = spy(monkeypatch, _newton, "solve")
    assert bool(solve(data, h)[0]) == (most > 1)
    assert len(iterations) == min(most, 2)
    roots = np.roots([3, 1.5, 12])
    modes = np.vander(roots, 3, increasing=True).T
    x, v, a = (modes @ (pade(h * roots) * np.linalg.solve(modes[:2], [0.7, -1.9]))).real
    _newton.stage_state(data.run.state, data.step.increments, 2, h, data.instant.state)
    assert_allclose(data.instant.state[:, 0], [40 + x, v, a])
    assert data.step.stresses[2, -1] == pytest.approx(-3 * a)


@pytest.mark.parametrize("origin", [-30, 5e4])
@pytest.mark.parametrize(("speed", "earlier"), [(0, 0), (-20, 0.1), (20, 0.9), (200, 0)])
def test_the_allowed_error_follows_the_displacement_down_to_rounding(origin, speed, earlier):
    data = prepared(oscillator(0, origin=origin), [2, 5], 1e-5, rates={"m.x": speed})
    data.run.progress[DISPLACEMENT] = earlier
    data.run.states[0, 0, 0] -= speed * 0.2  # the motion began before this step
    moved = max(earlier, abs(speed) * 0.8 / 40)
    expected = 1e-5 * min(moved, 1) + 10 * ROUNDING * max(1, (origin + 40) / 40)
    assert_allclose(solve(data, 0.6), [expected, moved], rtol=1e-6)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-4, 1e-6, 1e-8])
@pytest.mark.parametrize("peak", [0.5, 1e-5, 1e-7])
def test_newton_stops_once_the_positions_and_the_strains_are_right(tolerance, peak, monkeypatch):
    data = prepared(swing(mb.Elastic(1e6)), [2, 5], tolerance, rates={"m.x": 30})
    data.step.strain_peaks[-1], rows = peak, data.stages.row[: data.n, None] + np.arange(3)
    sizes = spy(monkeypatch, _newton, "solve", lambda system: np.abs(system.rhs[rows]).max())
    matrices = spy(monkeypatch, _newton, "factorise")
    allowed, _ = solve(data, 0.2)
    strain_error = tolerance**_newton.STRAIN_EXPONENT * peak / data.model.strain_scale[-1]
    assert sizes[-1] <= min(_newton.CONVERGED * allowed, strain_error) + ROUNDING < sizes[-2]
    assert len(matrices) == np.ceil(len(sizes) / _newton.ITERATIONS_PER_MATRIX)


@pytest.mark.parametrize(("tolerance", "succeeds"), [(1e-2, True), (1e-10, False)])
def test_the_last_iteration_may_leave_the_strains_less_exact(tolerance, succeeds, monkeypatch):
    monkeypatch.setattr(_newton, "MOST_ITERATIONS", 4)
    data = prepared(swing(mb.Elastic(1e6)), [2, 5], tolerance, rates={"m.x": 30})
    iterations = spy(monkeypatch, _newton, "solve")
    assert (bool(solve(data, 0.2)[0]), len(iterations)) == (succeeds, 4)


@pytest.mark.parametrize("h", [0.5, 0.9])
def test_a_step_is_shortened_if_newton_moves_by_the_size_of_the_mechanism(h):
    body = oscillator(0)
    body.force("m", (1, 0), mb.steady(1440, -2880))  # x = 80 (t − 2)³, so 10 m or 58 m
    data = prepared(body, [2, 5])
    data.step.stresses[:] = 7
    allowed, _ = _radau._attempt(*data.common, data.stages, 0, h, 3.0)
    assert (bool(allowed), data.step.stresses.any()) == (h < 0.8, h < 0.8)
    assert allowed or data.run.progress[NEXT_STEP] == pytest.approx(h / _radau.MOST_FACTOR)


def test_a_history_and_two_derivatives_are_evaluated_within_a_step():
    body, curve = oscillator(12), Polynomial([0.3, -2, 0.7, 1.1, -0.4])
    body.force("m", (1, 0), PPoly(np.c_[np.zeros(5), curve.coef[::-1]], [0, 3, 4]))
    data = prepared(body, [2, 5])
    data.run.progress[TIME] = 3.2
    _newton.evaluate_histories(data.run, 1, 0.5, data.instant.histories)
    assert_allclose(data.instant.histories[:, -1], [curve.deriv(n)(0.7) for n in range(3)])


@pytest.mark.parametrize(
    ("entry", "peak", "spacing", "allowed"),
    [
        (0, 0, 9.0, 40 * 3e-5),  # the first coordinate and the last
        (3, 0, 9.0, 40 * 3e-5),
        (4, 0, 1e-3, np.inf),  # a constrained strain
        (-1, 0, 1e-3, 1e-3 * 1.5 + 2e-4),  # a flexible one, which changes by 1.5 with this step
        (-1, 6, 1e-3, 1e-3 * 6 + 2e-4),
        (-1, 6, 0.2, None),
    ],
)
def test_the_estimate_is_four_times_the_error_of_the_cubic(entry, peak, spacing, allowed):
    data, h, exact = prepared(oscillator(12), [2, 5]), 0.3, Polynomial([5, -2, 0.6, 0.9, -0.7])
    values = 5 + np.r_[0, np.linalg.solve(DERIVATIVE, exact.deriv()(NODES))]  # by collocation
    error = np.abs((Polynomial.fit([0, *NODES], values, 3).convert() - exact).linspace(99, [0, 1]))
    step = data.step
    step.path[0, :, entry], step.path[1, 0, entry] = values, -2 / h
    step.initial_strains[-1], step.strain_peaks[-1], step.strain_floors[-1] = 5.3, peak, 2e-4
    found = _radau._relative_error(step, data.stages.scale, h, 3e-5, 1e-4, spacing)
    if allowed:
        assert found == pytest.approx(4 * error[1].max() / allowed, rel=0.03)
    else:  # the strain asks for no step below a few outputs
        assert h / found**0.25 == pytest.approx(_radau.OUTPUTS_PER_STEP * spacing)


@pytest.mark.parametrize("error", [0, 1e-9, 0.02, 0.99, 1.01, 60, 1e9])
@pytest.mark.parametrize(("h", "base"), [(0.3, 0.3), (1e-10, 1e-10), (6e-11, 0.7)])
def test_the_next_step_would_just_meet_the_tolerance(error, h, base, monkeypatch):
    """A step below 1e-13 of the time and its span is no measure, so the planned one counts."""
    monkeypatch.setattr(_radau, "_relative_error", lambda *arguments: error)
    data = prepared(oscillator(0), [-300, 200])
    data.run.progress[NEXT_STEP] = 0.7
    assert bool(_radau._attempt(*data.common, data.stages, 0, h, 3.0)[0]) == (error < 1)
    factor = data.run.progress[NEXT_STEP] / base
    if 0.01 < error < 100:
        assert error * factor**4 == pytest.approx(_radau.SAFETY**4)
    else:
        assert factor == pytest.approx(_radau.MOST_FACTOR if error < 1 else _radau.LEAST_FACTOR)


@pytest.mark.parametrize("stiffness", [3e-2, 3e4])
def test_equal_steps_reach_each_breakpoint_and_a_short_one_follows_a_jump(stiffness, monkeypatch):
    def attempt(tables, run, instant, step, system, interval, h, spacing):
        steps.append((run.progress[TIME], h, interval, spacing, run.progress[LAST_STEP]))
        run.progress[NEXT_STEP] = 0.5
        return 1.0, 0.0

    body, steps = oscillator(stiffness), []
    body.force("m", (1, 0), PPoly([[0, 0, 1e-6]], [0, 3.2, 4.2002, 9]))
    data = prepared(body, [2, 2.3, 4.5])
    data.run.progress[NEXT_STEP] = 0.5
    monkeypatch.setattr(_radau, "_attempt", attempt)
    corrected = spy(monkeypatch, _radau, "correct_stiff_rates", lambda *given: given[-2:])
    _radau.advance(*data.common, data.modes, *data.systems)
    expected = [(2, 0.4, 0, 0.3, 0), (2.4, 0.4, 0, 2.2, 0.4), (2.8, 0.4, 0, 2.2, 0.4)]
    expected += [(3.2, 0.5001, 1, 2.2, 0.4), (3.7001, 0.5001, 1, 2.2, 0.5001)]
    assert_allclose(steps[:5], expected)
    t, h, *_, last = steps[5]
    assert (t, last, data.run.progress[TIME]) == (4.2002, 0, 4.5)
    if stiffness > 1:  # the step resolves the vibration of 100 rad/s that the jump starts
        assert 1 < 100 * h < 2 * np.pi
        assert_allclose(corrected[:2], [(0, 0.4), (1, 0.5001)])
    else:
        assert (h, corrected) == (pytest.approx(0.2998), [])


@pytest.mark.parametrize("h", [0.05, 0.11, 0.7, 1.5])
@pytest.mark.parametrize("before", [0, 1.1, 1.3])
def test_the_dissipation_is_the_energy_that_a_step_takes_from_a_vibration(h, before):
    data = prepared(oscillator(75), 2 + h * np.array([0, 0.3, 0.8, 2]), **MOVING)
    assert solve(data, h)[0]
    _radau._record_path(data.tables, data.run.state, data.instant, data.step, h)
    modes, data.run.progress[LAST_STEP] = data.modes, before
    modes.decay_rates[:], modes.dissipated[:] = 0.15, 1e-6
    _dissipation.add_dissipation(data.run, data.step, modes, 1, 3, h)
    lost = 3 * (0.7**2 + (1.9 / 5) ** 2) * (1 - abs(pade(5j * h)) ** 2)
    total = 1e-6 + lost * (5 * before < _dissipation.DAMPED_OUT)
    found = [*modes.dissipated_by[:, 0], *modes.dissipated]
    assert_allclose(found, total * np.exp(-0.3 * h * np.array([np.inf, 0.3, 0.8, np.inf, 1])), 1e-6)
    assert_allclose(modes.step_at, [0, h, h, 0])
