"""Harmonic motion of a uniform span, as a first-order system y' = H y along its length.

The state y holds the coordinates and then the forces that do work on them: (u, EA u') on a rod,
and (w, w', V, M) on a beam, with M = EI w'' and V = N w' - M' for a tension N. ``square`` is ω².

Spans are crossed in steps shorter than half a wavelength. Nothing then grows by more than e³ in a
step, which keeps high modes accurate, and no step has a resonance of its own between held ends.
"""

import math

import numpy as np

from vibref import InputError
from vibref._types import Array
from vibref.continua._members import Layout, Segment

LONGEST_STEP = 3.0  # times 1 / wavenumber; below π
TAYLOR_TERMS = 30  # 3³⁰/30! is below rounding
MOST_STEPS = 10_000


def system(span: Segment, order: int, square: Array) -> Array:
    """H from Meijers (1.9) or (1.66), with the shape (2 order, 2 order, *square.shape)."""
    matrix = np.zeros((2 * order, 2 * order, *square.shape))
    matrix[order, 0] = -span.inertia * square
    matrix[order - 1, -1] = 1 / span.stiffness
    if order == 2:
        matrix[0, 1], matrix[3, 1], matrix[3, 2] = 1.0, span.tension, -1.0
    return matrix


def advance(matrix: Array, state: Array, distance: Array | float) -> Array:
    """exp(H distance) times a state, for many H at once along the last axis.

    Taylor's series keeps each small entry to full relative precision, whatever the units.
    """
    result = state
    for term in range(TAYLOR_TERMS, 0, -1):
        result = state + np.einsum("ijn,j...n->i...n", matrix, result) * (distance / term)
    return result


def transfer(span: Segment, order: int, square: Array, distance: float) -> Array:
    """The transfer matrix exp(H distance) at each ω², along the last axis."""
    identity = np.eye(2 * order)[..., None] * np.ones(len(square))
    return advance(system(span, order, square), identity, distance)


def wavenumber(span: Segment, order: int, square: Array) -> Array:
    """The largest magnitude among the eigenvalues of H, 1/m."""
    inertial = span.inertia * np.abs(square) / span.stiffness
    if order == 1:
        return np.sqrt(inertial)
    axial = abs(span.tension) / (2 * span.stiffness)
    return np.sqrt(axial + np.sqrt(axial**2 + inertial))


def step_counts(layout: Layout, square: float) -> list[int]:
    """Into how many equal steps each span is cut at this ω²."""
    phases = [
        span.length * float(wavenumber(span, layout.order, np.array(square)))
        for span in layout.spans
    ]
    if not sum(phases) < MOST_STEPS * LONGEST_STEP:
        raise InputError(
            f"the frequency or the axial force is too high: the member would hold "
            f"{sum(phases) / math.pi:.3g} half wavelengths, and the limit is "
            f"{MOST_STEPS * LONGEST_STEP / math.pi:.0f}"
        )
    return [int(phase / LONGEST_STEP) + 1 for phase in phases]


def weights(layout: Layout, span: Segment, square: Array) -> Array:
    """Factors that make the entries of a state dimensionless and of like size."""
    reach = 1 / np.maximum(wavenumber(span, layout.order, square), 1 / layout.length)
    one = np.ones_like(reach)
    if layout.order == 1:
        return np.array([1 / reach, one / span.stiffness])
    return np.array([1 / reach, one, reach**2 / span.stiffness, reach / span.stiffness])


def typical_square(layout: Layout) -> float:
    """An ω² of the order of the lowest that the bare member has."""
    slowest = min(span.stiffness / span.inertia for span in layout.spans)
    return slowest / layout.length ** (2 * layout.order)
