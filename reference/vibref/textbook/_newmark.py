"""The monodromy matrix by Newmark's method: Fey (4.1), (4.11)."""

import numpy as np

from ._types import Array


def newmark_monodromy(
    mass: Array,
    damping: Array,
    stiffness: Array,
    period: float,
    beta: float = 0.25,
    gamma: float = 0.5,
) -> Array:
    """Compute the monodromy matrix of M q'' + B(t) q' + K(t) q = 0 by Newmark's method.

    Each of its columns is a unit perturbation, integrated over one period: Fey (4.1), (4.11).
    The fast counterpart is `vibref.periodic.Orbit.multipliers`, with ``Differences`` of order 2.

    Parameters
    ----------
    mass
        M in kg, shape (n, n).
    damping, stiffness
        B in N s/m and K in N/m at equally spaced times from 0, shape (points, n, n).
    period
        The period of B and K in s.
    beta, gamma
        The weights of the new acceleration in the displacement and in the velocity. Fey takes the
        constant average acceleration, β = 1/4 and γ = 1/2. The order is 2 if γ = 1/2, else 1.

    Returns
    -------
    ndarray
        The map of (q, q') over a period, shape (2n, 2n). Its eigenvalues are the multipliers.

    Examples
    --------
    Half a free vibration reverses the state:

    >>> none, unit = np.zeros((200, 1, 1)), np.ones((200, 1, 1))
    >>> newmark_monodromy(np.eye(1), none, unit, np.pi).diagonal().round(6)
    array([-1., -1.])
    """
    n, dt = len(mass), period / len(stiffness)
    q, v = np.eye(2 * n)[:n], np.eye(2 * n)[n:]  # Θ = I, with a column for each perturbation
    a = np.linalg.solve(mass, -damping[0] @ v - stiffness[0] @ q)
    for b, k in zip(np.roll(damping, -1, axis=0), np.roll(stiffness, -1, axis=0), strict=True):
        q, v = q + dt * v + (0.5 - beta) * dt**2 * a, v + (1 - gamma) * dt * a
        a = np.linalg.solve(mass + gamma * dt * b + beta * dt**2 * k, -b @ v - k @ q)  # (4.1)
        q, v = q + beta * dt**2 * a, v + gamma * dt * a
    return np.vstack([q, v])
