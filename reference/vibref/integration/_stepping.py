"""The compiled main loop of the one-step methods.

Each pass takes a step of `_taylor` or `_runge_kutta`, which gives the motion as a polynomial in
time. `_event_location` cuts the step at the first event, the state moves there, and
`_event_handling` applies the contact, impact or switch.
"""

import math
from typing import Any

import numpy as np

from vibref._compiled import NO_ALLOCATION, cached, inner, merged
from vibref._types import Array
from vibref.integration import _runge_kutta, _taylor
from vibref.integration import _workspace as ws
from vibref.integration._event_handling import handle_event
from vibref.integration._event_location import first_event, step_over_removable_pole
from vibref.integration._rates import remember_event_functions, update_modes
from vibref.integration._recurrences import cell, recur
from vibref.integration._workspace import ORDER, Job, Tableau, Workspace

FIRST_STEP = 1e-3  # the first trial step, as a fraction of the first interval
COLLAPSED = 1e3  # a step within this factor of the shortest one has collapsed
SHORT = 1e6  # and one within this factor may be too short to change the state
MOST_TINY_STEPS = 300  # in a row. Fewer may carry the motion over a jump or the onset of a force
LARGEST_TANGENT = 1e130  # so that its square cannot overflow
DEPENDENT = 1e-12  # the round-off that is left of a tangent vector which an event annihilates


def _march(work_fields: Any, tableau_fields: Any, job_fields: Any) -> int:
    """Run through the job's intervals, and return a status. After PAUSED it can be resumed.

    The arguments are plain tuples, whose types numba recognises much faster than named ones.
    """
    work, tableau, job = Workspace(*work_fields), Tableau(*tableau_fields), Job(*job_fields)
    series, run = work.series, work.run[0]
    while run.done < len(job.states):
        end = job.ends[run.done]
        if run.started == run.done:
            _begin_interval(work, job)
            if len(job.growth) and not run.done:  # the given vectors may be dependent
                _orthonormalise(series[0], run, job.growth[0], np.float64(DEPENDENT))
        while run.time < end:
            if run.steps >= run.pause_at or 0 < len(job.log) == run.logged:
                return ws.PAUSED
            run.steps += 1
            step = _step(work, tableau, _longest_step(run, job.breaks, end))
            if run.raised or run.steps > run.step_limit:
                return ws.RAISED if run.raised else ws.STEP_LIMIT
            if step == 0:
                continue
            taken, event, direction = step, -1, 0.0
            if run.has_surfaces:
                taken, event, direction = first_event(work, step, np.bool_(False))
                if event >= 0 and _overshot(run, work.monitors[event], taken, step):
                    continue
            status = _move(work, taken, step, event, end)
            if status == ws.OK and len(job.growth):
                _orthonormalise(series[0], run, job.growth[run.done], np.float64(0.0))
            if status == ws.OK and event >= 0:
                status = _log(work, job, handle_event(work, event, direction, step))
                if len(job.growth):
                    _orthonormalise(series[0], run, job.growth[run.done], np.float64(DEPENDENT))
            if status != ws.OK:
                return status
        for i in range(run.width):
            job.states[run.done, i] = series[0, i]
        run.done += 1
    return ws.RAISED if run.raised else ws.OK


march = cached(_march, nogil=True, **NO_ALLOCATION)


@merged
def _begin_interval(work: Workspace, job: Job) -> None:
    """Set the clock, which may go back, wrap the angles, and give the switches their modes."""
    series, run = work.series, work.run[0]
    begin, end = job.begins[run.done], job.ends[run.done]
    jumps = len(work.monitors) > 0 and (begin != run.time or len(job.angles) > 0 or not run.done)
    if jumps and run.done:
        remember_event_functions(work)
    for monitor in work.monitors:
        monitor.last_time += begin - run.time
    for i in job.angles:
        series[0, i] -= 2 * math.pi * np.floor(series[0, i] / (2 * math.pi) + 0.5)
    run.time = series[0, run.clock] = begin
    if jumps:
        update_modes(work, len(work.monitors))
    run.min_step = ws.CLOCK_RESOLUTION * max(abs(begin), abs(end))
    run.next_step = run.next_step or FIRST_STEP * (end - begin)
    run.started, run.step_limit = run.started + 1, run.steps + run.max_steps


@merged
def _longest_step(run: Any, breaks: Array, end: float) -> float:
    """The time to the end or to the next break point, but at most the user's largest step."""
    longest = min(end - run.time, run.max_step)
    if len(breaks):
        now = run.time + run.min_step
        offset = run.period * np.floor(now / run.period) if run.period else 0.0
        passed = cell(breaks, np.int64(0), len(breaks), now - offset)
        if passed < len(breaks):
            longest = min(longest, offset + breaks[passed] - run.time)
        elif run.period:
            longest = min(longest, offset + run.period + breaks[0] - run.time)
    return float(longest)


@merged
def _step(work: Workspace, tableau: Tableau, longest: float) -> float:
    """Fill the series with the motion over one step. Returns its length, or 0 if it is rejected.

    Where the Taylor series fail, as at the onset of a force y^1.5, a Runge-Kutta step stands in.
    The shortest step is never rejected, so that it carries the motion over an unmonitored jump.
    If it fails the error test, it leaves the tangent vectors as they are: it may have sampled a
    slope that is almost infinite, such as that of √|v| at v = 0.
    """
    series, run, step = work.series, work.run[0], 0.0
    if run.taylor:
        _taylor.expand(work)
        step = _taylor.step_size(series, run.entries, run.columns, run.tolerance)
        doubtful = (run.high_degree or run.steps == 1) and step > 0 and not run.fixed_step
        allowed = _taylor.DEFECT * run.tolerance
        if doubtful and _taylor.relative_defect(work, min(step, longest)) > allowed:
            step = 0.0
        for i in range(run.width if step < SHORT * run.min_step else 0):
            if 0 < step * abs(series[1, i]) < ws.CLOCK_RESOLUTION * abs(series[0, i]):
                step = 0.0  # rounding would hold this entry in place, beside a singular point
    run.runge_kutta = not step > run.min_step
    if run.runge_kutta:
        step = min(max(run.fixed_step or run.next_step, run.min_step), longest)
        error = _runge_kutta.try_step(work, tableau, step)
        if error > 1 or step < longest:
            run.next_step = _runge_kutta.next_step(step, error, tableau.order)
        if error > 1 and step > run.min_step and not run.fixed_step:
            return 0.0
        for k in range(1, ORDER + 1 if error > 1 and not run.fixed_step else 0):
            for i in range(run.entries, run.entries * (1 + run.columns)):
                series[k, i] = 0.0
        series[0, run.clock], orders = run.time, (np.int64(0), np.int64(ORDER + 1))
        recur(series, work.tape[run.split :], work.terms, work.numbers, *orders)
    else:
        run.next_step, step = step, min(run.fixed_step or step, longest)
    if not run.has_steep or run.fixed_step:
        return float(step)
    if not run.callback:
        step = step_over_removable_pole(work, step, longest)
    safe = max(first_event(work, step, np.bool_(True))[0], min(run.min_step, step))
    if run.runge_kutta and safe < 0.9 * step:  # the stages may have missed a pulse
        run.next_step = 0.9 * safe
        return 0.0
    return float(step if run.runge_kutta else safe)


@merged
def _overshot(run: Any, monitor: Any, taken: float, step: float) -> bool:
    """Whether a Runge-Kutta step went so far beyond a user's switch that it must be repeated.

    The force law is continued there, and may be so large that it misleads the error control.
    """
    controlled = run.runge_kutta and not run.fixed_step
    if not controlled or monitor.continuous or not run.min_step < taken < 0.3 * step:
        return False
    run.next_step = 1.5 * taken
    return True


@merged
def _move(work: Workspace, taken: float, step: float, event: int, end: float) -> int:
    """Move the state along the first part of a step, and return the status of the run."""
    series, run = work.series, work.run[0]
    if event >= 0 and work.monitors[event].last_time == run.time:
        taken = max(taken, min(run.min_step, step))  # the clock must move between such events
    later = end if taken >= end - run.time else run.time + taken
    if run.entries > run.width:  # the impulse of a stop is counted from the start of each step
        series[0, run.width] = 0.0
        for c in range(run.columns):
            series[0, run.entries + run.width * run.columns + c] = 0.0
    count = run.entries * (1 + run.columns)
    _taylor.evaluate(series, count, taken if event >= 0 else later - run.time)
    size = rate = tangents = 0.0
    for i in range(run.width):
        size, rate = size + abs(series[0, i]), rate + abs(series[1, i])
    for i in range(run.entries, count):
        tangents += abs(series[0, i])
    if event >= 0 and size == 0 and taken > run.min_step:
        # At rest the step has grown unchecked, and one far too long can fool the error estimate.
        run.next_step *= 1e-6
    run.time, run.peak, run.peak_rate = later, max(run.peak, size), max(run.peak_rate, rate)
    if size > _runge_kutta.DECAYED * run.peak:
        run.mean_step += 0.1 * (taken - run.mean_step)
    collapsed = taken <= COLLAPSED * run.min_step
    if _nears_pole(run, collapsed, taken, rate) or not size < math.inf:
        return ws.UNBOUNDED
    if size >= ws.LARGEST:  # with collapsed steps, this is the instability of the method
        return ws.STALLED if collapsed else ws.UNBOUNDED
    force_jumps = event >= 0 and work.monitors[event].tangent >= 0
    tiny = taken <= run.min_step * (1e6 if force_jumps else 1.0) and later < end
    run.tiny_steps = run.tiny_steps + 1 if tiny else 0
    if run.tiny_steps >= MOST_TINY_STEPS + 2 * len(work.monitors):
        return ws.CHATTERS if event >= 0 else ws.STALLED
    return ws.OK if tangents < LARGEST_TANGENT else ws.TANGENT


@merged
def _nears_pole(run: Any, collapsed: bool, step: float, rate: float) -> bool:
    """Whether the rates grow steadily while the steps collapse, as they do before a collision.

    A step that went on would jump over the singular point. A mere jump in a force raises the rates
    only once, so no single step counts for more than a factor of 3.
    """
    if not collapsed:
        run.rate_growth = 1.0
    elif run.last_rate > 0:
        factor = min(rate / run.last_rate, 3.0 if step < run.last_step else 1.0)
        run.rate_growth = max(run.rate_growth * factor, 1.0)
    run.last_step, run.last_rate = step, rate
    return bool(run.rate_growth > 10)


@merged
def _log(work: Workspace, job: Job, kind: int) -> int:
    """List an event, unless it only finds the side of a surface on which the run starts."""
    series, run = work.series, work.run[0]
    if kind < 0:
        return -kind
    if len(job.log) and (run.time > job.begins[0] or kind in (ws.IMPACT, ws.STICK) or run.done > 0):
        row, monitor = job.log[run.logged], work.monitors[run.last_event]
        row[0], row[1], row[2] = run.time, kind, run.last_event
        row[3] = monitor.side or monitor.direction
        for i in range(run.width):
            row[4 + i] = series[0, i]
        run.logged += 1
    return ws.OK


@inner
def _orthonormalise(row: Array, run: Any, growth: Array, dependent: float) -> None:
    """Apply Gram-Schmidt to the tangent vectors, and add ln |U_ii| to ``growth`` (Fey 6.4, 6.14).

    This follows every step, since a few steps of sudden contraction can take a direction below the
    tolerance. A vector of which at most the fraction ``dependent`` is left stays zero, with the
    growth -inf. A smooth step cannot cause that, however small the units make the remainder.
    """
    columns = len(growth)
    for c in range(columns):
        before = after = 0.0  # the squared length
        entries = range(run.entries + c, run.entries + run.width * columns, columns)
        for i in entries:
            before += row[i] ** 2
        for back in range(c, 0, -1):
            overlap = 0.0
            for i in entries:
                overlap += row[i] * row[i - back]
            for i in entries:
                row[i] -= overlap * row[i - back]
        for i in entries:
            after += row[i] ** 2
        independent = after > dependent**2 * before
        growth[c] += 0.5 * math.log(after) if independent else -math.inf
        scale = 1 / math.sqrt(after) if independent else 0.0
        for i in entries:
            row[i] *= scale
