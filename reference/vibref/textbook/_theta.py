"""The θ method, which Danias calls the two-point method: (5.1)."""

import numpy as np

from ._types import Array, OfTime


def theta_method(
    a: Array, b: Array, load: OfTime, initial: Array, step: float, count: int, theta: float = 0.5
) -> Array:
    """Integrate A z' + B z = p(t) by the θ method: Danias (5.1).

    Within each step z varies linearly, and the equation is satisfied at t + θh.
    The fast counterpart is `vibref.incremental.theta_method`.

    Parameters
    ----------
    a, b
        A and B, shape (n, n).
    load
        The function p(t). It returns an array of the shape (n,).
    initial
        z at t = 0, shape (n,).
    step, count
        The length h of a step in s, and the number of steps.
    theta
        0 is Euler's explicit method and 1 his implicit one, both of order 1. At 1/2 it is the
        midpoint rule, of order 2.

    Returns
    -------
    ndarray
        z at t = 0, h, 2h and so on, shape (count + 1, n).

    Examples
    --------
    >>> theta_method(np.eye(1), np.eye(1), lambda t: np.zeros(1), np.ones(1), 2 / 3, 2).ravel()
    array([1.  , 0.5 , 0.25])
    """
    states = [initial]
    for i in range(count):
        known = load((i + theta) * step) + (a / step - (1 - theta) * b) @ states[-1]
        states.append(np.asarray(np.linalg.solve(a / step + theta * b, known), float))  # (5.1)
    return np.array(states)
