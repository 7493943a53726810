"""The angle β of a connecting rod and its cosine, from u = sin β: exactly, or as power series.

Each function takes u with its two time derivatives, and returns its result with them.
"""

from math import comb

import numpy as np
from numpy.polynomial import Polynomial

from vibref import _require
from vibref.machines._motion import Derivatives, chain_rule

MOST_TERMS = 200


def arcsine(u: Derivatives, terms: int | None) -> Derivatives:
    """β = arcsin u, or its series up to u^(2 terms + 1): Danias (4.3)-(4.9)."""
    if terms is not None:
        return _evaluated(_inverse_root(terms).integ(), u)
    root = np.sqrt((1 - u[0]) * (1 + u[0]))
    return chain_rule([np.arcsin(u[0]), 1 / root, u[0] / root**3], u)


def cosine(u: Derivatives, terms: int | None) -> Derivatives:
    """cos β = √(1 - u²), or its series up to u^(2 terms): Danias (4.10)-(4.17)."""
    if terms is not None:
        return _evaluated(1 - (_inverse_root(terms) * [0, 1]).integ().cutdeg(2 * int(terms)), u)
    root = np.sqrt((1 - u[0]) * (1 + u[0]))
    return chain_rule([root, -u[0] / root, -1 / root**3], u)


def _inverse_root(terms: int) -> Polynomial:
    """The series of 1 / √(1 - u²) up to u^(2 terms)."""
    powers = range(2 * _require.whole("terms", terms, 0, MOST_TERMS) + 1)
    return Polynomial([0 if n % 2 else comb(n, n // 2) / 2**n for n in powers])


def _evaluated(series: Polynomial, u: Derivatives) -> Derivatives:
    return chain_rule([series.deriv(order)(u[0]) for order in range(3)], u)
