import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.reference.reduction.frames import assert_close, assert_same_span, frames, spectrum
from vibref import fem, reduction
from vibref_validation.checks import assert_orthonormal

ENDS = st.sampled_from([(0,), (0, -1)])


@given(frames(), ENDS, st.integers(1, 8))
def test_rigid_kept_and_residual_modes_are_orthogonal_in_mass_and_stiffness(frame, ends, count):
    part = frame.component(ends)
    rigid, kept = part.rigid_body_modes(), part.free_interface_modes(count)
    residual = part.residual_flexibility_modes(kept)
    assert part.rigid_count == frame.rigid_count
    assert_orthonormal(np.hstack([rigid, kept.shapes]), part.mass)
    assert_orthonormal(kept.shapes / kept.frequencies, part.stiffness, tolerance=1e-7)
    assert np.all(np.abs(part.stiffness @ rigid) < 1e-6 * kept.eigenvalues[0])
    for column in residual.T:
        for matrix, others in (
            (part.mass, np.hstack([rigid, kept.shapes])),
            (part.stiffness, kept.shapes / kept.frequencies),
        ):
            unit = column / np.sqrt(column @ matrix @ column)
            assert_orthonormal(np.c_[unit, others], matrix, tolerance=1e-6)


@given(frames(), ENDS, st.integers(0, 8))
def test_flexibility_modes_are_the_sums_over_the_elastic_and_the_deleted_modes(frame, ends, count):
    part = frame.component(ends)
    modes = fem.eigenmodes(part.mass, part.stiffness)
    elastic = modes.shapes[:, frame.rigid_count :] / modes.frequencies[frame.rigid_count :]
    residual = part.residual_flexibility_modes(part.free_interface_modes(count))
    assert_close(part.flexibility_modes(), elastic @ elastic[part.boundary].T)
    assert_close(residual, elastic[:, count:] @ elastic[part.boundary, count:].T)


@given(frames(), ENDS)
def test_the_statically_complete_sets_span_one_space(frame, ends):
    part = frame.component(ends)
    rigid, relief = part.rigid_body_modes(), part.inertia_relief_modes()
    complete = np.hstack([rigid, part.flexibility_modes()])  # (2.30)
    assert_same_span(complete, np.hstack([rigid, part.redundant_constraint_modes(), relief]))
    assert_same_span(complete, np.hstack([part.constraint_modes(), relief]))
    assert_same_span(complete, np.hstack([rigid, part.attachment_modes(), relief]))


@given(frames(supports=[None]), st.sampled_from([0, 3]))
def test_the_static_modes_solve_their_defining_equations(frame, first):
    auto = frame.component()
    held, others = np.roll(auto.boundary, first).reshape(2, 3)
    part = reduction.Component(auto.mass, auto.stiffness, auto.boundary, supports=held)
    inside, k = np.delete(np.arange(part.size), part.boundary), part.stiffness
    attachment, relief = part.attachment_modes(), part.inertia_relief_modes()
    assert_allclose(part.constraint_modes()[part.boundary], np.eye(6))
    assert_allclose((k @ part.constraint_modes())[inside], 0, atol=1e-12 * k.max())
    assert not attachment[held].any()
    assert_close((k @ attachment)[np.r_[others, inside]], np.eye(part.size - 3, 3))
    assert not relief[part.boundary].any()
    assert_close((k @ relief)[inside], -(part.mass @ part.rigid_body_modes())[inside])


@given(frames(), st.integers(1, 8))
def test_fixed_interface_modes_are_those_of_the_frame_clamped_there(frame, count):
    part, clamped = frame.component(ends=[0]), frame.structure().supported(frame.points[0])
    modes = part.fixed_interface_modes(count)
    assert_allclose(modes.eigenvalues, spectrum(clamped.mass, clamped.stiffness)[:count], rtol=1e-5)
    assert not modes.shapes[part.boundary].any()
    assert_orthonormal(modes.shapes, part.mass)


@given(frames(), st.floats(0, 1000))
def test_a_cutoff_keeps_exactly_the_elastic_modes_below_it(frame, cutoff):
    part = frame.component()
    hertz = np.sqrt(spectrum(part.mass, part.stiffness)[frame.rigid_count :]) / (2 * np.pi)
    kept = part.free_interface_modes(cutoff_hz=cutoff)
    assert_allclose(kept.frequencies / (2 * np.pi), hertz[hertz < cutoff], rtol=1e-5)


def test_a_cutoff_on_a_frequency_does_not_keep_it():
    part = reduction.Component(np.eye(2), np.diag([1, 4]) * (2 * np.pi) ** 2, [0])
    assert len(part.free_interface_modes(cutoff_hz=2).eigenvalues) == 1


@pytest.mark.parametrize("kept", [1, 30, 59])
def test_a_tiny_residual_keeps_its_digits(kept):
    """Masses on springs from 1 to 1e18 N/m, in series with one load: subtraction leaves nothing."""
    springs = np.logspace(0, 18, 60)
    lever = np.eye(60)
    lever[0, 1:] = -1  # dof 0 is the sum of the modal coordinates
    part = reduction.Component(lever.T @ lever, lever.T @ np.diag(springs) @ lever, [0])
    modes = fem.Eigenmodes(springs[:kept], np.linalg.inv(lever)[:, :kept])
    residual = part.residual_flexibility_modes(modes)[0, 0]
    assert residual == pytest.approx((1 / springs[kept:]).sum(), rel=1e-9, abs=0)


def test_a_rounded_stiffness_keeps_its_elastic_motions():
    stiffness = np.array([[1, -1, 0], [-1, 4 / 3, -1 / 3], [0, -1 / 3, 1 / 3]]).round(6)
    part = reduction.Component(np.eye(3), stiffness, [0, 2], rigid_count=1, digits=6)
    assert part.attachment_modes()[part.boundary].sum() == pytest.approx(4, rel=1e-5)
