"""Functions of time, stored as piecewise polynomials so that compiled code can evaluate them."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval
from numpy.typing import NDArray
from scipy.interpolate import PPoly

from vibref import InputError, _require
from vibref._piecewise import SHORTEST, Hints, piecewise, too_short
from vibref._types import Array

History: TypeAlias = float | PPoly | Callable[[float], float]
MOST_BREAKPOINTS = 4_000_000
SMOOTH = 1e-10  # a jump that changes a history by less, over its size, is only the error of a fit
CONTINUOUS = 1e-8  # a prescribed strain may jump by so much of its size, as a fit of it can
NEGLIGIBLE = 1e-6  # the fraction of the impulse that may lie in pieces too short for a step


def steady(rate: float, start: float = 0.0) -> PPoly:
    """Make the time history start + rate × t, as for a motor at constant speed.

    Parameters
    ----------
    rate : float
        The change per second.
    start : float, optional
        The value at t = 0.

    Returns
    -------
    scipy.interpolate.PPoly
        A history for a load or a prescribed strain.
    """
    return PPoly([[_require.real("rate", rate)], [_require.real("start", start)]], [0.0, 1.0])


def pulse(height: float, duration: float) -> PPoly:
    """Make the time history of a rectangular pulse that begins at t = 0.

    Parameters
    ----------
    height : float
        The value during the pulse. Before and after it the value is zero.
    duration : float
        In s.

    Returns
    -------
    scipy.interpolate.PPoly
        A history for a load.
    """
    end = _require.positive("duration", duration)
    return PPoly([[0.0, _require.real("height", height), 0.0]], [-end, 0.0, end, 2 * end])


def checked(name: str, history: History) -> History:
    """Require a number, a function, or a real piecewise polynomial with one component."""
    if isinstance(history, PPoly):
        _require.array(f"the coefficients of {name}", history.c, (None, None))
        if history.extrapolate == "periodic":
            raise InputError(f"{name} must list its pieces: periodic extrapolation hides them")
    return history if callable(history) else _require.real(name, history)


class Histories:
    """The named histories of a mechanism, over the span of the ``times``."""

    def __init__(self, named: Sequence[tuple[str, History]], times: Array, hints: Hints) -> None:
        self.names = [name for name, _ in named]
        self.span = times[0], times[-1]
        times = times if len(times) > 1 else times + np.array([0, 0.1])  # a fit needs an interval
        self.pieces = [_polynomials(name, history, times, hints) for name, history in named]
        self.at(np.array(self.span), 1)  # to refuse a history that ends too soon

    def at(self, times: Array, orders: int = 3) -> Array:
        """Return the values and derivatives, with the axes (time, history, order)."""
        values = np.zeros((len(self.pieces), orders, len(times)))
        for name, piece, value in zip(self.names, self.pieces, values, strict=True):
            for order in range(min(orders, len(piece.c))):
                value[order] = piece(times, order)
            if not (known := np.isfinite(value[0])).all():
                raise InputError(f"{name} has no value at t = {times[~known][0]:.6g} s")
        return np.ascontiguousarray(values.transpose(2, 0, 1))

    def require_continuous(self, index: int) -> None:
        """Refuse the history of a prescribed strain if it jumps."""
        piece, (start, end) = self.pieces[index], self.span
        breaks = piece.x[1:-1][(start < piece.x[1:-1]) & (piece.x[1:-1] <= end)]
        if breaks.size:
            before, edges = np.nextafter(breaks, -np.inf), np.r_[start, breaks, end]
            rounding = 8 * np.spacing(np.abs(breaks)) * np.abs(piece(before, 1))  # of the time
            jumps = np.abs(piece(breaks) - piece(before)) - rounding
            if (
                jumps.max()
                > CONTINUOUS * np.abs(piece(np.linspace(edges[:-1], edges[1:], 6))).max()
            ):
                time = breaks[jumps.argmax()]
                raise InputError(f"the prescribed {self.names[index]} jumps at t = {time:.6g} s")

    def breakpoints(self, tolerance: float = math.inf) -> Array:
        """Return the times at which a step must end.

        They are the first and the last time, and every time between at which a new piece begins.
        Those that are too close together for a step are merged.
        """
        start, end = self.span
        shortest = SHORTEST / 10 * (end - start)
        found = [
            _subdivided(name, piece, self.span, tolerance, shortest)
            for name, piece in zip(self.names, self.pieces, strict=True)
            if piece.c.shape[1] > 1 or len(piece.c) > 5  # Radau's quadrature is exact to degree 4
        ]
        inner = np.unique(np.concatenate([[start], *found]))
        inner = inner[(np.diff(inner, prepend=start) > shortest) & (inner < end - shortest)]
        return np.unique(np.r_[start, inner, end])

    def begins_piece(self, times: Array) -> NDArray[np.bool_]:
        """Tell at which of the times a new piece of some history begins."""
        return np.isin(times, self._piece_starts())

    def start_of_pieces(self, left: float, right: float) -> float:
        """Return the time at which all the pieces between two breakpoints have begun.

        It is later than ``left`` if several breakpoints were merged there.
        """
        starts = self._piece_starts()
        return float(starts[starts < (left + right) / 2].max(initial=left))

    def taylor(self, breakpoints: Array) -> Array:
        """Return each history's Taylor coefficients about the middle between two breakpoints."""
        orders = max(len(piece.c) for piece in self.pieces)
        factorials = np.array([math.factorial(n) for n in range(orders)], dtype=float)
        return np.asarray(self.at((breakpoints[:-1] + breakpoints[1:]) / 2, orders) / factorials)

    def _piece_starts(self) -> Array:
        return np.concatenate([piece.x[1:-1] for piece in self.pieces])


def find_jumps(breakpoints: Array, taylor: Array, order: int) -> NDArray[np.bool_]:
    """Tell at which breakpoints this derivative of any history jumps, given their ``taylor``.

    A jump counts by what it adds to the history over the longer of the intervals beside it.
    """
    found, widths = np.zeros(len(breakpoints), dtype=bool), np.diff(breakpoints)[:, None]
    if len(widths) > 1:
        series = np.moveaxis(taylor, -1, 0)
        sizes = polyval(widths / 2, np.abs(series), tensor=False).max(axis=0)
        ends = np.array([-widths, widths]) / 2
        first, last = (polyval(end, polyder(series, order), tensor=False) for end in ends)
        effects = np.abs(first[1:] - last[:-1]) * np.maximum(widths[1:], widths[:-1]) ** order
        found[1:-1] = (effects > SMOOTH * sizes).any(axis=1)
    return found


def _subdivided(
    name: str, piece: PPoly, span: tuple[float, float], tolerance: float, shortest: float
) -> Array:
    """Divide each piece until a step over each part has the impulse right to the ``tolerance``.

    The control of the step size cannot see to this, since a short blow hardly moves the mechanism
    while it lasts. Returns the start of each part.
    """
    edges = np.unique(np.clip(np.r_[span, piece.x[1:-1]], *span))
    widths, middles = np.diff(edges), (edges[:-1] + edges[1:]) / 2
    powers = range(len(piece.c))
    terms = [piece(middles, n) * (widths / 2) ** n / math.factorial(n) for n in powers]
    magnitudes = np.nan_to_num(np.abs(terms))
    sizes, skipped = magnitudes.sum(axis=0), widths <= shortest
    if sizes @ (widths * skipped) > NEGLIGIBLE * sizes @ widths:
        raise too_short(name, middles[np.argmax(sizes * skipped)])
    # Radau's quadrature of τ⁵ from 0 to 1 errs by 1/600. This bounds the coefficient of τ⁵.
    fifth = 2**5 * np.array([math.comb(n, 5) for n in powers]) @ magnitudes
    parts = (fifth / (600 * tolerance * (sizes.max(initial=0) or 1.0))) ** (1 / 5)
    parts = np.minimum(np.ceil(parts), widths // (2 * shortest))
    counts = np.r_[0, np.cumsum(np.maximum(parts, 1))]
    _require.whole(f"the number of steps that {name} needs", counts[-1], 0, MOST_BREAKPOINTS)
    return np.asarray(np.interp(np.arange(counts[-1]), counts, edges))


def _polynomials(name: str, history: History, times: Array, hints: Hints) -> PPoly:
    if isinstance(history, PPoly):
        return history
    if not callable(history):
        return PPoly([[history]], [0.0, 1.0])
    return piecewise(name, history, times, hints)
