import numpy as np
import pytest
from hypothesis import assume, example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.reference.continua.members import (
    BUSY_BEAM,
    BUSY_ROD,
    UNIT,
    mass_products,
    members,
    stiffness_products,
)
from vibref import InputError, fem
from vibref.continua import (
    Beam,
    Point,
    Rod,
    Segment,
    free_vibration,
    harmonic_response,
    natural_frequencies,
    normal_modes,
    rayleigh,
)
from vibref_validation.checks import assert_conserved


@given(members())
@example(BUSY_ROD)
@example(BUSY_BEAM)
def test_modes_are_orthogonal_in_mass_and_stiffness(member):
    modes = normal_modes(member, 6)
    squares = modes.frequencies**2
    assert_allclose(mass_products(member, modes.shapes), np.eye(6), atol=1e-8)
    assert_allclose(
        stiffness_products(member, modes.shapes), np.diag(squares), atol=1e-8 * squares[-1]
    )


@pytest.mark.parametrize(
    "member",
    [
        Rod([UNIT], "fixed", "fixed", [Point(0.5, mass=1e12)]),
        Rod([UNIT], "fixed", "fixed", [Point(0.5, spring=np.inf)]),
        Beam([UNIT], "clamped", "clamped", [Point(0.5, spring=np.inf, rotary_spring=np.inf)]),
        Beam([UNIT], "free", "free", [Point(1, mass=3, rotary_inertia=2)]),
        Beam([Segment(1, 1, 1, tension=-(np.pi**2))], "pinned", "pinned"),
    ],
    ids=["nearly equal", "equal in a rod", "equal in a beam", "rigid", "buckling"],
)
def test_modes_at_equal_frequencies_are_orthogonal_too(member):
    assert_allclose(mass_products(member, normal_modes(member, 6).shapes), np.eye(6), atol=1e-8)


def test_high_cantilever_modes_keep_their_tip_deflection():
    modes = normal_modes(Beam([UNIT], "clamped", "free"), 300)
    assert_allclose(modes.shapes(1.0), 2 * (-1) ** np.arange(300), rtol=1e-9)
    assert_allclose(np.sqrt(modes.frequencies[12:]), (np.arange(12, 300) + 0.5) * np.pi, rtol=1e-13)


@given(members())
@example(BUSY_ROD)
@example(BUSY_BEAM)
def test_free_vibration_conserves_energy(member):
    modes = normal_modes(member, 5)
    motion = free_vibration(modes, np.sin, lambda x: np.abs(x - 0.1))
    t, step = np.linspace(0, 7, 9) / modes.frequencies[2], 1e-4 / modes.frequencies[-1]

    def rates(x, derivative):  # by differences, to test the displacement and not the velocity
        later, earlier = (motion.displacement(x, t + dt, derivative) for dt in (step, -step))
        return (later - earlier) / (2 * step)

    potential = stiffness_products(member, lambda x, order: motion.displacement(x, t, order))
    assert_conserved(np.diag(potential + mass_products(member, rates)), tolerance=1e-6)
    assert_allclose(motion.velocity(0.2, t), rates(0.2, 0), atol=1e-7 * modes.frequencies[-1])


@given(members())
@example(BUSY_ROD)
@example(BUSY_BEAM)
def test_a_sum_of_modes_is_projected_back_on_its_weights(member):
    modes, weights = normal_modes(member, 4), np.array([1, -2, 0, 0.5])
    motion = free_vibration(modes, velocity=lambda x: weights @ modes.shapes(x))
    assert_allclose(motion.rates, weights, atol=1e-7)
    assert not motion.coordinates.any()


def test_a_hammer_blow_with_jumps_is_projected_exactly():
    modes, k = normal_modes(Rod([UNIT], "fixed", "fixed"), 20), np.pi * np.arange(1, 21)
    motion = free_vibration(modes, velocity=lambda x: np.where((x > 0.11) & (x < 0.17), 1, 0))
    assert_allclose(
        motion.rates, np.sqrt(2) * (np.cos(0.11 * k) - np.cos(0.17 * k)) / k, atol=1e-11
    )


def test_a_free_rod_drifts():
    motion = free_vibration(normal_modes(Rod([Segment(2, 3, 5)]), 3), lambda x: 1, lambda x: 0.5)
    assert_allclose(motion.displacement([0, 2], 4), 3)


@given(members(), st.lists(st.floats(-1, 1), min_size=3, max_size=3))
def test_rayleighs_quotient_is_an_upper_bound_and_exact_for_the_mode(member, coefficients):
    layout, modes = member.layout(), normal_modes(member, 3)
    held = np.repeat(layout.stations[np.isinf(layout.springs).any(axis=1)], layout.order)
    trial = np.polynomial.Polynomial([2, *coefficients])
    estimate = rayleigh(member, lambda x: trial(x) * np.prod(x[:, None] - held, axis=1))
    assert estimate.frequency >= modes.frequencies[0] * (1 - 1e-9)
    assert rayleigh(member, modes.fields[2]).frequency == pytest.approx(modes.frequencies[2], 1e-6)


@given(members(), st.floats(0.05, 0.95), st.floats(0.05, 0.95), st.floats(0.1, 5))
def test_harmonic_response_is_reciprocal(member, a, b, frequency):
    assume(np.abs(natural_frequencies(member, 30) - frequency).min() > 1e-3)
    a, b = a * member.length, b * member.length
    from_a, from_b = (harmonic_response(member, frequency, forces={x: 1}) for x in (a, b))
    assert from_a(b) == pytest.approx(from_b(a), rel=1e-8, abs=1e-11)


@given(members(kinds=(Beam,), left="clamped"))
def test_harmonic_response_matches_finite_elements(beam):
    model, x = fem.discretise(beam, 24), beam.length
    assume(model.numbering[-1, 0] >= 0)
    frequency, tip = 0.7 * natural_frequencies(beam, 1)[0], model.dof(x, "y")
    dynamic = (model.stiffness - frequency**2 * model.mass).toarray()
    expected = model.at_nodes(np.linalg.solve(dynamic, 3 * np.eye(len(dynamic))[tip]))[:, 0]
    found = harmonic_response(beam, frequency, forces={x: 3})(model.nodes[:, 0])
    assert_allclose(found, expected, atol=1e-4 * np.abs(expected).max())


def test_the_foot_of_a_spring_shakes_a_rod():
    rod = Rod([UNIT], points=[Point(0, spring=2)])
    response, x = harmonic_response(rod, 0.5, motions={0: 3}), np.linspace(0, 1, 5)
    amplitude = 6 / (2 * np.cos(0.5) - 0.5 * np.sin(0.5))
    assert_allclose(response(x), amplitude * np.cos(0.5 * (1 - x)))
    assert_allclose(response.force(x), amplitude * 0.5 * np.sin(0.5 * (1 - x)), atol=1e-14)


def test_the_shear_force_carries_a_tip_load():
    response = harmonic_response(Beam([Segment(2, 3, 1, 5)], "clamped"), 0, forces={2: 7, 0: 9})
    assert_allclose(response.force([0, 1, 2]), 7)


STRING, BEAM = Rod([UNIT], "fixed", "fixed"), Beam([UNIT], "clamped", "free")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: harmonic_response(STRING, np.pi, forces={0.5: 1}), "resonance"),
        (lambda: harmonic_response(Rod([UNIT]), 0, forces={0.5: 1}), "rigid body"),
        (lambda: harmonic_response(Beam([UNIT]), 1e-160, forces={0.5: 1}), "rigid body"),
        (lambda: normal_modes(UNIT, 1), "must be a Rod or a Beam, not a Segment"),
        (lambda: harmonic_response(STRING, 1, motions={0.5: 1}), "no support or spring"),
        (lambda: harmonic_response(STRING, 1, forces={2: 1}), "on the member"),
        (lambda: normal_modes(STRING, 1).shapes(-0.1), "x must lie on the member"),
        (lambda: rayleigh(STRING, np.cos), "no displacement at the support at x = 0"),
        (lambda: rayleigh(BEAM, lambda x: x), "no slope at the support"),
        (lambda: rayleigh(BEAM, lambda x: np.maximum(x - 0.3, 0)), "jump in its slope"),
        (lambda: rayleigh(BEAM, lambda x: np.maximum(x - 0.5, 0)), "jump in its slope"),
        (lambda: rayleigh(STRING, lambda x: x * (x < 0.4)), "jump in its displacement"),
        (lambda: rayleigh(STRING, lambda x: 0 * x), "zero everywhere"),
        (lambda: rayleigh(STRING, lambda x: np.sin(1e9 * x)), "too rough"),
        (lambda: rayleigh(STRING, lambda x: x[:3]), "one value a point"),
        (lambda: free_vibration(normal_modes(STRING, 1), [1, 2]), "must be a function"),
        (lambda: free_vibration(normal_modes(STRING, 1), lambda x: x * np.nan), "finite"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_static_force_is_amplified_up_to_the_buckling_load_and_refused_there():
    def middle(load):
        beam = Beam([Segment(1, 1, 1, tension=-load)], "pinned", "pinned")
        return harmonic_response(beam, 0, forces={0.5: 1})(0.5)

    u = 0.9999 * np.pi / 2
    assert middle(4 * u**2) == pytest.approx((np.tan(u) - u) / (16 * u**3), rel=1e-9)
    with pytest.raises(InputError, match="at its buckling load"):
        middle(np.pi**2)


@pytest.mark.parametrize(("power", "tolerance"), [(1.93, 1e-5), (2.1, 1e-6), (2.5, 1e-9)])
def test_rayleigh_takes_a_fractional_power_at_a_clamped_end(power, tolerance):
    found = rayleigh(Beam([Segment(1, 1, 1)], "clamped", "free"), lambda x: x**power)
    exact = (power * (power - 1)) ** 2 * (2 * power + 1) / (2 * power - 3)
    assert found.frequency**2 == pytest.approx(exact, rel=tolerance)


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        (lambda x: x**1.6, "bends too sharply"),
        (lambda x: x**2 + 1e-6 * x, "no slope at the support"),
        (lambda x: x**2 + 1e-4 * np.maximum(x - 0.5, 0), "jump in its slope"),
    ],
)
def test_rayleigh_refuses_a_shape_whose_energy_it_would_underrate(shape, message):
    with pytest.raises(InputError, match=message):
        rayleigh(Beam([Segment(1, 1, 1)], "clamped", "free"), shape)


def test_a_settling_support_and_the_foot_of_a_spring_bend_a_cantilever_as_a_tip_force():
    x = np.linspace(0, 1, 5)
    for spring, tip in (np.inf, 1), (3, 0.5):  # 3 EI / l³ is the beam's own stiffness
        beam = Beam([UNIT], "clamped", "free", [Point(1, spring=spring)])
        field = harmonic_response(beam, 0, motions={1: 1})
        assert_allclose(field(x), tip * x * x * (3 - x) / 2, atol=1e-12)
    with pytest.raises(InputError, match="derivative must be a whole number from 0 to 4"):
        field(x, -1)


@pytest.mark.parametrize("length", [1e-4, 1, 1e4])
def test_rayleigh_judges_the_slope_at_a_clamp_alike_at_any_length(length):
    beam = Beam([Segment(length, 1, 1)], "clamped", "free")
    found = rayleigh(beam, lambda x: (x / length) ** 2)
    assert_allclose([found.potential, found.kinetic], [2 / length**3, length / 10])
    with pytest.raises(InputError, match="no slope at the support"):
        rayleigh(beam, lambda x: (x / length) ** 2 + 1e-3 * x / length)
