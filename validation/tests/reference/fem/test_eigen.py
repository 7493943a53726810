import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.sparse.linalg import ArpackNoConvergence

from vibref import AccuracyWarning, ConvergenceError, InputError, fem
from vibref.continua import Beam, Segment
from vibref.fem import _eigen, _matrices
from vibref_validation.checks import assert_orthonormal

EPS = np.finfo(float).eps
SPRING = np.array([[1, -1], [-1, 1]])


def chain(springs, ring=False):
    size = len(springs) + (not ring)
    pairs = np.c_[np.arange(len(springs)), np.arange(1, len(springs) + 1) % size]
    return fem.assemble(np.multiply.outer(springs, SPRING), pairs, size)


@pytest.mark.parametrize(("size", "count"), [(3, 3), (40, 40), (2000, 9)])
def test_a_free_ring_has_one_zero_and_then_pairs(size, count):
    modes = fem.eigenmodes(sparse.eye_array(size), chain(np.ones(size), ring=True), count)
    expected = np.sort(4 * np.sin(np.pi * np.arange(size) / size) ** 2)[:count]
    assert_allclose(modes.eigenvalues, expected, rtol=1e-9)
    assert_orthonormal(modes.shapes)


@pytest.mark.parametrize("size", [2, 7, 1000])
@pytest.mark.parametrize("stiffness", [1e-8, 1, 1e8])
@pytest.mark.parametrize("mass", [1e-8, 1e8])
def test_a_free_chain_has_exactly_one_rigid_mode_at_any_scale(size, stiffness, mass):
    count = min(size, 4)
    modes = fem.eigenmodes(
        mass * sparse.eye_array(size), chain(np.full(size - 1, stiffness)), count
    )
    expected = 4 * stiffness / mass * np.sin(np.pi * np.arange(count) / (2 * size)) ** 2
    assert modes.rigid_count == 1
    assert_allclose(modes.eigenvalues, expected, rtol=1e-9)


@given(st.lists(st.tuples(st.floats(-4, 4), st.floats(-3, 3)), min_size=2, max_size=12))
def test_uneven_chains_have_one_rigid_mode_and_orthogonal_shapes(powers):
    springs, masses = 10 ** np.array(powers).T
    mass, stiffness = np.diag(masses), chain(springs[1:])
    modes = fem.eigenmodes(mass, stiffness)
    assert modes.rigid_count == 1
    assert_orthonormal(modes.shapes, mass, tolerance=1e-7)
    assert_orthonormal(modes.shapes[:, 1:] / modes.frequencies[1:], stiffness, tolerance=1e-5)


def test_a_soft_support_is_not_taken_for_a_rigid_mode():
    modes = fem.eigenmodes(np.eye(2), SPRING + np.diag([1e-11, 0]))
    assert modes.eigenvalues[0] == pytest.approx(0.5e-11, rel=1e-4)


def test_a_penalty_spring_spoils_neither_end_of_the_spectrum():
    modes = fem.eigenmodes(np.eye(3), chain([1.0, 1.0]).toarray() + np.diag([1e18, 0, 0]))
    assert_allclose(modes.eigenvalues, [(3 - 5**0.5) / 2, (3 + 5**0.5) / 2, 1e18])


@pytest.mark.parametrize("copies", [3, 40])
def test_identical_free_parts_each_keep_their_modes(copies):
    stiffness = sparse.block_diag([chain([1.0, 1.0, 1.0, 1.0, 1.0] * 4)] * copies)
    modes = fem.eigenmodes(sparse.eye_array(21 * copies), stiffness, 2 * copies + 1)
    expected = 4 * np.sin(np.pi * np.repeat([0, 1, 2], [copies, copies, 1]) / 42) ** 2
    assert_allclose(modes.eigenvalues, expected, rtol=1e-9)
    assert_orthonormal(modes.shapes)


def test_the_copies_of_a_repeated_root_that_lanczos_skips_are_found():
    exact = np.r_[np.ones(20), np.linspace(1.1, 51, 500)]
    modes = fem.eigenmodes(sparse.eye_array(520), sparse.diags_array(exact), 21)
    assert_allclose(modes.eigenvalues, exact[:21])
    assert_orthonormal(modes.shapes)


def test_a_count_of_pivots_that_fails_is_repeated_and_never_taken_for_a_pass(monkeypatch):
    exact, factorise = np.r_[np.ones(20), np.linspace(1.1, 51, 500)], _matrices.factorise

    def solved(failures):
        left = iter(range(failures))

        def failing(matrix):
            fails = matrix.diagonal().min() < 0 and next(left, None) is not None
            return (None, -1) if fails else factorise(matrix)

        monkeypatch.setattr(_matrices, "factorise", failing)
        return fem.eigenmodes(sparse.eye_array(520), sparse.diags_array(exact), 21).eigenvalues

    assert_allclose(solved(1), exact[:21])
    with pytest.raises(ConvergenceError, match="may have been skipped"):
        solved(1000)


def test_rounding_does_not_choose_the_sign_of_an_antisymmetric_shape():
    for ulps in range(-8, 9):
        mass = np.diag([1, 1, 1 + ulps * np.spacing(1.0)])
        shape = fem.eigenmodes(mass, chain([1.0, 1.0])).shapes[:, 1]
        assert_allclose(shape, np.array([1, 0, -1]) / 2**0.5, atol=1e-12)


def test_a_loose_mass_is_rigid():
    mass = [[2, 1, 0], [1, 2, 0.5], [0, 0.5, 1]]
    assert fem.eigenmodes(mass, np.diag([0, 1, 3])).rigid_count == 1
    assert fem.eigenmodes(mass, np.zeros((3, 3))).rigid_count == 3


@pytest.mark.parametrize("size", [3, 801])
def test_a_dof_without_mass_has_no_mode(size):
    masses = np.arange(1, size + 1) % 2  # the springs pair up in series
    modes = fem.eigenmodes(sparse.diags_array(masses, dtype=float), chain(np.ones(size - 1)), 2)
    assert_allclose(modes.eigenvalues, [0, 2 * np.sin(np.pi / (size + 1)) ** 2], rtol=1e-9)


def test_a_fine_free_beam_keeps_its_two_rigid_modes_apart_from_the_rest():
    model = fem.discretise(Beam([Segment(1, 1, 1)]), 1000)
    modes = fem.eigenmodes(model.mass, model.stiffness, 4)
    assert_allclose(modes.frequencies, [0, 0, 4.730040745**2, 7.853204624**2], rtol=1e-4)
    assert_orthonormal(modes.shapes, model.mass)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            (np.eye(2), [[1, 2], [0, 1]]),
            r"stiffness must be symmetric, but its entries \(., .\) and",
        ),
        ((np.zeros((0, 0)), np.zeros((0, 0))), "mass must be square and not empty"),
        ((np.zeros((2, 2)), np.eye(2)), "mass must be positive definite"),
        ((np.eye(2), [[1, -1], [-1, 1 - 1e-9]]), "stiffness must be positive semi-definite"),
        ((np.eye(3), np.eye(2)), "stiffness must be 3 by 3"),
        ((np.eye(2), np.eye(3)), "stiffness must be 2 by 2"),
        ((np.ones((2, 3)), np.eye(2)), "mass must be square"),
        ((np.diag([1, -1]), np.eye(2)), "mass must be positive definite"),
        (([[0, 1], [1, 0]], np.eye(2)), "mass must be positive definite"),
        ((np.ones((2, 2)), np.eye(2)), "mass must be positive definite"),
        ((np.eye(2), np.diag([1, -1e-5])), "stiffness must be positive semi-definite"),
        ((np.diag([1, 0]), np.diag([1, 0])), "neither stiffness nor mass"),
        ((np.eye(2), sparse.csr_array([[np.nan, 0], [0, 1]])), "finite"),
        ((np.eye(2), np.eye(2), 3), "count must be a whole number from 1 to 2"),
        ((sparse.eye_array(10**5), sparse.eye_array(10**5)), "count must be at most 1000"),
    ],
)
def test_bad_input_names_its_cause(arguments, message):
    with pytest.raises(InputError, match=message):
        fem.eigenmodes(*arguments)


@pytest.mark.parametrize("tiny", [1e-20, 1e-30])
def test_a_tiny_mass_makes_no_mode_rigid(tiny):
    modes = fem.eigenmodes(np.diag([1, tiny]), [[2, -1], [-1, 1]])
    assert_allclose(modes.eigenvalues, [1, 1 / tiny], rtol=1e-9)


def test_a_model_too_large_for_dense_matrices_gives_a_few_modes_and_refuses_many():
    mass, stiffness = sparse.eye_array(6000), chain(np.ones(5999))
    expected = 4 * np.sin(np.pi * np.arange(3) / 12_000) ** 2
    assert_allclose(fem.eigenmodes(mass, stiffness, 3).eigenvalues, expected, rtol=1e-7)
    with pytest.raises(InputError, match="at most 1500 for a model of 6000 dof"):
        fem.eigenmodes(mass, stiffness, 1501)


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


@pytest.mark.parametrize("size", [20, 600])
@pytest.mark.parametrize(("mass", "spring"), [(1e-21, 1e3), (1e9, 1e-7), (3e-40, 2e-30)])
def test_shapes_keep_their_digits_in_any_units(size, mass, spring):
    """The first pair is a nanomechanical resonator in SI units."""
    modes = fem.eigenmodes(mass * sparse.eye_array(size), chain(np.full(size - 1, spring)), 12)
    exact = np.cos(np.pi * np.outer(np.arange(size) + 0.5, np.arange(12)) / size)
    exact /= np.linalg.norm(exact, axis=0)
    assert_allclose(np.sqrt(mass) * modes.shapes * np.sign(modes.shapes[0]), exact, atol=1e-11)


@pytest.mark.parametrize("form", [np.ndarray.tolist, sparse.coo_matrix, sparse.dia_array])
def test_any_form_of_matrix_gives_shapes_whose_largest_entry_is_positive(form):
    modes = fem.eigenmodes(form(np.diag([2, 1])), form(np.array([[6, -2], [-2, 4]])))
    assert_allclose(modes.eigenvalues, [2, 5])
    assert_allclose(modes.shapes, np.array([[1, -1], [1, 2]]) / np.sqrt([3, 6]))


def test_asymmetry_is_measured_against_the_diagonal():
    def skewed(fraction):
        return [[9e6, 0], [fraction * 3e3 * 0.02, 4e-4]]

    fem.eigenmodes(np.eye(2), skewed(0.8e-8))
    with pytest.raises(InputError, match=r"entries \((0, 1\) and \(1, 0|1, 0\) and \(0, 1)\)"):
        fem.eigenmodes(np.eye(2), skewed(1.2e-8))


def test_the_bound_on_the_energy_is_reached_by_the_worst_rounding():
    k, x = np.array([[7.0, -3], [-3, 2]]), np.array([0.4, -1.3])
    worst = _matrices.ROUNDING * np.abs(k) * np.sign(np.outer(x, x))
    bound = _matrices.energy_rounding(sparse.csc_array(k), x[:, None])
    assert_allclose(bound, x @ worst @ x)


@pytest.mark.filterwarnings("error::vibref.AccuracyWarning")
@pytest.mark.parametrize(("free_parts", "count"), [(0, 1), (0, 2), (1, 1), (1, 3)])
def test_the_warning_comes_when_rounding_could_reach_one_per_cent(free_parts, count):
    """On a soft spring s, the pair has ω² = s / 6 and a rounding error of 8 eps times 64 / 3."""

    def solve(error):
        soft = 64 * (SPRING + np.diag([16 * EPS / error, 0]))
        stiffness = sparse.block_diag([soft] + free_parts * [64 * SPRING])
        fem.eigenmodes(3 * np.eye(2 + 2 * free_parts), stiffness, count)

    solve(0.008)
    for error in 0.012, 0.3:
        with pytest.warns(AccuracyWarning, match="rounding error in the stiffness") as caught:
            solve(error)
        assert caught[0].filename == __file__


def test_a_sturm_count_at_an_eigenvalue_is_made_just_below_it():
    m, k = sparse.diags_array([2.0, 4, 8]), sparse.diags_array([2.0, 12, 40])
    assert _matrices.sturm_count(m, k, 3.5) == (2, 3.5)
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
