"""The compiled steps of the incremental scheme."""

import numpy as np
from numpy.typing import NDArray

from vibref._compiled import cached
from vibref._types import Array, Indices

LARGEST_MOVE = 0.5  # of a link's end in one step, over the link's length


@cached
def advance(
    ends: Indices,
    matrices: Array,
    shape: Array,
    drawn: Array,
    lumps: Array,
    free: NDArray[np.bool_],
    forces: Array,
    h: float,
    theta: float,
    published: bool,
    state: Array,
    angles: Array,
    out: Array,
) -> tuple[int, int]:
    """A step for each row of ``forces``. Returns the steps taken, and the link at fault or -1.

    Equation (5.1) is solved as (M + θ²h²K) Δv = h (f − K x − θhKv). ``matrices`` holds each link's
    M and K in its own frame, ``shape`` the links' first lengths and angles, and ``lumps`` the point
    masses and springs. ``state`` holds x, v and the rotations that the published scheme keeps.
    """
    n = len(drawn)
    x, v, kept = state[0], state[1], state[2]
    matrix, right, move = np.zeros((n, n)), np.zeros(n), np.zeros(n)
    turn, local = np.zeros((6, 6)), np.zeros(6)
    for step in range(len(forces)):
        matrix.fill(0.0)
        ahead = 0.0 if published else theta * h  # the published springs lag, as part of the load
        for i in range(n):
            matrix[i, i] = lumps[0, i] + ahead**2 * lumps[1, i]
            right[i] = h * (forces[step, i] - lumps[1, i] * (x[i] - drawn[i] + ahead * v[i]))
        for link in range(len(ends)):
            at, cos, sin = ends[link], np.cos(angles[link]), np.sin(angles[link])
            for i in range(0, 6, 3):
                turn[i, i] = turn[i + 1, i + 1] = cos
                turn[i, i + 1], turn[i + 1, i], turn[i + 2, i + 2] = sin, -sin, 1.0
                bend = x[at[i + 2]] - (angles[link] - shape[1, link])
                local[i], local[i + 1], local[i + 2] = 0, 0, kept[at[i + 2]] if published else bend
            if not published:
                local[3] = np.hypot(x[at[3]] - x[at[0]], x[at[4]] - x[at[1]]) - shape[0, link]
            for i in range(6):
                for j in range(6):
                    local[i] += theta * h * turn[i, j] * v[at[j]]
            for a in range(6):
                for b in range(6):
                    stiffness = matrices[link, 1, a, b]
                    entry = matrices[link, 0, a, b] + (theta * h) ** 2 * stiffness
                    for i in range(a // 3 * 3, a // 3 * 3 + 3):
                        right[at[i]] -= h * turn[a, i] * stiffness * local[b]
                        for j in range(b // 3 * 3, b // 3 * 3 + 3):
                            matrix[at[i], at[j]] += turn[a, i] * entry * turn[b, j]
        for k in range(n):  # Gauss's elimination, which a positive definite matrix allows unpivoted
            for i in range(k + 1, n):
                if free[k] and matrix[i, k] != 0:
                    ratio = matrix[i, k] / matrix[k, k]
                    right[i] -= ratio * right[k]
                    for j in range(k + 1, n):
                        matrix[i, j] -= ratio * matrix[k, j]
        for k in range(n - 1, -1, -1):
            for j in range(k + 1, n):
                right[k] -= matrix[k, j] * right[j]
            right[k] = right[k] / matrix[k, k] if free[k] else 0.0
            move[k] = kept[k] + h * (v[k] + theta * right[k])
            out[step, k], out[step, n + k] = x[k] + move[k], v[k] + right[k]
            x[k], v[k] = out[step, k], out[step, n + k]
        for link in range(len(ends) - 1, -1, -1):  # so that a weld follows its first link
            at, cos, sin = ends[link], np.cos(angles[link]), np.sin(angles[link])
            reach = np.hypot(move[at[3]] - move[at[0]], move[at[4]] - move[at[1]])
            if not reach <= LARGEST_MOVE * shape[0, link]:
                return step, link
            dx, dy = x[at[3]] - x[at[0]], x[at[4]] - x[at[1]]
            swing = np.arctan2(cos * dy - sin * dx, cos * dx + sin * dy)
            angles[link] = out[step, 2 * n + link] = angles[link] + swing
            for i in range(2, 6, 3):
                if published and free[at[i]]:
                    kept[at[i]] = move[at[i]] - swing
    return len(forces), -1
