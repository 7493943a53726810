"""One step of an embedded Runge-Kutta pair, returned as a polynomial like a Taylor step."""

import math

from vibref._types import Array
from vibref.integration._compile import call, compiled
from vibref.integration._tables import Model, Tableau, Work
from vibref.integration._taylor import constrain, expand


@compiled
def rates(model: Model, work: Work, time: float) -> None:
    """Put the derivative of work.probe[0] into work.probe[1]. The user's function adds its part."""
    expand(model, work, time, work.probe, len(work.probe) - 1)
    if work.callback and not work.raised[0]:
        work.raised[0] = call(work.callback, time)
    if work.resting[0] >= 0:
        constrain(model, work.resting[0], work.probe[1])


@compiled
def attempt(
    model: Model, work: Work, tableau: Tableau, time: float, step: float, tolerance: float
) -> float:
    """Try a step from work.series[0], and return its error as a share of what is allowed."""
    series, slopes, probe = work.series, work.slopes, work.probe
    columns, entries = series.shape[1:]
    stages = tableau.dense.shape[1]
    for s in range(stages):
        for c in range(columns):
            for i in range(entries):
                probe[0, c, i] = series[0, c, i] + step * _mix(tableau.a[s], slopes, s, c, i)
        rates(model, work, time + tableau.c[s] * step)
        for c in range(columns):
            for i in range(entries):
                slopes[s, c, i] = probe[1, c, i]
    worst = 0.0
    for c in range(columns):
        scale = fine = coarse = 0.0
        for i in range(entries):
            unit = 1.0
            for k in range(len(tableau.dense)):
                series[k + 1, c, i] = unit * _mix(tableau.dense[k], slopes, stages, c, i)
                unit /= step
            end = series[0, c, i] + step * _mix(tableau.b, slopes, stages, c, i)
            scale += max(abs(series[0, c, i]), abs(end))
            fine += abs(_mix(tableau.errors[0], slopes, stages, c, i))
            coarse += abs(_mix(tableau.errors[1], slopes, stages, c, i))
        if not scale + fine + coarse < 1e140:  # so that no product below can overflow
            return math.inf
        if fine > 0:
            allowed = tolerance if c == 0 else max(tolerance, work.noise)
            error = step * fine * (fine / math.hypot(fine, coarse))
            worst = max(worst, error / (allowed * scale + 1e-300))
    return worst


@compiled
def _mix(weights: Array, slopes: Array, stages: int, c: int, i: int) -> float:
    total = 0.0
    for s in range(stages):
        total += weights[s] * slopes[s, c, i]
    return total
