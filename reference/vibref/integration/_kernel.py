"""The compiled loop: step, cut the step at the first event, and keep what was asked for."""

import hashlib
import inspect
import math
from collections.abc import Callable

from vibref._compiled import cached
from vibref._types import Array
from vibref.integration import _compile, _duffing, _events, _runge_kutta, _tables, _taylor
from vibref.integration._compile import (
    DONE,
    IMPACT,
    KIND,
    OPTIONS,
    ORDER,
    RAISED,
    RELEASE,
    STALLED,
    STICK,
    TOO_LONG,
    UNBOUNDED,
    WEDGED,
    compiled,
    merged,
)
from vibref.integration._duffing import expand_duffing
from vibref.integration._events import NEVER, choose_sides, crossing, strike
from vibref.integration._runge_kutta import attempt
from vibref.integration._tables import Job, Model, Tableau, Work
from vibref.integration._taylor import evaluate, expand, step_size

LARGEST = 1e100


@merged
def _march(
    model: Model, work: Work, tableau: Tableau, job: Job
) -> tuple[int, int, float, int, int]:
    """Run through the job's intervals. Returns (status, intervals done, time, steps, events)."""
    series, state, width = work.series, work.series[0], work.width
    degree = len(tableau.dense) or ORDER
    choose_sides(model, work)
    steps = logged = forced = since = 0
    spacing, proposal, time = 1, 1e-3 * (job.ends[0] - job.begins[0]), 0.0
    for done in range(len(job.states)):
        time, end = job.begins[done], job.ends[done]
        least = 4e-15 * max(abs(time), abs(end))
        for s in range(len(work.met)):  # the clock may have been set back
            work.met[s] += time - job.ends[done - 1] if done else 0.0
        limit = steps + job.max_steps
        while time < end:
            step = job.step or proposal
            if degree == ORDER:
                if work.duffing:
                    expand_duffing(model, work, time)
                else:
                    expand(model, work, time, series, degree)
                step = job.step or step_size(series, job.tolerance)
            # The shortest step is never refused: it carries the motion over a jump in a force.
            forced = forced + 1 if step <= least else 0
            step = min(max(step, least), end - time)
            steps += 1
            if forced > 100 or steps > limit:
                return STALLED if forced > 100 else TOO_LONG, done, time, steps, logged
            if degree != ORDER:
                error = attempt(model, work, tableau, time, step, job.tolerance)
                if work.raised[0]:
                    return RAISED, done, time, steps, logged
                factor = min(max(0.9 * error ** (-1 / tableau.order), 0.2), 5.0)
                if error > 1 or step < end - time:
                    proposal = step * factor
                if error > 1 and step > least and not job.step:
                    continue
            share, met = NEVER, -1
            for s in range(len(model.surfaces)):
                found = crossing(model, work, s, degree, step, time)
                if found < share:
                    share, met = found, s
            taken = min(share, 1.0) * step
            if met >= 0 and work.met[met] == time:  # the clock must move between two such events
                taken = max(taken, min(least, step))
            if state.shape[1] > width:  # the impulse of a stop is counted step by step
                for c in range(len(state)):
                    state[c, width] = 0.0
            evaluate(work, degree, taken)
            time = end if taken >= end - time else time + taken
            if not _size(state, width) < LARGEST:
                return UNBOUNDED, done, time, steps, logged
            if met >= 0:
                kind = _meet(model, work, met, time, step)
                work.met[met] = time
                if kind < 0:
                    return WEDGED, done, time, steps, logged
                if time > job.begins[0] or kind in (IMPACT, STICK) or done > 0:
                    if logged < len(job.log):
                        row = job.log[logged]
                        row[0], row[1], row[2], row[3] = time, kind, met, work.sides[met]
                        for i in range(width):
                            row[4 + i] = state[0, i]
                    logged += 1
            since += 1
            if len(job.growth) and (since >= spacing or time == end):
                kept = _orthonormalise(state, width, job.growth[done])
                if since >= spacing:  # as seldom as the vectors stay distinct
                    spacing = min(spacing + (kept > 0.01), 8) if kept > 1e-4 else 1
                since = 0
        for i in range(width):
            job.states[done, i] = state[0, i]
    return RAISED if work.raised[0] else DONE, len(job.states), time, steps, logged


@merged
def _meet(model: Model, work: Work, s: int, time: float, step: float) -> int:
    """Pass, strike or leave surface s. Returns the kind of event, or -1 on resting on two stops."""
    resting = work.resting[0]
    if model.surfaces[s, KIND] != IMPACT:
        work.sides[s] = -work.sides[s]
        return int(model.surfaces[s, KIND])
    if s == resting:
        work.resting[0], work.resting[1] = -1, True
        return RELEASE
    if strike(model, work, s, time, step):
        return STICK if resting < 0 else -1
    return IMPACT


@compiled
def _size(state: Array, width: int) -> float:
    total = 0.0
    for c in range(len(state)):
        for i in range(width):
            total += abs(state[c, i])
    return total


@compiled
def _orthonormalise(state: Array, width: int, growth: Array) -> float:
    """Gram-Schmidt on the tangent vectors, adding ln |U_ii| to ``growth`` (Fey 6.4 and 6.14).

    Returns the least U_ii over the greatest length. A vector that a plastic impact has wiped out
    stays zero, with the growth -inf.
    """
    least, greatest = math.inf, 0.0
    for c in range(1, len(state)):
        before = after = 0.0
        for i in range(width):
            before += state[c, i] ** 2
        for other in range(1, c):
            overlap = 0.0
            for i in range(width):
                overlap += state[c, i] * state[other, i]
            for i in range(width):
                state[c, i] -= overlap * state[other, i]
        for i in range(width):
            after += state[c, i] ** 2
        alive = after > 1e-28 * before
        growth[c - 1] += 0.5 * math.log(after) if alive else -math.inf
        scale = 1 / math.sqrt(after) if alive else 0.0
        for i in range(width):
            state[c, i] *= scale
        if alive:
            least, greatest = min(least, after), max(greatest, before)
    return math.sqrt(least / greatest)


def _entry() -> Callable[..., tuple[int, int, float, int, int]]:
    # numba's cache watches this file alone, but also the values that a function closes over. The
    # digest of the other files therefore makes an edit of any of them recompile the kernel.
    modules = _compile, _duffing, _events, _runge_kutta, _tables, _taylor
    digest = hashlib.sha256("".join(map(inspect.getsource, modules)).encode()).digest()[:7]
    version = int.from_bytes(digest)

    def march(model, work, tableau, job):  # type: ignore[no-untyped-def]
        _ = version
        return _march(Model(*model), Work(*work), Tableau(*tableau), Job(*job))

    return cached(march, nogil=True, **OPTIONS)


march = _entry()  # takes plain tuples, whose types numba recognises much faster
