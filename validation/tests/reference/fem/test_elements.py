import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial.polynomial import polyder, polyval
from numpy.testing import assert_allclose

from vibref import InputError, fem
from vibref.continua import Beam, Point, Rod, Segment, natural_frequencies
from vibref_validation.checks import assert_order

pytestmark = pytest.mark.filterwarnings("error::vibref.AccuracyWarning")
SECTION = fem.Section(youngs_modulus=200, density=3, area=0.5, second_moment=0.002)
sizes, angles = st.floats(0.5, 2), st.floats(-np.pi, np.pi)


def frequencies(model, count):
    return fem.eigenmodes(model.mass, model.stiffness, count).frequencies


@given(st.sampled_from([(Rod, "fixed", 2, 1e-3), (Beam, "clamped", 4, 1e-5)]), sizes, sizes, sizes)
def test_bars_converge_at_order_two_and_beams_at_four_from_above(case, a, b, mass):
    kind, end, order, finest = case
    segments = [Segment(1, a, 1, tension=b * (kind is Beam)), Segment(1, 1, b)]
    member, elements = kind(segments, end, "free", [Point(2, mass=mass)]), np.array([8, 16, 32])
    exact = natural_frequencies(member, 3)[2]
    errors = np.array([frequencies(fem.discretise(member, n), 3)[2] / exact - 1 for n in elements])
    assert (errors > 0).all()
    assert_order(1 / elements, errors, order, finest=finest)


@given(sizes, angles)
def test_a_frame_element_moves_as_a_rigid_rod(length, angle):
    element, mass = fem.frame_element(length, SECTION, angle), 1.5 * length
    dx, dy = length / 2 * np.cos(angle), length / 2 * np.sin(angle)
    rigid = np.array([[1, 0, 0, 1, 0, 0], [0, 1, 0, 0, 1, 0], [dy, -dx, 1, -dy, dx, 1]]).T
    assert_allclose(element.stiffness @ rigid, 0, atol=1e-11)
    inertia = np.diag([mass, mass, mass * length**2 / 12])
    assert_allclose(rigid.T @ element.mass @ rigid, inertia, atol=1e-13)
    assert_allclose(element.load, element.mass @ rigid[:, :2] / 1.5, atol=1e-13)


@given(angles)
def test_a_straight_frame_at_any_angle_is_a_rod_and_a_beam(angle):
    tip = (2 * np.cos(angle), 2 * np.sin(angle))
    frame = fem.plane_frame([((0, 0), tip)], SECTION, 0.01).supported((0, 0))
    rod = natural_frequencies(Rod([Segment(2, 100, 1.5)], "fixed"), 6)
    beam = natural_frequencies(Beam([Segment(2, 0.4, 1.5)], "clamped"), 6)
    assert_allclose(frequencies(frame, 6), np.sort(np.r_[rod, beam])[:6], rtol=3e-5)


def test_a_knee_bends_as_castigliano_says():
    stiff = fem.Section(200, 3, 0.5, 0.006)
    knee = fem.plane_frame([((0, 0), (0, 2)), ((0, 2), (1, 2))], [stiff, SECTION], 0.3)
    knee = knee.supported((0, 0)).attached((1, 2), "y", spring=4)
    tip, size = knee.dof((1, 2), "y"), knee.mass.shape[0]
    deflection = np.linalg.solve(knee.stiffness.toarray(), np.eye(size)[tip])
    flexibility = 1 / (3 * 0.4) + 2 / 1.2 + 2 / 100
    assert knee.at_nodes(deflection)[knee.node((1, 2)), 1] == pytest.approx(
        1 / (1 / flexibility + 4)
    )
    assert not knee.at_nodes(deflection)[0].any()


def test_members_join_where_their_nodes_meet_and_supports_remove_rigid_modes():
    tee = fem.plane_frame([((0, 0), (0.3, 0)), ((0.1, 0), (0.1, 0.2))], SECTION, 0.1)
    pinned = tee.supported((0, 0), "x", "y")
    models = (tee, pinned, pinned.supported((0.3, 0), "y"))
    assert len(tee.nodes) == 6
    assert [fem.eigenmodes(m.mass, m.stiffness).rigid_count for m in models] == [3, 1, 0]


BAR = [((0, 0), (1, 0))]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fem.Section(1, 1, 0, 1), "area must be"),
        (lambda: fem.plane_frame([*BAR, ((1, 0), (1, 0))], SECTION, 1), "member 1 has no length"),
        (lambda: fem.plane_frame(BAR, 3.0, 1), "section must be a Section, not a float"),
        (lambda: fem.plane_frame(np.zeros((0, 2, 2)), SECTION, 1), "must not be empty"),
        (lambda: fem.plane_frame(BAR * 2, [SECTION], 1), "one for all or for each"),
        (lambda: fem.plane_frame([((2, 3), (2, 3))], SECTION, 1), "member 0 has no length"),
        (lambda: fem.assemble(np.eye(2), [[-1, 1]], 3), "from 0 to 2"),
        (lambda: fem.assemble(np.eye(2), [[0, 4]], 3), "from 0 to 2"),
        (lambda: fem.assemble(np.eye(2), [[0, 0.5]], 3), "whole numbers"),
        (lambda: fem.plane_frame(BAR, SECTION, 1e-12), "number of elements .* 1 to 1000000,"),
        (lambda: fem.plane_frame(BAR, [SECTION] * 2, 1), "one for all or for each"),
        (
            lambda: fem.plane_frame(BAR, SECTION, 1).dof((0.4, 0), "x"),
            r"nearest is at \[0.0, 0.0\]",
        ),
        (lambda: fem.plane_frame(BAR, SECTION, 1).dof((0, 0), "rot"), "did you mean 'rotation'"),
        (lambda: fem.plane_frame(BAR, SECTION, 1).supported((0, 0)).dof((0, 0), "x"), "is held"),
        (lambda: fem.assemble(np.eye(2), [[0, 3]], 3), "from 0 to 2"),
        (
            lambda: fem.assemble(np.eye(2), [[0, 1]], 0),
            "size must be a whole number from 1 to 100000000,",
        ),
        (lambda: fem.assemble(np.eye(3), [[0, 1]], 3), "matrices must have the shape"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()


@given(sizes, sizes)
def test_the_beam_matrices_are_the_integrals_of_its_shape_functions(length, tension):
    points, weights = np.polynomial.legendre.leggauss(4)
    x, dx = length * (points + 1) / 2, length * weights / 2
    cubics = np.polynomial.polynomial.polyfit(x, fem.beam_shape_functions(length, x).T, 3)
    values, slopes, bends = (polyval(x, polyder(cubics, order)) for order in range(3))
    ends = [polyval(end, polyder(cubics, order)) for end in (0, length) for order in (0, 1)]
    assert_allclose(ends, np.eye(4), atol=1e-11)
    element = fem.beam_element(length, 5, 3, tension)
    assert_allclose(element.mass, 3 * (values * dx) @ values.T)
    assert_allclose(
        element.stiffness, 5 * (bends * dx) @ bends.T + tension * slopes * dx @ slopes.T
    )
    assert_allclose(element.load, values @ dx)


def test_assembly_adds_each_entry_at_its_row_and_column():
    total = fem.assemble([[[1, 2], [3, 4]], [[50, 60], [70, 80]]], [[2, 0], [0, 1]], 4)
    assert total.toarray().tolist() == [[54, 60, 3, 0], [70, 80, 0, 0], [2, 0, 1, 0], [0] * 4]


def test_an_element_lies_along_x_and_has_no_tension_by_default():
    frame, beam = fem.frame_element(1.7, SECTION), fem.beam_element(1.7, 0.4, 1.5)
    assert_allclose(frame.stiffness[np.ix_([1, 2, 4, 5], [1, 2, 4, 5])], beam.stiffness)
    assert frame.stiffness[0, 3] == pytest.approx(-100 / 1.7)


@pytest.mark.parametrize("size", [3e-5, 7e4])
def test_a_node_is_found_within_1e_9_of_the_size_of_the_structure(size):
    frame = fem.plane_frame(size * np.array([((2, 5), (2.3, 6))]), SECTION, 9 * size)
    assert frame.node(size * np.array([2.3 + 0.8e-9, 6])) == 1
    with pytest.raises(InputError, match="there is no node"):
        frame.node(size * np.array([2.3 + 1.2e-9, 6]))


def test_supports_masses_and_springs_act_on_their_own_dof():
    free = fem.plane_frame(BAR, SECTION, 0.5)
    held = free.supported((0.5, 0), "y").supported((0.5, 0), "y", "rotation")
    assert held.numbering.tolist() == [[0, 1, 2], [3, -1, -1], [4, 5, 6]]
    assert held.elements.tolist() == [[0, 1], [1, 2]]
    assert [held.dof((0, 0), "x"), held.dof((1, 0), "y")] == [0, 5]
    loaded = held.attached((1, 0), "y", mass=3).attached((0, 0), "rotation", spring=7)
    assert_allclose((loaded.mass - held.mass).toarray(), np.diag(3 * np.eye(7)[5]))
    assert_allclose((loaded.stiffness - held.stiffness).toarray(), np.diag(7 * np.eye(7)[2]))
    with pytest.raises(InputError, match=r"'y' at \(0.5, 0\) is held"):
        held.attached((0.5, 0), "y", mass=3)
    by_hand = fem.Structure(*list(vars(held).values())[:6])
    assert by_hand.at_nodes(np.arange(1, 8)).tolist() == [[1, 2, 3], [4, 0, 0], [5, 6, 7]]
