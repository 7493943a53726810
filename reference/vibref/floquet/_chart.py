"""The stability of x' = P(t) x over a grid of two parameters."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vibref import ConvergenceError, InputError, _require
from vibref._piecewise import TIME_ROUND_OFF, Hints
from vibref._types import Array, Indices
from vibref.floquet._family import PROBES, Family, Increment, Matrix, collapsed
from vibref.floquet._runge_kutta import (
    CHUNK,
    STEPS_PER_RADIAN,
    natural_units,
    refined,
    richardson_error,
    runge_kutta,
    scattered,
)

MOST_POINTS = 4 * 10**6
LEAST_STEPS = 23  # in a period: a prime, so that the grid is out of step with the low harmonics
MOST_STEPS = 2**15


@dataclass(frozen=True, eq=False)
class StabilityChart:
    """The stability of a periodic linear system over a grid of two parameters.

    Attributes
    ----------
    first, second : ndarray, shapes (m,) and (n,)
        The values of the two parameters.
    largest : ndarray, shape (m, n)
        The largest modulus of a Floquet multiplier. Entry [i, j] belongs to ``first[i]`` and
        ``second[j]``.
    margin : float
        The amount by which a modulus may exceed 1 and still count as stable.
    """

    first: Array
    second: Array
    largest: Array
    margin: float

    @property
    def stable(self) -> np.typing.NDArray[np.bool_]:
        """A mask, shape (m, n), of the points at which no modulus exceeds 1 + ``margin``."""
        return self.largest <= 1 + self.margin


def stability_chart(
    period: float | Callable[[Array, Array], Array],
    matrix: Matrix,
    first: ArrayLike,
    second: ArrayLike,
    tolerance: float = 1e-6,
    *,
    breaks: ArrayLike | Callable[[Array, Array], Any] = (),
    max_step: float | None = None,
) -> StabilityChart:
    """Compute a stability chart of x' = P(t) x over a grid of two parameters: Khang (16)-(18).

    Parameters
    ----------
    period : float or callable
        In s: a number, or a function of the parameters (a, b).
    matrix : callable
        ``matrix(t, a, b)`` returns P as a list of rows. It gets arrays of the parameters if it can
        take them, and each entry is then a number or an array like them. It may jump, or hold
        short pulses, at times that depend on the parameters.
    first, second : array_like, shapes (m,) and (n,)
        The values of a and of b.
    tolerance : float, optional
        The steps are refined until the relative error of each monodromy matrix is below this.
    breaks : array_like or callable, optional
        For a function that cannot be traced: the times in s at which it jumps, or at which a pulse
        begins or ends. Give a list, or a function of (a, b) that returns one.
    max_step : float, optional
        For such a function: the longest gap in s between the samples that search for its jumps.

    Returns
    -------
    StabilityChart
        The largest modulus of a Floquet multiplier at every pair (a, b).

    Examples
    --------
    >>> def mathieu(t, a, q):
    ...     return [[0, 1], [2 * q * np.cos(2 * t) - a, 0]]
    >>> stability_chart(np.pi, mathieu, [0.5, 1.0, 1.5], [0.2]).stable.ravel()
    array([ True, False,  True])
    """
    tolerance = _require.real("tolerance", tolerance, "[1e-12, 0.01]")
    axes = _require.array("first", first, (None,)), _require.array("second", second, (None,))
    _require.whole("the number of points", axes[0].size * axes[1].size, 1, MOST_POINTS)
    if not callable(matrix):
        raise InputError("matrix must be a function of time and the two parameters")
    a, b = (grid.ravel() for grid in np.meshgrid(*axes, indexing="ij"))
    periods = _at_points("period", period(a, b) if callable(period) else period, a.size)
    _require.positive("period", periods.min())
    chart = StabilityChart(*axes, np.full((axes[0].size, axes[1].size), np.nan), 10 * tolerance)
    hints = Hints.checked(() if callable(breaks) else breaks, max_step)
    times = breaks(a, b) if callable(breaks) else hints.breaks
    if not np.iterable(times):
        raise InputError("the function breaks must return a list of times, even of only one")
    given = np.reshape([_at_points("a break", time, a.size) for time in times], (-1, a.size))
    family = Family(matrix, periods, a, b, hinted=bool(len(given) or max_step))
    together = max(CHUNK // family.size**2, 1)
    for points, found in family.breakpoints(max_step, search=not len(given)):
        found = np.broadcast_to(found, (len(found), len(points)))
        breakpoints = np.sort(np.vstack([found, given[:, points] / periods[points] % 1]), axis=0)
        for part in np.array_split(np.arange(len(points)), -(-len(points) // together)):
            _fill(chart, family, points[part], breakpoints[:, part], tolerance)
    return chart


def _at_points(name: str, value: object, count: int) -> Array:
    """A number, or an array with a value for each of ``count`` points, as such an array."""
    values = _require.array(name, value)
    if values.shape not in ((), (1,), (count,)):
        raise InputError(f"{name} must be a number or an array like a and b, not {values.shape}")
    return np.broadcast_to(values, count)


def _fill(
    chart: StabilityChart, family: Family, points: Indices, breakpoints: Array, tolerance: float
) -> None:
    """Enter some points into the chart, each as soon as its refined steps meet the tolerance.

    Each point has a column of breakpoints, and all take the same number of steps between two.
    """
    breakpoints = breakpoints[np.r_[True, np.diff(breakpoints, axis=0).any(axis=1)]]
    units, steps = _first_grid(family.increment(points), breakpoints)
    coarse, ratio = None, np.nan
    while points.size:
        if sum(steps) > MOST_STEPS:
            where = f"({family.a[points[0]]:g}, {family.b[points[0]]:g})"
            message = f"{MOST_STEPS} steps are too few at {where}: use a LinearSystem there"
            raise ConvergenceError(message, chart)
        fine = _monodromies(family.increment(points), breakpoints, steps) * units / units[:, None]
        if not np.isfinite(fine).all():
            raise ConvergenceError("the motion grows by more than 1e308 in a period", chart)
        if coarse is not None:
            error = richardson_error(fine, coarse, ratio)
            done = np.abs(error).max(axis=(1, 2)) <= tolerance * np.abs(fine).max(axis=(1, 2))
            roots = np.linalg.eigvals((fine - error)[done])
            chart.largest.flat[points[done]] = np.abs(roots).max(axis=1)
            points, breakpoints, fine = points[~done], breakpoints[:, ~done], fine[~done]
        coarse, ratio, steps = fine, refined(max(steps)) / max(steps), list(map(refined, steps))


def _first_grid(increment: Increment, breakpoints: Array) -> tuple[Array, list[int]]:
    """A unit for each state, and steps between each two breakpoints that suit all the points."""
    widths = np.diff(breakpoints, axis=0).max(axis=1)
    probes = scattered(max(2, PROBES // len(widths)))
    magnitudes = (
        np.abs([increment(low + s * (high - low), high - low) for s in probes]).max(axis=(0, 3))
        for low, high in pairwise(map(collapsed, breakpoints))
    )
    units, radians = natural_units(magnitudes, np.ones(len(widths)))
    steps = np.ceil(np.maximum(STEPS_PER_RADIAN * radians, LEAST_STEPS * widths))
    return units, list(map(int, steps))


def _monodromies(increment: Increment, breakpoints: Array, steps: list[int]) -> Array:
    """The monodromy matrix of each point, from so many ``steps`` between each two breakpoints."""

    def multiply(left: Array, right: Array) -> Array:  # it is fastest with the points last
        return np.asarray(np.einsum("ijp,jkp->ikp", left, right))

    zero = increment(0.5, 0.0)
    state = np.eye(len(zero))[..., None] + zero
    for (low, high), count in zip(pairwise(map(collapsed, breakpoints)), steps, strict=True):
        h, inset = (high - low) / count, np.minimum(TIME_ROUND_OFF, (high - low) / 2)
        end = increment(low + inset, h)  # an end is taken just inside, on its own side of a jump
        for step in range(count):
            start, middle = end, increment(low + (step + 0.5) * h, h)
            end = increment(low + (step + 1) * h if step + 1 < count else high - inset, h)
            with np.errstate(over="ignore", invalid="ignore"):
                state = runge_kutta(start, middle, end, state, multiply)
    return state.transpose(2, 0, 1)
