"""The branches of Fey's chapter 7 and appendix E, against what the text says of each figure."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from vibref_exercises.fey.beam_two_supports import branches

F1 = 8.9592


def drawn(figure, gid, colour=None, panel=0):
    """The points (x, y) of the lines or marks of one kind, with a gap after each line."""
    lines = [line for line in figure.axes[panel].lines if line.get_gid() == gid]
    parts = [line.get_xydata() for line in lines if colour in (None, line.get_color())]
    return np.vstack([np.empty((0, 2)), *(np.vstack([part, [np.nan] * 2]) for part in parts)]).T


def heights(figure, gid, colour, at):
    """Where such lines pass above one abscissa, ascending."""
    x, y = drawn(figure, gid, colour)
    k = np.flatnonzero((x[:-1] - at) * (x[1:] - at) < 0)
    return np.sort(y[k] + (at - x[k]) / (x[k + 1] - x[k]) * (y[k + 1] - y[k]))


def counts(figure, colour, at):
    """The numbers of stable and of unstable solutions."""
    return tuple(len(heights(figure, gid, colour, at)) for gid in ("stable", "unstable"))


def extent(figure, colour):
    """The lowest abscissa, the highest, and the greatest height of the lines of one colour."""
    x, y = np.hstack([drawn(figure, gid, colour) for gid in ("stable", "unstable")])
    return np.nanmin(x), np.nanmax(x), np.nanmax(y)


def marked(figure, kind, printed, within=0.01):
    return all(np.nanmin(np.abs(drawn(figure, kind)[0] - hz)) < within for hz in printed)


def labelled(figure, label):
    (line,) = (line for line in figure.axes[0].lines if line.get_label() == label)
    return line.get_xydata().T


@pytest.mark.figure("fey.duffing_pitchforks", "undamped_resonances")
def test_undamped_peaks_have_a_stable_and_an_unstable_side(figure):
    for colour, foot, hz in ("C1", F1 / 2, 5.5), ("C2", 2 * F1, 21), ("C3", 3 * F1, 40):
        assert foot < extent(figure, colour)[0] < 1.06 * foot
        (stable,), (unstable,) = (heights(figure, g, colour, hz) for g in ("stable", "unstable"))
        assert (unstable > stable) == (colour == "C3")  # only the 1/3 has its unstable side on top
    assert counts(figure, "C0", 15) == (2, 1)
    assert counts(figure, "C0", 2.05) == (2, 1)


@pytest.mark.figure("fey.duffing_pitchforks", "undamped_resonances")
def test_damping_destroys_the_even_resonances_first(figure):
    def survivors(xi):
        hz = labelled(figure, f"ξ = {xi}")[0]
        ranges = {"third": (3, 4.4), "second": (4.7, 10), "1/2": (18, 26), "1/3": (26.8, 28)}
        return {name for name, (low, high) in ranges.items() if ((low < hz) & (hz < high)).any()}

    assert survivors(0.0001) == {"third", "second", "1/2", "1/3"}
    assert survivors(0.001) == survivors(0.003) == {"third", "1/3"}


@pytest.mark.figure("fey.duffing_pitchforks", "second_superharmonic")
def test_the_two_high_solutions_mirror_each_other(figure):
    assert marked(figure, "symmetry-breaking", [4.738, 4.745], 0.001)
    assert counts(figure, "C0", 4.741) == (0, 1)
    low, one, other = (line.get_ydata() for line in figure.axes[2].lines)
    assert_allclose(low, -np.roll(low, len(low) // 2), atol=1e-8)
    assert_allclose(one, -np.roll(other, len(one) // 2), atol=1e-8)
    assert np.abs(one - other).max() > np.abs(low).max()


@pytest.mark.figure("fey.duffing_folds", "superharmonics")
def test_of_three_solutions_the_highest_is_unstable(figure):
    assert drawn(figure, "unstable", "C0").size == 0
    assert marked(figure, "fold", [2.306, 3.92, 1.77, 2.25, 2.32, 3.11, 3.26, 5.18, 5.69])
    for colour, hz in ("C1", 4), ("C2", 3.18), ("C2", 5.4):
        (_, stable), (unstable,) = (heights(figure, g, colour, hz) for g in ("stable", "unstable"))
        assert unstable > stable


@pytest.mark.figure("fey.duffing_third_subharmonic", "islands")
def test_a_stiffer_spring_lowers_the_island_and_moves_only_its_right_end(figure):
    left, right, top = np.transpose([extent(figure, f"C{k}") for k in range(3)])
    assert np.ptp(left) < 1
    assert (np.diff(right) > 10).all()
    assert (np.diff(top) < 0).all()


@pytest.mark.figure("fey.beam_internal_resonances", "resonances")
def test_both_springs_have_both_internal_resonances(figure):
    for colour in "C0", "C1":
        x, y = drawn(figure, "stable", colour)
        tops = x[1:-1][(y[1:-1] > y[:-2]) & (y[1:-1] > y[2:])]
        assert all(np.abs(tops - hz).min() < 0.1 for hz in (16.66, 25.28))
    hz = labelled(figure, "order 2")[0]
    turns = hz[1:-1][np.diff(hz)[:-1] * np.diff(hz)[1:] < 0]
    shifts = turns - drawn(figure, "fold")[0, :2]
    assert ((shifts > 0) & (shifts < 0.02)).all()


@pytest.mark.figure("fey.beam_one_sided_cubic", "response")
def test_the_half_subharmonic_overhangs_its_subcritical_flip(figure):
    assert [counts(figure, "C0", hz) for hz in (17, 19.5, 23)] == [(1, 0), (0, 1), (1, 0)]
    assert [counts(figure, "C1", hz) for hz in (19.5, 23, 25)] == [(1, 0), (1, 1), (0, 0)]


@pytest.mark.figure("fey.beam_one_sided_cubic", "thirds")
def test_the_high_third_subharmonic_is_stable_and_damping_ends_both(figure):
    for colour in "C0", "C1", "C2", "C3":
        (stable,), (unstable,) = (heights(figure, g, colour, 0.012) for g in ("stable", "unstable"))
        assert stable > unstable
        assert extent(figure, colour)[1] < 0.05


@pytest.mark.figure("fey.bilinear_flips", "moderate")
def test_damping_removes_the_lower_half_subharmonic(figure):
    assert_allclose(extent(figure, "C2")[:2], [31.01, 32.37], atol=0.01)
    assert [counts(figure, "C0", hz) for hz in (6.8, 12, 19.3, 21)] == [
        (0, 1),
        (1, 0),
        *[(0, 1)] * 2,
    ]
    assert [counts(figure, "C7", hz) for hz in (6.8, 19.3, 21)] == [(1, 0), (1, 0), (1, 1)]


@pytest.mark.figure("fey.bilinear_flips", "strong")
def test_the_period_doubles_until_nothing_periodic_is_stable(figure):
    colours = {1: "C0", 2: "C1", 4: "C3", 8: "C4", 16: "C5"}
    for hz, wanted in (8.196, [4]), (8.194, [8]), (8.1915, [16]), (8.185, []):
        assert [n for n, colour in colours.items() if counts(figure, colour, hz)[0]] == wanted
    assert counts(figure, "C7", 8.185) == (1, 0)
    assert drawn(figure, "neimark").size == 0


@pytest.mark.figure("fey.bilinear_beam_response", "response")
def test_the_second_mode_adds_peaks_and_removes_the_cascade(figure):
    assert counts(figure, "C1", 8.185) == (1, 0)
    assert counts(figure, "C1", 32.45)[0] == 0
    assert drawn(figure, "neimark").size
    for order in 2, 3, 4:
        tops = []
        for gid in "stable", "unstable":
            x, y = drawn(figure, gid, "C0")
            tops += list(x[1:-1][(y[1:-1] > y[:-2]) & (y[1:-1] > y[2:])])
        assert np.abs(np.array(tops) * order / 82 - 1).min() < 0.02


@pytest.mark.figure("fey.bilinear_beam_gap", "gap")
def test_damping_closes_the_gap(figure):
    grid = np.linspace(32.301, 32.7, 100)
    gaps = [sum(not counts(figure, f"C{k}", hz)[0] for hz in grid) for k in range(3)]
    assert gaps[0] > gaps[1] > gaps[2] == 0


@pytest.mark.figure("fey.bilinear_beam_neimark", "islands")
def test_the_islands_are_stable_where_the_motion_locks(figure):
    assert [counts(figure, "C0", hz) for hz in (47.2, 48.5, 49.58)] == [(1, 0), (0, 1), (1, 0)]
    assert [counts(figure, "C1", hz)[0] for hz in (47.31, 47.46, 47.81, 47.95)] == [1, 0, 1, 1]
    assert [counts(figure, "C2", hz) for hz in (48.185, 48.3, 48.395)] == [(1, 1), (0, 2), (1, 1)]
    assert heights(figure, "stable", "C2", 48.185) < heights(figure, "unstable", "C2", 48.185)


@pytest.mark.figure("fey.beam_two_supports", "response")
def test_eight_dof_give_the_branch_of_four(figure):
    assert marked(figure, "fold", [18.04, 25.60, 28.08, 30.09, 39.86, 40.34])
    assert marked(figure, "neimark", [47.33, 32.48])  # the intervals of 7.4.3 still exist
    hz, peaks = labelled(figure, "eight dof")
    turns = hz[1:-1][np.diff(np.sign(np.diff(hz))) != 0]
    assert_allclose([hz[0], *turns, hz[-1]], [50, 18.04, 25.60, 11.3], atol=0.01)
    four = branches(0.05)[0]
    along = np.linspace(0, len(four.parameters) - 1, 20_000)
    x, y = (np.interp(along, range(len(v)), np.log(v)) for v in (four.parameters, four.peaks()))
    misses = np.hypot(np.log(hz)[:, None] - x, np.log(peaks)[:, None] - y).min(axis=1)
    assert np.median(misses) < 0.001
    assert misses.max() < 0.01


@pytest.mark.figure("fey.duffing_two_harmonics", "comparison")
def test_two_harmonics_come_close_to_the_grid(figure):
    main, third = (
        line.get_xydata() for line in figure.axes[0].lines if line.get_gid() == "balance"
    )
    for colour, dots in ("C0", main), ("C1", third):
        assert_allclose(dots.max(axis=0), extent(figure, colour)[1:], rtol=0.03)
    assert_allclose(third[:, 0].min(), extent(figure, "C1")[0], rtol=1e-3)
