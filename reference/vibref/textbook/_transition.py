"""The transition matrix of a system with periodic coefficients: Khang (17), (18)."""

import numpy as np

from ._types import Array, OfTime


def transition_product(matrix: OfTime, period: float, steps: int) -> Array:
    """Compute the monodromy matrix of x' = P(t) x from Runge-Kutta steps: Khang (17), (18).

    It is the transition matrix Φ(T), the product of the matrices of classical Runge-Kutta steps.
    In each product of (18) the later factor stands on the left here. Khang prints it on the right,
    which lowers the order from 4 to 2. The fast counterpart is `vibref.floquet.LinearSystem`.

    Parameters
    ----------
    matrix
        The function P(t). It returns a matrix in 1/s, shape (n, n).
    period
        T in s.
    steps
        The number m of equal steps.

    Returns
    -------
    ndarray
        The monodromy matrix, shape (n, n). Its eigenvalues are the Floquet multipliers (19).

    Examples
    --------
    x' = x cos² t grows by exp(π/2) in a period:

    >>> transition_product(lambda t: np.array([[np.cos(t) ** 2]]), np.pi, 50).round(4)
    array([[4.8105]])
    """
    h = period / steps
    product = identity = np.eye(len(matrix(0)))
    for i in range(steps):
        start, middle, end = matrix(i * h), matrix((i + 0.5) * h), matrix((i + 1) * h)
        square = middle @ middle
        terms = (
            h * (start + 4 * middle + end)
            + h**2 * (middle @ start + square + end @ middle)
            + h**3 / 2 * (square @ start + end @ square)
            + h**4 / 4 * end @ square @ start
        )
        product = (identity + terms / 6) @ product  # (18), (17)
    return product
