"""The error of a periodic solution, estimated by solving again with a much finer scheme."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from vibref import ConvergenceError, InputError
from vibref._types import Array
from vibref.oscillators import Oscillator
from vibref.periodic._differences import Differences
from vibref.periodic._equations import Equations
from vibref.periodic._newton import newton
from vibref.periodic._orbit import ErrorEstimate, Orbit
from vibref.periodic._path import PathPoint, correct
from vibref.periodic._scheme import Scheme, resampled
from vibref.periodic._shooting import Shooting
from vibref.periodic._shooting_cost import AFFORDABLE, shooting_schemes
from vibref.periodic._smoothness import suits_grid

UNKNOWN = ErrorEstimate(math.inf, math.inf, math.inf)
GROSS = 0.05  # the relative error above which even a scheme that the user named warns
LAST_CORRECTION = 1e-5  # Newton's method on the finer scheme ends here, with about its square left
NEGLIGIBLE_MOTION = 1e-6  # a vibration below this fraction of the mean is measured against that


def orbit_of(solution: Orbit | PathPoint) -> Orbit:
    return solution if isinstance(solution, Orbit) else solution.orbit


def estimate_error(solution: Orbit | PathPoint, *, rough: bool = False) -> ErrorEstimate:
    """Estimate the error of an orbit at fixed parameters, or a point's distance from the branch.

    Unlike the former, that distance stays finite at a fold. A ``rough`` estimate only serves to
    tell whether the error is gross, and leaves the multipliers out.
    """
    orbit, tolerance = orbit_of(solution), GROSS / 5 if rough else LAST_CORRECTION
    try:
        equations, x = _on_finer_scheme(solution)
        if isinstance(solution, Orbit):
            finer, shift, least_size = newton(equations, x, tolerance), 0.0, 0.0
        else:
            metric = solution.metric._replace(grid=equations.grid)
            finer = correct(equations, x, metric, tolerance=tolerance)[0]
            shift, least_size = abs(finer.item(-1) - x.item(-1)) / metric.span, metric.size
        better = equations.orbit(finer)
        return ErrorEstimate(
            max(_displacement_error(orbit, better, least_size), shift),
            abs(finer.item(-2) / x.item(-2) - 1) if equations.autonomous else 0.0,
            0.0 if rough else _multiplier_error(orbit, better, on_branch=solution is not orbit),
        )
    except ConvergenceError:
        return UNKNOWN


def aliasing(orbit: Orbit) -> float:
    """Estimate the part of the motion that its samples miss, relative to its largest harmonic.

    This is the size of the top quarter of the spectrum. A vibration that is too fast for the
    samples can pass for a slow one, but then its velocity does not match its displacement.
    """
    count, frequency = len(orbit.states), 2 * np.pi / orbit.period
    q, v = np.fft.rfft([orbit._motion.periodic[:, : orbit._size], orbit.velocity], axis=1)
    mean = max(np.abs(q[0]).max(), np.abs(v[0]).max() / frequency)
    largest = max(np.abs(q[1:]).max(), NEGLIGIBLE_MOTION * mean)
    mismatch = np.abs(v[1:] / (1j * frequency * np.arange(1, len(v)))[:, None] - q[1:]).max()
    missed = mismatch if mismatch > largest else np.abs(q[3 * count // 8 :]).max()
    return largest and float(missed / largest)


def _on_finer_scheme(solution: Orbit | PathPoint) -> tuple[Equations, Array]:
    """Transfer a solution to the best of the finer schemes that fits in memory."""
    orbit = orbit_of(solution)
    if isinstance(solution, Orbit):
        equations, value = Equations.of(orbit), 0.0
    else:
        equations, value = solution.equations, solution.parameter
    for scheme in _finer_schemes(orbit):
        with suppress(InputError):
            return equations.with_scheme(scheme, orbit._motion, value)
    raise InputError("the scheme is too large for an estimate of its error")


def _finer_schemes(orbit: Orbit) -> Iterator[Scheme]:
    """Yield the schemes against which an orbit can be measured, the best first."""
    model, scheme, points = orbit.model, orbit.scheme, len(orbit.states) // orbit.subharmonic
    if not isinstance(scheme, Shooting) and not suits_grid(model, points):
        # Every grid may miss the same short load, and none locates a contact.
        for shooting in [*shooting_schemes(model, orbit.period, AFFORDABLE / 10)][-1:]:
            segments = math.gcd(points, 8) if orbit.subharmonic < 10 else 1
            yield Shooting(segments, 1e-11, points, shooting.modes)
    with suppress(InputError):
        yield scheme._refined(model, orbit.subharmonic)
    if isinstance(scheme, Differences):  # if no finer grid fits, a coarser one overestimates
        yield Differences(max(points // 2, 8), scheme.order)


def _displacement_error(orbit: Orbit, better: Orbit, least_size: float) -> float:
    """Return the largest difference in the norm of the mass matrix, relative to the motion."""
    size, count = orbit._size, min(len(orbit.states), len(better.states))
    q, exact = (resampled(each._motion.periodic, count)[:, :size] for each in (orbit, better))
    mass = orbit.model.mass if isinstance(orbit.model, Oscillator) else np.eye(size)
    error, largest = (
        math.sqrt(np.abs((rows.dot(mass) * rows).sum(axis=1)).max())
        for rows in (q - exact, better.displacement)
    )
    return error and error / (max(largest, least_size) or error)


def _multiplier_error(orbit: Orbit, better: Orbit, on_branch: bool) -> float:
    """Return the Hausdorff distance between the two sets of multipliers.

    On a branch, pairs of multipliers meet, and there their error grows as the inverse of their
    distance although no bifurcation moves. That growth is discounted, by a factor of up to ten.
    """
    values, exact = orbit.multipliers.values, better.multipliers.values
    if not len(values):
        return 0.0
    distances = np.abs(values[:, None] - exact)
    if on_branch and len(exact) > 1:
        distances *= np.clip(np.sort(np.abs(exact[:, None] - exact), axis=0)[1], 0.1, 1.0)
    hausdorff = max(distances.min(axis=0).max(), distances.min(axis=1).max())
    return float(hausdorff / max(1.0, better.multipliers.largest))
