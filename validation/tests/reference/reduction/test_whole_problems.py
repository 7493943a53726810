"""Reduced models of drawn frames against the whole frame, down to very low frequencies."""

import numpy as np
import pytest
import scipy.linalg
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.reference.reduction.frames import DIRECTIONS, frames
from tests.reference.whole_problems import powers, whole_problems
from vibref import reduction


@whole_problems(refusals=0.05, examples=2)
def test_any_reduced_frame_in_any_units_responds_as_the_sum_of_all_its_modes(draw):
    frame = draw(frames())
    model, rigid = frame.structure(), frame.rigid_count
    mass, stiffness = model.mass * draw(powers(-9, 6)), model.stiffness * draw(powers(-9, 6))
    squares, shapes = scipy.linalg.eigh(stiffness.toarray(), mass.toarray())
    squares[:rigid], first = 0, np.sqrt(squares[rigid])
    alpha, beta = (draw(st.one_of(st.just(0), powers(-6, -1))) for _ in range(2))
    damping = alpha * first * mass + beta / first * stiffness
    ratio = draw(powers(-10, -0.5))
    omega = ratio * first
    boundary = [model.dof(frame.points[end], way) for end in (0, -1) for way in DIRECTIONS]
    dynamic = squares - omega**2 + 1j * omega * (alpha * first + beta / first * squares)
    exact = shapes[boundary] / dynamic @ shapes[boundary].T

    dense = draw(st.booleans())
    matrices = [matrix.toarray() if dense else matrix for matrix in (mass, stiffness, damping)]
    component = reduction.Component(*matrices[:2], boundary, matrices[2])
    method = draw(st.sampled_from(["free_interface", "craig_bampton", "modal_response"]))
    if method == "modal_response":
        found = reduction.modal_response(component, omega, 4, residual_terms=3)[0]
    else:
        found = getattr(reduction, method)(component, 4).frequency_response([omega])[0, :6]
    sizes = np.sqrt(np.abs(shapes[boundary]) ** 2 @ np.abs(1 / dynamic))
    assert_allclose((found - exact) / np.outer(sizes, sizes), 0, atol=1e-6 + 1e-2 * ratio**3)


@pytest.mark.parametrize("unit", [1e-12, 1, 1e9])
def test_coupled_parts_that_float_move_as_one_mass_however_slowly_they_are_shaken(unit):
    chain = np.array([[1, -1, 0], [-1, 2, -1], [0, -1, 1]]) * 1e7 / 3 * unit**2
    part = reduction.Component(np.diag([1, 2, 0.7]), chain, [0, 2], damping=1e-4 / unit * chain)
    parts = [reduction.craig_bampton(part, 0), reduction.free_interface(part, 0)]
    whole = reduction.couple(parts, [[None, "a"], ["a", None]])
    for omega in unit * np.geomspace(1e-9, 0.01, 8):
        assert_allclose(whole.frequency_response(omega)[0, 2, 0], -1 / (7.4 * omega**2), rtol=1e-9)
