"""The θ method, which Danias calls the two-point method, for A z' + B z = p."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vibref import ConvergenceError, InputError, _require
from vibref._types import Array
from vibref.incremental._sampling import warn_of_sampling_errors

MOST_VALUES = 50_000_000  # in a result
MOST_STEPS = 5_000_000
MOST_UNKNOWNS = 5000
SINGULAR = 1e-15  # a pivot below this part of its column is only rounding error

Given = ArrayLike | Callable[[float], ArrayLike]


def state_space(mass: ArrayLike, stiffness: ArrayLike) -> tuple[Array, Array]:
    """Write M x'' + K x = f as A z' + B z = p, with z = (x, x') and p = (0, f): Danias (5.2).

    Parameters
    ----------
    mass, stiffness : array_like, shape (n, n)
        The matrices M and K.

    Returns
    -------
    A, B : ndarray, shape (2 n, 2 n)
        The matrices for ``theta_method``.
    """
    m = _require.array("mass", mass, (None, None))
    n = len(m)
    m, k = _require.array("mass", m, (n, n)), _require.array("stiffness", stiffness, (n, n))
    one, zero = np.eye(n), np.zeros((n, n))
    return np.block([[one, zero], [zero, m]]), np.block([[zero, -one], [k, zero]])


def theta_method(
    a: Given,
    b: Given,
    initial: ArrayLike,
    step: float,
    count: int,
    *,
    theta: float = 0.5,
    load: Given | None = None,
) -> Array:
    """Integrate A z' + B z = p by the θ method: Danias (5.1).

    Each step solves (A/h + θB) z1 = p + (A/h − (1 − θ)B) z0. Functions of time are evaluated at t +
    θh, and constant matrices are factorised once.

    Parameters
    ----------
    a, b : array_like of shape (n, n), or callable
        The matrices A and B, or functions of time that return them.
    initial : array_like, shape (n,)
        The state z at t = 0.
    step : float
        The time step h, in s.
    count : int
        The number of steps.
    theta : float, optional
        From 0 (forward Euler) to 1 (backward Euler). The order is 2 at 0.5 and otherwise 1. From
        0.5 up, the method is stable at every step size.
    load : array_like of shape (n,), or callable, optional
        The load p, or a function of time that returns it. It is zero by default.

    Returns
    -------
    ndarray, shape (count + 1, n)
        The states at t = 0, h, 2h and so on.

    Warns
    -----
    AccuracyWarning
        If the steps miss a pulse in the load, or alias a sinusoid in it.

    Examples
    --------
    >>> theta_method([[1]], [[1]], [1], step=2 / 3, count=2).ravel()
    array([1.  , 0.5 , 0.25])
    """
    from scipy.linalg import lapack

    z = _require.array("initial", initial, (None,))
    n = _require.whole("the length of initial", len(z), 1, MOST_UNKNOWNS)
    h, theta = _require.positive("step", step), _require.real("theta", theta, "[0, 1]")
    count = _require.whole("count", count, 0, min(MOST_STEPS, MOST_VALUES // n))
    a_at, b_at = _in_time("a", a, (n, n)), _in_time("b", b, (n, n))
    load_at = _in_time("load", np.zeros(n) if load is None else load, (n,))
    if callable(load) and count:
        warn_of_sampling_errors(
            "load", load, lambda t: np.array([*map(load_at, t)]), h, count, theta
        )
    states, factors = np.empty((count + 1, n)), None
    states[0] = z
    with np.errstate(over="ignore", invalid="ignore"):
        for i in range(count):
            t = (i + theta) * h
            if factors is None or callable(a) or callable(b):
                b_now = b_at(t)
                factors = _factorised(a_at(t) / h + theta * b_now, t)
            lu, pivots, rows = factors
            z = z + lapack.dgetrs(lu, pivots, rows * (load_at(t) - b_now @ z))[0]
            if not np.isfinite(z).all():
                raise ConvergenceError(f"the solution overflows at t = {t:.6g}", states[: i + 1])
            states[i + 1] = z
    return states


def _in_time(name: str, given: Given, shape: tuple[int, ...]) -> Callable[[float], Array]:
    """Return a function of time that gives a checked array, for a function or a constant."""
    if callable(given):
        return lambda t: _require.array(f"{name} at t = {t:.6g}", given(t), shape)
    constant = _require.array(name, given, shape)
    return lambda t: constant


def _factorised(matrix: Array, time: float) -> tuple[Any, Any, Array]:
    """Return the LU factors of the matrix with its rows scaled, the pivots, and those scales."""
    from scipy.linalg import lapack

    rows = 1 / np.where(matrix.any(axis=1), np.abs(matrix).max(axis=1), 1.0)
    scaled = rows[:, None] * matrix
    lu, pivots, _ = lapack.dgetrf(scaled)
    singular = np.abs(np.diag(lu)) <= SINGULAR * np.abs(scaled).max(axis=0)
    if singular.any():
        raise InputError(f"A/h + θB is singular at t = {time:.6g}, in z[{singular.argmax()}]")
    return lu, pivots, rows
