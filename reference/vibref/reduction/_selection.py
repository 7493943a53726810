"""The eigenmodes that a reduction keeps, chosen by count or by cut-off frequency: Fey 2.2.2."""

import numpy as np
from scipy.sparse import csc_array

from vibref import ConvergenceError, InputError, _require
from vibref._types import Array
from vibref.fem._eigen import Eigenmodes, dense_modes, lanczos_modes, mode_count, suits_lanczos
from vibref.fem._matrices import Solve, sturm_count


def kept_modes(
    m: csc_array, k: csc_array, solve: Solve, rigid: Array, count: int | None, cutoff: float | None
) -> Eigenmodes:
    """Compute the lowest elastic modes. ``solve`` must give the elastic response to a load."""
    if (count is None) == (cutoff is None):
        raise InputError("give either count or cutoff_hz, to choose the modes that are kept")
    first, total = rigid.shape[1], mode_count(m)
    if cutoff is not None:
        hertz = _require.real("cutoff_hz", cutoff, "[0, inf]")
        count = max(_count_below(m, k, 2 * np.pi * hertz) - first, 0)
    count = _require.whole("count", count, 0, total - first)
    if not count:
        return Eigenmodes(np.zeros(0), rigid[:, :0])
    sparse = suits_lanczos(m, first + count)
    modes = lanczos_modes(m, k, count, solve, rigid) if sparse else dense_modes(m, k, first + count)
    eigenvalues, shapes = modes.eigenvalues[first:][:count], modes.shapes[:, first:][:, :count]
    if eigenvalues[0] <= 0:
        raise InputError("the component is nearly a mechanism: rounding hides its first frequency")
    return Eigenmodes(eigenvalues, shapes - rigid @ ((m @ rigid).T @ shapes))


def _count_below(m: csc_array, k: csc_array, frequency: float) -> int:
    """Count the modes below a frequency in rad/s. A mode exactly at it is not counted."""
    if frequency > 1e100 or not mode_count(m):
        return mode_count(m)
    if (count := sturm_count(m, k, frequency**2)[0]) >= 0:
        return count
    if frequency**2 * m.diagonal().max() <= 1e-9 * k.diagonal().max():
        return 0  # ω² M vanishes in the rounding of K, which is singular if the component floats.
    raise ConvergenceError(f"the modes below {frequency:g} rad/s cannot be counted: give count")
