import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from tests.reference.reduction.frames import DIRECTIONS, assert_close, frames
from vibref import AccuracyWarning, reduction
from vibref_validation.checks import assert_order

pytestmark = pytest.mark.filterwarnings(
    "ignore::vibref.reduction.RankWarning", "error::vibref.AccuracyWarning"
)
LADDER = 2 * np.eye(6) - np.eye(6, k=1) - np.eye(6, k=-1)


def direct(part, frequencies):
    m, b, k = (matrix.toarray() for matrix in (part.mass, part.damping, part.stiffness))
    every = np.array([np.linalg.inv(k + 1j * w * b - w**2 * m) for w in frequencies])
    return every[:, part.boundary][:, :, part.boundary]


@given(frames(), st.floats(30, 3000))
def test_the_sum_over_every_mode_is_the_response_of_the_full_model(frame, frequency):
    part = frame.component(damping=(3, 1e-5))
    summed = reduction.modal_response(part, frequency, cutoff_hz=np.inf, residual_terms=0)
    assert_close(summed, direct(part, [frequency]), 1e-6)


@pytest.mark.parametrize("terms", [1, 2, 3])
def test_each_residual_term_gains_an_order(terms):
    part = reduction.Component(np.eye(6), LADDER, [0, 3], 0.5 * LADDER + 0.2 * np.eye(6))
    frequencies = np.array([0.02, 0.01, 0.005])
    series = reduction.modal_response(part, frequencies, 2, residual_terms=terms)
    errors = np.abs(series - direct(part, frequencies)).max(axis=(1, 2))
    assert_order(frequencies, errors, terms, finest=0.005**terms)


def test_the_reduced_model_s_residual_has_the_series_2_38_with_its_missing_j():
    part = reduction.Component(np.eye(6), LADDER, [0, 3], 0.5 * LADDER + 0.2 * np.eye(6))
    residual = part.residual_flexibility_modes(part.free_interface_modes(2))
    m, b, k = (
        residual.T @ matrix @ residual for matrix in (part.mass, part.damping, part.stiffness)
    )
    w = np.array([0.02, 0.01, 0.005])
    found = reduction.free_interface(part, 2).frequency_response(w)[:, :2]
    found -= reduction.modal_response(part, w, 2, residual_terms=0)
    series = [k - 1j * x * b + x**2 * (m - b @ np.linalg.solve(k, b)) for x in w]
    assert_order(w, np.abs(found - series).max(axis=(1, 2)), 3, finest=1e-7)


@given(frames(), st.integers(1, 5), st.floats(0.005, 0.2), st.floats(30, 3000))
def test_macneal_s_model_responds_as_the_kept_modes_and_a_constant(frame, count, ratio, frequency):
    part = frame.component()
    model = reduction.free_interface(part, count, residual_mass=False).with_modal_damping(ratio)
    fitted = reduction.modal_response(part, frequency, count, ratios=ratio)  # (2.39)
    assert_close(model.frequency_response(frequency)[:, :6], fitted, 1e-6)


@given(frames(supports=[DIRECTIONS]), st.lists(st.floats(0.001, 0.5), min_size=5, max_size=5))
def test_modal_damping_gives_each_pole_its_ratio(frame, ratios):
    model = reduction.craig_bampton(frame.component(ends=[0]), 2).with_modal_damping(ratios)
    rates = -np.linalg.solve(model.mass, np.hstack([model.stiffness, model.damping]))
    poles = np.linalg.eigvals(np.vstack([np.eye(5, 10, k=5), rates]))
    poles = np.array(sorted(poles[poles.imag > 0], key=abs))
    assert_allclose(-poles.real / np.abs(poles), ratios, rtol=1e-5)


def test_the_single_dof_model_of_a_chain_is_its_sine():
    model = reduction.single_dof(reduction.Component(3 * np.eye(6), 5 * LADDER, [1]), mode=2)
    sine = np.sin(2 * np.pi * np.arange(1, 7) / 7)
    assert_allclose(model.shape, sine / sine[1])
    assert model.mass == pytest.approx(3 * 3.5 / sine[1] ** 2)
    assert model.stiffness / model.mass == pytest.approx(5 / 3 * 4 * np.sin(np.pi / 7) ** 2)


def test_the_dimensionless_equation_has_the_motion_of_the_physical_one():
    def motion(m, b, k, k3, kp, k3p, force, frequency, duration):
        def rates(t, state):
            q, v = state
            spring = k * q + k3 * q**3 + (q < 0) * (kp * q + k3p * q**3)
            return v, (force * np.cos(frequency * t) - b * v - spring) / m

        return solve_ivp(rates, (0, duration), [0, 0], "DOP853", rtol=1e-10, atol=1e-12).y[0, -1]

    model = reduction.single_dof(reduction.Component([[2.0]], [[50.0]], [0]))
    n = model.dimensionless(7, 0.6, damping=0.8, cubic=900, stop_stiffness=30, stop_cubic=400)
    scaled = motion(1, 2 * n.xi, 1, n.mu, n.alpha, n.mu_p, 1, n.omega, 3 / n.time)
    physical = motion(2, 0.8, 50, 900, 30, 400, 7, 2 * np.pi * 0.6, 3)
    assert n.length * scaled == pytest.approx(physical, rel=1e-6)


def test_a_model_without_supports_has_no_dimensionless_support():
    numbers = reduction.SingleDof(2, 8, np.ones(1)).dimensionless(4, 1 / np.pi)
    assert_allclose([*vars(numbers).values()], [0, 0, 0, 0, 1, 0.5, 0.5])


@pytest.mark.parametrize("mode", [2, 5])
@pytest.mark.parametrize("dof", range(6))
def test_any_mode_is_scaled_to_any_dof_that_it_moves(mode, dof):
    model = reduction.single_dof(reduction.Component(np.eye(6), LADDER, [dof]), mode)
    sine = np.sin(mode * np.pi * np.arange(1, 7) / 7)
    assert_allclose([*model.shape, model.mass], [*sine / sine[dof], 3.5 / sine[dof] ** 2])


@pytest.mark.parametrize("unit", [3e-12, 7e14])
def test_a_mode_that_moves_the_boundary_very_little_is_still_scaled_to_it(unit):
    stiffness = unit * np.array([[1, -1e-7], [-1e-7, 3]])
    model = reduction.single_dof(reduction.Component(unit * np.eye(2), stiffness, [1]))
    assert_allclose(model.shape, [2e7, 1], rtol=1e-6)


@pytest.mark.parametrize("count", [2, 6])
def test_a_dashpot_gives_a_warning_with_the_true_error_of_the_modal_sum(count):
    """Below the first resonance, all the modes' terms have one sign."""

    def error(dashpot, **options):
        part = reduction.Component(3 * np.eye(6), 50 * LADDER, [1], np.diag(dashpot * np.eye(6)[1]))
        summed = reduction.modal_response(part, [0, 0.2], count, residual_terms=3, **options)
        return abs(summed[1].item() / direct(part, [0.2]).item() - 1)

    with pytest.warns(AccuracyWarning, match="not proportional.* at 0.2 rad/s") as caught:
        true = error(8.0)
    assert (caught[0].filename, caught[0].lineno) == (__file__, error.__code__.co_firstlineno + 2)
    stated = float(str(caught[0].message).split("about ")[1].split("%")[0]) / 100
    assert stated == pytest.approx(true, rel=0.15)
    error(8.0 * 0.008 / true)
    error(8.0, ratios=0.02)


def test_each_kept_mode_takes_its_own_damping_ratio():
    shapes = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]).T / np.sqrt([3, 2, 6])
    part = reduction.Component(
        np.eye(3), shapes @ np.diag([0, 4, 25]) @ shapes.T, [0], 0.3 * np.eye(3)
    )
    dynamic = np.array([0, 4, 25]) - 9 + 3j * np.array([0.3, 2 * 0.1 * 2, 0])
    found = reduction.modal_response(part, 3, 2, ratios=[0.1, 0])
    assert found.item() == pytest.approx(shapes[0] ** 2 @ (1 / dynamic))


@pytest.mark.parametrize("reduce", [reduction.free_interface, reduction.craig_bampton])
def test_a_dashpot_resists_only_the_rigid_motion_that_moves_it(reduce):
    """Two free masses, of which the first has a dashpot to the ground."""
    turn = np.array([[0.6, 0.8], [-0.8, 0.6]])
    mass, damping = (turn.T @ np.diag(values) @ turn for values in ([2, 5], [0.7, 0]))
    model = reduce(reduction.Component(mass, np.zeros((2, 2)), [0, 1], damping), 0)
    for w, response in zip([1e-9, 3], model.frequency_response([1e-9, 3]), strict=True):
        exact = turn.T @ np.diag([1 / (0.7j * w - 2 * w**2), -1 / (5 * w**2)]) @ turn
        assert_allclose(response, exact, rtol=1e-9)
