"""The mesh does not change the physics: short spans, stiff parts and joints."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.reference.whole_problems import powers, whole_problems
from vibref import AccuracyWarning, InputError, fem, reduction
from vibref.continua import Beam, Point, Rod, Segment, natural_frequencies

pytestmark = pytest.mark.filterwarnings("error::vibref.AccuracyWarning")
UNIT, STEEL = Segment(1, 1, 1), fem.Section(2.1e11, 7800, 1e-4, 8.3e-10)
SPEED = np.sqrt(2.1e11 * 8.3e-10 / 0.78)  # the frequency of a steel beam is (μl)² SPEED / l²


def frequencies(model, count):
    return fem.eigenmodes(model.mass, model.stiffness, count).frequencies


NEAR = {
    "mass at the tip": lambda d: Beam([UNIT], "clamped", "free", [Point(1 - d, mass=1)]),
    "mass at a pin": lambda d: Beam([UNIT], "pinned", "pinned", [Point(1 - d, mass=1)]),
    "two masses": lambda d: Beam([UNIT], points=[Point(0.3, mass=1), Point(0.3 + d, mass=2)]),
    "overhang": lambda d: Beam([UNIT], "pinned", "free", [Point(1 - d, spring=np.inf)]),
    "two pins": lambda d: Beam([UNIT], points=[Point(x, spring=np.inf) for x in (0.4, 0.4 + d)]),
    "crack": lambda d: Beam([UNIT, Segment(d, 3 * d, 1), UNIT], "clamped"),
    "collar": lambda d: Beam([Segment(x, 1, 1, 5) for x in (1, d, d, 1)], "pinned"),
    "stiff tip": lambda d: Beam([UNIT, Segment(0.5, d**-2, 1)], "clamped"),
    "stiff arm": lambda d: Beam([UNIT, Segment(0.5, d**-2, 1)], "clamped", "pinned"),
    "stiff rod": lambda d: Rod([UNIT, Segment(d, 1e9, 1)], "fixed"),
}


@pytest.mark.parametrize("gap", [1e-2, 1e-3, 1e-4, 1e-6, 1e-10])
@pytest.mark.parametrize("kind", NEAR)
def test_a_short_or_stiff_span_leaves_the_frequencies_those_of_the_continuum(kind, gap):
    member = NEAR[kind](gap)
    found = frequencies(fem.discretise(member, 20 if isinstance(member, Beam) else 200), 3)
    assert_allclose(found, natural_frequencies(member, 3), rtol=2e-4)


def test_the_nodes_of_a_short_span_can_be_loaded_and_read():
    model = fem.discretise(Beam([UNIT], "clamped", "free", [Point(1 - 1e-6)]), 4)
    with pytest.warns(AccuracyWarning, match=r"this is the dof at \[0.999999\]") as caught:
        load = np.eye(model.mass.shape[0])[model.dof(1.0, "y")]
    assert caught[0].filename == __file__
    shape = model.at_nodes(np.linalg.solve(model.stiffness.toarray(), load))
    x, a = model.nodes[:, 0], 1 - 1e-6
    assert_allclose(shape[:, 0], x**2 * (3 * a - x) / 6, atol=1e-12)
    with pytest.raises(InputError, match="at_nodes gives its motion"):
        fem.discretise(NEAR["stiff tip"](1e-8), 4).dof(1.5, "y")


@pytest.mark.parametrize("count", [1, 3])
def test_a_mesh_so_fine_that_rounding_takes_over_gives_a_warning(count):
    beam = Beam([Segment(7, 300, 0.2)], "clamped")
    fem.discretise(beam, 2700)
    with pytest.warns(AccuracyWarning, match="with 4000 elements.*fewer elements") as caught:
        model = fem.discretise(beam, 4000)
    assert caught[0].filename == __file__
    with pytest.warns(AccuracyWarning, match="rounding error in the stiffness"):
        frequencies(model, count)


def test_many_spans_between_supports_keep_their_elements():
    beam = Beam([Segment(40, 1, 1)], points=[Point(x, spring=np.inf) for x in range(41)])
    assert len(fem.discretise(beam, 100).elements) == 4000


@whole_problems(refusals=0.2, examples=1.5)
def test_any_member_in_any_units_has_the_frequencies_of_the_continuum(draw):
    kind, length = draw(st.sampled_from([Beam, Beam, Rod])), draw(powers(-6, 3))
    modulus, inertia = draw(powers(-9, 12)), draw(powers(-9, 6))
    fractions = [1.0, *draw(st.lists(powers(-10, 0), max_size=3))]
    moduli = st.one_of(powers(-1, 1), powers(0, 14))
    segments = [
        Segment(length * fraction, modulus * draw(moduli), inertia * draw(powers(-1, 1)))
        for fraction in draw(st.permutations(fractions))
    ]
    joints, points = np.cumsum([0] + [segment.length for segment in segments]), []
    spring = modulus / length ** (3 if kind is Beam else 1)
    for _ in range(draw(st.integers(0, 3))):
        offset = length * draw(powers(-10, 0)) * draw(st.sampled_from([-1, 1]))
        place = np.clip(draw(st.sampled_from(list(joints))) + offset, 0, joints[-1])
        support = draw(st.one_of(st.just(0), st.just(np.inf), powers(-2, 12)))
        mass = inertia * length * draw(powers(-3, 2))
        points.append(Point(place, mass=mass, spring=spring * support))
    ends = st.sampled_from(list(kind.ENDS))
    member = kind(segments, draw(ends), draw(ends), points)
    found = frequencies(fem.discretise(member, 24 if kind is Beam else 200), 3)
    assert_allclose(found, natural_frequencies(member, 3), rtol=1e-3)


def held(members, points, length, section=STEEL, **options):
    frame = fem.plane_frame(members, section, length, **options)
    for point in points:
        frame = frame.supported(point)
    return frame


@pytest.mark.parametrize("length", [0.1, 0.09, 0.06, 0.05])
def test_whether_a_cross_is_joined_is_the_callers_choice_and_not_the_meshs(length):
    cross = [((0, 0), (1, 1)), ((0, 1), (1, 0))]
    joined, loose = (
        held(cross, np.vstack(cross), length, join_crossings=join) for join in (True, False)
    )
    assert frequencies(joined, 1)[0] == pytest.approx(3.926602**2 * SPEED / 0.5, rel=1e-3)
    assert_allclose(frequencies(loose, 2), 4.730041**2 * SPEED / 2, rtol=1e-4)


def test_a_point_where_loose_members_cross_is_not_given_to_one_of_them():
    plus = fem.plane_frame([((-1, 0), (1, 0)), ((0, -1), (0, 1))], STEEL, 1, join_crossings=False)
    with pytest.raises(InputError, match="without a joint"):
        plus.supported((0, 0))


@given(st.floats(-4, 4), st.floats(0.05, 0.95), st.floats(0.2, 2), st.booleans())
def test_a_member_is_joined_to_one_on_which_it_ends(angle, place, length, crossings):
    def frame(*members):
        ends = np.array(members) * np.exp(1j * angle) + 3 - 2j
        ends = np.stack([ends.real, ends.imag], axis=-1)
        return fem.plane_frame(ends, STEEL, length, join_crossings=crossings)

    stem = [place, place + 1j]
    split = frame([0, place], [place, 1], stem)
    assert_allclose(frequencies(frame([0, 1], stem), 6), frequencies(split, 6), rtol=1e-7)
    assert not frequencies(frame([0, 1], [place + 0.01j, place + 1j]), 6).any()
    for gap in 1e-6j, 5e-4j:  # the second is from coordinates that are rounded to three decimals
        with pytest.warns(AccuracyWarning, match="very close to member 0"):
            frame([0, 1], [place + gap, place + 1j])


@pytest.mark.parametrize("length", [0.1, 0.07])
def test_members_that_overlap_are_one_where_they_do(length):
    lap = held([((0, 0), (0.65, 0)), ((1, 0), (0.33, 0))], [(0, 0)], length)
    steps = [Segment(x, n * 174.3, n * 0.78) for x, n in [(0.33, 1), (0.32, 2), (0.35, 1)]]
    assert_allclose(frequencies(lap, 3), natural_frequencies(Beam(steps, "clamped"), 3), rtol=1e-3)


@whole_problems(refusals=0.2)
def test_a_frame_is_the_same_however_it_is_meshed_and_whatever_tiny_members_it_has(draw):
    """Against the same frame without the tiny members, split by hand where its members meet."""
    size, gap = draw(powers(-4, 3)), draw(powers(-8.5, -4.5))
    section = fem.Section(draw(powers(3, 12)), 7800, 1e-4 * size**2, draw(powers(-9, -7)) * size**4)
    turn = size * np.exp(1j * draw(st.floats(0, 7)))
    a, b = draw(st.floats(0.2, 0.8)), draw(st.floats(0.2, 0.8))

    def solved(members, length):
        ends = np.array(members) * turn
        ends = np.stack([ends.real, ends.imag], axis=-1)
        return frequencies(held(ends, ends[:2, 0], length * size, section), 3)

    top, cross, tip = a + 1j, a + b * 1j, 1 + 1j + gap
    plain = [(0, b * 1j), (1, 1 + b * 1j), (b * 1j, 1j), (1 + b * 1j, 1 + 1j), (1j, top)]
    plain += [(top, 1 + 1j), (b * 1j, cross), (cross, 1 + b * 1j), (top, cross), (cross, a)]
    whole = [(0, 1j), (1, 1 + 1j), (1j, tip), (b * 1j, 1 + b * 1j), (top, a)]
    whole += [(tip, tip + gap * 1j), (tip + gap * 1j, 1 + 1j)]  # a triangle of tiny members
    assert_allclose(solved(whole, draw(st.floats(0.04, 0.1))), solved(plain, 0.05), rtol=5e-4)


def test_a_link_that_is_made_rigid_by_a_huge_modulus_does_not_free_the_frame():
    link = fem.Section(2.1e25, 7800, 1e-4, 8.3e-10)
    frame = held([((0, 0), (1, 0)), ((1, 0), (1.5, 0))], [(0, 0)], 0.05, [STEEL, link])
    beam = Beam([Segment(1, 174.3, 0.78), Segment(0.5, 174.3e14, 0.78)], "clamped")
    assert_allclose(frequencies(frame, 3), natural_frequencies(beam, 3), rtol=1e-4)
    pinned = natural_frequencies(Beam(beam.segments, "clamped", "pinned"), 2)
    assert_allclose(frequencies(frame.supported((1.5, 0), "y"), 2), pinned, rtol=1e-4)


def test_nafems_fv2_the_pin_ended_double_cross():
    """NAFEMS R0015, test FV2, as quoted in Altair's OptiStruct verification problem OS-V 0400.

    The target is a closed form for arms that do not stretch. These do, which lowers it by 0.6 % at
    most. The frame is drawn as four members that cross, and again as one reduced arm, eight times.
    """
    section, turns = fem.Section(2e11, 8000, 0.125**2, 0.125**4 / 12), np.arange(8) * np.pi / 4
    ends = 5 * np.c_[np.cos(turns), np.sin(turns)]
    cross = fem.plane_frame(np.stack([ends[:4], ends[4:]], axis=1), section, 0.25)
    for end in ends:
        cross = cross.supported(end, "x", "y")
    found = frequencies(cross, 16)
    target = np.repeat([11.336, 17.709, 45.345, 57.390], [1, 7, 1, 7])
    assert_allclose(found / (2 * np.pi), target, rtol=6e-3)
    unstretched = [0, 3, 4, 5, 6, 7, 8, 11, 12, 13, 14, 15]  # the hub stays in its place
    assert_allclose(found[unstretched] / (2 * np.pi), target[unstretched], rtol=1e-4)
    arm = fem.plane_frame([((0, 0), (5, 0))], section, 0.25).supported((5, 0), "x", "y")
    hub = [arm.dof((0, 0), direction) for direction in arm.directions]
    for method in (reduction.craig_bampton, reduction.free_interface):
        part = method(reduction.Component(arm.mass, arm.stiffness, hub), 8)
        parts = [part.rotated(reduction.plane_rotation(turn)) for turn in turns]
        whole = reduction.couple(parts, [list("xyr")] * 8)
        assert_allclose(whole.modes().frequencies[:16], found, rtol=1e-3)
