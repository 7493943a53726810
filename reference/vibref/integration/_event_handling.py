"""What happens at an event: a switch is crossed or slid along, or a stop is struck or left.

The tangent vectors jump by the saltation matrix. Where the rates jump from f⁻ to f⁺, a neighbouring
motion meets the surface u = 0 a time δu / u' earlier. With the reset R of an impact, a tangent
vector δ therefore becomes R δ + (f⁺ - R f⁻) δu / u'.
"""

import math
from typing import Any

import numpy as np

from vibref._compiled import inner, merged
from vibref._types import Array
from vibref.integration import _workspace as ws
from vibref.integration._event_location import SETTLED
from vibref.integration._rates import rates, remember_event_functions, update_modes
from vibref.integration._recurrences import recur
from vibref.integration._workspace import Workspace


@inner
def handle_event(work: Workspace, index: int, direction: float, step: float) -> int:
    """Apply the event of a monitor. Returns its kind, or minus the status that ends the run."""
    values, monitor, run = work.series[0], work.monitors[index], work.run[0]
    monitor.last_time, monitor.direction, run.last_event = run.time, direction, index
    if monitor.kind == ws.SLIP:
        switch = work.monitors[monitor.partner]
        remember_event_functions(work)
        values[monitor.mode], values[switch.mode] = 0.0, monitor.side
        switch.last_time, switch.direction, run.last_event = run.time, monitor.side, monitor.partner
        update_modes(work, monitor.partner)
        return ws.RELEASE
    if monitor.kind == ws.STOP:
        resting = run.resting
        if index == resting:
            values[monitor.mode], run.resting, run.lifting = 0.0, -1, True
            return ws.RELEASE
        sticks = _impact(work, index, step)
        return ws.IMPACT if not sticks else ws.STICK if resting < 0 else -ws.TWO_STOPS
    if monitor.continuous:
        values[monitor.mode] = direction
        return ws.CROSSING if monitor.kind == ws.PLANE else ws.CONTACT
    return _switch(work, index, direction)


@merged
def _switch(work: Workspace, index: int, direction: float) -> int:
    """Change the mode of a switch. If the new rates lead straight back, the state slides on it."""
    series, monitor, run = work.series, work.monitors[index], work.run[0]
    before, offsets = work.scratch[ws.BEFORE], work.scratch[ws.GAP]  # f⁻, and δu of each tangent
    speed, mode = _normal_speed(work, monitor.slot), series[0, monitor.mode]
    for i in range(run.width):
        before[i] = series[1, i]
    for c in range(run.columns):
        offsets[c] = series[0, monitor.tangent + c] if monitor.tangent >= 0 else 0.0
    remember_event_functions(work)
    series[0, monitor.mode] = direction if monitor.kind == ws.SIGN else mode + direction
    update_modes(work, index)
    if monitor.tangent < 0:
        return ws.CONTACT
    speed_beyond = _normal_speed(work, monitor.slot)
    slides = speed_beyond * direction < 0 <= speed * direction
    if slides:
        if monitor.partner < 0:
            return -ws.SLIDES
        if speed == 0:  # it starts in balance on the surface, to which its neighbours return
            speed = speed_beyond
            for i in range(run.width):
                before[i] = series[1, i]
        series[0, work.monitors[monitor.partner].mode] = 1.0
        rates(work, run.time)
    if speed != 0 and (slides or mode != 0 or monitor.kind != ws.SIGN):
        _add_saltation(series, run, before, offsets, speed)
    return ws.STICK if slides else ws.CONTACT


@merged
def _normal_speed(work: Workspace, slot: int) -> float:
    """The rate u' of an event function. The rates of the state are left in series[1]."""
    run = work.run[0]
    rates(work, run.time)
    recur(work.series, work.tape[run.split :], work.terms, work.numbers, np.int64(0), np.int64(2))
    return float(work.series[1, slot])


@merged
def _impact(work: Workspace, index: int, step: float) -> bool:
    """Apply Newton's law of impact at a stop, and return whether the model stays on it."""
    series, monitor, run = work.series, work.monitors[index], work.run[0]
    size, entries, columns = run.width // 2, run.entries, run.columns
    state, normal = series[0], work.normals[monitor.first]
    before, offsets = work.scratch[ws.BEFORE], work.scratch[ws.START]  # f⁻, and δu of each tangent
    rates(work, run.time)
    remember_event_functions(work)
    speed = pressing = scale = 0.0  # u', the acceleration into the stop, the size of u's terms
    for i in range(run.width):
        before[i] = series[1, i]
    for i in range(size):
        scale += abs(normal[i] * state[i])
        speed += normal[i] * before[i]
        pressing -= normal[i] * before[size + i] * monitor.side
    # The chatter ends with a bounce that is too brief to matter, or so low that round-off feeds it.
    negligible = (SETTLED * pressing * step) ** 2 + 1e-13 * pressing * scale
    sticks = pressing >= 0 and (monitor.restitution * speed) ** 2 <= negligible
    factor, depth = 1.0 if sticks else 1.0 + monitor.restitution, state[monitor.slot]
    for i in range(size):
        state[i] -= depth * normal[size + i]
    _apply_impulse(normal, factor, before, size, np.int64(1))
    _apply_impulse(normal, factor, state, size, np.int64(1))
    for c in range(columns):
        _apply_impulse(normal, factor, state, entries + size * columns + c, columns)
        offsets[c] = 0.0
        for i in range(size):
            offsets[c] += normal[i] * state[entries + i * columns + c]
    for other in work.monitors:
        other.last_time = -math.inf
        if other.kind == ws.STOP:
            state[other.mode] = 0.0
    state[monitor.mode], monitor.last_time, run.resting = sticks, run.time, index if sticks else -1
    update_modes(work, index)  # the jump of the velocities may have crossed a surface
    rates(work, run.time)
    lift = 0.0
    for i in range(size):
        lift += normal[i] * series[1, size + i] * monitor.side
    run.lifting = lift >= 0
    if abs(speed) > 1e-3 * SETTLED * abs(pressing) * step:
        _add_saltation(series, run, before, offsets, speed)
    elif sticks:  # at zero speed the tangent vectors are projected on the stop
        for c in range(columns):
            _apply_impulse(normal, 1.0, state, entries + c, columns)
    return bool(sticks)


@inner
def _apply_impulse(normal: Array, factor: float, vector: Array, first: int, stride: Any) -> None:
    """Reduce the normal component of some velocities by factor times itself, along M⁻¹ w."""
    size, component = len(normal) // 2, 0.0
    for i in range(size):
        component += normal[i] * vector[first + i * stride]
    for i in range(size):
        vector[first + i * stride] -= factor * component * normal[size + i]


@inner
def _add_saltation(series: Array, run: Any, before: Array, offsets: Array, speed: float) -> None:
    """Add (f⁺ - R f⁻) δu / u' to each tangent vector."""
    for i in range(run.width):
        jump = series[1, i] - before[i]
        for c in range(run.columns):
            series[0, run.entries + i * run.columns + c] += jump * offsets[c] / speed
