"""The dimension of a set of points, from the number of boxes that cover it (Fey 6.24)."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vibref import _require
from vibref._errors import AccuracyWarning, InputError
from vibref._types import Array

FINEST = 2**24  # points in one box of this many to a side count as the same
COARSEST = 32  # the boxes to a side that the finest scale has at least
LONGEST_ORBIT = 256
MOST_SINGLES = 0.05  # once this fraction of the boxes holds one point, many others are still empty
MOST_DRIFT = 0.1  # of the slope, from the coarser half of the scales to the finer


@dataclass(frozen=True, eq=False)
class BoxCount:
    """The result of ``box_counting``.

    Attributes
    ----------
    dimension : float
        The fitted slope of ln ``counts`` against ln ``divisions``.
    divisions : ndarray, shape (scales,)
        The number of boxes along each side, at each scale.
    counts : ndarray, shape (scales,)
        The number of boxes that cover the points, at each scale.
    drift : float
        The slope over the finer half of the scales, less that over the coarser half.
    """

    dimension: float
    divisions: Array
    counts: Array
    drift: float


def box_counting(points: ArrayLike, divisions: ArrayLike | None = None) -> BoxCount:
    """The box-counting dimension: the slope of ln N(δ) against -ln δ (Fey 6.24).

    Fey calls it the Hausdorff dimension. It is a limit for small boxes, so a finite sample gives
    an estimate that is good to about 0.1, and a plane section needs 10⁴ points or more. There is an
    AccuracyWarning if the points are too few for the boxes, or if the slope drifts by over 0.1.

    Parameters
    ----------
    points : array_like, shape (points, n)
        A row for each point, such as a Poincaré section without its transient. Each coordinate is
        scaled to its own range, so the units do not matter.
    divisions : array_like of int, optional
        The number of boxes along each side, for three or more scales. By default, the finer half of
        the scales at which the boxes are still well filled.

    Returns
    -------
    BoxCount
        The dimension, and the counts to which it was fitted.

    Examples
    --------
    >>> angles = np.arange(20_000.0)
    >>> round(box_counting(np.c_[np.cos(angles), np.sin(angles)]).dimension, 1)
    1.0
    """
    unit = _scaled(points)
    _, first, visits = np.unique(_boxes(unit, FINEST), return_index=True, return_counts=True)
    periodic = len(first) <= LONGEST_ORBIT and visits.min() > 1
    if divisions is not None:
        given = _require.array("divisions", divisions, (None,))
        parts = np.unique([_require.whole("each of divisions", n, 1, FINEST) for n in given])
        _require.whole("the number of different divisions", len(parts), 3, 1000)
    else:
        parts = FINEST // np.array([4, 2, 1]) if periodic else _scales(unit[first])
    counts, singles = np.transpose([_cover(unit[first], n) for n in parts])
    slope, fine, coarse = _slopes(parts, counts)
    doubt = ""
    if not periodic and singles.max() > MOST_SINGLES:
        doubt = f"{len(first)} different points are too few for {parts[-1]} boxes to a side"
    elif abs(fine - coarse) > MOST_DRIFT:
        doubt = f"the slope drifts from {coarse:.2f} to {fine:.2f} as the boxes shrink"
    if doubt:
        message = f"the dimension {slope:.2f} is uncertain: {doubt}. Give more points"
        warnings.warn(message, AccuracyWarning, stacklevel=2)
    return BoxCount(slope, parts.astype(float), counts, fine - coarse)


def _scaled(points: ArrayLike) -> Array:
    """Scale the points into the unit cube. A range that is only round-off is not magnified."""
    rows = _require.array("points", points)
    rows = rows[:, None] if rows.ndim == 1 else rows
    if rows.ndim != 2 or not 0 < rows.shape[1] < len(rows):
        raise InputError(f"points must have a row for each of many points, not {rows.shape}")
    ranges = np.ptp(rows, axis=0)
    ranges[ranges <= 1e-8 * np.abs(rows).max(axis=0)] = np.inf
    return np.asarray((rows - rows.min(axis=0)) / ranges)


def _boxes(unit: Array, parts: int) -> Array:
    """Label each point with a number that is the same for all points of one box."""
    labels = np.zeros(len(unit), dtype=np.int64)
    for column in np.minimum(unit * parts, parts - 1).astype(np.int64).T:
        if labels.max() > 2**62 // parts:  # renumber them, or they would overflow
            labels = np.unique(labels, return_inverse=True)[1]
        labels = labels * parts + column
    return np.asarray(labels)


def _cover(unit: Array, parts: int) -> tuple[int, float]:
    """Return the number of boxes that hold a point, and the fraction of them with just one.

    A few boxes that the set only grazes hold one point in any sample, so three are not counted.
    """
    held = np.unique(_boxes(unit, int(parts)), return_counts=True)[1]
    return len(held), float((np.sum(held == 1) - 3) / len(held))


def _slopes(parts: Array, counts: Array) -> list[float]:
    """Fit the slope of ln N against ln n to all scales, to the finer half and to the coarser."""
    x, y, half = np.log(parts), np.log(counts / counts[0]), len(parts) // 2
    spans = slice(None), slice(half, None), slice(half + 1)
    return [float(np.polyfit(x[span], y[span], 1)[0]) for span in spans]


def _scales(unit: Array) -> Array:
    """Choose the divisions: four to an octave, over the finer half of what the points can fill."""
    divisions, counts = np.unique(np.round(2 ** (np.arange(8, 97) / 4)).astype(int)), []
    for parts in divisions:
        count, singles = _cover(unit, parts)
        if parts > COARSEST and (singles > MOST_SINGLES or 10 * count > len(unit)):
            break
        counts.append(count)
    # Points that come in clumps, as on a torus near a resonance, run out sooner: the slope falls.
    ends = [end for end in range(len(counts), 0, -1) if divisions[end - 1] >= COARSEST]
    spans = [slice(np.searchsorted(divisions, np.sqrt(2 * divisions[n - 1])), n) for n in ends]
    for span in spans:
        _, fine, coarse = _slopes(divisions[span], np.array(counts[span]))
        if fine > coarse - MOST_DRIFT / 2:
            return np.asarray(divisions[span])
    return np.asarray(divisions[spans[0]])
