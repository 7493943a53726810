"""The checks behind vibref's own properties, for use in any test of a vibration code.

Each returns what it measured, and raises AssertionError with the figures if that falls short.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vibref import InputError, _require

__all__ = ["assert_conserved", "assert_dissipated", "assert_order", "assert_orthonormal"]


def assert_order(
    steps: ArrayLike, errors: ArrayLike, order: float, *, finest: float, slack: float = 0.1
) -> float:
    """The errors fall as step**order, neither slower nor faster, and end below ``finest``.

    The order is the slope of a straight line through the logarithms. Stop refining before
    round-off flattens it.

    >>> steps = np.array([0.1, 0.05, 0.025])
    >>> round(assert_order(steps, 1 - np.sin(steps) / steps, 2, finest=2e-4), 2)
    2.0
    """
    h = _require.array("steps", steps, (None,))
    misses = np.abs(np.asarray(errors)).astype(float)
    if len(np.unique(h)) < 2 or (h <= 0).any() or misses.shape != h.shape:
        raise InputError("steps must hold two or more positive sizes, and errors one for each")
    _assert(bool((np.isfinite(misses) & (misses > 0)).all()), f"no order fits the errors {misses}")
    slope = float(np.polyfit(np.log(h), np.log(misses), 1)[0])
    _assert(abs(slope - order) <= slack, f"order {slope:.3f}, not {order} ± {slack}: {misses}")
    last = misses[h.argmin()]
    _assert(last <= finest, f"the error at the finest step is {last:.3g}, above {finest:.3g}")
    return slope


def assert_orthonormal(shapes: ArrayLike, mass: Any = None, *, tolerance: float = 1e-9) -> float:
    """Φᵀ M Φ is the identity, for a mode in each column of Φ. M is dense, sparse or left out.

    >>> assert_orthonormal([[1, 0], [0, 0.5]], np.diag([1, 4]))
    0.0
    """
    modes = np.asarray(shapes)
    if modes.ndim != 2 or not modes.size:
        raise InputError(f"shapes must have a column a mode, not the shape {modes.shape}")
    if mass is not None and np.shape(mass) != (len(modes),) * 2:
        raise InputError(f"mass must be {len(modes)} by {len(modes)}, not {np.shape(mass)}")
    products = modes.conj().T @ (modes if mass is None else mass @ modes)
    misses = np.abs(products - np.eye(modes.shape[1]))
    i, j = np.unravel_index(np.argmax(misses), misses.shape)
    _assert(misses[i, j] <= tolerance, f"modes {i} and {j} have the product {products[i, j]:.12g}")
    return float(misses[i, j])


def assert_conserved(values: ArrayLike, *, tolerance: float = 1e-9) -> float:
    """A history, of energy say, strays from its start by at most ``tolerance`` times its peak.

    >>> assert_conserved([2.0, 2.0, 2.0])
    0.0
    """
    history, size = _history(values)
    drift = float(np.abs(history - history[0]).max() / size)
    _assert(drift <= tolerance, f"the drift is {drift:.3g} of the peak, above {tolerance:.3g}")
    return drift


def assert_dissipated(values: ArrayLike, *, tolerance: float = 1e-9) -> float:
    """A history of energy ends lower and never rises, within ``tolerance`` times its peak.

    >>> assert_dissipated([4.0, 2.0, 1.0])  # the share that was lost
    0.75
    """
    history, size = _history(values)
    rise = float((history - np.minimum.accumulate(history)).max() / size)
    _assert(rise <= tolerance, f"the energy rises by {rise:.3g} of its peak")
    lost = float((history[0] - history[-1]).min() / size)
    _assert(lost > tolerance, "no energy is lost")
    return lost


def _history(values: ArrayLike) -> tuple[Any, float]:
    history = np.asarray(values, dtype=float)
    if history.ndim == 0 or len(history) < 2:
        raise InputError("values must hold two or more instants")
    _assert(bool(np.isfinite(history).all()), "the history holds NaN or infinity")
    return history, float(np.abs(history).max()) or 1.0


def _assert(holds: bool | np.bool_, message: str) -> None:
    if not holds:
        raise AssertionError(message)
