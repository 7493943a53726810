"""Decisions about the rank of a Jacobian, made so that rounding does not choose among equals."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from vibref._types import Array, Indices

SINGULAR = 1e-8  # a singular value below this, of a matrix of order one, counts as zero
TIE = 1e-4  # sizes whose relative difference is smaller count as equal, and the first is taken
MOST_NAMED, LEAST_NAMED = 5, 0.3  # a message names so many entries, down to this relative size


def inverse_and_null_space(matrix: Array, rank: int | None = None) -> tuple[Array, Array]:
    """Return the pseudo-inverse and a basis of the null space, of a scaled matrix or a stack."""
    left, sizes, right = np.linalg.svd(matrix)
    rank = int((sizes > SINGULAR).sum(axis=-1).max()) if rank is None else rank
    inverses = 1 / np.where(sizes > SINGULAR, sizes, np.inf)[..., None, :rank]
    return (right.mT[..., :rank] * inverses) @ left.mT[..., :rank, :], right.mT[..., rank:]


def independent_rows(matrix: Array, most: int | None = None) -> Indices:
    """Choose a largest set of independent rows of a scaled matrix by pivoting: Meijers (4.11)."""
    from scipy.linalg import qr

    if not matrix.size:
        return np.zeros(0, dtype=int)
    preference = 1 - 1e-9 * np.arange(len(matrix))  # of equal rows, the first is chosen
    triangle, order = qr(matrix.T * preference, mode="r", pivoting=True)
    return np.sort(order[: int((np.abs(np.diag(triangle)) > SINGULAR).sum())][:most])


def largest_entries(values: Array, names: Sequence[str], most: int = MOST_NAMED) -> str:
    """List the names of the few values that are largest in magnitude, for a message."""
    sizes, found = np.nan_to_num(np.abs(values)), list[str]()
    sizes = sizes / sizes.max() if sizes.any() else np.ones(len(sizes))
    while len(found) < most and sizes.max() > LEAST_NAMED:
        first = int(np.argmax(sizes >= (1 - TIE) * sizes.max()))
        found.append(names[first])
        sizes[first] = 0.0
    return ", ".join(found)
