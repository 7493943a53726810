"""Very stiff elements: which of them get relative dof, and that those change nothing."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from vibref import AccuracyWarning, InputError, fem
from vibref.continua import Beam, Point, Rod, Segment
from vibref.fem._discretise import HARMLESS, _overall_stiffness
from vibref.fem._frames import CONTRAST
from vibref.fem._mesh import LONGEST_CHAIN, NEARLY_RIGID, STIFF, assemble_mesh

pytestmark = pytest.mark.filterwarnings("error::vibref.AccuracyWarning")
SECTION = fem.Section(200, 3, 0.5, 0.002)
SIZES = pytest.mark.parametrize("size", [3e-5, 7e4])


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


@SIZES
@pytest.mark.parametrize(
    ("phase", "stiffness", "count", "relative"),
    [
        (0.97, 1.03, 7, True),
        (1.03, 1.03, 7, False),
        (0.97, 0.97, 7, False),
        (0.97, 1.03, LONGEST_CHAIN, True),
        (0.97, 1.03, LONGEST_CHAIN + 1, False),
    ],
)
@pytest.mark.parametrize("arm", [0.9, 0.01])
def test_only_a_stiff_and_nearly_rigid_part_of_a_frame_gets_relative_dof(
    size, arm, phase, stiffness, count, relative
):
    """The link's phase and its elements' stiffness are given as fractions of their limits."""
    arm, link = arm * size, 0.3 * size
    bending = stiffness * 35 * max(STIFF / size**3, CONTRAST / arm**3) * (link / count) ** 3
    inertia = bending * 6 / 35 * (phase * NEARLY_RIGID * arm / link) ** 4
    sections = [fem.Section(5, 3, 2, 7), fem.Section(bending / 13, inertia / 11, 11, 13)]
    members = [((0, 0), (arm, 0)), ((size, 0), (size, link))]
    assert (fem.plane_frame(members, sections, link / count).numbering < 0).any() == relative


@SIZES
@pytest.mark.parametrize(("kind", "end", "power"), [(Beam, "pinned", 3), (Rod, "fixed", 1)])
def test_a_short_span_is_refined_only_while_that_is_harmless(size, kind, end, power):
    """The short span lies at a support, so the stiffness of the whole is that of the long one."""
    whole, short = np.pi ** (power + 1) * 7 / size**power, 1e-6 * size

    def meshed(element_stiffness, count):
        span = Segment(short, element_stiffness * whole * (short / count) ** power, 1e-9)
        return fem.discretise(kind([span, Segment(size, 7, 5)], end, end), 20)

    assert len(meshed(HARMLESS, 6.5).elements) == 26
    assert meshed(0.97 * STIFF, 1).numbering[1].min() == power // 2
    stiff = meshed(1.03 * STIFF, 1)
    assert len(stiff.elements) == 21
    assert (stiff.numbering[1, 0] < 0) == (kind is Beam)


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
