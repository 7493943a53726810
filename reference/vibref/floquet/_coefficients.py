"""Evaluating and checking the user's functions P(t) and f(t), and locating their jumps."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from vibref import InputError
from vibref._piecewise import SAMPLES, Hints
from vibref._pointwise import tabulated
from vibref._types import Array
from vibref.floquet import _breakpoints
from vibref.floquet._runge_kutta import CHUNK, natural_units, scattered

MOST_STATES = 200
MOST_SAMPLED = 2**26  # matrix entries that are sampled in the search for jumps
PROBES = 31  # times in a period at which the magnitudes of the coefficients are taken


class Coefficients:
    """P(t) and f(t) of a LinearSystem. Times are given as fractions of the period."""

    def __init__(
        self, period: float, matrix: Callable[..., Any], load: Callable[..., Any] | None
    ) -> None:
        self.period, self.matrix, self.load = period, matrix, load
        self.size = len(_table("matrix", matrix, period * scattered(PROBES), (None, None)))

    def augmented(self, fractions: Array) -> Array:
        """The matrix [[P, f], [0, 0]], which acts on (x, 1), at each of an array of times."""
        t, size = self.period * fractions.ravel(), self.size
        table = np.zeros((len(t), size + 1, size + 1))
        table[:, :-1, :-1] = _table("matrix", self.matrix, t, (size, size)).transpose(2, 0, 1)
        if self.load is not None:
            table[:, :-1, -1] = _table("load", self.load, t, (size,)).T
        return table.reshape(*fractions.shape, *table.shape[1:])

    def scales(self, breakpoints: Array) -> tuple[Array, Array]:
        """A unit for each state, and a bound on P's eigenvalues in 1/s between the breakpoints."""
        widths = np.diff(breakpoints)
        times = breakpoints[:-1, None] + widths[:, None] * scattered(max(3, PROBES // len(widths)))
        together = max(CHUNK // (times.shape[1] * self.size**2), 1)
        parts = (times[first : first + together] for first in range(0, len(times), together))
        largest = (np.abs(self.augmented(part)).max(axis=1) for part in parts)
        return natural_units((one[:-1, :-1] for part in largest for one in part), widths)

    def breakpoints(self, hints: Hints) -> Array:
        """The times at which steps must end: from the formulas if possible, else from samples."""
        count = min(SAMPLES, MOST_SAMPLED // self.size**2)
        given, samples = _breakpoints.from_hints(hints, self.period, count)
        functions: dict[str, Any] = {}
        for name, function in ("matrix", self.matrix), ("load", self.load):
            terms = _second_order_terms(function)
            functions |= {name: function} if terms is None else {"terms": terms}
        traces = [
            _breakpoints.traceable(f, name, "the LinearSystem", hints != Hints()).trace_in_time()
            for name, f in functions.items()
            if f is not None
        ]
        found = [_breakpoints.from_trace(one, self.period) for one in traces if one is not None]
        known: Array = np.unique(np.concatenate([_breakpoints.ENDS, given, *found]))
        if len(found) == len(traces):
            return known
        probes = np.r_[samples, (known[:-1] + known[1:]) / 2]
        return _breakpoints.from_samples(self._normalised(probes), known, samples)

    def _normalised(self, probes: Array) -> Callable[[Array], Array]:
        """A function of times with a row for each entry of P and f, which are scaled to order 1.

        The probes must reach every pulse, or else a large entry could hide the jumps of another.
        """
        units = self.scales(_breakpoints.ENDS)[0]

        def balanced(fractions: Array) -> Array:
            rows = self.augmented(fractions)[:, :-1]
            return np.asarray(rows * np.append(units, 1) / units[:, None])

        parts = _breakpoints.in_batches(probes)
        largest = np.max([np.abs(balanced(part)).max(axis=(0, 1)) for part in parts], axis=0)
        largest[:-1] = largest[:-1].max() + 1 / self.period
        largest[-1] = largest[-1] or 1.0
        return lambda fractions: (balanced(fractions) / largest).reshape(len(fractions), -1).T


class SecondOrder:
    """P and f of M q'' + B q' + C q = h. The load reuses the evaluation made for the matrix."""

    def __init__(self, terms: Callable[[Array], tuple[Any, ...]]) -> None:
        self.terms, self.last = terms, (np.zeros(0), np.zeros(0))

    def matrix(self, t: Array) -> Array:
        self.last = last = t.copy(), self._rows(t)
        return last[1][:, :-1]

    def load(self, t: Array) -> Array:
        times, rows = self.last
        return (rows if np.array_equal(times, t) else self._rows(t))[:, -1]

    def _rows(self, t: Array) -> Array:
        return tabulated(self.terms, t, lambda terms: _first_order(terms, len(t)))


def entries(name: str, value: Any, shape: tuple[int | None, ...], count: int) -> Array:
    """Check a vector or a square matrix whose entries are numbers or arrays of ``count`` values.

    The result has those values along its last axis. None in ``shape`` stands for any size.
    """
    is_matrix, filled = len(shape) == 2, None
    with suppress(TypeError, ValueError):
        size, rows = len(value), value if is_matrix else [value]
        if shape[0] in (None, size) and size <= MOST_STATES and set(map(len, rows)) == {size}:
            table = np.empty((len(rows), size, count))
            for i, row in enumerate(rows):
                for j, entry in enumerate(row):
                    np.copyto(table[i, j], entry)
            filled = table if is_matrix else table[0]
    if filled is None:
        n = shape[0] or "n"
        layout = f"{n} rows of {n} entries" if is_matrix else f"{n} entries"
        limit = "" if shape[0] else f", with n from 1 to {MOST_STATES}"
        raise InputError(
            f"{name} must give a list or dense array of {layout}{limit}. "
            "Each entry is a real number, or an array shaped like the function's arguments"
        )
    if not np.isfinite(filled).all():
        raise InputError(f"{name} must be finite, but holds NaN or infinity")
    return filled


def _second_order_terms(function: object) -> Callable[..., Any] | None:
    """The user's function behind a P or f that ``LinearSystem.second_order`` made, or None."""
    owner = getattr(function, "__self__", None)
    return owner.terms if isinstance(owner, SecondOrder) else None


def _table(name: str, function: Callable[..., Any], t: Array, shape: tuple[Any, ...]) -> Array:
    """P or f, with the times along the last axis."""
    if _second_order_terms(function) is not None:  # which always takes an array of times
        return entries(name, function(t), shape, len(t))
    return tabulated(function, t, lambda value: entries(name, value, shape, len(t)))


def _first_order(terms: tuple[Any, ...], count: int) -> Array:
    """The rows [P, f] from (M, B, C, h), with the times along the last axis: Khang (22)."""
    if not isinstance(terms, tuple | list) or len(terms) != 4:
        raise InputError("terms must give four things: mass, damping, stiffness and load")
    mass = entries("mass", terms[0], (None, None), count)
    n = len(mass)
    damping = entries("damping", terms[1], (n, n), count)
    stiffness = entries("stiffness", terms[2], (n, n), count)
    right = np.hstack([-stiffness, -damping, entries("load", terms[3], (n,), count)[:, None]])
    try:
        lower = np.linalg.solve(mass.transpose(2, 0, 1), right.transpose(2, 0, 1))
    except np.linalg.LinAlgError:
        raise InputError("mass must be invertible at every time") from None
    upper = np.broadcast_to(np.eye(n, 2 * n + 1, n)[..., None], right.shape)
    return np.vstack([upper, lower.transpose(1, 2, 0)])
