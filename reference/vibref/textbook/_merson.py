"""The Runge-Kutta-Merson method, which Fey (section 6.1) takes from a library."""

import numpy as np

from ._types import Array, OfState


def merson_step(rates: OfState, t: float, x: Array, h: float) -> tuple[Array, Array]:
    """Take one Runge-Kutta-Merson step of order 4, and estimate its error.

    Parameters
    ----------
    rates
        The function f in x' = f(t, x).
    t, x, h
        The time in s, the state at that time, and the length of the step in s.

    Returns
    -------
    state, error : ndarray
        x at t + h, and the estimate of its error. That is the leading term of the error if the
        equations are linear with constant coefficients. Otherwise it is too large for small steps.
    """
    k1 = h * rates(t, x)
    k2 = h * rates(t + h / 3, x + k1 / 3)
    k3 = h * rates(t + h / 3, x + (k1 + k2) / 6)
    k4 = h * rates(t + h / 2, x + (k1 + 3 * k3) / 8)
    k5 = h * rates(t + h, x + (k1 - 3 * k3 + 4 * k4) / 2)
    return x + (k1 + 4 * k4 + k5) / 6, (2 * k1 - 9 * k3 + 8 * k4 - k5) / 30


def runge_kutta_merson(
    rates: OfState, state: Array, start: float, end: float, tolerance: float = 1e-9
) -> Array:
    """Integrate x' = f(t, x), halving or doubling the step by Merson's estimate of its error.

    The fast counterpart is `vibref.integration.integrate` with ``method="merson"``.

    Parameters
    ----------
    rates
        The function f(t, x). It returns an array of the shape (n,).
    state
        x at the start, shape (n,).
    start, end
        The first and the last time, in s. The end must be the later one.
    tolerance
        The largest estimated error of one step, in the units of x.

    Returns
    -------
    ndarray
        x at the end, shape (n,).

    Examples
    --------
    >>> runge_kutta_merson(lambda t, x: x, np.ones(1), 0, 1).round(6)
    array([2.718282])
    """
    t, h = start, (end - start) / 100
    while t < end:
        h = min(h, end - t)
        if t + h == t:
            raise RuntimeError(f"the step vanishes at t = {t:.6g}")
        new, estimate = merson_step(rates, t, state, h)
        error = np.abs(estimate).max()
        if error <= tolerance:
            t, state = t + h, new
            if error < tolerance / 32:  # twice the step has 2⁵ times the error
                h *= 2
        else:
            h /= 2
    return state
