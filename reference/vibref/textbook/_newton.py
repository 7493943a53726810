"""The damped Newton method: Fey (3.23) to (3.25)."""

import numpy as np
from numpy.linalg import norm

from ._types import Array, Equations


def damped_newton(equations: Equations, guess: Array, tolerance: float = 1e-9) -> Array:
    """Solve h(z) = 0, halving each Newton step until the residual falls.

    Parameters
    ----------
    equations
        A function of z that returns h(z), shape (n,), and the Jacobian ∂h/∂z, shape (n, n).
    guess
        The first estimate of z, shape (n,).
    tolerance
        The iteration stops at a step this small relative to z. Fey's (3.26) tests the residual.

    Returns
    -------
    ndarray
        The root z, shape (n,). If it finds none, it raises a RuntimeError.

    Examples
    --------
    >>> damped_newton(lambda z: (z**2 - 2, np.diag(2 * z)), np.array([0.1])).round(6)
    array([1.414214])
    """
    z = guess
    residual, jacobian = equations(z)
    for _ in range(100):
        step = np.linalg.solve(jacobian, -residual)  # (3.24)
        if norm(step) <= tolerance * norm(z):
            return np.asarray(z + step)
        for halvings in range(30):
            trial = z + step / 2**halvings  # (3.23)
            trial_residual, jacobian = equations(trial)
            if norm(trial_residual) < norm(residual):  # (3.25)
                break
        else:
            break
        z, residual = trial, trial_residual
    raise RuntimeError("Newton's method does not converge from this guess")
