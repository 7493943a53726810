"""Floquet multipliers on a time grid: the variational equations, Fey (4.1), from point to point.

Newmark's method and the Hermite-Simpson rule are symmetric and stable at any step, so a mode that
the grid cannot resolve neither grows nor decays. That is wrong for the heavily damped high modes
of a finite-element model, so a stiff model is integrated by matrix exponentials instead.

In this module the damping and the stiffness have a matrix for each point of the period.
"""

from functools import lru_cache

import numpy as np
import scipy.linalg
from scipy.linalg import blas

from vibref import floquet
from vibref._types import Array, Indices
from vibref.oscillators import Oscillator

STIFF = 10.0  # above this product of the time step and the fastest rate, exponentials are used
ROUGH = 0.1  # a coefficient is not smooth if its second difference is this fraction of its range
# This turns the entries (a, b, c, d) of a 2 by 2 matrix into those of its adjugate, (d, -b, -c, a).
ADJUGATE = np.array([[0.0, 0, 0, 1], [0, -1, 0, 0], [0, 0, -1, 0], [1, 0, 0, 0]])


def grid_multipliers(
    model: Oscillator, period: float, motion: Array, order: int
) -> floquet.Multipliers:
    """Compute the multipliers from q, q' and q'' at the points, by a rule of order 2 or 4."""
    by_q, by_v = model.derivatives(motion[0], motion[1])
    damping, stiffness, step = model.damping + by_v, model.stiffness + by_q, period / len(by_q)
    along = np.concatenate(motion[1:], axis=1) if model.period is None else None
    # The trace of M⁻¹B is the sum of the decay rates, and that of M⁻¹K the sum of the ω².
    weights = model.inverse_mass.T.ravel() * (step / STIFF)
    decays = damping.reshape(len(by_q), -1).dot(weights)
    squares = stiffness.reshape(len(by_q), -1).dot(weights * (step / STIFF))
    if abs(decays[blas.idamax(decays)]) > 1 or abs(squares[blas.idamax(squares)]) > 1:
        matrices, to_modal = _modal_state_matrices(model, damping, stiffness, period)
        smooth = _is_resolved(decays) and _is_resolved(squares)
        steps = magnus(step * matrices, order if smooth else 2)
        along = None if along is None else along @ to_modal.T
    elif order == 2:
        steps = newmark(model.mass, damping, stiffness, step)
    else:
        steps = hermite_simpson(model.inverse_mass, damping, stiffness, step)
    along = None if along is None else along[:: len(along) // len(steps)]
    return floquet.multipliers(steps, along=along)


def newmark(mass: Array, damping: Array, stiffness: Array, step: float) -> Array:
    """Compute the transition matrices by Newmark's method, β = 1/4, γ = 1/2 (Fey chapter 4)."""
    size, half = len(mass), step / 2
    spring, damper = half * stiffness, half * damping
    next_spring, next_damper = _at_next_point(spring), _at_next_point(damper)
    left = mass + next_damper + half * next_spring
    right = np.concatenate([-spring - next_spring, mass - damper - half * next_spring], axis=2)
    velocity = right / left if size == 1 else np.linalg.solve(left, right)
    start = np.eye(size, 2 * size) + half * np.eye(size, 2 * size, size)
    return np.concatenate([start + half * velocity, velocity], axis=1)


def hermite_simpson(inverse_mass: Array, damping: Array, stiffness: Array, step: float) -> Array:
    """Compute transition matrices over two intervals by the Hermite-Simpson rule, of order 4.

    With R as the step times Fey's A of (4.2), at the first, middle and last point, it reads
    ((R_m - I)(R_l - 2I) + I) x_l = ((R_m + I)(R_f + 2I) + I) x_f.
    """
    size, count = len(inverse_mass), len(damping)
    if size == 1:
        return _scalar_hermite_simpson(inverse_mass.item(), damping, stiffness, step)
    unit, scaled = np.identity(2 * size), np.empty((count + 1, 2 * size, 2 * size))
    scaled[:, :size] = step * unit[size:]
    scaled[:-1, size:] = -step * inverse_mass @ np.concatenate([stiffness, damping], axis=2)
    scaled[-1] = scaled[0]
    first, middle, last = scaled[:-1:2], scaled[1::2], scaled[2::2]
    left = (middle - unit) @ (last - 2 * unit) + unit
    right = (middle + unit) @ (first + 2 * unit) + unit
    return np.asarray(np.linalg.solve(left, right), dtype=float)


def _scalar_hermite_simpson(
    inverse_mass: float, damping: Array, stiffness: Array, step: float
) -> Array:
    """Apply the Hermite-Simpson rule to one degree of freedom, with the points on the last axis.

    On matrices this small, a call of BLAS or LAPACK for each takes far longer than the arithmetic.
    """
    scaled = np.zeros((4, len(damping)))
    scaled[1] = step
    scaled[2] = -step * inverse_mass * stiffness.ravel()
    scaled[3] = -step * inverse_mass * damping.ravel()
    entries, shifts, units = _simpson_layout(len(damping))
    factors = scaled.take(entries) + shifts
    sides = np.einsum("sijp,sjkp->sikp", factors[0], factors[1]) + units
    left = sides[0].reshape(4, -1)
    inverse = ADJUGATE.dot(left) / (left[0] * left[3] - left[1] * left[2])  # Cramer's rule
    steps: Array = np.einsum("ijp,jkp->ikp", inverse.reshape(2, 2, -1), sides[1])
    return steps.transpose(2, 0, 1)


@lru_cache(maxsize=4)
def _simpson_layout(count: int) -> tuple[Indices, Array, Array]:
    """Return the indices into R and the multiples of I for the rule's four factors, and I."""
    first = np.arange(0, count, 2)
    points = np.array([[first + 1, first + 1], [(first + 2) % count, first]])
    entries = points[:, :, None, None] + count * np.arange(4).reshape(2, 2, 1)
    unit = np.multiply.outer(np.identity(2), np.ones(len(first)))
    return entries, np.multiply.outer([[-1, 1], [-2, 2]], unit), np.array([unit, unit])


def magnus(scaled: Array, order: int) -> Array:
    """Compute the transition matrices of x' = A(t) x, from the step times A at each point.

    Order 2 holds A at its mean over each interval. Order 4 is the commutator-free Magnus method
    with two exponentials for each pair of intervals, and Simpson's rule for the moments of A.
    Both are exact for a constant A, however stiff.
    """
    if (scaled == scaled[0]).all():
        return np.broadcast_to(scipy.linalg.expm(scaled[0]), scaled.shape)
    if order == 2:
        return np.asarray(scipy.linalg.expm((scaled + _at_next_point(scaled)) / 2), dtype=float)
    first, middle = scaled[::2], scaled[1::2]
    last = _at_next_point(first)
    mean, slope = (first + 4 * middle + last) / 6, (last - first) / 3
    return np.asarray(scipy.linalg.expm(mean + slope) @ scipy.linalg.expm(mean - slope))


def undamped_modes(model: Oscillator) -> tuple[Array, Array]:
    """Return the ascending ω² of the linear part, and its mass-normalised modes as columns."""
    mass, stiffness = ((matrix + matrix.T) / 2 for matrix in (model.mass, model.stiffness))
    squares, modes = scipy.linalg.eigh(stiffness, mass)
    return np.asarray(squares, dtype=float), np.asarray(modes, dtype=float)


def _modal_state_matrices(
    model: Oscillator, damping: Array, stiffness: Array, period: float
) -> tuple[Array, Array]:
    """Return Fey's A of (4.2) for the modal states (ω η, η'), and the map to those states.

    Without damping A is then nearly skew, so its exponential keeps the modulus 1 to rounding.
    """
    squares, modes = undamped_modes(model)
    size, rates = len(modes), np.sqrt(np.maximum(squares, (2 * np.pi / period) ** 2))
    left = -np.linalg.solve(modes.T @ model.mass @ modes, modes.T)
    matrices = np.zeros((len(damping), 2 * size, 2 * size))
    matrices[:, :size, size:] = np.diag(rates)
    matrices[:, size:, :size] = left @ stiffness @ (modes / rates)
    matrices[:, size:, size:] = left @ damping @ modes
    inverse = -left @ model.mass
    return matrices, np.asarray(scipy.linalg.block_diag(rates[:, None] * inverse, inverse))


def _is_resolved(values: Array) -> bool:
    """Tell whether the grid resolves a coefficient, as Magnus's method of order 4 must assume."""
    rounding = 1e-12 * np.abs(values).max()
    return bool(np.abs(np.diff(values, 2)).max() <= ROUGH * np.ptp(values) + rounding)


def _at_next_point(rows: Array) -> Array:
    return np.concatenate([rows[1:], rows[:1]])
