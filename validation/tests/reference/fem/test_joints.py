"""Where the members of a frame are joined, and how they are cut into elements."""

from itertools import combinations

import numpy as np
import pytest

from vibref import AccuracyWarning, InputError, fem

pytestmark = pytest.mark.filterwarnings("error::vibref.AccuracyWarning")
SECTION = fem.Section(200, 3, 0.5, 0.002)
SIZES = pytest.mark.parametrize("size", [3e-5, 7e4])


def frame(members, size=1.0, element_length=9.0, **options):
    """A frame from complex points. It is turned and shifted, and its section scales with it."""
    ends = size * (np.array(members) * 1j + 3 - 2j)
    section = fem.Section(200, 3, 5e-4 * size**2, 2e-8 * size**4)
    ends = np.stack([ends.real, ends.imag], axis=-1)
    return fem.plane_frame(ends, section, element_length * size, **options)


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
        assert len(caught) == 1


def test_the_warning_of_a_gap_points_at_the_call_and_names_the_end():
    with pytest.warns(AccuracyWarning, match=r"ends at \[0.4, 0.0001\], .* member 0,") as caught:
        fem.plane_frame([((0, 0), (1, 0)), ((0.7, 1), (0.4, 1e-4))], SECTION, 9)
    assert caught[0].filename == __file__


@SIZES
def test_a_gap_that_short_members_bridge_gives_no_warning(size):
    def bridged(reach):
        corner = 1 + reach
        frame([(0, 1), (0.5j, 1 + 5e-4j), (1, corner), (corner, 1 + 5e-4j)], size)

    bridged(0.008)
    with pytest.warns(AccuracyWarning, match="very close to member"):
        bridged(0.013)


@SIZES
def test_a_gap_between_tiny_members_of_a_large_frame_gives_a_warning(size):
    with pytest.warns(AccuracyWarning, match="very close to member"):
        frame([(0, 1e-5), (8e-4, 8.1e-4), (1, 1 + 1e-5)], size)


@pytest.mark.parametrize("order", [1, -1])
def test_members_that_are_joined_may_run_close_to_each_other(order):
    assert len(frame([(1j, 1 + 1j), (0, 1), (0.5, 1.5 + 1e-3j), (2j, 1 + 2j)][::order]).nodes) == 8


@pytest.mark.parametrize("size", [3e-12, 7e12])
def test_members_that_pass_each_other_share_no_node(size):
    members = [(-1, 1), (-1j, 1j), (-1 - 1j, 1 + 1j)]
    assert len(frame(members, size, 1.5, join_crossings=False).nodes) == 9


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
