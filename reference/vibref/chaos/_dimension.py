"""The dimension of an attractor from its Lyapunov exponents (Kaplan and Yorke)."""

import numpy as np
from numpy.typing import ArrayLike

from vibref import _require
from vibref._errors import InputError


def kaplan_yorke(exponents: ArrayLike) -> float:
    """Compute the Kaplan-Yorke (Lyapunov) dimension: Fey (6.25), (6.26).

    It is j + (λ1 + ... + λj) / |λ(j+1)|, where j is the largest number of leading exponents whose
    sum is not negative.

    Parameters
    ----------
    exponents : array_like
        All Lyapunov exponents, or enough leading ones that their sum is negative. Their base does
        not matter. Give the zero exponent of a limit cycle or a torus as exactly 0, since the
        dimension jumps if its estimate is slightly negative.

    Returns
    -------
    float
        For a forced system this is the dimension of the Poincaré section, and that of the attractor
        is greater by 1.

    Examples
    --------
    >>> kaplan_yorke([1.0, 0.0, -4.0])
    2.25
    """
    try:
        floored = np.maximum(exponents, -np.finfo(float).max / 4096)  # -inf is a true exponent
    except (TypeError, ValueError):
        raise InputError("exponents must be a list of numbers") from None
    values = -np.sort(-_require.array("exponents", floored, (None,)))
    _require.whole("the number of exponents", len(values), 1, 2000)
    sums = np.concatenate([[0.0], values.cumsum()])
    whole = int(np.count_nonzero(sums[1:] >= 0))
    return float(whole if whole == len(values) else whole + sums[whole] / abs(values[whole]))
