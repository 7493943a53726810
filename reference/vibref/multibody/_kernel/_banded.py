"""Gaussian elimination on a banded matrix, which skips the many zeros inside the band.

Entry (i, j) is stored at band[i, j − i + width]. The rows have 3 width + 1 entries, since the
interchange of rows can double the width of the upper triangle.
"""

from vibref._compiled import inner
from vibref.multibody._kernel._arrays import BandedSystem, unsigned


@inner
def factorise(system: BandedSystem) -> None:
    """Replace the matrix by its LU factors, with scaled partial pivoting.

    The diagonal receives the reciprocals of the pivots.
    """
    band, ends, scales, below = system.band, system.row_ends, system.row_scales, system.lower_rows
    count, width = unsigned(len(band)), unsigned(band.shape[1] // 3)
    one, listed = unsigned(1), unsigned(0)
    for i in range(count):  # find the largest and the last entry of each row
        largest, last = 0.0, width
        for m in range(width + width + one):
            size = abs(band[i, m])
            largest, last = size if size > largest else largest, m if size else last
        ends[i], scales[i] = i + max(last, width) + one - width, 1 / largest
    for k in range(count):
        pivot, largest, first = k, 0.0, listed
        for i in range(k, min(count, k + width + one)):  # list the rows with an entry in column k
            size, below[listed] = abs(band[i, k + width - i]) * scales[i], i
            listed += unsigned(size != 0 and i > k)
            if size > largest:
                pivot, largest = i, size
        system.pivots[k], system.lower_starts[k + one] = pivot, listed
        if pivot != k:
            for m in range(width, width + max(ends[k], ends[pivot]) - k):
                band[k, m], band[pivot, m + k - pivot] = band[pivot, m + k - pivot], band[k, m]
            ends[k], ends[pivot], scales[pivot] = ends[pivot], max(ends[k], pivot + one), scales[k]
        band[k, width] = inverse = 1 / band[k, width]
        for entry in range(first, listed):
            i = below[entry]
            band[i, k + width - i] = multiplier = band[i, k + width - i] * inverse
            if multiplier:
                ends[i] = max(ends[i], ends[k])
                for m in range(width + one, width + ends[k] - k):
                    band[i, m + k - i] -= multiplier * band[k, m]


@inner
def solve(system: BandedSystem) -> None:
    """Replace the right-hand side by the solution, by forward and back substitution."""
    band, rhs = system.band, system.rhs
    count, width, one = unsigned(len(band)), unsigned(band.shape[1] // 3), unsigned(1)
    for k in range(count):
        value = rhs[system.pivots[k]]
        rhs[system.pivots[k]], rhs[k] = rhs[k], value
        for entry in range(system.lower_starts[k], system.lower_starts[k + one]):
            i = system.lower_rows[entry]
            rhs[i] -= band[i, k + width - i] * value
    for back in range(count):
        k = count - one - back
        total, end = rhs[k], system.row_ends[k]
        for m in range(one, end - k):  # the newest unknown last, so the processor need not wait
            total -= band[k, end + width - k - m] * rhs[end - m]
        rhs[k] = total * band[k, width]
