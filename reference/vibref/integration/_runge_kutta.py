"""One step of an embedded Runge-Kutta pair, returned as a polynomial like a Taylor step."""

import math

from vibref._compiled import inlined, inner
from vibref._types import Array
from vibref.integration._layout import ORDER, STAGES, START, TINY, Tableau, Work
from vibref.integration._rates import rates
from vibref.integration._series import orders


@inner
def attempt(work: Work, tableau: Tableau, step: float) -> float:
    """Try a step from series[0], and return its error as a share of what is allowed."""
    series, scratch, run = work.series, work.scratch, work.run[0]
    count, stages = run.entries * (1 + run.columns), tableau.dense.shape[1]
    # A function in Python is asked just inside the step, since it may jump at either end.
    margin = min(run.least, step) / 2 if run.callback else 0.0
    for i in range(count):
        scratch[START, i] = series[0, i]
    for s in range(stages):
        for i in range(count):
            series[0, i] = scratch[START, i] + step * _mix(tableau.a[s], scratch, s, i)
        rates(work, run.time + min(max(tableau.c[s] * step, margin), step - margin))
        for i in range(count):
            scratch[STAGES + s, i] = series[1, i]
    for i in range(count):
        series[0, i], unit = scratch[START, i], 1.0
        for k in range(ORDER):
            inside = k < len(tableau.dense)
            series[k + 1, i] = unit * _mix(tableau.dense[k], scratch, stages, i) if inside else 0.0
            unit /= step
    worst = 0.0
    for c in range(-1, run.columns):
        scale = fine = coarse = change = 0.0
        for entry in range(run.entries):
            i = entry if c < 0 else run.entries + entry * run.columns + c
            end = series[0, i] + step * _mix(tableau.b, scratch, stages, i)
            scale += max(abs(series[0, i]), abs(end))
            fine += abs(_mix(tableau.errors[0], scratch, stages, i))
            coarse += abs(_mix(tableau.errors[1], scratch, stages, i))
            change += abs(scratch[STAGES + stages - 1, i] - scratch[STAGES, i])
        if not scale + fine + coarse < 1e140:  # so that no product below can overflow
            return math.inf
        if c < 0 and step < 0.3 * run.usual:
            # What is left of a motion that has died out may be the round-off of its forces.
            scale = max(scale, 1e-3 * run.peak)
        if fine > 0:
            allowed = scale * (run.tolerance if c < 0 else max(run.tolerance, run.noise))
            allowed += 1e-15 * abs(run.time) * change + TINY  # the clock itself is rounded
            allowed += step * run.floor * (c < 0)
            worst = max(worst, step * fine * (fine / math.hypot(fine, coarse)) / allowed)
    if worst <= 1 or run.fixed or step <= run.least:
        series[0, run.clock] = run.time
        orders(work, work.tape[run.split :], 0, ORDER + 1)
    return worst


@inlined
def _mix(weights: Array, scratch: Array, stages: int, i: int) -> float:
    total = 0.0
    for s in range(stages):
        total += weights[s] * scratch[STAGES + s, i]
    return total
