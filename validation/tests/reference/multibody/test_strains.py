"""The elements' strains and masses, the freedom of a mechanism, and its frequencies."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from tests.reference.multibody.mechanisms import (
    GRAVITY,
    driven,
    floating,
    parallelogram,
    pendulum,
    slider_crank,
)
from vibref import multibody as mb
from vibref_validation.checks import assert_order

TRIPLES = st.tuples(*[st.floats(-4, 4)] * 3).map(np.array)
TIPS = st.tuples(st.floats(1.2, 2), st.floats(-1, 1), st.floats(-1, 1))
DIMENSIONS = pytest.mark.parametrize("dimensions", [2, 3])


def reference_position(mechanism):
    return mb.simulate(mechanism, [0]).states[0, 0]


@DIMENSIONS
@given(tip=TIPS, turn=TRIPLES, shift=TRIPLES)
def test_strains_vanish_under_any_rigid_motion(dimensions, tip, turn, shift):
    body = floating(dimensions, tip)
    turn = turn * [dimensions == 3, dimensions == 3, 1]
    rotation, x = Rotation.from_rotvec(turn), reference_position(body)
    for i, name in enumerate(body.coordinates):
        if name.endswith(".x"):
            place = np.r_[x[i : i + dimensions], 0][:3]
            x[i : i + dimensions] = (rotation.apply(place) + shift)[:dimensions]
        elif name.endswith(".e0"):
            x[i : i + 4] = rotation.as_quat(scalar_first=True)
        elif name.endswith(".rotation"):
            x[i] = turn[2]
    assert_allclose(mb.strains_at(body, x).values, 0, atol=1e-13)


@DIMENSIONS
@given(tip=TIPS, seed=st.integers(0, 1000))
def test_derivatives_match_differences(dimensions, tip, seed):
    body = floating(dimensions, tip)
    x, step = np.random.default_rng(seed).uniform(-1, 1, (2, len(body.coordinates)))
    here, ahead, behind = (mb.strains_at(body, x + h * step) for h in (0, 1e-6, -1e-6))
    for exact, order in [(here.first, "values"), (here.second, "first")]:
        difference = (getattr(ahead, order) - getattr(behind, order)) / 2e-6
        assert_allclose(exact @ step, difference, atol=1e-7 * np.abs(exact).max())


def beam(elements, dimensions=2, **laws):
    """A beam of unit length and inertia, clamped at its root."""
    cantilever = mb.Mechanism(dimensions)
    cantilever.node("root", np.zeros(dimensions), fixed="xyz"[:dimensions])
    cantilever.node("tip", [0.6, 0.8] if dimensions == 2 else np.array([2, -1, 2]) / 3)
    cantilever.beam(
        "b", "root", "tip", triads=("ground", "tip"), inertia=1, elements=elements, **laws
    )
    return cantilever


def test_bending_frequencies_converge_at_order_4():
    counts = np.array([4, 8, 16])
    found = [mb.natural_frequencies(beam(n, bending=mb.Elastic(1)))[0] for n in counts]
    assert_order(1 / counts, np.array(found) - 1.875104068711961**2, 4, finest=1e-6)


def test_a_beam_in_space_bends_in_two_planes_stretches_and_twists():
    stiffer, softer = mb.Elastic(4), mb.Elastic(1)
    bent = mb.natural_frequencies(beam(6, 3, bending=(stiffer, stiffer, softer, softer)))
    assert_allclose(bent[:2], [3.516015, 2 * 3.516015], rtol=2e-5)
    stretched = mb.natural_frequencies(beam(12, 3, stretch=mb.Elastic(9)))
    twisted = mb.natural_frequencies(beam(12, 3, twist=mb.Elastic(8), polar_inertia=2))
    assert_allclose([stretched[0], twisted[0]], [3 * np.pi / 2, np.pi], rtol=2e-3)


@pytest.mark.parametrize(("far_end", "factor"), [(mb.RIGID, 4), (mb.FREE, 3)])
def test_one_elastic_bending_strain_has_the_textbook_end_stiffness(far_end, factor):
    span = mb.Mechanism()
    span.node("a", (0, 0), fixed="xy")
    span.node("b", (2, 0), fixed="y")
    span.beam("span", "a", "b", triads=("a", "ground"), bending=(mb.Elastic(10), far_end))
    span.rotor("a", 0.5)
    assert_allclose(mb.natural_frequencies(span) ** 2, factor * 10 / 2 / 0.5)


@given(st.floats(-3, 0.9))
def test_an_axial_force_changes_the_frequency_as_in_equation_1_69(load):
    column = mb.Mechanism()
    column.node("a", (0, 0), fixed="xy")
    column.node("b", (1, 0), fixed="y")
    column.beam("column", "a", "b", bending=mb.Elastic(1), inertia=1, elements=8)
    column.force("b", (-1, 0), load * np.pi**2)
    assert_allclose(mb.natural_frequencies(column)[0], np.pi**2 * np.sqrt(1 - load), rtol=2e-4)


@DIMENSIONS
@given(st.floats(0.01, 100))
def test_a_pendulum_swings_at_the_root_of_g_over_l(dimensions, length):
    found = mb.natural_frequencies(pendulum(-length, dimensions=dimensions))
    assert_allclose(found, [np.sqrt(GRAVITY / length)] * (dimensions - 1))


def test_a_hanging_beam_swings_as_a_compound_pendulum():
    rod = mb.Mechanism(gravity=(0, -GRAVITY))
    rod.node("a", (0, 0), fixed="xy")
    rod.node("b", (0, -2))
    rod.beam("rod", "a", "b", inertia=3)
    assert_allclose(mb.natural_frequencies(rod), np.sqrt(3 * GRAVITY / 4))


@pytest.mark.parametrize(("dimensions", "rigid"), [(2, 3), (3, 6)])
def test_a_free_body_has_rigid_motions_of_zero_frequency(dimensions, rigid):
    body = floating(dimensions)
    assert len(mb.mobility(body).rigid) == np.sum(mb.natural_frequencies(body) == 0) == rigid
    assert len(mb.mobility(body).redundant) == 1  # the tendon closes a loop


@pytest.mark.parametrize(
    ("mechanism", "rigid", "flexible", "redundant"),
    [
        (slider_crank(), 1, 0, 0),
        (slider_crank(drive=driven(1)), 0, 0, 0),
        (slider_crank(bending=mb.Elastic(1)), 1, 4, 0),
        (parallelogram(), 1, 0, 0),
        (parallelogram(third=True), 1, 0, 1),  # where Grübler's count gives no freedom
    ],
)
def test_freedom_and_redundancy_follow_from_the_rank(mechanism, rigid, flexible, redundant):
    found = mb.mobility(mechanism)
    assert [len(names) for names in vars(found).values()] == [rigid, flexible, redundant]


def test_a_flat_parallelogram_gains_a_freedom():
    flat = mb.Mechanism()
    for node, x, fixed in [("A", 0, "xy"), ("B", 1, ""), ("D", 3, ""), ("C", 2, "xy")]:
        flat.node(node, (x, 0), fixed=fixed)
    for first, second in ["AB", "BD", "DC"]:
        flat.truss(first + second, first, second)
    assert mb.mobility(flat).rigid == ("B.y", "D.y")


def turned(model, **rotations):
    """The strains by name, when some triads have turned by these rotation vectors."""
    x = np.array([3.0 * (name == "b.x") for name in model.coordinates])
    for triad, vector in rotations.items():
        first = model.coordinates.index(f"{triad}.e0")
        x[first : first + 4] = Rotation.from_rotvec(vector).as_quat(scalar_first=True)
    return dict(zip(model.strains, mb.strains_at(model, x).values, strict=True))


def test_the_strains_of_a_beam_are_its_end_rotations_and_the_lengthening_of_its_cubic_axis():
    span, (p, q) = mb.Mechanism(3), 1e-5 * np.array([[2, 3, -5], [9, 11, 4]])
    span.node("a", (0, 0, 0))
    span.node("b", (3, 0, 0))
    span.beam("s", "a", "b")
    found = turned(span, a=p, b=q)
    slopes = [
        np.polynomial.Polynomial([a, -4 * a - 2 * b, 3 * (a + b)]) for a, b in np.c_[p, q][1:]
    ]
    stretch = sum((slope**2 / 2).integ()(1) for slope in slopes)
    names = ["stretch", "twist", "bend3", "bend4", "bend5", "bend6"]
    expected = [stretch, q[0] - p[0], -p[1], q[1], -p[2], q[2]]
    assert_allclose([found[f"s.{name}"] for name in names], expected, rtol=1e-3)


@pytest.mark.parametrize(("axis", "across"), [((1, 0, 0), (0, 1, 0)), ((0, 0, 1), (0, -1, 0))])
def test_the_strains_of_a_hinge_are_the_rotations_about_its_own_axes(axis, across):
    joint, axes = mb.Mechanism(3), np.array([axis, across, np.cross(axis, across)])
    joint.hinge("h", "p", "q", axis=axis)
    found = turned(joint, p=[2e-5, 3e-5, -5e-5] @ axes, q=[9e-5, 11e-5, 4e-5] @ axes)
    assert_allclose(
        [found[f"h.{n}"] for n in ("tie", "bend_y", "bend_z")], [7e-5, 8e-5, 9e-5], 1e-3
    )
