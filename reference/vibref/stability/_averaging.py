"""Slowly varying amplitude and phase, and the energy balance, for ẍ + ω0² x = force(x, ẋ).

The force is per unit mass and should be weak. The motion is taken as x = a sin(ω0 t + ψ).
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq, minimize_scalar

from vibref import AccuracyWarning, ConvergenceError, _require
from vibref._tracing import Trace
from vibref._types import Array
from vibref.stability._flow import Law, finite
from vibref.stability._nonsmooth import breakpoints, nonsmooth_formula

QUARTERS = np.pi / 2 * np.arange(1, 4)  # where x or ẋ is zero, and forces tend to have their kinks
TOLERANCE = 1e-12  # the relative error that the quadrature aims at
LARGEST_ERROR = 1e-7  # and the one that it must reach
ROUND_OFF = 1e-13
SMALLEST = 1e-6  # the smallest amplitude that is searched, as a fraction of the largest
SMALL_SAMPLES = 10  # in a geometric sequence, below the equally spaced amplitudes
DIFFERENCE = 1e-4  # the step of the central difference for the exponent, relative to the amplitude
LARGEST_SHIFT = 0.5  # a larger relative change of the frequency gives a warning


@dataclass(frozen=True)
class AveragedCycle:
    """A limit cycle as the method of averaging predicts it: a zero of the averaged ȧ.

    Attributes
    ----------
    amplitude : float
        The amplitude a, in m.
    frequency : float
        ω0 + ψ̇, in rad/s.
    exponent : float
        The growth rate dȧ/da of a small change of amplitude, in 1/s.
    stable : bool
        Whether neighbouring motions approach the cycle.
    """

    amplitude: float
    frequency: float
    exponent: float
    stable: bool


def averaged_rates(force: Law, frequency: float, amplitude: float) -> tuple[float, float]:
    """Average the rates of amplitude and phase over one period (Krylov-Bogoliubov): Meijers (3.64).

    The equation is ẍ + ω0² x = force(x, ẋ), and the motion is taken as x = a sin(ω0 t + ψ).

    Parameters
    ----------
    force : callable
        ``force(x, v)`` is a weak force per unit mass, in m/s².
    frequency : float
        ω0 in rad/s.
    amplitude : float
        The amplitude a in m, which is held constant during the period.

    Returns
    -------
    (float, float)
        ȧ in m/s, and ψ̇ in rad/s.

    Examples
    --------
    >>> np.round(averaged_rates(lambda x, v: -0.2 * v - x**3, 1, 2), 9)
    array([-0.2,  1.5])
    """
    omega, a = _require.positive("frequency", frequency), _require.positive("amplitude", amplitude)
    formula = nonsmooth_formula(force)
    in_phase, quadrature = (
        _mean(force, formula, omega, a, weight) for weight in (math.cos, math.sin)
    )
    return in_phase / omega, 0.0 - quadrature / (omega * a)


def energy_per_cycle(force: Law, frequency: float, amplitude: float) -> float:
    """Compute the work ∮ force dx over one harmonic cycle: ΔE_Z − ΔE_D of Meijers (3.52).

    Parameters
    ----------
    force : callable
        ``force(x, v)`` is the force per unit mass, in m/s².
    frequency, amplitude : float
        Those of the harmonic motion, in rad/s and m.

    Returns
    -------
    float
        The energy supplied less the energy dissipated, per unit mass, in J/kg.

    Examples
    --------
    >>> round(energy_per_cycle(lambda x, v: -np.sign(v), 1, 3), 9)
    -12.0
    """
    return 2 * math.pi * averaged_rates(force, frequency, amplitude)[0] * frequency * amplitude


def averaged_cycles(
    force: Law, frequency: float, largest: float, samples: int = 60
) -> tuple[AveragedCycle, ...]:
    """Find the limit cycles of ẍ + ω0² x = force(x, ẋ) by energy balance: Meijers (3.53).

    Parameters
    ----------
    force : callable
        ``force(x, v)`` is a weak force per unit mass, in m/s².
    frequency : float
        ω0 in rad/s.
    largest : float
        The search covers the amplitudes from a millionth of this one up to it, in m.
    samples : int, optional
        The number of equally spaced amplitudes that are tried. Two cycles between neighbouring
        samples can be missed.

    Returns
    -------
    tuple of AveragedCycle
        In order of increasing amplitude.

    Warns
    -----
    AccuracyWarning
        If amplitude or phase is far from slowly varying: the exponent of a cycle exceeds 2 ω0 in
        magnitude, or its frequency differs from ω0 by more than half.

    Examples
    --------
    >>> (cycle,) = averaged_cycles(lambda x, v: 0.1 * (1 - x**2) * v, 1, largest=5)
    >>> round(cycle.amplitude, 9), cycle.stable
    (2.0, True)
    """
    omega, top = _require.positive("frequency", frequency), _require.positive("largest", largest)
    count = _require.whole("samples", samples, 2, 100_000)
    formula = nonsmooth_formula(force)

    def growth(a: float) -> float:
        return _mean(force, formula, omega, a, math.cos) / omega

    small = np.geomspace(SMALLEST, 1 / count, SMALL_SAMPLES, endpoint=False)
    grid = top * np.r_[small, np.arange(1, count + 2) / count]  # one lies beyond the largest
    cycles = []
    for (low, below), (high, above) in pairwise(_signed_samples(growth, grid)):
        if (below > 0) == (above > 0):
            continue
        a = float(brentq(growth, low, high, xtol=1e-14 * low))
        if a <= top * (1 + 1e-9):  # rounding must not exclude a cycle at the largest amplitude
            da = DIFFERENCE * a
            exponent = (growth(a + da) - growth(a - da)) / (2 * da)
            shift = -_mean(force, formula, omega, a, math.sin) / (omega * a)
            cycles.append(AveragedCycle(a, omega + shift, exponent, stable=below > 0))
    for cycle in cycles:
        if abs(cycle.frequency - omega) > LARGEST_SHIFT * omega or abs(cycle.exponent) > 2 * omega:
            message = f"the force is too strong to average at the amplitude {cycle.amplitude:g}"
            warnings.warn(f"{message}: use limit_cycle", AccuracyWarning, stacklevel=2)
    return tuple(cycles)


def _signed_samples(function: Callable[[float], float], grid: Array) -> list[tuple[float, float]]:
    """Ascending points, with their values other than 0, whose changes of sign bracket the roots.

    Where the values on the grid dip towards 0, the extreme is sought, which may part two roots.
    """
    samples = [(x, value) for x in grid.tolist() if (value := function(x))]
    extremes = []
    for (low, below), (_, value), (high, above) in zip(
        samples, samples[1:], samples[2:], strict=False
    ):
        if min(below / value, above / value) > 1:
            dip = minimize_scalar(
                lambda ratio, low, value: function(ratio * low) / value,
                bounds=(1, high / low),
                args=(low, value),
                options={"xatol": 1e-7},
            )
            extremes.append((float(dip.x) * low, float(dip.fun) * value))
    return sorted(samples + [extreme for extreme in extremes if extreme[1]])


def _mean(
    force: Law, formula: Trace | None, omega: float, a: float, weight: Callable[[float], float]
) -> float:
    """The mean of the force times a weight over a period. It is 0 if only rounding is left."""

    def integrand(angle: float, a: float = a) -> float:
        return finite(force, a * math.sin(angle), a * omega * math.cos(angle)) * weight(angle)

    points = np.sort(np.r_[QUARTERS, breakpoints(formula, omega, a) if formula else ()])
    points = points[np.diff(points, prepend=0) > ROUND_OFF]
    # Errors are relative to a rough integral of the integrand's magnitude. The force may vanish all
    # along a cycle, so a slightly smaller amplitude counts too.
    edges = np.union1d(points, np.linspace(0, 2 * math.pi, 17))
    middles = ((edges[:-1] + edges[1:]) / 2).tolist()
    magnitudes = np.abs([[integrand(angle, r) for angle in middles] for r in (a, 0.95 * a)])
    size = (magnitudes @ np.diff(edges)).max()
    value, error, *_ = quad(
        integrand,
        0,
        2 * math.pi,
        points=points,
        epsabs=TOLERANCE * size,
        epsrel=TOLERANCE,
        limit=400 + 4 * len(points),
        full_output=True,
    )
    if error > LARGEST_ERROR * max(size, abs(value)):
        message = f"the force is noisy, or varies too often, to average at the amplitude {a:g}"
        raise ConvergenceError(message, value)
    # The rounding of the angles at which a pulse begins and ends counts with its full height.
    rounding = ROUND_OFF * max(size, magnitudes.max() / 10)
    return float(value) / (2 * math.pi) if abs(value) > rounding else 0.0
