"""Periodic solutions by shooting, with the variational equations of Fey (4.11)."""

import numpy as np
from scipy.integrate import solve_ivp

from ._newton import damped_newton
from ._types import Array, Equations, OfState


def flow(
    rates: OfState, jacobian: OfState, period: float, state: Array, directions: Array | None = None
) -> tuple[Array, Array]:
    """Integrate x' = f(t, x) over one period, together with the perturbations Θ' = (∂f/∂x) Θ.

    Parameters
    ----------
    rates, jacobian
        Functions of t and x. They give f, shape (n,), and ∂f/∂x, shape (n, n).
    period
        T in s, which is a period of f.
    state, directions
        x(0), shape (n,), and Θ(0), shape (n, m). By default Θ(0) is the identity.

    Returns
    -------
    state, directions : ndarray
        x(T) and Θ(T). If Θ(0) is the identity, Θ(T) is the matrix ∂x(T)/∂x(0).
    """
    n = len(state)

    def both(t: float, y: Array) -> Array:
        x, perturbations = y[:n], y[n:].reshape(n, -1)
        return np.append(rates(t, x), jacobian(t, x) @ perturbations)  # (4.11)

    start = np.append(state, np.eye(n) if directions is None else directions)
    run = solve_ivp(both, (0, period), start, "DOP853", rtol=1e-10, atol=1e-12)
    if not run.success:
        raise RuntimeError(run.message)
    last = np.asarray(run.y[:, -1], dtype=float)
    return last[:n], last[n:].reshape(n, -1)


def shooting(period_map: Equations, guess: Array) -> tuple[Array, Array]:
    """Find the state to which the motion returns after one period: a root of x(T) − x(0).

    The fast counterpart is `vibref.periodic.Shooting`.

    Parameters
    ----------
    period_map
        A function of x(0) that returns x(T) and its derivative Θ(T), as `flow` does.
    guess
        An estimate of x(0), shape (n,).

    Returns
    -------
    state, monodromy : ndarray
        x(0), shape (n,), and Θ(T), shape (n, n), whose eigenvalues are the Floquet multipliers.

    Examples
    --------
    x' = 2 cos t − x has the solution cos t + sin t, and the multiplier exp(−2π):

    >>> rates, jacobian = lambda t, x: 2 * np.cos(t) - x, lambda t, x: -np.eye(1)
    >>> state, monodromy = shooting(lambda x: flow(rates, jacobian, 2 * np.pi, x), np.zeros(1))
    >>> state.round(6), monodromy.round(6)
    (array([1.]), array([[0.001867]]))
    """

    def residual(state: Array) -> tuple[Array, Array]:
        end, derivative = period_map(state)
        return end - state, derivative - np.eye(len(state))

    state = damped_newton(residual, guess, tolerance=1e-7)
    return state, period_map(state)[1]
