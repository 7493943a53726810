"""Slider-cranks and four-bars, against derivatives and the balance of power and force."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from vibref import InputError
from vibref.machines import FourBar, Link, MechanismMotion, Motion, SliderCrank
from vibref_validation.checks import assert_order

ANGLES = np.linspace(0, 2 * np.pi, 73)
SIZES = st.floats(0.2, 3)
FRACTIONS = st.floats(0.1, 0.9)


def links(length, offset=0.3):
    places = [st.floats(0.1 * length, 0.9 * length), st.floats(-offset * length, offset * length)]
    return st.builds(Link, st.just(length), SIZES, places[0], SIZES, places[1])


@st.composite
def slider_cranks(draw, offset=0.3):
    rod = draw(SIZES)
    return SliderCrank(
        draw(links(rod * draw(FRACTIONS), offset)), draw(links(rod, offset)), draw(SIZES)
    )


@st.composite
def four_bars(draw):
    """Crank-rockers and drag links, on either branch."""
    long = draw(SIZES)
    short = long * draw(st.floats(0.1, 0.7))
    ground, crank = draw(st.permutations([long, short]))
    reach, gap = (
        (long + short) * draw(st.floats(1.1, 2)),
        (long - short) * draw(st.floats(-0.8, 0.8)),
    )
    moving = [draw(links(length)) for length in (crank, (reach + gap) / 2, (reach - gap) / 2)]
    return FourBar(ground, *moving, draw(st.sampled_from(["left", "right"])))


def rate(function, h=1e-4):
    """The derivative at t = 0, of order 4."""
    return (8 * (function(h) - function(-h)) - (function(2 * h) - function(-2 * h))) / (12 * h)


def moving(method, speed, acceleration, **options):
    return lambda t: method(
        ANGLES + speed * t + acceleration * t**2 / 2,
        speed + acceleration * t,
        acceleration,
        **options,
    )


def assert_derivatives(motion):
    assert_allclose(motion(0).velocity, rate(lambda t: motion(t).position), rtol=1e-6, atol=1e-7)
    assert_allclose(
        motion(0).acceleration, rate(lambda t: motion(t).velocity), rtol=1e-6, atol=1e-7
    )


@given(slider_cranks() | four_bars(), st.floats(-3, 3), st.floats(-3, 3))
def test_derivatives_are_those_of_the_positions(mechanism, speed, acceleration):
    motion = moving(mechanism.motion, speed, acceleration)
    assert_derivatives(lambda t: motion(t).angles)
    assert_derivatives(lambda t: motion(t).centres)
    assert_derivatives(lambda t: motion(t).centre_of_mass)


@given(slider_cranks(), st.floats(-3, 3), st.floats(-3, 3), st.integers(0, 4))
def test_derivatives_of_the_series_are_those_of_their_positions(engine, speed, acceleration, terms):
    assert_derivatives(moving(engine.piston, speed, acceleration, terms=terms))
    assert_derivatives(moving(engine.rod_angle, speed, acceleration, terms=terms))


@given(four_bars())
def test_a_four_bar_closes_on_its_branch_without_a_jump(linkage):
    angles = linkage.motion(np.linspace(-7, 7, 2001)).angles.position
    lengths = [linkage.crank.length, linkage.coupler.length, linkage.rocker.length]
    crank, coupler, rocker = np.c_[lengths] * np.exp(1j * angles)
    assert_allclose(crank + coupler - rocker, linkage.ground, atol=1e-12)
    left = (coupler / (linkage.ground - crank)).imag > 0
    assert (left == (linkage.branch == "left")).all()
    assert np.abs(np.diff(angles)).max() < 0.5


@pytest.mark.parametrize("terms", [0, 1, 2])
@pytest.mark.parametrize(("name", "beyond"), [("piston", 1), ("rod_angle", 3)])
@pytest.mark.parametrize("part", ["position", "velocity", "acceleration"])
def test_series_errors_fall_at_their_order(name, beyond, terms, part):
    ratios, errors = np.array([0.2, 0.1, 0.05]), []
    for ratio in ratios:
        method = getattr(SliderCrank(Link(1), Link(1 / ratio)), name)
        exact, series = (getattr(method(ANGLES, terms=n), part) for n in (None, terms))
        errors.append(np.abs(series - exact).max())
    order = 2 * terms + beyond
    assert_order(ratios, errors, order, finest=1.1 * 0.05**order)


@given(slider_cranks(), st.floats(0.5, 3), st.floats(-3, 3), st.floats(-50, 50))
def test_the_drive_supplies_the_power_of_the_load_and_the_kinetic_energy(
    engine, speed, acceleration, load
):
    loads = load * (1 + np.sin(ANGLES))
    torque = engine.joint_forces(ANGLES, speed, acceleration, load=loads).torque
    stored = rate(lambda t: moving(engine.motion, speed, acceleration)(t).kinetic_energy)
    delivered = loads * engine.piston(ANGLES, speed).velocity
    assert_allclose(torque * speed, stored + delivered, rtol=1e-7, atol=1e-7)


@given(slider_cranks(), st.floats(0.5, 3), st.floats(-3, 3), st.floats(-50, 50))
def test_the_frame_feels_the_shaking_force_and_moment(engine, speed, acceleration, load):
    forces, motion = (
        engine.joint_forces(ANGLES, speed, acceleration, load=load),
        engine.motion(ANGLES, speed, acceleration),
    )
    wall = forces.piston_pin[:, 1]
    on_cylinder = np.column_stack([np.full_like(wall, load), wall])
    assert_allclose(on_cylinder - forces.bearing, motion.shaking_force, atol=1e-9)
    moment = engine.piston(ANGLES).position * wall - forces.torque
    assert_allclose(moment, motion.shaking_moment, atol=1e-9)


@given(slider_cranks(), SIZES, SIZES)
def test_a_balanced_slider_crank_exerts_no_force(engine, crank_radius, rod_radius):
    motion = engine.balanced(crank_radius, rod_radius).motion(ANGLES, 2.0, 1.0)
    assert np.abs(engine.motion(ANGLES, 2.0, 1.0).shaking_force).max() > 1e-3
    assert_allclose(motion.shaking_force, 0, atol=1e-10)
    assert_allclose(motion.centre_of_mass.position, 0, atol=1e-12)


@given(four_bars())
def test_a_balanced_four_bar_exerts_no_force(linkage):
    coupler = linkage.coupler
    share = coupler.arm / coupler.length

    def balanced(link, carried):
        moment = link.mass * link.arm + carried * link.length
        return link.with_mass(abs(moment), -1.0, np.angle(moment))

    crank = balanced(linkage.crank, coupler.mass * (1 - share))
    rocker = balanced(linkage.rocker, coupler.mass * share)
    motion = replace(linkage, crank=crank, rocker=rocker).motion(ANGLES)
    assert_allclose(motion.shaking_force, 0, atol=1e-9)


def test_the_errors_of_the_two_mass_model_fall_at_their_order():
    ratios, errors = np.array([0.04, 0.02, 0.01]), []
    for ratio in ratios:
        rod = Link(1 / ratio, 1.0, 0.3 / ratio, 0.3 * 0.7 / ratio**2)  # exactly two masses
        engine = SliderCrank(Link(1, 2.0, 0.4, 0.7), rod, 0.8)
        free, exact = engine.free_forces(ANGLES, 3.0), engine.motion(ANGLES, 3.0)
        force = np.column_stack([free.primary + free.secondary, free.lateral])
        errors.append(
            [
                np.abs(force - exact.shaking_force).max(),
                np.abs(free.tilting_moment - engine.joint_forces(ANGLES, 3.0).torque).max(),
                engine.equivalent_inertia - engine.inertia(ANGLES[1:]).mean(),
            ]
        )
    for order, error in zip([3, 2, 2], np.transpose(errors), strict=True):
        assert_order(ratios, error, order, finest=11 * 0.01**order)


@pytest.mark.parametrize("shape", [(), (0,), (3,), (2, 4)])
def test_kinematics_take_angles_of_any_shape(shape):
    engine, angles = SliderCrank(Link(1, 1), Link(3, 1, 1), 1), np.ones(shape)
    for mechanism in engine, FourBar(4, Link(1, 1), Link(5), Link(4)):
        assert mechanism.motion(angles).centres.velocity.shape == (3, *shape, 2)
        assert mechanism.motion(angles).shaking_moment.shape == shape
    assert engine.joint_forces(angles, load=1).bearing.shape == (*shape, 2)


def test_by_default_the_crank_turns_at_unit_speed_without_acceleration_or_load():
    engine = SliderCrank(Link(0.3, 2, 0.1, 0.2), Link(0.8, 3, 0.3, 0.4), 1.5)
    linkage = FourBar(4, Link(1, 2, 0.3), Link(5, 3, 1), Link(4))
    for method in engine.piston, engine.rod_angle, engine.motion, linkage.motion:
        assert repr(method(0.7)) == repr(method(0.7, 1, 0))
    assert repr(engine.joint_forces(0.7)) == repr(engine.joint_forces(0.7, 1, 0, load=0))
    assert repr(engine.free_forces(0.7)) == repr(engine.free_forces(0.7, 1))


def test_every_argument_may_be_an_array_that_varies_along_its_own_axis():
    engine = SliderCrank(Link(0.3, 2, 0.1, 0.2), Link(0.8, 3, 0.3, 0.4), 1.5)
    axes = [0.4, 2.2], [3, -5], [7, -2], [11, 40]
    *state, load = np.ix_(*axes)
    torques = engine.joint_forces(*state, load=load).torque
    for index, torque in np.ndenumerate(torques):
        *state, load = (axis[i] for axis, i in zip(axes, index, strict=True))
        assert torque == pytest.approx(engine.joint_forces(*state, load=load).torque)


def test_the_free_forces_and_the_mean_inertia_scale_with_the_size_of_the_crank():
    small, large = (
        SliderCrank(Link(r, 2, 0.4 * r, 0.7 * r**2), Link(4 * r, 3, r), 0.8) for r in (1, 0.3)
    )
    plain, scaled = (vars(engine.free_forces(0.7, [2, 5])).values() for engine in (small, large))
    assert_allclose(list(scaled), np.c_[[0.3, 0.3, 0.3, 0.09]] * list(plain))
    assert large.equivalent_inertia == pytest.approx(0.09 * small.equivalent_inertia)


def test_the_piston_does_not_rotate_and_its_series_is_the_binomial_one():
    engine = SliderCrank(Link(0.3), Link(0.8), 1.5)
    assert not engine.motion(ANGLES, 2, 3).angles.position[2].any()
    u = 0.375 * np.sin(0.7)
    series = 0.3 * np.cos(0.7) + 0.8 * (1 - u**2 / 2 - u**4 / 8 - u**6 / 16)
    assert engine.piston(0.7, terms=3).position == pytest.approx(series, rel=1e-14)


def test_counterweights_of_an_ordinary_mechanism_lie_opposite_its_links():
    weights = SliderCrank(Link(0.3, 2, 0.1), Link(0.8, 3, 0.2), 1.5).counterweights(0.5, 0.4)
    assert_allclose([weights.masses, weights.angles], [[5.8, 4.5], [np.pi, np.pi]])


@pytest.mark.parametrize("size", [1e-6, 1e6])
@pytest.mark.parametrize(("coupler", "rocker"), [(2.5, 3.5), (6, 4), (3, 5)])
def test_a_crank_must_turn_without_coupler_and_rocker_falling_in_line(size, coupler, rocker):
    """The crank pin is 2 to 6 from the pivot. A slightly longer shorter link clears both."""

    def linkage(extra):
        lengths = [2, coupler + extra * (coupler < rocker), rocker + extra * (rocker < coupler)]
        return FourBar(4 * size, *(Link(size * length) for length in lengths))

    assert np.isfinite(linkage(1e-9).motion(ANGLES).angles.position).all()
    with pytest.raises(InputError, match="cannot turn fully"):
        linkage(1e-13)


def test_indexing_a_motion_selects_from_all_its_parts():
    part = Motion([1, 2], [3, 4], [5, 6])[1]
    assert (part.position, part.velocity, part.acceleration) == (2, 4, 6)


ENGINE = SliderCrank(Link(1), Link(3))
SHAPES = (3, 3, 2), (3, 3)  # of the centres and the angles of three links


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: SliderCrank(Link(1), Link(1)), "longer than the crank"),
        (lambda: SliderCrank(1, 3), "crank must be a Link"),
        (lambda: SliderCrank(Link(1), Link(3), -1), "piston_mass"),
        (lambda: FourBar(9, Link(1), Link(2), Link(3)), "cannot close"),
        (lambda: FourBar(1, Link(1), Link(9), Link(3)), "cannot close"),
        (lambda: FourBar(4, Link(2), Link(2.5), Link(3)), "cannot turn fully"),
        (lambda: FourBar(5, Link(2), Link(7), Link(3)), "pin is 3 to 7 m .* at 4 and 10 m"),
        (lambda: FourBar(2, Link(3), Link(4), Link(9)), "cannot close: its longest link, 9 m"),
        (lambda: FourBar(2, Link(3), Link(4), Link(8.9)), "cannot turn fully"),
        (lambda: SliderCrank(Link(3), Link(2)), "the rod, 2 m, .* the crank, 3 m"),
        (lambda: Link(2, 1, 2).three_masses(), "on a joint"),
        (lambda: MechanismMotion([1], [1], Motion(*np.ones((3, 2))), Motion(0, 0, 0)), "links"),
        (lambda: MechanismMotion([1], [1, 2, 3], *(Motion(*np.ones(s)) for s in SHAPES)), "masses"),
        (lambda: FourBar(0.3, Link(0.1), Link(0.3), Link(0.1)), "cannot turn fully"),
        (lambda: FourBar(4, Link(1), Link(5), Link(4), "lift"), "did you mean 'left'"),
        (lambda: Link(0), "length"),
        (lambda: Link(1, mass=-1), "mass"),
        (lambda: Link(1, 1, offset=0.1).two_masses(), "offset"),
        (lambda: Link(1, 1).three_masses(), "on a joint"),
        (lambda: ENGINE.piston([0, np.nan]), "angles must be finite"),
        (lambda: ENGINE.piston(0, terms=10**9), "terms .* from 0 to 200,"),
        (lambda: ENGINE.joint_forces([0, 1], load=[1, 2, 3]), r"load \(3,\)"),
        (lambda: ENGINE.counterweights(1, 0), "rod_radius"),
        (lambda: ENGINE.motion(0).centre_of_mass, "without mass"),
        (lambda: Motion([0], [0, 1], [0]), "velocity must have the shape"),
        (lambda: MechanismMotion([1], [1], *[Motion([0], [0], [0])] * 2), "centres"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
