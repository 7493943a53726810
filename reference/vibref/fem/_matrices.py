"""Checks and factorisations of symmetric matrices, dense or sparse."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array, issparse, sparray, spmatrix
from scipy.sparse.linalg import splu

from vibref import InputError, _require
from vibref._types import Array

ROUNDING = 4 * np.finfo(float).eps  # the relative error of an entry of an assembled matrix
ASYMMETRY = 1e-8  # the largest accepted |A_ij - A_ji| / √|A_ii A_jj|

Matrix: TypeAlias = "ArrayLike | sparray[Any, Any] | spmatrix[Any]"
Solve: TypeAlias = Callable[[Array], Array]


def symmetric(name: str, matrix: Matrix, size: int | None = None) -> csc_array:
    """Check that a matrix is real, finite, symmetric and of any given size, and make it sparse."""
    given: Any = matrix if issparse(matrix) else _require.array(name, matrix, (None, None))
    rows = given.shape[0] if size is None else size
    if given.shape != (rows, rows) or rows == 0:
        wanted = "square and not empty" if size is None else f"{size} by {size}"
        raise InputError(f"{name} must be {wanted}, not of the shape {given.shape}")
    _require.array(name, csc_array(given).data)
    sparse = csc_array(given, dtype=np.float64)
    skew = (sparse - sparse.T).tocoo()
    scale = np.sqrt(np.abs(sparse.diagonal()))
    wrong = np.flatnonzero(np.abs(skew.data) > ASYMMETRY * scale[skew.row] * scale[skew.col])
    if wrong.size:
        row, column = skew.row[wrong[0]], skew.col[wrong[0]]
        entries = f"({row}, {column}) and ({column}, {row})"
        raise InputError(f"{name} must be symmetric, but its entries {entries} differ")
    return sparse


def mass_matrix(mass: Matrix) -> csc_array:
    """Check that a matrix is symmetric, and positive definite on the dof that have mass."""
    m = symmetric("mass", mass)
    has_mass = np.flatnonzero(abs(m).sum(axis=0))
    if not has_mass.size or factorise(m[has_mass][:, has_mass])[1]:
        raise InputError("mass must be positive definite, apart from rows that are wholly zero")
    return m


def energy_rounding(k: csc_array, shapes: Array) -> Array:
    """Bound the error that the rounding of K causes in xᵀ K x, for each column x of the shapes."""
    return np.asarray(ROUNDING * np.einsum("ij,ij->j", np.abs(shapes), abs(k) @ np.abs(shapes)))


def factorise(matrix: Any) -> tuple[Solve | None, int]:
    """Factorise a sparse symmetric matrix as L D Lᵀ. Return a solver and a count of pivots.

    By Sylvester's law of inertia, the count of negative pivots is the number of negative
    eigenvalues. A zero pivot gives (None, -1).
    """
    try:
        factors = splu(
            csc_array(matrix),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0.0,
            options={"SymmetricMode": True},
        )
    except RuntimeError:
        return None, -1
    if (factors.perm_r != factors.perm_c).any():
        return None, -1
    # The transpose is the same matrix, and SuperLU solves with it in about half the time.
    return partial(factors.solve, trans="T"), int((factors.U.diagonal() < 0).sum())


def sturm_count(m: csc_array, k: csc_array, omega2: float) -> tuple[int, float]:
    """Count the eigenvalues below ω² as the negative pivots of K - ω² M (the Sturm sequence check).

    After a zero pivot, ω² is lowered slightly. Returns the count, or -1 if every attempt failed,
    and the ω² to which it applies.
    """
    for lowered in omega2 * (1 - np.array([0, 1e-12, 1e-9, 1e-7, 1e-5])):
        if (negatives := factorise(k - lowered * m)[1]) >= 0:
            break
    return negatives, lowered
