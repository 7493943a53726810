"""The private numerical routines, each against its mathematical contract."""

from contextlib import nullcontext

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import PPoly
from scipy.linalg import lu_factor

from tests.reference.multibody.kernel import plain_python as plain_python
from tests.reference.multibody.kernel import prepared
from tests.reference.multibody.mechanisms import driven, slider_crank
from vibref import InputError
from vibref import multibody as mb
from vibref._piecewise import Hints
from vibref.multibody._histories import Histories, find_jumps
from vibref.multibody._kernel import _banded, _derivatives, _newton, _radau, _tableau
from vibref.multibody._model import Model
from vibref.multibody._rank import independent_rows, inverse_and_null_space, largest_entries
from vibref.multibody._workspace import Workspace


def dense(band):
    count, width = len(band), band.shape[1] // 3
    matrix = np.zeros((count, count + 3 * width))
    for i, row in enumerate(band):
        matrix[i, i : i + len(row)] = row
    return matrix[:, width : width + count]


def test_the_tableau_is_that_of_radau_iia():
    butcher, nodes = np.linalg.inv(_tableau.DERIVATIVE), _tableau.NODES
    assert_allclose(butcher[-1] @ nodes[:, None] ** np.arange(5), 1 / np.arange(1, 6))
    cubic, parabola = np.polynomial.Polynomial([0, 2, -3, 5]), np.polynomial.Polynomial([7, 2, 3])
    assert_allclose(_tableau.DERIVATIVE @ cubic(nodes), cubic.deriv()(nodes))
    assert _tableau.INITIAL_SLOPE @ cubic(nodes) == pytest.approx(2)
    assert _tableau.EXTRAPOLATION @ parabola(nodes) == pytest.approx(7)
    assert np.abs(np.linalg.eigvals(butcher) - _radau.ERROR_WEIGHT).min() < 1e-3


@pytest.mark.parametrize("stages", [1, 3])
def test_the_iteration_matrix_is_the_jacobian_and_its_factors_solve_it(stages):
    law = mb.Elastic(70, 0.3)
    model, h = Model(slider_crank(0.7, 2.1, driven(2), bending=law, stretch=law), [0]), 0.3
    x = model.reference + np.random.default_rng(1).uniform(-0.2, 0.2, len(model.reference))
    workspace, n = Workspace(model, x), len(x)
    instant, system = workspace.instant, workspace.systems(workspace.rows)[stages == 1]
    _derivatives.evaluate_slots(model.tables, x, 0 * x, 0 * x, instant.slots)
    _derivatives.evaluate_gradients(model.tables, instant.slots, instant.gradients)
    for stage in range(stages):
        _newton._add_rows(model.tables, instant.gradients, system, stage, stages, h)

    d, flexible = workspace.jacobian, np.isin(range(len(model.strains)), model.flexible)
    terms = np.zeros((3, *2 * [n + len(d)]))  # which multiply the unknowns and their derivatives
    terms[0, :n, n:], terms[0, n:, n:] = d.T, np.diag(flexible)
    terms[0, n:, :n] = np.where(flexible[:, None], -model.stiffness @ d, d)
    terms[1, n:, :n], terms[2, :n, :n] = -model.damping @ d, workspace.mass
    terms *= system.scale / np.r_[np.ones(n), np.full(len(d), h**2)]
    derivative = (_tableau.DERIVATIVE if stages == 3 else np.eye(1)) / h
    whole = sum(np.kron(t, np.linalg.matrix_power(derivative, k)) for k, t in enumerate(terms))
    used = np.flatnonzero(system.row >= 0)
    order = (stages * used[np.argsort(system.row[used])][:, None] + np.arange(stages)).ravel()
    matrix = whole[np.ix_(order, order)]
    assert_allclose(dense(system.band), matrix, atol=1e-12 * np.abs(matrix).max())

    solution = np.cos(np.arange(len(matrix)))
    system.rhs[:] = matrix @ solution
    _banded.factorise(system)
    _banded.solve(system)
    assert_allclose(system.rhs, solution, atol=1e-8)


@pytest.mark.parametrize("width", [1, 2, 5])
@pytest.mark.parametrize("seed", range(4))
def test_the_banded_factors_are_those_of_lapack_for_scaled_rows(width, seed):
    model, random = Model(slider_crank(), [0]), np.random.default_rng(seed)
    count = len(model.coordinates)
    system = Workspace(model, model.reference)._new_system(
        model.flexible, np.arange(count), width, 1
    )
    entries = random.normal(size=(count, count)) * (random.random((count, count)) < 0.6)
    matrix = np.triu(np.tril(entries, width), -width) + np.diag(random.normal(0, 0.1, count))
    matrix *= 10 ** random.uniform(-6, 6, (count, 1))
    for i, j in np.argwhere(matrix):
        system.band[i, j - i + width] = matrix[i, j]
    system.rhs[:] = matrix @ np.cos(np.arange(count))
    _banded.factorise(system)
    _banded.solve(system)
    assert_allclose(system.rhs, np.cos(np.arange(count)), atol=1e-7)
    factors, pivots = lu_factor(matrix / np.abs(matrix).max(axis=1, keepdims=True))
    assert list(system.pivots) == list(pivots)
    assert list(system.row_ends) == [np.flatnonzero(row)[-1] + 1 for row in factors]


def test_the_rank_counts_singular_values_down_to_1e_8():
    for size, rank in (3e-8, 2), (3e-9, 1):
        matrix = np.array([[2.0, 0, 0], [2.0, size, 0]])
        inverse, null = inverse_and_null_space(matrix)
        assert_allclose(inverse, np.linalg.pinv(matrix, rtol=1e-8 / 8**0.5), rtol=1e-6, atol=1e-6)
        assert (null.shape[1], len(independent_rows(matrix))) == (3 - rank, rank)
    assert list(independent_rows(np.array([[0, 1.0], [1, 0], [0, -1], [1, 0]]))) == [0, 1]
    assert list(independent_rows(np.diag([1.0, 3, 2]), 2)) == [1, 2]


def test_a_message_names_the_largest_entries_and_equal_ones_in_order():
    assert largest_entries(np.array([0.5, -2, 2.00001, 0.7, 1.9]), "abcde") == "b, c, e, d"
    assert largest_entries(np.ones(7), "abcdefg") == "a, b, c, d, e"


@pytest.mark.parametrize(("tolerance", "unit"), [(1e-8, 1e-4), (1e-11, 1e5)])
def test_the_breakpoints_give_a_short_blow_its_impulse_to_the_tolerance(tolerance, unit):
    blow = PPoly(np.c_[np.zeros(6), 7e10 * np.eye(6)[0], np.zeros(6)], [1, 2, 2.01, 4])  # up to 7
    scaled = PPoly(unit * blow.c, blow.x)
    edges = Histories([("blow", scaled)], np.array([1.5, 3]), Hints()).breakpoints(tolerance)
    widths, weights = np.diff(edges), np.linalg.inv(_tableau.DERIVATIVE)[-1]
    impulse = blow(edges[:-1, None] + widths[:, None] * _tableau.NODES * (1 - 1e-13))
    impulse[np.isclose(edges[1:], 2.01, rtol=1e-12), -1] = 7  # the value just before it ends
    impulse[edges[1:] <= 2] = 0
    error = impulse @ weights @ widths - 0.07 / 6
    assert 0.6 < error / (0.07 * tolerance) < 1.05


@pytest.mark.parametrize("order", [0, 1, 2])
@pytest.mark.parametrize(("size", "found"), [(1e-8, True), (1e-12, False)])
@pytest.mark.parametrize("second", [1e-4, 1e4])
def test_a_jump_is_found_in_its_own_derivative_only(order, size, found, second):
    edges = np.array([1.0, 1.5, 2.5, 2.6, 4])
    cubic = np.polynomial.Polynomial([3, -1, 0.4, 0.1])
    pieces = np.array([[cubic.deriv(n)(t) / [1, 1, 2, 6][n] for t in edges[:-1]] for n in range(4)])
    pieces[order, -1] += size
    edges, pieces = edges * second, pieces * second ** (1 - np.arange(4))[:, None]
    histories = Histories([("h", PPoly(pieces[::-1], edges))], edges, Hints())
    taylor = histories.taylor(histories.breakpoints())
    for asked in range(3):
        expected = [False, False, False, found and asked == order, False]
        assert list(find_jumps(edges, taylor, asked)) == expected


def test_pieces_that_begin_too_close_together_share_one_breakpoint():
    starts = [-5, 20 + 1e-9, 26, 26 + 2e-9, 33, 33 + 4e-9, 50 - 2e-9, 70]  # 1e-10 of 30 s is 3e-9
    ramps = PPoly(np.ones((2, 7)), starts)
    histories = Histories([("ramps", ramps)], np.array([20.0, 50]), Hints())
    assert list(histories.breakpoints()) == [20, 26, 33, 33 + 4e-9, 50]
    assert [histories.start_of_pieces(*ends) for ends in [(26, 33), (40, 50)]] == [26 + 2e-9, 40]


@pytest.mark.parametrize("degree", [4, 5, 7])
def test_a_single_polynomial_is_divided_only_if_the_quadrature_misses_it(degree):
    power = PPoly(np.eye(degree + 1)[:, :1], [2, 3])
    edges = Histories([("power", power)], np.array([2.0, 5]), Hints()).breakpoints(1e-9)
    widths, weights = np.diff(edges), np.linalg.inv(_tableau.DERIVATIVE)[-1]
    impulse = power(edges[:-1, None] + widths[:, None] * _tableau.NODES) @ weights @ widths
    error = impulse / 3 ** (degree + 1) - 1 / (degree + 1)
    assert len(edges) == 2 if degree == 4 else 0.2e-9 < error < 1.05e-9


@pytest.mark.parametrize("jump", [1e-7, 1e-5])
def test_a_steep_drive_may_jump_by_the_rounding_of_a_late_time(jump):
    """At t = 1e6 s the time is rounded to 1e-10 s, in which this drive moves by 4e-8."""
    drive = PPoly(
        [[-300, 0], [0.3, 300 * (1e6 - (1e6 + 1e-3)) + 0.3 + jump]], 1e6 + np.r_[0:3] * 1e-3
    )
    histories = Histories([("drive", drive)], drive.x, Hints())
    with pytest.raises(InputError, match="jumps") if jump > 1e-6 else nullcontext():
        histories.require_continuous(0)


def test_the_band_is_as_narrow_as_its_entries_and_does_not_widen_with_the_mechanism():
    def width(elements):
        chain = mb.Mechanism()
        chain.node("a", (0, 0), fixed="xy")
        chain.node("b", (3, 4))
        chain.beam("beam", "a", "b", bending=mb.Elastic(7, 0.1), inertia=2, elements=elements)
        data = prepared(chain, [0], start={"beam:2.bend5": 0.1})
        _derivatives.evaluate_gradients(data.tables, data.instant.slots, data.instant.gradients)
        _newton._add_rows(data.tables, data.instant.gradients, data.flexible, 0, 1, 0.3)
        i, j = np.nonzero(dense(data.flexible.band))
        assert data.flexible.band.shape[1] == 3 * np.abs(i - j).max() + 1
        assert data.stages.band.shape[1] == 9 * np.abs(i - j).max() + 7
        return np.abs(i - j).max()

    assert width(8) <= width(4) + 1


def test_the_pivots_are_chosen_alike_in_any_units():
    def scaled_rows(metre, kilogram):
        body = mb.Mechanism()
        body.node("a", (0, 0), fixed="xy")
        body.node("b", (3 * metre, 4 * metre), mass=2 * kilogram)
        body.beam("beam", "a", "b", inertia=kilogram / metre)
        data = prepared(body, [0])
        data.rigid.band[:] = 0
        _newton._add_rows(data.tables, data.instant.gradients, data.rigid, 0, 1, 0.3)
        return data.rigid.band / np.abs(data.rigid.band).max(axis=1, keepdims=True)

    assert_allclose(scaled_rows(1e-3, 1e5), scaled_rows(1, 1), atol=1e-12)
