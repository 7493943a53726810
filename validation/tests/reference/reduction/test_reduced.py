import tracemalloc
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.reference.reduction.frames import DIRECTIONS, Frame, assert_close, frames, spectrum
from vibref import continua, fem, reduction
from vibref.reduction import Component, RankWarning, craig_bampton, free_interface

pytestmark = pytest.mark.filterwarnings("ignore::vibref.reduction.RankWarning")
macneal = partial(free_interface, residual_mass=False)
BOTH = pytest.mark.parametrize("reduce", [free_interface, craig_bampton])
ALL = pytest.mark.parametrize("reduce", [free_interface, craig_bampton, macneal])


def elastic(model, rigid_count):
    modes = model.modes()
    assert modes.rigid_count == rigid_count
    return modes.eigenvalues[rigid_count:]


@BOTH
@given(frames(), st.integers(0, 6))
def test_the_matrices_are_the_projections_on_a_basis_that_holds_the_boundary(reduce, frame, count):
    part = frame.component(damping=(2, 1e-5))
    model = reduce(part, count)
    assert model.basis.shape == (part.size, 6 + frame.rigid_count + count)
    assert_allclose(model.basis[part.boundary], np.eye(6, len(model.mass)), atol=0)
    for name in ("mass", "damping", "stiffness"):
        assert_close(getattr(model, name), model.basis.T @ getattr(part, name) @ model.basis)


@ALL
@given(frames(), st.integers(0, 6))
def test_the_static_response_is_exact_with_inertia_relief_where_it_floats(reduce, frame, count):
    part = frame.component()
    model, rigid = reduce(part, count), part.rigid_body_modes()
    modes = model.modes()
    shapes = modes.shapes[:, frame.rigid_count :] / modes.frequencies[frame.rigid_count :]
    loads = np.eye(part.size)[:, part.boundary]
    bordered = np.block(
        [
            [part.stiffness.toarray(), 1e6 * part.mass @ rigid],
            [1e6 * rigid.T @ part.mass, np.zeros((frame.rigid_count,) * 2)],
        ]
    )
    exact = np.linalg.solve(bordered, np.r_[loads, np.zeros((frame.rigid_count, 6))])[: part.size]
    if reduce is macneal:  # its massless coordinates have no modes to sum over
        held = np.delete(np.arange(len(model.mass)), np.arange(frame.rigid_count) + 6)
        flexibility = np.linalg.inv(model.stiffness[np.ix_(held, held)])[:, :6]
        assert_close(model.basis[:, held] @ flexibility, exact, 1e-6)
    else:
        assert_close(model.recover(shapes @ shapes[:6].T), exact, 1e-6)


@BOTH
@given(frames())
def test_frequencies_are_upper_bounds_that_fall_as_modes_are_added(reduce, frame):
    part = frame.component()
    models = [elastic(reduce(part, count), frame.rigid_count) for count in (0, 1, 4)]
    exact = spectrum(part.mass, part.stiffness)[frame.rigid_count :]
    for coarse, fine in zip(models, [*models[1:], exact], strict=True):
        assert np.all(fine[: len(coarse)] <= coarse * (1 + 1e-6))
        assert len(fine) > len(coarse)


@pytest.mark.parametrize("reduce", [free_interface, macneal])
@given(frames(), st.integers(1, 6))
def test_free_interface_models_keep_their_kept_frequencies(reduce, frame, count):
    part = frame.component()
    found = elastic(reduce(part, count), frame.rigid_count)
    assert len(found) == count + (0 if reduce is macneal else 6)
    exact = spectrum(part.mass, part.stiffness)[frame.rigid_count :]
    assert_allclose(found[:count], exact[:count], rtol=1e-5)


@ALL
@given(frames())
def test_keeping_every_mode_gives_the_full_model(reduce, frame):
    part = frame.component()
    model = reduce(part, cutoff_hz=np.inf)
    exact = spectrum(part.mass, part.stiffness)[frame.rigid_count :]
    assert model.basis.shape == (part.size, part.size)
    assert_allclose(elastic(model, frame.rigid_count), exact, rtol=1e-5)


@BOTH
@given(frames(), st.floats(-np.pi, np.pi), st.integers(0, 2**32))
def test_neither_turning_the_frame_nor_renumbering_it_matters(reduce, frame, angle, seed):
    turned = frame.moved(angle).component()
    order = np.random.default_rng(seed).permutation(turned.size)
    mass, stiffness = (
        matrix.toarray()[np.ix_(order, order)] for matrix in (turned.mass, turned.stiffness)
    )
    shuffled = Component(mass, stiffness, np.argsort(order)[turned.boundary])
    local = reduce(frame.component(), 3).rotated(reduction.plane_rotation(angle))
    direct = reduce(shuffled, 3)
    spectra = [elastic(model, frame.rigid_count) for model in (local, direct)]
    assert_allclose(*spectra, rtol=1e-6)
    frequency = np.sqrt(spectra[0][0]) / 2
    assert_close(*(m.frequency_response(frequency)[0, :6] for m in (local, direct)), 1e-6)


@BOTH
@settings(max_examples=settings().max_examples // 2)
@given(st.lists(frames(), min_size=2, max_size=3), st.floats(-3, 3))
def test_coupled_components_bound_the_whole_frame_and_then_equal_it(reduce, chain, angle):
    """Each is reduced in its own axes. The chain is built along x, and then turned as a whole."""
    starts = np.cumsum([(0, 0), *(frame.points[-1] for frame in chain[:-1])], axis=0)
    chain = [replace(frame, branch=frame.points[1] + (0, 0.7)) for frame in chain]
    placed = [f.moved(shift=start).moved(angle) for f, start in zip(chain, starts, strict=True)]
    sections = [frame.section for frame in placed for _ in frame.members()]
    whole = fem.plane_frame([ends for f in placed for ends in f.members()], sections, 0.4)
    for frame in placed:
        whole = whole if frame.support is None else whole.supported(frame.branch, *frame.support)
    exact = fem.eigenmodes(whole.mass, whole.stiffness)
    labels = [[(n + end, way) for end in (0, 1) for way in DIRECTIONS] for n in range(len(chain))]
    labels[0][:3] = labels[-1][3:] = [None] * 3
    turn = reduction.plane_rotation(angle)
    few, every = (
        reduction.couple([reduce(f.component(), **kept).rotated(turn) for f in chain], labels)
        for kept in ({"count": 2}, {"cutoff_hz": np.inf})
    )
    bounds, wanted = elastic(few, exact.rigid_count), exact.eigenvalues[exact.rigid_count :]
    assert np.all(bounds >= wanted[: len(bounds)] * (1 - 1e-5))
    assert_allclose(elastic(every, exact.rigid_count), wanted, rtol=1e-5)
    frequency, tip = np.sqrt(wanted[0]) / 2, whole.dof(placed[-1].points[-1], "y")
    dynamic = (whole.stiffness - frequency**2 * whole.mass).toarray()
    motion = whole.at_nodes(np.linalg.solve(dynamic, np.eye(len(dynamic))[tip]))
    parts = every.recover(every.frequency_response(frequency)[0, :, every.locations[-1][4]])
    for frame, there, local in zip(chain, placed, parts, strict=True):
        expected = motion[[whole.node(point) for point in there.structure().nodes]] @ turn.T
        found = frame.structure().at_nodes(local.real)
        assert_allclose(found, expected, atol=1e-5 * np.abs(motion).max(), rtol=0)


def test_craig_and_bampton_s_own_set_has_no_inertia_relief():
    free = Component(np.eye(3), [[1, -1, 0], [-1, 2, -1], [0, -1, 1]], [0])
    rigid_body = craig_bampton(free, 0, inertia_relief=False)
    assert (rigid_body.mass.item(), rigid_body.stiffness.item()) == (pytest.approx(3), 0)


@ALL
@pytest.mark.parametrize("count", [2, 10])
def test_lumped_masses_with_massless_rotations(reduce, count):
    beam = fem.discretise(continua.Beam([continua.Segment(1, 1, 1)], "clamped", "free"), 11)
    mass = np.diag(np.arange(1, 23) % 2 / 11)
    exact = fem.eigenmodes(mass, beam.stiffness).eigenvalues
    model = reduce(Component(mass, beam.stiffness, [20, 21]), count)
    assert_allclose(model.frequency_response(0)[0, :2], [[1 / 3, 1 / 2], [1 / 2, 1]], rtol=1e-7)
    assert model.modes().eigenvalues[0] == pytest.approx(exact[0], rel=1e-4)
    if count == 10 and reduce is not macneal:
        assert_allclose(model.modes().eigenvalues, exact, rtol=1e-6)


def test_macneal_s_model_of_no_modes_is_a_spring():
    spring = macneal(Component(np.eye(2), [[2, -1], [-1, 2]], [0]), 0).with_modal_damping(0.1)
    assert (spring.modes().eigenvalues.shape, spring.modes().shapes.shape) == ((0,), (1, 0))
    assert spring.frequency_response(7).item() == pytest.approx(2 / 3)


@BOTH
@given(frames(supports=[None]), st.sampled_from([(8, 0.4), (12, 0.4), (13, 0.025)]))
def test_a_stiffness_rounded_in_a_file_still_floats(reduce, frame, mesh):
    digits, element_length = mesh  # a fine mesh needs more digits to have its frequencies at all
    exact = replace(frame, element_length=element_length).component(ends=[0])
    rounded = exact.stiffness.copy()
    rounded.data = np.array([float(f"{entry:.{digits - 1}e}") for entry in rounded.data])
    part = Component(
        exact.mass, (rounded + rounded.T) / 2, exact.boundary, digits=digits, rigid_count=3
    )
    assert_allclose(elastic(reduce(part, 2), 3)[:2], elastic(reduce(exact, 2), 3)[:2], rtol=1e-2)


@ALL
def test_a_rigid_body_with_every_dof_on_its_boundary_stays_as_it_is(reduce):
    model = reduce(Component(np.diag([2, 2, 0.5]), np.zeros((3, 3)), [0, 1, 2]), 0)
    assert_allclose(model.mass, np.diag([2, 2, 0.5]), atol=1e-14)
    assert model.modes().rigid_count == 3


@pytest.mark.filterwarnings("error::vibref.reduction.RankWarning")
def test_cancellation_is_warned_of_and_costs_no_accuracy():
    def chain(stiff):  # the second mode has about 1 / stiff of the static energy
        return Component(np.eye(2), [[1 + stiff, -stiff], [-stiff, stiff]], [1])

    free_interface(chain(1e6), 1)
    with pytest.warns(
        RankWarning, match=r"residual flexibility modes cancel .*e-12 of their energy left"
    ) as caught:
        model = free_interface(chain(1e11), 1)
    assert caught[0].filename == __file__
    assert model.modes().eigenvalues[0] == pytest.approx(0.5, rel=1e-4)
    assert (
        np.linalg.cond(model.stiffness / np.sqrt(np.outer(*[model.stiffness.diagonal()] * 2))) < 2
    )


@pytest.mark.parametrize(("reduce", "count"), [(free_interface, 2), (craig_bampton, 2)])
def test_more_columns_than_dof_are_dropped_with_a_warning(reduce, count):
    free = Component(np.eye(3), [[1, -1, 0], [-1, 2, -1], [0, -1, 1]], [0])
    with pytest.warns(RankWarning, match="1 dropped as dependent"):
        assert_allclose(reduce(free, count).modes().eigenvalues, [0, 1, 3])


@BOTH
@pytest.mark.parametrize("support", [None, DIRECTIONS])
def test_a_large_frame_needs_no_dense_matrix(reduce, support):
    zigzag = np.c_[np.arange(31), np.arange(31) % 2]
    frame = Frame(zigzag, np.array([1, 2]), fem.Section(2.1e11, 7850, 1e-3, 1e-6), support, 0.05)
    tracemalloc.start()
    part = frame.component()
    model = reduce(part, 12)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert part.size > 2500
    assert peak < 8 * part.size**2 / 4
    exact = fem.eigenmodes(part.mass, part.stiffness, frame.rigid_count + 3).eigenvalues[-3:]
    close = 1e-5 if reduce is free_interface else 1e-2
    assert_allclose(elastic(model, frame.rigid_count)[:3], exact, rtol=close)


def test_lanczos_finds_both_of_each_pair_of_modes_in_a_floating_ring():
    pairs = np.c_[np.arange(1000), np.arange(1, 1001) % 1000]
    mass = fem.assemble(np.eye(2) / 2, pairs, 1000)
    ring = Component(mass, fem.assemble([[1, -1], [-1, 1]], pairs, 1000), [0])
    exact = 4 * np.sin(np.pi * np.repeat([1, 2, 3, 4], 2) / 1000) ** 2
    assert_allclose(ring.free_interface_modes(8).eigenvalues, exact, rtol=1e-9)


@pytest.mark.filterwarnings("error::vibref.reduction.RankWarning")
@pytest.mark.parametrize("unit", [3e-9, 7e12])
def test_the_warning_states_the_true_fraction_of_the_energy_below_1e_8(unit):
    """Both modes move the boundary alike, so the second has λ1 / (λ1 + λ2) of the static energy."""

    def reduced(fraction):
        shapes = np.array([[1, 1], [1, -1]])
        stiffness = unit * shapes @ np.diag([1, 1 / fraction]) @ shapes
        return free_interface(Component(5 * np.eye(2), stiffness, [1]), 1)

    reduced(1.2e-8)
    with pytest.warns(RankWarning, match=r"\(8e-09 of their energy left\)"):
        reduced(0.8e-8)


def test_a_real_or_complex_motion_is_recovered():
    model = craig_bampton(Component(np.eye(2), [[5, -2], [-2, 2]], [1]), 0)
    assert_allclose(model.recover([3]), [1.2, 3])
    assert_allclose(model.recover(np.array([[3 + 5j, 1j]])), np.outer([0.4, 1], [3 + 5j, 1j]))
    assert_allclose(model.rotated([[-1 - 0.4e-6]]).recover([3]), [-1.2, -3], rtol=1e-6)


def test_coupling_numbers_the_boundary_dof_in_the_order_of_their_labels():
    part = craig_bampton(Component(np.eye(3), [[5, -2, 0], [-2, 5, -3], [0, -3, 3]], [0, 2]), 1)
    whole = reduction.couple([part] * 3, [[None, "a"], ["b", "a"], ["a", "b"]])
    assert [rows.tolist() for rows in whole.locations] == [[0, 1, 3], [2, 1, 4], [1, 2, 5]]
    assert (whole.boundary_count, whole.components) == (3, (part,) * 3)


@pytest.mark.parametrize("unit", [3e-14, 7e15])
def test_a_motion_over_ten_million_times_faster_than_the_slowest_counts_as_massless(unit):
    for mass, count in (2e-13, 2), (2e-15, 1):
        model = reduction.Reduced(np.diag([2, mass]), np.zeros((2, 2)), unit * np.eye(2), 1, None)
        assert len(model.modes().eigenvalues) == count
