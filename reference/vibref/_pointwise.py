"""A user's function at many points, whether it was written for an array or for one number."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from vibref import InputError
from vibref._types import Array

# What a function raises if it gets an array but wants a number, or the other way round.
UNSUITED = TypeError, ValueError, IndexError, AttributeError


def tabulated(function: Callable[..., Any], points: Any, read: Callable[[Any], Array]) -> Array:
    """Evaluate a function at a row of points. ``read`` checks a result and puts the points last.

    The function is given the whole row. It is given one point at a time if it cannot take that, as
    with ``if`` or ``math.sin``, or if it mixes the points up, as ``np.sum`` without an axis does.
    """
    try:
        table = read(function(points.copy()))
    except UNSUITED as first:
        try:
            return read(one_by_one(function, points))
        except UNSUITED:
            if isinstance(first, InputError):
                raise first from None
            raise
    # One point would not do: np.max without an axis is right at the peak.
    checked = {len(points) // 7, len(points) // 2, 4 * len(points) // 5} if len(points) > 1 else ()
    with suppress(*UNSUITED, ArithmeticError), np.errstate(all="ignore"):
        if any(differ(read(function(points[i]))[..., 0], table[..., i]) for i in checked):
            single = read(one_by_one(function, points))
            # A function such as x / x.max() is constant point by point, and is meant for an array.
            if np.ptp(single, axis=-1).any() or not np.ptp(table, axis=-1).any():
                return single
    return table


def one_by_one(function: Callable[..., Any], *arguments: Any) -> Any:
    """Return what the function would give for arrays, from a call for each of their entries."""
    rows = np.broadcast_arrays(*arguments)
    return _stacked([_copied(function(*point)) for point in zip(*rows, strict=True)])


def differ(first: Array, second: Array) -> bool:
    """Whether any entry differs by more than round-off can explain."""
    return bool((np.abs(first - second) > 1e-9 * np.abs(first) + 1e-14 * np.abs(first).max()).any())


def _copied(value: Any) -> Any:
    """Copy a result, since the function may fill the same array or list in its next call."""
    if isinstance(value, list | tuple):
        return [_copied(part) for part in value]
    return value.copy() if isinstance(value, np.ndarray) else value


def _stacked(values: Sequence[Any]) -> Any:
    try:
        return np.moveaxis(np.array(values), 0, -1)
    except ValueError:  # each value has parts of unequal shapes
        return [_stacked(parts) for parts in zip(*values, strict=True)]
