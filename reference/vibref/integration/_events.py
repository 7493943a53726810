"""How much of a step can be taken: not over a narrow pulse, and up to the first surface.

Each watched argument u is a polynomial over the step, like the state. A switch keeps its mode
while u stays between two levels. A sharp function gets two levels around the present u, close
enough that it can do nothing between them that the error control would not see.
"""

import math
from typing import Any

import numpy as np

from vibref._compiled import inner, merged
from vibref._types import Array
from vibref.integration._layout import (
    BELL,
    CELL,
    FLOOR,
    GAP,
    ORDER,
    PEAK,
    POLE,
    SLIP,
    STOP,
    Work,
)

NEVER = 2.0
SETTLED = 1e-6  # a bounce shorter than this share of a step ends the chatter


@inner
def first_event(work: Work, step: float, sharp: bool) -> tuple[float, int, float]:
    """How long the step can be, by the sharp functions or else by the surfaces.

    Also returns the watch that ends it, or -1, and which way its argument goes.
    """
    series, watches, gap, run = work.series, work.watches, work.scratch[GAP], work.run[0]
    for watch in watches:
        if watch.curved and (watch.kind >= BELL) == sharp:
            after_event = watches[run.culprit].met == run.time
            step = _resolved(series[:, watch.slot], sharp, step, run, after_event)
    share, met, way = NEVER, -1, 0.0
    held = watches[run.resting].axis if run.resting >= 0 else -2
    for s in range(len(watches)):
        watch = watches[s]
        if (watch.kind >= BELL) != sharp or (watch.axis == held and s != run.resting):
            continue
        if watch.curved and not _holds(series[:, watch.slot], step, 1e-2):
            continue  # not even for the shortest step, so its roots would mean nothing
        low, high = _levels(work, watch)
        for level, sense in (low, -1.0), (high, 1.0):
            if abs(level) == math.inf:
                continue
            found, which = _crossing(work, s, level, sense, step), s
            if watch.curved and not sharp and gap[0] > 0:
                # A shallow dip that is far off drowns in round-off, so the step ends before it.
                gap[0] *= 1 - 1e-6
                near = first_root(gap)
                if found > (1 + 1e-4) * near and near * step > run.least:
                    found, which = near, -1
            if found < share:
                share, met, way = found, which, sense
    return min(share, 1.0) * step, met, way


@merged
def _resolved(u: Array, sharp: bool, step: float, run: Any, after_event: bool) -> float:
    """The part of the step over which the series of a watched argument holds."""
    if not abs(u[ORDER - 1]) + abs(u[ORDER]) < math.inf:
        # A singular point is left slowly. But u may also belong to a branch that is not taken.
        singular = not sharp and (after_event or abs(u[0]) < math.inf)
        return float(max(1e-4 * step, min(run.least, step)) if singular else step)
    while step > run.least and not _holds(u, step, 1e-4 if sharp else run.tolerance):
        step *= 0.7
    return step


@inner
def _holds(u: Array, step: float, tolerance: float) -> bool:
    size = abs(u[0]) + step * (abs(u[1]) + step * (abs(u[2]) + step * abs(u[3])))
    tail = abs(u[ORDER - 1]) + step * abs(u[ORDER])
    return bool(tail == 0 or tail * np.float64(step) ** (ORDER - 1) <= tolerance * size)


@merged
def _levels(work: Work, watch: Any) -> tuple[float, float]:
    """Between which the argument must stay."""
    series, kind = work.series, watch.kind
    u, mode = series[0, watch.slot], series[0, watch.mode]
    low, high = -math.inf, math.inf
    if kind == FLOOR:
        low, high = mode, mode + 1
    elif kind == CELL:
        low = work.numbers[watch.first + int(mode) - 1] if mode > 0 else low
        high = work.numbers[watch.first + int(mode)] if mode < watch.count else high
    elif kind == BELL:
        reach = max(3.0, abs(u) / 4)
        low, high = u - reach if u > -6 else low, u + reach if u < 6 else high
    elif kind == PEAK:
        size, power = max(abs(u), 0.01), work.numbers[watch.first]
        high = size * np.exp(max(3.0 / power, abs(np.log(size)) / 4))
        low = -high
    elif kind > BELL:
        low, high = u / 4 if u > 0 else low, u / 4 if u < 0 and kind == POLE else high
    elif kind != SLIP or mode:
        side = watch.side if kind == STOP else -watch.side if kind == SLIP else mode
        if kind == SLIP or watch.partner < 0 or not series[0, work.watches[watch.partner].mode]:
            low, high = 0.0 if side >= 0 else low, 0.0 if side <= 0 else high
    return low, high


@merged
def _crossing(work: Work, s: int, level: float, way: float, step: float) -> float:
    """The share of the step after which watch s first passes a level this way, or NEVER.

    A stop on which the model rests is left when its reaction changes sign.
    """
    series, gap, watch, run = work.series, work.scratch[GAP], work.watches[s], work.run[0]
    resting, fresh, unit = s == run.resting, abs(run.time - watch.met) > SETTLED * step, -way
    for k in range(ORDER + 1):
        if resting:
            gap[k] = (k + 1) * series[k + 1, run.width] * unit if k < ORDER else 0.0
        else:
            gap[k] = (series[k, watch.slot] - (level if k == 0 else 0.0)) * unit
        unit *= step
    if gap[0] < 0 and (resting or watch.kind == SLIP):
        return 0.0
    if not fresh and not resting and watch.kind == STOP:
        # Round-off must not turn back a body that has just left the stop.
        gap[0], gap[1] = 0.0 if run.time == watch.met else max(gap[0], 0.0), max(gap[1], 0.0)
        if run.lifting:
            gap[2] = max(gap[2], 0.0)
    elif gap[0] <= 0:
        gap[0] = 0.0
        for k in range(1, ORDER + 1):
            if gap[k] != 0:
                if gap[k] < 0 and fresh:
                    return 0.0
                break
    return first_root(gap)


@inner
def first_root(p: Array) -> float:
    """The first x in [0, 1] at which a polynomial with p(0) ≥ 0 turns negative, or NEVER.

    Each stride ends where the parabola p + p' d - max|p''| d²/2 meets zero. That lies below the
    polynomial, so no dip is stepped over, however brief, and the strides end like Newton's.
    """
    reach = 0.0
    for k in range(1, ORDER + 1):
        reach += min(p[k], 0.0)
    if not -math.inf < p[0] + reach < 0:
        return NEVER
    x, window = 0.0, 1.0
    for _ in range(10_000):
        far = min(x + window, 1.0)
        value = slope = size = bend = 0.0
        for k in range(ORDER, -1, -1):
            slope = slope * x + value
            value = value * x + p[k]
            size = size * x + abs(p[k])
            if k >= 2:
                bend = bend * far + k * (k - 1) * abs(p[k])
        noise = 2e-15 * size + 1e-30 * -reach
        if value < -noise / 2:
            return x
        value += noise
        root = math.hypot(slope, math.sqrt(2 * bend) * math.sqrt(value))
        stride = 2 * value / (root - slope) if slope < 0 else (root + slope) / (bend + 1e-300)
        if x + stride >= far == 1.0:
            return NEVER
        stride = min(stride, window)
        x, window = x + stride, 4 * stride
    return x
