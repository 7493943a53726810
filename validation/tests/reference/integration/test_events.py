"""Contacts and impacts: where they are found, and what they conserve."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from vibref import ConvergenceError
from vibref import oscillators as osc
from vibref.integration import ORDERS, integrate, iterate
from vibref_validation.checks import assert_conserved, assert_dissipated

MASS, STIFFNESS = np.array([[2, 0.3], [0.3, 1]]), np.array([[3.0, -1], [-1, 2]])
GRAVITY = osc.Harmonic(-2, order=0)
each_method = pytest.mark.parametrize("method", ORDERS)


def energies(restitution, seed, method):
    stops = [
        osc.Stop(-0.2, restitution=restitution),
        osc.Stop(0.3, "above", restitution, at=[-1, 1]),
    ]
    parts = [osc.Cubic(2), osc.OneSidedLinear(30, at=1), osc.Backlash(8, 0.1)]
    model = osc.Oscillator(MASS, 0, STIFFNESS, parts, stops=stops)
    state = [0, 0, *np.random.default_rng(seed).uniform(1, 2, 2)]
    motion = integrate(model, state, np.arange(30), method=method, events=True, tolerance=1e-12)
    assert {"contact", "impact"} <= set(motion.events.kinds)
    q, v = motion.states[:, :2], motion.states[:, 2:]
    assert q[:, 0].min() > -0.2 - 1e-12
    twice = ((v @ MASS) * v + (q @ STIFFNESS) * q).sum(axis=1) + q[:, 0] ** 4
    return twice + 30 * np.minimum(q[:, 1], 0) ** 2 + 8 * np.maximum(abs(q[:, 0]) - 0.1, 0) ** 2


@each_method
@given(seed=st.integers(0, 10**6))
def test_energy_is_conserved_across_contacts_and_elastic_impacts(method, seed):
    assert_conserved(energies(1, seed, method), tolerance=1e-8)


@given(seed=st.integers(0, 10**6), restitution=st.floats(0, 0.9))
def test_other_impacts_lose_energy(seed, restitution):
    assert_dissipated(energies(restitution, seed, "taylor"))


@each_method
@pytest.mark.parametrize("depth", [1e-2, 1e-6, 1e-10])
def test_the_briefest_contact_is_found(method, depth):
    """cos t dips below -1 + depth for a time 2 arccos(1 - depth), down to 3e-5."""
    options = {"events": True, "method": method, "tolerance": 1e-14}
    for level, count in (-1 + depth, 2), (-1 - depth, 0):
        model = osc.Oscillator(1, 0, 1, osc.OneSidedLinear(1e-9, level))
        times = integrate(model, [1, 0], [0, 6], **options).events.times
        expected = np.pi + np.arccos(1 - depth) * np.array([-1, 1])
        assert_allclose(times, expected[:count], rtol=0, atol=1e-11 / np.sqrt(depth))


@each_method
@pytest.mark.parametrize("depth", [1e-9, 1e-15, 0, -1e-15])
def test_grazing_a_stop_changes_almost_nothing(method, depth):
    model = osc.Oscillator(1, 0, 1, stops=osc.Stop(-1 + depth, restitution=0.5))
    found = integrate(model, [1, 0], [0, 30], method=method, tolerance=1e-13)
    assert_allclose(found.states[-1], [np.cos(30), -np.sin(30)], atol=1e-3)


@each_method
@given(restitution=st.floats(0, 0.98))
def test_a_ball_chatters_to_rest_at_the_sum_of_the_series(method, restitution):
    ball = osc.Oscillator(1, 0, 0, load=GRAVITY, stops=osc.Stop(3, restitution=restitution))
    rest = (1 + restitution) / (1 - restitution)
    found = integrate(ball, [4, 0], [0, rest + 1], events=True, method=method)
    assert found.events.kinds[-1] == "stick"
    assert found.events.times[-1] == pytest.approx(rest, rel=1e-4)
    assert_allclose(found.states[-1], [3, 0], atol=1e-14)


@each_method
@given(force=st.floats(2.1, 3.5))
def test_a_resting_mass_lifts_off_when_the_load_exceeds_its_weight(method, force):
    load = [GRAVITY, osc.Harmonic(force, -np.pi / 2)]
    model = osc.Oscillator(1, 0, 0, load=load, frequency=1, stops=osc.Stop(restitution=0))
    events = integrate(model, [0, 0], [0, 14], events=True, method=method).events
    assert events.kinds.tolist() == ["stick", "release"] * 3
    assert_allclose(events.times[1::2], np.arcsin(2 / force) + 2 * np.pi * np.arange(3), atol=1e-6)


@pytest.mark.parametrize("seed", [17, 26, 74, 111, 137, 262, 305, 332])
def test_the_methods_agree_through_chatter_beside_other_surfaces(seed):
    """Dampers that switch at the moment of sticking, and bounces that damping turns back."""
    rng = np.random.default_rng(seed)
    size = rng.integers(1, 4)
    a, b = rng.normal(size=(2, size, size))
    level, restitution = rng.choice([0, -0.1]), rng.choice([0, 0.2, 0.6, 0.9])
    stops = [osc.Stop(level, restitution=restitution), osc.Stop(0.1, "above", restitution)]
    parts = [osc.OneSidedLinear(5, at=size - 1), osc.NonlinearDamper(0.2)][: seed % 3]
    load = [osc.Harmonic(2, rng.choice([0, np.pi / 2, 1]), at=size - 1)]
    load += [osc.Harmonic(-rng.choice([0, 1.0]), order=0)]
    matrices = a @ a.T + np.eye(size), 0.1 * b @ b.T, b @ b.T
    model = osc.Oscillator(*matrices, parts, load, rng.uniform(0.2, 2), stops[: 1 + seed % 2])
    ends = [
        integrate(model, np.zeros(2 * size), [0, 20], method=method, max_steps=30_000).states[-1]
        for method in ORDERS
    ]
    assert np.ptp(ends, axis=0).max() < 1e-4


def test_an_impact_between_two_masses_keeps_their_momentum():
    model = osc.Oscillator(np.diag([1, 3]), 0, 0, stops=osc.Stop(at=[-1, 1], restitution=0.5))
    assert_allclose(integrate(model, [0, 1, 1, 0], [0, 2]).states[-1, 2:], [-0.125, 0.375])


def test_resting_on_two_stops_is_refused():
    load, stops = [GRAVITY, osc.Harmonic(-1, order=0, at=1)], [osc.Stop(at=i) for i in (0, 1)]
    with pytest.raises(ConvergenceError, match="two stops"):
        integrate(osc.Oscillator(np.eye(2), 0, 0, load=load, stops=stops), np.zeros(4), [0, 1])


def test_every_crossing_of_a_plane_is_listed():
    events = integrate(osc.Oscillator(1, 0, 1), [1, 0], [0, 2e4], planes=([[1, 0]], [0])).events
    assert_allclose(events.times, np.pi * (0.5 + np.arange(6366)), atol=1e-5)
    assert events.sides[:3].tolist() == [-1, 1, -1]


@each_method
def test_a_start_on_a_surface_is_no_event_and_each_event_names_its_surface(method):
    """y = -sin t, which meets the level -1/2 and then a stop."""
    springs = [osc.OneSidedLinear(0), osc.OneSidedLinear(0, -0.5)]
    model = osc.Oscillator(1, 0, 1, springs, stops=osc.Stop(-np.sqrt(0.75)))
    events = integrate(model, [0, -1], [0, 1, 2.5], events=True, method=method).events
    assert_allclose(events.times, np.pi / 6 * np.arange(1, 5), atol=1e-8)
    assert (events.surfaces.tolist(), events.sides.tolist()) == ([1, 2, 1, 0], [-1, 1, 1, 1])


def test_sticking_wipes_out_two_directions_whatever_the_rounding():
    load, stop = osc.Harmonic(-9, order=0, at=[1, -0.7]), osc.Stop(at=[1, -0.7], restitution=0)
    model = osc.Oscillator(MASS, 0, STIFFNESS, load=load, stops=stop)
    run = iterate(model, [0.1, 0, 0, 0], 1, interval=1, frame=np.eye(4))
    assert np.isinf(run.growth).tolist() == [[False, False, True, True]]


@each_method
@pytest.mark.parametrize("size", [3, 4])
def test_round_off_makes_no_contacts_on_the_coordinate_that_a_stop_holds(method, size):
    row = np.array([1, -0.7, 0.4, 0.9])[:size]
    parts = [osc.OneSidedLinear(5, at=row), osc.NonlinearDamper(0.2, at=row)]
    parts += [osc.OneSidedLinear(1e-12, at=1)]  # this one does switch
    load, stop = osc.Harmonic(-99, order=0, at=row), osc.Stop(at=row, restitution=0)
    model = osc.Oscillator(np.eye(size), 0, np.eye(size), parts, load, stops=stop)
    start = np.r_[0.7, 1, np.zeros(2 * size - 2)]  # on the stop, where it swings as cos t
    events = integrate(model, start, [0, 9], events=True, method=method).events
    later = events.times > 1e-3
    assert events.surfaces[later].tolist() == [3, 3, 3]
    assert_allclose(events.times[later], np.pi * np.array([0.5, 1.5, 2.5]), atol=1e-7)


@each_method
def test_the_surfaces_are_numbered_and_each_event_has_its_side_and_state(method):
    """A free mass runs from y = 0.5 into a wall at 4, and returns at half its speed."""
    parts = [osc.OneSidedLinear(0, 1), osc.OneSidedLinear(0, -1, at=[-1])]  # the same surface twice
    parts += [osc.Custom(lambda y, v: 1e-30 * abs(y - 3))]
    model = osc.Oscillator(3, 0, 0, parts, stops=osc.Stop(4, "above", 0.5))
    planes = [[-1, 0], [1, 0.25]], [-2, 4]
    events = integrate(model, [0.5, 2], [7, 11], events=True, planes=planes, method=method).events
    assert events.surfaces.tolist() == [0, 1, 3, 5, 4, 2, 5, 3]
    assert events.sides.tolist() == [1, -1, -1, 1, 1, -1, -1, 1]
    assert [kind[0] for kind in events.kinds] == list("ccpcpicp")
    assert_allclose(events.times, 7 + np.array([1, 1, 3, 5, 6, 7, 11, 15]) / 4)
    assert_allclose(events.states.T, [[1, 1, 2, 3, 3.5, 4, 3, 2], 5 * [2] + 3 * [-1]])


def test_the_wrapping_of_the_loads_phase_is_no_event():
    model = osc.Oscillator(1, 0, 1, load=lambda phase: abs(phase - 2), frequency=0.5)
    events = integrate(model, [1, 0], [1, 20], events=True).events
    assert_allclose(events.times, [4, 4 + 4 * np.pi])


@each_method
def test_a_start_on_a_stop_with_a_speed_into_it_is_an_impact(method):
    stops = [osc.Stop(-5, restitution=0.9), osc.Stop(2, "above", restitution=0.25)]
    found = integrate(
        osc.Oscillator(3, 0, 0, stops=stops), [2, 8], [1, 5], events=True, method=method
    )
    assert_allclose(found.events.times, [1, 4.5])
    assert_allclose(found.states[-1], [-4.1, 1.8])


@each_method
@pytest.mark.parametrize("side", ["below", "above"])
def test_the_tangent_map_through_sticking_and_release_at_an_oblique_stop(side, method):
    sign, row = 1 if side == "below" else -1, np.array([1, -0.7])
    load = [osc.Harmonic(-3 * sign, order=0, at=row), osc.Harmonic(4 * sign, 2.0, at=row)]
    stop = osc.Stop(0.2, side, 0.3, at=row)
    model = osc.Oscillator(MASS, 0.1 * MASS, STIFFNESS, osc.Cubic(2), load, 0.9, stop)
    state, options = (
        np.array([0.2 + 0.3 * sign, 0, 0.3, -0.1]),
        {"method": method, "tolerance": 1e-13},
    )
    found = integrate(model, state, [0, 5], events=True, tangent=True, **options)
    assert found.events.kinds[-2:].tolist() == ["stick", "release"]
    assert set(found.events.sides) == {sign}
    ends = [
        [integrate(model, state + h, [0, 5], **options).states[-1] for h in shift * np.eye(4)]
        for shift in (1e-5, -1e-5)
    ]
    assert_allclose(found.tangent, np.subtract(*ends).T / 2e-5, atol=1e-4)


@each_method
def test_a_start_at_rest_on_a_stop_keeps_only_the_tangent_vectors_along_it(method):
    """Two masses, 1 and 3, are pressed together, and each change is shared by their momentum."""
    load, stop = osc.Harmonic(-5, order=0, at=[-1, 1]), osc.Stop(at=[-1, 1], restitution=0.5)
    model = osc.Oscillator(np.diag([1, 3]), 0, 0, load=load, stops=stop)
    found = integrate(model, [2, 2, 0, 0], [1, 3], tangent=True, method=method).tangent
    assert_allclose(found, np.kron([[1, 2], [0, 1]], [[0.25, 0.75]] * 2), atol=1e-12)
