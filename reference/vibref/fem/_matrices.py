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

ROUNDING = 4 * np.finfo(float).eps

Matrix: TypeAlias = "ArrayLike | sparray[Any, Any] | spmatrix[Any]"
Solve: TypeAlias = Callable[[Array], Array]


def symmetric(name: str, matrix: Matrix, size: int | None = None) -> csc_array:
    """A real, finite, symmetric matrix in sparse form, of the given size if there is one."""
    given: Any = matrix if issparse(matrix) else _require.array(name, matrix, (None, None))
    rows = given.shape[0] if size is None else size
    if given.shape != (rows, rows) or rows == 0:
        wanted = "square and not empty" if size is None else f"{size} by {size}"
        raise InputError(f"{name} must be {wanted}, not of the shape {given.shape}")
    _require.array(name, csc_array(given).data)
    sparse = csc_array(given, dtype=np.float64)
    skew = (sparse - sparse.T).tocoo()
    scale = np.sqrt(np.abs(sparse.diagonal()))
    wrong = np.flatnonzero(np.abs(skew.data) > 1e-8 * scale[skew.row] * scale[skew.col])
    if wrong.size:
        row, column = skew.row[wrong[0]], skew.col[wrong[0]]
        raise InputError(f"{name} must be symmetric, but ({row}, {column}) differs from its mirror")
    return sparse


def mass_matrix(mass: Matrix) -> csc_array:
    """A symmetric matrix that is positive definite on the dof that have mass."""
    m = symmetric("mass", mass)
    heavy = np.flatnonzero(abs(m).sum(axis=0))
    if not heavy.size or factorise(m[heavy][:, heavy])[1]:
        raise InputError("mass must be positive definite, apart from rows that are wholly zero")
    return m


def energy_noise(k: csc_array, shapes: Array) -> Array:
    """A bound on what the rounding of K does to xᵀ K x, for each column x."""
    return np.asarray(ROUNDING * np.einsum("ij,ij->j", np.abs(shapes), abs(k) @ np.abs(shapes)))


def factorise(matrix: Any) -> tuple[Solve | None, int]:
    """The solver of a sparse symmetric matrix by L D Lᵀ, and its number of negative eigenvalues.

    That number is the number of negative pivots (Sylvester). A zero pivot gives (None, -1).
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
