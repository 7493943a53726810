"""Taylor series of the motion, by the recurrences of automatic differentiation.

``series[k, 0]`` is the coefficient of (t - t0)^k in the state, and ``series[k, 1:]`` are those of
the tangent vectors. Between two events every ready-made force is analytic, so the coefficient k of
the force gives the coefficient k + 1 of the velocity.
"""

import math

from vibref._types import Array
from vibref.integration._compile import (
    COEFFICIENT,
    LEVEL,
    ORDER,
    POWER,
    SIDE,
    SURFACE,
    compiled,
    inlined,
)
from vibref.integration._tables import Model, Work


@compiled
def expand(model: Model, work: Work, time: float, series: Array, order: int) -> None:
    """Fill series[1:order + 1] from series[0], for the forces that act on this side."""
    size, width = model.linear.shape
    columns = series.shape[1]
    waves = work.waves
    for i in range(len(waves)):
        angle = model.harmonics[i, 0] * model.frequency * time + model.harmonics[i, 1]
        waves[i, 0], waves[i, 1] = math.cos(angle), math.sin(angle)
    for k in range(order):
        share = 1.0 / (k + 1)
        for c in range(columns):
            for i in range(size):
                total = 0.0
                for j in range(width):
                    total += model.linear[i, j] * series[k, c, j]
                series[k + 1, c, i] = share * series[k, c, size + i]
                series[k + 1, c, size + i] = share * total
        for h in range(len(waves)):
            for i in range(size):
                series[k + 1, 0, size + i] += share * waves[h, 0] * model.harmonics[h, 2 + i]
            turn = share * model.harmonics[h, 0] * model.frequency
            waves[h, 0], waves[h, 1] = -turn * waves[h, 1], turn * waves[h, 0]
        for m in range(len(model.terms)):
            side = model.terms[m, SIDE]
            if side == 0 or side == work.sides[int(model.terms[m, SURFACE])]:
                _add_term(model, work.local[m], m, series, k)
        if work.resting[0] >= 0 and order > 1:
            constrain(model, work.resting[0], series[k + 1])
        elif series.shape[2] > work.width:
            for c in range(columns):
                series[k + 1, c, width] = 0.0


@inlined
def _add_term(model: Model, local: Array, m: int, series: Array, k: int) -> None:
    """Coefficient k of one nonlinear term. Row c of ``local`` is the series of u in column c."""
    size, width = model.linear.shape
    columns = series.shape[1]
    power, level = model.terms[m, POWER], model.terms[m, LEVEL]
    gain = model.terms[m, COEFFICIENT] / (k + 1)
    for c in range(columns):
        total = 0.0
        for j in range(width):
            total += model.rows[m, j] * series[k, c, j]
        local[c, k] = total
    u, square, slope = local[0], local[columns], local[columns + 1]
    if power == 0:
        u[k] /= level
        square[k] = _product(u, u, k) + (k == 0)
        slope[k] = 0.0
        slope[k] = ((k == 0) / level - _product(square, slope, k)) / square[0]
        force = math.atan(u[0]) if k == 0 else 0.0
        for j in range(1, k + 1):
            force += level * j / k * u[j] * slope[k - j]
    else:
        u[k] -= level * (k == 0)
        slope[k] = _product(u, u, k) if power == 3 else u[k] if power == 2 else 1.0 * (k == 0)
        force = u[k] if power == 1 else _product(slope, u, k)
    for c in range(columns):
        if c > 0:
            force = local[c, k] if power == 1 else max(power, 1.0) * _product(slope, local[c], k)
        for i in range(size):
            series[k + 1, c, size + i] -= gain * force * model.rows[m, width + i]


@inlined
def _product(a: Array, b: Array, k: int) -> float:
    """Coefficient k of the product of two series (Cauchy)."""
    total = 0.0
    for j in range(k + 1):
        total += a[j] * b[k - j]
    return total


@compiled
def constrain(model: Model, stop: int, rates: Array) -> None:
    """Add the reaction of the stop on which the model rests. Its impulse is the last entry."""
    size, width = model.linear.shape
    for c in range(len(rates)):
        pressing = 0.0
        for i in range(size):
            pressing += model.normals[stop, i] * rates[c, size + i]
        for i in range(size):
            rates[c, size + i] -= pressing * model.normals[stop, width + i]
        rates[c, width] = -pressing


@inlined
def step_size(series: Array, tolerance: float) -> float:
    """The step at which each of the last two terms is the tolerance times its vector's size."""
    last = previous = 0.0
    for c in range(series.shape[1]):
        scale = a = b = 0.0
        for i in range(series.shape[2]):
            scale += abs(series[0, c, i])
            a += abs(series[ORDER - 1, c, i])
            b += abs(series[ORDER, c, i])
        if not a + b < math.inf:
            return 0.0
        if a + b > 0:
            previous, last = max(previous, a / (scale + 1e-290)), max(last, b / (scale + 1e-290))
    rates = math.log(previous / tolerance) / (ORDER - 1), math.log(last / tolerance) / ORDER
    return math.exp(-max(rates))


@inlined
def evaluate(work: Work, degree: int, step: float) -> None:
    """Replace series[0] by the value of the polynomials a time ``step`` later."""
    count = work.series[0].size
    for i in range(0, count, 2):  # two at a time, since each sum must wait for its last product
        j = min(i + 1, count - 1)
        a = b = 0.0
        for k in range(degree, -1, -1):
            a, b = a * step + work.flat[k * count + i], b * step + work.flat[k * count + j]
        work.flat[i], work.flat[j] = a, b
