"""True limit cycles of ẍ = acceleration(x, ẋ), as fixed points of the map from peak to peak."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from vibref import ConvergenceError, InputError, _require
from vibref._types import Array
from vibref.stability._flow import UNBOUNDED, Law, crossing, finite, steps
from vibref.stability._nonsmooth import is_one_kink, nonsmooth_formula, nonsmooth_swing

# Lengths are fractions of the amplitude of the swing.
NOISE = 1e-10  # the integration error of one swing
TOLERANCE = 1e-7  # the distance from the cycle at which the search ends
NEUTRAL = 1e-4  # below this logarithm of the multiplier, the noise would shift the cycle
AT_REST = 1e-4  # a swing that has shrunk to this fraction of the first has died out
LARGEST_STEP = 0.2  # of Newton's method, unless the motion itself drifts further in one swing
SAFE_STEP = 1e-3  # a shorter step is not checked for the cycles that it may have passed
NONLINEAR = 0.25  # the error of a linear prediction, as a fraction of the drift, that halves a step
MOST_ITERATIONS = 200

NODES, WEIGHTS = np.polynomial.legendre.leggauss(3)
DIFFERENCE = 1e-6  # the step of the central differences, as a fraction of the velocity
LONGEST_SWING = 1e12  # times the time scale at its start
BALANCED = 1e-9  # a turning point with this fraction of the restoring force is an equilibrium
LARGEST_EXPONENT = 709  # exp overflows beyond it


@dataclass(frozen=True, eq=False)
class LimitCycle:
    """One period of a limit cycle, beginning at its peak.

    Attributes
    ----------
    times : ndarray, shape (instants,)
        In s.
    states : ndarray, shape (instants, 2)
        The displacement and the velocity at each time.
    exponent : float
        The Floquet exponent in 1/s: a disturbance grows as exp(exponent t). By Liouville's formula
        it is the mean of ∂acceleration/∂ẋ, with the effect of any jump. It is -inf for a cycle that
        sticks.
    """

    times: Array
    states: Array
    exponent: float

    @property
    def period(self) -> float:
        """The period, in s."""
        return float(self.times[-1])

    @property
    def amplitude(self) -> float:
        """Half the distance from trough to peak, in m."""
        return float(np.ptp(self.states[:, 0]) / 2)

    @property
    def multiplier(self) -> float:
        """The Floquet multiplier other than 1. It may underflow to 0, or be infinite."""
        growth = self.exponent * self.period
        return math.exp(growth) if growth < LARGEST_EXPONENT else math.inf

    @property
    def stable(self) -> bool:
        """Whether the cycle attracts, which it does if the exponent is negative."""
        return self.exponent < 0


def limit_cycle(acceleration: Law, peak: float, *, stable: bool = True) -> LimitCycle:
    """Find a limit cycle of ẍ = acceleration(x, ẋ), as a fixed point of the map from peak to peak.

    This is shooting with the Poincaré section ẋ = 0, solved by a safeguarded Newton's method.

    Parameters
    ----------
    acceleration : callable
        ``acceleration(x, v)`` in m/s². It may have jumps and narrow pulses if it can be traced.
    peak : float
        The motion starts from rest at this displacement in m, above its equilibrium.
    stable : bool, optional
        If false, look for an unstable cycle, which attracts in reversed time.

    Returns
    -------
    LimitCycle
        The cycle that this motion approaches.

    Raises
    ------
    ConvergenceError
        If the motion dies out or escapes, or if the orbit is neutral, as without damping.

    Examples
    --------
    >>> cycle = limit_cycle(lambda x, v: (1 - x**2) * v - x, peak=1)
    >>> round(cycle.amplitude, 6), round(cycle.period, 6), cycle.stable
    (2.00862, 6.663287, True)
    """
    x = _require.real("peak", peak)
    if finite(acceleration, x, 0.0) >= 0:
        raise InputError(f"peak must lie where the acceleration at rest is negative, not at {x:g}")
    if stable:
        return _attractor(acceleration, x)
    try:
        back = _attractor(partial(_in_reversed_time, acceleration), x)
    except ConvergenceError as error:
        raise ConvergenceError(f"in reversed time, {error}", error.partial) from None
    return LimitCycle(back.period - back.times[::-1], back.states[::-1] * [1, -1], -back.exponent)


def _in_reversed_time(acceleration: Law, x: float, v: float) -> float:
    return acceleration(x, -v)


def _attractor(acceleration: Law, start: float) -> LimitCycle:
    """Find the fixed point of the return map that the motion from ``start`` approaches.

    Newton's method is safeguarded in three ways. It steps only in the direction in which the motion
    drifts. A step over which the map is not nearly linear could pass other cycles, and is halved.
    A step that leaves the bracket of the fixed point is replaced by bisection.
    """
    formula = nonsmooth_formula(acceleration)
    formula = None if formula and is_one_kink(formula) else formula
    x, size, low, high = start, abs(start) or 1.0, -math.inf, math.inf
    first = step = old_drift = old_slope = 0.0
    for _ in range(MOST_ITERATIONS):
        located = nonsmooth_swing(formula, x, size) if formula else None
        swing = LimitCycle(*located) if located else _smooth_swing(acceleration, x, size)
        end, size = float(swing.states[-1, 0]), swing.amplitude
        first = first or size
        if not AT_REST * first < size < UNBOUNDED * first:
            fate = "is unbounded" if size > first else f"dies out near x = {x:g}"
            raise ConvergenceError(f"the motion from x = {start:g} {fate}", swing)
        drift, slope = end - x, swing.multiplier * acceleration(x, 0.0) / acceleration(end, 0.0)
        if abs(step) > max(abs(old_drift), SAFE_STEP * size):
            mismatch = max(abs(old_drift + step * (s - 1) - drift) for s in (old_slope, slope))
            if mismatch > NONLINEAR * max(abs(old_drift), abs(drift)):
                step /= 2
                x -= step
                continue
        if abs(drift) <= 100 * NOISE * size and abs(swing.exponent * swing.period) < NEUTRAL:
            message = f"the orbit through x = {x:g} is neutral or nearly so: try averaged_cycles"
            raise ConvergenceError(message, swing)
        if abs(drift) <= size * min(NOISE, TOLERANCE * abs(1 - swing.multiplier)):
            return swing
        low, high = (x, high) if drift > 0 else (low, x)
        newton = abs(drift) / (1 - slope) if slope < 1 else math.inf
        step = math.copysign(max(abs(drift), min(newton, LARGEST_STEP * size)), drift)
        if not low < x + step < high:
            step = (low + high) / 2 - x
        x, old_drift, old_slope = x + step, drift, slope
    raise ConvergenceError(f"the motion from x = {start:g} finds no cycle up to x = {x:g}", swing)


def _smooth_swing(acceleration: Law, peak: float, size: float) -> LimitCycle:
    """Integrate from rest at a peak, through the trough, to the next peak.

    The exponent is the mean of ∂acceleration/∂ẋ, from central differences at Gauss's points.
    """
    rows, growth = [(0.0, peak, 0.0)], 0.0
    for direction in (-1, 1):
        begin, start, _ = rows[-1]
        restoring, last, fastest = direction * finite(acceleration, start, 0.0), 0.0, 0.0
        if restoring <= 0:
            raise ConvergenceError(f"the motion stops swinging at x = {start:g}", np.array(rows))
        scale = math.sqrt(size / restoring)
        for t, x, v, step in steps(acceleration, start, 0.0, LONGEST_SWING * scale, size, scale):
            if direction * v <= 0:
                t = crossing(lambda _, v: v, step, last, t)
                x, v = float(step(t)[0]), 0.0
            fastest, half = max(fastest, abs(v)), (t - last) / 2
            dv = DIFFERENCE * max(fastest, size / scale)
            inside = step(last + half * (1 + NODES)).T.tolist()
            rises = [acceleration(p, q + dv) - acceleration(p, q - dv) for p, q in inside]
            growth, last = growth + half * float(WEIGHTS @ rises) / (2 * dv), t
            rows.append((begin + t, x, v))
            if v == 0:
                break
        _, x, v = rows[-1]
        if v or -direction * acceleration(x, 0.0) <= BALANCED * restoring:
            raise ConvergenceError(f"the motion stops swinging at x = {x:g}", np.array(rows))
    table = np.array(rows)
    return LimitCycle(table[:, 0], table[:, 1:], growth / rows[-1][0])
