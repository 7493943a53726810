"""The stability of x' = P(t) x over a grid of two parameters."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from vibref import ConvergenceError, InputError, _require
from vibref._types import Array, Indices
from vibref.floquet._runge_kutta import entries, natural_units, runge_kutta

MOST_POINTS = 4 * 10**6
MOST_STEPS = 2**15
CHUNK = 2**16  # entries of the matrices that are stepped at once

Rates: TypeAlias = Callable[[float, float], Array]  # h P, from t and h as shares of the period


@dataclass(frozen=True, eq=False)
class StabilityChart:
    """The ``largest`` modulus of a multiplier: [i, j] is at ``first[i]`` and ``second[j]``."""

    first: Array
    second: Array
    largest: Array
    margin: float

    @property
    def stable(self) -> np.typing.NDArray[np.bool_]:
        """Where no multiplier lies outside the unit circle by more than ``margin``."""
        return self.largest <= 1 + self.margin


def stability_chart(
    period: float | Callable[[Array, Array], Array],
    matrix: Callable[[Any, Array, Array], Any],
    first: ArrayLike,
    second: ArrayLike,
    tolerance: float = 1e-6,
) -> StabilityChart:
    """Khang (16)-(18) at every pair of a ``first`` and a ``second`` parameter, many at once.

    ``matrix(t, a, b)`` gets arrays of the parameters. It returns P as a list of rows, in which each
    entry is a number or an array like them. The ``period`` is a number or a function of (a, b).
    Each point's steps are halved until its monodromy matrix is within ``tolerance``.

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
    periods = entries("period", [period(a, b) if callable(period) else period], (1,), a.size)[0]
    _require.positive("period", periods.min())
    size = len(entries("matrix", matrix(0 * a[:1], a[:1], b[:1]), (None, None), 1))
    chart = StabilityChart(*axes, np.full((axes[0].size, axes[1].size), np.nan), 10 * tolerance)

    def rates(points: Indices) -> Rates:
        span, these = periods[points] if callable(period) else periods[0], (a[points], b[points])
        return lambda share, step: (
            step * span * entries("matrix", matrix(share * span, *these), (size, size), len(points))
        )

    for points in np.array_split(np.arange(a.size), min(a.size, -(-a.size * size**2 // CHUNK))):
        units, rate = natural_units(np.dstack([rates(points)(i * 0.618 % 1, 1) for i in range(7)]))
        steps, before = int(np.clip(4 * rate, 23, MOST_STEPS + 1)), None
        while points.size:
            if steps > MOST_STEPS:
                where = f"({a[points[0]]:g}, {b[points[0]]:g})"
                raise ConvergenceError(f"{MOST_STEPS} steps are too few at {where}", chart)
            found = _monodromies(rates(points), steps) * units / units[:, None]
            if not np.isfinite(found).all():
                raise ConvergenceError("the motion grows by more than 1e308 in a period", chart)
            if before is not None:
                error = (before - found) / 15  # Richardson's estimate
                done = np.abs(error).max(axis=(1, 2)) <= tolerance * np.abs(found).max(axis=(1, 2))
                roots = np.linalg.eigvals((found - error)[done])
                chart.largest.flat[points[done]] = np.abs(roots).max(axis=1)
                points, found = points[~done], found[~done]
            steps, before = 2 * steps, found
    return chart


def _monodromies(rates: Rates, steps: int) -> Array:
    """A matrix for each point. On the way the points lie along the last axis, for speed."""

    def times(left: Array, right: Array) -> Array:
        return np.asarray(np.einsum("ijp,jkp->ikp", left, right))

    end = rates(0, 1 / steps)
    state = np.eye(len(end))[..., None] + np.zeros_like(end)
    for step in range(steps):
        start = end
        middle, end = (rates((step + part) / steps, 1 / steps) for part in (0.5, 1))
        with np.errstate(over="ignore", invalid="ignore"):
            state = runge_kutta(start, middle, end, state, times)
    return state.transpose(2, 0, 1)
