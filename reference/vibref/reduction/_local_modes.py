"""Local mode superposition: a nonlinear model, reduced anew at every time step (Fey 2.6)."""

import warnings
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import eigh, expm

from vibref import AccuracyWarning, InputError, _require, integration
from vibref._types import Array
from vibref.oscillators import Oscillator

MOST_DOF, MOST_STEPS = 200, 200_000
DIVERGED = 1e30  # a larger state shows that the steps are too long for stability


@dataclass(frozen=True, eq=False)
class LocalMotion:
    """The result of ``local_mode_superposition``.

    Attributes
    ----------
    times : ndarray, shape (instants,)
        In s.
    states : ndarray, shape (instants, 2 n)
        The n displacements and then the n velocities at each time.
    steps : int
        The total number of time steps.
    error : float
        The largest distance from the full model's displacements, divided by the largest of those.
        Both are measured in the norm of the mass matrix.
    """

    times: Array
    states: Array
    steps: int
    error: float


def local_mode_superposition(
    model: Oscillator,
    state: ArrayLike,
    times: ArrayLike,
    count: int,
    *,
    tolerance: float = 1e-3,
    allowed_error: float = 0.05,
) -> LocalMotion:
    """Integrate in the lowest modes of the tangent stiffness, which are updated at every step.

    Each step linearises the model at its midpoint, projects the velocity on the lowest modes there,
    and solves their linear equations exactly. The motion of the other modes is discarded, and that
    error accumulates. So the full model is integrated too, as a check: this function shows what the
    method does, and saves no time.

    Parameters
    ----------
    model : vibref.oscillators.Oscillator
        A model with n degrees of freedom and without stops.
    state : array_like, shape (2 n,)
        The displacements and the velocities at the first of the times.
    times : array_like, shape (instants,)
        Ascending, in s.
    count : int
        The number of modes to keep.
    tolerance : float, optional
        The steps are halved until the displacements change by less than this fraction.
    allowed_error : float, optional
        A larger ``error`` gives an AccuracyWarning.

    Returns
    -------
    LocalMotion
        The states at the ``times``, and their distance from the full model's.

    Examples
    --------
    >>> from vibref.oscillators import Cubic
    >>> chain = Oscillator(np.eye(2), 0, [[21, -20], [-20, 20]], Cubic(1.0, at=1))
    >>> local_mode_superposition(chain, [0, 0, 1, 1], np.linspace(0, 5, 11), 1).error < 0.05
    True
    """
    if not isinstance(model, Oscillator) or model.stops:
        raise InputError("model must be an Oscillator without stops")
    size = _require.whole("the number of degrees of freedom", model.size, 1, MOST_DOF)
    count = _require.whole("count", count, 1, size)
    start = _require.array("state", state, (2 * size,))
    instants = _require.array("times", times, (None,))
    if not 2 <= len(instants) <= MOST_STEPS // 2 or (np.diff(instants) <= 0).any():
        raise InputError(f"times must be 2 to {MOST_STEPS // 2} ascending numbers")
    tolerance = _require.real("tolerance", tolerance, "[1e-6, 1)")
    allowed_error = _require.real("allowed_error", allowed_error, "(0, inf]")

    def mass_norm(states: Array) -> float:
        q = states[:, :size]
        return float(np.sqrt(np.sum(q @ model.mass * q, axis=1).max()))

    # Start with at least 16 steps, of at most half a radian of the load and of the lowest mode.
    lowest = np.abs(np.linalg.eigvals(model.jacobian(instants[0], start))).min()
    fastest, intervals = max(lowest, model.frequency or 0), np.diff(instants)
    steps = np.ceil(intervals * max(2 * fastest, 16 / intervals.sum())).astype(int)
    _require.whole("the number of steps that the times need", steps.sum(), 1, MOST_STEPS // 2)
    full = integration.integrate(model, start, instants).states
    scale, change = mass_norm(full) or 1.0, np.inf
    states = _integrate(model, start, instants, steps, count)
    while not change < tolerance and 2 * steps.sum() <= MOST_STEPS:
        steps, coarse = 2 * steps, states
        states = _integrate(model, start, instants, steps, count)
        change = mass_norm(states - coarse) / scale
    error = mass_norm(states - full) / scale
    if not change < tolerance:
        message = f"{steps.sum()} steps still change the motion by {change:.1e}: shorten the run"
        warnings.warn(message, AccuracyWarning, stacklevel=2)
    elif error > allowed_error:
        message = f"{count} of {size} modes miss the full motion by {error:.1%}: keep more modes"
        warnings.warn(message, AccuracyWarning, stacklevel=2)
    return LocalMotion(instants, states, int(steps.sum()), error)


def _integrate(model: Oscillator, state: Array, times: Array, steps: Array, count: int) -> Array:
    """Take the given number of steps in each interval. The states after a divergence are NaN."""
    states = np.full((len(times), len(state)), np.nan)
    states[0] = state
    for row, ((begin, end), number) in enumerate(zip(pairwise(times), steps, strict=True), 1):
        step = (end - begin) / number
        for middle in begin + step * (np.arange(number) + 0.5):
            with np.errstate(over="ignore", invalid="ignore"):
                state = _step(model, state, middle, step, count)
            if not np.abs(state).max() < DIVERGED:
                return states
        states[row] = state
    return states


def _step(model: Oscillator, state: Array, middle: float, step: float, count: int) -> Array:
    """Move q by Φ η, where (η, η', 1) obeys a linear equation with constant coefficients."""
    q, v = state.reshape(2, -1)
    halfway = np.concatenate([q + step / 2 * v, v])
    by_displacement, by_velocity = np.hsplit(model.jacobian(middle, halfway)[len(q) :], 2)
    stiffness = -model.mass @ by_displacement
    modes = eigh((stiffness + stiffness.T) / 2, model.mass, subset_by_index=(0, count - 1))[1]
    project = modes.T @ model.mass
    acceleration = model.rate(middle, halfway)[len(q) :]
    constant = acceleration - step / 2 * by_displacement @ v - by_velocity @ v
    matrix = np.zeros((2 * count + 1, 2 * count + 1))
    matrix[:count, count:-1] = np.eye(count)
    matrix[count:-1] = project @ np.c_[by_displacement @ modes, by_velocity @ modes, constant]
    end = expm(step * matrix)[:-1, count:] @ np.append(project @ v, 1)
    return np.concatenate([q + modes @ end[:count], modes @ end[count:]])
