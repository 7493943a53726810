"""Transfer matrices: the harmonic motion of a uniform span as a first-order system y' = H y in x.

The state y holds the coordinates and then the forces that do work on them: (u, EA u') on a rod,
and (w, w', V, M) on a beam, with M = EI w'' and V = N w' - M' for a tension N. ``order`` is the
number of coordinates, and ``omega2`` is ω², a number or an array.

A span is crossed in steps shorter than half a wavelength. No solution then grows by more than e³
in a step, which keeps high modes accurate, and no step has a resonance when its ends are held.
"""

import math

import numpy as np

from vibref import InputError
from vibref._types import Array
from vibref.continua._members import Layout, Segment

LONGEST_STEP = 3.0  # the step length times the wavenumber, which must stay below π
TAYLOR_TERMS = 30  # the first neglected term, about 3³⁰/30!, is below the rounding error
MOST_STEPS = 10_000


def system_matrix(span: Segment, order: int, omega2: Array | float) -> Array:
    """Build H from Meijers (1.9) or (1.66), with the shape (2 order, 2 order, *omega2.shape)."""
    matrix = np.zeros((2 * order, 2 * order, *np.shape(omega2)))
    matrix[order, 0] = -span.inertia * omega2
    matrix[order - 1, -1] = 1 / span.stiffness
    if order == 2:
        matrix[0, 1], matrix[3, 1], matrix[3, 2] = 1.0, span.tension, -1.0
    return matrix


def propagate(matrix: Array, state: Array, distance: Array | float) -> Array:
    """Multiply a state by exp(H distance), for many matrices H at once along the last axis.

    The Taylor series keeps each small entry to full relative precision, whatever the units.
    """
    result = state
    for term in range(TAYLOR_TERMS, 0, -1):
        result = state + np.einsum("ijn,j...n->i...n", matrix, result) * (distance / term)
    return result


def transfer_matrix(span: Segment, order: int, omega2: Array, distance: float) -> Array:
    """Compute exp(H distance) for each ω², along the last axis."""
    identity = np.eye(2 * order)[..., None] * np.ones(len(omega2))
    return propagate(system_matrix(span, order, omega2), identity, distance)


def wavenumber(span: Segment, order: int, omega2: Array | float) -> Array:
    """Return the largest magnitude among the eigenvalues of H, in 1/m."""
    inertial = span.inertia * np.abs(omega2) / span.stiffness
    axial = abs(span.tension) / (2 * span.stiffness)
    return np.asarray(np.sqrt(inertial if order == 1 else axial + np.sqrt(axial**2 + inertial)))


def step_counts(layout: Layout, omega2: float) -> list[int]:
    """Return the number of equal steps that each span needs at this ω²."""
    phases = [span.length * float(wavenumber(span, layout.order, omega2)) for span in layout.spans]
    if not sum(phases) < MOST_STEPS * LONGEST_STEP:
        raise InputError(
            f"the frequency or the axial force is too high: the member would hold "
            f"{sum(phases) / math.pi:.3g} half wavelengths, and the limit is "
            f"{MOST_STEPS * LONGEST_STEP / math.pi:.0f}"
        )
    return [int(phase / LONGEST_STEP) + 1 for phase in phases]


def state_scales(layout: Layout, span: Segment, omega2: Array | float) -> Array:
    """Return factors that make the entries of a state dimensionless and of similar size."""
    length = 1 / np.maximum(wavenumber(span, layout.order, omega2), 1 / layout.length)
    one = np.ones_like(length)
    if layout.order == 1:
        return np.array([1 / length, one / span.stiffness])
    return np.array([1 / length, one, length**2 / span.stiffness, length / span.stiffness])


def typical_omega2(layout: Layout) -> float:
    """Return the order of magnitude of the lowest ω² without point masses and springs."""
    slowest = min(span.stiffness / span.inertia for span in layout.spans)
    return slowest / layout.length ** (2 * layout.order)
