"""The two systems of Meijers 3.4: Ueda's Duffing oscillator and the impact oscillator."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable

import numpy as np

from vibref import oscillators
from vibref._types import Array
from vibref_exercises import Real, Sketch
from vibref_exercises.meijers._unit_mass import draw_oscillator

DAMPING = Real(0.05, "$c$, the damping", allowed="[0, 100]")
FORCE = Real(7.5, "$B$, the amplitude of the load", allowed="[0, 1e4]")
ZETA = Real(0.1, r"$\zeta$, the damping", allowed="[0.01, 0.45]")

UEDA = r"""
A unit mass on a purely cubic spring and a linear damper is driven by a harmonic load. In
dimensionless form it obeys

$$\ddot x + c \dot x + x^3 = B \cos t.$$
"""
IMPACTING = r"""
A mass on a spring and a damper is shaken against a rigid stop at $x = 0$. While $x > 0$ it moves by

$$x'' + \frac{2\zeta}{\eta} x' + \frac{x}{4\eta^2} = \frac{\sin\tau}{\eta^2},$$

where a prime is a derivative with respect to the dimensionless time $\tau$. Its velocity is
reversed, without loss, whenever $x$ reaches 0. The Poincaré section of a motion consists of its
states $(x, x')$ at $\tau = 2\pi i$, for whole numbers $i$. A motion that repeats after $n$ periods
of the load, and no sooner, has the order $n$. Between two impacts the equation is linear, and its
solution in closed form is much quicker than numerical integration.
"""


def thousandths(low: float, high: float) -> Callable[[float], float]:
    """Draws of η in steps of 0.001. Periodic windows lie all through chaos, so each was tried."""
    return lambda fraction: round(low + fraction * (high - low), 3)


def ueda(damping: float, force: float) -> oscillators.Oscillator:
    """Ueda's oscillator, Meijers (3.69)."""
    cubic, load = oscillators.Cubic(1), oscillators.Harmonic(force)
    return oscillators.Oscillator(1, damping, 0, cubic, load, 1)


def impacting(eta: float, zeta: float) -> oscillators.Oscillator:
    """The impact oscillator, Meijers (3.70)."""
    load, stop = oscillators.Harmonic(1 / eta**2, -np.pi / 2), oscillators.Stop()
    return oscillators.Oscillator(1, 2 * zeta / eta, 1 / (4 * eta**2), (), load, 1, stop)


def sketch_ueda(s: Sketch) -> None:
    """A forced unit mass on a cubic spring and a damper, each labelled with its force."""
    draw_oscillator(s, ("nonlinear", "x^3"), ("damper", r"c \dot x"), load=r"B\,\cos t")


def sketch_impacting(s: Sketch) -> None:
    """A forced mass on a spring and a damper, with a rigid stop on its left."""
    s.oscillator(
        impacting(2, 0.1),
        masses=["1"],
        springs=[r"1/(4\eta^2)"],
        dampers=[r"2\zeta/\eta"],
        loads=[r"\eta^{-2}\,\sin\tau"],
    )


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
