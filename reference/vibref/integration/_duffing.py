"""The Taylor series of one mass on a cubic spring under one harmonic, with every loop unrolled.

This is the model of most long sweeps. The recurrences are those of the general series, but each
order is written out with its number known, so that the compiler leaves only straight arithmetic.
"""

import math

from vibref._types import Array
from vibref.integration._compile import COEFFICIENT, ORDER, compiled, inlined
from vibref.integration._tables import Model, Work

Law = tuple[float, float, float]  # y'' = a y + b y' - c y³ + load


@compiled
def expand_duffing(model: Model, work: Work, time: float) -> None:
    """Fill work.series, which holds the state alone or with both tangents."""
    cubic = model.terms[0, COEFFICIENT] * model.rows[0, 0] ** 3 * model.rows[0, 2]
    law = model.linear[0, 0], model.linear[0, 1], cubic
    square, load = work.local[0, 0], work.local[0, 1]
    turn, amplitude = model.harmonics[0, 0] * model.frequency, model.harmonics[0, 2]
    angle = turn * time + model.harmonics[0, 1]
    load[0], load[1] = amplitude * math.cos(angle), -amplitude * turn * math.sin(angle)
    for k in range(2, ORDER):
        load[k] = load[k - 2] * (-turn * turn * (1 / (k * (k - 1))))
    if work.series.shape[1] == 1:
        _twenty(work.flat, 2, square, load, law)
    else:
        _twenty(work.flat, 6, square, load, law)


@inlined
def _twenty(x: Array, stride: int, square: Array, load: Array, law: Law) -> None:
    _five(x, stride, square, load, law, 0)
    _five(x, stride, square, load, law, 5)
    _five(x, stride, square, load, law, 10)
    _five(x, stride, square, load, law, 15)


@inlined
def _five(x: Array, stride: int, square: Array, load: Array, law: Law, k: int) -> None:
    _one(x, stride, square, load, law, k)
    _one(x, stride, square, load, law, k + 1)
    _one(x, stride, square, load, law, k + 2)
    _one(x, stride, square, load, law, k + 3)
    _one(x, stride, square, load, law, k + 4)


@inlined
def _one(x: Array, stride: int, square: Array, load: Array, law: Law, k: int) -> None:
    """Order k + 1 from the lower ones. Order k of (y, y') and the tangents starts at k · stride."""
    a, b, c = law
    half = 0.0
    for j in range((k + 1) // 2):
        half += x[stride * j] * x[stride * (k - j)]
    square[k] = 2 * half + (0.0 if k % 2 else x[stride * (k // 2)] ** 2)
    cube = first = second = 0.0
    for j in range(k + 1):
        cube += square[k - j] * x[stride * j]
        if stride == 6:
            first += square[k - j] * x[6 * j + 2]
            second += square[k - j] * x[6 * j + 4]
    i, share = stride * k, 1 / (k + 1)
    x[i + stride] = share * x[i + 1]
    x[i + stride + 1] = share * (a * x[i] + b * x[i + 1] - c * cube + load[k])
    if stride == 6:
        x[i + 8], x[i + 10] = share * x[i + 3], share * x[i + 5]
        x[i + 9] = share * (a * x[i + 2] + b * x[i + 3] - 3 * c * first)
        x[i + 11] = share * (a * x[i + 4] + b * x[i + 5] - 3 * c * second)
