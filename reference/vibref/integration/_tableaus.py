"""The Butcher tableaus of Merson and of Dormand and Prince. `_runge_kutta` takes the steps."""

from functools import cache
from types import MappingProxyType

import numpy as np
from numpy.polynomial import Polynomial

from vibref._types import Array
from vibref.integration import _dop853
from vibref.integration._workspace import ORDER, Tableau

ORDERS = MappingProxyType({"taylor": ORDER, "dop853": 8, "merson": 4})
"""The order of each one-step method: its global error falls as the step to this power."""


@cache
def tableau(method: str, dense: bool) -> Tableau:
    """The tableau of a method, with the further stages for ``dense`` output if that is wanted.

    The Taylor method gets that of DOP853, for the steps at which its series fail.
    """
    method = "dop853" if method == "taylor" else method
    a, c, errors, extension = _merson() if method == "merson" else _dormand_prince()
    last = len(c) - 1 if method == "merson" else 12  # the stage at the new state, whose row is b
    weights = _interpolant(a[last], last, extension) if dense else a[last : last + 1, :last].copy()
    return Tableau(a, a[last], c, errors, weights, float(ORDERS[method]))


def _merson() -> tuple[Array, Array, Array, Array]:
    """Merson's method of order 4, with five stages and an estimate of its error.

        k1 = f(t, x)
        k2 = f(t + h/3, x + h k1/3)
        k3 = f(t + h/3, x + h (k1 + k2)/6)
        k4 = f(t + h/2, x + h (k1 + 3 k3)/8)
        k5 = f(t + h, x + h (k1 - 3 k3 + 4 k4)/2)
        x(t + h) = x + h (k1 + 4 k4 + k5)/6
        error = h (2 k1 - 9 k3 + 8 k4 - k5)/30

    For linear equations with constant coefficients the estimate is the true error, as h tends to
    zero. For others it is of one order lower, and so too large.
    """
    a = np.zeros((6, 6))
    a[1, :1] = 1 / 3
    a[2, :2] = 1 / 6, 1 / 6
    a[3, :3] = 1 / 8, 0, 3 / 8
    a[4, :4] = 1 / 2, 0, -3 / 2, 2
    a[5, :5] = 1 / 6, 0, 0, 2 / 3, 1 / 6
    errors = np.array([[2, 0, -9, 8, -1, 0], [0] * 6]) / 30
    return a, a.sum(axis=1), errors, np.empty((0, 6))


def _dormand_prince() -> tuple[Array, Array, Array, Array]:
    """DOP853, whose error is e5² / √(e5² + e3²/100) from the estimates of the orders 5 and 3."""
    texts = _dop853.STAGES, _dop853.NODES, _dop853.ERRORS, _dop853.DENSE
    stages, c, errors, extension = (np.array(text.split(), dtype=float) for text in texts)
    a = np.zeros((16, 16))
    a[np.tril_indices(16, -1)] = stages
    errors = np.pad(errors.reshape(2, 13) * [[1], [0.1]], ((0, 0), (0, 3)))
    return a, c, errors, extension.reshape(4, 16)


def _interpolant(b: Array, last: int, extension: Array) -> Array:
    """The dense output: Hermite's cubic through both ends of the step, and any further terms.

    These multiply θ, θ (1 - θ), θ² (1 - θ), θ² (1 - θ)² and so on, and are sorted by powers of θ.
    """
    first, final = np.eye(len(b))[[0, last]]
    rows = [b, first - b, 2 * b - first - final, *extension]
    weights, basis = np.zeros((len(rows), len(b))), Polynomial([1.0])
    for k, row in enumerate(rows):
        basis *= Polynomial([1, -1] if k % 2 else [0, 1])
        weights[: k + 1] += np.outer(basis.coef[1:].astype(float), row)
    return weights
