"""Two routes to the one limit cycle of an oscillator whose damping is an even function of x."""

from __future__ import annotations

import math
from collections.abc import Callable

from vibref import InputError, stability
from vibref_exercises.meijers._phase_plane import flow, stop_at


def true_cycle(supply: Callable[[float], float], mu: float) -> tuple[float, float]:
    """The amplitude and period of ẍ + x = μ supply(x) ẋ, where the supply falls through 0 at x = 1.

    The sign of μ only reverses time. Averaging errs by less than μ² / 10, so it is the more exact
    way for a cycle that attracts very weakly.
    """
    if mu == 0:
        raise InputError("mu must not be 0: without damping every orbit is closed")
    (rough,) = stability.averaged_cycles(lambda x, v: supply(x) * v, 1, largest=10, samples=10)
    if abs(mu) < 5e-4:
        return rough.amplitude, 2 * math.pi / rough.frequency
    cycle = stability.limit_cycle(lambda x, v: abs(mu) * supply(x) * v - x, rough.amplitude)
    return cycle.amplitude, cycle.period


def lienard_cycle(
    integral: Callable[[float], float], low: float, high: float
) -> tuple[float, float, bool]:
    """The amplitude, between the bounds, the period and the stability of ẋ = y − F(x), ẏ = −x.

    F is the ``integral`` of the damping. By symmetry, half a turn of the cycle mirrors its start.
    """
    from scipy.optimize import brentq

    def half_turn(peak: float) -> tuple[float, float]:
        trough = stop_at(lambda y: y[1] - integral(y[0]) if y[0] < 0 else -1.0, 1)
        run = flow(lambda x, y: [y - integral(x), -x], [peak, integral(peak)], 1e4, events=trough)
        return -run.y[0, -1] - peak, run.t[-1]

    amplitude = brentq(lambda peak: half_turn(peak)[0], low, high, xtol=1e-9 * low)
    return amplitude, 2 * half_turn(amplitude)[1], bool(half_turn(low)[0] > 0)
