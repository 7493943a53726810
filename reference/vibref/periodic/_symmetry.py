"""The symmetries that a bifurcation can break, and how far a solution is from having them.

A flip (period doubling) breaks q(t + T/2) = q(t), where T is the doubled period. A
symmetry-breaking point (pitchfork) breaks q(t + T/2) = -q(t). The branch that keeps the symmetry
is called the parent.
"""

import math
from functools import lru_cache

import numpy as np

from vibref._types import Array
from vibref.periodic._orbit import Orbit
from vibref.periodic._path import PathPoint
from vibref.periodic._scheme import resampled

SYMMETRIC_MOTION = 1e-4  # a motion with less relative asymmetry than this counts as symmetric
LOCALLY_ODD = 1e-3  # the relative asymmetry that the forces may have around such a motion
GLOBALLY_ODD = 1e-9  # and the one that they may have about the origin, in an odd model
AT_REST = 1e-9  # a solution that varies by less than this fraction of its scale is constant


def parent_kinds(point: PathPoint) -> list[str]:
    """List the kinds of bifurcation at which the branch of this point may meet a parent."""
    return ["flip"] * (point.equations.grid.subharmonic % 2 == 0) + ["symmetry-breaking"]


@lru_cache(maxsize=4)  # each point ends one step and begins the next
def asymmetric_part(point: PathPoint, kind: str) -> Array:
    """Return the part of the displacements that the parent lacks, relative to their norm."""
    q = point.orbit._motion.periodic[:, : point.orbit._size] * (not _is_at_rest(point))
    part = np.subtract(*np.split(q, 2)) / 2 if kind == "flip" else _even_harmonics(q)
    return np.asarray(part / (np.linalg.norm(q) or 1.0))


def is_symmetric(point: PathPoint) -> bool:
    """Tell whether the solution, and the forces near it, are mirrored half a period later."""
    orbit, norm = point.orbit, np.linalg.norm
    q, centre = orbit.displacement, orbit.states.mean(axis=0)
    if _is_at_rest(point) or norm(_even_harmonics(q)) > SYMMETRIC_MOTION * norm(q - q.mean(axis=0)):
        return False
    # The forces are compared at a few states off the orbit. The factors are arbitrary.
    offsets = 0.7 * (orbit.states[:: max(1, len(q) // 4)] - centre) + 0.1 * q.std(axis=0).max()
    return _mirror_error(orbit, centre, offsets) < LOCALLY_ODD


def has_odd_model(orbit: Orbit) -> bool:
    """Tell whether f(t + T/2, -x) = -f(t, x), tested at three times the size of the orbit."""
    offsets = 3 * orbit.states[:: max(1, len(orbit.states) // 8)]
    return _mirror_error(orbit, np.zeros(offsets.shape[1]), offsets) < GLOBALLY_ODD


def _even_harmonics(q: Array) -> Array:
    """Return the part of a motion that repeats after half its period, without the mean."""
    half = (len(q) + 1) // 2
    samples = resampled(q, 2 * half)
    return np.asarray((samples[:half] + samples[half:]) / 2 - q.sum(axis=0) / len(q))


def _is_at_rest(point: PathPoint) -> bool:
    """Tell whether the solution is constant but for round-off, whose symmetry means nothing."""
    q, size = point.orbit.displacement, point.equations.size(point.x[:-2])
    return bool(np.abs(q - q[0]).max() * size <= AT_REST * np.abs(q).max() * point.metric.size)


def _mirror_error(orbit: Orbit, centre: Array, offsets: Array) -> float:
    """Measure how far the rates are from f(T/2, centre - offset) = -f(0, centre + offset)."""
    one = np.array([orbit.model.rate(0.0, centre + offset) for offset in offsets])
    other = np.array([orbit.model.rate(orbit.period / 2, centre - offset) for offset in offsets])
    return float(np.linalg.norm(one + other) / size) if (size := np.linalg.norm(one)) else math.inf
