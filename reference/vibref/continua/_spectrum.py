"""Natural frequencies by the Wittrick-Williams count, which misses none of them.

By Wittrick and Williams's theorem, the number of natural frequencies below ω is the number of
negative pivots of the dynamic stiffness matrix, when no element resonates below ω with its ends
held. The pivots come here from a basis of the motions that satisfy everything to the left of a
node, carried along the member. That avoids the poles of the stiffness matrix, and its loss of
digits beside a very soft spring or a very short span.
"""

from dataclasses import replace

import numpy as np

from vibref import InputError, _require
from vibref._types import Array, Indices
from vibref.continua._members import Beam, Layout, Rod, layout_of
from vibref.continua._transfer import state_scales, step_counts, transfer_matrix, typical_omega2

MOST_MODES = 1000
SUPPORT_STIFFNESS = 1e40  # a rigid support is a spring this many times stiffer than the member
NEGLIGIBLE = 1e-60  # an ω² below this fraction of a typical one counts as zero
BUCKLING_TOLERANCE = 1e-11  # a beam is at its buckling load if |ω²| is relatively this small


def natural_frequencies(member: Rod | Beam, count: int) -> Array:
    """Compute the lowest natural frequencies of a rod or beam.

    They are found by bisection on the Wittrick-Williams count, so close roots are not missed.

    Parameters
    ----------
    member : Rod or Beam
        The member with its supports.
    count : int
        The number of frequencies.

    Returns
    -------
    ndarray, shape (count,)
        In rad/s, ascending, with an exact zero for each rigid-body mode.

    Examples
    --------
    A string with a mass a thousand times its own in the middle has two roots near 2π:

    >>> from vibref.continua import Point, Rod, Segment
    >>> string = Rod([Segment(1, 1, 1)], "fixed", "fixed", [Point(0.5, mass=1000)])
    >>> natural_frequencies(string, 3).round(6)
    array([0.063235, 6.283185, 6.283822])
    """
    count = _require.whole("count", count, 1, MOST_MODES)
    layout = layout_of(member)
    require_stable(layout)
    rigid = min(count, len(layout.rigid_motions()))
    if rigid == count:
        return np.zeros(count)
    floor, ceiling = NEGLIGIBLE * typical_omega2(layout), typical_omega2(layout)
    while eigenvalues_below(layout, np.array([ceiling]))[0] < count:
        ceiling *= 4.1  # about twice the frequency
    omega2 = _bisect(layout, np.arange(rigid, count), floor, ceiling)
    return np.concatenate([np.zeros(rigid), np.sqrt(np.where(omega2 > floor, omega2, 0.0))])


def count_below(member: Rod | Beam, frequency: float) -> int:
    """Count the natural frequencies below a given one, by the Wittrick-Williams algorithm.

    Parameters
    ----------
    member : Rod or Beam
        The member with its supports.
    frequency : float
        A positive frequency, in rad/s.

    Returns
    -------
    int
        The count, rigid-body modes included.

    Examples
    --------
    A string with the frequencies π, 2π, 3π and so on:

    >>> from vibref.continua import Rod, Segment
    >>> count_below(Rod([Segment(1, 1, 1)], "fixed", "fixed"), 10.0)
    3
    """
    frequency = _require.real("frequency", frequency, "[1e-100, 1e100]")
    layout = layout_of(member)
    require_stable(layout)
    found = int(eigenvalues_below(layout, np.array([frequency**2]))[0])
    return max(found, len(layout.rigid_motions()))


def require_stable(layout: Layout) -> None:
    """Refuse a beam with a negative ω². A beam exactly at its buckling load is accepted."""
    if buckles(layout, -BUCKLING_TOLERANCE):
        raise InputError(
            "the beam buckles: its compression (tension < 0) exceeds the buckling load"
        )


def buckles(layout: Layout, fraction: float) -> bool:
    """Whether compression brings an ω² below this fraction of a typical one.

    Point masses are left out. They cannot change the sign of an ω², but a large one would hide it.
    """
    bare = replace(layout, masses=np.zeros_like(layout.masses))
    compressed = any(span.tension < 0 for span in layout.spans)
    return compressed and bool(
        eigenvalues_below(bare, np.array([fraction * typical_omega2(layout)]))[0]
    )


def eigenvalues_below(layout: Layout, omega2: Array) -> Indices:
    """Count the eigenvalues below each ω², by a sweep from the left end to the right."""
    order = layout.order
    basis = np.eye(2 * order, order)[..., None] * np.ones(len(omega2))
    negative = np.zeros(len(omega2), dtype=bool)  # whether det(coordinates) is negative
    total = np.zeros(len(omega2), dtype=int)
    steps = step_counts(layout, float(np.abs(omega2).max()))
    for station, span in enumerate(layout.spans):
        scale = state_scales(layout, span, omega2)
        _add_station_forces(basis, layout, station, omega2, scale)
        matrix = transfer_matrix(span, order, omega2, span.length / steps[station])
        flexibility = np.moveaxis(matrix[:order, order:], -1, 0)
        stiffness = np.moveaxis(np.linalg.inv(flexibility), 0, -1)
        for _ in range(steps[station]):
            next_basis = np.einsum("ijn,jkn->ikn", matrix, basis)
            forces = np.einsum("ijn,jkn->ikn", stiffness, next_basis[:order])
            next_negative = _determinant(next_basis[:order]) < 0
            total += _negative_count(basis[:order], forces, negative != next_negative)
            basis, negative = _orthonormalised(next_basis, scale), next_negative
    _add_station_forces(basis, layout, -1, omega2, scale)
    odd = negative != (_determinant(basis[order:]) < 0)
    return total + _negative_count(basis[:order], basis[order:], odd)


def _bisect(layout: Layout, indices: Indices, floor: float, ceiling: float) -> Array:
    """Bracket the eigenvalues with these indices until their bounds are adjacent floats.

    Positive floats are ordered like their bit patterns, so bisecting the patterns finds tiny and
    large roots to the same relative precision. A sweep for about a hundred values of ω² costs
    hardly more than for one, so if there are few brackets, each is cut into many parts at once.
    """
    low, high = (np.full(len(indices), bound).view(np.int64) for bound in (floor, ceiling))
    parts = max(2, 96 // len(indices))
    rows = np.arange(len(indices))
    while (high - low).max() > 1:
        stride = np.maximum((high - low) // parts, 1)
        probes = np.minimum(low[:, None] + stride[:, None] * np.arange(parts + 1), high[:, None])
        probes[:, -1] = high
        counts = eigenvalues_below(layout, probes[:, 1:-1].ravel().view(float)).reshape(
            len(rows), -1
        )
        part = np.c_[counts > indices[:, None], np.ones(len(rows), dtype=bool)].argmax(axis=1)
        low, high = probes[rows, part], probes[rows, part + 1]
    return np.sort(low.view(float))


def _add_station_forces(
    basis: Array, layout: Layout, station: int, omega2: Array, scale: Array
) -> None:
    """Add the forces of a station's springs and masses to the basis, in place."""
    order = layout.order
    for row in np.flatnonzero(layout.springs[station] + layout.masses[station]):
        spring = np.minimum(
            layout.springs[station, row], SUPPORT_STIFFNESS * scale[row] / scale[order + row]
        )
        if order == 2:
            # Rotate the basis until only its first motion moves this coordinate. A large force on
            # both motions would make them parallel to within rounding error.
            size = np.hypot(*basis[row])
            cos = np.divide(basis[row, 0], size, out=np.ones_like(size), where=size > 0)
            sin = np.divide(basis[row, 1], size, out=np.zeros_like(size), where=size > 0)
            first, second = basis[:, 0].copy(), basis[:, 1].copy()
            basis[:, 0], basis[:, 1] = cos * first + sin * second, cos * second - sin * first
            basis[row, 1] = 0.0
        basis[order + row] += (spring - layout.masses[station, row] * omega2) * basis[row]
        basis /= np.abs(basis * scale[:, None]).max(axis=0)


def _negative_count(coordinates: Array, forces: Array, odd: np.ndarray) -> Indices:
    """Count the negative eigenvalues of the pivot block, coordinatesᵀ forces.

    ``odd`` says that its determinant is negative. Otherwise its trace tells none from two.
    """
    if len(coordinates) == 1:
        return odd.astype(int)
    return np.where(odd, 1, 2 * (np.einsum("ijn,ijn->n", coordinates, forces) < 0))


def _determinant(block: Array) -> Array:
    value: Array = block[0, 0]
    return value if len(block) == 1 else value * block[1, 1] - block[0, 1] * block[1, 0]


def _orthonormalised(basis: Array, scale: Array) -> Array:
    """Apply Gram-Schmidt to the dimensionless states, which keeps the sign of each determinant."""
    basis = basis * scale[:, None]
    for column in range(basis.shape[1]):
        vector = basis[:, column]
        if column:
            vector -= np.einsum("in,in->n", basis[:, 0], vector) * basis[:, 0]
        vector /= np.sqrt(np.einsum("in,in->n", vector, vector))
    return basis / scale[:, None]
