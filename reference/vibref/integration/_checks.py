"""Checks of the arguments that the integrators and the tools built on them share."""

import numpy as np
from numpy.typing import ArrayLike

from vibref import _require
from vibref._errors import InputError
from vibref._types import Array
from vibref.oscillators import Oscillator, System

MOST_ENTRIES = 2000  # of the state of a System
MOST_NUMBERS = 200_000_000  # in any one result


def start_state(model: Oscillator | System, state: ArrayLike) -> Array:
    """Return the state as an array, if it fits the model and lies on the free side of each stop."""
    if isinstance(model, System):
        clean = _require.array("state", state, (None,))
        _require.whole("the length of the state", len(clean), 1, MOST_ENTRIES)
        return clean
    if not isinstance(model, Oscillator):
        raise InputError(f"model must be an Oscillator or a System, not {type(model).__name__}")
    clean = _require.array("state", state, (2 * model.size,))
    for number, stop in enumerate(model.stops):
        row, q = stop.weights(model.size), clean[: model.size]
        depth = (stop.level - row @ q) * (1 if stop.side == "below" else -1)
        # The end of an earlier run may lie beyond the stop by its own error.
        if depth > 1e-9 * (abs(stop.level) + abs(row).sum() * abs(clean).max()) + 1e-15:
            raise InputError(f"state lies {depth:.3g} beyond stop {number}")
    return clean


def tangent_vectors(name: str, value: ArrayLike, width: int) -> Array:
    """Return a matrix with from 1 to ``width`` columns of that length."""
    vectors = _require.array(name, value, (width, None))
    _require.whole(f"the number of columns of {name}", vectors.shape[1], 1, width)
    return vectors


def interval_of(model: Oscillator | System, interval: float | None) -> float:
    """Return the given interval, or else the model's period."""
    if interval is None and model.period is None:
        raise InputError("a model without a period needs an interval, in s")
    return _require.positive("interval", model.period if interval is None else interval)


def require_memory(name: str, numbers: int) -> None:
    """Refuse a result that would not fit in memory."""
    if numbers > MOST_NUMBERS:
        raise InputError(f"{name} would hold {numbers:.3g} numbers, above {MOST_NUMBERS:.0e}")


def require_angles(model: Oscillator | System, state: Array, time: float) -> None:
    """Refuse to wrap an entry if a whole turn of it changes the equations."""
    probe = model.wrap(state) + 0.1  # away from zero, where a product with the angle would vanish
    for i in model.angles:
        turned = probe + 2 * np.pi * (np.arange(len(state)) == i)
        one, other = model.rate(time, probe), model.rate(time, turned)
        stopped = any(stop.weights(len(state) // 2)[i] for stop in getattr(model, "stops", ()))
        if stopped or np.abs(one - other).max() > 1e-8 * np.abs(one).max():
            raise InputError(f"entry {i} is no angle that wraps: adding 2π to it changes the model")
