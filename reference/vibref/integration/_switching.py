"""What happens at a surface: a switch is passed or slid along, or a stop is struck or left.

Where the rates jump from f⁻ to f⁺, a neighbouring motion meets the surface a time δu / u' earlier.
With the reset R of an impact, a tangent vector δ therefore becomes R δ + (f⁺ - R f⁻) δu / u'.
"""

import math

from vibref._compiled import inlined, inner, merged
from vibref._types import Array
from vibref.integration._events import SETTLED
from vibref.integration._layout import (
    BEFORE,
    CONTACT,
    CROSSING,
    GAP,
    IMPACT,
    PLANE,
    RELEASE,
    SIGN,
    SLIDES,
    SLIP,
    START,
    STICK,
    STOP,
    WEDGED,
    Work,
)
from vibref.integration._rates import decide, note, rates
from vibref.integration._series import orders


@inner
def meet(work: Work, s: int, way: float, step: float) -> int:
    """Deal with watch s. Returns the kind of event, or minus the status that ends the run."""
    series, watch, run = work.series, work.watches[s], work.run[0]
    watch.met, watch.way, run.culprit = run.time, way, s
    if watch.kind == SLIP:
        switch = work.watches[watch.partner]
        note(work)
        series[0, watch.mode], series[0, switch.mode], switch.met = 0.0, watch.side, run.time
        decide(work, watch.partner)
        run.culprit, switch.way = watch.partner, watch.side
        return RELEASE
    if watch.kind == STOP:
        resting = run.resting
        if s == resting:
            series[0, watch.mode], run.resting, run.lifting = 0.0, -1, True
            return RELEASE
        return IMPACT if not _strike(work, s, step) else STICK if resting < 0 else -WEDGED
    if watch.sided:  # a ready-made force is continuous
        series[0, watch.mode] = way
        return CROSSING if watch.kind == PLANE else CONTACT
    return _pass(work, s, way)


@merged
def _pass(work: Work, s: int, way: float) -> int:
    """Change the mode of a switch. If the new rates lead straight back, the state slides."""
    series, watch, run = work.series, work.watches[s], work.run[0]
    before, shifts = work.scratch[BEFORE], work.scratch[GAP]
    speed, mode = _speed(work, watch.slot), series[0, watch.mode]
    for i in range(run.width):
        before[i] = series[1, i]
    for c in range(run.columns):
        shifts[c] = series[0, watch.tangent + c] if watch.tangent >= 0 else 0.0
    note(work)
    series[0, watch.mode] = way if watch.kind == SIGN else mode + way
    decide(work, s)
    if watch.tangent < 0:
        return CONTACT
    beyond = _speed(work, watch.slot)
    slides = beyond * way < 0 <= speed * way
    if slides:
        if watch.partner < 0:
            return -SLIDES
        if speed == 0:  # it starts in balance on the surface, to which its neighbours return
            speed = beyond
            for i in range(run.width):
                before[i] = series[1, i]
        series[0, work.watches[watch.partner].mode] = 1.0
        rates(work, run.time)
    if speed != 0 and (slides or mode != 0 or watch.kind != SIGN):
        _add_jump(series, before, shifts, speed, run.width, run.entries, run.columns)
    return STICK if slides else CONTACT


@inner
def _speed(work: Work, slot: int) -> float:
    """The rate of a watched argument. It leaves the rates of the state in series[1]."""
    run = work.run[0]
    rates(work, run.time)
    orders(work, work.tape[run.split :], 0, 2)
    return float(work.series[1, slot])


@merged
def _strike(work: Work, s: int, step: float) -> bool:
    """Apply Newton's law of impact at a stop, and tell whether the model stays on it."""
    series, watch, run = work.series, work.watches[s], work.run[0]
    size, entries, columns = run.width // 2, run.entries, run.columns
    state, normal = series[0], work.normals[watch.first]
    before, shifts = work.scratch[BEFORE], work.scratch[START]
    rates(work, run.time)
    note(work)
    speed = pressing = reach = 0.0
    for i in range(2 * size):
        before[i] = series[1, i]
    for i in range(size):
        reach += abs(normal[i] * state[i])
        speed += normal[i] * before[i]
        pressing -= normal[i] * before[size + i] * watch.side
    # The chatter ends with a bounce that is too brief to matter, or so low that round-off feeds it.
    negligible = (SETTLED * pressing * step) ** 2 + 1e-13 * pressing * reach
    stays = pressing >= 0 and (watch.restitution * speed) ** 2 <= negligible
    factor, depth = 1.0 if stays else 1.0 + watch.restitution, state[watch.slot]
    for i in range(size):
        state[i] -= depth * normal[size + i]
    _remove(normal, factor, before, size, 1)
    _remove(normal, factor, state, size, 1)
    for c in range(columns):
        _remove(normal, factor, state, entries + size * columns + c, columns)
        shifts[c] = 0.0
        for i in range(size):
            shifts[c] += normal[i] * state[entries + i * columns + c]
    for other in work.watches:
        other.met = -math.inf
        if other.kind == STOP:
            state[other.mode] = 0.0
    state[watch.mode], watch.met, run.resting = stays, run.time, s if stays else -1
    decide(work, s)  # the jump may have passed a surface of the velocities
    rates(work, run.time)
    lift = 0.0
    for i in range(size):
        lift += normal[i] * series[1, size + i] * watch.side
    run.lifting = lift >= 0
    if abs(speed) > 1e-3 * SETTLED * abs(pressing) * step:
        _add_jump(series, before, shifts, speed, 2 * size, entries, columns)
    elif stays:
        for c in range(columns):
            _remove(normal, 1.0, state, entries + c, columns)
    return bool(stays)


@inner
def _remove(normal: Array, factor: float, vector: Array, first: int, stride: int) -> None:
    """Take factor · y out of some displacements or velocities, as an impulse on the stop would."""
    size, y = len(normal) // 2, 0.0
    for i in range(size):
        y += normal[i] * vector[first + i * stride]
    for i in range(size):
        vector[first + i * stride] -= factor * y * normal[size + i]


@inlined
def _add_jump(
    series: Array, before: Array, shifts: Array, speed: float, width: int, first: int, columns: int
) -> None:
    for i in range(width):
        for c in range(columns):
            series[0, first + i * columns + c] += (series[1, i] - before[i]) * shifts[c] / speed
