"""LU factors of a dense matrix, and of the cyclic band matrix of a finite difference scheme."""

from functools import lru_cache

import numpy as np
from scipy.linalg import lapack

from vibref._types import Array, Indices

TINY_PIVOT = 1e-16  # replaces a zero pivot, as a fraction of the largest


class Factors:
    """The LU factors of a dense matrix."""

    def __init__(self, matrix: Array) -> None:
        self.lu, self.pivots, singular = lapack.dgetrf(matrix)
        self._set_diagonal(self.lu.ravel("K")[:: len(matrix) + 1], singular)

    def solve(self, rows: Array) -> Array:
        """Solve the linear system. The right-hand sides and the solutions are rows."""
        solutions: Array = lapack.dgetrs(self.lu, self.pivots, rows.T)[0]
        return solutions.T

    def determinant_sign(self) -> float:
        """Return +1 or -1. Each row exchange and each negative pivot changes the sign."""
        exchanges = np.count_nonzero(self.pivots - np.arange(len(self.pivots), dtype=np.intc))
        return -1.0 if (exchanges + np.count_nonzero(np.signbit(self.diagonal))) % 2 else 1.0

    def log_determinant(self) -> float:
        """Return log |det|, which does not overflow as the determinant would."""
        return float(np.log(np.abs(self.diagonal)).sum())

    def _set_diagonal(self, diagonal: Array, singular: int) -> None:
        if singular:  # perturb the factors, since the bordered system may still be regular
            diagonal[diagonal == 0] = TINY_PIVOT * np.abs(diagonal).max() or TINY_PIVOT
        self.diagonal = diagonal


class CyclicFactors(Factors):
    """The LU factors of a block band matrix whose band wraps around into the corners.

    ``blocks[k, i]`` lies in block row i and block column i + k - len(blocks) // 2, modulo the
    number of points. Fey (D.2) treats the corners as a border. We number the points from both
    ends at once, 0, n - 1, 1, n - 2, ..., which gives an ordinary band of twice the width.
    """

    def __init__(self, blocks: Array) -> None:
        self.width, places, self.to_band, self.from_band = _band_layout(*blocks.shape[:3])
        band = np.zeros(len(self.to_band) * (3 * self.width + 1))
        band[places] = blocks.ravel()
        self.lu, self.pivots, singular = lapack.dgbtrf(
            band.reshape(len(self.to_band), -1).T, self.width, self.width, overwrite_ab=True
        )
        self._set_diagonal(self.lu[2 * self.width], singular)

    def solve(self, rows: Array) -> Array:
        ordered = rows.take(self.to_band, axis=1).T
        solutions: Array = lapack.dgbtrs(self.lu, self.width, self.width, ordered, self.pivots)[0]
        return solutions.T.take(self.from_band, axis=1)


def block_indices(stencil: int, points: int, size: int) -> tuple[Indices, Indices]:
    """Return the row and the column of each entry of the blocks, as arrays that broadcast."""
    k, i, a, b = np.indices((stencil, points, size, size), sparse=True)
    return i * size + a, (i + k - stencil // 2) % points * size + b


@lru_cache(maxsize=4)
def _band_layout(stencil: int, points: int, size: int) -> tuple[int, Indices, Indices, Indices]:
    """Return the half bandwidth, each entry's index in LAPACK's storage, and both permutations."""
    i = np.arange(points)
    numbers = (np.minimum(2 * i, 2 * (points - i) - 1)[:, None] * size + np.arange(size)).ravel()
    rows, columns = (numbers[index] for index in block_indices(stencil, points, size))
    width = stencil * size - 1
    places = (columns * 3 * width + 2 * width + rows).ravel()
    return width, places, np.argsort(numbers), numbers
