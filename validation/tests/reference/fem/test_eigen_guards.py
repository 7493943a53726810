"""The choice of eigensolver, its shifts, its checks of rounding error, and its failures."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.sparse.linalg import ArpackNoConvergence

from vibref import AccuracyWarning, ConvergenceError, InputError, fem
from vibref.fem import _eigen, _matrices

EPS, SPRING = np.finfo(float).eps, np.array([[1, -1], [-1, 1]])


@pytest.mark.parametrize(
    ("size", "count", "lanczos"),
    [(400, 100, True), (400, 101, False), (5000, 5000, False), (10**5, 1000, True)],
)
def test_lanczos_serves_up_to_a_quarter_of_the_modes(size, count, lanczos):
    assert _eigen.suits_lanczos(sparse.eye_array(size), count) is lanczos


@pytest.mark.parametrize(("size", "count"), [(5001, 1251), (10**5, 1001)])
def test_one_mode_beyond_a_limit_is_refused(size, count):
    with pytest.raises(InputError, match=f"at most {count - 1} for a model of {size} dof"):
        _eigen.suits_lanczos(sparse.eye_array(size), count)


def test_the_bound_on_the_energy_is_reached_by_the_worst_rounding():
    k, x = np.array([[7.0, -3], [-3, 2]]), np.array([0.4, -1.3])
    worst = _matrices.ROUNDING * np.abs(k) * np.sign(np.outer(x, x))
    bound = _matrices.energy_rounding(sparse.csc_array(k), x[:, None])
    assert_allclose(bound, x @ worst @ x)


@pytest.mark.filterwarnings("error::vibref.AccuracyWarning")
@pytest.mark.parametrize(("free_parts", "count"), [(0, 1), (0, 2), (1, 1), (1, 3)])
@pytest.mark.parametrize("mass", [3e-20, 3e9])
def test_the_warning_comes_when_rounding_could_reach_one_per_cent(free_parts, count, mass):
    """On a soft spring s, the pair has ω² = 32 s / m and a rounding error of 8 eps 64 / m."""

    def solve(error):
        soft = 64 * (SPRING + np.diag([16 * EPS / error, 0]))
        stiffness = sparse.block_diag([soft] + free_parts * [64 * SPRING])
        fem.eigenmodes(mass * np.eye(2 + 2 * free_parts), stiffness, count)

    solve(0.009)
    for error in 0.011, 0.4:
        with pytest.warns(AccuracyWarning, match="rounding error in the stiffness") as caught:
            solve(error)
        assert caught[0].filename == __file__


def test_a_sturm_count_at_an_eigenvalue_is_made_just_below_it():
    m, k = sparse.diags_array([2.0, 4, 8]), sparse.diags_array([2.0, 12, 40])
    assert _matrices.sturm_count(m, k, 3.5) == (2, 3.5)
    assert _matrices.sturm_count(m, k, 0.5) == (0, 0.5)
    count, lowered = _matrices.sturm_count(m, k, 3.0)
    assert count == 1
    assert 3 - 1e-10 < lowered < 3


def test_a_zero_pivot_gives_no_count():
    for matrix in [[0.0, 2], [2, 0]], [[1.0, 1], [1, 1]]:
        assert _matrices.factorise(sparse.csc_array(matrix)) == (None, -1)


def test_a_failure_of_lanczos_is_reported(monkeypatch):
    def stalled(*_, **__):
        raise ArpackNoConvergence("no convergence", np.zeros(0), np.zeros((400, 0)))

    problem = sparse.eye_array(400), sparse.diags_array(np.arange(1.0, 401)), 2
    monkeypatch.setattr(_eigen, "sturm_count", lambda m, k, omega2: (99, omega2))
    with pytest.raises(ConvergenceError, match=r"keeps skipping modes below ω² = 2\b"):
        fem.eigenmodes(*problem)
    monkeypatch.setattr(_eigen, "eigsh", stalled)
    with pytest.raises(ConvergenceError, match="stopped short of 2 modes"):
        fem.eigenmodes(*problem)


def diagonal(*values):
    return sparse.csc_array(sparse.diags_array(np.array(values, dtype=float)))


@pytest.mark.parametrize("unit", [3e-14, 7e15])
def test_the_shift_rises_past_a_negative_eigenvalue_only_if_that_is_tiny(unit):
    mass = diagonal(2, 5)
    shift, solve = _eigen._definite_shift(mass, unit * diagonal(-6e-12, 5), 1e-17 * unit)
    assert 3e-12 < shift / unit < 1e-9
    assert solve(np.array([0.0, 5]))[1] * (unit + shift) == pytest.approx(1)
    with pytest.raises(InputError, match="semi-definite"):
        _eigen._definite_shift(mass, unit * diagonal(-6e-7, 5), 1e-17 * unit)


def test_the_scale_of_the_eigenvalues_comes_from_the_dof_with_both_mass_and_stiffness():
    ratios = _eigen.diagonal_ratios(diagonal(0.2, 0, 3, 0.5), diagonal(0.6, 4, 0, 0.1))
    assert_allclose(ratios, [3, 0.2])


def test_the_dense_solver_stops_if_a_mode_cannot_be_found():
    with pytest.raises(ConvergenceError, match="hides all but 1 of the modes"):
        _eigen.dense_modes(diagonal(2, 0, 0), diagonal(3, 5, 7), 2)


def test_lanczos_finds_the_modes_above_given_rigid_ones():
    stiffnesses, rigid = np.arange(30.0), np.eye(30, 1) / 2

    def solve(load):
        return np.r_[0, load[1:] / stiffnesses[1:]]

    modes = _eigen.lanczos_modes(diagonal(*[4] * 30), diagonal(*stiffnesses), 3, solve, rigid)
    assert_allclose(modes.eigenvalues, np.arange(4) / 4)
    assert_allclose(modes.shapes, np.eye(30, 4) / 2, atol=1e-12)


def test_lanczos_serves_a_large_model_with_only_a_few_masses():
    masses = np.where(np.arange(400) % 50 == 7, 3.0, 0.0)
    modes = fem.eigenmodes(diagonal(*masses), diagonal(*np.arange(1, 401)), 2)
    assert_allclose(modes.eigenvalues, [8 / 3, 58 / 3])
