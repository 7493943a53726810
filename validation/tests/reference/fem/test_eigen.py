import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse

from vibref import ConvergenceError, InputError, fem
from vibref.continua import Beam, Segment
from vibref.fem import _matrices
from vibref_validation.checks import assert_orthonormal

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


def test_only_the_rigid_mode_of_a_large_model_may_be_asked_for():
    modes = fem.eigenmodes(4 * sparse.eye_array(400), chain(np.full(399, 7.0)), 1)
    assert_allclose(modes.shapes, 1 / 40)


@pytest.mark.parametrize("unit", [3e-14, 7e15])
@pytest.mark.parametrize("low", [(0, 0, 0), (1e-9, 1e-9, 1e-9), (0, 1e-8, 1e-8)])
def test_rigid_and_softly_suspended_modes_cost_the_others_no_digits(low, unit):
    shapes = np.linalg.qr(np.random.default_rng(0).normal(size=(310, 310)))[0]
    stiffness = shapes * np.r_[low, 1:308] @ shapes.T
    modes = fem.eigenmodes(np.eye(310), unit * (stiffness + stiffness.T) / 2, 7)
    assert_allclose(modes.eigenvalues[:3] / unit, low, rtol=1e-3)
    assert_allclose(np.abs(modes.shapes[:, 3:]), np.abs(shapes[:, 3:7]), atol=1e-11)
