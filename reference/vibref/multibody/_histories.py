"""Functions of time, held as piecewise polynomials so that compiled code can evaluate them."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from scipy.interpolate import PPoly, make_interp_spline

from vibref import InputError, _require
from vibref._types import Array

History: TypeAlias = float | PPoly | Callable[[float], float]
MOST_SAMPLES = 2**15


def steady(rate: float, start: float = 0.0) -> PPoly:
    """The history start + rate × t."""
    return PPoly([[_require.real("rate", rate)], [_require.real("start", start)]], [0.0, 1.0])


def pulse(height: float, duration: float) -> PPoly:
    """The history that is ``height`` from t = 0 until ``duration``, and zero otherwise."""
    end = _require.positive("duration", duration)
    return PPoly([[0.0, _require.real("height", height), 0.0]], [-end, 0.0, end, 2 * end])


def checked(name: str, history: History) -> History:
    """A number, a real piecewise polynomial of one component, or a function."""
    if isinstance(history, PPoly):
        _require.array(f"the coefficients of {name}", history.c, (None, None))
        if history.extrapolate == "periodic":
            raise InputError(f"{name} must list its pieces: periodic extrapolation hides them")
    return history if callable(history) else _require.real(name, history)


class Histories:
    """Named histories over a span of time."""

    def __init__(self, named: Sequence[tuple[str, History]], start: float, end: float) -> None:
        self.names = [name for name, _ in named]
        self.span = start, end
        end = end if end > start else start + 0.1
        self.pieces = [_piecewise(name, history, start, end) for name, history in named]

    def at(self, times: Array, orders: int = 3) -> Array:
        """Values and derivatives, with the axes (time, history, order)."""
        values = np.array([[piece(times, n) for n in range(orders)] for piece in self.pieces])
        for name, value in zip(self.names, values, strict=True):
            if not (known := np.isfinite(value[0])).all():
                raise InputError(f"{name} has no value at t = {times[~known][0]:.6g} s")
        return np.ascontiguousarray(values.transpose(2, 0, 1))

    def require_continuous(self, index: int) -> None:
        """Refuse a history that jumps, as no strain can."""
        piece, (start, end) = self.pieces[index], self.span
        breaks = piece.x[1:-1][(start < piece.x[1:-1]) & (piece.x[1:-1] <= end)]
        if breaks.size:
            jumps = np.abs(piece(breaks) - piece(np.nextafter(breaks, -np.inf)))
            if jumps.max() > 1e-8 * np.abs(piece(np.r_[breaks, np.linspace(start, end)])).max():
                time = breaks[jumps.argmax()]
                raise InputError(f"the prescribed {self.names[index]} jumps at t = {time:.6g} s")

    def stops(self, times: Array) -> Array:
        """The times, and between them every instant at which a new piece begins."""
        breaks = np.unique(np.concatenate([piece.x[1:-1] for piece in self.pieces]))
        breaks = breaks[(times[0] < breaks) & (breaks < times[-1])]
        after, least = np.searchsorted(times, breaks), 1e-10 * (times[-1] - times[0])
        apart = np.minimum(times[after] - breaks, breaks - times[after - 1]) > least
        return np.union1d(times, breaks[apart & (np.diff(breaks, prepend=-np.inf) > least)])

    def taylor(self, stops: Array) -> Array:
        """Each history's coefficients about the middle of each interval between the stops."""
        orders = max(len(piece.c) for piece in self.pieces)
        factorials = np.array([math.factorial(n) for n in range(orders)], dtype=float)
        return np.asarray(self.at((stops[:-1] + stops[1:]) / 2, orders) / factorials)


def _piecewise(name: str, history: History, start: float, end: float) -> PPoly:
    """A function becomes a spline of degree 7, refined until it is right to ten digits."""
    if isinstance(history, PPoly):
        return history
    if not callable(history):
        return PPoly([[history]], [0.0, 1.0])
    count = 64
    while count <= MOST_SAMPLES:
        times = np.linspace(start, end, count + 1)
        between = times[:-1] + 0.382 * np.diff(times)  # off every grid, against aliasing
        values, wanted = (
            _require.array(name, [history(t) for t in grid.tolist()], grid.shape)
            for grid in (times, between)
        )
        spline = make_interp_spline(times, values, k=7)
        misses = np.abs(spline(between) - wanted)
        if misses.max() <= 1e-10 * np.ptp(values) + 1e-14 * np.abs(values).max():
            return PPoly.from_spline((spline.t, spline.c, 7))
        count *= 2
    raise InputError(
        f"{name} is not smooth near t = {between[misses.argmax()]:.4g} s: "
        "give a history with jumps or kinks as a scipy.interpolate.PPoly"
    )
