"""Taylor series of every node of the graph, by the recurrences of automatic differentiation.

With the switches held, the rates are analytic. Their coefficient k follows from the coefficients
up to k of the state, and gives its coefficient k + 1. The order 0 alone evaluates the rates.

`_unroll` runs `recur` and `convolve` on symbols to write them out as straight machine code, so
from the order 1 on they may branch on the tape, but on a number only through `choose`.
"""

import math
from typing import Any

import numpy as np

from vibref._compiled import fma, inlined, inner, merged
from vibref._types import Array, Indices
from vibref.integration._layout import (
    ADD_PRODUCT,
    ENTRY,
    FUNCTION,
    INTEGRATE,
    POWER,
    PRODUCT,
    SELECT,
    SQUARE,
    SUM,
    WIDE,
    Work,
)

ELEMENTARY = (
    *("sin", "cos", "exp", "tanh", "above", "below", "expm1", "log", "log1p"),
    *("sinh", "cosh", "arctan", "arcsinh", "erf"),
)


@inner
def recur(series: Array, tape: Any, terms: Indices, numbers: Array, low: int, high: int) -> None:
    """Fill the orders from low up to high, which is left out, in the result of each operation."""
    for k in range(low, high):
        share = 1.0 / max(k, 1)
        for op in tape:
            if k > op.degree:
                continue
            code, out, a, b, top = op.code, op.out, op.a, op.b, min(k, op.reach)
            if code == SUM:
                for lane in range(op.lanes):
                    total = 0.0
                    for i in range(a, b):
                        total = fma(numbers[terms[i, 1]], series[k, terms[i, 0] + lane], total)
                    series[k, out + lane] = total
            elif code >= WIDE:
                _wide(series, op, terms, numbers, k)
            elif code == INTEGRATE:
                for lane in range(op.lanes):
                    series[k + 1, out + lane] = series[k, a + lane] * (1.0 / (k + 1))
            elif code == SELECT:
                for lane in range(op.lanes):
                    first, second = series[k, a + lane], series[k, b + lane]
                    series[k, out + lane] = choose(series[0, op.c], first, second)
            elif code == SQUARE:  # each product occurs twice, but for the middle one
                total = 2.0 * convolve(series, a, a, k, 0, (k - 1) // 2, False)
                middle = 0.0 if k % 2 else series[k // 2, a]
                series[k, out] = fma(middle, middle, total)
            elif code < SQUARE:
                for lane in range(op.lanes):
                    total = convolve(series, a, b + lane, k, 0, top, False)
                    if k == 0 and op.c and (series[0, a] == 0 or series[0, b + lane] == 0):
                        total = 0.0  # in a tangent, also if the other factor has overflowed
                    series[k, out + lane] = total + (
                        0.0 if code == PRODUCT else series[k, out + lane]
                    )
            elif code == ENTRY:
                series[0, out] = numbers[op.c + int(series[0, a])]
            elif k == 0 and code == POWER:  # b marks a slope, of which an infinity is dropped
                value = np.power(series[0, a], numbers[op.c])
                series[0, out] = 0.0 if b and abs(value) == math.inf else value
            elif k == 0:
                series[0, out] = _elementary(op.c, series[0, a])
            else:  # from y' = g u' with the slope g in b, and for a power from u y' = p y u'
                slope = b if code == FUNCTION else out
                total = share * convolve(series, a, slope, k, 1, top, True)
                if code == POWER:
                    total = fma(
                        numbers[op.c] + 1.0, total, -convolve(series, a, out, k, 1, top, False)
                    )
                    flat = choose(series[k, a], math.nan, series[k - 1, out])  # while u stays 0
                    total = choose(series[0, a], total * (1.0 / series[0, a]), flat)
                series[k, out] = total


@merged
def orders(work: Work, tape: Any, low: int, high: int) -> None:
    """`recur` for other orders than 0 alone. numba would compile it anew for each literal."""
    recur(work.series, tape, work.terms, work.numbers, np.int64(low), np.int64(high))  # type: ignore[arg-type]


@inlined
def convolve(series: Array, a: int, b: int, k: int, low: int, top: int, weighted: bool) -> float:
    """The sum of a_j b_(k - j) from j = low to top (Cauchy), if weighted each times j.

    It works outward from the middle, so that the newest coefficients are needed last.
    """
    middle, left, right = min(k // 2, top), 0.0, 0.0
    for j in range(middle, low - 1, -1):
        left = fma(j * series[j, a] if weighted else series[j, a], series[k - j, b], left)
    for j in range(max(middle + 1, low), top + 1):
        right = fma(j * series[j, a] if weighted else series[j, a], series[k - j, b], right)
    return left + right


@inner
def _wide(series: Array, op: Any, terms: Indices, numbers: Array, k: int) -> None:
    """A sum or a product with the loop over the lanes innermost, where it is vectorised."""
    code, lanes = op.code - WIDE, op.lanes
    out = series[k, op.out : op.out + lanes]
    if code != ADD_PRODUCT:
        for lane in range(lanes):
            out[lane] = 0.0
    for i in range(op.b - op.a if code == SUM else min(k, op.reach) + 1):
        if code == SUM:
            factor, row = numbers[terms[op.a + i, 1]], series[k, terms[op.a + i, 0] :]
        else:
            factor, row = series[i, op.a], series[k - i, op.b :]
        for lane in range(lanes):
            out[lane] = fma(factor, row[lane], out[lane])


@inlined
def choose(condition: float, a: float, b: float) -> float:
    return a if condition != 0 else b


@inner
def _elementary(code: int, u: float) -> Any:
    """The function of this number in ELEMENTARY."""
    if code < 4:
        return (
            np.sin(u)
            if code == 0
            else np.cos(u)
            if code == 1
            else np.exp(u)
            if code == 2
            else np.tanh(u)
        )
    if code < 6:
        return 1.0 if (u > 0 if code == 4 else u < 0) else 0.0
    if code < 9:
        return np.expm1(u) if code == 6 else np.log(u) if code == 7 else np.log1p(u)
    if code < 12:
        return np.sinh(u) if code == 9 else np.cosh(u) if code == 10 else np.arctan(u)
    return np.arcsinh(u) if code == 12 else math.erf(u)


@inlined
def cell(table: Array, first: int, count: int, u: float) -> int:
    """How many of the rising knots table[first : first + count] are at most u."""
    low, high = 0, count
    while low < high:
        middle = (low + high) // 2
        if table[first + middle] <= u:
            low = middle + 1
        else:
            high = middle
    return low
