"""Event location: how much of a step lies before the first surface, or before a narrow pulse.

Each event function u is a polynomial over the step, like the state. A switch keeps its mode while
u stays between two levels. A steep function gets two levels around the present u, so close that
the error control sees all that the function does between them.
"""

import math
from typing import Any

import numpy as np

from vibref._compiled import inner, merged
from vibref._types import Array
from vibref.integration import _workspace as ws
from vibref.integration._taylor import relative_defect
from vibref.integration._workspace import ORDER, Workspace

NEVER = 2.0  # stands for a root beyond the step, which ends at 1
SETTLED = 1e-6  # a bounce shorter than this fraction of a step ends the chatter on a stop
STEEP_TOLERANCE = 1e-4  # the argument of a steep function need be known only roughly
USELESS = 1e-2  # a series with a larger relative error has no meaningful roots
LOW_ORDER, SMOOTH = (
    5,
    1e-10,
)  # the order of a step over 0/0, and the relative size of its last terms
BESIDE, BOUNDED = 1 - 1e-7, 1e-2  # so far along the way to it, the defect must be this small


@inner
def first_event(work: Workspace, step: float, steep: Any) -> tuple[float, int, float]:
    """Find how long the step may be: for the steep functions if ``steep``, or else the surfaces.

    Also returns the monitor that ends the step, or -1, and the direction in which its u passes.
    """
    series, monitors, gap, run = work.series, work.monitors, work.scratch[ws.GAP], work.run[0]
    for monitor in monitors:
        if monitor.nonlinear and (monitor.kind >= ws.BELL) == steep:
            after_event = monitors[run.last_event].last_time == run.time
            step = _converged_step(series[:, monitor.slot], steep, step, run, after_event)
    fraction, event, direction = NEVER, -1, 0.0
    held = monitors[run.resting].axis if run.resting >= 0 else -2  # no monitor has the axis -2
    for index in range(len(monitors)):
        monitor = monitors[index]
        if (monitor.kind >= ws.BELL) != steep or (monitor.axis == held and index != run.resting):
            continue
        if monitor.nonlinear and not _converges(series[:, monitor.slot], step, USELESS):
            continue
        low, high = _levels(work, monitor)
        for level, sense in (low, -1.0), (high, 1.0):
            if abs(level) == math.inf:
                continue
            found, which = _crossing(work, index, level, sense, step), index
            if monitor.nonlinear and not steep and gap[0] > 0:
                # A shallow dip that is far off is lost in round-off, so the step ends before it.
                gap[0] *= 1 - 1e-6
                near = first_root(gap)
                if found > (1 + 1e-4) * near and near * step > run.min_step:
                    found, which = near, -1
            if found < fraction:
                fraction, event, direction = found, which, sense
    return min(fraction, 1.0) * step, event, direction


@merged
def step_over_removable_pole(work: Workspace, step: float, longest: float) -> float:
    """Let the step pass a near 0/0. A Taylor step becomes one of low order, centred on that point.

    Close to the zero of u in a quotient such as u / (1 - exp u), the derivative is all round-off,
    and so are the higher terms of the series. Unlike at a true pole, the rates stay bounded there.
    """
    series, run, across = work.series, work.run[0], 0.0
    for index in range(len(work.monitors)):
        monitor = work.monitors[index]
        u = series[:, monitor.slot]
        span = -2 * u[0] / u[1] if monitor.kind == ws.POLE and u[1] else 0.0
        if not 0 < span <= min(8 * step, longest) or abs(u[2]) * span > 0.1 * abs(u[1]):
            continue  # no simple zero of u is near
        span, size, tail = step if run.runge_kutta else span, 0.0, 0.0
        for i in range(0 if run.runge_kutta else run.entries):
            size += abs(series[0, i]) + span * abs(series[1, i])
            tail += abs(series[LOW_ORDER - 1, i]) + span * abs(series[LOW_ORDER, i])
        if tail * np.float64(span) ** (LOW_ORDER - 1) <= SMOOTH * size:
            zero = span * _crossing(work, index, 0.0, -np.sign(u[0]), span)
            if zero < span and relative_defect(work, BESIDE * zero) < BOUNDED:
                across, monitor.last_time = span, run.time  # which lifts its limit on the step
    for k in range(LOW_ORDER + 1, ORDER + 1 if across and not run.runge_kutta else 0):
        for i in range(run.entries * (1 + run.columns)):
            series[k, i] = 0.0
    return float(across or step)


@merged
def _converged_step(u: Array, steep: bool, step: float, run: Any, after_event: bool) -> float:
    """Shorten the step until the series of an event function has converged over it."""
    if not abs(u[ORDER - 1]) + abs(u[ORDER]) < math.inf:
        # A singular point is left slowly. But u may also belong to a branch that is not taken.
        singular = not steep and (after_event or abs(u[0]) < math.inf)
        return float(max(1e-4 * step, min(run.min_step, step)) if singular else step)
    tolerance = STEEP_TOLERANCE if steep else run.tolerance
    while step > run.min_step and not _converges(u, step, tolerance):
        step *= 0.7
    return step


@inner
def _converges(u: Array, step: float, tolerance: float) -> bool:
    """Whether the last two terms of a series are within the tolerance of its first four."""
    size = abs(u[0]) + step * (abs(u[1]) + step * (abs(u[2]) + step * abs(u[3])))
    tail = abs(u[ORDER - 1]) + step * abs(u[ORDER])
    return bool(tail == 0 or tail * np.float64(step) ** (ORDER - 1) <= tolerance * size)


@merged
def _levels(work: Workspace, monitor: Any) -> tuple[float, float]:
    """The lower and the upper level between which an event function must stay."""
    values, kind = work.series[0], monitor.kind
    u, mode = values[monitor.slot], values[monitor.mode]
    low, high = -math.inf, math.inf
    if kind == ws.FLOOR:
        low, high = mode, mode + 1
    elif kind == ws.CELL:
        low = work.numbers[monitor.first + int(mode) - 1] if mode > 0 else low
        high = work.numbers[monitor.first + int(mode)] if mode < monitor.count else high
    elif kind == ws.BELL:  # its features lie within |u| < 6, which is approached by quarters
        reach = max(3.0, abs(u) / 4)
        low, high = u - reach if u > -6 else low, u + reach if u < 6 else high
    elif kind == ws.PEAK:  # the same rule, for u^p = exp(p ln u)
        size, power = max(abs(u), 0.01), work.numbers[monitor.first]
        high = size * np.exp(max(3.0 / power, abs(np.log(size)) / 4))
        low = -high
    elif kind > ws.BELL:  # a step covers at most three quarters of the way to the singular point
        u = 0.0 if monitor.last_time == work.run[0].time else u
        low, high = u / 4 if u > 0 else low, u / 4 if u < 0 and kind == ws.POLE else high
    elif kind != ws.SLIP or mode:  # while the state slides, SLIP monitors replace the switch's own
        side = monitor.side if kind == ws.STOP else -monitor.side if kind == ws.SLIP else mode
        slides = monitor.partner >= 0 and values[work.monitors[monitor.partner].mode] != 0
        if kind == ws.SLIP or not slides:
            low, high = 0.0 if side >= 0 else low, 0.0 if side <= 0 else high
    return low, high


@merged
def _crossing(work: Workspace, index: int, level: float, direction: float, step: float) -> float:
    """The fraction of the step at which a monitor first passes a level in a direction, or NEVER.

    A stop on which the model rests is left when its reaction changes sign.
    """
    series, gap, monitor, run = work.series, work.scratch[ws.GAP], work.monitors[index], work.run[0]
    resting, just_met = index == run.resting, abs(run.time - monitor.last_time) <= SETTLED * step
    unit = -direction
    for k in range(ORDER + 1):  # the distance to the level, in powers of the fraction
        if resting:
            gap[k] = (k + 1) * series[k + 1, run.width] * unit if k < ORDER else 0.0
        else:
            gap[k] = (series[k, monitor.slot] - (level if k == 0 else 0.0)) * unit
        unit *= step
    if gap[0] < 0 and (resting or monitor.kind == ws.SLIP):
        return 0.0
    if just_met and not resting and monitor.kind == ws.STOP:
        # Round-off must not turn back a body that has just left the stop.
        gap[0] = 0.0 if run.time == monitor.last_time else max(gap[0], 0.0)
        gap[1] = max(gap[1], 0.0)
        if run.lifting:
            gap[2] = max(gap[2], 0.0)
    elif gap[0] <= 0:  # on the surface, the first term that is not zero tells the way
        gap[0] = 0.0
        for k in range(1, ORDER + 1):
            if gap[k] != 0:
                if gap[k] < 0 and not just_met:
                    return 0.0
                break
    return first_root(gap)


@inner
def first_root(p: Array) -> float:
    """The first x in [0, 1] at which a polynomial with p(0) ≥ 0 turns negative, or NEVER.

    Each stride d ends where the parabola p + p' d - max|p''| d²/2 meets zero. That lies below the
    polynomial, so no dip is stepped over, however brief, and near a root it is Newton's method.
    """
    descent = 0.0  # a bound on how far the polynomial can fall
    for k in range(1, ORDER + 1):
        descent += min(p[k], 0.0)
    if not -math.inf < p[0] + descent < 0:
        return NEVER
    x, window = 0.0, 1.0  # the curvature is bounded over this window ahead of x
    for _ in range(10_000):
        far = min(x + window, 1.0)
        value = slope = size = bound = 0.0
        for k in range(ORDER, -1, -1):
            slope = slope * x + value
            value = value * x + p[k]
            size = size * x + abs(p[k])
            if k >= 2:
                bound = bound * far + k * (k - 1) * abs(p[k])
        round_off = 2e-15 * size + 1e-30 * -descent
        if value < -round_off / 2:
            return x
        value += round_off
        root = math.hypot(slope, math.sqrt(2 * bound) * math.sqrt(value))
        stride = 2 * value / (root - slope) if slope < 0 else (root + slope) / (bound + 1e-300)
        if x + stride >= far == 1.0:
            return NEVER
        stride = min(stride, window)
        x, window = x + stride, 4 * stride
    return x
