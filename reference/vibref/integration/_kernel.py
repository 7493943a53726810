"""The compiled loop: step, cut the step at the first event, and keep what was asked for."""

import math
from typing import Any

import numpy as np

from vibref._compiled import NO_ALLOCATION, cached, inner, merged
from vibref._types import Array
from vibref.integration._events import first_event
from vibref.integration._layout import (
    CHATTERS,
    GOING,
    IMPACT,
    PAUSED,
    RAISED,
    STALLED,
    STICK,
    TANGENTS,
    TOO_LONG,
    UNBOUNDED,
    Job,
    Tableau,
    Work,
)
from vibref.integration._rates import decide, note
from vibref.integration._runge_kutta import attempt
from vibref.integration._series import cell
from vibref.integration._switching import meet
from vibref.integration._taylor import evaluate, expand, step_size

LARGEST = 1e100


@merged
def _march(work: Work, tableau: Tableau, job: Job) -> int:
    """Run through the job's intervals, and return a status. After PAUSED it can be resumed."""
    series, run = work.series, work.run[0]
    while run.done < len(job.states):
        end = job.ends[run.done]
        if run.started == run.done:
            _begin(work, job)
        while run.time < end:
            if run.steps >= run.pause or 0 < len(job.log) == run.logged:
                return PAUSED
            run.steps += 1
            step = _step(work, tableau, _room(run, job.breaks, end))
            if run.raised or run.steps > run.limit:
                return RAISED if run.raised else TOO_LONG
            if step == 0:
                continue
            taken, met, way = step, -1, 0.0
            if run.surfaces:
                taken, met, way = first_event(work, step, not run.surfaces)
                if met >= 0 and _overshot(work, met, taken, step):
                    continue
            status = _move(work, taken, step, met, end)
            if status == GOING and met >= 0:
                status = _log(work, job, meet(work, met, way, step))
            if status != GOING:
                return status
            run.since += 1
            if len(job.growth) and (run.since >= run.spacing or run.time == end):
                kept = _orthonormalise(series[0], run.width, run.entries, job.growth[run.done])
                if run.since >= run.spacing:  # as seldom as the vectors stay distinct
                    run.spacing = min(run.spacing + (kept > 0.01), 8) if kept > 1e-4 else 1
                run.since = 0
        for i in range(run.width):
            job.states[run.done, i] = series[0, i]
        run.done += 1
    return RAISED if run.raised else GOING


@merged
def _begin(work: Work, job: Job) -> None:
    """Start an interval. The clock may be set back, and the angles are wrapped."""
    series, run = work.series, work.run[0]
    begin, end = job.begins[run.done], job.ends[run.done]
    jumps = len(work.watches) > 0 and (begin != run.time or len(job.angles) > 0 or not run.done)
    if jumps and run.done:
        note(work)
    for watch in work.watches:
        watch.met += begin - run.time
    for i in job.angles:
        series[0, i] -= 2 * math.pi * np.floor(series[0, i] / (2 * math.pi) + 0.5)
    run.time = series[0, run.clock] = begin
    if jumps:
        decide(work, len(work.watches))
    run.least, run.limit = 4e-15 * max(abs(begin), abs(end)), run.steps + run.max_steps
    run.proposal = run.proposal or 1e-3 * (end - begin)
    run.started += 1


@merged
def _room(run: Any, breaks: Array, end: float) -> float:
    """How long the next step may be, by the end, the break points and the user's largest step."""
    room = min(end - run.time, run.longest)
    if len(breaks):
        now = run.time + run.least
        turns = run.period * np.floor(now / run.period) if run.period else 0.0
        passed = cell(breaks, 0, len(breaks), now - turns)
        if passed < len(breaks):
            room = min(room, turns + breaks[passed] - run.time)
        elif run.period:
            room = min(room, turns + run.period + breaks[0] - run.time)
    return float(room)


@merged
def _step(work: Work, tableau: Tableau, room: float) -> float:
    """Fill the series with the motion over a step, and return its length, or 0 if it is refused.

    Where the Taylor series fail, as at the onset of a force y^1.5, a Runge-Kutta step stands in.
    """
    run, step = work.run[0], 0.0
    if run.taylor:
        expand(work)
        step = step_size(work.series, run.entries, run.columns, run.tolerance)
    by_series = step > run.least
    run.staged = not by_series
    if by_series:
        run.proposal, step = step, min(run.fixed or step, room)
    else:  # the shortest step is never refused: it carries the motion over a jump that is unwatched
        step = min(max(run.fixed or run.proposal, run.least), room)
        error = attempt(work, tableau, step)
        if error > 1 or step < room:
            run.proposal = step * min(max(0.9 * np.power(error, -1 / tableau.order), 0.2), 5.0)
        if error > 1 and step > run.least and not run.fixed:
            return 0.0
    if not run.guarded or run.fixed:
        return float(step)
    safe = max(first_event(work, step, bool(run.guarded))[0], min(run.least, step))
    if not by_series and safe < 0.9 * step:  # the stages may have touched a pulse unnoticed
        run.proposal = 0.9 * safe
        return 0.0
    return float(safe if by_series else step)


@merged
def _overshot(work: Work, met: int, taken: float, step: float) -> bool:
    """Whether a Runge-Kutta step went so far beyond a switch of the user's that it must be shorter.

    The law is continued there, and may be huge or undefined, which blinds the error control.
    """
    run = work.run[0]
    if run.fixed or not run.staged or work.watches[met].sided or not run.least < taken < 0.3 * step:
        return False
    run.proposal = 1.5 * taken
    return True


@merged
def _move(work: Work, taken: float, step: float, met: int, end: float) -> int:
    """Go along a part of the step, and tell whether the run can go on."""
    series, run = work.series, work.run[0]
    if met >= 0 and work.watches[met].met == run.time:  # the clock must move between such events
        taken = max(taken, min(run.least, step))
    later = end if taken >= end - run.time else run.time + taken
    if run.entries > run.width:  # the impulse of a stop is counted step by step
        series[0, run.width] = 0.0
        for c in range(run.columns):
            series[0, run.entries + run.width * run.columns + c] = 0.0
    count = run.entries * (1 + run.columns)
    evaluate(series, count, taken if met >= 0 else later - run.time)
    size = speed = tangents = 0.0
    for i in range(run.width):
        size, speed = size + abs(series[0, i]), speed + abs(series[1, i])
    for i in range(run.entries, count):
        tangents += abs(series[0, i])
    if met >= 0 and size == 0 and taken > run.least:
        # At rest the step has grown unchecked, and one far too long can fool the error estimate.
        run.proposal *= 1e-6
    jumped = met >= 0 and work.watches[met].tangent >= 0
    brief = taken <= run.least * (1e6 if jumped else 1.0) and later < end
    run.forced = run.forced + 1 if brief else 0
    run.time, run.peak = later, max(run.peak, size)
    run.fastest, healthy = max(run.fastest, speed), taken > 1e3 * run.least
    if healthy:
        run.calm = speed if size else 0.0
    if size > 1e-3 * run.peak:
        run.usual += 0.1 * (taken - run.usual)
    if size < LARGEST and run.forced < 300 + 2 * len(work.watches):
        return GOING if tangents < 1e130 else TANGENTS
    if size < LARGEST and met >= 0:
        return CHATTERS
    # Steps that collapse show an escape only if the rates have soared on the way.
    soared = speed > 30 * run.calm > 0 or not size < math.inf
    return UNBOUNDED if healthy or soared else STALLED


@merged
def _log(work: Work, job: Job, kind: int) -> int:
    """List an event, unless it only finds the side on which the run starts."""
    series, run = work.series, work.run[0]
    if kind < 0:
        return -kind
    if len(job.log) and (run.time > job.begins[0] or kind in (IMPACT, STICK) or run.done > 0):
        row, watch = job.log[run.logged], work.watches[run.culprit]
        row[0], row[1], row[2], row[3] = run.time, kind, run.culprit, watch.side or watch.way
        for i in range(run.width):
            row[4 + i] = series[0, i]
        run.logged += 1
    return GOING


@inner
def _orthonormalise(row: Array, width: int, first: int, growth: Array) -> float:
    """Gram-Schmidt on the tangent vectors, adding ln |U_ii| to ``growth`` (Fey 6.4 and 6.14).

    Returns the least U_ii over the greatest length. A vector that a plastic impact has wiped out
    stays zero, with the growth -inf.
    """
    least, greatest, columns = math.inf, 0.0, len(growth)
    for c in range(columns):
        before = after = 0.0
        entries = range(first + c, first + width * columns, columns)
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
        alive = after > 1e-24 * before
        growth[c] += 0.5 * math.log(after) if alive else -math.inf
        scale = 1 / math.sqrt(after) if alive else 0.0
        for i in entries:
            row[i] *= scale
        if alive:
            least, greatest = min(least, after), max(greatest, before)
    return math.sqrt(least / greatest) if greatest else 1.0


def _entry(work: Any, tableau: Any, job: Any) -> int:
    """Take plain tuples, whose types numba recognises much faster than those of named ones."""
    return _march(Work(*work), Tableau(*tableau), Job(*job))


march = cached(_entry, nogil=True, **NO_ALLOCATION)
