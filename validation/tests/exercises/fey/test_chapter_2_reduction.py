import numpy as np
import pytest
from numpy.testing import assert_allclose

from vibref_exercises import find
from vibref_exercises.fey import _beam, _beam_waves, _frame
from vibref_validation import judge

pytestmark = pytest.mark.filterwarnings("ignore::vibref.reduction.RankWarning")


def moves(still, moved):
    """The displacements that a panel draws, as one vector."""
    return np.nan_to_num(moved - still).ravel()


def likeness(first, second):
    return abs(first @ second) / (np.linalg.norm(first) * np.linalg.norm(second))


def drawn(shape):
    frame = _frame.structure(1)
    return np.nan_to_num(_frame.outline(frame, frame.at_nodes(shape)[:, :2])).ravel()


@pytest.mark.figure("fey.frame_modes", "frame")
def test_the_components_have_40_and_45_elements_of_a_tenth_of_a_metre(curves):
    for curve, elements in zip(curves[:2], (40, 45), strict=True):
        lengths = np.hypot(*np.diff(curve))
        assert_allclose(lengths[np.isfinite(lengths)], np.full(elements, 0.1))
    shared = set.intersection(*({*map(tuple, curve.T.round(9))} for curve in curves[:2]))
    assert shared == {tuple(curves[3].ravel())}


@pytest.mark.figure("fey.frame_modes", "modes")
def test_the_modes_are_those_of_331_and_619_hz(figure, curves):
    assert [axes.get_title() for axes in figure.axes] == ["mode 6, 331 Hz", "mode 7, 619 Hz"]
    shapes = _frame.all_modes(*_frame.dense(1))[1]
    assert likeness(moves(*curves[:2]), drawn(shapes[:, 5])) == pytest.approx(1)
    assert likeness(moves(*curves[2:]), drawn(shapes[:, 6])) == pytest.approx(1)


@pytest.mark.figure("fey.frame_modes", "flexibility_modes")
def test_the_residual_mode_is_more_like_mode_7_than_like_any_other(curves):
    mass, stiffness = _frame.dense(1)
    shapes = _frame.all_modes(mass, stiffness)[1]
    static = np.linalg.inv(stiffness)[:, _frame.boundary(1)[0]]
    assert likeness(moves(*curves[:2]), drawn(static)) == pytest.approx(1)
    assert np.argmax([likeness(moves(*curves[2:]), drawn(mode)) for mode in shapes.T[:20]]) == 6


@pytest.mark.figure("fey.frame_mode_sets", "errors")
def test_the_free_interface_errors_are_those_of_table_2_4_and_the_smallest(curves):
    (hertz, free), (_, same_size), (_, same_cutoff) = curves
    assert_allclose([hertz[9], free[9]], [327.7563, 0.01385], rtol=1e-3)
    assert np.all((free < same_size) & (same_size < same_cutoff))


@pytest.mark.parametrize(
    ("cutoff", "uniform", "accurate"),
    [
        (200, "fixed", "fixed"),
        (700, "free", "free"),
        (1000, "fixed", "free"),
        (1500, "fixed", "fixed"),
    ],
)
def test_which_mode_set_wins_depends_on_the_cutoff(cutoff, uniform, accurate):
    exercise = find("fey.frame_mode_sets")
    for answer in (
        exercise.solve(cutoff_hz=cutoff),
        exercise.solve_by(*exercise.routes, cutoff_hz=cutoff),
    ):
        assert answer["more_uniform"] == f"{uniform} interface"
        assert answer["more_accurate"] == f"{accurate} interface"


@pytest.mark.parametrize(
    ("id", "case"),
    [
        *(("fey.frame_synthesis", {"cutoff_hz": hertz}) for hertz in (0, 25, 5000, 5e4)),
        *(("fey.reduced_beam", {"dof": dof}) for dof in (1, 2, 25, 26, 49, 50)),
        *(("fey.reduced_beam", {"length": length}) for length in (1e-6, 1e6)),
        *(("fey.beam_on_spring", {"alpha": alpha, "dof": 20}) for alpha in (0, 1e6)),
        ("fey.beam_single_dof", {"spring": 1e6, "length": 0.3}),
    ],
)
def test_the_routes_agree_far_from_the_drawing_ranges(id, case):
    exercise = find(id)
    answer = exercise.solve(**case)
    for name, value in exercise.solve_by(*exercise.routes, **case).items():
        judgement = judge(exercise.quantities[name], answer[name], value)
        assert judgement.passed, f"{name}: {judgement}"


def test_a_cutoff_above_every_frequency_gives_the_whole_frame():
    answer = find("fey.frame_synthesis").solve(cutoff_hz=1e6)
    assert_allclose(answer["reduced_hz"], _frame.all_modes(*_frame.dense(1, 2))[0], rtol=1e-7)


def test_the_half_beam_splits_a_static_deflection_into_its_modes():
    beam = _beam.half_beam(1.5, 4)
    q = np.linalg.solve(beam.stiffness, [1, 0, 0, 0])
    eigenvalues, shapes = _beam_waves.with_residual_mode(1.5, 4)
    assert_allclose(beam.contributions @ q, shapes[-1] ** 2 / eigenvalues, rtol=1e-7)
    x = np.linspace(0, 1.5, 26)
    deflection = x * (3 * 1.5**2 - x**2) / (6 * _beam.BENDING_STIFFNESS)
    assert_allclose(_beam.structure(1.5).at_nodes(beam.recovery @ q)[:, 0], deflection, rtol=1e-8)
