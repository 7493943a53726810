"""The mathematical contracts of the three discretisations, and of the linear algebra under them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from vibref import ConvergenceError
from vibref import oscillators as o
from vibref.periodic import Differences, HarmonicBalance, Shooting
from vibref.periodic._equations import Equations, FrequencySweep, Metric
from vibref.periodic._lu import CyclicFactors, Factors
from vibref.periodic._scheme import Motion, resampled
from vibref_validation.checks import assert_order

MASS, STIFFNESS = np.array([[1.3, 0.2], [0.2, 2.0]]), np.array([[3.0, -1.0], [-0.7, 2.0]])
DAMPING = np.array([[0.5, 0.1], [-0.2, 0.4]])
PARTS = [o.Cubic(0.7, at=(1, -0.4)), o.NonlinearDamper(0.3, 3, at=1)]
FORCED = o.Oscillator(MASS, DAMPING, STIFFNESS, PARTS, o.Harmonic(0.6, 0.4), 1.7)
SCHEMES = [Differences(9, 2), Differences(10), HarmonicBalance(2, 16), Shooting(2)]
FAMILIES = {
    "frequency": FrequencySweep(FORCED),
    "damping": lambda r: FORCED.replace(damping=r * DAMPING),
    "autonomous": lambda r: o.Oscillator(MASS, r * DAMPING, STIFFNESS, PARTS),
}


def motion(period, subharmonic=1, shift=0.0, count=720):
    """Two harmonics and a mean, which solve no equation."""
    angle = 2 * np.pi * (np.arange(count)[:, None] / count + shift)
    waves = np.exp(1j * angle * [1, 2]) * [0.5 - 0.2j, 0.1 + 0.3j]
    states = np.c_[waves.real + np.array([0.2, -0.1]), (waves * [2j, 4j] * np.pi / period).real]
    return Motion(states, period, subharmonic, np.zeros(4))


@pytest.mark.parametrize(("stencil", "points", "size"), [(3, 8, 1), (5, 9, 2), (3, 11, 3)])
@pytest.mark.parametrize("seed", range(3))
def test_the_factors_solve_and_give_the_determinant(stencil, points, size, seed):
    random = np.random.default_rng(seed)
    blocks, matrix = random.normal(size=(stencil, points, size, size)), np.zeros((points, size) * 2)
    for k, i in np.ndindex(stencil, points):
        matrix[i, :, (i + k - stencil // 2) % points] = blocks[k, i]
    matrix, rows = matrix.reshape(points * size, -1), random.normal(size=(2, points * size))
    for factors in Factors(matrix), CyclicFactors(blocks):
        assert_allclose(factors.solve(rows) @ matrix.T, rows, atol=1e-9)
        found = factors.determinant_sign(), factors.log_determinant()
        assert found == pytest.approx(tuple(np.linalg.slogdet(matrix)))


@pytest.mark.parametrize("unit", [1e-30, 1e30])
def test_a_singular_matrix_is_perturbed_by_no_more_than_round_off(unit):
    (solution,) = Factors(unit * np.diag([2.0, 0.0, 3.0])).solve(unit * np.ones((1, 3)))
    assert_allclose(solution[::2], [1 / 2, 1 / 3])
    assert 1e14 < solution[1] < 1e18


def test_resampling_has_the_order_4():
    counts, exact = np.array([40, 80, 160]), motion(3.0, count=333).periodic
    errors = [np.abs(resampled(motion(3.0, count=n).periodic, 333) - exact).max() for n in counts]
    assert_order(1 / counts, errors, 4, finest=2e-6)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("scheme", SCHEMES, ids=repr)
def test_the_linearisation_is_that_of_the_residual(scheme, family):
    equations, x = Equations.create(FAMILIES[family], (1, 2), scheme, motion(3.7), 1.7, False)
    linear, nudges = equations.linearise(x), 1e-5 * np.eye(len(x))
    columns = [(equations.residual(x + e) - equations.residual(x - e)) / 2e-5 for e in nudges]
    jacobian, residual = np.transpose(columns), equations.residual(x)
    tolerance = 1e-4 * np.abs(residual).max()
    assert_allclose(jacobian @ linear.step, -residual, atol=tolerance)
    assert_allclose(jacobian @ linear.slope, 0, atol=tolerance)
    assert (linear.step[-1], linear.slope[-1]) == (0, 1)
    assert_allclose(equations.linearise(x, slope=False).step, linear.step, atol=1e-12)
    square = jacobian[:, :-2]
    if family == "autonomous":  # the phase condition is the last row
        phase = equations.grid.weigh(equations.grid.time_derivative(*equations.split(x)))
        assert_allclose([phase @ linear.step[:-2], phase @ linear.slope[:-2]], 0, atol=1e-10)
        square = np.vstack([jacobian[:, :-1], np.r_[-phase, 0]])
    found = linear.determinant_sign(), linear.log_determinant()
    assert found == pytest.approx(tuple(np.linalg.slogdet(square)), abs=1e-4)


@pytest.mark.parametrize(
    "scheme", [Differences(120), HarmonicBalance(2, 20), Shooting(4)], ids=repr
)
def test_a_shift_by_load_periods_is_a_shift_in_time(scheme):
    grid = scheme._discretise(FORCED, motion(3 * FORCED.period, 3))
    z, later = (grid.pack(motion(3 * FORCED.period, 3, s).periodic) for s in (0, 2 / 3))
    assert_allclose(grid.shifted(z, 2), later, atol=1e-12)


@pytest.mark.parametrize("scheme", [Differences(360), HarmonicBalance(2, 20)], ids=repr)
def test_a_grid_keeps_a_motion_with_its_rate_and_its_mean_square(scheme):
    given, grid = motion(3.7), scheme._discretise(FORCED, motion(3.7))
    z, q = grid.pack(given.periodic), given.periodic[:, :2]
    states = grid.states(FORCED, 3.7, z)
    assert_allclose(states, given.periodic[:: 720 // len(states)], atol=1e-6)
    assert_allclose(
        grid.time_derivative(FORCED, 3.7, z), grid.pack(given.periodic[:, 2:]), atol=1e-6
    )
    assert grid.inner(z, z) == pytest.approx(np.vdot(q @ MASS, q) / 720)


@pytest.mark.parametrize("scheme", [Differences(24), HarmonicBalance(1), Shooting(3)], ids=repr)
@pytest.mark.parametrize("stiffness", [0.5, 2.5 * 1.7**2], ids=["soft", "resonant"])
def test_every_scheme_measures_a_harmonic_motion_alike(scheme, stiffness):
    """The mean of m y² is m a²/2. Shooting takes it from the states, with y'/Ω for a sine."""
    model = o.Oscillator(2.5, 0.1, stiffness, frequency=1.7)
    angles = np.arange(768)[:, None] * np.pi / 192 + [0.3, 0.3 + np.pi / 2]
    given = Motion(np.cos(angles) * [3, 3 * 1.7], 2 * model.period, 2, np.zeros(2))
    grid = scheme._discretise(model, given)
    z = grid.pack(given.periodic)
    assert (grid.inner(z, z), z @ grid.weigh(z)) == pytest.approx((2.5 * 9 / 2,) * 2)
    assert grid.residual_norm(-3 * z) == pytest.approx(3 * grid.residual_norm(z))


def test_the_metric_divides_each_part_by_its_scale():
    grid = Differences(8)._discretise(FORCED, motion(3.7))
    metric, (x, y) = Metric(grid, 0.3, 5.0, 7.0), np.random.default_rng(1).normal(size=(2, 18))
    weights = np.diag([0] * 16 + [1 / 25, 1 / 49])
    weights[:16, :16] = np.kron(np.eye(8), MASS) / (8 * 0.09)
    assert_allclose(metric.weigh(x), weights @ x)
    assert metric.inner(x, y) == pytest.approx(x @ weights @ y, rel=1e-12)
    assert metric.norm(x) == pytest.approx(np.sqrt(x @ weights @ x), rel=1e-12)


@pytest.mark.parametrize(
    ("limits", "value", "span"), [((-3, 4), -2, 2), ((5, 8), 6, 3), ((-3, 4), 0.1, 0.7)]
)
def test_changes_count_relative_to_the_solution_and_to_the_parameter_or_its_range(
    limits, value, span
):
    family, q = FAMILIES["autonomous"], motion(3.7).periodic[:, :2]
    equations, x = Equations.create(family, limits, Differences(8), motion(3.7), value, False)
    size = np.sqrt(np.vdot(q @ MASS, q) / 720)
    assert equations.metric(x)[1:] == pytest.approx((size, 3.7, span))
    assert equations.metric(x, least_size=9.0).size == 9


@pytest.mark.parametrize(
    ("value", "step", "expected"), [(3, 0.5, 0.5), (4.9, 0.5, 0.5), (5.1, 0.5, -0.5), (7, 9, -2)]
)
def test_a_step_of_the_parameter_is_directed_into_its_range(value, step, expected):
    equations = Equations.create(FAMILIES["damping"], (3, 7), SCHEMES[0], motion(3.7), 4, False)[0]
    assert equations.inwards(value, step) == expected


@pytest.mark.parametrize(
    ("entry", "value", "words"),
    [(0, np.inf, "diverges"), (-2, 0.0, "diverges"), (-2, -0.5, "diverges"), (-1, -1, "limits")],
)
def test_an_iterate_without_a_meaning_ends_the_iteration(entry, value, words):
    def family(r):
        return o.Oscillator(r * MASS, DAMPING, STIFFNESS)

    equations, x = Equations.create(family, (1, 2), SCHEMES[0], motion(3.7), 1.5, False)
    x[entry] = value
    with pytest.raises(ConvergenceError, match=words):
        equations.residual(x)


@pytest.mark.parametrize("value", [1.5 - 1e-9, 1.5 + 1e-9, 1.4 - 1e-9, 1.6 + 1e-9])
def test_the_slope_is_taken_on_the_side_where_the_family_is_continuous(value):
    """Under a constant load, y = (r + the jumps) / 2."""

    def family(r):
        load = o.Harmonic(r + sum(r > edge for edge in (1.4, 1.5, 1.6)), order=0)
        return o.Oscillator(1, 1, 2, load=load, frequency=1.0)

    rest = Motion(np.ones((8, 2)), 2 * np.pi, 1, np.zeros(2))
    equations, x = Equations.create(family, (1, 2), Differences(8), rest, value, False)
    assert_allclose(equations.linearise(x).slope[:-2], 0.5, rtol=1e-6)
