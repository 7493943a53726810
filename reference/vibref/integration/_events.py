"""Where a step first meets a surface, and what an impact does to the state and its tangents."""

import math

from vibref._types import Array
from vibref.integration._compile import FACING, HEIGHT, IMPACT, KIND, RESTITUTION, compiled, merged
from vibref.integration._runge_kutta import rates
from vibref.integration._tables import Model, Work

NEVER = 2.0
SETTLED = 1e-6  # a bounce shorter than this share of a step ends the chatter


@compiled
def choose_sides(model: Model, work: Work) -> None:
    """Note on which side of each surface the state lies. A stop has only its free side."""
    for s in range(len(model.surfaces)):
        gap = -model.surfaces[s, HEIGHT]
        for i in range(work.width):
            gap += model.normals[s, i] * work.series[0, 0, i]
        if model.surfaces[s, KIND] == IMPACT:
            work.sides[s] = model.surfaces[s, FACING]
        elif gap != 0 or work.sides[s] == 0:
            work.sides[s] = math.copysign(1.0, gap)


@compiled
def crossing(model: Model, work: Work, s: int, degree: int, step: float, time: float) -> float:
    """The share of the step after which surface s is first passed, or NEVER.

    A stop on which the model rests is left when its reaction changes sign.
    """
    series, gap, width = work.series, work.gap, work.width
    resting = s == work.resting[0]
    if work.resting[0] >= 0 and not resting and _is_held(model, s, work.resting[0]):
        return NEVER
    fresh = abs(time - work.met[s]) > SETTLED * step
    unit = work.sides[s]
    for k in range(degree + 1):
        total = -model.surfaces[s, HEIGHT] if k == 0 else 0.0
        for i in range(width):
            total += model.normals[s, i] * series[k, 0, i]
        if resting:
            total = (k + 1) * series[k + 1, 0, width] if k < degree else 0.0
        gap[k] = total * unit
        unit *= step
    if resting and gap[0] < 0:
        return 0.0
    if not fresh and not resting and model.surfaces[s, KIND] == IMPACT:
        # Round-off must not turn back a body that has just left the stop.
        gap[0], gap[1] = 0.0 if time == work.met[s] else max(gap[0], 0.0), max(gap[1], 0.0)
        if work.resting[1]:
            gap[2] = max(gap[2], 0.0)
    elif gap[0] <= 0:
        gap[0] = 0.0
        for k in range(1, degree + 1):
            if gap[k] != 0:
                if gap[k] < 0 and fresh:
                    return 0.0
                break
    return first_root(gap, degree)


@merged
def _is_held(model: Model, s: int, stop: int) -> bool:
    """Whether surface s watches the very coordinate that the stop holds still."""
    size = len(model.linear)
    both = own = other = 0.0
    for i in range(2 * size):
        both += model.normals[s, i] * model.normals[stop, i % size]
        own += model.normals[s, i] ** 2
        other += model.normals[stop, i] ** 2
    return abs(both * both - own * other) < 1e-14 * own * other


@compiled
def first_root(p: Array, degree: int) -> float:
    """The first x in [0, 1] at which a polynomial with p(0) ≥ 0 turns negative, or NEVER.

    Each stride ends where the parabola p + p' d - max|p''| d²/2 meets zero. That lies below the
    polynomial, so no dip is stepped over, however brief, and the strides end like Newton's.
    """
    reach = 0.0
    for k in range(1, degree + 1):
        reach += min(p[k], 0.0)
    if p[0] + reach >= 0:
        return NEVER
    x, window = 0.0, 1.0
    for _ in range(10_000):
        far = min(x + window, 1.0)
        value = slope = size = bend = 0.0
        for k in range(degree, -1, -1):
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


@compiled
def strike(model: Model, work: Work, s: int, time: float, step: float) -> bool:
    """Apply Newton's law of impact at stop s, and tell whether the model stays on it.

    With the reset R of the velocities and the rates f before and after, a tangent vector becomes
    R δ + (f⁺ - R f⁻) δy / y': a neighbouring motion strikes a time δy / y' earlier.
    """
    size, width = model.linear.shape
    state, before, normal = work.series[0], work.slopes[0, 0], model.normals[s]
    _rates_of(model, work, time, state)
    speed = pressing = reach = 0.0
    depth = -model.surfaces[s, HEIGHT]
    for i in range(width):
        before[i] = work.probe[1, 0, i]
    for i in range(size):
        depth += normal[i] * state[0, i]
        reach += abs(normal[i] * state[0, i])
        speed += normal[i] * before[i]
        pressing -= normal[i] * before[size + i] * model.surfaces[s, FACING]
    restitution = model.surfaces[s, RESTITUTION]
    # The chatter ends with a bounce that is too brief to matter, or so low that round-off feeds it.
    negligible = (SETTLED * pressing * step) ** 2 + 1e-13 * pressing * reach
    stays = pressing >= 0 and (restitution * speed) ** 2 <= negligible
    factor = 1.0 if stays else 1.0 + restitution
    for i in range(size):
        state[0, i] -= depth * normal[width + i]
    _reset(normal, size, factor, before)
    for c in range(len(state)):
        _reset(normal, size, factor, state[c])
    work.resting[0] = s if stays else -1
    for other in range(len(work.met)):
        work.met[other] = -math.inf
    choose_sides(model, work)  # the jump may have passed a surface of the velocities
    _rates_of(model, work, time, state)
    lift = 0.0
    for i in range(size):
        lift += normal[i] * work.probe[1, 0, size + i] * model.surfaces[s, FACING]
    work.resting[1] = lift >= 0
    for c in range(1, len(state)):
        shift = 0.0
        for i in range(size):
            shift += normal[i] * state[c, i]
        if abs(speed) > 1e-3 * SETTLED * abs(pressing) * step:
            for i in range(width):
                state[c, i] += (work.probe[1, 0, i] - before[i]) * shift / speed
        elif stays:
            for i in range(size):
                state[c, i] -= shift * normal[width + i]
    return bool(stays)


@compiled
def _reset(normal: Array, size: int, factor: float, vector: Array) -> None:
    """Take factor · y' out of the velocities, by an impulse along the stop's normal."""
    speed = 0.0
    for i in range(size):
        speed += normal[i] * vector[size + i]
    for i in range(size):
        vector[size + i] -= factor * speed * normal[2 * size + i]


@merged
def _rates_of(model: Model, work: Work, time: float, state: Array) -> None:
    for c in range(state.shape[0]):
        for i in range(state.shape[1]):
            work.probe[0, c, i] = state[c, i]
    rates(model, work, time)
