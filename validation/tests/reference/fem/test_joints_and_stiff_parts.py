"""Where the members of a frame are joined, and which elements get relative dof."""

from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose

from vibref import AccuracyWarning, InputError, fem
from vibref.continua import Beam, Point, Rod, Segment
from vibref.fem._discretise import _overall_stiffness
from vibref.fem._mesh import assemble_mesh

pytestmark = pytest.mark.filterwarnings("error::vibref.AccuracyWarning")
SECTION = fem.Section(200, 3, 0.5, 0.002)
SIZES = pytest.mark.parametrize("size", [3e-5, 7e4])


def frame(members, size=1.0, element_length=9.0, stiffening=None, modulus=200, **options):
    """A frame from complex points. It is turned and shifted, and its sections scale with it."""
    ends = size * (np.array(members) * 1j + 3 - 2j)
    sections = [
        fem.Section(modulus * factor, 3, 5e-4 * size**2, 2e-8 * size**4)
        for factor in stiffening or [1] * len(members)
    ]
    ends = np.stack([ends.real, ends.imag], axis=-1)
    return fem.plane_frame(ends, sections, element_length * size, **options)


@SIZES
def test_random_members_get_a_node_at_each_crossing_and_nowhere_else(size):
    ends = size * np.random.default_rng(4).uniform(1, 2, (9, 2, 2))
    expected = list(ends.reshape(-1, 2))
    for (a, b), (c, d) in combinations(ends, 2):
        along = np.linalg.solve(np.c_[b - a, c - d], c - a)
        expected += [a + along[0] * (b - a)] * bool((np.abs(along - 0.5) < 0.5).all())
    model = fem.plane_frame(ends, SECTION, 9 * size)
    assert sorted(map(model.node, expected)) == list(range(len(model.nodes)))
    assert len(model.elements) == 9 + 2 * (len(expected) - 18) > 15


@SIZES
@pytest.mark.parametrize("tip", [0.4, 1.0])
def test_a_gap_is_a_joint_below_1e_9_and_gives_a_warning_below_1e_3(size, tip):
    def nodes(gap):
        return len(frame([(0.2j, 0.7j), (0, 1), (tip + 0.5j, tip + gap * 1j)], size).nodes)

    assert nodes(0.7e-9) == (5 if tip == 1 else 6)
    assert nodes(1.3e-3) == 6
    for gap in 1.4e-9, 0.8e-3:
        with pytest.warns(AccuracyWarning, match="very close to member [12]") as caught:
            nodes(gap)
        assert [warning.filename for warning in caught] == [__file__]


@SIZES
def test_a_gap_that_short_members_bridge_gives_no_warning(size):
    def bridged(reach):
        corner = 1 + reach
        frame([(0, 1), (0.5j, 1 + 5e-4j), (1, corner), (corner, 1 + 5e-4j)], size)

    bridged(0.008)
    with pytest.warns(AccuracyWarning, match="very close to member"):
        bridged(0.013)


@SIZES
def test_a_member_needs_a_length_of_1e_9_of_the_frame(size):
    assert len(frame([(0, 1), (1, 1 + 1.4e-9j)], size).elements) == 2
    with pytest.raises(InputError, match="member 1 has no length"):
        frame([(0, 1), (1, 1 + 0.7e-9j)], size)


@SIZES
def test_a_member_gets_the_fewest_elements_that_are_short_enough(size):
    counts = [len(frame([(0, 2.1)], size, h).elements) for h in (0.7, 0.6999, 0.3, 5)]
    assert counts == [3, 4, 7, 1]


def test_members_that_meet_at_an_end_or_overlap_share_their_nodes():
    assert len(frame([(0, 1), (1, 0)], element_length=0.25).nodes) == 5
    star = frame([(0, 1), (0.3, 0.3 + 1j), (0.3 - 1j, 0.3), (0.3, 1 + 1j)], join_crossings=False)
    assert (len(star.nodes), len(star.elements)) == (6, 5)


def test_relative_dof_leave_the_model_unchanged():
    """The marked elements form a loop with a tail, and a separate group of one element."""
    nodes = np.array([[0, 0], [1, 0.2], [1.3, 1], [0.2, 0.9], [2, 1.7], [3, 2], [3.4, 1.1]])
    pairs = np.array([[0, 1], [1, 2], [3, 2], [3, 1], [4, 2], [4, 5], [6, 5]])
    arms = (nodes[pairs[:, 1]] - nodes[pairs[:, 0]]) @ [1, 1j]
    elements = [fem.frame_element(abs(arm), SECTION, np.angle(arm)) for arm in arms]
    matrices = np.array([[e.mass, e.stiffness, 0 * e.mass] for e in elements])
    results = []
    for stiff in np.zeros(7, bool), np.array([0, 1, 1, 1, 1, 0, 1], bool):
        model = assemble_mesh(nodes, pairs, ("x", "y", "rotation"), matrices, stiff)
        model = model.supported(nodes[4], "x", "y").supported(nodes[5], "y")
        model = model.attached(nodes[3], "x", mass=2, spring=5)
        modes = fem.eigenmodes(model.mass, model.stiffness, 4)
        results.append([*modes.eigenvalues, *np.abs(model.at_nodes(modes.shapes[:, 0])).flat])
    assert_allclose(*results, rtol=1e-6, atol=1e-12)


@pytest.mark.parametrize(("size", "modulus"), [(1, 1), (3e-5, 2e11), (7e4, 3e-6)])
@pytest.mark.parametrize(
    ("link", "stiffening", "element_length", "relative"),
    [
        (0.01, 1, 9, False),  # short, but not stiff enough to do harm
        (1e-3, 1, 9, False),
        (1e-4, 1, 9, True),
        (0.5, 1e12, 0.1, True),
        (0.5, 1e7, 0.01, True),
        (0.5, 1e7, 0.2, False),
        (0.5, 1e3, 0.001, False),  # finely meshed, but flexible
        (0.5, 1e12, 0.004, False),  # too many elements in a row
    ],
)
def test_only_a_nearly_rigid_part_that_would_spoil_the_rest_gets_relative_dof(
    size, modulus, link, stiffening, element_length, relative
):
    model = frame([(0, 1), (1, 1 + link * 1j)], size, element_length, [1, stiffening], modulus)
    assert (model.numbering < 0).any() == relative


@pytest.mark.parametrize(("length", "rigidity", "inertia"), [(1, 1, 1), (3e-5, 2e-9, 7e4)])
@pytest.mark.parametrize(
    ("kind", "span", "stiffening", "elements", "fewer", "relative"),
    [
        (Beam, 0.1, 1, 20, False, False),
        (Beam, 1e-3, 1, 20, True, False),
        (Beam, 1e-5, 1, 20, True, True),
        (Beam, 0.5, 1e12, 20, True, True),
        (Beam, 0.5, 1e4, 200, True, False),
        (Rod, 1e-5, 1, 20, False, False),
        (Rod, 1e-3, 1e9, 20, True, True),
    ],
)
def test_only_a_short_or_stiff_span_gets_fewer_elements_or_relative_dof(
    length, rigidity, inertia, kind, span, stiffening, elements, fewer, relative
):
    parts = [(length, rigidity), (span * length, stiffening * rigidity)]
    model = fem.discretise(kind([Segment(*part, inertia) for part in parts]), elements)
    assert np.count_nonzero(model.nodes < length * (1 - 1e-9)) == elements
    assert (len(model.elements) < 2 * elements) == fewer
    assert (model.numbering < 0).any() == relative


def test_a_stiff_but_heavy_span_keeps_the_elements_that_its_waves_need():
    """Its wavenumber is a third of the other's and it is twice as long: 40 % of the waves."""
    beam = Beam([Segment(1.5, 2, 5), Segment(3, 2e11 * 81, 5e11)], "clamped")
    with pytest.warns(AccuracyWarning, match="with 28 elements"):
        fem.discretise(beam, 20)


def test_the_overall_stiffness_ignores_the_masses():
    beam = Beam([Segment(3, 7, 5)], "pinned", "pinned", [Point(1, mass=9, rotary_inertia=4)])
    assert _overall_stiffness(beam, beam.layout()) == pytest.approx(np.pi**4 * 7 / 27)


def test_the_number_of_elements_is_limited():
    with pytest.raises(InputError, match="elements must be a whole number from 1 to 333333,"):
        fem.discretise(Rod([Segment(1, 1, 1)] * 3), 333_334)


@SIZES
def test_a_neighbour_stands_in_for_a_relative_dof_only_within_1e_3(size):
    def tip_dof(link):
        beam = Beam([Segment(size * (1 - link), 2, 3), Segment(size * link, 2e12, 3)], "clamped")
        return fem.discretise(beam, 3).dof(size, "rotation")

    with pytest.warns(AccuracyWarning, match="this is the dof at"):
        assert tip_dof(0.8e-3) == 5
    with pytest.raises(InputError, match="at_nodes gives its motion"):
        tip_dof(1.2e-3)
