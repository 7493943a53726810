import numpy as np
import pytest
import scipy.linalg
import scipy.signal
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.reference.continua.members import BUSY_ROD, UNIT, maybe, rods, sizes
from vibref import InputError
from vibref.continua import (
    Beam,
    Point,
    Rod,
    Segment,
    TwoPort,
    harmonic_response,
    most_terms,
    natural_frequencies,
    two_port_network,
)
from vibref_validation.checks import assert_conserved, assert_dissipated, assert_order

segments = st.builds(Segment, sizes, sizes, sizes)
ports = st.builds(TwoPort, segments, st.integers(0, 12), maybe.map(lambda value: value / 50))
laplace = st.builds(complex, st.floats(0.05, 1), st.floats(-3, 3))
APPLIED = np.array([[-1], [1]])  # from tensions to the forces applied at the ends


def receptances(network, s):
    a, b, c, d = network.state_space()
    return c @ np.linalg.solve(s * np.eye(len(a)) - a, b) + d


@given(ports, laplace)
def test_the_exact_matrix_solves_the_wave_equation(port, s):
    segment = port.segment
    modulus = segment.stiffness + 2 * segment.inertia * port.viscosity * s
    along = scipy.linalg.expm(
        segment.length * np.array([[0, 1 / modulus], [segment.inertia * s**2, 0]])
    )
    ends, forces = np.array([[1, 0], along[0]]), np.array([[0, 1], along[1]])
    assert_allclose(port.exact_matrix(s), forces @ np.linalg.inv(ends), rtol=1e-6)


def test_the_exact_matrix_holds_at_rest_and_far_out():
    port = TwoPort(Segment(2, 6, 1), terms=3)
    assert_allclose(port.exact_matrix(0), [[-3, 3], [-3, 3]])
    assert_allclose(port.exact_matrix([-1e4, 1e4]), [np.diag([-1e4, 1e4]) * np.sqrt(6)] * 2)


@given(segments, maybe, laplace)
def test_the_series_converge_at_orders_one_and_two(segment, viscosity, s):
    terms = np.array([200, 400, 800])
    series = [TwoPort(segment, count, viscosity / 50).transfer_matrix(s) for count in terms]
    errors = np.array(series) - TwoPort(segment, 0, viscosity / 50).exact_matrix(s)
    size = 2 * segment.inertia * segment.length * abs(s / np.pi) ** 2  # of the neglected terms
    assert_order(1 / terms, errors[:, 1, 1], 1, finest=1.1 * size / 800)
    assert_order(1 / terms, errors[:, 0, 1], 2, finest=0.6 * size / 800**2)


@given(ports, laplace)
def test_the_matrices_have_the_transfer_matrix_which_is_reciprocal_and_passive(port, s):
    mass, damping, stiffness = port.matrices()
    condensed = (
        np.linalg.inv(np.linalg.inv(mass * s**2 + damping * s + stiffness)[:2, :2])
        if port.terms
        else damping * s + stiffness
    )
    dynamic = APPLIED * port.transfer_matrix(s)
    assert_allclose(dynamic, condensed, atol=1e-9 * np.abs(dynamic).max())
    assert dynamic[0, 1] == pytest.approx(dynamic[1, 0])
    assert np.linalg.eigvalsh((dynamic / s).real).min() > -1e-12


@given(rods())
@example(BUSY_ROD)
def test_frequencies_fall_to_the_continuums(rod):
    exact = natural_frequencies(rod, 3)
    coarse, fine = (two_port_network(rod, terms).frequencies()[:3] for terms in (4, 60))
    assert (coarse >= fine * (1 - 1e-9)).all()
    assert (fine >= exact * (1 - 1e-9)).all()
    assert_allclose(fine, exact, rtol=0.01)


@given(rods(), maybe, laplace)
@example(BUSY_ROD, 2.0, 0.3 + 1j)
def test_the_state_space_is_the_coupled_transfer_matrices(rod, viscosity, s):
    layout, network = rod.layout(), two_port_network(rod, 4, viscosity / 50)
    count, free = len(layout.stations), np.isfinite(layout.springs[:, 0])
    dynamic = np.diag(np.where(free, layout.springs[:, 0], 0) + layout.masses[:, 0] * s**2)
    forces = np.zeros((2 * count - 2, count), dtype=complex)
    for i, span in enumerate(layout.spans):
        forces[2 * i : 2 * i + 2, i : i + 2] = TwoPort(span, 4, viscosity / 50).transfer_matrix(s)
        dynamic[i : i + 2] += APPLIED * forces[2 * i : 2 * i + 2]
    expected = np.zeros((count, count), dtype=complex)
    expected[np.ix_(free, free)] = np.linalg.inv(dynamic[np.ix_(free, free)])
    found = receptances(network, s)
    assert_allclose(found, np.vstack([expected, forces @ expected]), rtol=1e-6, atol=1e-8)


def test_scipy_takes_the_state_space_and_it_tends_to_the_continuum():
    rod = Rod([UNIT, Segment(1, 2, 3)], "fixed", "free", [Point(2, mass=1, spring=0.5)])
    network = two_port_network(rod, 300)
    assert scipy.signal.StateSpace(*network.state_space()).B.shape[1] == 3
    exact = harmonic_response(rod, 0.3, forces={2: 1})
    expected = [*exact([0, 1, 2]), *exact.force([0, 1, 1, 2])]
    assert_allclose(receptances(network, 0.3j)[:, 2], expected, rtol=1e-3, atol=1e-12)


@given(rods(), maybe)
def test_energy_is_conserved_without_viscosity_and_dissipated_with_it(rod, viscosity):
    network = two_port_network(rod, 3, viscosity / 50)
    a, heavy = network.state_space()[0], network._mass > 0
    start = np.cos(np.arange(len(a)))
    states = np.array([scipy.linalg.expm(a * t) @ start for t in np.linspace(0, 2, 9)])
    positions, velocities = np.split(states, [-heavy.sum()], axis=1)
    if not viscosity:
        k, follow = network._stiffness, np.eye(len(heavy))[:, heavy]
        follow[~heavy] = -np.linalg.solve(k[~heavy][:, ~heavy], k[~heavy][:, heavy])
        positions = positions @ follow.T  # the stations without mass are in balance
    potential = np.einsum("ti,ij,tj->t", positions, network._stiffness, positions)
    check = assert_dissipated if viscosity else assert_conserved
    check(potential + velocities**2 @ network._mass[heavy], tolerance=1e-8)


def test_a_damped_rod_settles_at_its_static_deflection():
    network = two_port_network(Rod([Segment(2, 4, 1)], "fixed"), 5, viscosity=0.5)
    outputs = network.response(np.linspace(0, 100, 41), np.tile([0, 3], (41, 1)))
    assert_allclose(outputs[-1], [0, 1.5, 3, 3], atol=1e-9)


def test_the_validity_bound_is_not_lost_to_rounding():
    assert [most_terms(3, 0.032), most_terms(0.3, 0.04), most_terms(0.7, 0.07)] == [37, 3, 4]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: TwoPort(UNIT, 10**6), "terms must be a whole number from 0 to 1000"),
        (lambda: TwoPort(Rod([UNIT]), 3), "segment must be a Segment, not a Rod"),
        (lambda: TwoPort(Segment(1, 1, 1, tension=2), 3), "tension is for beams"),
        (lambda: TwoPort(Segment(1, 4, 1), 3, 0.5).exact_matrix(-4), "stiffness vanishes"),
        (lambda: TwoPort(UNIT, 3).exact_matrix(complex(1, np.inf)), "finite"),
        (lambda: two_port_network(Rod([UNIT]), 0), "terms .* from 1 to"),
        (lambda: two_port_network(Rod([UNIT] * 5), 399), "terms .* from 1 to 398,"),
        (lambda: TwoPort(UNIT, 3, viscosity=-1), "viscosity"),
        (lambda: TwoPort(UNIT, 3).transfer_matrix(1j * np.pi), "pole"),
        (lambda: TwoPort(UNIT, 3).transfer_matrix(np.nan), "finite"),
        (lambda: two_port_network(Beam([UNIT]), 3), "must be a Rod"),
        (lambda: two_port_network(Rod([UNIT]), 3).response([0, 1, 3], np.ones((3, 2))), "evenly"),
        (lambda: two_port_network(Rod([UNIT]), 3).response([0, 1], [1, 1]), r"shape \(2, 2\)"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize("mass", [1e-15, 1e-30])
def test_a_tiny_end_mass_leaves_the_frequencies_of_a_free_end(mass):
    # With one term, 1 - 2ω² / (π² - ω²) = 0 at a free end.
    rod = Rod([Segment(1, 1, 1)], "fixed", "free", [Point(1, mass=mass)])
    assert two_port_network(rod, 1).frequencies()[0] == pytest.approx(np.pi / np.sqrt(3), rel=1e-9)


def test_a_very_short_span_does_not_swamp_the_low_frequencies():
    rod = Rod([Segment(1, 1, 1)], "fixed", "free", [Point(1 - 1e-6, mass=1)])
    lowest = two_port_network(rod, 50).frequencies()[0]
    assert 0.860333 < lowest < 0.862  # a little above the root of x tan x = 1


@pytest.mark.parametrize("t", [[], [0], [0, 0], [0, -1], [1, 2], [-1, 0, 1], [0, 1e-9, 2.00001e-9]])
def test_times_must_rise_evenly_from_zero(t):
    with pytest.raises(InputError, match="t must"):
        two_port_network(Rod([UNIT]), 3).response(t, np.ones((len(t), 2)))


@pytest.mark.parametrize("instants", [2, 7])
def test_a_ramp_drives_a_mass_on_a_light_rod_as_on_a_spring(instants):
    rod = Rod([Segment(2, 1800, 1e-7)], "fixed", "free", [Point(2, mass=4)])
    t = np.linspace(0, 0.9, instants)
    outputs = two_port_network(rod, 1).response(t, np.outer(t, [0, 7]))
    spring_force = 7 * (t - np.sin(15 * t) / 15)
    assert_allclose(outputs, np.outer(spring_force, [0, 1 / 900, 1, 1]), rtol=1e-4, atol=1e-12)


def test_the_state_holds_the_displacements_and_then_the_velocities():
    rod = Rod([Segment(2, 3, 5)], "fixed", "free", [Point(2, mass=4)])
    network = two_port_network(rod, 2)
    assert_allclose(network.state_space()[0][:3], np.eye(3, 6, 3))
    assert network.stations.tolist() == [0, 2]


def test_there_is_no_viscosity_by_default():
    assert not TwoPort(Segment(2, 3, 5), 2).matrices()[1].any()
