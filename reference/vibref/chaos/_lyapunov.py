"""Lyapunov exponents by repeated QR decomposition (Fey 6.2)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vibref import _require
from vibref._errors import ConvergenceError
from vibref._types import Array
from vibref.integration._checks import interval_of, start_state
from vibref.integration._iterate import CHUNK, iterate_with
from vibref.integration._runner import Runner
from vibref.oscillators import Oscillator, System

BATCHES = 20  # equal parts of a run, whose means give the standard error
ALIGNING = 100  # the last intervals of the transient, in which the tangent vectors align


@dataclass(frozen=True, eq=False)
class LyapunovSpectrum:
    """The Lyapunov exponents of a motion.

    Attributes
    ----------
    exponents, errors : ndarray, shape (count,)
        The exponents, largest first, and their standard errors.
    base : float
        A perturbation grows as ``base**(exponent * t)``, so the exponents are in bit/s for the base
        2, and in 1/s for e.
    times : ndarray, shape (samples,)
        The lengths of run after which an estimate was stored, in s.
    history : ndarray, shape (samples, count)
        The estimates at those times.
    state : ndarray, shape (n,)
        The state at the end of the run.
    """

    exponents: Array
    errors: Array
    base: float
    times: Array
    history: Array
    state: Array


def lyapunov_spectrum(
    model: Oscillator | System,
    state: ArrayLike,
    periods: int,
    *,
    base: float,
    skip: int = 1000,
    count: int | None = None,
    start: float = 0.0,
    interval: float | None = None,
    samples: int = BATCHES,
    method: str | None = None,
    tolerance: float = 1e-10,
) -> LyapunovSpectrum:
    """Compute Lyapunov exponents by repeated QR decomposition (Benettin's method): Fey (6.14).

    The standard error comes from the means of 20 equal parts of the run, so each part should be
    longer than the motion's correlation time. A direction that a plastic impact annihilates has the
    exponent -inf. The phase of the load is not part of the state, and adds no zero exponent.

    Parameters
    ----------
    model : Oscillator or System
        The equations of motion.
    state : array_like, shape (n,)
        The initial state.
    periods : int
        The number of periods to average over, at least 20.
    base : float
        The base of the logarithm: 2 gives bit/s, and e gives 1/s.
    skip : int, optional
        The number of periods that are first discarded as the transient.
    count : int, optional
        The number of leading exponents, by default all n.
    start : float, optional
        The initial time, in s.
    interval : float, optional
        A time in s that takes the place of the period. A model without a period needs one.
    samples : int, optional
        The number of intermediate estimates to store.
    method, tolerance : optional
        As for ``integration.integrate``.

    Returns
    -------
    LyapunovSpectrum
        The exponents, their standard errors and their history.

    Examples
    --------
    >>> from vibref.oscillators import Cubic, Harmonic
    >>> duffing = Oscillator(1, 0.1, 1, Cubic(3600), Harmonic(1), frequency=2)
    >>> exponents = lyapunov_spectrum(duffing, [0, 0], 9000, base=2).exponents
    >>> bool(0.15 < exponents[0] < 0.27), f"{exponents.sum() * math.log(2):.6f}"
    (True, '-0.100000')
    """
    current = start_state(model, state)
    width, length = len(current), interval_of(model, interval)
    base, start = _require.real("base", base, "(1, inf)"), _require.real("start", start)
    periods = _require.whole("periods", periods, BATCHES, 10**9)
    skip = _require.whole("skip", skip, 0, 10**9)
    count = width if count is None else _require.whole("count", count, 1, width)
    samples = min(_require.whole("samples", samples, 1, 10**6), periods)
    frame = _random_frame(width, count)
    done, advance = 0, 0.0 if length == model.period else length  # whole periods need no clock
    runner = Runner(model, width, method, tolerance)

    def go(number: int, tangents: bool, keep: bool) -> Array:
        """Advance by a number of intervals. With ``keep``, return the logarithms of the growth."""
        nonlocal current, frame, done
        counts, now = (number, 0) if keep else (0, number), start + advance * done
        run = iterate_with(runner, current, frame if tangents else None, *counts, now, length)
        current, frame, done = run.state, run.frame if tangents else frame, done + number
        return run.growth

    go(max(skip - ALIGNING, 0), tangents=False, keep=False)
    go(min(skip, ALIGNING), tangents=True, keep=False)
    if (annihilated := ~frame.any(axis=0)).any():  # the transient may stick where the rest does not
        frame = np.linalg.qr(frame + annihilated * _random_frame(width, count))[0]
    sampled = periods * np.arange(1, samples + 1) // samples
    edges = periods * np.arange(BATCHES + 1) // BATCHES
    history, batches = np.empty((samples, count)), np.zeros((BATCHES, count))
    total = np.zeros(count)
    for first in range(0, periods, CHUNK):
        try:
            growth = go(min(CHUNK, periods - first), tangents=True, keep=True) / math.log(base)
        except ConvergenceError as error:
            raise type(error)(
                f"after {done} intervals, {error}", history[sampled <= first]
            ) from None
        reached = first + 1 + np.arange(len(growth))
        np.add.at(batches, np.searchsorted(edges, reached) - 1, growth)
        sums = total + growth.cumsum(axis=0)
        here = (sampled > first) & (sampled <= reached[-1])
        history[here] = sums[sampled[here] - first - 1] / (length * sampled[here, None])
        total = sums[-1]
    means = np.where(np.isfinite(total), batches, 0.0) / (length * np.diff(edges)[:, None])
    errors = means.std(axis=0, ddof=1) / math.sqrt(BATCHES)
    order = np.argsort(-total, kind="stable")
    history, times = history[:, order], length * sampled.astype(float)
    return LyapunovSpectrum(history[-1], errors[order], base, times, history, current)


def _random_frame(width: int, count: int) -> Array:
    """Return orthonormal columns in general position, so that no symmetry confines the first."""
    return np.asarray(np.linalg.qr(np.random.default_rng(0).normal(size=(width, count)))[0], float)
