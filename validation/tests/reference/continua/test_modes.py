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
from vibref._piecewise import TimeFunction
from vibref.continua import (
    Beam,
    Point,
    Rod,
    Segment,
    free_vibration,
    harmonic_response,
    natural_frequencies,
    normal_modes,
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
    modes = normal_modes(Beam([UNIT], "clamped", "free"), 150)
    assert_allclose(modes.shapes(1.0), 2 * (-1) ** np.arange(150), rtol=1e-9)
    assert_allclose(np.sqrt(modes.frequencies[12:]), (np.arange(12, 150) + 0.5) * np.pi, rtol=1e-13)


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


STRING = Rod([UNIT], "fixed", "fixed")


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
        (lambda: harmonic_response(STRING, 1, forces=[3]), "forces must be a dict"),
        (lambda: harmonic_response(STRING, 1, forces={0: np.nan}), "a force must be a number"),
        (lambda: free_vibration(STRING), "modes must be the result of normal_modes, not a Rod"),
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


def test_a_settling_support_and_the_foot_of_a_spring_bend_a_cantilever_as_a_tip_force():
    x = np.linspace(0, 1, 5)
    for spring, tip in (np.inf, 1), (3, 0.5):  # 3 EI / l³ is the beam's own stiffness
        beam = Beam([UNIT], "clamped", "free", [Point(1, spring=spring)])
        field = harmonic_response(beam, 0, motions={1: 1})
        assert_allclose(field(x), tip * x * x * (3 - x) / 2, atol=1e-12)
    with pytest.raises(InputError, match="derivative must be a whole number from 0 to 4"):
        field(x, -1)


def test_a_resonance_is_refused_only_within_rounding_error():
    rod, omega = Rod([Segment(2, 45, 5)], "fixed", "fixed"), 1.5 * np.pi
    for detuning in -1e-11, 1e-11:
        middle = harmonic_response(rod, omega * (1 + detuning), forces={1: 7})(1)
        assert middle == pytest.approx(-7 * 2 / (45 * np.pi**2 * detuning), rel=1e-3)
    for detuning in -1e-13, 1e-13:
        with pytest.raises(InputError, match=r"4.71239 rad/s is a resonance"):
            harmonic_response(rod, omega * (1 + detuning), forces={1: 7})


@pytest.mark.parametrize("unit", [1e-40, 1, 1e40])
def test_a_free_rod_responds_as_a_mass_at_a_low_frequency(unit):
    field = harmonic_response(Rod([Segment(2, 45 * unit**2, 5)]), 1e-9 * unit, forces={0.3: 7})
    assert field(1.1) == pytest.approx(-7 / (10 * (1e-9 * unit) ** 2), rel=1e-9, abs=0)


def test_every_derivative_of_a_mode_is_that_of_its_sine():
    modes = normal_modes(Beam([Segment(3, 7, 0.4, tension=2)], "pinned", "pinned"), 3)
    x, k = np.array([[0.2, 1.1], [1.9, 3]]), np.pi / 3 * np.arange(1, 4)[:, None, None]
    for order in range(5):
        exact = np.sqrt(2 / 1.2) * k**order * np.sin(k * x + order * np.pi / 2)
        assert_allclose(modes.shapes(x, order), exact, atol=1e-9)


def test_a_mode_that_leaves_the_left_part_at_rest_starts_positive_further_on():
    rod = Rod([Segment(3, 2, 5e6)], "fixed", "fixed", [Point(0.7, spring=np.inf)])
    assert (normal_modes(rod, 3).shapes(0.8) > 0).all()


def test_a_quantity_that_jumps_takes_its_value_on_the_right():
    rod = Rod([Segment(3, 2, 5)], "fixed", "free")
    field = harmonic_response(rod, 0, forces={0.5: 4, 1.0: 2, 2.5: 1, 3.0: 8})
    assert_allclose(field.force([0, 0.5, 1, 2.5, 3]), [15, 11, 9, 8, 8])


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_function_that_calls_fields_still_shows_its_narrow_features():
    rod = Rod([Segment(0.5, 2, 6)], "fixed", "free")
    modes, sag = normal_modes(rod, 2), harmonic_response(rod, 0, forces={0.5: 2})  # sag(x) = x

    def velocity(x):
        return 1e7 * (abs(sag(x) - 0.31) < 1e-7) * sag.force(x) + 3 * modes.fields[1](x)

    expected = 6 * 4 * modes.shapes(0.31) + [0, 3]
    assert_allclose(free_vibration(modes, velocity=velocity).rates, expected, rtol=1e-4)


def test_a_traced_field_has_its_values_on_the_member_and_none_beyond():
    sag = harmonic_response(Rod([Segment(3, 2, 6)], "fixed"), 0, forces={3: 8})
    values = TimeFunction(sag, "sag", "").trace(()).values([-1e-9, 0, 1.2, 3, 3 + 1e-9])
    assert_allclose(values, [np.nan, 0, 4.8, 12, np.nan], atol=1e-12)
