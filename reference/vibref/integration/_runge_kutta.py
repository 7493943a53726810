"""One step of an embedded Runge-Kutta pair: Merson's, or Dormand and Prince's.

With the coefficients a, b, c and e of `_tableaus`, a step h from the state x at the time t is

    k_s = f(t + c_s h, x + h Σ a_sj k_j)      the stages
    x(t + h) = x + h Σ b_s k_s                the new state
    error = h Σ e_s k_s                       the estimate of its local error

The step is accepted if the error is within the tolerance. Like a Taylor step, it is returned as a
polynomial in time, on which events are located. The tangent vectors take the same step.
"""

import math

import numpy as np

from vibref._compiled import inlined, inner, merged
from vibref._types import Array
from vibref.integration._rates import rates
from vibref.integration._workspace import ORDER, STAGES, START, TINY, Tableau, Workspace

SAFETY, LEAST_FACTOR, MOST_FACTOR = 0.9, 0.2, 5.0  # of the change from one step to the next
DECAYED = 1e-3  # a motion below this fraction of its peak has died out
MOST_ROUNDING = 1e-8  # of a tangent vector, whose rate is unbounded at the zero of a root


@inner
def try_step(work: Workspace, tableau: Tableau, step: float) -> float:
    """Take a step from series[0], and return its estimated error over the allowed one."""
    series, scratch, run = work.series, work.scratch, work.run[0]
    count, stages = run.entries * (1 + run.columns), tableau.dense.shape[1]
    # A function in Python is evaluated just inside the step, since it may jump at either end.
    margin = min(run.min_step, step) / 2 if run.callback else 0.0
    for i in range(count):
        scratch[START, i] = series[0, i]
    for s in range(stages):
        for i in range(count):
            series[0, i] = scratch[START, i] + step * _weighted(tableau.a[s], scratch, s, i)
        rates(work, run.time + min(max(tableau.c[s] * step, margin), step - margin))
        for i in range(count):
            scratch[STAGES + s, i] = series[1, i]
    for i in range(count):  # the dense output, in powers of the time since the start of the step
        series[0, i], unit = scratch[START, i], 1.0
        for k in range(ORDER):
            used = k < len(tableau.dense)
            series[k + 1, i] = unit * _weighted(tableau.dense[k], scratch, stages, i) if used else 0
            unit /= step
    return _error_ratio(work, tableau, step)


@merged
def _error_ratio(work: Workspace, tableau: Tableau, step: float) -> float:
    """The estimated over the allowed error, for the state or the worst of the tangent vectors."""
    series, scratch, run = work.series, work.scratch, work.run[0]
    worst, stages = 0.0, tableau.dense.shape[1]
    for c in range(-1, run.columns):  # the first vector is the state
        size = fine = coarse = change = 0.0
        for entry in range(run.entries):
            i = entry if c < 0 else run.entries + entry * run.columns + c
            end = series[0, i] + step * _weighted(tableau.b, scratch, stages, i)
            size += max(abs(series[0, i]), abs(end))
            fine += abs(_weighted(tableau.errors[0], scratch, stages, i))
            coarse += abs(_weighted(tableau.errors[1], scratch, stages, i))
            change += abs(scratch[STAGES + stages - 1, i] - scratch[STAGES, i])
        if not size + fine + coarse < 1e140:  # so that no product below can overflow
            return math.inf
        if c < 0 and step < 0.3 * run.mean_step:
            # What is left of a motion that has died out may be the round-off of its forces.
            size = max(size, DECAYED * run.peak)
        if fine > 0:
            allowed = size * (run.tolerance if c < 0 else max(run.tolerance, run.jacobian_noise))
            rounding = 1e-15 * abs(run.time) * change  # the time itself is rounded
            allowed += TINY + (rounding if c < 0 else min(rounding, MOST_ROUNDING * size))
            allowed += step * run.rate_noise * (c < 0)
            # DOP853 corrects its estimate by a coarser one. Merson has none, so the factor is 1.
            worst = max(worst, step * fine * (fine / math.hypot(fine, coarse)) / allowed)
    return worst


@merged
def next_step(step: float, error: float, order: float) -> float:
    """The step at which the error ratio, which goes as step^order, will be a little below 1."""
    return step * min(max(SAFETY * float(np.power(error, -1 / order)), LEAST_FACTOR), MOST_FACTOR)


@inlined
def _weighted(weights: Array, scratch: Array, stages: int, i: int) -> float:
    """The weighted sum of entry i of the first so many stages."""
    total = 0.0
    for s in range(stages):
        total += weights[s] * scratch[STAGES + s, i]
    return total
