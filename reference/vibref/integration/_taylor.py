"""One step of the Taylor method: compute the series, choose the step, and sum them."""

import math

import numpy as np

from vibref._compiled import call, fma, inlined, inner, merged
from vibref._types import Array
from vibref.integration._recurrences import recur
from vibref.integration._workspace import BEFORE, ORDER, START, TINY, Workspace

EARLIER_TERMS = 1e4  # the two terms before the last two may be this many times the tolerance
SINGLE_ENTRY = 1e3  # the error of an entry, relative to itself, may be this many times as well
DEFECT = 1e3  # and so may the step times the residual of the differential equation


@merged
def expand(work: Workspace) -> None:
    """Fill the series of the state, of its tangent vectors and of the event functions."""
    series, terms, numbers, run = work.series, work.terms, work.numbers, work.run[0]
    series[0, run.clock] = run.time
    if run.unrolled:
        recur(series, work.tape[: run.split], terms, numbers, 0, 1)
        call(run.unrolled, series.ctypes.data)
    else:
        recur(series, work.tape[: run.split], terms, numbers, np.int64(0), np.int64(ORDER))
        recur(series, work.tape[run.split :], terms, numbers, np.int64(ORDER), np.int64(ORDER + 1))


@inlined
def step_size(series: Array, entries: int, columns: int, tolerance: float) -> float:
    """The longest step at which the last two terms are within the tolerance of the vector's size.

    This holds for the state and for each tangent vector. The result is 0 if the series cannot be
    trusted: at a singular point, or where they seem to end.
    """
    last = previous = 0.0
    for c in range(-1, columns):  # the first vector is the state
        first, stride = (0, 1) if c < 0 else (entries + c, columns)
        size, a, b = TINY, 0.0, 0.0
        for i in range(entries):
            size += abs(series[0, first + i * stride])
            a += abs(series[ORDER - 1, first + i * stride])
            b += abs(series[ORDER, first + i * stride])
        if not a + b < math.inf:
            return 0.0
        previous, last = max(previous, a / size), max(last, b / size)
    logarithms = np.log(previous / tolerance) / (ORDER - 1), np.log(last / tolerance) / ORDER
    step = float(np.exp(-max(logarithms)))
    # Some series have only every third term, say, so the terms before must be small as well.
    size, earlier = TINY, 0.0
    for i in range(entries):
        size += abs(series[0, i])
        earlier += abs(series[ORDER - 2, i]) * step + abs(series[ORDER - 3, i])
    power = np.float64(step) ** (ORDER - 3)
    if not earlier * power <= EARLIER_TERMS * tolerance * size:
        return 0.0
    # Shorten the step for an entry in small units, down to the round-off of the whole state.
    for i in range(entries):
        for _ in range(100):
            own = abs(series[0, i]) + step * (abs(series[1, i]) + step * abs(series[2, i]))
            tail = (abs(series[ORDER - 1, i]) + step * abs(series[ORDER, i])) * step * step * power
            if not tail > SINGLE_ENTRY * tolerance * (own + 1e-16 * size) + TINY:
                break
            step, power = 0.8 * step, 0.8 ** (ORDER - 3) * power
    return step


@inner
def relative_defect(work: Workspace, step: float) -> float:
    """The residual of the differential equation at the end of a step, times step / |state|.

    A force y¹² y¹² at y = 0 adds nothing to the first 20 terms, so only this can reveal it.
    """
    series, tape, run = work.series, work.tape[: work.run[0].split], work.run[0]
    start, slopes, defect, size = work.scratch[START], work.scratch[BEFORE], 0.0, TINY
    for i in range(run.entries):
        start[i], slopes[i] = series[0, i], 0.0
        for k in range(ORDER, 0, -1):
            slopes[i] = slopes[i] * step + k * series[k, i]
    evaluate(series, run.entries, step)
    series[0, run.clock] = run.time + step
    recur(series, tape, work.terms, work.numbers, 0, 1)
    for i in range(run.entries):
        defect += abs(series[1, i] - slopes[i])
        size += abs(start[i]) + abs(series[0, i])
        series[0, i] = start[i]
    series[0, run.clock] = run.time
    recur(series, tape, work.terms, work.numbers, 0, 1)  # restores the start of the step
    return float(step * defect / size)


@inlined
def evaluate(series: Array, count: int, step: float) -> None:
    """Replace the first slots of series[0] by their values after a step, by Horner's rule."""
    for i in range(0, count, 2):  # two at a time, which the processor can overlap
        j = min(i + 1, count - 1)
        a = b = 0.0
        for k in range(ORDER, -1, -1):
            a, b = fma(a, step, series[k, i]), fma(b, step, series[k, j])
        series[0, i], series[0, j] = 0.0 if abs(a) < TINY else a, 0.0 if abs(b) < TINY else b
