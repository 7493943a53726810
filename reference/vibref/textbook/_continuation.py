"""Arclength continuation, which Fey calls path following: (3.43) to (3.54)."""

from collections.abc import Iterator

import numpy as np
from numpy.linalg import norm

from ._types import Array, Equations


def continuation(
    equations: Equations, start: Array, step: float, angle: float = 0.2
) -> Iterator[Array]:
    """Follow a branch of solutions of h(z, r) = 0 by arclength continuation: Fey 3.4.

    A step along the tangent is corrected at right angles to the branch. A step that fails is
    halved. After a success it grows by half, where Fey sets it by the rate of convergence. The
    fast counterpart is `vibref.periodic.follow`.

    Parameters
    ----------
    equations
        A function of x = (z, r), shape (n + 1,), where r is the parameter. It returns the residual
        h, shape (n,), and the Jacobian [∂h/∂z ∂h/∂r], shape (n, n + 1).
    start
        A solution x. Scale its entries to similar sizes, since (3.44) adds their squares.
    step
        The longest step σ in arclength. Its sign says whether r first rises or falls.
    angle
        The largest angle β₁ between a step and the tangents at its ends, in rad.

    Yields
    ------
    ndarray
        One solution x after another from ``start`` on, without end.

    Examples
    --------
    The circle z² + r² = 1 has a fold at r = 1, and goes on below it:

    >>> circle = lambda x: (np.array([x @ x - 1]), 2 * x[None])
    >>> path = continuation(circle, np.array([1.0, 0.0]), step=0.1)
    >>> next(x for x in path if x[1] < 0).round().tolist()[0]
    -1.0
    """
    x, size = start, abs(step)
    tangent = np.sign(step) * _correction_and_tangent(*equations(x))[1]
    yield x
    while size > 1e-9 * abs(step):
        if found := correct(equations, x + size * tangent):  # the prediction (3.46)
            chord, onward = found[0] - x, found[1] * np.sign(found[1] @ tangent)  # (3.47)
            if min(chord @ tangent, chord @ onward) > np.cos(angle) * norm(chord):  # (3.54)
                x, tangent, size = found[0], onward, min(1.5 * size, abs(step))
                yield x
                continue
        size /= 2
    raise RuntimeError(f"the branch cannot be followed beyond r = {x[-1]:.6g}")


def correct(equations: Equations, x: Array) -> tuple[Array, Array] | None:
    """Correct a prediction onto the branch, by Newton steps at right angles to it.

    Parameters
    ----------
    equations, x
        The equations of `continuation`, and the prediction (z, r), shape (n + 1,).

    Returns
    -------
    tuple of ndarray, or None
        The solution, and the unit tangent there along which r grows. None means divergence.
    """
    before = np.inf
    while True:
        residual, jacobian = equations(x)
        correction, tangent = _correction_and_tangent(residual, jacobian)
        x = x + correction  # (3.49)
        if norm(correction) <= 1e-6 * norm(x):
            return x, tangent
        if not norm(residual) < before / 2:  # (3.53), which asks only that it falls
            return None
        before = float(norm(residual))


def _correction_and_tangent(residual: Array, jacobian: Array) -> tuple[Array, Array]:
    """Return the Newton correction at right angles to the branch, and the unit tangent.

    One factorisation of ∂h/∂z gives both. That matrix is singular only exactly at a fold.
    """
    newton, slope = np.linalg.solve(jacobian[:, :-1], -np.c_[residual, jacobian[:, -1]]).T
    tangent = np.append(slope, 1) / np.hypot(norm(slope), 1)  # (3.43), (3.44)
    correction = np.append(newton, 0)  # a solution of (3.50)
    return correction - (correction @ tangent) * tangent, tangent  # (3.51)
