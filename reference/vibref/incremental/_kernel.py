"""The compiled steps of the incremental scheme.

With the change Δv of the velocities as the unknown, a step of the θ method, Danias (5.1), is

    (M + θ²h²K) Δv = h (f − K x − θh K v),    Δx = h (v + θ Δv).

M and K are those of linear frame elements, rotated to the links' angles at the start of the step.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vibref._compiled import cached, inner
from vibref._types import Array, Indices

LARGEST_MOVE = 0.5  # of one end of a link against the other in a step, over the link's length


class Frame(NamedTuple):
    """A linkage as arrays."""

    ends: Indices  # the six coordinates of each link
    masses: Array  # the 6 × 6 matrices of each link in its own axes
    stiffnesses: Array
    lengths: Array  # of the links at the start
    angles: Array
    initial: Array  # the coordinates at the start
    point_masses: Array  # on each coordinate
    springs: Array
    free: NDArray[np.bool_]


class State(NamedTuple):
    """A linkage at the end of a step."""

    x: Array
    v: Array
    angles: Array  # of the links, counting whole turns
    bending: Array  # the rotations against the links, which the published scheme carries over


@cached
def advance(
    frame: Frame, forces: Array, h: float, theta: float, published: bool, state: State, out: Array
) -> tuple[int, int]:
    """Take a step for each row of ``forces``, and store x, v and the angles as a row of ``out``.

    Returns the number of steps taken, and the link that moved too far in the next one, or -1.
    """
    n, x, v = len(frame.initial), state.x, state.v
    matrix, change, move = np.zeros((n, n)), np.zeros(n), np.zeros(n)
    rotation, local = np.zeros((6, 6)), np.zeros(6)
    lead = 0.0 if published else theta * h  # the published springs lag, as a part of the load
    for step in range(len(forces)):
        matrix.fill(0.0)
        for i in range(n):
            matrix[i, i] = frame.point_masses[i] + lead**2 * frame.springs[i]
            spring = frame.springs[i] * (x[i] - frame.initial[i] + lead * v[i])
            change[i] = h * (forces[step, i] - spring)
        for link in range(len(frame.ends)):
            _deformation(frame, state, link, published, local)
            _add_link(frame, state, link, h, theta, local, rotation, matrix, change)
        _solve(matrix, change, frame.free)
        for i in range(n):
            move[i] = state.bending[i] + h * (v[i] + theta * change[i])
            out[step, i], out[step, n + i] = x[i] + move[i], v[i] + change[i]
            x[i], v[i] = out[step, i], out[step, n + i]
        for link in range(len(frame.ends) - 1, -1, -1):  # so that a weld follows its first link
            if not _rotate_link(frame, state, link, published, move):
                return step, link
            out[step, 2 * n + link] = state.angles[link]
    return len(forces), -1


@inner
def _deformation(frame: Frame, state: State, link: int, published: bool, local: Array) -> None:
    """Fill ``local`` with the displacements in a link's own axes with which a step begins.

    The published scheme keeps only the rotations, and so forgets the stretch.
    """
    at, x = frame.ends[link], state.x
    local.fill(0.0)
    for i in range(2, 6, 3):
        against_link = x[at[i]] - (state.angles[link] - frame.angles[link])
        local[i] = state.bending[at[i]] if published else against_link
    if not published:
        local[3] = np.hypot(x[at[3]] - x[at[0]], x[at[4]] - x[at[1]]) - frame.lengths[link]


@inner
def _add_link(
    frame: Frame,
    state: State,
    link: int,
    h: float,
    theta: float,
    local: Array,
    rotation: Array,
    matrix: Array,
    rhs: Array,
) -> None:
    """Add a link with these ``local`` displacements to the equations. ``rotation`` is workspace."""
    at, cos, sin = frame.ends[link], np.cos(state.angles[link]), np.sin(state.angles[link])
    for i in range(0, 6, 3):
        rotation[i, i] = rotation[i + 1, i + 1] = cos
        rotation[i, i + 1], rotation[i + 1, i], rotation[i + 2, i + 2] = sin, -sin, 1.0
    for i in range(6):
        for j in range(6):
            local[i] += theta * h * rotation[i, j] * state.v[at[j]]
    for a in range(6):
        for b in range(6):
            stiffness = frame.stiffnesses[link, a, b]
            entry = frame.masses[link, a, b] + (theta * h) ** 2 * stiffness
            for i in range(a // 3 * 3, a // 3 * 3 + 3):  # the rotation has a block for each end
                rhs[at[i]] -= h * rotation[a, i] * stiffness * local[b]
                for j in range(b // 3 * 3, b // 3 * 3 + 3):
                    matrix[at[i], at[j]] += rotation[a, i] * entry * rotation[b, j]


@inner
def _solve(matrix: Array, rhs: Array, free: NDArray[np.bool_]) -> None:
    """Replace ``rhs`` by the solution for the free coordinates, and by 0 for the others.

    The matrix is positive definite, so Gaussian elimination needs no pivoting.
    """
    n = len(rhs)
    for k in range(n):
        for i in range(k + 1, n):
            if free[k] and matrix[i, k] != 0:
                multiplier = matrix[i, k] / matrix[k, k]
                rhs[i] -= multiplier * rhs[k]
                for j in range(k + 1, n):
                    matrix[i, j] -= multiplier * matrix[k, j]
    for k in range(n - 1, -1, -1):
        for j in range(k + 1, n):
            rhs[k] -= matrix[k, j] * rhs[j]
        rhs[k] = rhs[k] / matrix[k, k] if free[k] else 0.0


@inner
def _rotate_link(frame: Frame, state: State, link: int, published: bool, move: Array) -> bool:
    """Turn a link's axes to its new chord. Returns whether its ``move`` was small enough."""
    at, x = frame.ends[link], state.x
    relative = np.hypot(move[at[3]] - move[at[0]], move[at[4]] - move[at[1]])
    cos, sin = np.cos(state.angles[link]), np.sin(state.angles[link])
    dx, dy = x[at[3]] - x[at[0]], x[at[4]] - x[at[1]]
    turn = np.arctan2(cos * dy - sin * dx, cos * dx + sin * dy)
    state.angles[link] += turn
    for i in range(2, 6, 3):
        if published and frame.free[at[i]]:
            state.bending[at[i]] = move[at[i]] - turn
    return bool(relative <= LARGEST_MOVE * frame.lengths[link])
