"""The matrices that carry a small disturbance along a grid: Fey (4.1), integrated implicitly.

Both rules are symmetric and stable at any step, so a mode that the grid cannot resolve neither
grows nor decays. The damping and the stiffness have a matrix for each point of the period.
"""

import numpy as np

from vibref._types import Array


def newmark(mass: Array, damping: Array, stiffness: Array, step: float) -> Array:
    """Constant average acceleration, of order 2, from each point to the next (Fey chapter 4)."""
    size, half = len(mass), step / 2
    spring, damper = half * stiffness, half * damping
    next_spring, next_damper = _next(spring), _next(damper)
    left = mass + next_damper + half * next_spring
    right = np.concatenate([-spring - next_spring, mass - damper - half * next_spring], axis=2)
    velocity = right / left if size == 1 else np.linalg.solve(left, right)
    start = np.eye(size, 2 * size) + half * np.eye(size, 2 * size, size)
    return np.concatenate([start + half * velocity, velocity], axis=1)


def hermite_simpson(inverse_mass: Array, damping: Array, stiffness: Array, step: float) -> Array:
    """The rule of order 4 of the same family (Lobatto IIIA), over two intervals at a time."""
    size = len(inverse_mass)
    unit = np.eye(2 * size)
    rise = np.empty((len(damping), 2 * size, 2 * size))  # the step times Fey's A of (4.2)
    rise[:, :size] = step * unit[size:]
    forces = np.concatenate([stiffness, damping], axis=2)
    rise[:, size:] = (np.multiply if size == 1 else np.matmul)(-step * inverse_mass, forces)
    first, middle = rise[::2] / 3, rise[1::2]
    last = _next(first)
    even = unit + middle @ last, unit + middle @ first
    odd = 2 / 3 * middle
    left, right = even[0] - odd - last, even[1] + odd + first
    return np.asarray(np.linalg.solve(left, right), dtype=float)


def _next(rows: Array) -> Array:
    return np.concatenate([rows[1:], rows[:1]])
