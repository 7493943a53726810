"""Lyapunov's first method: what the eigenvalues say of an equilibrium, Meijers (3.45)-(3.49)."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import matrix_balance

from vibref import InputError, _require
from vibref._types import Array, ComplexArray

MOST_STATES = 200
ROUND_OFF = 8 * np.finfo(float).eps
TRIALS = 12  # random perturbations of the Jacobian, which estimate the uncertainty
SAFETY = 4  # their entries reach this multiple of the estimated error


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """An equilibrium with its linearisation: Meijers (3.45)-(3.49).

    Attributes
    ----------
    state : ndarray, shape (n,)
        The state at rest.
    jacobian : ndarray, shape (n, n)
        The matrix A of the linearised system ẏ = A y.
    eigenvalues : ndarray of complex, shape (n,)
        Those of A in 1/s, in order of decreasing real part.
    uncertainty : ndarray, shape (n,)
        A generous estimate of each eigenvalue's error, in 1/s. A real or imaginary part below it
        counts as zero, so that rounding never decides a verdict.
    """

    state: Array
    jacobian: Array
    eigenvalues: ComplexArray
    uncertainty: Array

    @classmethod
    def _of(cls, state: Array, jacobian: Array, error: Array | float) -> Self:
        """Find the eigenvalues, and how far they move if the entries are wrong by ``error``.

        The entries are perturbed at random, since a first-order bound fails at a repeated
        eigenvalue.
        """
        values = np.sort(np.linalg.eigvals(jacobian).astype(complex))[::-1]
        directions = np.random.default_rng(0).uniform(-SAFETY, SAFETY, (TRIALS, *jacobian.shape))
        perturbed = np.linalg.eigvals(
            jacobian + directions * (error + ROUND_OFF * np.abs(jacobian))
        )
        shifts = np.abs(values[:, None, None] - perturbed).min(axis=2).max(axis=1)
        return cls(state, jacobian, values, shifts + ROUND_OFF * np.abs(values).max())

    @property
    def verdict(self) -> Literal["asymptotically stable", "unstable", "critical"]:
        """The stability in the nonlinear system: "asymptotically stable", "unstable" or "critical".

        In the critical case, the nonlinear terms decide.
        """
        signs = self._signs()
        if (signs > 0).any():
            return "unstable"
        return "asymptotically stable" if (signs < 0).all() else "critical"

    @property
    def linear_verdict(self) -> Literal["asymptotically stable", "stable", "unstable"]:
        """The stability of ẏ = A y itself: "asymptotically stable", "stable" or "unstable".

        A repeated eigenvalue on the imaginary axis is stable only if it has a full set of
        eigenvectors.
        """
        if (verdict := self.verdict) != "critical":
            return verdict
        matrix = matrix_balance(self.jacobian)[0]
        on_axis = self._signs() == 0
        values, errors = self.eigenvalues[on_axis], self.uncertainty[on_axis]
        for same in np.abs(values[:, None] - values) <= errors[:, None] + errors:
            # Each eigenvector of a repeated eigenvalue gives one singular value of 0.
            singular = np.linalg.svdvals(matrix - values[same].mean() * np.eye(len(matrix)))
            if same.sum() > 1 and singular[-same.sum()] > 10 * errors[same].max():
                return "unstable"
        return "stable"

    @property
    def kind(self) -> str | None:
        """The type of an equilibrium with two states (Meijers figure 3.13), and otherwise None.

        One of "stable node", "unstable node", "saddle", "centre", "stable focus" and "unstable
        focus", or "degenerate" if an eigenvalue is zero.
        """
        if len(self.state) != 2:
            return None
        first, second = self._signs()
        side = "stable" if first < 0 else "unstable"
        if abs(self.eigenvalues[0].imag) > self.uncertainty[0]:
            return f"{side} focus" if first else "centre"
        if first * second == 0:
            return "degenerate"
        return f"{side} node" if first == second else "saddle"

    def _signs(self) -> Array:
        """The sign of each eigenvalue's real part, or 0 if that is within its uncertainty."""
        growth = self.eigenvalues.real
        return np.where(np.abs(growth) > self.uncertainty, np.sign(growth), 0.0)


def linear_system(matrix: ArrayLike) -> Equilibrium:
    """Classify the equilibrium of ẏ = A y at the origin: Meijers (3.46).

    Parameters
    ----------
    matrix : array_like, shape (n, n)
        The matrix A, which is taken as exact apart from rounding.

    Returns
    -------
    Equilibrium
        The eigenvalues and the verdict on stability.

    Examples
    --------
    >>> swing = linear_system([[0, 1], [-4, 0]])
    >>> swing.kind, swing.linear_verdict, swing.verdict
    ('centre', 'stable', 'critical')
    """
    entries = _require.array("matrix", matrix, (None, None))
    if entries.shape[0] != entries.shape[1]:
        raise InputError(f"matrix must be square, not of the shape {entries.shape}")
    _require.whole("the size of matrix", len(entries), 1, MOST_STATES)
    return Equilibrium._of(np.zeros(len(entries)), entries, 0.0)
