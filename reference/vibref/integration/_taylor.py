"""One step of the Taylor method: the series, how far they hold, and their value."""

import math

import numpy as np

from vibref._compiled import call, fma, inlined, merged
from vibref._types import Array
from vibref.integration._layout import ORDER, TINY, Work
from vibref.integration._series import orders, recur


@merged
def expand(work: Work) -> None:
    """Fill the series of the state, of its tangents and of the watched arguments."""
    series, run = work.series, work.run[0]
    series[0, run.clock] = run.time
    if run.unrolled:
        recur(series, work.tape[: run.split], work.terms, work.numbers, 0, 1)
        call(run.unrolled, run.memory)
    else:
        orders(work, work.tape[: run.split], 0, ORDER)
        orders(work, work.tape[run.split :], ORDER, ORDER + 1)


@inlined
def step_size(series: Array, entries: int, columns: int, tolerance: float) -> float:
    """The step at which each of the last two terms is the tolerance times its vector's size.

    It is 0 if the series cannot be trusted: at a singular point, or where they seem to end.
    """
    last = previous = 0.0
    for c in range(-1, columns):
        first, stride = (0, 1) if c < 0 else (entries + c, columns)
        scale, a, b = TINY, 0.0, 0.0
        for i in range(entries):
            scale += abs(series[0, first + i * stride])
            a += abs(series[ORDER - 1, first + i * stride])
            b += abs(series[ORDER, first + i * stride])
        if not a + b < math.inf:
            return 0.0
        previous, last = max(previous, a / scale), max(last, b / scale)
    rates = np.log(previous / tolerance) / (ORDER - 1), np.log(last / tolerance) / ORDER
    step = float(np.exp(-max(rates)))
    # Some series have only every third term, say, so the terms before must be small as well.
    scale, earlier = TINY, 0.0
    for i in range(entries):
        scale += abs(series[0, i])
        earlier += abs(series[ORDER - 2, i]) * step + abs(series[ORDER - 3, i])
    power = np.float64(step) ** (ORDER - 3)
    if not earlier * power <= 1e4 * tolerance * scale:
        return 0.0
    # An entry in small units, or one that passes zero, keeps all but three digits of its own.
    for i in range(entries):
        for _ in range(100):
            own = abs(series[0, i]) + step * (abs(series[1, i]) + step * abs(series[2, i]))
            tail = (abs(series[ORDER - 1, i]) + step * abs(series[ORDER, i])) * step * step * power
            if not tail > 1e3 * tolerance * (own + 1e-16 * scale) + TINY:
                break
            step, power = 0.8 * step, 0.8 ** (ORDER - 3) * power
    return step


@inlined
def evaluate(series: Array, count: int, step: float) -> None:
    """Replace the first slots of series[0] by the values of their polynomials after a step."""
    for i in range(0, count, 2):  # two at a time, since each sum must wait for its last product
        j = min(i + 1, count - 1)
        a = b = 0.0
        for k in range(ORDER, -1, -1):
            a, b = fma(a, step, series[k, i]), fma(b, step, series[k, j])
        series[0, i], series[0, j] = 0.0 if abs(a) < TINY else a, 0.0 if abs(b) < TINY else b
