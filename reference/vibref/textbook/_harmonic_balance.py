"""Periodic solutions by harmonic balance: Fey appendix E."""

import numpy as np
from scipy.optimize import root

from ._types import Array, Force


def harmonic_balance(mass: Array, force: Force, frequency: float, guess: Array) -> Array:
    """Find the Fourier series of a periodic solution of M q'' + f(t, q, q') = 0: Fey appendix E.

    A truncated Fourier series is put into the equation, and the harmonics that the series holds
    must vanish from the residual. Fey expands the products by hand. Here a sum over samples gives
    the same coefficients, exactly so for polynomial forces up to degree 7. The fast counterpart is
    `vibref.periodic.HarmonicBalance`.

    Parameters
    ----------
    mass
        M in kg, shape (n, n).
    force
        The function f(t, q, q'). It returns the internal forces minus the load in N, shape (n,).
    frequency
        The fundamental frequency Ω, in rad/s.
    guess
        The coefficients in m, shape (2 H + 1, n) for H harmonics. The rows belong to 1, then
        cos Ωt to cos HΩt, then sin Ωt to sin HΩt.

    Returns
    -------
    ndarray
        The coefficients, laid out as the guess is.

    Examples
    --------
    With one harmonic, q'' + q + 4 q³ = 3 cos t gives 3 a³ = 3 for the amplitude a:

    >>> force = lambda t, q, v: q + 4 * q**3 - 3 * np.cos(t)
    >>> print(f"{harmonic_balance(np.eye(1), force, 1.0, np.array([[0], [2.0], [0]]))[1, 0]:.6f}")
    1.000000
    """
    harmonics = len(guess) // 2
    times = np.linspace(0, 2 * np.pi / frequency, 8 * harmonics + 1, endpoint=False)
    omega = frequency * np.arange(1, harmonics + 1)
    cos, sin = np.cos(np.outer(times, omega)), np.sin(np.outer(times, omega))
    series = np.c_[np.ones_like(times), cos, sin]  # (E.2)
    first = np.c_[np.zeros_like(times), -omega * sin, omega * cos]
    second = np.c_[np.zeros_like(times), -(omega**2) * cos, -(omega**2) * sin]

    def balance(unknowns: Array) -> Array:
        c = unknowns.reshape(guess.shape)
        forces = [force(*state) for state in zip(times, series @ c, first @ c, strict=True)]
        residual = second @ c @ mass.T + forces  # (E.3)
        return np.asarray(2 / len(times) * series.T @ residual).ravel()  # (E.4)

    result = root(balance, guess.ravel())
    if not result.success:
        raise RuntimeError(result.message)
    return np.reshape(result.x, guess.shape)
