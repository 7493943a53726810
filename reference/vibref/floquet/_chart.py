"""The stability of x' = P(t) x over a grid of two parameters."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from vibref import ConvergenceError, InputError, _require
from vibref._piecewise import TIME_ROUND_OFF, Hints
from vibref._pointwise import UNSUITED, differ, one_by_one
from vibref._tracing import Trace
from vibref._types import Array, Indices
from vibref.floquet import _edges
from vibref.floquet._runge_kutta import entries, natural_units, runge_kutta, scattered

MOST_POINTS = 4 * 10**6
MOST_STEPS = 2**15
CHUNK = 2**16  # entries of the matrices that are stepped at once
SAMPLES = 2**11  # of a function that has no trace

Rates: TypeAlias = Callable[[Any, Any], Array]  # h P, from t and h as shares of the period
Matrix: TypeAlias = Callable[[Any, Array, Array], Any]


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
    period
        In s: a number, or a function of the parameters (a, b).
    matrix
        ``matrix(t, a, b)`` returns P as a list of rows. It gets arrays of the parameters if it can
        take them, and each entry is then a number or an array like them. It may jump, or hold
        short pulses, at times that depend on the parameters.
    first, second
        The values of a and of b.
    tolerance
        The steps are halved until the relative error of each monodromy matrix is below this.
    breaks, max_step
        For a function that cannot be traced: the times at which it jumps or a pulse begins or ends,
        as a list or a function of (a, b) that gives one, and the longest gap between its samples.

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
    periods = entries("period", [period(a, b) if callable(period) else period], (1,), a.size)[0]
    _require.positive("period", periods.min())
    chart = StabilityChart(*axes, np.full((axes[0].size, axes[1].size), np.nan), 10 * tolerance)
    hints = Hints.checked(() if callable(breaks) else breaks, max_step)
    times = breaks(a, b) if callable(breaks) else hints.breaks
    given = np.array([entries("breaks", [time], (1,), a.size)[0] for time in times])
    hinted = bool(len(times) or max_step)
    trace = _edges.watched(matrix, "matrix", "the chart", hinted).trace((), (), ())
    problem = _Problem.of(matrix, trace, periods, a, b)
    groups: Iterable[tuple[Indices, Array]] = [(np.arange(a.size), _edges.WHOLE[:, None])]
    if trace is None:
        groups = problem.sampled_edges(max_step, search=not len(times))
    elif _edges.switches_on(trace):
        groups = _edges.of_chart(trace, periods, a, b)
    for points, edges in groups:
        edges = np.broadcast_to(edges, (len(edges), len(points)))
        if len(given):
            edges = np.sort(np.vstack([edges, given[:, points] / periods[points] % 1]), axis=0)
        count = min(len(points), -(-len(points) * problem.size**2 // CHUNK))
        for part in np.array_split(np.arange(len(points)), count):
            _fill(chart, problem, points[part], edges[:, part], tolerance)
    return chart


class _Problem(NamedTuple):
    """The matrix of so many rows, with the period and the parameters of every point."""

    matrix: Matrix
    size: int
    periods: Array
    a: Array
    b: Array

    @classmethod
    def of(cls, matrix: Matrix, trace: Trace | None, periods: Array, a: Array, b: Array) -> Self:
        """A matrix that cannot take arrays, or mixes their points up, gets a stand-in that can."""
        few = np.linspace(0, len(a) - 1, 7).astype(int)
        shares, moving = scattered(5), bool(np.ptp(periods))
        if trace is not None and _edges.switches_on(trace):  # then look inside its pulses too
            edges = next(iter(_edges.of_chart(trace, periods[-1:], a[-1:], b[-1:])))[1][:, 0]
            middles = (edges[:-1] + edges[1:]) / 2
            shares, moving = np.r_[shares, middles[:: 1 + len(middles) // 16]], True

        def table(function: Matrix) -> Array:
            times = np.outer(shares, periods[few]) if moving else shares * periods[0]
            values = (function(t, a[few], b[few]) for t in times)
            return np.array([entries("matrix", value, (None, None), len(few)) for value in values])

        single: Matrix = partial(one_by_one, matrix)
        try:
            expected = table(single)
        except UNSUITED:
            return cls(matrix, table(matrix).shape[1], periods, a, b)
        size = expected.shape[1]
        with suppress(*UNSUITED):
            if not differ(expected, table(matrix)):
                return cls(matrix, size, periods, a, b)
        if trace is None:
            return cls(single, size, periods, a, b)
        return cls(lambda *x: trace.values(*x).T.reshape(size, size, -1), size, periods, a, b)

    def rates(self, points: Indices) -> Rates:
        period, these = _alike(self.periods[points]), (self.a[points], self.b[points])
        shape = self.size, self.size
        return lambda share, step: (
            step
            * period
            * entries("matrix", self.matrix(share * period, *these), shape, len(points))
        )

    def sampled_edges(self, max_step: float | None, search: bool) -> list[tuple[Indices, Array]]:
        """Groups of points with their edges, from samples at a few points of the chart.

        If those differ in their jumps and kinks, and we are to ``search``, each point is sampled.
        """
        every, hints = np.arange(len(self.a)), Hints((), max_step)
        few = np.unique(np.linspace(0, every[-1], 4).astype(int))
        rates, grid = self.rates(few), _edges.shares_of(hints, self.periods.max(), SAMPLES)
        usual = np.abs([rates(share, 1.0) for share in scattered(7)]).max(axis=(0, 3))
        units = natural_units([usual], np.ones(1))[0]
        scale = (units / units[:, None])[..., None]

        def together(shares: Array) -> Array:
            return np.array([(scale * rates(share, 1.0)).ravel() for share in shares.tolist()]).T

        def alone(point: int, shares: Array) -> Array:
            values = self.rates(np.full(len(shares), point))(shares, 1.0)
            return np.asarray(scale * values).reshape(-1, len(shares))

        def own_edges(points: Indices) -> list[Array]:
            return [_edges.of_samples(partial(alone, point), *grid) for point in points]

        with suppress(TypeError, ValueError):  # unless the function takes only one time at once
            # Halving alone gives simple fractions. Any other edge is a jump or a kink.
            jumps = {tuple(edges[edges * 2**16 % 1 > 0].round(6)) for edges in own_edges(few)}
            if search and len(jumps) > 1:
                return list(_edges.grouped(own_edges(every), every))
        return [(every, _edges.of_samples(together, *grid)[:, None])]


def _alike(values: Array) -> Any:
    """One number if all the values are that, since a function may not take an array of times."""
    return values[0] if (values == values[0]).all() else values


def _fill(
    chart: StabilityChart, problem: _Problem, points: Indices, edges: Array, tolerance: float
) -> None:
    """Halve the steps at some points, each with its column of edges, until all are done."""
    rates, widths = problem.rates(points), np.diff(edges, axis=0).max(axis=1)
    shares = scattered(max(2, 7 // len(widths)))
    sizes = (
        np.abs([rates(low + share * (high - low), high - low) for share in shares]).max(axis=(0, 3))
        for low, high in pairwise(map(_alike, edges))
    )
    units, turns = natural_units(sizes, np.ones(len(widths)))
    steps, before = np.ceil(np.clip(4 * turns, 23 * widths, 1e18)), None
    while points.size:
        if steps.sum() > MOST_STEPS:
            where = f"({problem.a[points[0]]:g}, {problem.b[points[0]]:g})"
            raise ConvergenceError(f"{MOST_STEPS} steps are too few at {where}", chart)
        found = _monodromies(problem.rates(points), edges, steps) * units / units[:, None]
        if not np.isfinite(found).all():
            raise ConvergenceError("the motion grows by more than 1e308 in a period", chart)
        if before is not None:
            error = (before - found) / 15  # Richardson's estimate
            done = np.abs(error).max(axis=(1, 2)) <= tolerance * np.abs(found).max(axis=(1, 2))
            roots = np.linalg.eigvals((found - error)[done])
            chart.largest.flat[points[done]] = np.abs(roots).max(axis=1)
            points, edges, found = points[~done], edges[:, ~done], found[~done]
        steps, before = 2 * steps, found


def _monodromies(rates: Rates, edges: Array, steps: Array) -> Array:
    """A matrix for each point. On the way the points lie along the last axis, for speed."""

    def times(left: Array, right: Array) -> Array:
        return np.asarray(np.einsum("ijp,jkp->ikp", left, right))

    zero = rates(0.5, 0.0)
    state = np.eye(len(zero))[..., None] + zero
    for (low, high), count in zip(pairwise(map(_alike, edges)), steps.astype(int), strict=True):
        if not count:
            continue
        h, inset = (high - low) / count, np.minimum(TIME_ROUND_OFF, (high - low) / 2)
        end = rates(low + inset, h)  # an end is taken just inside, on its own side of a jump
        for step in range(count):
            start, middle = end, rates(low + (step + 0.5) * h, h)
            end = rates(low + (step + 1) * h if step + 1 < count else high - inset, h)
            with np.errstate(over="ignore", invalid="ignore"):
                state = runge_kutta(start, middle, end, state, times)
    return state.transpose(2, 0, 1)
