"""The monodromy matrix of a periodic motion, and its eigenvalues."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vibref import ConvergenceError, InputError, _require
from vibref._types import Array, ComplexArray

NEUTRAL = 1e-9  # a modulus this close to 1 counts as on the unit circle
SMALL = 4  # matrices with up to this many rows are multiplied faster as one band matrix


@dataclass(frozen=True, eq=False)
class Multipliers:
    """The Floquet multipliers of a periodic motion.

    Attributes
    ----------
    values : ndarray of complex
        The multipliers in order of decreasing modulus. Of a complex pair, the one with the positive
        imaginary part comes first. The multiplier along an autonomous orbit is left out.
    trivial : float or None
        The multiplier along an autonomous orbit, as computed. Its distance from 1 measures the
        error of the matrices. It is None for a forced orbit.
    margin : float
        The amount by which a modulus may exceed 1 and still count as stable.
    """

    values: ComplexArray
    trivial: float | None = None
    margin: float = NEUTRAL

    @property
    def largest(self) -> float:
        """The largest modulus of a multiplier."""
        return float(np.abs(self.values).max(initial=0.0))

    @property
    def unstable_count(self) -> int:
        """The number of multipliers that lie outside the unit circle by more than ``margin``."""
        return int(np.count_nonzero(np.abs(self.values) > 1 + self.margin))

    @property
    def stable(self) -> bool:
        """Whether no multiplier lies outside the unit circle. An undamped motion can be stable."""
        return self.unstable_count == 0


def monodromy(steps: ArrayLike) -> Array:
    """Multiply transition matrices into the monodromy matrix A[m-1] ... A[1] A[0]: Khang (17).

    Parameters
    ----------
    steps : array_like, shape (m, n, n) or (n, n)
        The transition matrix of each step, in the order of time.

    Returns
    -------
    ndarray, shape (n, n)
        The transition matrix of the whole period.

    Examples
    --------
    >>> monodromy([[[1, 1], [0, 1]], [[2, 0], [0, 1]]])
    array([[2., 2.],
           [0., 1.]])
    """
    return finite_product(_stack(steps))


def multipliers(steps: ArrayLike, *, along: ArrayLike | None = None) -> Multipliers:
    """Compute the Floquet multipliers, the eigenvalues of the monodromy matrix: Khang (16).

    Parameters
    ----------
    steps : array_like, shape (n, n) or (m, n, n)
        The monodromy matrix, or the transition matrices of the steps in the order of time.
    along : array_like, shape (n,) or (m, n), optional
        For an autonomous orbit, the time derivative of the state at the start of the period. That
        direction is projected out, so its multiplier is never mistaken for another, however far
        from 1 it is. With a row for the start of each step, it is projected out of every step,
        which keeps the multiplier of a strongly attracting orbit accurate.

    Returns
    -------
    Multipliers
        The multipliers, and whether they are stable.

    Examples
    --------
    >>> found = multipliers([[1.005, 3.0], [0.0, 0.5]], along=[2.0, 0.0])
    >>> found.values, found.trivial, found.stable
    (array([0.5+0.j]), 1.005, True)
    """
    stack, trivial = _stack(steps), None
    matrix = finite_product(stack)
    if along is not None:
        matrix, trivial = _deflated(stack, matrix, _require.array("along", along))
    return Multipliers(_eigenvalues(matrix), trivial)


def product(steps: Array) -> Array:
    """Multiply the matrices along the first axis in pairs, with later factors on the left."""
    while len(steps) > 1:
        pairs = steps[1::2] @ steps[:-1:2]
        if len(steps) % 2:
            pairs[-1] = steps[-1] @ pairs[-1]
        steps = pairs
    return np.asarray(steps[0])


@np.errstate(over="ignore", invalid="ignore")
def finite_product(steps: Array) -> Array:
    """Multiply transition matrices, later factors on the left, and report an overflow."""
    matrix = _by_substitution(steps) if steps.shape[1] <= SMALL < len(steps) else product(steps)
    if np.count_nonzero(np.isfinite(matrix)) < matrix.size:
        raise ConvergenceError("the motion grows by more than 1e308 within one period", steps)
    return matrix


def natural_scale(matrix: Array) -> Array:
    """A unit for each state, in which the rows and columns of the matrix are of like size."""
    from scipy.linalg import matrix_balance

    return np.asarray(matrix_balance(matrix, permute=False, separate=True)[1][0], dtype=float)


def _by_substitution(steps: Array) -> Array:
    """The product, by solving X[k + 1] - A[k] X[k] = 0 from X[0] = I as a triangular band."""
    import scipy.linalg

    count, size = steps.shape[:2]
    band = np.zeros((count + 1, 2 * size * size))  # LAPACK's storage of the columns of each X[k]
    band[:-1, size:].reshape(count, size, -1)[..., :size] = -steps.mT
    start = np.eye(size, (count + 1) * size).T
    states, _ = scipy.linalg.lapack.dtbtrs(band.reshape(-1, 2 * size).T, start, uplo="L", diag="U")
    return np.array(states[-size:], dtype=float)


def _eigenvalues(matrix: Array) -> ComplexArray:
    """The eigenvalues by decreasing modulus. LAPACK is far faster than NumPy for a small matrix."""
    import scipy.linalg

    real, imaginary, _, _, failed = scipy.linalg.lapack.dgeev(
        matrix, compute_vl=0, compute_vr=0, lwork=64 * len(matrix)
    )
    values = list(map(complex, real.tolist(), imaginary.tolist()))
    # The LAPACK of SciPy 1.17 rescales a matrix beyond 1e±138, and does not scale its results back.
    if failed or not 1e-100 < scipy.linalg.blas.dnrm2(matrix.ravel()) < 1e100:
        values = np.linalg.eigvals(matrix).tolist()
    values.sort(key=lambda mu: (-math.hypot(mu.real, mu.imag), -mu.real, -mu.imag))
    return np.array(values, dtype=complex)


def _stack(steps: ArrayLike) -> Array:
    stack = _require.array("steps", steps)
    if stack.ndim not in (2, 3) or stack.shape[-1] != stack.shape[-2] or not stack.size:
        raise InputError(f"steps must be one square matrix or a list of them, not {stack.shape}")
    return stack.reshape(-1, *stack.shape[-2:])


def _deflated(stack: Array, matrix: Array, along: Array) -> tuple[Array, float]:
    """The Jacobian of the Poincaré map across the orbit, and the multiplier along the orbit."""
    size = len(matrix)
    if size < 2 or along.shape not in ((size,), (len(stack), size)):
        wanted = f"({size},) or ({len(stack)}, {size})"
        raise InputError(
            f"along needs two or more states and the shape {wanted}, not {along.shape}"
        )
    if not along.any(axis=-1).all():
        raise InputError("along must not be zero: an equilibrium has no direction of motion")
    if along.ndim == 1:
        stack, along = matrix[None], along[None]
    # Orthogonality depends on the units. They come from the steps, since sticking can leave rows
    # of zeros in the product.
    units = natural_scale(np.abs(stack).sum(axis=0))
    bases = np.linalg.qr((along / units)[:, :, None], mode="complete")[0]
    rotated = np.roll(bases, -1, axis=0).mT @ (stack * units / units[:, None]) @ bases
    return finite_product(rotated[:, 1:, 1:]), float(np.prod(rotated[:, 0, 0]))
