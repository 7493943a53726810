"""Periodic solutions by central finite differences, with the deferred correction: Fey 3.2, 3.3."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import block_diag

from ._newton import damped_newton
from ._types import Array, Force


def central_differences(
    mass: Array,
    force: Force,
    derivatives: Callable[[float, Array, Array], tuple[Array, Array]],
    period: float,
    guess: Array,
) -> tuple[Array, Array]:
    """Find a periodic solution of M q'' + f(t, q, q') = 0 by finite differences: Fey 3.2, 3.3.

    The unknowns are the displacements at equally spaced times from 0.
    The fast counterparts are `vibref.periodic.Differences` and `deferred_correction`.

    Parameters
    ----------
    mass
        M in kg, shape (n, n).
    force, derivatives
        Functions of t, q and q'. The first gives f in N, which is the internal forces minus the
        load, shape (n,). The second gives ∂f/∂q and ∂f/∂q', each of the shape (n, n).
    period
        The period of the solution in s.
    guess
        The displacements in m, shape (points, n). Its length sets the grid.

    Returns
    -------
    solution, corrected : ndarray
        The displacements in m, shape (points, n). Their error is of order 2 in the time step
        before the correction, and of order 4 after it.

    Examples
    --------
    q'' + 2 q = cos t has the solution cos t:

    >>> force, slopes = lambda t, q, v: 2 * q - np.cos(t), lambda t, q, v: ([[2]], [[0]])
    >>> both = central_differences(np.eye(1), force, slopes, 2 * np.pi, np.zeros((40, 1)))
    >>> [f"{q[0, 0]:.5f}" for q in both]
    ['0.99795', '0.99999']
    """
    points, n = guess.shape
    dt = period / points
    times, identity = dt * np.arange(points), np.eye(points * n)
    # The shifts wrap around, which makes the solution periodic: (3.19), (3.20).
    ahead, back = np.roll(identity, n, axis=1), np.roll(identity, -n, axis=1)
    first = (ahead - back) / (2 * dt)  # (3.8)
    second = (ahead - 2 * identity + back) / dt**2  # (3.9)
    inertia = np.kron(np.eye(points), mass)

    def linearised(z: Array) -> tuple[Array, Array, Array]:
        """The residual h of (3.22), its Jacobian, and the damping at all points."""
        states = list(zip(times, z.reshape(-1, n), (first @ z).reshape(-1, n), strict=True))
        by_q, by_v = zip(*(derivatives(*state) for state in states), strict=True)
        stiffness, damping = block_diag(*by_q), block_diag(*by_v)
        residual = inertia @ (second @ z) + np.ravel([force(*state) for state in states])
        return residual, inertia @ second + damping @ first + stiffness, damping

    z = damped_newton(lambda z: linearised(z)[:2], guess.ravel())  # z of (3.21)
    _, jacobian, damping = linearised(z)
    third, fourth = first @ (second @ z), second @ (second @ z)  # (3.28), (3.29)
    local_error = (damping @ third / 6 + inertia @ fourth / 12) * dt**2  # (3.34)
    error = np.linalg.solve(jacobian, -local_error)  # (3.36)
    return z.reshape(-1, n), (z - error).reshape(-1, n)  # (3.37)
