"""The user's matrix P(t, a, b), evaluated at many points (a, b) of a stability chart at once."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from vibref._piecewise import Hints
from vibref._pointwise import UNSUITED, differ, one_by_one
from vibref._types import Array, Indices
from vibref.floquet import _breakpoints
from vibref.floquet._coefficients import entries
from vibref.floquet._runge_kutta import natural_units, scattered

SAMPLES = 2**11  # in a period, of a function that cannot be traced
PROBES = 7  # points, or times, at which the function is tried out
SAMPLED_POINTS = 4  # if they all have the same jumps, every point of the chart is taken to

Matrix: TypeAlias = Callable[[Any, Array, Array], Any]
Increment: TypeAlias = Callable[[Any, Any], Array]  # h P, from t and h as fractions of the period


class Family:
    """A matrix function with the period and the parameters a and b of every point of a chart."""

    def __init__(self, matrix: Matrix, periods: Array, a: Array, b: Array, hinted: bool) -> None:
        self.periods, self.a, self.b = periods, a, b
        self.trace = _breakpoints.traceable(matrix, "matrix", "the chart", hinted).trace((), (), ())
        self.matrix, self.size = self._vectorised(matrix)

    def increment(self, points: Indices) -> Increment:
        """The function that gives h P at these points, which lie along the last axis."""
        period, a, b = collapsed(self.periods[points]), self.a[points], self.b[points]
        shape = self.size, self.size
        return lambda t, h: (
            h * period * entries("matrix", self.matrix(t * period, a, b), shape, len(points))
        )

    def breakpoints(self, max_step: float | None, search: bool) -> Iterable[tuple[Indices, Array]]:
        """Groups of points, each with one column of breakpoints for all or a column for each.

        A function that cannot be traced is sampled at a few points. If their jumps differ and
        ``search`` is true, it is sampled at every point.
        """
        every = np.arange(len(self.a))
        if self.trace is not None:
            if _breakpoints.moving_arguments(self.trace):
                return _breakpoints.of_chart(self.trace, self.periods, self.a, self.b)
            return [(every, _breakpoints.ENDS[:, None])]
        few = np.unique(np.linspace(0, every[-1], SAMPLED_POINTS).astype(int))
        increment = self.increment(few)
        grid = _breakpoints.from_hints(Hints((), max_step), self.periods.max(), SAMPLES)
        typical = np.abs([increment(t, 1.0) for t in scattered(PROBES)]).max(axis=(0, 3))
        units = natural_units([typical], np.ones(1))[0]
        scale = (units / units[:, None])[..., None]

        def at_few(times: Array) -> Array:
            return np.array([(scale * increment(t, 1.0)).ravel() for t in times.tolist()]).T

        def at_one(point: int, times: Array) -> Array:
            values = self.increment(np.full(len(times), point))(times, 1.0)
            return np.asarray(scale * values).reshape(-1, len(times))

        def separately(points: Indices) -> list[Array]:
            return [_breakpoints.from_samples(partial(at_one, point), *grid) for point in points]

        with suppress(TypeError, ValueError):  # raised if the function takes no array of times
            # The fit of a smooth function has breakpoints at binary fractions only.
            jumps = {tuple(times[times * 2**16 % 1 > 0].round(6)) for times in separately(few)}
            if search and len(jumps) > 1:
                return _breakpoints.grouped(separately(every), every)
        return [(every, _breakpoints.from_samples(at_few, *grid)[:, None])]

    def _vectorised(self, matrix: Matrix) -> tuple[Matrix, int]:
        """A form of the function that takes arrays of points, and the size of its matrix.

        The function itself serves if it gives for an array what it gives point by point.
        """
        trace, periods, a, b = self.trace, self.periods, self.a, self.b
        few = np.linspace(0, len(a) - 1, PROBES).astype(int)
        fractions, times_differ = scattered(PROBES), bool(np.ptp(periods))
        if trace is not None and _breakpoints.moving_arguments(trace):  # try it inside pulses too
            ends = next(_breakpoints.of_chart(trace, periods[-1:], a[-1:], b[-1:]))[1].ravel()
            middles = (ends[:-1] + ends[1:]) / 2
            fractions, times_differ = np.r_[fractions, middles[:: 1 + len(middles) // 16]], True

        def table(function: Matrix) -> Array:
            times = np.outer(fractions, periods[few]) if times_differ else fractions * periods[0]
            values = (function(t, a[few], b[few]) for t in times)
            return np.array([entries("matrix", value, (None, None), len(few)) for value in values])

        pointwise: Matrix = partial(one_by_one, matrix)
        try:
            expected = table(pointwise)
        except UNSUITED:  # it takes only arrays
            return matrix, table(matrix).shape[1]
        size = expected.shape[1]
        with suppress(*UNSUITED):
            if not differ(expected, table(matrix)):
                return matrix, size
        if trace is None:
            return pointwise, size
        return lambda *x: trace.values(*x).T.reshape(size, size, -1), size


def collapsed(values: Array) -> Any:
    """One number if all the values are equal, since a function may not take an array of times."""
    return values[0] if (values == values[0]).all() else values
