"""The two systems of Meijers 3.4: Ueda's Duffing oscillator and the impact oscillator."""

from __future__ import annotations

import cmath
import math

import numpy as np

from vibref import oscillators
from vibref._types import Array
from vibref_exercises import Real

DAMPING = Real(0.05, "the damping c", allowed="[0, 100]")
FORCE = Real(7.5, "the amplitude B of the load", allowed="[0, 1e4]")
ZETA = Real(0.1, "the damping ζ", allowed="[0.01, 0.45]")


def ueda(damping: float, force: float) -> oscillators.Oscillator:
    """(3.69)"""
    cubic, load = oscillators.Cubic(1), oscillators.Harmonic(force)
    return oscillators.Oscillator(1, damping, 0, cubic, load, 1)


def impacting(eta: float, zeta: float) -> oscillators.Oscillator:
    """(3.70)"""
    load, stop = oscillators.Harmonic(1 / eta**2, -np.pi / 2), oscillators.Stop()
    return oscillators.Oscillator(1, 2 * zeta / eta, 1 / (4 * eta**2), (), load, 1, stop)


def exact_flights(eta: float, zeta: float, state: Array, periods: int) -> Array:
    """The state after each period of (3.70), from the linear solution between the impacts.

    A flight is sampled 200 times a period for its end, so a far briefer impact would be missed.
    """
    from scipy.optimize import brentq

    root = complex(-zeta, math.sqrt(0.25 - zeta**2)) / eta
    forced = -1j / (0.25 - eta**2 + 2j * zeta * eta)
    time, (x, v) = 0.0, state
    states = np.empty((periods, 2))
    done = 0
    while done < periods:
        steady = forced * cmath.exp(1j * time)
        rest, speed = x - steady.real, v + steady.imag
        free = complex(rest, (root.real * rest - speed) / root.imag)

        def motion(
            t: Array | float, order: int = 0, a: complex = free, b: complex = steady
        ) -> Array:
            return np.real(a * root**order * np.exp(root * t) + b * 1j**order * np.exp(1j * t))

        grid = np.linspace(0, 2 * np.pi - time, 201)
        below = np.flatnonzero(motion(grid[1:]) < 0)
        if len(below):
            low, high = max(grid[below[0]], 1e-7 * grid[1]), grid[below[0] + 1]
            flight = brentq(lambda t: float(motion(t)), low, high, xtol=1e-15)
            time, x, v = time + flight, 0.0, -float(motion(flight, 1))
        else:
            time, x, v = 0.0, float(motion(grid[-1])), float(motion(grid[-1], 1))
            states[done] = x, v
            done += 1
    return states
