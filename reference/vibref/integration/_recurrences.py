"""The Taylor series of every node of the graph, by the recurrences of automatic differentiation.

With the switches held, the rates are analytic. Their coefficient k follows from the coefficients
up to k of the state, and gives its coefficient k + 1. The order 0 alone evaluates the rates.

`_unroll` runs `recur` and `convolve` on symbols to write them out as straight machine code. From
the order 1 on they may therefore branch on the tape, but on a value only through `choose`.
"""

import math
from typing import Any

import numpy as np

from vibref._compiled import fma, inlined, inner
from vibref._types import Array, Indices
from vibref.integration import _workspace as ws

ELEMENTARY = (
    *("sin", "cos", "exp", "tanh", "above", "below", "expm1", "log", "log1p"),
    *("sinh", "cosh", "arctan", "arcsinh", "erf"),
)


@inner
def recur(series: Array, tape: Any, terms: Indices, numbers: Array, low: Any, high: Any) -> None:
    """Compute the orders low ≤ k < high of the result of each operation.

    numba compiles this anew for each pair of literal orders. That is wanted for (0, 1) alone, so
    callers pass all other orders as np.int64.
    """
    for k in range(low, high):
        reciprocal = 1.0 / max(k, 1)
        for op in tape:
            if k > op.degree:
                continue
            code, out, a, b, top = op.code, op.out, op.a, op.b, min(k, op.degree_a)
            if code == ws.SUM:
                for lane in range(op.lanes):
                    total = 0.0
                    for i in range(a, b):
                        total = fma(numbers[terms[i, 1]], series[k, terms[i, 0] + lane], total)
                    series[k, out + lane] = total
            elif code >= ws.WIDE:
                _wide(series, op, terms, numbers, k)
            elif code == ws.INTEGRATE:
                for lane in range(op.lanes):
                    series[k + 1, out + lane] = series[k, a + lane] * (1.0 / (k + 1))
            elif code == ws.SELECT:
                for lane in range(op.lanes):
                    first, second = series[k, a + lane], series[k, b + lane]
                    series[k, out + lane] = choose(series[0, op.c], first, second)
            elif code == ws.SQUARE:  # each product occurs twice, except for the middle one
                total = 2.0 * convolve(series, a, a, k, 0, (k - 1) // 2, False)
                middle = 0.0 if k % 2 else series[k // 2, a]
                series[k, out] = fma(middle, middle, total)
            elif code < ws.SQUARE:  # a product, where c marks one with a tangent
                for lane in range(op.lanes):
                    total = convolve(series, a, b + lane, k, 0, top, False)
                    if k == 0 and op.c and (series[0, a] == 0 or series[0, b + lane] == 0):
                        total = 0.0  # even if the other factor has overflowed
                    earlier = 0.0 if code == ws.PRODUCT else series[k, out + lane]
                    series[k, out + lane] = total + earlier
            elif code == ws.ENTRY:
                series[0, out] = numbers[op.c + int(series[0, a])]
            elif k == 0 and code == ws.POWER:  # b marks a derivative, whose infinity is dropped
                value = np.power(series[0, a], numbers[op.c])
                series[0, out] = 0.0 if b and abs(value) == math.inf else value
            elif k == 0:
                series[0, out] = _elementary(op.c, series[0, a])
            else:  # y(u), from y' = g u' with the derivative g in b, or from u y' = p y u' for u^p
                factor = b if code == ws.FUNCTION else out
                total = reciprocal * convolve(series, a, factor, k, 1, top, True)
                if code == ws.POWER:
                    plain = convolve(series, a, out, k, 1, top, False)
                    total = fma(numbers[op.c] + 1.0, total, -plain)
                    at_zero = choose(series[k, a], math.nan, series[k - 1, out])  # while u stays 0
                    total = choose(series[0, a], total * (1.0 / series[0, a]), at_zero)
                series[k, out] = total


@inlined
def convolve(series: Array, a: int, b: int, k: int, low: int, top: int, weighted: bool) -> float:
    """Cauchy's product: the sum of a_j b_(k - j) for low ≤ j ≤ top, each times j if ``weighted``.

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
    """Compute a sum or a product with the lanes in the innermost loop, which is vectorised."""
    code, lanes = op.code - ws.WIDE, op.lanes
    out = series[k, op.out : op.out + lanes]
    if code != ws.ADD_PRODUCT:
        for lane in range(lanes):
            out[lane] = 0.0
    for i in range(op.b - op.a if code == ws.SUM else min(k, op.degree_a) + 1):
        if code == ws.SUM:
            factor, row = numbers[terms[op.a + i, 1]], series[k, terms[op.a + i, 0] :]
        else:
            factor, row = series[i, op.a], series[k - i, op.b :]
        for lane in range(lanes):
            out[lane] = fma(factor, row[lane], out[lane])


@inlined
def choose(condition: float, a: float, b: float) -> float:
    """Return a if the condition is not zero, and b otherwise."""
    return a if condition != 0 else b


@inner
def _elementary(code: int, u: float) -> Any:
    """Evaluate the function ELEMENTARY[code]."""
    if code < 3:
        return np.sin(u) if code == 0 else np.cos(u) if code == 1 else np.exp(u)
    if code < 6:
        return np.tanh(u) if code == 3 else 1.0 if (u > 0 if code == 4 else u < 0) else 0.0
    if code < 9:
        return np.expm1(u) if code == 6 else np.log(u) if code == 7 else np.log1p(u)
    if code < 12:
        return np.sinh(u) if code == 9 else np.cosh(u) if code == 10 else np.arctan(u)
    return np.arcsinh(u) if code == 12 else math.erf(u)


@inlined
def cell(table: Array, first: Any, count: int, u: float) -> int:
    """Count, by bisection, the rising knots table[first : first + count] that are at most u."""
    low, high = 0, count
    while low < high:
        middle = (low + high) // 2
        if table[first + middle] <= u:
            low = middle + 1
        else:
            high = middle
    return low
