"""Undamped responses by balancing harmonics. The amplitude is given and the frequency follows."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import root

from vibref import ConvergenceError, InputError, _require
from vibref._types import Array
from vibref.perturbation._motion import (
    MOST_HARMONICS,
    Motion,
    checked_amplitude,
    checked_spring,
    imbalance,
    residual,
    resized,
    spring_force,
    warn_if_inaccurate,
)

TINY = 1e-50  # this fraction of the forced harmonic stands in for a subharmonic of amplitude 0
BALANCED = 1e-11  # the scaled residual of a converged harmonic balance
LARGEST_CHANGE = 0.3  # of a scaled unknown in one continuation step: more could change the branch
SMALLEST_STEP = 1e-6  # relative to the way covered: a smaller step means that the branch ends
MOST_CONTINUATION_STEPS = 400


@np.errstate(over="ignore", invalid="ignore", divide="ignore")  # an overflow is reported below
def duffing_iteration(spring: ArrayLike, force: float, amplitude: float, steps: int = 1) -> Motion:
    """Solve ẍ + spring(x) = force cos Ωt by Duffing's iteration: Meijers (3.20)-(3.23).

    Each step integrates the acceleration of the last motion twice, and chooses Ω so that the term
    in cos Ωt keeps its amplitude. A Newton step moves the mean displacement towards the value at
    which the mean force vanishes.

    Parameters
    ----------
    spring : array_like
        The coefficients [k1, k2, ...] of the restoring force k1 x + k2 x² + ..., per unit mass.
    force : float
        The amplitude of the load per unit mass, in m/s².
    amplitude : float
        The amplitude of cos Ωt in m, negative for a response in antiphase.
    steps : int, optional
        The number of iterations.

    Returns
    -------
    Motion
        The frequency Ω at which this amplitude occurs, and the harmonics.

    Examples
    --------
    >>> motion = duffing_iteration([1, 0, 0.1], force=1, amplitude=2)
    >>> round(motion.frequency**2, 9), motion.harmonics.round(4)
    (0.8, array([0.    , 2.    , 0.    , 0.0278]))
    """
    terms, force = checked_spring(spring), _require.real("force", force)
    x, motion = np.array([0, checked_amplitude(amplitude)]), None
    slopes = np.arange(2, len(terms) + 1) * terms[1:]
    for step in range(_require.whole("steps", steps, 1, 1000)):
        restoring = spring_force(terms, x)[: MOST_HARMONICS + 1]
        square = (restoring[1] - force) / amplitude
        if square <= 0 and step == 0:
            raise InputError(
                f"no frequency gives the amplitude {amplitude:g} in the first approximation, where "
                f"Ω² is {square:g}: try another amplitude, or a negative one for antiphase"
            )
        higher = restoring[2:] / (square * np.arange(2, len(restoring)) ** 2)
        stiffness = terms[0] + spring_force(slopes, x)[0]
        mean = x[0] - restoring[0] / stiffness if restoring[0] else x[0]
        x, frequency = np.r_[mean, amplitude, higher], float(np.sqrt(square))
        if not np.isfinite(error := residual(terms, x, frequency, force)):  # as it is if Ω² ≤ 0
            message = f"Duffing's iteration diverges at step {step + 1}: use vibref.periodic"
            raise ConvergenceError(message, motion)
        motion = Motion(frequency, x, error)
    assert motion is not None
    warn_if_inaccurate(motion, "Take more steps or, if they diverge, use vibref.periodic")
    return motion


@np.errstate(over="ignore", invalid="ignore")
def subharmonic(
    spring: ArrayLike, force: float, divisor: int, amplitude: float, harmonics: int | None = None
) -> Motion:
    """Find a subharmonic response by harmonic balance: Meijers (3.31)-(3.34) and exercise 3.4.

    The equation is ẍ + spring(x) = force cos Ωt. The solution is continued from that of the linear
    spring. Its stability is not examined.

    Parameters
    ----------
    spring : array_like
        The coefficients [k1, k2, ...] of the restoring force k1 x + k2 x² + ..., per unit mass.
    force : float
        The amplitude of the load per unit mass, in m/s².
    divisor : int
        The response has the fundamental frequency Ω / divisor.
    amplitude : float
        The signed amplitude of the subharmonic, in m. Zero gives the point at which it branches off
        the harmonic response.
    harmonics : int, optional
        Balance all harmonics up to this one. By default only the mean, the subharmonic and the
        forced harmonic are balanced.

    Returns
    -------
    Motion
        Its ``frequency`` is Ω / divisor.

    Examples
    --------
    >>> motion = subharmonic([1, 0, 0.1], force=1, divisor=3, amplitude=1)
    >>> round(3 * motion.frequency, 4), motion.harmonics.round(4)
    (3.1008, array([ 0.    ,  1.    ,  0.    , -0.1152]))
    """
    terms, force = checked_spring(spring), _require.real("force", force)
    n, amplitude = _require.whole("divisor", divisor, 2, 20), _require.real("amplitude", amplitude)
    top = n if harmonics is None else _require.whole("harmonics", harmonics, n, 100)
    kept = np.array([0, 1, n]) if harmonics is None else np.arange(top + 1)
    forced = force / (terms[0] * (1 - n**2))
    size = abs(amplitude) + abs(forced) or 1.0
    # The first harmonic's equation is divided by its amplitude, and a tiny one gives the limit.
    first = amplitude if abs(amplitude) > TINY * size else TINY * size
    units = terms[0] * np.where(kept == 1, first, size * np.maximum(kept, 1) ** 2)

    def harmonics_of(unknowns: Array) -> Array:
        """The unknowns are the harmonics over size, with (Ω / n ω0)² in place of the first."""
        x = np.zeros(top + 1)
        x[kept], x[1] = size * unknowns, first
        return x

    def balance(unknowns: Array, fraction: float) -> Array:
        weakened = np.r_[terms[0], fraction * terms[1:]]
        error = imbalance(weakened, harmonics_of(unknowns), terms[0] * unknowns[1], force, n)
        return np.asarray(error[kept] / units)

    linear = resized([0, 1], len(kept))
    linear[kept == n] = forced / size
    unknowns, fraction = _continued(balance, linear)
    x, frequency = harmonics_of(unknowns), float(np.sqrt(terms[0] * unknowns[1]))
    x[np.abs(x) < 1e10 * TINY * size], x[1] = 0.0, amplitude  # what the tiny amplitude drives is 0
    motion = Motion(frequency, x, residual(terms, x, frequency, force, n))
    if fraction < 1:
        raise ConvergenceError(
            f"no subharmonic of amplitude {amplitude:g} was found: continued from the linear "
            f"spring, its branch ends when the nonlinear terms have {fraction:.3g} of their size",
            motion,
        )
    warn_if_inaccurate(motion, "Balance more harmonics")
    return motion


def _continued(balance: Callable[[Array, float], Array], known: Array) -> tuple[Array, float]:
    """Follow a root by natural continuation as the fraction of the nonlinear terms rises to 1.

    The results are the last root and its fraction. Entry 1 of a root is the squared frequency.
    """
    fraction, step = 0.0, 1.0
    for _ in range(MOST_CONTINUATION_STEPS):
        target = min(1.0, fraction + step)
        trial = root(balance, known, (target,), tol=1e-13).x
        solved = np.abs(balance(trial, target)).max() <= BALANCED * max(1.0, known[1])
        change = np.abs(trial - known)
        change[1] /= known[1]
        if solved and change.max() < LARGEST_CHANGE:
            known, fraction, step = trial, target, 2 * step
        else:
            step /= 2
        if fraction == 1 or step < SMALLEST_STEP * fraction:
            break
    return known, fraction
