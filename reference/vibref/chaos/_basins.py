"""Basins of attraction, by classifying the motion from each initial state (Meijers 3.4.1)."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vibref import _require
from vibref._errors import InputError
from vibref._types import Array, Indices
from vibref.chaos._classify import SAME, Attractor, classify
from vibref.chaos._parallel import MOST_RUNS, Model, run_all
from vibref.integration import Unbounded

UNBOUNDED, UNDECIDED = -1, -2
MOST_POINTS = 2000  # of a section, that are kept
PROBES = 30  # the points of a section that are compared with another section


@dataclass(frozen=True, eq=False)
class Basins:
    """The basins of attraction on a grid of initial states.

    Attributes
    ----------
    labels : ndarray of int
        For each initial state, the index of its attractor. It is -1 if the motion escapes, and -2
        if it is undecided.
    attractors : tuple of Attractor
        The distinct attractors.
    """

    labels: Indices
    attractors: tuple[Attractor, ...]


def basins(model: Model, starts: ArrayLike, *, jobs: int | None = None, **options: Any) -> Basins:
    """Find the attractor that each initial state reaches: Meijers section 3.4.1.

    Periodic attractors are told apart by their points, and others by whether their Poincaré
    sections overlap.

    Parameters
    ----------
    model : Oscillator or System
        It must have a period.
    starts : array_like, shape (..., n)
        The initial states, along the last axis.
    jobs : int, optional
        The number of cores to use, by default all. The result does not depend on it.
    **options
        These are passed to ``classify``.

    Returns
    -------
    Basins
        The attractors, and a label for each initial state.

    Examples
    --------
    >>> from vibref.oscillators import Cubic, Oscillator
    >>> two_wells = Oscillator(1, 0.5, -1, Cubic(1), frequency=1)
    >>> basins(two_wells, [[-1.1, 0], [0.9, 0], [1.2, 0]], skip=50).labels.tolist()
    [0, 1, 1]
    """
    grid = _require.array("starts", starts)
    if grid.ndim < 2 or not grid.size:
        raise InputError(f"starts must hold a state in each row, not the shape {grid.shape}")
    rows = grid.reshape(-1, grid.shape[-1])
    _require.whole("the number of starts", len(rows), 1, MOST_RUNS)
    known: list[Attractor] = []
    labels = []
    for found in run_all(partial(attractor, options), lambda: model, [()], rows, jobs):
        if found is None or found.kind == "undecided":
            labels.append(UNBOUNDED if found is None else UNDECIDED)
            continue
        matches = (i for i, old in enumerate(known) if _same(model, old, found))
        labels.append(next(matches, len(known)))
        if labels[-1] == len(known):
            known.append(found)
    return Basins(np.reshape(labels, grid.shape[:-1]), tuple(known))


def attractor(options: dict[str, Any], model: Model, state: Array) -> Attractor | None:
    """Classify one motion, or return None if it escapes."""
    try:
        found = classify(model, state, **options)
    except Unbounded:
        return None
    return replace(found, points=found.points[-MOST_POINTS:].copy())


def _same(model: Model, old: Attractor, new: Attractor) -> bool:
    if (old.kind, old.period) != (new.kind, new.period):
        return False
    resolution = SAME * np.abs(old.points).max() + 1e-100
    if old.period:
        gap = np.abs(model.wrap(old.points - new.points[0])).max(axis=1).min()
        return bool(gap <= 100 * resolution)
    # The points of one attractor lie as close to another sample of it as they do to each other.
    scale = old.points.std(axis=0) + resolution
    own, other = (
        np.abs((points[-PROBES:, None] - old.points[:-PROBES]) / scale).max(axis=2).min(axis=1)
        for points in (old.points, new.points)
    )
    return bool(np.median(other) <= 3 * own.max())
