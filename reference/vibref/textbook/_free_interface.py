"""Reduction to free-interface modes and residual flexibility: Fey 2.2, (2.32), (2.40)."""

import numpy as np
from scipy.linalg import eigh

from ._types import Array


def free_interface(
    mass: Array, stiffness: Array, boundary: list[int], kept: int, rigid: int = 0
) -> Array:
    """Build the free-interface basis T, which reduces M and K to Tᵀ M T and Tᵀ K T: Fey (2.32).

    The residual flexibility is summed over the deleted modes, so this takes every mode of the
    component. The fast counterpart, `vibref.reduction.free_interface`, needs only the kept ones.

    Parameters
    ----------
    mass, stiffness
        M in kg and K in N/m, shape (n, n).
    boundary
        The indices of the degrees of freedom that are loaded or joined.
    kept, rigid
        The number of elastic modes to keep, and the number of rigid-body modes.

    Returns
    -------
    ndarray
        T, shape (n, len(boundary) + rigid + kept). Its columns belong to the displacements of the
        boundary, and then to the amplitudes of the modes.

    Examples
    --------
    Three unit springs in a row have the stiffness 1/3 at their end, whatever is kept:

    >>> k = np.array([[2.0, -1, 0], [-1, 2, -1], [0, -1, 1]])
    >>> basis = free_interface(np.eye(3), k, boundary=[2], kept=1)
    >>> print(f"{np.linalg.inv(basis.T @ k @ basis)[0, 0]:.6f} m/N")
    3.000000 m/N
    """
    squares, shapes = eigh(stiffness, mass)  # (2.8), at unit modal mass (2.15)
    count, b = rigid + kept, len(boundary)
    deleted = shapes[:, count:]
    residual = deleted / squares[count:] @ deleted[boundary].T  # (2.29)
    ritz = np.hstack([residual, shapes[:, :count]])  # (2.32)
    # T₂ of (2.40) is the inverse of the map to the boundary's displacements and the amplitudes.
    to_boundary = np.vstack([ritz[boundary], np.eye(b + count)[b:]])
    return np.asarray(ritz @ np.linalg.inv(to_boundary))
