"""Lyapunov's first method, above all where it must not decide."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

from vibref import InputError
from vibref.stability import Stabiliser, equilibria, linear_system, linearise

SWING = np.array([[0.0, 1], [-1, 0]])
TYPES = [
    (np.diag([1, 2]), "unstable node", "unstable"),
    (np.diag([1, -2]), "saddle", "unstable"),
    (np.diag([-1, -2]), "stable node", "asymptotically stable"),
    (np.array([[-1, 1], [0, -1]]), "stable node", "asymptotically stable"),
    (SWING, "centre", "critical"),
    (SWING - 1e-4 * np.eye(2), "stable focus", "asymptotically stable"),
    (SWING + 1e-4 * np.eye(2), "unstable focus", "unstable"),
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
    twins = block_diag(SWING, SWING)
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


@given(ratio=st.floats(0.02, 0.5), spring=st.floats(0.5, 1.5), damper=st.floats(0.3, 3))
def test_a_stabiliser_works_up_to_its_limit(ratio, spring, damper):
    tuned = Stabiliser.tuned(2, 50, 2 * ratio)
    assert tuned.limit() == pytest.approx(np.sqrt(50 * 2 * ratio), rel=1e-4)
    other = Stabiliser(2, 50, 2 * ratio, spring * tuned.stiffness, damper * tuned.damping)
    assert other.limit() < tuned.limit() * (1 + ratio / 8)
    for share, verdict in [
        (0.5, "asymptotically stable"),
        (0.999, "asymptotically stable"),
        (1.001, "unstable"),
    ]:
        a = share * other.limit()
        assert linearise(lambda y, a=a: other.rate(y, a, 1), np.zeros(4)).verdict == verdict


@given(seed=seeds)
def test_the_stabilisers_energy_changes_by_the_work_of_source_and_damper(seed):
    y1, y2, v1, v2 = state = np.random.default_rng(seed).normal(size=4)
    *_, a1, a2 = Stabiliser(2, 50, 0.3, 7, 0.4).rate(state, excitation=0.6, saturation=0.9)
    power = 2 * v1 * a1 + 0.3 * (v1 + v2) * (a1 + a2) + 50 * y1 * v1 + 7 * y2 * v2
    assert power == pytest.approx((0.6 - 0.9 * y1**2) * v1**2 - 0.4 * v2**2)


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
        (lambda: equilibria(lambda y: y, [[-1, 1]], starts=10**9), "starts"),
        (lambda: Stabiliser.tuned(1, 1, 0), "mass"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_root_just_outside_the_box_is_left_out_and_one_on_its_edge_is_kept():
    assert equilibria(lambda y: y - 1.005, [[-1, 1]]) == ()
    (point,) = equilibria(lambda y: 3 * (1 - y), [[-1, 1]])
    assert_allclose([point.state, *point.jacobian, point.eigenvalues], [[1], [-3], [-3]])


def test_a_stabiliser_without_a_damper_does_not_work():
    assert Stabiliser(2, 50, 0.3, 7, 0).limit() == 0


def test_the_rate_is_asked_for_only_in_and_close_to_the_box():
    (point,) = equilibria(lambda y: np.log(y), [[0.5, 3]], starts=5)
    assert_allclose(point.state, [1])


@given(seed=seeds)
def test_a_mistuned_stabiliser_loses_its_damping_at_its_limit_too(seed):
    for values in 10 ** np.random.default_rng(seed).uniform(-1.5, 0.5, (8, 3)):
        device = Stabiliser(1, 1, *values)
        growth = [
            np.linalg.eigvals(
                [device.rate(y, share * device.limit()) for y in np.eye(4)]
            ).real.max()
            for share in (0.99, 1.01)
        ]
        assert growth[0] < 0 < growth[1]
