"""The transition matrices of x' = P(t) x + f(t) on ever finer grids, and the periodic solution.

A transition matrix acts on (x, 1), so its last column holds the response to the load. Times are
fractions of the period. A panel is a stretch of equal steps that contains no breakpoint.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import splu

from vibref import InputError
from vibref._piecewise import TIME_ROUND_OFF, Hints
from vibref._types import Array
from vibref.floquet._coefficients import Coefficients
from vibref.floquet._multipliers import finite_product, product
from vibref.floquet._runge_kutta import CHUNK, STEPS_PER_RADIAN, refined, runge_kutta

LEAST_STEPS = 61  # in a period: a prime, so that the grid is out of step with the low harmonics
MOST_STEPS = 2**23
MOST_WORK = 2**29  # steps times the entries of a step's matrix


class Grid(NamedTuple):
    """The result of one grid of steps. Its matrices act on the states divided by ``units``."""

    steps: int
    transitions: Array  # one for each of the equal intervals of the period
    monodromy: Array
    units: Array


def refinements(coefficients: Coefficients, hints: Hints, intervals: int) -> Iterator[Grid]:
    """Yield grids that each have about twice the steps of the last, up to the limit of work."""
    breakpoints = coefficients.breakpoints(hints)
    units, rates = coefficients.scales(breakpoints)
    most = min(MOST_STEPS, MOST_WORK // (coefficients.size + 1) ** 2)
    density = np.maximum(LEAST_STEPS, STEPS_PER_RADIAN * rates * coefficients.period)
    if density @ np.diff(breakpoints) > most / 2:  # an estimate of the error takes two grids
        raise InputError(f"the period is too long for so fast a system: it needs over {most} steps")
    panels, each, firsts = _panels(breakpoints, density, intervals)
    scale = np.append(units, 1)
    while (steps := each * (len(panels) - 1)) <= most:
        maps = transitions(coefficients, panels, each, TIME_ROUND_OFF) * scale / scale[:, None]
        if len(maps) > intervals:
            with np.errstate(over="ignore", invalid="ignore"):  # finite_product reports it
                maps = np.array([product(part) for part in np.split(maps, firsts)])
        yield Grid(steps, maps, finite_product(maps[:, :-1, :-1]), units)
        each = refined(each)


def transitions(coefficients: Coefficients, panels: Array, each: int, inset: float) -> Array:
    """The transition matrix of each panel, by ``each`` Runge-Kutta steps.

    The coefficients at the ends of a panel are taken ``inset`` inside it, on its side of a jump.
    """
    identity, widths = np.eye(coefficients.size + 1), np.diff(panels)[:, None]
    maps, insets = np.tile(identity, (len(widths), 1, 1)), np.minimum(inset, widths / 2)
    low, high = panels[:-1, None] + insets, panels[1:, None] - insets
    chunk = max(CHUNK // identity.size, 1)
    together = max(chunk // each, 1)
    for first in range(0, len(maps), together):
        part = slice(first, first + together)
        for done in range(0, each, chunk):
            halves = 2 * done + np.arange(2 * min(chunk, each - done) + 1)
            times = panels[:-1, None][part] + widths[part] * halves / (2 * each)
            p = coefficients.augmented(np.clip(times, low[part], high[part])).swapaxes(0, 1)
            p *= coefficients.period * widths[part, None] / each
            with np.errstate(over="ignore", invalid="ignore"):  # finite_product reports it
                steps = runge_kutta(p[:-1:2], p[1::2], p[2::2], identity)
                maps[part] = product(steps) @ maps[part]
    return maps


def periodic_states(maps: Array) -> Array | None:
    """The periodic solution at the ends of the intervals, or None if its equations are singular.

    All the states are solved for together, as in multiple shooting. Stepping from the first would
    amplify the rounding errors of an unstable system.
    """
    count, size = len(maps), maps.shape[1] - 1
    ends = np.arange(count + 1)
    advance = scipy.sparse.bsr_array((maps[:, :-1, :-1], ends[:-1], ends)).tocsc()
    identity = scipy.sparse.eye_array(count * size, format="csc")
    following = identity[:, np.roll(np.arange(count * size), size)]
    try:
        states = splu((following - advance).tocsc()).solve(maps[:, :-1, -1].ravel())
    except RuntimeError:
        return None
    return np.asarray(states.reshape(count, size)[ends % count])


def _panels(breakpoints: Array, density: Array, intervals: int) -> tuple[Array, int, list[int]]:
    """Divide the period into panels that all take the same number of steps.

    ``density`` is the least number of steps per period between each two breakpoints. The results
    are the ends of the panels, the steps in a panel, and the first panel of each later interval.
    """
    even = np.linspace(0, 1, intervals + 1)
    cuts = np.union1d(breakpoints, even)
    steps = np.diff(cuts) * density[np.searchsorted(breakpoints, cuts[:-1], "right") - 1]
    each = int(np.ceil(steps.mean()))
    counts = np.r_[0, np.cumsum(np.ceil(steps / each * (1 - 1e-9)))]  # rounding adds no panel
    panels = np.interp(np.arange(counts[-1] + 1), counts, cuts)
    return panels, each, counts[np.searchsorted(cuts, even[1:-1])].astype(int).tolist()
