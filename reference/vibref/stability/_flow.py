"""Following ẍ = acceleration(x, ẋ) step by step with SciPy, with a bound on the work."""

import math
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np
from scipy.integrate import LSODA, DenseOutput
from scipy.optimize import brentq

from vibref import ConvergenceError, InputError
from vibref._types import Array

Law: TypeAlias = Callable[[float, float], float]  # a function of x and ẋ
FAR = 1e9  # times the size of the motion


def finite(law: Callable[..., float], *arguments: float) -> float:
    """The value of a user's function, if it is one finite number."""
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
    """t, x, ẋ and the interpolant after each step from t = 0. LSODA copes with stiff motion too."""

    def rate(t: float, y: Array) -> Array:
        position, velocity = y.tolist()
        return np.array([velocity, finite(acceleration, position, velocity)])

    units = size * np.array([1, 1 / time_scale])
    first = min(1e-6 * time_scale, duration)
    solver = LSODA(rate, 0.0, np.array([x, v]), duration, first, rtol=1e-12, atol=1e-15 * units)
    origin, stalled = f"the motion from x = {x:g}, ẋ = {v:g}", 0
    while solver.status == "running":
        before, (last, speed) = solver.t, solver.y.tolist()
        try:
            failure = solver.step()
        except OverflowError:
            raise ConvergenceError(f"{origin} is unbounded", solver.y) from None
        position, velocity = solver.y.tolist()
        if abs(position - x) > FAR * size or abs(velocity) * time_scale > FAR**2 * size:
            raise ConvergenceError(f"{origin} is unbounded", solver.y)
        stalled = stalled + 1 if velocity * speed > 0 or solver.t - before < first else 0
        if failure or stalled > 20_000:
            raise ConvergenceError(f"{origin} is too rough to follow at x = {last:g}", solver.y)
        yield solver.t, position, velocity, solver.dense_output()


def crossing(function: Law, step: DenseOutput, start: float, end: float) -> float:
    """When function(x, ẋ) is zero. If round-off hides its change of sign, the nearer end."""

    def value(t: float) -> float:
        return function(*step(t).tolist())

    before, after = value(start), value(end)
    if before * after >= 0:
        return start if abs(before) < abs(after) else end
    return float(brentq(value, start, end, xtol=1e-15 * (end - start), maxiter=500))
