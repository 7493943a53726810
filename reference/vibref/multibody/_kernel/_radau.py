"""Adaptive time steps of the Radau IIA method: solve the stages, estimate the error, accept."""

import numpy as np

from vibref._compiled import cached, inner
from vibref._types import Array
from vibref.multibody._kernel._arrays import (
    DISPLACEMENT,
    LAST_STEP,
    NEXT_STEP,
    TIME,
    BandedSystem,
    Instant,
    Modes,
    Simulation,
    Step,
    Tables,
    integer,
)
from vibref.multibody._kernel._derivatives import evaluate_slots
from vibref.multibody._kernel._dissipation import add_dissipation
from vibref.multibody._kernel._newton import STRAIN_EXPONENT, solve_stages, stage_state
from vibref.multibody._kernel._output import correct_stiff_rates, write_outputs
from vibref.multibody._kernel._tableau import INITIAL_SLOPE

STEPS_PER_CALL = 2000  # then Python can take an interrupt, and choose the constraints anew
SHORTEST_STEP = 1e-13  # as a fraction of the time, whose rounding would spoil a shorter one
SAFETY = 0.85  # the next step is this fraction of the one that would just meet the tolerance
LEAST_FACTOR, MOST_FACTOR = 0.2, 4.0  # the bounds on the ratio of one step to the one before
STRETCH = 0.999  # a step may grow by a thousandth, if that saves one before a breakpoint
ERROR_WEIGHT = 0.275  # the real eigenvalue of the Butcher matrix, as is usual for this method
OUTPUTS_PER_STEP = 1.25  # a strain's error does not shorten the step below this many outputs


@cached
def advance(
    tables: Tables,
    run: Simulation,
    instant: Instant,
    step: Step,
    modes: Modes,
    stages: BandedSystem,
    flexible: BandedSystem,
    rigid: BandedSystem,
) -> None:
    """Step toward the last breakpoint, and fill in the outputs on the way.

    The three systems are the workspace for the equations of the three ``stages``, and for those of
    one instant with the ``flexible`` strains and without them (``rigid``).
    """
    progress, breakpoints, times = run.progress, run.breakpoints, run.times
    interval, first, target = integer(0), integer(0), np.inf
    step.stresses.fill(0.0)
    for _ in range(STEPS_PER_CALL):
        t = progress[TIME]
        if t >= breakpoints[-1] or progress[NEXT_STEP] < _shortest_step(run):
            break
        while breakpoints[interval + 1] <= t:
            interval += 1
        while times[first] <= t:
            first += 1

        # Divide the way to the target, which is usually the next breakpoint, into equal steps.
        target = min(target, breakpoints[interval + 1])
        count = np.ceil((target - t) / progress[NEXT_STEP] * STRETCH)
        h = (target - t) / count
        end = target if count == 1 else t + h
        spacing = times[first] - times[first - 1]
        allowed, displacement = _attempt(tables, run, instant, step, stages, interval, h, spacing)
        if not allowed:
            continue
        last = write_outputs(
            tables, run, instant, step, flexible, rigid, interval, first, h, end, allowed
        )
        if last < len(times) and times[last] <= end:
            target = times[last]  # it cannot be interpolated, so repeat the step and end there
            continue

        add_dissipation(run, step, modes, first, last, h)
        _accept(run, step, instant.state, h)
        if end == breakpoints[interval + 1] and h > run.restart_step:  # short steps may follow
            correct_stiff_rates(tables, run, instant, step, flexible, interval, h)
        progress[TIME], progress[LAST_STEP], progress[DISPLACEMENT] = end, h, displacement
        if end == target:
            target = np.inf
        if end == breakpoints[interval + 1] and run.discontinuous[interval + 1]:
            progress[NEXT_STEP] = min(progress[NEXT_STEP], run.restart_step)
            progress[LAST_STEP] = 0.0


@inner
def _shortest_step(run: Simulation) -> float:
    return float(SHORTEST_STEP * (run.times[-1] - run.times[0] + abs(run.progress[TIME])))


@inner
def _attempt(
    tables: Tables,
    run: Simulation,
    instant: Instant,
    step: Step,
    system: BandedSystem,
    interval: int,
    h: float,
    spacing: float,
) -> tuple[float, float]:
    """Try a step of length h, and choose the length of the next attempt.

    Returns what `solve_stages` does, but an allowed error of 0 if the step is rejected.
    """
    allowed, displacement = solve_stages(tables, run, instant, step, system, interval, h)
    if not allowed:  # Newton's method has failed
        run.progress[NEXT_STEP] = h / MOST_FACTOR
        step.stresses.fill(0.0)
        return allowed, displacement
    _record_path(tables, run.state, instant, step, h)
    error = _relative_error(step, system.scale, h, allowed, run.tolerance, spacing)
    factor = SAFETY / error**0.25 if error else MOST_FACTOR  # the estimate grows as h⁴
    # A step that a near target cut very short is no measure for the next one.
    base = h if h >= _shortest_step(run) else run.progress[NEXT_STEP]
    run.progress[NEXT_STEP] = base * min(MOST_FACTOR, max(LEAST_FACTOR, factor))
    return 0.0 if error > 1 else allowed, displacement


@inner
def _record_path(tables: Tables, start: Array, instant: Instant, step: Step, h: float) -> None:
    """Store the coordinates, the strains and their rates at the start and at the three stages."""
    n = len(tables.coordinates)
    for point in range(4):
        state = instant.state if point else start
        if point:
            stage_state(start, step.increments, point - 1, h, state)
        evaluate_slots(tables, state[0], state[1], state[2], instant.slots)
        for order in range(2):
            for c in range(n):
                step.path[order, point, c] = state[order, c]
            for r, k in enumerate(tables.strains):
                step.path[order, point, n + r] = instant.slots[k, order]


@inner
def _relative_error(
    step: Step, scale: Array, h: float, allowed: float, tolerance: float, spacing: float
) -> float:
    """Estimate the error of the step, as a multiple of what is allowed.

    A cubic has the right slope at the stages, but not at the start. That defect gives an estimate
    which is about four times the cubic's largest error within the step.

    A small vibration can hide below the tolerance on the positions, so each flexible strain is also
    compared with its own size. That test does not force the steps below the ``spacing`` of the
    outputs, or else a stiff link would make every simulation slow.
    """
    n, path, worst = step.increments.shape[1], step.path, 0.0
    for i in range(path.shape[2]):
        slope = 0.0
        for s in range(3):
            slope += INITIAL_SLOPE[s] * (path[0, s + 1, i] - path[0, 0, i])
        error = ERROR_WEIGHT * abs(slope - h * path[1, 0, i])
        if i < n:
            worst = max(worst, error / (scale[i] * allowed))
        elif step.strain_floors[i - n]:
            r = i - n
            peak = max(step.strain_peaks[r], abs(path[0, 3, i] - step.initial_strains[r]))
            relative = error / (tolerance**STRAIN_EXPONENT * peak + step.strain_floors[r])
            worst = max(worst, min(relative, (h / (OUTPUTS_PER_STEP * spacing)) ** 4))
    return worst


@inner
def _accept(run: Simulation, step: Step, end: Array, h: float) -> None:
    """Make the last stage the start of the next step. ``end`` is workspace."""
    n = step.increments.shape[1]
    for r in range(len(step.strain_peaks)):
        change = abs(step.path[0, 3, n + r] - step.initial_strains[r])
        step.strain_peaks[r] = max(step.strain_peaks[r], change)
    stage_state(run.state, step.increments, integer(2), h, end)
    for order in range(3):
        for c in range(n):
            run.state[order, c] = end[order, c]
