"""Multipliers and periodic responses of a LinearSystem with smooth coefficients."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.sparse import eye_array
from scipy.special import mathieu_a

from vibref import ConvergenceError, InputError
from vibref.floquet import LinearSystem, monodromy
from vibref_validation.checks import assert_order

TWO_PI = 2 * np.pi


def mathieu(t, a, q):
    return [[0, 1], [2 * q * np.cos(2 * t) - a, 0]]


def markus_yamabe(t, gain=1.5):
    """Its solutions are exp((gain - 1) t) (cos t, -sin t) and exp(-t) (sin t, cos t)."""
    c, s = np.cos(t), np.sin(t)
    return [[gain * c * c - 1, 1 - gain * c * s], [-1 - gain * c * s, gain * s * s - 1]]


def drawn(seed, size):
    """A random P(t), and the mean of its trace."""
    parts = np.random.default_rng(seed).uniform(-1, 1, (size, size, 3)) / size
    return lambda t: parts @ [1 + 0 * t, np.cos(t), np.sin(2 * t)], np.trace(parts[..., 0])


def test_the_product_is_of_order_four_with_varying_coefficients():
    system, counts = LinearSystem(TWO_PI, markus_yamabe), np.array([200, 400, 800])
    exact = np.diag(np.exp([0.5 * TWO_PI, -TWO_PI]))
    errors = [np.abs(monodromy(system.step_matrices(m)) - exact).max() for m in counts]
    assert_order(1 / counts, errors, 4, finest=1e-7)


def test_multipliers_see_an_instability_that_frozen_coefficients_hide():
    found = LinearSystem(TWO_PI, markus_yamabe).multipliers()
    assert_allclose(found.values, np.exp([0.5 * TWO_PI, -TWO_PI]), rtol=1e-8)
    assert not found.stable


@given(st.integers(0, 999), st.integers(1, 4))
def test_liouvilles_formula(seed, size):
    matrix, trace = drawn(seed, size)
    values = LinearSystem(TWO_PI, matrix).multipliers().values
    assert values.prod() == pytest.approx(np.exp(TWO_PI * trace), rel=1e-7)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-6, 1e-10])
def test_an_undamped_stable_system_is_stable_at_any_tolerance(tolerance):
    assert LinearSystem(np.pi, lambda t: mathieu(t, 2.5, 1)).multipliers(tolerance).stable


@given(st.floats(0.05, 8), st.integers(1, 40), st.floats(-4, 4))
def test_a_chosen_periodic_motion_is_found_however_unstable_in_any_units(gain, samples, exponent):
    gain, units = gain + 0.2 * (abs(gain - 1) < 0.1), np.array([[1], [10**exponent]])

    def motion(t):
        return np.array([np.cos(3 * t), 1 + np.sin(t)])

    def load(t):
        rate = np.array([-3 * np.sin(3 * t), np.cos(t)])
        return units * (rate - np.einsum("ijt,jt->it", markus_yamabe(t, gain), motion(t)))

    system = LinearSystem(
        TWO_PI, lambda t: markus_yamabe(t, gain) * (units / units.T)[..., None], load
    )
    response = system.periodic_response(samples)
    assert_allclose(response.states.T / units, motion(response.times), atol=1e-7)
    assert response.multipliers.stable == (gain < 1)


@settings(max_examples=settings().max_examples // 3)
@given(st.integers(0, 999), st.integers(1, 3))
def test_a_second_order_response_is_a_closed_orbit_of_its_equation(seed, size):
    varying, eye = drawn(seed, size)[0], np.eye(size)[..., None]

    def terms(t):
        p = varying(t)
        return 4 * eye + p, 3 * eye + p / 2, 6 * eye + p.swapaxes(0, 1), p[0]

    def rate(t, x):
        m, b, c, h = (term[..., 0] for term in terms(np.array([t])))
        return [*x[size:], *np.linalg.solve(m, h - b @ x[size:] - c @ x[:size])]

    found = LinearSystem.second_order(TWO_PI, terms).periodic_response(8)
    run = solve_ivp(
        rate, (0, TWO_PI), found.states[0], "DOP853", found.times, rtol=1e-10, atol=1e-12
    )
    assert_allclose(found.states, run.y.T, atol=1e-8)


def oscillator(stiffness, damping=0.0, harmonic=1):
    return LinearSystem.second_order(
        TWO_PI, lambda t: ([[1]], [[damping]], [[stiffness]], [np.cos(harmonic * t)])
    )


@pytest.mark.parametrize(("stiffness", "damping"), [(1, 1e-4), (1.001, 0), (400.5, 0), (-9, 0)])
def test_constant_coefficients_give_the_frequency_response(stiffness, damping):
    gain = 1 / (stiffness - 1 + 1j * damping)
    state = oscillator(stiffness, damping).periodic_response().states[0]
    assert_allclose(state, [gain.real, -gain.imag], atol=1e-8 * abs(gain))


def test_a_harmonic_that_two_nested_grids_would_alias_is_resolved():
    system = LinearSystem(TWO_PI, lambda t: [[-1]], lambda t: [np.cos(1024 * t) + np.sin(t)])
    state = system.periodic_response(tolerance=1e-6).states[0, 0]
    assert state == pytest.approx(1 / (1 + 1024**2) - 0.5, abs=1e-5)


@pytest.mark.parametrize(
    "system",
    [
        oscillator(1),
        oscillator(1, harmonic=2),  # periodic solutions exist, but not just one
        oscillator(900, harmonic=30),
        oscillator(0, damping=1),
        oscillator(0),
        LinearSystem(1, lambda t: [[0, 0], [0, 20]], lambda t: [1, 1]),
        LinearSystem(np.pi, lambda t: mathieu(t, mathieu_a(2, 1), 1), lambda t: [0, 1]),
    ],
)
def test_a_resonant_problem_is_refused(system):
    with pytest.raises(InputError, match="resonant: a multiplier is 1"):
        system.periodic_response()


def test_steps_that_run_out_end_in_an_error_with_the_best_result(monkeypatch):
    monkeypatch.setattr("vibref.floquet._transitions.MOST_STEPS", 2**9)
    system = LinearSystem(1, lambda t: [[30 * np.cos(TWO_PI * t) - 1.7]], lambda t: [1])
    with pytest.raises(ConvergenceError, match="does not reach") as caught:
        system.multipliers()
    assert caught.value.partial.largest == pytest.approx(np.exp(-1.7), rel=1e-3)
    with pytest.raises(ConvergenceError, match="does not reach") as caught:
        system.periodic_response()
    assert caught.value.partial.states.shape == (257, 1)
    assert 2**8 <= caught.value.partial.steps <= 2**9


@pytest.mark.parametrize("chunk", [1, 27, 200])
def test_work_that_is_done_in_chunks_gives_the_same_states(monkeypatch, chunk):
    system = LinearSystem(TWO_PI, markus_yamabe, lambda t: [np.sin(t), 1])
    whole = system.periodic_response(3, 1e-6)
    for module in "_transitions", "_coefficients":
        monkeypatch.setattr(f"vibref.floquet.{module}.CHUNK", chunk)
    assert_allclose(system.periodic_response(3, 1e-6).states, whole.states, atol=1e-12)


def test_a_motion_that_overflows_within_a_period_is_reported():
    system = LinearSystem(2, lambda t: [[400 + np.sign(np.sin(t - 1))]], lambda t: [1])
    for solve in system.multipliers, system.periodic_response:
        with pytest.raises(ConvergenceError, match="1e308"):
            solve()


def test_each_step_matrix_belongs_to_its_own_interval_of_time():
    steps = LinearSystem(3, lambda t: [[0.4 * t - 0.2]], lambda t: [5]).step_matrices(30)
    t = np.linspace(0, 3, 31)
    assert_allclose(steps[:, 0, 0], np.exp(np.diff(0.2 * t**2 - 0.2 * t)), rtol=1e-6)


def test_a_step_with_constant_coefficients_is_the_taylor_polynomial_of_degree_four():
    steps = LinearSystem(3, lambda t: [[-0.8]]).step_matrices(2)
    assert_allclose(steps, 1 - 1.2 + 1.2**2 / 2 - 1.2**3 / 6 + 1.2**4 / 24)


def test_a_system_may_have_200_states():
    rates = np.linspace(-0.02, 0.03, 200)
    (step,) = LinearSystem(2, lambda t: np.diag(rates)).step_matrices(1)
    assert_allclose(step, np.diag(np.exp(2 * rates)), rtol=1e-8)


def test_a_system_without_a_load_stays_at_rest():
    response = LinearSystem(TWO_PI, markus_yamabe).periodic_response(1)
    assert (response.times.tolist(), response.states.tolist()) == ([0, TWO_PI], [[0, 0], [0, 0]])


def test_the_load_of_a_second_order_system_can_be_evaluated_or_replaced_on_its_own():
    system = LinearSystem.second_order(TWO_PI, lambda t: ([[2]], [[3]], [[7]], [5 * np.cos(t)]))
    t = np.array([0.3, 1.9])
    system.matrix(t + 1)
    assert_allclose(system.load(t), [[0, 0], 2.5 * np.cos(t)])
    steady = replace(system, load=lambda t: [0, 1.4]).periodic_response(3)
    assert_allclose(steady.states, [[0.4, 0]] * 4, atol=1e-9)


@pytest.mark.parametrize("rate", [2e-8, -2e-8])
def test_a_multiplier_that_differs_from_one_in_the_eighth_digit_is_not_resonant(rate):
    response = LinearSystem(1, lambda t: [[rate]], lambda t: [3]).periodic_response(tolerance=1e-4)
    assert_allclose(response.states, -3 / rate, rtol=1e-4)
    with pytest.raises(InputError, match="resonant"):
        LinearSystem(1, lambda t: [[rate / 4]], lambda t: [3]).periodic_response()


def second_order(*terms):
    return LinearSystem.second_order(1, lambda t: terms)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: LinearSystem(0, markus_yamabe), "period"),
        (lambda: LinearSystem(1, np.eye(2)), "functions of time"),
        (lambda: LinearSystem(1, lambda t: [[0, 1]]).multipliers(), "rows of n"),
        (lambda: LinearSystem(1, lambda t: np.ones((len(t), 2, 2))).multipliers(), "rows of n"),
        (lambda: LinearSystem(1, lambda t: [[1j]]).multipliers(), "real"),
        (lambda: LinearSystem(1, lambda t: [[np.nan]]).multipliers(), "finite"),
        (lambda: LinearSystem(1, lambda t: [[-1e12]]).multipliers(), "too long"),
        (lambda: LinearSystem(1, markus_yamabe, lambda t: [1]).periodic_response(), "load .* 2 "),
        (lambda: LinearSystem(1, markus_yamabe).step_matrices(10**9), "steps"),
        (lambda: LinearSystem(1, markus_yamabe).periodic_response(0), "samples"),
        (lambda: LinearSystem(1, markus_yamabe).multipliers(0), "tolerance"),
        (lambda: LinearSystem.second_order(1, lambda t: [[[1]]]).multipliers(), "four"),
        (lambda: LinearSystem.second_order(1, lambda t: [[[0]]] * 3 + [[0]]).multipliers(), "mass"),
        (lambda: LinearSystem(1, markus_yamabe, [0, 1]), "functions of time"),
        (lambda: LinearSystem(1, markus_yamabe, max_step=0), "max_step"),
        (lambda: LinearSystem(1, lambda t: []).multipliers(), "n from 1 to 200"),
        (lambda: LinearSystem(1, lambda t: np.eye(201)).multipliers(), "n from 1 to 200"),
        (lambda: LinearSystem(1, lambda t: eye_array(2)).multipliers(), "dense array"),
        (lambda: LinearSystem(1, markus_yamabe).step_matrices(0), "steps .* from 1 to 1111111,"),
        (lambda: LinearSystem(1, lambda t: np.eye(3)).periodic_response(1e9), "1 to 625000,"),
        (lambda: second_order([[1]], [[1]], [[1]], [1], [1]).multipliers(), "four"),
        (lambda: second_order([[1]], np.eye(2), [[1]], [1]).multipliers(), "damping .* of 1 rows"),
        (lambda: second_order(*[np.eye(2)] * 3, [1]).multipliers(), r"load .* of 2 entries\."),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
