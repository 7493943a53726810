"""Lyapunov's first method, above all where it must not decide."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

from vibref import AccuracyWarning, InputError
from vibref.stability import Stabiliser, equilibria, linear_system, linearise

CENTRE = np.array([[0.0, 1], [-1, 0]])
TYPES = [
    (np.diag([1, 2]), "unstable node", "unstable"),
    (np.diag([1, -2]), "saddle", "unstable"),
    (np.diag([-1, -2]), "stable node", "asymptotically stable"),
    (np.array([[-1, 1], [0, -1]]), "stable node", "asymptotically stable"),
    (CENTRE, "centre", "critical"),
    (CENTRE - 1e-4 * np.eye(2), "stable focus", "asymptotically stable"),
    (CENTRE + 1e-4 * np.eye(2), "unstable focus", "unstable"),
    (np.diag([0, -1]), "degenerate", "critical"),
    (np.eye(2, k=1), "degenerate", "critical"),
]
seeds = st.integers(0, 10**6)


def disguised(matrix, seed):
    """The same system in skew coordinates."""
    turn = np.linalg.qr(np.random.default_rng(seed).normal(size=np.shape(matrix)))[0]
    basis = turn * np.linspace(1, 2, len(turn))
    return basis @ matrix @ np.linalg.inv(basis)


@given(seed=seeds, time=st.floats(-6, 6), centre=st.floats(-3, 3))
def test_the_type_does_not_depend_on_coordinates_or_higher_terms(seed, time, centre):
    for plain, kind, verdict in TYPES:
        matrix = 10**time * disguised(plain, seed)

        def rate(y, matrix=matrix):
            return matrix @ (y - centre) + 10**time * (y - centre) ** [2, 3]

        for point in (linear_system(matrix), linearise(rate, [centre, centre])):
            assert (point.kind, point.verdict) == (kind, verdict)


@given(seed=seeds)
def test_repeated_eigenvalues_are_unstable_only_without_their_eigenvectors(seed):
    twins = block_diag(CENTRE, CENTRE)
    for matrix, verdict in [(twins, "stable"), (twins + np.eye(4, k=2), "unstable")]:
        point = linear_system(disguised(matrix, seed))
        assert (point.linear_verdict, point.verdict, point.kind) == (verdict, "critical", None)
    assert linear_system(np.zeros((2, 2))).linear_verdict == "stable"
    assert linear_system(np.eye(2, k=1)).linear_verdict == "unstable"


@pytest.mark.parametrize("damper", [lambda v: v**3, lambda v: -(v**3), lambda v: v * abs(v)])
def test_damping_of_higher_order_is_the_critical_case(damper):
    assert linearise(lambda y: [y[1], -y[0] - damper(y[1])], [0, 0]).verdict == "critical"


@pytest.mark.parametrize("rate", [lambda y: y**2, lambda y: -(y**3), lambda y: 1 - np.cos(y)])
def test_a_multiple_root_is_found_once_and_is_critical(rate):
    (point,) = equilibria(rate, [[-1, 1.3]])
    assert (point.verdict, abs(point.state[0]) < 1e-4) == ("critical", True)


@given(length=st.floats(-7, 3), time=st.floats(-3, 4))
def test_every_equilibrium_of_the_pendulum_is_found_in_any_units(length, time):
    metre, omega = 10**length, 10**time
    found = equilibria(
        lambda y: [y[1], -metre * omega**2 * np.sin(y[0] / metre) - 0.1 * omega * y[1]],
        np.outer([7 * metre, metre * omega], [-1, 1]),
        starts=24,
    )
    assert_allclose(
        [point.state[0] / metre for point in found], np.pi * np.arange(-2, 3), atol=1e-9
    )
    assert [point.kind for point in found] == (["stable focus", "saddle"] * 3)[:5]


@pytest.mark.parametrize(("r", "outer"), [(24.7, "asymptotically stable"), (24.8, "unstable")])
def test_lorenz_equilibria_lose_their_stability_at_470_over_19(r, outer):
    def rate(state):
        x, y, z = state
        return 10 * (y - x), x * (r - z) - y, x * y - 8 / 3 * z

    found = equilibria(rate, [[-20, 20], [-20, 20], [-5, 40]])
    assert [point.verdict for point in found] == [outer, "unstable", outer]
    assert equilibria(rate, [[1, 2], [1, 2], [1, 2]]) == ()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: linearise(lambda y: y - 1, [0]), "no equilibrium"),
        (lambda: linearise(lambda y: [1.0], [0]), "no equilibrium"),
        (lambda: linearise(lambda y: np.abs(y) - 0.5 * y, [0]), "no derivative"),
        (lambda: linearise(lambda y: [y[1], -y[0] - np.sign(y[1])], [0, 0]), "no derivative"),
        (lambda: linearise(lambda y: [0], [0, 0]), "shape"),
        (lambda: linearise(lambda y: [np.nan], [0]), "finite"),
        (lambda: linearise(lambda y: y, [0], scale=0), "scale"),
        (lambda: linear_system([[1, 2]]), "square"),
        (lambda: equilibria(lambda y: y, [[1, -1]]), "low below high"),
        (lambda: equilibria(lambda y: y, [[-1, 1]], starts=10**9), "starts .* from 1 to 100000,"),
        (lambda: Stabiliser.tuned(1, 1, 0), "mass"),
        (lambda: Stabiliser(1, 1, 1, 0, 1), "stiffness"),
        (lambda: linearise(np.eye(2), [0, 0]), "use linear_system"),
        (lambda: linearise(lambda y: y, [0], scale=-0.5), "scale"),
        (lambda: linearise(lambda y: y, [0], scale=[1, 2]), "scale"),
        (lambda: linearise(lambda y: y, []), "length of state .* from 1 to 200,"),
        (
            lambda: linearise(lambda y: [y[0] + y[1], y[0] + 1.001 * y[1]], [1e-3, -1e-3]),
            "no equil",
        ),
        (lambda: linearise(lambda y: y + 1e-3 * np.abs(y), [0]), "no derivative"),
        (lambda: linear_system([[1], [2]]), "square"),
        (lambda: linear_system(np.eye(201)), "from 1 to 200,"),
        (lambda: equilibria(lambda y: y, [[1, 1]]), "low below high"),
        (lambda: equilibria(lambda y: y, np.zeros((0, 2))), "rows of box .* from 1 to 200,"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_root_just_outside_the_box_is_left_out_and_one_on_its_edge_is_kept():
    assert equilibria(lambda y: y - 1.005, [[-1, 1]]) == ()
    (point,) = equilibria(lambda y: 3 * (1 - y), [[-1, 1]])
    assert_allclose([point.state, *point.jacobian, point.eigenvalues], [[1], [-3], [-3]])


@pytest.mark.filterwarnings("error")
def test_the_rate_may_be_undefined_in_a_part_of_the_box():
    def tanks(y):
        return [1.5 - np.sqrt(y[0]), np.sqrt(y[0]) - 2 * np.sqrt(y[1])]

    (found,) = equilibria(tanks, [[-3, 3], [0, 3]])
    assert_allclose(found.state, [2.25, 0.5625])
    assert_allclose(np.sort(found.eigenvalues.real), [-4 / 3, -1 / 3])
    with pytest.raises(InputError, match="finite in some part of the box"):
        equilibria(tanks, [[-3, -1], [0, 3]])
    with pytest.raises(InputError, match="no derivative at"):
        linearise(np.sqrt, [0])


def test_the_rate_is_asked_for_only_in_and_close_to_the_box():
    (point,) = equilibria(lambda y: np.log(y), [[0.5, 3]], starts=5)
    assert_allclose(point.state, [1])


def test_a_saddle_between_two_foci_is_found_in_a_box_that_is_far_too_wide():
    found = equilibria(lambda y: [y[1], y[0] - y[0] ** 3 - y[1]], [[-170, 230], [-90, 100]], 16)
    assert_allclose([point.state for point in found], [[-1, 0], [0, 0], [1, 0]], atol=1e-9)


@pytest.mark.filterwarnings("error")
def test_too_few_starts_for_the_number_of_equilibria_give_a_warning():
    assert len(equilibria(np.sin, [[-1, 10]], starts=12)) == 4
    assert len(equilibria(np.sin, [[-1, 4]], starts=2)) == 2
    with pytest.warns(AccuracyWarning, match="11 starts found 4 equilibria") as caught:
        equilibria(np.sin, [[-1, 10]], starts=11)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_equilibria_are_sorted_by_their_first_entries_and_then_by_the_next(unit):
    found = equilibria(lambda y: (y / unit) ** 2 - [2, 3], unit * np.array([[-2, 3], [-3, 4]]), 20)
    expected = np.sqrt([2, 3]) * [[-1, -1], [-1, 1], [1, -1], [1, 1]]
    assert_allclose([point.state / unit for point in found], expected)


def test_the_guesses_form_a_latin_hypercube_in_the_box():
    states = []
    equilibria(lambda y: states.append(y) or [1, 1], [[2, 10], [-7, -3]], starts=4)
    assert_allclose(np.sort(states[:4], axis=0).T, [[3, 5, 7, 9], [-6.5, -5.5, -4.5, -3.5]])


def test_a_rate_that_comes_close_to_zero_has_no_equilibrium_and_one_that_is_zero_has_a_line():
    assert equilibria(lambda y: y**2 + 1e-9, [[-1, 2]], starts=4) == ()
    with pytest.warns(AccuracyWarning, match="probably more"):
        found = equilibria(lambda y: [0, 2 - y[1]], [[3, 5], [1, 4]], starts=4)
    assert {(point.state[1].round(9), point.kind) for point in found} == {(2, "degenerate")}
