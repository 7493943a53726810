"""Integrating ẍ = acceleration(x, ẋ) step by step with SciPy, with a bound on the work."""

import math
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np
from scipy.integrate import LSODA, DenseOutput
from scipy.optimize import brentq

from vibref import ConvergenceError, InputError
from vibref._types import Array

Law: TypeAlias = Callable[[float, float], float]  # a function of x and ẋ
UNBOUNDED = 1e9  # a motion that grows by this factor has escaped
RELATIVE_TOLERANCE = 1e-12
ABSOLUTE_TOLERANCE = 1e-15  # as a fraction of the size of the motion
FIRST_STEP = 1e-6  # as a fraction of the time scale
MOST_STEPS = 20_000  # between two reversals of the velocity, or else the solver has stalled


def finite(law: Callable[..., float], *arguments: float) -> float:
    """Evaluate a user's function, and check that it gives one finite number."""
    if not callable(law):
        raise InputError(f"the force law must be a function, not {law!r:.40}")
    value = law(*arguments)
    try:
        if math.isfinite(value):
            return float(value)
    except TypeError:
        pass
    raise InputError(f"the force law must give a finite number at {arguments}, not {value!r}")


def steps(
    acceleration: Law, x: float, v: float, duration: float, size: float, time_scale: float
) -> Iterator[tuple[float, float, float, DenseOutput]]:
    """Yield t, x, ẋ and the interpolant after each step of LSODA, which handles stiff motion too.

    The motion starts at t = 0. ``size`` and ``time_scale`` are its typical length and time.
    """

    def rate(t: float, y: Array) -> Array:
        position, velocity = y.tolist()
        return np.array([velocity, finite(acceleration, position, velocity)])

    atol = ABSOLUTE_TOLERANCE * size * np.array([1, 1 / time_scale])
    first = min(FIRST_STEP * time_scale, duration)
    solver = LSODA(rate, 0.0, np.array([x, v]), duration, first, rtol=RELATIVE_TOLERANCE, atol=atol)
    origin, stalled = f"the motion from x = {x:g}, ẋ = {v:g}", 0
    while solver.status == "running":
        before, (last, last_velocity) = solver.t, solver.y.tolist()
        try:
            failure = solver.step()
        except OverflowError:
            raise ConvergenceError(f"{origin} is unbounded", solver.y) from None
        position, velocity = solver.y.tolist()
        if abs(position - x) > UNBOUNDED * size or abs(velocity) * time_scale > UNBOUNDED**2 * size:
            raise ConvergenceError(f"{origin} is unbounded", solver.y)
        stalled = stalled + 1 if velocity * last_velocity > 0 or solver.t - before < first else 0
        if failure or stalled > MOST_STEPS:
            message = f"{origin} stalls at x = {last:g}: the force law jumps or is noisy"
            raise ConvergenceError(message, solver.y)
        yield solver.t, position, velocity, solver.dense_output()


def crossing(function: Law, step: DenseOutput, start: float, end: float) -> float:
    """The time at which function(x, ẋ) is 0, or the nearer end if rounding hides its crossing."""

    def value(t: float) -> float:
        return function(*step(t).tolist())

    before, after = value(start), value(end)
    if before * after >= 0:
        return start if abs(before) < abs(after) else end
    return float(brentq(value, start, end, xtol=1e-15 * (end - start), maxiter=500))
