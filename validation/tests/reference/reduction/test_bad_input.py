import numpy as np
import pytest
from hypothesis import given
from scipy import sparse

from tests.reference.reduction.frames import DIRECTIONS, frames
from vibref import InputError, reduction
from vibref.reduction import Component, couple, craig_bampton, free_interface, modal_response

M = np.eye(3)
HELD = np.array([[2.0, -1, 0], [-1, 2, -1], [0, -1, 2]])
FREE = HELD - np.diag([1, 0, 1])


def held(*boundary):
    return Component(M, HELD, boundary)


def part():
    return craig_bampton(held(0, 2), 1)


def huge():
    return Component(sparse.eye_array(10**5), sparse.diags_array(np.arange(1.0, 1e5 + 1)), [0])


CASES = [
    (lambda: Component(M, np.triu(HELD), [0]), "stiffness must be symmetric"),
    (lambda: Component(np.triu(HELD), HELD, [0]), "mass must be symmetric"),
    (lambda: Component(M, HELD, [0], np.triu(HELD)), "damping must be symmetric"),
    (lambda: Component(np.diag([1, -1, 1]), HELD, [0]), "mass must be positive definite"),
    (lambda: Component(M, HELD - np.diag([0, 3, 0]), [0]), "stiffness .* is indefinite"),
    (lambda: Component(M, FREE - np.diag([1e-6, 0, 0]), [0]), "indefinite.* give digits"),
    (lambda: Component(M, FREE, [0], digits=8), "digits needs rigid_count"),
    (lambda: Component(M, HELD, [0], HELD - M), "damping .* is indefinite"),
    (lambda: Component(M, np.eye(2), [0]), "stiffness must be 3 by 3"),
    (lambda: Component(M, np.diag([1, 1, 0]), [0]), "hidden mechanism: .* dof 2 still moves"),
    (lambda: Component(M, np.zeros((3, 3)), [0, 1]), "hidden mechanism: .* dof 2 still moves"),
    (lambda: Component(np.eye(7), np.zeros((7, 7)), range(7)), "hidden mechanism: .* at most 6"),
    (lambda: Component(M, FREE, [0], rigid_count=0), "hidden mechanism: it has 1 motion"),
    (lambda: Component(M, HELD, [0], rigid_count=1), "rigid_count is 1, but only 0"),
    (lambda: Component(np.diag([1, 0]), np.diag([1, 0]), [1]), "neither stiffness nor mass"),
    (lambda: held(0, 2, 0), "boundary dof 0 is repeated"),
    (lambda: held(3), "each boundary dof must be a whole number from 0 to 2"),
    (lambda: held(-1), "each boundary dof must be a whole number from 0 to 2"),
    (lambda: held(0.5), "each boundary dof must be a whole number"),
    (lambda: held(), "the number of boundary dof"),
    (lambda: Component(M, FREE, [0], supports=[1]), "supports must be 1 boundary dof"),
    (lambda: Component(M, np.diag([0, 1, 1]), [0, 1], supports=[1]), "stop every rigid motion"),
    (lambda: free_interface(HELD, 1), "component must be a Component"),
    (lambda: free_interface(held(0)), "either count or cutoff_hz"),
    (lambda: craig_bampton(held(0), 1, cutoff_hz=1), "either count or cutoff_hz"),
    (lambda: free_interface(held(0), 4), "count must be a whole number from 0 to 3"),
    (lambda: craig_bampton(held(0), 3), "count must be a whole number from 0 to 2"),
    (lambda: free_interface(held(0), cutoff_hz=np.nan), "cutoff_hz must be a number"),
    (lambda: free_interface(huge(), cutoff_hz=1e6), "at most 1000 for a model of 100000 dof"),
    (lambda: held(0).residual_flexibility_modes(2), "kept must be"),
    (
        lambda: held(0).residual_flexibility_modes(
            Component(np.eye(2), np.eye(2), [0]).free_interface_modes(1)
        ),
        "kept must be what",
    ),
    (lambda: held(0).residual_flexibility_modes(held(0).fixed_interface_modes(1)), "boundary held"),
    (lambda: Component(M, FREE, [0], digits=3, rigid_count=1), "digits .* from 4 to 99,"),
    (lambda: Component(M, FREE, [0], rigid_count=-1), "rigid_count .* from 0 to 1000,"),
    (lambda: Component(M, FREE, [0, 2], supports=[0, 2]), "supports must be 1 boundary dof"),
    (lambda: Component(M, FREE, [0, 2], supports=[0, 1]), "supports must be 1 boundary dof"),
    (lambda: Component(M, np.zeros((3, 3)), [0, 1, 2], supports=[0]), "supports must be 3"),
    (lambda: Component(*[sparse.eye_array(10**5)] * 2, range(1001)), "boundary dof .* 1 to 1000,"),
    (lambda: Component(M, HELD, [0], np.eye(3)[::-1]), "damping .* is indefinite"),
    (lambda: couple([part()], [[None, None]] * 2), "must hold 1 lists of labels, not 2"),
    (lambda: couple([part()], [[None] * 3]), "0 has 2 boundary dof, but 3 labels"),
    (lambda: couple(part(), [[None, None]]), "components must be a list"),
    (lambda: part().rotated(np.zeros((0, 0))), "rotation must be square"),
    (lambda: part().rotated(np.eye(2, 1)), "rotation must be square"),
    (lambda: part().rotated([[1 + 0.7e-6]]), "orthogonal"),
    (lambda: part().recover(np.ones(4)), "q must have 3 rows"),
    (lambda: part().recover(np.ones((3, 1, 1))), "q must have 3 rows"),
    (lambda: part().frequency_response(-2e50), "at most 1e50"),
    (lambda: part().frequency_response(np.ones(8_333_334)), "frequencies .* 0 to 8333333,"),
    (lambda: modal_response(held(0, 1, 2), np.ones(5_555_556), 1), "frequencies .* to 5555555,"),
    (lambda: modal_response(Component(M, FREE, [0]), [2, 0, 3], 1), "unbounded at 0"),
    (lambda: modal_response(held(0), 1, 1, ratios=[0.1, 0.2]), "ratios must be one number or 1"),
    (lambda: reduction.single_dof(Component(M, FREE, [0])), "supported component"),
    (lambda: reduction.single_dof(held(0), mode=0), "mode must be a whole number from 1 to 3"),
    (lambda: couple([], []), "components must be a list"),
    (lambda: couple([held(0)], [[None]]), "list of reduced components"),
    (lambda: couple([part(), part()], [["a", "b"]]), "must hold 2 lists of labels, not 1"),
    (lambda: couple([part(), part()], [1, 2]), "must be lists of labels"),
    (lambda: couple([part(), part()], [["a", "b"], ["a"]]), "1 has 2 boundary dof, but 1 labels"),
    (lambda: couple([part(), part()], [["a", "b"], ["a", "c"]]), "0 alone has the label 'b'"),
    (lambda: couple([part(), part()], [["a", "a"], ["a", None]]), "label 'a' more than once"),
    (lambda: couple([part()] * 2000, [[None, None]] * 2000), "coupled coordinates .* 1 to 5000,"),
    (lambda: part().rotated(np.eye(3)), "fit 2 boundary dof"),
    (lambda: part().rotated(np.eye(2, 3)), "rotation must be square"),
    (lambda: part().rotated([[1, 1], [0, 1]]), "orthogonal"),
    (lambda: part().recover([1, 2]), "q must have 3 rows"),
    (lambda: part().recover([[1], [2, 3]]), "rows of equal length"),
    (lambda: part().with_modal_damping([0.1, 0.1]), "ratios must be one number or 3"),
    (lambda: part().with_modal_damping(-0.1), "none of them negative"),
    (lambda: part().frequency_response([[1.0]]), "a number or a list"),
    (lambda: craig_bampton(Component(M, FREE, [0]), 1).frequency_response(0), "unbounded at 0"),
    (lambda: modal_response(Component(M, FREE, [0]), 0, 1), "unbounded at 0"),
    (lambda: modal_response(held(0), 1, 1, residual_terms=4), "residual_terms .* 0 to 3,"),
    (lambda: reduction.single_dof(held(0, 1)), "one boundary dof"),
    (lambda: reduction.single_dof(held(1), mode=2), "mode 2 does not move boundary dof 1"),
    (lambda: reduction.single_dof(held(1)).dimensionless(0, 1), "force must be"),
]


@pytest.mark.parametrize(("call", "message"), CASES, ids=[message for _, message in CASES])
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()


@given(frames(supports=[DIRECTIONS]))
def test_a_loose_hinge_is_found_however_rounding_hides_it(frame):
    """A copy of the frame, without its clamp, is pinned to the held one and can swing."""
    fixed, loose = frame.structure(), type(frame)(**vars(frame) | {"support": None}).structure()
    size = fixed.mass.shape[0]
    tie = np.eye(size + loose.mass.shape[0])
    tie[size : size + 2] = tie[:2]
    tie = np.delete(tie, [size, size + 1], axis=1)
    m, k = (
        tie.T @ sparse.block_diag([getattr(fixed, name), getattr(loose, name)]) @ tie
        for name in ("mass", "stiffness")
    )
    with pytest.raises(InputError, match="hidden mechanism: with the boundary held"):
        Component(m, k, [3, 4, 5])
    with pytest.raises(InputError, match="hidden mechanism: it has 1 motion"):
        Component(m, k, [size], rigid_count=0)
