"""The checks that vibref's own property tests use, for the tests of any vibration code.

Each check returns what it measured. If the check fails, it raises an AssertionError that gives the
figures.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vibref import InputError, _require

__all__ = ["assert_conserved", "assert_dissipated", "assert_order", "assert_orthonormal"]


def assert_order(
    steps: ArrayLike, errors: ArrayLike, order: float, *, finest: float, slack: float = 0.1
) -> float:
    """Assert that errors converge at a given order, neither slower nor faster.

    The observed order is the slope of the least-squares line through log(error) against log(step).
    Stop refining before round-off flattens that line.

    Parameters
    ----------
    steps, errors : array_like, shape (n,)
        Two or more step sizes, and the error at each. The errors' signs are ignored.
    order : float
        The expected order of convergence.
    finest : float
        The largest error that is allowed at the smallest step.
    slack : float
        How far the observed order may differ from `order`.

    Returns
    -------
    float
        The observed order.

    Examples
    --------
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
    """Assert that modes are orthonormal with respect to a mass matrix: Φᵀ M Φ = I.

    Parameters
    ----------
    shapes : array_like, shape (n, modes)
        Φ, with one mode in each column. Complex modes are conjugated on the left.
    mass : array_like or sparse matrix, shape (n, n), optional
        M, by default the identity.
    tolerance : float
        The largest difference from the identity that is allowed in any entry.

    Returns
    -------
    float
        The largest difference from the identity.

    Examples
    --------
    >>> assert_orthonormal([[1, 0], [0, 0.5]], np.diag([1, 4]))
    0.0
    """
    modes = np.asarray(shapes)
    if modes.ndim != 2 or not modes.size:
        raise InputError(f"shapes must have a column for each mode, not the shape {modes.shape}")
    if mass is not None and np.shape(mass) != (len(modes),) * 2:
        raise InputError(f"mass must be {len(modes)} by {len(modes)}, not {np.shape(mass)}")
    products = modes.conj().T @ (modes if mass is None else mass @ modes)
    misses = np.abs(products - np.eye(modes.shape[1]))
    i, j = np.unravel_index(np.argmax(misses), misses.shape)
    _assert(misses[i, j] <= tolerance, f"modes {i} and {j} have the product {products[i, j]:.12g}")
    return float(misses[i, j])


def assert_conserved(values: ArrayLike, *, tolerance: float = 1e-9) -> float:
    """Assert that a quantity such as the energy stays at its initial value.

    Parameters
    ----------
    values : array_like, shape (instants, ...)
        The history of the quantity.
    tolerance : float
        The largest drift that is allowed, as a fraction of the largest absolute value.

    Returns
    -------
    float
        The largest drift, as a fraction of the largest absolute value.

    Examples
    --------
    >>> assert_conserved([2.0, 2.0, 2.0])
    0.0
    """
    history, size = _history(values)
    drift = float(np.abs(history - history[0]).max() / size)
    _assert(drift <= tolerance, f"the drift is {drift:.3g} of the peak, above {tolerance:.3g}")
    return drift


def assert_dissipated(values: ArrayLike, *, tolerance: float = 1e-9) -> float:
    """Assert that an energy never rises, and ends lower than it began.

    Parameters
    ----------
    values : array_like, shape (instants, ...)
        The history of the energy.
    tolerance : float
        The change that counts as round-off, as a fraction of the largest absolute value.

    Returns
    -------
    float
        The energy that was lost, as a fraction of the largest absolute value.

    Examples
    --------
    >>> assert_dissipated([4.0, 2.0, 1.0])  # the fraction that was lost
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
