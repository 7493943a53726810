"""Rayleigh's quotient, and the interpolation of the trial shapes that it is given."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.reference.continua.members import UNIT, members
from vibref import InputError
from vibref.continua import Beam, Point, Rayleigh, Rod, Segment, normal_modes, rayleigh
from vibref.continua._profiles import DEGREE, Interpolant

STRING, BEAM = Rod([UNIT], "fixed", "fixed"), Beam([UNIT], "clamped", "free")


@given(members(), st.lists(st.floats(-1, 1), min_size=3, max_size=3))
def test_rayleighs_quotient_is_an_upper_bound_and_exact_for_the_mode(member, coefficients):
    layout, modes = member.layout(), normal_modes(member, 3)
    held = np.repeat(layout.stations[np.isinf(layout.springs).any(axis=1)], layout.order)
    trial = np.polynomial.Polynomial([2, *coefficients])
    estimate = rayleigh(member, lambda x: trial(x) * np.prod(x[:, None] - held, axis=1))
    assert estimate.frequency >= modes.frequencies[0] * (1 - 1e-9)
    assert rayleigh(member, modes.fields[2]).frequency == pytest.approx(modes.frequencies[2], 1e-6)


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


@pytest.mark.parametrize("length", [1e-4, 1, 1e4])
def test_rayleigh_judges_the_slope_at_a_clamp_alike_at_any_length(length):
    beam = Beam([Segment(length, 1, 1)], "clamped", "free")
    found = rayleigh(beam, lambda x: (x / length) ** 2)
    assert_allclose([found.potential, found.kinetic], [2 / length**3, length / 10])
    with pytest.raises(InputError, match="no slope at the support"):
        rayleigh(beam, lambda x: (x / length) ** 2 + 1e-3 * x / length)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rayleigh(STRING, np.cos), "no displacement at the support at x = 0"),
        (lambda: rayleigh(BEAM, lambda x: x), "no slope at the support"),
        (lambda: rayleigh(BEAM, lambda x: np.maximum(x - 0.3, 0)), "slope near x = 0.3,"),
        (lambda: rayleigh(BEAM, lambda x: np.maximum(x - 0.5, 0)), "jump in its slope"),
        (lambda: rayleigh(STRING, lambda x: x * (x < 0.4)), "jump in its displacement"),
        (lambda: rayleigh(STRING, lambda x: 0 * x), "zero everywhere"),
        (lambda: rayleigh(STRING, lambda x: np.sin(1e9 * x)), "too rough"),
        (lambda: rayleigh(STRING, lambda x: x[:3]), "one value for each point"),
        (lambda: rayleigh(Beam([Segment(1, 1, 1, -3)], "clamped"), np.square), "buckles"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_both_energies_hold_every_part_of_the_member():
    point = Point(2, mass=0.3, spring=7, rotary_inertia=0.2, rotary_spring=11)
    beam = Beam([Segment(2, 3, 5, tension=6), Segment(1, 4, 10)], "clamped", "free", [point])
    found = rayleigh(beam, np.square)
    assert 2 * found.potential == pytest.approx(3 * 8 + 4 * 4 + 6 * 32 / 3 + 7 * 16 + 11 * 16)
    assert 2 * found.kinetic == pytest.approx(32 + 2 * (243 - 32) + 0.3 * 16 + 0.2 * 16)


def test_a_potential_energy_that_is_negative_by_rounding_gives_a_frequency_of_zero():
    assert Rayleigh(-1e-17, 3.0).frequency == 0


@pytest.mark.parametrize(("length", "height"), [(3e-4, 2e5), (7e3, 5e-9)])
@pytest.mark.parametrize(
    ("defect", "small", "large", "message"),
    [
        (lambda s: 1 - s**2, 0.7e-7, 1.5e-7, "no displacement at the support at x = 0$"),
        (lambda s: s - s**2, 0.7e-7, 1.5e-7, "no slope at the support at x = 0$"),
        (lambda s: np.maximum(s - 0.5, 0), 0.7e-7, 1.5e-7, "jump in its slope at x = {1:g}$"),
        (
            lambda s: 1.0 * (s > 0.3),
            1e-14,
            1e-6,
            "jump in its displacement or slope near x = {0:g},",
        ),
        (lambda s: np.maximum(s - 0.3, 0), 1e-7, 1e-3, "or slope near x = {0:g},"),
    ],
)
def test_a_defect_of_the_shape_is_judged_alike_in_any_units(
    length, height, defect, small, large, message
):
    beam = Beam([Segment(length, 2, 3)], "clamped", "free")

    def estimate(size):
        return rayleigh(beam, lambda x: height * ((x / length) ** 2 + size * defect(x / length)))

    assert estimate(small).frequency ** 2 == pytest.approx(20 * 2 / 3 / length**4, rel=1e-5, abs=0)
    with pytest.raises(InputError, match=message.format(0.3 * length, 0.5 * length)):
        estimate(large)


@pytest.mark.parametrize(("length", "height"), [(3e-4, 2e5), (7e3, 5e-9)])
@pytest.mark.parametrize(
    "shape",
    [
        lambda s: np.sin(900 * s),
        lambda s: np.abs(s - 0.013) + np.abs(s - 0.99),
        lambda s: 1.0 * (s > 0.61),
        lambda s: 1 + 1e-5 * np.exp(-(((s - 0.4217) / 1e-5) ** 2)),
    ],
    ids=["wave", "kinks", "jump", "low narrow bump"],
)
def test_the_interpolant_has_eight_digits_in_any_units(length, height, shape):
    layout = Rod([Segment(length, 2, 3)]).layout([0.377 * length])
    fit = Interpolant.of("shape", lambda x: height * shape(x / length), layout)
    s = np.r_[np.linspace(0, 1, 212), 0.4217, 0.421705]
    assert_allclose(fit(s * length) / height, shape(s), atol=1e-8)
    assert set(layout.stations) <= set(fit.edges)
    assert 4e-13 * length < np.diff(fit.edges).min() < np.diff(fit.edges).max() < length / 16


@pytest.mark.parametrize("length", [3e-4, 7e3])
def test_a_station_leaves_no_sliver_of_a_panel_to_amplify_rounding(length):
    layout = Rod([Segment(length, 2, 3)]).layout([0.500001 * length])
    fit = Interpolant.of("shape", lambda x: np.exp(x / length), layout)
    assert np.diff(fit.edges).min() > length / 200
    assert_allclose(fit(layout.stations, 2) * length**2, np.exp([0, 0.500001, 1]), rtol=1e-7)


@pytest.mark.parametrize("derivative", [0, 1])
def test_the_error_bound_is_ten_times_the_largest_value_of_the_last_term(derivative):
    """A Chebyshev polynomial attains Markov's bound at the end of its panel."""
    last_term = np.outer(np.eye(DEGREE + 1)[-1], [3e-6, -7e-4])
    fit, x = Interpolant(np.array([0.2, 0.5, 2.1]), last_term), np.array([0.2, 2.1])
    assert_allclose(fit.error_bound(x, derivative), 10 * np.abs(fit(x, derivative)))


def test_a_small_jump_in_the_shape_of_a_string_is_refused():
    with pytest.raises(InputError, match=r"jump in its displacement near x = 0\.3,"):
        rayleigh(STRING, lambda x: x * (1 - x) * (1 + 1e-4 * (x > 0.3)))


@pytest.mark.parametrize("start", [0.013, 0.3, 0.77, 0.95])
def test_the_curvature_of_a_beam_may_jump(start):
    found = rayleigh(BEAM, lambda x: np.maximum(x - start, 0) ** 2)
    assert found.potential == pytest.approx(2 * (1 - start), rel=1e-4)


def test_a_rigid_motion_has_no_energy():
    found = rayleigh(Beam([Segment(3, 2e9, 5)]), lambda x: 0.3 + 7 * x)
    assert found.frequency < 1e-3
