from dataclasses import replace

import mpmath
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.reference.continua.members import BUSY_BEAM, BUSY_ROD, UNIT, members
from vibref import InputError, fem
from vibref.continua import Beam, Point, Rod, Segment, count_below, natural_frequencies

# The first (μl) of each pair of ends, from its frequency equation, and the rigid motions.
CLASSICAL = {
    ("clamped", "clamped"): (lambda x: mpmath.cos(x) * mpmath.cosh(x) - 1, 4.7, 0),
    ("clamped", "pinned"): (lambda x: mpmath.tan(x) - mpmath.tanh(x), 3.9, 0),
    ("clamped", "sliding"): (lambda x: mpmath.tan(x) + mpmath.tanh(x), 2.4, 0),
    ("clamped", "free"): (lambda x: mpmath.cos(x) * mpmath.cosh(x) + 1, 1.9, 0),
    ("pinned", "pinned"): (mpmath.sin, 3.1, 0),
    ("pinned", "sliding"): (mpmath.cos, 1.6, 0),
    ("pinned", "free"): (lambda x: mpmath.tan(x) - mpmath.tanh(x), 3.9, 1),
    ("sliding", "sliding"): (mpmath.sin, 3.1, 1),
    ("sliding", "free"): (lambda x: mpmath.tan(x) + mpmath.tanh(x), 2.4, 1),
    ("free", "free"): (lambda x: mpmath.cos(x) * mpmath.cosh(x) - 1, 4.7, 2),
}


@pytest.mark.parametrize("ends", CLASSICAL, ids="-".join)
def test_all_classical_ends_either_way_round(ends):
    equation, guess, rigid = CLASSICAL[ends]
    expected = [0] * rigid + [float(mpmath.findroot(equation, guess)) ** 2]
    for pair in (ends, ends[::-1]):
        assert_allclose(natural_frequencies(Beam([UNIT], *pair), rigid + 1), expected, rtol=1e-13)


@pytest.mark.parametrize("mass", [1e3, 1e8, 1e13])
def test_no_root_is_missed_however_close(mass):
    string = Rod([UNIT], "fixed", "fixed", [Point(0.5, mass=mass)])
    with mpmath.workdps(40):
        low, high = (
            mpmath.findroot(lambda x: x * mpmath.tan(x / 2) - mpmath.mpf(2) / mass, guess)
            for guess in (2 / mass**0.5, 2 * mpmath.pi)
        )
    found = natural_frequencies(string, 3)
    assert_allclose(found, [float(low), 2 * np.pi, float(high)], rtol=2e-15)
    assert found[1] < found[2]


def test_equal_spans_between_clamps_give_repeated_roots():
    walls = [Point(x, spring=np.inf, rotary_spring=np.inf) for x in (1, 2)]
    beam = Beam([Segment(3, 1, 1)], "clamped", "clamped", walls)
    roots = np.sqrt(natural_frequencies(beam, 6))
    assert_allclose(roots, np.repeat([4.730040744862704, 7.853204624095838], 3), rtol=1e-13)


@pytest.mark.parametrize("spring", [1e-9, 1e-14])
def test_very_soft_springs_keep_their_digits(spring):
    ends = [Point(0, spring=spring), Point(1, spring=spring)]
    found = natural_frequencies(Beam([UNIT], "free", "free", ends), 2)
    assert_allclose(found**2, [2 * spring, 6 * spring], rtol=1e-9)  # a rigid bar on two springs


def test_a_sliver_of_a_span_does_no_harm():
    whole = Beam([UNIT], "clamped", "free")
    cut = replace(whole, points=[Point(0.5), Point(0.5 + 1e-9), Point(1 - 1e-10), Point(1e-10)])
    assert_allclose(natural_frequencies(cut, 8), natural_frequencies(whole, 8), rtol=1e-12)


@pytest.mark.parametrize(
    ("ends", "load"),
    [
        (("clamped", "free"), np.pi**2 / 4),
        (("pinned", "pinned"), np.pi**2),
        (("sliding", "sliding"), np.pi**2),
        (("clamped", "pinned"), 4.493409457909064**2),
        (("clamped", "clamped"), 4 * np.pi**2),
    ],
)
def test_the_frequency_vanishes_at_eulers_load_and_beyond_it_is_an_error(ends, load):
    def lowest(fraction):
        beam = Beam([Segment(1, 1, 1, tension=-fraction * load)], *ends)
        return natural_frequencies(beam, 2)[int(ends[0] == "sliding")]

    assert lowest(1) < 1e-5 < lowest(1 - 1e-6) < 1e-2 * lowest(0)
    with pytest.raises(InputError, match="buckles"):
        lowest(1 + 1e-6)


def test_a_hinged_beam_is_a_pendulum_in_tension_and_falls_in_compression():
    pulled = Beam([Segment(1, 1, 1, tension=1e-8)], "pinned", "free")
    assert natural_frequencies(pulled, 1)[0] ** 2 == pytest.approx(3e-8, rel=1e-7)
    with pytest.raises(InputError, match="buckles"):
        natural_frequencies(replace(pulled, segments=[Segment(1, 1, 1, tension=-1e-8)]), 1)


@given(members())
@example(BUSY_ROD)
@example(BUSY_BEAM)
def test_finite_elements_bound_every_frequency_closely_from_above(member):
    exact, model = natural_frequencies(member, 5), fem.discretise(member, 30)
    approximate = fem.eigenmodes(model.mass, model.stiffness, 5).frequencies
    assert (approximate >= exact * (1 - 1e-6)).all()
    assert_allclose(approximate, exact, rtol=2e-4 if isinstance(member, Beam) else 2e-2)


@given(members())
@example(BUSY_ROD)
@example(BUSY_BEAM)
def test_the_count_steps_at_the_frequencies(member):
    frequencies = natural_frequencies(member, 6)
    for probe in np.outer(frequencies[2:5], [1 - 1e-9, 1 + 1e-9]).flat:
        if probe < frequencies[-1]:
            assert count_below(member, probe) == (frequencies < probe).sum()


@given(members(), *[st.floats(-6, 6).map(lambda power: 10**power)] * 3)
def test_frequencies_scale_with_the_units(member, length, stiffness, inertia):
    order = 2 if isinstance(member, Beam) else 1
    force, mass = stiffness / length ** (2 * order - 1), inertia * length
    segments = [
        Segment(
            s.length * length,
            s.stiffness * stiffness,
            s.inertia * inertia,
            s.tension * force * length,
        )
        for s in member.segments
    ]
    points = [
        Point(
            p.position * length,
            mass=p.mass * mass,
            spring=p.spring * force,
            rotary_inertia=p.rotary_inertia * mass * length**2,
            rotary_spring=p.rotary_spring * force * length**2,
        )
        for p in member.points
    ]
    scaled = natural_frequencies(replace(member, segments=segments, points=points), 4)
    assert_allclose(scaled, natural_frequencies(member, 4) * np.sqrt(force / mass), rtol=1e-10)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: natural_frequencies(Rod([UNIT]), 10**9), "count must be .* from 1 to 1000"),
        (lambda: natural_frequencies(Rod([UNIT]), 2.5), "whole number"),
        (lambda: count_below(Rod([UNIT]), 30_001), r"9.55e\+03 half wavelengths, .* is 9549$"),
        (lambda: count_below(Beam([Segment(1, 1, 1, -3)], "clamped"), 1), "buckles"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_large_mass_does_not_hide_buckling():
    beam = Beam([Segment(1, 1, 1, tension=-12)], "pinned", "pinned", [Point(0.5, mass=1e13)])
    with pytest.raises(InputError, match="buckles"):
        natural_frequencies(beam, 1)


@pytest.mark.parametrize("stiffness", [1e-40, 1e40])
def test_a_support_is_rigid_however_stiff_the_member(stiffness):
    rod = Rod([Segment(1, stiffness, stiffness)], "fixed", "fixed")
    assert_allclose(natural_frequencies(rod, 2), [np.pi, 2 * np.pi])


def test_rigid_modes_are_counted_however_low_the_frequency():
    assert count_below(Beam([Segment(2, 3, 5)]), 1e-90) == 2
    assert natural_frequencies(Beam([Segment(2, 3, 5)]), 1).tolist() == [0]


@pytest.mark.parametrize(("length", "stiffness"), [(2e-6, 3e-12), (4e5, 7e17)])
def test_eulers_load_is_recognised_in_any_units(length, stiffness):
    def lowest(fraction):
        load = fraction * np.pi**2 * stiffness / length**2
        beam = Beam([Segment(length, stiffness, 5, -load)], "pinned", "pinned")
        return natural_frequencies(beam, 1)[0] / np.sqrt(stiffness / 5) * (length / np.pi) ** 2

    assert lowest(1 + 1e-14) == 0
    assert lowest(1 - 1e-8) == pytest.approx(1e-4, rel=1e-5)
    with pytest.raises(InputError, match="buckles"):
        lowest(1 + 1e-10)
