import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.sparse import csc_array

from tests.reference.reduction.frames import assert_close, assert_same_span, frames, spectrum
from vibref import ConvergenceError, InputError, fem, reduction
from vibref.continua import Beam, Segment
from vibref.reduction import _selection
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


@pytest.mark.parametrize("unit", [3e-9, 7e12])
def test_the_digits_decide_which_spring_is_rounding_error(unit):
    """With six digits, each of the four entries may be wrong by 5e-6 of itself."""

    def component(spring, rigid_count):
        stiffness = unit * np.array([[1 + spring, -1], [-1, 1]])
        return reduction.Component(
            np.diag([2, 3]), stiffness, [0], rigid_count=rigid_count, digits=6
        )

    for spring in -1.6e-5, 1.6e-5:
        assert not reduction.craig_bampton(component(spring, 1), 0).stiffness[0].any()
    assert component(2.4e-5, 0).flexibility_modes()[0, 0] * unit == pytest.approx(1 / 2.4e-5)
    with pytest.raises(InputError, match="indefinite"):
        component(-2.4e-5, 1)


@pytest.mark.parametrize(("size", "options"), [(6, {}), (7, {"rigid_count": 7})])
def test_more_than_six_rigid_modes_must_be_declared(size, options):
    masses = np.arange(2.0, size + 2) * 1e-20
    part = reduction.Component(np.diag(masses), np.zeros((size, size)), range(size), **options)
    assert_allclose(part.rigid_body_modes(), np.diag(masses**-0.5))


def test_the_supports_are_reported_as_dof_of_the_component():
    chain = [[2, -2, 0], [-2, 5, -3], [0, -3, 3]]
    part = reduction.Component(np.diag([1, 2, 4]), chain, [2, 1], supports=[1])
    assert (part.supports.tolist(), part.size) == ([1], 3)
    assert_allclose(part.redundant_constraint_modes().T, [[0, 0, 1]])
    for cutoff in 0, 1e-30:
        assert part.free_interface_modes(cutoff_hz=cutoff).shapes.shape == (3, 0)


def test_a_kept_mode_may_have_a_node_on_the_boundary():
    part = reduction.Component(np.eye(3), [[2, -1, 0], [-1, 2, -1], [0, -1, 2]], [1])
    second = fem.Eigenmodes(np.array([2.0]), np.array([[1], [0], [-1]]) / np.sqrt(2))
    assert_allclose(part.residual_flexibility_modes(second).T, [[0.5, 1, 0.5]])


@pytest.mark.parametrize("unit", [3e-29, 7e32])
def test_an_interior_that_only_rounding_holds_is_a_hidden_mechanism(unit):
    """The other dof are sound, although their units make them look far softer or stiffer."""

    def component(spring):
        stiffness = np.diag([5, 1 + spring, 9, *np.geomspace(1e-40, 1e40, 30)])
        stiffness[1, 2] = stiffness[2, 1] = -3
        return reduction.Component(np.eye(33), unit * stiffness, [0])

    assert component(1e-13).rigid_count == 0
    with pytest.raises(InputError, match="dof 1 still moves without strain"):
        component(2e-15)


@pytest.mark.parametrize("unit", [3e-19, 7e22])
def test_a_rigid_rotation_needs_inertia(unit):
    """A free beam with a mass in its middle, and a far smaller one at an end."""
    beam = fem.discretise(Beam([Segment(3, 7, 5)]), 2)

    def component(end_mass):
        masses = unit * np.diag([end_mass, 0, 1, 0, 0, 0])
        return reduction.Component(masses, beam.stiffness, [0, 4], supports=[0, 4])

    assert component(1e-11).rigid_count == 2
    with pytest.raises(InputError, match="neither stiffness nor mass"):
        component(1e-15)


def test_a_first_frequency_that_rounding_hides_is_refused():
    mass, free = csc_array(np.eye(2)), csc_array([[1.0, -1], [-1, 1]])
    with pytest.raises(InputError, match="nearly a mechanism"):
        _selection.kept_modes(mass, free, None, np.zeros((2, 0)), 2, None)


def test_a_count_that_fails_means_no_modes_only_far_below_the_spectrum(monkeypatch):
    monkeypatch.setattr(_selection, "sturm_count", lambda m, k, omega2: (-1, omega2))
    mass, stiffness = csc_array([[3e4]]), csc_array([[3e4 * 49e9]])
    assert _selection._count_below(mass, stiffness, 6.9) == 0
    with pytest.raises(ConvergenceError, match=r"below 7\.1 rad/s cannot be counted"):
        _selection._count_below(mass, stiffness, 7.1)
