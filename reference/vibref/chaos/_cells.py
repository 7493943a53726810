"""Domains of attraction by simple cell-to-cell mapping, as Fey's chapter 8 describes it."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vibref import _require, integration
from vibref._errors import AccuracyWarning, InputError
from vibref._types import Array
from vibref.oscillators import Oscillator, System

MOST_CELLS, LONGEST_ORBIT = 1_000_000, 64
SAMPLES, LEAST_AGREEMENT = 40, 0.9  # the labels that are checked, and the fraction that must hold
CLOSED, SAME_ORBIT = 1e-6, 1e-4  # distances between states, as fractions of the region
OUTSIDE = -1


@dataclass(frozen=True, eq=False)
class CellMap:
    """The result of ``cell_mapping``. Its grids have an axis for each entry of the state.

    Attributes
    ----------
    centres : ndarray, shape (..., n)
        The state at the centre of each cell.
    images : ndarray of int
        The flat index of the cell to which each cell maps, or -1 if that is outside the region.
    labels : ndarray of int
        The index of each cell's attractor, or -1 if the motion leaves the region.
    attractors : tuple of ndarray
        Each has a row for each point of its Poincaré section, or no rows if it is not periodic.
    agreement : float
        The fraction of 40 sample cells whose true motion reaches the attractor of their label.
    """

    centres: Array
    images: NDArray[np.intp]
    labels: NDArray[np.intp]
    attractors: tuple[Array, ...]
    agreement: float


def cell_mapping(
    model: Oscillator | System,
    bounds: ArrayLike,
    cells: int | ArrayLike = 61,
    *,
    periods: int = 1,
    skip: int = 500,
) -> CellMap:
    """Find attractors and their basins by simple cell-to-cell mapping: Fey chapter 8.

    A region of states is cut into cells, and each cell maps to the one that its centre reaches.
    Every chain leaves the region or ends in a cycle of cells. Such cycles are often artefacts, so
    the true motion from each is followed, and cycles that settle on one orbit are joined. There is
    an AccuracyWarning if one does not settle on a periodic orbit, if most cells leave the region,
    or if the ``agreement`` with direct integration is below 0.9.

    Parameters
    ----------
    model : Oscillator or System
        It must have a period.
    bounds : array_like, shape (n, 2)
        A row (low, high) for each entry of the state at t = 0, in its unit.
    cells : int or sequence of int, optional
        The number of cells along each axis: one number for all axes, or one for each.
    periods : int, optional
        The number of periods of the load in one mapping. Light damping needs several.
    skip : int, optional
        The number of periods in which a true motion must settle.

    Returns
    -------
    CellMap
        The attractors, and the image and the label of each cell.

    Examples
    --------
    >>> from vibref.oscillators import Harmonic
    >>> linear = Oscillator(1, 0.5, 1, load=Harmonic(1.0), frequency=1.0)
    >>> (orbit,) = cell_mapping(linear, [(-3, 3), (-3, 3)], 11).attractors
    >>> abs(orbit).round(6)
    array([[0., 2.]])
    """
    if not isinstance(model, Oscillator | System) or model.period is None:
        raise InputError("model must be an Oscillator or a System with a periodic load")
    low, spans, shape = _region(model, bounds, cells)
    periods = _require.whole("periods", periods, 1, 1000)
    skip = _require.whole("skip", skip, 1, 10**6)
    centres = low + spans / shape * (np.indices(shape).reshape(len(shape), -1).T + 0.5)
    ends = np.array([_motion(model, state, 1, periods - 1)[0] for state in centres])
    # An angle is measured from its lower bound, in [0, 2π).
    places = np.floor((model.wrap(ends - low - np.pi) + np.pi) / (spans / shape))
    inside = ((places >= 0) & (places < shape)).all(axis=1)
    images = np.full(len(centres), OUTSIDE)
    images[inside] = np.ravel_multi_index(tuple(places[inside].T.astype(int)), shape)
    attractors: list[Array] = []

    def destination(cell: int) -> int:
        """Return the index of the attractor on which the true motion settles. It may be new."""
        orbit = _settled(model, centres[cell], skip, spans)
        if orbit is None:
            return OUTSIDE
        for number, known in enumerate(attractors):
            distances = np.abs(model.wrap(known[:, None] - orbit) / spans).max(axis=2)
            if (distances < SAME_ORBIT).any() or len(known) == len(orbit) == 0:
                return number
        attractors.append(orbit)
        return len(attractors) - 1

    cycles, which = np.unique(_cycles(images), return_inverse=True)
    labels = np.array([cell if cell == OUTSIDE else destination(cell) for cell in cycles])[which]
    found = tuple(attractors)
    tried = np.random.default_rng(0).permutation(np.flatnonzero(labels != OUTSIDE))[:SAMPLES]
    agreement = sum(destination(cell) == labels[cell] for cell in tried) / max(len(tried), 1)
    doubts = {
        "most cells leave the region: widen the bounds": np.mean(labels == OUTSIDE) > 0.5,
        "some cycles of cells stand for motions that do not repeat, which all get one label: they "
        "are chaotic or quasi-periodic, or need a larger skip": not all(map(len, found)),
        f"direct integration agrees in only {agreement:.0%} of the cells tried: "
        "take more cells, or more periods": len(tried) and agreement < LEAST_AGREEMENT,
    }
    if message := "; ".join(text for text, holds in doubts.items() if holds):
        warnings.warn(message, AccuracyWarning, stacklevel=2)
    grids = centres.reshape(*shape, -1), images.reshape(shape), labels.reshape(shape)
    return CellMap(*grids, found, float(agreement))


def _region(
    model: Oscillator | System, bounds: ArrayLike, cells: ArrayLike
) -> tuple[Array, Array, list[int]]:
    """Return the lower corner of the region, its extent and its number of cells along each axis."""
    width = 2 * model.size if isinstance(model, Oscillator) else None
    low, high = _require.array("bounds", bounds, (width, 2)).T
    if not (low < high).all():
        raise InputError("each row of bounds must be (low, high), with low below high")
    numbers = _require.array("cells", cells, low.shape if np.ndim(cells) else ())
    shape = [_require.whole("cells", n, 2, MOST_CELLS) for n in np.broadcast_to(numbers, low.shape)]
    _require.whole("the number of all cells", np.prod(shape, dtype=float), 2, MOST_CELLS)
    return low, high - low, shape


def _settled(model: Oscillator | System, state: Array, skip: int, spans: Array) -> Array | None:
    """Return the stable orbit that a motion reaches: no rows if it has none, None if it escapes."""
    for offset in 0, 1e-3:  # the centre of a cell may lie exactly on an unstable orbit
        points = _motion(model, state + offset * spans, LONGEST_ORBIT + 1, skip)
        if not np.isfinite(points).all():
            return None
        gaps = np.abs(model.wrap(points[1:] - points[0]) / spans).max(axis=1)
        if gaps.min() > CLOSED:
            break
        order = 1 + int(np.argmax(gaps < SAME_ORBIT))
        times = [0, order * (model.period or 0.0)]
        monodromy = integration.integrate(model, points[0], times, tangent=True).tangent
        if np.abs(np.linalg.eigvals(np.asarray(monodromy))).max() < 1 - 1e-6:
            return points[:order]
    return points[:0]


def _motion(model: Oscillator | System, state: Array, count: int, skip: int) -> Array:
    """Return points of the Poincaré section, or NaN for a motion that escapes."""
    try:
        return integration.iterate(model, state, count, skip=skip, tolerance=1e-9).states
    except integration.Unbounded:
        return np.full((count, len(state)), np.nan)


def _cycles(images: NDArray[np.intp]) -> NDArray[np.intp]:
    """Find for each cell the lowest cell of the cycle in which its chain ends.

    Each pass doubles the number of mappings, so that the last is longer than any chain.
    """
    # The index -1 of OUTSIDE leads to one more entry, which maps to itself.
    far, lowest = np.append(images, OUTSIDE), np.append(np.arange(len(images)), OUTSIDE)
    for _ in range(len(far).bit_length()):
        far, lowest = far[far], np.minimum(lowest, lowest[far])
    return np.asarray(lowest[far[:-1]])
