"""The positive roots of a polynomial, however much they or its coefficients differ in magnitude.

The eigenvalues of a companion matrix would lose small roots beside large ones, and close pairs.
"""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.polynomial import Polynomial

from vibref import InputError

SMALLEST, LARGEST = 1e-300, 1e300


def positive_roots(
    polynomial: Polynomial, evaluate: Callable[[float], float] | None = None
) -> list[float]:
    """The points above 0 at which a polynomial changes sign, in ascending order.

    By Rolle's theorem at most one lies between two such points of the derivative, so bisection
    finds them all. ``evaluate`` may give the polynomial's values with less rounding error.
    """
    if not np.isfinite(polynomial.coef).all():
        raise InputError("the equation's numbers overflow: choose other units")
    # A factor x^n has no positive root, and would underflow.
    reduced = np.trim_zeros(polynomial.coef.astype(float).tolist())
    if len(reduced) < 2:
        return []
    value = evaluate or (lambda x: horner(reduced, x))
    ends = [SMALLEST, *positive_roots(Polynomial(reduced).deriv()), LARGEST]
    brackets = (
        (low, high) for low, high in pairwise(ends) if (value(low) > 0) != (value(high) > 0)
    )
    return [_bisection(value, *bracket) for bracket in brackets]


def horner(coefficients: list[float], x: float) -> float:
    """The value of a polynomial, whose constant comes first. An overflow keeps its sign."""
    total = 0.0
    for coefficient in reversed(coefficients):
        total = total * x + coefficient
    return total


def _bisection(value: Callable[[float], float], low: float, high: float) -> float:
    """Halve the bracket on a logarithmic scale, until rounding stops it."""
    rising = value(high) > 0
    while low < (middle := math.sqrt(low) * math.sqrt(high)) < high:
        low, high = (low, middle) if (value(middle) > 0) == rising else (middle, high)
    return middle
