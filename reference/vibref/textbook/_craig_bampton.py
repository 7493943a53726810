"""Craig and Bampton's reduction to constraint modes and fixed-interface modes: Fey appendix B."""

import numpy as np
from scipy.linalg import eigh

from ._types import Array


def craig_bampton(mass: Array, stiffness: Array, boundary: list[int], kept: int) -> Array:
    """Build the Craig-Bampton basis T, which reduces M and K to Tᵀ M T and Tᵀ K T: Fey (2.33).

    The fast counterpart is `vibref.reduction.craig_bampton`. For a floating component it also
    adds Fey's inertia-relief modes, which Craig and Bampton's own set lacks.

    Parameters
    ----------
    mass, stiffness
        M in kg and K in N/m, shape (n, n).
    boundary
        The indices of the degrees of freedom that are loaded or joined.
    kept
        The number of modes to keep, of the component with its boundary held.

    Returns
    -------
    ndarray
        T, shape (n, len(boundary) + kept). Its columns belong to the displacements of the
        boundary, and then to the amplitudes of the modes.

    Examples
    --------
    With no modes it is Guyan's reduction. Three equal springs in series stretch equally:

    >>> k = np.array([[2.0, -1, 0], [-1, 2, -1], [0, -1, 1]])
    >>> craig_bampton(np.eye(3), k, boundary=[2], kept=0).ravel().round(4)
    array([0.3333, 0.6667, 1.    ])
    """
    interior, b = [i for i in range(len(mass)) if i not in boundary], len(boundary)
    inner, coupling = np.ix_(interior, interior), np.ix_(interior, boundary)
    basis = np.zeros((len(mass), b + kept))
    basis[boundary, :b] = np.eye(b)
    basis[interior, :b] = -np.linalg.solve(stiffness[inner], stiffness[coupling])  # (B.7)
    basis[interior, b:] = eigh(stiffness[inner], mass[inner])[1][:, :kept]  # (B.1), (B.2)
    return basis  # (2.33)
